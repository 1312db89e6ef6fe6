"""The periods of a table: by a column of their names, one to a sheet, or from when each stream runs."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

from idaes_hen_steam.case import limits, units
from idaes_hen_steam.case.hints import shown
from idaes_hen_steam.case.streams import StreamRow
from idaes_hen_steam.case.table import VARIES, Table
from idaes_hen_steam.case.utilities import Utility
from idaes_hen_steam.readers.cells.headings import squash
from idaes_hen_steam.readers.cells.numerals import hour_of_day, is_blank, parse
from idaes_hen_steam.readers.cells.sheets import Cell, Sheet, text_of
from idaes_hen_steam.readers.tables.contents.settings import Setting
from idaes_hen_steam.readers.tables.header.columns import SheetColumn
from idaes_hen_steam.readers.tables.header.doubts import OR_REMARK
from idaes_hen_steam.readers.tables.header.vocabulary import STREAMS, Role
from idaes_hen_steam.readers.tables.rows.entries import Entry

DAY = 24.0
_EVERY_PERIOD = ("all", "both", "always", "every", "allperiods", "allyear")
# Shares are written rounded, as three times 33 % is.
_ROUNDING = 0.011
_WEIGHTS: tuple[Role, ...] = ("share", "time")


class Span(NamedTuple):
    """A period, and the rows that hold in it."""

    name: str
    share: float
    entries: list[Entry]


@dataclass
class Schedule:
    """`hours` are those of the year, where the periods' own add up to them."""

    spans: list[Span] = field(default_factory=list)
    has_shares: bool = True
    hours: float | None = None
    cycle_hours: float | None = None
    notes: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)


class _Weight(NamedTuple):
    number: float
    role: Role


def find_schedule(
    entries: list[Entry], by_sheet: Sequence[str], sheets: Sequence[Sheet], settings: Sequence[Setting]
) -> Schedule:
    """With no spans for a table of one period. `by_sheet` names the sheets that are periods, if any are."""
    schedule = Schedule()
    try:
        if named := _named(entries, by_sheet):
            _weigh(schedule, named, [*_listed_weights(sheets, named), *_stated_weights(settings, named)])
        elif any(_cells(entry, "start") for entry in entries):
            cycles = (_converted(abs(s.number), s.unit) for s in settings if s.key == "cycle")
            _cut_cycle(schedule, entries, next(cycles, None))
        else:
            streams = [entry for entry in entries if not entry.is_utility]
            _check_steady(streams)
            shares = {cell for entry in streams for cell in _cells(entry, "share")}
            if len(shares) > 1:
                label = shown(shares.pop()[0].label)
                schedule.notes.append(f"Warning: column {label} is not used, as the table has no periods.")
    except _EntryError as error:
        schedule.faults.append(str(error))
    if len(schedule.spans) > limits.MAX_PERIODS:
        schedule.faults.append(f"it has {len(schedule.spans)} periods, and the limit is {limits.MAX_PERIODS}")
    return schedule


class _EntryError(ValueError):
    pass


def _cells(entry: Entry, role: Role) -> list[tuple[SheetColumn, Cell]]:
    cells = ((column, entry.row.cell(column.index)) for column in entry.layout.all_of(role))
    return [(column, cell) for column, cell in cells if not is_blank(cell)]


def _key(label: str) -> str:
    """The same for "Winter" and "winter.", which are one period."""
    return unicodedata.normalize("NFKC", label).casefold().rstrip(".:!* ")


def _named(entries: list[Entry], by_sheet: Sequence[str]) -> dict[str, list[Entry]]:
    """The rows of each period. One that names none holds in all, and one may name several."""
    spellings: dict[str, str] = {}
    labels = [entry.sheet if entry.sheet in by_sheet else entry.period for entry in entries]
    in_sheet: dict[str, str] = {}
    for entry, label in zip(entries, labels, strict=True):
        if (
            entry.sheet in by_sheet
            and entry.period
            and in_sheet.setdefault(entry.sheet, entry.period) != entry.period
        ):
            raise _EntryError(entry.fault("the periods are given both by sheets and by a column; keep one"))
        if label and squash(label) not in _EVERY_PERIOD:
            spellings.setdefault(_key(label), label)

    def meant(key: str) -> list[str]:
        parts = re.split(r"\s*(?:[,;/&+]|\band\b)\s*", key)
        return parts if all(part in spellings for part in parts) else [key]

    named: dict[str, list[Entry]] = {name: [] for key, name in spellings.items() if meant(key) == [key]}
    for entry, label in zip(entries, labels, strict=True):
        own = _key(label) in spellings
        for name in [spellings[key] for key in meant(_key(label))] if own else named:
            named[name].append(entry)
    streams = [(entry, label) for entry, label in zip(entries, labels, strict=True) if not entry.is_utility]
    if len(named) == 1 and len({_key(label) in spellings for _, label in streams}) > 1:
        entry = next(entry for entry, label in streams if _key(label) in spellings)
        raise _EntryError(entry.fault("it runs in one period only, and no row names another; name them all"))
    return named if len(named) > 1 else {}


def _number(cell: Cell, label: str, role: Role) -> float:
    """A share, or else hours, in the unit of the cell or of its heading."""
    if role != "share" and (hours := hour_of_day(cell)) is not None:
        return hours
    if (numeral := parse(cell)) is None:
        raise ValueError(f"{shown(cell)} is not a number")
    small, large = min(numeral.readings.values()), max(numeral.readings.values())
    if small < 0:
        raise ValueError(f"{shown(cell)} is below 0")
    if small < large and role == "time" and "," not in str(cell):
        raise ValueError(f"{shown(cell)} may be {small:g} or {large:g}; write {small:.4f} or {large:g}")
    heading = STREAMS.read(label)
    return _converted(large if role == "time" else small, numeral.unit or (heading.unit if heading else ""))


def _converted(number: float, unit: str) -> float:
    """From a percentage or a time. Hours for each day or year stay as they are."""
    unit = re.split(r"/| per ", unit)[0]
    if units.is_spelling_of(unit, "%"):
        return number / 100
    is_time = any(units.is_spelling_of(unit, time) for time in ("s", "min", "d"))
    return units.convert(number, unit, "h") if is_time else number


def _figure(entry: Entry, role: Role) -> float | None:
    for column, cell in _cells(entry, role)[:1]:
        try:
            return _number(cell, column.label, role)
        except ValueError as error:
            raise _EntryError(entry.fault(f"under {column.label!r}, {error}", column)) from None
    return None


def _own_weight(entry: Entry) -> _Weight | None:
    for role in _WEIGHTS:
        if (number := _figure(entry, role)) is not None:
            return _Weight(number, role)
    start, end = _figure(entry, "start"), _figure(entry, "end")
    if start is None or end is None:
        return None
    return _Weight(end - start if end > start else (end - start) % DAY or DAY, "time")


def _listed_weights(sheets: Sequence[Sheet], named: dict[str, list[Entry]]) -> Iterator[tuple[str, _Weight]]:
    """From a table of its own, under such headings as "Period" and "Share"."""
    names = {_key(name): name for name in named}
    for sheet in sheets:
        columns: dict[Role | None, int] = {}
        for row in sheet.rows:
            name = names.get(_key(text_of(row.cell(columns["period"])))) if columns else None
            if name is None:
                header, columns = row, {STREAMS.role(text_of(cell)): at for at, cell in enumerate(row.cells)}
                if "name" in columns and STREAMS.role(sheet.name.rstrip("s")) == "period":
                    columns.setdefault("period", columns["name"])
                if "period" not in columns or "t_supply" in columns:
                    columns = {}
                continue
            for role in [role for role in _WEIGHTS if role in columns][:1]:
                try:
                    number = _number(row.cell(columns[role]), text_of(header.cell(columns[role])), role)
                except ValueError as error:
                    raise _EntryError(
                        f"row {row.number}, the {role} of period {shown(name)}: {error}"
                    ) from None
                yield name, _Weight(number, role)


def _stated_weights(
    settings: Sequence[Setting], named: dict[str, list[Entry]]
) -> Iterator[tuple[str, _Weight]]:
    """From a period's own sheet."""
    for setting in settings:
        if setting.sheet in named and setting.key in ("share", "hours"):
            role: Role = "share" if setting.key == "share" else "time"
            yield setting.sheet, _Weight(_converted(abs(setting.number), setting.unit), role)


def _weigh(schedule: Schedule, named: dict[str, list[Entry]], stated: list[tuple[str, _Weight]]) -> None:
    weights = dict(sorted(stated, key=lambda pair: pair[1].role == "share"))
    periods_of: dict[int, list[str]] = defaultdict(list)
    for name, entries in named.items():
        for entry in entries:
            periods_of[id(entry)].append(name)
    for name, entries in named.items():
        own = [(e, weight) for e in entries if periods_of[id(e)] == [name] and (weight := _own_weight(e))]
        for entry, weight in own:
            if weight != own[0][1]:
                cause = f"its {weight.role} differs from that of {own[0][0].place}, in the same period"
                raise _EntryError(entry.fault(f"{cause}; give what runs at other times a period of its own"))
            weights.setdefault(name, weight)
    lacking = [name for name in named if name not in weights]
    if weights and (lacking or len({weight.role for weight in weights.values()}) > 1):
        whose = f"period {shown(lacking[0])} has none" if lacking else "some have a share, and some hours"
        raise _EntryError(f"give every period its share, or every period its hours; {whose}")
    numbers = [weights[name].number if weights else 1.0 for name in named]
    total, role = sum(numbers), next((weight.role for weight in weights.values()), None)
    if not total or (role == "share" and not any(abs(total / whole - 1) <= _ROUNDING for whole in (1, 100))):
        raise _EntryError(f"the periods' shares add up to {total:g}, and must add up to 1, or to 100 %")
    schedule.spans = [Span(name, n / total, named[name]) for name, n in zip(named, numbers, strict=True)]
    schedule.has_shares, schedule.hours = bool(weights), total if role == "time" else None
    schedule.notes.append(f"The table has {_summary(schedule.spans)}.")
    if not weights:
        schedule.notes.append(
            "The periods are taken to be equally long, as the table gives them no share or hours."
        )


def _summary(spans: list[Span]) -> str:
    listed = ", ".join(f"{span.name} ({span.share:.1%})" for span in spans[:8])
    return f"{len(spans)} periods: {listed}{', ...' * (len(spans) > 8)}"


def _window(entry: Entry) -> tuple[float, float] | None:
    """The hours at which it starts and ends; None for a row that always holds."""
    start, end, hours = (_figure(entry, role) for role in ("start", "end", "time"))
    if start is None and end is None:
        return None
    if start is None or (end is None and hours is None):
        raise _EntryError(entry.fault("it needs both a start time and an end time"))
    return start, start + (hours or 0.0) if end is None else end


def _cut_cycle(schedule: Schedule, entries: list[Entry], stated: float | None) -> None:
    """A new period begins whenever a stream starts or ends."""
    windows = [_window(entry) for entry in entries]
    ends = [_figure(entry, role) or 0.0 for entry in entries for role in ("start", "end")]
    is_daily = max(ends) <= DAY and not any(_is_in_minutes(entry) for entry in entries)
    cycle = stated or (DAY if is_daily else max(window[1] for window in windows if window))
    if not 0 < cycle >= max(ends):
        raise _EntryError(f"the times, up to {max(ends):g} h, do not fit in a cycle of {cycle:g} h")
    runs = []
    for entry, window in zip(entries, windows, strict=True):
        start, end = window or (0.0, cycle)
        length, hours = round((end - start) % cycle, 9) or cycle, _figure(entry, "time")
        if hours is not None and hours <= cycle and abs(hours - length) > 0.02 and not entry.is_utility:
            raise _EntryError(
                entry.fault(f"by its start and end it runs for {length:g} h, and not for {hours:g}")
            )
        runs.append((entry, start, length))
    cuts = sorted({0.0, cycle, *(round(hour % cycle, 9) for window in windows if window for hour in window)})
    spans = [
        Span(
            f"{_clock(start)}-{_clock(end)}",
            (end - start) / cycle,
            [entry for entry, since, length in runs if ((start + end) / 2 - since) % cycle < length],
        )
        for start, end in pairwise(cuts)
    ]
    if len(spans) > 1:
        schedule.spans, schedule.cycle_hours = spans, cycle
        origin = "" if stated else "; if not, state 'Cycle time (h)' above the table"
        schedule.notes.append(
            f"The start and end times make {_summary(spans)}. They repeat every {cycle:g} h{origin}."
        )


def _is_in_minutes(entry: Entry) -> bool:
    headings = (STREAMS.read(column.label) for column in entry.layout.all_of("start"))
    return any(
        heading and units.is_spelling_of(heading.unit, unit) for heading in headings for unit in ("min", "s")
    )


def _clock(hours: float) -> str:
    minutes, seconds = divmod(round(hours * 3600), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + f":{seconds:02}" * bool(seconds)


def _check_steady(streams: list[Entry]) -> None:
    """Hours alone do not tell which streams run together."""
    for role in ("time", "end"):
        filled = [(entry, *cells[0]) for entry in streams if (cells := _cells(entry, role))]
        for entry, column, cell in filled:
            if text_of(cell) != text_of(filled[0][2]):
                raise _EntryError(
                    entry.fault(
                        f"by {column.label!r}, the streams do not all run at the same time; add the columns "
                        f"'Start time' and 'End time', or a column 'Period', or, {OR_REMARK}",
                        column,
                    )
                )


Rows = list[dict[str, Any]]


def as_changes(year: Mapping[str, Rows], key: str, faults: list[str]) -> tuple[Rows, list[dict[str, Any]]]:
    """The case's own streams or utilities, from each period's; and what each period changes in them."""
    table: type[Table] = StreamRow if key == "streams" else Utility
    varying = table.marked(VARIES)
    own: dict[str, dict[str, Any]] = {}
    # A period can turn a line into a curve, but no curve into a line.
    for row in sorted((row for rows in year.values() for row in rows), key=lambda row: "curve" in row):
        own.setdefault(row["name"], dict(row))
    order = dict.fromkeys(row["name"] for rows in year.values() for row in rows)
    changes = []
    for period, rows in year.items():
        changed: dict[str, Any] = {name: {"load": 0} for name in order if key == "streams"}
        for row in rows:
            first = own[row["name"]]
            differing = [each for each in row if row[each] != first.get(each)]
            if fixed := [each for each in differing if each not in varying and each in first]:
                faults.append(
                    f"period {shown(period)}: the {fixed[0]} of {row['name']} cannot change with the period"
                )
            first.update({each: row[each] for each in differing if each not in varying and each not in first})
            # The heat is stated again beside a new temperature, which would otherwise decide it.
            heat = [each for each in ("cp", "duty") if each in row and differing]
            changed[row["name"]] = {each: row[each] for each in (*differing, *heat) if each in varying}
        changes.append({name: keys for name, keys in changed.items() if keys})
    return [own[name] for name in order], changes
