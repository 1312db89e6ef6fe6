"""A site's connection to the grid: its one balance of power, priced and read."""

from collections.abc import Iterable, Iterator

from idaes.core import FlowsheetCostingBlockData
from pyomo.core.base.block import BlockData
from pyomo.environ import units, value

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.money import Power
from idaes_hen_steam.costing.methods import cost_power
from idaes_hen_steam.design import plant_record
from idaes_hen_steam.flowsheet.plant.limits import MOST_POWER
from idaes_hen_steam.flowsheet.plant.prices import Key, PriceList
from idaes_hen_steam.unit_models.initialization import costing_of
from idaes_hen_steam.unit_models.ports import number
from idaes_hen_steam.unit_models.power_balance import PowerBalance

POWER_BOUGHT = "power bought"


class Grid:
    """Gives `block` the unit ``power_balance``. `most_generated` is in kW."""

    def __init__(self, block: BlockData, case: Case, most_generated: float = 0.0) -> None:
        self._most = MOST_POWER + most_generated
        block.power_balance = self.balance = PowerBalance()
        self.specify(case)

    def specify(self, case: Case) -> None:
        self.case, balance = case, self.balance
        balance.demand.fix(case.grid.demand)
        if case.grid.demand:
            balance.allow_buying()
        most = self._most + case.grid.demand
        balance.bought.setub(most)
        balance.sold.bounds = -most if balance.sold.lb is None else balance.sold.lb, most

    def price_list(self) -> PriceList:
        grid, table = self.case.grid, self.case.steam.power if self.case.steam else self.case.power or Power()
        keys = {"sell_price": Key(table, "sell_price", grid.sell_price), "power_co2": Key(table, "co2")}
        if table.buy_price is not None:
            keys["buy_price"] = Key(table, "buy_price")
        return PriceList(self.balance, keys, self.case.hours or 0.0)

    def add_costing(self, costing: FlowsheetCostingBlockData) -> None:
        self.price_list().add_costing(costing, cost_power)

    def state(self, powers: Iterable[float], own_tariff: float = 0.0) -> plant_record.PowerBalance:
        """`powers` are the kW of each machine, negative if drawn; `own_tariff` is what pays for itself."""
        powers, demand = list(powers), value(self.balance.demand)
        surplus = sum(powers) - own_tariff - demand
        return plant_record.PowerBalance(
            generated=sum(max(power, 0.0) for power in powers),
            drawn=sum(max(-power, 0.0) for power in powers),
            own_tariff=own_tariff,
            demand=demand,
            bought=max(0.0, -surplus),
            sold=max(0.0, surplus),
        )

    def emissions(self, state: plant_record.PowerBalance) -> Iterator[plant_record.Emission]:
        if (prices := costing_of(self.balance)) is not None:
            energy = state.bought * units.kW * prices.operating_hours
            if co2 := number(energy * prices.power_co2, units.tonne / units.year):
                yield plant_record.Emission(source=POWER_BOUGHT, co2=co2)
