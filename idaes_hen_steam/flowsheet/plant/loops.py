"""A case's loop, tied to the network of every period."""

from collections.abc import Mapping

from idaes.core import FlowsheetCostingBlockData, UnitModelBlockData
from pyomo.core.base.block import BlockData
from pyomo.environ import ConstraintList, Var

from idaes_hen_steam.case import loops as tables
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.costing.methods import cost_loop
from idaes_hen_steam.design.plant_record import LoopState
from idaes_hen_steam.flowsheet.plant.hardware import Hardware
from idaes_hen_steam.flowsheet.plant.limits import MOST_POWER, Meter, bound_all
from idaes_hen_steam.flowsheet.plant.prices import Key, PriceList
from idaes_hen_steam.flowsheet.plant.rows import SPECK_OF_POWER
from idaes_hen_steam.unit_models.base import POWER, equal, indexed
from idaes_hen_steam.unit_models.loop import Loop
from idaes_hen_steam.unit_models.states import guess


def add_loops(block: BlockData, case: Case, hardware: Hardware) -> list["Circuit"]:
    """Gives `block` the unit ``loop[name]``, if the case offers any."""
    hours = {period.name: period.share * (case.cycle_hours or 1.0) for period in case.year}
    arguments = {row.name: {"hours": hours, "has_tank": row.storage_cost is not None} for row in case.loops}
    if arguments:
        block.loop = indexed(Loop, arguments)
    return [Circuit(row, block.loop[row.name], case.kelvin_offset, hardware) for row in case.loops]


class Circuit:
    def __init__(self, table: tables.Loop, unit: UnitModelBlockData, zero: float, hardware: Hardware) -> None:
        self.name, self.table, self.unit, self._zero = table.name, table, unit, zero
        self._networks: Mapping[str, UnitModelBlockData] = {}
        for temperature, ends in ((unit.t_hot, table.t_hot_bounds), (unit.t_cold, table.t_cold_bounds)):
            temperature.bounds = low, high = [end + zero for end in ends]
            if low == high:
                temperature.fix(low)
        self.aim(unit.t_hot.ub, unit.t_cold.lb)
        if unit.config.has_tank:
            for kilowatt_hours in (unit.storage, *unit.stored.values()):
                kilowatt_hours.setub(MOST_POWER * sum(unit.config.hours.values()))
        bound_all(unit, flow_limit=1e3)
        self.switch = hardware.switch(table.name)
        self.switch.stops(Meter.of_power(unit.capacity))

    def price_list(self) -> PriceList:
        keys = ("fixed_cost", "heat_cost", *["storage_cost"] * self.unit.config.has_tank)
        return PriceList(self.unit, {key: Key(self.table, key) for key in keys})

    def add_costing(self, costing: FlowsheetCostingBlockData) -> None:
        self.price_list().add_costing(costing, cost_loop, built=self.switch.indicator)

    def join(self, networks: Mapping[str, UnitModelBlockData]) -> None:
        """`networks` are by the name of their period."""
        unit, self._networks = self.unit, networks
        unit.ties = ConstraintList(doc="Its two legs are sides of each period's network")
        for period, network in networks.items():
            for kind, heat in (("cold", unit.heat_taken), ("hot", unit.heat_given)):
                unit.ties.add(equal(heat[period], network.side_duty[kind, self.name], POWER))
            for end, temperature in self._ends(network):
                unit.ties.add(end == temperature)
        self.aim(unit.t_hot.value, unit.t_cold.value)

    def _ends(self, network: UnitModelBlockData) -> list[tuple[Var, Var]]:
        hot, cold, supply, target = (
            self.unit.t_hot,
            self.unit.t_cold,
            network.side_supply,
            network.side_target,
        )
        out, back = ("cold", self.name), ("hot", self.name)
        return [(supply[out], cold), (target[out], hot), (supply[back], hot), (target[back], cold)]

    def aim(self, t_hot: float, t_cold: float) -> None:
        """Start from these temperatures in K."""
        for temperature, wanted in ((self.unit.t_hot, t_hot), (self.unit.t_cold, t_cold)):
            guess(temperature, min(max(wanted, temperature.lb), temperature.ub))
        for network in self._networks.values():
            for end, temperature in self._ends(network):
                guess(end, temperature)

    def estimate(self) -> None:
        """From the networks' loads."""
        for period, network in self._networks.items():
            for kind, heat in (("cold", self.unit.heat_taken), ("hot", self.unit.heat_given)):
                guess(heat[period], 1e3 * network.side_duty[kind, self.name].value)
        self.unit.estimate()

    def states(self) -> dict[str, LoopState]:
        """By period; empty if it is not built."""
        unit, costing = self.unit, self.unit.costing
        heat, capital = unit.greatest_load() / 1e3, costing.costing_package.capital_of(costing)
        if heat <= SPECK_OF_POWER and capital <= 1.0:
            return {}
        levels = unit.levels() if unit.config.has_tank else {}
        hot, cold = (min(max(t.value, t.lb), t.ub) - self._zero for t in (unit.t_hot, unit.t_cold))
        return {
            period: LoopState(
                name=self.name,
                t_hot=hot,
                t_cold=cold,
                heat=heat,
                taken=max(unit.heat_taken[period].value / 1e3, 0.0),
                given=max(unit.heat_given[period].value / 1e3, 0.0),
                storage=max(levels.values(), default=None),
                level=levels.get(period),
                annual_cost=capital,
            ).as_water()
            for period in unit.periods
        }
