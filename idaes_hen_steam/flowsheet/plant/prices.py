"""Prices between a case and the costing blocks, in both directions."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple, TypeVar

from idaes.core import FlowsheetCostingBlockData, UnitModelBlockData, UnitModelCostingBlock
from pydantic import BaseModel
from pyomo.environ import Param

M = TypeVar("M", bound=BaseModel)


class Key(NamedTuple):
    """Where the case has a price. `default` stands in where it is left out."""

    table: BaseModel
    name: str
    default: float = 0.0

    @property
    def value(self) -> float:
        written = getattr(self.table, self.name)
        return self.default if written is None else written


class PriceList(NamedTuple):
    """The Params of a unit's costing block, by name, and the `hours` for which it pays running costs."""

    unit: UnitModelBlockData
    keys: Mapping[str, Key]
    hours: float | None = None

    def add_costing(
        self, costing: FlowsheetCostingBlockData, method: Callable[..., None], **more: object
    ) -> None:
        # A block's own `co2` is what it emits, so the Params for a fuel's and the grid's have longer names.
        prices = {"co2" if name.endswith("_co2") else name: key.value for name, key in self.keys.items()}
        hours = {} if self.hours is None else {"operating_hours": self.hours}
        self.unit.costing = UnitModelCostingBlock(
            flowsheet_costing_block=costing,
            costing_method=method,
            costing_method_arguments=prices | hours | more,
        )

    def parameters(self) -> list[tuple[Param, Key]]:
        return [(self.unit.costing.component(name), key) for name, key in self.keys.items()]

    def impose(self) -> None:
        """Set the Params as the case has them."""
        for parameter, key in self.parameters():
            parameter.set_value(key.value)


def with_prices(table: M, changes: Iterable[tuple[Key, float]]) -> M:
    """`table`, with these prices changed wherever their own tables stand in it."""
    changes = list(changes)
    update: dict[str, object] = {key.name: price for key, price in changes if key.table is table}
    for name, member in table:
        if isinstance(member, BaseModel):
            changed: object = with_prices(member, changes)
        elif isinstance(member, tuple) and all(isinstance(row, BaseModel) for row in member):
            changed = tuple(with_prices(row, changes) for row in member)
        else:
            continue
        if changed != member:
            update[name] = changed
    return table.model_copy(update=update) if update else table
