"""Runs GDPopt's logic-based outer approximation on a copy of the flowsheet, from given starts."""

import contextlib
import logging
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from pyomo.common.collections import ComponentMap
from pyomo.contrib.gdpopt.loa import GDP_LOA_Solver, JacInfo
from pyomo.core.expr import differentiate, identify_variables
from pyomo.environ import Block, Constraint, ExternalFunction, Var, value
from pyomo.gdp import Disjunct, GDP_Error
from pyomo.repn import generate_standard_repn

from idaes_hen_steam.errors import InputError
from idaes_hen_steam.flowsheet.plant.connections import estimate_steam, foldable_states
from idaes_hen_steam.flowsheet.plant.results import demand_constraints
from idaes_hen_steam.solve.gdp.master import guide_master
from idaes_hen_steam.solve.gdp.presolve import presolved
from idaes_hen_steam.solve.gdp.subproblem import Subproblem
from idaes_hen_steam.solve.gdp.subsolvers import RELAY, SubSolvers
from idaes_hen_steam.solve.gdp.values import EVERYWHERE, Values, restore, snapshot
from idaes_hen_steam.solve.run.workspace import networks_of

Found = Callable[[Any], None]
"""Takes a solved subproblem."""

# GDPopt reports as errors the starts that it skips, which here is routine.
_QUIET = logging.Logger("idaes_hen_steam.gdpopt", logging.CRITICAL)
# A cut of a nonconvex equation may be broken, by this much in its own units, at this price in $ a year.
MOST_SLACK, SLACK_PENALTY = 1e5, 1e6


class Start(NamedTuple):
    """The names of the disjuncts that hold, and a value for every variable."""

    disjuncts: frozenset[str]
    values: Values

    @classmethod
    def of(cls, model: Any) -> "Start":
        disjuncts = model.component_data_objects(Disjunct, active=True, descend_into=EVERYWHERE)
        return cls(frozenset(d.name for d in disjuncts if d.indicator_var.value), snapshot(model))


class _Finished(Exception):
    """Ends a run from inside a callback."""


class _LocalOuterApproximation(GDP_LOA_Solver):
    """The model is not convex, so the master problem bounds nothing and is no reason to stop."""

    _requires_model_convexity = False

    def bounds_converged(self, config: Any) -> bool:
        return False


class _NumericJacobians(ComponentMap):
    """Has GDPopt differentiate numerically; through sympy, a steam property takes minutes."""

    def get(self, constraint: Any, default: Any = None) -> JacInfo:
        if constraint not in self:
            variables = list(identify_variables(constraint.body, include_fixed=False))
            self[constraint] = JacInfo(differentiate.Modes.reverse_numeric, variables, ComponentMap())
        return self[constraint]


class _Run:
    """GDPopt's callbacks. The first iterations are the starts: their master problems have no freedom.

    GDPopt's own `custom_disjuncts` would leave the master's indicators fixed for the rest of the run.
    """

    def __init__(
        self, starts: Sequence[Start], solvers: SubSolvers, patience: float, found: Found, bypasses: bool
    ) -> None:
        self.starts, self.solvers, self.patience, self.found = starts, solvers, patience, found
        self.bypasses = bypasses
        self.best, self.improved_at, self.values = float("inf"), len(starts), starts[0].values
        self.start: Start | None = None
        self.master_solved = False
        self.undecided: list[Any] = []
        self.shells: list[Any] = []
        self.guides: list[Any] | None = None

    def before_master(self, solver: Any, master: Any, tools: Any) -> None:
        if self.solvers.clock.allowance() <= 0 or solver.iteration > self.improved_at + self.patience:
            raise _Finished
        networks = networks_of(master)
        if solver.iteration == 1:
            _fold_external_functions(master)
            tools.jacobians = _NumericJacobians()
            self.undecided = [d for d in tools.disjunct_list if not d.indicator_var.fixed]
            counts = (unit.component("shells") for network in networks for unit in network.units)
            self.shells = [count for count in counts if count is not None and not count.fixed]
        if (cuts := tools.component("GDPopt_OA_slacks")) is not None:
            # GDPopt means to charge for slack in its cuts, but looks for the variables under another name.
            tools.oa_obj.expr += SLACK_PENALTY * sum(cuts.slacks.values())
        self.start = self.starts[solver.iteration - 1] if solver.iteration <= len(self.starts) else None
        if self.start:
            for disjunct in self.undecided:
                disjunct.indicator_var.fix(disjunct.name in self.start.disjuncts)
            for count in self.shells:
                count.fix(self.start.values[count])
        elif self.guides is None:
            self.guides = [guide_master(network) for network in networks]
            for variable in (*self.shells, *(disjunct.indicator_var for disjunct in self.undecided)):
                variable.unfix()

    def solve_master(self, master: Any) -> bool:
        brief = self.patience <= 1
        self.master_solved = self.solvers.solve_mip(master, brief)
        if not (self.master_solved or self.start) and self.guides:
            while self.guides:
                self.guides.pop().deactivate()
            self.master_solved = self.solvers.solve_mip(master, brief)
        if not (self.master_solved or self.start):
            raise _Finished
        # GDPopt would take an infeasible master for the end. A start that breaks it is only passed over.
        for variable in master.component_data_objects(Var) if not self.master_solved else ():
            if variable.is_integer() and variable.value is None:
                variable.set_value(0)
        return True

    def start_subproblem(self, solver: Any, tools: Any, master_tools: Any) -> None:
        model = tools.parent_block()
        if solver.iteration == 1:
            _drop_logic(model)
        restore(model, self.start.values if self.start else self.values)
        if self.start:
            return
        for network, suggested in zip(
            networks_of(model), networks_of(master_tools.parent_block()), strict=True
        ):
            network.set_structure(suggested.get_structure().split_by_duty())
            estimate_steam(network)

    def solve_subproblem(self, model: Any) -> bool:
        if not self.master_solved:
            return False
        expected, demands = value(model.hen_steam_goal, exception=False), demand_constraints(model)
        subproblem = Subproblem(model, lambda _: self.solvers.solve_nlp(model, demands), self.bypasses)
        solved = subproblem.solve()
        if self.start and (not solved or _is_worse(value(model.hen_steam_goal), expected)):
            # A local solver can lose a good start, so solve the flowsheet at the start's own loads too.
            if solved:
                self.found(model)
            restore(model, self.start.values)
            solved = subproblem.solve_at_fixed_loads()
        return solved

    def after_feasible(self, solver: Any, model: Any, tools: Any) -> None:
        self.found(model)
        cost = value(model.hen_steam_goal)
        if cost < self.best - 1e-6 * abs(cost):
            self.best, self.values = cost, snapshot(model)
            self.improved_at = max(self.improved_at, solver.iteration)
        else:
            _keep_duals_of(model, [unit.built for n in networks_of(model) for unit in n.exchanger.values()])
        if not self.patience:
            _keep_duals_of(model, [])  # No master problem will need cuts.


def _keep_duals_of(model: Any, blocks: list[Any]) -> None:
    """GDPopt makes a cut wherever it has a dual. Those of the steam plant are slow, and change little."""
    kept = set(blocks)
    for constraint in [constraint for constraint in model.dual if constraint.parent_block() not in kept]:
        del model.dual[constraint]


def _is_worse(cost: float, expected: float | None) -> bool:
    return expected is not None and cost > expected + 1e-5 * abs(expected)


def _fold_external_functions(master: Any) -> None:
    """An external function of fixed variables is a constant to GDPopt, but not to the MILP solver."""
    if not any(True for _ in master.component_objects(ExternalFunction)):
        return
    for constraint in master.component_data_objects(Constraint, active=True):
        form = generate_standard_repn(constraint.body, quadratic=False)
        if form.is_constant():
            constraint.deactivate()
        else:
            constraint.set_value((constraint.lb, form.to_expression(), constraint.ub))


def _fold_known_pressures(model: Any) -> None:
    """GDPopt walks every equation many times, and most of their length is polynomials in pressure."""
    states = foldable_states(model)
    with presolved(model, demand_constraints(model)) if states else contextlib.nullcontext():
        for state in states:
            if state.pressure.fixed:
                state.fold_pressure()


def _drop_logic(subproblem: Any) -> None:
    """The master problem satisfies the model's logic, whose restatement here would make this a MINLP."""
    for block in subproblem.component_objects(Block):
        if block.local_name.startswith(("_logical_to_disjunctive", "_pyomo_gdp_bigm")):
            block.deactivate()


def run_gdpopt(
    model: Any, starts: Sequence[Start], solvers: SubSolvers, patience: float, found: Found, bypasses: bool
) -> None:
    """Solve each start, then what the master problem suggests until `patience` in a row bring nothing.

    `found` is given the subproblem each time one is solved. `model` is used up.
    """
    run = _Run(starts, solvers, patience, found, bypasses)
    for unit in (unit for network in networks_of(model) for unit in network.units):
        unit.built.del_component("sections")  # They hold for one subproblem only, and would bind the master.
    _fold_known_pressures(model)
    try:
        with contextlib.suppress(_Finished):
            _LocalOuterApproximation().solve(
                model,
                init_algorithm="no_init",
                nlp_solver=RELAY,
                nlp_solver_args={"to": run.solve_subproblem},
                mip_solver=RELAY,
                mip_solver_args={"to": run.solve_master},
                force_subproblem_nlp=True,
                subproblem_presolve=False,
                mip_presolve=False,
                max_slack=MOST_SLACK,
                call_before_discrete_problem_solve=run.before_master,
                subproblem_initialization_method=run.start_subproblem,
                call_after_subproblem_feasible=run.after_feasible,
                logger=_QUIET,
            )
    except GDP_Error as error:
        raise InputError(f"GDPopt cannot take this model's disjunctions: {error}") from error
