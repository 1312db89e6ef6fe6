"""The columns that hold words: which they are, and what they say of each row."""

from collections import Counter
from collections.abc import Iterator

from idaes_hen_steam.case.fields import shown
from idaes_hen_steam.readers.tables.blocks import Block
from idaes_hen_steam.readers.tables.columns import Column, Layout
from idaes_hen_steam.readers.tables.entries import CellError
from idaes_hen_steam.readers.tables.headings import squash
from idaes_hen_steam.readers.tables.numerals import is_blank, parse
from idaes_hen_steam.readers.tables.sheets import Row, text_of
from idaes_hen_steam.readers.tables.vocabulary import (
    MEDIA,
    REMARKS,
    STATES,
    STREAMS,
    Marks,
    Role,
    read_answer,
    read_marks,
)

# Each column of yes and no: the key that it sets, and the value that a yes gives it.
_SWITCHES: dict[Role, tuple[Role, bool]] = {
    "is_utility": ("is_utility", True),
    "soft": ("soft", True),
    "hard": ("soft", False),
    "active": ("active", True),
    "excluded": ("active", False),
}


class Words:
    """Completes `layout` by what the cells of `rows`, those with figures, show of their columns."""

    def __init__(self, block: Block, layout: Layout, rows: list[Row]) -> None:
        self._block, self._layout, self._rows = block, layout, rows
        columns, shared = layout.columns, layout.shared
        shared["kind"] = [column for column in shared["kind"] if any(map(read_marks, self.texts(column)))]
        if (flag := columns.get("is_utility")) and None in map(read_answer, self.texts(flag)):
            del columns["is_utility"]
        for column in self._unused():
            self._adopt(column)
        for column in self._unused():
            texts = self.texts(column)
            is_text = len(texts) == len(rows) and not any(map(parse, texts))
            if "name" not in columns and is_text and (len(set(texts)) == len(texts) or column == flag):
                columns["name"] = column
        for column in shared["place"]:
            texts = self.texts(column)
            is_grouping = len(set(texts)) < len(rows) and texts and not any(map(parse, texts))
            if is_grouping and "name" in columns and columns["name"].index != column.index:
                columns.setdefault("zone", column)
        self._all_yes = {
            role
            for role in _SWITCHES
            if role in columns and set(map(read_answer, self.texts(columns[role]))) == {True}
        }
        self.zones = self._zones()

    def texts(self, column: Column) -> list[str]:
        """The cells that are not blank."""
        cells = (row.cell(column.index) for row in self._rows)
        return [text_of(cell) for cell in cells if not is_blank(cell)]

    def marks(self, row: Row, section: Marks) -> Marks:
        readings = [section]
        for column in self._layout.shared["kind"]:
            if not is_blank(text := text_of(row.cell(column.index))):
                if (reading := read_marks(text) or MEDIA.get(squash(text))) is None:
                    advice = "write hot, cold, or for a utility HU, CU or both"
                    raise CellError(f"{column.label!r} is {shown(text)}; {advice}", column)
                readings.append(reading)
        kinds = {reading.kind for reading in readings if reading.kind}
        if len(kinds) > 1:
            raise ValueError("it is called both hot and cold")
        both = any(reading.heats_and_cools for reading in readings[1:])
        is_utility = both or any(reading.is_utility for reading in readings)
        return Marks(next(iter(kinds), None), is_utility, both, any(reading.soft for reading in readings))

    def switches(self, row: Row) -> Iterator[tuple[Role, bool]]:
        """Each key that the row sets. Where a column holds only ticks, a blank is a no."""
        for role, (key, on_yes) in _SWITCHES.items():
            if (column := self._layout.columns.get(role)) is None:
                continue
            text = text_of(row.cell(column.index))
            state = STATES.get(squash(text))
            if is_blank(text):
                # A blank under "Soft" is left open, for a segment to take from its stream's first row.
                if role in self._all_yes and role != "soft":
                    yield key, not on_yes
            elif (answer := read_answer(text)) is not None:
                yield key, answer == on_yes
            elif state and state[0] == key:
                yield state
            else:
                raise CellError(f"{column.label!r} is {shown(text)}; write yes or no", column)

    def _unused(self) -> list[Column]:
        taken = {column.index for _, column in self._layout.used}
        return [Column(index, label) for index, label in enumerate(self._block.labels) if index not in taken]

    def _adopt(self, column: Column) -> None:
        """Words such as "soft", "inactive" or "hot" speak for themselves, under any heading."""
        words = set(self.texts(column))
        if not words or STREAMS.role(column.label) == "name" or REMARKS.match(squash(column.label)):
            return
        keys = {state[0] if (state := STATES.get(squash(word))) else None for word in words}
        if len(keys) == 1 and (key := keys.pop()):
            self._layout.columns.setdefault(key, column)
        marks = [found for word in words if len(word) > 2 and (found := read_marks(word))]
        # "Hot utility" alone may only say what serves each stream today.
        if len(marks) == len(words) and not all(each.is_utility for each in marks):
            self._layout.shared["kind"].append(column)

    def _zones(self) -> dict[int, str]:
        """By row. Where each zone is written only once, as in merged cells, it holds for the rows below."""
        if (column := self._layout.columns.get("zone")) is None:
            return {}
        cells = {row.number: text_of(row.cell(column.index)) for row in self._block.rows}
        zones = {number: text for number, text in cells.items() if not is_blank(text)}
        if (
            zones
            and self._rows
            and max(Counter(zones.values()).values()) == 1
            and min(zones) <= self._rows[0].number
        ):
            current = ""
            for number in cells:
                current = zones.setdefault(number, current)
        return zones
