"""Vapour recompression."""

from collections.abc import Iterator
from dataclasses import dataclass

from idaes_hen_steam.case import steam as tables
from idaes_hen_steam.core import water
from idaes_hen_steam.site.equipment.base import COST, POWER, Conditions, Equipment, Path, header, total


@dataclass(frozen=True, kw_only=True)
class Compressor(Equipment):
    """Lifts a level's steam to a higher level."""

    table: tables.Compressor

    def paths(self, at: Conditions) -> Iterator[Path]:
        table = self.table
        before = at.vapour(table.inlet)
        ideal = water.isentropic_change(at.pressures[table.inlet], before, at.pressures[table.outlet])
        after = at.outlets.get((self.name, None), before + ideal / table.isentropic_efficiency)
        power = (after - before) / table.motor_efficiency
        drive = {header(table.inlet): -1.0, POWER: -power, COST: table.power_cost * power}
        yield Path(total(drive, at.arriving(table.outlet, after)))
