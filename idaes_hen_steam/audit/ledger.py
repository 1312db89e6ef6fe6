"""What the audit has worked out for one period, as for a whole year like it."""

from collections import defaultdict
from dataclasses import dataclass, field

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.utilities import Utility

POWER_BOUGHT, UTILITIES = "power bought", "utilities"


@dataclass
class Ledger:
    """`costs` are by item, and `capital` is their part that pays for what is built.

    `emissions` are t/y by source, and `power` the kW generated less those drawn.
    """

    costs: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    emissions: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    capital: float = 0.0
    power: float = 0.0

    def build(self, item: str, cost: float) -> None:
        self.costs[item] += cost
        self.capital += cost

    def buy(self, utility: Utility, kilowatts: float) -> None:
        self.costs["utilities"] += utility.price * kilowatts
        self.emissions[UTILITIES] += utility.co2 * kilowatts

    @property
    def co2(self) -> float:
        return sum(self.emissions.values())


def yearly(case: Case, amount: float) -> str:
    return f"{amount:,.0f} {case.currency_sign}/y"
