"""Reads a case file."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from idaes_hen_steam.case.model import Case


def load_case(source: str | Path | Mapping[str, Any]) -> Case:
    """Read and validate a case from a TOML file, or from a mapping with the same keys."""
    if not isinstance(source, Mapping):
        source = tomllib.loads(Path(source).read_text(encoding="utf-8"))
    return Case.model_validate(source)
