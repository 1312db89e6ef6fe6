"""Water and steam straight from CoolProp (IAPWS-95), in bar, K, kJ/kg and kJ/(kg K)."""

from CoolProp import CoolProp

_NEARLY_CRITICAL = 220.0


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

    def quality(self, pressure: float, enthalpy: float) -> float:
        """The share of vapour, below 0 in subcooled water and above 1 in superheated steam."""
        bar = min(pressure, _NEARLY_CRITICAL)
        liquid, vapour = self.saturated_enthalpy(bar, 0), self.saturated_enthalpy(bar, 1)
        return (enthalpy - liquid) / (vapour - liquid)

    def isentropic_change(self, pressure: float, enthalpy: float, outlet_pressure: float) -> float:
        """The enthalpy that steam gains in an ideal machine; negative in a turbine."""
        entropy = self.entropy(pressure, enthalpy)
        self._state.update(CoolProp.PSmass_INPUTS, outlet_pressure * 1e5, entropy * 1e3)
        return self._state.hmass() / 1e3 - enthalpy
