"""Solves trials on the flowsheet with GDPopt, and keeps the solutions that they leave."""

import math
from collections.abc import Sequence
from contextlib import nullcontext

from pyomo.core.base.block import BlockData

from idaes_hen_steam.core.network import Network
from idaes_hen_steam.solve.gdp.gdpopt import run_gdpopt
from idaes_hen_steam.solve.gdp.subsolvers import SubSolvers
from idaes_hen_steam.solve.gdp.values import restore
from idaes_hen_steam.solve.prices.pricing import Pricing
from idaes_hen_steam.solve.run.host_curves import HostCurves
from idaes_hen_steam.solve.run.settings import Progress
from idaes_hen_steam.solve.run.solutions import Solution, Solutions
from idaes_hen_steam.solve.run.starts import Trial, batches, in_other_shells, loosened, starts_for
from idaes_hen_steam.solve.run.workspace import Workspace, live_variables
from idaes_hen_steam.unit_models.network import networks_of
from idaes_hen_steam.unit_models.network.first_guess import first_guess

# The best design and its alternatives.
DESIGNS = 4
# Another plant moves the loads and the free pressures, which may then favour a third.
MOST_PLANTS = 3
# How far the streams may move, as a share, in each solve on curves that were traced again.
REACHES = (None, None, 0.03, 0.005, 5e-4, 1e-6)
TRACING = "Tracing the host streams"


class TrialSolver:
    """`found` pass their audit. `checked` also hold on the hosts' property packages, if there are any."""

    def __init__(self, workspace: Workspace, pricing: Pricing, solvers: SubSolvers, report: Progress) -> None:
        self._workspace, self._pricing, self._solvers, self._report = workspace, pricing, solvers, report
        self._clock, self._hosts = solvers.clock, HostCurves(workspace, solvers)
        self.found, self.checked = Solutions(workspace, self._improved), Solutions(workspace, lambda _: None)
        # The last solution that did not work on its hosts' true curves.
        self.stranded: Solution | None = None
        self.move_to(None)

    def _improved(self, best: Solution) -> None:
        self._clock.has_design = not self._workspace.has_hosts or bool(self.checked.ranked)
        self._report("Solving with GDPopt", best.annual_cost)

    def move_to(self, solution: Solution | None) -> None:
        """Go on from a solution's streams, on their true curves. What was found on others is dropped."""
        if self._workspace.has_hosts:
            self._report(TRACING, None)
        self._hosts.follow(solution)
        self.found.clear()

    def solve(
        self, trials: Sequence[Trial], patience: int = 0, reach: float | None = None, other: bool = False
    ) -> None:
        """In as few runs as their skeletons allow. After an interruption only the first is worth the wait."""
        for skeletons, batch in batches(self._workspace, trials[:1] if self._clock.interrupted else trials):
            self.run(skeletons, batch, patience if len(batch) > 1 else 0, reach, other)

    def run(
        self,
        skeletons: Sequence[Network],
        trials: Sequence[Trial],
        patience: float,
        reach: float | None = None,
        other: bool = False,
        guess: bool = False,
    ) -> None:
        """`reach` limits how far live streams move, `other` asks for another plant, `guess` adds trials."""
        if self._clock.allowance() <= 0:
            return
        self._report("Solving with GDPopt", None)
        model = self._workspace.with_skeletons(skeletons, may_be_spoilt=bool(patience))
        trials = [*trials, *(self._guesses(model) if guess else ())]
        starts = [start for trial in trials for start in starts_for(model, trial, self._pricing, other)]
        if reach is not None:
            for variable in (v for network in networks_of(model) for v in live_variables(network)):
                variable.bounds = variable.value * (1 - reach), variable.value * (1 + reach)
        if starts:
            run_gdpopt(
                model, starts, self._solvers, patience, self.found.take, self._workspace.is_constrained
            )

    def _guesses(self, model: BlockData) -> list[Trial]:
        seconds, networks = max(0.3 * self._clock.allowance(), 1.0), networks_of(model)
        is_rough = any(network.case.is_free for network in networks) or any(
            side.bends
            for network in networks
            for each in network.periods
            for side in each.stream_sides.values()
        )
        trials = []
        for recover in (True, False) if is_rough else (True,):
            guesses = (
                first_guess(network, self._pricing.likely_prices(index), seconds, recover)
                or network.skeleton.only(())
                for index, network in enumerate(networks)
            )
            trials.append(Trial(tuple(guesses)))
        return trials

    def vary_shells(self) -> None:
        """For loads that the search did not choose. A count of shells holds them near where they started."""
        self._clock.has_design |= self.found.best is not None and not self._workspace.has_hosts
        best = None
        while self.found.best is not best and (best := self.found.best):
            self.solve(list(in_other_shells(best.as_trial())))

    def finish(self) -> None:
        """Tidy the best solutions, give the best the cheapest plant, and check on the hosts' packages."""
        first_rejected = self.found.rejected
        self._tidy()
        if self.found.rejected is not first_rejected:
            self._tidy()
        for _ in range(MOST_PLANTS):
            if not self._change_plant():
                break
        # A hidden temperature cross is worse than a late answer, so a first design is checked at any time.
        is_first = self._workspace.has_hosts and not self.checked.ranked
        with self._clock.portion(math.inf) if is_first else nullcontext():
            self._settle_on_true_curves()
        for solution in self.found.ranked[: 2 * DESIGNS]:
            if checked := self._hosts.checked(solution):
                self.checked.keep(checked)
        self._clock.has_design = bool(self.checked.ranked)

    def salvage(self, standing: Sequence[Solution]) -> bool:
        """After an error: whether there is a design to return, among those solved and the plant as it is."""
        if not self._workspace.has_hosts:
            for solution in self.found.ranked:
                self.checked.keep(solution)
        if standing:
            self.checked.adopt(standing)
        return self.checked.best is not None

    def _tidy(self, reach: float | None = None) -> None:
        found = self.found
        untidy = [solution for solution in found.ranked[:DESIGNS] if solution.is_untidy]
        if found.rejected and (found.best is None or found.rejected.rank < found.best.rank):
            untidy.insert(0, found.rejected)
        self.solve([solution.as_trial() for solution in untidy], reach=reach)

    def _change_plant(self) -> bool:
        """True if other equipment made the best solution cheaper."""
        if (best := self.found.best) is None:
            return False
        restore(self._workspace.model, best.values)
        if any(True for _ in self._pricing.start(self._workspace.model, other=True)):
            self.solve([best.as_trial()], other=True)
        return self.found.best is not best

    def _settle_on_true_curves(self) -> None:
        for reach in REACHES:
            if (best := self.found.best) is None or self._hosts.checked(best):
                return
            self.stranded = best
            self.move_to(best)
            self.solve([best.as_trial()], reach=reach)
            if self.found.best is None:
                self.solve([loosened(self._workspace, best.as_trial())], reach=reach)
            self._tidy(REACHES[-1])
