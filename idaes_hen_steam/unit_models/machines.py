"""IDAES's turbine, compressor and valve, made well posed at zero flow.

The stock models find the outlet's enthalpy from a balance of flow times enthalpy, which leaves it
undetermined in a machine that is not built. Here one equation of each is stated for a mole instead.
"""

from idaes.models.unit_models.pressure_changer import (
    CompressorData,
    PressureChangerData,
    ThermodynamicAssumption,
    TurbineData,
)
from pyomo.environ import Var

from idaes_hen_steam.unit_models.base import ENTHALPY, Quantity, declare_documented_block, equal
from idaes_hen_steam.unit_models.expansion import compressed, expanded
from idaes_hen_steam.unit_models.initialization import WaterUnitInitializer
from idaes_hen_steam.unit_models.states import guess, guess_flow, guess_isentropic, guess_like, guess_property

SteamTurbine: type
SteamCompressor: type
LetDownValve: type


class _MachineData(PressureChangerData):
    """The stock equation named `replaced` gives way to `_outlet_enthalpy`."""

    replaced: str

    def _outlet_enthalpy(self, t: float) -> Quantity:
        raise NotImplementedError

    def _ideal_change(self, t: float) -> Quantity:
        return self.properties_isentropic[t].enth_mol - self.control_volume.properties_in[t].enth_mol

    def build(self) -> None:
        super().build()
        after = self.control_volume.properties_out
        self.del_component(self.component(self.replaced))

        @self.Constraint(self.flowsheet().time, doc="The enthalpy that each mole gains")
        def enthalpy_change(unit: _MachineData, t: float) -> Quantity:
            return equal(after[t].enth_mol, unit._outlet_enthalpy(t), ENTHALPY)

    def estimate(self) -> None:
        """Give the unfixed variables starting values from the inlet and the outlet's pressure."""
        for t, before in self.control_volume.properties_in.items():
            after = self.control_volume.properties_out[t]
            if self.component("properties_isentropic") is not None:
                ideal = self.properties_isentropic[t]
                guess_isentropic(ideal, before, after.pressure)
                guess_flow(ideal, before.flow_mol)
                guess_like(after, ideal)
                guess(self.work_isentropic[t], before.flow_mol * self._ideal_change(t))
            guess_flow(after, before.flow_mol)
            guess_property(after, "enth_mol", self._outlet_enthalpy(t))
            guess(self.work_mechanical[t], before.flow_mol * (after.enth_mol - before.enth_mol))
            guess(self.deltaP[t], after.pressure - before.pressure)
            guess(self.ratioP[t], after.pressure / before.pressure)


@declare_documented_block("SteamTurbine")
class SteamTurbineData(_MachineData):
    """IDAES's Turbine with a generator.

    Ports: ``inlet``, ``outlet``. Fix the inlet, ``outlet.pressure``, ``efficiency_isentropic`` and
    ``generator_efficiency``; ``power`` (W, positive) is calculated.
    """

    CONFIG = TurbineData.CONFIG()
    default_initializer = WaterUnitInitializer
    replaced = "actual_work"

    def _outlet_enthalpy(self, t: float) -> Quantity:
        before = self.control_volume.properties_in[t]
        return expanded(before, self.properties_isentropic[t], self.efficiency_isentropic[t])

    def build(self) -> None:
        super().build()
        self.generator_efficiency = Var(initialize=1, doc="Share of the shaft work that becomes power")

        @self.Expression(self.flowsheet().time, doc="Electric power generated")
        def power(unit: _MachineData, t: float) -> Quantity:
            return -unit.generator_efficiency * unit.work_mechanical[t]


@declare_documented_block("SteamCompressor")
class SteamCompressorData(_MachineData):
    """IDAES's Compressor with a motor.

    Ports: ``inlet``, ``outlet``. Fix the inlet, ``outlet.pressure``, ``efficiency_isentropic`` and
    ``motor_efficiency``; ``power`` (W, positive) is calculated.
    """

    CONFIG = CompressorData.CONFIG()
    default_initializer = WaterUnitInitializer
    replaced = "actual_work"

    def _outlet_enthalpy(self, t: float) -> Quantity:
        before = self.control_volume.properties_in[t]
        return compressed(before, self.properties_isentropic[t], self.efficiency_isentropic[t])

    def build(self) -> None:
        super().build()
        self.motor_efficiency = Var(initialize=1, doc="Share of the power that becomes shaft work")

        @self.Expression(self.flowsheet().time, doc="Electric power drawn")
        def power(unit: _MachineData, t: float) -> Quantity:
            return unit.work_mechanical[t] / unit.motor_efficiency


@declare_documented_block("LetDownValve")
class LetDownValveData(_MachineData):
    """IDAES's adiabatic PressureChanger.

    Ports: ``inlet``, ``outlet``. Fix the inlet and ``outlet.pressure``.
    """

    CONFIG = PressureChangerData.CONFIG()
    CONFIG.get("compressor").set_default_value(False)
    CONFIG.get("thermodynamic_assumption").set_default_value(ThermodynamicAssumption.adiabatic)
    default_initializer = WaterUnitInitializer
    replaced = "zero_work_equation"

    def _outlet_enthalpy(self, t: float) -> Quantity:
        return self.control_volume.properties_in[t].enth_mol
