"""What `hen-steam sweep`, `front` and `projects` share: options, interruption and exit status."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from idaes_hen_steam.errors import UNFORESEEN_STATUS, AuditError, InfeasibleError, InputError, StorageError

CaseFile = Annotated[Path, typer.Argument(metavar="CASE", help="The case file.")]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder to write into, or to resume.")]
TimeLimit = Annotated[float | None, typer.Option(metavar="S", help="Seconds for each point.")]
Seed = Annotated[int, typer.Option(metavar="N", help="The seed of every point's search.")]
Workers = Annotated[
    int | None,
    typer.Option(metavar="N", help="Cores in all (default: all); on a cluster, for each point (default: 1)."),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run the points on this Dask cluster.")
]

# "$" stands for the case's currency.
_HEADINGS = {
    "total_annual_cost": "cost, $/y",
    "saving": "saving, $/y",
    "co2": "CO2, t/y",
    "cost_per_tonne": "$/t avoided",
    "mean_cost_per_tonne": "mean $/t",
    "units": "units",
    "hot_utility": "hot, kW",
    "cold_utility": "cold, kW",
    "power_bought": "bought, kW",
    "changes": "changes",
    "investment": "investment, $",
    "running_saving": "saves, $/y",
    "payback": "payback, y",
    "net_present_value": "NPV, $",
    "co2_saving": "CO2 saved, t/y",
    "added_investment": "adds, $",
    "added_saving": "adds, $/y",
    "added_payback": "its payback, y",
}
_FIGURES = (
    *("total_annual_cost", "saving", "investment", "payback", "co2", "cost_per_tonne", "mean_cost_per_tonne"),
    *("units", "hot_utility", "cold_utility", "power_bought"),
)
# These are estimates, and shown to four figures.
_ESTIMATES = ("investment", "running_saving", "net_present_value", "added_investment", "added_saving")


def run_study(
    study: Callable[..., Any],
    case: Path,
    out: Path,
    keys: Sequence[str],
    scheduler: str | None,
    figures: Sequence[str] = _FIGURES,
) -> list[dict[str, Any]]:
    """Call `study` with the case, and print the `keys` and the `figures` of the table that it returns."""
    from idaes_hen_steam.files import check_writable
    from idaes_hen_steam.readers.case_file import load_case
    from idaes_hen_steam.studies.running import Terminated, dask_executor

    base, tell = load_case(case), partial(typer.echo, err=True)
    for note in base.notes:
        tell(note)
    check_writable(out)
    try:
        with nullcontext() if scheduler is None else dask_executor(scheduler) as executor:
            table = study(base, directory=out, executor=executor, progress=tell)
    except (KeyboardInterrupt, Terminated) as stop:
        tell(f"Interrupted. The finished points are kept in {out}; the same command resumes the run.")
        raise typer.Exit(getattr(stop, "code", 130)) from None
    rows = table.astype(object).where(table.notna(), None).to_dict("records")
    typer.echo("\n".join(_lines(rows, keys, figures, base.currency_sign)))
    typer.echo(f"\nWrote {' and '.join(table.attrs['files'])}")
    statuses = {row["status"] for row in rows}
    if "failed audit" in statuses:
        raise AuditError("the design of at least one point failed its audit")
    if "not stored" in statuses:
        raise StorageError("the design of at least one point could not be stored")
    if "failed" in statuses and "designed" not in statuses:
        tell("Error: no point has a design, and at least one failed in an unforeseen way.")
        raise typer.Exit(UNFORESEEN_STATUS)
    if statuses == {"invalid"}:
        raise InputError("the case accepts none of these values")
    if "designed" not in statuses:
        raise InfeasibleError("no point has a design")
    return rows


def _shown(key: str, figure: float | None) -> str:
    from idaes_hen_steam.report.text import estimate

    if figure is None:
        return "-"
    return estimate(figure) if key in _ESTIMATES else f"{figure:z,.{int(key.endswith('payback'))}f}"


def _lines(
    rows: Sequence[dict[str, Any]], keys: Sequence[str], wanted: Sequence[str], currency: str
) -> list[str]:
    """A figure that is nothing at every point is left out. A point with no design gives its reason."""
    figures = [key for key in wanted if key == wanted[0] or any(row.get(key) for row in rows)]
    cells = [[*keys, *(_HEADINGS[key].replace("$", currency) for key in figures), "folder"]]
    for row in rows:
        values = ["none" if row[key] is None else str(row[key]) for key in keys]
        numbers = [_shown(key, row[key]) for key in figures]
        note = f" ({row['reason']})" if row["reason"] else ""
        designed = row["status"] == "designed"
        cells.append(
            values + ([*numbers, row["folder"] + note] if designed else [f"{row['status']}: {row['reason']}"])
        )
    widths = [max(len(row[i]) for row in cells if i < len(row) - 1) for i in range(len(cells[0]) - 1)]

    def line(row: list[str]) -> str:
        padded = (
            cell.ljust(widths[i]) if i < len(keys) else cell.rjust(widths[i])
            for i, cell in enumerate(row[:-1])
        )
        return "  ".join([*padded, row[-1]])

    return list(map(line, cells))
