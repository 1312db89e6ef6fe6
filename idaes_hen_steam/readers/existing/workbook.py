"""An existing network from a workbook: its sheets of exchangers, of routes and of measurements."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from idaes_hen_steam.case import units
from idaes_hen_steam.case.hints import shown, suggestion
from idaes_hen_steam.case.messages import refusal
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.readers.cells import workbooks
from idaes_hen_steam.readers.cells.headings import Vocabulary, squash
from idaes_hen_steam.readers.cells.names import NameFinder
from idaes_hen_steam.readers.cells.numerals import NumberReader, is_blank, parse
from idaes_hen_steam.readers.cells.sheets import (
    DEEPEST_HEADER,
    Sheet,
    SheetRow,
    address,
    check_whole,
    no_value,
    spread_merges,
    text_of,
)
from idaes_hen_steam.readers.decoding import read_bytes
from idaes_hen_steam.readers.tables.header.vocabulary import DUTY, TOTALS

Role = Literal[
    "name", "hot", "cold", "area", "u", "shells", "stream", "route",
    "duty", "hot_in", "hot_out", "cold_in", "cold_out", "hot_fraction", "cold_fraction",
]  # fmt: skip

_UNIT = "(?:(?:heat)?exchanger|unit|equipment|hx|hex)"
_SIDE = "(?:side)?(?:stream|fluid)?(?:name)?"
_SHARE = "(?:side|stream)?(?:split|flow|branch)?(?:fraction|share|split)"
_MEASURED = "(?:measured|meas|actual|observed|plant)"
_T = "(?:t|temp|temperature)"


def _end(side: str, end: str) -> str:
    """ "Hot in", "Hot side inlet temperature", "T hot in", "Th,in", "T in hot"."""
    place, fluid = f"{end}(?:let)?", f"{side}(?:side|stream|fluid)?"
    forms = f"{_T}?{fluid}{_T}?{place}{_T}?|{_T}?{place}{_T}?{fluid}|t{side[0]}(?:{place}|{end[0]})"
    return f"{_MEASURED}?(?:{forms}){_MEASURED}?"


_HEADINGS: Vocabulary[Role] = Vocabulary(
    (
        (f"{_UNIT}?(?:name|tag|id)|{_UNIT}", ("name",)),
        (f"{_UNIT}?(?:no|number)|item", ("name",)),
        (f"hot{_SIDE}", ("hot",)),
        (f"cold{_SIDE}", ("cold",)),
        ("(?:installed|existing)(?:area|surface)|areainstalled", ("area",)),
        ("(?:heattransfer|surface|total)?area|surface|a|flache", ("area",)),
        (f"{_MEASURED}{DUTY}|{DUTY}{_MEASURED}", ("duty",)),
        (DUTY, ("duty",)),
        (_end("hot", "in"), ("hot_in",)),
        (_end("hot", "out"), ("hot_out",)),
        (_end("cold", "in"), ("cold_in",)),
        (_end("cold", "out"), ("cold_out",)),
        (
            f"(?:{_MEASURED}|service|fouled|dirty)?(?:u(?:value)?|overall(?:heattransfer)?(?:u|coefficient|htc))",
            ("u",),
        ),
        ("(?:number|no)?(?:of)?shells(?:inseries)?", ("shells",)),
        (f"hot{_SHARE}", ("hot_fraction",)),
        (f"cold{_SHARE}", ("cold_fraction",)),
        ("(?:process)?streams?(?:name)?", ("stream",)),
        (f"(?:route|path|sequence|order|steps?)1?|{_UNIT}(?:s|sinorder|1)|1|1st|first", ("route",)),
    ),
    words=("name", "hot", "cold", "stream", "route"),
    spellings={
        "name": ("Name", "Exchanger"),
        "hot": ("Hot side", "Hot stream"),
        "cold": ("Cold side", "Cold stream"),
        "area": ("Area", "Installed area"),
        "duty": ("Duty", "Measured duty"),
        "hot_in": ("Hot inlet",),
        "hot_out": ("Hot outlet",),
        "cold_in": ("Cold inlet",),
        "cold_out": ("Cold outlet",),
        "shells": ("Shells",),
        "stream": ("Stream",),
        "route": ("Route",),
    },
)
_OF_UNITS: tuple[Role, ...] = ("name", "hot", "cold", "area")
_OF_ROUTES: tuple[Role, ...] = ("stream", "route")
_ENDS: tuple[Role, ...] = ("hot_in", "hot_out", "cold_in", "cold_out")
_MEASURABLE: tuple[Role, ...] = ("duty", *_ENDS)
_PLAIN_UNITS: dict[Role, str] = {
    "area": "m2",
    "duty": "kW",
    "u": "kW/(m2 K)",
    "shells": "",
    "hot_fraction": "",
    "cold_fraction": "",
}
_THEN = re.compile(r"[-=]+>|[>→,;\s]")
_ROUTE_FORM = "write a route as in 'E1 > (E2 > E3 | E4) > E5', where brackets hold a split and do not nest"


@dataclass
class WrittenNetwork:
    """`units` and `routes` as a case file has them, and for each dotted key the place that it came from."""

    units: list[dict[str, Any]] = field(default_factory=list)
    routes: dict[str, Any] = field(default_factory=dict)
    places: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


@dataclass
class _Listing:
    sheet: Sheet
    header: SheetRow
    columns: dict[Role, int]

    @property
    def rows(self) -> list[SheetRow]:
        return [row for row in self.sheet.rows if row.number > self.header.number]

    def text(self, row: SheetRow, role: Role) -> str:
        return text_of(row.cell(self.columns[role])) if role in self.columns else ""

    def place(self, row: SheetRow, index: int) -> str:
        return f"sheet {self.sheet.name!r}, cell {address(row.number, index)}"


def read_network(path: Path, scale: str) -> WrittenNetwork:
    content = read_bytes(path)
    try:
        if not workbooks.is_workbook(content):
            raise InputError("it is not a workbook; the network needs two sheets, so save it as xlsx")
        sheets = workbooks.read_sheets(
            content,
            None,
            lambda head: (
                _measurements(head) is not None
                or any(_best(head, roles) for roles in (_OF_UNITS, _OF_ROUTES))
            ),
        )
        exchangers, routes = _find(sheets, _OF_UNITS, "exchangers"), _find(sheets, _OF_ROUTES, "routes")
    except InputError as error:
        raise refusal(str(path), [str(error)]) from None
    network = WrittenNetwork()
    measured = [
        found for sheet in sheets if sheet is not exchangers.sheet and (found := _measurements(sheet))
    ]
    faults = [
        fault for table in (exchangers, *measured) for fault in _UnitReader(table, network, scale).read()
    ]
    if faults := faults or list(_read_routes(routes, network)):
        raise refusal(str(path), faults)
    network.places["existing.routes"] = f"sheet {routes.sheet.name!r}"
    network.places["existing.units"] = f"sheet {exchangers.sheet.name!r}"
    network.places = {key: f"{path}, {place}" for key, place in network.places.items()}
    sheet_names = f"{exchangers.sheet.name!r} and {routes.sheet.name!r}"
    network.notes.insert(0, f"Read {len(network.units)} existing units from {path}, sheets {sheet_names}.")
    return network


def _best(sheet: Sheet, needed: tuple[Role, ...]) -> _Listing | None:
    """The table under the row that heads the most of these columns, if it lacks no more than one."""
    tables = []
    for row in sheet.rows[:DEEPEST_HEADER]:
        headings = [(_HEADINGS.read(text_of(cell)), index) for index, cell in enumerate(row.cells)]
        surest_last = sorted(((h.rank, index, h.roles[0]) for h, index in headings if h), reverse=True)
        tables.append(_Listing(sheet, row, {role: index for _, index, role in surest_last}))
    best = min(tables, key=lambda table: len(set(needed) - set(table.columns)), default=None)
    return best if best and len(set(needed) - set(best.columns)) <= 1 else None


def _measurements(sheet: Sheet) -> _Listing | None:
    """A sheet that is named for them, with a row for each exchanger."""
    if not re.search("measure|plantdata|readings|messw", squash(sheet.name)):
        return None
    tables = (_best(sheet, ("name", role)) for role in _MEASURABLE)
    whole = (table for table in tables if table and "name" in table.columns and "route" not in table.columns)
    return next((table for table in whole if table.columns.keys() & set(_MEASURABLE)), None)


def _find(sheets: list[Sheet], needed: tuple[Role, ...], what: str) -> _Listing:
    tables = [table for sheet in sheets if (table := _best(sheet, needed))]
    whole = [table for table in tables if set(needed) <= set(table.columns)]
    named = [table for table in whole if squash(table.sheet.name) == what]
    if len(named or whole) == 1:
        check_whole((named or whole)[0].sheet)
        return (named or whole)[0]
    if whole:
        names = ", ".join(repr(table.sheet.name) for table in whole)
        raise InputError(f"the sheets {names} each list {what}; name the right one {what.title()!r}")
    for table in tables:
        for index, cell in enumerate(table.header.cells):
            if near := _HEADINGS.nearest(text_of(cell), set(needed) - set(table.columns)):
                place = table.place(table.header, index)
                raise InputError(
                    f"{place}: the heading {shown(cell)} is not known; did you mean {near[1]!r}?"
                )
    headings = ", ".join(repr(_HEADINGS.spellings[role][0]) for role in needed)
    raise InputError(f"no sheet lists the {what}, under the headings {headings}")


class _UnitReader:
    """Reads the sheet of exchangers into `network`, or adds a sheet of measurements to those that it has."""

    def __init__(self, table: _Listing, network: WrittenNetwork, scale: str) -> None:
        self._table, self._network, self._scale = table, network, scale
        self._known = {unit.get("name", ""): unit for unit in network.units}
        self._needed: tuple[Role, ...] = ("name",) if self._known else _OF_UNITS
        roles = [role for role in (*_PLAIN_UNITS, *_ENDS) if role != "area" or not self._known]
        self._figures = {role: table.columns[role] for role in roles if role in table.columns}
        self._rows, self._merges = spread_merges(table.rows, table.sheet.merges)
        self._stated = self._stated_units()
        cells = (row.cell(index) for row in self._rows for index in self._figures.values())
        self._numbers = NumberReader(cells, None)

    def _stated_units(self) -> dict[Role, str]:
        """In the headings, or in a row under them. That of one temperature holds for the others."""
        table = self._table
        stated = {
            role: h.unit for role in self._figures if (h := _HEADINGS.read(table.text(table.header, role)))
        }
        under = {
            role: table.text(row, role).strip("[]()") for row in self._rows[:1] for role in self._figures
        }
        if any(map(units.is_unit, under.values())) and not any(map(parse, under.values())):
            stated |= {role: unit for role, unit in under.items() if not is_blank(unit)}
            self._rows = self._rows[1:]
        scale = next((stated[role] for role in _ENDS if stated.get(role)), "")
        return {role: unit or scale * (role in _ENDS) for role, unit in stated.items()}

    def read(self) -> Iterator[str]:
        """Yields the faults."""
        table, notes = self._table, self._network.notes
        yield from self._header_faults()
        for role in ("area", "duty", "u", *_ENDS):
            if self._stated.get(role) == "":
                what, unit = (
                    "temperatures" if role in _ENDS else f"{role} figures",
                    _PLAIN_UNITS.get(role, self._scale),
                )
                notes += {f"The existing units' {what} are taken to be in {unit}: no heading says."} - set(
                    notes
                )
        for row in self._rows:
            has_sides = self._known or table.text(row, "hot") or table.text(row, "cold")
            is_total = TOTALS.fullmatch(squash(row.texts[0])) and table.text(row, "name") not in self._known
            is_empty = not any(parse(row.cell(index)) for index in self._figures.values())
            if (self._known or not has_sides) and (is_total or is_empty):
                notes.append(f"Row {row.number} names no exchanger and is skipped: {shown(row.texts[0])}.")
            else:
                yield from self._read_row(row)
        notes += self._numbers.notes

    def _header_faults(self) -> Iterator[str]:
        table, used = self._table, {self._table.columns[role] for role in (*self._needed, *self._figures)}
        for top, _, index in self._merges:
            if index in (self._figures.get("area"), self._figures.get("duty")):
                place = table.place(SheetRow(top, ()), index)
                yield f"{place}: a merged figure may be each row's or their sum; give each row its own"
        absent = [role for role in (*_MEASURABLE, "shells") if role not in table.columns]
        labels = {index: text_of(cell) for index, cell in enumerate(table.header.cells) if index not in used}
        if passed := [shown(label) for label in labels.values() if label]:
            self._network.notes.append(
                f"Columns of sheet {table.sheet.name!r} not used: {', '.join(passed)}."
            )
        for label in labels.values():
            if not _HEADINGS.read(label) and (near := _HEADINGS.nearest(label, absent)):
                self._network.notes.append(
                    f"Warning: column {shown(label)} is not used; did you mean {near[1]!r}?"
                )

    def _read_row(self, row: SheetRow) -> Iterator[str]:
        table, places, name = self._table, self._network.places, self._table.text(row, "name")
        key, place = f"existing.units.{name}", table.place(row, table.columns["name"])
        if self._known and name not in self._known:
            yield f"{place}: no existing unit is named {shown(name)}; {suggestion(name, self._known)}"
            return
        if not self._known:
            if key in places:
                yield f"{place}: duplicate name {shown(name)}, also in {places[key]}"
            places[key] = place
            self._network.units.append({})
        unit = self._known.get(name) or self._network.units[-1]
        for role in dict.fromkeys((*self._needed, *self._figures)):
            place = table.place(row, table.columns[role])
            try:
                if (value := self._value(row, role)) is not None and unit.setdefault(role, value) != value:
                    raise ValueError(
                        f"the {role} of {name} is given twice, also in {places[f'{key}.{role}']}"
                    )
                places.setdefault(f"{key}.{role}", place)
            except ValueError as error:
                yield f"{place}: {error}"

    def _value(self, row: SheetRow, role: Role) -> str | float | None:
        table = self._table
        cell = row.cell(table.columns[role])
        if cause := no_value(cell):
            raise ValueError(cause)
        if role in self._needed and cell == "":
            raise ValueError(f"there is no value under {table.text(table.header, role)!r}")
        if role not in self._figures:
            return text_of(cell)
        if is_blank(cell) and role != "area":
            return None
        number, own = self._numbers.read(cell)
        if role in _ENDS:
            return units.convert_temperature(number, own or self._stated[role] or self._scale, self._scale)
        return units.convert(number, own or self._stated[role] or _PLAIN_UNITS[role], _PLAIN_UNITS[role])


def _read_routes(table: _Listing, network: WrittenNetwork) -> Iterator[str]:
    """Yields the faults. A route runs from its column on through those with no heading, or a numbered one."""
    finder, first = NameFinder(unit["name"] for unit in network.units), table.columns["route"]
    stream = ""
    for row in table.rows:
        # Under a merged or blank cell, the stream above goes on.
        stream = table.text(row, "stream") or stream
        for index in range(first, len(row.cells)):
            heading = text_of(table.header.cell(index))
            if index > first and heading and not re.search(r"(?i)\d|^(then|second|third|fourth)", heading):
                break
            if is_blank(row.cell(index)):
                continue
            network.places.setdefault(f"existing.routes.{stream}", table.place(row, index))
            try:
                if not stream:
                    raise ValueError("this route has no stream beside it")
                network.routes.setdefault(stream, []).extend(_steps(text_of(row.cell(index)), finder))
            except ValueError as error:
                yield f"{table.place(row, index)}: {error}"


def _steps(text: str, finder: NameFinder) -> list[Any]:
    names, between = finder.split(text)
    for rest in between:
        if unknown := re.search(r"[^\s()|]+", _THEN.sub(" ", rest)):
            word = unknown[0]
            raise ValueError(f"no existing unit is named {shown(word)}; {suggestion(word, finder.names)}")
    # With each name as an "x" the route is short to check.
    shape = re.sub(r"\|+", "|", "x".join(_THEN.sub("", rest) for rest in between))
    shape = f"({shape})" if "|" in shape and "(" not in shape else shape
    if not re.fullmatch(r"(x|\(x+(\|x+)*\))*", shape):
        raise ValueError(f"{shown(text)} cannot be read; {_ROUTE_FORM}")
    left = iter(names)
    return [
        {"split": [[next(left) for _ in branch] for branch in split.split("|")]} if split else next(left)
        for split in re.findall(r"x|\(([x|]+)\)", shape)
    ]
