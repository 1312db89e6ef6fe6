"""Loops of water or oil, and their tanks."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Self

from idaes_hen_steam.case.loops import Loop as Table
from idaes_hen_steam.site.conditions import Conditions
from idaes_hen_steam.site.equipment.base import Equipment, Path
from idaes_hen_steam.site.terms import (
    Balance,
    Column,
    Variable,
    capacity,
    heat_given,
    heat_taken,
    sizing,
)

if TYPE_CHECKING:
    from idaes_hen_steam.site.plant import Plant

TAKEN, GIVEN = "taken", "given"


@dataclass(frozen=True, kw_only=True)
class Loop(Equipment):
    """Its branches are the kW that it takes and gives. The period lasts `duration` hours of a tank's cycle.

    A tank's size has the measure "storage", in kWh.
    """

    in_kilowatts: ClassVar[bool] = True

    table: Table
    duration: float

    @classmethod
    def offered(cls, plant: Plant) -> Iterator[Self]:
        if (case := plant.case) is None:
            return
        for table in case.loops:
            tank = {} if table.storage_cost is None else {"storage": table.storage_cost}
            yield cls(
                name=table.name,
                switch=table.name,
                fixed_cost=table.fixed_cost,
                size_costs={"heat": table.heat_cost} | tank,
                table=table,
                duration=plant.share * (case.cycle_hours or 0.0),
            )

    def paths(self, at: Conditions) -> Iterator[Path]:
        name, circuit = self.name, Balance("circuit", self.name)
        # Each leg must fit the loop's size, so the greater one is a variable of its own.
        yield Path({heat_taken(name): 1.0, circuit: 1.0, self._leg(TAKEN): 1.0}, TAKEN)
        yield Path({heat_given(name): 1.0, circuit: -1.0, self._leg(GIVEN): 1.0}, GIVEN)
        greater = {self._leg(TAKEN): -1.0, self._leg(GIVEN): -1.0}
        yield Path(greater | {capacity(name): 1.0, sizing(name, "heat"): 1.0})

    def _leg(self, branch: str) -> Balance:
        return Balance(f"leg {branch}", self.name, at_most=True)

    def variables(self, at: Conditions, flow_limit: float) -> Iterator[Variable]:
        name, most = self.name, self.most(flow_limit)
        for terms, branch in self.paths(at):
            yield Variable(Column("flow", name, branch), terms, most=most)
        if "storage" in self.size_costs:
            tank, rate = Balance("tank", name), most if self.duration else 0.0
            charging = {Balance("circuit", name): -1.0, tank: self.duration}
            yield Variable(Column("charging", name), charging, -rate, rate)
            carried = {tank: -1.0, tank._replace(in_next=True): 1.0, sizing(name, "storage"): 1.0}
            yield Variable(Column("stored", name), carried)
        yield from self.capital(most)
