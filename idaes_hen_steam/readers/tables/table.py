"""Reads a whole stream table: checks every row, and collects what a case needs and the notes."""

import os
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from pydantic import BaseModel, ValidationError

from idaes_hen_steam.case import limits, units
from idaes_hen_steam.case.fields import Conventions
from idaes_hen_steam.case.messages import describe, refusal
from idaes_hen_steam.case.model import Utility
from idaes_hen_steam.case.streams import Stream
from idaes_hen_steam.readers.tables.entries import Entry
from idaes_hen_steam.readers.tables.matches import Matches, Side
from idaes_hen_steam.readers.tables.segments import Chain, find_chains
from idaes_hen_steam.readers.tables.settings import Setting, find_settings
from idaes_hen_steam.readers.tables.sheets import SEPARATORS, address
from idaes_hen_steam.readers.tables.signs import remove_signs
from idaes_hen_steam.readers.tables.sources import Source, open_source
from idaes_hen_steam.readers.tables.utilities import Utilities


@dataclass
class StreamTable:
    """What a table holds. `rows`, `utilities` and `matches` have the keys and units of a case file.

    `price_origins` says how a utility's price was worked out. `utility_faults` leave the targets as they
    are, but stop whatever would use the utilities.
    """

    source: str
    streams: list[Stream] = field(default_factory=list)
    rows: list[dict[str, Any]] = field(default_factory=list)
    utilities: list[dict[str, Any]] = field(default_factory=list)
    matches: dict[str, list[list[str]]] = field(default_factory=dict)
    min_approach: float | None = None
    price_origins: dict[str, str] = field(default_factory=dict)
    utility_faults: list[str] = field(default_factory=list)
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
    def __init__(self, source: Source, scale: str) -> None:
        self._source, self._scale = source, scale
        self._readings = [*source.streams, *source.others]
        self._table = StreamTable(source.name)
        self._faults = [fault for reading in source.streams for fault in reading.faults]
        self._notes = [note for reading in self._readings if reading.entries for note in reading.notes]
        self._entries = [entry for reading in self._readings for entry in reading.entries]

    def table(self, hours: float | None) -> StreamTable:
        table, streams = self._table, [entry for entry in self._entries if not entry.is_utility]
        if not streams:
            raise refusal(table.source, self._faults or ["there are no process streams under the header"])
        settings = [
            setting
            for r in self._readings
            for setting in find_settings(r.sheet, r.headers, {entry.row.number for entry in r.entries})
        ]
        self._take_approach(streams, settings)
        notes, faults = remove_signs(streams)
        self._notes += notes
        self._faults += faults
        chains = find_chains(streams, self._notes, self._faults)
        if len(chains) > limits.MAX_STREAMS:
            raise refusal(
                table.source, [f"it has {len(chains)} streams, and the limit is {limits.MAX_STREAMS}"]
            )
        sides = [side for chain in chains if (side := self._add_stream(chain))]
        stated = (s.number for s in settings if s.key == "hours" and _is_a_years(s.number))
        sides += self._add_utilities(hours or next(stated, None))
        self._check_names(sides)
        if not self._faults:
            self._add_matches(sides)
        if self._faults:
            raise refusal(table.source, self._faults)
        table.notes = list(dict.fromkeys([self._summary(), *self._source.notes, *self._notes]))
        return table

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
        for key, number, unit, place in settings:
            try:
                if key != "hours":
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

    def _validated(self, model: type[BaseModel], row: dict[str, Any], entry: Entry, faults: list[str]) -> Any:
        try:
            return model.model_validate(row, context=Conventions(self._scale))
        except ValidationError as error:
            columns = {str(role): column for role, column in entry.layout.used}
            faults += [entry.fault(f, columns.get(f.partition(":")[0])) for f in describe(error, row, model)]
            return None

    def _add_stream(self, chain: Chain) -> Side | None:
        parts = [
            self._validated(Stream, {"name": e.name, **e.values}, e, self._faults) for e in chain.entries
        ]
        for entry, part in zip(chain.entries, parts, strict=True):
            if part and "cp" in entry.values and (error := abs(entry.values["cp"] / part.cp - 1)) > 1e-4:
                self._notes.append(f"In {entry.place}, cp and duty differ by {error:.2%}; the duty is used.")
        if None in parts or not (
            stream := self._validated(Stream, row := chain.as_row(), chain.first, self._faults)
        ):
            return None
        self._table.streams.append(stream)
        self._table.rows.append(row)
        return Side(stream.name, stream.kind, chain.entries)

    def _add_utilities(self, hours: float | None) -> list[Side]:
        table, found, sides = self._table, Utilities(self._scale, hours), []
        found.faults += [fault for reading in self._source.others for fault in reading.faults]
        for entry in (entry for entry in self._entries if entry.is_utility):
            entry.name = entry.name or entry.number_as_name
            for row in found.add(entry):
                sides.append(Side(row["name"], row.get("kind"), [entry]))
                if "kind" in row:
                    self._validated(Utility, {"price": 0} | row, entry, found.faults)
                else:
                    found.faults.append(entry.fault("it has one temperature, so it needs a type: HU or CU"))
        table.utilities, table.price_origins, table.utility_faults = found.rows, found.origins, found.faults
        if found.rows:
            self._notes.append(f"Utilities, not process streams: {', '.join(u['name'] for u in found.rows)}.")
        self._notes += found.notes + [
            f"The utilities cannot be used: {fault}." for fault in found.faults[:10]
        ]
        return sides

    def _check_names(self, sides: list[Side]) -> None:
        firsts: dict[str, Entry] = {}
        for side in sides:
            entry = side.entries[0]
            if (first := firsts.setdefault(side.name, entry)) is not entry:
                fault = entry.fault(f"duplicate name, also in {first.place}; give each its own")
                (self._table.utility_faults if entry.is_utility else self._faults).append(fault)

    def _add_matches(self, sides: list[Side]) -> None:
        matches = Matches(sides)
        matches.read_columns()
        for reading in self._readings:
            matches.read_lists(reading.sheet, reading.headers)
        self._faults += matches.faults
        self._table.matches = matches.pairs
        for key, pairs in matches.pairs.items():
            listed = ", ".join(" with ".join(pair) for pair in pairs[:8]) + ", ..." * (len(pairs) > 8)
            self._notes.append(f"{key.replace('_', ' ').capitalize()}: {listed}.")


def _is_a_years(hours: float) -> bool:
    """Not those of a day or a week."""
    return 7 * 24 < hours <= 366 * 24
