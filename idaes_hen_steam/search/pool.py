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
MAX_COLUMNS = 500  # of the integer program
MAX_BRANCHES = 50
LEVEL_SLACK = 0.5  # K by which a sub-network's steam may differ from the reference's
IPM = 1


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

    def recombine(self, reference: Solution, *, branch: bool) -> np.ndarray | None:
        """The units of a partition that promises to be cheaper than the reference.

        Without `branch`, one is found only if the linear relaxation happens to be whole.
        """
        own = split(self._problem, reference, range(self._problem.stream_count))
        self.add(own, reference)
        parts = [part for part in self._parts.values() if _price(part, reference) < math.inf]
        costs = np.array([_price(part, reference) for part in parts])
        is_own = np.isin([part.key for part in parts], [part.key for part in own])
        to_beat = reference.units["cost"].sum() + reference.steam_bill - 1e-4 * self._problem.typical_cost

        relaxed = self._partition(parts, costs, None)
        if relaxed is None:
            return None
        excess = self._problem.typical_cost * np.array(relaxed.col_dual)
        self.worths = self._problem.typical_cost * np.array(relaxed.row_dual)
        self.excess = {part.key: value for part, value in zip(parts, excess.tolist(), strict=True)}
        order = np.argsort(np.where(is_own, -np.inf, excess), kind="stable")
        self._parts = {parts[index].key: parts[index] for index in order[:POOL_SIZE]}

        shares = np.array(relaxed.col_value)
        gap = to_beat - costs @ shares
        if gap <= 0:
            return None
        if np.abs(shares - shares.round()).max() > 1e-3:
            # A part whose excess alone is over the gap cannot be in a cheaper partition.
            chosen = order[: min(MAX_COLUMNS + len(own), np.count_nonzero(is_own | (excess < gap)))]
            parts, costs = [parts[index] for index in chosen], costs[chosen]
            whole = self._partition(parts, costs, is_own[chosen]) if branch else None
            if whole is None:
                return None
            shares = np.array(whole.col_value)
        picked = np.flatnonzero(shares > 0.5)
        if costs[picked].sum() >= to_beat:
            return None
        return np.frombuffer(b"".join(parts[index].units for index in picked), UNIT).copy()

    def _partition(
        self, parts: list[Part], costs: np.ndarray, start: np.ndarray | None
    ) -> highspy.HighsSolution | None:
        """Cover each stream once: with whole parts, improving on `start`, or without it in fractions."""
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("presolve", "off")
        rows, columns = self._problem.stream_count, len(parts)
        highs.addRows(rows, np.ones(rows), np.ones(rows), 0, np.zeros(rows, np.int32), [], [])
        members = np.array([stream for part in parts for stream in part.streams], np.int32)
        starts = np.cumsum([0, *(len(part.streams) for part in parts[:-1])], dtype=np.int32)
        scaled, bounds = costs / self._problem.typical_cost, (np.zeros(columns), np.full(columns, np.inf))
        highs.addCols(columns, scaled, *bounds, len(members), starts, members, np.ones(len(members)))
        if start is None and IPM:
            # An interior point gives dual prices in the middle of their range, which guide the harvest best.
            highs.setOptionValue("solver", "ipm")
            highs.setOptionValue("run_crossover", "off")
        if start is not None:
            every = np.arange(columns, dtype=np.int32)
            highs.changeColsIntegrality(columns, every, np.ones(columns, np.uint8))
            highs.setSolution(columns, every, start.astype(float))
            highs.setOptionValue("mip_max_nodes", MAX_BRANCHES)
            highs.setOptionValue("mip_rel_gap", 0.0)
        highs.run()
        is_feasible = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
        return highs.getSolution() if is_feasible else None
