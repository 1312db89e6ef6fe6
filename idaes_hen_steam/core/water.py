"""Water's properties as plain numbers, in bar, K, kJ/kg and kJ/(kg K).

They come from the same correlations as the steam property package's, so both agree to rounding.
"""

from collections.abc import Callable
from functools import lru_cache

from idaes_hen_steam.core.correlations import ENTHALPY_SCALE, correlations, pressure_fraction, pressure_root

ATMOSPHERE = 1.01325

_MOST_STEPS = 30
_TOLERANCE = 1e-9  # kJ/kg


def _per_kilogram() -> float:
    """kJ/kg for each J/mol."""
    return 1e-3 / correlations().molar_mass


@lru_cache(maxsize=1024)
def saturated_liquid(bar: float) -> float:
    return correlations().saturation.enthalpy["Liq"](pressure_root(1e5 * bar)) * _per_kilogram()


@lru_cache(maxsize=1024)
def saturated_vapour(bar: float) -> float:
    return correlations().saturation.enthalpy["Vap"](pressure_root(1e5 * bar)) * _per_kilogram()


def wet_steam(bar: float, quality: float) -> float:
    return saturated_liquid(bar) + quality * (saturated_vapour(bar) - saturated_liquid(bar))


def quality(bar: float, enthalpy: float) -> float:
    """The share of vapour; above 1 for superheated steam and below 0 for subcooled water."""
    return (enthalpy - saturated_liquid(bar)) / (saturated_vapour(bar) - saturated_liquid(bar))


def _scaled(enthalpy: float) -> float:
    return enthalpy / _per_kilogram() / ENTHALPY_SCALE


def temperature(bar: float, enthalpy: float) -> float:
    fit, root = correlations(), pressure_root(1e5 * bar)
    subcooling = _scaled(max(saturated_liquid(bar) - enthalpy, 0))
    superheat = _scaled(max(enthalpy - saturated_vapour(bar), 0))
    change = fit.liquid.temperature_change(subcooling, root) + fit.vapor.temperature_change(superheat, root)
    return boiling_point(bar) + change


def boiling_point(bar: float) -> float:
    return correlations().saturation.temperature(pressure_root(1e5 * bar))


def entropy(bar: float, enthalpy: float) -> float:
    fit, root = correlations(), pressure_root(1e5 * bar)
    as_liquid, superheat = min(enthalpy, saturated_liquid(bar)), max(enthalpy - saturated_vapour(bar), 0)
    liquid = fit.liquid.entropy(_scaled(as_liquid), pressure_fraction(1e5 * bar))
    departure = fit.vapor.entropy_departure(_scaled(superheat), root)
    boiling = (enthalpy - as_liquid) * fit.saturation.inverse_temperature(root)
    return (liquid + departure) * _per_kilogram() + boiling


@lru_cache(maxsize=4096)
def steam_enthalpy(bar: float, kelvin: float) -> float:
    """Of superheated steam."""
    return _root(lambda h: temperature(bar, h) - kelvin, saturated_vapour(bar), 100.0)


@lru_cache(maxsize=64)
def water_enthalpy(bar: float, kelvin: float) -> float:
    """Of subcooled water."""
    return _root(lambda h: temperature(bar, h) - kelvin, saturated_liquid(bar), -100.0)


@lru_cache(maxsize=4096)
def isentropic_change(bar: float, enthalpy: float, outlet_bar: float) -> float:
    """The enthalpy that steam gains in an ideal machine; negative in a turbine."""
    inlet = entropy(bar, enthalpy)
    return _root(lambda h: entropy(outlet_bar, h) - inlet, enthalpy, -10.0) - enthalpy


def expanded(bar: float, enthalpy: float, outlet_bar: float, efficiency: float) -> float:
    """The enthalpy at which steam leaves a turbine, or one section of it."""
    return enthalpy + efficiency * isentropic_change(bar, enthalpy, outlet_bar)


def compressed(bar: float, enthalpy: float, outlet_bar: float, efficiency: float) -> float:
    """The enthalpy at which steam leaves a compressor."""
    return enthalpy + isentropic_change(bar, enthalpy, outlet_bar) / efficiency


def _root(error: Callable[[float], float], start: float, step: float) -> float:
    """By secants. SciPy's solvers take longer to import than a whole plant takes to price."""
    here, last = start, error(start)
    for _ in range(_MOST_STEPS):
        here += step
        now = error(here)
        if abs(step) < _TOLERANCE or now == last:
            break
        step, last = step * now / (last - now), now
    return here
