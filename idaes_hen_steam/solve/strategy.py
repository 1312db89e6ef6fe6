"""The order of the work, and how the time is shared between the search and GDPopt."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any

from idaes_hen_steam.errors import AuditError, InfeasibleError, InputError
from idaes_hen_steam.solve.clock import OUT_OF_TIME
from idaes_hen_steam.solve.compiling import wait_for_compiler
from idaes_hen_steam.solve.drafts import Draft, candidates_of, loosened, starts_for, tidied
from idaes_hen_steam.solve.gdpopt import run_gdpopt
from idaes_hen_steam.solve.harvest import Harvest, Solution
from idaes_hen_steam.solve.pricing import Pricing
from idaes_hen_steam.solve.searching import Searches
from idaes_hen_steam.solve.subsolvers import SubSolvers
from idaes_hen_steam.solve.workspace import Workspace, live_variables, networks_of, restore
from idaes_hen_steam.unit_models.network.first_guess import first_guess
from idaes_hen_steam.unit_models.network.layout import Slot, Structure
from idaes_hen_steam.unit_models.network.superstructure import MOST_DEFAULT_CANDIDATES, useful_slots

Progress = Callable[[str, float | None], None]

# The best design and its alternatives.
DESIGNS = 4
# Drafts share one GDPopt run, which may then mix them, while they have no more exchangers than this.
MOST_SHARED = 80
# Master problems in a row that may bring nothing: after a search, and for GDPopt alone with no time limit.
PATIENCE, PATIENCE_ALONE = 1, 40
# GDPopt alone cannot even set up a larger superstructure in minutes.
MOST_ALONE = 1500
# With live streams, the search is repeated where GDPopt has moved them by more than this share.
MOST_ROUNDS, MOVED = 4, 0.005
# One GDPopt run on one draft takes about this many times as long as building its flowsheet.
RUN_PER_BUILD = 8.0
# The share of a time limit that may go to alternatives.
ALTERNATIVES_SHARE = 0.1
# Seconds that GDPopt is left to work alone when the search is still being compiled.
ALONE_SECONDS = 6.0
NOT_COMPILED = "The search, which is compiled on first use, was not ready in time."


class Strategy:
    def __init__(
        self, workspace: Workspace, solvers: SubSolvers, report: Progress, may_be_custom: bool
    ) -> None:
        self._workspace, self._solvers, self._report, self._clock = workspace, solvers, report, solvers.clock
        self._harvest = Harvest(may_be_custom, self._improved)
        self.warnings: list[str] = []
        report("Pricing steam", None)
        self._pricing = Pricing(workspace, solvers)

    def _improved(self, best: Solution) -> None:
        self._clock.has_design = True
        self._report("Solving with GDPopt", sum(record.total_annual_cost for record in best.records))

    def search_then_solve(self, seed: int, workers: int) -> list[Solution]:
        """The best few solutions, best first."""
        run_time = self._run_time() if self._clock.is_limited else lambda exchangers: 0.0
        if not self._wait_for_search():
            return self.solve_alone()
        rounds = MOST_ROUNDS if self._workspace.is_live else 1
        searched: list[list[float]] = []
        for left in range(rounds, 0, -1):
            searched.append(self._live_values())
            try:
                drafts = self._search(seed, workers, self._clock.remaining() / min(left, 2), run_time)
            except InfeasibleError:
                if not self._harvest.ranked:
                    raise
                break
            if self._workspace.is_live:
                drafts.insert(1, loosened(self._workspace.networks, drafts[0]))
            self._solve(drafts, PATIENCE)
            self._tidy()
            if self._clock.remaining() <= 0 or not self._move_to_new_streams(searched):
                break
        if not self._harvest.ranked and self._is_small():
            return self.solve_alone()  # The search does not see constraints that a user has added.
        return self._best()

    def _run_time(self) -> Callable[[int], float]:
        """Seconds for one GDPopt run by the number of exchangers, judged by a trial build on this machine."""
        networks, started = self._workspace.networks, time.monotonic()
        model = self._workspace.copy([((), None)] * len(networks))
        copied = time.monotonic()
        trial = networks_of(model)[0]
        trial.set_candidates(islice(trial.layout.slots(trial.stages.value), 10))
        each = (time.monotonic() - copied) / max(len(trial.candidates), 1)
        return lambda exchangers: RUN_PER_BUILD * (copied - started + each * exchangers) + 0.5

    def _wait_for_search(self) -> bool:
        """False if the search is not compiled by the time that GDPopt would have to start without it."""
        self._report("Compiling the search", None)
        clock, is_small = self._clock, self._is_small()
        needed = min(0.5 * clock.remaining(), ALONE_SECONDS) if is_small else 0.0
        is_ready = wait_for_compiler(lambda: clock.remaining() > needed)
        if clock.interrupted:
            raise KeyboardInterrupt  # There is nothing to keep yet.
        if not (is_ready or is_small):
            raise InfeasibleError(f"{OUT_OF_TIME} {NOT_COMPILED}")
        if not is_ready:
            self.warnings.append(
                f"{NOT_COMPILED} GDPopt worked alone; another run may find a cheaper design."
            )
        return is_ready

    def _is_small(self) -> bool:
        return all(
            len(self._whole(n, MOST_DEFAULT_CANDIDATES)) <= MOST_DEFAULT_CANDIDATES
            for n in self._workspace.networks
        )

    @staticmethod
    def _whole(network: Any, most: int) -> list[Slot]:
        """The network's whole superstructure, or one more than `most` of it."""
        return list(islice(useful_slots(network) if network.is_open else network.candidates, most + 1))

    def _search(
        self, seed: int, workers: int, seconds: float, run_time: Callable[[int], float]
    ) -> list[Draft]:
        """`seconds` are for the search and the GDPopt runs after it."""
        spare = self._clock.remaining() - seconds if self._clock.is_limited else 0.0

        def reserve(exchangers: int) -> float:
            once = run_time(exchangers)
            return once + min((DESIGNS - 1) * once, ALTERNATIVES_SHARE * seconds)

        def go_on(cost: float | None, exchangers: int) -> bool:
            self._report("Searching", cost)
            if cost is None:
                return self._clock.allowance() > 0 and not self._clock.interrupted
            return self._clock.remaining() - spare > reserve(exchangers)

        self._report("Searching", None)
        streams = sum(len(network.streams) for network in self._workspace.networks)
        budget = max(seconds - reserve(streams), 0.1) if self._clock.is_limited else None
        searches = Searches(self._workspace, self._pricing, seed, workers, budget)
        searches.run(go_on)
        self._report(f"Searched {searches.moves:,} moves", None)
        return searches.drafts(DESIGNS)

    def _solve(self, drafts: Sequence[Draft], patience: int) -> None:
        for batch in _batches(drafts):
            self._run(batch, candidates_of(batch), patience if len(batch) > 1 else 0)

    def _run(
        self, drafts: Sequence[Draft], candidates: Sequence[tuple[list[Slot], int]], patience: float
    ) -> None:
        if self._clock.allowance() <= 0:
            return
        self._report("Solving with GDPopt", None)
        model = self._workspace.copy(candidates)
        starts = [start for draft in drafts for start in starts_for(model, draft, self._pricing)]
        run_gdpopt(model, starts, self._solvers, patience, self._harvest.take)

    def _tidy(self) -> None:
        self._solve([tidied(s) for s in self._harvest.ranked[:DESIGNS] if any(s.vanishing())], patience=0)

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

        ranked = self._harvest.ranked
        new = next(
            (s for s in (*ranked[:1], max(ranked, key=distance, default=None)) if s and distance(s) > MOVED),
            None,
        )
        if new:
            restore(self._workspace.model, new.values)
        return new is not None

    def solve_alone(self) -> list[Solution]:
        """GDPopt on the whole superstructure, from the networks' first guess."""
        networks = self._workspace.networks
        candidates = [(self._whole(network, MOST_ALONE), network.stages.value) for network in networks]
        if any(len(slots) > MOST_ALONE for slots, _ in candidates):
            raise InputError(
                f"the superstructure has more than {MOST_ALONE} possible exchangers, which is too many for "
                "GDPopt alone: use the search, or allow fewer stages"
            )
        self._report("Solving with GDPopt", None)
        model = self._workspace.copy(candidates)
        seconds = max(0.3 * self._clock.allowance(), 1.0)
        guesses = (
            first_guess(network, self._pricing.likely_prices(index), seconds)
            or Structure(network.stages.value, {})
            for index, network in enumerate(networks_of(model))
        )
        starts = list(starts_for(model, Draft(tuple(guesses)), self._pricing))
        patience = math.inf if self._clock.is_limited else PATIENCE_ALONE
        run_gdpopt(model, starts, self._solvers, patience, self._harvest.take)
        self._tidy()
        return self._best()

    def _best(self) -> list[Solution]:
        if ranked := self._harvest.ranked:
            return [ranked[0], *(other for other in ranked[1:] if not any(other.vanishing()))][:DESIGNS]
        if self._harvest.faults:
            raise AuditError(
                "\n  ".join(["The flowsheet's solution fails its audit:", *self._harvest.faults])
            )
        if self._clock.allowance() <= 0:
            raise InfeasibleError(OUT_OF_TIME)
        raise InfeasibleError("GDPopt found no network with which the flowsheet solves.")


def _batches(drafts: Sequence[Draft]) -> Iterator[list[Draft]]:
    batch: list[Draft] = []
    for draft in drafts:
        if batch and sum(len(slots) for slots, _ in candidates_of([*batch, draft])) > MOST_SHARED:
            yield batch
            batch = []
        batch.append(draft)
    if batch:
        yield batch
