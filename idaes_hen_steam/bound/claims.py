"""A cost that no design for a case goes under. docs/targets-and-bound.md gives the argument."""

import heapq
import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations, count
from typing import NamedTuple

import numpy as np

from idaes_hen_steam.bound.bands import NoBoundError
from idaes_hen_steam.bound.capital import AreaCost, CommonLaw
from idaes_hen_steam.bound.supply import Supply
from idaes_hen_steam.bound.transport import Transport
from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.tolerances import is_proved
from idaes_hen_steam.core.highs import Array, LinearProgramme, UnboundedError
from idaes_hen_steam.design.plant_record import Costs
from idaes_hen_steam.design.record import DesignRecord
from idaes_hen_steam.targets.leeway import PossibleMatches

__all__ = ["bound_with_reason", "claim_faults", "is_proved", "lower_bound"]


class _Effort(NamedTuple):
    """Less of it gives a weaker bound sooner; any gives a valid one."""

    refinements: int  # prices of area, for one choice of equipment
    precision: float  # the share of the bound that more of them could still add
    columns: float  # summed over all programmes solved, after which no further choice is told apart
    strict: bool


_USUAL = _Effort(8, 2e-3, 2e5, strict=False)
_THOROUGH = _Effort(40, 1e-5, 2e6, strict=True)
# A programme takes about as long to set off as one of this many columns takes to solve.
_OVERHEAD = 500


def lower_bound(case: Case) -> float | None:
    """$ a year; None where no valid bound is known, or the case has no design.

    It holds for the case file's own steam plant, not for one that a user has changed.
    """
    return bound_with_reason(case)[0]


def bound_with_reason(case: Case) -> tuple[float | None, str | None]:
    """The bound, or None and a sentence on why there is none."""
    return _bound(case, _USUAL)


def claim_faults(case: Case, record: DesignRecord) -> list[str]:
    """Works the bound out again, and says so if the design's `lower_bound` does not follow from it.

    Another release may have found a slightly higher bound, so a higher one gets a second, thorough look.
    """
    if (stated := record.lower_bound) is None:
        return []
    start = f"lower_bound is {stated:,.0f} $/y, which cannot be confirmed"
    if record.custom_plant:
        return [f"{start}: no case file describes this steam plant"]
    room = tolerances.COST * sum(abs(getattr(record.costs, item)) for item in Costs.model_fields)
    for effort in (_USUAL, _THOROUGH):
        if (own := _bound(case, effort)[0]) is not None and stated <= own + room:
            return []
    own, reason = bound_with_reason(case)
    return [f"{start}. {reason}" if own is None else f"{start}: it works out at {own:,.0f} $/y"]


@lru_cache(maxsize=8)
def _bound(case: Case, effort: _Effort) -> tuple[float | None, str | None]:
    if not case.streams and not case.steam:
        return None, "The case has neither streams nor a steam system."
    try:
        least = _Relaxation(case, effort).least_cost()
    except NoBoundError as error:
        return None, str(error)
    except UnboundedError:
        return (
            None,
            "There is no bound, since nothing limits the power or steam that can be sold at a profit.",
        )
    except ArithmeticError as error:
        return None, f"The bound's linear programme could not be solved: {error}."
    return (least, None) if least < math.inf else (None, "The case has no design.")


class _Point(NamedTuple):
    running_cost: float  # of the utilities and the plant
    area: float
    solution: Array


class _Relaxation:
    """Heat transport and the plant in one programme, with a branch for each choice that the plant evades."""

    def __init__(self, case: Case, effort: _Effort) -> None:
        self._effort, self._spent = effort, 0
        programme, matches = LinearProgramme(), PossibleMatches(case, effort.strict)
        self._programme, self._law = programme, CommonLaw(case, list(matches))
        self._supply = Supply(programme, matches)
        if case.streams:
            transport = Transport(programme, matches, self._supply.utilities, self._law.weight)
            self._area, self._cost = transport.area, self._supply.serve(transport.loads, transport.scale)
            self._area_costs = [AreaCost(self._law, transport.stream_areas(kind)) for kind in ("hot", "cold")]
        else:
            self._area, self._cost = np.zeros(programme.width), self._supply.serve(None, 1.0)
            self._area_costs = [AreaCost(self._law, np.zeros(0))]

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
        solution = self._programme.minimise(self._cost + area_price * self._area)
        if solution is None:
            return None
        return _Point(float(self._cost @ solution), float(self._area @ solution), solution)

    def _evaded(self, choices: dict[int, int], points: Sequence[_Point]) -> int | None:
        """The open choice that is most worth telling apart, while there is time for it."""
        found = [pair for point in points for pair in self._supply.open_choices(choices, point.solution)]
        return max(found)[1] if found and self._spent < self._effort.columns else None

    def _least_with(self, choices: dict[int, int], enough: float) -> tuple[float, int | None]:
        """A bound under these choices, and one to make next. A bound that reaches `enough` is not refined."""
        self._supply.choose(choices)
        try:
            thriftiest = self._cheapest(0.0)
        except UnboundedError:
            # Heating and cooling the deaerator at once, which is not allowed, may pay without end.
            if (choice := self._supply.either_or(choices)) is None:
                raise
            return -math.inf, choice
        if thriftiest is None:
            return math.inf, None
        area_cost = max(self._area_costs, key=lambda side: side(thriftiest.area))
        evaded = self._evaded(choices, [thriftiest])
        if evaded is not None or thriftiest.area <= 0:
            return thriftiest.running_cost + area_cost(0.0) * (thriftiest.area > 0), evaded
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
    lines = [(price, point.running_cost + price * point.area) for price, point in points.items()]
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
