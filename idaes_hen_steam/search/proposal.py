"""What the search answers. Importing it does not import numba."""

from dataclasses import dataclass

from idaes_hen_steam.core.network import Network
from idaes_hen_steam.site.offer import Loads


@dataclass(frozen=True)
class Proposal:
    """A network that keeps every rule, at the best duties and splits that the search found for it.

    `cost` is in $ a year, with the plant as the offer prices it. The rest follows the offer's levels.
    """

    cost: float
    network: Network
    level_temperatures: tuple[float, ...] = ()
    loads: Loads = Loads((), ())
