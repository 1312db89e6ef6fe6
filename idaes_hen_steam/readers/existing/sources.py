"""Puts the network of a design, or of a workbook, in place of the key that names it."""

import json
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError

from idaes_hen_steam.case import fields
from idaes_hen_steam.case.existing import FILE_KEYS
from idaes_hen_steam.case.messages import describe, refusal
from idaes_hen_steam.case.schema import check_format
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.readers.decoding import decode, locate, read_bytes
from idaes_hen_steam.readers.existing.workbook import WrittenNetwork, read_network


class _Stored(BaseModel):
    """Only what a retrofit needs of a design. Its other keys are passed over."""

    model_config = ConfigDict(allow_inf_nan=False, defer_build=True)


class _StoredUnit(_Stored):
    name: fields.Name
    hot: fields.Name
    cold: fields.Name
    position: int
    area: fields.Area
    duty: fields.Heat
    hot_fraction: float = 1.0
    cold_fraction: float = 1.0
    shells: int | None = None


class _StoredDesign(_Stored):
    units: tuple[_StoredUnit, ...]
    routes: dict[str, Any] | None = None
    periods: list[Any] | None = None


def take_network(document: dict[str, Any], folder: Path, scale: str) -> WrittenNetwork:
    """Replace `existing.design` or `existing.workbook` in `document` by the units and routes in that file."""
    existing = document.get("existing")
    if not isinstance(existing, Mapping):
        return WrittenNetwork()
    files = [key for key in FILE_KEYS if existing.get(key) is not None]
    document["existing"] = rest = {key: value for key, value in existing.items() if key not in FILE_KEYS}
    if not files:
        return WrittenNetwork()
    if len(given := files + [key for key in ("units", "routes") if key in rest]) > 1:
        raise InputError(
            f"existing: {' and '.join(given)} each give the network; keep design, or workbook, "
            "or units with routes"
        )
    path = locate(existing[files[0]], folder, f"existing.{files[0]}")
    try:
        network = (
            _read_design(path, utility_names(document)) if files == ["design"] else read_network(path, scale)
        )
    except InputError as error:
        raise InputError(f"existing.{files[0]}: {error}") from None
    rest.update(units=network.units, routes=network.routes)
    return network


def with_place(fault: str, places: Mapping[str, str]) -> str:
    """The fault, and where its key was written."""
    keys = (key for key in places if fault.startswith((f"{key}:", f"{key}.")))
    key = max(keys, key=len, default=None)
    return fault if key is None else f"{fault} [{places[key]}]"


def _read_design(path: Path, utilities: set[str]) -> WrittenNetwork:
    path = path / "design.json" if path.is_dir() else path
    text, _ = decode(read_bytes(path), str(path))
    try:
        content = json.loads(text)
        if not isinstance(content, dict):
            raise ValueError("it should hold one JSON object")
        check_format(content.get("format"))
        design = _StoredDesign.model_validate(content)
    except ValidationError as error:
        raise refusal(str(path), describe(error, content, _StoredDesign)) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} cannot be read as a design: {error}") from None
    # A solver leaves a share a rounding error outside its bounds.
    shares = ("hot_fraction", "cold_fraction")
    # With periods, a unit's duty is that of the one that sizes it, and not of the case's own figures.
    left_out = {"position", "duty"} if design.periods else {"position"}
    units = [
        unit.model_dump(exclude=left_out, exclude_none=True)
        | {key: min(max(getattr(unit, key), 0.0), 1.0) for key in shares}
        for unit in design.units
    ]
    return WrittenNetwork(
        units,
        design.routes or _staged_routes(design.units, utilities),
        dict.fromkeys(("existing.units", "existing.routes"), str(path)),
        [f"Read {len(units)} existing units from {path}."],
    )


def _staged_routes(units: tuple[_StoredUnit, ...], utilities: set[str]) -> dict[str, Any]:
    """Hot streams meet the positions rising and cold ones falling. Units at one position are in parallel."""
    met: dict[str, dict[int, list[str]]] = defaultdict(lambda: defaultdict(list))
    for unit in units:
        met[unit.hot][unit.position].append(unit.name)
        met[unit.cold][-unit.position].append(unit.name)
    return {
        stream: [
            names[0] if len(names) == 1 else {"split": [[name] for name in names]}
            for _, names in sorted(steps.items())
        ]
        for stream, steps in met.items()
        if stream not in utilities
    }


def utility_names(document: Mapping[str, Any]) -> set[str]:
    """Of all sides that are no streams. The document is not validated yet."""
    steam = document.get("steam")
    tables = [document.get(key) for key in ("utilities", "heat_pumps", "loops")]
    tables.append(steam.get("levels") if isinstance(steam, Mapping) else None)
    rows = (row for table in tables if isinstance(table, list | tuple) for row in table)
    return {str(row.get("name") if isinstance(row, Mapping) else getattr(row, "name", "")) for row in rows}
