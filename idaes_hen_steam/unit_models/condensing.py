"""The equations of any unit that condenses steam to saturated liquid."""

from idaes.core import StateBlockData
from pyomo.common.config import ConfigValue, ListOf
from pyomo.environ import Var, units, value

from idaes_hen_steam.unit_models.base import (
    ENTHALPY,
    FLOW,
    POWER,
    PRESSURE,
    Performance,
    Quantity,
    WaterUnitData,
    equal,
)
from idaes_hen_steam.unit_models.saturation import guess_saturated
from idaes_hen_steam.unit_models.states import guess, guess_flow, guess_like


class CondensingUnitData(WaterUnitData):
    """Condenses all the steam at its inlets, at constant pressure. `heat_duty` is the heat given up."""

    CONFIG = WaterUnitData.CONFIG()
    CONFIG.declare(
        "further_inlets", ConfigValue([], ListOf(str), "Names of more steam ports, beside 'inlet'")
    )

    def build(self) -> None:
        super().build()
        time = self.flowsheet().time
        steam = self.add_inlet("inlet", "properties_in")
        for port in self.config.further_inlets:
            self.add_inlet(port)
        condensate = self.add_outlet("outlet", "properties_out", saturated=True)
        self.heat_duty = Var(time, initialize=0, units=units.W, doc="Heat that the steam gives up")

        @self.Expression(time, doc="Saturation temperature")
        def temperature(_: CondensingUnitData, t: float) -> Quantity:
            return condensate[t].temperature_sat

        @self.Expression(time, doc="Heat into the water, with IDAES's sign")
        def energy_input(unit: CondensingUnitData, t: float) -> Quantity:
            return -unit.heat_duty[t]

        @self.Constraint(time, doc="All steam condenses")
        def material_balance(unit: CondensingUnitData, t: float) -> Quantity:
            return equal(condensate[t].flow_mol, unit._inflow(t), FLOW)

        @self.Constraint(time, doc="There is no pressure drop")
        def pressure_balance(_: CondensingUnitData, t: float) -> Quantity:
            return equal(condensate[t].pressure, steam[t].pressure, PRESSURE)

        @self.Constraint(time, doc="The condensate is saturated")
        def saturated_outlet(_: CondensingUnitData, t: float) -> Quantity:
            return equal(condensate[t].enth_mol, condensate[t].enth_mol_sat_phase["Liq"], ENTHALPY)

        @self.Constraint(time, doc="The heat that the steam gives up")
        def energy_balance(unit: CondensingUnitData, t: float) -> Quantity:
            return equal(unit.heat_duty[t], unit._heat_given_up(t), POWER)

    def _steam(self, t: float) -> list[StateBlockData]:
        return [self.state_at(port)[t] for port in ("inlet", *self.config.further_inlets)]

    def _inflow(self, t: float) -> Quantity:
        return sum(steam.flow_mol for steam in self._steam(t))

    def _heat_given_up(self, t: float) -> Quantity:
        return sum(
            steam.flow_mol * (steam.enth_mol - self.properties_out[t].enth_mol) for steam in self._steam(t)
        )

    def _enthalpy_drop(self, t: float) -> Quantity:
        return self.properties_in[t].enth_mol - self.properties_out[t].enth_mol

    def demand_driven_inlets(self) -> list[str]:
        return ["inlet"]

    def estimate(self) -> None:
        for t, condensate in self.properties_out.items():
            steam = self.properties_in[t]
            guess_like(condensate, steam)
            guess_saturated(condensate, "Liq")
            heat_per_flow = value(
                units.convert(units.get_units(steam.flow_mol) * self._enthalpy_drop(t), units.W)
            )
            if self.heat_duty[t].fixed and heat_per_flow > 0:
                guess_flow(steam, self.heat_duty[t].value / heat_per_flow)
            guess_flow(condensate, self._inflow(t))
            guess(self.heat_duty[t], units.convert(self._heat_given_up(t), units.W))

    def _get_performance_contents(self, time_point: float = 0) -> Performance:
        return {
            "vars": {"Heat duty": self.heat_duty[time_point]},
            "exprs": {"Saturation temperature": self.temperature[time_point]},
        }
