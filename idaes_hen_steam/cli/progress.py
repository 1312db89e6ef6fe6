"""What a long command shows on standard error while it works."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

# Seconds between lines of one stage, where standard error is not a terminal.
_LINE_INTERVAL = 1.0


@contextmanager
def progress_display(
    started: float, time_limit: float | None, currency: str
) -> Iterator[Callable[[str, float | None], None]]:
    """Yields a function of the stage and the best cost so far."""
    console = Console(file=sys.stderr)
    limit = TextColumn(f"of {time_limit:g} s" if time_limit else "")
    columns = SpinnerColumn(), TextColumn("{task.description}"), TimeElapsedColumn(), limit
    shown, shown_stage, shown_at, best = "", "", started, ""
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as display:
        task = display.add_task("")

        def show(stage: str, cost: float | None) -> None:
            nonlocal shown, shown_stage, shown_at, best
            best = best if cost is None else f": best {cost:,.0f} {currency}/y"
            text, now = stage + best, time.monotonic()
            display.update(task, description=text)
            due = stage != shown_stage or now > shown_at + _LINE_INTERVAL
            if not console.is_terminal and text != shown and due:
                print(f"{now - started:6.1f} s  {text}", file=sys.stderr, flush=True)
                shown, shown_stage, shown_at = text, stage, now

        yield show
