"""Checks of what concerns the whole site: its year, its power, its heat pumps and its loops."""

from collections import Counter
from collections.abc import Iterator, Sequence

from idaes_hen_steam.case.fluids import saturation_range
from idaes_hen_steam.case.heat_pumps import HeatPump
from idaes_hen_steam.case.hints import suggestion
from idaes_hen_steam.case.schema import Member, Schema
from idaes_hen_steam.case.steam import Level
from idaes_hen_steam.case.utilities import Utility

# By how much the periods' shares may miss 1. Thirds written to six places pass.
SHARE_TOLERANCE = 1e-5


def site_faults(case: Schema) -> Iterator[str]:
    yield from _period_faults(case)
    if case.economics and case.existing and case.existing.capital_recovery_factor is not None:
        yield "existing.capital_recovery_factor: [economics] gives this factor already; keep one"
    tanks = [loop.name for loop in case.loops if loop.storage_cost is not None]
    if tanks and case.cycle_hours is None:
        yield f"cycle_hours: missing; loops.{tanks[0]}.storage_cost needs it, to size the tank"
    for pump in case.heat_pumps:
        yield from _connection_faults(case, pump)


def _period_faults(case: Schema) -> Iterator[str]:
    for name, count in Counter(period.name for period in case.periods).items():
        if count > 1:
            yield f"periods: duplicate name {name!r}"
    for period in case.periods if "exchangers" in case.left_out else ():
        if period.load != 1:
            yield f"periods.{period.name}.load: there are no streams to multiply; give the levels' demands"
    total = sum(period.share for period in case.periods)
    if case.periods and abs(total - 1) > SHARE_TOLERANCE:
        yield f"periods: the shares add up to {total:.7g}, and must add up to 1"


def _neighbours(case: Schema, key: str) -> dict[str, Member]:
    """What a pump may name as its source, or as its sink."""
    lists = ("utilities", "steam.levels") if key == "sink" else ("utilities",)
    return {member.name: member for place, member in case.members() if place in lists}


def _connection_faults(case: Schema, pump: HeatPump) -> Iterator[str]:
    place = f"heat_pumps.{pump.name}"
    zones = sorted({stream.zone for stream in case.streams if stream.zone is not None})
    if pump.zone is not None and case.streams and pump.zone not in zones:
        yield f"{place}.zone: no stream is in a zone named {pump.zone!r}; {suggestion(pump.zone, zones)}"
    for key, what in (("source", "utility"), ("sink", "utility or steam level")):
        name, known = getattr(pump, key), _neighbours(case, key)
        if name is None:
            continue
        other = known.get(name)
        if other is None:
            yield f"{place}.{key}: no {what} is named {name!r}; {suggestion(name, known)}"
        elif isinstance(other, Level) and not (case.steam and case.steam.deaerator):
            yield f"steam.deaerator: missing; {place}.sink needs it, as the source of feedwater"
        elif not case.min_approach and None in (pump.approach, other.approach):
            yield f"min_approach: missing; {place}.{key} needs it"


def reach_faults(case: Schema, year: Sequence[Schema]) -> Iterator[str]:
    """A utility that a pump cannot reach in any period. Whether it reaches a level needs steam properties."""
    for number, pump in enumerate(case.heat_pumps):
        for key in ("source", "sink"):
            lacks = [_lack(period, period.heat_pumps[number], key) for period in year]
            if min(lacks) > 1e-9:
                end = "evaporating must reach lower" if key == "source" else "condensing must reach higher"
                yield (
                    f"heat_pumps.{pump.name}.{key}: to keep the approach to the t_target of "
                    f"{getattr(pump, key)}, {end} by {min(lacks):g} K"
                )


def _lack(case: Schema, pump: HeatPump, key: str) -> float:
    """K by which the pump falls short of the utility that it names."""
    other = _neighbours(case, key).get(getattr(pump, key))
    if not isinstance(other, Utility):
        return 0.0
    if key == "source":
        gap = other.t_target - pump.evaporating_bounds[0]
    else:
        gap = pump.condensing_bounds[1] - other.t_target
    return case.approach_of(pump) + case.approach_of(other) - gap


def power_faults(case: Schema) -> Iterator[str]:
    steam, grid = case.steam, case.grid
    key = "steam.power" if steam and case.power is None else "power"
    power, turbine = (steam.power, steam.turbine) if steam else (case.power, None)
    if case.hours is None and (case.power or case.heat_pumps):
        yield "operating_hours: missing; power cannot be priced without them"
    sell, buy = (power.sell_price, power.buy_price) if power else (None, None)
    if turbine and turbine.power_price is None and sell is None:
        yield f"steam.turbine.power_price: missing; give it, or {key}.sell_price"
    elif grid.buy_price < grid.sell_price:
        yield (
            f"{key}.buy_price: {grid.buy_price:g} {case.currency}/kWh must be at least the price at which "
            f"power is sold, {grid.sell_price:g}"
        )
    elif case.heat_pumps and not turbine and sell is None and buy is None:
        yield f"{key}.buy_price: missing; heat_pumps.{case.heat_pumps[0].name} draws power"


def cycle_faults(case: Schema) -> Iterator[str]:
    """A fluid must boil and condense throughout its pump's ranges."""
    for pump in case.heat_pumps:
        if pump.fluid is None:
            continue
        try:
            triple, critical = (kelvin - case.kelvin_offset for kelvin in saturation_range(pump.fluid))
        except ValueError as error:
            yield f"heat_pumps.{pump.name}.fluid: {error}"
            continue
        for key, ends in (("evaporating", pump.evaporating_bounds), ("condensing", pump.condensing_bounds)):
            if outside := [t for t in ends if not triple <= t < critical]:
                yield (
                    f"heat_pumps.{pump.name}.{key}: {pump.fluid} does not boil at {outside[0]:g}, but only "
                    f"from its triple point, {triple:.2f}, to under its critical point, {critical:.2f} "
                    f"{case.temperature_unit}"
                )
