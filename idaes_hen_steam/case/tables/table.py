"""Reads a whole stream table: chooses the sheet, checks every row, and collects the notes."""

import os
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from idaes_hen_steam.case import limits
from idaes_hen_steam.case.consistency import stream_kind
from idaes_hen_steam.case.decoding import decode, read_bytes
from idaes_hen_steam.case.fields import shown
from idaes_hen_steam.case.messages import describe, refusal
from idaes_hen_steam.case.streams import Stream
from idaes_hen_steam.case.tables import sheets, workbooks
from idaes_hen_steam.case.tables.blocks import find_blocks
from idaes_hen_steam.case.tables.rows import BlockReader, Entry
from idaes_hen_steam.case.tables.sheets import Sheet
from idaes_hen_steam.case.tables.signs import remove_signs
from idaes_hen_steam.errors import InputError


@dataclass
class StreamTable:
    """What a table holds. `rows` and `utilities` have the keys and units of a case file."""

    source: str
    streams: list[Stream] = field(default_factory=list)
    rows: list[dict[str, Any]] = field(default_factory=list)
    utilities: list[dict[str, Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)


def is_table(source: Any) -> bool:
    """A path or a DataFrame; told by its methods, because pandas is slow to import."""
    return isinstance(source, str | os.PathLike) or hasattr(source, "itertuples")


def read_stream_table(source: Any, temperature_unit: str = "degC") -> StreamTable:
    """Read a DataFrame, or the path of a text table or workbook; `book.xlsx#Name` chooses a sheet.

    Temperatures are returned in `temperature_unit`, and taken to be in it where the table states none.
    """
    if not isinstance(source, str | os.PathLike):
        return _checked(_read_sheet(sheets.frame_sheet(source), "the DataFrame", temperature_unit))
    path, wanted = _split_sheet_name(Path(source))
    content = read_bytes(path)
    if workbooks.is_workbook(content):
        return _read_workbook(content, str(path), wanted, temperature_unit)
    text, note = decode(content, str(path))
    table = _read_text(text, str(path), temperature_unit)
    table.notes[1:1] = [note] if note else []
    return table


def _split_sheet_name(path: Path) -> tuple[Path, str | None]:
    name, mark, sheet = path.name.partition("#")
    if mark and name.lower().endswith((".xlsx", ".xlsm")):
        return path.with_name(name), sheet
    return path, None


def _read_text(text: str, source: str, scale: str) -> StreamTable:
    if text.count("\n") > sheets.EXCEL_ROWS:
        raise refusal(source, [sheets.TOO_LARGE])
    separated = list(sheets.separated_sheets(text))
    headed = [(len(blocks[0].labels), sheet) for sheet in separated if (blocks := find_blocks(sheet))]
    if headed:
        return _checked(_read_sheet(max(headed, key=lambda pair: pair[0])[1], source, scale))
    spaced = list(sheets.spaced_sheets(text))
    tables = [_read_sheet(sheet, source, scale) for sheet in spaced if find_blocks(sheet)]
    if not tables:
        raise refusal(source, [_no_header(spaced[0])])
    return _checked(min(tables, key=lambda table: bool(table.faults)))


def _read_workbook(content: bytes, source: str, wanted: str | None, scale: str) -> StreamTable:
    try:
        found = workbooks.read_sheets(content, wanted, lambda head: bool(find_blocks(head)))
    except InputError as error:
        raise refusal(source, [str(error)]) from None
    tables = {s.name: _read_sheet(s, f"{source}#{s.name}", scale) for s in found if find_blocks(s)}
    if not tables:
        raise refusal(source, [_no_header(next((s for s in found if s.rows), Sheet([])))])
    with_streams = [name for name, table in tables.items() if table.streams or table.faults] or [*tables][:1]
    if len(with_streams) > 1:
        raise InputError(
            f"{source}: the sheets {', '.join(map(repr, with_streams))} each look like a stream table; "
            f'choose one, as in "{Path(source).name}#{with_streams[0]}"'
        )
    table = _checked(tables.pop(with_streams[0]))
    for other in tables.values():
        if other.utilities:
            table.utilities += other.utilities
            table.notes += other.notes
    return table


def _no_header(sheet: Sheet) -> str:
    if not sheet.rows:
        return "the table is empty"
    first = shown(" ".join(map(str, sheet.rows[0].cells)))
    return (
        "no header names both a supply and a target temperature; head the columns as in "
        f"'name, t_supply, t_target, cp'. The first row reads {first}"
    )


def _checked(table: StreamTable) -> StreamTable:
    if table.faults or not table.streams:
        raise refusal(table.source, table.faults or ["there are no process streams under the header"])
    return table


def _read_sheet(sheet: Sheet, source: str, scale: str) -> StreamTable:
    table = StreamTable(source)
    try:
        entries = _read_entries(sheet, table, scale)
    except InputError as error:
        table.faults.append(str(error))
        return table
    notes, faults = remove_signs(entries)
    table.notes += notes
    table.faults += faults
    _name(entries, table)
    for entry in entries:
        _add(entry, table, scale)
    if table.utilities:
        table.notes.append(
            f"Utilities, not process streams: {', '.join(u['name'] for u in table.utilities)}."
        )
    kinds = Counter(stream.kind for stream in table.streams)
    form = f", separated by {sheets.SEPARATORS.get(sheet.separator, 'spaces')}" if sheet.separator else ""
    summary = f"Read {kinds['hot']} hot and {kinds['cold']} cold streams from {source}{form}."
    table.notes = [summary, *dict.fromkeys(table.notes)]
    return table


def _read_entries(sheet: Sheet, table: StreamTable, scale: str) -> list[Entry]:
    sheets.check_whole(sheet)
    if not (blocks := find_blocks(sheet)):
        raise InputError(_no_header(sheet))
    if titles := blocks[0].preamble:
        first = next(cell for cell in titles[0].cells if cell != "")
        table.notes.append(
            f"The header is row {blocks[0].number}; no stream is read above it ({shown(first)})."
        )
    entries = []
    for block in blocks:
        reader = BlockReader(block, sheet, scale)
        reader.read()
        entries += reader.entries
        table.notes += reader.notes
        table.faults += reader.faults
    if (count := sum(not entry.is_utility for entry in entries)) > limits.MAX_STREAMS:
        raise InputError(f"it has {count} streams, and the limit is {limits.MAX_STREAMS}")
    return entries


def _name(entries: list[Entry], table: StreamTable) -> None:
    """Name the nameless after their rows, and refuse a name that is used twice."""
    if nameless := [entry for entry in entries if not entry.name]:
        for entry in nameless:
            entry.name = f"Row {entry.number}"
        table.notes.append(f"Rows with no name are named by number, such as {nameless[0].name!r}.")
    first_rows: dict[str, int] = {}
    for entry in entries:
        if (first := first_rows.setdefault(entry.name, entry.number)) != entry.number:
            table.faults.append(f"{entry.place}: duplicate name, also in row {first}; give each row its own")


def _add(entry: Entry, table: StreamTable, scale: str) -> None:
    row = {"name": entry.name, **entry.values}
    try:
        if entry.is_utility:
            # A kind that cannot be told is left for the case to ask for, if it uses the utility.
            if row["t_supply"] != row["t_target"]:
                row.setdefault("kind", stream_kind(None, row["t_supply"], row["t_target"]))
            table.utilities.append(row)
            return
        stream = Stream.model_validate(row, context={"temperature_unit": scale})
    except ValidationError as error:
        table.faults += [f"{entry.place}: {fault}" for fault in describe(error, row, Stream)]
        return
    if "cp" in row and abs(row["cp"] / stream.cp - 1) > 1e-4:
        table.notes.append(
            f"In {entry.place}, cp and duty differ by {abs(row['cp'] / stream.cp - 1):.2%}; the duty is used."
        )
    table.streams.append(stream)
    table.rows.append(row)
