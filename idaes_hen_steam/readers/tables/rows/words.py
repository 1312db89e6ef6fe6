"""The columns that hold words: which they are, and what they say of each row."""

from collections import Counter
from collections.abc import Iterator

from idaes_hen_steam.case.hints import shown
from idaes_hen_steam.readers.cells.headings import squash
from idaes_hen_steam.readers.cells.numerals import hour_of_day, is_blank, parse
from idaes_hen_steam.readers.cells.sheets import SheetRow, text_of
from idaes_hen_steam.readers.tables.header.columns import Layout, SheetColumn
from idaes_hen_steam.readers.tables.header.subtables import Subtable
from idaes_hen_steam.readers.tables.header.vocabulary import (
    LEAVES_OUT,
    PERIOD_NAMES,
    REMARKS,
    STATES,
    STREAMS,
    TAKES_IN,
    TEMPERATURES,
    Marks,
    Role,
    medium_named,
    read_answer,
    read_marks,
)
from idaes_hen_steam.readers.tables.rows.entries import CellError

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

    def __init__(self, subtable: Subtable, layout: Layout, rows: list[SheetRow]) -> None:
        self._subtable, self._layout, self._rows = subtable, layout, rows
        columns, shared = layout.columns, layout.shared
        shared["kind"] = [column for column in shared["kind"] if any(map(read_marks, self.texts(column)))]
        if (flag := columns.get("is_utility")) and None in map(read_answer, self.texts(flag)):
            del columns["is_utility"]
        if (period := columns.get("period")) and not self._may_be_periods(period):
            del columns["period"]
        for column in self.unused():
            self._adopt(column)
            self._adopt_time(column)
        # A blank period means all of them, unless the streams are listed again under each.
        names = self.texts(columns["name"]) if "name" in columns else []
        self.periods = self._labels("period", may_carry=len(set(names)) < len(names))
        for column in self.unused():
            texts = self.texts(column)
            is_text = len(texts) == len(rows) and not any(map(parse, texts))
            own = {(row.cell(column.index), self.periods.get(row.number)) for row in rows}
            if (
                "name" not in columns
                and is_text
                and (len(own) == len(texts) or (flag and column.index == flag.index))
            ):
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
        self.zones, self.groups = self._labels("zone"), self._labels("group", may_carry=False)

    def texts(self, column: SheetColumn) -> list[str]:
        """The cells that are not blank."""
        cells = (row.cell(column.index) for row in self._rows)
        return [text_of(cell) for cell in cells if not is_blank(cell)]

    def marks(self, row: SheetRow, section: Marks) -> Marks:
        readings = [section]
        for column in self._layout.shared["kind"]:
            if not is_blank(text := text_of(row.cell(column.index))):
                # Among rows that are typed hot and cold, "Steam" can only be a utility.
                medium = Marks(kind, is_utility=True) if (kind := medium_named(text)) else None
                if (reading := read_marks(text) or medium) is None:
                    advice = "write hot, cold, or for a utility HU, CU or both"
                    raise CellError(f"{column.label!r} is {shown(text)}; {advice}", column)
                readings.append(reading)
        kinds = {reading.kind for reading in readings if reading.kind}
        if len(kinds) > 1:
            raise ValueError("it is called both hot and cold")
        both = any(reading.heats_and_cools for reading in readings[1:])
        is_utility = both or any(reading.is_utility for reading in readings)
        return Marks(next(iter(kinds), None), is_utility, both, any(reading.soft for reading in readings))

    def switches(self, row: SheetRow) -> Iterator[tuple[Role, bool]]:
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

    def unused(self) -> list[SheetColumn]:
        taken = {column.index for _, column in self._layout.used}
        return [
            SheetColumn(index, label)
            for index, label in enumerate(self._subtable.labels)
            if index not in taken
        ]

    def _adopt(self, column: SheetColumn) -> None:
        """Words such as "soft", "inactive" or "hot" speak for themselves, under any heading."""
        words = set(self.texts(column))
        if not words or STREAMS.role(column.label) == "name" or REMARKS.match(squash(column.label)):
            return
        keys = {state[0] if (state := STATES.get(squash(word))) else None for word in words}
        if len(keys) == 1 and (key := keys.pop()):
            self._layout.columns.setdefault(key, column)
        elif None not in map(read_answer, words) and not STREAMS.read(column.label):
            heading = squash(column.label)
            if LEAVES_OUT.search(heading) or TAKES_IN.search(heading):
                self._layout.columns.setdefault(
                    "excluded" if LEAVES_OUT.search(heading) else "active", column
                )
        names_periods = all(PERIOD_NAMES.fullmatch(squash(word)) for word in words)
        if (
            names_periods
            and 1 < len(words) < len(self.texts(column))
            and STREAMS.role(column.label) in (None, "kind")
        ):
            self._layout.columns.setdefault("period", column)
        marks = [found for word in words if len(word) > 2 and (found := read_marks(word))]
        # "Hot utility" alone may only say what serves each stream today.
        if len(marks) == len(words) and not all(each.is_utility for each in marks):
            self._layout.shared["kind"].append(column)

    def _adopt_time(self, column: SheetColumn) -> None:
        """Beside the temperatures, a bare "Start" or "To" may head a time of day."""
        role, texts = STREAMS.role(column.label), self.texts(column)
        if (
            role not in TEMPERATURES
            or not texts
            or column.label.lower() not in ("start", "end", "from", "to")
        ):
            return
        numerals = (parse(text) for text in texts if hour_of_day(text) is None)
        hours = [max(numeral.readings.values()) if numeral else -1 for numeral in numerals]
        has_times = self._layout.shared["time"] or self._layout.columns.keys() & {"start", "end"}
        if not hours or (
            all(0 <= hour <= 24 for hour in hours) and (has_times or column.label.lower() == "start")
        ):
            self._layout.columns.setdefault("start" if role == "t_supply" else "end", column)

    def _may_be_periods(self, column: SheetColumn) -> bool:
        """Under "Mode" or "Case", the cells may describe each stream instead: "heating", "hot", "batch"."""
        words = [squash(text) for text in self.texts(column)]
        name = self._layout.columns.get("name")
        names = self.texts(name) if name else []
        if squash(column.label) not in ("mode", "case") or any(map(PERIOD_NAMES.fullmatch, words)):
            return True
        return len(set(names)) < len(names) and not all(len(word) > 2 and read_marks(word) for word in words)

    def _labels(self, role: Role, may_carry: bool = True) -> dict[int, str]:
        """By row. Where each label is written only once, as over a section, it holds for the rows below."""
        if (column := self._layout.columns.get(role)) is None:
            return {}
        cells = {row.number: text_of(row.cell(column.index)) for row in self._subtable.rows}
        labels = {number: text for number, text in cells.items() if not is_blank(text)}
        if (
            may_carry
            and labels
            and self._rows
            and max(Counter(labels.values()).values()) == 1
            and min(labels) <= self._rows[0].number
        ):
            current = ""
            for number in cells:
                current = labels.setdefault(number, current)
        return labels
