"""A network at rest, outside the kernels' memory."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from idaes_hen_steam.search.layout import PROCESS, SHORTFALL


@dataclass(frozen=True, eq=False)
class Solution:
    """Its approaches and heat balances hold, but it may lean on shortfall units, which its cost counts."""

    cost: float
    units: np.ndarray
    angles: np.ndarray
    level_temperatures: tuple[float, ...]

    @cached_property
    def feasible(self) -> bool:
        return not (self.units["law"] == SHORTFALL).any()

    @property
    def rank(self) -> tuple[bool, float]:
        return not self.feasible, self.cost

    @cached_property
    def matches(self) -> bytes:
        """Equal for networks that have the same units, wherever these stand."""
        return np.sort(np.ascontiguousarray(self.units["node"]).view(np.int32).ravel()).tobytes()

    @cached_property
    def unit_streams(self) -> np.ndarray:
        """One process stream of each unit."""
        return self.units["node"].min(axis=1)

    @cached_property
    def neighbours(self) -> list[list[int]]:
        """For each stream, the streams that it exchanges heat with."""
        pairs = self.units["node"][self.units["law"] == PROCESS].tolist()
        count = max([int(self.unit_streams.max()), *map(max, pairs)]) + 1
        neighbours: list[list[int]] = [[] for _ in range(count)]
        for hot, cold in pairs:
            neighbours[hot].append(cold)
            neighbours[cold].append(hot)
        return neighbours

    def connected(self, stream: int) -> list[int]:
        """The independent sub-network that holds a stream, nearest streams first."""
        found, seen = [stream], {stream}
        for member in found:
            for other in self.neighbours[member]:
                if other not in seen:
                    seen.add(other)
                    found.append(other)
        return found
