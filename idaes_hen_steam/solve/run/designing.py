"""From a flowsheet to the designs of its networks. This is where a run first needs IDAES."""

from typing import Any

import idaes.logger as idaeslog

from idaes_hen_steam.bound.claims import bound_with_reason, is_proved
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.design.record import DesignRecord
from idaes_hen_steam.design.result import Design
from idaes_hen_steam.design.storage import format_needed
from idaes_hen_steam.errors import InfeasibleError
from idaes_hen_steam.flowsheet.assembly import build_flowsheet
from idaes_hen_steam.flowsheet.plant.connections import costing_of, plant_of
from idaes_hen_steam.solve.gdp.subsolvers import SubSolvers
from idaes_hen_steam.solve.prices.pricing import Pricing
from idaes_hen_steam.solve.run.clock import Clock
from idaes_hen_steam.solve.run.head_start import HeadStart
from idaes_hen_steam.solve.run.settings import Settings
from idaes_hen_steam.solve.run.solutions import Solution
from idaes_hen_steam.solve.run.strategy import Strategy
from idaes_hen_steam.solve.run.workspace import Workspace, live_variables, networks_of
from idaes_hen_steam.targets.feasibility import check_feasible

_log = idaeslog.getLogger("idaes_hen_steam.solve")

INTERRUPTED = "The run was interrupted; this is the best design found until then."
LIVE = "The flowsheet decides some of the streams."
CHANGED = "The steam plant or the costs are not those that the case describes."
# The share of the time left that may go to rating an existing network.
RATING_SHARE = 0.3

Bound = tuple[float | None, str | None]
NO_BOUND: Bound = (None, None)


def design_flowsheet(problem: Any, clock: Clock, settings: Settings, ahead: HeadStart | None) -> Design:
    """`problem` is a Case, for which the search may be `ahead`, or a block of the user's model."""
    solvers = SubSolvers(clock, settings.nlp_solver, settings.mip_solver)
    settings.report("Building the flowsheet", None)
    model = None if isinstance(problem, Case) else problem.model()
    copy = build_flowsheet(problem, candidates=()) if model is None else model.clone()
    workspace = Workspace(copy, is_users=model is not None)
    bounds = [_check_and_bound(network) for network in workspace.networks]
    settings.report("Pricing steam", None)
    pricing = Pricing(workspace, solvers, prices=ahead.prices if ahead else None)
    strategy, ratings = Strategy(workspace, pricing, solvers, settings), _Ratings(solvers, settings)
    standing = [ratings.of(network.current_case()) for network in workspace.networks]
    solutions = strategy.solve(ahead.searches if ahead else None, standing)
    warnings = [*strategy.warnings, *solvers.failures, *[INTERRUPTED] * clock.interrupted]
    designs = [_design(solutions, index, bound, ratings, warnings) for index, bound in enumerate(bounds)]
    if model is not None:
        workspace.write_back(model, solutions[0].values, solutions[0].cases, solutions[0].structures)
        for network, design in zip(networks_of(model), designs, strict=True):
            network.design = design
    settings.report(strategy.verdict(solutions[0]), designs[0].total_annual_cost)
    return designs[0]


def _design(
    solutions: list[Solution], index: int, bound: Bound, ratings: "_Ratings", warnings: list[str]
) -> Design:
    """One network's part of the first solution, with the others as its alternatives."""
    best, *others = (
        Design(s.cases[index], _finished(s.cases[index], s.records[index], bound, warnings))
        for s in solutions
    )
    case, record = best.case, best.record
    for name in record.unchecked:
        _log.warning(f"{name} could not be traced on its property package, so its exchangers are unchecked.")
    if case.existing and case.existing.max_changes == 0:
        record = record.model_copy(
            update={"before": _finished(case, solutions[0].records[index], NO_BOUND, [])}
        )
    elif rated := ratings.of(case):
        record = record.model_copy(update={"before": _finished(case, rated.records[0], NO_BOUND, [])})
    return Design(case, record, others)


def _check_and_bound(network: Any) -> Bound:
    """Both hold for the case's own streams and plant only."""
    costing, plant = costing_of(network), plant_of(network)
    if live_variables(network):
        return None, LIVE
    check_feasible(case := network.current_case())
    extended = (plant is not None and plant.is_custom) or (costing is not None and costing.added_units())
    return (None, CHANGED) if extended else bound_with_reason(case)


def _finished(case: Case, record: DesignRecord, bound: Bound, warnings: list[str]) -> DesignRecord:
    least, reason = (None, CHANGED) if record.custom_plant else bound
    version = format_needed(case, record)
    update = {
        "format": version,
        "status": "optimal"
        if least is not None and is_proved(record.total_annual_cost, least)
        else "feasible",
        "lower_bound": least,
        "no_bound_reason": reason,
        "warnings": (*record.warnings, *warnings),
        "routes": record.routes if version > 1 else None,
    }
    return record.model_copy(update=update)


class _Ratings:
    """Existing networks as they stand, each solved once on a flowsheet of its own."""

    def __init__(self, solvers: SubSolvers, settings: Settings) -> None:
        self._solvers = solvers
        self._settings = settings._replace(
            report=lambda stage, cost: settings.report("Rating the network", None)
        )
        self._known: dict[Case, Solution | None] = {}

    def of(self, case: Case) -> Solution | None:
        """None where there is nothing else to rate, or the network cannot reach its targets."""
        if case.existing is None or case.existing.max_changes == 0:
            return None
        if case not in self._known:
            with self._solvers.clock.portion(RATING_SHARE):
                try:
                    workspace = Workspace(build_flowsheet(case.as_it_stands(), candidates=()), is_users=False)
                    pricing = Pricing(
                        workspace, self._solvers, prices=HeadStart.prices_for(case.as_it_stands())
                    )
                    self._known[case] = Strategy(workspace, pricing, self._solvers, self._settings).solve()[0]
                except InfeasibleError:
                    self._known[case] = None
        return self._known[case]
