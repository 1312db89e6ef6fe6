"""Runs GDPopt's logic-based outer approximation on a copy of the flowsheet, from given starts."""

import contextlib
import logging
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from pyomo.common.collections import ComponentMap
from pyomo.common.config import ConfigDict
from pyomo.contrib.gdpopt.create_oa_subproblems import add_util_block
from pyomo.contrib.gdpopt.loa import GDP_LOA_Solver, JacInfo
from pyomo.contrib.gdpopt.solve_subproblem import solve_subproblem
from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.expr import differentiate, identify_variables
from pyomo.environ import Block, Constraint, Var, value
from pyomo.gdp import GDP_Error
from pyomo.gdp.disjunct import DisjunctData
from pyomo.util.subsystems import TemporarySubsystemManager

from idaes_hen_steam.errors import InputError
from idaes_hen_steam.flowsheet.plant.connections import demand_constraints, estimate_steam
from idaes_hen_steam.solve.gdp.branching import UNFINISHED, Branching
from idaes_hen_steam.solve.gdp.gradients import evaluate, gradient
from idaes_hen_steam.solve.gdp.linearity import is_linear
from idaes_hen_steam.solve.gdp.master import BIG_M, guide_master, is_bounded
from idaes_hen_steam.solve.gdp.options import full_size_starts, optional_units, options_of, switch
from idaes_hen_steam.solve.gdp.presolve import fold_known_pressures
from idaes_hen_steam.solve.gdp.settled import Choice, Settling, disjuncts_of, has_free_logic, present_choice
from idaes_hen_steam.solve.gdp.subproblem import Subproblem
from idaes_hen_steam.solve.gdp.subsolvers import RELAY, SubSolvers
from idaes_hen_steam.solve.gdp.values import Values, restore, snapshot
from idaes_hen_steam.unit_models.network import networks_of

Found = Callable[[BlockData], None]
"""Takes a solved subproblem."""

# GDPopt reports as errors the starts that it skips, which here is routine.
_QUIET = logging.Logger("idaes_hen_steam.gdpopt", logging.CRITICAL)
# A cut of a nonconvex equation may be broken, by this much in its own units, at this price in $ a year.
MOST_SLACK, SLACK_PENALTY = 1e5, 1e6


class Start(NamedTuple):
    """The disjuncts that hold, and a value for every variable."""

    disjuncts: Choice
    values: Values

    @classmethod
    def of(cls, model: BlockData) -> "Start":
        return cls(present_choice(disjuncts_of(model)), snapshot(model))


class _Finished(Exception):
    """Ends a run from inside a callback."""


class _LocalOuterApproximation(GDP_LOA_Solver):
    """The model is not convex, so the master problem bounds nothing and is no reason to stop."""

    _requires_model_convexity = False

    def bounds_converged(self, config: ConfigDict) -> bool:
        return False


class _StartsAlone(_LocalOuterApproximation):
    """Starts that settle every choice leave a master problem nothing to do, so none is built.

    Their subproblems are solved on the model itself. GDPopt's two copies and its big-M would take longer.
    """

    def __init__(self, run: "_Run") -> None:
        super().__init__()
        self._run = run

    def _gather_problem_info_and_solve_non_gdps(self, model: BlockData, config: ConfigDict) -> None:
        self._create_pyomo_results_object_with_problem_info(model, config)
        self.original_util_block = add_util_block(model)

    def _solve_gdp(self, model: BlockData, config: ConfigDict) -> None:
        run, counts = self._run, [count for network in networks_of(model) for count in network.counts()]
        with Settling(model) as settling:
            for start in run.starts:
                if run.solvers.clock.allowance() <= 0:
                    return
                run.start = start
                restore(model, start.values)
                if settling.select(start.disjuncts):
                    with TemporarySubsystemManager(to_fix=counts):
                        solve_subproblem(self.original_util_block, self, config)


class _NumericJacobians(ComponentMap):
    """Gives GDPopt its slopes. Through sympy, as it would take them, a steam property needs minutes."""

    def get(self, constraint: ConstraintData, default: None = None) -> JacInfo:
        variables = list(identify_variables(constraint.body, include_fixed=False))
        slopes = ComponentMap(zip(variables, gradient(constraint.body, variables), strict=True))
        return JacInfo(differentiate.Modes.reverse_numeric, variables, slopes)


class _Run:
    """GDPopt's callbacks. The first iterations are the starts: their master problems have no freedom.

    GDPopt's own `custom_disjuncts` would leave the master's indicators fixed for the rest of the run.
    """

    def __init__(
        self, starts: Sequence[Start], solvers: SubSolvers, patience: float, found: Found, bypasses: bool
    ) -> None:
        self.starts, self.solvers, self.patience, self.found = starts, solvers, patience, found
        self.bypasses = bypasses
        self.optional: set[str] = set()
        self.best, self.improved_at, self.values = math.inf, len(starts), starts[0].values
        self.start: Start | None = None
        self.master: BlockData | None = None
        self.is_consistent = True  # Whether the present choice keeps the master problem's constraints.
        self.undecided: list[DisjunctData] = []
        self.counts: list[Var] = []
        self.guides: list[Constraint] | None = None

    def solve(self, model: BlockData) -> bool:
        """GDPopt hands a linear subproblem to the solver of its master problems."""
        return self._solve_master(model) if model is self.master else self._solve_subproblem(model)

    def before_master(self, solver: GDP_LOA_Solver, master: BlockData, tools: BlockData) -> None:
        if self.solvers.clock.allowance() <= 0 or solver.iteration > self.improved_at + self.patience:
            raise _Finished
        networks = networks_of(master)
        if solver.iteration == 1:
            self.master = master
            tools.jacobians = _NumericJacobians()
            self.undecided = [d for d in tools.disjunct_list if not d.indicator_var.fixed]
            self.counts = [count for network in networks for count in network.counts() if not count.fixed]
        if (cuts := tools.component("GDPopt_OA_slacks")) is not None:
            # GDPopt means to charge for slack in its cuts, but looks for the variables under another name.
            tools.oa_obj.expr += SLACK_PENALTY * sum(cuts.slacks.values())
        self.start = self.starts[solver.iteration - 1] if solver.iteration <= len(self.starts) else None
        if self.start:
            for disjunct in self.undecided:
                disjunct.indicator_var.fix(disjunct.name in self.start.disjuncts)
            for count in self.counts:
                count.fix(self.start.values[count])
        elif self.guides is None:
            self.guides = [guide_master(period) for network in networks for period in network.periods]
            for variable in (*self.counts, *(disjunct.indicator_var for disjunct in self.undecided)):
                variable.unfix()

    def _solve_master(self, master: BlockData) -> bool:
        brief = self.patience <= 1
        self.is_consistent = self.solvers.solve_mip(master, brief)
        if not (self.is_consistent or self.start) and self.guides:
            while self.guides:
                self.guides.pop().deactivate()
            self.is_consistent = self.solvers.solve_mip(master, brief)
        if not (self.is_consistent or self.start):
            raise _Finished
        # GDPopt would take an infeasible master for the end. A start that breaks it is only passed over.
        for variable in master.component_data_objects(Var):
            if variable.value is None:
                variable.set_value(0, skip_validation=True)
        return True

    def start_subproblem(self, solver: GDP_LOA_Solver, tools: BlockData, master_tools: BlockData) -> None:
        model = tools.parent_block()
        if solver.iteration == 1:
            _drop_logic(model)
        restore(model, self.start.values if self.start else self.values)
        if not self.start:
            for network, suggested in zip(networks_of(model), networks_of(self.master), strict=True):
                network.adopt(suggested)
                estimate_steam(network)
        if (height := model.component("hen_steam_height")) is not None:
            height.set_value(value(model.hen_steam_goal, exception=False), skip_validation=True)

    def _solve_subproblem(self, model: BlockData) -> bool:
        if not self.is_consistent:
            return False
        expected, demands = evaluate(model.hen_steam_goal), demand_constraints(model)
        brief = self.patience <= 1 and not self.start and math.isfinite(self.best)
        subproblem = Subproblem(model, lambda: self.solvers.solve_nlp(model, demands, brief), self.bypasses)
        solved = self._branch(model, subproblem.solve)
        if self.start and (not solved or value(model.hen_steam_goal) > expected + 1e-5 * abs(expected)):
            # A local solver can lose a good start, so solve the flowsheet at the start's own loads too.
            if solved and self._leave_out_idle_units(model, subproblem):
                self.found(model)
            restore(model, self.start.values)
            solved = self._branch(model, subproblem.solve_at_fixed_loads)
        return solved and self._leave_out_idle_units(model, subproblem)

    def _leave_out_idle_units(self, model: BlockData, subproblem: Subproblem) -> bool:
        """Solve again without each added unit that is built for a trickle, unless it is needed."""
        for option in options_of(model):
            if option.unit.name in self.optional and option.switch.is_on and option.is_idle():
                values = snapshot(model)
                switch(option, is_built=False)
                if not self._branch(model, subproblem.solve):
                    switch(option, is_built=True)
                    restore(model, values)
                    return self._branch(model, subproblem.solve)
        return True

    def _branch(self, model: BlockData, solve: Callable[[], bool]) -> bool:
        branching = Branching(model, solve, full_size_starts(model))
        solved = branching.solve()
        if not branching.is_finished:
            self.solvers.doubts.add(UNFINISHED)
        return solved

    def after_feasible(self, solver: GDP_LOA_Solver, model: BlockData, tools: BlockData) -> None:
        self.found(model)
        if not self.patience:
            model.dual.clear()  # No master problem will need cuts.
            return
        cost, blocks = value(model.hen_steam_goal), [b for n in networks_of(model) for b in (n, *n.periods)]
        exchangers = {unit.built for block in blocks for unit in block.units}
        is_better = cost < self.best - 1e-6 * abs(cost)
        if is_better:
            self.best, self.values = cost, snapshot(model)
            self.improved_at = max(self.improved_at, solver.iteration)
        # GDPopt makes a cut wherever it has a dual. Those of the steam plant are slow, and change little.
        for row in [row for row in model.dual if row.parent_block() not in exchangers]:
            if not is_better or (_is_in_a_disjunct(row) and not is_bounded(row)):
                del model.dual[row]


def _is_in_a_disjunct(row: ConstraintData) -> bool:
    block = row.parent_block()
    while block is not None and not isinstance(block, DisjunctData):
        block = block.parent_block()
    return block is not None


def _lift_objective(model: BlockData) -> None:
    """State a nonlinear one as a constraint. GDPopt would, but fails to bound functions such as `cosh`."""
    if not is_linear(model.hen_steam_goal):
        model.hen_steam_height = Var(initialize=0, doc="No less than the objective")
        model.hen_steam_lift = Constraint(expr=model.hen_steam_height >= model.hen_steam_goal, doc="For cuts")
        model.hen_steam_objective.set_value(model.hen_steam_height)


def _drop_logic(subproblem: BlockData) -> None:
    """The master problem satisfies the model's logic, whose restatement here would make this a MINLP."""
    for block in subproblem.component_objects(Block):
        if block.local_name.startswith(("_logical_to_disjunctive", "_pyomo_gdp_bigm")):
            block.deactivate()


def run_gdpopt(
    model: BlockData,
    starts: Sequence[Start],
    solvers: SubSolvers,
    patience: float,
    found: Found,
    bypasses: bool,
) -> None:
    """Solve each start, then what the master problem suggests until `patience` in a row bring nothing.

    `found` is given the subproblem each time one is solved. Without patience that is `model` itself, which
    keeps its last values but can be used again.
    """
    run = _Run(starts, solvers, patience, found, bypasses)
    run.optional = optional_units(model)
    for unit in (unit for n in networks_of(model) for period in n.periods for unit in period.units):
        unit.built.del_component("sections")  # They hold for one subproblem only, and would bind the master.
    fold_known_pressures(model)
    has_choices = patience and any(not disjunct.indicator_var.fixed for disjunct in disjuncts_of(model))
    if has_choices or has_free_logic(model):
        _lift_objective(model)
        solver = _LocalOuterApproximation()
    else:
        solver = _StartsAlone(run)
    try:
        with contextlib.suppress(_Finished):
            solver.solve(
                model,
                init_algorithm="no_init",
                nlp_solver=RELAY,
                nlp_solver_args={"to": run.solve},
                mip_solver=RELAY,
                mip_solver_args={"to": run.solve},
                discrete_problem_transformation=BIG_M,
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
