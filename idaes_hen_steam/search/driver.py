"""The structure search as its caller sees it."""

from collections.abc import Collection, Iterable
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core.offer import SteamOffer
from idaes_hen_steam.search.exchange import Proposal
from idaes_hen_steam.search.kernels.anneal import anneal_at, load_units
from idaes_hen_steam.search.kernels.layout import NETWORK, SHORTFALL, UNIT
from idaes_hen_steam.search.kernels.polish import polish
from idaes_hen_steam.search.pool import Pool
from idaes_hen_steam.search.problem import Place, Problem
from idaes_hen_steam.search.solution import Solution
from idaes_hen_steam.search.translate import from_proposal, level_angles, to_proposal, true_cost
from idaes_hen_steam.search.worker import Worker
from idaes_hen_steam.search.workspace import Workspace

STEP_WORK = 2_500_000  # for each worker
ARCHIVE_SIZE = 60
RESUMED = 8  # networks polished again after a change of prices

# When to settle. Effort is counted in steps of one worker.
AGREEMENT = 1e-5  # two runs end at the same network if their costs differ by less than this share
PROGRESS = 2e-4  # the least saving, as a share of the cost, that renews the patience
IDLE_EFFORT_PER_STREAM = 3
AGREEING_RUNS = 10
SECONDS_PER_AGREEING_RUN = 4


def warm_up() -> None:
    """Compile every kernel, or load it from numba's cache."""
    net = numba.from_dtype(NETWORK)
    load_units.compile((net, numba.from_dtype(UNIT)[::1]))
    anneal_at.compile((net, numba.float64, numba.int64))
    polish.compile((net, numba.int64))


class StructureSearch:
    """Looks for cheap networks, one `step` at a time.

    `seconds` is the time that the caller expects to give it. That only sets its patience: it counts its work
    and never reads a clock, so a seed and a worker count fix the outcome of every step.
    `allowed` restricts units to these (hot, cold, position). `starts` are networks to begin from.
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
        self._problem = Problem(case, steam, allowed)
        self._pool = Pool(self._problem)
        self._begin([from_proposal(self._problem, start) for start in starts])

    def _begin(self, starts: list[tuple[np.ndarray, np.ndarray]]) -> None:
        """Forget what depends on prices, and start from networks given as units and level angles."""
        seeds = (f"{self._seed} {index} {self.moves}" for index in range(self._worker_count))
        self._workers = [Worker(self._problem, seed) for seed in seeds]
        self._space = Workspace(self._problem)
        self._archive: list[Solution] = []
        self._run_costs: list[float] = []
        self._steps = self._progress_step = 0
        self._progress_cost = np.inf
        self._keep(solution for start in starts if (solution := self._evaluate(*start)))
        for index, start in enumerate(starts[:RESUMED]):
            self._workers[index % self._worker_count].starts.append(start)

    def step(self) -> None:
        """Do a fraction of a second's work on every worker, then recombine what they found."""
        leader, before = self._leader, sum(worker.space.moves for worker in self._workers)
        with ThreadPoolExecutor(self._worker_count) as threads:
            results = list(
                threads.map(lambda worker: worker.work(STEP_WORK, leader, self._pool), self._workers)
            )
        self.moves += sum(worker.space.moves for worker in self._workers) - before
        self._steps += 1
        self._keep(network for findings in results for network in findings.networks)
        self._run_costs += [cost for findings in results for cost in findings.run_costs]
        if leader := self._leader:
            self._pool.add((part for findings in results for part in findings.parts), leader)
            self._recombine(leader)

    def _recombine(self, leader: Solution) -> None:
        units = self._pool.recombine(leader)
        if units is None:
            return
        if solution := self._evaluate(units, leader.angles):
            self._keep([solution])
        else:  # its parts were found at slightly different steam temperatures
            self._workers[0].starts.append((units, leader.angles))

    def _evaluate(self, units: np.ndarray, angles: np.ndarray) -> Solution | None:
        return self._space.solution() if self._space.load(units, angles) else None

    def _keep(self, solutions: Iterable[Solution]) -> None:
        kept: dict[bytes, Solution] = {}
        for solution in sorted([*self._archive, *solutions], key=lambda solution: solution.rank):
            if len(kept) < ARCHIVE_SIZE:
                kept.setdefault(solution.matches, solution)
        self._archive = list(kept.values())
        if (leader := self._leader) and abs(self._progress_cost - leader.cost) > PROGRESS * abs(leader.cost):
            self._progress_step, self._progress_cost = self._steps, leader.cost

    @property
    def _leader(self) -> Solution | None:
        return self._archive[0] if self._archive else None

    @property
    def settled(self) -> bool:
        """Whether going on is unlikely to find anything better."""
        leader, streams = self._leader, self._problem.stream_count
        effort = self._steps * self._worker_count
        idle_effort = (self._steps - self._progress_step) * self._worker_count
        has_stalled = idle_effort > IDLE_EFFORT_PER_STREAM * streams
        if not leader:
            return has_stalled
        agreeing = sum(abs(cost - leader.cost) <= AGREEMENT * abs(leader.cost) for cost in self._run_costs)
        if self._seconds is None or not leader.feasible:
            return has_stalled or (agreeing >= AGREEING_RUNS and effort >= streams**2 / 4)
        runs_needed = AGREEING_RUNS + self._seconds / SECONDS_PER_AGREEING_RUN
        return agreeing >= min(runs_needed, 10 * AGREEING_RUNS) and effort >= streams**2 / 2

    @property
    def best(self) -> Proposal | None:
        return next(iter(self.proposals(1)), None)

    def proposals(self, count: int) -> list[Proposal]:
        """The cheapest networks found, no two with the same matches."""
        feasible = [solution for solution in self._archive if solution.feasible]
        feasible.sort(key=lambda solution: true_cost(self._problem, solution))
        return [to_proposal(self._problem, solution) for solution in feasible[:count]]

    def reprice(self, steam: SteamOffer | None) -> None:
        """Go on under another offer of the same levels. What was found is costed again at once."""
        problem = Problem(self._problem.case, steam, self._allowed)
        if problem.names != self._problem.names:
            raise ValueError("A new offer must list the same steam levels in the same order.")
        self._problem = problem
        self._begin(
            [(known.units, level_angles(problem, known.level_temperatures)) for known in self._archive]
        )

    def shortfall(self) -> str:
        """A sentence naming the streams that the nearest network leaves short; empty if it leaves none."""
        if not (leader := self._leader):
            return "The search stopped before it had built any network."
        if leader.feasible:
            return ""
        short = leader.units["law"] == SHORTFALL
        lacking = np.bincount(leader.unit_streams[short], leader.units["duty"][short])
        lacks = ", ".join(
            f"{stream.name} lacks {duty:,.6g} kW of {'cooling' if stream.kind == 'hot' else 'heating'}"
            for stream, duty in zip(self._problem.case.streams, lacking, strict=False)
            if duty > 0
        )
        return f"No network was found that brings every stream to its target: in the nearest, {lacks}."
