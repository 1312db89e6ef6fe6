"""The utilities that heat pumps buy, and those that users' own units supply in their place."""

from collections import defaultdict

from idaes.core import UnitModelBlockData
from pyomo.core.base.block import BlockData
from pyomo.environ import Constraint, units, value

from idaes_hen_steam.costing import HenSteamCostingData
from idaes_hen_steam.costing.flowsheet_costing import Entry
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.flowsheet.plant.limits import TRICKLE_OF_POWER
from idaes_hen_steam.unit_models.base import POWER, Quantity

_KEY = "utilities"


class UtilityAccount:
    """What one period buys beyond its network's loads, at the network's prices."""

    def __init__(self, network: UnitModelBlockData, costing: HenSteamCostingData) -> None:
        self._network, self._costing = network, costing
        self._utilities = {utility.name: utility for utility in network.case.utilities}
        self._bought: list[tuple[str, Quantity]] = []
        self._supplied: dict[str, list[Quantity]] = defaultdict(list)

    def check(self, name: str) -> None:
        if name not in self._utilities:
            known = ", ".join(self._utilities) or "none"
            raise InputError(f"the case has no utility {name!r} to supply; it has {known}")

    def buy(self, name: str, heat: Quantity) -> None:
        self._bought.append((name, units.convert(heat, POWER)))
        prices, per_kilowatt = self._network.utility_price, units.tonne / units.year / POWER
        self._costing.entries[_KEY] = Entry(
            "utilities",
            sum(prices[name] * kilowatts for name, kilowatts in self._bought),
            sum(self._utilities[name].co2 * per_kilowatt * kilowatts for name, kilowatts in self._bought),
        )

    def supply(self, name: str, heat: Quantity, owner: BlockData) -> None:
        """`owner` gets the constraint that no more is supplied than the network uses."""
        self._supplied[name].append(heat)
        room = self._network.utility_load[name] - sum(self._supplied[name])
        within = Constraint(expr=room >= -TRICKLE_OF_POWER * POWER, doc="The rest of the load is bought")
        owner.add_component(f"within_load_{list(self._utilities).index(name) + 1}", within)
        self.buy(name, -heat)

    def totals(self) -> tuple[float, float]:
        """The cost and the CO2 a year of all that is bought, the network's loads included."""
        entry = self._costing.entries.get(_KEY, Entry("utilities", 0.0, 0.0))
        return value(self._network.utility_cost + entry.cost), value(self._network.utility_co2 + entry.co2)
