"""Vapour recompression."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

from idaes_hen_steam.case import steam as tables
from idaes_hen_steam.core import water
from idaes_hen_steam.site.conditions import Conditions
from idaes_hen_steam.site.equipment.base import Equipment, Path, offer
from idaes_hen_steam.site.terms import (
    POWER,
    header,
    sizing,
    total,
)

if TYPE_CHECKING:
    from idaes_hen_steam.site.plant import Plant


@dataclass(frozen=True, kw_only=True)
class Compressor(Equipment):
    """Lifts a level's steam to a higher level."""

    table: tables.Compressor

    @classmethod
    def offered(cls, plant: Plant) -> Iterator[Self]:
        for table in plant.steam.compressors if plant.steam else ():
            yield cls(
                table=table, size_costs={"power": table.power_cost}, **offer(table.name, table, table.name)
            )

    def paths(self, at: Conditions) -> Iterator[Path]:
        table, before = self.table, at.held(self.table.inlet)
        low, high = at.pressures[table.inlet], at.pressures[table.outlet]
        after = at.outlets.get(
            (self.name, None), water.compressed(low, before, high, table.isentropic_efficiency)
        )
        power = (after - before) / table.motor_efficiency
        drive = {header(table.inlet): -1.0, POWER: -power, sizing(self.name, "power"): power}
        yield Path(total(drive, at.arriving(table.outlet, after)))
