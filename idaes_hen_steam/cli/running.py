"""What the commands that work against a clock share."""

import math
import signal
from collections.abc import Iterator
from contextlib import contextmanager

from idaes_hen_steam.errors import InputError


def check_seconds(option: str, seconds: float | None) -> None:
    if seconds is not None and not 0 < seconds < math.inf:
        raise InputError(f"{option} must be a positive number of seconds, not {seconds:g}")


@contextmanager
def sigterm_as_ctrl_c() -> Iterator[None]:
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)
