"""Boilers."""

from collections.abc import Iterator
from dataclasses import dataclass

from idaes_hen_steam.case import steam as tables
from idaes_hen_steam.site.equipment.base import (
    CO2,
    COST,
    LIVE_STEAM,
    Conditions,
    Equipment,
    Path,
    header,
    own_feed,
)

_SECONDS_AN_HOUR = 3600


@dataclass(frozen=True, kw_only=True)
class MainBoiler(Equipment):
    """Raises live steam: from feedwater, or without a deaerator from each level's condensate."""

    table: tables.Boiler

    def paths(self, at: Conditions) -> Iterator[Path]:
        if at.steam.deaerator:
            yield Path(self._raising(at, at.feedwater) | {LIVE_STEAM: 1.0})
            return
        for level in at.pressures:
            yield Path(self._raising(at, at.liquid(level)) | {LIVE_STEAM: 1.0, own_feed(level): -1.0}, level)

    def _raising(self, at: Conditions, feed: float) -> dict:
        table = self.table
        tonnes = at.tonnes * (at.live_steam - feed) / (table.efficiency * table.fuel_heating_value)
        return {
            COST: 1e3 * tonnes * table.fuel_price + _SECONDS_AN_HOUR * table.flow_cost,
            CO2: tonnes * table.co2,
        }


@dataclass(frozen=True, kw_only=True)
class LevelBoiler(Equipment):
    """Raises one level's saturated steam from feedwater."""

    table: tables.FurtherBoiler

    def paths(self, at: Conditions) -> Iterator[Path]:
        table = self.table
        megawatt_hours = (
            (at.vapour(table.level) - at.feedwater) / table.efficiency * at.steam.operating_hours / 1e3
        )
        cost = megawatt_hours * table.fuel_price + _SECONDS_AN_HOUR * table.flow_cost
        yield Path({header(table.level): 1.0, COST: cost, CO2: megawatt_hours * table.co2 / 1e3})
