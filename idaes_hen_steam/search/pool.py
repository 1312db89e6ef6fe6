"""Recombination: the cheapest way to cover the streams with sub-networks from many different networks.

Sub-networks that share no stream meet only at the utilities, so any that partition the streams make a
network. The site is priced at the margin of a reference network; the caller costs the result properly.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import compress

import numpy as np

from idaes_hen_steam.core.highs import LinearProgramme
from idaes_hen_steam.search.candidate import Candidate
from idaes_hen_steam.search.kernels.layout import NONE, SINK, UTILITY
from idaes_hen_steam.search.problem import UNLIMITED, Problem
from idaes_hen_steam.search.rows import Draft, costs_of, joined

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
    cost: float  # without the site and the circuits
    capital: float
    loads: tuple[
        tuple[int, float, float], ...
    ]  # an account in a period, its load, and its steam's temperature
    has_circuit: bool  # and so works only at the temperatures of its own network


def split(problem: Problem, candidate: Candidate, streams: Iterable[int]) -> list[Part]:
    """The parts of a network that hold these streams, less those that lack a required match."""
    parts, label = [], np.full(problem.stream_count, -1)
    costs, matches = costs_of(candidate.units), candidate.units["match"]
    lacking = {name for pair, match in problem.required.items() if match not in matches for name in pair}
    for index, members in enumerate(candidate.parts(streams)):
        label[members] = index
        own = np.flatnonzero(label[candidate.unit_streams] == index)
        if lacking and any(problem.nodes.sides[stream].name in lacking for stream in members):
            continue
        units = candidate.units.take(own)
        counts = (
            int((units["kind"] < SINK).sum()) if problem.max_units < UNLIMITED else 0,
            int(units["is_change"].sum()) if problem.max_changes < UNLIMITED else 0,
        )
        rows = members + [problem.stream_count + old for old in units["reuses"].tolist() if old != NONE]
        key = int(np.bitwise_xor.reduce(problem.nodes.table["key"][members]))
        money = float(costs[own].sum()), float(units["capital"].sum())
        loads, has_circuit = _loads(problem, candidate, units), bool((candidate.circuits[own] != NONE).any())
        parts.append(Part(key, rows, counts, units.tobytes(), *money, loads, has_circuit))
    return parts


def _loads(problem: Problem, candidate: Candidate, units: np.ndarray) -> tuple[tuple[int, float, float], ...]:
    if not problem.accounts.prices.size:
        return ()
    served, temperatures = units["kind"] == UTILITY, candidate.account_temperatures
    firsts = (units["node"].max(axis=1)[served].astype(int) - problem.stream_count) * problem.period_count
    return tuple(
        (account, duty, temperatures[account])
        for first, duties in zip(firsts.tolist(), units["loads"]["duty"][served].tolist(), strict=True)
        for account, duty in enumerate(duties, start=first)
        if duty
    )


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
            if not part.has_circuit and (
                known is None or _price(part, reference) <= _price(known, reference)
            ):
                self._parts[part.key, part.counts] = part

    def recombine(self, reference: Candidate) -> Draft | None:
        """A partition that promises to be cheaper than the reference."""
        problem = self._problem
        if reference.missing:
            return None
        own = split(problem, reference, range(problem.stream_count))
        self.add(own, reference)
        scale, known = problem.typical_cost, list(self._parts.values())
        known += [part for part in own if part.has_circuit]
        costs = np.array([_price(part, reference) for part in known]) / scale
        parts, costs = list(compress(known, costs < math.inf)), costs[costs < math.inf]
        relaxed = _partitions(problem, parts).solve(costs)
        if relaxed.values is None:
            return None
        excess, self.worths = relaxed.reduced_costs, scale * relaxed.row_duals[: problem.stream_count]
        self.excess = {part.key: scale * value for part, value in zip(parts, excess.tolist(), strict=True)}
        is_own = np.isin([part.key for part in parts], [part.key for part in own])
        order = np.argsort(np.where(is_own, -np.inf, excess), kind="stable").tolist()
        kept = (parts[index] for index in order[:POOL_SIZE])
        self._parts = {(part.key, part.counts): part for part in kept if not part.has_circuit}

        to_beat = sum(_price(part, reference) for part in own) / scale - 1e-4
        gap = to_beat - costs @ relaxed.values
        if gap <= 0:
            return None
        # A part whose excess alone is over the gap cannot be in a cheaper partition.
        chosen = order[: min(MAX_COLUMNS, np.count_nonzero(is_own | (excess < gap)))]
        parts = [parts[index] for index in chosen]
        picked = _branch(_partitions(problem, parts), costs[chosen], to_beat)
        if not picked:
            return None
        return Draft(joined((parts[index].units for index in picked), problem.period_count), reference.angles)


def _partitions(problem: Problem, parts: list[Part]) -> LinearProgramme:
    """The linear programme that covers each stream once with fractions of parts.

    It takes no existing unit twice, and keeps to the case's counts and its limit on capital.
    """
    programme = LinearProgramme({"presolve": "off"})
    programme.add_rows(np.repeat([1.0, 0.0], [problem.stream_count, len(problem.existing)]), 1.0)
    columns = programme.add_columns(np.zeros(len(parts)))
    members = [row for part in parts for row in part.rows]
    programme.add_entries(members, columns.repeat([len(part.rows) for part in parts]), 1.0)
    for index, most in enumerate((problem.max_units, problem.max_changes)):
        if most < UNLIMITED:
            programme.add_entries(programme.add_rows(0.0, most), columns, [p.counts[index] for p in parts])
    if problem.capital_limit < math.inf:
        row = programme.add_rows(0.0, problem.capital_limit / problem.typical_cost)
        programme.add_entries(row, columns, [part.capital / problem.typical_cost for part in parts])
    return programme


def _branch(programme: LinearProgramme, costs: np.ndarray, to_beat: float) -> list[int]:
    """The columns of a whole solution under a cost, by a short depth-first search; empty if none is found.

    HiGHS's own integer solver can spend seconds at the root, and only a clock would stop it.
    """
    picked: list[int] = []
    taken: list[tuple[int, bool]] = []  # each column branched on, and whether it is in or out
    for _ in range(MAX_BRANCHES):
        shares = programme.solve(costs).values
        if shares is not None and (cost := float(costs @ shares)) < to_beat:
            fractions = np.where(shares < 1 - 1e-6, shares, 0.0)
            if fractions.max() > 1e-6:
                taken.append((int(fractions.argmax()), True))
                programme.limit_columns(taken[-1][0], 1.0, np.inf)
                continue
            picked, to_beat = np.flatnonzero(shares > 0.5).tolist(), cost - 1e-4
        while taken and not taken[-1][1]:
            programme.limit_columns(taken.pop()[0], 0.0, np.inf)
        if not taken:
            break
        taken[-1] = taken[-1][0], False
        programme.limit_columns(taken[-1][0], 0.0, 0.0)
    return picked
