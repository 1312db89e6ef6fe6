"""Questions the columns that are passed over, by what their cells say of the streams."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator

from idaes_hen_steam.case.hints import shown
from idaes_hen_steam.readers.cells.headings import squash, unit_in
from idaes_hen_steam.readers.cells.numerals import is_blank, parse
from idaes_hen_steam.readers.cells.sheets import text_of
from idaes_hen_steam.readers.tables.header.columns import Layout, SheetColumn, role_by_unit
from idaes_hen_steam.readers.tables.header.doubts import OR_REMARK
from idaes_hen_steam.readers.tables.header.vocabulary import REMARKS, STREAMS, read_answer
from idaes_hen_steam.readers.tables.rows.entries import Entry

# In a heading over figures, these speak of something that scales a stream's heat or bounds it.
_TELLING = re.compile(
    r"%|factor|efficien|availab|utili[sz]ation|fraction|loss|margin|\b(t ?)?(max|min)|limit", re.I
)


def unused_column_warnings(columns: list[SheetColumn], streams: list[Entry]) -> Iterator[str]:
    """Of those that could change the answer, though they need not."""
    for column in columns:
        texts = [text_of(entry.row.cell(column.index)) for entry in streams]
        filled = [text for text in texts if not is_blank(text)]
        if not filled or REMARKS.match(squash(column.label)) or STREAMS.role(column.label) == "name":
            continue
        answers = set(map(read_answer, filled))
        if None not in answers and (len(answers) > 1 or (len(filled) < len(texts) and answers == {True})):
            doubt = "if it switches rows on and off, head it 'Active'"
        elif not all(map(parse, filled)):
            continue
        elif _TELLING.search(column.label) or unit_in(column.label) == "%":
            doubt = "no figure of a stream is scaled or bounded by it"
        elif role_by_unit(column.label) in ("cp", "duty") and not STREAMS.read(column.label):
            doubt = "the streams' heat is taken from other columns"
        else:
            continue
        yield f"Warning: column {shown(column.label)} is not used, and might change the answer; {doubt}."


def repeat_faults(columns: list[SheetColumn], streams: list[Entry]) -> Iterator[str]:
    """Streams that come again under each value of a column must not be added up unasked."""
    forms: dict[tuple[object, ...], list[Entry]] = defaultdict(list)
    for entry in streams:
        forms[entry.name, entry.kind, entry.period, entry.values.get("zone")].append(entry)
    repeated = [rows for (name, *_), rows in forms.items() if name and len(rows) > 1 and _overlap(*rows[:2])]
    for column in columns if 2 * len(repeated) >= len(forms) > 1 else ():
        labels = {text_of(entry.row.cell(column.index)) for entry in streams}
        parted = all(rows[0].row.cell(column.index) != rows[1].row.cell(column.index) for rows in repeated)
        if parted and len(labels) <= max(map(len, repeated)) and not REMARKS.match(squash(column.label)):
            yield repeated[0][1].fault(
                f"the streams come again for each value of {shown(column.label)}; head it 'Period' if they "
                "run in turn, or 'Zone' if they run together",
                column,
            )
            return


def _overlap(first: Entry, second: Entry) -> bool:
    lows, highs = zip(
        *(sorted((e.values["t_supply"], e.values["t_target"])) for e in (first, second)), strict=True
    )
    return bool(max(lows) < min(highs) or lows[0] == lows[1] == highs[0] == highs[1])


def unused_column_faults(layout: Layout, streams: list[Entry]) -> Iterator[str]:
    """Columns that say what a case cannot, unless their cells show them to be harmless."""
    for column in layout.shared["count"]:
        if odd := _first_unlike(streams, column, lambda _: [1.0]):
            cause = f"{column.label!r} is not 1; multiply the heat by it and remove the column"
            yield odd.fault(f"{cause}, or, {OR_REMARK}", column)
    for column in layout.shared["difference"] if "approach" not in layout.columns else ():
        if odd := _first_unlike(streams, column, lambda entry: [entry.span, 1.8 * entry.span]):
            cause = f"{column.label!r} is not the change from supply to target; if it is an approach"
            yield odd.fault(f"{cause}, head it 'ΔT cont', or, {OR_REMARK}", column)


def _first_unlike(
    streams: list[Entry], column: SheetColumn, right: Callable[[Entry], list[float]]
) -> Entry | None:
    for entry in streams:
        if numeral := parse(entry.row.cell(column.index)):
            readings = map(abs, numeral.readings.values())
            if not any(abs(read - value) <= 0.02 * value for read in readings for value in right(entry)):
                return entry
    return None
