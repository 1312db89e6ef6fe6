"""The sections of an exchanger in which a side bends.

A solver needs smooth equations, and corners are not. So the sections are the equations for the corners that
are inside the exchanger now, in their present order, and `holds` keeps it so. Cut them again to move on.

Of many corners only those that matter get equations. The others count through a factor on their section's
area, which is exact at the present loads, and hardly changes while the ends keep to their segments.
"""

from collections.abc import Hashable
from itertools import pairwise
from typing import Literal

import numpy as np
from pyomo.core.base.block import BlockData, declare_custom_block
from pyomo.environ import Constraint, ConstraintList, Set, Var, value
from pyomo.environ import units as u

from idaes_hen_steam.core import sizing
from idaes_hen_steam.core.matches import Match
from idaes_hen_steam.core.profile import Cut, Profile, Span, cuts
from idaes_hen_steam.unit_models.network.passage import PLAY, PLAY_KELVIN, Branch, Passage
from idaes_hen_steam.unit_models.network.sizing import LEAST_APPROACH, mean_difference
from idaes_hen_steam.unit_models.network.values import set_free

Sections: type

# Up to this many corners in an exchanger all get equations.
FEW_CORNERS = 12
# Of more, those do that come within these kelvin of the least approach, or bend the difference by this share.
CLOSE, BEND = 1.5, 0.006
# Progress by which an end may then move before the sections should be cut again.
FAR = 1e-3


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
        films = ([way[0].film[segment] for segment in segments[kind]] for kind, way in ways.items())
        overall = list(map(match.law.overall_u, *films))
        kept = _worth_stating(places, overall, match.approach)
        self._cut_at = [(passages[kind], span) for kind, (_, span) in ways.items() if len(kept) < len(places)]
        play = min(_play(profile) for profile, _ in ways.values())
        self._add_corners(places, kept, passages, segments, play)

        ends = built.hot_end_approach, built.cold_end_approach
        for end, place in zip(ends, (places[0], places[-1]), strict=True):
            set_free(end, max(place.approach, LEAST_APPROACH))
        gaps = [gap / u.K for gap in (ends[0], *self.approach.values(), ends[1])]
        along, resistance = [0.0, *self.along.values(), 1.0], 0.0
        for (first, last), (start, end), pair in zip(
            pairwise(kept), pairwise(along), pairwise(gaps), strict=True
        ):
            coefficient = overall[first] * _straightening(places[first : last + 1], match.lmtd)
            resistance += (end - start) / (coefficient * mean_difference(pair[0], pair[1], match.lmtd))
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
        self,
        places: list[Cut],
        kept: list[int],
        passages: dict[str, Passage],
        segments: dict[str, list[int]],
        play: float,
    ) -> None:
        bounds = self.parent_block().hot_end_approach.bounds
        self.corners = inner = Set(dimen=1, initialize=kept[1:-1], doc="From the hot end")
        self.along = Var(inner, bounds=(-1, 2), doc="Share of the duty from the hot end to a corner")
        self.approach = Var(inner, bounds=bounds, units=u.K, doc="At a corner")
        self.corner = Constraint(inner, doc="Where one side reaches its corner")
        self.difference = Constraint(inner, doc="The hot side less the cold side at a corner")
        for last, n in pairwise(kept[:-1]):
            (kind, corner), along = places[n].corner or ("", 0), self.along[n]
            along.set_value(places[n].along)
            set_free(self.approach[n], max(places[n].approach, LEAST_APPROACH))
            self.corner[n] = 100 * passages[kind].progress(along) == 100 * passages[kind].side.corner(corner)
            warm, cool = (passage.temperature(along, segments[each][n]) for each, passage in passages.items())
            self.difference[n] = self.approach[n] == warm - cool
            if (before := places[last].corner) and before[0] != kind:
                self.holds.add(along - self.along[last] >= -play)

    def is_outdated(self) -> bool:
        """Whether the loads have moved too far for the factors of the corners that have no equations."""
        moves = (np.subtract(passage.profile_and_span()[1], span) for passage, span in self._cut_at)
        return any(np.abs(move).max() > FAR for move in moves)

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


def _worth_stating(places: list[Cut], overall: list[float], least: float) -> list[int]:
    """The numbers of the places that get equations, both ends among them. `overall` has each section's U."""
    if len(places) <= FEW_CORNERS + 2:
        return list(range(len(places)))
    along, gaps = np.array([(place.along, place.approach) for place in places]).T
    # With its neighbours, whose order keeps the other side on the segment that its equation takes.
    close = np.convolve(gaps < least + CLOSE, np.ones(3), "same") > 0
    kept = {0, len(places) - 1, *np.flatnonzero(close), *(np.flatnonzero(np.diff(overall)) + 1)}
    while True:
        known = sorted(kept)
        bends = np.abs(gaps - np.interp(along, along[known], gaps[known])) / np.maximum(gaps, least)
        bends[known] = 0.0
        if bends.max() <= BEND:
            return list(map(int, known))
        kept.add(int(bends.argmax()))


def _straightening(places: list[Cut], form: Literal["exact", "chen"]) -> float:
    """The area from the first place straight to the last, over that through those between."""

    def area(first: Cut, last: Cut) -> float:
        gaps = max(first.approach, LEAST_APPROACH), max(last.approach, LEAST_APPROACH)
        return (last.along - first.along) / sizing.mean_difference(*gaps, form)

    whole = sum(area(*pair) for pair in pairwise(places))
    return area(places[0], places[-1]) / whole if whole else 1.0
