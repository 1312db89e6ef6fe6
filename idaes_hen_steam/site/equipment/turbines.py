"""Steam turbines."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

from idaes_hen_steam.case import steam as tables
from idaes_hen_steam.core import water
from idaes_hen_steam.site.conditions import Conditions
from idaes_hen_steam.site.equipment.base import Equipment, Path, offer
from idaes_hen_steam.site.equipment.boilers import BOILER
from idaes_hen_steam.site.terms import (
    LIVE_STEAM,
    POWER,
    Terms,
    header,
    own_feed,
    sizing,
    total,
)

if TYPE_CHECKING:
    from idaes_hen_steam.site.plant import Plant

TURBINE = "turbine"


def generating(name: str, kilowatts: float) -> Terms:
    return {POWER: kilowatts, sizing(name, "power"): kilowatts}


@dataclass(frozen=True, kw_only=True)
class MainTurbine(Equipment):
    """Expands live steam past every level. Its branches are the levels, and None for the condenser."""

    table: tables.Turbine

    @classmethod
    def offered(cls, plant: Plant) -> Iterator[Self]:
        if plant.steam and (table := plant.steam.turbine):
            # Without let-down neither it nor the boiler is of use alone, so they are one choice.
            switch = TURBINE if plant.steam.let_down else BOILER
            yield cls(table=table, size_costs={"power": table.power_cost}, **offer(TURBINE, table, switch))

    def paths(self, at: Conditions) -> Iterator[Path]:
        for level, _, calculated in self.sections(at):
            enthalpy = at.outlets.get((self.name, level), calculated)
            power = generating(self.name, self.table.generator_efficiency * (at.live_steam - enthalpy))
            outlet = at.condensing(enthalpy) if level is None else at.arriving(level, enthalpy)
            feed = {} if at.steam.deaerator or level is None else {own_feed(level): 1.0}
            yield Path(total({LIVE_STEAM: -1.0}, power, outlet, feed), level)

    def sections(self, at: Conditions) -> Iterator[tuple[str | None, float, float]]:
        """The branch at which each section ends, and the pressure and enthalpy there."""
        assert at.steam.boiler is not None
        bar, enthalpy = at.steam.boiler.pressure, at.live_steam
        efficiency = self.table.isentropic_efficiency or 1.0  # It is absent only if every outlet is stated.
        for level in at.steam.descending_levels:
            outlet = at.pressures[level.name]
            if level.extraction_temperature is None:
                enthalpy = water.expanded(bar, enthalpy, outlet, efficiency)
            else:
                enthalpy = water.steam_enthalpy(outlet, level.extraction_temperature + at.kelvin_offset)
            bar = outlet
            yield level.name, bar, enthalpy
        if condenser := at.steam.condenser:
            if condenser.exhaust_quality is None:
                yield None, condenser.pressure, water.expanded(bar, enthalpy, condenser.pressure, efficiency)
            else:
                yield None, condenser.pressure, water.wet_steam(condenser.pressure, condenser.exhaust_quality)


@dataclass(frozen=True, kw_only=True)
class LevelTurbine(Equipment):
    """Expands a level's steam to the level `outlet`, or to the condenser if that is None."""

    table: tables.FurtherTurbine
    outlet: str | None

    @classmethod
    def offered(cls, plant: Plant) -> Iterator[Self]:
        for table in plant.steam.turbines if plant.steam else ():
            outlet, sizes = (
                None if table.outlet == tables.CONDENSER else table.outlet,
                {"power": table.power_cost},
            )
            yield cls(table=table, outlet=outlet, size_costs=sizes, **offer(table.name, table, table.name))

    def paths(self, at: Conditions) -> Iterator[Path]:
        table, condenser, before = self.table, at.steam.condenser, at.held(self.table.inlet)
        bar = condenser.pressure if self.outlet is None and condenser else at.pressures[table.outlet]
        calculated = water.expanded(at.pressures[table.inlet], before, bar, table.isentropic_efficiency)
        after = at.outlets.get((self.name, None), calculated)
        power = generating(self.name, table.generator_efficiency * (before - after))
        outlet = at.condensing(after) if self.outlet is None else at.arriving(self.outlet, after)
        yield Path(total({header(table.inlet): -1.0}, power, outlet))
