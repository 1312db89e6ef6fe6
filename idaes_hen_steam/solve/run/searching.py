"""Runs the structure search for every network of a flowsheet, at the site's prices. Needs no Pyomo."""

import sys
import threading
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

from idaes_hen_steam import search
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core.network import Network, Slot
from idaes_hen_steam.errors import NoDesignFound, OutOfTime
from idaes_hen_steam.search.proposal import Proposal
from idaes_hen_steam.site.cost_curve import CostCurve
from idaes_hen_steam.site.model import has_site
from idaes_hen_steam.site.prices import SitePrices
from idaes_hen_steam.solve.run.clock import OUT_OF_TIME

# Seconds. Each call of a kernel must win the interpreter back from the thread that is importing IDAES.
_SWITCH_INTERVAL = 2e-4
# The best few are costed on the site itself at the end, as its curve is exact only at the very best.
_COSTED_EXACTLY = 6


class Prices(Protocol):
    def curve(self, index: int) -> CostCurve | None:
        """What the site costs one network."""

    def capital_weight(self, index: int) -> float:
        """What the objective makes of a unit of that network's capital."""

    def refine(self, proposals: Sequence[Proposal]) -> bool:
        """Make the curves exact at these, one for each network. True if that changed any."""

    def exact_cost(self, index: int, proposal: Proposal) -> float | None:
        """What the site truly costs at a proposal's loads and temperatures; None if that is not known."""


class OwnPrices:
    """Those of a case's own site, where no flowsheet has a say in them."""

    def __init__(self, case: Case) -> None:
        self.site = SitePrices(case) if has_site(case) else None

    def curve(self, index: int) -> CostCurve | None:
        return self.site.curve() if self.site else None

    def capital_weight(self, index: int) -> float:
        return 1.0

    def refine(self, proposals: Sequence[Proposal]) -> bool:
        return self.site is not None and self.site.refine(proposals[0].loads, proposals[0].temperatures)

    def exact_cost(self, index: int, proposal: Proposal) -> float | None:
        return self.site.exact(proposal.loads, proposal.temperatures).cost if self.site else None


class Space(NamedTuple):
    """What to search for one network: `allowed` are its exchangers, if they are fewer than the case's."""

    case: Case
    allowed: Collection[Slot] | None = None
    starts: Sequence[Network | Proposal] = ()


def needs_search(case: Case) -> bool:
    """A steam system alone, or a network that is only to be rated, has no structure to find."""
    return bool(case.streams) and not (case.existing and case.existing.max_changes == 0)


class Searches:
    def __init__(
        self, spaces: Sequence[Space], prices: Prices, seed: int, workers: int, seconds: float | None
    ) -> None:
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
        self._latest: list[Proposal] = []
        self._records: list[Proposal | None] = [None] * len(spaces)  # the truly cheapest of each step's best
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
        bests = self._bests()
        if bests == self._latest:
            return
        self._latest = bests
        for index, (best, record) in enumerate(zip(bests, self._records, strict=False)):
            if (exact := self._costed(index, best)) and (record is None or exact.cost < record.cost):
                self._records[index] = exact
        if bests and self._prices.refine(bests):
            self._latest = []
            for index, each in enumerate(self._searches):
                each.reprice(self._prices.curve(index))

    def _costed(self, index: int, proposal: Proposal) -> Proposal | None:
        """With the site's true cost in place of the curve's, if that is known."""
        if (exact := self._prices.exact_cost(index, proposal)) is None:
            return None
        return replace(proposal, cost=proposal.cost - proposal.site_cost + exact, site_cost=exact)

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
                if bests:
                    return
                if any(each.is_stuck for each in self._searches):
                    break
                raise OutOfTime(f"{OUT_OF_TIME} {self._shortfall()}")
            self._step()
        if not self._bests():
            raise NoDesignFound(self._shortfall())

    def _shortfall(self) -> str:
        return " ".join(each.shortfall() for each in self._searches).strip()

    def _ranked(self, index: int, count: int) -> list[Proposal]:
        """What an earlier stop would have given is among them, so more time never costs more."""
        found, record = self._searches[index].proposals(count), self._records[index]
        if record is None:
            return found
        best = [record, *(self._costed(index, each) or each for each in found[:_COSTED_EXACTLY])]
        distinct: dict[tuple[tuple[str, str], ...], Proposal] = {}
        for each in (*sorted(best, key=lambda each: each.cost), *found[_COSTED_EXACTLY:]):
            distinct.setdefault(tuple(sorted((unit.hot, unit.cold) for unit in each.network.units)), each)
        return list(distinct.values())[:count]

    def proposals(self, count: int) -> list[list[Proposal]]:
        """The best of every network together, then the second best of each, and so on."""
        lists = [self._ranked(index, count) for index in range(len(self._searches))]
        return [[own[min(rank, len(own) - 1)] for own in lists] for rank in range(max(map(len, lists)))]


def merged_cost(case: Case, seed: int = 0, runs: int = 3) -> float | None:
    """The annual cost if each period is designed alone, as the best of `runs`, and all are merged."""
    prices = OwnPrices(case)
    found = search.StructureSearch(case, prices.curve(0), seed=seed, workers=1, seconds=None).baseline(runs)
    if found is None or (exact := prices.exact_cost(0, found)) is None:
        return found.cost if found else None
    return found.cost - found.site_cost + exact
