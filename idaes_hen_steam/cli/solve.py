"""`hen-steam solve`: from a case file to a stored design and its report."""

import atexit
import contextlib
import gc
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from idaes_hen_steam.cli.report import FlowUnit, PressureUnit, in_units
from idaes_hen_steam.cli.running import check_seconds, sigterm_as_ctrl_c
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.solve.run.collecting import collecting_seldom

if TYPE_CHECKING:
    from idaes_hen_steam.design.result import Design

# Seconds kept back from the time limit for starting Python, writing the results and exiting.
_CLOSING, _CLOSING_PER_POINT, _CLOSING_PER_PERIOD = 1.0, 0.008, 0.06


@collecting_seldom()
def solve(
    case: Annotated[Path, typer.Argument(metavar="CASE", help="The case file.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the design and its report.")],
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="S", help="Seconds for the whole command. Without it: until nothing improves."),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Seed of the search.")] = 0,
    workers: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Threads for the search. Without it: one a core.")
    ] = None,
    no_search: Annotated[
        bool, typer.Option("--no-search", help="Run GDPopt alone, on the whole superstructure.")
    ] = False,
    nlp_solver: Annotated[str, typer.Option(metavar="NAME", help="GDPopt's NLP solver.")] = "pounce",
    mip_solver: Annotated[str, typer.Option(metavar="NAME", help="GDPopt's MILP solver.")] = "appsi_highs",
    flow_unit: FlowUnit = None,
    pressure_unit: PressureUnit = None,
    prove: Annotated[
        float | None,
        typer.Option(metavar="S", help="Seconds more, after the design, to raise its lower bound."),
    ] = None,
) -> None:
    """Design the network and steam plant. Ctrl-C or SIGTERM keeps the best design so far."""
    started = time.monotonic()
    check_seconds("--time-limit", time_limit)
    check_seconds("--prove", prove)

    from idaes_hen_steam.cli.progress import progress_display
    from idaes_hen_steam.cli.startup import defer_statistics, load_for_water
    from idaes_hen_steam.files import check_writable
    from idaes_hen_steam.readers.case_file import load_case

    check_writable(out)
    problem = in_units(load_case(case), flow_unit, pressure_unit)
    for note in problem.notes:
        print(note, file=sys.stderr)
    if not (problem.streams or problem.steam):
        raise InputError(f"{case}: streams: the case has none")
    # IDAES logs to standard output, which is for results.
    with (
        sigterm_as_ctrl_c(),
        progress_display(
            started, time_limit and time_limit + (prove or 0), problem.currency_sign
        ) as progress,
        contextlib.redirect_stdout(sys.stderr),
    ):
        progress("Loading the search", None)
        from idaes_hen_steam.solve.run.synthesis import synthesize

        defer_statistics()
        if problem.steam and not any(pump.fluid for pump in problem.heat_pumps):
            load_for_water()

        if time_limit is not None:
            closing = _CLOSING + _CLOSING_PER_POINT * sum(min(len(s.points), 8) for s in problem.streams)
            closing += _CLOSING_PER_PERIOD * len(problem.periods) * (1 + len(problem.streams) / 10)
            time_limit = max(time_limit - (time.monotonic() - started) - closing, 1e-3)
        design = synthesize(
            problem,
            time_limit=time_limit,
            seed=seed,
            workers=workers,
            search=not no_search,
            nlp_solver=nlp_solver,
            mip_solver=mip_solver,
            progress=progress,
        )
        if prove is not None:
            design.save(out)  # So that nothing which befalls the proof can lose it.
            design = _proved(design, prove, progress)
        progress("Writing the report", design.total_annual_cost)
        from idaes_hen_steam.report import write_result

        *others, last = write_result(design, out)
    from idaes_hen_steam.cli.summary import print_summary

    print_summary(design)
    atexit.register(gc.freeze)  # Or Python would spend most of a second on the models before it exits.
    print(f"\nWrote {', '.join(map(str, others))} and {last}")


def _proved(design: "Design", seconds: float, progress: Callable[[str, float | None], None]) -> "Design":
    from idaes_hen_steam.bound.claims import prove, with_bound
    from idaes_hen_steam.design.result import Design

    if design.lower_bound is None or design.record.status == "optimal":
        return design
    cost = design.total_annual_cost
    found = prove(design.case, seconds, lambda least: progress("Proving a bound", least), known_cost=cost)
    best, *others = (with_bound(each.record, found) for each in (design, *design.alternatives))
    return Design(design.case, best, others)
