"""Reads a whole stream table: checks every row, and collects what a case needs and the notes."""

import os
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

from pydantic import BaseModel, ValidationError

from idaes_hen_steam.case import limits, units
from idaes_hen_steam.case.fields import Conventions
from idaes_hen_steam.case.messages import describe, refusal
from idaes_hen_steam.case.streams import Stream
from idaes_hen_steam.case.utilities import Utility
from idaes_hen_steam.readers.cells.sheets import SEPARATORS, address
from idaes_hen_steam.readers.tables.contents.matches import MatchRules, Party
from idaes_hen_steam.readers.tables.contents.periods import Rows, Schedule, Span, as_changes, find_schedule
from idaes_hen_steam.readers.tables.contents.segments import (
    Chain,
    find_chains,
    name_the_nameless,
    shared_names,
)
from idaes_hen_steam.readers.tables.contents.settings import Setting, find_settings
from idaes_hen_steam.readers.tables.contents.signs import remove_signs
from idaes_hen_steam.readers.tables.contents.utilities import Utilities, find_unmarked
from idaes_hen_steam.readers.tables.rows.entries import Entry
from idaes_hen_steam.readers.tables.sources import TableSource, open_source

_Model = TypeVar("_Model", bound=BaseModel)


class TablePeriod(NamedTuple):
    name: str
    share: float
    table: "StreamTable"


@dataclass
class StreamTable:
    """What a table holds. `rows`, `utilities`, `matches` and `periods` are as a case file has them.

    `price_origins` says how a utility's price was worked out. `utility_faults` leave the targets as they
    are, but stop whatever would use the utilities. `currencies` are those that the prices' marks allow.
    `year` has a table for each of `periods`.
    """

    source: str
    streams: list[Stream] = field(default_factory=list)
    rows: Rows = field(default_factory=list)
    utilities: Rows = field(default_factory=list)
    matches: dict[str, list[list[str]]] = field(default_factory=dict)
    min_approach: float | None = None
    price_origins: dict[str, str] = field(default_factory=dict)
    utility_faults: list[str] = field(default_factory=list)
    currencies: list[str] = field(default_factory=list)
    periods: Rows = field(default_factory=list)
    year: list[TablePeriod] = field(default_factory=list)
    has_shares: bool = True
    cycle_hours: float | None = None
    notes: list[str] = field(default_factory=list)

    def check_utilities(self) -> None:
        if self.utility_faults:
            raise refusal(self.source, self.utility_faults)


def is_table(source: Any) -> bool:
    """A path or a DataFrame; told by its methods, because pandas is slow to import."""
    return isinstance(source, str | os.PathLike) or hasattr(source, "itertuples")


def read_stream_table(source: Any, temperature_unit: str = "degC", hours: float | None = None) -> StreamTable:
    """Read a DataFrame, or the path of a text table or workbook; `book.xlsx#Name` chooses a sheet.

    Temperatures are returned in `temperature_unit`, and taken to be in it where the table states none.
    Prices for each MWh or tonne become a year's at `hours`, or else at the hours that the table states.
    """
    return _Assembly(open_source(source, temperature_unit), temperature_unit).table(hours)


class _Assembly:
    def __init__(self, source: TableSource, scale: str) -> None:
        self._source, self._scale = source, scale
        self._sheets = [*source.streams, *source.others]
        self._table = StreamTable(source.name)
        self._faults = [fault for each in source.streams for fault in each.faults]
        self._notes = [note for each in self._sheets if each.entries for note in each.notes]
        self._entries = [entry for each in self._sheets for entry in each.entries]
        self._parties: dict[str, Party] = {}

    def table(self, hours: float | None) -> StreamTable:
        table = self._table
        self._notes += find_unmarked(self._entries)
        if not (streams := [entry for entry in self._entries if not entry.is_utility]):
            raise refusal(table.source, self._faults or ["there are no process streams under the header"])
        settings = [
            setting
            for each in self._sheets
            for setting in find_settings(each.sheet, each.headers, {e.row.number for e in each.entries})
        ]
        self._take_approach(streams, settings)
        notes, faults = remove_signs(streams)
        self._notes += notes + name_the_nameless(streams)
        self._faults += faults
        schedule = self._schedule(settings)
        stated = (s.number for s in settings if s.key == "hours" and s.sheet not in self._source.periods)
        hours = hours or next(filter(_is_a_years, (*stated, schedule.hours or 0.0)), None)
        spans, in_zones = schedule.spans or [Span("", 1.0, self._entries)], shared_names(streams)
        parts = [self._period(span, in_zones) for span in spans]
        self._add_utilities(spans, parts, hours)
        if not self._faults:
            self._join(schedule, parts)
            self._add_matches()
        if self._faults:
            raise refusal(table.source, list(dict.fromkeys(self._faults)))
        table.notes = list(dict.fromkeys([self._summary(), *self._source.notes, *self._notes]))
        table.year = [
            TablePeriod(span.name, span.share, replace(part, min_approach=table.min_approach))
            for span, part in zip(schedule.spans, parts, strict=False)
        ]
        return table

    def _schedule(self, settings: list[Setting]) -> Schedule:
        sheets = [each.sheet for each in self._sheets]
        schedule = find_schedule(self._entries, self._source.periods, sheets, settings)
        if schedule.faults:
            raise refusal(self._table.source, self._faults + schedule.faults)
        self._notes += schedule.notes
        return schedule

    def _period(self, span: Span, in_zones: set[str]) -> StreamTable:
        """The streams of one period. Where there are several, one with no heat is stopped."""
        entries = [e for e in span.entries if not e.is_utility and not (span.name and e.is_stopped)]
        chains = find_chains(entries, in_zones, self._notes, self._faults)
        self._check_count(len(chains))
        part = StreamTable(self._table.source, utility_faults=self._table.utility_faults)
        for chain in chains:
            if stream := self._stream(chain):
                part.streams.append(stream)
                part.rows.append(chain.as_row())
        self._meet([Party(c.name, c.first.kind, c.entries) for c in chains], self._faults)
        return part

    def _check_count(self, streams: int) -> None:
        if streams > limits.MAX_STREAMS:
            raise refusal(
                self._table.source, [f"it has {streams} streams, and the limit is {limits.MAX_STREAMS}"]
            )

    def _join(self, schedule: Schedule, parts: list[StreamTable]) -> None:
        """Make the case's own rows, and its periods, of each period's rows."""
        table, names = self._table, [span.name for span in schedule.spans or [Span("", 1.0, [])]]
        table.rows, streams = as_changes(
            dict(zip(names, (p.rows for p in parts), strict=True)), "streams", self._faults
        )
        table.utilities, utilities = as_changes(
            dict(zip(names, (p.utilities for p in parts), strict=True)), "utilities", table.utility_faults
        )
        self._check_count(len(table.rows))
        places = {id(entry): place for place, entry in enumerate(self._entries)}
        if schedule.spans:  # As the table lists them, and not as they first run.
            table.rows.sort(key=lambda row: min(places[id(e)] for e in self._parties[row["name"]].entries))
        if not table.rows:
            self._faults.append("no stream has any heat")
        table.streams = [Stream.model_validate(row, context=Conventions(self._scale)) for row in table.rows]
        table.has_shares, table.cycle_hours = schedule.has_shares, schedule.cycle_hours
        for span, changed, served in zip(schedule.spans, streams, utilities, strict=False):
            table.periods.append(
                {"name": span.name, "share": span.share, "streams": changed, "utilities": served}
            )

    def _summary(self) -> str:
        kinds, sheets = Counter(s.kind for s in self._table.streams), [r.sheet for r in self._source.streams]
        names = " and ".join(repr(sheet.name) for sheet in sheets if sheet.name)
        separator = sheets[0].separator
        form = f", separated by {SEPARATORS.get(separator, 'spaces')}" if separator else ""
        where = f"{self._table.source}{f', sheet {names}' if names else form}"
        return f"Read {kinds['hot']} hot and {kinds['cold']} cold streams from {where}."

    def _take_approach(self, streams: list[Entry], settings: list[Setting]) -> None:
        """A column of minimum approaches with one value is the table's; else half of each is its row's."""
        first, column = streams[0], [entry.values.get("min_approach") for entry in streams]
        is_one = column[0] is not None and (set(column[1:]) in ({None}, {column[0]}, set()))
        stated: dict[float, str] = {}
        if is_one:
            cell = address(first.row.number, first.layout.columns["min_approach"].index)
            stated[first.values["min_approach"]] = f"cell {cell}"
        elif any(value is not None for value in column):
            self._notes.append(
                "The rows' minimum approaches differ, so each row contributes half of its own."
            )
        for entry in self._entries:
            own = entry.values.pop("min_approach", None)
            if own is not None and not (is_one and own == column[0]):
                entry.values.setdefault("approach", own / 2)
        # With no unit of its own, a difference is in that of the temperatures.
        scale = first.layout.columns["t_supply"].unit or "K"
        for key, number, unit, place, _ in settings:
            try:
                if key in ("min_approach", "approach"):
                    kelvin = units.convert(number, unit or scale, "K") * (2 if key == "approach" else 1)
                    stated.setdefault(kelvin, place)
            except units.UnitError as error:
                self._notes.append(f"The approach in {place} is not used: {error}.")
        listed = ", ".join(f"{kelvin:g} K in {place}" for kelvin, place in list(stated.items())[:5])
        if any(not 0 <= kelvin <= limits.MAX_KELVIN for kelvin in stated):
            self._faults.append(
                f"the minimum approach must lie between 0 and {limits.MAX_KELVIN:g} K: {listed}"
            )
        elif len(stated) == 1:
            self._table.min_approach = next(iter(stated))
            self._notes.append(f"The table states a minimum approach of {listed}.")
        elif stated:
            self._notes.append(f"The table states several minimum approaches, so none is used: {listed}.")

    def _validated(
        self, model: type[_Model], row: dict[str, Any], entry: Entry, faults: list[str]
    ) -> _Model | None:
        try:
            return model.model_validate(row, context=Conventions(self._scale))
        except ValidationError as error:
            columns = {str(role): column for role, column in entry.layout.used}
            faults += [entry.fault(f, columns.get(f.partition(":")[0])) for f in describe(error, row, model)]
            return None

    def _stream(self, chain: Chain) -> Stream | None:
        parts = [
            self._validated(Stream, {"name": e.name, **e.values}, e, self._faults) for e in chain.entries
        ]
        for entry, part in zip(chain.entries, parts, strict=True):
            if part and "cp" in entry.values and (error := abs(entry.values["cp"] / part.cp - 1)) > 1e-4:
                self._notes.append(f"In {entry.place}, cp and duty differ by {error:.2%}; the duty is used.")
        return None if None in parts else self._validated(Stream, chain.as_row(), chain.first, self._faults)

    def _add_utilities(self, spans: list[Span], parts: list[StreamTable], hours: float | None) -> None:
        table, found = self._table, Utilities(self._scale, hours, faults=self._table.utility_faults)
        found.faults += [fault for each in self._source.others for fault in each.faults]
        rows = {id(entry): self._utility_rows(found, entry) for entry in self._entries if entry.is_utility}
        for span, part in zip(spans, parts, strict=True):
            own = [(row, entry) for entry in span.entries for row in rows.get(id(entry), ())]
            self._meet([Party(row["name"], row.get("kind"), [entry]) for row, entry in own], found.faults)
            part.utilities = [row for row, _ in own]
        names = dict.fromkeys(row["name"] for row in found.rows)
        for span, part in zip(spans, parts, strict=True):
            if absent := [name for name in names if all(row["name"] != name for row in part.utilities)]:
                self._notes.append(
                    f"A utility serves every period, and so {absent[0]} serves {span.name} too."
                )
                part.utilities += [next(row for row in found.rows if row["name"] == name) for name in absent]
        table.price_origins, table.currencies = found.origins, found.currencies
        if names:
            self._notes.append(f"Utilities, not process streams: {', '.join(names)}.")
        self._notes += found.notes + [
            f"The utilities cannot be used: {fault}." for fault in found.faults[:10]
        ]

    def _utility_rows(self, found: Utilities, entry: Entry) -> Rows:
        entry.name = entry.name or entry.number_as_name
        for row in (rows := found.add(entry)):
            if "kind" in row:
                self._validated(Utility, {"price": 0} | row, entry, found.faults)
            else:
                found.faults.append(
                    entry.fault("its temperatures do not tell its kind, so it needs a type: HU or CU")
                )
        return rows

    def _meet(self, parties: list[Party], faults: list[str]) -> None:
        """Keep the streams, or the utilities, of one period. A name may come again only in another."""
        firsts: dict[str, Entry] = {}
        for party in parties:
            entry, known = party.entries[0], self._parties.setdefault(party.name, party)
            first = firsts.setdefault(party.name, entry)
            if first is not entry or known.entries[0].is_utility != entry.is_utility:
                other = known.entries[0] if first is entry else first
                faults.append(entry.fault(f"duplicate name, also in {other.place}; give each its own"))
            elif known.kind != party.kind:
                faults.append(
                    entry.fault(f"it is {known.kind} in {known.entries[0].place}, and must keep its kind")
                )
            elif known is not party:
                self._parties[party.name] = known._replace(entries=known.entries + party.entries)

    def _add_matches(self) -> None:
        matches = MatchRules(list(self._parties.values()))
        matches.read_columns()
        for each in self._sheets:
            matches.read_lists(each.sheet, each.headers)
        self._faults += matches.faults
        self._table.matches = matches.pairs
        for key, pairs in matches.pairs.items():
            listed = ", ".join(" with ".join(pair) for pair in pairs[:8]) + ", ..." * (len(pairs) > 8)
            self._notes.append(f"{key.replace('_', ' ').capitalize()}: {listed}.")


def _is_a_years(hours: float) -> bool:
    """Not those of a day or a week."""
    return 7 * 24 < hours <= 366 * 24
