"""The order of the work, and how the time is shared between the search and GDPopt."""

import math
import time
from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any

from idaes_hen_steam.core.network import Network
from idaes_hen_steam.core.skeleton import standing
from idaes_hen_steam.errors import AuditError, InfeasibleError, InputError, NoDesignFound, OutOfTime
from idaes_hen_steam.solve.clock import OUT_OF_TIME
from idaes_hen_steam.solve.compiling import let_compiler_finish, wait_for_compiler
from idaes_hen_steam.solve.gdpopt import run_gdpopt
from idaes_hen_steam.solve.hosts import HostCurves
from idaes_hen_steam.solve.pricing import Pricing
from idaes_hen_steam.solve.searching import Searches, Space, needs_search
from idaes_hen_steam.solve.settings import Settings
from idaes_hen_steam.solve.solutions import Solution, Solutions
from idaes_hen_steam.solve.starts import Trial, batches, from_proposals, loosened, starts_for
from idaes_hen_steam.solve.subsolvers import SubSolvers
from idaes_hen_steam.solve.workspace import Workspace, live_variables, networks_of, restore
from idaes_hen_steam.unit_models.network.first_guess import first_guess
from idaes_hen_steam.unit_models.network.superstructure import MOST_DEFAULT_CANDIDATES, whole_superstructure

# The best design and its alternatives; and the proposals tried where the user has constraints of their own.
DESIGNS, CONSTRAINED_TRIALS = 4, 24
# Master problems in a row that may bring nothing: after a search, and for GDPopt alone with no time limit.
PATIENCE, PATIENCE_ALONE = 1, 40
# GDPopt alone cannot even set up a larger superstructure in minutes.
MOST_ALONE = 1500
# With live streams, the search is repeated where GDPopt has moved them by more than this share.
MOST_ROUNDS, MOVED = 4, 0.005
# How far the streams may move, as a share, in each solve on curves that were traced again.
REACHES = (None, None, 0.03, 0.005, 5e-4, 1e-6)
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
        self._found = Solutions(workspace, self._improved)
        # Those that also hold on the hosts' own property packages.
        self._checked = Solutions(workspace, lambda _: None)
        self._hosts = HostCurves(workspace, solvers)
        self._is_constrained = any(freedom.is_constrained for freedom in workspace.freedoms)
        self._known: Sequence[Solution | None] = ()
        # The last solution that did not work on its hosts' true curves.
        self._stranded: Solution | None = None
        self._last_loads: list[Any] = []
        self.warnings: list[str] = []
        self._proposed: Solution | None = None  # The best with a structure that the search proposed.
        self._promised: float | None = None  # What the search's best costs at its own prices.
        if workspace.has_hosts:
            self._report("Tracing the host streams", None)
            self._hosts.follow()

    def _improved(self, best: Solution) -> None:
        if not best.is_suggested:
            self._proposed = best
        self._clock.has_design = not self._workspace.has_hosts or bool(self._checked.ranked)
        self._report("Solving with GDPopt", best.annual_cost)

    def solve(self, started: Searches | None = None, known: Sequence[Solution | None] = ()) -> list[Solution]:
        """The best few solutions, best first. `known` rates each existing network as it stands."""
        self._known = list(known) or [None] * len(self._workspace.networks)
        freedoms, cases = self._workspace.freedoms, [network.case for network in self._workspace.networks]
        may_search = self._settings.search and all(freedom.can_be_searched for freedom in freedoms)
        if not any(map(needs_search, cases)):
            self._solve_alone(patience=2 * PATIENCE)
            if self._checked.ranked or not may_search or not all(case.streams for case in cases):
                return self._best()
        if may_search and (started or self._wait_for_search()):
            self._search_and_solve(started)
        else:
            self._solve_alone()
        return self._best()

    def _search_and_solve(self, started: Searches | None) -> None:
        searched: list[list[float]] = []
        trials: list[Trial] = []
        for left in range(MOST_ROUNDS if self._workspace.is_live else 1, 0, -1):
            searched.append(self._live_values())
            share = 1 / min(left, 2) * (CONSTRAINED_SHARE if self._is_constrained else 1)
            try:
                trials, promised = self._search(started, share * self._clock.remaining())
                self._promised = promised
            except InfeasibleError:
                if not (self._checked.ranked or all(self._known)):
                    raise
                break
            if self._workspace.is_live:
                trials.insert(1, loosened(self._workspace, trials[0]))
            self._solve(trials[: DESIGNS + self._workspace.is_live], PATIENCE)
            best = self._found.ranked[:1]
            if not best or (
                self._is_constrained and best[0].annual_cost > promised + BINDING * abs(promised)
            ):
                self._widen(trials)
            self._finish()
            if self._clock.remaining() <= 0 or not self._move_to_new_streams(searched):
                break
        standing = list(filter(None, self._known))
        to_beat = sum(solution.annual_cost for solution in standing)
        is_dearer = all(best.annual_cost > to_beat for best in self._checked.ranked[:1])
        if is_dearer and all(self._known) and self._workspace.is_open:
            self._solve([Trial(tuple(solution.structures[0] for solution in standing))], 0)
            self._finish()

    def _wait_for_search(self) -> bool:
        """False if the search is not compiled by the time that GDPopt would have to start without it."""
        self._report("Compiling the search", None)
        clock, is_small = self._clock, self._whole(MOST_DEFAULT_CANDIDATES) is not None
        needed = min(0.5 * clock.remaining(), ALONE_SECONDS) if is_small else 0.0
        is_ready = wait_for_compiler(lambda: clock.remaining() > needed)
        if clock.interrupted and not is_ready:
            raise KeyboardInterrupt  # There is nothing to keep yet.
        if not is_ready:
            let_compiler_finish()
        if not (is_ready or is_small):
            raise OutOfTime(f"{OUT_OF_TIME} {NOT_COMPILED}")
        if not is_ready:
            self.warnings.append(
                f"{NOT_COMPILED} GDPopt worked alone; another run may find a cheaper design."
            )
        return is_ready

    def _whole(self, most: int) -> list[Network] | None:
        """Each network's whole superstructure, unless one has more than `most` exchangers."""
        skeletons = [
            whole_superstructure(network, stages, most) if freedom.is_open else network.skeleton
            for network, freedom, stages in zip(
                self._workspace.networks, self._workspace.freedoms, self._workspace.stages, strict=True
            )
        ]
        return None if None in skeletons else list(filter(None, skeletons))

    def _search(self, searches: Searches | None, seconds: float) -> tuple[list[Trial], float]:
        """The trials, and the first one's cost. `seconds` are for the search and GDPopt together."""
        clock, workspace = self._clock, self._workspace
        spare = clock.remaining() - seconds if clock.is_limited else 0.0
        if searches:
            searches.stop()
        copying, each = self._build_times() if clock.is_limited else (0.0, 0.0)

        def reserve(exchangers: int) -> float:
            once = RUN_PER_BUILD * (copying + each * exchangers) + 0.5
            return once + min((DESIGNS - 1) * once, ALTERNATIVES_SHARE * seconds)

        def go_on(cost: float | None, exchangers: int) -> bool:
            self._report("Searching", cost)
            if cost is None:
                return clock.allowance() > 0 and not clock.interrupted
            return clock.remaining() - spare > reserve(exchangers)

        self._report("Searching", None)
        if searches is None:
            spaces = [
                Space(*workspace.search_space(n), k.structures if k else ())
                for n, k in enumerate(self._known)
            ]
            budget = max(seconds, 0.1) if clock.is_limited else None
            searches = Searches(spaces, self._pricing, self._settings.seed, self._settings.workers, budget)
        searches.run(go_on)
        self._report(f"Searched {searches.moves:,} moves", None)
        clock.has_network = True
        rows = searches.proposals(CONSTRAINED_TRIALS)
        self._last_loads = [proposal.loads for proposal in rows[0]]
        return [from_proposals(workspace, row) for row in rows], sum(proposal.cost for proposal in rows[0])

    def _build_times(self) -> tuple[float, float]:
        """Seconds to copy the flowsheet, and to add one exchanger, by a trial on this machine."""
        started = time.monotonic()
        trial = networks_of(self._workspace.bare())[0]
        copied = time.monotonic()
        if not trial.case.existing:
            matches = zip(range(6), trial.matches, strict=False)
            stages = trial.stages.value
            trial.set_candidates((m.hot.name, m.cold.name, m.positions(stages)[0]) for _, m in matches)
        corners = max((len(shape.heat) for shape in trial.shapes.values()), default=2)
        each = (time.monotonic() - copied) / len(trial.candidates) if trial.candidates else 0.01
        return copied - started, each * (1 + (corners - 2) / 8)

    def _solve(self, trials: Sequence[Trial], patience: int, **options: Any) -> None:
        # After an interruption only the best is worth the wait.
        for skeletons, batch in batches(self._workspace, trials[:1] if self._clock.interrupted else trials):
            self._run(skeletons, batch, patience if len(batch) > 1 else 0, **options)

    def _run(
        self,
        skeletons: Sequence[Network],
        trials: Sequence[Trial],
        patience: float,
        reach: float | None = None,
        other: bool = False,
        guess: bool = False,
    ) -> None:
        """One GDPopt run. `reach` limits how far live streams move, and `guess` adds first guesses."""
        if self._clock.allowance() <= 0:
            return
        self._report("Solving with GDPopt", None)
        model = self._workspace.copy(skeletons)
        trials = [*trials, *(self._guesses(model) if guess else ())]
        starts = [start for trial in trials for start in starts_for(model, trial, self._pricing, other)]
        for variable in (v for n in networks_of(model) for v in live_variables(n)) if reach else ():
            variable.bounds = variable.value * (1 - (reach or 0)), variable.value * (1 + (reach or 0))
        if starts:
            run_gdpopt(model, starts, self._solvers, patience, self._found.take, self._is_constrained)

    def _guesses(self, model: Any) -> list[Trial]:
        seconds, networks = max(0.3 * self._clock.allowance(), 1.0), networks_of(model)
        is_rough = any(network.curved_streams or network.case.is_free for network in networks)
        trials = []
        for recover in (True, False) if is_rough else (True,):
            guesses = (
                first_guess(network, self._pricing.likely_prices(index), seconds, recover)
                or network.skeleton.only(())
                for index, network in enumerate(networks)
            )
            trials.append(Trial(tuple(guesses)))
        return trials

    def _widen(self, trials: Sequence[Trial]) -> None:
        """The proposals do not do: try the runners-up, and let the master problem choose among all."""
        patience = PATIENCE_ALONE if self._is_constrained else PATIENCE
        if not self._workspace.is_open and (whole := self._whole(MOST_ALONE)):
            self._run(whole, trials, patience)
            return
        self._solve([loosened(self._workspace, trials[0]), *trials], min(patience, 4 * PATIENCE))
        if (self._is_constrained or not self._found.ranked) and self._whole(MOST_DEFAULT_CANDIDATES):
            self._solve_alone(PATIENCE_ALONE)

    def _solve_alone(self, patience: float | None = None) -> None:
        """GDPopt on the whole superstructure, from the networks' first guesses."""
        skeletons = self._whole(MOST_ALONE)
        if skeletons is None:
            raise InputError(
                f"the superstructure has more than {MOST_ALONE} possible exchangers, which is too many for "
                "GDPopt alone: use the search, or allow fewer stages"
            )
        present = [
            _present(*three) for three in zip(self._workspace.networks, skeletons, self._known, strict=True)
        ]
        trials = [Trial(tuple(filter(None, present)))] if all(present) else []
        if patience is None:
            patience = math.inf if self._clock.is_limited else PATIENCE_ALONE
        self._run(skeletons, trials, patience, guess=True)
        self._finish()

    def _finish(self) -> None:
        """Tidy the best solutions, give the best the cheapest plant, and check on the hosts' packages."""
        found = self._found
        untidy = [solution for solution in found.ranked[:DESIGNS] if solution.idle_units]
        if found.rejected and all(found.rejected.rank < best.rank for best in found.ranked[:1]):
            untidy.insert(0, found.rejected)
        self._solve([solution.as_trial() for solution in untidy], patience=0)
        for best in found.ranked[:1]:
            restore(self._workspace.model, best.values)
            if any(True for _ in self._pricing.start(self._workspace.model, other=True)):
                self._solve([best.as_trial()], patience=0, other=True)
        # A hidden temperature cross is worse than a late answer, so a first design is checked at any time.
        with (
            self._clock.portion(math.inf)
            if self._workspace.has_hosts and not self._checked.ranked
            else nullcontext()
        ):
            for reach in REACHES:
                if not (best := found.ranked[:1]) or self._hosts.checked(best[0]):
                    break
                self._report("Tracing the host streams", None)
                self._hosts.follow(best[0])
                found.clear()
                self._solve([best[0].as_trial()], patience=0, reach=reach)
                if not found.ranked:
                    self._solve([loosened(self._workspace, best[0].as_trial())], patience=0, reach=reach)
                    self._solve([s.as_trial() for s in found.ranked[:1] if s.idle_units], 0, reach=1e-6)
                self._stranded = best[0]
            for solution in found.ranked[: 2 * DESIGNS]:
                if checked := self._hosts.checked(solution):
                    self._checked.keep(checked)
        self._clock.has_design = bool(self._checked.ranked)

    def _live_values(self, solution: Solution | None = None) -> list[float]:
        variables = (v for network in self._workspace.networks for v in live_variables(network))
        return [solution.values[v.name] if solution else v.value for v in variables]

    def _move_to_new_streams(self, searched: Sequence[Sequence[float]]) -> bool:
        """Go to the best solution's streams, or failing that the most different, if not yet searched."""

        def distance(solution: Solution) -> float:
            here = self._live_values(solution)
            return min(
                max((abs(a / b - 1) for a, b in zip(here, old, strict=True)), default=0) for old in searched
            )

        ranked = self._checked.ranked or list(filter(None, [self._stranded]))
        farthest = max([*ranked, *self._found.ranked], key=distance, default=None)
        new = next((s for s in (*ranked[:1], farthest) if s and distance(s) > MOVED), None)
        if new:
            self._hosts.follow(new)
            self._found.clear()
        return new is not None

    def verdict(self, best: Solution) -> str:
        """What GDPopt added, as a line of progress."""
        if self._promised is None or self._proposed is None:
            return "Finished with GDPopt alone"
        whose = "its own" if best.matches != self._proposed.matches else "the search's"
        change = (best.annual_cost - self._promised) / (abs(self._promised) or 1.0)
        return f"Finished with {whose} structure, {change:+.4%} on the search's cost"

    def _best(self) -> list[Solution]:
        if ranked := self._checked.ranked:
            return [ranked[0], *(other for other in ranked[1:] if not other.idle_units)][:DESIGNS]
        if self._stranded:
            raise NoDesignFound("No network was found that works on the true curves of the host's streams.")
        if self._found.faults:
            raise AuditError("\n  ".join(["The flowsheet's solution fails its audit:", *self._found.faults]))
        if self._clock.interrupted:
            raise KeyboardInterrupt
        if self._clock.allowance() <= 0:
            raise OutOfTime(OUT_OF_TIME)
        causes = [
            self._pricing.shortfall(self._last_loads) if self._last_loads else "",
            *self._solvers.failures,
        ]
        own = " and your own constraints hold" * self._is_constrained
        general = f"GDPopt found no network with which the flowsheet solves{own}."
        raise NoDesignFound(causes[0] or " ".join([general, *causes[1:]]))


def _present(network: Any, skeleton: Network, known: Solution | None) -> Network | None:
    """A structure with loads that needs no search: one that stands, or the one that the model holds."""
    if network.case.existing:
        stands = known.structures[0] if known else standing(network.matches)
        slots = {unit.reuses: unit.position for unit in skeleton.units}
        used = stands.only([index for index, unit in enumerate(stands.units) if unit.duty > 0])
        units = tuple(unit._replace(position=slots[unit.reuses]) for unit in used.units)
        return used._replace(units=units) if units else None
    structure = network.get_structure()
    return structure if any(unit.duty > 0 for unit in structure.units) else None
