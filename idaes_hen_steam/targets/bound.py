"""A cost that no design passing the audit goes under. docs/targets-and-bound.md gives the argument."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import get_args

import numpy as np

from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.exchangers import UnitClass
from idaes_hen_steam.case.model import Case, Utility
from idaes_hen_steam.case.tolerances import least_cost
from idaes_hen_steam.targets.linear import Array
from idaes_hen_steam.targets.transport import Point, Transport

_CLASSES: tuple[UnitClass, ...] = get_args(UnitClass)
_REFINEMENTS = 8
# The tracing of area against utility cost stops when it could raise the bound by less than this share.
_PRECISION = 2e-3
_MOST_STREAMS_ENUMERATED = 20


def lower_bound(case: Case) -> float | None:
    """$ a year; None where no valid bound is known, or the case has no design.

    It holds for the case file's own steam plant, not for one that a user has changed.
    """
    if not case.streams:
        return None
    least = math.inf
    try:
        for utilities, regime, fixed in _supplies(case):
            least = min(least, fixed + _utilities_and_area(case, utilities, regime, enough=least - fixed))
    except (ValueError, ArithmeticError):
        return None
    charge = min(case.exchangers.law(unit_class).fixed_cost for unit_class in _CLASSES)
    return least + least_cost(charge) * fewest_possible_units(case) if least < math.inf else None


def fewest_possible_units(case: Case) -> int:
    """One unit a stream, less one for each group of streams that could balance with no utility.

    Unlike the pinch target, this is a limit: with all utilities as one node, a network is a graph.
    """
    hot, cold = (np.array([s.duty for s in case.streams if s.kind == kind]) for kind in ("hot", "cold"))
    count, slack = len(case.streams), sum(map(tolerances.duty, case.streams))
    # A stream within the tolerance of no duty at all needs no unit.
    negligible = sum(stream.duty <= tolerances.duty(stream) for stream in case.streams)
    if count <= _MOST_STREAMS_ENUMERATED:
        surplus, size = np.zeros(1), np.zeros(1, dtype=np.int8)
        for duty in (*hot, *-cold):
            surplus, size = np.append(surplus, surplus + duty), np.append(size, size + 1)
        balanced = size[1:][np.abs(surplus[1:]) <= slack]
        groups = min(len(balanced), count // int(balanced.min(initial=count)))
    else:
        pairs = int((np.abs(np.subtract.outer(hot, cold)) <= slack).any(axis=1).sum())
        groups = (count + pairs) // 3
    return max(count - min(groups, len(hot), len(cold)) - negligible, 0)


def _supplies(case: Case) -> Iterator[tuple[list[Utility], list[float], float]]:
    """The ways to supply heat: utilities, the regime their prices hold in, and the plant's fixed charges."""
    bought = [u.model_copy(update={"price": least_cost(u.price)}) for u in case.utilities]
    yield bought, [], 0.0
    if case.steam:
        from idaes_hen_steam.targets.steam_prices import steam_tariffs

        fixed = least_cost(case.steam.boiler.fixed_cost + case.steam.turbine.fixed_cost)
        for tariff in steam_tariffs(case.steam, case.kelvin_offset):
            yield [*tariff.bands, *bought], tariff.regime, fixed


class _AreaCost:
    """The least that a total area can cost, when each stream of one side needs its own part of it.

    The law is concave, so one exchanger a stream is cheapest, with all further area on the largest.
    """

    def __init__(self, coefficient: float, exponent: float, stream_areas: Array) -> None:
        self._coefficient, self._exponent = least_cost(coefficient), exponent
        self._smaller = np.sort(stream_areas)[:-1]
        self.least_area = float(stream_areas.sum())

    def __call__(self, area: float) -> float:
        largest = max(area, self.least_area) - self._smaller.sum()
        return self._coefficient * float((np.append(self._smaller, largest) ** self._exponent).sum())


def _common_law(case: Case) -> tuple[float, float, dict[UnitClass, float]]:
    """A coefficient, an exponent, and the weight on each class's area that puts it on that law.

    Area is taken as free where it cannot be: under another exponent, or one that rewards splitting.
    """
    exponent = case.exchangers.process.area_exponent
    laws = {unit_class: case.exchangers.law(unit_class) for unit_class in _CLASSES}
    costs = {name: law.area_cost * (law.area_exponent == exponent) for name, law in laws.items()}
    if not 0 < exponent <= 1 or not any(costs.values()):
        return 0.0, 1.0, dict.fromkeys(_CLASSES, 0.0)
    dearest = max(costs.values())
    return dearest, exponent, {name: (cost / dearest) ** (1 / exponent) for name, cost in costs.items()}


def _utilities_and_area(
    case: Case, utilities: Sequence[Utility], regime: Sequence[float], enough: float
) -> float:
    """Infinite if these utilities cannot serve the streams. A bound that reaches `enough` is not refined."""
    coefficient, exponent, weights = _common_law(case)
    transport = Transport(case, utilities, regime, weights)
    thriftiest = transport.cheapest(0.0)
    if thriftiest is None:
        return math.inf
    if thriftiest.area <= 0:
        return thriftiest.utility_cost
    sides = [_AreaCost(coefficient, exponent, transport.stream_areas(kind)) for kind in ("hot", "cold")]
    if any(side.least_area == math.inf for side in sides):
        return math.inf
    area_cost = max(sides, key=lambda side: side(thriftiest.area))

    # Each price of area gives a line that no network lies under, in the plane of area and utility cost.
    points = {0.0: thriftiest}
    while True:
        least, area = _least_above_lines(points, area_cost)
        attainable = min(point.utility_cost + area_cost(point.area) for point in points.values())
        if least >= min(enough, attainable - _PRECISION * abs(attainable)) or len(points) > _REFINEMENTS:
            return least
        price = _chord_slope(list(points.values()), area)
        if price is None:
            price = max(3 * max(points), area_cost(thriftiest.area) / thriftiest.area)
        if price in points or (point := transport.cheapest(price)) is None:
            return least
        points[price] = point


def _least_above_lines(points: dict[float, Point], area_cost: _AreaCost) -> tuple[float, float]:
    """The least total cost, and its area. It is concave along each line, so it lies where two cross."""
    lines = [(price, point.utility_cost + price * point.area) for price, point in points.items()]
    crossings = [(one[1] - other[1]) / (one[0] - other[0]) for one, other in combinations(lines, 2)]
    return min(
        (area_cost(area) + max(height - price * area for price, height in lines), area)
        for area in (area_cost.least_area, *crossings)
        if area >= area_cost.least_area
    )


def _chord_slope(points: Sequence[Point], area: float) -> float | None:
    """The price of area at which the known points on either side of `area` cost the same."""
    left = max((p for p in points if p.area < area * (1 - 1e-6)), key=lambda p: p.area, default=None)
    right = min((p for p in points if p.area >= area), key=lambda p: p.area, default=None)
    if left is None or right is None:
        return None
    return max((left.utility_cost - right.utility_cost) / (right.area - left.area), 0.0)


def bound_with_reason(case: Case) -> tuple[float | None, str | None]:
    """The bound, or None and a sentence on why there is none."""
    plain = all(s.curve is None and not s.soft and s.approach is None for s in case.streams)
    plain &= all(u.approach is None for u in case.utilities) and not case.exchangers.special
    if steam := case.steam:
        plain &= not steam.site_keys and all(level.approach is None for level in steam.levels)
        plain &= bool(steam.turbine and steam.turbine.power_price == steam.sell_price)
    bound = lower_bound(case) if plain and not case.existing else None
    return bound, "No rigorous bound is known for this case." if bound is None else None


is_proved = tolerances.is_proved
