"""Checks that the stated steam states can exist."""

from collections.abc import Iterator
from dataclasses import dataclass

from idaes_hen_steam.case.messages import refusal
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.steam import Steam
from idaes_hen_steam.core import water

# kJ/(kg K). An isentropic outlet read from a steam table and rounded to a degree is off by up to this.
_ENTROPY_TOLERANCE = 3e-3
# K. Closer to saturation than this, a temperature does not tell vapour from liquid.
_LEAST_SUPERHEAT = 0.01


@dataclass(frozen=True)
class _State:
    """Steam somewhere along the turbine: bar, kJ/kg, kJ/(kg K)."""

    place: str
    pressure: float
    enthalpy: float
    entropy: float


def check_steam_states(case: Case) -> None:
    """Raise InputError if the boiler's steam is not superheated, or a stated turbine outlet is impossible.

    Where header pressures are ranges, they are tried all at their highest and all at their lowest.
    """
    if case.steam is None:
        return
    for end in (1, 0):
        if fault := next(_faults(case, case.steam, end), None):
            raise refusal(None, [fault])


def _faults(case: Case, steam: Steam, end: int) -> Iterator[str]:
    """Walk down the turbine. Only the first fault counts: what follows it starts from an impossible state."""
    if (boiler := steam.boiler) is None:
        return
    yield from _not_superheated(case, "steam.boiler.temperature", boiler.pressure, boiler.temperature)
    if steam.turbine is None:
        return
    live = water.steam_enthalpy(boiler.pressure, boiler.temperature + case.kelvin_offset)
    state = _state("the boiler", boiler.pressure, live)
    for level in sorted(steam.levels, key=lambda level: -level.pressure_bounds[end]):
        bar, temperature = level.pressure_bounds[end], level.extraction_temperature
        if temperature is None:
            state = _expand(state, level.name, bar, steam.turbine.isentropic_efficiency or 1.0)
            continue
        key = f"steam.levels.{level.name}.extraction_temperature"
        yield from _not_superheated(case, key, bar, temperature)
        outlet = _state(level.name, bar, water.steam_enthalpy(bar, temperature + case.kelvin_offset))
        yield from _unreachable(case, f"{key}: {temperature:g} {case.temperature_unit}", state, outlet)
        state = outlet
    if steam.condenser and (quality := steam.condenser.exhaust_quality) is not None:
        bar = steam.condenser.pressure
        outlet = _state("the exhaust", bar, water.wet_steam(bar, quality))
        yield from _unreachable(case, f"steam.condenser.exhaust_quality: {quality:g}", state, outlet)


def _not_superheated(case: Case, key: str, bar: float, temperature: float) -> Iterator[str]:
    saturation = water.boiling_point(bar) - case.kelvin_offset
    if temperature < saturation + _LEAST_SUPERHEAT:
        unit = case.temperature_unit
        yield (
            f"{key}: {temperature:g} {unit} is not superheated; "
            f"at {bar:g} bar water boils at {saturation:.2f} {unit}"
        )


def _unreachable(case: Case, subject: str, inlet: _State, outlet: _State) -> Iterator[str]:
    section = f"at {outlet.pressure:g} bar cannot be reached from {inlet.place} at {inlet.pressure:g} bar"
    if outlet.enthalpy > inlet.enthalpy:
        throttled = _describe(case, outlet.pressure, inlet.enthalpy)
        yield f"{subject} {section}: the steam would gain enthalpy; even a valve gives only {throttled}"
    elif outlet.entropy < inlet.entropy - _ENTROPY_TOLERANCE:
        ideal = _describe(case, outlet.pressure, _expand(inlet, "", outlet.pressure, 1.0).enthalpy)
        yield f"{subject} {section}: the steam would lose entropy; even an ideal turbine gives {ideal}"


def _describe(case: Case, bar: float, enthalpy: float) -> str:
    if 0 <= (quality := water.quality(bar, enthalpy)) <= 1:
        return f"a quality of {quality:.3f}"
    return f"{water.temperature(bar, enthalpy) - case.kelvin_offset:.1f} {case.temperature_unit}"


def _expand(inlet: _State, place: str, bar: float, efficiency: float) -> _State:
    ideal = water.isentropic_change(inlet.pressure, inlet.enthalpy, bar)
    return _state(place, bar, inlet.enthalpy + efficiency * ideal)


def _state(place: str, bar: float, enthalpy: float) -> _State:
    return _State(place, bar, enthalpy, water.entropy(bar, enthalpy))
