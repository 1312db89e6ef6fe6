"""The condenser, which takes the turbines' exhaust in whatever state it comes."""

from collections.abc import Iterator
from typing import Self

from idaes_hen_steam.audit import water
from idaes_hen_steam.audit.site.equipment.piece import EXHAUST, HOTWELL, Capital, Duty, Piece, Plant, Running
from idaes_hen_steam.case import steam as tables


class Condenser(Piece):
    kind = "condenser"

    def __init__(self, plant: Plant, table: tables.Condenser) -> None:
        condensed = water.saturated_enthalpy(table.pressure, 0)
        super().__init__(plant, {EXHAUST: None}, {HOTWELL: condensed}, "condenser")
        self._price = table.cooling_price
        self.limited(None, table.max_flow)
        self.capital = Capital("condenser", table.fixed_cost)

    @classmethod
    def offered(cls, plant: Plant) -> Iterator[Self]:
        if plant.steam.condenser:
            yield cls(plant, plant.steam.condenser)

    def run(self, duty: Duty) -> Running:
        return Running(duty.total("in"), heat=duty.gain, costs={"condenser": -self._price * duty.gain})
