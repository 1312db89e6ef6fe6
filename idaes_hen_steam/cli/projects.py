"""`hen-steam projects`: the best one change to an existing network, the best two, and so on."""

from functools import partial
from typing import Annotated

import typer

from idaes_hen_steam.cli import study

_FIGURES = (
    *("changes", "investment", "running_saving", "payback", "net_present_value", "co2_saving"),
    *("added_investment", "added_saving", "added_payback"),
)


def projects(
    case: study.CaseFile,
    out: study.Out,
    up_to: Annotated[
        int | None,
        typer.Option(metavar="N", help="The most changes (default: the case's max_changes, or 4)."),
    ] = None,
    time_limit: study.TimeLimit = None,
    seed: study.Seed = 0,
    workers: study.Workers = None,
    scheduler: study.Scheduler = None,
) -> None:
    """Rank a retrofit's best 1, 2, 3 ... changes, and say what each adds. Run it again to resume."""
    from idaes_hen_steam.studies.plots import CHANGES
    from idaes_hen_steam.studies.projects import projects

    run = partial(projects, up_to=up_to, time_limit=time_limit, seed=seed, workers=workers)
    for row in study.run_study(run, case, out, [CHANGES], scheduler, _FIGURES):
        if row["status"] == "designed":
            typer.echo(f"\nProject {row[CHANGES]}, with its report in {out / row['folder']}")
            typer.echo("\n".join(f"  {job}" for job in row["jobs"].splitlines()) or "  No change pays.")
