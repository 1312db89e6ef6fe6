"""A closed-cycle heat pump or chiller."""

import math

from pyomo.common.config import ConfigValue, ListOf, PositiveFloat
from pyomo.environ import Var, units, value

from idaes_hen_steam.case.heat_pumps import MIN_LIFT
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.unit_models.base import (
    POWER,
    Performance,
    Quantity,
    SteadyUnitData,
    declare_documented_block,
    equal,
)
from idaes_hen_steam.unit_models.cycle_fit import FluidCycle, fit_cycle
from idaes_hen_steam.unit_models.initialization import CalculatingInitializer
from idaes_hen_steam.unit_models.states import guess

HeatPump: type


@declare_documented_block("HeatPump")
class HeatPumpData(SteadyUnitData):
    """Lifts heat from an evaporator to a condenser, each at one temperature.

    It has no ports: tie ``heat_taken`` and ``heat_duty`` (W) to the units that it cools and heats. Fix
    ``evaporating_temperature``, ``condensing_temperature``, and one of the two heats or ``power``.

    Without a ``fluid``, fix ``carnot_efficiency`` too. With one, that follows from the simple cycle, in which
    saturated vapour is compressed, condensed to saturated liquid and throttled. It is fitted to CoolProp
    over the ranges ``evaporating`` and ``condensing``, which bound the temperatures.

    Equations::

        cop = carnot_efficiency * condensing_temperature / lift
        heat_duty = cop * power = heat_taken + power
        5 K <= lift <= max_lift

    Example:
        >>> from idaes.core import FlowsheetBlock
        >>> from pyomo.environ import ConcreteModel, value
        >>> m = ConcreteModel()
        >>> m.fs = FlowsheetBlock(dynamic=False)
        >>> m.fs.pump = pump = HeatPump(
        ...     fluid="Ammonia", isentropic_efficiency=0.75, evaporating=[290, 310], condensing=[340, 360]
        ... )
        >>> pump.evaporating_temperature.fix(300)
        >>> pump.condensing_temperature.fix(350)
        >>> pump.heat_duty.fix(1e6)
        >>> status = pump.default_initializer().initialize(pump)
        >>> round(value(pump.cop[0]), 1)
        4.5
    """

    default_initializer = CalculatingInitializer

    CONFIG = SteadyUnitData.CONFIG()
    CONFIG.declare("fluid", ConfigValue(None, str, "CoolProp's name of the working fluid"))
    CONFIG.declare("isentropic_efficiency", ConfigValue(None, PositiveFloat, "Of a fluid's compressor"))
    CONFIG.declare(
        "evaporating", ConfigValue(None, ListOf(float, PositiveFloat), "The least and the most, in K")
    )
    CONFIG.declare(
        "condensing", ConfigValue(None, ListOf(float, PositiveFloat), "The least and the most, in K")
    )
    CONFIG.declare("max_lift", ConfigValue(None, PositiveFloat, "In K"))

    def build(self) -> None:
        super().build()
        time = self.flowsheet().time
        self._add_temperatures()
        self._add_efficiency()
        self.heat_duty = Var(time, initialize=0, units=units.W, doc="Heat that the condenser gives")
        self.heat_taken = Var(time, initialize=0, units=units.W, doc="Heat that the evaporator takes")
        self.power = Var(time, initialize=0, units=units.W, doc="Electric power drawn")

        @self.Expression(time, doc="Heat given over power drawn")
        def cop(unit: HeatPumpData, t: float) -> Quantity:
            return unit.carnot_efficiency[t] * unit.condensing_temperature[t] / unit.lift[t]

        @self.Constraint(time, doc="The condenser gives the evaporator's heat and the power")
        def energy_balance(unit: HeatPumpData, t: float) -> Quantity:
            return equal(unit.heat_duty[t], unit.heat_taken[t] + unit.power[t], POWER)

        @self.Constraint(time, doc="The COP, stated so that nothing is divided by the lift")
        def performance(unit: HeatPumpData, t: float) -> Quantity:
            least_power = unit.heat_duty[t] * unit.lift[t] / unit.condensing_temperature[t]
            return equal(unit.carnot_efficiency[t] * unit.power[t], least_power, POWER)

    def _add_temperatures(self) -> None:
        time, config = self.flowsheet().time, self.config
        for name, start in (("evaporating", 290.0), ("condensing", 340.0)):
            low, high = self._range(name) or (1.0, 2000.0)
            kelvin = Var(time, bounds=(low, high), initialize=min(max(start, low), high), units=units.K)
            kelvin.doc = f"At which the fluid is {name}"
            self.add_component(f"{name}_temperature", kelvin)

        @self.Expression(time, doc="From the evaporator to the condenser")
        def lift(unit: HeatPumpData, t: float) -> Quantity:
            return unit.condensing_temperature[t] - unit.evaporating_temperature[t]

        @self.Constraint(time, doc="The lift that the machine can make")
        def lift_limits(unit: HeatPumpData, t: float) -> tuple[Quantity, Quantity, Quantity | None]:
            most = None if config.max_lift is None else (config.max_lift + 1e-9) * units.K
            return (MIN_LIFT - 1e-9) * units.K, unit.lift[t], most

    def _range(self, name: str) -> tuple[float, float] | None:
        if (ends := self.config[name]) is None:
            return None
        if len(ends) not in (1, 2) or ends[0] > ends[-1]:
            raise InputError(f"{self.name}: {name} must be a temperature in K, or the least and the most")
        return ends[0], ends[-1]

    def _add_efficiency(self) -> None:
        time, config, doc = self.flowsheet().time, self.config, "The COP over Carnot's"
        if config.fluid is None:
            if config.isentropic_efficiency is not None:
                raise InputError(f"{self.name}: isentropic_efficiency needs a fluid")
            self.carnot_efficiency = Var(time, initialize=0.5, bounds=(0, 1), doc=doc)
            return
        cold, hot = self._range("evaporating"), self._range("condensing")
        if cold is None or hot is None or not 0 < (config.isentropic_efficiency or 0) <= 1:
            raise InputError(
                f"{self.name}: a fluid needs evaporating, condensing and an isentropic_efficiency up to 1"
            )
        machine = FluidCycle(config.fluid, config.isentropic_efficiency)
        try:
            fit = fit_cycle(machine, cold, hot, config.max_lift or math.inf)
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from error

        @self.Expression(time, doc=doc)
        def carnot_efficiency(unit: HeatPumpData, t: float) -> Quantity:
            return fit(unit.evaporating_temperature[t] / units.K, unit.condensing_temperature[t] / units.K)

    def fix_initialization_states(self) -> None:
        """It has no inlets."""

    def estimate(self) -> None:
        """From the temperatures, and whichever heat or power is fixed; failing that, from `heat_duty`."""
        for t, heat in self.heat_duty.items():
            cop = value(self.cop[t])
            if self.power[t].fixed:
                guess(heat, cop * self.power[t].value)
            elif self.heat_taken[t].fixed:
                guess(heat, self.heat_taken[t].value * cop / (cop - 1))
            guess(self.power[t], heat.value / cop)
            guess(self.heat_taken[t], heat.value - self.power[t].value)

    def _get_performance_contents(self, time_point: float = 0) -> Performance:
        shown = {
            "Heat given": self.heat_duty,
            "Heat taken": self.heat_taken,
            "Power": self.power,
            "Evaporating temperature": self.evaporating_temperature,
            "Condensing temperature": self.condensing_temperature,
        }
        return {
            "vars": {label: variable[time_point] for label, variable in shown.items()},
            "exprs": {"COP": self.cop[time_point]},
        }

    def _get_stream_table_contents(self, time_point: float = 0) -> None:
        """It has no streams."""
