"""The compiled structure search. Its names load on first use, because importing numba takes a while."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from idaes_hen_steam.search.cache import cache_mark, warm_up
    from idaes_hen_steam.search.driver import StructureSearch

__all__ = ["StructureSearch", "cache_mark", "warm_up"]


def __getattr__(name: str) -> Any:
    if name in __all__:
        home = "driver" if name == "StructureSearch" else "cache"
        return getattr(import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
