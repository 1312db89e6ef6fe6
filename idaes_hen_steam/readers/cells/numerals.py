"""Numbers as spreadsheets spell them: 3150, 3,150.0, 3.150,0, 3 150, (3150), 3.15E+03, 3150 kW."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from idaes_hen_steam.case.currencies import as_dollars
from idaes_hen_steam.case.hints import shown
from idaes_hen_steam.case.units import is_unit
from idaes_hen_steam.readers.cells.sheets import Cell, no_value

_BLANKS = {"", "-", "--", "---", "<empty>", "–", "—", "n/a", "na", "n.a.", "nan", "none", "null"}
_MINUS = str.maketrans("−–‐‑－’，．", "-----',.")
_PARTS = re.compile(r"([-+]?) ?([\d.,](?:[\d.,']| (?=\d))*)([eE][-+]?\d{1,3})?(-?) ?(.*)")
_RANGE = re.compile(r"(.*?\d\D{0,6}?) ?(?:-|—|/|->|\bto\b|\bbis\b|→|\.\.\.?|…) ?(-?\d.*)")
# A workbook gives 24:00 as a day, or as the first day of its calendar.
_CLOCK = re.compile(
    r"(?P<day>1 day, |1900-01-01 )?(?P<h>\d{1,3})"
    r"(?:[:h](?P<m>[0-5]\d)(?::(?P<s>[0-5]\d(?:\.\d+)?))?)? ?(?P<half>[ap]m)?"
)
_LONGEST = 80
_MARK_NAMES = {".": "point", ",": "comma"}


def _grammar(mark: str, grouping: str) -> re.Pattern[str]:
    """Thousands come in threes, or as in India in twos and a last three; a leading 0 is never grouped."""
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{grouping} '])(?:\d{{3}}(?P=gap))*\d{{3}}|[1-9]\d?(?:,\d\d)+,\d{{3}}"
    return re.compile(rf"(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+")


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


@dataclass(frozen=True)
class Numeral:
    """A cell's value under each decimal mark that can read it, and any unit written after it."""

    readings: dict[str, float]
    unit: str = ""

    @property
    def ambiguous(self) -> bool:
        return len(set(self.readings.values())) > 1


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _BLANKS


@lru_cache(maxsize=4096)
def parse(cell: Cell) -> Numeral | None:
    if not isinstance(cell, str):
        return Numeral(dict.fromkeys(_GRAMMARS, cell))
    # Spreadsheets guard text with a leading apostrophe or with ="...", and accountants bracket a loss.
    text = re.sub(r"^\((.*)\)$", r"-\1", re.sub(r'^\'|^="(.*)"$', r"\1", cell.translate(_MINUS)))
    text = re.sub(r"^\$ ?| ?\$$", "", as_dollars(text))
    if len(text) > _LONGEST or not (found := _PARTS.fullmatch(text)):
        return None
    sign, digits, exponent, trailing_minus, unit = found.groups("")
    if (unit and not is_unit(unit)) or (sign and trailing_minus):
        return None
    readings = {}
    for mark, grammar in _GRAMMARS.items():
        plain = re.sub(rf"[^\d{mark}]", "", digits).replace(mark, ".")
        is_grouped = len(plain) < len(digits)
        if grammar.fullmatch(digits) and plain.count(".") <= 1 and not (is_grouped and exponent):
            readings[mark] = float(f"{sign or trailing_minus}{plain}{exponent}")
    return Numeral(readings, unit) if readings else None


def range_in(cell: Cell) -> tuple[str, str] | None:
    """The two numbers of "18-28", "-25 to -20 °C" or "90/70"."""
    found = isinstance(cell, str) and len(cell) <= _LONGEST and _RANGE.fullmatch(cell.translate(_MINUS))
    if not found or parse(cell):
        return None
    first, second = found[1].strip(), found[2]
    return (first, second) if parse(first) and parse(second) else None


def hour_of_day(cell: Cell) -> float | None:
    """Of "6:30", "06:30:00" or "6 pm"; None for anything else, a plain number too."""
    found = _CLOCK.fullmatch(cell.lower()) if isinstance(cell, str) else None
    if not found or not (found["m"] or found["half"]):
        return None
    hour = int(found["h"]) % 12 + 12 * (found["half"] == "pm") if found["half"] else int(found["h"])
    return 24 * bool(found["day"]) + hour + int(found["m"] or 0) / 60 + float(found["s"] or 0) / 3600


class NumberReader:
    """Reads the numbers of one table. "3,150" is settled by the table's other numbers, or refused."""

    def __init__(self, cells: Iterable[Cell], separator: str | None) -> None:
        numerals = filter(None, map(parse, cells))
        self._marks = {
            mark for numeral in numerals if len(numeral.readings) == 1 for mark in numeral.readings
        }
        self._separator = separator
        self._example: str | None = None

    def read(self, cell: Cell) -> tuple[float, str]:
        """The number, and the unit written after it, if any."""
        if (numeral := parse(cell)) is None:
            raise ValueError(no_value(cell) or f"{shown(cell)} is not a number")
        if not numeral.ambiguous:
            return next(iter(numeral.readings.values())), numeral.unit
        if (mark := self._decimal_mark(str(cell))) is None:
            small, large = sorted(numeral.readings.values(), key=abs)
            raise ValueError(
                f"{shown(cell)} is ambiguous: it may be {small:g} or {large:g}, and the other numbers do not "
                f"settle it; write {small:.4f} or {large:g}"
            )
        value = numeral.readings[mark]
        self._example = (
            self._example or f"The decimal mark is taken to be a {_MARK_NAMES[mark]}: {cell!r} is {value:g}."
        )
        return value, numeral.unit

    @property
    def notes(self) -> list[str]:
        if self._example:
            return [self._example]
        return ["Numbers have decimal commas."] if self._marks == {","} else []

    def _decimal_mark(self, text: str) -> str | None:
        if self._marks:
            return next(iter(self._marks)) if len(self._marks) == 1 else None
        # Where decimal commas are the custom, spreadsheets separate by semicolons and never by commas.
        if self._separator == "," or ("." in text and self._separator != ";"):
            return "."
        return None
