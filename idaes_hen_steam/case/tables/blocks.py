"""Finds the headers of a sheet. Hot streams, cold streams and utilities may each have their own."""

import re
from dataclasses import dataclass, field
from itertools import zip_longest

from idaes_hen_steam.case.tables.columns import TEMPERATURES, is_header, read_heading
from idaes_hen_steam.case.tables.numerals import is_blank, parse
from idaes_hen_steam.case.tables.sheets import Row, Sheet

_DEEPEST_HEADER = 200
_MOST_CONTINUATIONS = 2


@dataclass
class Block:
    """A header, the rows under it, and the title just above it."""

    number: int
    labels: list[str]
    title: str
    rows: list[Row] = field(default_factory=list)


def find_blocks(sheet: Sheet) -> list[Block]:
    blocks: list[Block] = []
    above: Row | None = None
    continuations = 0
    for count, row in enumerate(sheet.rows):
        if not blocks and count > _DEEPEST_HEADER:
            break
        words = _words(row)
        if words and continuations and _continues(blocks[-1].labels, words):
            blocks[-1].labels = [
                _joined(*pair) for pair in zip_longest(blocks[-1].labels, words, fillvalue="")
            ]
            continuations -= 1
        elif words and is_header(labels := _under(above, words)):
            if blocks and above and _words(above) and above in blocks[-1].rows[-1:]:
                blocks[-1].rows.pop()
            blocks.append(Block(row.number, labels, _title(above)))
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


def _under(above: Row | None, words: list[str]) -> list[str]:
    """Complete labels from the row above, where a merged "Temperature (°F)" may span "In" and "Out"."""
    upper = _words(above) if above else None
    labels, spanning = [], ""
    for top, own in zip_longest(upper or [], words, fillvalue=""):
        spanning = top or spanning
        name, bracket, unit = re.split(r"([(\[°,]|$)", spanning, maxsplit=1)
        readings = (f"{name} {own} {bracket}{unit}".strip(), own) if own else (top,)
        labels.append(next((label for label in readings if read_heading(label)), own))
    return labels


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
