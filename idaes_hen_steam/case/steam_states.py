"""Checks that the stated steam states can exist. Kept apart because CoolProp takes seconds to load."""

from collections.abc import Iterator
from dataclasses import dataclass

from idaes_hen_steam.case.messages import refusal
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.steam import Steam

# J/(kg K). An isentropic outlet read from a steam table and rounded to a degree is off by up to this.
_ENTROPY_TOLERANCE = 3.0
# K. Closer to saturation than this, a temperature does not tell vapour from liquid.
_LEAST_SUPERHEAT = 0.01


@dataclass(frozen=True)
class _State:
    """Steam somewhere along the turbine: bar, J/kg, J/(kg K)."""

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
    state = _state("the boiler", boiler.pressure, "T", boiler.temperature + case.kelvin_offset)
    for level in sorted(steam.levels, key=lambda level: -level.pressure_bounds[end]):
        bar, temperature = level.pressure_bounds[end], level.extraction_temperature
        if temperature is None:
            state = _expand(state, level.name, bar, steam.turbine.isentropic_efficiency or 1.0)
            continue
        key = f"steam.levels.{level.name}.extraction_temperature"
        yield from _not_superheated(case, key, bar, temperature)
        outlet = _state(level.name, bar, "T", temperature + case.kelvin_offset)
        yield from _unreachable(case, f"{key}: {temperature:g} {case.temperature_unit}", state, outlet)
        state = outlet
    if steam.condenser and (quality := steam.condenser.exhaust_quality) is not None:
        outlet = _state("the exhaust", steam.condenser.pressure, "Q", quality)
        yield from _unreachable(case, f"steam.condenser.exhaust_quality: {quality:g}", state, outlet)


def _not_superheated(case: Case, key: str, bar: float, temperature: float) -> Iterator[str]:
    saturation = _water("T", bar, "Q", 1) - case.kelvin_offset
    if temperature < saturation + _LEAST_SUPERHEAT:
        unit = case.temperature_unit
        yield (
            f"{key}: {temperature:g} {unit} is not superheated; "
            f"at {bar:g} bar water boils at {saturation:.2f} {unit}"
        )


def _unreachable(case: Case, subject: str, inlet: _State, outlet: _State) -> Iterator[str]:
    section = f"at {outlet.pressure:g} bar cannot be reached from {inlet.place} at {inlet.pressure:g} bar"
    if outlet.enthalpy > inlet.enthalpy:
        throttled = _describe(case, outlet.pressure, "H", inlet.enthalpy)
        yield f"{subject} {section}: the steam would gain enthalpy; even a valve gives only {throttled}"
    elif outlet.entropy < inlet.entropy - _ENTROPY_TOLERANCE:
        ideal = _describe(case, outlet.pressure, "S", inlet.entropy)
        yield f"{subject} {section}: the steam would lose entropy; even an ideal turbine gives {ideal}"


def _describe(case: Case, bar: float, name: str, value: float) -> str:
    if 0 <= (quality := _water("Q", bar, name, value)) <= 1:
        return f"a quality of {quality:.3f}"
    return f"{_water('T', bar, name, value) - case.kelvin_offset:.1f} {case.temperature_unit}"


def _expand(inlet: _State, place: str, bar: float, efficiency: float) -> _State:
    ideal_drop = inlet.enthalpy - _water("H", bar, "S", inlet.entropy)
    return _state(place, bar, "H", inlet.enthalpy - efficiency * ideal_drop)


def _state(place: str, bar: float, name: str, value: float) -> _State:
    return _State(place, bar, _water("H", bar, name, value), _water("S", bar, name, value))


def _water(output: str, bar: float, name: str, value: float) -> float:
    from CoolProp.CoolProp import PropsSI

    return PropsSI(output, "P", bar * 1e5, name, value, "Water")
