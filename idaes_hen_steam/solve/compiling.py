"""Compiles the search in another process, so that the wait overlaps other work and can be given up."""

import atexit
import functools
import subprocess
import sys
import time
from collections.abc import Callable


@functools.cache
def start_compiling() -> "subprocess.Popen[bytes]":
    """Fill numba's cache on disk. Once it is full, this takes about a second of another core."""
    process = subprocess.Popen(
        [sys.executable, "-c", "from idaes_hen_steam.search import warm_up; warm_up()"],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    atexit.register(process.kill)
    return process


def wait_for_compiler(may_wait: Callable[[], bool]) -> bool:
    """Whether the compiler finished before `may_wait` turned false."""
    process = start_compiling()
    while process.poll() is None and may_wait():
        time.sleep(0.05)
    return process.poll() is not None
