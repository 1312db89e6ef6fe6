"""The steam levels as the network sees them: their pressures, temperatures and duties."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from idaes_hen_steam.audit.sides import SteamLevel
from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.tolerances import differs
from idaes_hen_steam.design.plant_record import LevelState
from idaes_hen_steam.design.record import DesignRecord

# From the triple point to just under the critical point, in bar.
_CONDENSING_PRESSURES = (0.00612, 220.6)


class Loads(NamedTuple):
    """kW by level: what its heaters take, and what its generators give."""

    used: dict[str, float]
    raised: dict[str, float]


def loads_of(record: DesignRecord) -> Loads:
    loads = Loads(defaultdict(float), defaultdict(float))
    for unit in record.units:
        loads.used[unit.hot] += unit.duty
        loads.raised[unit.cold] += unit.duty
    return loads


def pressures_of(case: Case, record: DesignRecord) -> dict[str, float]:
    """By level. One that the design leaves out stands at its highest pressure."""
    allowed = {level.name: level.pressure_bounds[1] for level in (case.steam.levels if case.steam else ())}
    return allowed | {level.name: level.pressure for level in _stated(record)}


def steam_levels(case: Case, record: DesignRecord) -> list[SteamLevel]:
    """Those at whose pressure steam condenses. In a custom plant a level may have its own `h`."""
    low, high = _CONDENSING_PRESSURES
    pressures = {name: bar for name, bar in pressures_of(case, record).items() if low <= bar <= high}
    if not pressures:
        return []
    from idaes_hen_steam.audit.water import Water

    water, levels = Water(), []
    rows = {level.name: level for level in (case.steam.levels if case.steam else ())}
    films = {level.name: level.h for level in _stated(record) if level.h and level.h > 0}
    for name, pressure in pressures.items():
        t = water.saturation_temperature(pressure) - case.kelvin_offset
        if (row := rows.get(name)) is None:
            levels.append(SteamLevel(name, t, films.get(name), case.min_approach / 2, True))
        else:
            h = films.get(name, row.h) if record.custom_plant else row.h
            levels.append(SteamLevel(name, t, h, case.approach_of(row), row.generation))
    return levels


def level_faults(record: DesignRecord, levels: list[SteamLevel]) -> Iterator[str]:
    temperatures, (used, raised) = {level.name: level.temperature for level in levels}, loads_of(record)
    listed = Counter(level.name for level in _stated(record))
    for name in temperatures:
        if listed[name] > 1 or ((used[name] or raised[name]) and not listed[name]):
            yield f"{name}: steam.levels should list it once, not {listed[name]} times"
    for level in _stated(record):
        name = level.name
        if name not in temperatures:
            yield f"{name}: steam does not condense at {level.pressure:g} bar"
        elif level.temperature is not None and differs(
            level.temperature, temperatures[name], tolerances.STEAM_TEMPERATURE
        ):
            yield f"{name}: condenses at {temperatures[name]:.3f}, not at {level.temperature:.3f}"
        if differs(level.duty, used[name], 1e-4 * used[name] + 1e-2):
            yield f"{name}: its duty is {level.duty:.3f} kW, but its heaters take {used[name]:.3f} kW"
        if differs(level.generation, raised[name], 1e-4 * raised[name] + 1e-2):
            yield (
                f"{name}: its generation is {level.generation:.3f} kW, "
                f"but its generators give {raised[name]:.3f} kW"
            )


def pressure_faults(case: Case, record: DesignRecord) -> Iterator[str]:
    ranges = {level.name: level.pressure_bounds for level in (case.steam.levels if case.steam else ())}
    for name, pressure in pressures_of(case, record).items():
        if name not in ranges:
            yield f"{name}: the case has no such steam level"
            continue
        low, high = ranges[name]
        if not low * (1 - tolerances.PRESSURE) <= pressure <= high * (1 + tolerances.PRESSURE):
            allowed = f"{low:g}" if low == high else f"{low:g} to {high:g}"
            yield f"{name}: its pressure is {pressure:.7g} bar; the case allows {allowed} bar"


def _stated(record: DesignRecord) -> tuple[LevelState, ...]:
    return record.steam.levels if record.steam else ()
