"""Checks that relate the values of a steam system to each other. None needs steam properties."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from idaes_hen_steam.case import limits
from idaes_hen_steam.case.schema import Schema
from idaes_hen_steam.case.steam import AMBIENT_KELVIN, CONDENSER, MAKEUP_KELVIN, Level, Steam
from idaes_hen_steam.case.units import ZERO_CELSIUS

MAX_MACHINES = 200
# degC. Make-up is liquid at atmospheric pressure.
MAKEUP_RANGE = (0.01, 99.0)


def steam_faults(case: Schema) -> Iterator[str]:
    if case.steam is not None:
        yield from _header_faults(case.steam)
        yield from _condensate_faults(case, case.steam)
        yield from _turbine_faults(case.steam)
        yield from _machine_faults(case, case.steam)
        yield from _gas_turbine_faults(case, case.steam)
        yield from _makeup_faults(case, case.steam)
        yield from _steam_temperature_faults(case, case.steam)


def _header_faults(steam: Steam) -> Iterator[str]:
    if not steam.levels:
        yield "steam.levels: needs at least one level; leave [steam] out for a case with no steam plant"
    fixed: dict[float, str] = {}
    for level in steam.levels:
        key, (low, high) = f"steam.levels.{level.name}.pressure", level.pressure_bounds
        if steam.boiler and high > steam.boiler.pressure:
            yield f"{key}: {high:g} bar is above steam.boiler.pressure, {steam.boiler.pressure:g} bar"
        if steam.condenser and low <= steam.condenser.pressure:
            yield f"{key}: {low:g} bar must be above the condenser's {steam.condenser.pressure:g} bar"
        if low == high and fixed.setdefault(low, level.name) != level.name:
            yield f"{key}: {fixed[low]} is at {low:g} bar too; each level needs its own pressure"
        if level.max_export is not None and level.export_price is None:
            yield f"steam.levels.{level.name}.export_price: missing; max_export needs it"
        yield from _level_faults(steam, level)


def _level_faults(steam: Steam, level: Level) -> Iterator[str]:
    key = f"steam.levels.{level.name}"
    if level.economiser and not level.generation:
        yield f"{key}.economiser: is part of a generator, so it needs generation = true"
    at_boiler = steam.boiler and level.pressure_bounds[1] == steam.boiler.pressure
    if at_boiler and level.extraction_temperature is not None:
        yield f"{key}.extraction_temperature: no steam expands to a level at the boiler's pressure"
    if level.flash_to is not None:
        order = [row.name for row in steam.descending_levels]
        if level.flash_to not in order:
            yield from _unknown_level(steam, f"{key}.flash_to", level.flash_to)
        elif order.index(level.flash_to) <= order.index(level.name):
            yield f"{key}.flash_to: {level.flash_to} must be at a lower pressure than {level.name}"


def _feedwater_users(case: Schema, steam: Steam) -> Iterator[str]:
    """The keys whose values go beyond the closed cycle of one boiler and one turbine."""
    for level in steam.levels:
        for key in (
            "generation",
            "demand",
            "condensate_return",
            "export_price",
            "return_temperature",
            "flash_to",
        ):
            if getattr(level, key) != Level.model_fields[key].default:
                yield f"levels.{level.name}.{key}"
    if round(steam.makeup_kelvin(case.kelvin_offset) - MAKEUP_KELVIN, 9):
        yield "makeup_temperature"
    own = ("makeup_price", "let_down", "boilers", "turbines", "compressors", "gas_turbines")
    yield from (key for key in own if getattr(steam, key))
    if steam.boiler and steam.boiler.blowdown:
        yield "boiler.blowdown"


def _condensate_faults(case: Schema, steam: Steam) -> Iterator[str]:
    if steam.deaerator is None:
        if steam.condenser:
            yield "steam.deaerator: missing; the deaerator and the condenser come together or not at all"
        elif user := next(_feedwater_users(case, steam), None):
            yield f"steam.deaerator: missing; steam.{user} needs it, as the source of feedwater"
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


def _machine_faults(case: Schema, steam: Steam) -> Iterator[str]:
    tables: dict[str, tuple[Any, ...]] = {
        "boilers": steam.boilers,
        "turbines": steam.turbines,
        "compressors": steam.compressors,
        "gas_turbines": steam.gas_turbines,
    }
    names = [row.name for rows in tables.values() for row in rows]
    if len(names) > MAX_MACHINES:
        yield f"steam: there are {len(names)} boilers, turbines and compressors; the limit is {MAX_MACHINES}"
        return
    tables = {f"steam.{key}": rows for key, rows in tables.items()}
    tables |= {"heat_pumps": case.heat_pumps, "loops": case.loops}
    names = [row.name for rows in tables.values() for row in rows]
    counts = Counter(names + [name for name in ("boiler", "turbine", CONDENSER) if getattr(steam, name)])
    for key, rows in tables.items():
        for name in dict.fromkeys(row.name for row in rows if counts[row.name] > 1):
            yield f"{key}: duplicate name {name!r}; every piece of equipment needs its own"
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


def _gas_turbine_faults(case: Schema, steam: Steam) -> Iterator[str]:
    for turbine in steam.gas_turbines:
        key, stack = f"steam.gas_turbines.{turbine.name}", turbine.stack_kelvin(case.kelvin_offset)
        yield from _unknown_level(steam, f"{key}.level", turbine.level)
        ambient, stack, unit = (
            AMBIENT_KELVIN - case.kelvin_offset,
            stack - case.kelvin_offset,
            case.temperature_unit,
        )
        if round(stack - ambient, 9) < 0:
            yield f"{key}.stack_temperature: {stack:g} {unit} is below that of the air, {ambient:g} {unit}"
        elif round(turbine.exhaust_temperature - stack, 9) <= 0:
            yield (
                f"{key}.exhaust_temperature: {turbine.exhaust_temperature:g} {unit} must be above "
                f"stack_temperature, {stack:g} {unit}"
            )


def _makeup_faults(case: Schema, steam: Steam) -> Iterator[str]:
    low, high = (celsius + ZERO_CELSIUS - case.kelvin_offset for celsius in MAKEUP_RANGE)
    given = steam.makeup_temperature
    if given is not None and not round(low, 9) <= given <= round(high, 9):
        yield (
            f"steam.makeup_temperature: must lie between {low:g} and {high:g} {case.temperature_unit}, "
            f"where water is liquid, not {given:g}"
        )


def _steam_temperature_faults(case: Schema, steam: Steam) -> Iterator[str]:
    unit, hottest = case.temperature_unit, limits.MAX_STEAM_CELSIUS + ZERO_CELSIUS - case.kelvin_offset
    stated = {f"levels.{level.name}": level.temperature for level in steam.levels}
    for key, t in (stated | {"boiler": steam.boiler.temperature if steam.boiler else None}).items():
        if t is not None and round(t - hottest, 9) > 0:
            yield (
                f"steam.{key}.temperature: must be at most {hottest:g} {unit}, "
                f"the range of the steam properties, not {t:g}"
            )
    for level in steam.levels:
        returned = level.return_temperature
        if returned is not None and round(returned + case.kelvin_offset - ZERO_CELSIUS, 9) < MAKEUP_RANGE[0]:
            yield f"steam.levels.{level.name}.return_temperature: water freezes at {returned:g} {unit}"
    if steam.boiler is None:
        return
    boiler = steam.boiler.temperature
    for level in steam.levels:
        if level.extraction_temperature is not None and level.extraction_temperature >= boiler:
            yield (
                f"steam.levels.{level.name}.extraction_temperature: {level.extraction_temperature:g} {unit} "
                f"must be below steam.boiler.temperature, {boiler:g} {unit}"
            )
