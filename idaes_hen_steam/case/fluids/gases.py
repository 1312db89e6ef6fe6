"""Mixtures of gases, from which only water can condense.

CoolProp's flashes of mixtures take minutes, and often fail with water in them. A gas that stays dry needs no
flash. A wet one is ideal gases over liquid water, which stays with the stream.
"""

import math
from collections.abc import Callable, Mapping

Enthalpy = Callable[[float], float]
"""J/kg at a temperature in K."""

WATER = "Water"
# Above it, a wet gas is too far from ideal.
MAX_WET_BAR = 20.0
# That of CoolProp's nitrogen, oxygen, carbon dioxide and water.
MAX_KELVIN = 2000.0
_TRIPLE_KELVIN, _TRIPLE_PASCAL = 273.16, 611.657
# Ice's heat of sublimation over R T, at the triple point.
_SUBLIMATION = 22.5
# mol/m3. An ideal gas's enthalpy does not depend on it.
_RARE = 1e-6


def is_gas(fractions: Mapping[str, float], bar: float, coldest: float) -> bool:
    """Whether this is a mixture in which nothing but water could condense, down to `coldest`."""
    from CoolProp.CoolProp import PropsSI

    def is_gas_at(name: str, kelvin: float, pascal: float) -> bool:
        if kelvin > PropsSI("Tcrit", name):
            return True
        return bool(kelvin > PropsSI("Tmin", name) and PropsSI("P", "T", kelvin, "Q", 1, name) > pascal)

    others = [name for name in fractions if name != WATER]
    if len(fractions) < 2 or not all(is_gas_at(name, coldest, bar * 1e5) for name in others):
        return False
    # Ammonia, and what is a liquid on a cold day, would dissolve in the condensate.
    return WATER not in fractions or (
        bar <= MAX_WET_BAR
        and "Ammonia" not in others
        and all(is_gas_at(name, _TRIPLE_KELVIN, 1e5) for name in others)
    )


def dew_point(fractions: Mapping[str, float], bar: float) -> float:
    """K, at which water starts to condense or to freeze out; 0 for a gas with none."""
    from CoolProp.CoolProp import PropsSI

    pascal = bar * 1e5 * fractions.get(WATER, 0.0) / (sum(fractions.values()) or 1)
    if pascal > _TRIPLE_PASCAL:
        return float(PropsSI("T", "P", pascal, "Q", 1, WATER))
    return _TRIPLE_KELVIN / (1 - math.log(pascal / _TRIPLE_PASCAL) / _SUBLIMATION) if pascal else 0.0


def enthalpy_of(fractions: Mapping[str, float], bar: float, coldest: float) -> Enthalpy:
    """For temperatures down to `coldest`."""
    if coldest >= dew_point(fractions, bar):
        try:
            return _real_gas(fractions, bar)
        except ValueError:  # CoolProp does not know how some pair of them mixes.
            pass
    elif coldest < _TRIPLE_KELVIN - 1e-9:
        raise ValueError(f"its water would freeze at {coldest:.2f} K; give the stream as a curve")
    return _ideal_gases(fractions, bar)


def _real_gas(fractions: Mapping[str, float], bar: float) -> Enthalpy:
    from CoolProp import CoolProp

    gas = CoolProp.AbstractState("HEOS", "&".join(fractions))
    gas.set_mole_fractions(list(fractions.values()))
    gas.specify_phase(CoolProp.iphase_gas)

    def enthalpy(kelvin: float) -> float:
        gas.update(CoolProp.PT_INPUTS, bar * 1e5, kelvin)
        return float(gas.hmass())

    return enthalpy


def _ideal_gases(fractions: Mapping[str, float], bar: float) -> Enthalpy:
    from CoolProp import CoolProp

    moles = {name: fraction / sum(fractions.values()) for name, fraction in fractions.items()}
    gases = {name: CoolProp.AbstractState("HEOS", name) for name in moles}
    for gas in gases.values():
        gas.specify_phase(CoolProp.iphase_gas)
    liquid, dew = CoolProp.AbstractState("HEOS", WATER), dew_point(moles, bar)
    kilograms = sum(moles[name] * gas.molar_mass() for name, gas in gases.items())

    def enthalpy(kelvin: float) -> float:
        for gas in gases.values():
            gas.update(CoolProp.DmolarT_INPUTS, _RARE, kelvin)
        joules = sum(moles[name] * gas.hmolar() for name, gas in gases.items())
        if kelvin < dew:
            liquid.update(CoolProp.QT_INPUTS, 0, kelvin)
            vapour = (1 - moles[WATER]) * liquid.p() / (bar * 1e5 - liquid.p())
            joules -= (moles[WATER] - vapour) * (gases[WATER].hmolar() - liquid.hmolar())
        return float(joules / kilograms)

    return enthalpy
