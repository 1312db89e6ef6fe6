"""A circuit of water or oil, with or without a tank."""

from itertools import accumulate

from pyomo.common.config import Bool, ConfigValue
from pyomo.environ import Set, Var, units

from idaes_hen_steam.case.loops import MIN_SPAN
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.unit_models.base import (
    POWER,
    Performance,
    Quantity,
    SteadyUnitData,
    declare_documented_block,
    equal,
)
from idaes_hen_steam.unit_models.initialization import CalculatingInitializer
from idaes_hen_steam.unit_models.states import guess

Loop: type


@declare_documented_block("Loop")
class LoopData(SteadyUnitData):
    """Takes heat on its way from ``t_cold`` to ``t_hot``, and gives it back on its return.

    It has no ports: tie ``heat_taken[period]`` and ``heat_given[period]`` (W) to the units that it cools and
    heats. ``hours`` names the periods, which follow one another and repeat; by default there is one, ``""``.
    Fix both temperatures and ``heat_taken``; with a tank, also ``heat_given`` in all periods but one.
    ``capacity`` (W) and ``storage`` (kWh) are its sizes, which their cost keeps at their least.

    Equations::

        heat_given = heat_taken                          without a tank, or in a period of no hours
        stored = stored before + hours * (heat_taken - heat_given)
        0 <= stored <= storage;  heat_taken, heat_given <= capacity;  t_hot >= t_cold + 5 K
        flow = capacity / (heat_capacity * (t_hot - t_cold))

    Example:
        >>> from idaes.core import FlowsheetBlock
        >>> from pyomo.environ import ConcreteModel, value
        >>> m = ConcreteModel()
        >>> m.fs = FlowsheetBlock(dynamic=False)
        >>> m.fs.loop = loop = Loop(hours={"day": 16, "night": 8}, has_tank=True)
        >>> loop.heat_taken["day"].fix(100e3)
        >>> loop.heat_given["day"].fix(0)
        >>> loop.heat_taken["night"].fix(0)
        >>> status = loop.default_initializer().initialize(loop)
        >>> value(loop.heat_given["night"]), value(loop.storage)
        (200000.0, 1600.0)
    """

    default_initializer = CalculatingInitializer

    CONFIG = SteadyUnitData.CONFIG()
    CONFIG.declare("hours", ConfigValue({"": 1.0}, dict, "The length of each period, in their order"))
    CONFIG.declare("has_tank", ConfigValue(False, Bool, "Whether heat may wait from one period to the next"))

    def build(self) -> None:
        super().build()
        hours = self.config.hours
        if not hours or min(hours.values()) < 0:
            raise InputError(f"{self.name}: hours needs at least one period, and none of negative length")
        self.periods = Set(initialize=list(hours), doc="In their order")
        lasting = [period for period in hours if hours[period] and self.config.has_tank]
        self.tank_periods = Set(initialize=lasting, doc="Those in which the tank may fill or empty")
        self.t_hot = Var(initialize=350, units=units.K, doc="After it has taken heat")
        self.t_cold = Var(initialize=300, units=units.K, doc="After it has given heat")
        self.heat_taken = Var(self.periods, initialize=0, units=units.W, doc="From hot streams")
        self.heat_given = Var(self.periods, initialize=0, units=units.W, doc="To cold streams")
        self._add_circuit()
        if self.config.has_tank:
            self._add_tank()

    def _add_circuit(self) -> None:
        self.capacity = Var(initialize=0, units=units.W, doc="The most that it takes or gives")
        self.heat_capacity = Var(initialize=4190, units=units.J / units.kg / units.K, doc="Of its fluid")
        self.heat_capacity.fix()

        @self.Expression(doc="At its capacity")
        def flow(unit: LoopData) -> Quantity:
            return unit.capacity / (unit.heat_capacity * (unit.t_hot - unit.t_cold))

        @self.Constraint(doc="Its temperatures lie apart")
        def least_rise(unit: LoopData) -> Quantity:
            return unit.t_hot - unit.t_cold >= (MIN_SPAN - 1e-9) * units.K

        @self.Constraint(
            [p for p in self.periods if p not in self.tank_periods], doc="It gives what it takes"
        )
        def energy_balance(unit: LoopData, period: str) -> Quantity:
            return equal(unit.heat_given[period], unit.heat_taken[period], POWER)

        @self.Constraint(self.periods, doc="It is built for the most that it takes")
        def intake(unit: LoopData, period: str) -> Quantity:
            return units.convert(unit.capacity - unit.heat_taken[period], POWER) >= 0

        @self.Constraint(self.tank_periods, doc="And for the most that it gives")
        def delivery(unit: LoopData, period: str) -> Quantity:
            return units.convert(unit.capacity - unit.heat_given[period], POWER) >= 0

    def _add_tank(self) -> None:
        periods = self.tank_periods
        self.storage = Var(initialize=0, bounds=(0, None), units=units.kWh, doc="What the tank can hold")
        self.stored = Var(periods, initialize=0, bounds=(0, None), units=units.kWh, doc="As a period ends")

        @self.Constraint(periods, doc="The tank takes up the difference, and ends the cycle as it began")
        def tank_balance(unit: LoopData, period: str) -> Quantity:
            surplus = units.convert(unit.heat_taken[period] - unit.heat_given[period], POWER)
            gain = unit.stored[period] - unit.stored[periods.prevw(period)]
            return gain / (unit.config.hours[period] * units.hour) == surplus

        @self.Constraint(periods, doc="The tank does not overflow")
        def tank_size(unit: LoopData, period: str) -> Quantity:
            return unit.stored[period] <= unit.storage

    def levels(self) -> dict[str, float]:
        """The kWh in the smallest tank that will do, as each period ends."""
        gains = (self._gain(period) if period in self.tank_periods else 0.0 for period in self.periods)
        running = list(accumulate(gains))
        return {period: kwh - min(running) for period, kwh in zip(self.periods, running, strict=True)}

    def greatest_load(self) -> float:
        """In W."""
        return max(heat.value for heat in (*self.heat_taken.values(), *self.heat_given.values()))

    def _gain(self, period: str) -> float:
        return (
            1e-3 * self.config.hours[period] * (self.heat_taken[period].value - self.heat_given[period].value)
        )

    def fix_initialization_states(self) -> None:
        """It has no inlets."""

    def estimate(self) -> None:
        """Give back the heat taken, closing the cycle where most is given, and size the loop for that."""
        for period in self.periods - self.tank_periods:
            if self.heat_given[period].fixed:
                guess(self.heat_taken[period], self.heat_given[period])
            guess(self.heat_given[period], self.heat_taken[period])
        if free := [period for period in self.tank_periods if not self.heat_given[period].fixed]:
            last = max(reversed(free), key=lambda period: self.heat_given[period].value)
            left = sum(map(self._gain, self.tank_periods))
            guess(self.heat_given[last], self.heat_given[last].value + 1e3 * left / self.config.hours[last])
        guess(self.capacity, self.greatest_load())
        if self.config.has_tank:
            levels = self.levels()
            guess(self.storage, max(levels.values()))
            for period, stored in self.stored.items():
                guess(stored, levels[period])

    def _get_performance_contents(self, time_point: float = 0) -> Performance:
        shown = {"Hot temperature": self.t_hot, "Cold temperature": self.t_cold, "Capacity": self.capacity}
        if self.config.has_tank:
            shown["Storage"] = self.storage
        return {"vars": shown, "exprs": {"Flow": self.flow}}

    def _get_stream_table_contents(self, time_point: float = 0) -> None:
        """It has no streams."""
