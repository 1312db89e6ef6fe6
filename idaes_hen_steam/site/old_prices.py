"""A case's own plant as planes in a network's loads, which is all that the search sees of it."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from idaes_hen_steam.case.steam import Level
from idaes_hen_steam.core import water
from idaes_hen_steam.core.polynomials import Array
from idaes_hen_steam.site.dispatch import PENALTY, Dispatcher, Operation, Setup, as_vector
from idaes_hen_steam.site.envelope import Envelope
from idaes_hen_steam.site.offer import LevelOffer, Loads, SteamOffer
from idaes_hen_steam.site.old_faults import SEVERE, check_plant, shortfall
from idaes_hen_steam.site.plant import Plant

# Where free pressures are priced, as shares of their range. The planes hold at the middle one.
PRESSURE_SCAN = (0.0, 0.25, 0.5, 0.75, 1.0)
# Equipment is chosen at this many trial loads, divided by one more than the number of its choices.
_CHOOSING_EFFORT, _FEWEST_TRIALS = 160, 4
# A plant with few choices needs no more than this many for each combination of them.
_TRIALS_A_COMBINATION = 4
_CHECKED_TRIALS = 120
# What it costs to move a load while equipment is chosen, as shares of the dearest steam's price. Some
# equipment pays only where the loads just balance, as when generators make a boiler unnecessary.
_INERTIAS = (0.2, 0.8, 3.0)
# Equipment is chosen again once the loads are this share of their total from all earlier ones.
_NEAR = 0.03
# Errors that are left in the planes, as shares of the plant's cost: at trial loads, and at the search's.
_ROUGH, _FINE = 3e-3, 1e-5
_GAP = 1e-3
# The share of the cold streams' duty that steam usually supplies.
_LIKELY_SHARE = 0.3


def level_offer(level: Level, offset: float, middle: float, prices: Mapping[float, Array]) -> LevelOffer:
    """`prices` are those of a kW used and of a kW raised, by the level's temperature (K).

    The planes hold at the temperature `middle`.
    """
    if not prices or max(prices) - min(prices) < 1e-3:
        return LevelOffer(level.name, level.h, (middle - offset,))
    temperatures = sorted(prices)
    used, raised = (
        tuple((column - np.interp(middle, temperatures, column)).tolist())
        for column in np.array([prices[t] for t in temperatures]).T
    )
    return LevelOffer(level.name, level.h, tuple(t - offset for t in temperatures), used, raised)


class PlantPrices:
    """Needs neither IDAES nor CoolProp."""

    def __init__(self, case: Any, check: bool = True) -> None:
        """With `check`, raises InfeasibleError if the plant fails whatever the network."""
        self.plant = plant = Plant.of(case)
        self._ceiling = _ceiling(case, plant)
        if check:
            check_plant(plant, self._ceiling)
        count = len(plant.levels)
        self.likely = np.r_[self._ceiling[:count] * _LIKELY_SHARE / max(count, 1), np.zeros(count + 1)]
        self._dispatcher = self._dispatcher_at(0.5)
        self.steep = 0.1 * PENALTY * self._dispatcher.dearest
        self._envelope = Envelope(self._dispatcher.run)
        self._asked: list[Array] = []
        first = self._dispatcher.choose(self.likely, gap=_GAP)
        heat = float(self.likely.sum())
        self._size = max(abs(first.cost - first.penalty), self._dispatcher.dearest * heat, 1.0)
        self._envelope.include(first.setup, first, 0.0)
        self._trials = [self.likely]
        if self._ceiling.any():
            self._explore()
        self._levels = self._level_offers()

    def _dispatcher_at(self, share: float) -> Dispatcher:
        plant, count = self.plant, len(self.plant.levels)
        duty = self._ceiling[:count].max(initial=0) + self._ceiling[count:-1].max(initial=0)
        at = plant.conditions(plant.pressures_at(share)) if plant.steam else None
        return Dispatcher(plant, at, plant.flow_limit(float(duty)))

    def _explore(self) -> None:
        trials = [np.zeros(self._ceiling.size), *self._trial_loads()]
        choices = len(self.plant.switches)
        count = max(
            min(_CHOOSING_EFFORT // (choices + 1), _TRIALS_A_COMBINATION * 2**choices), _FEWEST_TRIALS
        )
        for number, loads in enumerate(trials[:count]):
            self._choose(loads, (None, *_INERTIAS)[number % (len(_INERTIAS) + 1)], _ROUGH)
        self._trials += trials
        self._envelope.tighten(self._trials, _ROUGH * self._size, leniency=0.7)

    def _trial_loads(self) -> Iterator[Array]:
        """Small and large totals, mostly on a few levels."""
        random, count = np.random.default_rng(0), len(self.plant.levels)
        for _ in range(_CHECKED_TRIALS):
            parts = []
            for most in (self._ceiling[:count], self._ceiling[count:-1], self._ceiling[-1:]):
                weights = random.random(most.size) ** 4 * (most > 0)
                parts.append(most * random.random() ** 2 * weights / (weights.sum() or 1))
            yield np.concatenate(parts)

    def _choose(self, loads: Array, inertia: float | None, tolerance: float) -> bool:
        """Add the plan that is cheapest at these loads, or, with an `inertia`, near them."""
        dispatcher = self._dispatcher
        if inertia is None:
            found = dispatcher.choose(loads, gap=_GAP)
        else:
            found = dispatcher.choose(
                loads, ceiling=self._ceiling, inertia=inertia * dispatcher.dearest, gap=_GAP
            )
        changed = self._envelope.tighten([found.loads], tolerance * self._size)
        if self._envelope.include(found.setup, found, tolerance * self._size):
            self._trials.append(found.loads)
            return True
        return changed

    def refine(self, loads: Loads) -> bool:
        """Make the offer exact at the loads of the search's best. True if that changed it."""
        here, plans = as_vector(loads), len(self._envelope.plans)
        changed = False
        if all(np.abs(here - asked).sum() > _NEAR * here.sum() for asked in self._asked):
            self._asked.append(here)
            changed = sum(self._choose(here, inertia, _FINE) for inertia in (None, *_INERTIAS)) > 0
        if len(self._envelope.plans) > plans:
            self._envelope.tighten([*self._trials, *self._asked], _ROUGH * self._size, leniency=0.7)
        return self._envelope.tighten([here], _FINE * self._size) or changed

    def offer(self) -> SteamOffer:
        plans = (tuple(plane.tariff(self.steep) for plane in plan.planes) for plan in self._envelope.plans)
        return SteamOffer(self._levels, tuple(plans))

    def setup_for(self, loads: Array) -> Setup:
        """What the offer says to build for these loads."""
        self._envelope.tighten([loads], _FINE * self._size)
        return self._envelope.cheapest(loads).choice

    def known_setups(self) -> list[tuple[Setup, Array]]:
        """What each plan builds, and loads for which that is the cheapest."""
        return [(plan.choice, plan.origin) for plan in self._envelope.plans]

    def nearest_operation(self, loads: Array) -> Operation:
        """The cheapest at these loads, or if the plant cannot serve them, at the nearest that it can."""
        ceiling = np.maximum(self._ceiling, loads)
        return self._dispatcher.choose(
            loads, ceiling=ceiling, inertia=5 * self.steep, severity=SEVERE, gap=_GAP
        )

    def likely_prices(self) -> dict[str, float]:
        """$/(kW y) for each level."""
        slopes = self._envelope.cheapest(self.likely).slopes(self.likely)
        return {level.name: float(slope) for level, slope in zip(self.plant.levels, slopes, strict=False)}

    def shortfall(self, loads: Loads) -> str:
        """What the plant cannot do at these loads, in words; empty if it can serve them."""
        return shortfall(self.plant, self.plant.pressures_at(0.5), as_vector(loads))

    def _level_offers(self) -> tuple[LevelOffer, ...]:
        plant, count = self.plant, len(self.plant.levels)
        is_free = any(low < high for low, high in plant.pressure_ranges.values())
        scans = {s: self._dispatcher_at(s).choose(self.likely, gap=_GAP) for s in PRESSURE_SCAN if is_free}
        # Where the likely loads cannot be served, the slopes are a penalty's. A neighbour's stand in.
        met = [share for share, operation in scans.items() if not operation.unmet]
        slopes = {
            share: scans[min(met, key=lambda other: abs(other - share))].slopes if met else 0 * self.likely
            for share in scans
        }
        offers = []
        for rank, level in enumerate(plant.levels):
            kelvin = {
                share: water.boiling_point(plant.pressures_at(share)[level.name]) for share in PRESSURE_SCAN
            }
            prices = {kelvin[share]: slopes[share][[rank, count + rank]] for share in slopes}
            offers.append(level_offer(level, plant.kelvin_offset, kelvin[0.5], prices))
        return tuple(offers)


def _ceiling(case: Any, plant: Plant) -> Array:
    """The most that each load can be."""
    duty = {kind: sum(s.duty for s in case.streams if s.kind == kind) for kind in ("hot", "cold")}
    served = {"hot": duty["cold"], "cold": duty["hot"]}
    co2 = sum(
        served[kind] * max((u.co2 or 0.0 for u in case.utilities if u.kind == kind), default=0.0)
        for kind in served
    )
    raised = [duty["hot"] * level.generation for level in plant.levels]
    return np.array([*[duty["cold"]] * len(plant.levels), *raised, co2], dtype=float)
