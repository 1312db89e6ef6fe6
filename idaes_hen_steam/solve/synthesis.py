"""`synthesize`: from a case or a flowsheet to an audited design."""

import math
from collections.abc import Callable
from typing import Any

import idaes.logger as idaeslog
from pyomo.core.base.block import BlockData

from idaes_hen_steam.design.result import Design
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.flowsheet.assembly import build_flowsheet
from idaes_hen_steam.flowsheet.connections import costing_of, plant_of
from idaes_hen_steam.solve.clock import Clock, usable_cores
from idaes_hen_steam.solve.compiling import start_compiling
from idaes_hen_steam.solve.harvest import Solution
from idaes_hen_steam.solve.linearity import linearity_warnings, trace_hosts
from idaes_hen_steam.solve.strategy import Progress, Strategy
from idaes_hen_steam.solve.subsolvers import DEFAULT_MIP, DEFAULT_NLP, SubSolvers
from idaes_hen_steam.solve.workspace import Workspace, live_variables, networks_of, write_back
from idaes_hen_steam.targets.bound import lower_bound
from idaes_hen_steam.targets.feasibility import check_feasible

_log = idaeslog.getLogger("idaes_hen_steam.solve")

MOST_WORKERS = 1024
INTERRUPTED = "The run was interrupted; this is the best design found until then."


def synthesize(
    problem: Any,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    search: bool = True,
    nlp_solver: Any = DEFAULT_NLP,
    mip_solver: Any = DEFAULT_MIP,
    progress: Callable[[str, float | None], None] | None = None,
) -> Design:
    """Find a cheap design, solve it on the flowsheet with GDPopt, audit it, and return it.

    A model receives the solution and is otherwise left as it was. Each of its networks gets its own
    design as `network.design`; the first network's is returned. Ctrl-C ends the run early with the best
    design so far.

    Args:
        problem: a case in any form that `load_case` takes, or a model that holds a HeatExchangerNetwork.
            The model's objective is the one optimised; without one, the total annual cost is.
        time_limit: seconds of wall time. Without it the run stops when it stops improving, and the
            same `seed` and `workers` give the same design.
        seed: of the search.
        workers: threads for the search; by default one for each core.
        search: False runs GDPopt alone, on the whole superstructure.
        nlp_solver, mip_solver: GDPopt's sub-solvers, as Pyomo names or solver objects.
        progress: called with the present stage, and the best annual cost so far or None.

    Raises:
        InputError: the case, the model or an argument cannot be used.
        InfeasibleError: no feasible design exists, or none was found.
        AuditError: the flowsheet's solutions all failed the audit.
    """
    _check_arguments(time_limit, seed, workers)
    clock, report = Clock(time_limit), progress or (lambda stage, cost: None)
    if search:
        start_compiling()
    solvers = SubSolvers(clock, nlp_solver, mip_solver)
    model = problem.model() if isinstance(problem, BlockData) else None
    with clock.catching_interrupt():
        report("Building the flowsheet", None)
        workspace = Workspace(build_flowsheet(problem, candidates=()) if model is None else model.clone())
        bounds = [_check_and_bound(network) for network in workspace.networks]
        strategy = Strategy(workspace, solvers, report, may_be_custom=model is not None)
        solutions = (
            strategy.search_then_solve(seed, workers or usable_cores()) if search else strategy.solve_alone()
        )
        designs = _designs(workspace, solutions, bounds, solvers, report, strategy.warnings)
        if model is not None:
            write_back(model, solutions[0].values, solutions[0].structures)
            for network, design in zip(networks_of(model), designs, strict=True):
                network.design = design
    return designs[0]


def _check_arguments(time_limit: Any, seed: Any, workers: Any) -> None:
    if time_limit is not None and not (isinstance(time_limit, int | float) and 0 < time_limit <= math.inf):
        raise InputError(f"the time limit must be a positive number of seconds, not {time_limit!r}")
    if not hasattr(seed, "__index__"):
        raise InputError(f"the seed must be a whole number, not {seed!r}")
    if workers is not None and not (hasattr(workers, "__index__") and 1 <= workers <= MOST_WORKERS):
        raise InputError(f"workers must be a whole number from 1 to {MOST_WORKERS}, not {workers!r}")


def _check_and_bound(network: Any) -> float | None:
    """Both hold for the case's own streams and plant only."""
    costing, plant = costing_of(network), plant_of(network)
    if live_variables(network):
        return None
    check_feasible(case := network.current_case())
    extended = (plant is not None and plant.is_custom) or (costing is not None and costing.added_units())
    return None if extended else lower_bound(case)


def _designs(
    workspace: Workspace,
    solutions: list[Solution],
    bounds: list[float | None],
    solvers: SubSolvers,
    report: Progress,
    run_warnings: list[str],
) -> list[Design]:
    """For each network, the first solution with the others as its alternatives."""
    curves: list[dict[str, Any]] = [{} for _ in workspace.networks]
    if any(network.hosts for network in workspace.networks):
        report("Tracing the host streams", solutions[0].records[0].total_annual_cost)
        solvers.clock.deadline = math.inf  # A hidden temperature cross is worse than a late answer.
        curves = trace_hosts(workspace, solutions[0].values, solvers)
    designs = []
    for index, bound in enumerate(bounds):
        versions = []
        for solution in solutions:
            case, record = solution.cases[index], solution.records[index]
            warnings = (*record.warnings, *linearity_warnings(case, record, curves[index]))
            update = {
                "lower_bound": None if record.custom_plant else bound,
                "warnings": (*warnings, *run_warnings, *[INTERRUPTED] * solvers.clock.interrupted),
            }
            versions.append(Design(case, record.model_copy(update=update)))
        designs.append(Design(versions[0].case, versions[0].record, versions[1:]))
        for warning in linearity_warnings(versions[0].case, versions[0].record, curves[index]):
            _log.warning(warning)
    return designs
