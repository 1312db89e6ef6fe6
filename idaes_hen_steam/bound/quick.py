"""The bound that every run gets: one price of area for all matches, in a fraction of a second."""

import heapq
import math
from collections.abc import Sequence
from itertools import combinations, count
from typing import NamedTuple

import numpy as np

from idaes_hen_steam.bound.bands import Enclosure
from idaes_hen_steam.bound.capital import AreaCost, CommonLaw
from idaes_hen_steam.bound.relaxation import Relaxation
from idaes_hen_steam.bound.transport import matches_by_pair
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.streams import Kind
from idaes_hen_steam.core.highs import Array, LinearProgramme, UnboundedError
from idaes_hen_steam.targets.leeway import PossibleMatches


class Effort(NamedTuple):
    """Less of it gives a weaker bound sooner; any gives a valid one."""

    refinements: int  # prices of area, for one choice of equipment
    precision: float  # the share of the bound that more of them could still add
    columns: float  # summed over all programmes solved, after which no further choice is told apart
    fineness: int  # multiplies the intervals and the bands
    strict: bool


USUAL = Effort(8, 2e-3, 2e5, 1, strict=False)
THOROUGH = Effort(40, 1e-5, 2e6, 2, strict=True)
# A programme takes about as long to set off as one of this many columns takes to solve.
_OVERHEAD = 500
# Of one period. Several share as many columns; a few of share 0 come on top, and coarsen no other.
_INTERVALS, _FEWEST_INTERVALS, _POOLS = 32, 4, 5
_BANDS = 12


class _Point(NamedTuple):
    """No network's running cost and priced area together are under `height`."""

    height: float
    running_cost: float
    area: float
    solution: Array


class QuickBound:
    """The relaxation, with a branch for each choice that the site evades in it."""

    def __init__(self, case: Case, effort: Effort) -> None:
        self._effort, self._spent = effort, 0
        matches = [PossibleMatches(period.case, effort.strict) for period in case.year]
        every = [match for own in matches for pair in matches_by_pair(own).values() for match in pair]
        self._law = CommonLaw(case, every)
        self._programme = programme = LinearProgramme()
        thinning = math.sqrt(max(sum(period.share > 0 for period in case.year), len(matches) / 4))
        thinning /= effort.fineness
        site = Enclosure(case, max(round(_BANDS / thinning), 2))
        intervals = max(round(_INTERVALS / thinning), _FEWEST_INTERVALS)
        relaxation = Relaxation(programme, site, matches, self._law.weight, intervals, _POOLS)
        self._choices = relaxation.supply.choices
        self._transports = list(relaxation.transports.values())
        self._area_costs = [AreaCost(self._law, self._stream_areas(kind)) for kind in ("hot", "cold")]
        self._add_area(relaxation)

    def _stream_areas(self, kind: Kind) -> Array:
        most: dict[str, float] = {}
        for transport in self._transports:
            most |= {
                name: max(area, most.get(name, 0.0)) for name, area in transport.stream_areas(kind).items()
            }
        return np.array(list(most.values()))

    def _add_area(self, relaxation: Relaxation) -> None:
        """What is built is at least the area that any one period needs."""
        programme = self._programme
        areas = np.zeros((max(len(self._transports), 1), programme.width))
        for area, transport in zip(areas, self._transports, strict=False):
            for arcs in transport.arcs:
                area[arcs.columns] = arcs.area
        self._areas, self._priced = areas, areas[0]
        if len(areas) > 1:
            unit, built = areas.max() or 1.0, programme.add_columns(0.0, 2.0)
            rows = programme.add_rows(np.full(len(areas), -np.inf), 0.0)
            periods, columns = np.nonzero(areas)
            programme.add_entries(rows[periods], columns, areas[periods, columns] / unit)
            programme.add_entries(rows, built, -1.0)
            self._priced = np.append(np.zeros(areas.shape[1]), unit)
        self._cost, self._ceilings = relaxation.running_cost(), relaxation.ceilings()

    def least_cost(self) -> float:
        """Infinite if nothing can serve the streams. The branch with the lowest bound is always next."""
        if any(side.least_area == math.inf for side in self._area_costs):
            return math.inf
        order, settled = count(), math.inf
        branches: list[tuple[float, int, dict[int, int]]] = [(-math.inf, next(order), {})]
        while branches and branches[0][0] < settled and self._spent < 2 * self._effort.columns:
            inherited, _, choices = heapq.heappop(branches)
            least, evaded = self._least_with(choices, enough=settled)
            least = max(least, inherited)
            if evaded is None:
                settled = min(settled, least)
                continue
            for value in (0, 1):
                heapq.heappush(branches, (least, next(order), choices | {evaded: value}))
        return float(min([settled, *(branch[0] for branch in branches)]) + self._law.fixed_charges)

    def _cheapest(self, area_price: float) -> _Point | None:
        self._spent += self._programme.width + _OVERHEAD
        if (found := self._programme.least(self._cost + area_price * self._priced, self._ceilings)) is None:
            return None
        height, solution = found
        area = (self._areas @ solution[: self._areas.shape[1]]).max()
        return _Point(height, float(self._cost @ solution), float(area), solution)

    def _evaded(self, choices: dict[int, int], points: Sequence[_Point]) -> int | None:
        """The open choice that is most worth telling apart, while there is time for it."""
        found = [pair for point in points for pair in self._choices.evaded(choices, point.solution)]
        return max(found)[1] if found and self._spent < self._effort.columns else None

    def _least_with(self, choices: dict[int, int], enough: float) -> tuple[float, int | None]:
        """A bound under these choices, and one to make next. A bound that reaches `enough` is not refined."""
        self._choices.hold(choices)
        try:
            thriftiest = self._cheapest(0.0)
        except UnboundedError:
            # Heating and cooling the deaerator at once, which is not allowed, may pay without end.
            if (choice := self._choices.either_or(choices)) is None:
                raise
            return -math.inf, choice
        if thriftiest is None:
            return math.inf, None
        area_cost = max(self._area_costs, key=lambda side: side(thriftiest.area))
        evaded = self._evaded(choices, [thriftiest])
        if evaded is not None or thriftiest.area <= 0:
            return thriftiest.height + area_cost(0.0) * (thriftiest.area > 0), evaded
        # Each price of area gives a line that no network lies under, in the plane of area and running cost.
        points = {0.0: thriftiest}
        while True:
            least, area = _least_above_lines(points, area_cost)
            attainable = min(point.running_cost + area_cost(point.area) for point in points.values())
            close = least >= min(enough, attainable - self._effort.precision * abs(attainable))
            price = _chord_slope(list(points.values()), area)
            if price is None:
                price = max(3 * max(points), area_cost(thriftiest.area) / thriftiest.area)
            if close or len(points) > self._effort.refinements or price in points:
                break
            if (point := self._cheapest(price)) is None:
                break
            points[price] = point
        return least, self._evaded(choices, list(points.values()))


def _least_above_lines(points: dict[float, _Point], area_cost: AreaCost) -> tuple[float, float]:
    """The least total cost, and its area. It is concave along each line, so it lies where two cross."""
    lines = [(price, point.height) for price, point in points.items()]
    crossings = [(one[1] - other[1]) / (one[0] - other[0]) for one, other in combinations(lines, 2)]
    return min(
        (area_cost(area) + max(height - price * area for price, height in lines), area)
        for area in (area_cost.least_area, *crossings)
        if area >= area_cost.least_area
    )


def _chord_slope(points: Sequence[_Point], area: float) -> float | None:
    """The price of area at which the known points on either side of `area` cost the same."""
    left = max((p for p in points if p.area < area * (1 - 1e-6)), key=lambda p: p.area, default=None)
    right = min((p for p in points if p.area >= area), key=lambda p: p.area, default=None)
    if left is None or right is None:
        return None
    return max((left.running_cost - right.running_cost) / (right.area - left.area), 0.0)
