"""Water and steam straight from CoolProp (IAPWS-95), in bar, K, kJ/kg and kJ/(kg K).

A state that CoolProp does not know raises ValueError.
"""

import threading
from functools import lru_cache
from typing import NamedTuple

_NEARLY_CRITICAL = 220.0
_own = threading.local()


class _State(NamedTuple):
    temperature: float
    enthalpy: float
    entropy: float


@lru_cache(maxsize=4096)
def _flash(inputs: str, first: float, second: float) -> _State:
    from CoolProp import CoolProp

    if not hasattr(_own, "water"):
        _own.water = CoolProp.AbstractState("HEOS", "Water")
    _own.water.update(getattr(CoolProp, f"{inputs}_INPUTS"), first, second)
    return _State(_own.water.T(), _own.water.hmass() / 1e3, _own.water.smass() / 1e3)


def saturation_temperature(pressure: float) -> float:
    return _flash("PQ", pressure * 1e5, 0.0).temperature


def saturated_enthalpy(pressure: float, quality: float) -> float:
    return _flash("PQ", pressure * 1e5, quality).enthalpy


def enthalpy(pressure: float, temperature: float) -> float:
    return _flash("PT", pressure * 1e5, temperature).enthalpy


def steam_enthalpy(pressure: float, temperature: float) -> float:
    """Of steam that is at least saturated. CoolProp cannot tell the phase just there."""
    boiling = saturation_temperature(pressure)
    return (
        saturated_enthalpy(pressure, 1) if temperature < boiling + 1e-3 else enthalpy(pressure, temperature)
    )


def liquid_enthalpy(pressure: float, temperature: float) -> float:
    """Of water that is at most saturated."""
    boiling = saturation_temperature(pressure)
    return (
        saturated_enthalpy(pressure, 0) if temperature > boiling - 1e-3 else enthalpy(pressure, temperature)
    )


def entropy(pressure: float, enthalpy: float) -> float:
    return _flash("HmassP", enthalpy * 1e3, pressure * 1e5).entropy


def quality(pressure: float, enthalpy: float) -> float:
    """The share of vapour, below 0 in subcooled water and above 1 in superheated steam."""
    liquid, vapour = (saturated_enthalpy(min(pressure, _NEARLY_CRITICAL), share) for share in (0, 1))
    return (enthalpy - liquid) / (vapour - liquid)


def isentropic_change(pressure: float, enthalpy: float, outlet_pressure: float) -> float:
    """The enthalpy that steam gains in an ideal machine; negative in a turbine."""
    return _flash("PSmass", outlet_pressure * 1e5, entropy(pressure, enthalpy) * 1e3).enthalpy - enthalpy
