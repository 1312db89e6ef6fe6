"""`hen-steam rate`: what the existing network, or a stored design, does on another day."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from idaes_hen_steam.errors import InputError

if TYPE_CHECKING:
    from idaes_hen_steam.case.model import Case
    from idaes_hen_steam.design.rating_record import RatingRecord


def rate(
    case: Annotated[Path, typer.Argument(metavar="CASE", help="The case file.")],
    design: Annotated[
        Path | None,
        typer.Argument(metavar="[DESIGN.json]", help="A stored design. Without it: the existing network."),
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Change a case key, as in streams.H1.cp=150."),
    ] = None,
    period: Annotated[str | None, typer.Option(metavar="NAME", help="One period. Without it: all.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="A folder for rating.json.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON in place of tables.")] = False,
) -> None:
    """Simulate a network as it is built, and say which targets it misses. Nothing is optimised."""
    from idaes_hen_steam.design import rated
    from idaes_hen_steam.design.result import Design
    from idaes_hen_steam.readers.case_file import load_case
    from idaes_hen_steam.report.text import printable

    problem = load_case(case)
    stored = None if design is None else Design.load(problem, design)
    own = [setting for setting in settings or () if setting.lstrip().startswith("existing.")]
    measured = _changed(stored.case if stored else problem, own)
    day = _changed(measured, [setting for setting in settings or () if setting not in own])
    rating = rated.rate_on_day(measured, day, stored, period)
    path = None if out is None else rating.save(out)
    for line in (*measured.notes, *(f"Warning: {warning}" for warning in rating.warnings)):
        print(printable(line), file=sys.stderr)
    if as_json:
        print(rating.to_json(), end="")
        return
    for record in rating.record.periods or (rating.record,):
        print("\n".join(map(printable, _lines(record, problem.temperature_unit))))
    if path:
        print(f"Wrote {path}")


def _changed(case: "Case", settings: list[str]) -> "Case":
    """A setting that is refused is tried again after the others, which may make it valid."""
    from idaes_hen_steam.readers.overriding import UnknownKeyError, override

    pending = []
    for setting in settings:
        # A stream's name may hold "=", so the value starts after the last one.
        key, _, word = (part.strip() for part in setting.rpartition("="))
        if not key or not word:
            raise InputError(f"--set {setting!r} should read KEY=VALUE, as in streams.H1.t_supply=180")
        pending.append((key, _value(word)))
    while pending:
        refused = []
        for key, value in pending:
            try:
                case = override(case, key, value)
            except UnknownKeyError:
                raise
            except InputError as error:
                refused.append(((key, value), error))
        if len(refused) == len(pending):
            raise refused[0][1]
        pending = [setting for setting, _ in refused]
    return case


def _value(word: str) -> object:
    """As TOML reads it, or else as text, such as a figure with its unit."""
    import tomllib

    try:
        return tomllib.loads(f"value = {word}")["value"]
    except tomllib.TOMLDecodeError:
        return word


def _lines(record: "RatingRecord", degree: str) -> Iterator[str]:
    from idaes_hen_steam.cli.summary import aligned
    from idaes_hen_steam.design.record import ENDS
    from idaes_hen_steam.report.tables.table import Column, Table, optional, texts, unless_zero
    from idaes_hen_steam.report.text import tag_order

    ends = [Column(end.replace("_", " ").capitalize(), 1) for end in ENDS]
    units = Table(
        f"Exchangers, with temperatures in {degree}",
        [*texts("Name", "Hot", "Cold"), Column("Duty, kW", 0), *ends, *optional(0, "Bypassed, kW")],
        [
            (
                u.name,
                u.hot,
                u.cold,
                u.duty,
                *(getattr(u, end) for end in ENDS),
                u.spare if u.bypassed else None,
            )
            for u in sorted(record.units, key=lambda unit: tag_order(unit.name))
        ],
    )
    streams = Table(
        "Streams",
        [Column("Name"), Column("Leaves at", 1), Column("Target", 1), *optional(0, "Short by, kW")],
        [(s.name, s.t_out, s.t_target, unless_zero(s.shortfall)) for s in record.streams],
    )
    utilities = Table(
        "Utilities",
        [Column("Name"), *optional(0, "Gives, kW", "Takes, kW", "Draws, kW")],
        [(row.name, *map(unless_zero, (row.given, row.taken, row.power))) for row in record.utilities],
    )
    if record.name:
        yield from (f"Period {record.name}", "")
    for table in (units, streams, utilities):
        yield from (table.title, *aligned(table), "") if table.rows else ()
    missed = [f"{stream.name} by {stream.shortfall:,.1f} kW" for stream in record.streams if stream.shortfall]
    yield f"Targets missed: {', '.join(missed)}." if missed else "Every target is met."
    yield from [""] * bool(record.name)
