"""Boilers."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

from idaes_hen_steam.case import steam as tables
from idaes_hen_steam.core import water
from idaes_hen_steam.site.conditions import Conditions
from idaes_hen_steam.site.equipment.base import Equipment, Path, offer
from idaes_hen_steam.site.terms import (
    LIVE_STEAM,
    Terms,
    header,
    own_feed,
    sizing,
    times,
    total,
)

if TYPE_CHECKING:
    from idaes_hen_steam.site.plant import Plant

BOILER = "boiler"

# A case prices a boiler's size by the kg/h.
_SECONDS_AN_HOUR = 3600


def _blowing_down(at: Conditions, share: float, bar: float) -> tuple[float, Terms]:
    """For each kg of steam: the kJ that bring the blowdown to saturation in the drum, and its loss."""
    water_lost = share / (1 - share)
    return water_lost * (water.saturated_liquid(bar) - at.feedwater), times(water_lost, at.lost())


@dataclass(frozen=True, kw_only=True)
class MainBoiler(Equipment):
    """Raises live steam: from feedwater, or without a deaerator from each level's condensate."""

    table: tables.Boiler

    @classmethod
    def offered(cls, plant: Plant) -> Iterator[Self]:
        if (steam := plant.steam) and (table := steam.boiler) and (steam.turbine or steam.let_down):
            sizes = {"flow": _SECONDS_AN_HOUR * table.flow_cost}
            yield cls(table=table, size_costs=sizes, **offer(BOILER, table, BOILER))

    def paths(self, at: Conditions) -> Iterator[Path]:
        if at.steam.deaerator:
            yield Path(self._raising(at, at.feedwater))
            return
        for level in at.pressures:
            yield Path(total(self._raising(at, at.liquid(level)), {own_feed(level): -1.0}), level)

    def _raising(self, at: Conditions, feed: float) -> Terms:
        table = self.table
        heat, lost = _blowing_down(at, table.blowdown, table.pressure)
        fuel = (at.live_steam - feed + heat) / table.efficiency
        burnt = at.burning(fuel, table.energy_price, table.energy_co2)
        return total({LIVE_STEAM: 1.0, sizing(self.name, "flow"): 1.0}, burnt, lost)


@dataclass(frozen=True, kw_only=True)
class LevelBoiler(Equipment):
    """Raises one level's steam, at the state of its main, from feedwater."""

    table: tables.FurtherBoiler

    @classmethod
    def offered(cls, plant: Plant) -> Iterator[Self]:
        for table in plant.steam.boilers if plant.steam else ():
            sizes = {"flow": _SECONDS_AN_HOUR * table.flow_cost}
            yield cls(table=table, size_costs=sizes, **offer(table.name, table, table.name))

    def paths(self, at: Conditions) -> Iterator[Path]:
        table, level = self.table, self.table.level
        heat, lost = _blowing_down(at, table.blowdown, at.pressures[level])
        fuel = (at.held(level) - at.feedwater + heat) / table.efficiency
        burnt = at.burning(fuel, table.fuel_price, table.co2)
        yield Path(total({header(level): 1.0, sizing(self.name, "flow"): 1.0}, burnt, lost))
