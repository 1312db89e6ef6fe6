"""Reads a case from a file or a mapping."""

import math
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from idaes_hen_steam.case import currencies, fields
from idaes_hen_steam.case.hints import shown, suggestion
from idaes_hen_steam.case.messages import describe, refusal
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.streams import restated
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.readers.cells import workbooks
from idaes_hen_steam.readers.decoding import decode, locate, read_bytes
from idaes_hen_steam.readers.existing.sources import take_network, utility_names, with_place
from idaes_hen_steam.readers.idle_keys import with_idle_keys
from idaes_hen_steam.readers.tables import StreamTable, is_table, read_stream_table

CaseSource = str | os.PathLike[str] | Mapping[str, Any] | Case

_TABLE_SUFFIXES = (".csv", ".tsv", *workbooks.SUFFIXES)


def load_case(source: CaseSource, streams: Any = None) -> Case:
    """Read and validate a case from a TOML file, a mapping with the same keys, or another Case.

    `streams` replaces the case's own: a pandas DataFrame, the path of a stream table, or a list of rows.
    Raises InputError, naming the key or stream, for anything that cannot be used.
    """
    if isinstance(source, Case) and source.is_a_period and streams is None:
        return source
    document, path, notes = _open(source)
    folder = path.parent if path else Path()
    if streams is not None:
        document["streams"] = streams
    conventions = fields.Conventions.of(document)
    if is_table(table := document.get("streams")):
        if isinstance(table, str):
            table = locate(table, folder if streams is None else Path(), "streams")
        notes += _take_table(
            document, read_stream_table(table, conventions.temperature_unit, _hours(document))
        )
        conventions = fields.Conventions.of(document)
    network = take_network(document, folder, conventions.temperature_unit)
    notes += network.notes
    try:
        case = Case.model_validate(document, context=conventions)
    except ValidationError as error:
        faults = [with_place(fault, network.places) for fault in describe(error, document)]
        raise refusal(str(path) if path else None, faults) from None
    case = case.with_notes(source.notes if isinstance(source, Case) and streams is None else tuple(notes))
    return _calibrated(with_idle_keys(case), path, network.places)


def _calibrated(case: Case, path: Path | None, places: Mapping[str, str]) -> Case:
    """A U that is fitted already stays, so that the streams can then be changed to those of another day."""
    units = case.existing.units if case.existing and case.existing.calibrate else ()
    if all(unit.fitted or not unit.is_measured for unit in units):
        return case
    from idaes_hen_steam.rating.calibration import calibrate  # It loads SciPy, which other cases need not.

    try:
        return calibrate(case)
    except InputError as error:
        message = "\n  ".join(with_place(line, places) for line in str(error).splitlines())
        raise InputError(f"{path}: {message}" if path else message) from None


def as_written(case: Case) -> dict[str, Any]:
    """The case's keys, with each straight stream's heat stated as it was."""
    document = case.model_dump(warnings=False)
    for row, stream in zip(document["streams"], case.streams, strict=True):
        if "cp" in stream.stated_by and stream.curve is None and math.isfinite(stream.cp):
            row["cp"] = stream.stated_cp
            if (
                stream.stated_by == ("cp",)
                and row["cp"] * abs(stream.t_supply - stream.t_target) == stream.duty
            ):
                row["duty"] = None
    return document


def is_case_file(path: Path) -> bool:
    """Whether a file is a case rather than a stream table: by its suffix, or else by a key every case has."""
    suffix = path.suffix.lower()
    # Unlike Path.is_file, this never raises, and it leaves a pipe unread.
    if suffix == ".toml" or suffix in _TABLE_SUFFIXES or not os.path.isfile(path):  # noqa: PTH113
        return suffix == ".toml"
    return re.search(rb"(?m)^[ \t]*\[(exchangers|steam)\b", read_bytes(path).replace(b"\0", b"")) is not None


def _open(source: CaseSource) -> tuple[dict[str, Any], Path | None, list[str]]:
    """The case's keys, the file they came from, and notes on reading it."""
    if isinstance(source, Case):
        return as_written(source), None, []
    if isinstance(source, Mapping):
        return dict(source), None, []
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"a case is a TOML file's path, a mapping or a Case, not {type(source).__name__}; "
            "pass a table of streams as `streams=`"
        )
    path = Path(source)
    content = read_bytes(path)
    if path.suffix.lower() in _TABLE_SUFFIXES:
        raise InputError(
            f"{path} is a stream table, not a case. A case also gives costs and utilities: "
            f'write one with `hen-steam init DIR --from "{path.name}"`'
        )
    text, note = decode(content, str(path))
    return _parse(text, path), path, [note] if note else []


def _parse(text: str, path: Path) -> dict[str, Any]:
    try:
        document = tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path} is not a case: its lists or tables are nested too deeply") from None
    except ValueError as error:
        raise InputError(f"{path} is not valid TOML: {error}{_quoted_line(text, str(error))}") from None
    if not document:
        raise InputError(f"{path} is empty; `hen-steam init` writes a case to start from")
    return document


def _quoted_line(text: str, message: str) -> str:
    if not (found := re.search(r"at line (\d+)", message)):
        return ""
    line = text.split("\n")[int(found[1]) - 1].strip()[:120]
    return "\n  " + "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in line)


def _hours(document: Mapping[str, Any]) -> float | None:
    """The operating hours, if they are sound. If not, validating the case will say so."""
    try:
        return TypeAdapter(fields.Hours).validate_python(
            document.get("operating_hours") or document["steam"]["operating_hours"]
        )
    except (KeyError, TypeError, ValidationError):
        return None


def _take_table(document: dict[str, Any], table: StreamTable) -> list[str]:
    """Put the table's rows in the document. The case's own approach and utilities, if it has any, prevail."""
    document["streams"] = table.rows
    notes = list(table.notes)
    if table.min_approach is not None:
        is_used = "min_approach" not in document
        document.setdefault("min_approach", table.min_approach)
        notes += [] if is_used else ["The case's own min_approach prevails over the table's."]
    if "utilities" in document:
        unused, reason = table.utilities, "the case lists its own"
    else:
        table.check_utilities()
        unused, reason = [row for row in table.utilities if "price" not in row], "they have no price"
        document["utilities"] = [row for row in table.utilities if "price" in row]
        if document["utilities"]:
            notes += _take_currency(document, table)
            notes.append(
                f"The case lists no utilities, so it takes the table's: {_names(document['utilities'])}."
            )
    if unused:
        notes.append(f"These utilities of the table are not used, as {reason}: {_names(unused)}.")
    if table.periods:
        notes += _take_periods(document, table, {row["name"] for row in unused})
    network = document.get("network", {})
    if isinstance(network, Mapping):
        absent = {row["name"] for row in unused} - utility_names(document)
        for key, pairs in table.matches.items():
            if isinstance(own := network.get(key, []), list | tuple):
                more = [pair for pair in pairs if pair not in own and not absent.intersection(pair)]
                document["network"] = network = {**network, key: [*own, *more]}
        if len({stream.zone for stream in table.streams}) > 1 and network.get("cross_zone_cost") is None:
            notes.append("The table's zones exchange no heat, as network.cross_zone_cost is not given.")
    return notes


def _take_currency(document: dict[str, Any], table: StreamTable) -> list[str]:
    """A case that names no currency has that of the prices it takes."""
    if "currency" in document or currencies.DEFAULT in table.currencies or not table.currencies:
        currencies.check_currency(
            table.currencies, fields.Conventions.of(document).currency, f"{table.source}: a price"
        )
        return []
    document["currency"] = table.currencies[0]
    return [
        f"The case names no currency, so all its money is taken to be in the table's, {table.currencies[0]}."
    ]


def _take_periods(document: dict[str, Any], table: StreamTable, unused: set[str]) -> list[str]:
    """The case's own periods must be the table's. Their shares and their changes prevail."""
    periods = {
        row["name"]: row
        | {"utilities": {name: keys for name, keys in row["utilities"].items() if name not in unused}}
        for row in table.periods
    }
    own = document.get("periods") or ()
    if not isinstance(own, list | tuple) or not all(isinstance(row, Mapping) for row in own):
        return []  # Validating the case will say so.
    for row in own:
        if (name := str(row.get("name"))) not in periods:
            raise InputError(
                f"periods: {table.source} has no period named {shown(name)}; {suggestion(name, periods)}"
            )
        for key, value in row.items():
            if key in ("streams", "utilities") and isinstance(value, Mapping):
                rows = periods[name][key]
                value = rows | {
                    n: restated(rows.get(n, {}), v) if isinstance(v, Mapping) else v for n, v in value.items()
                }
            periods[name][key] = value
    document["periods"] = list(periods.values())
    if table.cycle_hours:
        document.setdefault("cycle_hours", table.cycle_hours)
    return ["The case's own shares prevail over the table's."] * any("share" in row for row in own)


def _names(rows: list[dict[str, Any]]) -> str:
    return ", ".join(row["name"] for row in rows)
