"""Runs the structure search for every network of a flowsheet, at the plant's prices. Needs no Pyomo."""

import sys
import threading
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple, Protocol

from idaes_hen_steam import search
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core.network import Network, Slot
from idaes_hen_steam.errors import NoDesignFound, OutOfTime
from idaes_hen_steam.search.proposal import Proposal
from idaes_hen_steam.site.cost_curve import UTILITY_CO2, CostCurve
from idaes_hen_steam.site.offer import Loads
from idaes_hen_steam.solve.run.clock import OUT_OF_TIME

# Seconds. Each call of a kernel must win the interpreter back from the thread that is importing IDAES.
_SWITCH_INTERVAL = 2e-4


class Prices(Protocol):
    def curve(self, index: int) -> CostCurve | None:
        """What the site costs one network."""

    def capital_weight(self, index: int) -> float:
        """What the objective makes of a unit of that network's capital."""

    def refine(self, proposals: Sequence[Proposal]) -> bool:
        """Make the curves exact at these, one for each network. True if that changed any."""

    def exact_cost(self, index: int, proposal: Proposal) -> float | None:
        """What the site truly costs at a proposal's loads and temperatures; None if that is not known."""


class _Offers:
    """Prices that are still stated as offers."""

    def __init__(self, prices) -> None:
        self.curve, self._prices = prices.offer, prices
        self.capital_weight = lambda index: 1.0

    def refine(self, proposals: Sequence[Proposal]) -> bool:
        def old(loads):
            used, raised = (
                tuple(v for k, v in loads.items() if k.kind == kind) for kind in ("used", "raised")
            )
            return Loads(used, raised, loads[UTILITY_CO2])

        return self._prices.refine([old(proposal.loads[0]) for proposal in proposals])


class Space(NamedTuple):
    """What to search for one network: `allowed` are its exchangers, if they are fewer than the case's."""

    case: Case
    allowed: Collection[Slot] | None = None
    starts: Sequence[Network] = ()


def needs_search(case: Case) -> bool:
    """A steam system alone, or a network that is only to be rated, has no structure to find."""
    return bool(case.streams) and not (case.existing and case.existing.max_changes == 0)


class Searches:
    def __init__(
        self, spaces: Sequence[Space], prices: Prices, seed: int, workers: int, seconds: float | None
    ) -> None:
        prices = prices if hasattr(prices, "curve") else _Offers(prices)
        self._prices, share = prices, None if seconds is None else seconds / len(spaces)
        self._searches = [
            search.StructureSearch(
                case,
                prices.curve(index),
                seed=seed,
                workers=workers,
                seconds=share,
                allowed=allowed,
                starts=starts,
                capital_weight=prices.capital_weight(index),
            )
            for index, (case, allowed, starts) in enumerate(spaces)
        ]
        self._thread: threading.Thread | None = None
        self._stop = threading.Event()
        self._error: BaseException | None = None
        self._interval = sys.getswitchinterval()

    @property
    def moves(self) -> int:
        return sum(each.moves for each in self._searches)

    def _bests(self) -> list[Proposal]:
        """One for each network, or none while any network has none."""
        bests = [best for each in self._searches if (best := each.best)]
        return bests if len(bests) == len(self._searches) else []

    @property
    def _settled(self) -> bool:
        return all(each.settled for each in self._searches)

    def _step(self) -> None:
        for each in self._searches:
            if not each.settled:
                each.step()
        self._refine(self._bests())

    def _refine(self, proposals: Sequence[Proposal]) -> bool:
        changed = bool(proposals) and self._prices.refine(proposals)
        for index, each in enumerate(self._searches if changed else ()):
            each.reprice(self._prices.curve(index))
        return changed

    def start(self, go_on: Callable[[], bool]) -> None:
        """Step in the background until `stop`. Who takes a step does not change what it finds."""

        def work() -> None:
            try:
                while not (self._stop.is_set() or self._settled) and go_on():
                    self._step()
            except Exception as error:
                self._error = error

        sys.setswitchinterval(_SWITCH_INTERVAL)
        self._thread = threading.Thread(target=work, daemon=True)
        self._thread.start()

    def stop(self) -> None:
        if self._thread is not None:
            self._stop.set()
            self._thread.join()
            self._thread = None
            sys.setswitchinterval(self._interval)

    def run(self, go_on: Callable[[float | None, int], bool]) -> None:
        """Search until all have settled, or `go_on(cost, exchangers)` of the best so far says to stop."""
        self.stop()
        if self._error:
            raise self._error
        while not self._settled:
            bests = self._bests()
            cost = sum(best.cost for best in bests) if bests else None
            if self.moves and not go_on(cost, sum(len(best.network.units) for best in bests)):
                if not bests:
                    raise OutOfTime(f"{OUT_OF_TIME} {self._shortfall()}")
                return
            self._step()
        if not self._bests():
            raise NoDesignFound(self._shortfall())

    def _shortfall(self) -> str:
        return " ".join(each.shortfall() for each in self._searches).strip()

    def proposals(self, count: int) -> list[list[Proposal]]:
        """The best of every network together, then the second best of each, and so on."""
        lists = [each.proposals(count) for each in self._searches]
        return [[own[min(rank, len(own) - 1)] for own in lists] for rank in range(max(map(len, lists)))]
