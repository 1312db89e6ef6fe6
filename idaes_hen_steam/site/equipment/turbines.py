"""Turbines."""

from collections.abc import Iterator
from dataclasses import dataclass

from idaes_hen_steam.case import steam as tables
from idaes_hen_steam.core import water
from idaes_hen_steam.site.equipment.base import (
    COST,
    LIVE_STEAM,
    POWER,
    Conditions,
    Equipment,
    Path,
    Terms,
    header,
    own_feed,
    total,
)


def _generating(table: tables.Turbine | tables.FurtherTurbine, drop: float) -> Terms:
    power = table.generator_efficiency * drop
    return {POWER: power, COST: table.power_cost * power}


@dataclass(frozen=True, kw_only=True)
class MainTurbine(Equipment):
    """Expands live steam past every level. Its branches are the levels, and None for the condenser."""

    table: tables.Turbine

    def paths(self, at: Conditions) -> Iterator[Path]:
        live = at.live_steam
        for level, calculated in self._sections(at):
            enthalpy = at.outlets.get((self.name, level), calculated)
            outlet = at.condensing(enthalpy) if level is None else at.arriving(level, enthalpy)
            feed = {} if at.steam.deaerator or level is None else {own_feed(level): 1.0}
            yield Path(
                total({LIVE_STEAM: -1.0}, _generating(self.table, live - enthalpy), outlet, feed), level
            )

    def _sections(self, at: Conditions) -> Iterator[tuple[str | None, float]]:
        """Where each section ends, and the enthalpy there."""
        assert at.steam.boiler is not None
        bar, enthalpy = at.steam.boiler.pressure, at.live_steam
        for level in at.steam.descending_levels:
            outlet = at.pressures[level.name]
            if level.extraction_temperature is None:
                enthalpy = self._expanded(bar, enthalpy, outlet)
            else:
                enthalpy = water.steam_enthalpy(outlet, level.extraction_temperature + at.kelvin_offset)
            bar = outlet
            yield level.name, enthalpy
        if condenser := at.steam.condenser:
            if condenser.exhaust_quality is None:
                yield None, self._expanded(bar, enthalpy, condenser.pressure)
            else:
                yield None, water.wet_steam(condenser.pressure, condenser.exhaust_quality)

    def _expanded(self, bar: float, enthalpy: float, outlet: float) -> float:
        assert self.table.isentropic_efficiency is not None
        return enthalpy + self.table.isentropic_efficiency * water.isentropic_change(bar, enthalpy, outlet)


@dataclass(frozen=True, kw_only=True)
class LevelTurbine(Equipment):
    """Expands a level's steam to the level `outlet`, or to the condenser if that is None."""

    table: tables.FurtherTurbine
    outlet: str | None

    def paths(self, at: Conditions) -> Iterator[Path]:
        inlet, condenser = self.table.inlet, at.steam.condenser
        bar = condenser.pressure if self.outlet is None and condenser else at.pressures[self.table.outlet]
        before = at.vapour(inlet)
        ideal = water.isentropic_change(at.pressures[inlet], before, bar)
        after = at.outlets.get((self.name, None), before + self.table.isentropic_efficiency * ideal)
        outlet = at.condensing(after) if self.outlet is None else at.arriving(self.outlet, after)
        yield Path(total({header(inlet): -1.0}, _generating(self.table, before - after), outlet))
