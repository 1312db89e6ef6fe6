"""The cheapest way to build and run a plant for given loads, at given pressures."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import highspy
import numpy as np

from idaes_hen_steam.core.polynomials import Array
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.site.equipment.base import Conditions
from idaes_hen_steam.site.linear_form import EXCESS_CO2, HEATED, UTILITY_CO2, Column, linear_form
from idaes_hen_steam.site.offer import Loads
from idaes_hen_steam.site.plant import Plant

# A kW that is out of balance costs this many times the dearest steam; a tonne of CO2 too many, half that.
PENALTY = 100.0
# $/(kW y) and kJ/kg: what steam usually costs and gives, which only set the size of the penalty.
_USUAL_PRICE, _USUAL_HEAT = 200.0, 2000.0
# kW or t/y that count as none.
_NEGLIGIBLE = 1e-4
# A count of nodes, unlike a time, keeps runs repeatable.
_OPTIONS = {"output_flag": False, "mip_feasibility_tolerance": 1e-7, "mip_max_nodes": 20_000}
# These programmes are solved sooner than HiGHS's heuristics start up.
_OPTIONS |= {
    f"mip_heuristic_run_{name}": False for name in ("feasibility_jump", "rins", "rens", "root_reduced_cost")
}


def as_vector(loads: Loads) -> Array:
    return np.array([*loads.used, *(loads.raised or [0.0] * len(loads.used)), loads.co2])


class Setup(NamedTuple):
    """The switches that are on, and whether the deaerator is heated rather than cooled."""

    built: frozenset[str]
    heated: bool


@dataclass(frozen=True)
class Operation:
    """A plant at work. `cost` ($/y) includes `penalty`, the charge for what is `unmet`.

    `loads` and `slopes`, the cost's rise with each, are ordered as by `as_vector`.
    """

    setup: Setup
    loads: Array
    cost: float
    penalty: float
    slopes: Array
    amounts: Mapping[Column, float]
    unmet: Mapping[Column, float]

    def flow(self, equipment: str, branch: str | None = None) -> float:
        """kg/s along one path."""
        return self.amounts.get(Column("flow", equipment, branch), 0.0)


class Dispatcher:
    """Solves a plant's linear form again and again. What the plant cannot do is left unmet, at a penalty."""

    def __init__(self, plant: Plant, at: Conditions | None, flow_limit: float) -> None:
        self._form = form = linear_form(plant, at, flow_limit)
        columns, names = form.columns, [level.name for level in plant.levels]
        loads = [Column(kind, name) for kind in ("used", "raised") for name in names] + [UTILITY_CO2]
        self._loads = np.array([columns[column] for column in loads])
        self._slacks = {c: n for c, n in columns.items() if c.kind in ("short", "surplus", EXCESS_CO2.kind)}
        self._switches = {column.name: n for column, n in columns.items() if column.kind == "built"}
        flows = [n for column, n in columns.items() if column.kind == "flow"]
        self.dearest = max(_USUAL_PRICE, np.abs(form.cost[flows]).max(initial=0) / _USUAL_HEAT)
        self._cost, self._most = form.cost.copy(), form.most.copy()
        for column, number in self._slacks.items():
            self._cost[number] = PENALTY * self.dearest * (0.5 if column == EXCESS_CO2 else 1)
            self._most[number] = math.inf
        self._running = _Programme(form.matrix, form.row_least, form.row_most)
        # Two more columns for each load let `choose` move it up and down.
        moves = form.matrix[:, self._loads]
        self._choosing = _Programme(np.hstack([form.matrix, moves, -moves]), form.row_least, form.row_most)
        self._choosing.make_integral(np.flatnonzero(form.integral))

    def run(self, setup: Setup, loads: Array, more_demand: Mapping[str, float] | None = None) -> Operation:
        """The cheapest operation of this equipment. `more_demand` adds kg/s to the other users'."""
        columns = self._form.columns
        least, most = self._bounds(
            loads, {name: name in setup.built for name in self._switches}, setup.heated
        )
        for level, flow in (more_demand or {}).items():
            least[columns[Column("demand", level)]] += flow
            most[columns[Column("demand", level)]] += flow
        amounts, slopes = self._running.solve(self._cost, least, most)
        return Operation(
            setup=setup,
            loads=loads,
            cost=float(self._cost @ amounts),
            penalty=float(sum(self._cost[n] * amounts[n] for n in self._slacks.values())),
            slopes=slopes[self._loads],
            amounts=dict(zip(columns, amounts.tolist(), strict=True)),
            unmet={c: float(amounts[n]) for c, n in self._slacks.items() if amounts[n] > _NEGLIGIBLE},
        )

    def choose(
        self,
        loads: Array,
        *,
        decided: Mapping[str, bool] | None = None,
        heated: bool | None = None,
        ceiling: Array | None = None,
        inertia: float = 0.0,
        severity: float = 1.0,
        gap: float = 1e-7,
    ) -> Operation:
        """The cheapest operation of the cheapest equipment, to within the share `gap`.

        `decided` holds switches on or off, and `heated` the deaerator's mode. Given a `ceiling`, the loads
        may move between zero and it, at `inertia` $/y for each unit. `severity` multiplies the penalty.
        """
        costless = {name: True for name, n in self._switches.items() if not self._cost[n]}
        cost = self._cost.copy()
        cost[list(self._slacks.values())] *= severity
        bounds = self._bounds(loads, costless | dict(decided or {}), heated)
        amounts = self._solve_choosing(cost, *bounds, ceiling, inertia, gap)
        built = frozenset(name for name, number in self._switches.items() if amounts[number] > 0.5)
        is_heated = HEATED in self._form.columns and amounts[self._form.columns[HEATED]] > 0.5
        return self.run(Setup(built, bool(is_heated)), np.maximum(amounts[self._loads], 0))

    def least_excess_co2(self, loads: Array, ceiling: Array | None = None) -> float:
        """t/y over the limit, at any cost, while the levels stay in balance."""
        cost = np.zeros(self._cost.size)
        for column, number in self._slacks.items():
            cost[number] = 1.0 if column == EXCESS_CO2 else 1e4
        bounds = self._bounds(loads, dict.fromkeys(self._switches, True), None)
        return float(self._solve_choosing(cost, *bounds, ceiling, 0.0, 1e-7)[self._slacks[EXCESS_CO2]])

    def _solve_choosing(
        self, cost: Array, least: Array, most: Array, ceiling: Array | None, inertia: float, gap: float
    ) -> Array:
        loads, own = least[self._loads], cost[self._loads]
        room = np.zeros(2 * loads.size) if ceiling is None else np.r_[np.maximum(ceiling - loads, 0), loads]
        amounts, _ = self._choosing.solve(
            np.r_[cost, inertia + own, inertia - own], np.r_[least, 0 * room], np.r_[most, room], gap
        )
        up, down = np.split(amounts[cost.size :], 2)
        amounts[self._loads] += up - down
        return amounts[: cost.size]

    def _bounds(self, loads: Array, switches: Mapping[str, bool], heated: bool | None) -> tuple[Array, Array]:
        least, most = self._form.least.copy(), self._most.copy()
        least[self._loads] = most[self._loads] = loads
        held = {self._switches[name]: is_on for name, is_on in switches.items()}
        if heated is not None and HEATED in self._form.columns:
            held[self._form.columns[HEATED]] = heated
        least[list(held)] = most[list(held)] = list(held.values())
        return least, most


class _Programme:
    """A HiGHS model whose costs and column bounds change from one solve to the next."""

    def __init__(self, matrix: Array, row_least: Array, row_most: Array) -> None:
        self._highs = highs = highspy.Highs()
        for option, setting in _OPTIONS.items():
            highs.setOptionValue(option, setting)
        self._all = np.arange(matrix.shape[1], dtype=np.int32)
        highs.addVars(self._all.size, np.zeros(self._all.size), np.zeros(self._all.size))
        for row, least, most in zip(matrix, row_least, row_most, strict=True):
            used = np.flatnonzero(row).astype(np.int32)
            highs.addRow(least, most, used.size, used, row[used])

    def make_integral(self, columns: np.ndarray) -> None:
        for column in columns:
            self._highs.changeColIntegrality(int(column), highspy.HighsVarType.kInteger)

    def solve(self, cost: Array, least: Array, most: Array, gap: float = 0.0) -> tuple[Array, Array]:
        """The columns' values and reduced costs. The slacks make every such programme feasible."""
        highs = self._highs
        highs.setOptionValue("mip_rel_gap", gap)
        highs.changeColsCost(self._all.size, self._all, cost)
        highs.changeColsBounds(self._all.size, self._all, least, most)
        # With large loads, rounding in the presolve can pass for infeasibility.
        for presolve in ("choose", "off"):
            highs.setOptionValue("presolve", presolve)
            highs.run()
            stopped = highs.getModelStatus() == highspy.HighsModelStatus.kSolutionLimit
            if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal or stopped:
                solution = highs.getSolution()
                return np.array(solution.col_value), np.array(solution.col_dual)
            status = highs.modelStatusToString(highs.getModelStatus())
            highs.clearSolver()
        raise InputError(
            f"steam: the plant's balances cannot be solved ({status}); check its flows and prices"
        )
