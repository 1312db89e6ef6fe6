"""An existing network from a workbook: one sheet of exchangers, and one of routes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from idaes_hen_steam.case import units
from idaes_hen_steam.case.consistency import suggestion
from idaes_hen_steam.case.fields import shown
from idaes_hen_steam.case.messages import refusal
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.readers.decoding import read_bytes
from idaes_hen_steam.readers.tables import workbooks
from idaes_hen_steam.readers.tables.headings import Vocabulary, squash
from idaes_hen_steam.readers.tables.names import NameFinder
from idaes_hen_steam.readers.tables.numerals import NumberReader, is_blank
from idaes_hen_steam.readers.tables.sheets import DEEPEST_HEADER, Row, Sheet, address, check_whole, text_of
from idaes_hen_steam.readers.tables.vocabulary import DUTY, TOTALS

Role = Literal["name", "hot", "cold", "area", "duty", "hot_fraction", "cold_fraction", "stream", "route"]

_UNIT = "(?:(?:heat)?exchanger|unit|equipment|hx|hex)"
_SIDE = "(?:side)?(?:stream|fluid)?(?:name)?"
_SHARE = "(?:side|stream)?(?:split|flow|branch)?(?:fraction|share|split)"
_HEADINGS: Vocabulary[Role] = Vocabulary(
    (
        (f"{_UNIT}?(?:name|tag|id)|{_UNIT}", ("name",)),
        (f"{_UNIT}?(?:no|number)|item", ("name",)),
        (f"hot{_SIDE}", ("hot",)),
        (f"cold{_SIDE}", ("cold",)),
        ("(?:installed|existing)(?:area|surface)|areainstalled", ("area",)),
        ("(?:heattransfer|surface|total)?area|surface|a|flache", ("area",)),
        (DUTY, ("duty",)),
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
        "stream": ("Stream",),
        "route": ("Route",),
    },
)
_OF_UNITS: tuple[Role, ...] = ("name", "hot", "cold", "area")
_OF_ROUTES: tuple[Role, ...] = ("stream", "route")
_PLAIN_UNITS: dict[Role, str] = {"area": "m2", "duty": "kW", "hot_fraction": "", "cold_fraction": ""}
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
class _Table:
    sheet: Sheet
    header: Row
    columns: dict[Role, int]

    @property
    def rows(self) -> list[Row]:
        return [row for row in self.sheet.rows if row.number > self.header.number]

    def text(self, row: Row, role: Role) -> str:
        return text_of(row.cell(self.columns[role])) if role in self.columns else ""

    def place(self, row: Row, index: int) -> str:
        return f"sheet {self.sheet.name!r}, cell {address(row.number, index)}"


def read_network(path: Path) -> WrittenNetwork:
    content = read_bytes(path)
    try:
        if not workbooks.is_workbook(content):
            raise InputError("it is not a workbook; the network needs two sheets, so save it as xlsx")
        sheets = workbooks.read_sheets(
            content, None, lambda head: any(_best(head, roles) for roles in (_OF_UNITS, _OF_ROUTES))
        )
        exchangers, routes = _find(sheets, _OF_UNITS, "exchangers"), _find(sheets, _OF_ROUTES, "routes")
    except InputError as error:
        raise refusal(str(path), [str(error)]) from None
    network = WrittenNetwork()
    if faults := list(_read_units(exchangers, network)) or list(_read_routes(routes, network)):
        raise refusal(str(path), faults)
    network.places["existing.routes"] = f"sheet {routes.sheet.name!r}"
    network.places["existing.units"] = f"sheet {exchangers.sheet.name!r}"
    network.places = {key: f"{path}, {place}" for key, place in network.places.items()}
    sheet_names = f"{exchangers.sheet.name!r} and {routes.sheet.name!r}"
    network.notes.insert(0, f"Read {len(network.units)} existing units from {path}, sheets {sheet_names}.")
    return network


def _best(sheet: Sheet, needed: tuple[Role, ...]) -> _Table | None:
    """The table under the row that heads the most of these columns, if it lacks no more than one."""
    tables = []
    for row in sheet.rows[:DEEPEST_HEADER]:
        headings = [(_HEADINGS.read(text_of(cell)), index) for index, cell in enumerate(row.cells)]
        surest_last = sorted(((h.rank, index, h.roles[0]) for h, index in headings if h), reverse=True)
        tables.append(_Table(sheet, row, {role: index for _, index, role in surest_last}))
    best = min(tables, key=lambda table: len(set(needed) - set(table.columns)), default=None)
    return best if best and len(set(needed) - set(best.columns)) <= 1 else None


def _find(sheets: list[Sheet], needed: tuple[Role, ...], what: str) -> _Table:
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


def _read_units(table: _Table, network: WrittenNetwork) -> Iterator[str]:
    """Yields the faults."""
    figures = {role: table.columns[role] for role in _PLAIN_UNITS if role in table.columns}
    stated = {role: h.unit for role in figures if (h := _HEADINGS.read(table.text(table.header, role)))}
    rows = table.rows
    if rows and units.is_unit(table.text(rows[0], "area").strip("[]")):
        under = {role: table.text(rows[0], role).strip("[]") for role in figures}
        stated |= {role: unit for role, unit in under.items() if not is_blank(unit)}
        rows = rows[1:]
    if not stated["area"]:
        network.notes.append("The existing areas are taken to be in m2: their heading does not say.")
    numbers = NumberReader((row.cell(index) for row in rows for index in figures.values()), None)
    for row in rows:
        has_sides = table.text(row, "hot") or table.text(row, "cold")
        if not has_sides and (not table.text(row, "area") or TOTALS.fullmatch(squash(row.texts[0]))):
            network.notes.append(
                f"Row {row.number} names no exchanger and is skipped: {shown(row.texts[0])}."
            )
            continue
        unit: dict[str, Any] = {}
        for role in dict.fromkeys((*_OF_UNITS, *figures)):
            place, text = table.place(row, table.columns[role]), table.text(row, role)
            try:
                if role in _OF_UNITS and not text:
                    raise ValueError(f"there is no value under {table.text(table.header, role)!r}")
                if role not in figures:
                    unit[role] = text
                elif not is_blank(text) or role == "area":
                    number, own = numbers.read(row.cell(figures[role]))
                    plain = _PLAIN_UNITS[role]
                    unit[role] = units.convert(number, own or stated[role] or plain, plain)
            except ValueError as error:
                yield f"{place}: {error}"
            key = f"existing.units.{table.text(row, 'name')}"
            if role == "name" and key in network.places:
                yield f"{place}: duplicate name {shown(text)}, also in {network.places[key]}"
            network.places[key if role == "name" else f"{key}.{role}"] = place
        network.units.append(unit)
    network.notes += numbers.notes


def _read_routes(table: _Table, network: WrittenNetwork) -> Iterator[str]:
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
