"""Writes case-keys.md from the schema: `python docs/case_keys.py`.

A key's meaning is the docstring under its field, where an editor shows it too. It is read here, and not by
pydantic's `use_attribute_docstrings`, which would parse the sources each time the program starts.
"""

import ast
import inspect
import json
from collections.abc import Iterator
from functools import cache
from itertools import groupby, pairwise
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BeforeValidator
from pydantic.fields import FieldInfo

from idaes_hen_steam.case import Case, fields
from idaes_hen_steam.case.ranges import Range
from idaes_hen_steam.case.table import CAPITAL, VARIES, Table, parts

PAGE = Path(__file__).with_name("case-keys.md")
OPENING = """<!-- Written by case_keys.py from the docstrings in idaes_hen_steam/case/. Edit those. -->

# Case keys

Every key of a [case file](case-file.md). A plain number is in the unit shown, and text may carry
[another unit](case-file.md#quantities-with-units).
`$` stands for the case's currency. Pressures are absolute.
A key may be left out unless it is **bold**; a cost, a demand or a `co2` is then 0, and a boolean false.
A range is `{ min, max }`. A [period](case-file.md#periods) may change those marked ↻.
Under `[economics]`, costs marked † are investments, without the "/y".
"""
WORDS = {str: "text", int: "integer", float: "number", bool: "boolean"}
SPELLINGS = {"kW/(m2 K)": "kW/m²K", "m2 K/kW": "m²K/kW", "m2": "m²", "$ h/(kg y)": "$/y per kg/h"}
# Keys that take several forms choose one in a validator, so their annotations do not tell them.
FORMS = {
    "h": "kW/m²K",
    "curve": "list",
    "pressure": "bar or range",
    "fuel_price": "$/kg or $/MWh",
    "co2": "kg/kg or kg/MWh",
    **dict.fromkeys(("evaporating", "condensing", "t_hot", "t_cold"), "temperature or range"),
}


@cache
def meanings(table: type[Table]) -> dict[str, str]:
    """The docstring under each field, inherited ones included."""
    found = {}
    for base in table.__bases__ if table is not Table else ():
        found |= meanings(base)
    for field, after in pairwise(ast.parse(inspect.getsource(table)).body[0].body):
        if isinstance(field, ast.AnnAssign) and isinstance(after, ast.Expr):
            found[field.target.id] = " ".join(after.value.value.split())
    return found


def _is_table(part: Any) -> bool:
    return isinstance(part, type) and issubclass(part, Table)


def _type(annotation: Any) -> str:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _type(arguments[0])
    if origin is Literal:
        return " or ".join(f'`"{word}"`' for word in arguments)
    if origin in (Union, UnionType):
        return " or ".join(_type(part) for part in arguments if part is not NoneType)
    if origin is tuple:
        return "rows" if _is_table(arguments[0]) else "list"
    return "table" if origin is dict or _is_table(annotation) else WORDS[annotation]


def _form(key: str, field: FieldInfo) -> str:
    """Its unit, or else its type."""
    for part in (*field.metadata, *parts(field.annotation)) if key != "curve" else ():
        if part in get_args(fields.Temperature)[1:]:
            return "temperature"
        if isinstance(part, BeforeValidator) and (
            unit := inspect.getclosurevars(part.func).nonlocals.get("wanted")
        ):
            return SPELLINGS.get(unit, unit)
    return FORMS.get(key) or _type(field.annotation)


def _rows(table: type[Table]) -> Iterator[str]:
    """Neighbouring keys that mean the same share a row."""
    for meaning, group in groupby(table.model_fields, key=lambda key: _meaning(table, key)):
        keys = list(group)
        forms = dict.fromkeys(_form(key, table.model_fields[key]) for key in keys)
        yield f"| {', '.join(_name(table, key) for key in keys)} | {', '.join(forms)} | {meaning} |"


def _name(table: type[Table], key: str) -> str:
    marks = "↻" * (key in table.marked(VARIES)) + "†" * (key in table.marked(CAPITAL))
    return f"**`{key}`**{marks}" if table.model_fields[key].is_required() else f"`{key}`{marks}"


def _meaning(table: type[Table], key: str) -> str:
    default = table.model_fields[key].default
    if not (isinstance(default, str | int | float) and default):
        return meanings(table)[key]
    written = f"{default:g}" if isinstance(default, float) else json.dumps(default)
    return f"{meanings(table)[key]} Default `{written}`."


def tables(table: type[Table] = Case, path: str = "") -> Iterator[tuple[str, type[Table]]]:
    """Each table of a case, with its dotted key. A stream is documented as it is written."""
    yield path, table
    for key, field in table.model_fields.items():
        inner = table.inner_table(key)
        if inner and not issubclass(inner, Range) and get_origin(field.annotation) is not dict:
            yield from tables(inner.written(), f"{path}.{key}".lstrip("."))


def page() -> str:
    paths: dict[type[Table], list[str]] = {}
    for path, table in tables():
        paths.setdefault(table, []).append(f"`{path}`" if path else "Top level")
    lines = [OPENING]
    for table, names in paths.items():
        lines += [f"## {', '.join(names)}\n", "| Key | Value | Meaning |", "|---|---|---|"]
        lines += [*_rows(table), ""]
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
