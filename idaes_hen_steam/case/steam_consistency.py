"""Checks that relate the values of a steam system to each other. None needs steam properties."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from idaes_hen_steam.case import limits
from idaes_hen_steam.case.units import ZERO_CELSIUS

if TYPE_CHECKING:
    from idaes_hen_steam.case.model import Case
    from idaes_hen_steam.case.steam import Steam


def steam_faults(case: Case) -> Iterator[str]:
    """One line for each contradiction, starting with the key at fault."""
    if case.steam is not None:
        yield from _header_faults(case.steam)
        yield from _condensate_faults(case.steam)
        yield from _turbine_faults(case.steam)
        yield from _steam_temperature_faults(case, case.steam)


def _header_faults(steam: Steam) -> Iterator[str]:
    if not steam.levels:
        yield "steam.levels: needs at least one level; leave [steam] out for a case with no steam plant"
    fixed: dict[float, str] = {}
    for level in steam.levels:
        key, (low, high) = f"steam.levels.{level.name}.pressure", level.pressure_bounds
        if high >= steam.boiler.pressure:
            yield f"{key}: {high:g} bar must be below steam.boiler.pressure, {steam.boiler.pressure:g} bar"
        if steam.condenser and low <= steam.condenser.pressure:
            yield f"{key}: {low:g} bar must be above the condenser's {steam.condenser.pressure:g} bar"
        if low == high and fixed.setdefault(low, level.name) != level.name:
            yield f"{key}: {fixed[low]} is at {low:g} bar too; each level needs its own pressure"


def _condensate_faults(steam: Steam) -> Iterator[str]:
    if steam.deaerator is None or steam.condenser is None:
        if steam.deaerator or steam.condenser:
            absent = "condenser" if steam.deaerator else "deaerator"
            yield f"steam.{absent}: missing; the deaerator and the condenser come together or not at all"
        return
    bar = steam.deaerator.pressure
    if steam.condenser.pressure >= bar:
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
    unstated = [
        f"steam.levels.{level.name} has no extraction_temperature"
        for level in steam.levels
        if level.extraction_temperature is None
    ]
    if steam.condenser and steam.condenser.exhaust_quality is None:
        unstated.append("steam.condenser has no exhaust_quality")
    if unstated and steam.turbine.isentropic_efficiency is None:
        yield f"steam.turbine.isentropic_efficiency: missing; it is needed because {unstated[0]}"


def _steam_temperature_faults(case: Case, steam: Steam) -> Iterator[str]:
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
