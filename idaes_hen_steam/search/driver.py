"""The structure search as its caller sees it."""

from collections.abc import Collection, Iterable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core.network import Network, Slot
from idaes_hen_steam.search.annealer import Annealer
from idaes_hen_steam.search.cache import warm_up
from idaes_hen_steam.search.candidate import Candidate
from idaes_hen_steam.search.pool import Pool
from idaes_hen_steam.search.problem import Problem
from idaes_hen_steam.search.proposal import Proposal
from idaes_hen_steam.search.rows import Draft
from idaes_hen_steam.search.shortfall import describe_shortfall
from idaes_hen_steam.search.starts import from_network
from idaes_hen_steam.search.translate import to_proposal
from idaes_hen_steam.search.worker import AGREEMENT, Worker
from idaes_hen_steam.site.cost_curve import CostCurve

STEP_WORK = 16_000_000  # for each worker
FULL_STEP_SIZE = 4  # streams and circuits. With fewer there is so little to try that a step is shorter
ARCHIVE_SIZE = 60
RESUMED = 4  # networks polished again after a change of prices

# When to settle. Effort is counted in steps of one worker, over the root of the number of periods.
PROGRESS = 2e-4  # the least saving, as a share of the cost, that renews the patience
IDLE_EFFORT_PER_STREAM = 3
AGREEING_RUNS = 4
MOST_AGREEING_RUNS = 100
PATIENT_SECONDS = 60  # the budget at which the idle effort may reach the square of the number of streams
STREAMS_RATED_IN_A_STEP = 16
SECONDS_PER_AGREEING_RUN = 4
DOUBT = 3  # multiplies the patience under a time limit, while too few runs have ended at the best cost


class StructureSearch:
    """Looks for cheap networks, one `step` at a time.

    `seconds` is the time that the caller expects to give it. That only sets its patience: it counts its work
    and never reads a clock, so a seed and a worker count fix the outcome of every step.
    `allowed` makes it stage-wise, on just these slots. `starts` are networks to begin from.
    The capital of exchangers, heat pumps and loops counts `capital_weight` times.
    """

    def __init__(
        self,
        case: Case,
        curve: CostCurve | None,
        *,
        seed: int,
        workers: int,
        seconds: float | None,
        allowed: Collection[Slot] | None = None,
        starts: Iterable[Network | Proposal] = (),
        capital_weight: float = 1.0,
    ) -> None:
        warm_up()
        self._seed, self._seconds = seed, seconds
        self._problem = problem = Problem(case, curve, allowed, capital_weight)
        self._agreement = AGREEMENT * problem.precision
        self._pool = Pool(problem)
        self._bench = Annealer(problem)
        self._workers = [Worker(problem, f"{seed} {index}") for index in range(max(1, workers))]
        self._archive: list[Candidate] = []
        self._run_costs: list[float] = []
        self._steps = self._progress_step = 0
        self._progress_cost = np.inf
        self._has_news = True
        networks = [*starts, *([problem.built] if problem.built else [])]
        if not problem.stream_count:
            networks = [Network(1, (), {})]
        self._resume([self._taken_up(start) for start in networks], len(networks))

    def _taken_up(self, start: Network | Proposal) -> Draft:
        if isinstance(start, Proposal):
            return from_network(self._bench, start.network, self._problem.angles(start.temperatures))
        return from_network(self._bench, start, self._problem.angles())

    def _resume(self, drafts: list[Draft], polished: int) -> None:
        """Cost networks, and have the workers polish the first few."""
        self._keep(candidate for draft in drafts if (candidate := self._bench.assess(draft)))
        for index, draft in enumerate(drafts[:polished]):
            self._workers[index % len(self._workers)].starts.append(draft)

    @property
    def moves(self) -> int:
        return sum(worker.annealer.moves for worker in self._workers)

    def step(self) -> None:
        """Do a fraction of a second's work on every worker, then recombine what they found."""
        if not self._problem.stream_count:
            return
        leader, size = self._leader, max(self._problem.stream_count + len(self._problem.circuits), 2)
        is_stranded = self._steps > 0 and not (leader and leader.feasible)  # and may soon give up
        amount = STEP_WORK if is_stranded else round(STEP_WORK * min(size / FULL_STEP_SIZE, 1) ** 3)
        with ThreadPoolExecutor(len(self._workers)) as threads:
            results = list(threads.map(lambda worker: worker.work(amount, leader, self._pool), self._workers))
        self._steps += 1
        self._has_news = False
        self._keep(network for findings in results for network in findings.networks)
        self._run_costs += [cost for findings in results for cost in findings.run_costs]
        if leader := self._leader:
            self._pool.add((part for findings in results for part in findings.parts), leader)
            if draft := self._pool.recombine(leader):
                self._resume([draft], 1)

    def _keep(self, candidates: Iterable[Candidate]) -> None:
        kept: dict[bytes, Candidate] = {}
        for candidate in sorted([*self._archive, *candidates], key=lambda candidate: candidate.rank):
            if len(kept) < ARCHIVE_SIZE:
                kept.setdefault(candidate.matches, candidate)
        self._archive = list(kept.values())
        if (leader := self._leader) and not self._is_near(self._progress_cost, leader, PROGRESS):
            self._progress_step, self._progress_cost = self._steps, leader.cost

    def _is_near(self, cost: float, candidate: Candidate, share: float) -> bool:
        """Revenues may bring a cost close to zero, so the share is of at least one unit's."""
        return abs(cost - candidate.cost) <= share * max(abs(candidate.cost), self._problem.typical_cost)

    @property
    def _leader(self) -> Candidate | None:
        return self._archive[0] if self._archive else None

    @property
    def settled(self) -> bool:
        """Whether going on is unlikely to find anything better."""
        leader, streams = self._leader, self._problem.stream_count
        if not streams or self._has_news:
            return not streams
        each = len(self._workers) / self._problem.job_scale
        effort, idle = each * self._steps, each * (self._steps - self._progress_step)
        if not (leader and leader.feasible):
            return idle > IDLE_EFFORT_PER_STREAM * streams
        if self._problem.max_changes == 0:
            return idle > streams / STREAMS_RATED_IN_A_STEP
        agreeing = sum(self._is_near(cost, leader, self._agreement) for cost in self._run_costs)
        if self._seconds is None:
            is_easy = agreeing >= AGREEING_RUNS and effort >= max(streams**2 / 6, streams + 3)
            return is_easy or idle > IDLE_EFFORT_PER_STREAM * streams
        is_easy = agreeing >= min(
            2 * AGREEING_RUNS + self._seconds / SECONDS_PER_AGREEING_RUN, MOST_AGREEING_RUNS
        )
        patience = max(
            IDLE_EFFORT_PER_STREAM * streams, streams**2 * self._seconds / PATIENT_SECONDS, effort / 2
        )
        if agreeing < AGREEING_RUNS:
            patience = DOUBT * max(patience, self._seconds / 2)
        return (is_easy and effort >= streams**2 / 2) or idle > patience

    @property
    def is_stuck(self) -> bool:
        """Whether it has no feasible network, and has come no nearer for most of its time."""
        idle = self._steps - self._progress_step
        is_short = self._leader is not None and not self._leader.feasible
        return is_short and len(self._run_costs) > 0 and idle > self._progress_step

    @property
    def best(self) -> Proposal | None:
        return next(iter(self.proposals(1)), None)

    def proposals(self, count: int) -> list[Proposal]:
        """The cheapest networks found, no two with the same matches."""
        feasible = [candidate for candidate in self._archive if candidate.feasible]
        feasible.sort(key=lambda candidate: candidate.true_cost)
        return [to_proposal(self._problem, candidate) for candidate in feasible[:count]]

    def baseline(self, runs: int) -> Proposal | None:
        """What a search of all periods at once has to beat: each is designed alone, and these are merged.

        A period gets the best of `runs`. None if the merged network breaks a rule that holds for the year.
        """
        found = Worker(self._problem, f"{self._seed} baseline").baseline(runs)
        return to_proposal(self._problem, found) if found and found.feasible else None

    def reprice(self, curve: CostCurve | None) -> None:
        """Go on under another curve of the same levels. What was found is costed again at once."""
        self._problem.reprice(curve)
        self._bench.reprice()
        for worker in self._workers:
            worker.reprice()
        leader, archive = self._leader, self._archive
        self._archive, self._has_news = [], True
        self._resume([known.draft_for(self._problem.accounts) for known in archive], RESUMED)
        if not (leader and self._leader and self._is_near(leader.cost, self._leader, self._agreement)):
            self._run_costs = []

    def shortfall(self) -> str:
        """Names what the nearest network leaves short and the rules in its way; empty if it is feasible."""
        if not (leader := self._leader):
            return "The search stopped before it had built any network."
        return "" if leader.feasible else describe_shortfall(self._problem, leader)
