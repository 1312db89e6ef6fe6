"""Checks that the stated steam states can exist."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

from idaes_hen_steam.case.messages import refusal
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core import water
from idaes_hen_steam.site.conditions import Conditions
from idaes_hen_steam.site.equipment.turbines import MainTurbine
from idaes_hen_steam.site.plant import Plant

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
    """Raise InputError, with the key's name, for a state of water or steam that cannot exist in some period.

    Where header pressures are ranges, they are tried all at their highest and all at their lowest.
    """
    for period in case.year:
        plant = Plant.of(period.case)
        for share in (1, 0) if plant.steam else ():
            at = plant.conditions(plant.pressures_at(share))
            own = (fault for piece in plant.equipment for fault in piece.faults(at, case.temperature_unit))
            # Only the first fault counts: what follows it may start from an impossible state.
            if fault := next(
                chain(_level_faults(period.case, at), _cycle_faults(period.case, at), own), None
            ):
                raise refusal(None, [f"{fault} (in the period {period.name})" if period.name else fault])


def _level_faults(case: Case, at: Conditions) -> Iterator[str]:
    unit, deaerator = case.temperature_unit, at.steam.deaerator
    for name, level in at.levels.items():
        key, bar = f"steam.levels.{name}", at.pressures[name]
        boiling = water.boiling_point(bar) - case.kelvin_offset
        if level.temperature is not None:
            yield from _not_superheated(case, f"{key}.temperature", bar, level.temperature)
        if level.return_temperature is not None and level.return_temperature > boiling + _LEAST_SUPERHEAT:
            yield (
                f"{key}.return_temperature: {level.return_temperature:g} {unit} is too hot for condensate; "
                f"at {bar:g} bar water boils at {boiling:.2f} {unit}"
            )
        if level.economiser and deaerator and bar < deaerator.pressure * (1 - 1e-9):
            yield (
                f"{key}.economiser: at {bar:g} bar, under the deaerator's {deaerator.pressure:g} bar, the "
                "feedwater is above saturation already"
            )


def _cycle_faults(case: Case, at: Conditions) -> Iterator[str]:
    """Walk from the main boiler down the main turbine."""
    if (boiler := at.steam.boiler) is None:
        return
    yield from _not_superheated(case, "steam.boiler.temperature", boiler.pressure, boiler.temperature)
    state = _state("the boiler", boiler.pressure, at.live_steam)
    for turbine in Plant.of(case).pieces(MainTurbine):
        for name, bar, enthalpy in turbine.sections(at):
            outlet = _state(name or "the exhaust", bar, enthalpy)
            if name is not None and (temperature := at.levels[name].extraction_temperature) is not None:
                key = f"steam.levels.{name}.extraction_temperature"
                yield from _not_superheated(case, key, bar, temperature)
                yield from _unreachable(
                    case, f"{key}: {temperature:g} {case.temperature_unit}", state, outlet
                )
            elif name is None and at.steam.condenser and (quality := at.steam.condenser.exhaust_quality):
                yield from _unreachable(case, f"steam.condenser.exhaust_quality: {quality:g}", state, outlet)
            state = outlet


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
        ideal = _describe(
            case, outlet.pressure, water.expanded(inlet.pressure, inlet.enthalpy, outlet.pressure, 1.0)
        )
        yield f"{subject} {section}: the steam would lose entropy; even an ideal turbine gives {ideal}"


def _describe(case: Case, bar: float, enthalpy: float) -> str:
    if 0 <= (quality := water.quality(bar, enthalpy)) <= 1:
        return f"a quality of {quality:.3f}"
    return f"{water.temperature(bar, enthalpy) - case.kelvin_offset:.1f} {case.temperature_unit}"


def _state(place: str, bar: float, enthalpy: float) -> _State:
    return _State(place, bar, enthalpy, water.entropy(bar, enthalpy))
