"""The validated problem: its schema and its checks. Nothing here imports Pyomo."""

from importlib import import_module
from typing import TYPE_CHECKING

from idaes_hen_steam.case.model import Case

if TYPE_CHECKING:
    from idaes_hen_steam.readers.case_file import load_case
    from idaes_hen_steam.readers.overriding import override

__all__ = ["Case", "load_case", "override"]

# Released import paths. The readers import this package, so they are loaded on first use.
_READERS = {"load_case": "case_file", "override": "overriding"}


def _load(name: str) -> object:
    if name not in _READERS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"idaes_hen_steam.readers.{_READERS[name]}"), name)


if not TYPE_CHECKING:  # Or a misspelt name would pass.
    __getattr__ = _load
