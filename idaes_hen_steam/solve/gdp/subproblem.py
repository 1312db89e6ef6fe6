"""Solves the flowsheet for one choice of disjuncts, moving the ends of exchangers past corners as needed."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any

from pyomo.environ import Var, value
from pyomo.util.subsystems import TemporarySubsystemManager

from idaes_hen_steam.core.network import SIDES
from idaes_hen_steam.solve.run.workspace import networks_of
from idaes_hen_steam.unit_models.network.exchanger import is_built
from idaes_hen_steam.unit_models.network.sizing import cut_sections, has_sections, rests_on_a_corner
from idaes_hen_steam.unit_models.network.values import set_free

# How often a solution may move on past corners, and a start may be moved to find a first solution.
MOST_MOVES, MOST_REPAIRS = 8, 5
# Parts of the way to the solution without holds. The last goes only just past the nearest corner.
PARTS = (1.0, 0.2, 0.005)
# Moving on must save this share of the objective.
LEAST_SAVING = 2e-6

Point = list[tuple[Any, float]]


class Subproblem:
    def __init__(self, model: Any, solve_nlp: Callable[[Any], bool], bypasses: bool) -> None:
        """Only a user's own constraints can call for `bypasses` round a branch that stands alone."""
        self.model, self._solve_nlp, self._bypasses = model, solve_nlp, bypasses
        self._networks = networks_of(model)
        self._curved = [
            (unit, network)
            for network in self._networks
            for unit in network.units
            if is_built(unit) and has_sections(unit)
        ]
        for unit, _ in self._curved:
            unit.built.del_component("sections")
        variables = model.component_data_objects(Var, active=True) if self._curved else ()
        self._variables = [v for v in variables if not v.fixed]

    def cut(self) -> Hashable:
        """Write the sections for the present values."""
        return tuple(cut_sections(unit, network) for unit, network in self._curved)

    def solve(self) -> bool:
        with _without_bypasses(() if self._bypasses else self._networks):
            return self._solve_curved() if self._curved else self._solve_nlp(self.model)

    def solve_at_fixed_loads(self) -> bool:
        """Hold every exchanger at its present duty and splits."""
        units = [unit for network in self._networks for unit in network.units if is_built(unit)]
        loads = (
            unit.component(name) for unit in units for name in ("duty", *(f"{s}_fraction" for s in SIDES))
        )
        self.cut()
        with TemporarySubsystemManager(to_fix=[variable for variable in loads if variable is not None]):
            return self._solve_nlp(self.model)

    def _solve_curved(self) -> bool:
        for _ in range(MOST_REPAIRS):
            held = self.cut()
            if self._solve_nlp(self.model):
                break
            if not self._solve_without_holds():
                return False
        else:
            return False
        tried = {held}
        for _ in range(MOST_MOVES):
            if not any(rests_on_a_corner(unit) for unit, _ in self._curved) or not self._move_on(tried):
                break
        return True

    def _solve_without_holds(self) -> bool:
        """Each segment's line then goes on past its corners. That is wrong, but shows the way."""
        holds = [unit.built.sections.holds for unit, _ in self._curved]
        with TemporarySubsystemManager(to_deactivate=holds):
            return self._solve_nlp(self.model)

    def _move_on(self, tried: set[Hashable]) -> bool:
        """True if other sections gave a cheaper solution. Otherwise the present one is put back."""
        cost, here = value(self.model.hen_steam_goal), self._point()
        sections = {id(unit.built.sections) for unit, _ in self._curved}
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
                    if self._solve_nlp(self.model) and value(self.model.hen_steam_goal) < to_beat:
                        return True
        for variable, old in here:
            set_free(variable, old)
        self.model.dual.clear()
        self.model.dual.update_values(duals)
        return False

    def _point(self) -> Point:
        return [(variable, variable.value or 0.0) for variable in self._variables]


def _without_bypasses(networks: Iterable[Any]) -> TemporarySubsystemManager:
    """Send the whole stream through a branch that stands alone, which is never dearer."""
    fractions = [fraction for network in networks for fraction in _lone_fractions(network)]
    for fraction in fractions:
        fraction.set_value(fraction.ub)
    return TemporarySubsystemManager(to_fix=fractions)


def _lone_fractions(network: Any) -> Iterator[Any]:
    units = network.units
    for name, route in network.skeleton.routes.items():
        for step in route if name not in network.level_streams else ():
            used = [built for branch in step if (built := [units[i] for i in branch if is_built(units[i])])]
            if len(used) == 1:
                fraction = used[0][0].component(f"{network.matches.streams[name].kind}_fraction")
                yield from [] if fraction.fixed else [fraction]
