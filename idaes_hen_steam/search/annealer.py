"""One thread's kernel memory, and the calls into it."""

import mmap
from collections.abc import Iterator, Sequence

import numpy as np

from idaes_hen_steam.search import rows
from idaes_hen_steam.search.candidate import Candidate
from idaes_hen_steam.search.kernels.entries import advance, load_units
from idaes_hen_steam.search.kernels.layout import (
    COLD,
    HOT,
    MAX_VARIABLES,
    NONE,
    PLATEAUS,
    RUN_DIALS,
    STATE,
    TOLERANCE,
    TYPICAL_GAP,
)
from idaes_hen_steam.search.problem import Problem
from idaes_hen_steam.search.rows import Draft

HARVEST_EXCESS = 2.0  # barriers
FAVOUR = 5.0  # typical costs: enough to pay for the first units on a circuit
POLISH_ITERATIONS = 340
JOINT_ITERATIONS = 200
FIRST_STIFFNESS = 1.0  # typical costs for each square kelvin of violation
FIRST_SOFTNESS = 2e-2  # typical costs
FIRST_PROBE = 3e-7
# For each move in all periods at once, every period gets this many of its own. That costs as much again.
OWN_MOVES = 0.5
_PROGRESS = np.linspace(0.0, 1.0, PLATEAUS)


class Annealer:
    """`anneal` and `polish` pause, by yielding, whenever the work counted has reached `work_limit`."""

    def __init__(self, problem: Problem, seed: int = 0) -> None:
        self.work_limit = 2**62
        # numpy would ask for huge pages, so that the first row of each table took megabytes.
        self._net = np.frombuffer(mmap.mmap(-1, STATE.itemsize, access=mmap.ACCESS_COPY), STATE)[0]
        self._net["random_state"], self._net["banned"] = seed, NONE
        self._offers_circuits = True
        self.take_on(problem)

    def take_on(self, problem: Problem) -> None:
        self.problem, net = problem, self._net
        problem.write(net)
        self._levels = net["levels"][: len(problem.accounts.levels)]
        self._accounts = net["accounts"][: problem.accounts.count * problem.period_count]
        self._nodes = net["nodes"][: len(problem.nodes)]
        self._utility_counts = net["utility_count"].copy()
        self.offer_circuits(self._offers_circuits)

    @property
    def work(self) -> int:
        """A count that follows processor time, yet is the same in every run."""
        return int(self._net["work"])

    @property
    def moves(self) -> int:
        return int(self._net["moves"])

    def reprice(self) -> None:
        self.problem.write_prices(self._net)

    def load(self, draft: Draft) -> int:
        """Take up a network. Returns NONE, or else the index of a unit that cannot stand where it is."""
        self._net["angles"][: len(draft.angles)] = draft.angles
        if (refused := load_units(self._net, *rows.separated(draft.units))) == NONE:
            advance(self._net, 0)
        return refused

    def assess(self, draft: Draft) -> Candidate | None:
        return self.candidate() if self.load(draft) == NONE else None

    def focus_on(self, streams: Sequence[int]) -> None:
        """From now on change only the units that join these streams to each other and to utilities."""
        chosen = np.asarray(streams, int)
        self._nodes["in_focus"][: self.problem.stream_count] = False
        self._nodes["in_focus"][chosen] = True
        sides = self._nodes["side"][chosen]
        for side in (HOT, COLD):
            members = chosen[sides == side]
            self._net["focus_count"][side] = len(members)
            self._net["focus"][side, : len(members)] = members

    def offer_circuits(self, is_offered: bool) -> None:
        """Whether a move may put a new unit on a heat pump or loop that it has not touched."""
        self._offers_circuits, withheld = is_offered, 0 if is_offered else len(self.problem.circuits)
        self._net["utility_count"] = np.maximum(self._utility_counts - withheld, 1)

    def anneal(
        self,
        temperatures: tuple[float, float],
        strictnesses: tuple[float, float],
        moves: int,
        freedom: float,
        banned: int = NONE,
        favoured: int = NONE,
    ) -> Iterator[None]:
        """Go from the first to the last of each pair, in `moves` that are made in all periods at once.

        Temperatures are in barriers. Strictness scales the price of infeasibility. The `banned` match is
        driven out of the network, and the `favoured` circuit is drawn into it.
        """
        net, periods = self._net, self.problem.period_count
        for name, (first, last) in (("temperatures", temperatures), ("strictnesses", strictnesses)):
            net[name] = first * (last / first) ** _PROGRESS
        net["temperatures"] *= self.problem.barrier
        net["yearly_chance"] = chance = 1 / (1 + OWN_MOVES * (periods - 1))
        net["plateau"], net["moves_done"], net["plateau_moves"] = 0, 0, moves / chance // PLATEAUS
        net["freedom"], net["banned"] = freedom, banned
        if favoured != NONE:
            net["circuits"]["fixed_cost"][favoured] = -FAVOUR * self.problem.typical_cost
        while not advance(net, self.work_limit):
            yield
        if favoured != NONE:
            net["circuits"]["fixed_cost"][favoured] = self.problem.circuits["fixed_cost"][favoured]
            advance(net, 0)

    def polish(self) -> Iterator[None]:
        """Periods together find the sizes. Where that is slow, each then finds its loads by itself."""
        periods, is_rough = self.problem.period_count, False
        for first, end in self._windows():
            yield from self._polish(first, end)
            is_rough |= end - first > 1 and bool(self._net["is_hurried"])
        for period in range(periods if is_rough else 0):
            yield from self._polish(period, period + 1)

    def _polish(self, first: int, end: int) -> Iterator[None]:
        net, problem = self._net, self.problem
        net["iterations_left"] = POLISH_ITERATIONS if end - first == 1 else JOINT_ITERATIONS
        net["step"], net["error"], net["is_hurried"] = -1.0, np.inf, False
        net["quadratic_penalty"] = FIRST_STIFFNESS * problem.typical_cost
        net["softness"] = FIRST_SOFTNESS * problem.typical_cost
        net["probe"], net["inset"], net["window"] = FIRST_PROBE, TOLERANCE / 2, (first, end)
        net["margins"][: (net["slot_count"] + len(problem.circuits) + 1) * problem.period_count] = 0.0
        while not advance(net, self.work_limit):
            yield

    def _windows(self) -> list[tuple[int, int]]:
        """Ranges of periods whose variables the polish can hold at once: seldom more than one a unit."""
        periods = self.problem.period_count
        if periods == 1:
            return [(0, 1)]
        units = self._net["units"][: self._net["slot_count"]]
        movable = self._nodes["in_focus"][units["node"][units["running"] > 0]].all(axis=1).sum()
        count = min(
            1 + periods * (movable + RUN_DIALS * len(self.problem.circuits)) // MAX_VARIABLES, periods
        )
        return [(periods * index // count, periods * (index + 1) // count) for index in range(count)]

    def snapshot(self) -> Candidate:
        """The network in hand, whether or not it keeps its limits."""
        net, problem = self._net, self.problem
        slots, periods = int(net["slot_count"]), problem.period_count
        units = rows.gathered(net["units"][:slots], net["loads"][: slots * periods], periods)
        bills = net["circuits"]["bill"][: len(problem.circuits)]
        count, changes, missing, *_ = net["tally"].item()
        missing += len(problem.required) - int(net["required_count"])
        capital, site_cost = float(units["capital"].sum() + bills["capital"].sum()), float(net["site_cost"])
        violation = max(
            *(part["violation"].max(initial=0.0) for part in (units, units["loads"], bills)),
            TYPICAL_GAP * (capital - problem.capital_limit) / problem.typical_cost,
        )
        cost = rows.costs_of(units).sum() + bills["cost"].sum() + site_cost + missing * net["rule_penalty"]
        return Candidate(
            cost=float(cost),
            units=units,
            angles=net["angles"][: len(self._levels) + RUN_DIALS * problem.runs.size].copy(),
            circuits=self._nodes["circuit"][units["node"].max(axis=1)],
            level_temperatures=self._levels["temperature"].copy(),
            run_temperatures=net["runs"]["temperature"][: problem.runs.size].reshape(-1, periods, 2).copy(),
            accounts=problem.accounts,
            loads=self._accounts["load"].reshape(-1, periods).copy(),
            surcharges=np.outer(problem.accounts.by_account(self._levels["surcharge"]), problem.shares),
            site_cost=site_cost,
            capital=capital,
            missing=missing,
            keeps_limits=count <= problem.max_units
            and changes <= problem.max_changes
            and bool(violation <= TOLERANCE and np.isfinite(cost)),
        )

    def candidate(self) -> Candidate | None:
        """The network in hand, if it keeps its limits."""
        snapshot = self.snapshot()
        return snapshot if snapshot.keeps_limits else None

    def start_harvest(self, worths: np.ndarray, prices: list[float]) -> None:
        """Watch for sub-networks that cost little more than their streams are worth."""
        self._net["harvests"] = True
        self._nodes["worth"][: len(worths)] = worths
        self._accounts["marginal_price"] = prices
        self._net["sightings"]["excess"] = HARVEST_EXCESS * self.problem.barrier
        self._net["sightings"]["count"] = 0

    def sightings(self) -> Iterator[tuple[int, float, np.ndarray]]:
        """The key, excess cost and units of each sub-network harvested, the most promising first."""
        table = self._net["sightings"]
        excess, key, count, units = table["excess"], table["key"], table["count"], table["rows"]
        found = np.flatnonzero(count)
        for row in found[np.argsort(excess[found], kind="stable")].tolist():
            yield int(key[row]), float(excess[row]), units[row, : count[row]].view(rows.row_type(1))
