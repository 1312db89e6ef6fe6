"""Finds the headers of a sheet. Hot streams, cold streams and utilities may each have their own."""

import re
from dataclasses import dataclass, field
from itertools import zip_longest

from idaes_hen_steam.case.tables.columns import TEMPERATURES, is_header
from idaes_hen_steam.case.tables.numerals import is_blank, parse
from idaes_hen_steam.case.tables.sheets import Row, Sheet
from idaes_hen_steam.case.tables.vocabulary import read_heading

_DEEPEST_HEADER = 200
_MOST_CONTINUATIONS = 2


@dataclass
class Block:
    """A header, the rows under it, the title just above it, and all above the sheet's first header."""

    number: int
    labels: list[str]
    title: str
    preamble: list[Row]
    rows: list[Row] = field(default_factory=list)


def find_blocks(sheet: Sheet) -> list[Block]:
    blocks: list[Block] = []
    above: Row | None = None
    continuations = tried = 0
    for count, row in enumerate(sheet.rows):
        if not blocks and count > _DEEPEST_HEADER:
            break
        # Endless prose would take long to search for headers; past this, a header is a faulty row.
        words = _words(row) if tried <= _DEEPEST_HEADER else None
        tried += words is not None
        if words and continuations and _continues(blocks[-1].labels, words):
            blocks[-1].labels = [
                _joined(*pair) for pair in zip_longest(blocks[-1].labels, words, fillvalue="")
            ]
            continuations -= 1
        elif words and (labels := _header(above, words)):
            if blocks and blocks[-1].rows and not any(map(parse, blocks[-1].rows[-1].cells)):
                blocks[-1].rows.pop()  # It is this block's title, or the top of its header.
            preamble = blocks[0].preamble if blocks else sheet.rows[:count]
            blocks.append(Block(row.number, labels, _title(above), preamble))
            continuations = _MOST_CONTINUATIONS
        elif blocks:
            blocks[-1].rows.append(row)
            continuations = 0
        above = row
    return blocks


def _words(row: Row) -> list[str] | None:
    """The cells of a row that could be part of a header: one with fewer than two numbers."""
    numbers = (cell for cell in row.cells if cell != "" and parse(cell))
    if next(numbers, None) is not None and next(numbers, None) is not None:
        return None
    return [str(cell) for cell in row.cells]


def _title(row: Row | None) -> str:
    filled = [str(cell) for cell in row.cells if cell != ""] if row else []
    return filled[0] if len(filled) == 1 else ""


def _header(above: Row | None, words: list[str]) -> list[str] | None:
    """The labels, if this is a header. A merged "Temperature (°F)" above may complete "In" and "Out"."""
    upper = _words(above) if above else None
    labels, spanning = [], ""
    for top, own in zip_longest(upper or [], words, fillvalue=""):
        spanning = top or spanning
        name, bracket, unit = re.split(r"([(\[°,]|$)", spanning, maxsplit=1)
        readings = (f"{name} {own} {bracket}{unit}".strip(), own) if own else (top,)
        labels.append(next((label for label in readings if read_heading(label)), own))
    return labels if is_header([label for label, own in zip(labels, words, strict=False) if own]) else None


def _continues(labels: list[str], words: list[str]) -> bool:
    """Whether a row goes on with the header, as a row of units does."""
    pairs = list(zip_longest(labels, words, fillvalue=""))
    under_numbers = [
        word
        for label, word in pairs
        if (heading := read_heading(label)) and heading.roles[0] in (*TEMPERATURES, "cp", "duty")
    ]
    return (
        not all(map(is_blank, under_numbers))
        and not any(map(parse, under_numbers))
        and is_header([_joined(label, word) for label, word in pairs])
    )


def _joined(label: str, word: str) -> str:
    if is_blank(word):
        return label
    joined = f"{label} {word}".strip()
    heading = read_heading(label)
    if read_heading(joined) or heading is None:
        return joined
    # Under a known quantity it can only be a unit, and an unknown one must not pass unseen.
    return f"{label} ({word})"
