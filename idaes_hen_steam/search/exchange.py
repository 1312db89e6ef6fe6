"""What the search is told about steam, and what it answers. Units are those of the case."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LevelOffer:
    """A steam level as the search sees it.

    A level at a fixed pressure has one temperature. One whose pressure is a decision has several, rising:
    it may take any temperature in their range, and each kW then costs the interpolated surcharge
    ($/(kW y), of either sign) on top of the tariff's price.
    """

    name: str
    h: float | None
    temperatures: tuple[float, ...]
    surcharges: tuple[float, ...] = (0.0,)


@dataclass(frozen=True)
class Tariff:
    """A plane that touches the plant's annual cost: `offset + prices . loads`."""

    offset: float
    prices: tuple[float, ...]


@dataclass(frozen=True)
class SteamOffer:
    """The steam plant as a function of the load on each level.

    Each entry of `plans` is one way to build and run the plant, and costs the largest of its tariffs.
    The plant costs the least of its plans. Levels are listed from the hottest down, and stay in that order.
    """

    levels: tuple[LevelOffer, ...]
    plans: tuple[tuple[Tariff, ...], ...]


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
