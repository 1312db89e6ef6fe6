"""The main steam turbine, and those between levels."""

from collections.abc import Iterator
from typing import Self

from idaes_hen_steam.audit import water
from idaes_hen_steam.audit.site.balances import Place
from idaes_hen_steam.audit.site.equipment.piece import EXHAUST, LIVE, Capital, Duty, Piece, Plant, Running
from idaes_hen_steam.case import steam as tables


class Turbine(Piece):
    kind = "turbine"

    def __init__(self, plant: Plant, table: tables.Turbine | tables.FurtherTurbine) -> None:
        at = plant.at
        if isinstance(table, tables.Turbine):
            outlets: dict[Place, float | None] = {("header", name): h for name, h in at.extractions.items()}
            outlets |= {EXHAUST: at.exhaust} if plant.steam.condenser else {}
            super().__init__(plant, {LIVE: at.live_steam[1]}, outlets, "turbine")
        else:
            super().__init__(plant, plant.headers(table.inlet), _outlet(plant, table), table.name)
        self._efficiency = table.generator_efficiency
        self.limited(table.min_flow, table.max_flow)
        self.capital = Capital("turbine", table.fixed_cost, table.power_cost)

    @classmethod
    def offered(cls, plant: Plant) -> Iterator[Self]:
        return (cls(plant, table) for table in (plant.steam.turbine, *plant.steam.turbines) if table)

    def run(self, duty: Duty) -> Running:
        power = -duty.gain * self._efficiency
        return Running(duty.total("in"), size=power, work=duty.gain, power=power)


def _outlet(plant: Plant, table: tables.FurtherTurbine) -> dict[Place, float | None]:
    at, condenser = plant.at, plant.steam.condenser
    place: Place
    if condenser and table.outlet == tables.CONDENSER:
        place, bar = EXHAUST, condenser.pressure
    else:
        place, bar = ("header", table.outlet), at.pressures[table.outlet]
    before = at.held[table.inlet]
    ideal = min(water.isentropic_change(at.pressures[table.inlet], before, bar), 0.0)
    return {place: before + table.isentropic_efficiency * ideal}
