"""What every kind of equipment has: how a case offers it, what it costs to build, and its paths."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar, NamedTuple, Self, TypedDict

from idaes_hen_steam.case.steam import Piece, Throttled
from idaes_hen_steam.site.conditions import Conditions
from idaes_hen_steam.site.terms import (
    CAPITAL,
    Balance,
    Column,
    Terms,
    Variable,
    capacity,
    sizing,
    total,
)

if TYPE_CHECKING:
    from idaes_hen_steam.site.plant import Plant

# kJ/kg: about what steam gives. It only puts flows and duties on one scale.
USUAL_HEAT = 2000.0
# kW that no heat pump or loop reaches, for each kg/s that no flow of steam reaches.
HEAT_FOR_FLOW = 5 * USUAL_HEAT


class Path(NamedTuple):
    """One way through a piece of equipment. `branch` tells it from the piece's others."""

    terms: Terms
    branch: str | None = None


@dataclass(frozen=True, kw_only=True)
class Equipment:
    """A piece of the site, as it is in one period.

    `switch` names the built-or-absent choice on which it depends; None for what is always there.
    `max_flow` limits the sum of its paths, which is at least `min_flow` or else zero. `size_costs` are in $/y
    for each unit of its greatest load, by the measure of that: kg/s of "flow", kW of "power" or "heat".
    """

    # Whether its name is the user's or a fixed one. Any other gives way where two are alike.
    keeps_name: ClassVar[bool] = True
    # Whether its flows are kW, and not kg/s.
    in_kilowatts: ClassVar[bool] = False

    name: str
    switch: str | None = None
    fixed_cost: float = 0.0
    max_flow: float | None = None
    min_flow: float = 0.0
    size_costs: Mapping[str, float] = field(default_factory=dict, hash=False)

    @classmethod
    def offered(cls, plant: Plant) -> Iterator[Self]:
        """The pieces of this kind that the plant's case offers."""
        raise NotImplementedError

    def paths(self, at: Conditions) -> Iterator[Path]:
        """Its linear form: what each unit of flow does. The same paths stand at all conditions."""
        raise NotImplementedError

    def faults(self, at: Conditions, unit: str) -> Iterator[str]:
        """What its table asks that cannot be at these conditions, by key. Temperatures are in `unit`."""
        return iter(())

    def most(self, flow_limit: float) -> float:
        """The limit of its flow, where no steam flows at more than `flow_limit` kg/s."""
        limit = flow_limit * (HEAT_FOR_FLOW if self.in_kilowatts else 1.0)
        return limit if self.max_flow is None else min(self.max_flow, limit)

    def most_steam(self) -> float | None:
        """kg/s, roughly, that its stated limit lets it put into the mains."""
        return self.max_flow and self.max_flow / (USUAL_HEAT if self.in_kilowatts else 1.0)

    def variables(self, at: Conditions, flow_limit: float) -> Iterator[Variable]:
        """Its flows, and the choices and sizes that limit them."""
        most = self.most(flow_limit)
        counted = {capacity(self.name): 1.0} if self.switch else {}
        if self.min_flow:
            floor, ceiling = (Balance(kind, self.name, at_most=True) for kind in ("least flow", "running"))
            counted |= {floor: -1.0, ceiling: 1.0}
            yield Variable(Column("runs", self.name), {floor: self.min_flow, ceiling: -most}, most=1.0)
            yield Variable(Column("under", self.name), {floor: -1 / USUAL_HEAT}, most=0.0)
        for path in self.paths(at):
            yield Variable(Column("flow", self.name, path.branch), total(path.terms, counted), most=most)
        yield from self.capital(most)

    def capital(self, most: float) -> Iterator[Variable]:
        """What is bought once for all periods."""
        if self.switch:
            terms = {capacity(self.name): -most, CAPITAL: self.fixed_cost}
            yield Variable(Column("built", self.switch), terms, most=1.0)
        for measure, cost in self.size_costs.items():
            terms = {sizing(self.name, measure): -1.0, CAPITAL: cost}
            yield Variable(Column("size", self.name, measure), terms, most=math.inf)


class Offer(TypedDict):
    name: str
    switch: str | None
    fixed_cost: float
    max_flow: float | None
    min_flow: float


def offer(name: str, table: Piece, switch: str | None) -> Offer:
    """What the tables of all steam equipment have in common."""
    least = table.min_flow if isinstance(table, Throttled) else 0.0
    return Offer(
        name=name, switch=switch, fixed_cost=table.fixed_cost, max_flow=table.max_flow, min_flow=least
    )
