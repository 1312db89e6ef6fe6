"""The deaerator, which gathers condensate and delivers feedwater."""

from typing import Any

from pyomo.common.config import ConfigValue, ListOf
from pyomo.environ import units

from idaes_hen_steam.unit_models.base import (
    ENTHALPY,
    FLOW,
    POWER,
    WaterUnitData,
    declare_documented_block,
    equal,
)
from idaes_hen_steam.unit_models.states import guess_flow, guess_property

Deaerator: type


@declare_documented_block("Deaerator")
class DeaeratorData(WaterUnitData):
    """Mixes its inlets into saturated liquid at its own pressure.

    Ports: ``condensate_inlet`` and ``steam_inlet`` (or one for each name in ``inlet_list``),
    ``outlet``. Fix ``outlet.pressure`` and the inlets, except for one flow. That flow is calculated:
    the steam that warms cold condensate, or the cold water that cools hot condensate. Pump work is
    neglected, so the inlets may be at any pressure.

    Equations::

        outlet flow = sum of inlet flows
        outlet enthalpy = enthalpy of saturated liquid
        sum of inlet flow * (inlet enthalpy - outlet enthalpy) = 0

    Example:
        >>> from idaes.core import FlowsheetBlock
        >>> from pyomo.environ import ConcreteModel, value
        >>> from idaes_hen_steam import CoolPropSteamParameterBlock
        >>> m = ConcreteModel()
        >>> m.fs = FlowsheetBlock(dynamic=False)
        >>> m.fs.water = CoolPropSteamParameterBlock()
        >>> m.fs.deaerator = deaerator = Deaerator(property_package=m.fs.water)
        >>> deaerator.condensate_inlet.flow_mol.fix(100)
        >>> deaerator.condensate_inlet.pressure.fix(2e5)
        >>> deaerator.condensate_inlet.enth_mol.fix(9_000)
        >>> deaerator.steam_inlet.pressure.fix(8e5)
        >>> deaerator.steam_inlet.enth_mol.fix(53_000)
        >>> deaerator.outlet.pressure.fix(6e5)
        >>> status = deaerator.default_initializer().initialize(deaerator, output_level=30)
        >>> round(value(deaerator.steam_inlet.flow_mol[0]), 1)
        7.5
    """

    required_properties = ("enth_mol_sat_phase", "temperature_sat")

    CONFIG = WaterUnitData.CONFIG()
    CONFIG.declare(
        "inlet_list",
        ConfigValue(["condensate_inlet", "steam_inlet"], ListOf(str), "Names of the inlet ports"),
    )

    def build(self) -> None:
        super().build()
        time = self.flowsheet().time
        inlets = [self.add_inlet(port) for port in self.config.inlet_list]
        outlet = self.add_outlet("outlet")

        @self.Constraint(time)
        def material_balance(unit: Any, t: float) -> Any:
            return equal(outlet[t].flow_mol, unit._inflow(t), FLOW)

        @self.Constraint(time)
        def saturated_outlet(_: Any, t: float) -> Any:
            return equal(outlet[t].enth_mol, outlet[t].enth_mol_sat_phase["Liq"], ENTHALPY)

        @self.Constraint(time)
        def energy_balance(_: Any, t: float) -> Any:
            surplus = sum(inlet[t].flow_mol * (inlet[t].enth_mol - outlet[t].enth_mol) for inlet in inlets)
            return units.convert(surplus, POWER) == 0

    def _inflow(self, t: float) -> Any:
        return sum(self.state_at(port)[t].flow_mol for port in self.config.inlet_list)

    def demand_driven_inlets(self) -> list[str]:
        return list(reversed(self.config.inlet_list))

    def estimate(self) -> None:
        for t, outlet in self.outlet_state.items():
            guess_property(outlet, "enth_mol", outlet.enth_mol_sat_phase["Liq"])
            guess_flow(outlet, self._inflow(t))

    def _get_performance_contents(self, time_point: float = 0) -> dict[str, Any]:
        outlet = self.outlet_state[time_point]
        return {"exprs": {"Pressure": outlet.pressure, "Temperature": outlet.temperature_sat}}
