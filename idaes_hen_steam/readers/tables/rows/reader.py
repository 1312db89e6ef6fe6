"""Reads the rows under one header, and says how it did."""

import re
from collections.abc import Iterator
from dataclasses import replace
from string import digits

from idaes_hen_steam.case import units
from idaes_hen_steam.case.currencies import as_dollars, currencies_in
from idaes_hen_steam.case.hints import shown
from idaes_hen_steam.readers.cells.headings import squash
from idaes_hen_steam.readers.cells.numerals import NumberReader, is_blank, parse, range_in
from idaes_hen_steam.readers.cells.sheets import (
    Cell,
    Sheet,
    SheetRow,
    address,
    no_value,
    spread_merges,
    text_of,
)
from idaes_hen_steam.readers.tables.contents.settings import is_setting
from idaes_hen_steam.readers.tables.header import doubts
from idaes_hen_steam.readers.tables.header.columns import BASES, SheetColumn, read_layout
from idaes_hen_steam.readers.tables.header.subtables import Subtable
from idaes_hen_steam.readers.tables.header.vocabulary import (
    ASIDES,
    HEAT,
    TEMPERATURES,
    TOTALS,
    Marks,
    Role,
    read_marks,
    side_in,
)
from idaes_hen_steam.readers.tables.rows import unused
from idaes_hen_steam.readers.tables.rows.entries import CellError, Entry, Figures, in_sheet
from idaes_hen_steam.readers.tables.rows.words import Words


class RowReader:
    """Reading fills `entries`, `faults` and `notes`."""

    def __init__(self, subtable: Subtable, sheet: Sheet, scale: str) -> None:
        self.entries: list[Entry] = []
        self.faults: list[str] = []
        self.notes: list[str] = []
        self._sheet, self._scale = sheet, scale
        self.layout = read_layout(subtable.labels, subtable.number)
        self._columns = self.layout.columns
        self._subtable = subtable = self._with_merges(subtable)
        self._filled = [row for row in subtable.rows if self._has_figures(row)]
        rows = [row for row in self._filled if self._has_temperature(row) and not self._is_aside(row)]
        self._words = Words(subtable, self.layout, rows)
        self._section = self._first_section()
        self._quantities = self.layout.quantities
        cells = (row.cell(column.index) for row in subtable.rows for _, column in self._quantities)
        self._numbers = NumberReader(cells, sheet.separator)
        self._figures = Figures(self.layout, self._numbers, scale)
        self._of_units = [
            SheetColumn(index, label)
            for index, label in enumerate(subtable.labels)
            if re.search("(?i)(units?|basis|^per)$", label)
        ]

    def read(self) -> None:
        faults = [
            *doubts.header_faults(self._subtable, self.layout, self._has_cells, self._is_of_utilities()),
            *doubts.unstated_unit_faults(self.layout, self._remarks(), self._scale),
        ]
        self.faults += [in_sheet(self._sheet.name, fault) for fault in faults]
        if faults:
            return
        self.notes += self._describe_columns()
        last = max((row.number for row in self._filled if not self._is_footnote(row)), default=0)
        for row in self._subtable.rows:
            entry = Entry(row, self.layout, self._sheet.name, text_of(self._cell(row, "name")))
            try:
                if not self._skip(row, is_footer=row.number > last) and self._fill(entry):
                    self.entries.append(entry)
            except ValueError as error:
                self.faults.append(
                    entry.fault(str(error), error.column if isinstance(error, CellError) else None)
                )
        streams = [entry for entry in self.entries if not entry.is_utility]
        self.faults += unused.unused_column_faults(self.layout, streams)
        if not self.layout.columns.keys() & {"start", "period"}:
            self.faults += unused.repeat_faults(self._words.unused(), streams)
        self.notes += unused.unused_column_warnings(self._words.unused(), streams)
        self.notes += self._numbers.notes
        for rows in self._subtable.asides:
            extent = (
                f"Rows {rows[0].number} to {rows[-1].number} are" if rows[1:] else f"Row {rows[0].number} is"
            )
            self.notes.append(f"{extent} not read as streams: {shown(' '.join(rows[0].texts))}.")

    def _with_merges(self, subtable: Subtable) -> Subtable:
        """A cell that is merged down holds for each of its rows. Under a merged name, segments join."""
        roles = {column.index: role for role, column in self.layout.used}
        merges = (
            m
            for m in self._sheet.merges
            if roles.get(m.column) != "name" and any(subtable.labels[m.column :][:1])
        )
        rows, spread = spread_merges(subtable.rows, merges)
        for top, bottom, index in spread:
            cells = f"{address(top, index)}:{address(bottom, index)}"
            if roles.get(index) == "duty":
                cause = "a merged duty may be each row's or their sum; give each row its own"
                self.faults.append(in_sheet(self._sheet.name, f"cells {cells}: {cause}"))
            elif index in roles:
                self.notes.append(f"The merged cell {cells} holds for each of its rows.")
        return replace(subtable, rows=rows)

    def _cell(self, row: SheetRow, role: Role) -> Cell:
        return row.cell(self._columns[role].index) if role in self._columns else ""

    def _has_cells(self, column: SheetColumn) -> bool:
        return any(not is_blank(row.cell(column.index)) for row in self._filled)

    def _has_figures(self, row: SheetRow) -> bool:
        return any(not is_blank(self._cell(row, role)) for role in (*TEMPERATURES, *HEAT))

    def _has_temperature(self, row: SheetRow) -> bool:
        return any(parse(cell) or range_in(cell) for cell in (self._cell(row, role) for role in TEMPERATURES))

    def _is_aside(self, row: SheetRow) -> bool:
        """Whether it only happens to stand in these columns, as "Fixed cost, 7200" does."""
        if not (ASIDES.search(row.texts[0]) or is_setting(row.texts[0])):
            return False
        temperatures, heats = (
            sum(bool(parse(self._cell(row, r))) for r in rs) for rs in (TEMPERATURES, HEAT)
        )
        return not (temperatures and heats) and not (temperatures == 2 and row.filled > 3)

    def _is_footnote(self, row: SheetRow) -> bool:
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
        for row in self._subtable.preamble:
            yield row.number, " ".join(row.texts)
        for row in self._subtable.rows:
            cells = [row.cell(c.index) for c in self._of_units] if self._has_figures(row) else row.cells
            yield row.number, " ".join(map(text_of, cells))

    def _first_section(self) -> Marks:
        first_label = next(filter(None, self._subtable.labels))
        title, label = (read_marks(text) or Marks() for text in (self._subtable.title, first_label))
        sheet = read_marks(self._sheet.name) if len(self._sheet.name) > 2 else None
        if "is_utility" in self._columns:
            return Marks(title.kind)
        is_utility = title.is_utility or label.is_utility or squash(first_label) == "utilityname"
        is_utility = is_utility or is_named_for_utilities(self._sheet)
        side = side_in(self._columns["t_supply"].label) if "t_supply" in self._columns else None
        return Marks(side or title.kind or (sheet.kind if sheet else None), is_utility, soft=title.soft)

    def _describe_columns(self) -> list[str]:
        used = self.layout.used
        notes = [self._describe(role, column) for role, column in used]
        indices = {column.index for _, column in used}
        if unused := [
            shown(label) if label else f"column {index + 1}"
            for index, label in enumerate(self._subtable.labels)
            if index not in indices and (label or self._has_cells(SheetColumn(index, label)))
        ]:
            notes.append(f"Columns not used: {', '.join(unused)}.")
        return notes + [f"Not understood, so not used: {each.reason}." for each in self.layout.unreadable]

    def _describe(self, role: Role, column: SheetColumn) -> str:
        note = f"Column {shown(column.label) if column.label else column.index + 1} is {role}"
        if (role, column) not in self._quantities:
            return f"{note}."
        plain = BASES[role][0] if role in BASES else self._scale
        unit = column.unit or f"{plain} (assumed: the header does not say)"
        if column.is_told_by_unit:
            unit += ", going by its unit"
        if role == "price" and units.is_spelling_of(column.unit, "$/kW"):
            unit += " (assumed to be a year's)"
        own = {n.unit for row in self._filled if (n := parse(row.cell(column.index))) and n.unit}
        if own:
            unit = f"the unit in each cell ({', '.join(sorted(own))}), or else {unit}"
        return f"{note}, in {unit}."

    def _skip(self, row: SheetRow, is_footer: bool) -> bool:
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
            if name := text_of(self._cell(row, "name")):
                self.notes.append(f"Row {row.number} has no figures and is skipped: {shown(name)}.")
            return True
        if is_remark := self._is_remark(row, is_footer):
            self.notes.append(f"Row {row.number} is no stream and is skipped: {shown(filled[0])}.")
        return is_remark

    def _is_remark(self, row: SheetRow, is_footer: bool) -> bool:
        first = row.texts[0]
        if any(no_value(self._cell(row, role)) for role in TEMPERATURES):
            return False
        if any(read_marks(text_of(row.cell(column.index))) for column in self.layout.shared["kind"]):
            return False
        if any(parse(row.cell(column.index)) for _, column in self._quantities):
            is_remark = self._is_aside(row) and is_setting(first)
        else:
            is_remark = first.startswith("#") or (row.filled == 1 and first.count(" ") > 2)
        return is_remark or (is_footer and self._is_footnote(row))

    def _is_vacant(self, row: SheetRow) -> bool:
        """As in a template: no temperature, and no heat or price but what a formula makes of nothing."""
        ends = [self._cell(row, role) for role in TEMPERATURES]
        heats = [self._cell(row, role) for role in HEAT] + [
            row.cell(c.index) for c in self.layout.shared["price"]
        ]
        has_ends = not all(map(is_blank, ends)) and not all(text_of(cell) == "0" for cell in ends)
        is_idle = all(is_blank(cell) or text_of(cell) == "0" or no_value(cell) for cell in heats)
        return not has_ends and is_idle and (not self._section.is_utility or all(map(is_blank, ends)))

    def _fill(self, entry: Entry) -> bool:
        """False if the row is switched off."""
        row = entry.row
        self._check_width(row)
        marks, switches = self._words.marks(row, self._section), dict(self._words.switches(row))
        entry.is_utility = marks.is_utility or switches.get("is_utility", False)
        if not switches.get("active", True):
            self.notes.append(f"Switched off, and left out: {entry.place}.")
            return False
        self._check_values(row)
        entry.is_marked = "is_utility" in switches or any(
            "process" in squash(text_of(row.cell(column.index))) for column in self.layout.shared["kind"]
        )
        entry.period = self._words.periods.get(row.number, "")
        prices = [column for column in self.layout.shared["price"] if not is_blank(row.cell(column.index))]
        if not entry.is_utility and not self._figures.has_heat(row):
            entry.is_utility = bool(prices) or (read_marks(entry.name.rstrip(digits)) or Marks()).is_utility
        elif not entry.is_utility and not entry.is_marked and (sign := self._sign_of_a_utility(entry)):
            self.notes.append(f"{entry.name} is taken for a utility, by {sign}; its heat is not used.")
            entry.is_utility = True
        entry.heats_and_cools = marks.heats_and_cools
        self._figures.fill(entry)
        if marks.kind:
            entry.values["kind"] = marks.kind
        if entry.is_utility:
            if prices and (price := self._figures.quantity(row, prices[0], self._price_unit(row))):
                entry.quoted["price"] = price
                texts = [
                    row.cell(prices[0].index),
                    prices[0].label,
                    *(row.cell(c.index) for c in self._of_units),
                ]
                entry.currencies = next(filter(None, (currencies_in(text_of(text)) for text in texts)), [])
            return True
        if marks.soft or "soft" in switches:
            entry.values["soft"] = marks.soft or switches["soft"]
        labels = {"zone": self._words.zones, "group": self._words.groups}
        entry.values.update({key: rows[row.number] for key, rows in labels.items() if rows.get(row.number)})
        return True

    def _check_values(self, row: SheetRow) -> None:
        for _, column in self.layout.used:
            if cause := no_value(row.cell(column.index)):
                raise CellError(f"under {column.label!r}, {cause}", column)

    def _is_priced(self, row: SheetRow) -> bool:
        numerals = (parse(row.cell(column.index)) for column in self.layout.shared["price"])
        return any(numeral and any(numeral.readings.values()) for numeral in numerals)

    def _sign_of_a_utility(self, entry: Entry) -> str | None:
        """What shows a row with heat to be a utility, at the load that someone found for it."""
        marks = read_marks(entry.name.rstrip(digits))
        if marks and marks.is_utility and marks.kind:
            ends = [
                max(end.readings.values())
                for role in TEMPERATURES
                if (end := parse(self._cell(entry.row, role)))
            ]
            # "CU" that cools down may be copper.
            if _is_utility_by_name(entry.name) or ends == sorted(ends, reverse=marks.kind == "hot"):
                return "its name"
        return (
            "its price"
            if self._is_priced(entry.row) and not all(map(self._is_priced, self._filled))
            else None
        )

    def _price_unit(self, row: SheetRow) -> str:
        """From a column of units, as "$/t" or "per MWh"; else the case file's."""
        for column in self._of_units:
            text = re.sub(r"(?i)^per\b", "/", as_dollars(text_of(row.cell(column.index))))
            is_of_prices = re.search("(?i)price|cost|per", column.label)
            if "$" in text or text.startswith("/") or (text and is_of_prices):
                return text if "$" in text else f"$/{text.lstrip('/ ')}"
        return BASES["price"][0]

    def _check_width(self, row: SheetRow) -> None:
        """A stray separator, or a gap where spaces separate, moves figures under the wrong header."""
        width, separator = len(self._subtable.labels), self._sheet.separator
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
