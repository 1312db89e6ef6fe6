"""A tighter bound for as long as it is given: mixed-integer programmes, each finer than the last."""

import math
import time
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from idaes_hen_steam.bound.bands import Enclosure
from idaes_hen_steam.bound.pairs import Pair, PairCosts, pair_count
from idaes_hen_steam.bound.relaxation import Relaxation
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core.highs import Array, LinearProgramme, Options
from idaes_hen_steam.targets.leeway import PossibleMatches

# The first lattice has about this many arcs, within these limits on its intervals.
_FIRST_ARCS, _FEWEST_INTERVALS, _MOST_INTERVALS = 4000, 16, 400
_GROWTH = 1.5
# A larger programme would not be solved in any time that is likely to be given.
_MOST_ARCS = 600_000
# The share of all pairs of nodes that an average pair of streams joins.
_DENSITY = 0.15
_BANDS = 24
# The next chords end this share to either side of each area of the relaxed solution, and at it.
_AROUND = 0.35
# The objective is scaled to this. A dearer column counts as costing `_DEAREST` times as much, which is less.
_OBJECTIVE, _DEAREST = 1e4, 1e5
# The share of the objective's scale that is given up for the solver's tolerances.
_SAFETY = 2e-5
_OPTIONS: Options = {"mip_rel_gap": 5e-4, "mip_feasibility_tolerance": 1e-7, "small_matrix_value": 1e-12}


class Proof:
    """`bound` starts at the quick one, and only rises. `pairs` are those of the last relaxed solution."""

    def __init__(self, case: Case, quick: float, known_cost: float | None = None) -> None:
        self._case, self.bound = case, quick
        self._matches = [PossibleMatches(period.case) for period in case.year]
        self._site = Enclosure(case, max(round(_BANDS / math.sqrt(len(self._matches))), 2))
        self._corners: dict[Pair, list[float]] = defaultdict(list)
        self._known_cost = known_cost
        self.pairs: list[Pair] = []

    def improve(self, seconds: float, stop: Callable[[], bool], report: Callable[[float], None]) -> None:
        """Until the time is up, `stop` says so, or a finer programme could add nothing."""
        deadline = time.monotonic() + seconds

        def is_over() -> bool:
            report(self.bound)
            return time.monotonic() > deadline or stop()

        self._measure_site(is_over)
        pairs = max(pair_count(self._matches), 1)
        intervals = max(math.sqrt(_FIRST_ARCS / (_DENSITY * pairs)), _FEWEST_INTERVALS)
        while intervals < _MOST_INTERVALS and _DENSITY * pairs * intervals**2 < _MOST_ARCS and not is_over():
            if not self._round(round(intervals), deadline - time.monotonic(), is_over):
                return
            intervals *= _GROWTH

    def _relaxation(self, programme: LinearProgramme, intervals: int, integral: bool) -> Relaxation:
        pools = len(self._case.streams) if integral else 1
        return Relaxation(programme, self._site, self._matches, lambda match: 1.0, intervals, pools, integral)

    def _measure_site(self, is_over: Callable[[], bool]) -> None:
        """The most that each choice of the site can switch, among the designs that cost under `_ceiling`.

        The others lie above every bound that this proof will give.
        """
        relaxation = self._relaxation(LinearProgramme(), 4, integral=False)
        cost = relaxation.running_cost()
        relaxation.supply.choices.hold({})
        try:
            thriftiest = relaxation.programme.minimise(cost)
        except ArithmeticError:
            thriftiest = None
        gross = 0.0 if thriftiest is None else float(np.abs(cost) @ np.abs(thriftiest))
        self._size = max(abs(self.bound), gross, abs(self._known_cost or 0.0), 1.0)
        self._ceiling = self.bound + 4 * self._size if self._known_cost is None else self._known_cost
        row = relaxation.programme.add_rows(-np.inf, self._ceiling / self._size * _OBJECTIVE)
        relaxation.programme.add_entries(row, np.arange(cost.size), self._scaled(cost))
        self._reaches = relaxation.supply.choices.reaches(relaxation.ceilings(), is_over)

    def _scaled(self, cost: Array) -> Array:
        return np.minimum(cost / self._size, _DEAREST) * _OBJECTIVE

    def _round(self, intervals: int, seconds: float, is_over: Callable[[], bool]) -> bool:
        """Whether it was solved, so that a finer one is worth starting."""
        programme = LinearProgramme(_OPTIONS)
        relaxation = self._relaxation(programme, intervals, integral=True)
        capital = PairCosts(self._case, relaxation, self._matches, self._corners)
        cost = relaxation.running_cost()
        cost[list(capital.costs)] = list(capital.costs.values())
        if limit := self._case.capital_limit:
            invested = relaxation.supply.capital | capital.costs
            row = programme.add_rows(-np.inf, 1.001)
            programme.add_entries(
                row, list(invested), np.minimum(np.array(list(invested.values())) / limit, _DEAREST)
            )
        relaxation.supply.choices.enforce(self._reaches)
        outcome = programme.solve(self._scaled(cost), {"time_limit": max(seconds, 0.01)}, is_over, self._take)
        self._take(outcome.bound)
        if outcome.values is None:
            return False
        areas = capital.areas(outcome.values)
        self.pairs = list(dict.fromkeys(pair for pair, _ in areas))
        for pair, area in areas:
            self._corners[pair] += [area / (1 + _AROUND), area, area * (1 + _AROUND)]
        return outcome.is_optimal and bool(relaxation.transports) and self.bound < self._ceiling

    def _take(self, dual_bound: float) -> None:
        if math.isfinite(dual_bound):
            self.bound = max(self.bound, min((dual_bound / _OBJECTIVE - _SAFETY) * self._size, self._ceiling))
