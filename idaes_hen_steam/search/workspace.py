"""One thread's kernel memory, and the calls into it."""

from collections.abc import Iterator, Sequence

import numpy as np

from idaes_hen_steam.search.kernels.anneal import anneal_at, load_units
from idaes_hen_steam.search.kernels.layout import COLD, HOT, NETWORK, NONE, SHORTFALL
from idaes_hen_steam.search.kernels.polish import APPROACH_TOLERANCE, polish
from idaes_hen_steam.search.problem import TYPICAL_DIFFERENCE, Problem
from idaes_hen_steam.search.solution import Solution

STRICT = 1e9  # a strictness at which no approach is worth violating
SHORTFALL_WEIGHT = 100.0  # the most that a shortfall costs, in typical prices
LEAST_CHARGE = 2.0  # of the annealing temperature
HARVEST_EXCESS = 2.0  # barriers
POLISH_ITERATIONS = 300


class Workspace:
    def __init__(self, problem: Problem, seed: int = 0) -> None:
        self.problem = problem
        self.moves = 0
        self._net = net = np.zeros(1, NETWORK)[0]
        net["random_state"] = seed
        problem.write(net)
        self._levels = net["levels"][: len(problem.levels)]
        self._nodes = net["nodes"]
        self._units = net["units"]

    @property
    def work(self) -> int:
        """A count that follows processor time, yet is the same in every run."""
        return int(self._net["work"])

    def load(self, units: np.ndarray, angles: np.ndarray) -> bool:
        """Take up a network. False if two of its units ask for the same place."""
        self._levels["angle"] = angles
        return load_units(self._net, units)

    def focus_on(self, streams: Sequence[int]) -> None:
        """From now on change only the units that join these streams to each other and to utilities."""
        chosen = np.asarray(streams)
        self._nodes["in_focus"][: self.problem.stream_count] = False
        self._nodes["in_focus"][chosen] = True
        sides = self._nodes["side"][chosen]
        for side in (HOT, COLD):
            members = chosen[sides == side]
            self._net["focus_count"][side] = len(members)
            self._net["focus"][side, : len(members)] = members

    def ban(self, match: Sequence[int]) -> None:
        """Drive a pair of nodes apart, until the network is next polished or read."""
        self._net["banned"] = match

    def anneal(self, temperature: float, strictness: float, moves: int) -> None:
        """Try moves at a temperature given in barriers. `strictness` scales the price of infeasibility."""
        net, problem = self._net, self.problem
        net["shortfall_weight"] = min(2.0 + strictness, SHORTFALL_WEIGHT)
        net["linear_penalty"] = strictness * problem.typical_price / TYPICAL_DIFFERENCE
        net["least_charge"] = LEAST_CHARGE * temperature * problem.barrier
        anneal_at(net, temperature * problem.barrier, moves)
        self.moves += moves

    def polish(self) -> None:
        self._use_true_costs()
        polish(self._net, POLISH_ITERATIONS)
        self._net["quadratic_penalty"] = 0.0
        self._units["margin"][: self._net["slot_count"]] = 0.0

    def snapshot(self) -> Solution:
        """The network in hand, whether or not its approaches hold."""
        net = self._net
        self._use_true_costs()
        anneal_at(net, 0.0, 0)
        units = self._units[: net["slot_count"]]
        units = units[units["duty"] > 0]
        loads = self._levels["load"]
        prices = self.problem.steam_prices(loads) + self._levels["surcharge"]
        return Solution(
            cost=float(units["cost"].sum() + net["steam_cost"]),
            units=units,
            angles=self._levels["angle"].copy(),
            level_temperatures=tuple(self._nodes["supply"][self._levels["node"]].tolist()),
            steam_prices=prices.tolist(),
            steam_bill=float(prices @ loads),
        )

    def keeps_approaches(self, solution: Solution) -> bool:
        units = solution.units
        approaches = units["inlet"][:, HOT] - units["inlet"][:, COLD] - units["change"].max(axis=1)
        holds = approaches >= self.problem.min_approach - APPROACH_TOLERANCE
        return bool((holds | (units["law"] == SHORTFALL)).all())

    def solution(self) -> Solution | None:
        """The network in hand, unless one of its approaches is too small."""
        solution = self.snapshot()
        return solution if self.keeps_approaches(solution) else None

    def start_harvest(self, worths: np.ndarray, steam_prices: list[float]) -> None:
        """Watch for sub-networks that cost little more than their streams are worth."""
        self._nodes["worth"][: len(worths)] = worths
        self._nodes["steam_price"][self._levels["node"]] = steam_prices
        self._net["sightings"]["excess"] = HARVEST_EXCESS * self.problem.barrier
        self._net["sightings"]["count"] = 0

    def sightings(self) -> Iterator[tuple[int, float, np.ndarray]]:
        """The key, excess cost and units of each sub-network harvested, the most promising first."""
        table = self._net["sightings"]
        excess, key, count, units = table["excess"], table["key"], table["count"], table["units"]
        rows = np.flatnonzero(count)
        for row in rows[np.argsort(excess[rows], kind="stable")].tolist():
            yield int(key[row]), float(excess[row]), units[row, : count[row]]

    def _use_true_costs(self) -> None:
        self._net["banned"] = NONE
        self._net["shortfall_weight"] = SHORTFALL_WEIGHT
        self._net["linear_penalty"] = self._net["least_charge"] = 0.0
