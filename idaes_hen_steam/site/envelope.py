"""A cost learned from readings at some loads: the least of its plans, each the greatest of its planes."""

from collections.abc import Callable, Hashable, Iterable
from typing import Any, NamedTuple, Protocol

import numpy as np

from idaes_hen_steam.core.polynomials import Array
from idaes_hen_steam.site.offer import Tariff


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


class Plane(NamedTuple):
    offset: float
    slopes: Array

    def tariff(self, steep: float) -> Tariff:
        """It is a limit if any slope is above `steep`."""
        used, raised = (tuple(part.tolist()) for part in np.split(self.slopes[:-1], 2))
        is_limit = bool(np.abs(self.slopes).max() > steep)
        return Tariff(float(self.offset), used, raised, float(self.slopes[-1]), is_limit)


class Plan:
    """One choice, over loads where its cost is convex."""

    def __init__(self, choice: Any, first: Reading) -> None:
        self.choice, self.origin = choice, first.loads
        self._offsets, self._slopes = np.empty(0), np.empty((0, first.loads.size))
        self.add(first)

    def add(self, reading: Reading) -> None:
        self._offsets = np.append(self._offsets, reading.cost - reading.slopes @ reading.loads)
        self._slopes = np.vstack([self._slopes, reading.slopes])

    @property
    def planes(self) -> list[Plane]:
        return list(map(Plane, self._offsets, self._slopes))

    def cost(self, loads: Array) -> float:
        return float((self._offsets + self._slopes @ loads).max())

    def slopes(self, loads: Array) -> Array:
        return self._slopes[(self._offsets + self._slopes @ loads).argmax()]


class Envelope:
    def __init__(self, read: Callable[[Any, Array], Reading | None]) -> None:
        """`read(choice, loads)` gives None where the choice cannot be solved."""
        self._read = read
        self.plans: list[Plan] = []

    def cheapest(self, loads: Array) -> Plan:
        return min(self.plans, key=lambda plan: plan.cost(loads))

    def cost(self, loads: Array) -> float:
        return min((plan.cost(loads) for plan in self.plans), default=np.inf)

    def include(self, choice: Hashable, reading: Reading, tolerance: float) -> bool:
        """Make a plan of a reading that lies below the envelope by more than `tolerance` ($/y)."""
        if is_new := reading.cost < self.cost(reading.loads) - tolerance:
            self.plans.append(Plan(choice, reading))
        return is_new

    def add(self, choice: Hashable, loads: Array, tolerance: float) -> Reading | None:
        """Read a choice at these loads, and keep its plane even if another choice is cheaper there."""
        if (reading := self._read(choice, loads)) is None:
            return None
        plan = min((p for p in self.plans if p.choice == choice), key=lambda p: p.cost(loads), default=None)
        if plan is None or plan.cost(loads) > reading.cost + tolerance:
            self.plans.append(Plan(choice, reading))
        elif plan.cost(loads) < reading.cost - tolerance:
            plan.add(reading)
        return reading

    @property
    def size(self) -> int:
        return sum(len(plan.planes) for plan in self.plans)

    def tighten(self, samples: Iterable[Array], tolerance: float, leniency: float = 0.0) -> bool:
        """Add planes until the envelope is no more than `tolerance` too low at these loads. True if any were.

        It may also miss the share `leniency` of a penalty, which keeps the search off just as well.
        """
        changed = False
        for loads in samples:
            read: list[Plan] = []
            while (plan := self.cheapest(loads)) not in read:
                read.append(plan)
                reading = self._read(plan.choice, loads)
                if reading and reading.cost - leniency * reading.penalty > plan.cost(loads) + tolerance:
                    plan.add(reading)
                    changed = True
        return changed
