"""Reads the rows under one header, and says how it did."""

import re
from collections.abc import Iterator
from string import digits

from idaes_hen_steam.case import units
from idaes_hen_steam.case.fields import shown
from idaes_hen_steam.readers.tables import doubts
from idaes_hen_steam.readers.tables.blocks import Block
from idaes_hen_steam.readers.tables.columns import BASES, Column, read_layout
from idaes_hen_steam.readers.tables.entries import CellError, Entry, Figures, in_sheet
from idaes_hen_steam.readers.tables.headings import in_dollars, squash
from idaes_hen_steam.readers.tables.numerals import NumberReader, is_blank, parse
from idaes_hen_steam.readers.tables.settings import is_setting
from idaes_hen_steam.readers.tables.sheets import Cell, Row, Sheet, text_of
from idaes_hen_steam.readers.tables.vocabulary import (
    ASIDES,
    HEAT,
    TEMPERATURES,
    TOTALS,
    Marks,
    Role,
    read_marks,
)
from idaes_hen_steam.readers.tables.words import Words


class BlockReader:
    """Reading fills `entries`, `faults` and `notes`."""

    def __init__(self, block: Block, sheet: Sheet, scale: str) -> None:
        self.entries: list[Entry] = []
        self.faults: list[str] = []
        self.notes: list[str] = []
        self._block, self._sheet, self._scale = block, sheet, scale
        self.layout = read_layout(block.labels, block.number)
        self._columns = self.layout.columns
        self._filled = [row for row in block.rows if self._has_figures(row)]
        rows = [row for row in self._filled if self._has_temperature(row) and not self._is_aside(row)]
        self._words = Words(block, self.layout, rows)
        self._section = self._first_section()
        self._quantities = self.layout.quantities
        cells = (row.cell(column.index) for row in block.rows for _, column in self._quantities)
        self._numbers = NumberReader(cells, sheet.separator)
        self._figures = Figures(self.layout, self._numbers, scale)
        self._of_units = [
            Column(index, label)
            for index, label in enumerate(block.labels)
            if re.search("(?i)(units?|basis|^per)$", label)
        ]

    def read(self) -> None:
        faults = [
            *doubts.header_faults(self._block, self.layout, self._has_cells, self._is_of_utilities()),
            *doubts.unstated_unit_faults(self.layout, self._remarks(), self._scale),
        ]
        self.faults += [in_sheet(self._sheet.name, fault) for fault in faults]
        if faults:
            return
        self.notes += self._describe_columns()
        last = max((row.number for row in self._filled if not self._is_footnote(row)), default=0)
        for row in self._block.rows:
            entry = Entry(row, self.layout, self._sheet.name, text_of(self._cell(row, "name")))
            try:
                if not self._skip(row, is_footer=row.number > last) and self._fill(entry):
                    self.entries.append(entry)
            except ValueError as error:
                self.faults.append(
                    entry.fault(str(error), error.column if isinstance(error, CellError) else None)
                )
        self.faults += doubts.unused_column_faults(self.layout, [e for e in self.entries if not e.is_utility])
        self.notes += self._numbers.notes
        for rows in self._block.asides:
            extent = (
                f"Rows {rows[0].number} to {rows[-1].number} are" if rows[1:] else f"Row {rows[0].number} is"
            )
            self.notes.append(f"{extent} not read as streams: {shown(' '.join(rows[0].texts))}.")

    def _cell(self, row: Row, role: Role) -> Cell:
        return row.cell(self._columns[role].index) if role in self._columns else ""

    def _has_cells(self, column: Column) -> bool:
        return any(not is_blank(row.cell(column.index)) for row in self._filled)

    def _has_figures(self, row: Row) -> bool:
        return any(not is_blank(self._cell(row, role)) for role in (*TEMPERATURES, *HEAT))

    def _has_temperature(self, row: Row) -> bool:
        return any(parse(self._cell(row, role)) for role in TEMPERATURES)

    def _is_aside(self, row: Row) -> bool:
        """Whether it only happens to stand in these columns, as "Fixed cost, 7200" does."""
        if not (ASIDES.search(row.texts[0]) or is_setting(row.texts[0])):
            return False
        temperatures, heats = (
            sum(bool(parse(self._cell(row, r))) for r in rs) for rs in (TEMPERATURES, HEAT)
        )
        return not (temperatures and heats) and not (temperatures == 2 and row.filled > 3)

    def _is_footnote(self, row: Row) -> bool:
        """Whether it is no fault for this row to lie beneath the streams, as "Hot utility, 750" may."""
        is_target = _is_utility_by_name(row.texts[0]) and not self._section.is_utility and row.filled <= 3
        return is_target or self._is_aside(row) or not self._has_figures(row)

    def _is_of_utilities(self) -> bool:
        shared = self.layout.shared
        marks = [read_marks(text) for column in shared["kind"] for text in self._words.texts(column)]
        all_marked = marks and all(each and (each.is_utility or each.heats_and_cools) for each in marks)
        return bool(self._section.is_utility or shared["price"] or all_marked)

    def _remarks(self) -> Iterator[tuple[int, str]]:
        """The text that might state units in the header's stead: titles, footnotes, a column of units."""
        for row in self._block.preamble:
            yield row.number, " ".join(row.texts)
        for row in self._block.rows:
            cells = [row.cell(c.index) for c in self._of_units] if self._has_figures(row) else row.cells
            yield row.number, " ".join(map(text_of, cells))

    def _first_section(self) -> Marks:
        first_label = next(filter(None, self._block.labels))
        title, label = (read_marks(text) or Marks() for text in (self._block.title, first_label))
        sheet = read_marks(self._sheet.name) if len(self._sheet.name) > 2 else None
        if "is_utility" in self._columns:
            return Marks(title.kind)
        is_utility = title.is_utility or label.is_utility or squash(first_label) == "utilityname"
        is_utility = is_utility or is_named_for_utilities(self._sheet)
        return Marks(title.kind or (sheet.kind if sheet else None), is_utility, soft=title.soft)

    def _describe_columns(self) -> list[str]:
        used = self.layout.used
        notes = [self._describe(role, column) for role, column in used]
        indices = {column.index for _, column in used}
        if unused := [
            shown(label) if label else f"column {index + 1}"
            for index, label in enumerate(self._block.labels)
            if index not in indices and (label or self._has_cells(Column(index, label)))
        ]:
            notes.append(f"Columns not used: {', '.join(unused)}.")
        return notes + [f"Not understood, so not used: {each.reason}." for each in self.layout.unreadable]

    def _describe(self, role: Role, column: Column) -> str:
        note = f"Column {shown(column.label) if column.label else column.index + 1} is {role}"
        if (role, column) not in self._quantities:
            return f"{note}."
        plain = BASES[role][0] if role in BASES else self._scale
        unit = column.unit or f"{plain} (assumed: the header does not say)"
        if role == "price" and units.is_spelling_of(column.unit, "$/kW"):
            unit += " (assumed to be a year's)"
        own = {n.unit for row in self._filled if (n := parse(row.cell(column.index))) and n.unit}
        if own:
            unit = f"the unit in each cell ({', '.join(sorted(own))}), or else {unit}"
        return f"{note}, in {unit}."

    def _skip(self, row: Row, is_footer: bool) -> bool:
        """Pass over section titles, totals, comments, footnotes and a template's empty rows."""
        filled = row.texts
        if len(filled) == 1 and len(filled[0]) > 2 and (section := read_marks(filled[0])):
            self._section = section
            return True
        if self._has_temperature(row) and filled[0].startswith(("# ", "//")):
            raise ValueError(
                "this may be a comment or a stream; delete it, or remove the mark before its name"
            )
        if TOTALS.fullmatch(squash(filled[0][:80])):
            self.notes.append(f"Row {row.number} is taken for totals and skipped: {shown(filled[0])}.")
            return True
        if self._is_vacant(row):
            return True
        if is_remark := self._is_remark(row, is_footer):
            self.notes.append(f"Row {row.number} is no stream and is skipped: {shown(filled[0])}.")
        return is_remark

    def _is_remark(self, row: Row, is_footer: bool) -> bool:
        first = row.texts[0]
        if any(read_marks(text_of(row.cell(column.index))) for column in self.layout.shared["kind"]):
            return False
        if any(parse(row.cell(column.index)) for _, column in self._quantities):
            is_remark = self._is_aside(row) and is_setting(first)
        else:
            is_remark = first.startswith("#") or (row.filled == 1 and first.count(" ") > 2)
        return is_remark or (is_footer and self._is_footnote(row))

    def _is_vacant(self, row: Row) -> bool:
        """With no name but perhaps a serial number, no temperature, and no heat but a formula's zero."""
        name, heats = self._cell(row, "name"), (text_of(self._cell(row, role)) for role in HEAT)
        is_serial = parse(name) and squash(self._columns["name"].label) in ("no", "nr", "index")
        has_ends = not all(is_blank(self._cell(row, role)) for role in TEMPERATURES)
        return bool(name == "" or is_serial) and not has_ends and all(is_blank(h) or h == "0" for h in heats)

    def _fill(self, entry: Entry) -> bool:
        """False if the row is switched off."""
        row = entry.row
        self._check_width(row)
        marks, switches = self._words.marks(row, self._section), dict(self._words.switches(row))
        entry.is_utility = marks.is_utility or switches.get("is_utility", False)
        if not switches.get("active", True):
            self.notes.append(f"Switched off, and left out: {entry.place}.")
            return False
        prices = [column for column in self.layout.shared["price"] if not is_blank(row.cell(column.index))]
        if not entry.is_utility and not self._figures.has_heat(row):
            entry.is_utility = bool(prices) or (read_marks(entry.name.rstrip(digits)) or Marks()).is_utility
        entry.is_utility |= _is_utility_by_name(entry.name)
        entry.heats_and_cools = marks.heats_and_cools
        self._figures.fill(entry)
        if marks.kind:
            entry.values["kind"] = marks.kind
        if entry.is_utility:
            if prices and (price := self._figures.quantity(row, prices[0], self._price_unit(row))):
                entry.quoted["price"] = price
            return True
        if marks.soft or "soft" in switches:
            entry.values["soft"] = marks.soft or switches["soft"]
        if zone := self._words.zones.get(row.number):
            entry.values["zone"] = zone
        return True

    def _price_unit(self, row: Row) -> str:
        """From a column of units, as "$/t" or "per MWh"; else the case file's."""
        for column in self._of_units:
            text = re.sub(r"(?i)^per\b", "/", in_dollars(text_of(row.cell(column.index))))
            is_of_prices = re.search("(?i)price|cost|per", column.label)
            if "$" in text or text.startswith("/") or (text and is_of_prices):
                return text if "$" in text else f"$/{text.lstrip('/ ')}"
        return BASES["price"][0]

    def _check_width(self, row: Row) -> None:
        """A stray separator, or a gap where spaces separate, moves figures under the wrong header."""
        width, separator = len(self._block.labels), self._sheet.separator
        beyond = [cell for cell in row.cells[width:] if cell != ""]
        if separator == " " and len(row.cells) != width:
            advice = "fill empty cells with -, and put names with spaces in quotes"
        elif separator == "," and beyond:
            advice = "put names and numbers that hold a comma in quotes"
        else:
            return
        raise ValueError(f"it has {len(row.cells)} cells under a header of {width}; {advice}")


def is_named_for_utilities(sheet: Sheet) -> bool:
    """One named "Streams and utilities" has both."""
    name = squash(sheet.name)
    return "utilit" in name and not re.search("process|streams?(and)?util|utilities(and)?stream", name)


def _is_utility_by_name(name: str) -> bool:
    """As "Hot utility" is. A bare "CU" could be anything."""
    marks = read_marks(name) if len(name) > 4 else None
    return marks is not None and marks.is_utility and marks.kind is not None
