"""A cost curve learned from readings at some loads, which are vectors here."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Generic, Protocol, TypeVar

import numpy as np

from idaes_hen_steam.core.polynomials import Array
from idaes_hen_steam.site.cost_curve import LevelPrices, Plane, Service, by_service

_Choice = TypeVar("_Choice", bound=Hashable)

# K. A level whose temperatures lie closer than this has only one.
_FIXED = 1e-3


class Reading(Protocol):
    """The cost of one choice of equipment at some loads, and its slopes. `penalty` is part of it."""

    @property
    def loads(self) -> Array: ...
    @property
    def cost(self) -> float: ...
    @property
    def penalty(self) -> float: ...
    @property
    def slopes(self) -> Array: ...


def plane(services: Sequence[Service], offset: float, slopes: Array, steep: float) -> Plane:
    """`slopes` are in the order of `as_vector`. It is a limit if any is above `steep`, a year's price."""
    limits = np.array([steep / 100 if service.kind == "capital" else steep for service in services])
    is_limit = bool((np.abs(slopes).reshape(-1, len(services)) > limits).any())
    return Plane(float(offset), by_service(services, slopes), is_limit)


def level_prices(
    name: str, kelvin_offset: float, middle: float, prices: Mapping[float, Array]
) -> LevelPrices:
    """`prices` holds, by the level's temperature (K), those of a kW used and raised, and perhaps an offset.

    The planes hold at the temperature `middle`.
    """
    if not prices or max(prices) - min(prices) < _FIXED:
        return LevelPrices(name, (middle - kelvin_offset,))
    temperatures = sorted(prices)
    columns = np.array([prices[t] for t in temperatures]).T
    changes = (tuple((column - np.interp(middle, temperatures, column)).tolist()) for column in columns)
    return LevelPrices(name, tuple(t - kelvin_offset for t in temperatures), *changes)


class Plan(Generic[_Choice]):
    """One choice, and the planes that touch its cost at the loads `touching`. It was found at `origin`."""

    def __init__(self, choice: _Choice, first: Reading) -> None:
        self.choice, self.origin = choice, first.loads
        self.touching, self._slopes = np.empty((2, 0, first.loads.size))
        self._offsets = np.empty(0)
        self.add(first)

    def add(self, reading: Reading) -> None:
        self._offsets = np.append(self._offsets, reading.cost - reading.slopes @ reading.loads)
        self._slopes = np.vstack([self._slopes, reading.slopes])
        self.touching = np.vstack([self.touching, reading.loads])

    def keep(self, wanted: np.ndarray) -> None:
        self._offsets, self._slopes, self.touching = (
            self._offsets[wanted],
            self._slopes[wanted],
            self.touching[wanted],
        )

    @property
    def planes(self) -> list[tuple[float, Array]]:
        """The offset and the slopes of each."""
        return list(zip(self._offsets.tolist(), self._slopes, strict=True))

    def heights(self, loads: Array) -> Array:
        return self._offsets + self._slopes @ loads

    def cost(self, loads: Array) -> float:
        return float(self.heights(loads).max())

    def slopes(self, loads: Array) -> Array:
        return self._slopes[self.heights(loads).argmax()]


class SampledCurve(Generic[_Choice]):
    """The least of its plans, each the greatest of its planes."""

    def __init__(self, read: Callable[[_Choice, Array], Reading | None]) -> None:
        """`read(choice, loads)` gives None where the choice cannot be solved."""
        self._read = read
        self.plans: list[Plan[_Choice]] = []

    @property
    def size(self) -> int:
        return sum(len(plan.touching) for plan in self.plans)

    def cheapest(self, loads: Array) -> Plan[_Choice]:
        return min(self.plans, key=lambda plan: plan.cost(loads))

    def cost(self, loads: Array) -> float:
        return min((plan.cost(loads) for plan in self.plans), default=np.inf)

    def plans_for(self, services: Sequence[Service], steep: float) -> tuple[tuple[Plane, ...], ...]:
        """As a `CostCurve` holds them."""
        return tuple(tuple(plane(services, *each, steep) for each in plan.planes) for plan in self.plans)

    def include(self, choice: _Choice, reading: Reading, tolerance: float) -> bool:
        """Heed a reading that lies below the curve by more than `tolerance` ($/y).

        Where its choice has a plan already, that choice's cost is not convex, and the planes above it go.
        """
        if reading.cost >= self.cost(reading.loads) - tolerance:
            return False
        if plan := next((plan for plan in self.plans if plan.choice == choice), None):
            plan.add(reading)
            plan.keep(plan.heights(reading.loads) <= plan.heights(reading.loads)[-1] + tolerance)
        else:
            self.plans.append(Plan(choice, reading))
        return True

    def add(self, choice: _Choice, loads: Array, tolerance: float) -> Reading | None:
        """Read a choice at these loads, and keep its plane even if another choice is cheaper there."""
        if (reading := self._read(choice, loads)) is None:
            return None
        plan = min((p for p in self.plans if p.choice == choice), key=lambda p: p.cost(loads), default=None)
        if plan is None or plan.cost(loads) > reading.cost + tolerance:
            self.plans.append(Plan(choice, reading))
        elif plan.cost(loads) < reading.cost - tolerance:
            plan.add(reading)
        return reading

    def tighten(self, samples: Iterable[Array], tolerance: float, leniency: float = 0.0) -> bool:
        """Add planes until the curve is no more than `tolerance` too low at these loads. True if any were.

        It may also miss the share `leniency` of a penalty, which keeps the search off just as well.
        """
        changed = False
        for loads in samples:
            read: list[Plan[_Choice]] = []
            while (plan := self.cheapest(loads)) not in read:
                read.append(plan)
                reading = self._read(plan.choice, loads)
                if reading and reading.cost - leniency * reading.penalty > plan.cost(loads) + tolerance:
                    plan.add(reading)
                    changed = True
        return changed

    def read_again(self) -> None:
        """Replace every plane by the one that touches the cost now, at the same loads."""
        for plan in self.plans:
            if readings := list(filter(None, (self._read(plan.choice, loads) for loads in plan.touching))):
                plan.keep(np.zeros(len(plan.touching), bool))
                for reading in readings:
                    plan.add(reading)

    def thin(self, samples: Sequence[Array], most: int) -> None:
        """Keep at most so many planes: those that the curve needs most at these loads, the last first."""
        if self.size <= most:
            return
        points, ranks = np.array(samples), []
        weights = 1.0 + np.arange(len(points)) / len(points)
        weights[-1] = np.inf
        curve = np.array([self.cost(loads) for loads in points])
        for number, plan in enumerate(self.plans):
            heights = np.array([plan.heights(loads) for loads in points])
            for rank in range(heights.shape[1]):
                others = np.delete(heights, rank, axis=1).max(axis=1, initial=-np.inf)
                lost = np.maximum(curve - others, 0.0)
                ranks.append((float((lost[lost > 0] * weights[lost > 0]).sum()), number, rank))
        # Two planes may each stand in for the other, so only one of a plan goes before all are ranked again.
        spared = {number: rank for _, number, rank in sorted(ranks, reverse=True)[most:]}
        for number, rank in spared.items():
            self.plans[number].keep(np.arange(len(self.plans[number].touching)) != rank)
        self.plans = [plan for plan in self.plans if len(plan.touching)]
        self.thin(samples, most)
