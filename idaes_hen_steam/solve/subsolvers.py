"""The NLP and MILP solvers, held to the clock and kept from raising when they merely fail."""

import math
import subprocess
import sys
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from typing import Any

import idaes.logger as idaeslog
import pyomo_pounce  # noqa: F401  (registers the solver)
from pyomo.common import tee
from pyomo.common.enums import CaptureOutputMode
from pyomo.common.errors import ApplicationError, InfeasibleConstraintException
from pyomo.common.log import LoggingIntercept
from pyomo.environ import SolverFactory, Var
from pyomo.opt import SolverResults, TerminationCondition

from idaes_hen_steam.errors import InputError
from idaes_hen_steam.solve.clock import Clock
from idaes_hen_steam.solve.presolve import presolved

_log = idaeslog.getLogger("idaes_hen_steam.solve")

DEFAULT_NLP, DEFAULT_MIP = "pounce", "appsi_highs"
# Every solve starts near its answer, so the start is not pushed far from its bounds.
IPOPT_OPTIONS = {"tol": 1e-7, "max_iter": 300, "bound_push": 1e-6, "bound_frac": 1e-6, "mu_init": 1e-2}
# The master problem only suggests a structure. A count of nodes, unlike a time, keeps runs repeatable.
HIGHS_OPTIONS = {"mip_rel_gap": 1e-2, "mip_max_nodes": 500}
# The share of the time left that one master problem may take.
MASTER_SHARE = 0.3
SOLVED = {
    TerminationCondition.optimal,
    TerminationCondition.locallyOptimal,
    TerminationCondition.globallyOptimal,
}
RELAY = "idaes_hen_steam.relay"


@SolverFactory.register(RELAY, doc="Passes one of GDPopt's subproblems to idaes-hen-steam's sub-solvers")
class _Relay:
    """GDPopt takes its sub-solvers by name only."""

    def __init__(self, **_: Any) -> None:
        pass

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def solve(self, model: Any, to: Callable[[Any], bool]) -> SolverResults:
        results = SolverResults()
        results.solver.termination_condition = (
            TerminationCondition.optimal if to(model) else TerminationCondition.infeasible
        )
        return results


def _find(solver: Any, role: str) -> Any:
    if not isinstance(solver, str):
        return solver
    with LoggingIntercept(module="pyomo"):
        found = SolverFactory(solver)
        if not found.available(exception_flag=False):
            raise InputError(f"the {role} solver {solver!r} is not installed, or Pyomo cannot find it")
    return found


@contextmanager
def silenced() -> Iterator[None]:
    """Pyomo warns of every solve that fails, and HiGHS writes straight to standard output."""
    for stream in (sys.stdout, sys.__stdout__):
        if stream is not None:
            stream.flush()  # Or what the program has printed so far could be flushed into the void.
    # Pyomo would capture the log through a pipe that a Python thread drains. A solver that holds the
    # interpreter's lock, as SCIP does, then hangs for good once the pipe is full.
    mode, tee.OVERRIDE_CAPTURE_OUTPUT = tee.OVERRIDE_CAPTURE_OUTPUT, CaptureOutputMode.DISABLE_FD_CAPTURE
    try:
        with LoggingIntercept(module="pyomo"), tee.redirect_fd(1, synchronize=False):
            yield
    finally:
        tee.OVERRIDE_CAPTURE_OUTPUT = mode


def _is(solver: Any, *names: str) -> bool:
    return isinstance(solver, str) and any(name in solver for name in names)


class SubSolvers:
    """Each solver is a Pyomo name, or a solver object, which then keeps its own options."""

    def __init__(self, clock: Clock, nlp: Any = DEFAULT_NLP, mip: Any = DEFAULT_MIP) -> None:
        self.clock = clock
        self._nlp, self._mip = _find(nlp, "NLP"), _find(mip, "MILP")
        self._is_ipopt, self._is_highs = _is(nlp, "pounce", "ipopt"), _is(mip, "highs")
        # Pyomo's newer interfaces give no duals once their own presolve has run.
        self._nlp_arguments: dict[str, Any] = (
            {"writer_config": {"linear_presolve": False}} if _is(nlp, "_v2") else {}
        )

    def solve_nlp(self, model: Any, keep: Collection[Any] = ()) -> bool:
        """Solve and load the solution, with duals at least for the constraints in `keep`."""
        with presolved(model, keep) as broken:
            if broken:
                _log.debug(f"The subproblem breaks {broken[0].name}.")
                return False
            was_interrupted = self.clock.interrupted
            solved = self._run_nlp(model)
            if not solved and self.clock.interrupted and not was_interrupted:
                solved = self._run_nlp(model)  # The terminal sent Ctrl-C to the solver's process too.
            return solved

    def _run_nlp(self, model: Any) -> bool:
        seconds, arguments = self.clock.allowance(), dict(self._nlp_arguments)
        if self._is_ipopt:
            arguments["options"] = IPOPT_OPTIONS | {"max_cpu_time": min(seconds, 1e6)}
        return self._run(self._nlp, model, seconds, SOLVED, arguments)

    def solve_mip(self, model: Any) -> bool:
        """Find a good solution of a master problem, not necessarily the best."""
        discrete = [v for v in model.component_data_objects(Var) if not v.is_continuous() and not v.fixed]
        if not discrete:
            return True  # There is nothing to choose, and the subproblem checks every constraint.
        seconds = self.clock.allowance()
        arguments = {"options": HIGHS_OPTIONS} if self._is_highs else {}
        accepted = set(TerminationCondition) - {
            TerminationCondition.infeasible,
            TerminationCondition.unbounded,
        }
        if not self._run(self._mip, model, min(seconds, max(MASTER_SHARE * seconds, 1)), accepted, arguments):
            return False
        for variable in discrete:
            if variable.value is not None:
                variable.set_value(round(variable.value))
        return True

    @staticmethod
    def _run(solver: Any, model: Any, seconds: float, accepted: set[Any], arguments: dict[str, Any]) -> bool:
        if seconds <= 0:
            return False
        if math.isfinite(seconds):
            arguments = {**arguments, "timelimit": seconds}
        try:
            with silenced():
                results = solver.solve(model, load_solutions=False, **arguments)
            _log.debug(f"{model.name}: {results.solver.termination_condition}")
            if results.solver.termination_condition not in accepted or not len(results.solution):
                return False
            results.solver.status = "ok"
            with silenced():
                model.solutions.load_from(results)
            model.solutions.clear()
        except (ApplicationError, InfeasibleConstraintException, subprocess.TimeoutExpired) as error:
            _log.debug(f"{model.name}: {error}")
            return False
        return True
