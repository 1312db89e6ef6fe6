"""A fired steam boiler."""

from idaes.core import StateBlock
from pyomo.common.config import Bool, ConfigValue, ListOf
from pyomo.environ import Var, units, value

from idaes_hen_steam.unit_models.base import (
    FLOW,
    POWER,
    Performance,
    Quantity,
    WaterUnitData,
    declare_documented_block,
    equal,
)
from idaes_hen_steam.unit_models.blowdown import Blowdown
from idaes_hen_steam.unit_models.states import guess, guess_flow, guess_steam_temperature

Boiler: type


@declare_documented_block("Boiler")
class BoilerData(WaterUnitData):
    """Burns fuel to raise feedwater to steam.

    Ports: ``inlet`` (or one for each name in ``inlet_list``), ``outlet``. Fix the inlets,
    ``outlet.pressure``, ``steam_temperature``, ``efficiency`` and ``fuel_heating_value``;
    ``heat_duty`` (W, taken up by the water) and ``fuel_flow`` (kg/s) are calculated. The feed
    pump's work is neglected, so feedwater may arrive at any pressure. With ``has_blowdown``, fix
    ``blowdown`` too: that share of the feedwater is heated to saturation, and leaves by ``blowdown_outlet``.

    Equations, without blowdown::

        outlet flow = sum of inlet flows
        outlet temperature = steam_temperature
        heat_duty = sum of inlet flow * (outlet enthalpy - inlet enthalpy)
        heat_duty = efficiency * fuel_heating_value * fuel_flow

    Example:
        >>> from idaes.core import FlowsheetBlock
        >>> from pyomo.environ import ConcreteModel, value
        >>> from idaes_hen_steam import CoolPropSteamParameterBlock
        >>> m = ConcreteModel()
        >>> m.fs = FlowsheetBlock(dynamic=False)
        >>> m.fs.water = CoolPropSteamParameterBlock()
        >>> m.fs.boiler = boiler = Boiler(property_package=m.fs.water)
        >>> boiler.inlet.flow_mol.fix(300)
        >>> boiler.inlet.pressure.fix(6e5)
        >>> boiler.inlet.enth_mol.fix(12_000)
        >>> boiler.outlet.pressure.fix(100e5)
        >>> boiler.steam_temperature.fix(800)
        >>> boiler.efficiency.fix(0.9)
        >>> boiler.fuel_heating_value.fix(37.7e6)
        >>> status = boiler.default_initializer().initialize(boiler, output_level=30)
        >>> round(value(boiler.fuel_flow[0]), 2)
        0.44
    """

    required_properties = ("temperature",)

    CONFIG = WaterUnitData.CONFIG()
    CONFIG.declare("inlet_list", ConfigValue(["inlet"], ListOf(str), "Names of the feedwater ports"))
    CONFIG.declare("has_blowdown", ConfigValue(False, Bool, "Whether water is let out of the drum"))

    def build(self) -> None:
        super().build()
        for port in self.config.inlet_list:
            self.add_inlet(port)
        steam = self.add_outlet("outlet")
        self._drum = None
        if self.config.has_blowdown:
            self._drum = Blowdown(self, steam, self.add_outlet("blowdown_outlet"))
        self._add_water_side()
        self._add_firing()

    @property
    def steam_state(self) -> StateBlock:
        return self.outlet_state

    def _add_water_side(self) -> None:
        time, steam = self.flowsheet().time, self.outlet_state
        self.steam_temperature = Var(time, initialize=750, units=units.K, doc="Temperature of the steam")
        self.heat_duty = Var(time, initialize=0, units=units.W, doc="Heat that the water takes up")

        @self.Constraint(time, doc="All feedwater that is not blown down becomes steam")
        def material_balance(unit: BoilerData, t: float) -> Quantity:
            lost = unit.blowdown_outlet_state[t].flow_mol if unit.config.has_blowdown else 0
            return equal(steam[t].flow_mol + lost, unit._feed_flow(t), FLOW)

        @self.Constraint(time, doc="The steam has its stated temperature")
        def outlet_temperature(unit: BoilerData, t: float) -> Quantity:
            return steam[t].temperature == unit.in_package_temperature(unit.steam_temperature[t])

        @self.Constraint(time, doc="The heat that the water takes up")
        def energy_balance(unit: BoilerData, t: float) -> Quantity:
            return equal(unit.heat_duty[t], unit._heat_taken_up(t), POWER)

    def _add_firing(self) -> None:
        time = self.flowsheet().time
        self.efficiency = Var(initialize=0.9, doc="Share of the fuel's heat that reaches the water")
        self.fuel_heating_value = Var(initialize=40e6, units=units.J / units.kg, doc="Heat in the fuel")
        self.fuel_flow = Var(time, initialize=0, units=units.kg / units.s, doc="Fuel burned")

        @self.Expression(time, doc="Heat in the fuel burned")
        def fuel_heat(unit: BoilerData, t: float) -> Quantity:
            return unit.fuel_heating_value * unit.fuel_flow[t]

        @self.Constraint(time, doc="The fuel that gives this heat")
        def firing(unit: BoilerData, t: float) -> Quantity:
            return equal(unit.heat_duty[t], unit.efficiency * unit.fuel_heat[t], POWER)

    def _feed_flow(self, t: float) -> Quantity:
        return sum(self.state_at(port)[t].flow_mol for port in self.config.inlet_list)

    def _heat_taken_up(self, t: float) -> Quantity:
        feeds = (self.state_at(port)[t] for port in self.config.inlet_list)
        heat = sum(feed.flow_mol * (self.outlet_state[t].enth_mol - feed.enth_mol) for feed in feeds)
        return heat - self._drum.heat_spared(t) if self._drum else heat

    def demand_driven_inlets(self) -> list[str]:
        return list(self.config.inlet_list)

    def estimate(self) -> None:
        for t, steam in self.outlet_state.items():
            guess_flow(steam, self._feed_flow(t))
            guess_steam_temperature(steam, self.steam_temperature[t])
            if self._drum:
                self._drum.estimate(t, value(self._feed_flow(t)))
            guess(self.heat_duty[t], units.convert(self._heat_taken_up(t), units.W))
            guess(self.fuel_flow[t], value(self.heat_duty[t] / self.efficiency / self.fuel_heating_value))

    def _get_performance_contents(self, time_point: float = 0) -> Performance:
        return {
            "vars": {
                "Heat duty": self.heat_duty[time_point],
                "Fuel flow": self.fuel_flow[time_point],
                "Steam temperature": self.steam_temperature[time_point],
                "Efficiency": self.efficiency,
            }
        }
