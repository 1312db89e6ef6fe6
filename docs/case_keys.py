"""Writes case-keys.md from the schema: `python docs/case_keys.py`.

A key's meaning is the docstring under its field, where an editor shows it too. It is read here, and not by
pydantic's `use_attribute_docstrings`, which would parse the sources each time the program starts.
"""

import ast
import inspect
import json
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BeforeValidator
from pydantic.fields import FieldInfo

from idaes_hen_steam.case import Case, fields
from idaes_hen_steam.case.streams import Stream, StreamRow
from idaes_hen_steam.case.table import Table

PAGE = Path(__file__).with_name("case-keys.md")
OPENING = """<!-- Written by case_keys.py from the docstrings in idaes_hen_steam/case/. Edit those. -->

# Case keys

Every key of a [case file](case-file.md). A plain number is in the unit shown, and text may carry
[another unit](case-file.md#quantities-with-units). A temperature is in the case's `temperature_unit`, and a
pressure is absolute. A key with no default may be left out, unless it is marked as required.
"""
WORDS = {str: "text", int: "whole number", float: "number", bool: "true or false"}
SPELLINGS = {"m2": "m²", "kW/(m2 K)": "kW/(m² K)", "$ h/(kg y)": "$/y per kg/h"}
# Keys that take several forms choose one in a validator, so their annotations carry no unit.
UNITS = {"h": "kW/(m² K)", "pressure": "bar"}


@cache
def meanings(table: type[Table]) -> dict[str, str]:
    """The docstring under each field, inherited ones included."""
    found = {} if table is Table else dict(meanings(table.__bases__[0]))
    for field, after in pairwise(ast.parse(inspect.getsource(table)).body[0].body):
        if isinstance(field, ast.AnnAssign) and isinstance(after, ast.Expr):
            found[field.target.id] = " ".join(after.value.value.split())
    return found


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    for part in get_args(annotation):
        yield from _parts(part)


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


def _unit(key: str, field: FieldInfo) -> str:
    units = []
    for part in (*field.metadata, *_parts(field.annotation)):
        if part in get_args(fields.Temperature)[1:]:
            units.append("temperature")
        elif isinstance(part, BeforeValidator):
            units.append(inspect.getclosurevars(part.func).nonlocals.get("wanted"))
    return ", ".join(SPELLINGS.get(unit, unit) for unit in units if unit) or UNITS.get(key, "")


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if isinstance(field.default, float):
        return f"`{field.default:g}`"
    return f"`{json.dumps(field.default)}`" if isinstance(field.default, str | int) else ""


def tables(table: type[Table] = Case, path: str = "") -> Iterator[tuple[str, type[Table]]]:
    """Each table of a case, with its dotted key. A stream is documented as it is written."""
    yield path, table
    for key, field in table.model_fields.items():
        if get_origin(field.annotation) is not dict:
            for inner in filter(_is_table, _parts(field.annotation)):
                yield from tables(StreamRow if inner is Stream else inner, f"{path}.{key}".lstrip("."))


def page() -> str:
    paths: dict[type[Table], list[str]] = {}
    for path, table in tables():
        paths.setdefault(table, []).append(f"`{path}`" if path else "Top level")
    lines = [OPENING]
    for table, names in paths.items():
        lines += [f"## {', '.join(names)}\n", "| Key | Type | Unit | Default | Meaning |", "|---" * 5 + "|"]
        for key, field in table.model_fields.items():
            cells = (_type(field.annotation), _unit(key, field), _default(field), meanings(table)[key])
            lines.append(f"| `{key}` | {' | '.join(cells)} |")
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
