"""Water and steam as polynomials in pressure and enthalpy, fitted to CoolProp at first use.

Numbers are in SI units on a molar basis. CoolProp and IDAES's ``iapws95`` share IAPWS-95's reference
state: saturated liquid at the triple point has no internal energy and no entropy.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from idaes_hen_steam.properties.polynomials import Array, Curve, Surface
from idaes_hen_steam.properties.reference import COLDEST, HOTTEST, PRESSURE_RANGE, States, Water

# Keeps the polynomials' enthalpy arguments within about 0 to 1.
ENTHALPY_SCALE = 25_000.0

# Saturation properties are singular at zero pressure and at the critical point.
# In this root of pressure the two are about equally far from the fitted range.
_PRESSURE_EXPONENT = 0.2
_ROOT_LOW, _ROOT_HIGH = (pressure**_PRESSURE_EXPONENT for pressure in PRESSURE_RANGE)

_ISOBARS = 40
_STATES_PER_ISOBAR = 25


def pressure_root(pressure: Any) -> Any:
    """Maps the pressure range onto -1 to 1, evenly in a root of pressure."""
    slope = 2 / (_ROOT_HIGH - _ROOT_LOW)
    return slope * pressure**_PRESSURE_EXPONENT - (1 + slope * _ROOT_LOW)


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
    """Fits everything, once a process. It takes about 0.1 s beyond importing CoolProp."""
    water = Water()
    roots = _ROOT_LOW + (_ROOT_HIGH - _ROOT_LOW) * _chebyshev_points(_ISOBARS)
    pressures = roots ** (1 / _PRESSURE_EXPONENT)
    bubble, dew = water.saturated(pressures, 0), water.saturated(pressures, 1)
    return Correlations(
        molar_mass=water.molar_mass,
        saturation=_fit_saturation(bubble, dew),
        liquid=_fit_liquid(*_isobars(water, bubble, COLDEST, "Liq")),
        vapor=_fit_vapor(*_isobars(water, dew, HOTTEST, "Vap")),
    )


def _chebyshev_points(count: int) -> Array:
    """From 0 to 1, crowded at the ends, so that least squares comes close to the least largest error."""
    return (1 - np.cos(np.linspace(0, np.pi, count))) / 2


def _isobars(water: Water, boundary: States, far_temperature: float, phase: str) -> tuple[States, States]:
    """States from the phase boundary to `far_temperature`, and the saturated state each starts from."""
    start = States(*(np.repeat(column, _STATES_PER_ISOBAR) for column in boundary))
    progress = np.tile(_chebyshev_points(_STATES_PER_ISOBAR), _ISOBARS)
    temperatures = start.temperature + progress * (far_temperature - start.temperature)
    return water.single_phase(start.pressure, temperatures, phase), start


def _fit_saturation(bubble: States, dew: States) -> Saturation:
    root = pressure_root(bubble.pressure)
    sides = {"Liq": bubble, "Vap": dew}
    return Saturation(
        temperature=Curve.fit(root, bubble.temperature, 12),
        inverse_temperature=Curve.fit(root, 1 / bubble.temperature, 12),
        enthalpy={phase: Curve.fit(root, side.enthalpy, 14) for phase, side in sides.items()},
        entropy={phase: Curve.fit(root, side.entropy, 14) for phase, side in sides.items()},
    )


def _fit_liquid(states: States, bubble: States) -> Liquid:
    subcooling = (bubble.enthalpy - states.enthalpy) / ENTHALPY_SCALE
    enthalpy, fraction = states.enthalpy / ENTHALPY_SCALE, pressure_fraction(states.pressure)
    degrees = dict(enumerate([2, 2, 2, 2, 1, 1, 1, 1]))
    return Liquid(
        temperature_change=Surface.fit(
            subcooling,
            pressure_root(states.pressure),
            states.temperature - bubble.temperature,
            dict(enumerate([8, 7, 5, 4, 3, 2, 1], start=1)),
        ),
        entropy=Surface.fit(enthalpy, fraction, states.entropy, degrees),
        volume=Surface.fit(enthalpy, fraction, states.volume, degrees),
    )


def _fit_vapor(states: States, dew: States) -> Vapor:
    excess = states.enthalpy - dew.enthalpy
    superheat, root = excess / ENTHALPY_SCALE, pressure_root(states.pressure)
    return Vapor(
        temperature_change=Surface.fit(
            superheat,
            root,
            states.temperature - dew.temperature,
            dict(enumerate([12, 10, 8, 7, 6, 5, 4, 3], start=1)),
        ),
        # At constant pressure ds = dh / T, so the departure starts at the second power
        # and entropy has no kink at the dew point.
        entropy_departure=Surface.fit(
            superheat,
            root,
            states.entropy - dew.entropy - excess / dew.temperature,
            dict(enumerate([10, 8, 6, 5, 3, 2], start=2)),
        ),
        pressure_volume=Surface.fit(
            superheat, root, states.pressure * states.volume, dict(enumerate([9, 7, 6, 5, 4]))
        ),
    )
