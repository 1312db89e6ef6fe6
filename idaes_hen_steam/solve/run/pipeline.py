"""The steps from a flowsheet to the designs of its networks. This is where a run first needs IDAES."""

from collections.abc import Sequence
from typing import NamedTuple

import idaes.logger as idaeslog
from pyomo.core.base.block import BlockData

from idaes_hen_steam.audit.whole import with_confirmed_prices
from idaes_hen_steam.bound.claims import Bound, quick_bound, with_bound
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.design.record import DesignRecord
from idaes_hen_steam.design.result import Design
from idaes_hen_steam.design.totals import completed
from idaes_hen_steam.flowsheet.assembly import build_working_flowsheet
from idaes_hen_steam.flowsheet.plant.connections import costing_of
from idaes_hen_steam.flowsheet.plant.system import system_of
from idaes_hen_steam.solve.gdp.guard import check_solution
from idaes_hen_steam.solve.gdp.options import options_of
from idaes_hen_steam.solve.gdp.subsolvers import SubSolvers
from idaes_hen_steam.solve.prices.pricing import Pricing
from idaes_hen_steam.solve.prices.processes import best_process
from idaes_hen_steam.solve.run.break_even import with_break_even_prices
from idaes_hen_steam.solve.run.clock import Clock
from idaes_hen_steam.solve.run.head_start import HeadStart
from idaes_hen_steam.solve.run.schedule import Schedule
from idaes_hen_steam.solve.run.settings import Settings
from idaes_hen_steam.solve.run.solutions import Solution
from idaes_hen_steam.solve.run.standing import StandingPlants, is_rating
from idaes_hen_steam.solve.run.workspace import Workspace, live_variables
from idaes_hen_steam.targets.feasibility import check_feasible
from idaes_hen_steam.unit_models.network import NetworkBlock, networks_of

_log = idaeslog.getLogger("idaes_hen_steam.solve")

INTERRUPTED = "The run was interrupted; this is the best design found until then."
LIVE = "The flowsheet decides some of the streams."
CHANGED = "The steam plant or the costs are not those that the case describes."
# Costs closer than this share are the same.
SAME_COST = 1e-6


class Solved(NamedTuple):
    """One flowsheet's solutions, best first, with a bound for each of its networks."""

    workspace: Workspace
    pricing: Pricing
    schedule: Schedule
    solutions: list[Solution]
    bounds: list[Bound]


def design_flowsheet(
    problem: Case | BlockData, clock: Clock, settings: Settings, ahead: HeadStart | None
) -> Design:
    """`problem` is a Case, for which the search may be `ahead`, or a block of the user's model."""
    solvers = SubSolvers(clock, settings.nlp_solver, settings.mip_solver)
    standing = StandingPlants(solvers, settings)

    def solve(copy: BlockData) -> Solved:
        """`copy` is used up."""
        workspace = Workspace(copy, is_users=not isinstance(problem, Case))
        # A copy may hold at 0 a stream that the user's own model leaves free.
        given = workspace.networks if isinstance(problem, Case) else networks_of(problem.model())
        bounds = [
            Bound(None, reason=LIVE) if live_variables(original) else _check_and_bound(network)
            for original, network in zip(given, workspace.networks, strict=True)
        ]
        settings.report("Pricing steam", None)
        pricing = Pricing(workspace, solvers, prices=ahead.prices if ahead else None)
        schedule = Schedule(workspace, pricing, solvers, settings)
        rated = [standing.of(network.current_case()) for network in workspace.networks]
        return Solved(
            workspace, pricing, schedule, schedule.solve(ahead.searches if ahead else None, rated), bounds
        )

    settings.report("Building the flowsheet", None)
    if isinstance(problem, Case):
        solved = solve(build_working_flowsheet(problem))
    else:
        solved = best_process(problem.model(), solve, solvers)
    best = solved.solutions[0]
    befores = [_before(case, record, standing) for case, record in zip(best.cases, best.records, strict=True)]
    warnings = [*solved.schedule.warnings, *standing.warnings, *solvers.failures]
    if clock.interrupted:
        warnings.append(INTERRUPTED)
    designs = [_design(solved, index, before, warnings) for index, before in enumerate(befores)]
    if _is_as_its_case(solved):
        designs[0].record = with_break_even_prices(designs[0].case, designs[0].record, clock, settings)
    if not isinstance(problem, Case):
        _write_back(solved, problem.model(), designs)
    settings.report(solved.schedule.verdict(best), designs[0].total_annual_cost)
    return designs[0]


def _is_as_its_case(solved: Solved) -> bool:
    """Whether the flowsheet adds nothing to one case, whose annual cost is then all that counts."""
    best, workspace = solved.solutions[0], solved.workspace
    is_plain = len(best.records) == 1 and not (workspace.is_constrained or best.records[0].custom_plant)
    is_cost = abs(best.objective - best.annual_cost) <= 1e-4 * abs(best.annual_cost) + 1
    return is_plain and is_cost and solved.bounds[0].reason not in (LIVE, CHANGED)


def _write_back(solved: Solved, model: BlockData, designs: Sequence[Design]) -> None:
    """Only once the solution has passed as one of the whole model, as the user wrote it."""
    best, trial = solved.solutions[0], model.clone()
    for option in options_of(trial):
        option.enclose()  # Its cost law and its least size hold only when it is built.
    solved.workspace.write_back(trial, best.values, best.cases, best.structures)
    check_solution(trial)
    solved.workspace.write_back(model, best.values, best.cases, best.structures)
    for network, design in zip(networks_of(model), designs, strict=True):
        network.design = design


def _before(case: Case, record: DesignRecord, standing: StandingPlants) -> DesignRecord | None:
    if is_rating(case):
        return _completed(case, record)
    rated = standing.of(case)
    return _completed(case.as_it_stands(), rated.records[0]) if rated else None


def _design(solved: Solved, index: int, before: DesignRecord | None, warnings: Sequence[str]) -> Design:
    """One network's part of the first solution, with the others as its alternatives."""
    best, *others = (
        Design(solution.cases[index], _finished(solved, solution, index, before, warnings))
        for solution in solved.solutions
    )
    for name in best.record.unchecked:
        _log.warning(f"{name} could not be traced on its property package, so its exchangers are unchecked.")
    # A change that costs more than doing nothing is no alternative, unless the rules call for a change.
    if before and best.total_annual_cost <= (limit := _at_most(before.total_annual_cost)):
        others = [other for other in others if other.total_annual_cost <= limit]
    return Design(best.case, best.record, others)


def _at_most(cost: float) -> float:
    return cost + SAME_COST * abs(cost) + 0.01


def _finished(
    solved: Solved, solution: Solution, index: int, before: DesignRecord | None, warnings: Sequence[str]
) -> DesignRecord:
    case, record = solution.cases[index], solution.records[index]
    bound = Bound(None, reason=CHANGED) if record.custom_plant else solved.bounds[index]
    update = {
        "objective": solved.workspace.users_objective(solution.objective),
        "warnings": (*record.warnings, *warnings),
        "before": before if case == solved.solutions[0].cases[index] else None,
    }
    return _completed(case, with_bound(record.model_copy(update=update), bound))


def _completed(case: Case, record: DesignRecord) -> DesignRecord:
    return with_confirmed_prices(case, completed(case, record))


def _check_and_bound(network: NetworkBlock) -> Bound:
    """Both hold for the case's own streams and plant only."""
    check_feasible(case := network.current_case())
    system, costing = system_of(network), costing_of(network)
    extended = (system is not None and system.is_custom) or (costing is not None and costing.added_units())
    return Bound(None, reason=CHANGED) if extended else quick_bound(case)
