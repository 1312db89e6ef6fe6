"""Finds the tables of a sheet. Hot streams, cold streams and utilities may each have their own header."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise, zip_longest

from idaes_hen_steam.case import units
from idaes_hen_steam.case.currencies import as_dollars
from idaes_hen_steam.readers.cells.numerals import is_blank, parse
from idaes_hen_steam.readers.cells.sheets import DEEPEST_HEADER, Sheet, SheetRow
from idaes_hen_steam.readers.tables.header.columns import BASES, is_header, role_by_unit, roles_in
from idaes_hen_steam.readers.tables.header.vocabulary import (
    ASIDES,
    HEAT,
    STREAMS,
    TEMPERATURES,
    read_marks,
    side_in,
)

_MOST_CONTINUATIONS = 3


@dataclass
class Subtable:
    """A header, the rows under it, the row just above it, and all above the sheet's first header.

    `asides` are the rows of other tables beneath it, such as one of costs.
    """

    number: int
    labels: list[str]
    above: SheetRow | None
    preamble: list[SheetRow]
    rows: list[SheetRow] = field(default_factory=list)
    asides: list[list[SheetRow]] = field(default_factory=list)

    @property
    def title(self) -> str:
        return self.above.texts[0] if self.above and self.above.filled == 1 else ""


def find_subtables(sheet: Sheet) -> list[Subtable]:
    return [_without_asides(part) for subtable in _headed(sheet) for part in _side_by_side(subtable)]


def has_header(sheet: Sheet) -> bool:
    return bool(_headed(replace(sheet, rows=sheet.rows[: DEEPEST_HEADER + 1])))


def _headed(sheet: Sheet) -> list[Subtable]:
    subtables: list[Subtable] = []
    above: SheetRow | None = None
    continuations = tried = 0
    for count, row in enumerate(sheet.rows):
        if not subtables and count > DEEPEST_HEADER:
            break
        # Endless prose would take long to search for headers; past this, a header is a faulty row.
        words = _words(row) if tried <= DEEPEST_HEADER else None
        tried += words is not None
        if words and continuations and (labels := _continued(subtables[-1].labels, words)):
            subtables[-1].labels = labels
            continuations -= 1
        elif words and (labels := _header(above, words)):
            if subtables and subtables[-1].rows and not _has_numbers(subtables[-1].rows[-1]):
                subtables[-1].rows.pop()  # It is this subtable's title, or the top of its header.
            preamble = subtables[0].preamble if subtables else sheet.rows[:count]
            subtables.append(Subtable(row.number, labels, above, preamble))
            continuations = _MOST_CONTINUATIONS
        elif subtables:
            subtables[-1].rows.append(row)
            continuations = 0
        above = row
    return subtables


def _has_numbers(row: SheetRow) -> bool:
    return any(cell != "" and parse(cell) for cell in row.cells)


def _words(row: SheetRow) -> list[str] | None:
    """The cells of a row that could be part of a header: one with fewer than two numbers."""
    numbers = (cell for cell in row.cells if cell != "" and parse(cell))
    if next(numbers, None) is not None and next(numbers, None) is not None:
        return None
    return [str(cell) for cell in row.cells]


def _header(above: SheetRow | None, words: list[str]) -> list[str] | None:
    """The labels, if this is a header. A merged "Temperature (°F)" above may complete "In" and "Out"."""
    upper = _words(above) if above and not _has_numbers(above) else None
    labels, spanning = [], ""
    for top, own in zip_longest(upper or [], words, fillvalue=""):
        spanning = top or spanning
        name, bracket, unit = re.split(r"([(\[°,]|$)", spanning, maxsplit=1)
        readings = (f"{name} {own} {bracket}{unit}".strip(), own) if own else (top,)
        labels.append(next((label for label in readings if STREAMS.read(label)), own))
    return labels if is_header([label for label, own in zip(labels, words, strict=False) if own]) else None


def _continued(labels: list[str], words: list[str]) -> list[str] | None:
    """The longer labels, if this row goes on with the header as a row of units or of symbols does."""
    pairs = list(zip_longest(labels, words, fillvalue=""))
    figures = (*TEMPERATURES, "temperature", *BASES)
    under = [
        (label, word)
        for label, word in pairs
        if (STREAMS.role(label) or role_by_unit(f"{label} {word}")) in figures
    ]
    if all(is_blank(word) for _, word in under) or any(parse(word) for _, word in under):
        return None
    has_symbols = any(_is_symbol(*pair) for pair in under)
    joined = [_joined(label, word, has_symbols) for label, word in pairs]
    return joined if is_header(joined) else None


def _is_symbol(label: str, word: str) -> bool:
    """Whether `word` only names the quantity again, as "Ts" does under "Supply temperature"."""
    upper, lower = STREAMS.read(label), STREAMS.read(word)
    if not (upper and lower and set(upper.roles) & set(lower.roles)):
        return False
    return not (word[:1] in "Ww" and lower.unit)  # "W/K" is a unit, and not the symbol W in kelvin.


def _joined(label: str, word: str, among_symbols: bool) -> str:
    bare = word.strip("[]()")
    if is_blank(bare) or (as_dollars(bare) == "$" and "$" in as_dollars(label)):
        return label
    joined, heading, own = f"{label} {word}".strip(), STREAMS.read(label), STREAMS.read(word)
    if among_symbols and heading:
        if unit := own.unit if own and _is_symbol(label, word) else word * units.is_unit(word.strip("[]")):
            return label if heading.unit else f"{label} ({unit.strip('[]')})"
        return label
    if STREAMS.read(joined):
        return joined
    if heading is None:
        return word if among_symbols and own else joined
    # Under a known quantity it can only be a unit, and an unknown one must not pass unseen.
    return f"{label} ({word})"


def _side_by_side(subtable: Subtable) -> Iterator[Subtable]:
    """The tables that share a header row, each with the others' cells blanked out."""
    labels, cuts = subtable.labels, [0]
    for index in range(1, len(labels)):
        own = labels[cuts[-1] : index]
        starts_anew = labels[index] and (
            not labels[index - 1]
            or labels[index] == next(filter(None, own), "")
            or _turns_side(own, labels[index])
        )
        is_setting = index + 1 < len(labels) and parse(labels[index + 1])
        if starts_anew and is_header(own) and (is_setting or is_header(labels[index:])):
            cuts.append(index)
    if len(cuts) == 1:
        yield subtable
        return
    for start, end in pairwise([*cuts, len(labels)]):
        if is_header(labels[start:end]):
            rows = (_within(row, start, end) for row in subtable.rows)
            yield replace(
                subtable,
                labels=[""] * start + labels[start:end] + [""] * (len(labels) - end),
                above=subtable.above and _within(subtable.above, start, end),
                rows=[row for row in rows if row.filled],
            )


def _turns_side(before: list[str], label: str) -> bool:
    """As "Cold stream" does after "Hot supply temp", "Hot target temp" and "Hot CP"."""
    sides = {side_in(each) for each in before if STREAMS.role(each) in TEMPERATURES}
    return len(sides) == 1 and None not in sides and side_in(label) not in (None, *sides)


def _within(row: SheetRow, start: int, end: int) -> SheetRow:
    return SheetRow(row.number, ("",) * start + row.cells[start:end])


def _without_asides(subtable: Subtable) -> Subtable:
    roles = [STREAMS.role(label) for label in subtable.labels]
    temperatures = [index for index, role in enumerate(roles) if role in TEMPERATURES]
    heat = [index for index, role in enumerate(roles) if role in (*HEAT, "price")]

    def figures(row: SheetRow) -> list[int]:
        """Where the row has a stream's figures; nowhere unless it has enough to pass for one."""
        found = [[index for index in group if parse(row.cell(index))] for group in (temperatures, heat)]
        return found[0] + found[1] if len(found[0]) > 1 and found[1] else []

    def starts_aside(row: SheetRow, after_gap: bool, below: SheetRow) -> bool:
        texts, named = row.texts, roles_in(row.texts)
        if row.filled == 1:
            return bool(ASIDES.search(texts[0])) and not figures(below)
        return (
            (after_gap or any(map(ASIDES.search, texts)))
            and len(set(texts)) == len(texts)
            and not (named & set(TEMPERATURES) and named & set(HEAT))
            and not any(units.is_spelling_of(str(row.cell(index)).strip("[]"), "K") for index in temperatures)
            and not any(text.startswith(("=", "#")) or (len(text) > 2 and _is_kind(text)) for text in texts)
            and all(row.cell(index) != "" for index in figures(below))
        )

    kept: list[SheetRow] = []
    asides: list[list[SheetRow]] = []
    is_aside = False
    for above, row, below in zip(
        [None, *subtable.rows], subtable.rows, [*subtable.rows[1:], SheetRow(0, ())], strict=False
    ):
        after_gap = above is not None and row.number > above.number + 1
        if is_aside and above:
            is_section = row.filled == 1 and read_marks(row.texts[0]) and figures(below)
            is_aside = not (is_section or (after_gap and _has_numbers(above) and figures(row)))
        elif kept and not _has_numbers(row) and starts_aside(row, after_gap, below):
            is_aside = True
            asides.append([])
        (asides[-1] if is_aside else kept).append(row)
    return replace(subtable, rows=kept, asides=asides)


def _is_kind(text: str) -> bool:
    """A row that is called hot or cold is a stream, even if it lacks its figures."""
    return (marks := read_marks(text)) is not None and marks.kind is not None and not marks.is_utility
