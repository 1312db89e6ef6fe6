"""Prices for a flowsheet that its case does not describe, found by solving it at given loads."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import accumulate

import numpy as np
from pyomo.core.base.var import VarData

from idaes_hen_steam.core.polynomials import Array
from idaes_hen_steam.errors import InfeasibleError, InputError
from idaes_hen_steam.flowsheet.plant.connections import free_pressures
from idaes_hen_steam.flowsheet.plant.system import system_of
from idaes_hen_steam.site.cost_curve import CostCurve, LevelPrices, Loads, Plane, Service
from idaes_hen_steam.site.dispatcher import Setup
from idaes_hen_steam.site.prices import SitePrices
from idaes_hen_steam.site.sampling import SampledCurve, level_prices, plane
from idaes_hen_steam.solve.gdp.settled import Choice
from idaes_hen_steam.solve.prices.probe import PENALTY, Probe, Reading
from idaes_hen_steam.unit_models.network import NetworkBlock

# At no load at all a level or a utility has no definite price, so it is read at this share of the likely sum.
LEAST_SHARE = 1e-3
SAME_COST = 1e-4
# Each reading is an NLP solve. So many of the case's plans are read, and so many levels and utilities alone.
MOST_PLANS, MOST_CORNERS = 8, 5
# The shares of their ranges at which free pressures are read.
PRESSURE_SCAN = (0.0, 0.25, 0.5, 0.75, 1.0)

Setups = Sequence[Setup] | None
"""A site's choices in each period; None for a network that has no site."""


def choice_of(probe: Probe, setups: Sequence[Setups], others: Choice = frozenset()) -> Choice:
    """The disjuncts that mean these setups, of each network in turn, and otherwise those of `others`."""
    names = [
        disjunct.name
        for network, own in zip(probe.networks, setups, strict=True)
        if (system := system_of(network)) is not None
        for _, disjunct in system.disjuncts_for(own or idle_setups(network))
    ]
    return probe.chooser.changed(others, Choice(names))


def idle_setups(network: NetworkBlock, built: frozenset[str] = frozenset()) -> Sequence[Setup]:
    return [Setup(built, False)] * len(network.periods)


@contextmanager
def pressures_at(probe: Probe, share: float) -> Iterator[None]:
    """Fix each free pressure at this share of its range, in an order that keeps the levels apart."""
    ranges = [pair for network in probe.networks for pair in _ordered_ranges(network)]
    for pressure, (low, high) in ranges:
        pressure.fix(min(max(low * (high / low) ** share, low), high))
    try:
        yield
    finally:
        for pressure, _ in ranges:
            pressure.unfix()


def _ordered_ranges(network: NetworkBlock) -> list[tuple[VarData, tuple[float, float]]]:
    """Each free pressure with its bounds, narrowed to what the levels above and below it leave."""
    free = free_pressures(network)
    for pressure in free.values():
        if None in pressure.bounds:
            raise InputError(f"{pressure.name} is not fixed, so it needs both bounds")
    if not free:
        return []
    pressures = list(next(iter(free.values())).parent_component().values())
    bounds = [(p.value, p.value) if p.fixed else p.bounds for p in pressures]
    highs = accumulate((high for _, high in bounds), min)
    lows = list(accumulate((low for low, _ in reversed(bounds)), max))[::-1]
    return [(p, (low, high)) for p, low, high in zip(pressures, lows, highs, strict=True) if not p.fixed]


class MeasuredPrices:
    """The cases' own prices suggest which equipment to try, and price what the probe cannot ask about."""

    def __init__(self, probe: Probe, own: Sequence[SitePrices | None], likely: Array) -> None:
        self._probe, self._own, self._likely, self._order = probe, own, likely, probe.order
        self._is_heat = np.isin(self._order.kinds, ("used", "utility")) & probe.is_pinned
        periods = max(len(network.periods) for network in probe.networks)
        heat = likely.sum() / periods
        self._floor = LEAST_SHARE * heat * self._is_heat
        self._tolerance = SAME_COST * PENALTY / 100 * max(heat, 1.0)
        self._most_plans = math.ceil(MOST_PLANS / periods)
        self._temperatures = np.empty(0)
        self._curve: SampledCurve[Choice] = SampledCurve(self._read)
        with pressures_at(probe, 0.5):
            self._explore()
        self._scans = self._scan_pressures()

    def _read(self, choice: Choice, loads: Array) -> Reading | None:
        if reading := self._probe.read(choice, np.maximum(loads, self._floor)):
            self._temperatures = reading.temperatures
        return reading

    def _suggested(self, loads: Array, others: Choice = frozenset()) -> Choice:
        setups = [
            own.setups_for(self._order.year(n, loads)) if own else None for n, own in enumerate(self._own)
        ]
        return choice_of(self._probe, setups, others)

    def _explore(self) -> None:
        curve, likely, probe = self._curve, self._likely, self._probe

        def cost(choice: Choice) -> float:
            reading = curve.add(choice, likely, self._tolerance)
            return math.inf if reading is None else reading.cost

        probe.chooser.explore(cost, self._suggested(likely), sites_disjuncts(probe.networks))
        if not curve.plans:
            raise InfeasibleError(probe.failure())
        best = curve.cheapest(likely).choice
        for index, own in enumerate(self._own):
            for _, origin in own.known_setups()[: self._most_plans] if own else ():
                years = [origin if n == index else self._order.year(n, likely) for n in range(len(self._own))]
                loads = self._order.vector(years)
                if (choice := self._suggested(loads, best)) not in [plan.choice for plan in curve.plans]:
                    curve.add(choice, loads, self._tolerance)
        if likely.any():
            curve.tighten([np.maximum(loads, self._floor) for loads in self._corners()], self._tolerance)

    def _corners(self) -> Iterator[Array]:
        """No load; and all the heat on one level, or on the utilities."""
        yield 0 * self._likely
        for index, part in enumerate(self._order.parts):
            services = self._order.services[index]
            likely = self._likely[part].reshape(-1, len(services))
            levels = [[service] for service in services if service.kind == "used"][:MOST_CORNERS]
            bought = [service for service in services if service.kind == "utility"]
            for group in filter(None, (*levels, bought)):
                loads = 0 * self._likely
                loads[part] = np.outer(likely.sum(axis=1), [service in group for service in services]).ravel()
                yield loads

    def _scan_pressures(self) -> list[Reading]:
        if not any(free_pressures(network) for network in self._probe.networks):
            return []
        scans, best = [], self.choice_for(self._likely)
        for share in PRESSURE_SCAN:
            with pressures_at(self._probe, share):
                choices = dict.fromkeys([best, self._suggested(self._likely, best)])
                readings = (self._probe.read(choice, self._likely) for choice in choices)
                if met := next((reading for reading in readings if reading and not reading.penalty), None):
                    scans.append(met)
        return scans

    def refine(self, loads: Array) -> bool:
        size, loads = self._curve.size, np.maximum(loads, self._floor)
        with pressures_at(self._probe, 0.5):
            self._curve.tighten([loads], self._tolerance)
            if (suggested := self._suggested(loads, best := self.choice_for(loads))) != best:
                self._curve.add(suggested, loads, self._tolerance)
        return self._curve.size != size

    def choice_for(self, loads: Array) -> Choice:
        return self._curve.cheapest(loads).choice

    def likely_prices(self, index: int) -> dict[str, float]:
        year = self._order.year(index, self._curve.cheapest(self._likely).slopes(self._likely))
        return {s.name: sum(prices[s] for prices in year) for s in year[0] if s.kind == "used"}

    def curve(self, index: int) -> CostCurve:
        """What the flowsheet costs one network, with the others at their likely loads."""
        part, services, own = self._order.parts[index], self._order.services[index], self._own[index]
        idle = self._likely.copy()
        idle[part] = 0
        scale = self._probe.weights[0].running / self._probe.weights[index].running
        # The objective may hold much else, so at no load the site is taken to cost what its case says.
        unloaded = own and own.nearest(self._order.year(index, idle))
        shift = (unloaded.cost - unloaded.penalty if unloaded else 0.0) - scale * self._curve.cost(idle)
        unasked = self._unasked_prices(index)

        def own_plane(offset: float, slopes: Array) -> Plane:
            found = plane(
                services, shift + scale * float(offset + slopes @ idle), scale * slopes[part], PENALTY / 10
            )
            prices = tuple({**read, **rest} for read, rest in zip(found.prices, unasked, strict=True))
            return Plane(found.offset, prices, found.is_limit)

        plans = tuple(tuple(own_plane(*each) for each in plan.planes) for plan in self._curve.plans)
        return CostCurve(tuple(self._level_prices(index, scale)), plans)

    def _unasked_prices(self, index: int) -> list[Loads]:
        """Of a pump's power, and of its steam on a level that has no generators."""
        year, own = self._order.year(index, self._likely), self._own[index]
        if own is None or not self._probe.networks[index].case.heat_pumps:
            return [{}] * len(year)
        asked = self._order.year(index, self._probe.is_pinned)
        pairs = zip(own.nearest(year).prices, asked, strict=True)
        return [{s: prices[s] for s in own.services if not is_asked.get(s)} for prices, is_asked in pairs]

    def _level_prices(self, index: int, scale: float) -> Iterator[LevelPrices]:
        networks = self._probe.networks
        first = sum(len(other.periods[0].levels) for other in networks[:index])
        for place, name in enumerate(networks[index].periods[0].levels, start=first):
            prices = {}
            for scan in self._scans if name in free_pressures(networks[index]) else ():
                year = self._order.year(index, scale * scan.slopes)
                sums = [sum(own[Service(kind, name)] for own in year) for kind in ("used", "raised")]
                prices[float(scan.temperatures[place])] = np.array(sums)
            offset = networks[index].case.kelvin_offset
            yield level_prices(name, offset, float(self._temperatures[place]), prices)


def sites_disjuncts(networks: Sequence[NetworkBlock]) -> Choice:
    """All those of the cases' own equipment, as against those of users' units and of the host flowsheet."""
    return Choice(
        disjunct.name
        for network in networks
        if (system := system_of(network)) is not None
        for disjunction, _ in system.disjuncts_for(idle_setups(network))
        for disjunct in disjunction.disjuncts
    )
