"""Fits the correlations for water to CoolProp. Run this module to store their coefficients again."""

import json
from dataclasses import asdict

import numpy as np

from idaes_hen_steam.core.correlations import (
    COEFFICIENTS,
    ENTHALPY_SCALE,
    PRESSURE_EXPONENT,
    PRESSURE_RANGE,
    Correlations,
    Liquid,
    Saturation,
    Vapor,
    pressure_fraction,
    pressure_root,
)
from idaes_hen_steam.core.polynomials import Array, Curve, Surface
from idaes_hen_steam.properties.reference import COLDEST, HOTTEST, States, Water

_ISOBARS = 40
_STATES_PER_ISOBAR = 25


def fit_correlations() -> Correlations:
    water = Water()
    low, high = (pressure**PRESSURE_EXPONENT for pressure in PRESSURE_RANGE)
    pressures = (low + (high - low) * _chebyshev_points(_ISOBARS)) ** (1 / PRESSURE_EXPONENT)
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
        inverse_temperature=Curve.fit(root, 1 / bubble.temperature, 16),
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
        # and entropy has no kink at the dew point. A compressor with a small lift needs this many terms.
        entropy_departure=Surface.fit(
            superheat,
            root,
            states.entropy - dew.entropy - excess / dew.temperature,
            dict(enumerate([12, 10, 9, 8, 7, 6, 5, 4, 3], start=2)),
        ),
        pressure_volume=Surface.fit(
            superheat, root, states.pressure * states.volume, dict(enumerate([9, 7, 6, 5, 4]))
        ),
    )


if __name__ == "__main__":
    COEFFICIENTS.write_text(json.dumps(asdict(fit_correlations()), indent=1) + "\n", encoding="utf-8")
