"""`hen-steam targets`: the pinch targets of a case or of a bare stream table."""

import math
from pathlib import Path
from typing import Annotated

import typer

from idaes_hen_steam.case.heat_pumps import MIN_LIFT
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.files import check_writable

_SCANNED = "2,4,6,8,10,12,15,20,25,30,40"


def targets(
    file: Annotated[Path, typer.Argument(help="A case file (TOML), or a stream table (text or workbook).")],
    min_approach: Annotated[
        float | None,
        typer.Option(metavar="K", help="Least temperature difference. It replaces the file's own."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")] = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write the composite and grand composite curves to this folder."),
    ] = None,
    lift: Annotated[
        str | None, typer.Option(metavar="K,K,...", help="Show what a heat pump could give at these lifts.")
    ] = None,
    carnot_efficiency: Annotated[
        float | None, typer.Option(help="Of that pump. Without it: the case's own pumps, or else 0.5.")
    ] = None,
    scan: Annotated[
        bool, typer.Option("--scan", help="Show utilities, area, units and cost against the approach.")
    ] = False,
    approaches: Annotated[
        str | None, typer.Option(metavar="K,K,...", help="The approaches to scan. Without it: 2 to 40 K.")
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The scan's plot, .svg or .png. Without it: NAME-scan.svg."),
    ] = None,
) -> None:
    """Show the least hot and cold utility, the pinch and the fewest units, and draw the curves."""
    from idaes_hen_steam.cli.targets.problem import read_problem

    if min_approach is not None:
        _check_kelvin(min_approach, "--min-approach")
    scanned = _kelvins(approaches or _SCANNED, "--approaches") if scan or approaches or plot else []
    lifts = [] if lift is None else _kelvins(lift, "--lift", MIN_LIFT)
    if carnot_efficiency is not None and not 0 < carnot_efficiency <= 1:
        raise InputError(f"--carnot-efficiency must be above 0 and at most 1, not {carnot_efficiency:g}")
    if scanned and (lifts or carnot_efficiency):
        raise InputError("--lift and --carnot-efficiency cannot be used with a scan; run them apart")
    if plot and plot.suffix.lower() not in (".svg", ".png"):
        raise InputError(f"--plot must end in .svg or .png, not {plot.name!r}")
    if out:
        check_writable(out)
    problem = read_problem(file, min_approach)
    for note in problem.notes:
        typer.echo(note, err=True)
    if scanned:
        from idaes_hen_steam.cli.targets.scan import show_scan

        own = {problem.stated_approach} if problem.stated_approach and not approaches else set()
        plot = plot or (out or Path()) / f"{file.stem}-scan.svg"
        show_scan(problem, sorted({*scanned, *own}), plot, as_json)
    else:
        from idaes_hen_steam.cli.targets.findings import Pumps, show_targets

        show_targets(problem, Pumps(lifts, carnot_efficiency), as_json)
    if out:
        from idaes_hen_steam.cli.targets.curves import write_curves

        for path in write_curves(problem, out):
            typer.echo(f"Wrote {path}", err=as_json)


def _check_kelvin(kelvin: float, option: str, least: float = 0.0) -> None:
    if not (math.isfinite(kelvin) and least <= kelvin <= 1000):
        raise InputError(f"{option} must lie between {least:g} and 1000 K, not {kelvin:g}")


def _kelvins(text: str, option: str, least: float = 0.0) -> list[float]:
    try:
        values = [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"{option} must be numbers such as 5,10,20, not {text!r}") from None
    if len(values) > 200:
        raise InputError(f"{option} has {len(values)} values, and the limit is 200")
    for kelvin in values:
        _check_kelvin(kelvin, option, least)
    return values
