"""Changes one value of a case, as a sweep does at each point."""

from collections.abc import Iterable
from typing import Any

from idaes_hen_steam.case.existing import MEASURED_KEYS, Existing, ExistingUnit
from idaes_hen_steam.case.hints import suggestion
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.periods import Period
from idaes_hen_steam.case.ranges import Range
from idaes_hen_steam.case.schema import SITE_WIDE
from idaes_hen_steam.case.streams import StreamRow, restated
from idaes_hen_steam.case.table import Table
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.readers.case_file import CaseSource, as_written, load_case
from idaes_hen_steam.readers.idle_keys import with_idle_keys

Keys = dict[str, Any]


class UnknownKeyError(InputError):
    """The key addresses nothing in the case, whatever the value."""


def override(source: CaseSource, key: str, value: Any) -> Case:
    """A new, validated case in which the dotted `key` has `value`, as if the file had been edited.

    Rows go by name: `streams.H1.cp`, `periods.winter.steam.levels.LPS.demand`; those with none, by their
    number from 1. A stream whose temperature changes keeps its `cp` if it was stated by `cp`, and otherwise
    its duty. A calibrated unit keeps its `u`, unless a measurement changes. None removes an optional value.
    """
    if key == "temperature_unit":
        raise UnknownKeyError("temperature_unit cannot be changed alone: every temperature depends on it")
    case = load_case(source)
    document = _editable(as_written(case))
    kind, table, last = _Finder(document, _where_written(case, key)).find()
    if kind is StreamRow:
        if table.get("cp") is not None and last in ("t_supply", "t_target"):
            table.pop("duty", None)
        changed = restated(table, {last: value})
        table.clear()
        table.update(changed)
    else:
        table[last] = value
    refits = (kind is ExistingUnit and last in MEASURED_KEYS) or (kind is Existing and last == "calibrate")
    if kind is ExistingUnit and last == "u":
        table["fitted"] = value is not None and document["existing"]["calibrate"]
    elif refits:
        for unit in document["existing"]["units"]:
            unit.update({"u": None, "fitted": False} if unit["fitted"] else {})
    result = load_case(document)
    return result if key == "streams" or refits else with_idle_keys(result.with_notes(case.notes))


def _editable(node: Any) -> Any:
    if isinstance(node, dict):
        return {key: _editable(value) for key, value in node.items()}
    return list(map(_editable, node)) if isinstance(node, list | tuple) else node


def _where_written(case: Case, key: str) -> str:
    """The hours and the power balance answer to either of their places."""
    short = key.removeprefix("steam.")
    if case.steam is None or (name := short.partition(".")[0]) not in SITE_WIDE:
        return key
    return f"steam.{short}" if getattr(case, name) is None else short


class _Finder:
    """Walks a dotted key through the schema and a case's keys together."""

    def __init__(self, document: Keys, key: str) -> None:
        self._document, self._key, self._rest = document, key, key

    def find(self) -> tuple[type[Table], Keys, str]:
        """The kind of table that holds the key, the table, and the key's name in it."""
        kind, table = self._walk(Case, self._document, None)
        return kind, table, self._rest

    def _walk(self, kind: type[Table], table: Keys, changes: Keys | None) -> tuple[type[Table], Keys]:
        """Inside a period, `changes` follows `table`, the case's own, and is what gets the value."""
        kind = kind.written()
        names = [*kind.model_fields, *["load"] * (changes is not None and kind is StreamRow)]
        if self._rest in names:
            return kind, table if changes is None else changes
        step = self._step(names)
        if kind is Period and isinstance(table.get(step), dict):
            kind, table, changes = Case, self._document, table
        inner, node = kind.inner_table(step) if step in kind.model_fields else None, table.get(step)
        if changes is not None:
            changes = changes.setdefault(step, {})
        if inner and node is None and not any(field.is_required() for field in inner.model_fields.values()):
            node = {}
            if changes is None:
                table[step] = node
        if inner and isinstance(node, list):
            rows = {row.get("name", str(number)): row for number, row in enumerate(node, 1)}
            if self._rest in rows:
                keys = ", ".join(inner.written().model_fields)
                raise UnknownKeyError(f"{self._key!r} is a whole row; add one of its keys: {keys}")
            name = self._step(rows)
            return self._walk(inner, rows[name], None if changes is None else changes.setdefault(name, {}))
        if step == "routes" and isinstance(node, dict):
            return Table, node
        if inner is None or not isinstance(node, dict):
            is_absent = node is None and inner is not None and not issubclass(inner, Range)
            raise self._unknown("is not in this case" if is_absent else "has no keys under it")
        return self._walk(inner, node, changes)

    def _step(self, names: Iterable[str]) -> str:
        """A row's name may itself hold dots, so the longest name that fits is taken."""
        step = max((name for name in names if self._rest.startswith(f"{name}.")), key=len, default=None)
        if step is None:
            word = self._rest.partition(".")[0]
            raise self._unknown(f"has no {word!r}; {suggestion(word, names)}")
        self._rest = self._rest[len(step) + 1 :]
        return step

    def _unknown(self, state: str) -> UnknownKeyError:
        walked = self._key.removesuffix(self._rest).removesuffix(".") or "the case"
        return UnknownKeyError(f"unknown key {self._key!r}: {walked} {state}")
