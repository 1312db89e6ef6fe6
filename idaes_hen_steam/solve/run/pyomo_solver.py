"""The whole method as a Pyomo solver: `SolverFactory("hen_steam").solve(model)`."""

import sys
import time
from importlib.metadata import version
from typing import TYPE_CHECKING, Any, Self

from pyomo.common.collections import Bunch
from pyomo.environ import Objective, SolverFactory, value
from pyomo.opt import SolverResults, SolverStatus, TerminationCondition

from idaes_hen_steam.errors import AuditError, InfeasibleError, InputError, NoDesignFound, OutOfTime

if TYPE_CHECKING:
    from pyomo.core.base.block import BlockData

    from idaes_hen_steam.design.result import Design

_OPTIONS = ("time_limit", "seed", "workers", "search", "nlp_solver", "mip_solver", "progress")
_FAILURES = {
    OutOfTime: TerminationCondition.maxTimeLimit,
    NoDesignFound: TerminationCondition.noSolution,
    InfeasibleError: TerminationCondition.infeasible,
    AuditError: TerminationCondition.error,
}


@SolverFactory.register("hen_steam", doc="Designs a flowsheet's heat exchanger networks and steam plants")
class HenSteamSolver:
    """Its options are the arguments of `synthesize`, and its results carry the `design`.

    It ends `optimal` only where a rigorous bound proves that, and otherwise `feasible`. It ends `infeasible`
    only with a proof, and `noSolution` or `maxTimeLimit` where it merely found nothing.
    """

    name = "hen_steam"

    def __init__(self, options: dict[str, Any] | None = None, **more: Any) -> None:
        self.options = Bunch(**(options or {}), **more)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """It holds nothing."""

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in version("idaes-hen-steam").split(".") if part.isdigit())

    def solve(
        self, model: "BlockData", tee: bool = False, options: dict[str, Any] | None = None, **more: Any
    ) -> SolverResults:
        """The model receives the solution. `tee` prints the progress."""
        from idaes_hen_steam.solve.run.synthesis import synthesize  # Registering the solver must stay quick.

        given = {**self.options, **(options or {}), **more}
        if "timelimit" in given:
            given["time_limit"] = given.pop("timelimit")
        if unknown := sorted(given.keys() - set(_OPTIONS)):
            raise InputError(
                f"the solver hen_steam has no option {unknown[0]!r}; it has {', '.join(_OPTIONS)}"
            )
        if tee:
            given.setdefault("progress", _Printer())
        results, started = SolverResults(), time.monotonic()
        results.solver.name, results.problem.name = self.name, model.name
        design: Design | None = None
        try:
            design = synthesize(model, **given)
        except (InfeasibleError, AuditError) as error:
            condition = next(ending for kind, ending in _FAILURES.items() if isinstance(error, kind))
            results.solver.termination_condition, results.solver.message = condition, str(error)
            results.solver.status = TerminationCondition.to_solver_status(condition)
        if design is not None:
            _describe(results, model, design)
        results.solver.wallclock_time = time.monotonic() - started
        results.__dict__["design"] = design  # An attribute, not a section that Pyomo would try to print.
        return results


def _describe(results: SolverResults, model: "BlockData", design: "Design") -> None:
    """The design's bound is one on the model's objective only where that is the design's cost alone."""
    objective = next(model.model().component_data_objects(Objective, active=True), None)
    reached = design.total_annual_cost if objective is None else value(objective)
    minimised = objective is None or objective.is_minimizing()
    is_cost = minimised and abs(reached - design.total_annual_cost) <= 1e-6 * abs(reached)
    proved = is_cost and design.record.status == "optimal"
    results.solver.status = SolverStatus.ok
    results.solver.termination_condition = (
        TerminationCondition.optimal if proved else TerminationCondition.feasible
    )
    results.solver.message = " ".join([repr(design), *design.warnings])
    setattr(results.problem, "upper_bound" if minimised else "lower_bound", reached)
    if is_cost and design.lower_bound is not None:
        results.problem.lower_bound = design.lower_bound


class _Printer:
    def __init__(self) -> None:
        self._last = ""

    def __call__(self, stage: str, cost: float | None) -> None:
        line = stage if cost is None else f"{stage}: best {cost:,.0f} a year"
        if line != self._last:
            print(line, file=sys.stdout, flush=True)
        self._last = line
