"""One thread's search: anneal a network from nothing, improve it a few streams at a time, start again."""

import math
import random
from collections import deque
from collections.abc import Generator, Iterator
from typing import TypeVar

import numpy as np

from idaes_hen_steam.search.layout import COLD, HOT, SHORTFALL
from idaes_hen_steam.search.problem import Problem
from idaes_hen_steam.search.solution import Solution
from idaes_hen_steam.search.translate import end_unit, unit_table
from idaes_hen_steam.search.workspace import STRICT, Workspace

T = TypeVar("T")
Task = Generator[None, None, T]  # yields wherever it may be paused

PLATEAUS = 16
FINAL_TEMPERATURE = 0.003
LONGEST_CALL = 100_000  # moves
SAME_COST = 1e-6


class Worker:
    def __init__(self, problem: Problem, seed: str) -> None:
        self._random = random.Random(seed)
        self.problem = problem
        self.space = Workspace(problem, self._random.getrandbits(63))
        self.starts: deque[tuple[np.ndarray, np.ndarray]] = deque()
        self.found: list[Solution] = []
        self.outcomes: list[Solution] = []
        self._task = self._search()

    def work(self, moves: int) -> None:
        goal = self.space.moves + moves
        while self.space.moves < goal:
            next(self._task)

    def _search(self) -> Iterator[None]:
        while True:
            if self.starts:
                solution = yield from self._resume(*self.starts.popleft())
                if solution:
                    yield from self._improve(solution)
            else:
                solution = yield from self._build()
                if solution:
                    self.outcomes.append((yield from self._improve(solution)))

    def _between(self, low: float, high: float) -> float:
        return low * (high / low) ** self._random.random()

    def _build(self) -> Task[Solution | None]:
        units, angles = self._utilities_only(), np.full(len(self.problem.levels), math.pi / 2)
        moves = 5000 * self.problem.stream_count
        for strictness in (self._between(0.3, 30), STRICT):
            self.space.load(units, angles)
            if solution := (yield from self._cool(self._between(0.1, 0.6), strictness, moves)):
                return solution
        return None

    def _resume(self, units: np.ndarray, angles: np.ndarray) -> Task[Solution | None]:
        if not self.space.load(units, angles):
            return None
        solution = self._finish()
        return solution or (yield from self._cool(0.01, 10.0, 2000 * self.problem.stream_count))

    def _improve(self, solution: Solution) -> Task[Solution]:
        failures = 0
        while failures < self.problem.stream_count and not self.starts:
            focus = self._choose_focus(solution)
            self.space.load(solution.units, solution.angles, focus)
            trial = yield from self._cool(self._between(0.03, 0.5), self._between(0.3, 30), 5000 * len(focus))
            failures += 1
            if trial and trial.rank < solution.rank:
                if solution.cost - trial.cost > SAME_COST * abs(solution.cost):
                    failures = 0
                solution = trial
        return solution

    def _cool(self, temperature: float, strictness: float, moves: int) -> Task[Solution | None]:
        for plateau in range(PLATEAUS):
            progress = plateau / (PLATEAUS - 1)
            for done in range(0, moves // PLATEAUS, LONGEST_CALL):
                self.space.anneal(
                    temperature * (FINAL_TEMPERATURE / temperature) ** progress,
                    strictness * max(1.0, 100.0 / strictness) ** progress,
                    min(LONGEST_CALL, moves // PLATEAUS - done),
                )
                yield
        return self._finish()

    def _finish(self) -> Solution | None:
        rough = self.space.solution()
        self.space.polish()
        candidates = [solution for solution in (self.space.solution(), rough) if solution]
        if not candidates:
            return None
        self.found.append(min(candidates, key=lambda solution: solution.rank))
        return self.found[-1]

    def _choose_focus(self, solution: Solution) -> list[int]:
        """Some whole sub-networks, or part of one that is too large."""
        count = self.problem.stream_count
        size = min(count, self._random.randint(5, 12))
        short = solution.unit_streams[solution.units["law"] == SHORTFALL].tolist()
        focus: dict[int, None] = {}
        for stream in self._random.sample(short, min(1, len(short))) + self._random.sample(
            range(count), size
        ):
            if len(focus) >= size:
                break
            if stream not in focus:
                connected = solution.connected(stream)
                focus.update(dict.fromkeys(connected if len(connected) <= 16 else connected[:8]))
        return list(focus)

    def _utilities_only(self) -> np.ndarray:
        """Each stream on any utility that can do its whole duty, or else on a shortfall."""
        problem, rows = self.problem, []
        nodes = problem.nodes
        for index, stream in enumerate(problem.case.streams):
            side = COLD if stream.kind == "hot" else HOT
            able = []
            for utility in problem.utilities(side)[:-1].tolist():
                hot, cold, position, _ = end_unit(problem, index, utility, stream.duty)
                supply = problem.levels["highest"][level] if (level := nodes["level"][utility]) >= 0 else None
                gap = (nodes["supply"][utility] if supply is None else supply) - stream.t_target
                if problem.places[hot, cold] >> position & 1 and (1 - 2 * side) * gap >= problem.min_approach:
                    able.append(utility)
            utility = self._random.choice(able) if able else problem.shortfall_node(side)
            rows.append(end_unit(problem, index, utility, stream.duty))
        return unit_table(rows)
