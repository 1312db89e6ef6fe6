"""IDAES's Heater as a source of saturated steam."""

from typing import Any

from idaes.models.unit_models.heater import HeaterData
from pyomo.environ import Var

from idaes_hen_steam.unit_models.base import ENTHALPY, declare_documented_block, equal
from idaes_hen_steam.unit_models.initialization import WaterUnitInitializer
from idaes_hen_steam.unit_models.states import guess, guess_flow, guess_property

SteamRaiser: type


@declare_documented_block("SteamRaiser")
class SteamRaiserData(HeaterData):
    """Raises feedwater to saturated steam: a level's own boiler, or all its generators.

    Ports: ``inlet``, ``outlet``. Fix the inlet's conditions, ``outlet.pressure``, and the flow or
    ``heat_duty``. ``fuel_heat`` (W) is ``heat_duty`` over ``efficiency``, which is fixed at 1. The feed
    pump's work is neglected.
    """

    CONFIG = HeaterData.CONFIG()
    CONFIG.get("has_pressure_change").set_default_value(True)
    default_initializer = WaterUnitInitializer

    def build(self) -> None:
        super().build()
        time, steam = self.flowsheet().time, self.control_volume.properties_out
        self.efficiency = Var(initialize=1, doc="Share of the fuel's heat that reaches the water")
        self.efficiency.fix()

        @self.Constraint(time, doc="The steam is saturated")
        def saturated_outlet(_: Any, t: float) -> Any:
            return equal(steam[t].enth_mol, steam[t].enth_mol_sat_phase["Vap"], ENTHALPY)

        @self.Expression(time, doc="Heat in the fuel, or power, that it uses")
        def fuel_heat(unit: Any, t: float) -> Any:
            return unit.heat_duty[t] / unit.efficiency

    def estimate(self) -> None:
        """Give the unfixed variables starting values from the inlet and the outlet's pressure."""
        for t, water in self.control_volume.properties_in.items():
            steam = self.control_volume.properties_out[t]
            guess_property(steam, "enth_mol", steam.enth_mol_sat_phase["Vap"])
            guess_flow(steam, water.flow_mol)
            guess(self.heat_duty[t], water.flow_mol * (steam.enth_mol - water.enth_mol))
            guess(self.deltaP[t], steam.pressure - water.pressure)
