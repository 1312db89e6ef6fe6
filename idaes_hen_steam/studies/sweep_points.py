"""The points of a sweep: their cases, their folders, and what became of each."""

import hashlib
import json
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any, Literal, NamedTuple

from idaes_hen_steam.case import Case, override
from idaes_hen_steam.case.overriding import UnknownKeyError
from idaes_hen_steam.design.result import Design
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.files import write_atomically

MOST_POINTS = 10_000

Status = Literal["designed", "infeasible", "invalid", "failed audit", "failed", "not run"]


class Outcome(NamedTuple):
    status: Status
    design: Design | None = None
    reason: str = ""


@dataclass
class Point:
    """A point whose values the case refuses has neither a case nor a folder."""

    values: dict[str, Any]
    case: Case | None = None
    folder: Path | None = None
    outcome: Outcome = Outcome("not run")

    @property
    def label(self) -> str:
        return ", ".join(f"{key} = {value}" for key, value in self.values.items())

    def restore(self) -> None:
        """Take over the design that an earlier run stored, if it is whole and passes the audit."""
        if self.case and self.folder:
            try:
                design = Design.load(self.case, self.folder)
            except InputError:
                return
            if not design.audit():
                self.outcome = Outcome("designed", design)

    def finish(self, outcome: Outcome) -> None:
        """Store the design, with its case so that `check` and `report` can open it."""
        if outcome.design and self.case and self.folder:
            try:
                write_atomically(self.folder / "case.toml", _case_file(self.case))
                outcome.design.save(self.folder)
            except (OSError, InputError) as error:
                outcome = Outcome("failed", reason=f"its design could not be stored: {error}")
        self.outcome = outcome


def plan_points(
    case: Case, values: Mapping[str, Iterable[Any]], directory: Path, settings: Mapping[str, Any]
) -> list[Point]:
    """Every combination of the values. A folder's name holds a digest of its case and of `settings`."""
    lists = _value_lists(values)
    points = []
    for combination in product(*lists.values()):
        point = Point(dict(zip(lists, combination, strict=True)))
        try:
            changed = case
            for key, value in point.values.items():
                changed = override(changed, key, value)
        except UnknownKeyError:
            raise
        except InputError as error:
            point.outcome = Outcome("invalid", reason=str(error))
        else:
            digest = hashlib.sha256(json.dumps([changed.model_dump(), settings]).encode()).hexdigest()
            name = re.sub(r"[^\w.-]+", "_", "_".join(map(str, combination)), flags=re.ASCII)[:40]
            point.case, point.folder = changed, directory / f"at_{name}_{digest[:10]}"
        points.append(point)
    return points


def _value_lists(values: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    if not isinstance(values, Mapping) or not values:
        raise InputError('a sweep needs keys and their values, such as {"min_approach": [5, 10]}')
    lists = {}
    for key, given in values.items():
        listed = [] if isinstance(given, str | Mapping) or not isinstance(given, Iterable) else given
        # A value given twice is one point; `item` turns numpy's numbers into Python's.
        plain = (value.item() if hasattr(value, "item") else value for value in listed)
        lists[key] = list({str(value): value for value in plain}.values())
        if not lists[key]:
            raise InputError(f"{key}: a sweep needs a list of one or more values")
    if (count := math.prod(map(len, lists.values()))) > MOST_POINTS:
        raise InputError(f"the sweep has {count:,} points; the limit is {MOST_POINTS:,}")
    return lists


def _case_file(case: Case) -> str:
    return _toml_table(case.model_dump(mode="json", exclude_none=True), "")


def _toml_table(table: dict[str, Any], prefix: str) -> str:
    plain, nested = [], []
    for key, value in table.items():
        if isinstance(value, dict):
            nested.append(f"\n[{prefix}{key}]\n{_toml_table(value, f'{prefix}{key}.')}")
        elif isinstance(value, list) and value:
            plain.append(f"{key} = [\n" + "".join(f"  {_toml_value(row)},\n" for row in value) + "]\n")
        else:
            plain.append(f"{key} = {_toml_value(value)}\n")
    return "".join(plain + nested)


def _toml_value(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml_value(item)}" for key, item in value.items()) + " }"
    # TOML spells a case's numbers, text and lists of text as JSON does.
    return json.dumps(value, ensure_ascii=False)
