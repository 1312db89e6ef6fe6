"""The deaerator, which gathers condensate and delivers feedwater."""

from idaes.core import StateBlock
from pyomo.common.config import Bool, ConfigValue, ListOf
from pyomo.environ import units

from idaes_hen_steam.unit_models.base import (
    ENTHALPY,
    FLOW,
    POWER,
    PRESSURE,
    Performance,
    Quantity,
    WaterUnitData,
    declare_documented_block,
    equal,
)
from idaes_hen_steam.unit_models.saturation import guess_saturated
from idaes_hen_steam.unit_models.states import guess_flow, guess_like, guess_property

Deaerator: type


@declare_documented_block("Deaerator")
class DeaeratorData(WaterUnitData):
    """Mixes its inlets into saturated liquid at its own pressure.

    Ports: ``condensate_inlet`` and ``steam_inlet`` (or one for each name in ``inlet_list``),
    ``outlet``. Fix ``outlet.pressure`` and the inlets, except for one flow. That flow is calculated:
    the steam that warms cold condensate, or the cold water that cools hot condensate. Pump work is
    neglected, so the inlets may be at any pressure. With ``has_vent``, saturated steam may leave by
    ``vent_outlet``; fix its flow, or leave it as the one that is calculated.

    Equations::

        outlet flow = sum of inlet flows - vent flow
        outlet enthalpy = enthalpy of saturated liquid
        sum of inlet flow * (inlet enthalpy - outlet enthalpy) = vent flow * latent heat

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

    CONFIG = WaterUnitData.CONFIG()
    CONFIG.declare(
        "inlet_list",
        ConfigValue(["condensate_inlet", "steam_inlet"], ListOf(str), "Names of the inlet ports"),
    )
    CONFIG.declare("has_vent", ConfigValue(False, Bool, "Whether surplus heat may leave as flash steam"))

    def build(self) -> None:
        super().build()
        time = self.flowsheet().time
        inlets = [self.add_inlet(port) for port in self.config.inlet_list]
        outlet = self.add_outlet("outlet", saturated=True)
        vents = [self._add_vent()] if self.config.has_vent else []

        @self.Constraint(time, doc="What is not vented becomes feedwater")
        def material_balance(unit: DeaeratorData, t: float) -> Quantity:
            return equal(outlet[t].flow_mol, unit.net_inflow(t), FLOW)

        @self.Constraint(time, doc="The feedwater is saturated")
        def saturated_outlet(_: DeaeratorData, t: float) -> Quantity:
            return equal(outlet[t].enth_mol, outlet[t].enth_mol_sat_phase["Liq"], ENTHALPY)

        @self.Constraint(time, doc="No heat is added or lost")
        def energy_balance(_: DeaeratorData, t: float) -> Quantity:
            surplus = sum(inlet[t].flow_mol * (inlet[t].enth_mol - outlet[t].enth_mol) for inlet in inlets)
            flashed = sum(vent[t].flow_mol * (vent[t].enth_mol - outlet[t].enth_mol) for vent in vents)
            return units.convert(surplus - flashed, POWER) == 0

    def _add_vent(self) -> StateBlock:
        time, vent, outlet = self.flowsheet().time, self.add_outlet("vent_outlet"), self.outlet_state

        @self.Constraint(time, doc="The vent is at the deaerator's pressure")
        def vent_pressure(_: DeaeratorData, t: float) -> Quantity:
            return equal(vent[t].pressure, outlet[t].pressure, PRESSURE)

        @self.Constraint(time, doc="Flash steam is saturated")
        def saturated_vent(_: DeaeratorData, t: float) -> Quantity:
            return equal(vent[t].enth_mol, outlet[t].enth_mol_sat_phase["Vap"], ENTHALPY)

        return vent

    def net_inflow(self, t: float) -> Quantity:
        """What enters, less what is vented."""
        entering = sum(self.state_at(port)[t].flow_mol for port in self.config.inlet_list)
        return entering - self.vent_outlet_state[t].flow_mol if self.config.has_vent else entering

    def demand_driven_inlets(self) -> list[str]:
        return list(reversed(self.config.inlet_list))

    def estimate(self) -> None:
        for t, outlet in self.outlet_state.items():
            guess_saturated(outlet, "Liq")
            if self.config.has_vent:
                guess_like(self.vent_outlet_state[t], outlet)
                guess_property(self.vent_outlet_state[t], "enth_mol", outlet.enth_mol_sat_phase["Vap"])
            guess_flow(outlet, self.net_inflow(t))

    def _get_performance_contents(self, time_point: float = 0) -> Performance:
        outlet = self.outlet_state[time_point]
        return {"exprs": {"Pressure": outlet.pressure, "Temperature": outlet.temperature_sat}}
