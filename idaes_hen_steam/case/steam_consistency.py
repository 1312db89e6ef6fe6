"""Checks that relate the values of a steam system to each other. None needs steam properties."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from idaes_hen_steam.case import limits
from idaes_hen_steam.case.steam import CONDENSER, Steam
from idaes_hen_steam.case.units import ZERO_CELSIUS

if TYPE_CHECKING:
    from idaes_hen_steam.case.model import Case

MAX_MACHINES = 200
# degC. Make-up is liquid at atmospheric pressure.
MAKEUP_RANGE = (0.01, 99.0)


def steam_faults(case: Case) -> Iterator[str]:
    """One line for each contradiction, starting with the key at fault."""
    if case.steam is not None:
        yield from _header_faults(case.steam)
        yield from _condensate_faults(case.steam)
        yield from _turbine_faults(case.steam)
        yield from _machine_faults(case.steam)
        yield from _power_faults(case.steam)
        yield from _makeup_faults(case, case.steam)
        yield from _steam_temperature_faults(case, case.steam)


def _header_faults(steam: Steam) -> Iterator[str]:
    if not steam.levels:
        yield "steam.levels: needs at least one level; leave [steam] out for a case with no steam plant"
    fixed: dict[float, str] = {}
    for level in steam.levels:
        key, (low, high) = f"steam.levels.{level.name}.pressure", level.pressure_bounds
        if steam.boiler and high >= steam.boiler.pressure:
            yield f"{key}: {high:g} bar must be below steam.boiler.pressure, {steam.boiler.pressure:g} bar"
        if steam.condenser and low <= steam.condenser.pressure:
            yield f"{key}: {low:g} bar must be above the condenser's {steam.condenser.pressure:g} bar"
        if low == high and fixed.setdefault(low, level.name) != level.name:
            yield f"{key}: {fixed[low]} is at {low:g} bar too; each level needs its own pressure"
        if level.max_export is not None and level.export_price is None:
            yield f"steam.levels.{level.name}.export_price: missing; max_export needs it"


def _condensate_faults(steam: Steam) -> Iterator[str]:
    if steam.deaerator is None:
        if steam.condenser:
            yield "steam.deaerator: missing; the deaerator and the condenser come together or not at all"
        elif keys := steam.site_keys:
            yield f"steam.deaerator: missing; steam.{keys[0]} needs it, as the source of feedwater"
        else:
            for name in ("boiler", "turbine"):
                if getattr(steam, name) is None:
                    yield f"steam.{name}: missing; without a deaerator nothing else can supply the levels"
        return
    if steam.condenser is None and not steam.vents:
        yield (
            "steam.condenser: missing; the deaerator and the condenser come together or not at all, "
            "unless steam.deaerator.vent is true"
        )
    if steam.condenser and steam.vents and steam.condenser.max_flow is None:
        yield "steam.condenser.max_flow: missing; with steam.deaerator.vent nothing else limits its flow"
    bar = steam.deaerator.pressure
    if steam.condenser and steam.condenser.pressure >= bar:
        yield (
            f"steam.condenser.pressure: {steam.condenser.pressure:g} bar must be below "
            f"steam.deaerator.pressure, {bar:g} bar"
        )
    if steam.levels and all(level.pressure_bounds[1] < bar for level in steam.levels):
        yield (
            f"steam.deaerator.pressure: {bar:g} bar is above every steam level, so the condensate "
            "returns colder than the deaerator and no level can heat it"
        )


def _turbine_faults(steam: Steam) -> Iterator[str]:
    if steam.turbine is None:
        for level in steam.levels:
            if level.extraction_temperature is not None and steam.deaerator:
                yield f"steam.levels.{level.name}.extraction_temperature: there is no steam.turbine"
        return
    if steam.boiler is None and steam.deaerator:
        yield "steam.boiler: missing; steam.turbine runs on its steam"
    unstated = [
        f"steam.levels.{level.name} has no extraction_temperature"
        for level in steam.levels
        if level.extraction_temperature is None
    ]
    if steam.condenser and steam.condenser.exhaust_quality is None:
        unstated.append("steam.condenser has no exhaust_quality")
    if unstated and steam.turbine.isentropic_efficiency is None:
        yield f"steam.turbine.isentropic_efficiency: missing; it is needed because {unstated[0]}"


def _machine_faults(steam: Steam) -> Iterator[str]:
    tables: dict[str, tuple[Any, ...]] = {
        "boilers": steam.boilers,
        "turbines": steam.turbines,
        "compressors": steam.compressors,
    }
    names = [row.name for rows in tables.values() for row in rows]
    if len(names) > MAX_MACHINES:
        yield f"steam: there are {len(names)} boilers, turbines and compressors; the limit is {MAX_MACHINES}"
        return
    counts = Counter(names + [name for name in ("boiler", "turbine", CONDENSER) if getattr(steam, name)])
    for key, rows in tables.items():
        for name in dict.fromkeys(row.name for row in rows if counts[row.name] > 1):
            yield f"steam.{key}: duplicate name {name!r}; every piece of equipment needs its own"
    for boiler in steam.boilers:
        yield from _unknown_level(steam, f"steam.boilers.{boiler.name}.level", boiler.level)
    for turbine in steam.turbines:
        key = f"steam.turbines.{turbine.name}"
        if turbine.outlet == CONDENSER:
            yield from _unknown_level(steam, f"{key}.inlet", turbine.inlet)
            yield from _exhaust_faults(steam, f"{key}.outlet")
        else:
            yield from _direction_faults(steam, key, turbine.inlet, turbine.outlet, "lower")
    for machine in steam.compressors:
        key = f"steam.compressors.{machine.name}"
        yield from _direction_faults(steam, key, machine.inlet, machine.outlet, "higher")


def _unknown_level(steam: Steam, key: str, name: str) -> Iterator[str]:
    if name not in (names := [level.name for level in steam.levels]):
        yield f"{key}: no level is named {name!r}; choose from {', '.join(names)}"


def _exhaust_faults(steam: Steam, key: str) -> Iterator[str]:
    if any(level.name == CONDENSER for level in steam.levels):
        yield f"{key}: {CONDENSER!r} is also the name of a level; rename the level"
    elif steam.condenser is None or not steam.vents:
        yield f"{key}: to exhaust to the condenser it needs [steam.condenser] and steam.deaerator.vent = true"


def _direction_faults(steam: Steam, key: str, inlet: str, outlet: str, wanted: str) -> Iterator[str]:
    unknown = [*_unknown_level(steam, f"{key}.inlet", inlet), *_unknown_level(steam, f"{key}.outlet", outlet)]
    yield from unknown
    if unknown:
        return
    order = [level.name for level in steam.descending_levels]
    fall = order.index(outlet) - order.index(inlet)
    if fall == 0 or (fall > 0) != (wanted == "lower"):
        yield f"{key}.outlet: {outlet} must be at a {wanted} pressure than its inlet, {inlet}"


def _power_faults(steam: Steam) -> Iterator[str]:
    if steam.turbine and steam.turbine.power_price is None and steam.power.sell_price is None:
        yield "steam.turbine.power_price: missing; give it, or steam.power.sell_price"
    elif steam.buy_price < steam.sell_price:
        yield (
            f"steam.power.buy_price: {steam.buy_price:g} $/kWh must be at least the price at which "
            f"power is sold, {steam.sell_price:g}"
        )


def _makeup_faults(case: Case, steam: Steam) -> Iterator[str]:
    low, high = (celsius + ZERO_CELSIUS - case.kelvin_offset for celsius in MAKEUP_RANGE)
    given = steam.makeup_temperature
    if given is not None and not round(low, 9) <= given <= round(high, 9):
        yield (
            f"steam.makeup_temperature: must lie between {low:g} and {high:g} {case.temperature_unit}, "
            f"where water is liquid, not {given:g}"
        )


def _steam_temperature_faults(case: Case, steam: Steam) -> Iterator[str]:
    if steam.boiler is None:
        return
    boiler, unit = steam.boiler.temperature, case.temperature_unit
    hottest = limits.MAX_STEAM_CELSIUS + ZERO_CELSIUS - case.kelvin_offset
    if round(boiler - hottest, 9) > 0:
        yield (
            f"steam.boiler.temperature: must be at most {hottest:g} {unit}, "
            f"the range of the steam properties, not {boiler:g}"
        )
    for level in steam.levels:
        if level.extraction_temperature is not None and level.extraction_temperature >= boiler:
            yield (
                f"steam.levels.{level.name}.extraction_temperature: {level.extraction_temperature:g} {unit} "
                f"must be below steam.boiler.temperature, {boiler:g} {unit}"
            )
