"""One design for each value of a case key."""

import math
import os
import queue
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from idaes_hen_steam.case import Case, load_case
from idaes_hen_steam.case.reader import CaseSource
from idaes_hen_steam.design.result import Design
from idaes_hen_steam.errors import AuditError, InfeasibleError, InputError
from idaes_hen_steam.solve.clock import usable_cores
from idaes_hen_steam.studies.isolation import ProcessFailure, call_isolated
from idaes_hen_steam.studies.sweep_points import Outcome, Point, plan_points
from idaes_hen_steam.studies.sweep_table import table_rows, write_plot, write_table
from idaes_hen_steam.targets.feasibility import check_feasible

if TYPE_CHECKING:
    import pandas as pd

_CONNECT_SECONDS = 10
# A point that runs this much (s) past twice its time limit has hung.
_HUNG_AFTER = 600.0
# The sweeps of this process that are over. Points of theirs that still run here are killed.
_ended_sweeps: set[uuid.UUID] = set()


def sweep(
    case: CaseSource,
    values: Mapping[str, Iterable[Any]],
    directory: str | os.PathLike[str],
    *,
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Callable[[str], None] | None = None,
) -> "pd.DataFrame":
    """Design `case` at every combination of `values`, such as `{"streams.H1.cp": [150, 167]}`.

    Each design goes to a folder of its own in `directory`, beside `sweep.csv` and `sweep.png`; the table is
    also returned. A point with no design gets a status and a reason. Designs that an earlier call stored for
    the same case, time limit and seed are not made again.

    `time_limit` is in seconds for each point. `workers` is the cores that all points share, by default all
    of them. With an `executor`, which is left running, it is the cores for each point, by default one.
    `progress` is given a line of text for each point.
    """
    if time_limit is not None and not 0 < time_limit < math.inf:
        raise InputError(f"the time limit must be a number of seconds above 0, not {time_limit}")
    if workers is not None and workers < 1:
        raise InputError(f"workers must be 1 or more, not {workers}")
    folder = Path(directory)
    settings: dict[str, Any] = {"time_limit": time_limit and float(time_limit), "seed": int(seed)}
    points = plan_points(load_case(case), values, folder, settings)
    for point in points:
        point.restore()
    announce = partial(_announce, points, progress)
    with ExitStack() as stack:
        _write(write_table, points, folder)
        stack.callback(_write, write_plot, points, folder)
        stack.callback(_write, write_table, points, folder)
        if executor is None:
            cores = workers or usable_cores()
            at_once = min(cores, len(points))
            executor, workers = stack.enter_context(ThreadPoolExecutor(at_once)), cores // at_once
        announce([point for point in points if point.outcome.status != "not run"])
        finished = stack.enter_context(_running(points, executor, settings | {"workers": workers or 1}))
        for point, outcome in finished:
            point.finish(outcome)
            _write(write_table, points, folder)
            announce([point])

    import pandas as pd

    return pd.DataFrame(table_rows(points))


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    """An executor on the Dask cluster whose scheduler is at `address`."""
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("a scheduler needs Dask: install the extra idaes-hen-steam[dask]") from error
    if not address.strip():
        raise InputError("the scheduler's address is empty")
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    with client:
        yield client.get_executor(pure=False)


def _write(writer: Callable[[Sequence[Point], Path], None], points: Sequence[Point], folder: Path) -> None:
    try:
        writer(points, folder)
    except OSError as error:
        raise InputError(f"cannot write the sweep to {folder}: {error.strerror or error}") from error


def _announce(points: Sequence[Point], progress: Callable[[str], None] | None, news: Sequence[Point]) -> None:
    if progress is None:
        return
    done = sum(point.outcome.status != "not run" for point in points)
    for number, point in enumerate(news, done - len(news) + 1):
        status, design, _ = point.outcome
        result = f"{design.total_annual_cost:,.0f} $/y" if design else status
        progress(f"[{number}/{len(points)}] {point.label}: {result}")


@contextmanager
def _running(
    points: Sequence[Point], executor: Executor, settings: dict[str, Any]
) -> Iterator[Iterator[tuple[Point, Outcome]]]:
    """The open points with their outcomes, as they finish. On leaving, the rest are given up."""
    identity = uuid.uuid4()
    futures: dict[Future[Outcome], Point] = {}
    done: queue.SimpleQueue[Future[Outcome]] = queue.SimpleQueue()
    try:
        for point in points:
            if point.case and point.outcome.status == "not run":
                future = executor.submit(
                    _supervise, partial(_design, point.case, settings), settings, identity
                )
                futures[future] = point
                future.add_done_callback(done.put)
        yield ((futures[future], _outcome(future)) for future in (done.get() for _ in futures))
    finally:
        for future in futures:
            future.cancel()
        _ended_sweeps.add(identity)


def _outcome(future: "Future[Outcome]") -> Outcome:
    try:
        return future.result()
    except Exception as error:
        return Outcome("failed", reason=f"the executor lost this point: {error!r}")


def _supervise(task: Callable[[], Outcome], settings: dict[str, Any], identity: uuid.UUID) -> Outcome:
    """Runs on the executor. Pyomo is not thread-safe and a solver can crash, so each point gets a process."""
    deadline = time.monotonic() + 2 * (settings["time_limit"] or math.inf) + _HUNG_AFTER

    def give_up() -> str | None:
        if identity in _ended_sweeps:
            return "the sweep was stopped"
        return "it ran far past its time limit" if time.monotonic() > deadline else None

    try:
        return call_isolated(task, give_up)
    except ProcessFailure as error:
        return Outcome("failed", reason=str(error))


def _design(case: Case, settings: dict[str, Any]) -> Outcome:
    """Runs in the point's process. It touches no file of the sweep: a cluster may share none."""
    try:
        check_feasible(case)  # Spares a hopeless point the seconds that IDAES takes to load.
        return Outcome("designed", _synthesize(case, **settings))
    except InfeasibleError as error:
        return Outcome("infeasible", reason=str(error))
    except InputError as error:
        return Outcome("invalid", reason=str(error))
    except AuditError as error:
        return Outcome("failed audit", reason=str(error))
    except Exception as error:
        return Outcome("failed", reason=f"{type(error).__name__}: {error}")


def _synthesize(case: Case, **settings: Any) -> Design:
    from idaes_hen_steam.search import warm_up
    from idaes_hen_steam.solve.synthesis import synthesize

    # Off the clock, or the points that happen to run first would have less time than the rest.
    warm_up()
    return synthesize(case, **settings)
