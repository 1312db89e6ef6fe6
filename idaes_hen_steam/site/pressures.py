"""How the site's cost follows the free pressures."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cache

import numpy as np

from idaes_hen_steam.core import water
from idaes_hen_steam.core.polynomials import Array
from idaes_hen_steam.site.cost_curve import LevelPrices, Loads, Service
from idaes_hen_steam.site.dispatcher import PENALTY, Dispatcher
from idaes_hen_steam.site.model import Site
from idaes_hen_steam.site.sampling import level_prices

# Where a level is priced, as shares of its range. Its present pressure is one more.
_SCAN = np.linspace(0, 1, 7)
_COARSE_SCAN = (1.0, 0.75, 0.5, 0.25, 0.0)
# A level's prices are secants, from no load to its own and this share of all. A tangent would leap from
# one side of a corner in the cost to the other, and the best networks sit on such corners.
_REACH = 0.3
_GAP = 1e-4


def scan_levels(
    site: Site,
    pressures: Mapping[str, float],
    year: Sequence[Loads],
    plants: Collection[frozenset[str]],
    flow_limit: float,
) -> tuple[LevelPrices, ...]:
    """Move each level alone through its range, with the best of `plants`, which are sets of switches."""
    scans = []
    for name, (low, high) in site.pressure_ranges.items():
        bars = [bar for bar in low * (high / low) ** _SCAN if abs(bar / pressures[name] - 1) > 1e-3]
        prices = {
            water.boiling_point(bar): _prices(
                site, moved(pressures, name, bar), name, year, plants, flow_limit
            )
            for bar in ([*map(float, bars), pressures[name]] if bars else [])
        }
        scans.append(level_prices(name, site.kelvin_offset, water.boiling_point(pressures[name]), prices))
    return tuple(scans)


def cheapest_pressures(site: Site, year: Sequence[Loads]) -> dict[str, float]:
    """The best of a coarse scan, of all levels together and then of each alone. A solver goes on from it."""

    @cache
    def cost(bars: tuple[float, ...]) -> float:
        conditions = site.conditions(dict(zip(site.pressure_ranges, bars, strict=True)))
        return Dispatcher(site, conditions, site.flow_limit(year)).choose(year, gap=_GAP).cost

    def cheapest(trials: Iterable[dict[str, float]]) -> dict[str, float]:
        return min(trials, key=lambda pressures: cost(tuple(pressures.values())))

    scan = [site.pressures_at(share) for share in _COARSE_SCAN]
    best = cheapest(scan)
    for name in site.pressure_ranges:
        best = cheapest([best, *(moved(best, name, trial[name]) for trial in scan)])
    return best


def moved(pressures: Mapping[str, float], level: str, bar: float) -> dict[str, float]:
    """`pressures` descend. The level pushes those aside that it would pass."""
    rank = list(pressures).index(level)
    return {
        name: max(own, bar) if other < rank else min(own, bar) if other > rank else bar
        for other, (name, own) in enumerate(pressures.items())
    }


def _prices(
    site: Site,
    pressures: Mapping[str, float],
    level: str,
    year: Sequence[Loads],
    plants: Collection[frozenset[str]],
    flow_limit: float,
) -> Array:
    """Of a kW used, of a kW raised, and what is left of the cost of these loads."""
    dispatcher = Dispatcher(site, site.conditions(pressures), flow_limit)

    def cost(loads: Sequence[Loads]) -> float:
        # What cannot be served counts as dear steam, since a network would adapt to the pressure.
        dispatches = (dispatcher.operate(built, loads, _GAP) for built in plants)
        return min(dispatch.cost - dispatch.penalty * (1 - 1 / PENALTY) for dispatch in dispatches)

    def mean(loads: Sequence[float]) -> float:
        return float(np.dot(site.shares, loads))

    steps = [max(_REACH * sum(kw for service, kw in loads.items() if service.name), 1.0) for loads in year]
    rest, prices = cost(year), []
    for service in (Service("used", level), Service("raised", level)):
        own = [loads.get(service, 0.0) for loads in year]
        least = cost([{**loads, service: 0.0} for loads in year])
        most = cost([{**loads, service: kw + step} for loads, kw, step in zip(year, own, steps, strict=True)])
        prices.append((most - least) / (mean(own) + mean(steps)))
        rest -= prices[-1] * mean(own)
    return np.array([*prices, rest])
