"""The order of the work, and how the time is shared between the search and GDPopt."""

import math
import time
from collections.abc import Hashable, Sequence
from contextlib import nullcontext
from itertools import islice

import idaes.logger as idaeslog

from idaes_hen_steam.core.network import Network
from idaes_hen_steam.core.skeleton import with_new_units
from idaes_hen_steam.errors import AuditError, InfeasibleError, InputError, NoDesignFound, OutOfTime
from idaes_hen_steam.search.proposal import Proposal
from idaes_hen_steam.solve.gdp.subsolvers import SubSolvers
from idaes_hen_steam.solve.prices.pricing import Pricing
from idaes_hen_steam.solve.run.clock import OUT_OF_TIME
from idaes_hen_steam.solve.run.compiling import let_compiler_finish, wait_for_compiler
from idaes_hen_steam.solve.run.searching import Searches, Space, needs_search
from idaes_hen_steam.solve.run.settings import Settings
from idaes_hen_steam.solve.run.solutions import Solution, units_of
from idaes_hen_steam.solve.run.starts import (
    Trial,
    allowed_part,
    falls_short,
    from_proposals,
    loosened,
    may_mix,
    without_search,
)
from idaes_hen_steam.solve.run.trials import DESIGNS, TrialSolver
from idaes_hen_steam.solve.run.workspace import Workspace, live_variables
from idaes_hen_steam.unit_models.network import networks_of
from idaes_hen_steam.unit_models.network.superstructure import MOST_DEFAULT_CANDIDATES

_log = idaeslog.getLogger("idaes_hen_steam.solve")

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
# The share of its time that GDPopt alone keeps for trying other numbers of shells.
SHELLS_SHARE = 0.2
# Seconds that GDPopt is left to work alone when the search is still being compiled.
ALONE_SECONDS = 6.0
NOT_COMPILED = "The search, which is compiled on first use, was not ready in time."
NO_TIME_FOR_CHANGES = "There was too little time to look for changes; this is the plant as it stands."


def unforeseen(error: Exception) -> str:
    return f"{type(error).__name__}: {' '.join(str(error).split())[:200]}"


class Schedule:
    def __init__(
        self, workspace: Workspace, pricing: Pricing, solvers: SubSolvers, settings: Settings
    ) -> None:
        self._workspace, self._pricing, self._solvers, self._settings = workspace, pricing, solvers, settings
        self._report, self._clock = settings.report, solvers.clock
        self._solver = TrialSolver(workspace, pricing, solvers, settings.report)
        self._rated: Sequence[Solution | None] = [None] * len(workspace.networks)
        self._proposed: Sequence[Proposal] = ()  # The search's best, for each network.
        self._offered: list[list[Hashable]] = []  # The units of its best few.
        self._was_tried_in_full = False
        self.warnings: list[str] = []

    def solve(self, started: Searches | None = None, rated: Sequence[Solution | None] = ()) -> list[Solution]:
        """The best few solutions, best first. `rated` has each existing network as it stands."""
        self._rated = rated or self._rated
        try:
            self._work(started)
        except (InputError, InfeasibleError, AuditError):
            raise
        except Exception as error:
            if not self._solver.salvage(self._standing):
                raise
            _log.debug("The run ended early.", exc_info=True)
            self.warnings.append(f"The run ended early, with the best design until then: {unforeseen(error)}")
        return self._best()

    @property
    def _standing(self) -> list[Solution]:
        """Of every network, or of none."""
        return list(filter(None, self._rated)) if all(self._rated) else []

    def _work(self, started: Searches | None) -> None:
        workspace, solver = self._workspace, self._solver
        cases = [network.case for network in workspace.networks]
        may_search = self._settings.search and all(f.can_be_searched for f in workspace.freedoms)
        is_changeable = any(map(needs_search, cases))
        if not is_changeable and self._operate(may_search and all(case.streams for case in cases)):
            return
        try:
            if may_search and (started or self._wait_for_search()):
                self._search_and_solve(started)
            elif is_changeable:
                self._solve_alone(math.inf if self._clock.is_limited else PATIENCE_ALONE)
            else:
                self._solve_alone(0)
        except NoDesignFound as error:
            if not (solver.checked.best or self._standing):
                raise self._explained(error) from None
            if isinstance(error, OutOfTime) and is_changeable and not solver.checked.best:
                self.warnings.append(NO_TIME_FOR_CHANGES)
        self._fall_back_on_what_stands()

    def _operate(self, may_search: bool) -> bool:
        """Solve a flowsheet whose exchangers are given. False if the search should look for their loads."""
        workspace, solver = self._workspace, self._solver
        cases = [network.case for network in workspace.networks]
        # A pump between a source and a sink needs no exchanger, and so no change to the network.
        has_offers = any(pump.source and pump.sink for case in cases for pump in case.heat_pumps)
        if self._standing and not has_offers and solver.checked.adopt(self._standing):
            return True
        skeletons = self._skeletons()
        is_small = may_mix(workspace, skeletons) or workspace.is_constrained
        # A large NLP is slow to fail from loads that do not work, and cannot choose the units that idle.
        if may_search and not is_small and (workspace.has_periods or any(map(falls_short, cases))):
            return False
        self._solve_alone(2 * PATIENCE if is_small else 0, skeletons)
        self._was_tried_in_full = self._clock.remaining() > 0
        return solver.checked.best is not None or not may_search

    def _search_and_solve(self, started: Searches | None) -> None:
        workspace, solver = self._workspace, self._solver
        searched: list[list[float]] = []
        for left in range(MOST_ROUNDS if workspace.is_live else 1, 0, -1):
            searched.append(self._live_values())
            share = 1 / min(left, 2) * (CONSTRAINED_SHARE if workspace.is_constrained else 1)
            trials = self._search(started, share * self._clock.remaining())
            if workspace.is_live:
                trials.insert(1, loosened(workspace, trials[0]))
            # A master problem copies the steam plant thrice, only to choose what its linear form has chosen.
            is_settled = not workspace.is_users and any(network.case.steam for network in workspace.networks)
            solver.solve(trials[: DESIGNS + workspace.is_live], 0 if is_settled else PATIENCE)
            if solver.found.best is None or (
                workspace.is_constrained and self._change(solver.found.best) > BINDING
            ):
                self._widen(trials)
            solver.finish()
            if self._clock.remaining() <= 0 or not self._move_to_new_streams(searched):
                break

    def _explained(self, error: NoDesignFound) -> NoDesignFound:
        """A network that may not change has been tried in full by now, so more time is no remedy."""
        is_rated = not any(needs_search(network.case) for network in self._workspace.networks)
        if not is_rated or (isinstance(error, OutOfTime) and not self._was_tried_in_full):
            return error
        shortfall = str(error).removeprefix(OUT_OF_TIME).strip()
        return NoDesignFound(
            f"The network as it stands cannot bring its streams to their targets. {shortfall}"
        )

    def _fall_back_on_what_stands(self) -> None:
        workspace, solver, standing = self._workspace, self._solver, self._standing
        best = solver.checked.best
        is_dearer = best is None or best.annual_cost > sum(solution.annual_cost for solution in standing)
        if standing and is_dearer and workspace.is_open and not solver.checked.adopt(standing):
            structures = (solution.structures[0] for solution in standing)
            solver.solve([Trial(tuple(map(allowed_part, workspace.networks, structures)))])
            solver.finish()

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
        clock.has_network = False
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
                Space(
                    *workspace.search_space(n),
                    [allowed_part(workspace.networks[n], r.structures[0])] if r else (),
                )
                for n, r in enumerate(self._rated)
            ]
            # Given a time, the search uses it all. That is no help to a network that may not change.
            is_timed = clock.is_limited and any(needs_search(space.case) for space in spaces)
            budget = max(seconds, 0.1) if is_timed else None
            searches = Searches(spaces, self._pricing, self._settings.seed, self._settings.workers, budget)
        searches.run(go_on)
        rows = searches.proposals(MOST_TRIALS)
        self._proposed, clock.has_network = rows[0], True
        self._offered = [[units_of(proposal.network) for proposal in row] for row in rows[:DESIGNS]]
        self._report(f"Searched {searches.moves:,} moves", sum(proposal.cost for proposal in rows[0]))
        return [from_proposals(workspace, row) for row in rows]

    def _build_times(self) -> tuple[float, float]:
        """Seconds to copy the flowsheet, and to add one exchanger, by a trial on this machine."""
        workspace, started = self._workspace, time.monotonic()
        model = workspace.bare()
        copied, network = time.monotonic(), networks_of(model)[0]
        empty = Network.staged(network.stages.value, (), network.matches.streams)
        sample = with_new_units(empty, [(match, 0.0) for match in islice(network.useful_matches(), 6)], True)
        network.set_skeleton(sample)
        each = (time.monotonic() - copied) / max(len(sample.units), 1)
        sides = (side for period in network.periods for side in period.stream_sides.values())
        corners = max((len(side.profile().heat) for side in sides), default=2)
        return copied - started, each * (1 + (corners - 2) / 8)

    def _widen(self, trials: Sequence[Trial]) -> None:
        """The best proposals will not do: try the runners-up, and let the master problem choose among all."""
        workspace, solver = self._workspace, self._solver
        patience = PATIENCE_ALONE if workspace.is_constrained else PATIENCE
        if not workspace.is_open and (whole := workspace.whole(MOST_ALONE)):
            solver.run(whole, trials, patience)
            return
        solver.solve([loosened(workspace, trials[0]), *trials], min(patience, 4 * PATIENCE))
        if (workspace.is_constrained or solver.found.best is None) and workspace.whole(
            MOST_DEFAULT_CANDIDATES
        ):
            self._solve_alone(PATIENCE_ALONE)

    def _skeletons(self) -> list[Network]:
        if (skeletons := self._workspace.whole(MOST_ALONE)) is None:
            raise InputError(
                f"the superstructure has more than {MOST_ALONE} possible exchangers, counted in each period, "
                "which is too many for GDPopt alone: use the search, or allow fewer stages"
            )
        return skeletons

    def _solve_alone(self, patience: float, skeletons: Sequence[Network] = ()) -> None:
        """GDPopt on the whole superstructure, from the loads that are known and from first guesses.

        With no patience for a master problem, the guesses are only for where those loads will not do.
        """
        solver, skeletons = self._solver, skeletons or self._skeletons()
        rated = [solution.structures[0] if solution else None for solution in self._rated]
        known = without_search(self._workspace, skeletons, rated)
        varies_shells = any(
            needs_search(network.case) and any(network.matches.of(unit).has_shells for unit in skeleton.units)
            for network, skeleton in zip(self._workspace.networks, skeletons, strict=True)
        )
        if known and not patience:
            solver.run(skeletons, known, patience)
        if patience or solver.found.best is None:
            with self._clock.portion(1 - SHELLS_SHARE) if varies_shells else nullcontext():
                solver.run(skeletons, known if patience else [], patience, guess=True)
        if varies_shells:
            solver.vary_shells()
        solver.finish()

    def _live_values(self, solution: Solution | None = None) -> list[float]:
        variables = (v for network in self._workspace.networks for v in live_variables(network))
        return [(solution.values[v] or 0.0) if solution else v.value for v in variables]

    def _move_to_new_streams(self, searched: Sequence[Sequence[float]]) -> bool:
        """Go to the best solution's streams, or failing that the most different, if not yet searched."""

        def distance(solution: Solution) -> float:
            here = self._live_values(solution)
            return min(
                max((abs(a - b) / max(abs(b), 1.0) for a, b in zip(here, old, strict=True)), default=0)
                for old in searched
            )

        solver = self._solver
        farthest = max([*solver.checked.ranked, *solver.found.ranked], key=distance, default=None)
        new = next(
            (s for s in (solver.checked.best or solver.stranded, farthest) if s and distance(s) > MOVED), None
        )
        if new:
            solver.move_to(new)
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
        solver = self._solver
        if ranked := solver.checked.ranked:
            return [ranked[0], *(other for other in ranked[1:] if not other.idle_units)][:DESIGNS]
        if solver.stranded:
            raise NoDesignFound("No network was found that works on the true curves of the host's streams.")
        if solver.found.faults:
            raise AuditError("\n  ".join(["The flowsheet's solution fails its audit:", *solver.found.faults]))
        if self._clock.interrupted:
            raise KeyboardInterrupt
        if self._proposed and (shortfall := self._pricing.shortfall([p.loads for p in self._proposed])):
            raise NoDesignFound(shortfall)
        if self._clock.allowance() <= 0:
            raise OutOfTime(OUT_OF_TIME)
        own = " and your own constraints hold" * self._workspace.is_constrained
        general = f"GDPopt found no network with which the flowsheet solves{own}."
        raise NoDesignFound(" ".join([general, *self._solvers.failures]))
