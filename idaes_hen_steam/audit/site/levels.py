"""The steam levels as the network sees them: their pressures, temperatures and duties."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from idaes_hen_steam.audit import water
from idaes_hen_steam.audit.periods import Period
from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.tolerances import differs
from idaes_hen_steam.design.plant_record import LevelState
from idaes_hen_steam.design.record import DesignRecord

# From the triple point to just under the critical point, in bar.
_CONDENSING_PRESSURES = (0.00612, 220.6)


def stated_levels(record: DesignRecord) -> tuple[LevelState, ...]:
    return record.steam.levels if record.steam else ()


def pressures_of(period: Period) -> dict[str, float]:
    """By level. One that the design leaves out stands at its highest pressure."""
    levels = period.case.steam.levels if period.case.steam else ()
    allowed = {level.name: level.pressure_bounds[1] for level in levels}
    return allowed | {level.name: level.pressure for level in stated_levels(period.record)}


def condensing_pressures(period: Period) -> dict[str, float]:
    """Of those levels at whose pressure steam condenses."""
    low, high = _CONDENSING_PRESSURES
    return {name: bar for name, bar in pressures_of(period).items() if low <= bar <= high}


def level_faults(period: Period, year: DesignRecord) -> Iterator[str]:
    """What holds for any plant's levels."""
    pressures, used, raised = condensing_pressures(period), period.used, period.raised
    listed = Counter(level.name for level in stated_levels(period.record))
    built = {level.name: level.pressure for level in stated_levels(year)}
    for name in pressures:
        if listed[name] > 1 or ((used[name] or raised[name]) and not listed[name]):
            yield f"{name}: steam.levels should list it once, not {listed[name]} times"
    for level in stated_levels(period.record):
        name, bar = level.name, level.pressure
        if name not in pressures:
            yield f"{name}: steam does not condense at {bar:g} bar"
        elif level.temperature is not None:
            true = water.saturation_temperature(pressures[name]) - period.case.kelvin_offset
            if differs(level.temperature, true, tolerances.STEAM_TEMPERATURE):
                yield f"{name}: condenses at {true:.3f}, not at {level.temperature:.3f}"
        if differs(bar, built.get(name, bar), tolerances.PRESSURE * abs(bar)):
            yield f"{name}: its pressure is {bar:.7g} bar, but its header is built for {built[name]:.7g} bar"
        if differs(level.duty, used[name], 1e-4 * used[name] + 1e-2):
            yield f"{name}: its duty is {level.duty:.3f} kW, but its heaters take {used[name]:.3f} kW"
        if differs(level.generation, raised[name], 1e-4 * raised[name] + 1e-2):
            yield (
                f"{name}: its generation is {level.generation:.3f} kW, "
                f"but its generators give {raised[name]:.3f} kW"
            )


def header_faults(period: Period) -> Iterator[str]:
    """The levels of the case's own plant have the case's pressures, in its order, and its temperatures."""
    steam, pressures = period.case.steam, pressures_of(period)
    rows = {level.name: level for level in (steam.descending_levels if steam else ())}
    for name, pressure in pressures.items():
        if name not in rows:
            yield f"{name}: the case has no such steam level"
            continue
        low, high = rows[name].pressure_bounds
        if not low * (1 - tolerances.PRESSURE) <= pressure <= high * (1 + tolerances.PRESSURE):
            allowed = f"{low:g}" if low == high else f"{low:g} to {high:g}"
            yield f"{name}: its pressure is {pressure:.7g} bar; the case allows {allowed} bar"
    for upper, lower in pairwise(rows):
        if pressures[lower] > pressures[upper] * (1 + 2 * tolerances.PRESSURE):
            yield f"{lower}: its pressure is above that of {upper}; levels keep the order of their highest"
    for level in (level for level in stated_levels(period.record) if level.name in rows):
        if level.h not in (None, rows[level.name].h):
            yield f"{level.name}: its h is {level.h:g}, which is not the case's"
        if (stated := level.steam_temperature) is not None:
            held = rows[level.name].temperature
            if held is None or differs(stated, held, tolerances.STEAM_TEMPERATURE):
                given = "keeps it saturated" if held is None else f"holds it at {held:g}"
                yield f"{level.name}: its steam_temperature is {stated:.3f}; the case {given}"
