"""From text or a DataFrame to numbered rows of cells."""

import csv
import io
import math
import numbers
import re
import unicodedata
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain
from string import ascii_uppercase
from typing import Any, NamedTuple

from idaes_hen_steam.case import limits
from idaes_hen_steam.case.hints import shown
from idaes_hen_steam.errors import InputError

Cell = str | float

SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "vertical bars"}
TOO_LARGE = (
    f"it has more than {limits.MAX_TABLE_ROWS} rows or {limits.MAX_TABLE_CELLS} cells; "
    f"the limit is {limits.MAX_STREAMS} streams"
)
_INVISIBLE = re.compile("[\u200b-\u200f\u2060\ufeff\u00ad]")
EXCEL_ROWS = 2**20
DEEPEST_HEADER = 200
_LONGEST_LINE = 20_000
_RULE = re.compile(r"[-=+:|_ ]*")
# A word with any bracketed unit after it, or anything in quotes.
_WORD = re.compile(r'"([^"]*)"|(\S+(?: [(\[]\S+(?: [^\s()\[\]]+[)\]]+)?)?)')
# What a spreadsheet shows for a formula that fails, in the commonest languages.
_ERROR = re.compile(
    r"(?i)#(N/A|N/D|N/B|NV|¡?(REF|DIV/0|VALUE|VALOR|VALEUR|NUM|NULL|WERT|BEZUG|ZAHL|SPILL|CALC|ERROR)!"
    r"|¿?(NAME|NOM|NOMBRE)\?|#+)|Err:\d+"
)
_RECALCULATE = "open the workbook and save it, to calculate its formulas"


class Uncalculated(str):
    """A workbook's formula that has no value yet."""

    __slots__ = ()


def no_value(cell: Cell) -> str | None:
    """Why a formula's cell holds no value, if it holds none."""
    if isinstance(cell, Uncalculated):
        return f"the formula {shown(str(cell))} has no value; {_RECALCULATE}"
    if isinstance(cell, str) and _ERROR.fullmatch(cell):
        return f"{cell} is a formula's error; mend the formula, or empty the cell"
    return None


class Merge(NamedTuple):
    """One cell that spans the rows from `top` to `bottom`, in the column of that index."""

    top: int
    bottom: int
    column: int


class SheetRow(NamedTuple):
    number: int
    cells: tuple[Cell, ...]

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")

    @property
    def texts(self) -> list[str]:
        """The cells that are filled."""
        return [text_of(cell) for cell in self.cells if cell != ""]

    def cell(self, index: int) -> Cell:
        return self.cells[index] if index < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty. `separator` is None unless they were split from text."""

    rows: list[SheetRow]
    name: str = ""
    separator: str | None = None
    unclosed_quote: int | None = None
    merges: list[Merge] = field(default_factory=list)


def spread_merges(rows: list[SheetRow], merges: Iterable[Merge]) -> tuple[list[SheetRow], list[Merge]]:
    """The rows with each merged value in all that it spans, and the merges that gave any a value."""
    spread, used, numbers = list(rows), [], [row.number for row in rows]
    for merge in merges:
        first, last = bisect_left(numbers, merge.top), bisect_right(numbers, merge.bottom)
        if last - first < 2 or numbers[first] != merge.top or (value := rows[first].cell(merge.column)) == "":
            continue
        used.append(merge)
        for at in range(first + 1, last):
            cells = [spread[at].cell(index) for index in range(max(len(spread[at].cells), merge.column + 1))]
            cells[merge.column] = value
            spread[at] = SheetRow(numbers[at], tuple(cells))
    return spread, used


def separated_sheets(text: str) -> Iterator[Sheet]:
    """The text as split at each usual separator. Only the header can tell which is right."""
    for separator in SEPARATORS:
        if separator in text:
            try:
                yield _split(text, separator)
            except csv.Error:
                continue


def _split(text: str, separator: str) -> Sheet:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    swallowed_row = re.compile(
        rf"\n[^\n{separator}]*(?:[{separator}][^\n{separator}]*){{2}}[{separator}] *[-\d]"
    )
    unclosed = []

    def lines() -> Iterator[tuple[int, list[str]]]:
        number = 1
        for cells in reader:
            # A quote that is never closed takes the rows after it into its cell.
            if reader.line_num > number and any(map(swallowed_row.search, cells)):
                unclosed.append(number)
            yield number, cells
            number = reader.line_num + 1

    rows = _rows(lines())
    return Sheet(rows, separator=separator, unclosed_quote=min(unclosed, default=None))


def spaced_sheets(text: str) -> Iterator[Sheet]:
    """The text as split at wide gaps, which lets names hold spaces, and then at every space."""
    lines = [
        (number, line[:_LONGEST_LINE].strip()) for number, line in enumerate(text.split("\n"), 1) if line
    ]
    most = limits.MAX_TABLE_COLUMNS
    yield Sheet(_rows((n, re.split(r"\s{2,}|\t", line, maxsplit=most)) for n, line in lines), separator=" ")
    yield Sheet(_rows((n, map("".join, _WORD.findall(line))) for n, line in lines), separator=" ")


def frame_sheet(frame: Any) -> Sheet:
    """A DataFrame's header is row 0, so that its first stream is row 1."""
    if frame.index.name is not None or frame.index.inferred_type == "string":
        frame = frame.reset_index(names=frame.index.name or "index", allow_duplicates=True)
    header = [
        " ".join(map(str, label)) if isinstance(label, tuple) else str(label) for label in frame.columns
    ]
    header = [re.sub(r"Unnamed: \w+", "", label) for label in header]
    values = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
    return Sheet(_rows(enumerate(chain([header], values))))


def check_whole(sheet: Sheet) -> None:
    """Refuse a sheet that lacks some of its rows. A workbook's other sheets may be of any length."""
    if sheet.unclosed_quote is not None:
        raise InputError(
            f"row {sheet.unclosed_quote}: a quotation mark is not closed, and hides the rows below"
        )
    cells = sum(row.filled for row in sheet.rows)
    if len(sheet.rows) > limits.MAX_TABLE_ROWS or cells > limits.MAX_TABLE_CELLS:
        raise InputError(TOO_LARGE)


def filled_rows(lines: Iterable[tuple[int, Iterable[Any]]]) -> Iterator[SheetRow]:
    """Stops one row past a limit, so that a huge table costs no time."""
    count = filled = 0
    for number, line in lines:
        values = list(line)[: limits.MAX_TABLE_COLUMNS]
        if any(values):
            cells = tuple(map(_cell, values))
            if not all(isinstance(cell, str) and _RULE.fullmatch(cell) for cell in cells):
                yield (row := SheetRow(number, cells))
                count, filled = count + 1, filled + row.filled
        if count > limits.MAX_TABLE_ROWS or filled > limits.MAX_TABLE_CELLS:
            break


def _rows(lines: Iterable[tuple[int, Iterable[Any]]]) -> list[SheetRow]:
    return list(filled_rows(lines))


def text_of(cell: Cell) -> str:
    """A workbook holds the name 101 as the number 101.0."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def address(number: int, index: int) -> str:
    """A cell as a spreadsheet shows it: "C7" for row 7 and the column of index 2."""
    letters = ""
    while index >= 0:
        letters, index = ascii_uppercase[index % 26] + letters, index // 26 - 1
    return f"{letters}{number}"


def _cell(value: Any) -> Cell:
    if value is None:
        return ""
    if isinstance(value, Uncalculated):
        return value
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        magnitude: Any = abs(value)
        return float(value) if magnitude < 1e300 else str(math.inf)
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", str(value))).split())
