"""The most hot utility that a heat pump could replace, from the grand composite curve."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from idaes_hen_steam.case.heat_pumps import MIN_LIFT, HeatPump
from idaes_hen_steam.case.streams import Stream
from idaes_hen_steam.case.units import ZERO_CELSIUS
from idaes_hen_steam.core.cycle import heating_cop
from idaes_hen_steam.core.highs import Array
from idaes_hen_steam.targets.cascade import ROUNDING, Cascade, stream_sides, total_duty

# K, to which the evaporating temperature is found.
_RESOLUTION = 1e-6


@dataclass(frozen=True)
class PumpTarget:
    """`heat` is the kW given, and `power` the kW drawn. Where a pump is of no use, it has no temperatures."""

    lift: float
    heat: float = 0.0
    power: float = 0.0
    evaporating: float | None = None
    condensing: float | None = None


def lift_bounds(pump: HeatPump) -> tuple[float, float]:
    (coldest, warmest), (coolest, hottest) = pump.evaporating_bounds, pump.condensing_bounds
    return max(coolest - warmest, MIN_LIFT), min(hottest - coldest, pump.max_lift or math.inf)


def pump_target(
    streams: Sequence[Stream],
    min_approach: float,
    lift: float,
    pump: HeatPump | float = 0.5,
    kelvin_offset: float = ZERO_CELSIUS,
) -> PumpTarget:
    """With `lift` K from evaporating to condensing, and only the streams to take heat from.

    `pump` is a Carnot efficiency, or a case's pump with its own cycle, ranges, approach and limit.
    """
    curve = _Curve(streams, min_approach)
    own = pump if isinstance(pump, HeatPump) else None
    machine = pump if isinstance(pump, HeatPump) else _Carnot(pump)
    approach = min_approach / 2 if own is None or own.approach is None else own.approach
    low, high = max(curve.coldest + approach - lift, 1 - kelvin_offset), curve.hottest - approach
    if own:
        low = max(own.evaporating_bounds[0], own.condensing_bounds[0] - lift)
        high = min(own.evaporating_bounds[1], own.condensing_bounds[1] - lift)
    most = math.inf if own is None or own.max_heat is None else own.max_heat
    if low > high + _RESOLUTION or (own and lift > lift_bounds(own)[1] + _RESOLUTION):
        return PumpTarget(lift)

    def cop(evaporating: float) -> float:
        kelvin = evaporating + kelvin_offset
        return heating_cop(machine, kelvin, kelvin + lift)

    def wanted(evaporating: float) -> float:
        return min(curve.least_above(evaporating + lift - approach), most)

    def offered(evaporating: float) -> float:
        """A machine whose COP is not above 1 takes no heat, and is no pump."""
        gain = cop(evaporating)
        return curve.least_below(evaporating + approach) * gain / (gain - 1) if gain > 1 else 0.0

    # The warmer it runs, the more heat is wanted and the less is offered. Both leap where a stream boils.
    under, over = low, high
    while over - under > _RESOLUTION:
        middle = (under + over) / 2
        under, over = (middle, over) if offered(middle) >= wanted(middle) else (under, middle)
    corners = np.r_[curve.temperatures - approach, curve.temperatures + approach - lift]
    nearby = corners[(corners > under - _RESOLUTION) & (corners < over + _RESOLUTION)].tolist()
    heat, best = max((min(wanted(t), offered(t)), t) for t in (under, over, *nearby))
    if heat <= curve.rounding:
        return PumpTarget(lift)
    return PumpTarget(lift, heat, heat / cop(best), round(best, 4), round(best + lift, 4))


@dataclass(frozen=True)
class _Carnot:
    carnot_efficiency: float
    fluid: None = None
    isentropic_efficiency: None = None


class _Curve:
    """The grand composite curve, with all the heat of soft hot streams, which an evaporator may take."""

    def __init__(self, streams: Sequence[Stream], min_approach: float) -> None:
        sides = [s for s in stream_sides(streams, min_approach) if not s.soft or s.kind == "hot"]
        cascade = Cascade(sides)
        surplus = cascade.surplus(sides)
        self.temperatures, self._flow = cascade.temperatures, surplus - surplus.min(initial=0.0)
        self.hottest, self.coldest = (
            self.temperatures.max(initial=-np.inf),
            self.temperatures.min(initial=np.inf),
        )
        self.rounding = 1e4 * ROUNDING * total_duty(sides)

    def least_above(self, shifted: float) -> float:
        """The least heat that flows down above a temperature, before anything boils or condenses at it."""
        return _least(-self.temperatures, self._flow, -shifted)

    def least_below(self, shifted: float) -> float:
        return _least(self.temperatures[::-1], self._flow[::-1], shifted)


def _least(rising: Array, flow: Array, end: float) -> float:
    """Of a broken line from its start up to `end`, where only the first point of an upright piece counts."""
    if not flow.size:
        return 0.0
    passed = int(rising.searchsorted(round(end, 9)))
    last = slice(max(passed - 1, 0), passed + 1)
    return float(flow[:passed].min(initial=np.interp(end, rising[last], flow[last])))
