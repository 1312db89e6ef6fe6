"""A gas turbine with a heat recovery steam generator."""

from idaes.core import StateBlock
from pyomo.common.config import Bool, ConfigValue
from pyomo.environ import Var, units, value

from idaes_hen_steam.case.steam import AMBIENT_KELVIN, STACK_KELVIN
from idaes_hen_steam.unit_models.base import (
    ENTHALPY,
    FLOW,
    POWER,
    Performance,
    Quantity,
    WaterUnitData,
    declare_documented_block,
    equal,
)
from idaes_hen_steam.unit_models.saturation import estimate_saturation, guess_saturated
from idaes_hen_steam.unit_models.states import guess, guess_flow, guess_steam_temperature

GasTurbine: type


@declare_documented_block("GasTurbine")
class GasTurbineData(WaterUnitData):
    """Burns fuel for power, and raises steam with its exhaust. What it does not need goes up a bypass stack.

    Ports: ``inlet`` (feedwater), ``outlet`` (steam). Fix the inlet, ``outlet.pressure``, ``power`` (W),
    ``efficiency`` and ``exhaust_temperature``. The steam is saturated; if it ``is_superheated``, fix
    ``steam_temperature``. ``pinch`` and ``stack_temperature`` are fixed at 15 K and 120 °C, and limit the
    flow. The exhaust holds all the fuel's heat that is not power, on a straight line down to 15 °C.

    Equations, with h' and T' of saturated liquid::

        fuel_heat = power / efficiency
        exhaust_capacity = (fuel_heat - power) / (exhaust_temperature - 15 °C)
        heat_duty = flow * (outlet enthalpy - inlet enthalpy)
        heat_duty <= exhaust_capacity * (exhaust_temperature - stack_temperature)
        flow * (outlet enthalpy - h') <= exhaust_capacity * (exhaust_temperature - T' - pinch)

    Example:
        >>> from idaes.core import FlowsheetBlock
        >>> from pyomo.environ import ConcreteModel, value
        >>> from idaes_hen_steam import CoolPropSteamParameterBlock
        >>> m = ConcreteModel()
        >>> m.fs = FlowsheetBlock(dynamic=False)
        >>> m.fs.water = CoolPropSteamParameterBlock()
        >>> m.fs.engine = engine = GasTurbine(property_package=m.fs.water)
        >>> engine.inlet.flow_mol.fix(200)
        >>> engine.inlet.pressure.fix(2e5)
        >>> engine.inlet.enth_mol.fix(9_000)
        >>> engine.outlet.pressure.fix(20e5)
        >>> engine.power.fix(10e6)
        >>> engine.efficiency.fix(0.33)
        >>> engine.exhaust_temperature.fix(800)
        >>> status = engine.default_initializer().initialize(engine, output_level=30)
        >>> round(value(engine.fuel_heat[0]) / 1e6, 1), round(value(engine.heat_duty[0]) / 1e6, 1)
        (30.3, 8.3)
    """

    CONFIG = WaterUnitData.CONFIG()
    CONFIG.declare("is_superheated", ConfigValue(False, Bool, "Whether the steam is above saturation"))

    def build(self) -> None:
        super().build()
        self._add_engine()
        self._add_steam_side(self.add_inlet("inlet"), self.add_outlet("outlet", saturated=True))
        self._add_recovery_limits()

    def _add_engine(self) -> None:
        time = self.flowsheet().time
        self.power = Var(time, initialize=0, units=units.W, doc="Electric power generated")
        self.efficiency = Var(initialize=0.35, doc="Power over the heat in the fuel")
        self.exhaust_temperature = Var(initialize=800, units=units.K, doc="Before any heat is recovered")

        @self.Expression(time, doc="Heat in the fuel burned")
        def fuel_heat(unit: GasTurbineData, t: float) -> Quantity:
            return unit.power[t] / unit.efficiency

        @self.Expression(time, doc="The exhaust's heat capacity flow")
        def exhaust_capacity(unit: GasTurbineData, t: float) -> Quantity:
            return (unit.fuel_heat[t] - unit.power[t]) / (unit.exhaust_temperature - AMBIENT_KELVIN * units.K)

    def _add_steam_side(self, water: StateBlock, steam: StateBlock) -> None:
        time = self.flowsheet().time
        self.heat_duty = Var(time, initialize=0, units=units.W, doc="Heat that the water takes up")
        if self.config.is_superheated:
            self.steam_temperature = Var(time, initialize=600, units=units.K, doc="Temperature of the steam")

        @self.Constraint(time, doc="All feedwater becomes steam")
        def material_balance(_: GasTurbineData, t: float) -> Quantity:
            return equal(steam[t].flow_mol, water[t].flow_mol, FLOW)

        @self.Constraint(time, doc="The steam is saturated, or at its stated temperature")
        def steam_condition(unit: GasTurbineData, t: float) -> Quantity:
            if unit.config.is_superheated:
                return steam[t].temperature == unit.in_package_temperature(unit.steam_temperature[t])
            return equal(steam[t].enth_mol, steam[t].enth_mol_sat_phase["Vap"], ENTHALPY)

        @self.Constraint(time, doc="The heat that the water takes up")
        def energy_balance(unit: GasTurbineData, t: float) -> Quantity:
            return equal(unit.heat_duty[t], unit._heat_taken_up(t), POWER)

    def _add_recovery_limits(self) -> None:
        time = self.flowsheet().time
        self.pinch = Var(initialize=15, units=units.K, doc="Least excess of the exhaust where boiling starts")
        self.stack_temperature = Var(initialize=STACK_KELVIN, units=units.K, doc="The least")
        self.pinch.fix()
        self.stack_temperature.fix()

        @self.Constraint(time, doc="The exhaust leaves no colder than the stack allows")
        def stack_limit(unit: GasTurbineData, t: float) -> Quantity:
            return unit._spare(t, unit.stack_temperature, unit.heat_duty[t]) >= 0

        @self.Constraint(time, doc="Boiling and superheating take only the exhaust's heat above the pinch")
        def pinch_limit(unit: GasTurbineData, t: float) -> Quantity:
            steam = unit.outlet_state[t]
            boiling = steam.flow_mol * (steam.enth_mol - steam.enth_mol_sat_phase["Liq"])
            return unit._spare(t, steam.temperature_sat + unit.pinch, boiling) >= 0

    def _spare(self, t: float, temperature: Quantity, used: Quantity) -> Quantity:
        """The exhaust's heat above `temperature` that is not `used`."""
        held = self.exhaust_capacity[t] * (self.exhaust_temperature - temperature)
        return units.convert(held, POWER) - units.convert(used, POWER)

    def _heat_taken_up(self, t: float) -> Quantity:
        water = self.inlet_state[t]
        return water.flow_mol * (self.outlet_state[t].enth_mol - water.enth_mol)

    def estimate(self) -> None:
        for t, steam in self.outlet_state.items():
            if self.config.is_superheated:
                estimate_saturation(steam)
                guess_steam_temperature(steam, self.steam_temperature[t])
            else:
                guess_saturated(steam, "Vap")
            guess_flow(steam, self.inlet_state[t].flow_mol)
            guess(self.heat_duty[t], value(units.convert(self._heat_taken_up(t), units.W)))

    def _get_performance_contents(self, time_point: float = 0) -> Performance:
        return {
            "vars": {"Power": self.power[time_point], "Heat recovered": self.heat_duty[time_point]},
            "exprs": {"Fuel": self.fuel_heat[time_point]},
        }
