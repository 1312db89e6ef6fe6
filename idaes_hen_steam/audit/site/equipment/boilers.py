"""The main boiler, and those that feed a level."""

from collections.abc import Iterator
from typing import Self

from idaes_hen_steam.audit import water
from idaes_hen_steam.audit.site.equipment.piece import (
    LIVE,
    OUTSIDE,
    SECONDS_AN_HOUR,
    Capital,
    Duty,
    Piece,
    Plant,
    Running,
)
from idaes_hen_steam.case import steam as tables


class Boiler(Piece):
    """Its blowdown leaves the drum as saturated water. Its limits and its size are those of its steam."""

    kind = "boiler"

    def __init__(self, plant: Plant, table: tables.Boiler | tables.FurtherBoiler) -> None:
        if isinstance(table, tables.Boiler):
            feeds = {place: h for level in plant.at.pressures for place, h in plant.feed(level).items()}
            super().__init__(plant, feeds, {LIVE: plant.at.live_steam[1]}, "boiler")
            bar, self._tariff = table.pressure, (table.energy_price, table.energy_co2)
        else:
            super().__init__(plant, plant.feed(table.level), plant.headers(table.level), table.name)
            bar, self._tariff = plant.at.pressures[table.level], (table.fuel_price, table.co2)
        if table.blowdown:
            self.outlets[OUTSIDE], self.shares[OUTSIDE] = water.saturated_enthalpy(bar, 0), table.blowdown
        self._efficiency = table.efficiency
        self.limited(table.min_flow, table.max_flow)
        self.capital = Capital("boiler", table.fixed_cost, table.flow_cost * SECONDS_AN_HOUR)

    @classmethod
    def offered(cls, plant: Plant) -> Iterator[Self]:
        return (cls(plant, table) for table in (plant.steam.boiler, *plant.steam.boilers) if table)

    def run(self, duty: Duty) -> Running:
        steam = duty.total("out") - duty.total("out", "outside")
        running = Running(steam, size=steam, heat=duty.gain)
        return self.plant.burning(running, duty.gain / self._efficiency, *self._tariff)
