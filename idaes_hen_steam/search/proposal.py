"""What the search answers. Importing it does not import numba."""

from collections.abc import Mapping
from dataclasses import dataclass

from idaes_hen_steam.core.network import Network
from idaes_hen_steam.site.cost_curve import Loads


@dataclass(frozen=True)
class Proposal:
    """A network that keeps every rule, at the best duties and splits that the search found for it.

    `cost` is a sum a year, with the site as its curve prices it. `temperatures` and `loads` have one entry
    for each period. The first gives the supply and target of both sides of every level, of each pump that
    runs then and of each loop that is built. The second is what the curve was asked for.
    """

    cost: float
    network: Network
    temperatures: tuple[Mapping[tuple[str, str], tuple[float, float]], ...] = ({},)
    loads: tuple[Loads, ...] = ({},)

    @property
    def level_temperatures(self) -> tuple[float, ...]:
        return tuple(t for (kind, _), (t, _) in self.temperatures[0].items() if kind == "hot")
