"""What the search is told about steam and carbon. Units are those of the case."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class LevelOffer:
    """A steam level as the search sees it.

    A level at a fixed pressure has one temperature. One whose pressure is a decision has several, rising:
    it may take any temperature in their range, and each kW then costs the interpolated surcharge
    ($/(kW y), of either sign) on top of the tariff's price. `raised_surcharges` are those of a kW raised.
    """

    name: str
    h: float | None
    temperatures: tuple[float, ...]
    surcharges: tuple[float, ...] = (0.0,)
    raised_surcharges: tuple[float, ...] = (0.0,)


class Loads(NamedTuple):
    """What a network asks of the plant: kW by level, and the t/y of CO2 from its bought utilities."""

    used: tuple[float, ...]
    raised: tuple[float, ...]
    co2: float = 0.0


@dataclass(frozen=True)
class Tariff:
    """A plane that touches the plant's annual cost, with a slope in each of the `Loads`.

    One that `is_limit` is steep: beyond it the plant cannot serve the loads, or breaks the carbon limit.
    """

    offset: float
    prices: tuple[float, ...]
    raised: tuple[float, ...] = ()
    co2: float = 0.0
    is_limit: bool = False


@dataclass(frozen=True)
class SteamOffer:
    """The steam plant as a function of the load on each level.

    Each entry of `plans` is one way to build and run the plant, and costs the largest of its tariffs.
    The plant costs the least of its plans. Levels are listed from the hottest down, and stay in that order.
    """

    levels: tuple[LevelOffer, ...]
    plans: tuple[tuple[Tariff, ...], ...]
