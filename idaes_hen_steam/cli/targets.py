"""`hen-steam targets`: the pinch targets of a case or of a bare stream table."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from idaes_hen_steam.errors import InputError

if TYPE_CHECKING:
    from idaes_hen_steam.case.model import Case
    from idaes_hen_steam.case.streams import Stream
    from idaes_hen_steam.targets.pinch import PinchTargets, UtilityTargets


@dataclass(frozen=True)
class _Problem:
    streams: Sequence[Stream]
    min_approach: float
    notes: Sequence[str]
    case: Case | None = None

    @property
    def temperature_unit(self) -> str:
        return self.case.temperature_unit if self.case else "degC"


def targets(
    file: Annotated[
        Path, typer.Argument(help="A case file (TOML), or a stream table (CSV, TSV, text, xlsx).")
    ],
    min_approach: Annotated[
        float | None,
        typer.Option(
            metavar="K",
            help="Least temperature difference. A stream table needs it; it replaces a case's own.",
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")] = False,
) -> None:
    """Show the least hot and cold utility, the pinch and the fewest units."""
    from idaes_hen_steam.targets.pinch import pinch_targets, utility_loads

    if min_approach is not None and not (math.isfinite(min_approach) and 0 <= min_approach <= 1000):
        raise InputError(f"--min-approach must lie between 0 and 1000 K, not {min_approach:g}")
    problem = _read(file, min_approach)
    for note in problem.notes:
        typer.echo(note, err=True)
    found = pinch_targets(problem.streams, problem.min_approach)
    loads = utility_loads(problem.case) if problem.case else None
    if as_json:
        typer.echo(json.dumps(_document(problem, found, loads), indent=2, allow_nan=False))
        return
    typer.echo("\n".join(_target_lines(problem, found)))
    if problem.case and loads:
        typer.echo("\n".join(_load_lines(problem.case, loads)))


def _read(file: Path, min_approach: float | None) -> _Problem:
    from idaes_hen_steam.case.reader import is_case_file, load_case
    from idaes_hen_steam.case.tables import read_stream_table

    if not is_case_file(file):
        table = read_stream_table(file)
        if min_approach is None:
            raise InputError(
                f"{file} is a stream table, so it does not give the least temperature difference; "
                "add it in kelvin, as in --min-approach 10"
            )
        return _Problem(table.streams, min_approach, table.notes)
    case = load_case(file)
    if not case.streams:
        raise InputError(f"{file}: streams: the case has none, so it has no targets")
    if min_approach is not None:
        # Not through `override`: targets exist at 0 K, which no design can reach.
        case = case.model_copy(update={"min_approach": min_approach})
    return _Problem(case.streams, case.min_approach, case.notes, case)


def _document(problem: _Problem, found: PinchTargets, loads: UtilityTargets | None) -> dict[str, Any]:
    document = {
        "min_approach": problem.min_approach,
        "temperature_unit": problem.temperature_unit,
        **asdict(found),
        "pinches": [{"hot": pinch.hot, "cold": pinch.cold} for pinch in found.pinches],
        "threshold": found.threshold,
    }
    return document | (asdict(loads) if loads else {})


def _power(kilowatts: float) -> str:
    """To a tenth of a kW, or to four figures for a bench-scale process."""
    return f"{kilowatts:.4g} kW" if 0 < kilowatts < 100 else f"{kilowatts:,.1f} kW"


def _target_lines(problem: _Problem, found: PinchTargets) -> Iterator[str]:
    unit = problem.temperature_unit
    yield f"Minimum approach    {problem.min_approach:g} K"
    yield f"Least hot utility   {_power(found.hot_utility)}"
    yield f"Least cold utility  {_power(found.cold_utility)}"
    yield f"Heat recovered      {_power(found.heat_recovery)}"
    for pinch in found.pinches:
        yield f"Pinch               {pinch.hot:g} {unit} hot side, {pinch.cold:g} {unit} cold side"
    if found.threshold:
        yield "Pinch               none: threshold problem"
    at_pinch = "" if found.threshold else f" ({found.fewest_units_at_pinch} with no heat across the pinch)"
    yield f"Fewest units        {found.fewest_units}{at_pinch}"


def _load_lines(case: Case, found: UtilityTargets) -> Iterator[str]:
    width = max((len(load.name) for load in found.loads), default=0)
    yield "\nLoads at these targets"
    for load in found.loads:
        what = "steam" if load.is_steam else f"{load.kind} utility"
        temperature = f"{load.t_supply:.1f} {case.temperature_unit}"
        yield f"  {load.name:<{width}}  {_power(load.load):>14}  {what} at {temperature}"
    if found.unmet_heating:
        yield f"No steam level or utility is hot enough for {_power(found.unmet_heating)} of the heating."
    if found.unmet_cooling:
        yield f"No utility is cold enough for {_power(found.unmet_cooling)} of the cooling."
    if case.network.forbidden_matches:
        yield "The targets take no account of forbidden matches, so a design may need more."
