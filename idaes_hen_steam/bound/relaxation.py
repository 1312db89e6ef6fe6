"""The linear programme that every design satisfies: the site's year, and each period's transport of heat."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from idaes_hen_steam.bound.bands import Enclosure
from idaes_hen_steam.bound.lattice import Lattice
from idaes_hen_steam.bound.offers import add_offers
from idaes_hen_steam.bound.supply import Supply
from idaes_hen_steam.bound.transport import Transport
from idaes_hen_steam.core.highs import Array, LinearProgramme
from idaes_hen_steam.core.matches import Match
from idaes_hen_steam.targets.leeway import PossibleMatches

# No heat passes twice that of all streams. No flow of a site, in kg/s or kW, comes near the second figure.
_MOST_SHARE, _MOST_FLOW = 2.0, 1e8


class Relaxation:
    """It leaves the cost of exchangers to its user. `transports` has the periods in which a stream runs."""

    def __init__(
        self,
        programme: LinearProgramme,
        site: Enclosure,
        matches: Sequence[PossibleMatches],
        weight: Callable[[Match], float],
        intervals: int,
        pools: int,
        integral: bool = False,
        lattices: Mapping[int, Lattice] | None = None,
    ) -> None:
        self.programme = programme
        self.supply = supply = Supply(programme, site, matches, integral)
        add_offers(supply, matches)
        first = programme.width
        self.transports: dict[int, Transport] = {}
        for period, own in enumerate(matches):
            if own.streams:
                sides = [tap.side for tap in supply.taps[period]]
                lattice = (
                    lattices[period] if lattices else Lattice.even([*own.streams.values()], sides, intervals)
                )
                transport = Transport(programme, own, sides, weight, lattice, pools)
                self.transports[period] = transport
        self._shares = slice(first, programme.width)
        for period, transport in self.transports.items():
            supply.serve(period, transport.loads, transport.scale)
        supply.finish(list(self.transports))

    def running_cost(self) -> Array:
        """$/y of each column so far, for the utilities and the site."""
        cost = np.zeros(self.programme.width)
        cost[list(self.supply.costs)] = list(self.supply.costs.values())
        return cost

    def refined(self, solution: Array, exponent: float) -> dict[int, Lattice]:
        return {period: own.refined(solution, exponent) for period, own in self.transports.items()}

    def ceilings(self) -> Array:
        """What no column passes."""
        ceilings = np.full(self.programme.width, _MOST_FLOW)
        ceilings[self._shares] = _MOST_SHARE
        return ceilings
