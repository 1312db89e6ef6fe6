"""What the search answers. Importing it does not import numba."""

from collections.abc import Mapping
from dataclasses import dataclass

from idaes_hen_steam.core.network import Network
from idaes_hen_steam.core.sides import Temperatures
from idaes_hen_steam.site.cost_curve import Loads


@dataclass(frozen=True)
class Proposal:
    """A network that keeps every rule, at the best duties and splits that the search found for it.

    Money is a sum a year. `cost` has the capital as it is weighted, and `site_cost`, which is the curve's.
    `capital` is that of the exchangers, heat pumps and loops. The tuples have one entry for each period.
    """

    cost: float
    network: Network
    # Both sides of every level, of each pump that runs then, and of each loop that is built.
    temperatures: tuple[Temperatures, ...] = ({},)
    # What the curve was asked for.
    loads: tuple[Loads, ...] = ({},)
    # The kW that each pump that runs gives, to exchangers and to its sink.
    pump_heats: tuple[Mapping[str, float], ...] = ({},)
    site_cost: float = 0.0
    capital: float = 0.0
