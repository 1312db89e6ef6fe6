"""A heat pump's cycle between two temperatures, in kelvin."""

from functools import cache
from typing import NamedTuple, Protocol


class Machine(Protocol):
    @property
    def carnot_efficiency(self) -> float | None: ...
    @property
    def fluid(self) -> str | None: ...
    @property
    def isentropic_efficiency(self) -> float | None: ...


class Cycle(NamedTuple):
    """`cop` is the heat given over the power drawn. The rest is known only for a fluid: bar and K."""

    cop: float
    low_pressure: float | None = None
    high_pressure: float | None = None
    discharge_temperature: float | None = None
    is_wet: bool = False  # at the discharge


def cycle(pump: Machine, evaporating: float, condensing: float) -> Cycle:
    if pump.fluid is None:
        assert pump.carnot_efficiency is not None
        return Cycle(pump.carnot_efficiency * condensing / (condensing - evaporating))
    assert pump.isentropic_efficiency is not None
    return _simple_cycle(pump.fluid, pump.isentropic_efficiency, evaporating, condensing)


def heating_cop(pump: Machine, evaporating: float, condensing: float) -> float:
    return cycle(pump, evaporating, condensing).cop


@cache
def _saturated(fluid: str, kelvin: float, quality: int) -> tuple[float, float, float]:
    """Pa, J/kg and J/(kg K)."""
    from CoolProp.CoolProp import PropsSI

    pressure, enthalpy, entropy = PropsSI(["P", "H", "S"], "T", kelvin, "Q", quality, fluid)
    return float(pressure), float(enthalpy), float(entropy)


def _simple_cycle(fluid: str, efficiency: float, evaporating: float, condensing: float) -> Cycle:
    """Saturated vapour is compressed, condensed to saturated liquid and throttled."""
    from CoolProp.CoolProp import PropsSI

    low, suction, entropy = _saturated(fluid, evaporating, 1)
    high, liquid, _ = _saturated(fluid, condensing, 0)
    work = (PropsSI("H", "P", high, "S", entropy, fluid) - suction) / efficiency
    is_wet = suction + work < _saturated(fluid, condensing, 1)[1]
    try:
        discharge = condensing if is_wet else PropsSI("T", "P", high, "H", suction + work, fluid)
    except ValueError:  # It is hotter than the fluid's equation of state reaches.
        discharge = PropsSI("Tmax", fluid)
    return Cycle((suction + work - liquid) / work, low / 1e5, high / 1e5, discharge, is_wet)
