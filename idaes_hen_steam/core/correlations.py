"""Water and steam as polynomials in pressure and enthalpy.

The coefficients in `correlations.json` are fitted to CoolProp by `properties/fitting.py`. They are stored
because CoolProp takes seconds to load.

Numbers are in SI units on a molar basis. CoolProp and IDAES's ``iapws95`` share IAPWS-95's reference
state: saturated liquid at the triple point has no internal energy and no entropy.
"""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from idaes_hen_steam.core.polynomials import Curve, Surface

COEFFICIENTS = Path(__file__).with_suffix(".json")

# A little wider than 0.01 to 160 bar, so that a solver finds those limits inside the bounds.
PRESSURE_RANGE = (900.0, 165e5)

# Keeps the polynomials' enthalpy arguments within about 0 to 1.
ENTHALPY_SCALE = 25_000.0

# Saturation properties are singular at zero pressure and at the critical point.
# In this root of pressure the two are about equally far from the fitted range.
PRESSURE_EXPONENT = 0.2
_ROOT_LOW, _ROOT_HIGH = (pressure**PRESSURE_EXPONENT for pressure in PRESSURE_RANGE)


def pressure_root(pressure: Any) -> Any:
    """Maps the pressure range onto -1 to 1, evenly in a root of pressure."""
    slope = 2 / (_ROOT_HIGH - _ROOT_LOW)
    return slope * pressure**PRESSURE_EXPONENT - (1 + slope * _ROOT_LOW)


def pressure_fraction(pressure: Any) -> Any:
    """Pressure over its upper limit. A liquid's properties are nearly linear in it."""
    return pressure * (1 / PRESSURE_RANGE[1])


@dataclass(frozen=True)
class Saturation:
    """Functions of `pressure_root`. The dictionaries are keyed by phase."""

    temperature: Curve
    inverse_temperature: Curve
    enthalpy: dict[str, Curve]
    entropy: dict[str, Curve]


@dataclass(frozen=True)
class Liquid:
    """Subcooled water. Enthalpies are divided by `ENTHALPY_SCALE`."""

    temperature_change: Surface  # from saturation, in (enthalpy below saturation, pressure_root)
    entropy: Surface  # in (enthalpy, pressure_fraction)
    volume: Surface  # likewise


@dataclass(frozen=True)
class Vapor:
    """Superheated steam, in (enthalpy above saturation / `ENTHALPY_SCALE`, `pressure_root`)."""

    temperature_change: Surface  # from saturation
    entropy_departure: Surface  # from the straight line that entropy follows while water boils
    pressure_volume: Surface


@dataclass(frozen=True)
class Correlations:
    molar_mass: float
    saturation: Saturation
    liquid: Liquid
    vapor: Vapor


@cache
def correlations() -> Correlations:
    return TypeAdapter(Correlations).validate_json(COEFFICIENTS.read_bytes())
