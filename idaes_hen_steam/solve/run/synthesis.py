"""`synthesize`: from a case or a flowsheet to an audited design."""

import sys
import threading
from collections.abc import Callable
from typing import Any

from idaes_hen_steam.design.result import Design
from idaes_hen_steam.readers.case_file import load_case
from idaes_hen_steam.site.states import check_steam_states
from idaes_hen_steam.solve.run.clock import Clock
from idaes_hen_steam.solve.run.collecting import collecting_seldom
from idaes_hen_steam.solve.run.compiling import start_compiling
from idaes_hen_steam.solve.run.head_start import HeadStart
from idaes_hen_steam.solve.run.settings import DEFAULT_MIP, DEFAULT_NLP, Settings, checked_workers
from idaes_hen_steam.targets.feasibility import check_feasible

# Pyomo keeps its temporary files and its expression walkers in globals, so calls from threads take turns.
_ONE_AT_A_TIME = threading.RLock()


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
    design so far. Calls from several threads wait their turn, and a time limit starts with that turn.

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
    workers = checked_workers(time_limit, seed, workers)
    settings = Settings(seed, workers, search, nlp_solver, mip_solver, progress or (lambda stage, cost: None))
    with _ONE_AT_A_TIME, collecting_seldom():
        clock, ahead = Clock(time_limit), None
        with clock.catching_interrupt():
            try:
                if not _is_block(problem):
                    problem = load_case(problem)
                    check_steam_states(problem)
                    check_feasible(problem)
                    ahead = HeadStart(problem, clock, settings)
                if search:
                    start_compiling()
                settings.report("Loading IDAES", None)
                from idaes_hen_steam.solve.run.pipeline import design_flowsheet

                return design_flowsheet(problem, clock, settings, ahead)
            finally:
                if ahead:
                    ahead.stop()


def _is_block(problem: Any) -> bool:
    """Nothing is a Pyomo block before Pyomo is imported."""
    blocks = sys.modules.get("pyomo.core.base.block")
    return blocks is not None and isinstance(problem, blocks.BlockData)
