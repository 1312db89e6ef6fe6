"""A network at rest, outside the kernels' memory."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from idaes_hen_steam.search.accounts import Accounts
from idaes_hen_steam.search.kernels.layout import NONE, PROCESS, SHORTFALL, SINK
from idaes_hen_steam.search.rows import Draft


@dataclass(frozen=True, eq=False)
class Candidate:
    """Its heat balances hold, but it may lean on shortfalls or lack required matches, as its cost counts."""

    cost: float
    units: np.ndarray
    angles: np.ndarray
    circuits: np.ndarray  # that each unit is on, or NONE
    level_temperatures: np.ndarray
    run_temperatures: np.ndarray  # by circuit, period and side
    accounts: Accounts  # that it was costed under
    loads: np.ndarray  # on each of them, in each period
    surcharges: np.ndarray  # likewise
    site_cost: float
    capital: float
    missing: int  # required matches
    keeps_limits: bool  # whether all else holds: approaches, areas, least duties, balances and counts

    @property
    def draft(self) -> Draft:
        return Draft(self.units, self.angles)

    def draft_for(self, accounts: Accounts) -> Draft:
        """With its levels at the same temperatures under another cost curve, as far as that allows."""
        levels = accounts.angles(self.level_temperatures)
        return Draft(self.units, np.concatenate([levels, self.angles[len(levels) :]]))

    @cached_property
    def feasible(self) -> bool:
        return not self.missing and not (self.units["kind"] == SHORTFALL).any()

    @cached_property
    def true_cost(self) -> float:
        return self.cost - float(self.units["padding"].sum())

    @cached_property
    def prices(self) -> list[float]:
        """Of each account in each period, at the margin."""
        return (self.accounts.marginal_prices(self.loads) + self.surcharges).ravel().tolist()

    @cached_property
    def account_temperatures(self) -> list[float]:
        """That of the steam of each account in each period, or 0."""
        by_account = self.accounts.by_account(self.level_temperatures[:, None].repeat(2, axis=1))
        return by_account.repeat(self.loads.shape[1]).tolist()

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
        """For each stream, streams that it exchanges heat with, directly or through a circuit."""
        pairs = self.units["node"][self.units["kind"] == PROCESS].tolist()
        for circuit in set(self.circuits.tolist()) - {NONE}:
            pairs += pairwise(self.unit_streams[self.circuits == circuit].tolist())
        neighbours: dict[int, list[int]] = defaultdict(list)
        for one, other in pairs:
            neighbours[one].append(other)
            neighbours[other].append(one)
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
