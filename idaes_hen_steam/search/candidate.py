"""A network at rest, outside the kernels' memory."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from idaes_hen_steam.search.accounts import Accounts
from idaes_hen_steam.search.kernels.layout import PROCESS, SHORTFALL, SINK


@dataclass(frozen=True, eq=False)
class Candidate:
    """Its heat balances hold, but it may lean on shortfalls or lack required matches, as its cost counts."""

    cost: float
    units: np.ndarray
    angles: np.ndarray
    level_temperatures: tuple[float, ...]
    accounts: Accounts  # that it was costed under
    loads: np.ndarray  # on each of them
    surcharges: np.ndarray
    missing: int  # required matches
    keeps_limits: bool  # whether all else holds: approaches, areas, least duties and counts

    @cached_property
    def feasible(self) -> bool:
        return not self.missing and not (self.units["kind"] == SHORTFALL).any()

    @cached_property
    def true_cost(self) -> float:
        return self.cost - float(self.units["padding"].sum())

    @cached_property
    def prices(self) -> list[float]:
        """Of each account, at the margin."""
        return (self.accounts.marginal_prices(self.loads) + self.surcharges).tolist()

    @cached_property
    def account_temperatures(self) -> list[float]:
        return self.accounts.temperatures(self.level_temperatures)

    @property
    def rank(self) -> tuple[bool, float]:
        return not self.feasible, self.cost

    @cached_property
    def matches(self) -> bytes:
        """Equal for networks that have the same units, wherever these stand."""
        return np.sort(self.units["match"][self.units["kind"] < SINK]).tobytes()

    @cached_property
    def unit_streams(self) -> np.ndarray:
        """One process stream of each unit."""
        return self.units["node"].min(axis=1)

    @cached_property
    def neighbours(self) -> dict[int, list[int]]:
        """For each stream, the streams that it exchanges heat with."""
        neighbours: dict[int, list[int]] = defaultdict(list)
        for hot, cold in self.units["node"][self.units["kind"] == PROCESS].tolist():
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
