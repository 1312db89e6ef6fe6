"""The cost items of a design, as sums a year in the currency of its case."""

from collections.abc import Mapping
from typing import Annotated, Any

from idaes_hen_steam.design.row import Row, Since

REVENUES = ("power_revenue", "steam_revenue")


def net_cost(items: Mapping[str, Any]) -> Any:
    """The sum of cost items, numbers or a model's expressions, with the revenues subtracted."""
    return sum(-amount if item in REVENUES else amount for item, amount in items.items())


class Costs(Row):
    """`added_units` is the net cost of the units that a user added to the flowsheet."""

    exchangers: float = 0.0
    utilities: float = 0.0
    fuel: float = 0.0
    boiler: float = 0.0
    turbine: float = 0.0
    compressor: Annotated[float, Since(2)] = 0.0
    condenser: float = 0.0
    heat_pump: Annotated[float, Since(3)] = 0.0
    loop: Annotated[float, Since(3)] = 0.0
    water: Annotated[float, Since(2)] = 0.0
    power_purchase: Annotated[float, Since(2)] = 0.0
    carbon: Annotated[float, Since(2)] = 0.0
    power_revenue: float = 0.0
    steam_revenue: Annotated[float, Since(2)] = 0.0
    added_units: float = 0.0

    @property
    def by_item(self) -> dict[str, float]:
        return {item: getattr(self, item) for item in Costs.model_fields}

    @property
    def total(self) -> float:
        """The total annual cost: these items, with the revenues subtracted."""
        return net_cost(self.by_item)
