"""A tighter bound for as long as it is given: mixed-integer programmes, each finer than the last."""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import suppress

import numpy as np

from idaes_hen_steam.bound.bands import Enclosure
from idaes_hen_steam.bound.choices import Reaches
from idaes_hen_steam.bound.lattice import Lattice
from idaes_hen_steam.bound.pairs import Pair, PairCosts, pair_count
from idaes_hen_steam.bound.relaxation import Relaxation
from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core.highs import NO_HEURISTICS, Array, LinearProgramme, Options
from idaes_hen_steam.targets.leeway import PossibleMatches

# The first lattice has about this many arcs, within these limits on its intervals.
_FIRST_ARCS, _FEWEST_INTERVALS, _MOST_INTERVALS = 3000, 12, 16
# A larger programme would not be solved in any time that is likely to be given.
_MOST_ARCS = 300_000
# The share of all pairs of nodes that an average pair of streams joins.
_DENSITY = 0.15
_BANDS = 24
# The next chords end this share to either side of each area of the relaxed solution, and at it.
# Those of the programme before are kept, and older ones dropped: each chord is one more choice to branch on.
_AROUND = 0.35
# The objective is scaled to this. A dearer column counts as costing `_DEAREST` times as much, which is less.
_OBJECTIVE, _DEAREST = 1e4, 1e5
# The share of the objective's scale that is given up for the solver's tolerances.
_SAFETY = 2e-5
# Each programme gets this share of the time left. Once one is not solved in that, the next gets it all.
_TRIAL_SHARE = 0.3
# The gap to which the first programme is solved. It is halved each time.
_FIRST_GAP, _LEAST_GAP = 1e-2, 5e-5
# Programmes in a row that may be solved for no gain.
_PATIENCE = 4
_OPTIONS: Options = {
    **NO_HEURISTICS,
    "mip_heuristic_effort": 0.0,
    "mip_feasibility_tolerance": 1e-7,
    "small_matrix_value": 1e-12,
}


class Proof:
    """`bound` starts at the quick one, and only rises."""

    def __init__(self, case: Case, quick: float, known_cost: float | None = None) -> None:
        self._case, self._known_cost = case, known_cost
        self._matches = [PossibleMatches(period.case) for period in case.year]
        self._site = Enclosure(case, max(round(_BANDS / math.sqrt(len(self._matches))), 2))
        self._density = _DENSITY * max(pair_count(self._matches), 1)
        self._intervals = round(
            min(max(math.sqrt(_FIRST_ARCS / self._density), _FEWEST_INTERVALS), _MOST_INTERVALS)
        )
        self.bound, self._size, self._ceiling = quick, 1.0, math.inf
        self._reached = -math.inf  # by the programmes, which may start under the quick bound

    def improve(self, seconds: float, stop: Callable[[], bool], report: Callable[[float], None]) -> None:
        """Until the time is up, `stop` says so, or nothing finer could add to it."""
        if self._density * self._intervals**2 > _MOST_ARCS:
            return
        deadline = time.monotonic() + seconds

        def is_over() -> bool:
            report(self.bound)
            return time.monotonic() > deadline or self.bound >= self._ceiling or stop()

        self._solve_programmes(self._measure_site(is_over), deadline, is_over)
        while self._known_cost is None and self.bound >= self._ceiling:  # It was guessed too low.
            self._solve_programmes(self._measure_site(is_over), deadline, is_over)

    def _measure_site(self, is_over: Callable[[], bool]) -> Reaches:
        """Set the ceiling, and find the most that each choice of the site switches in a design under it."""
        programme = LinearProgramme()
        relaxation = Relaxation(programme, self._site, self._matches, _as_it_is, 4, 1)
        cost, gross = relaxation.running_cost(), 0.0
        relaxation.supply.choices.hold({})
        with suppress(ArithmeticError):
            if thriftiest := programme.least(cost, relaxation.ceilings()):
                gross = float(np.abs(cost) @ np.abs(thriftiest[1]))
        self._size = max(abs(self.bound), gross, abs(self._known_cost or 0.0), self._reached, 1.0)
        self._ceiling = self.bound + 4 * self._size if self._known_cost is None else self._known_cost
        row = programme.add_rows(-np.inf, self._ceiling / self._size * _OBJECTIVE)
        programme.add_entries(row, np.arange(cost.size), self._scaled(cost))
        return relaxation.supply.choices.reaches(relaxation.ceilings(), is_over)

    def _scaled(self, cost: Array) -> Array:
        return np.minimum(cost / self._size, _DEAREST) * _OBJECTIVE

    def _solve_programmes(self, reaches: Reaches, deadline: float, is_over: Callable[[], bool]) -> None:
        corners: dict[Pair, list[float]] = defaultdict(list)
        lattices: Mapping[int, Lattice] = {}
        share, gap, stalled = _TRIAL_SHARE, _FIRST_GAP, 0
        while not is_over() and stalled < _PATIENCE:
            relaxation = Relaxation(
                LinearProgramme(_OPTIONS),
                self._site,
                self._matches,
                _as_it_is,
                self._intervals,
                len(self._case.streams),
                True,
                lattices,
            )
            capital, before = PairCosts(self._case, relaxation, self._matches, corners), self._reached
            cost = self._priced(relaxation, capital)
            relaxation.supply.choices.enforce(reaches)
            options = {"time_limit": max(share * (deadline - time.monotonic()), 0.01), "mip_rel_gap": gap}
            outcome = relaxation.programme.solve(cost, options, is_over, self._take_dual)
            self._take_dual(outcome.bound)
            if not outcome.is_optimal and share == 1:
                return
            if outcome.values is not None:
                for pair, area in capital.areas(outcome.values):
                    corners[pair] = [*corners[pair][-3:], area / (1 + _AROUND), area, area * (1 + _AROUND)]
            if outcome.is_optimal and outcome.values is not None:
                lattices = relaxation.refined(outcome.values, self._case.exchangers.process.area_exponent)
            stalled = stalled + 1 if self._reached - before < _LEAST_GAP * self._size else 0
            stalled *= gap == _LEAST_GAP
            share, gap = share if outcome.is_optimal else 1, max(gap / 2, _LEAST_GAP)

    def _priced(self, relaxation: Relaxation, capital: PairCosts) -> Array:
        """The objective. What is invested is also held to the case's limit."""
        programme, cost = relaxation.programme, relaxation.running_cost()
        cost[list(capital.costs)] = list(capital.costs.values())
        if limit := self._case.capital_limit:
            invested = relaxation.supply.capital | capital.costs
            shares = np.minimum(np.array(list(invested.values())) / limit, _DEAREST)
            programme.add_entries(
                programme.add_rows(-np.inf, 1 + 2 * tolerances.CAPITAL_LIMIT), list(invested), shares
            )
        return self._scaled(cost)

    def _take_dual(self, dual_bound: float) -> None:
        """It holds for the designs under the ceiling. The others lie above any bound up to that."""
        if math.isfinite(dual_bound):
            self._reached = max(self._reached, (dual_bound / _OBJECTIVE - _SAFETY) * self._size)
            self.bound = max(self.bound, min(self._reached, self._ceiling))


def _as_it_is(_: object) -> float:
    """Each pair has its own law, so no area needs a weight."""
    return 1.0
