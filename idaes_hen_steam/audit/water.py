"""Water and steam straight from CoolProp (IAPWS-95), in bar, K, kJ/kg and kJ/(kg K)."""

from CoolProp import CoolProp


class Water:
    """A state that CoolProp does not know raises ValueError."""

    def __init__(self) -> None:
        self._state = CoolProp.AbstractState("HEOS", "Water")

    def saturation_temperature(self, pressure: float) -> float:
        self._state.update(CoolProp.PQ_INPUTS, pressure * 1e5, 0.0)
        return self._state.T()

    def saturated_enthalpy(self, pressure: float, quality: float) -> float:
        self._state.update(CoolProp.PQ_INPUTS, pressure * 1e5, quality)
        return self._state.hmass() / 1e3

    def enthalpy(self, pressure: float, temperature: float) -> float:
        self._state.update(CoolProp.PT_INPUTS, pressure * 1e5, temperature)
        return self._state.hmass() / 1e3

    def entropy(self, pressure: float, enthalpy: float) -> float:
        self._state.update(CoolProp.HmassP_INPUTS, enthalpy * 1e3, pressure * 1e5)
        return self._state.smass() / 1e3

    def expanded_enthalpy(self, enthalpy: float, entropy: float, pressure: float, efficiency: float) -> float:
        """After a turbine section that takes steam of `enthalpy` and `entropy` down to `pressure`."""
        self._state.update(CoolProp.PSmass_INPUTS, pressure * 1e5, entropy * 1e3)
        return (1 - efficiency) * enthalpy + efficiency * self._state.hmass() / 1e3
