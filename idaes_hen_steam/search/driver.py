"""The structure search as its caller sees it."""

from collections.abc import Collection, Iterable
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.search.anneal import anneal_at, load_units
from idaes_hen_steam.search.exchange import Proposal, SteamOffer
from idaes_hen_steam.search.layout import NETWORK, SHORTFALL, UNIT
from idaes_hen_steam.search.polish import polish
from idaes_hen_steam.search.problem import Place, Problem
from idaes_hen_steam.search.solution import Solution
from idaes_hen_steam.search.translate import from_proposal, level_angles, to_proposal, true_cost
from idaes_hen_steam.search.worker import SAME_COST, Worker
from idaes_hen_steam.search.workspace import Workspace

STEP_MOVES = 1_000_000
ARCHIVE_SIZE = 60


def warm_up() -> None:
    """Compile every kernel, or load it from numba's cache."""
    net = numba.from_dtype(NETWORK)
    load_units.compile((net, numba.from_dtype(UNIT)[::1]))
    anneal_at.compile((net, numba.float64, numba.int64))
    polish.compile((net, numba.int64))


class StructureSearch:
    """Looks for cheap networks, one `step` at a time.

    `seconds` is the time that the caller expects to give it, which only sets its patience. `allowed`
    restricts units to these (hot, cold, position). `starts` are networks to begin from.
    """

    def __init__(
        self,
        case: Case,
        steam: SteamOffer | None,
        *,
        seed: int,
        workers: int,
        seconds: float | None,
        allowed: Collection[Place] | None = None,
        starts: Iterable[Proposal] = (),
    ) -> None:
        warm_up()
        self._allowed, self._seconds, self._seed = allowed, seconds, seed
        self._worker_count = max(1, workers)
        self.moves = 0
        self._begin(Problem(case, steam, allowed))
        for index, start in enumerate(starts):
            self._workers[index % len(self._workers)].starts.append(from_proposal(self._problem, start))

    def _begin(self, problem: Problem) -> None:
        self._problem = problem
        self._workers = [Worker(problem, f"{self._seed} {n} {self.moves}") for n in range(self._worker_count)]
        self._archive: dict[bytes, Solution] = {}
        self._outcomes: list[float] = []
        self._improved_at = self.moves

    def step(self) -> None:
        """Do a fraction of a second's work on every worker."""
        before = sum(worker.space.moves for worker in self._workers)
        with ThreadPoolExecutor(len(self._workers)) as threads:
            list(threads.map(lambda worker: worker.work(STEP_MOVES), self._workers))
        self.moves += sum(worker.space.moves for worker in self._workers) - before
        for worker in self._workers:
            self._keep(worker.found)
            self._outcomes += [outcome.cost for outcome in worker.outcomes]
            worker.found, worker.outcomes = [], []

    def _keep(self, solutions: list[Solution]) -> None:
        leader = self._leader
        kept: dict[bytes, Solution] = {}
        for solution in sorted([*self._archive.values(), *solutions], key=lambda solution: solution.rank):
            if len(kept) < ARCHIVE_SIZE:
                kept.setdefault(solution.matches, solution)
        self._archive = kept
        if self._leader and (not leader or leader.cost - self._leader.cost > 1e-5 * abs(leader.cost)):
            self._improved_at = self.moves

    @property
    def _leader(self) -> Solution | None:
        return next(iter(self._archive.values()), None)

    @property
    def settled(self) -> bool:
        """Whether going on is unlikely to find anything better."""
        if not (leader := self._leader):
            return False
        agreeing = sum(cost - leader.cost <= 10 * SAME_COST * abs(leader.cost) for cost in self._outcomes)
        idle = self.moves - self._improved_at
        patience = 3e6 * self._problem.stream_count
        if self._seconds is None or not leader.feasible:
            return idle > patience or agreeing >= 15
        return agreeing >= 30

    @property
    def best(self) -> Proposal | None:
        return next(iter(self.proposals(1)), None)

    def proposals(self, count: int) -> list[Proposal]:
        """The cheapest networks found, no two with the same matches."""
        feasible = [solution for solution in self._archive.values() if solution.feasible]
        feasible.sort(key=lambda solution: true_cost(self._problem, solution))
        return [to_proposal(self._problem, solution) for solution in feasible[:count]]

    def reprice(self, steam: SteamOffer | None) -> None:
        """Go on under another offer of the same levels. What was found is costed and polished again."""
        known = list(self._archive.values())
        self._begin(Problem(self._problem.case, steam, self._allowed))
        space, repriced = Workspace(self._problem, 0), []
        for solution in known:
            space.load(solution.units, level_angles(self._problem, solution.level_temperatures))
            repriced.append(space.solution())
            space.polish()
            repriced.append(space.solution())
        self._keep([solution for solution in repriced if solution])
        for worker, solution in zip(self._workers, self._archive.values(), strict=False):
            worker.starts.append((solution.units, solution.angles))

    def shortfall(self) -> str:
        """A sentence naming the streams that the nearest network leaves short; empty if it leaves none."""
        if not (leader := self._leader):
            return "The search stopped before it had built any network."
        short = leader.units["law"] == SHORTFALL
        lacking = np.bincount(leader.unit_streams[short], leader.units["duty"][short])
        parts = [
            f"{stream.name} lacks {duty:,.6g} kW of {'cooling' if stream.kind == 'hot' else 'heating'}"
            for stream, duty in zip(self._problem.case.streams, lacking, strict=False)
            if duty > 0
        ]
        if not parts:
            return ""
        return f"No network was found that brings every stream to its target: in the nearest, {', '.join(parts)}."
