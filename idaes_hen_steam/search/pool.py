"""Recombination: the cheapest way to cover the streams with sub-networks from many different networks.

Sub-networks that share no stream meet only at the utilities, so any that partition the streams make a
network. The plant is priced at the margin of a reference network; the caller costs the result properly.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import compress

import highspy
import numpy as np

from idaes_hen_steam.search.candidate import Candidate
from idaes_hen_steam.search.kernels.layout import NONE, SINK, UNIT
from idaes_hen_steam.search.problem import UNLIMITED, Problem

POOL_SIZE = 4000
MAX_COLUMNS = 1000  # that are branched on
MAX_BRANCHES = 100
LEVEL_SLACK = 0.5  # K by which a sub-network's steam may differ from the reference's


@dataclass(frozen=True, slots=True)
class Part:
    """An independent sub-network."""

    key: int  # of its streams
    rows: list[int]  # its streams, then the existing units that it takes, numbered after all streams
    counts: tuple[int, int]  # of units and of changes, each 0 where the case does not limit it
    units: bytes
    cost: float  # without the plant
    loads: tuple[tuple[int, float, float], ...]  # an account, a load on it, and the temperature of its steam


def split(problem: Problem, candidate: Candidate, streams: Iterable[int]) -> list[Part]:
    """The parts of a network that hold these streams, less those that lack a required match."""
    parts, label = [], np.full(problem.stream_count, -1)
    temperatures = candidate.account_temperatures
    for index, members in enumerate(candidate.parts(streams)):
        label[members] = index
        units = candidate.units[label[candidate.unit_streams] == index]
        if candidate.missing and any(
            match not in units["match"] for stream in members for match in problem.required_of[stream]
        ):
            continue
        matches = problem.matches[units["match"]]
        amounts = zip(matches["account"].tolist(), (matches["weight"] * units["duty"]).tolist(), strict=True)
        loads = tuple((account, load, temperatures[account]) for account, load in amounts if account != NONE)
        counts = (
            int((units["kind"] < SINK).sum()) if problem.max_units < UNLIMITED else 0,
            int(units["is_change"].sum()) if problem.max_changes < UNLIMITED else 0,
        )
        rows = members + [problem.stream_count + old for old in units["reuses"].tolist() if old != NONE]
        key = int(np.bitwise_xor.reduce(problem.nodes["key"][members]))
        parts.append(Part(key, rows, counts, units.tobytes(), float(units["cost"].sum()), loads))
    return parts


def _price(part: Part, reference: Candidate) -> float:
    cost = part.cost
    for account, load, temperature in part.loads:
        if abs(temperature - reference.account_temperatures[account]) > LEVEL_SLACK:
            return math.inf
        cost += reference.prices[account] * load
    return cost


class Pool:
    """The cheapest known sub-network for each set of streams, and each count that the case limits.

    `worths` are the streams' dual prices in the last recombination, and `excess` gives, by key, how much
    more each part then cost than its streams were worth.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._parts: dict[tuple[int, tuple[int, int]], Part] = {}
        self.worths: np.ndarray | None = None
        self.excess: dict[int, float] = {}

    def add(self, parts: Iterable[Part], reference: Candidate) -> None:
        for part in parts:
            known = self._parts.get((part.key, part.counts))
            if known is None or _price(part, reference) <= _price(known, reference):
                self._parts[part.key, part.counts] = part

    def recombine(self, reference: Candidate) -> np.ndarray | None:
        """The units of a partition that promises to be cheaper than the reference."""
        problem = self._problem
        if reference.missing:
            return None
        own = split(problem, reference, range(problem.stream_count))
        self.add(own, reference)
        scale, known = problem.typical_cost, list(self._parts.values())
        costs = np.array([_price(part, reference) for part in known]) / scale
        parts, costs = list(compress(known, costs < math.inf)), costs[costs < math.inf]
        relaxed = _partition_program(problem, parts, costs)
        if _minimum(relaxed) == math.inf:
            return None
        excess = np.array(relaxed.getSolution().col_dual)
        self.worths = scale * np.array(relaxed.getSolution().row_dual[: problem.stream_count])
        self.excess = {part.key: scale * value for part, value in zip(parts, excess.tolist(), strict=True)}
        is_own = np.isin([part.key for part in parts], [part.key for part in own])
        order = np.argsort(np.where(is_own, -np.inf, excess), kind="stable").tolist()
        self._parts = {(parts[index].key, parts[index].counts): parts[index] for index in order[:POOL_SIZE]}

        to_beat = sum(_price(part, reference) for part in own) / scale - 1e-4
        gap = to_beat - relaxed.getObjectiveValue()
        if gap <= 0:
            return None
        # A part whose excess alone is over the gap cannot be in a cheaper partition.
        chosen = order[: min(MAX_COLUMNS, np.count_nonzero(is_own | (excess < gap)))]
        parts = [parts[index] for index in chosen]
        picked = _branch(_partition_program(problem, parts, costs[chosen]), to_beat)
        if not picked:
            return None
        return np.frombuffer(b"".join(parts[index].units for index in picked), UNIT).copy()


def _partition_program(problem: Problem, parts: list[Part], costs: np.ndarray) -> highspy.Highs:
    """The linear program that covers each stream once with fractions of parts.

    It takes no existing unit twice, and keeps to the case's counts.
    """
    program = highspy.Highs()
    program.silent()
    program.setOptionValue("presolve", "off")
    lower = np.repeat([1.0, 0.0], [problem.stream_count, len(problem.existing)])
    program.addRows(len(lower), lower, np.ones(len(lower)), 0, np.zeros(len(lower), np.int32), [], [])
    members = np.array([row for part in parts for row in part.rows], np.int32)
    starts = np.cumsum([0, *(len(part.rows) for part in parts[:-1])], dtype=np.int32)
    bounds = np.zeros(len(parts)), np.full(len(parts), np.inf)
    program.addCols(len(parts), costs, *bounds, len(members), starts, members, np.ones(len(members)))
    for index, most in enumerate((problem.max_units, problem.max_changes)):
        if most < UNLIMITED:
            counts = np.array([part.counts[index] for part in parts], float)
            program.addRow(0.0, most, len(parts), np.arange(len(parts), dtype=np.int32), counts)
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
