"""Let-down valves."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from idaes_hen_steam.case.steam import Level
from idaes_hen_steam.core import water
from idaes_hen_steam.site.equipment.base import LIVE_STEAM, Conditions, Equipment, Path, header, total

# bar. Saturated steam has its greatest enthalpy about here.
_RICHEST_STEAM = 30.0


@dataclass(frozen=True, kw_only=True)
class Valve(Equipment):
    """Throttles the steam of the level `inlet`, or live steam if that is None, to the level `outlet`."""

    inlet: str | None
    outlet: str

    def paths(self, at: Conditions) -> Iterator[Path]:
        if self.inlet is None:
            yield Path(total({LIVE_STEAM: -1.0}, at.arriving(self.outlet, at.live_steam)))
        else:
            yield Path(total({header(self.inlet): -1.0}, at.arriving(self.outlet, at.vapour(self.inlet))))


def _vapour_range(level: Level) -> tuple[float, float]:
    low, high = level.pressure_bounds
    enthalpies = [water.saturated_vapour(bar) for bar in (low, high, min(max(_RICHEST_STEAM, low), high))]
    return min(enthalpies), max(enthalpies)


def needed_valves(levels: Sequence[Level], live_steam: float | None) -> Iterator[tuple[str | None, str]]:
    """The ends of each valve between `levels`, which descend, and from live steam of that enthalpy.

    Spraying loses nothing, so two valves in series that both deliver dry steam do just what one would.
    That one is left out, or the flows would be undetermined.
    """
    least, most = zip(*map(_vapour_range, levels), strict=True)
    sources: list[tuple[str | None, float, int]] = [] if live_steam is None else [(None, live_steam, 0)]
    sources += [(level.name, least[rank], rank + 1) for rank, level in enumerate(levels)]
    for inlet, enthalpy, first in sources:
        for last in range(first, len(levels)):
            if not any(enthalpy >= most[via] and least[via] >= most[last] for via in range(first, last)):
                yield inlet, levels[last].name
