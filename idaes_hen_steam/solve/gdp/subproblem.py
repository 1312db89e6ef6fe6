"""Solves the flowsheet for one choice of disjuncts, moving the ends of exchangers past corners as needed."""

from collections.abc import Callable, Hashable, Iterable, Iterator

from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData
from pyomo.environ import Var, value
from pyomo.util.subsystems import TemporarySubsystemManager

from idaes_hen_steam.unit_models.network import HeatExchangerNetworkData, networks_of
from idaes_hen_steam.unit_models.network.passage import Branch
from idaes_hen_steam.unit_models.network.values import set_free

# How often a solution may move on past corners, and a start may be moved to find a first solution.
MOST_MOVES, MOST_REPAIRS = 8, 5
# Parts of the way to the solution without holds. The last goes only just past the nearest corner.
PARTS = (1.0, 0.2, 0.005)
# Moving on must save this share of the objective.
LEAST_SAVING = 2e-6

Point = list[tuple[VarData, float]]


class Subproblem:
    def __init__(self, model: BlockData, solve_nlp: Callable[[], bool], bypasses: bool) -> None:
        """Only a user's own constraints can call for `bypasses` round a branch that stands alone."""
        self.model, self._solve_nlp, self._bypasses = model, solve_nlp, bypasses
        self._periods = [period for network in networks_of(model) for period in network.periods]
        self._running = [unit for period in self._periods for unit in period.units if unit.is_built]
        self._curved = [unit for unit in self._running if unit.has_sections]
        for unit in self._curved:
            unit.built.del_component("sections")
        variables = model.component_data_objects(Var, active=True) if self._curved else ()
        self._variables = [v for v in variables if not v.fixed]

    def cut(self) -> Hashable:
        """Write the sections for the present values."""
        return tuple(unit.cut_sections() for unit in self._curved)

    def solve(self) -> bool:
        with _without_bypasses(() if self._bypasses else self._periods):
            return self._solve_curved() if self._curved else self._solve_nlp()

    def solve_at_fixed_loads(self) -> bool:
        """Hold every exchanger at its present duty and splits."""
        loads = [unit.duty for unit in self._running]
        loads += [branch.fraction for unit in self._running for branch in unit.branches]
        self.cut()
        with TemporarySubsystemManager(to_fix=loads):
            return self._solve_nlp()

    def _solve_curved(self) -> bool:
        for _ in range(MOST_REPAIRS):
            held = self.cut()
            if self._solve_nlp():
                break
            if not self._solve_without_holds():
                return False
        else:
            return False
        tried = {held}
        for _ in range(MOST_MOVES):
            if not any(unit.built.sections.rests_on_a_corner() for unit in self._curved) or not self._move_on(
                tried
            ):
                break
        if any(unit.built.sections.is_outdated() for unit in self._curved):
            self.cut()
            self._solve_nlp()  # If this fails, the last solution stands for the audit to judge.
        return True

    def _solve_without_holds(self) -> bool:
        """Each segment's line then goes on past its corners. That is wrong, but shows the way."""
        holds = [unit.built.sections.holds for unit in self._curved]
        with TemporarySubsystemManager(to_deactivate=holds):
            return self._solve_nlp()

    def _move_on(self, tried: set[Hashable]) -> bool:
        """True if other sections gave a cheaper solution. Otherwise the present one is put back."""
        cost, here = value(self.model.hen_steam_goal), self._point()
        sections = {id(unit.built.sections) for unit in self._curved}
        duals = [
            (row, dual) for row, dual in self.model.dual.items() if id(row.parent_block()) not in sections
        ]
        to_beat = cost - LEAST_SAVING * abs(cost)
        if self._solve_without_holds() and value(self.model.hen_steam_goal) < to_beat:
            there = self._point()
            for part in PARTS:
                for (variable, old), (_, new) in zip(here, there, strict=True):
                    set_free(variable, old + part * (new - old))
                if (held := self.cut()) not in tried:
                    tried.add(held)
                    if self._solve_nlp() and value(self.model.hen_steam_goal) < to_beat:
                        return True
        for variable, old in here:
            set_free(variable, old)
        self.model.dual.clear()
        self.model.dual.update_values(duals)
        return False

    def _point(self) -> Point:
        return [(variable, variable.value or 0.0) for variable in self._variables]


def _without_bypasses(periods: Iterable[HeatExchangerNetworkData]) -> TemporarySubsystemManager:
    """Send the whole stream through a branch that stands alone, which is never dearer."""
    fractions = [fraction for period in periods for fraction in _lone_fractions(period)]
    for fraction in fractions:
        fraction.set_value(fraction.ub)
    return TemporarySubsystemManager(to_fix=fractions)


def _lone_fractions(period: HeatExchangerNetworkData) -> Iterator[VarData]:
    units = period.units
    for name, route in period.skeleton.routes.items():
        stream = period.stream_sides[name]
        for step in () if stream.is_level else route:
            used = [
                running for branch in step if (running := [units[i] for i in branch if units[i].is_built])
            ]
            branch = used[0][0].passages[stream.kind] if len(used) == 1 else None
            if isinstance(branch, Branch) and not branch.fraction.fixed:
                yield branch.fraction
