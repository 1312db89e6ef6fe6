"""A network as it is installed, on one day: its areas, its splits, and what the site holds fixed."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from idaes_hen_steam.case.exchangers import Rules
from idaes_hen_steam.case.heat_pumps import MIN_LIFT
from idaes_hen_steam.case.loops import MIN_SPAN
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.streams import Kind
from idaes_hen_steam.case.tolerances import STEAM_TEMPERATURE
from idaes_hen_steam.core.cycle import heating_cop
from idaes_hen_steam.core.matches import Match, Matches
from idaes_hen_steam.core.network import SIDES, Network, Step, as_built
from idaes_hen_steam.core.saturation import saturation_pressure, saturation_temperature
from idaes_hen_steam.core.sides import SideKey
from idaes_hen_steam.errors import InputError

# A branch with less of its stream is closed.
CLOSED = 1e-6

Shares = Mapping[tuple[int, str], float]
"""By a unit's index and its side, the share of the stream that is known to pass it."""


class Settings(NamedTuple):
    """What a design chose, by name. What it lacks stands at the end of its range, as `SiteSides` says."""

    levels: Mapping[str, tuple[float, float | None]] = {}  # bar, and where that condensed in the flowsheet
    pumps: Mapping[str, tuple[float, float]] = {}  # evaporating and condensing
    loops: Mapping[str, tuple[float, float]] = {}  # cold and hot
    sizes: Mapping[str, float] = {}  # the most kW that a pump gives, or a loop takes or gives


class Tie(NamedTuple):
    """A pump or a loop: its hot side gives what its cold side takes, over `ratio`.

    `spare_hot` is the kW that its hot side may give to a sink or a tank, and `spare_cold` those that its cold
    side may take from a source or a tank.
    """

    ratio: float
    most: float
    spare_hot: float = 0.0
    spare_cold: float = 0.0

    def allowed(self, hot: float, cold: float) -> tuple[float, float]:
        """The kW that it lets its exchangers pass on each side, where they could pass these."""
        cold = min(cold, self.most * self.ratio)
        hot = min(hot, self.most, (cold + self.spare_cold) / self.ratio)
        return hot, min(cold, (hot + self.spare_hot) * self.ratio)


class SiteSides:
    """The temperatures of one period's steam, pumps and loops, in their ranges, and the ties between them.

    Without a setting a level has its highest pressure, a pump its greatest lift and a loop its widest span.
    """

    def __init__(self, case: Case, settings: Settings) -> None:
        self.temperatures: dict[SideKey, tuple[float, float]] = {}
        self.ties: dict[str, Tie] = {}
        for level in case.steam.levels if case.steam else ():
            chosen, t = settings.levels.get(level.name, (math.inf, None))
            bar = _within(chosen, level.pressure_bounds)
            true = saturation_temperature(bar) - case.kelvin_offset
            t = t if t is not None and abs(t - true) < STEAM_TEMPERATURE else true
            self.temperatures["hot", level.name] = self.temperatures["cold", level.name] = t, t
        for loop in case.loops:
            cold, hot = settings.loops.get(loop.name, (-math.inf, math.inf))
            hot = _within(max(hot, loop.t_cold_bounds[0] + MIN_SPAN), loop.t_hot_bounds)
            cold = _within(min(cold, hot - MIN_SPAN), loop.t_cold_bounds)
            self.temperatures |= {("hot", loop.name): (hot, cold), ("cold", loop.name): (cold, hot)}
            self.ties[loop.name] = Tie(1.0, settings.sizes.get(loop.name, math.inf))
        # What a pump's source or sink offers: a temperature, and its share of the approach.
        others = {row.name: (row.t_target, case.approach_of(row)) for row in case.utilities}
        for level in case.steam.levels if case.steam else ():
            others[level.name] = self.temperatures["hot", level.name][0], case.approach_of(level)
        for pump in case.heat_pumps:
            low, high = settings.pumps.get(pump.name, (-math.inf, math.inf))
            (coldest, warmest), lift = pump.evaporating_bounds, pump.max_lift or math.inf
            high = _within(min(max(high, coldest + MIN_LIFT), warmest + lift), pump.condensing_bounds)
            low = _within(min(max(low, high - lift), high - MIN_LIFT), pump.evaporating_bounds)
            self.temperatures |= {("hot", pump.name): (high, high), ("cold", pump.name): (low, low)}
            cop = heating_cop(pump, low + case.kelvin_offset, high + case.kelvin_offset)
            most = min(
                settings.sizes.get(pump.name, math.inf), math.inf if pump.max_heat is None else pump.max_heat
            )
            spare = (
                _spare(others.get(name or ""), t, direction, case.approach_of(pump))
                for name, t, direction in ((pump.sink, high, 1), (pump.source, low, -1))
            )
            self.ties[pump.name] = Tie(max(1 - 1 / cop, 1e-9), most, *spare)


def _within(value: float, bounds: tuple[float, float]) -> float:
    return min(max(value, bounds[0]), bounds[1])


def _spare(other: tuple[float, float] | None, own: float, direction: int, approach: float) -> float:
    """A source's or a sink's exchanger is part of the machine, and serves while it has its approach."""
    return math.inf if other and direction * (own - other[0]) >= approach + other[1] - 0.05 else 0.0


class Installation:
    """Units by index: their `names`, `areas` and `matches`, and in `network` their routes and shares.

    A unit is left out while one of its streams is stopped, or its branch is closed. No rule of the case bars
    a unit that is there.
    """

    def __init__(
        self, case: Case, network: Network, names: Sequence[str], areas: Sequence[float], site: SiteSides
    ) -> None:
        rules = Rules.model_construct(lmtd=case.network.lmtd, cross_zone_cost=0.0)
        pumps = tuple(pump.model_copy(update={"zone": None}) for pump in case.heat_pumps)
        table = Matches(case.model_copy(update={"network": rules, "heat_pumps": pumps}), site.temperatures)
        stopped = network.routes.keys() - table.streams.keys()
        kept = [
            index
            for index, unit in enumerate(network.units)
            if not stopped & {unit.hot, unit.cold} and min(unit.hot_fraction, unit.cold_fraction) > CLOSED
        ]
        network = network.only(kept)
        self.case, self.streams, self.ties = case, table.streams, dict(site.ties)
        self.temperatures = site.temperatures
        self.network = network._replace(routes={name: network.routes.get(name, ()) for name in table.streams})
        self.names, self.areas = [names[index] for index in kept], [areas[index] for index in kept]
        self.matches: list[Match] = []
        for name, unit in zip(self.names, network.units, strict=True):
            if (match := table.get(unit.hot, unit.cold, unit.reuses)) is None:
                raise InputError(f"{name}: the case has no hot side {unit.hot} that can heat {unit.cold}")
            self.matches.append(match)

    @classmethod
    def standing(cls, case: Case, period: Case | None = None) -> "Installation":
        """The existing network, at the case's own figures or at those of one of its periods."""
        network, rows = as_built(case), case.existing.units if case.existing else ()
        network = with_shares(network, stated_shares(case), [row.duty for row in rows])
        names, areas, day = [row.name for row in rows], [row.area for row in rows], period or case
        return cls(day, network, names, areas, SiteSides(day, measured_settings(case)))


def _mean_reading(case: Case, name: str, *keys: str) -> float | None:
    """Of these temperatures, over the existing units that have this side there."""
    rows = case.existing.units if case.existing else ()
    readings = (
        getattr(row, key) for row in rows for key in keys if getattr(row, key.partition("_")[0]) == name
    )
    found = [t for t in readings if t is not None]
    return sum(found) / len(found) if found else None


def measured_settings(case: Case) -> Settings:
    """Where the existing units' measurements put steam, pumps and loops. An unknown end is infinite."""

    def ends(name: str, low: Sequence[str], high: Sequence[str]) -> tuple[float, float]:
        cold, hot = _mean_reading(case, name, *low), _mean_reading(case, name, *high)
        return -math.inf if cold is None else cold, math.inf if hot is None else hot

    levels = {}
    for level in case.steam.levels if case.steam else ():
        keys = ("hot_in", "hot_out", "cold_out", *["cold_in"] * (not level.economiser))
        if (t := _mean_reading(case, level.name, *keys)) is not None:
            low, high = map(saturation_temperature, level.pressure_bounds)
            levels[level.name] = saturation_pressure(_within(t + case.kelvin_offset, (low, high))), None
    pumps = {p.name: ends(p.name, ("cold_in", "cold_out"), ("hot_in", "hot_out")) for p in case.heat_pumps}
    loops = {row.name: ends(row.name, ("cold_in", "hot_out"), ("hot_in", "cold_out")) for row in case.loops}
    return Settings(levels, pumps, loops)


def open_ranges(case: Case) -> dict[SideKey, tuple[str, str]]:
    """The sides whose temperature neither the case nor a measurement decides: the key, and its default."""
    settings, found = measured_settings(case), dict[SideKey, tuple[str, str]]()

    def note(
        name: str, kinds: Sequence[Kind], bounds: tuple[float, float], t: float, key: str, end: str
    ) -> None:
        if bounds[0] < bounds[1] and math.isinf(t):
            found.update({(kind, name): (key, end) for kind in kinds})

    for level in case.steam.levels if case.steam else ():
        bar = settings.levels.get(level.name, (math.inf, None))[0]
        note(level.name, ("hot", "cold"), level.pressure_bounds, bar, "pressure", "highest")
    for pump in case.heat_pumps:
        low, high = settings.pumps[pump.name]
        note(pump.name, ("cold",), pump.evaporating_bounds, low, "evaporating", "lowest")
        note(pump.name, ("hot",), pump.condensing_bounds, high, "condensing", "highest")
    for loop in case.loops:
        low, high = settings.loops[loop.name]
        note(loop.name, ("hot", "cold"), loop.t_cold_bounds, low, "t_cold", "lowest")
        note(loop.name, ("hot", "cold"), loop.t_hot_bounds, high, "t_hot", "highest")
    return found


def stated_shares(case: Case) -> Shares:
    """Those that the existing units give."""
    rows = enumerate(case.existing.units if case.existing else ())
    shares = {(index, side): getattr(row, f"{side}_fraction") for index, row in rows for side in SIDES}
    return {key: share for key, share in shares.items() if share is not None}


class Splitting(NamedTuple):
    """A step of a route, with the share of each branch where that is known."""

    stream: str
    side: str
    step: Step
    known: list[float | None]

    @property
    def open(self) -> list[int]:
        """The branches whose shares are not known. They have what the others leave."""
        return [number for number, share in enumerate(self.known) if share is None]

    def shares(self, weights: Sequence[float]) -> list[float]:
        """With the rest divided among the `open` branches by these weights."""
        rest = max(1 - sum(filter(None, self.known)), 0.0)
        parts = (rest * weight / sum(weights) for weight in weights)
        return [next(parts) if share is None else share for share in self.known]


def splittings(network: Network, known: Shares) -> Iterator[Splitting]:
    for stream, route in network.routes.items():
        for step in route:
            side = network.units[step[0][0]].side_of(stream)
            shares = [next((known[i, side] for i in branch if (i, side) in known), None) for branch in step]
            yield Splitting(stream, side, step, shares)


def with_shares(network: Network, known: Shares, duties: Sequence[float | None]) -> Network:
    """Branches whose shares are not known divide the rest by their `duties` if all have one, or equally."""
    shares: dict[tuple[int, str], float] = {}
    for splitting in splittings(network, known):
        branches = ([duties[index] for index in splitting.step[number]] for number in splitting.open)
        weights = [sum(filter(None, branch)) if all(branch) else 0.0 for branch in branches]
        parts = splitting.shares(weights if all(weights) else [1.0] * len(weights))
        for branch, share in zip(splitting.step, parts, strict=True):
            shares |= {(index, splitting.side): share for index in branch}
    units = (
        unit.with_load(duties[index] or 0.0, *(shares.get((index, side), 1.0) for side in SIDES))
        for index, unit in enumerate(network.units)
    )
    return network._replace(units=tuple(units))
