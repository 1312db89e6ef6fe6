"""Turns pydantic's findings into lines that name the key or stream, as `override` would address it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pydantic import BaseModel, ValidationError

from idaes_hen_steam.case.existing import FILE_KEYS, Existing
from idaes_hen_steam.case.hints import shown, suggestion
from idaes_hen_steam.case.schema import Schema
from idaes_hen_steam.case.table import Table
from idaes_hen_steam.errors import InputError

_MOST_LINES = 10
_REQUIREMENTS = {
    "greater_than": "must be above {gt:g}",
    "greater_than_equal": "must be at least {ge:g}",
    "less_than": "must be below {lt:g}",
    "less_than_equal": "must be at most {le:g}",
    "literal_error": "must be {expected}",
    "model_type": "must be a table of keys",
    "dict_type": "must be a table of keys",
    "bool_type": "must be true or false",
    "tuple_type": "must be a list",
}

Location = Sequence[int | str]


def refusal(source: str | None, faults: Sequence[str]) -> InputError:
    """One error for all the faults found in `source`, so that they can be mended in one go."""
    if len(faults) == 1:
        return InputError(f"{source}: {faults[0]}" if source else faults[0])
    lines = [f"{source or 'The case'} has {len(faults)} faults:", *faults[:_MOST_LINES]]
    if len(faults) > _MOST_LINES:
        lines.append(f"and {len(faults) - _MOST_LINES} more")
    return InputError("\n  ".join(lines))


def describe(
    error: ValidationError, document: Any, model: type[BaseModel] = Schema, place: str = ""
) -> list[str]:
    """One line for each fault that validating `document`, the table at `place`, as `model` found."""
    # An unknown key is usually the misspelling of a missing one, so it goes first.
    findings = sorted(error.errors(), key=lambda finding: finding["type"] != "extra_forbidden")
    lines = []
    for index, finding in enumerate(findings):
        key = ".".join(filter(None, (place, _dotted(finding["loc"], document))))
        cause = _cause(finding, model, with_hint=index < _MOST_LINES)
        lines += [f"{key}: {cause}"] if key else cause.splitlines()
    return lines


def _cause(finding: Mapping[str, Any], model: type[BaseModel], with_hint: bool) -> str:
    match finding["type"]:
        case "missing":
            return "missing"
        case "extra_forbidden" if (
            finding["loc"][0] == "periods" and finding["loc"][-1] in Schema.model_fields
        ):
            return "cannot change with the period"
        case "extra_forbidden":
            return f"unknown key; {_hint(finding['loc'], model)}" if with_hint else "unknown key"
        case "value_error":
            return str(finding["ctx"]["error"])
        case kind if kind in _REQUIREMENTS:
            return f"{_REQUIREMENTS[kind].format_map(finding.get('ctx', {}))}, not {shown(finding['input'])}"
    return finding["msg"]


def _dotted(location: Location, document: Any) -> str:
    key = ""
    for step in location:
        if isinstance(step, int):
            document = document[step] if isinstance(document, list | tuple) else None
            name = document.get("name") if isinstance(document, Mapping) else None
            key += f".{name}" if _is_plain(name) else _numbered(key, step)
        else:
            document = document.get(step) if isinstance(document, Mapping) else None
            key += f".{step if _is_plain(step) else shown(step)}"
    return key.removeprefix(".")


def _numbered(key: str, index: int) -> str:
    """How an item with no name is addressed in the list at `key`."""
    if re.search(r"\.curve\[point \d+\]$", key):
        return (" temperature", " heat")[index]
    word = "point" if key.endswith(".curve") else "step" if key.startswith(".existing.routes.") else "row"
    return f"[{word} {index + 1}]"


def _is_plain(name: Any) -> bool:
    return isinstance(name, str) and name.isprintable() and 0 < len(name.strip()) <= 80


def _tables(
    model: type[BaseModel], path: tuple[str, ...] = ()
) -> Iterator[tuple[tuple[str, ...], list[str]]]:
    """The path of every table under `model`, with the keys it takes."""
    if not issubclass(model, Table):
        return
    keys = model.written()
    yield path, [*keys.model_fields, *(FILE_KEYS if model is Existing else ())]
    for key in keys.model_fields:
        if inner := keys.inner_table(key):
            yield from _tables(inner, (*path, key))


def _hint(location: Location, model: type[BaseModel]) -> str:
    *path, key = (step for step in location if isinstance(step, str))
    tables = dict(_tables(model))
    hint = suggestion(key, tables.get(tuple(path), []))
    homes = [home for home, keys in tables.items() if key in keys]
    # In TOML a key belongs to the heading above it, so a top-level key added at the end goes astray.
    if homes == [()]:
        return "it belongs at the top of the file, above the first [heading]"
    if len(homes) == 1 and not hint.endswith("?"):
        return f"it belongs in {'.'.join(homes[0])}"
    return hint
