"""`hen-steam sweep`: one design for each value of a case key."""

import math
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from idaes_hen_steam.errors import AuditError, InfeasibleError, InputError


def sweep(
    case: Annotated[Path, typer.Argument(metavar="CASE", help="The case file.")],
    settings: Annotated[
        list[str],
        typer.Option(
            "--set",
            metavar="KEY=V1,V2,...",
            help="A case key and its values, such as streams.H1.cp=150,167. Repeat it for a grid.",
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write into, or to resume.")],
    time_limit: Annotated[float | None, typer.Option(metavar="S", help="Seconds for each point.")] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The seed of every point's search.")] = 0,
    workers: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="Cores in all (default: all); on a cluster, for each point (default: 1)."
        ),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run the points on this Dask cluster.")
    ] = None,
) -> None:
    """Design the case once for each value, and write a table and a plot. Run it again to resume."""
    from idaes_hen_steam.case import load_case
    from idaes_hen_steam.studies import sweeping
    from idaes_hen_steam.studies.sweep_table import PLOT_FILE, TABLE_FILE

    values, base, tell = _parse(settings), load_case(case), partial(typer.echo, err=True)
    for note in base.notes:
        tell(note)
    try:
        with nullcontext() if scheduler is None else sweeping.dask_executor(scheduler) as executor:
            table = sweeping.sweep(
                base,
                values,
                out,
                time_limit=time_limit,
                seed=seed,
                workers=workers,
                executor=executor,
                progress=tell,
            )
    except KeyboardInterrupt:
        tell(f"Interrupted. The finished points are kept in {out}; the same command resumes the sweep.")
        raise typer.Exit(130) from None
    typer.echo("\n".join(_lines(table.to_dict("records"), list(values))))
    typer.echo(f"\nWrote {out / TABLE_FILE} and {out / PLOT_FILE}")
    statuses = set(table["status"])
    if "failed audit" in statuses:
        raise AuditError("the design of at least one point failed its audit")
    if statuses == {"invalid"}:
        raise InputError("the case accepts none of these values")
    if "designed" not in statuses:
        raise InfeasibleError("no point of the sweep has a design")


def _parse(settings: Sequence[str]) -> dict[str, list[Any]]:
    values: dict[str, list[Any]] = {}
    for setting in settings:
        # A stream's name may hold "=", so the values start after the last one.
        key, _, listed = (part.strip() for part in setting.rpartition("="))
        words = [word.strip() for word in listed.split(",")]
        if not key or not all(words):
            raise InputError(f"--set {setting!r} should read KEY=V1,V2,..., as in min_approach=5,10,15")
        if key in values:
            raise InputError(f"--set names {key} twice; list all its values in one")
        values[key] = [_number_or_text(word) for word in words]
    return values


def _number_or_text(word: str) -> int | float | str:
    try:
        number = float(word)
    except ValueError:
        return word
    if not math.isfinite(number):
        return word
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


def _lines(rows: Sequence[dict[Any, Any]], keys: Sequence[str]) -> Iterator[str]:
    widths = [max(len(key), *(len(str(row[key])) for row in rows)) for key in keys]

    def lead(cells: Sequence[Any]) -> str:
        return "  ".join(str(cell).ljust(width) for cell, width in zip(cells, widths, strict=True))

    yield f"{lead(keys)}  {'cost, $/y':>13}  units  {'hot, kW':>10}  {'cold, kW':>10}  folder"
    for row in rows:
        result = f"{row['status']}: {row['reason']}"
        if row["status"] == "designed":
            result = (
                f"{row['total_annual_cost']:13,.0f}  {row['units']:5.0f}  "
                f"{row['hot_utility']:10,.0f}  {row['cold_utility']:10,.0f}  {row['folder']}"
            )
        yield f"{lead([row[key] for key in keys])}  {result}"
