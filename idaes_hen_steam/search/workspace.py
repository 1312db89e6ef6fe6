"""One worker's kernel memory, and the calls into it."""

from collections.abc import Sequence

import numpy as np

from idaes_hen_steam.search.anneal import anneal_at, load_units
from idaes_hen_steam.search.layout import COLD, HOT, NETWORK, SHORTFALL
from idaes_hen_steam.search.polish import APPROACH_TOLERANCE, polish
from idaes_hen_steam.search.problem import TYPICAL_DIFFERENCE, Problem
from idaes_hen_steam.search.solution import Solution

STRICT = 1e6  # a strictness at which no approach is worth violating
SHORTFALL_WEIGHT = 100.0  # the most that a shortfall costs, in typical prices


class Workspace:
    def __init__(self, problem: Problem, seed: int) -> None:
        self.problem = problem
        self.moves = 0
        self._net = net = np.zeros(1, NETWORK)[0]
        net["random_state"] = seed
        problem.write(net)
        self._levels = net["levels"][: len(problem.levels)]
        self._nodes = net["nodes"]
        self._units = net["units"]

    def load(self, units: np.ndarray, angles: np.ndarray, focus: Sequence[int] | None = None) -> bool:
        """Take up a network. Only units between the streams in `focus` and utilities will be changed."""
        count = self.problem.stream_count
        streams = np.arange(count) if focus is None else np.asarray(focus)
        self._nodes["in_focus"][:count] = False
        self._nodes["in_focus"][streams] = True
        sides = self._nodes["side"][streams]
        for side in (HOT, COLD):
            members = streams[sides == side]
            self._net["focus_count"][side] = len(members)
            self._net["focus"][side, : len(members)] = members
        self._levels["angle"] = angles
        return load_units(self._net, units)

    def anneal(self, temperature: float, strictness: float, moves: int) -> None:
        """Try moves at a temperature given in typical unit costs."""
        net, problem = self._net, self.problem
        net["shortfall_weight"] = min(2.0 + strictness, SHORTFALL_WEIGHT)
        net["linear_penalty"] = strictness * problem.typical_price / TYPICAL_DIFFERENCE
        net["quadratic_penalty"] = 0.0
        anneal_at(net, temperature * problem.typical_cost, moves)
        self.moves += moves

    def polish(self, iterations: int = 400) -> None:
        net = self._net
        net["shortfall_weight"], net["evaluations"] = SHORTFALL_WEIGHT, 0
        polish(net, iterations)
        self.moves += int(net["evaluations"])
        self._units["margin"][: net["slot_count"]] = 0.0

    def solution(self) -> Solution | None:
        """The network in hand, unless one of its approaches is too small."""
        net = self._net
        net["shortfall_weight"] = SHORTFALL_WEIGHT
        net["linear_penalty"] = net["quadratic_penalty"] = 0.0
        anneal_at(net, 0.0, 0)
        units = self._units[: net["slot_count"]]
        units = units[units["duty"] > 0]
        approaches = units["inlet"][:, HOT] - units["inlet"][:, COLD] - units["change"].max(axis=1)
        holds = approaches >= self.problem.min_approach - APPROACH_TOLERANCE
        if not (holds | (units["law"] == SHORTFALL)).all():
            return None
        return Solution(
            cost=float(units["cost"].sum() + net["steam_cost"]),
            units=units,
            angles=self._levels["angle"].copy(),
            level_temperatures=tuple(self._nodes["supply"][self._levels["node"]].tolist()),
        )
