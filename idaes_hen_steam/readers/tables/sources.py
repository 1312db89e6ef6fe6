"""Opens a stream table, and chooses the sheets that hold its streams and its utilities."""

import os
import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from idaes_hen_steam.case.hints import shown
from idaes_hen_steam.case.messages import refusal
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.readers.cells import sheets, workbooks
from idaes_hen_steam.readers.cells.headings import squash
from idaes_hen_steam.readers.cells.sheets import Sheet
from idaes_hen_steam.readers.decoding import decode, read_bytes
from idaes_hen_steam.readers.tables.header.columns import roles_in
from idaes_hen_steam.readers.tables.header.subtables import find_subtables, has_header
from idaes_hen_steam.readers.tables.header.vocabulary import (
    HEAT,
    MATCHES,
    STREAMS,
    TEMPERATURES,
    Marks,
    read_marks,
)
from idaes_hen_steam.readers.tables.rows.entries import Entry, in_sheet
from idaes_hen_steam.readers.tables.rows.reader import RowReader, is_named_for_utilities

_COPY = re.compile(
    r"(?i)\(\d+\)|(?<![a-z])(old|new|copy|backup|draft|scratch|template|example"
    r"|original|revised|rev ?\d*|v\d+|before|after|proposed|alt|kopie)(?![a-z])"
)


@dataclass(eq=False)
class SheetContents:
    """What one sheet holds. `headers` are the numbers of its header rows."""

    sheet: Sheet
    entries: list[Entry] = field(default_factory=list)
    headers: set[int] = field(default_factory=set)
    has_heat: bool = False
    notes: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    @property
    def is_of_utilities(self) -> bool:
        if is_named_for_utilities(self.sheet) or self.is_named_for_streams:
            return not self.is_named_for_streams
        return bool(self.entries) and all(entry.is_utility for entry in self.entries)

    @property
    def is_named_for_streams(self) -> bool:
        """As "Streams", "Hot streams" and "Stream data" are."""
        marks = read_marks(self.sheet.name)
        return bool(marks and not marks.is_utility and "stream" in squash(self.sheet.name))


@dataclass
class TableSource:
    """`streams` are the sheets of the streams; `others` may hold utilities, settings and matches.

    `periods` names the sheets of streams, where each is a period.
    """

    name: str
    streams: list[SheetContents]
    others: list[SheetContents] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    periods: list[str] = field(default_factory=list)


def open_source(source: Any, scale: str) -> TableSource:
    if not isinstance(source, str | os.PathLike):
        return TableSource("the DataFrame", [_read(sheets.frame_sheet(source), scale, is_required=True)])
    path, wanted = _split_sheet_name(Path(source))
    content = read_bytes(path)
    try:
        if workbooks.is_workbook(content):
            return _open_workbook(content, path, wanted, scale)
    except InputError as error:
        raise refusal(str(path), [str(error)]) from None
    text, note = decode(content, str(path))
    if text.count("\n") > sheets.EXCEL_ROWS:
        raise refusal(str(path), [sheets.TOO_LARGE])
    return TableSource(str(path), [_read_text(text, scale)], notes=[note] if note else [])


def _split_sheet_name(path: Path) -> tuple[Path, str | None]:
    name, mark, sheet = path.name.partition("#")
    if mark and name.lower().endswith(workbooks.SUFFIXES):
        return path.with_name(name), sheet
    return path, None


def _read_text(text: str, scale: str) -> SheetContents:
    separated = list(sheets.separated_sheets(text))
    headed = [
        (len(roles_in(found[0].labels)), sheet) for sheet in separated if (found := find_subtables(sheet))
    ]
    if headed:
        return _read(max(headed, key=lambda pair: pair[0])[1], scale)
    spaced = list(sheets.spaced_sheets(text))
    contents = [_read(sheet, scale) for sheet in spaced if has_header(sheet)]
    if not contents:
        return SheetContents(spaced[0], faults=[_no_header([spaced[0], *separated])])
    return min(contents, key=lambda each: bool(each.faults))


def _open_workbook(content: bytes, path: Path, wanted: str | None, scale: str) -> TableSource:
    found = workbooks.read_sheets(content, wanted, lambda s: has_header(s) or STREAMS.role(s.name) in MATCHES)
    contents = [_read(sheet, scale, is_required=sheet.name == wanted) for sheet in found]
    rivals = [r for r in contents if r.headers and not r.is_of_utilities and (r.entries or r.faults)]
    if wanted:
        chosen = [each for each in contents if each.sheet.name == wanted]
    else:
        # A sheet named for the streams, whose header is not found, is not replaced by an old copy.
        lost = [r for r in contents if r.is_named_for_streams and r.sheet.rows and not r.headers]
        named = [r for r in rivals if r.is_named_for_streams]
        if (lost and not named) or not any(r.headers for r in contents):
            raise InputError(_no_header([r.sheet for r in lost or contents]))
        chosen = named or [r for r in rivals if r.has_heat] or rivals[:1]
        if not chosen:
            rest = [r.sheet for r in contents if r.sheet.rows and not r.headers]
            raise InputError("there are no process streams" + (f": {_no_header(rest)}" if rest else ""))
    kinds = [(read_marks(each.sheet.name) or Marks()).kind for each in chosen]
    names = [each.sheet.name for each in chosen]
    are_rivals = len(chosen) > 1 and sorted(map(str, kinds)) != ["cold", "hot"]
    if are_rivals and not _are_periods(chosen):
        raise InputError(
            f"the sheets {', '.join(map(repr, names))} each look like a stream table, but not like the "
            f'periods of one plant; choose one, as in "{path.name}#{names[0]}"'
        )
    passed = [repr(r.sheet.name) for r in rivals if r not in chosen]
    notes = [f"Other sheets with temperatures are not read: {', '.join(passed)}."] if passed else []
    others = [r for r in contents if r not in (*chosen, *rivals)]
    notes += [
        f"Sheet {r.sheet.name!r} is not read: no header there names a utility's temperatures."
        for r in others
        if r.is_of_utilities and r.sheet.rows and not r.headers
    ]
    return TableSource(str(path), chosen, others, notes, names * are_rivals)


def _are_periods(candidates: list[SheetContents]) -> bool:
    """Sheets of one plant at different times share their streams' names, and none is called a copy."""
    if any(_COPY.search(each.sheet.name) for each in candidates):
        return False
    names = [
        {entry.name for entry in each.entries if entry.name and not entry.is_utility} for each in candidates
    ]
    counts = Counter(name for own in names for name in own)
    # The faults of a sheet that could not be read say more than a question would.
    return all(
        each.faults or 2 * sum(counts[name] > 1 for name in own) >= len(own) > 0
        for each, own in zip(candidates, names, strict=True)
    )


def _read(sheet: Sheet, scale: str, is_required: bool = False) -> SheetContents:
    contents, subtables = SheetContents(sheet), find_subtables(sheet)
    contents.headers = {subtable.number for subtable in subtables}
    contents.has_heat = any(roles_in(subtable.labels) & {*HEAT, "enthalpy_in"} for subtable in subtables)
    if not subtables:
        contents.faults += [_no_header([sheet])] if is_required else []
        return contents
    if titles := subtables[0].preamble:
        first = shown(titles[0].texts[0])
        contents.notes.append(
            f"The header is row {subtables[0].number}; no stream is read above it ({first})."
        )
    try:
        sheets.check_whole(sheet)
        for subtable in subtables:
            reader = RowReader(subtable, sheet, scale)
            reader.read()
            contents.entries += reader.entries
            contents.notes += reader.notes
            contents.faults += reader.faults
    except InputError as error:
        contents.faults.append(in_sheet(sheet.name, str(error)))
    return contents


def _no_header(candidates: list[Sheet]) -> str:
    """Points at the row that comes nearest to being a header."""
    rows = [(sheet, row) for sheet in candidates for row in sheet.rows[: sheets.DEEPEST_HEADER]]
    if not rows:
        return "the table is empty"
    sheet, row = max(rows, key=lambda pair: len(roles_in(pair[1].texts) & {*TEMPERATURES, *HEAT}))
    missing = [role for role in TEMPERATURES if role not in roles_in(row.texts)]
    unknown = [
        f"{shown(cell)} (cell {sheets.address(row.number, index)})"
        for index, cell in enumerate(row.cells)
        if isinstance(cell, str) and cell and not STREAMS.read(cell)
    ]
    if roles_in(row.texts) & {*TEMPERATURES, *HEAT} and missing and unknown:
        wanted = " and ".join(repr(STREAMS.spellings[role][0]) for role in missing)
        cause = f"no column is headed {wanted}, or the like; these are not known: {', '.join(unknown[:8])}"
        return in_sheet(sheet.name, f"row {row.number}: {cause}")
    return (
        "no header names both a supply and a target temperature; head the columns as in "
        f"'name, t_supply, t_target, cp'. In {in_sheet(sheet.name, f'row {row.number}')} stands "
        f"{shown(' '.join(row.texts))}"
    )
