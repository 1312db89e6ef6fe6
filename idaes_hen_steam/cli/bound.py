"""`hen-steam bound`: a cost that no design for a case goes under."""

import json
import sys
import time
from pathlib import Path
from typing import Annotated

import typer

from idaes_hen_steam.cli.running import check_seconds, sigterm_as_ctrl_c

SECONDS = 60.0
# Seconds kept back from the time limit for starting Python and exiting.
_CLOSING = 1.0


def bound(
    case: Annotated[Path, typer.Argument(metavar="CASE", help="The case file.")],
    time_limit: Annotated[float, typer.Option(metavar="S", help="Seconds to work at it.")] = SECONDS,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
) -> None:
    """Prove a cost that no design goes under. Ctrl-C or SIGTERM keeps the best bound so far."""
    started = time.monotonic()
    check_seconds("--time-limit", time_limit)

    from idaes_hen_steam.bound.claims import NO_DESIGN, prove
    from idaes_hen_steam.cli.progress import progress_display
    from idaes_hen_steam.errors import InfeasibleError
    from idaes_hen_steam.readers.case_file import load_case
    from idaes_hen_steam.site.states import check_steam_states
    from idaes_hen_steam.targets.feasibility import check_feasible

    problem = load_case(case)
    for note in problem.notes:
        print(note, file=sys.stderr)
    check_steam_states(problem)
    check_feasible(problem)
    with sigterm_as_ctrl_c(), progress_display(started, time_limit, problem.currency_sign) as progress:
        progress("Proving", None)
        seconds = time_limit - (time.monotonic() - started) - _CLOSING
        found = prove(problem, seconds, lambda least: progress("Proving", least))
    if found.reason == NO_DESIGN:
        raise InfeasibleError("The bound's programme proves that the case has no design.")
    if as_json:
        result = {"lower_bound": found.value, "bound_kind": None if found.value is None else found.kind}
        print(json.dumps(result | {"no_bound_reason": found.reason, "currency": problem.currency}, indent=2))
    elif found.value is None:
        print(found.reason)
    else:
        least = f"{found.value // 1:,.0f} {problem.currency_sign}/y"
        print(f"No design costs less than {least} ({found.kind} bound).")
