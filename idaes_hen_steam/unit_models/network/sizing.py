"""The mean temperature difference, and the sections of an exchanger in which a stream bends.

A solver needs smooth equations, and corners are not. So `cut_sections` writes the equations for the corners
that are inside the exchanger now, in their present order, and `holds` keeps it so. Cut it again to move on.
"""

from collections.abc import Hashable
from itertools import pairwise
from typing import Any

from pyomo.environ import Block, Constraint, ConstraintList, Set, Var, exp, log, sqrt, value
from pyomo.environ import units as u

from idaes_hen_steam.core.network import SIDES
from idaes_hen_steam.core.profile import Cut, Profile, cuts
from idaes_hen_steam.unit_models.network.streams import present_profile, temperature_at
from idaes_hen_steam.unit_models.network.values import set_free

# Added under the root in the log-mean. It overstates the mean by less than 2 parts in 10 million.
LOG_MEAN_SMOOTHING = 1e-6
# K. Stands in for the approach of a starting point whose temperatures cross.
LEAST_APPROACH = 1e-3
# Progress by which a hold may be broken. It leaves a solver room where the balances put an end on a corner.
PLAY = 1e-6
# K. On a steep curve the play is less, so that it moves no temperature by more than this.
PLAY_KELVIN = 2e-4


def mean_difference(hot_end: Any, cold_end: Any, form: str) -> Any:
    """The mean of two temperature differences, each given as a plain number of kelvin."""
    if form == "chen":
        return (hot_end * cold_end * (hot_end + cold_end) / 2) ** (1 / 3)
    # (a - b) / ln(a / b) = sqrt(a b) sinh(s) / s with s = |ln(a / b)| / 2, which is smooth where a = b.
    s = sqrt(log(hot_end / cold_end) ** 2 / 4 + LOG_MEAN_SMOOTHING)
    return sqrt(hot_end * cold_end) * (exp(s) - exp(-s)) / (2 * s)


class _Passage:
    """One side's way through an exchanger. `along` runs from the hot end, 0, to the cold end, 1."""

    def __init__(self, unit: Any, network: Any, side: str) -> None:
        self.unit, self.network, self.side = unit, network, side
        self.fluid = getattr(unit.match, side)
        self.bends = self.fluid.name in network.curved_streams
        self.inlet, self.outlet = unit.component(f"{side}_in"), unit.component(f"{side}_out")
        if self.bends:
            self.start, self.advance = unit.component(f"{side}_start"), unit.component(f"{side}_advance")
            self.profile = present_profile(network, self.fluid.name)
            self.span = value(self.start), value(self.start) + value(self.advance)
            steepest = max(abs(self.profile.slope(n)) for n in range(len(self.profile.film)))
            self.play = PLAY_KELVIN / max(steepest, PLAY_KELVIN / PLAY)
        else:
            ends = value(self.inlet), value(self.outlet)
            self.profile, self.span = Profile((0.0, 1.0), ends, self.fluid.profile.film), (0.0, 1.0)

    def _from_inlet(self, along: Any) -> Any:
        return along if self.side == "hot" else 1 - along

    def segments(self, places: list[Cut]) -> list[int]:
        """The segment of its profile in each section."""
        found = [self.profile.segment_at(self.span[0])]
        for cut in places[1:-1] if self.side == "hot" else places[-2:0:-1]:
            found.append(cut.corner[1] if cut.corner and cut.corner[0] == self.side else found[-1])
        return found if self.side == "hot" else found[::-1]

    def progress(self, along: Any) -> Any:
        return self.start + self.advance * self._from_inlet(along)

    def temperature(self, along: Any, segment: int) -> Any:
        if self.bends:
            return temperature_at(self.network, self.fluid.name, self.progress(along), segment)
        return self.inlet + (self.outlet - self.inlet) * self._from_inlet(along)


def has_sections(unit: Any) -> bool:
    return unit.built.component("coefficient") is not None


def cut_sections(unit: Any, network: Any) -> Hashable:
    """Write `unit.built.sections` for the present loads, with values. Returns each section's segments."""
    built = unit.built
    built.del_component("sections")
    built.sections = block = Block(doc="The pieces between the corners of both sides")
    sides = {side: _Passage(unit, network, side) for side in SIDES}
    hot, cold = sides.values()
    places = cuts(hot.profile, hot.span, cold.profile, cold.span)
    segments = {side: passage.segments(places) for side, passage in sides.items()}
    block.ends = ConstraintList(doc="The temperature at each end of a side that bends")
    block.holds = ConstraintList(doc="Each end stays on its segment, and the corners in their order")
    for side, passage in sides.items():
        if passage.bends:
            _add_ends(block, passage, segments[side])

    block.corners = inner = Set(dimen=1, initialize=range(1, len(places) - 1), doc="From the hot end")
    block.along = Var(inner, bounds=(-1, 2), doc="Share of the duty from the hot end to a corner")
    block.approach = Var(inner, bounds=built.hot_end_approach.bounds, units=u.K, doc="At a corner")
    block.corner = Constraint(inner, doc="Where one side reaches its corner")
    block.difference = Constraint(inner, doc="The hot side less the cold side at a corner")
    for n in inner:
        side, corner = places[n].corner or ("", 0)
        block.along[n].set_value(places[n].along)
        set_free(block.approach[n], max(places[n].approach, LEAST_APPROACH))
        block.corner[n] = 100 * sides[side].progress(block.along[n]) == 100 * sides[side].profile.heat[corner]
        warm, cool = (sides[each].temperature(block.along[n], segments[each][n]) for each in SIDES)
        block.difference[n] = block.approach[n] == warm - cool
        if (before := places[n - 1].corner) and before[0] != side:
            block.holds.add(block.along[n] - block.along[n - 1] >= -min(hot.play, cold.play))

    for end, cut in ((built.hot_end_approach, places[0]), (built.cold_end_approach, places[-1])):
        set_free(end, max(cut.approach, LEAST_APPROACH))
    along = [0.0, *block.along.values(), 1.0]
    gaps = [gap / u.K for gap in (built.hot_end_approach, *block.approach.values(), built.cold_end_approach)]
    form, resistance = unit.match.lmtd, 0.0
    for n, ((start, end), pair) in enumerate(zip(pairwise(along), pairwise(gaps), strict=True)):
        overall = unit.match.law.overall_u(*(sides[each].profile.film[segments[each][n]] for each in SIDES))
        resistance += (end - start) / (overall * mean_difference(pair[0], pair[1], form))
    over_ends = mean_difference(gaps[0], gaps[-1], form)
    block.area_sum = Constraint(expr=built.coefficient * over_ends * resistance == 1, doc="Areas add up")
    set_free(built.coefficient, 1 / value(over_ends * resistance))
    return tuple(zip(*segments.values(), strict=True))


def _add_ends(block: Any, passage: _Passage, segments: list[int]) -> None:
    ends = (passage.inlet, passage.outlet) if passage.side == "hot" else (passage.outlet, passage.inlet)
    heat = passage.profile.heat
    for end, along, segment in zip(ends, (0.0, 1.0), (segments[0], segments[-1]), strict=True):
        temperature = passage.temperature(along, segment)
        set_free(end, value(temperature))
        block.ends.add(end == temperature)
        if segment > 0:
            block.holds.add(passage.progress(along) >= heat[segment] - passage.play)
        if segment < len(heat) - 2:
            block.holds.add(passage.progress(along) <= heat[segment + 1] + passage.play)


def rests_on_a_corner(unit: Any) -> bool:
    """Whether a hold may be what keeps a solved exchanger from a better place."""
    holds = unit.built.sections.holds.values()
    return any(min(hold.lslack(), hold.uslack()) < 20 * PLAY for hold in holds)
