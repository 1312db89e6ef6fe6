"""One thread's search.

A *run* anneals a network from nothing, or from the one that stands, and then improves it, some streams at
a time, until that stops paying. Runs are independent, so their agreement is evidence. Between their jobs
the worker also tries to improve the best network that any worker has found.
"""

import math
import random
from collections import deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import TypeVar

import numpy as np

from idaes_hen_steam.search.annealer import Annealer
from idaes_hen_steam.search.candidate import Candidate
from idaes_hen_steam.search.kernels.layout import NONE, SHORTFALL
from idaes_hen_steam.search.merging import merged
from idaes_hen_steam.search.pool import Part, Pool, split
from idaes_hen_steam.search.problem import UNLIMITED, Problem
from idaes_hen_steam.search.ranges import (
    FOCUS_SIZES,
    FREEDOMS,
    STRICTNESS,
    moves_per_stream,
    temperatures_for,
)
from idaes_hen_steam.search.rows import Draft, joined
from idaes_hen_steam.search.starts import fitted, from_network, lone_units

T = TypeVar("T")
Task = Generator[None, None, T]  # yields wherever it may be paused

SPREAD = (0.5, 2.0)  # of a job's temperature about its run's
COOLING = 0.25
FINAL_TEMPERATURE = 0.01
FINAL_STRICTNESS = 50.0
STRICT = 1e9  # a strictness at which no limit is worth violating
POLISH_SIZE = 20  # streams polished at once
RETROFIT_POLISH_SIZE = 80  # where areas are limits, a load can seldom change without all the others
HARVEST_SIZE = 120  # sub-networks polished after each spell of work
TOLERATED_RISE = 0.1  # barriers: how much dearer, on average, a network that a run moves on to may be
BANNING_SHARE = 0.3  # of the jobs on the leader
PLAIN_SHARE = 0.2  # of the runs do without heat pumps and loops, so that offering them loses nothing
FAVOURING_SHARE = 0.4  # begin with one of them, whether it pays or not
MOST_MERGED = 3  # periods that are designed alone for the start of a run
EVEN_SHARE_STREAMS = 50  # at this size the leader gets half the jobs
MOST_PATIENCE = 8  # times `MAX_FAILURES`, for a promising run
AGREEMENT = 10  # precisions within which two runs have ended at the same network
MAX_FAILURES = 20  # jobs in a row that end a run


@dataclass
class Findings:
    networks: list[Candidate] = field(default_factory=list)
    parts: list[Part] = field(default_factory=list)
    run_costs: list[float] = field(default_factory=list)


class Worker:
    def __init__(self, problem: Problem, seed: str, annealer: Annealer | None = None) -> None:
        self._problem = problem
        self._streams = range(problem.stream_count)
        self._temperatures = temperatures_for(problem)
        self._random = random.Random(seed)
        self.annealer = annealer or Annealer(problem, self._random.getrandbits(63))
        self.starts: deque[Draft] = deque()
        self._bench = Annealer(problem)  # for small tasks, as the other is always in the midst of a job
        self._first_angles = problem.angles()
        self._built = problem.built and from_network(self._bench, problem.built, self._first_angles)
        self._lone_units = [lone_units(problem, stream) for stream in self._streams]
        self._freedoms = FREEDOMS if problem.is_free else (0.0,)
        self._leader: Candidate | None = None
        self._favoured = NONE
        self._first_costs: list[float] = []
        self._last_costs: list[float] = []
        self._findings = Findings()
        self._task = self._search()

    def work(self, amount: int, leader: Candidate | None, pool: Pool) -> Findings:
        """Go on for an amount of counted work. The pool is only read."""
        self._leader, problem = leader, self._problem
        # A part's excess says little where parts compete for existing units or for a number of them.
        harvests = not problem.built and problem.max_units == UNLIMITED and problem.period_count == 1
        if leader and harvests and pool.worths is not None:
            self.annealer.start_harvest(pool.worths, leader.prices)
        self.annealer.work_limit = self.annealer.work + amount
        next(self._task)
        if leader and harvests:
            self._harvest(pool, leader.angles, amount // 4)
        findings, self._findings = self._findings, Findings()
        return findings

    def reprice(self) -> None:
        self.annealer.reprice()
        self._bench.reprice()

    def _search(self) -> Iterator[None]:
        while True:
            yield from self._take_starts()
            temperature = self._draw(self._temperatures)
            self._choose_circuits()
            if outcome := (yield from self._run(temperature)):
                self._findings.run_costs.append(outcome.cost)
                yield from self._do_without_a_match(self._leader or outcome)

    def _choose_circuits(self) -> None:
        """For the next run. Large ones may pay where small ones, which annealing comes by first, do not."""
        if count := len(self._problem.circuits):
            draw = self._random.random()
            self.annealer.offer_circuits(draw > PLAIN_SHARE)
            self._favoured = self._random.randrange(count) if draw > 1 - FAVOURING_SHARE else NONE

    def _take_starts(self) -> Task[None]:
        while self.starts:
            draft = self.starts.popleft()
            if self.annealer.load(draft) == NONE and not (yield from self._finish(self._streams)):
                self.annealer.load(draft)
                yield from self._anneal(self._streams, self._temperatures[0], STRICTNESS[1])

    def _first_draft(self) -> Draft:
        """The existing network, or utilities alone."""
        if self._built:
            return self._built
        units = (self._random.choice(ways) for ways in self._lone_units)
        return Draft(joined(units, self._problem.period_count), self._first_angles)

    def _build(self, temperature: float) -> Task[Candidate | None]:
        """Anneal a new network. If a limit breaks, do so more strictly."""
        draft, periods = self._first_draft(), self._problem.period_count
        if candidate := self.annealer.assess(draft):
            self._report(candidate, self._streams)
        if periods > 1 and (count := self._random.randint(0, min(periods, MOST_MERGED))):
            chosen = self._random.choices(range(periods), self._problem.period_weights.tolist(), k=count)
            draft = (yield from self._merge(dict.fromkeys(chosen), runs=self._random.randint(0, 1))) or draft
            temperature = self._temperatures[0]
        for strictness in (self._draw(STRICTNESS), STRICT):
            self.annealer.load(draft)
            favoured = NONE if strictness == STRICT else self._favoured
            if candidate := (yield from self._anneal(self._streams, temperature, strictness, NONE, favoured)):
                return candidate
        return None

    def baseline(self, runs: int) -> Candidate | None:
        """Every period designed alone, merged and polished. It is done at once, and is no part of `work`."""

        def task() -> Task[None]:
            if draft := (yield from self._merge(range(self._problem.period_count), runs)):
                self.annealer.load(draft)
                yield from self._finish(self._streams)

        deque(task(), maxlen=0)
        return self._leader

    def _merge(self, periods: Iterable[int], runs: int) -> Task[Draft | None]:
        """Design some periods alone and merge them. Each is the best of some runs, or else of one job."""
        designs = {}
        for period in periods:
            self.annealer.take_on(alone := self._problem.alone(period))
            worker = Worker(alone, str(self._random.random()), self.annealer)
            if not alone.built:
                worker._freedoms = (0.0,)  # Only networks on the grid can be aligned.
            for _ in range(max(runs, 1)):
                yield from (worker._run if runs else worker._build)(self._draw(self._temperatures))
            if worker._leader:
                designs[period] = worker._leader
        self.annealer.take_on(self._problem)
        return fitted(self._bench, merged(self._problem, designs)) if designs else None

    def _run(self, temperature: float) -> Task[Candidate | None]:
        """One that does better than most before it goes on for longer, unless one of those ended there."""
        if not (candidate := (yield from self._build(temperature))):
            return None
        failures = math.ceil(min(MAX_FAILURES, 2 * len(self._streams)) / self._problem.job_scale)
        best = yield from self._improve(candidate, temperature, failures)
        earlier = np.array(self._first_costs)
        self._first_costs.append(best.cost)
        patience = min((len(earlier) + 1) // (1 + int((earlier < best.cost).sum())), MOST_PATIENCE)
        if (
            patience > 2
            and not np.isclose(
                [*earlier, *self._last_costs], best.cost, AGREEMENT * self._problem.precision
            ).any()
        ):
            best = yield from self._improve(
                best, min(temperature, 3 * self._temperatures[0]), patience * failures
            )
            self._last_costs.append(best.cost)
        return best

    def _improve(self, candidate: Candidate, temperature: float, most_failures: int) -> Task[Candidate]:
        # The larger the problem, the less one run can achieve, and the more work the leader gets.
        size = len(self._streams) * self._problem.job_scale
        leader_share = size / (size + EVEN_SHARE_STREAMS)
        best, failures = candidate, 0
        while failures < most_failures:
            yield from self._take_starts()
            if self._leader and self._random.random() < leader_share:
                yield from self._challenge(self._leader)
                continue
            failures += 1
            if not (trial := (yield from self._rework(candidate, temperature * self._draw(SPREAD)))):
                continue
            candidate, best = self._at_present_prices(candidate), self._at_present_prices(best)
            rise = TOLERATED_RISE * temperature * self._problem.barrier * self._random.expovariate(1.0)
            if trial.rank < (not candidate.feasible, candidate.cost + rise):
                candidate = trial
            if trial.rank < best.rank:
                if abs(best.cost - trial.cost) > self._problem.precision * abs(best.cost):
                    failures = 0
                best = trial
        return self._at_present_prices(best)

    def _at_present_prices(self, candidate: Candidate) -> Candidate:
        if candidate.accounts is self._problem.accounts:
            return candidate
        return self._bench.assess(candidate.draft_for(self._problem.accounts)) or candidate

    def _challenge(self, leader: Candidate) -> Task[Candidate | None]:
        if self._random.random() < BANNING_SHARE:
            return self._do_without_a_match(leader)
        return self._rework(leader, self._draw(self._temperatures))

    def _rework(self, candidate: Candidate, temperature: float) -> Task[Candidate | None]:
        short = candidate.unit_streams[candidate.units["kind"] == SHORTFALL].tolist()
        focus = self._choose_focus(candidate, self._random.choice(short or self._streams))
        self.annealer.load(candidate.draft)
        return self._anneal(
            self._streams if candidate.missing else focus, temperature, self._draw(STRICTNESS)
        )

    def _do_without_a_match(self, candidate: Candidate) -> Task[Candidate | None]:
        """Find a runner-up that lacks one of a network's matches. Now and then it proves to be better."""
        if not len(candidate.units):  # Every stream is stopped.
            return self._rework(candidate, self._temperatures[0])
        unit = self._random.randrange(len(candidate.units))
        focus = self._choose_focus(candidate, int(candidate.unit_streams[unit]))
        self.annealer.load(candidate.draft)
        return self._anneal(
            focus, self._draw(self._temperatures), STRICTNESS[1], candidate.units["match"][unit]
        )

    def _choose_focus(self, candidate: Candidate, first: int) -> list[int]:
        """Some whole sub-networks, or a connected piece of a large one, beginning at a stream."""
        size = min(len(self._streams), round(self._draw(FOCUS_SIZES)))
        focus: dict[int, None] = {}
        seeds, changed = [first], candidate.unit_streams[candidate.units["is_change"]].tolist()
        if changed and len(changed) >= self._problem.max_changes:
            seeds.append(self._random.choice(changed))  # to give up one change for another
        for stream in [*seeds, *self._random.sample(self._streams, size)]:
            if (len(focus) < size or stream in seeds) and stream not in focus:
                connected = candidate.connected(stream)
                focus.update(
                    dict.fromkeys(connected if len(connected) <= 2 * size else connected[: size // 2])
                )
        return list(focus)

    def _anneal(
        self,
        focus: Sequence[int],
        temperature: float,
        strictness: float,
        banned: int = NONE,
        favoured: int = NONE,
    ) -> Task[Candidate | None]:
        self.annealer.focus_on(focus)
        yield from self.annealer.anneal(
            (temperature, min(FINAL_TEMPERATURE, self._temperatures[0] / 2, COOLING * temperature)),
            (strictness, max(strictness, FINAL_STRICTNESS)),
            round(self._draw(moves_per_stream(len(focus))) * len(focus)),
            self._random.choice(self._freedoms),
            banned,
            favoured,
        )
        return (yield from self._finish(focus))

    def _finish(self, focus: Sequence[int]) -> Task[Candidate | None]:
        """Polish the network in hand and report it, unless it still breaks a limit."""
        rough = self.annealer.snapshot()
        for batch in _batches(
            rough.parts(focus), RETROFIT_POLISH_SIZE if self._problem.built else POLISH_SIZE
        ):
            self.annealer.focus_on(batch)
            yield from self.annealer.polish()
        candidate = self.annealer.candidate()
        # An unpolished network is a poor start for a solver, so it is kept only if nothing known is as good.
        if rough.keeps_limits:
            rough = self._at_present_prices(rough)
            if all(rough.rank < rival.rank for rival in (candidate, self._leader) if rival):
                candidate = rough
        if candidate:
            self._report(candidate, focus)
        return candidate

    def _report(self, candidate: Candidate, changed: Sequence[int]) -> None:
        self._findings.networks.append(candidate)
        self._findings.parts += split(self._problem, candidate, changed)
        if not self._leader or candidate.rank < self._leader.rank:
            self._leader = candidate

    def _harvest(self, pool: Pool, angles: np.ndarray, amount: int) -> None:
        bench, margin = self._bench, 1e-3 * self._problem.barrier
        news = (
            units
            for key, excess, units in self.annealer.sightings()
            if excess + margin < pool.excess.get(key, math.inf)
        )
        bench.work_limit = bench.work + amount
        for units in islice(news, HARVEST_SIZE):
            streams = sorted({node for node in units["node"].ravel().tolist() if node in self._streams})
            bench.load(Draft(units, angles))
            bench.focus_on(streams)
            for _ in bench.polish():
                return
            if candidate := bench.candidate():
                self._findings.parts += split(self._problem, candidate, streams)

    def _draw(self, limits: tuple[float, float]) -> float:
        low, high = limits
        return low * (high / low) ** self._random.random()


def _batches(parts: list[list[int]], size: int) -> list[list[int]]:
    """Gather small sub-networks, and cut large ones, into sets of streams that are quick to polish."""
    batches: list[list[int]] = [[]]
    for part in parts:
        for start in range(0, len(part), size):
            piece = part[start : start + size]
            if batches[-1] and len(batches[-1]) + len(piece) > POLISH_SIZE:
                batches.append([])
            batches[-1] += piece
    return batches
