"""Recombination: the cheapest way to cover the streams with sub-networks from many different networks.

Sub-networks that share no stream meet only at the utilities, so any that partition the streams make a
network. Steam is priced at the margin of a reference network; the caller costs the result properly.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import highspy
import numpy as np

from idaes_hen_steam.search.kernels.layout import HOT, UNIT
from idaes_hen_steam.search.problem import Problem
from idaes_hen_steam.search.solution import Solution

POOL_SIZE = 4000
MAX_COLUMNS = 1000  # that are branched on
MAX_BRANCHES = 100
LEVEL_SLACK = 0.5  # K by which a sub-network's steam may differ from the reference's


@dataclass(frozen=True, slots=True)
class Part:
    """An independent sub-network."""

    key: int
    streams: list[int]
    units: bytes
    cost: float  # without steam
    steam: tuple[tuple[int, float, float], ...]  # the level, duty and steam temperature of each heater


def split(problem: Problem, solution: Solution, streams: Iterable[int]) -> list[Part]:
    """The parts of a network that hold these streams."""
    parts, label = [], np.full(problem.stream_count, -1)
    for index, members in enumerate(solution.parts(streams)):
        label[members] = index
        units = solution.units[label[solution.unit_streams] == index]
        levels = problem.nodes["level"][units["node"][:, HOT]].tolist()
        steam = tuple(
            (level, duty, solution.level_temperatures[level])
            for level, duty in zip(levels, units["duty"].tolist(), strict=True)
            if level >= 0
        )
        key = int(np.bitwise_xor.reduce(problem.nodes["key"][members]))
        parts.append(Part(key, members, units.tobytes(), float(units["cost"].sum()), steam))
    return parts


def _price(part: Part, reference: Solution) -> float:
    cost = part.cost
    for level, duty, temperature in part.steam:
        if abs(temperature - reference.level_temperatures[level]) > LEVEL_SLACK:
            return math.inf
        cost += reference.steam_prices[level] * duty
    return cost


class Pool:
    """The cheapest known sub-network for each set of streams.

    `worths` are the streams' dual prices in the last recombination, and `excess` gives, by key, how much
    more each part then cost than its streams were worth.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._parts: dict[int, Part] = {}
        self.worths: np.ndarray | None = None
        self.excess: dict[int, float] = {}

    def add(self, parts: Iterable[Part], reference: Solution) -> None:
        for part in parts:
            known = self._parts.get(part.key)
            if known is None or _price(part, reference) <= _price(known, reference):
                self._parts[part.key] = part

    def recombine(self, reference: Solution) -> np.ndarray | None:
        """The units of a partition that promises to be cheaper than the reference."""
        own = split(self._problem, reference, range(self._problem.stream_count))
        self.add(own, reference)
        scale = self._problem.typical_cost
        parts = [part for part in self._parts.values() if _price(part, reference) < math.inf]
        costs = np.array([_price(part, reference) for part in parts]) / scale
        relaxed = _partition_program(parts, costs, self._problem.stream_count)
        if _minimum(relaxed) == math.inf:
            return None
        excess = np.array(relaxed.getSolution().col_dual)
        self.worths = scale * np.array(relaxed.getSolution().row_dual)
        self.excess = {part.key: scale * value for part, value in zip(parts, excess.tolist(), strict=True)}
        is_own = np.isin([part.key for part in parts], [part.key for part in own])
        order = np.argsort(np.where(is_own, -np.inf, excess), kind="stable")
        self._parts = {parts[index].key: parts[index] for index in order[:POOL_SIZE]}

        to_beat = (reference.units["cost"].sum() + reference.steam_bill) / scale - 1e-4
        gap = to_beat - relaxed.getObjectiveValue()
        if gap <= 0:
            return None
        # A part whose excess alone is over the gap cannot be in a cheaper partition.
        chosen = order[: min(MAX_COLUMNS, np.count_nonzero(is_own | (excess < gap)))]
        parts = [parts[index] for index in chosen]
        picked = _branch(_partition_program(parts, costs[chosen], self._problem.stream_count), to_beat)
        if not picked:
            return None
        return np.frombuffer(b"".join(parts[index].units for index in picked), UNIT).copy()


def _partition_program(parts: list[Part], costs: np.ndarray, streams: int) -> highspy.Highs:
    """The linear program that covers each stream once with fractions of parts."""
    program = highspy.Highs()
    program.silent()
    program.setOptionValue("presolve", "off")
    program.addRows(streams, np.ones(streams), np.ones(streams), 0, np.zeros(streams, np.int32), [], [])
    members = np.array([stream for part in parts for stream in part.streams], np.int32)
    starts = np.cumsum([0, *(len(part.streams) for part in parts[:-1])], dtype=np.int32)
    bounds = np.zeros(len(parts)), np.full(len(parts), np.inf)
    program.addCols(len(parts), costs, *bounds, len(members), starts, members, np.ones(len(members)))
    return program


def _minimum(program: highspy.Highs) -> float:
    program.run()
    is_solved = program.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return program.getObjectiveValue() if is_solved else math.inf


def _branch(program: highspy.Highs, to_beat: float) -> list[int]:
    """The columns of a whole solution under a cost, by a short depth-first search; empty if none is found.

    HiGHS's own integer solver can spend seconds at the root, and only a clock would stop it.
    """
    picked: list[int] = []
    taken: list[tuple[int, bool]] = []  # each column branched on, and whether it is in or out
    for _ in range(MAX_BRANCHES):
        cost = _minimum(program)
        if cost < to_beat:
            shares = np.array(program.getSolution().col_value)
            fractions = np.where(shares < 1 - 1e-6, shares, 0.0)
            if fractions.max() > 1e-6:
                taken.append((int(fractions.argmax()), True))
                program.changeColBounds(taken[-1][0], 1.0, np.inf)
                continue
            picked, to_beat = np.flatnonzero(shares > 0.5).tolist(), cost - 1e-4
        while taken and not taken[-1][1]:
            program.changeColBounds(taken.pop()[0], 0.0, np.inf)
        if not taken:
            break
        taken[-1] = taken[-1][0], False
        program.changeColBounds(taken[-1][0], 0.0, 0.0)
    return picked
