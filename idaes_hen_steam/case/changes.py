"""What a period makes of a case."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from idaes_hen_steam.case import fields
from idaes_hen_steam.case.existing import Existing
from idaes_hen_steam.case.hints import shown, suggestion
from idaes_hen_steam.case.messages import describe
from idaes_hen_steam.case.money import Power
from idaes_hen_steam.case.periods import Period
from idaes_hen_steam.case.ranges import Range
from idaes_hen_steam.case.schema import Schema
from idaes_hen_steam.case.streams import Stream, restated
from idaes_hen_steam.case.table import VARIES, Table

_AnyTable = TypeVar("_AnyTable", bound=Table)
_LOAD: TypeAdapter[float] = TypeAdapter(fields.Load)


class PeriodError(ValueError):
    """Its `args` are the faults, each of which starts with its key in the period."""


def values_in(case: Schema, period: Period) -> dict[str, Any]:
    """The top-level values that replace the case's own during a period."""
    applier = _Applier(case.conventions)
    streams = applier.streams(case.streams, period)
    values: dict[str, Any] = {
        "periods": (),
        "streams": streams,
        "utilities": applier.rows(case.utilities, period.utilities, "utilities"),
        "heat_pumps": applier.rows(case.heat_pumps, period.heat_pumps, "heat_pumps"),
        **applier.site(case, period),
    }
    if applier.faults:
        raise PeriodError(*applier.faults)
    stopped = {stream.name for stream in case.streams} - {stream.name for stream in streams}
    if case.existing:
        values["existing"] = _running(case.existing, stopped)
    return values | (_rules_without(case, stopped) if stopped else {})


def values_for(case: Schema, year: Sequence[Schema]) -> dict[str, Any]:
    """The reverse of `values_in`: the streams and periods that make the case's year `year`."""
    forms: dict[str, list[Stream]] = {}
    for stream in (stream for each in (case, *year) for stream in each.streams):
        forms.setdefault(stream.name, []).append(stream)
    # A period can turn a line into a curve, and any stream into another of its own form.
    streams = tuple(
        next((form for form in found if form.curve is None), found[0]) if found[0].fluid is None else found[0]
        for found in forms.values()
    )
    periods = []
    for period, wanted in zip(case.periods, year, strict=True):
        running = {stream.name: stream for stream in wanted.streams}
        changes = {
            "streams": {
                own.name: _differences(own, running[own.name]) if own.name in running else {"load": 0}
                for own in streams
            },
            "utilities": {
                own.name: _differences(own, other)
                for own, other in zip(case.utilities, wanted.utilities, strict=True)
            },
        }
        named = {key: {name: keys for name, keys in rows.items() if keys} for key, rows in changes.items()}
        periods.append(Period.model_validate(dict(period) | named | {"load": 1.0}))
    return {"streams": streams, "periods": tuple(periods)}


def _differences(own: _AnyTable, wanted: _AnyTable) -> dict[str, Any]:
    if own == wanted:
        return {}
    return wanted.model_dump(include=set(own.written().marked(VARIES)), exclude_none=True)


class _Applier:
    """Puts a period's changes into tables, and collects what is wrong with them."""

    def __init__(self, conventions: fields.Conventions) -> None:
        self._conventions = conventions
        self.faults: list[str] = []

    def site(self, case: Schema, period: Period) -> dict[str, Any]:
        """A period may change the power balance at either of its places, wherever the case has it."""
        changes, steam = dict(period.steam), case.steam
        place, changed = (
            ("steam.power", changes.pop("power")) if "power" in changes else ("power", period.power)
        )
        if place != "power" and period.power:
            self.faults.append("power: is given under steam too; keep one")
        power = self.table(steam.power if steam else case.power or Power(), changed, place)
        if steam is None:
            self.faults += ["steam: the case has none, and equipment cannot change with the period"] * bool(
                changes
            )
            return {"power": power if changed or case.power else None}
        steam = self.table(steam, changes, "steam").model_copy(update={"power": power})
        return {"steam": steam, "power": case.power and power}

    def streams(self, streams: tuple[Stream, ...], period: Period) -> tuple[Stream, ...]:
        self._check_names(streams, period.streams, "streams")
        running = []
        for stream in streams:
            place, load = f"streams.{stream.name}", period.load
            changes = period.streams.get(stream.name, {})
            if isinstance(changes, Mapping) and "load" in changes:
                changes = dict(changes)
                try:
                    load *= _LOAD.validate_python(changes.pop("load"))
                except ValidationError as error:
                    self.faults += [f"{place}.load: {fault}" for fault in describe(error, None)]
            changed = self.table(stream, changes, place)
            if load:
                running.append(changed.at_load(load))
        return tuple(running)

    def rows(self, rows: tuple[_AnyTable, ...], changes: object, place: str) -> tuple[_AnyTable, ...]:
        if not isinstance(changes, Mapping):
            self.faults.append(
                f"{place}: the list cannot change with the period; name a row, as in {place}.NAME"
            )
            return rows
        names = self._check_names(rows, changes, place)
        return tuple(
            self.table(row, changes.get(name, {}), f"{place}.{name}")
            for name, row in zip(names, rows, strict=True)
        )

    def table(self, table: _AnyTable, changes: object, place: str) -> _AnyTable:
        if not isinstance(changes, Mapping):
            self.faults.append(f"{place}: must be a table of keys, not {shown(changes)}")
            return table
        known = len(self.faults)
        values = {key: self._value(table, key, value, f"{place}.{key}") for key, value in changes.items()}
        if not values or len(self.faults) > known:
            return table
        if isinstance(table, Stream):
            document = restated(table.row(keeps_cp=table.stated_by == ("cp",)), values)
        else:
            document = dict(table) | values
        try:
            return type(table).model_validate(document, context=self._conventions)
        except ValidationError as error:
            self.faults += describe(error, document, type(table), place)
            return table

    def _value(self, table: Table, key: str, value: object, place: str) -> object:
        keys = table.written()
        varying, old = keys.marked(VARIES), getattr(table, key, None)
        if key not in keys.model_fields:
            known = [*keys.model_fields, "load"] if isinstance(table, Stream) else list(keys.model_fields)
            self.faults.append(f"{place}: unknown key; {suggestion(key, [*varying, *known])}")
        elif key in varying:
            return dict(old) | dict(value) if isinstance(old, Range) and isinstance(value, Mapping) else value
        elif (inner := keys.inner_table(key)) is None or issubclass(inner, Range):
            may = f"; only {', '.join(varying)} can" if varying else ""
            self.faults.append(f"{place}: cannot change with the period{may}")
        elif old is None:
            self.faults.append(f"{place}: the case has none, and equipment cannot change with the period")
        else:
            return self.rows(old, value, place) if isinstance(old, tuple) else self.table(old, value, place)
        return old

    def _check_names(self, rows: Iterable[Table], changes: Iterable[str], place: str) -> list[str]:
        names = [vars(row)["name"] for row in rows]
        self.faults += [
            f"{place}: nothing is named {shown(name)}; {suggestion(name, names)}"
            for name in changes
            if name not in names
        ]
        return names


def _running(existing: Existing, stopped: set[str]) -> Existing:
    """Without the units on stopped streams, nor the measurements, which describe the case's own figures."""
    units = tuple(unit.unmeasured() for unit in existing.units if not {unit.hot, unit.cold} & stopped)
    routes = existing.routes_through({unit.name for unit in units})
    kept = {stream: route for stream, route in routes.items() if stream not in stopped}
    return existing.model_copy(update={"units": units, "routes": kept, "calibrate": False})


def _rules_without(case: Schema, stopped: set[str]) -> dict[str, Any]:
    pairs = {
        "forbidden_matches": sorted(case.forbidden_pairs),
        "required_matches": case.network.required_matches,
    }
    rules = {
        key: tuple(pair for pair in rows if not stopped.intersection(pair)) for key, rows in pairs.items()
    }
    special = tuple(row for row in case.exchangers.special if not {row.hot, row.cold} & stopped)
    return {
        "network": case.network.model_copy(update=rules),
        "exchangers": case.exchangers.model_copy(update={"special": special}),
    }
