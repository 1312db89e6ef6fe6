"""The sections of an exchanger in which a side bends.

A solver needs smooth equations, and corners are not. So the sections are the equations for the corners that
are inside the exchanger now, in their present order, and `holds` keeps it so. Cut them again to move on.
"""

from collections.abc import Hashable
from itertools import pairwise

from pyomo.core.base.block import BlockData, declare_custom_block
from pyomo.environ import Constraint, ConstraintList, Set, Var, value
from pyomo.environ import units as u

from idaes_hen_steam.core.matches import Match
from idaes_hen_steam.core.profile import Cut, Profile, Span, cuts
from idaes_hen_steam.unit_models.network.passage import PLAY, PLAY_KELVIN, Branch, Passage
from idaes_hen_steam.unit_models.network.sizing import LEAST_APPROACH, mean_difference
from idaes_hen_steam.unit_models.network.values import set_free

Sections: type


@declare_custom_block("Sections")
class SectionsData(BlockData):
    """Belongs to an exchanger's disjunct `built`, whose `coefficient` it decides."""

    def cut(self, match: Match, hot: Passage, cold: Passage) -> Hashable:
        """Write the equations for the present loads, with values. Returns each section's segments."""
        built, passages = self.parent_block(), {"hot": hot, "cold": cold}
        ways = {kind: passage.profile_and_span() for kind, passage in passages.items()}
        places = cuts(*ways["hot"], *ways["cold"])
        segments = {kind: _segments(kind, *way, places) for kind, way in ways.items()}
        self.ends = ConstraintList(doc="The temperature at each end of a stream that bends")
        self.holds = ConstraintList(doc="Each end stays on its segment, and the corners in their order")
        for kind, passage in passages.items():
            if passage.side.bends and isinstance(passage, Branch):
                self._add_ends(passage, ways[kind][0], segments[kind])
        self._add_corners(places, passages, segments, min(_play(profile) for profile, _ in ways.values()))

        ends = built.hot_end_approach, built.cold_end_approach
        for end, place in zip(ends, (places[0], places[-1]), strict=True):
            set_free(end, max(place.approach, LEAST_APPROACH))
        gaps = [gap / u.K for gap in (ends[0], *self.approach.values(), ends[1])]
        rows = zip(
            pairwise([0.0, *self.along.values(), 1.0]), pairwise(gaps), *segments.values(), strict=True
        )
        resistance = 0.0
        for (start, end), pair, on_hot, on_cold in rows:
            overall = match.law.overall_u(ways["hot"][0].film[on_hot], ways["cold"][0].film[on_cold])
            resistance += (end - start) / (overall * mean_difference(*pair, match.lmtd))
        over_ends = mean_difference(gaps[0], gaps[-1], match.lmtd)
        self.area_sum = Constraint(expr=built.coefficient * over_ends * resistance == 1, doc="Areas add up")
        set_free(built.coefficient, 1 / value(over_ends * resistance))
        return tuple(zip(*segments.values(), strict=True))

    def _add_ends(self, branch: Branch, profile: Profile, segments: list[int]) -> None:
        ends = (branch.inlet, branch.outlet) if branch.kind == "hot" else (branch.outlet, branch.inlet)
        heat, play = profile.heat, _play(profile)
        for end, along, segment in zip(ends, (0.0, 1.0), (segments[0], segments[-1]), strict=True):
            temperature = branch.temperature(along, segment)
            set_free(end, value(temperature))
            self.ends.add(end == temperature)
            if segment > 0:
                self.holds.add(branch.progress(along) >= heat[segment] - play)
            if segment < len(heat) - 2:
                self.holds.add(branch.progress(along) <= heat[segment + 1] + play)

    def _add_corners(
        self, places: list[Cut], passages: dict[str, Passage], segments: dict[str, list[int]], play: float
    ) -> None:
        bounds = self.parent_block().hot_end_approach.bounds
        self.corners = inner = Set(dimen=1, initialize=range(1, len(places) - 1), doc="From the hot end")
        self.along = Var(inner, bounds=(-1, 2), doc="Share of the duty from the hot end to a corner")
        self.approach = Var(inner, bounds=bounds, units=u.K, doc="At a corner")
        self.corner = Constraint(inner, doc="Where one side reaches its corner")
        self.difference = Constraint(inner, doc="The hot side less the cold side at a corner")
        for n in inner:
            (kind, corner), along = places[n].corner or ("", 0), self.along[n]
            along.set_value(places[n].along)
            set_free(self.approach[n], max(places[n].approach, LEAST_APPROACH))
            self.corner[n] = 100 * passages[kind].progress(along) == 100 * passages[kind].side.corner(corner)
            warm, cool = (passage.temperature(along, segments[each][n]) for each, passage in passages.items())
            self.difference[n] = self.approach[n] == warm - cool
            if (before := places[n - 1].corner) and before[0] != kind:
                self.holds.add(along - self.along[n - 1] >= -play)

    def rests_on_a_corner(self) -> bool:
        """Whether a hold may be what keeps a solved exchanger from a better place."""
        return any(min(hold.lslack(), hold.uslack()) < 20 * PLAY for hold in self.holds.values())


def _segments(kind: str, profile: Profile, span: Span, places: list[Cut]) -> list[int]:
    """The segment of one side's profile in each section."""
    found = [profile.segment_at(span[0])]
    for cut in places[1:-1] if kind == "hot" else places[-2:0:-1]:
        found.append(cut.corner[1] if cut.corner and cut.corner[0] == kind else found[-1])
    return found if kind == "hot" else found[::-1]


def _play(profile: Profile) -> float:
    steepest = max(abs(profile.slope(n)) for n in range(len(profile.film)))
    return PLAY_KELVIN / max(steepest, PLAY_KELVIN / PLAY)
