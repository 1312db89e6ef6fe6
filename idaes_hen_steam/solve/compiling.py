"""Compiles the search in another process, so that the wait overlaps other work and can be given up."""

import atexit
import functools
import subprocess
import sys
import time
from collections.abc import Callable

# It takes our path, or it might compile another copy of the package that lies in the working folder.
_PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; from idaes_hen_steam.search import warm_up; warm_up()"
# Seconds that it is given in any case: enough to find that the cache is already full.
_LOADING = 3.0


@functools.cache
def start_compiling() -> tuple["subprocess.Popen[bytes]", float]:
    """Fill numba's cache on disk. Once it is full, this takes about a second of another core.

    Returns the process, and when it started.
    """
    process = subprocess.Popen(
        [sys.executable, "-c", _PROGRAM, *map(str, sys.path)],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    atexit.register(process.kill)
    return process, time.monotonic()


def wait_for_compiler(may_wait: Callable[[], bool]) -> bool:
    """Whether the compiler finished before `may_wait` turned false."""
    process, started = start_compiling()
    while process.poll() is None and (may_wait() or time.monotonic() < started + _LOADING):
        time.sleep(0.05)
    if process.poll() is None:
        atexit.unregister(process.kill)  # Let it finish by itself, or short runs would never have the search.
    return process.poll() is not None
