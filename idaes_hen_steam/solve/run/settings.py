"""The arguments of a run."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from idaes_hen_steam.errors import InputError
from idaes_hen_steam.solve.run.clock import usable_cores

Progress = Callable[[str, float | None], None]

DEFAULT_NLP, DEFAULT_MIP = "pounce", "appsi_highs"
MOST_WORKERS = 1024


class Settings(NamedTuple):
    seed: int
    workers: int
    search: bool
    nlp_solver: Any
    mip_solver: Any
    report: Progress


def checked_workers(time_limit: Any, seed: Any, workers: Any) -> int:
    """Raises InputError for any of the three."""
    if time_limit is not None and not (isinstance(time_limit, int | float) and 0 < time_limit <= math.inf):
        raise InputError(f"the time limit must be a positive number of seconds, not {time_limit!r}")
    if not hasattr(seed, "__index__"):
        raise InputError(f"the seed must be a whole number, not {seed!r}")
    if workers is not None and not (hasattr(workers, "__index__") and 1 <= workers <= MOST_WORKERS):
        raise InputError(f"workers must be a whole number from 1 to {MOST_WORKERS}, not {workers!r}")
    return workers or usable_cores()
