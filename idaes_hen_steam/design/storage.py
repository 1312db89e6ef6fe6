"""`design.json` and its alternatives on disk."""

import json
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from idaes_hen_steam.design.formats import from_file, to_file
from idaes_hen_steam.design.record import FORMAT, DesignRecord
from idaes_hen_steam.errors import InputError, StorageError
from idaes_hen_steam.files import write_atomically

DESIGN_FILE = "design.json"
# The key under which the best design lists the files of its alternatives.
_LISTING = "alternatives"
_ALTERNATIVE_FILE = re.compile(r"alternative-\d+\.json")
_LARGEST_FILE = 50_000_000


def write_records(directory: Path, best: DesignRecord, alternatives: Sequence[DesignRecord]) -> Path:
    """Store the designs, and remove those alternatives that the design stored there before had listed."""
    path = directory / DESIGN_FILE
    earlier = _listed_before(path)
    names = _free_names(directory, len(alternatives), earlier)
    try:
        for name, record in zip(names, alternatives, strict=True):
            write_atomically(directory / name, _to_json(record, []))
        path = write_atomically(path, _to_json(best, names))
        for stale in earlier.difference(names):
            (directory / stale).unlink(missing_ok=True)
    except OSError as error:
        raise StorageError(f"Cannot store the design in {directory}: {error.strerror or error}.") from error
    return path


def read_records(path: Path) -> tuple[DesignRecord, list[DesignRecord]]:
    """The design in `path`, a file or its folder, and those of its alternatives that lie beside it."""
    if path.is_dir():
        path /= DESIGN_FILE
    best, names = read_record(path)
    files = [path.with_name(name) for name in names]
    return best, [read_record(file)[0] for file in files if file.exists()]


def _to_json(record: DesignRecord, alternatives: list[str]) -> str:
    content = to_file(record) | ({_LISTING: alternatives} if alternatives else {})
    return json.dumps(content, indent=2, allow_nan=False) + "\n"


def _free_names(directory: Path, count: int, replaceable: set[str]) -> list[str]:
    """File names for `count` alternatives, passing over any file that is the user's own."""
    names: list[str] = []
    number = 0
    while len(names) < count:
        number += 1
        name = f"alternative-{number}.json"
        if name in replaceable or not (directory / name).exists():
            names.append(name)
    return names


def _listed_before(path: Path) -> set[str]:
    try:
        return set(_take_listing(_read_object(path)))
    except InputError:
        return set()


def _take_listing(content: dict[str, Any]) -> list[str]:
    """Remove the list of alternatives from `content`. Only our own file names count, never a path."""
    names = content.get(_LISTING)
    if isinstance(names, list) and all(isinstance(n, str) and _ALTERNATIVE_FILE.fullmatch(n) for n in names):
        return content.pop(_LISTING)
    return []


def read_record(path: Path) -> tuple[DesignRecord, list[str]]:
    content = _read_object(path)
    version = content.get("format", 1)
    if type(version) not in (int, float) or version < 1:
        raise InputError(f"{path}: format should be from 1 to {FORMAT}, not {version!r}.")
    if version > FORMAT:
        raise InputError(
            f"{path}: format {version} is newer than this release reads ({FORMAT}). Upgrade idaes-hen-steam."
        )
    names = _take_listing(content)
    try:
        return from_file(content), names
    except ValidationError as error:
        raise InputError(f"{path} is not a valid design: {_explain(error)}.") from error


def _read_object(path: Path) -> dict[str, Any]:
    def refuse_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        content: dict[str, Any] = {}
        for key, value in pairs:
            if key in content:
                raise ValueError(f"the key {key!r} is given twice")
            content[key] = value
        return content

    try:
        if path.stat().st_size > _LARGEST_FILE:
            raise ValueError(f"it is larger than {_LARGEST_FILE // 10**6} MB")
        # Given bytes, json tells UTF-8, -16 and -32 apart and drops a byte-order mark.
        content = json.loads(path.read_bytes(), object_pairs_hook=refuse_repeats)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from error
    except UnicodeDecodeError as error:
        raise InputError(f"{path} is not UTF-8 text. Save it as UTF-8.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} cannot be read as JSON: {error}.") from error
    if not isinstance(content, dict):
        raise InputError(f"{path} is not a design: it should hold one JSON object.")
    if place := _first_non_finite(content):
        raise InputError(f"{path}: {place} is NaN or infinite.")
    return content


def _first_non_finite(content: dict[str, Any]) -> str | None:
    pending = list(content.items())
    for place, value in pending:
        if isinstance(value, dict):
            pending.extend((f"{place}.{key}", item) for key, item in value.items())
        elif isinstance(value, list):
            pending.extend((f"{place}[{i}]", item) for i, item in enumerate(value))
        elif isinstance(value, float) and not math.isfinite(value):
            return place
    return None


def _explain(error: ValidationError, most: int = 5) -> str:
    problems = []
    for problem in error.errors()[:most]:
        place = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in problem["loc"])
        cause = " is missing" if problem["type"] == "missing" else f": {problem['msg']}"
        problems.append(place.lstrip(".") + cause)
    if error.error_count() > most:
        problems.append(f"and {error.error_count() - most} more")
    return "; ".join(problems)
