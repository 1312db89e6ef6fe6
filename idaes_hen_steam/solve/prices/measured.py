"""Prices for a flowsheet that its case does not describe, found by solving it at given loads."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import accumulate
from typing import Any

import numpy as np

from idaes_hen_steam.core.polynomials import Array
from idaes_hen_steam.errors import InfeasibleError, InputError
from idaes_hen_steam.flowsheet.plant.choices import disjuncts_for
from idaes_hen_steam.flowsheet.plant.connections import free_pressures, plant_of
from idaes_hen_steam.site.dispatch import Setup
from idaes_hen_steam.site.envelope import Envelope, Plane
from idaes_hen_steam.site.offer import LevelOffer, SteamOffer
from idaes_hen_steam.site.prices import PRESSURE_SCAN, PlantPrices, level_offer
from idaes_hen_steam.solve.prices.choices import Choice
from idaes_hen_steam.solve.prices.probe import PENALTY, Probe, Reading

# At no load at all a level has no definite price, so it is read at this share of the likely total.
LEAST_SHARE = 1e-3
SAME_COST = 1e-4
# Each reading is an NLP solve. So many of the case's plans are read, and so many of a plant's levels alone.
MOST_PLANS, MOST_CORNERS = 8, 5


def parts_of(networks: Sequence[Any]) -> list[slice]:
    """Where each network's loads stand among those of all."""
    ends = [0, *accumulate(2 * len(network.levels) + 1 for network in networks)]
    return [slice(start, end) for start, end in zip(ends, ends[1:], strict=False)]


def choice_of(probe: Probe, setups: Sequence[Setup], others: Choice = frozenset()) -> Choice:
    """The disjuncts that build these setups, one for each network, and otherwise those of `others`."""
    names = []
    for network, setup in zip(probe.networks, setups, strict=True):
        if (plant := plant_of(network)) is not None:
            names += [disjunct.name for _, disjunct in disjuncts_for(plant, setup)]
    return probe.chooser.changed(others, Choice(names))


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


def _ordered_ranges(network: Any) -> list[tuple[Any, tuple[float, float]]]:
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
    """The cases' own prices only suggest which equipment to try."""

    def __init__(self, probe: Probe, own: Sequence[PlantPrices], likely: Array) -> None:
        self._probe, self._own, self._likely = probe, own, likely
        self._parts = parts_of(probe.networks)
        self._floor = np.zeros(likely.size)
        for network, part in zip(probe.networks, self._parts, strict=True):
            self._floor[part][: len(network.levels)] = LEAST_SHARE * likely[part].sum()
        self._tolerance = SAME_COST * PENALTY / 100 * max(likely.sum(), 1.0)
        self._temperatures = np.empty(0)
        self._envelope = Envelope(self._read)
        with pressures_at(probe, 0.5):
            self._explore()
        self._scans = self._scan_pressures()

    def _read(self, choice: Choice, loads: Array) -> Reading | None:
        if reading := self._probe.read(choice, np.maximum(loads, self._floor)):
            self._temperatures = reading.temperatures
        return reading

    def _suggested(self, loads: Array, others: Choice = frozenset()) -> Choice:
        setups = [own.setup_for(loads[part]) for own, part in zip(self._own, self._parts, strict=True)]
        return choice_of(self._probe, setups, others)

    def _explore(self) -> None:
        envelope, likely = self._envelope, self._likely

        def cost(choice: Choice) -> float:
            reading = envelope.add(choice, likely, self._tolerance)
            return math.inf if reading is None else reading.cost

        start = self._suggested(likely)
        plants = [plant for network in self._probe.networks if (plant := plant_of(network)) is not None]
        settled = Choice(
            d.name for plant in plants for _, d in disjuncts_for(plant, Setup(frozenset(), False))
        )
        self._probe.chooser.explore(cost, start, settled)
        if not envelope.plans:
            raise InfeasibleError(self._probe.failure())
        best, samples = envelope.cheapest(likely).choice, [0 * likely]
        for network, own, part in zip(self._probe.networks, self._own, self._parts, strict=True):
            for _, origin in own.known_setups()[:MOST_PLANS]:
                loads = likely.copy()
                loads[part] = origin
                if (choice := self._suggested(loads, best)) not in [plan.choice for plan in envelope.plans]:
                    envelope.add(choice, loads, self._tolerance)
            for corner in np.eye(likely.size)[part][: min(len(network.levels), MOST_CORNERS)]:
                samples.append(corner * likely[part].sum())
        envelope.tighten(
            [np.maximum(loads, self._floor) for loads in samples if likely.any()], self._tolerance
        )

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
        size, loads = self._envelope.size, np.maximum(loads, self._floor)
        with pressures_at(self._probe, 0.5):
            self._envelope.tighten([loads], self._tolerance)
            if (suggested := self._suggested(loads, best := self.choice_for(loads))) != best:
                self._envelope.add(suggested, loads, self._tolerance)
        return self._envelope.size != size

    def choice_for(self, loads: Array) -> Choice:
        return self._envelope.cheapest(loads).choice

    def likely_prices(self, index: int) -> dict[str, float]:
        slopes = self._envelope.cheapest(self._likely).slopes(self._likely)[self._parts[index]]
        return dict(zip(self._probe.networks[index].levels, slopes.tolist(), strict=False))

    def offer(self, index: int) -> SteamOffer:
        """What the plant costs one network, with the others at their likely loads."""
        part, idle = self._parts[index], self._likely.copy()
        idle[part] = 0
        scale = self._probe.weights[0] / self._probe.weights[index]
        # The objective may hold much else, so at no load the plant is taken to cost what its case says.
        unloaded = self._own[index].nearest_operation(idle[part])
        shift = unloaded.cost - unloaded.penalty - scale * self._envelope.cost(idle)
        plans = tuple(
            tuple(
                Plane(shift + scale * float(offset + slopes @ idle), scale * slopes[part]).tariff(
                    0.1 * PENALTY
                )
                for offset, slopes in plan.planes
            )
            for plan in self._envelope.plans
        )
        return SteamOffer(tuple(self._level_offers(index, scale)), plans)

    def _level_offers(self, index: int, scale: float) -> Iterator[LevelOffer]:
        networks, start = self._probe.networks, self._parts[index].start
        levels, first = self._own[index].plant.levels, sum(len(other.levels) for other in networks[:index])
        for rank, level in enumerate(levels):
            scans = self._scans if level.name in free_pressures(networks[index]) else []
            columns = [start + rank, start + len(levels) + rank]
            prices = {float(scan.temperatures[first + rank]): scale * scan.slopes[columns] for scan in scans}
            middle = float(self._temperatures[first + rank])
            yield level_offer(level, networks[index].case.kelvin_offset, middle, prices)
