"""What `hen-steam sweep` and `hen-steam front` share: options, interruption and exit status."""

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

_HEADINGS = {
    "total_annual_cost": "cost, $/y",
    "saving": "saving, $/y",
    "co2": "CO2, t/y",
    "cost_per_tonne": "$/t avoided",
    "mean_cost_per_tonne": "mean $/t",
    "units": "units",
    "hot_utility": "hot, kW",
    "cold_utility": "cold, kW",
}


def run_study(
    study: Callable[..., Any], case: Path, out: Path, keys: Sequence[str], scheduler: str | None
) -> list[dict[str, Any]]:
    """Call `study` with the case, and print the table that it returns, whose first columns are `keys`."""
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
    typer.echo("\n".join(_lines(rows, keys)))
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


def _lines(rows: Sequence[dict[str, Any]], keys: Sequence[str]) -> list[str]:
    """A figure that is nothing at every point is left out. A point with no design gives its reason."""
    figures = [key for key in _HEADINGS if key == "total_annual_cost" or any(row.get(key) for row in rows)]
    cells = [[*keys, *(_HEADINGS[key] for key in figures), "folder"]]
    for row in rows:
        values = ["none" if row[key] is None else str(row[key]) for key in keys]
        numbers = ["-" if row[key] is None else f"{row[key]:z,.0f}" for key in figures]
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
