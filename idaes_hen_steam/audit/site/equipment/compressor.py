"""Vapour recompression from one level to a higher one."""

from collections.abc import Iterator
from typing import Self

from idaes_hen_steam.audit import water
from idaes_hen_steam.audit.site.equipment.piece import Capital, Duty, Piece, Plant, Running
from idaes_hen_steam.case import steam as tables


class Compressor(Piece):
    kind = "compressor"

    def __init__(self, plant: Plant, table: tables.Compressor) -> None:
        bars, before = plant.at.pressures, plant.at.held[table.inlet]
        ideal = max(water.isentropic_change(bars[table.inlet], before, bars[table.outlet]), 0.0)
        after = before + ideal / table.isentropic_efficiency
        super().__init__(plant, plant.headers(table.inlet), {("header", table.outlet): after}, table.name)
        self._efficiency = table.motor_efficiency
        self.limited(None, table.max_flow)
        self.capital = Capital("compressor", table.fixed_cost, table.power_cost)

    @classmethod
    def offered(cls, plant: Plant) -> Iterator[Self]:
        return (cls(plant, table) for table in plant.steam.compressors)

    def run(self, duty: Duty) -> Running:
        drawn = duty.gain / self._efficiency
        return Running(duty.total("in"), size=drawn, work=duty.gain, power=-drawn)
