"""What a table states beside its streams: the minimum approach, hours, and a period's share."""

import re
from collections.abc import Collection, Iterator
from typing import Literal, NamedTuple

from idaes_hen_steam.case import units
from idaes_hen_steam.readers.cells.headings import Vocabulary
from idaes_hen_steam.readers.cells.numerals import NumberReader, parse
from idaes_hen_steam.readers.cells.sheets import Cell, Sheet, SheetRow, address, text_of
from idaes_hen_steam.readers.tables.header.vocabulary import CONTRIBUTION, DT_MIN, HOURS, SHARE

Key = Literal["min_approach", "approach", "hours", "share", "cycle"]

_KEYS: Vocabulary[Key] = Vocabulary(
    (
        (
            f"(?:global|overall)?{DT_MIN}{{1,2}}|tmin|(?:temperature)?approach(?:temperature)?",
            ("min_approach",),
        ),
        (f"(?:default|global)?{CONTRIBUTION}", ("approach",)),
        (HOURS, ("hours",)),
        (SHARE, ("share",)),
        ("(?:batch)?cycle(?:time|length|hours|duration)?|batchtime", ("cycle",)),
    ),
    words=(),
    spellings={},
)
_LIKELY = re.compile(
    r"(?i)min|approach|hrat|emat|cont|hours|operating|running|share|weight|fraction|cycle|batch"
)
# In a sentence: "Site study at ΔTmin = 10 K".
_FIGURE = re.compile(
    r"(?<![\w/.,])(?P<number>\d+(?:[.,]\d+)?)(?![.,]?\d) ?(?P<unit>(?:°|º|deg ?)?[CFK]\b)?", re.I
)
# Away from the streams, "Tmin" may be a least temperature.
_LOOSE = re.compile(r"(?i)t.?min")
_LONGEST_NAME = 5
_FILLERS = ("", "=", ":")


class Setting(NamedTuple):
    """`unit` is empty where none is written."""

    key: Key
    number: float
    unit: str
    place: str
    sheet: str


def is_setting(text: str) -> bool:
    return bool(_LIKELY.search(text) and _KEYS.read(text.rstrip(" =")))


def find_settings(sheet: Sheet, headers: Collection[int], streams: Collection[int]) -> Iterator[Setting]:
    """A known name with a number after it, beside it or alone beneath it. The others are numbers of rows."""
    numbers = NumberReader((), sheet.separator)
    for count, row in enumerate(sheet.rows):
        for index, cell in enumerate(row.cells):
            if not isinstance(cell, str) or len(cell) > 200 or not _LIKELY.search(cell):
                continue
            place = f"cell {address(row.number, index)}" + f" of sheet {sheet.name!r}" * bool(sheet.name)
            if heading := _KEYS.read(cell.rstrip(" =")):
                if not headers and _LOOSE.match(cell):
                    continue
                if row.number in streams and index == next(i for i, c in enumerate(row.cells) if c != ""):
                    continue
                beneath = [] if row.number in headers else sheet.rows[count + 1 : count + 3]
                if found := _beside(row, index) or _beneath(beneath, index):
                    try:
                        number, unit = numbers.read(found[0])
                    except ValueError:
                        continue
                    yield Setting(
                        heading.roles[0], number, unit or found[1] or heading.unit, place, sheet.name
                    )
            elif row.number not in streams and row.number not in headers:
                yield from _in_sentence(cell, place, sheet.name)


def _beside(row: SheetRow, index: int) -> tuple[Cell, str] | None:
    """The next cell if it is a number, and any unit in the cell before or after it."""
    cells = [cell for cell in row.cells[index + 1 : index + 5] if cell not in _FILLERS][:2]
    first, second = [*cells, "", ""][:2]
    for number, other in ((first, second), (second, first)):
        unit = text_of(other).strip("[]()")
        if parse(number) and (units.is_unit(unit) or (number is first and not parse(other))):
            return number, unit if units.is_unit(unit) else ""
    return None


def _beneath(rows: list[SheetRow], index: int) -> tuple[Cell, str] | None:
    """A number with another under it is a column, such as that of a scan."""
    first, second = [*(row.cell(index) for row in rows), "", ""][:2]
    return (first, "") if parse(first) and not parse(second) else None


def _in_sentence(text: str, place: str, sheet: str) -> Iterator[Setting]:
    for figure in _FIGURE.finditer(text):
        words = re.sub(r"(?i)(\s+(of|is))?[\s=:]*$", "", text[: figure.start()]).split()
        names = (" ".join(words[-count:]) for count in range(_LONGEST_NAME, 0, -1))
        heading = next(filter(None, map(_KEYS.read, names)), None)
        if heading and heading.roles[0] in ("min_approach", "approach"):
            number = float(figure["number"].replace(",", "."))
            yield Setting(heading.roles[0], number, figure["unit"] or heading.unit, place, sheet)
