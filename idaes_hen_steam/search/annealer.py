"""One thread's kernel memory, and the calls into it."""

from collections.abc import Iterator, Sequence

import numpy as np

from idaes_hen_steam.search.candidate import Candidate
from idaes_hen_steam.search.kernels.entries import advance, load_units
from idaes_hen_steam.search.kernels.layout import COLD, HOT, NONE, PLATEAUS, STATE, TOLERANCE
from idaes_hen_steam.search.problem import Problem

HARVEST_EXCESS = 2.0  # barriers
POLISH_ITERATIONS = 300
FIRST_STIFFNESS = 1.0  # typical costs for each square kelvin of violation
FIRST_SOFTNESS = 2e-2  # typical costs
FIRST_PROBE = 3e-7
_PROGRESS = np.linspace(0.0, 1.0, PLATEAUS)


class Annealer:
    """`anneal` and `polish` pause, by yielding, whenever the work counted has reached `work_limit`."""

    def __init__(self, problem: Problem, seed: int = 0) -> None:
        self.problem = problem
        self.work_limit = 2**62
        self._net = net = np.zeros(1, STATE)[0]
        net["random_state"], net["banned"] = seed, NONE
        problem.write(net)
        self._levels = net["levels"][: len(problem.accounts.levels)]
        self._accounts = net["accounts"][: problem.accounts.count]
        self._nodes = net["nodes"][: len(problem.nodes)]
        self._units = net["units"]

    @property
    def work(self) -> int:
        """A count that follows processor time, yet is the same in every run."""
        return int(self._net["work"])

    @property
    def moves(self) -> int:
        return int(self._net["moves"])

    def reprice(self) -> None:
        self.problem.write_prices(self._net)

    def load(self, units: np.ndarray, angles: np.ndarray) -> int:
        """Take up a network. Returns NONE, or else the index of a unit that cannot stand where it is."""
        self._levels["angle"] = angles
        if (refused := load_units(self._net, units)) == NONE:
            advance(self._net, 0)
        return refused

    def assess(self, units: np.ndarray, angles: np.ndarray) -> Candidate | None:
        return self.candidate() if self.load(units, angles) == NONE else None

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

    def anneal(
        self,
        temperatures: tuple[float, float],
        strictnesses: tuple[float, float],
        moves: int,
        freedom: float,
        banned: int = NONE,
    ) -> Iterator[None]:
        """Go from the first to the last of each pair. Temperatures are in barriers.

        Strictness scales the price of infeasibility. The `banned` match is driven out of the network.
        """
        net = self._net
        for name, (first, last) in (("temperatures", temperatures), ("strictnesses", strictnesses)):
            net[name] = first * (last / first) ** _PROGRESS
        net["temperatures"] *= self.problem.barrier
        net["plateau"], net["moves_done"], net["plateau_moves"] = 0, 0, moves // PLATEAUS
        net["freedom"], net["banned"] = freedom, banned
        while not advance(net, self.work_limit):
            yield

    def polish(self) -> Iterator[None]:
        net = self._net
        net["iterations_left"], net["step"], net["error"] = POLISH_ITERATIONS, -1.0, np.inf
        net["quadratic_penalty"] = FIRST_STIFFNESS * self.problem.typical_cost
        net["softness"] = FIRST_SOFTNESS * self.problem.typical_cost
        net["probe"], net["inset"] = FIRST_PROBE, TOLERANCE / 2
        net["margins"][: net["slot_count"]] = 0.0
        while not advance(net, self.work_limit):
            yield

    def snapshot(self) -> Candidate:
        """The network in hand, whether or not it keeps its limits."""
        net, problem = self._net, self.problem
        units = self._units[: net["slot_count"]]
        units = units[units["duty"] > 0]
        count, changes, missing = net["tally"].item()
        missing += len(problem.required) - int(net["required_count"])
        return Candidate(
            cost=float(units["cost"].sum() + net["plant_cost"] + missing * net["rule_penalty"]),
            units=units,
            angles=self._levels["angle"].copy(),
            level_temperatures=tuple(self._nodes["supply"][self._levels["node"][:, HOT]].tolist()),
            accounts=problem.accounts,
            loads=self._accounts["load"].copy(),
            surcharges=self._accounts["surcharge"].copy(),
            missing=missing,
            keeps_limits=count <= problem.max_units
            and changes <= problem.max_changes
            and bool(units["violation"].max(initial=0.0) <= TOLERANCE),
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
        excess, key, count, units = table["excess"], table["key"], table["count"], table["units"]
        rows = np.flatnonzero(count)
        for row in rows[np.argsort(excess[rows], kind="stable")].tolist():
            yield int(key[row]), float(excess[row]), units[row, : count[row]]
