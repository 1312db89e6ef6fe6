"""Let-down valves."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Self

from idaes_hen_steam.case import steam as tables
from idaes_hen_steam.site.conditions import Conditions
from idaes_hen_steam.site.equipment.base import Equipment, Path
from idaes_hen_steam.site.equipment.boilers import BOILER
from idaes_hen_steam.site.terms import (
    LIVE_STEAM,
    header,
    total,
)

if TYPE_CHECKING:
    from idaes_hen_steam.site.plant import Plant

# bar. Saturated steam has its greatest enthalpy about here.
_RICHEST_STEAM = 30.0


@dataclass(frozen=True, kw_only=True)
class Valve(Equipment):
    """Throttles the steam of the level `inlet`, or live steam if that is None, to the level `outlet`."""

    keeps_name: ClassVar[bool] = False

    inlet: str | None
    outlet: str

    @classmethod
    def offered(cls, plant: Plant) -> Iterator[Self]:
        if plant.steam and plant.steam.let_down:
            for inlet, outlet in _needed(plant.steam, plant.kelvin_offset):
                yield cls(name=f"let-down {inlet or BOILER} to {outlet}", inlet=inlet, outlet=outlet)

    def paths(self, at: Conditions) -> Iterator[Path]:
        if self.inlet is None:
            yield Path(total({LIVE_STEAM: -1.0}, at.arriving(self.outlet, at.live_steam)))
        else:
            yield Path(total({header(self.inlet): -1.0}, at.arriving(self.outlet, at.held(self.inlet))))


def _held_range(steam: tables.Steam, kelvin_offset: float, level: tables.Level) -> tuple[float, float]:
    """The least and the most enthalpy that a main has over its range of pressure."""
    low, high = level.pressure_bounds
    pressures = low, high, min(max(_RICHEST_STEAM, low), high)
    enthalpies = [Conditions(steam, kelvin_offset, {level.name: bar}).held(level.name) for bar in pressures]
    return min(enthalpies), max(enthalpies)


def _needed(steam: tables.Steam, kelvin_offset: float) -> Iterator[tuple[str | None, str]]:
    """The ends of each valve from live steam to a level, and from a level to a lower one.

    Spraying loses nothing, so two valves in series that both deliver dry steam do just what one would.
    That one is left out, or the flows would be undetermined. But it stays if it feeds a superheated main,
    where steam that has not been sprayed makes up for more cool steam.
    """
    levels = steam.descending_levels
    least, most = zip(*(_held_range(steam, kelvin_offset, level) for level in levels), strict=True)
    sources: list[tuple[str | None, float, int]] = []
    if steam.boiler:
        sources.append((None, Conditions(steam, kelvin_offset, {}).live_steam, 0))
    sources += [(level.name, least[rank], rank + 1) for rank, level in enumerate(levels)]
    for inlet, enthalpy, first in sources:
        for last in range(first, len(levels)):
            in_series = any(enthalpy >= most[via] and least[via] >= most[last] for via in range(first, last))
            if not in_series or levels[last].temperature is not None:
                yield inlet, levels[last].name
