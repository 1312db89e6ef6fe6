"""What a year of steam, power and carbon costs, by the loads that a network puts on the site.

This is all that the search sees of the site. Temperatures are in the case's unit.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Service(NamedTuple):
    """Something that a network asks of the site. By `kind`, it is:

    - "used": kW that the steam level, heat pump or loop `name` gives to cold streams;
    - "raised": kW that it takes in;
    - "power": kW drawn, beyond what the site's own equipment and other users draw;
    - "co2": t/y from bought utilities, as if the period lasted the whole year;
    - "capital": $/y of the capital limit that goes to the network, given in the first period alone;
    - "utility": kW of the bought utility `name`. Only a user's own units put a price on it here.
    """

    kind: Literal["used", "raised", "power", "co2", "capital", "utility"]
    name: str = ""


DRAWN_POWER, UTILITY_CO2, INVESTED = Service("power"), Service("co2"), Service("capital")

Loads = Mapping[Service, float]
"""Those of one period, where a service that is left out is 0. A year is a sequence of them."""


def as_vector(services: Sequence[Service], year: Sequence[Loads]) -> NDArray[np.float64]:
    """These services in the first period, then in the second, and so on."""
    return np.array([loads.get(service, 0.0) for loads in year for service in services], dtype=float)


def by_service(services: Sequence[Service], vector: NDArray[np.floating]) -> tuple[dict[Service, float], ...]:
    """The reverse of `as_vector`."""
    return tuple(dict(zip(services, row, strict=True)) for row in vector.reshape(-1, len(services)).tolist())


@dataclass(frozen=True)
class Plane:
    """Touches the year's cost at some loads. `prices` has one mapping a period, with its share included.

    One that `is_limit` is steep: beyond it the site cannot serve the loads, or breaks a limit of the year.
    """

    offset: float
    prices: tuple[Mapping[Service, float], ...]
    is_limit: bool = False

    def cost(self, year: Sequence[Loads]) -> float:
        return self.offset + sum(
            price * loads.get(service, 0.0)
            for prices, loads in zip(self.prices, year, strict=True)
            for service, price in prices.items()
        )


@dataclass(frozen=True)
class LevelPrices:
    """How the cost follows a steam level's temperature, which is the same in every period.

    A level at a fixed pressure has one temperature. One whose pressure is a decision has several, rising,
    and may take any in their range. The planes' cost then changes by three interpolated amounts, of either
    sign: `surcharges` and `raised_surcharges`, in $/y for each kW used and raised in the mean over the
    year, and `offsets`, in $/y whatever the loads. A single figure holds at every temperature.
    """

    name: str
    temperatures: tuple[float, ...]
    surcharges: tuple[float, ...] = (0.0,)
    raised_surcharges: tuple[float, ...] = (0.0,)
    offsets: tuple[float, ...] = (0.0,)

    def extra_cost(self, temperature: float, used: float, raised: float) -> float:
        """$/y on top of the planes', for these mean loads."""
        extra = used * np.array(self.surcharges) + raised * np.array(self.raised_surcharges) + self.offsets
        return float(np.interp(temperature, self.temperatures, extra + np.zeros(len(self.temperatures))))


@dataclass(frozen=True)
class CostCurve:
    """Each of the `plans` is one way to build and run the site, and costs the greatest of its planes.

    The site costs the least of its plans. `levels` run from the hottest down, and stay in that order.
    """

    levels: tuple[LevelPrices, ...]
    plans: tuple[tuple[Plane, ...], ...]

    def cost(self, year: Sequence[Loads]) -> float:
        """$/y, without what the levels' temperatures add."""
        return min((max(plane.cost(year) for plane in plan) for plan in self.plans), default=0.0)
