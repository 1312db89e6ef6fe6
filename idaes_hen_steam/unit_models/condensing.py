"""The equations of any unit that condenses steam to saturated liquid."""

from typing import Any

from pyomo.environ import Var, units, value

from idaes_hen_steam.unit_models.base import ENTHALPY, FLOW, POWER, PRESSURE, WaterUnitData, equal
from idaes_hen_steam.unit_models.states import guess, guess_flow, guess_like, guess_property


class CondensingUnitData(WaterUnitData):
    """Condenses all the steam at its inlet, at constant pressure. `heat_duty` is the heat given up."""

    required_properties: tuple[str, ...] = ("enth_mol_sat_phase", "temperature_sat")

    def build(self) -> None:
        super().build()
        time = self.flowsheet().time
        steam = self.add_inlet("inlet", "properties_in")
        condensate = self.add_outlet("outlet", "properties_out")
        self.heat_duty = Var(time, initialize=0, units=units.W, doc="Heat that the steam gives up")

        @self.Expression(time, doc="Saturation temperature")
        def temperature(_: Any, t: float) -> Any:
            return condensate[t].temperature_sat

        @self.Expression(time, doc="Heat into the water, with IDAES's sign")
        def energy_input(unit: Any, t: float) -> Any:
            return -unit.heat_duty[t]

        @self.Constraint(time)
        def material_balance(_: Any, t: float) -> Any:
            return equal(condensate[t].flow_mol, steam[t].flow_mol, FLOW)

        @self.Constraint(time)
        def pressure_balance(_: Any, t: float) -> Any:
            return equal(condensate[t].pressure, steam[t].pressure, PRESSURE)

        @self.Constraint(time)
        def saturated_outlet(_: Any, t: float) -> Any:
            return equal(condensate[t].enth_mol, condensate[t].enth_mol_sat_phase["Liq"], ENTHALPY)

        @self.Constraint(time)
        def energy_balance(unit: Any, t: float) -> Any:
            return equal(unit.heat_duty[t], steam[t].flow_mol * unit._enthalpy_drop(t), POWER)

    def _enthalpy_drop(self, t: float) -> Any:
        return self.properties_in[t].enth_mol - self.properties_out[t].enth_mol

    def demand_driven_inlets(self) -> list[str]:
        return ["inlet"]

    def estimate(self) -> None:
        for t, condensate in self.properties_out.items():
            steam = self.properties_in[t]
            guess_like(condensate, steam)
            guess_property(condensate, "enth_mol", condensate.enth_mol_sat_phase["Liq"])
            heat_per_flow = value(
                units.convert(units.get_units(steam.flow_mol) * self._enthalpy_drop(t), units.W)
            )
            if self.heat_duty[t].fixed and heat_per_flow > 0:
                guess_flow(steam, self.heat_duty[t].value / heat_per_flow)
            guess_flow(condensate, steam.flow_mol)
            guess(self.heat_duty[t], value(steam.flow_mol) * heat_per_flow)

    def _get_performance_contents(self, time_point: float = 0) -> dict[str, Any]:
        return {
            "vars": {"Heat duty": self.heat_duty[time_point]},
            "exprs": {"Saturation temperature": self.temperature[time_point]},
        }
