"""Let-down valves, from the boiler to each level and from each level to those below."""

from collections.abc import Iterator
from typing import Self

from idaes_hen_steam.audit.site.balances import place_of
from idaes_hen_steam.audit.site.equipment.piece import LIVE, Piece, Plant
from idaes_hen_steam.design.plant_record import EquipmentState


class Valve(Piece):
    kind = "valve"

    @classmethod
    def offered(cls, plant: Plant) -> Iterator[Self]:
        sources = {LIVE: plant.at.live_steam[1]} if plant.steam.boiler else {}
        above = plant.headers() | sources
        for level in plant.at.levels if plant.steam.let_down else ():
            yield from (cls(plant, {place: h}, {("header", level.name): h}) for place, h in above.items())
            above = above | plant.headers(level.name)

    def is_listed_as(self, row: EquipmentState) -> bool:
        if not row.ports:
            return self.has_labels_of(row)
        return all(place_of(p) in (self.inlets if p.direction == "in" else self.outlets) for p in row.ports)
