"""The NLP and MILP solvers, held to the clock. One that breaks down is noted, and does not end the run."""

import logging
import math
import subprocess
import sys
import threading
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial

import idaes.logger as idaeslog
import pyomo_pounce  # noqa: F401  (registers the solver)
from pyomo.common import tee
from pyomo.common.enums import CaptureOutputMode
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.common.tempfiles import TempfileManager
from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.environ import ConcreteModel, Constraint, Integers, Objective, SolverFactory, Suffix, Var, exp
from pyomo.opt import OptSolver, SolverResults, TerminationCondition
from pyomo.opt.solver import SystemCallSolver

from idaes_hen_steam.errors import InputError
from idaes_hen_steam.solve.gdp.components import limited, nonconvexities_of
from idaes_hen_steam.solve.gdp.highs import solve_with_highs
from idaes_hen_steam.solve.gdp.presolve import presolved
from idaes_hen_steam.solve.gdp.solver_options import options_for
from idaes_hen_steam.solve.run.clock import Clock
from idaes_hen_steam.solve.run.settings import DEFAULT_MIP, DEFAULT_NLP

_log = idaeslog.getLogger("idaes_hen_steam.solve")

# The share of the time left that one master problem may take.
MASTER_SHARE = 0.3
# Seconds for the trial of a solver that the user names, and for a solve that the clock does not limit.
TRIAL_SECONDS = 60.0
SOLVED = {
    TerminationCondition.optimal,
    TerminationCondition.locallyOptimal,
    TerminationCondition.globallyOptimal,
}
UNBOUNDED = {TerminationCondition.unbounded, TerminationCondition.infeasibleOrUnbounded}
USABLE = set(TerminationCondition) - UNBOUNDED - {TerminationCondition.infeasible}
RELAY = "idaes_hen_steam.relay"


@SolverFactory.register(RELAY, doc="Passes one of GDPopt's subproblems to idaes-hen-steam's sub-solvers")
class _Relay:
    """GDPopt takes its sub-solvers by name only."""

    def __init__(self, **_: object) -> None:
        pass

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def solve(self, model: BlockData, to: Callable[[BlockData], bool]) -> SolverResults:
        results = SolverResults()
        results.solver.termination_condition = (
            TerminationCondition.optimal if to(model) else TerminationCondition.infeasible
        )
        return results


@contextmanager
def _without_pyomos_log() -> Iterator[None]:
    """Pyomo warns of every solve that fails. What other threads log still passes."""
    thread = threading.get_ident()

    def passes(record: logging.LogRecord) -> bool:
        return record.thread != thread or not record.name.startswith("pyomo")

    handlers = [*logging.getLogger("pyomo").handlers, *logging.getLogger().handlers]
    with ExitStack() as undo:
        for handler in handlers:
            handler.addFilter(passes)
            undo.callback(handler.removeFilter, passes)
        yield


@contextmanager
def silenced() -> Iterator[None]:
    """For a solver that runs inside this process, and may write straight to standard output."""
    for stream in (sys.stdout, sys.__stdout__):
        if stream is not None:
            stream.flush()  # Or what the program has printed so far could be flushed into the void.
    # Pyomo would capture the log through a pipe that a Python thread drains. A solver that holds the
    # interpreter's lock, as SCIP does, then hangs for good once the pipe is full.
    mode, tee.OVERRIDE_CAPTURE_OUTPUT = tee.OVERRIDE_CAPTURE_OUTPUT, CaptureOutputMode.DISABLE_FD_CAPTURE
    try:
        with tee.redirect_fd(1, synchronize=False):
            yield
    finally:
        tee.OVERRIDE_CAPTURE_OUTPUT = mode


@contextmanager
def _tidy_temporary_files() -> Iterator[None]:
    """Pyomo leaves a solver's files behind when the solve ends in an exception."""
    context = TempfileManager.push()
    try:
        yield
    finally:
        while TempfileManager.pop(remove=True) is not context:
            pass


def _has_linear_objective(model: BlockData) -> bool:
    return next(model.component_data_objects(Objective, active=True)).polynomial_degree() in (0, 1)


@contextmanager
def _without_objective(model: BlockData) -> Iterator[None]:
    objective = next(model.component_data_objects(Objective, active=True))
    goal, objective.expr = objective.expr, 0
    try:
        yield
    finally:
        objective.expr = goal


class _Solver:
    """A Pyomo name, or a solver object, which then keeps its own options."""

    def __init__(self, given: str | OptSolver, role: str) -> None:
        self.name = given if isinstance(given, str) else ""
        self.label = f"the {role} solver {self.name or getattr(given, 'name', type(given).__name__)!r}"
        self.failure = ""
        self.was_unbounded = False  # The last problem, or the solver cannot tell it from an infeasible one.
        self._solver: OptSolver = given
        if self.name and "highs" not in self.name:
            with _without_pyomos_log():
                self._solver = SolverFactory(given)
                if given != DEFAULT_NLP and not self._solver.available(exception_flag=False):
                    raise InputError(f"{self.label} is not installed, or Pyomo cannot find it")
        elif self.name not in ("", DEFAULT_MIP) and given not in SolverFactory:
            raise InputError(f"{self.label} is not installed, or Pyomo cannot find it")

    def solve(
        self,
        model: BlockData,
        seconds: float,
        accepted: set[TerminationCondition],
        give_up: Callable[[], bool],
        brief: bool = False,
    ) -> bool:
        self.was_unbounded = False
        if seconds <= 0:
            return False
        try:
            with _without_pyomos_log():
                if "highs" in self.name:
                    ending = solve_with_highs(model, options_for(self.name, seconds, brief), give_up)
                    self.was_unbounded = ending in UNBOUNDED
                    return ending == TerminationCondition.feasible
                return self._solve_through_pyomo(model, seconds, accepted, brief)
        except (InfeasibleConstraintException, subprocess.TimeoutExpired) as error:
            _log.debug(f"{model.name}: {error}")
        except Exception as error:
            _log.debug(f"{model.name}: {error!r}")
            if not give_up():  # The terminal sends Ctrl-C to the solver's process too.
                self.failure = " ".join(str(error).split())[:200] or type(error).__name__
        return False

    def _solve_through_pyomo(
        self, model: BlockData, seconds: float, accepted: set[TerminationCondition], brief: bool
    ) -> bool:
        arguments: dict[str, object] = {"load_solutions": False}
        if options := options_for(self.name, seconds, brief):
            arguments["options"] = options
        elif math.isfinite(seconds):
            arguments["timelimit"] = math.ceil(seconds)
        if "_v2" in self.name:  # Pyomo's newer interfaces give no duals once their own presolve has run.
            arguments["writer_config"] = {"linear_presolve": False}
        is_program = isinstance(self._solver, SystemCallSolver) or hasattr(self._solver, "executable")
        with _tidy_temporary_files(), ExitStack() as stack:
            if not (is_program or "ipopt" in self.name or "pounce" in self.name):
                stack.enter_context(silenced())
            results = self._solver.solve(model, **arguments)
        _log.debug(f"{model.name}: {results.solver.termination_condition}")
        self.was_unbounded = results.solver.termination_condition in UNBOUNDED
        if results.solver.termination_condition not in accepted or not len(results.solution):
            return False
        results.solver.status = "ok"
        model.solutions.load_from(results)
        model.solutions.clear()
        return True


class SubSolvers:
    def __init__(
        self, clock: Clock, nlp: str | OptSolver = DEFAULT_NLP, mip: str | OptSolver = DEFAULT_MIP
    ) -> None:
        self.clock = clock
        self.doubts: set[str] = set()  # Sentences on work that was left unfinished.
        self._nlp, self._mip = _Solver(nlp, "NLP"), _Solver(mip, "MILP")
        # For a subproblem that is linear: an interior point would leave a trickle in all that is idle.
        self._simplex = _Solver(DEFAULT_MIP, "LP")
        if self._nlp.name != DEFAULT_NLP:
            _try_nlp(self._nlp)
        if self._mip.name != DEFAULT_MIP:
            _try_mip(self._mip)

    @property
    def failures(self) -> list[str]:
        """A sentence for each solver that broke down, as against finding no solution, and each doubt."""
        broken = (solver for solver in (self._nlp, self._mip, self._simplex) if solver.failure)
        lost = [f"At least one problem was lost, as {s.label} failed: {s.failure}" for s in broken]
        return [*lost, *sorted(self.doubts)]

    def solve_nlp(self, model: BlockData, keep: Collection[ConstraintData] = (), brief: bool = False) -> bool:
        """Solve and load the solution, with duals at least for the constraints in `keep`."""
        clock = self.clock
        found = nonconvexities_of(model)
        with presolved(model, keep, found.has_idle_units) as presolve, limited(found.floors()):
            if presolve.broken:
                _log.debug(f"The subproblem breaks {presolve.broken[0].name}.")
                return False
            is_linear = presolve.is_linear and _has_linear_objective(model)
            if is_linear and self._simplex.solve(model, clock.allowance(), SOLVED, lambda: False):
                return True
            was_interrupted = clock.interrupted
            solved = self._nlp.solve(model, clock.allowance(), SOLVED, lambda: clock.interrupted, brief)
            if not solved and clock.interrupted and not was_interrupted:
                solved = self._nlp.solve(model, clock.allowance(), SOLVED, lambda: False)
            return solved

    def solve_square(self, model: BlockData) -> bool:
        """For checks that must be made whatever the time."""
        return self._nlp.solve(model, TRIAL_SECONDS, SOLVED, lambda: False)

    def solve_mip(self, model: BlockData, brief: bool = False) -> bool:
        """Find a good solution of a master problem, not necessarily the best."""
        clock = self.clock
        discrete = [v for v in model.component_data_objects(Var) if not v.is_continuous() and not v.fixed]
        if not discrete:
            return True  # There is nothing to choose, and the subproblem checks every constraint.
        seconds = clock.allowance()
        seconds = min(seconds, max(MASTER_SHARE * seconds, 1))
        solve = partial(self._mip.solve, model, seconds, USABLE, lambda: clock.allowance() <= 0, brief)
        solved = solve()
        if not solved and self._mip.was_unbounded:
            # It lacks the nonlinear equations that bound the objective. Any feasible choice gives it cuts.
            with _without_objective(model):
                solved = solve()
        if not solved:
            return False
        for variable in discrete:
            if variable.value is not None:
                variable.set_value(round(variable.value))
        return True


def _try_nlp(solver: _Solver) -> None:
    model = ConcreteModel()
    model.x, model.y = Var(initialize=0.5, bounds=(-9, 9)), Var(initialize=1, bounds=(-99, 99))
    model.curve = Constraint(expr=model.y == exp(model.x))
    model.goal, model.dual = Objective(expr=model.y - model.x), Suffix(direction=Suffix.IMPORT)
    if not solver.solve(model, TRIAL_SECONDS, SOLVED, lambda: False) or abs(model.x.value) > 1e-2:
        raise InputError(f"{solver.label} cannot solve nonlinear problems{_because(solver)}")
    if model.curve not in model.dual:
        raise InputError(f"{solver.label} returns no duals, which GDPopt needs")


def _try_mip(solver: _Solver) -> None:
    model = ConcreteModel()
    model.n = Var(within=Integers, bounds=(0, 9), initialize=0)
    model.limit, model.goal = Constraint(expr=2 * model.n <= 5), Objective(expr=-model.n)
    if not solver.solve(model, TRIAL_SECONDS, USABLE, lambda: False) or abs(model.n.value - 2) > 1e-4:
        raise InputError(f"{solver.label} cannot solve problems with integer variables{_because(solver)}")


def _because(solver: _Solver) -> str:
    return f" ({solver.failure})" if solver.failure else ""
