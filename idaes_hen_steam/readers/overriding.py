"""Changes one value of a case, as a sweep does at each point."""

from typing import Any

from idaes_hen_steam.case.consistency import suggestion
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.steam import Carbon
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.readers.case_file import CaseSource, load_case

# Ways of stating one thing about a stream: a new value for either replaces the other.
_ALTERNATIVES = (("cp", "duty"), ("t_supply", "quality_supply"), ("t_target", "quality_target"))


class UnknownKeyError(InputError):
    """The key addresses nothing in the case, whatever the value."""


def override(source: CaseSource, key: str, value: Any) -> Case:
    """A new, validated case in which the dotted `key` has `value`, as if the file had been edited.

    Rows go by name: `streams.H1.cp`, `steam.levels.LPS.pressure`; those with none, by their number from 1.
    A stream whose temperature changes keeps its `cp` if it was stated by `cp`, and otherwise its duty.
    None removes an optional value.
    """
    case = load_case(source)
    document = case.model_dump(mode="json")
    for row, stream in zip(document["streams"], case.streams, strict=True):
        row["cp"] = None
        if stream.name in case._stated_by_cp and key.startswith(f"streams.{stream.name}."):
            row.update(cp=stream.cp, duty=None)
    if key == "temperature_unit":
        raise UnknownKeyError("temperature_unit cannot be changed alone: every temperature depends on it")
    if key.startswith("carbon.") and case.carbon is None:
        document["carbon"] = Carbon().model_dump()
    table, last = _find(document, key)
    for alternatives in _ALTERNATIVES:
        if last in alternatives and value is not None and table.keys() >= set(alternatives):
            table.update(dict.fromkeys(alternatives))
    table[last] = value
    changed = load_case(document)
    if key != "streams":
        changed._notes = case.notes
        changed._stated_by_cp |= {
            name for name in case._stated_by_cp if not key.startswith(f"streams.{name}.")
        }
    return changed


def _find(document: dict[str, Any], key: str) -> tuple[dict[str, Any], str]:
    """The table that holds `key`, and the key's name in it."""
    node: Any = document
    rest = key
    while True:
        walked = key.removesuffix(rest).removesuffix(".") or "the case"
        children = _children(node)
        if children is None:
            state = "is not in this case" if node is None else "has no keys under it"
            raise UnknownKeyError(f"unknown key {key!r}: {walked} {state}")
        if rest in children and isinstance(node, dict):
            return node, rest
        # A row's name may itself hold dots, so the longest name that fits is taken.
        step = max((name for name in children if rest.startswith(f"{name}.")), key=len, default=None)
        if step is None and rest in children:
            raise UnknownKeyError(f"{key!r} is a whole row; add one of its keys: {', '.join(children[rest])}")
        if step is None:
            word = rest.partition(".")[0]
            raise UnknownKeyError(
                f"unknown key {key!r}: {walked} has no {word!r}; {suggestion(word, children)}"
            )
        node, rest = children[step], rest[len(step) + 1 :]


def _children(node: Any) -> dict[str, Any] | None:
    if isinstance(node, list) and all(isinstance(row, dict) for row in node):
        return {row.get("name", str(number)): row for number, row in enumerate(node, 1)}
    return node if isinstance(node, dict) else None
