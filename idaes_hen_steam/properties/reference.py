"""The exact states of water that the package is fitted to, from CoolProp, in SI units on a molar basis."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from idaes_hen_steam.core.correlations import PRESSURE_RANGE
from idaes_hen_steam.core.polynomials import Array
from idaes_hen_steam.errors import InputError

if TYPE_CHECKING:
    from CoolProp.CoolProp import input_pairs

# K. A little above 620 degC, so that a solver finds that limit inside the range.
COLDEST, HOTTEST = 273.16, 925.0


class States(NamedTuple):
    pressure: Array
    temperature: Array
    enthalpy: Array
    entropy: Array
    volume: Array


class Water:
    """CoolProp's IAPWS-95 equation of state."""

    def __init__(self) -> None:
        # Imported here because it takes seconds, which a flowsheet on another package need not wait.
        from CoolProp import CoolProp

        self._coolprop = CoolProp
        self._state = CoolProp.AbstractState("HEOS", "Water")
        self.molar_mass: float = self._state.molar_mass()

    def saturated(self, pressures: Array, quality: float) -> States:
        return self._states(self._coolprop.PQ_INPUTS, pressures, np.full_like(pressures, quality))

    def single_phase(self, pressures: Array, temperatures: Array, phase: str) -> States:
        """Naming the phase lets the states reach right up to its boundary."""
        self._state.specify_phase(
            self._coolprop.iphase_liquid if phase == "Liq" else self._coolprop.iphase_gas
        )
        try:
            return self._states(self._coolprop.PT_INPUTS, pressures, temperatures)
        finally:
            self._state.unspecify_phase()

    def enthalpy(self, temperature: float | None, pressure: float | None, quality: float | None) -> float:
        """The enthalpy of the state given by exactly two of the arguments."""
        _check_range("temperature", temperature, (COLDEST, HOTTEST), " K")
        _check_range("pressure", pressure, PRESSURE_RANGE, " Pa")
        _check_range("vapor fraction", quality, (0, 1), "")
        match temperature, pressure, quality:
            case float(), float(), None:
                return self._single_phase_enthalpy(temperature, pressure)
            case None, float(), float():
                self._state.update(self._coolprop.PQ_INPUTS, pressure, quality)
            case float(), None, float():
                coldest, hottest = self.saturated(np.array(PRESSURE_RANGE), 0).temperature
                _check_range("saturation temperature", temperature, (coldest, hottest), " K")
                self._state.update(self._coolprop.QT_INPUTS, quality, temperature)
            case _:
                raise InputError("Give exactly two of temperature T, pressure p and vapor fraction x.")
        return self._state.hmolar()

    def _single_phase_enthalpy(self, temperature: float, pressure: float) -> float:
        pressures = np.array([pressure])
        phase = "Vap" if temperature > self.saturated(pressures, 0).temperature[0] else "Liq"
        return float(self.single_phase(pressures, np.array([temperature]), phase).enthalpy[0])

    def _states(self, inputs: "input_pairs", pressures: Array, others: Array) -> States:
        state, rows = self._state, []
        for pressure, other in zip(pressures, others, strict=True):
            state.update(inputs, pressure, other)
            rows.append((state.T(), state.hmolar(), state.smolar(), 1 / state.rhomolar()))
        return States(pressures, *np.array(rows).T)


def _check_range(name: str, value: float | None, limits: tuple[float, float], unit: str) -> None:
    if value is not None and not limits[0] <= value <= limits[1]:
        raise InputError(
            f"A {name} of {value:g}{unit} is outside the steam property package's range, "
            f"{limits[0]:g} to {limits[1]:g}{unit}."
        )
