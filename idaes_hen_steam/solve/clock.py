"""The time limit, and Ctrl-C as a request to finish now."""

import math
import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

# A run that has no design yet when its time is up may take this much longer (s) to finish its first.
GRACE = 4.0
GRACE_AFTER_INTERRUPT = 30.0
OUT_OF_TIME = "No design was found in the time allowed. Allow more, or set no limit."


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Clock:
    def __init__(self, seconds: float | None = None) -> None:
        self.deadline = math.inf if seconds is None else time.monotonic() + seconds
        self.interrupted = False
        self.has_design = False

    @property
    def is_limited(self) -> bool:
        return math.isfinite(self.deadline)

    def remaining(self) -> float:
        return self.deadline - time.monotonic()

    def allowance(self) -> float:
        """The time that a solver may take now."""
        if self.has_design:
            return self.remaining()
        return self.remaining() + (GRACE_AFTER_INTERRUPT if self.interrupted else GRACE)

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """The first Ctrl-C ends the time allowed; a second raises KeyboardInterrupt as usual."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return
        previous = signal.getsignal(signal.SIGINT)
        if previous is not signal.default_int_handler:
            yield  # The program has its own plans for Ctrl-C.
            return

        def finish(*_: Any) -> None:
            self.interrupted, self.deadline = True, min(self.deadline, time.monotonic())
            signal.signal(signal.SIGINT, previous)

        signal.signal(signal.SIGINT, finish)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, previous)
