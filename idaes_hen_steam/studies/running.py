"""Runs the points of a sweep or a front, each in a process of its own, here or on an executor."""

import math
import queue
import signal
import threading
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from idaes_hen_steam.case import Case
from idaes_hen_steam.case.money import Carbon
from idaes_hen_steam.design.costs import Costs
from idaes_hen_steam.design.record import DesignRecord, PeriodState
from idaes_hen_steam.design.result import Design
from idaes_hen_steam.errors import AuditError, InfeasibleError, InputError, StorageError
from idaes_hen_steam.files import check_writable
from idaes_hen_steam.readers.overriding import override
from idaes_hen_steam.solve.run.clock import usable_cores
from idaes_hen_steam.studies.carrying import bounded, carried_from, carry_over, without_marginal_prices
from idaes_hen_steam.studies.isolation import ProcessFailure, call_isolated
from idaes_hen_steam.studies.points import LONGEST_PATH, Outcome, Point, folder_for
from idaes_hen_steam.targets.feasibility import check_feasible

_CONNECT_SECONDS = 10
_WAIT_SECONDS = 0.2
# A point that runs this much (s) past twice its time limit has hung.
_HUNG_AFTER = 600.0
# The runs of this process that are over. Points of theirs that still run here are killed.
_ended_runs: set[uuid.UUID] = set()


class Terminated(SystemExit):
    """SIGTERM arrived. Unless it is caught, the program ends with the usual status once it has cleared up."""


@dataclass(frozen=True)
class Study:
    """Where the points go, and how they are run. The fields are the arguments of `sweep`."""

    folder: Path
    time_limit: float | None
    seed: int
    workers: int | None
    executor: Executor | None
    progress: Callable[[str], None] | None

    def __post_init__(self) -> None:
        if self.time_limit is not None and not 0 < self.time_limit < math.inf:
            raise InputError(f"the time limit must be a number of seconds above 0, not {self.time_limit}")
        if self.workers is not None and self.workers < 1:
            raise InputError(f"workers must be 1 or more, not {self.workers}")
        check_writable(self.folder, LONGEST_PATH)

    @property
    def _settings(self) -> dict[str, Any]:
        return {"time_limit": self.time_limit and float(self.time_limit), "seed": int(self.seed)}

    def point(
        self, name: str, values: dict[str, Any], case: Case, carbon_price: float | None = None
    ) -> Point:
        """With the design that an earlier run stored for it, if there is one."""
        point = Point(
            values, case, folder_for(self.folder, name, case, self._settings), carbon_price=carbon_price
        )
        point.restore()
        return point

    def run(self, points: Sequence[Point], after_each: Callable[[], object]) -> None:
        """Design the points that have not been run."""
        done = [point for point in points if point.outcome.status != "not run"]
        with _ended_by_sigterm(), ExitStack() as stack:
            for number, point in enumerate(done, 1):
                self._announce(f"[{number}/{len(points)}]", point)
            executor, workers = self.executor, self.workers
            if executor is None:
                cores = workers or usable_cores()
                at_once = min(cores, len(points)) or 1
                executor, workers = stack.enter_context(ThreadPoolExecutor(at_once)), cores // at_once
            settings = self._settings | {"workers": workers or 1}
            finished = stack.enter_context(_running(points, executor, settings))
            for number, (point, outcome) in enumerate(finished, len(done) + 1):
                point.finish(outcome)
                after_each()
                self._announce(f"[{number}/{len(points)}]", point)

    def carry_over(self, points: Sequence[Point]) -> None:
        for point in carry_over(points):
            self._announce("[cheaper]", point)

    def _announce(self, lead: str, point: Point) -> None:
        status, design, _ = point.outcome
        result = f"{design.total_annual_cost:,.0f} {design.case.currency_sign}/y" if design else status
        if design and design.record.co2:
            result += f", {design.record.co2:,.0f} t/y of CO2"
        if design and (source := carried_from(design)):
            result += f", found at {source}"
        if self.progress:
            self.progress(f"{lead} {point.label}: {result}")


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


@contextmanager
def _ended_by_sigterm() -> Iterator[None]:
    """SIGTERM raises an exception, as Ctrl-C does, unless the program has its own plans for it."""

    def end(number: int, _: object) -> None:
        raise Terminated(128 + number)

    in_main_thread = threading.current_thread() is threading.main_thread()
    with ExitStack() as stack:
        if in_main_thread and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
            stack.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, end))
        yield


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
                    _supervise, partial(_design, point.case, settings, point.carbon_price), settings, identity
                )
                futures[future] = point
                future.add_done_callback(done.put)
        yield ((futures[future], _outcome(future)) for future in (_next(done) for _ in futures))
    finally:
        for future in futures:
            future.cancel()
        _ended_runs.add(identity)


def _next(done: "queue.SimpleQueue[Future[Outcome]]") -> "Future[Outcome]":
    """Python handles a signal only between two waits on Windows, or where another thread received it."""
    while True:
        with suppress(queue.Empty):
            return done.get(timeout=_WAIT_SECONDS)


def _outcome(future: "Future[Outcome]") -> Outcome:
    try:
        return future.result()
    except CancelledError:
        return Outcome(
            "failed", reason="the executor gave this point up; a cluster does when its scheduler stops"
        )
    except Exception as error:
        return Outcome("failed", reason=f"the executor lost this point: {error!r}")


def _supervise(task: Callable[[], Outcome], settings: dict[str, Any], identity: uuid.UUID) -> Outcome:
    """Runs on the executor. Pyomo is not thread-safe and a solver can crash, so each point gets a process."""
    deadline = time.monotonic() + 2 * (settings["time_limit"] or math.inf) + _HUNG_AFTER

    def give_up() -> str | None:
        if identity in _ended_runs:
            return "the study was stopped"
        return "it ran far past its time limit" if time.monotonic() > deadline else None

    try:
        return call_isolated(task, give_up)
    except ProcessFailure as error:
        return Outcome("failed", reason=str(error))


def _design(case: Case, settings: dict[str, Any], carbon_price: float | None) -> Outcome:
    """Runs in the point's process. It touches no file of the study: a cluster may share none."""
    try:
        check_feasible(case)  # Spares a hopeless point the seconds that IDAES takes to load.
        if carbon_price is None:
            return Outcome("designed", _synthesize(case, **settings))
        steered = case.model_copy(update={"carbon": Carbon(price=carbon_price)})
        record = _costed_for(case, _synthesize(steered, **settings).record)
        # Its plant is the cheapest only under a limit, so that is the case that is stored with it.
        design = Design(override(case, "carbon.limit", record.co2 or 0.0), record)
        if faults := design.audit():
            raise AuditError("; ".join(faults))
        return Outcome("designed", design)
    except InfeasibleError as error:
        return Outcome("infeasible", reason=str(error))
    except StorageError as error:
        return Outcome("not stored", reason=str(error))
    except InputError as error:
        return Outcome("invalid", reason=str(error))
    except AuditError as error:
        return Outcome("failed audit", reason=str(error))
    except Exception as error:
        return Outcome("failed", reason=f"{type(error).__name__}: {error}")


def _costed_for(case: Case, record: DesignRecord) -> DesignRecord:
    """At the case's own price of carbon."""
    price = case.carbon.price if case.carbon else 0.0

    def costs_of(part: DesignRecord | PeriodState) -> Costs:
        return (part.costs or Costs()).model_copy(update={"carbon": (part.co2 or 0.0) * price})

    costs = costs_of(record)
    periods = tuple(period.model_copy(update={"costs": costs_of(period)}) for period in record.periods)
    before = record.before and _costed_for(case.as_it_stands(), record.before)
    record = record.model_copy(
        update={"costs": costs, "total_annual_cost": costs.total, "before": before, "periods": periods}
    )
    return bounded(case, without_marginal_prices(record))


def _synthesize(case: Case, **settings: Any) -> Design:
    from idaes_hen_steam.solve.run.compiling import compile_once
    from idaes_hen_steam.solve.run.synthesis import synthesize

    # Off the clock, or the points that happen to run first would have less time than the rest.
    compile_once()
    return synthesize(case, **settings)
