"""Compiles the search in another process, so that the wait overlaps other work and can be given up.

A mark in numba's cache folder says that the cache is full, and a lock beside it that someone is filling it.
"""

import atexit
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import nullcontext

from filelock import FileLock, Timeout

from idaes_hen_steam import search

# It takes our path, or it might compile another copy of the package that lies in the working folder.
# Ctrl-C reaches the terminal's whole process group, but it is for the caller to decide what it means.
_PROGRAM = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); sys.path[:] = sys.argv[1:]; "
    "from idaes_hen_steam.solve.run.compiling import compile_once; compile_once()"
)
_process: "subprocess.Popen[bytes] | None" = None


def is_compiled() -> bool:
    mark = search.cache_mark()
    return mark is not None and mark.exists()


def _lock() -> FileLock | None:
    mark = search.cache_mark()
    return FileLock(f"{mark}.lock") if mark else None


def compile_once() -> None:
    """Of several processes, one compiles. The others wait, and find the cache full."""
    with _lock() or nullcontext():
        if not is_compiled():
            search.warm_up()
            if mark := search.cache_mark():
                mark.touch()


def _is_being_compiled() -> bool:
    if _process is not None and _process.poll() is None:
        return True
    try:
        with lock.acquire(blocking=False) if (lock := _lock()) else nullcontext():
            return False
    except Timeout:
        return True


def start_compiling() -> None:
    """Where nothing can be cached, the search compiles itself when it is first used."""
    global _process
    if search.cache_mark() is None or is_compiled() or _is_being_compiled():
        return
    quiet = subprocess.DEVNULL
    command = [sys.executable, "-c", _PROGRAM, *map(str, sys.path)]
    _process = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)
    atexit.register(_process.kill)


def wait_for_compiler(may_wait: Callable[[], bool]) -> bool:
    """Whether the compiler finished before `may_wait` turned false."""
    start_compiling()
    while not is_compiled() and _is_being_compiled():
        if not may_wait():
            return False
        time.sleep(0.05)
    return True


def let_compiler_finish() -> None:
    """Even after this program ends, or short runs would never have the search."""
    if _process is not None:
        atexit.unregister(_process.kill)
