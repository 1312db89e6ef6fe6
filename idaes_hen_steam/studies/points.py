"""The points of a study: their cases, their folders, and what became of each."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple

import tomli_w

from idaes_hen_steam.case import Case
from idaes_hen_steam.design.result import Design
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.files import PAGE_FILE, WORKBOOK_FILE, remove_outdated, uninterrupted, write_atomically
from idaes_hen_steam.readers.case_file import load_case

CASE_FILE = "case.toml"
# The longest name of a point's folder, and of a file in it.
LONGEST_PATH = 80

Status = Literal["designed", "infeasible", "invalid", "failed audit", "failed", "not stored", "not run"]

# By table, the keys of a case in the first release, in the order in which it made a folder's digest of them.
_LAW = "fixed_cost area_cost area_exponent u"
_FIRST_KEYS = {
    "": "format name temperature_unit min_approach streams utilities network exchangers steam",
    "streams": "name kind t_supply t_target duty h",
    "utilities": "name kind t_supply t_target price h",
    "network": "stages heater_placement cooler_placement lmtd forbidden_matches",
    "exchangers": "process heater cooler",
    **dict.fromkeys(("process", "heater", "cooler"), _LAW),
    "steam": "operating_hours levels boiler turbine deaerator condenser",
    "levels": "name pressure h extraction_temperature",
    "boiler": "pressure temperature efficiency fuel_price fuel_heating_value fixed_cost flow_cost",
    "turbine": "isentropic_efficiency generator_efficiency power_price fixed_cost power_cost",
    "deaerator": "pressure",
    "condenser": "pressure exhaust_quality cooling_price",
}


class Outcome(NamedTuple):
    status: Status
    design: Design | None = None
    reason: str = ""


@dataclass
class Point:
    """A point whose values the case refuses has neither a case nor a folder.

    With `carbon_price`, its design is sought at that price, and then costed at the case's own.
    """

    values: dict[str, Any]
    case: Case | None = None
    folder: Path | None = None
    outcome: Outcome = Outcome("not run")
    carbon_price: float | None = None

    @property
    def label(self) -> str:
        shown = {key: "none" if value is None else value for key, value in self.values.items()}
        return ", ".join(f"{key} = {value}" for key, value in shown.items())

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
        if outcome.design and self.folder:
            try:
                with uninterrupted():
                    remove_outdated(self.folder / PAGE_FILE, self.folder / WORKBOOK_FILE)
                    outcome.design.save(self.folder)
                    stated = _without_none(outcome.design.case.model_dump(mode="json"))
                    write_atomically(self.folder / CASE_FILE, tomli_w.dumps(stated))
            except (OSError, InputError) as error:
                outcome = Outcome("not stored", reason=f"its design could not be stored: {error}")
        self.outcome = outcome


def _without_none(content: Any) -> Any:
    """TOML has no null. A key that is left out means the same."""
    if isinstance(content, dict):
        return {key: _without_none(value) for key, value in content.items() if value is not None}
    return list(map(_without_none, content)) if isinstance(content, list) else content


def folder_for(directory: Path, name: str, case: Case, settings: Mapping[str, Any]) -> Path:
    """Its name ends in a digest of the case and the settings. Keys at their defaults have no part in that."""

    def named(content: Any, **options: Any) -> Path:
        digest = hashlib.sha256(json.dumps([content, settings], **options).encode()).hexdigest()
        return directory / f"at_{re.sub(r'[^a-zA-Z0-9_.-]+', '_', name)[:40]}_{digest[:10]}"

    first = named(_as_first_released(case.model_dump(), ""))
    try:
        if load_case(first / CASE_FILE) == case:
            return first
    except InputError:
        pass
    return named(case.model_dump(exclude_defaults=True), sort_keys=True)


def _as_first_released(content: Any, table: str) -> Any:
    if content is None or table not in _FIRST_KEYS:
        return content
    if isinstance(content, tuple):
        return [_as_first_released(row, table) for row in content]
    return {key: _as_first_released(content.get(key), key) for key in _FIRST_KEYS[table].split()}
