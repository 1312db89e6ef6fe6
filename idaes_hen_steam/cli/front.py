"""`hen-steam front`: the cheapest design at each of several limits on CO2."""

from functools import partial
from typing import Annotated

import typer

from idaes_hen_steam.cli import study


def front(
    case: study.CaseFile,
    out: study.Out,
    points: Annotated[
        int | None, typer.Option(metavar="N", help="How many designs, both ends included (default: 7).")
    ] = None,
    time_limit: study.TimeLimit = None,
    seed: study.Seed = 0,
    workers: study.Workers = None,
    scheduler: study.Scheduler = None,
) -> None:
    """Trade cost against CO2: the cheapest design at each of N limits. Run it again to resume."""
    from idaes_hen_steam.studies.front import LIMIT, POINTS, front

    count = POINTS if points is None else points
    run = partial(front, points=count, time_limit=time_limit, seed=seed, workers=workers)
    if len(study.run_study(run, case, out, [LIMIT], scheduler)) == 1:
        typer.echo("No design was found that emits less than the cheapest, so the front is that one point.")
