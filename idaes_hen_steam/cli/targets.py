"""`hen-steam targets`: the pinch targets of a case or of a bare stream table."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from idaes_hen_steam.errors import InputError

if TYPE_CHECKING:
    from idaes_hen_steam.cli.targets_input import Problem
    from idaes_hen_steam.targets.pinch import PinchTargets, UtilityTargets

_SCANNED = "2,4,6,8,10,12,15,20,25,30,40"


def targets(
    file: Annotated[Path, typer.Argument(help="A case file (TOML), or a stream table (text or workbook).")],
    min_approach: Annotated[
        float | None,
        typer.Option(metavar="K", help="Least temperature difference. It replaces the file's own."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")] = False,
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
    """Show the least hot and cold utility, the pinch and the fewest units."""
    from idaes_hen_steam.cli.targets_input import read_problem

    if min_approach is not None:
        _check_approach(min_approach, "--min-approach")
    scanned = _approaches(approaches or _SCANNED) if scan or approaches or plot else []
    if plot and plot.suffix.lower() not in (".svg", ".png"):
        raise InputError(f"--plot must end in .svg or .png, not {plot.name!r}")
    problem = read_problem(file, min_approach)
    for note in problem.notes:
        typer.echo(note, err=True)
    if scanned:
        from idaes_hen_steam.cli.targets_scan import show_scan

        own = {problem.stated_approach} if problem.stated_approach and not approaches else set()
        show_scan(problem, sorted({*scanned, *own}), plot or Path(f"{file.stem}-scan.svg"), as_json)
    else:
        _show(problem, as_json)


def _check_approach(kelvin: float, option: str) -> None:
    if not (math.isfinite(kelvin) and 0 <= kelvin <= 1000):
        raise InputError(f"{option} must lie between 0 and 1000 K, not {kelvin:g}")


def _approaches(text: str) -> list[float]:
    try:
        values = [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"--approaches must be numbers such as 5,10,20, not {text!r}") from None
    if len(values) > 200:
        raise InputError(f"--approaches has {len(values)} values, and the limit is 200")
    for kelvin in values:
        _check_approach(kelvin, "--approaches")
    return values


def _show(problem: Problem, as_json: bool) -> None:
    from idaes_hen_steam.targets.pinch import pinch_targets, utility_loads

    approach = problem.min_approach()
    found = pinch_targets(problem.streams, approach)
    zones = {name: pinch_targets(streams, approach) for name, streams in problem.zones().items()}
    served = problem.with_own_utilities(approach)
    loads = utility_loads(served) if served else None
    ignored = ["The targets ignore the forbidden matches, so a design may need more."] * problem.has_forbidden
    if as_json:
        document = {"min_approach": approach, "temperature_unit": problem.temperature_unit, **_figures(found)}
        if zones:
            document["zones"] = [{"name": name, **_figures(own)} for name, own in zones.items()]
        typer.echo(json.dumps(document | (asdict(loads) if loads else {}), indent=2, allow_nan=False))
        for line in ignored:
            typer.echo(line, err=True)
        return
    lines = [*_target_lines(problem, approach, found), *_zone_lines(problem, zones)]
    typer.echo("\n".join([*lines, *(_load_lines(problem, loads) if loads else ()), *ignored]))


def _figures(found: PinchTargets) -> dict[str, Any]:
    pinches = [{"hot": pinch.hot, "cold": pinch.cold} for pinch in found.pinches]
    return {**asdict(found), "pinches": pinches, "threshold": found.threshold}


def _power(kilowatts: float) -> str:
    """To a tenth of a kW, or to four figures for a bench-scale process."""
    return f"{kilowatts:.4g} kW" if 0 < kilowatts < 100 else f"{kilowatts:,.1f} kW"


def _pinches(problem: Problem, found: PinchTargets) -> list[str]:
    """Where streams have approaches of their own, only the shifted temperature is the same for all."""
    unit = problem.temperature_unit
    if any(stream.approach is not None for stream in problem.streams):
        return [f"{(pinch.hot + pinch.cold) / 2:g} {unit} shifted" for pinch in found.pinches]
    return [f"{pinch.hot:g} {unit} hot side, {pinch.cold:g} {unit} cold side" for pinch in found.pinches]


def _target_lines(problem: Problem, approach: float, found: PinchTargets) -> Iterator[str]:
    own = sum(stream.approach is not None for stream in problem.streams)
    if own == len(problem.streams):
        yield "Minimum approach    each stream's own"
    else:
        others = f", but {own} of the {len(problem.streams)} streams with their own" * bool(own)
        yield f"Minimum approach    {approach:g} K{others}"
    yield f"Least hot utility   {_power(found.hot_utility)}"
    yield f"Least cold utility  {_power(found.cold_utility)}"
    yield f"Heat recovered      {_power(found.heat_recovery)}"
    for pinch in _pinches(problem, found) or ["none: threshold problem"]:
        yield f"Pinch               {pinch}"
    at_pinch = "" if found.threshold else f" ({found.fewest_units_at_pinch} with no heat across the pinch)"
    yield f"Fewest units        {found.fewest_units}{at_pinch}"


def _zone_lines(problem: Problem, zones: dict[str | None, PinchTargets]) -> Iterator[str]:
    if not zones:
        return
    rows = [
        (name or "(no zone)", own.hot_utility, own.cold_utility, "; ".join(_pinches(problem, own)) or "none")
        for name, own in zones.items()
    ]
    rows.append(("All zones, kept apart", sum(row[1] for row in rows), sum(row[2] for row in rows), ""))
    width = max(len(row[0]) for row in rows)
    yield f"\n{'Each zone by itself':<{width + 2}}  {'Hot utility':>14}  {'Cold utility':>14}  Pinch"
    for name, hot, cold, pinch in rows:
        yield f"  {name:<{width}}  {_power(hot):>14}  {_power(cold):>14}  {pinch}".rstrip()


def _load_lines(problem: Problem, found: UtilityTargets) -> Iterator[str]:
    width = max((len(load.name) for load in found.loads), default=0)
    yield "\nLoads at these targets"
    for load in found.loads:
        what = "steam" + " raised" * (load.kind == "cold") if load.is_steam else f"{load.kind} utility"
        temperature = f"{load.t_supply:.1f} {problem.temperature_unit}"
        yield f"  {load.name:<{width}}  {_power(load.load):>14}  {what} at {temperature}"
    if found.unmet_heating:
        yield f"No steam level or utility is hot enough for {_power(found.unmet_heating)} of the heating."
    if found.unmet_cooling:
        yield f"No utility is cold enough for {_power(found.unmet_cooling)} of the cooling."
