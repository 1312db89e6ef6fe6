"""What the search answers."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ProposedUnit:
    hot: str
    cold: str
    position: int
    duty: float
    hot_fraction: float
    cold_fraction: float


@dataclass(frozen=True)
class Proposal:
    """A feasible network, at the best loads and splits the search found for it."""

    cost: float
    stages: int
    units: tuple[ProposedUnit, ...]
    level_temperatures: tuple[float, ...] = ()
