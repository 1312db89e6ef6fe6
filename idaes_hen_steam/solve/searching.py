"""Runs the structure search for every network of a flowsheet, at the flowsheet's prices."""

from collections.abc import Callable
from typing import Any

import numpy as np

from idaes_hen_steam import search
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.errors import InfeasibleError
from idaes_hen_steam.solve.clock import OUT_OF_TIME
from idaes_hen_steam.solve.drafts import Draft, fixed_slots, from_proposals
from idaes_hen_steam.solve.pricing import Pricing
from idaes_hen_steam.solve.workspace import Workspace
from idaes_hen_steam.unit_models.network.layout import Slot
from idaes_hen_steam.unit_models.network.superstructure import useful_slots


def _search_space(network: Any) -> tuple[Case, set[Slot] | None]:
    """The case to search, and the exchangers allowed if they are fewer than the case allows."""
    case, allowed = network.current_case(), None
    if not network.is_open or network.config.stages:
        rules = case.network.model_copy(update={"stages": network.stages.value})
        case = case.model_copy(update={"network": rules})
    if not network.is_open:
        allowed = set(network.candidates) - fixed_slots(network, built=False)
    return case, None if allowed is None or allowed.issuperset(useful_slots(network)) else allowed


class Searches:
    def __init__(
        self, workspace: Workspace, pricing: Pricing, seed: int, workers: int, seconds: float | None
    ) -> None:
        self._networks, self._pricing = workspace.networks, pricing
        share = None if seconds is None else seconds / len(self._networks)
        self._searches = []
        for index, network in enumerate(self._networks):
            case, allowed = _search_space(network)
            self._searches.append(
                search.StructureSearch(
                    case, pricing.offer(index), seed=seed, workers=workers, seconds=share, allowed=allowed
                )
            )

    @property
    def moves(self) -> int:
        return sum(each.moves for each in self._searches)

    def run(self, go_on: Callable[[float | None, int], bool]) -> None:
        """Search until all have settled, or `go_on(cost, exchangers)` of the best so far says to stop."""
        while not all(each.settled for each in self._searches):
            for each in self._searches:
                if not each.settled:
                    each.step()
            bests = [best for each in self._searches if (best := each.best)]
            if len(bests) < len(self._searches):
                if not go_on(None, 0):
                    raise InfeasibleError(f"{OUT_OF_TIME} {self._shortfall()}")
                continue
            if not go_on(sum(best.cost for best in bests), sum(len(best.units) for best in bests)):
                return
            loads = [
                sum(unit.duty for unit in best.units if unit.hot == level)
                for network, best in zip(self._networks, bests, strict=True)
                for level in network.levels
            ]
            if self._pricing.refine(np.array(loads)):
                for index, each in enumerate(self._searches):
                    each.reprice(self._pricing.offer(index))
        if not all(each.best for each in self._searches):
            raise InfeasibleError(self._shortfall())

    def _shortfall(self) -> str:
        return " ".join(each.shortfall() for each in self._searches).strip()

    def drafts(self, count: int) -> list[Draft]:
        """The best of every network together, then the second best of each, and so on."""
        lists = [each.proposals(count) for each in self._searches]
        return [
            from_proposals(self._networks, [proposals[min(rank, len(proposals) - 1)] for proposals in lists])
            for rank in range(max(map(len, lists)))
        ]
