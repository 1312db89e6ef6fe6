"""One thread's search.

A *run* anneals a network from nothing and then improves it, some streams at a time, until that stops
paying. Runs are independent, so their agreement is evidence. Between their jobs the worker also tries to
improve the best network that any worker has found.
"""

import math
import random
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import TypeVar

import numpy as np

from idaes_hen_steam.search.kernels.layout import SHORTFALL
from idaes_hen_steam.search.pool import Part, Pool, split
from idaes_hen_steam.search.problem import Problem
from idaes_hen_steam.search.solution import Solution
from idaes_hen_steam.search.translate import able_utilities, end_unit, unit_table
from idaes_hen_steam.search.workspace import STRICT, Workspace

T = TypeVar("T")
Task = Generator[None, None, T]  # yields wherever it may be paused

# Each job draws its settings from these ranges, evenly on a log scale: cases differ in which suit them.
TEMPERATURES = (0.05, 1.0)  # barriers
STRICTNESS = (0.1, 10.0)
MOVES_PER_STREAM = (700, 12_000)
FOCUS_SIZES = (6, 30)

SPREAD = (0.5, 2.0)  # of a job's temperature about its run's
COOLING = 0.25
FINAL_TEMPERATURE = 0.01
FINAL_STRICTNESS = 50.0
PLATEAUS = 12
LONGEST_CALL = 50_000  # moves
POLISH_SIZE = 20  # streams polished at once
HARVEST_SIZE = 120  # sub-networks polished after each spell of work
TOLERATED_RISE = 0.1  # barriers: how much dearer, on average, a network that a run moves on to may be
BANNING_SHARE = 0.3  # of the jobs on the leader
SAME_COST = 1e-6
MAX_FAILURES = 20  # jobs in a row that end a run
EVEN_SHARE_STREAMS = 60  # at this size the leader gets half the jobs


@dataclass
class Findings:
    networks: list[Solution] = field(default_factory=list)
    parts: list[Part] = field(default_factory=list)
    run_costs: list[float] = field(default_factory=list)


class Worker:
    def __init__(self, problem: Problem, seed: str) -> None:
        self._problem = problem
        self._streams = range(problem.stream_count)
        self._random = random.Random(seed)
        self.space = Workspace(problem, self._random.getrandbits(63))
        self.starts: deque[tuple[np.ndarray, np.ndarray]] = deque()  # units and level angles
        self._bench = Workspace(problem)  # for harvested parts, as `space` is always in the midst of a job
        self._utilities = [
            able_utilities(problem, stream) or [problem.shortfall_node(1 - problem.nodes["side"][stream])]
            for stream in self._streams
        ]
        self._leader: Solution | None = None
        self._findings = Findings()
        self._task = self._search()

    def work(self, amount: int, leader: Solution | None, pool: Pool) -> Findings:
        """Go on for an amount of counted work. The pool is only read."""
        self._leader = leader
        if leader and pool.worths is not None:
            self.space.start_harvest(pool.worths, leader.steam_prices)
        goal = self.space.work + amount
        while self.space.work < goal:
            next(self._task)
        if leader:
            self._harvest(pool, leader.angles)
        findings, self._findings = self._findings, Findings()
        return findings

    def _search(self) -> Iterator[None]:
        while True:
            yield from self._take_starts()
            temperature = self._draw(TEMPERATURES)
            if solution := (yield from self._build(temperature)):
                outcome = yield from self._improve(solution, temperature)
                self._findings.run_costs.append(outcome.cost)
                yield from self._do_without_a_match(self._leader or outcome)

    def _take_starts(self) -> Task[None]:
        while self.starts:
            units, angles = self.starts.popleft()
            if self.space.load(units, angles) and not (yield from self._finish(self._streams)):
                self.space.load(units, angles)
                yield from self._anneal(self._streams, TEMPERATURES[0], STRICTNESS[1])

    def _build(self, temperature: float) -> Task[Solution | None]:
        """Anneal from each stream on a utility. If that ends too close somewhere, do so more strictly."""
        rows = [
            end_unit(self._problem, index, self._random.choice(self._utilities[index]), stream.duty)
            for index, stream in enumerate(self._problem.case.streams)
        ]
        units, hottest = unit_table(rows), np.full(len(self._problem.levels), math.pi / 2)
        self.space.load(units, hottest)
        if solution := self.space.solution():
            self._report(solution, self._streams)
        for strictness in (self._draw(STRICTNESS), STRICT):
            self.space.load(units, hottest)
            if solution := (yield from self._anneal(self._streams, temperature, strictness)):
                return solution
        return None

    def _improve(self, solution: Solution, temperature: float) -> Task[Solution]:
        # The larger the problem, the less one run can achieve, and the more work the leader gets.
        leader_share = len(self._streams) / (len(self._streams) + EVEN_SHARE_STREAMS)
        best, failures = solution, 0
        while failures < min(MAX_FAILURES, 2 * len(self._streams)):
            yield from self._take_starts()
            if self._leader and self._random.random() < leader_share:
                yield from self._challenge(self._leader)
                continue
            failures += 1
            if not (trial := (yield from self._rework(solution, temperature * self._draw(SPREAD)))):
                continue
            rise = TOLERATED_RISE * temperature * self._problem.barrier * self._random.expovariate(1.0)
            if trial.rank < (not solution.feasible, solution.cost + rise):
                solution = trial
            if trial.rank < best.rank:
                if abs(best.cost - trial.cost) > SAME_COST * abs(best.cost):
                    failures = 0
                best = trial
        return best

    def _challenge(self, leader: Solution) -> Task[Solution | None]:
        if self._random.random() < BANNING_SHARE:
            return self._do_without_a_match(leader)
        return self._rework(leader, self._draw(TEMPERATURES))

    def _rework(self, solution: Solution, temperature: float) -> Task[Solution | None]:
        short = solution.unit_streams[solution.units["law"] == SHORTFALL].tolist()
        focus = self._choose_focus(solution, self._random.choice(short or self._streams))
        self.space.load(solution.units, solution.angles)
        return self._anneal(focus, temperature, self._draw(STRICTNESS))

    def _do_without_a_match(self, solution: Solution) -> Task[Solution | None]:
        """Find a runner-up that lacks one of a network's matches. Now and then it proves to be better."""
        match = self._random.choice(solution.units["node"].tolist())
        focus = self._choose_focus(solution, min(match))
        self.space.load(solution.units, solution.angles)
        self.space.ban(match)
        return self._anneal(focus, self._draw(TEMPERATURES), STRICTNESS[1])

    def _choose_focus(self, solution: Solution, first: int) -> list[int]:
        """Some whole sub-networks, or a connected piece of a large one, beginning at a stream."""
        size = min(len(self._streams), round(self._draw(FOCUS_SIZES)))
        focus: dict[int, None] = {}
        for stream in [first, *self._random.sample(self._streams, size)]:
            if len(focus) < size and stream not in focus:
                connected = solution.connected(stream)
                focus.update(
                    dict.fromkeys(connected if len(connected) <= 2 * size else connected[: size // 2])
                )
        return list(focus)

    def _anneal(self, focus: Sequence[int], temperature: float, strictness: float) -> Task[Solution | None]:
        self.space.focus_on(focus)
        moves = round(self._draw(MOVES_PER_STREAM) * len(focus) / PLATEAUS)
        for plateau in range(PLATEAUS):
            progress = plateau / (PLATEAUS - 1)
            for done in range(0, moves, LONGEST_CALL):
                self.space.anneal(
                    temperature * (min(FINAL_TEMPERATURE, COOLING * temperature) / temperature) ** progress,
                    strictness * max(1.0, FINAL_STRICTNESS / strictness) ** progress,
                    min(LONGEST_CALL, moves - done),
                )
                yield
        return (yield from self._finish(focus))

    def _finish(self, focus: Sequence[int]) -> Task[Solution | None]:
        """Polish the network in hand and report it, unless an approach stays too small."""
        rough = self.space.snapshot()
        for batch in _batches(rough.parts(focus)):
            self.space.focus_on(batch)
            self.space.polish()
            yield
        solution = self.space.solution()
        # An unpolished network is a poor start for a solver, so it is kept only if nothing known is as good.
        rivals = [rival.rank for rival in (solution, self._leader) if rival]
        if all(rough.rank < rank for rank in rivals) and self.space.keeps_approaches(rough):
            solution = rough
        if solution:
            self._report(solution, focus)
        return solution

    def _report(self, solution: Solution, changed: Sequence[int]) -> None:
        self._findings.networks.append(solution)
        self._findings.parts += split(self._problem, solution, changed)
        if not self._leader or solution.rank < self._leader.rank:
            self._leader = solution

    def _harvest(self, pool: Pool, angles: np.ndarray) -> None:
        margin = 1e-3 * self._problem.barrier
        news = (
            units
            for key, excess, units in self.space.sightings()
            if excess + margin < pool.excess.get(key, math.inf)
        )
        for units in islice(news, HARVEST_SIZE):
            streams = sorted({node for node in units["node"].ravel().tolist() if node in self._streams})
            self._bench.load(units, angles)
            self._bench.focus_on(streams)
            self._bench.polish()
            if solution := self._bench.solution():
                self._findings.parts += split(self._problem, solution, streams)

    def _draw(self, limits: tuple[float, float]) -> float:
        low, high = limits
        return low * (high / low) ** self._random.random()


def _batches(parts: list[list[int]]) -> list[list[int]]:
    """Gather small sub-networks, and cut large ones, into sets of streams that are quick to polish."""
    batches: list[list[int]] = [[]]
    for part in parts:
        for start in range(0, len(part), POLISH_SIZE):
            piece = part[start : start + POLISH_SIZE]
            if len(batches[-1]) + len(piece) > POLISH_SIZE:
                batches.append([])
            batches[-1] += piece
    return batches
