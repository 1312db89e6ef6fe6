"""Reads the rows under one header into the case file's units, and says how it did."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from idaes_hen_steam.case import units
from idaes_hen_steam.case.consistency import DUTY_TOLERANCE
from idaes_hen_steam.case.fields import shown
from idaes_hen_steam.case.streams import Kind
from idaes_hen_steam.case.tables import vocabulary
from idaes_hen_steam.case.tables.blocks import Block
from idaes_hen_steam.case.tables.columns import (
    PLAIN_UNITS,
    TEMPERATURES,
    Column,
    check_unstated_units,
    read_layout,
)
from idaes_hen_steam.case.tables.numerals import NumberReader, is_blank, parse
from idaes_hen_steam.case.tables.sheets import Cell, Row, Sheet
from idaes_hen_steam.case.tables.vocabulary import Role, read_kind, squash
from idaes_hen_steam.errors import InputError

_HEAT: tuple[Role, ...] = ("cp", "duty", "flow")


@dataclass
class Entry:
    """One stream or utility. `values` has the case file's keys; a duty may still carry a sign."""

    number: int
    name: str
    is_utility: bool = False
    values: dict[str, Any] = field(default_factory=dict)

    @property
    def place(self) -> str:
        return (
            f"row {self.number} ({self.name[:80]})"
            if self.name.isprintable() and self.name
            else f"row {self.number}"
        )


class BlockReader:
    """Reading fills `entries`, `faults` and `notes`."""

    def __init__(self, block: Block, sheet: Sheet, scale: str) -> None:
        self.entries: list[Entry] = []
        self.faults: list[str] = []
        self.notes: list[str] = []
        self._block, self._separator, self._scale = block, sheet.separator, scale
        self._layout = read_layout(block.labels)
        self._columns = self._layout.columns
        self._section = self._first_section(sheet)
        self._kinds = [column for column in self._layout.kinds if any(map(read_kind, self._texts(column)))]
        self._choose_word_columns()
        self._quantities = {r: c for r, c in self._columns.items() if r in (*TEMPERATURES, *PLAIN_UNITS)}
        cells = (row.cell(column.index) for row in block.rows for column in self._quantities.values())
        self._numbers = NumberReader(cells, sheet.separator)

    def read(self) -> None:
        self._check_columns()
        check_unstated_units(self._quantities, self._remarks(), self._scale)
        self.notes += self._describe_columns()
        last = max((row.number for row in self._block.rows if self._has_figures(row)), default=0)
        for row in self._block.rows:
            entry = Entry(row.number, _text(self._cell(row, "name")))
            try:
                if not self._skip(row, entry, is_footer=row.number > last):
                    self._fill(entry, row)
                    self.entries.append(entry)
            except ValueError as error:
                self.faults.append(f"{entry.place}: {error}")
        self.notes += self._numbers.notes

    def _texts(self, column: Column) -> list[str]:
        return [_text(row.cell(column.index)) for row in self._block.rows if self._has_figures(row)]

    def _cell(self, row: Row, role: Role) -> Cell:
        return row.cell(self._columns[role].index) if role in self._columns else ""

    def _has_figures(self, row: Row) -> bool:
        return any(not is_blank(self._cell(row, role)) for role in (*TEMPERATURES, *_HEAT))

    def _remarks(self) -> Iterator[tuple[int, str]]:
        """The text that might state units in the header's stead: titles, footnotes, a column of units."""
        of_units = [i for i, label in enumerate(self._block.labels) if re.search("(?i)units?$", label)]
        for row in self._block.preamble:
            yield row.number, " ".join(map(_text, row.cells))
        for row in self._block.rows:
            cells = map(row.cell, of_units) if self._has_figures(row) else row.cells
            yield row.number, " ".join(map(_text, cells))

    def _first_section(self, sheet: Sheet) -> tuple[Kind | None, bool]:
        first_label = next(filter(None, self._block.labels))
        sections = [read_kind(text) or (None, False) for text in (self._block.title, first_label, sheet.name)]
        if squash(first_label) == "utilityname":
            return None, True
        return sections[0][0], any(is_utility for _, is_utility in sections)

    def _choose_word_columns(self) -> None:
        """Tell by their cells what the headers leave open: a flag for utilities, and the names."""
        if flag := self._columns.get("is_utility"):
            if {squash(text) for text in self._texts(flag)} <= vocabulary.YES | vocabulary.NO:
                self._section = self._section[0], False
            else:
                del self._columns["is_utility"]
        taken = {column.index for column in (*self._columns.values(), *self._kinds)}
        for index, label in enumerate(self._block.labels):
            if "name" not in self._columns and index not in taken:
                texts = self._texts(Column(index, label))
                if len(set(texts)) == len(texts) and all(text and not parse(text) for text in texts):
                    self._columns["name"] = Column(index, label)

    def _check_columns(self) -> None:
        lacking = [f"no {role} column" for role in TEMPERATURES if role not in self._columns]
        if not (any(role in self._columns for role in (*_HEAT, "price")) or self._section[1] or self._kinds):
            lacking.append("no column of cp, of duty, or of mass flow with one of specific heat")
        elif (
            self._layout.unreadable
            and not any(role in self._columns for role in _HEAT)
            and not self._section[1]
        ):
            lacking.append("no usable column of cp or duty")
        if lacking:
            labels = ", ".join(shown(label) for label in self._block.labels if label)
            causes = "; ".join([*self._layout.unreadable, *lacking])
            raise InputError(f"row {self._block.number}: {causes}. The header reads {labels}")

    def _describe_columns(self) -> list[str]:
        used = sorted(
            [*self._columns.items(), *(("kind", column) for column in self._kinds)],
            key=lambda pair: pair[1].index,
        )
        notes = [self._describe(role, column) for role, column in used]
        indices = {column.index for _, column in used}
        if unused := [
            shown(label) if label else f"column {index + 1}"
            for index, label in enumerate(self._block.labels)
            if index not in indices and (label or any(self._texts(Column(index, label))))
        ]:
            notes.append(f"Columns not used: {', '.join(unused)}.")
        return notes + [f"Not understood, so not used: {reason}." for reason in self._layout.unreadable]

    def _describe(self, role: Any, column: Column) -> str:
        note = f"Column {shown(column.label) if column.label else column.index + 1} is {role}"
        if role not in self._quantities:
            return f"{note}."
        unit = column.unit or f"{PLAIN_UNITS.get(role, self._scale)} (assumed: the header does not say)"
        if role == "price" and units.is_spelling_of(column.unit, "$/kW"):
            unit += " (assumed to be a year's)"
        own = {n.unit for row in self._block.rows if (n := parse(row.cell(column.index))) and n.unit}
        if own:
            unit = f"the unit in each cell ({', '.join(sorted(own))}), or else {unit}"
        return f"{note}, in {unit}."

    def _skip(self, row: Row, entry: Entry, is_footer: bool) -> bool:
        """Pass over section titles, totals, comments and footnotes."""
        filled = [_text(cell) for cell in row.cells if cell != ""]
        has_temperature = any(parse(self._cell(row, role)) for role in TEMPERATURES)
        if len(filled) == 1 and len(filled[0]) > 2 and (section := read_kind(filled[0])):
            self._section = section
            return True
        if has_temperature and filled[0].startswith(("# ", "//")):
            raise ValueError(
                "this may be a comment or a stream; delete it, or remove the mark before its name"
            )
        if vocabulary.TOTALS.fullmatch(squash(filled[0][:80])):
            self.notes.append(f"Row {row.number} is taken for totals and skipped: {shown(filled[0])}.")
            return True
        if any(parse(row.cell(column.index)) for column in self._quantities.values()):
            return False
        is_prose = filled[0].startswith("#") or (len(filled) == 1 and filled[0].count(" ") > 2)
        if not (is_prose or is_footer) or any(read_kind(_text(row.cell(c.index))) for c in self._kinds):
            return False
        self.notes.append(f"Row {row.number} has no figures and is skipped: {shown(filled[0])}.")
        return True

    def _fill(self, entry: Entry, row: Row) -> None:
        self._check_width(row)
        kind, entry.is_utility = self._kind(row)
        values = entry.values
        for role in TEMPERATURES:
            if is_blank(self._cell(row, role)):
                raise ValueError(f"there is no value under {self._columns[role].label!r}")
            values[role] = self._value(row, role)
        no_heat = all(is_blank(self._cell(row, role)) for role in _HEAT)
        entry.is_utility |= no_heat and not is_blank(self._cell(row, "price"))
        wanted: tuple[Role, ...] = ("h", "price") if entry.is_utility else ("h", "duty")
        values.update(
            {role: self._value(row, role) for role in wanted if not is_blank(self._cell(row, role))}
        )
        if kind:
            values["kind"] = kind
        if entry.is_utility:
            return
        if no_heat:
            raise ValueError("it has no cp or duty; if it is a utility, mark it HU or CU in a 'type' column")
        if values["t_supply"] != values["t_target"] and (cp := self._cp(row)) is not None:
            values["cp"] = cp

    def _check_width(self, row: Row) -> None:
        """A stray separator, or a gap where spaces separate, moves figures under the wrong header."""
        width = len(self._block.labels)
        beyond = [cell for cell in row.cells[width:] if cell != ""]
        if self._separator == " " and len(row.cells) != width:
            advice = "fill empty cells with -, and put names with spaces in quotes"
        elif self._separator == "," and beyond:
            advice = "put names and numbers that hold a comma in quotes"
        else:
            return
        raise ValueError(f"it has {len(row.cells)} cells under a header of {width}; {advice}")

    def _kind(self, row: Row) -> tuple[Kind | None, bool]:
        readings = [self._section]
        for column in self._kinds:
            if not is_blank(text := _text(row.cell(column.index))):
                if (reading := read_kind(text)) is None:
                    raise ValueError(f"{column.label!r} is {shown(text)}; write hot, cold, HU or CU")
                readings.append(reading)
        kinds = {kind for kind, _ in readings if kind}
        if len(kinds) > 1:
            raise ValueError("it is called both hot and cold")
        flagged = squash(_text(self._cell(row, "is_utility"))) in vocabulary.YES
        return next(iter(kinds), None), flagged or any(is_utility for _, is_utility in readings)

    def _number(self, row: Row, role: Role) -> tuple[float, str]:
        column = self._columns[role]
        try:
            number, unit = self._numbers.read(row.cell(column.index))
        except ValueError as error:
            raise ValueError(f"under {column.label!r}, {error}") from None
        return number, unit or column.unit or PLAIN_UNITS.get(role, self._scale)

    def _value(self, row: Row, role: Role) -> float:
        number, unit = self._number(row, role)
        if role in TEMPERATURES:
            return units.convert_temperature(number, unit, self._scale)
        if role == "price" and units.is_spelling_of(unit, "$/kW"):
            return number
        return units.convert(number, unit, PLAIN_UNITS[role])

    def _cp(self, row: Row) -> float | None:
        stated = None if is_blank(self._cell(row, "cp")) else self._value(row, "cp")
        if is_blank(self._cell(row, "flow")) or is_blank(self._cell(row, "specific_heat")):
            return stated
        (flow, flow_unit), (heat, heat_unit) = self._number(row, "flow"), self._number(row, "specific_heat")
        if min(flow, heat) <= 0:
            raise ValueError(f"its flow, {flow:g}, and its specific heat, {heat:g}, must both be above 0")
        product = units.convert_product(flow * heat, (flow_unit, heat_unit), "kW/K")
        if stated is not None and abs(product - stated) > DUTY_TOLERANCE * abs(stated):
            raise ValueError(f"flow times specific heat is {product:g} kW/K, but its cp is {stated:g} kW/K")
        return product if stated is None else stated


def _text(cell: Cell) -> str:
    """A workbook holds the name 101 as the number 101.0."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"
