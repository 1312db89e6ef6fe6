"""A network at rest, outside the kernels' memory."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from idaes_hen_steam.search.kernels.layout import PROCESS, SHORTFALL


@dataclass(frozen=True, eq=False)
class Solution:
    """Its approaches and heat balances hold, but it may lean on shortfall units, which its cost counts."""

    cost: float
    units: np.ndarray
    angles: np.ndarray
    level_temperatures: tuple[float, ...]
    steam_prices: list[float]  # at the margin
    steam_bill: float  # the loads at those prices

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
    def neighbours(self) -> dict[int, list[int]]:
        """For each stream, the streams that it exchanges heat with."""
        neighbours: dict[int, list[int]] = defaultdict(list)
        for hot, cold in self.units["node"][self.units["law"] == PROCESS].tolist():
            neighbours[hot].append(cold)
            neighbours[cold].append(hot)
        return neighbours

    def parts(self, streams: Iterable[int]) -> list[list[int]]:
        """The independent sub-networks that hold these streams."""
        parts: list[list[int]] = []
        seen: set[int] = set()
        for stream in streams:
            if stream not in seen:
                parts.append(self.connected(stream))
                seen.update(parts[-1])
        return parts

    def connected(self, stream: int) -> list[int]:
        """The independent sub-network that holds a stream, nearest streams first."""
        found, seen = [stream], {stream}
        for member in found:
            for other in self.neighbours.get(member, ()):
                if other not in seen:
                    seen.add(other)
                    found.append(other)
        return found
