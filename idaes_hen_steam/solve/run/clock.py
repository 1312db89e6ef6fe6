"""The time limit, and Ctrl-C or SIGTERM as a request to finish now."""

import math
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

# A run that has no design yet when its time is up may take this much longer (s) to finish its first.
GRACE = 4.0
# The same once the search has a network, or a signal asks for the best so far: that work must not be lost.
LONG_GRACE = 30.0
OUT_OF_TIME = "No design was found in the time allowed. Allow more, or set no limit."


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Clock:
    def __init__(self, seconds: float | None = None) -> None:
        self.seconds = seconds if seconds != math.inf else None
        self.deadline = math.inf if seconds is None else time.monotonic() + seconds
        self._interrupted_at = math.inf
        self.has_design = self.has_network = False

    @property
    def interrupted(self) -> bool:
        return math.isfinite(self._interrupted_at)

    @property
    def is_limited(self) -> bool:
        return math.isfinite(self.deadline)

    def remaining(self) -> float:
        return self.deadline - time.monotonic()

    def allowance(self) -> float:
        """The time that a solver may take now."""
        if self.has_design:
            return self.remaining()
        return self.remaining() + (LONG_GRACE if self.interrupted or self.has_network else GRACE)

    @contextmanager
    def portion(self, share: float, has_network: bool = False) -> Iterator[None]:
        """For a task with a design of its own, which may take this share of the time left."""
        deadline, had_design, had_network = self.deadline, self.has_design, self.has_network
        self.has_network |= has_network
        self.deadline, self.has_design = time.monotonic() + share * max(self.remaining(), 1e-9), False
        try:
            yield
        finally:
            self.deadline, self.has_design = min(deadline, self._interrupted_at), had_design
            self.has_network = had_network

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """A first signal that would raise KeyboardInterrupt ends the time allowed, and a second raises it."""
        is_main = threading.current_thread() is threading.main_thread()
        numbers = [
            number
            for number in (signal.SIGINT, signal.SIGTERM)
            if is_main and signal.getsignal(number) is signal.default_int_handler
        ]

        def handle_with(handler: Callable[[int, FrameType | None], object]) -> None:
            for number in numbers:
                signal.signal(number, handler)

        def finish(*_: object) -> None:
            self._interrupted_at = time.monotonic()
            self.deadline = min(self.deadline, self._interrupted_at)
            handle_with(signal.default_int_handler)

        handle_with(finish)
        try:
            yield
        finally:
            handle_with(signal.default_int_handler)
