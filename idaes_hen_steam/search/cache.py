"""The compiled kernels, and their cache on disk."""

import sys
import zlib
from pathlib import Path

import numba
from numba.core.registry import cpu_target

from idaes_hen_steam.search.kernels import entries
from idaes_hen_steam.search.kernels.layout import LOAD, STATE, UNIT


def warm_up() -> None:
    """Compile every kernel, or load it from numba's cache."""
    net = numba.from_dtype(STATE)
    entries.load_units.compile((net, numba.from_dtype(UNIT)[::1], numba.from_dtype(LOAD)[::1]))
    entries.advance.compile((net, numba.int64))


def cache_mark() -> Path | None:
    """A free path in the cache's folder, named after all that would make the kernels compile again.

    None if there is no cache on disk.
    """
    if (folder := entries.advance.stats.cache_path) is None:
        return None
    processor = cpu_target.target_context.codegen().magic_tuple()  # as in numba's own key
    stamp = repr((STATE, Path(entries.__file__).stat().st_mtime, sys.version, numba.__version__, processor))
    return Path(folder) / f"compiled-{zlib.crc32(stamp.encode()):08x}"
