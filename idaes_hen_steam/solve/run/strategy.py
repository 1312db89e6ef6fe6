"""The order of the work, and how the time is shared between the search and GDPopt."""

import math
import time
from collections.abc import Hashable, Sequence

from idaes_hen_steam.core.network import Network
from idaes_hen_steam.errors import AuditError, InputError, NoDesignFound, OutOfTime
from idaes_hen_steam.search.proposal import Proposal
from idaes_hen_steam.solve.gdp.subsolvers import SubSolvers
from idaes_hen_steam.solve.prices.pricing import Pricing
from idaes_hen_steam.solve.run.clock import OUT_OF_TIME
from idaes_hen_steam.solve.run.compiling import let_compiler_finish, wait_for_compiler
from idaes_hen_steam.solve.run.runs import DESIGNS, Runs
from idaes_hen_steam.solve.run.searching import Searches, Space, needs_search
from idaes_hen_steam.solve.run.settings import Settings
from idaes_hen_steam.solve.run.solutions import Solution, units_of
from idaes_hen_steam.solve.run.starts import Trial, from_proposals, loosened, without_search
from idaes_hen_steam.solve.run.workspace import Workspace, live_variables, networks_of
from idaes_hen_steam.unit_models.network.superstructure import MOST_DEFAULT_CANDIDATES

# The search's networks that are tried if the first few will not do.
MOST_TRIALS = 24
# Master problems in a row that may bring nothing: after a search, and for GDPopt alone with no time limit.
PATIENCE, PATIENCE_ALONE = 1, 40
# GDPopt alone cannot even set up a larger superstructure in minutes.
MOST_ALONE = 1500
# With live streams, the search is repeated where GDPopt has moved them by more than this share.
MOST_ROUNDS, MOVED = 4, 0.005
# The user's constraints bind if the best solution is dearer than the search's best by this share.
BINDING = 1e-4
# One GDPopt run on one trial takes about this many times as long as building its flowsheet.
RUN_PER_BUILD = 7.0
# The share of a time limit that may go to alternatives, and that the search gets under users' constraints.
ALTERNATIVES_SHARE, CONSTRAINED_SHARE = 0.1, 0.3
# Seconds that GDPopt is left to work alone when the search is still being compiled.
ALONE_SECONDS = 6.0
NOT_COMPILED = "The search, which is compiled on first use, was not ready in time."


class Strategy:
    def __init__(
        self, workspace: Workspace, pricing: Pricing, solvers: SubSolvers, settings: Settings
    ) -> None:
        self._workspace, self._pricing, self._solvers, self._settings = workspace, pricing, solvers, settings
        self._report, self._clock = settings.report, solvers.clock
        self._runs = Runs(workspace, pricing, solvers, settings.report)
        self._rated: Sequence[Solution | None] = [None] * len(workspace.networks)
        self._proposed: Sequence[Proposal] = ()  # The search's best, for each network.
        self._offered: list[list[Hashable]] = []  # The units of its best few.
        self.warnings: list[str] = []

    def solve(self, started: Searches | None = None, rated: Sequence[Solution | None] = ()) -> list[Solution]:
        """The best few solutions, best first. `rated` has each existing network as it stands."""
        self._rated = rated or self._rated
        cases = [network.case for network in self._workspace.networks]
        may_search = self._settings.search and all(f.can_be_searched for f in self._workspace.freedoms)
        if not any(map(needs_search, cases)):
            self._solve_alone(2 * PATIENCE)
            # Only where that fails does the search look for loads, or say which stream falls short.
            if self._runs.checked.best or not may_search or not all(case.streams for case in cases):
                return self._best()
        if may_search and (started or self._wait_for_search()):
            self._search_and_solve(started)
            self._fall_back_on_what_stands()
        else:
            self._solve_alone(math.inf if self._clock.is_limited else PATIENCE_ALONE)
        return self._best()

    def _search_and_solve(self, started: Searches | None) -> None:
        workspace, runs = self._workspace, self._runs
        searched: list[list[float]] = []
        for left in range(MOST_ROUNDS if workspace.is_live else 1, 0, -1):
            searched.append(self._live_values())
            share = 1 / min(left, 2) * (CONSTRAINED_SHARE if workspace.is_constrained else 1)
            try:
                trials = self._search(started, share * self._clock.remaining())
            except NoDesignFound:
                if not (runs.checked.best or all(self._rated)):
                    raise
                break
            if workspace.is_live:
                trials.insert(1, loosened(workspace, trials[0]))
            runs.solve(trials[: DESIGNS + workspace.is_live], PATIENCE)
            if runs.found.best is None or (
                workspace.is_constrained and self._change(runs.found.best) > BINDING
            ):
                self._widen(trials)
            runs.finish()
            if self._clock.remaining() <= 0 or not self._move_to_new_streams(searched):
                break

    def _fall_back_on_what_stands(self) -> None:
        standing, best = list(filter(None, self._rated)), self._runs.checked.best
        is_dearer = best is None or best.annual_cost > sum(solution.annual_cost for solution in standing)
        if is_dearer and all(self._rated) and self._workspace.is_open:
            self._runs.solve([Trial(tuple(solution.structures[0] for solution in standing))])
            self._runs.finish()

    def _wait_for_search(self) -> bool:
        """False if the search is not compiled by the time that GDPopt would have to start without it."""
        self._report("Compiling the search", None)
        clock, is_small = self._clock, self._workspace.whole(MOST_DEFAULT_CANDIDATES) is not None
        needed = min(0.5 * clock.remaining(), ALONE_SECONDS) if is_small else 0.0
        if wait_for_compiler(lambda: clock.remaining() > needed):
            return True
        if clock.interrupted:
            raise KeyboardInterrupt  # There is nothing to keep yet.
        let_compiler_finish()
        if not is_small:
            raise OutOfTime(f"{OUT_OF_TIME} {NOT_COMPILED}")
        self.warnings.append(f"{NOT_COMPILED} GDPopt worked alone; another run may find a cheaper design.")
        return False

    def _search(self, searches: Searches | None, seconds: float) -> list[Trial]:
        """`seconds` are for the search and the GDPopt runs after it."""
        clock, workspace = self._clock, self._workspace
        spare = clock.remaining() - seconds if clock.is_limited else 0.0
        if searches:
            searches.stop()
        copying, each = self._build_times() if clock.is_limited and not clock.interrupted else (0.0, 0.0)

        def go_on(cost: float | None, exchangers: int) -> bool:
            self._report("Searching", cost)
            if cost is None:
                return clock.allowance() > 0 and not clock.interrupted
            once = RUN_PER_BUILD * (copying + each * exchangers) + 0.5
            return clock.remaining() - spare > once + min((DESIGNS - 1) * once, ALTERNATIVES_SHARE * seconds)

        self._report("Searching", None)
        if searches is None:
            spaces = [
                Space(*workspace.search_space(n), r.structures if r else ())
                for n, r in enumerate(self._rated)
            ]
            budget = max(seconds, 0.1) if clock.is_limited else None
            searches = Searches(spaces, self._pricing, self._settings.seed, self._settings.workers, budget)
        searches.run(go_on)
        rows = searches.proposals(MOST_TRIALS)
        self._proposed, clock.has_network = rows[0], True
        self._offered = [[units_of(proposal.network) for proposal in row] for row in rows[:DESIGNS]]
        self._report(f"Searched {searches.moves:,} moves", sum(proposal.cost for proposal in rows[0]))
        return [from_proposals(workspace, row) for row in rows]

    def _build_times(self) -> tuple[float, float]:
        """Seconds to copy the flowsheet, and to add one exchanger, by a trial on this machine."""
        started = time.monotonic()
        trial = networks_of(self._workspace.bare())[0]
        copied = time.monotonic()
        if not trial.case.existing:
            matches, stages = zip(range(6), trial.matches, strict=False), trial.stages.value
            trial.set_candidates((m.hot.name, m.cold.name, m.positions(stages)[0]) for _, m in matches)
        corners = max((len(side.profile().heat) for side in trial.stream_sides.values()), default=2)
        each = (time.monotonic() - copied) / len(trial.candidates) if trial.candidates else 0.01
        return copied - started, each * (1 + (corners - 2) / 8)

    def _widen(self, trials: Sequence[Trial]) -> None:
        """The best proposals will not do: try the runners-up, and let the master problem choose among all."""
        workspace, runs = self._workspace, self._runs
        patience = PATIENCE_ALONE if workspace.is_constrained else PATIENCE
        if not workspace.is_open and (whole := workspace.whole(MOST_ALONE)):
            runs.run(whole, trials, patience)
            return
        runs.solve([loosened(workspace, trials[0]), *trials], min(patience, 4 * PATIENCE))
        if (workspace.is_constrained or runs.found.best is None) and workspace.whole(MOST_DEFAULT_CANDIDATES):
            self._solve_alone(PATIENCE_ALONE)

    def _solve_alone(self, patience: float) -> None:
        """GDPopt on the whole superstructure, from the networks' first guesses."""
        if (skeletons := self._workspace.whole(MOST_ALONE)) is None:
            raise InputError(
                f"the superstructure has more than {MOST_ALONE} possible exchangers, which is too many for "
                "GDPopt alone: use the search, or allow fewer stages"
            )
        rated: list[Network | None] = [
            solution.structures[0] if solution else None for solution in self._rated
        ]
        self._runs.run(skeletons, without_search(self._workspace, skeletons, rated), patience, guess=True)
        self._runs.finish()

    def _live_values(self, solution: Solution | None = None) -> list[float]:
        variables = (v for network in self._workspace.networks for v in live_variables(network))
        return [solution.values[v] if solution else v.value for v in variables]

    def _move_to_new_streams(self, searched: Sequence[Sequence[float]]) -> bool:
        """Go to the best solution's streams, or failing that the most different, if not yet searched."""

        def distance(solution: Solution) -> float:
            here = self._live_values(solution)
            return min(
                max((abs(a / b - 1) for a, b in zip(here, old, strict=True)), default=0) for old in searched
            )

        runs = self._runs
        farthest = max([*runs.checked.ranked, *runs.found.ranked], key=distance, default=None)
        new = next(
            (s for s in (runs.checked.best or runs.stranded, farthest) if s and distance(s) > MOVED), None
        )
        if new:
            runs.move_to(new)
        return new is not None

    def _change(self, solution: Solution) -> float:
        """By what share it is dearer than the search's best."""
        promised = sum(proposal.cost for proposal in self._proposed)
        return (solution.annual_cost - promised) / (abs(promised) or 1.0)

    def verdict(self, best: Solution) -> str:
        """What GDPopt added, as a line of progress."""
        if not self._proposed:
            return "Finished with GDPopt alone"
        is_same = list(map(units_of, best.structures)) in self._offered
        whose = "the search's" if is_same else "its own"
        return f"Finished with {whose} structure, {self._change(best):+.4%} on the search's cost"

    def _best(self) -> list[Solution]:
        runs = self._runs
        if ranked := runs.checked.ranked:
            return [ranked[0], *(other for other in ranked[1:] if not other.idle_units)][:DESIGNS]
        if runs.stranded:
            raise NoDesignFound("No network was found that works on the true curves of the host's streams.")
        if runs.found.faults:
            raise AuditError("\n  ".join(["The flowsheet's solution fails its audit:", *runs.found.faults]))
        if self._clock.interrupted:
            raise KeyboardInterrupt
        if self._proposed and (shortfall := self._pricing.shortfall([p.loads for p in self._proposed])):
            raise NoDesignFound(shortfall)
        if self._clock.allowance() <= 0:
            raise OutOfTime(OUT_OF_TIME)
        own = " and your own constraints hold" * self._workspace.is_constrained
        general = f"GDPopt found no network with which the flowsheet solves{own}."
        raise NoDesignFound(" ".join([general, *self._solvers.failures]))
