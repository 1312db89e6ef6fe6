"""Linear and mixed-integer programmes on HiGHS, without the second that importing a modelling layer takes."""

import math
import threading
from collections.abc import Callable, Mapping
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.floating]
_Doubles = NDArray[np.float64]
Indices = NDArray[np.intp]
Options = Mapping[str, bool | int | float | str]

_STATUS = highspy.HighsModelStatus
_DECIDED = (_STATUS.kOptimal, _STATUS.kInfeasible, _STATUS.kUnbounded)
_STOPPED = (_STATUS.kTimeLimit, _STATUS.kSolutionLimit, _STATUS.kInterrupt, _STATUS.kIterationLimit)
_PRIMAL = int(highspy.simplex_constants.kSimplexStrategyPrimal)
_DUAL = int(highspy.simplex_constants.kSimplexStrategyDual)
# For small linear programmes, where presolve only costs time and tight tolerances do not.
PRECISE: Options = {
    "solver": "simplex",
    "presolve": "off",
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-10,
    "small_matrix_value": 1e-12,
}
# For small mixed-integer programmes, which are solved sooner than HiGHS's heuristics start up.
NO_HEURISTICS: Options = {
    f"mip_heuristic_run_{name}": False for name in ("feasibility_jump", "rins", "rens", "root_reduced_cost")
}
# The dual simplex may stall on its way to proving that nothing is feasible.
_SECOND_TRIES: tuple[Options, ...] = (
    {"presolve": "on", "simplex_strategy": _PRIMAL},
    {"solver": "ipm", "primal_feasibility_tolerance": 1e-7, "dual_feasibility_tolerance": 1e-9},
)
# Seconds between looks at `give_up`, and for HiGHS to notice that it should stop.
_POLL, _PARTING = 0.05, 0.5


class UnboundedError(ArithmeticError):
    """The cost can fall without end."""


class Outcome(NamedTuple):
    """`values` is None where no feasible point was found. The duals are a linear programme's only.

    `bound` is the solver's dual bound on a mixed-integer programme: it holds also when that was stopped.
    """

    values: Array | None
    is_infeasible: bool
    is_unbounded: bool  # or, in a mixed-integer programme, perhaps infeasible
    is_optimal: bool
    status: str
    bound: float = -math.inf
    reduced_costs: Array = np.empty(0)
    row_duals: Array = np.empty(0)


class _Ranges:
    """The lower and upper limits of the rows, or of the columns."""

    def __init__(self) -> None:
        self.lower: _Doubles = np.empty(0)
        self.upper: _Doubles = np.empty(0)
        self.count = 0

    def add(self, lower: ArrayLike, upper: ArrayLike) -> Indices:
        low, high = (part.ravel() for part in np.broadcast_arrays(lower, upper))
        added = np.arange(self.count, self.count + low.size)
        self.count += low.size
        if self.count > self.lower.size:
            self.lower, self.upper = (np.resize(old, 2 * self.count) for old in (self.lower, self.upper))
        self.lower[added], self.upper[added] = low, high
        return added

    def set(
        self, indices: ArrayLike, lower: ArrayLike, upper: ArrayLike
    ) -> tuple[int, NDArray, _Doubles, _Doubles]:
        """Returns the change as HiGHS takes it."""
        self.lower[np.asarray(indices, np.intp)], self.upper[np.asarray(indices, np.intp)] = lower, upper
        changed = np.unique(np.asarray(indices, np.int32))
        return changed.size, changed, self.lower[changed], self.upper[changed]

    @property
    def limits(self) -> tuple[_Doubles, _Doubles]:
        return self.lower[: self.count], self.upper[: self.count]


class LinearProgramme:
    """Add all rows, columns and entries, then solve. Arguments are broadcast together.

    Limits and costs may change between solves, each of which starts from the last.
    """

    def __init__(self, options: Options = PRECISE) -> None:
        self._rows, self._columns = _Ranges(), _Ranges()
        self._entries: list[list[NDArray]] = [[np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0)]]
        self._integral: list[int] = []
        self._options = options
        self._matrix = self._summed_entries()
        self._solver: highspy.Highs | None = None

    @property
    def width(self) -> int:
        return self._columns.count

    def add_rows(self, lower: ArrayLike, upper: ArrayLike) -> Indices:
        self._solver = None
        return self._rows.add(lower, upper)

    def add_columns(
        self, lower: ArrayLike, upper: ArrayLike = np.inf, integral: ArrayLike = False
    ) -> Indices:
        self._solver = None
        added = self._columns.add(lower, upper)
        self._integral += added[np.broadcast_to(np.asarray(integral, bool), added.shape)].tolist()
        return added

    def add_entries(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        """Entries at one place add up."""
        self._solver = None
        self._entries.append([part.ravel() for part in np.broadcast_arrays(rows, columns, values)])

    def limit_rows(self, rows: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        for row, least, most in zip(*self._rows.set(rows, lower, upper)[1:], strict=True):
            self._loaded().changeRowBounds(row, least, most)
        self._loaded().setOptionValue("simplex_strategy", _DUAL)

    def limit_columns(self, columns: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        self._loaded().changeColsBounds(*self._columns.set(columns, lower, upper))
        self._loaded().setOptionValue("simplex_strategy", _DUAL)

    def solve(
        self,
        cost: Array,
        options: Options | None = None,
        give_up: Callable[[], bool] | None = None,
        on_bound: Callable[[float], None] | None = None,
    ) -> Outcome:
        """Minimise `cost @ x`. `options` hold for this solve alone.

        With `give_up` HiGHS runs in a thread, so that signals are answered, until that returns True.
        `on_bound` is given the dual bound of a mixed-integer programme as it rises.
        """
        solver = self._loaded()
        if on_bound:
            solver.cbMipInterrupt.subscribe(lambda event: on_bound(event.data_out.mip_dual_bound))
        solver.changeColsCost(self.width, np.arange(self.width, dtype=np.int32), np.asarray(cost, float))
        before = {name: solver.getOptionValue(name)[1] for name in options or ()}
        _set(solver, options or {})
        if give_up is None:
            solver.run()
        elif not _run_until(solver, give_up):
            self._solver = None  # It may still be running.
            return Outcome(None, False, False, False, "Given up")
        _set(solver, before)
        return self._outcome(solver)

    def minimise(self, cost: Array) -> Array | None:
        """The `x` of least `cost @ x`, or None if no `x` is feasible. Raises ArithmeticError otherwise."""
        return self._decided(cost / (np.abs(cost).max() or 1.0)).values

    def least(self, cost: Array, ceilings: Array) -> tuple[float, Array] | None:
        """As `minimise`, with a figure that `cost @ x` never goes under while no `x` passes its ceiling.

        That is the value of the duals, less what their infeasibility could gain. It holds whatever the
        solver's tolerances, which the cost of the solution does not.
        """
        sizes = np.abs(cost[cost != 0]) if cost.any() else np.ones(1)
        # Next to one huge price, the others would be lost in the tolerances; unless it must be paid.
        scale = min(sizes.max(), 30 * float(np.median(sizes)))
        try:
            outcome = self._decided(cost / scale)
        except ArithmeticError:
            self._loaded().clearSolver()
            outcome = self._decided(cost / (scale := sizes.max()))
        if outcome.values is None:
            return None
        (row_least, row_most), (least, most) = self._rows.limits, self._columns.limits
        duals = outcome.row_duals * scale
        limits = np.where(duals > 0, row_least, row_most)
        duals, limits = (np.where(np.isfinite(limits), part, 0.0) for part in (duals, limits))
        rows, columns, values = self._matrix
        reduced = cost - np.bincount(columns, values * duals[rows], self.width)
        cheapest = np.where(reduced > 0, np.maximum(least, -ceilings), np.minimum(most, ceilings))
        return float(duals @ limits + reduced @ cheapest), outcome.values

    def _decided(self, cost: Array) -> Outcome:
        outcome = self.solve(cost)
        for options in _SECOND_TRIES:
            if self._loaded().getModelStatus() not in _DECIDED:
                self._loaded().clearSolver()
                outcome = self.solve(cost, options)
        if not (outcome.is_optimal or outcome.is_infeasible):
            error = (
                UnboundedError if self._loaded().getModelStatus() == _STATUS.kUnbounded else ArithmeticError
            )
            raise error(f"HiGHS ended with {outcome.status!r}")
        # A change of cost leaves this solution feasible, which is where the primal simplex starts well.
        self._loaded().setOptionValue("simplex_strategy", _PRIMAL)
        return outcome

    def _outcome(self, solver: highspy.Highs) -> Outcome:
        status, info, solution = solver.getModelStatus(), solver.getInfo(), solver.getSolution()
        is_optimal = status in (_STATUS.kOptimal, _STATUS.kModelEmpty)
        is_found = is_optimal or (
            status in _STOPPED and info.primal_solution_status == highspy.kSolutionStatusFeasible
        )
        return Outcome(
            values=np.array(solution.col_value) if is_found else None,
            is_infeasible=status == _STATUS.kInfeasible,
            is_unbounded=status in (_STATUS.kUnbounded, _STATUS.kUnboundedOrInfeasible),
            is_optimal=is_optimal,
            status=solver.modelStatusToString(status),
            bound=info.mip_dual_bound if self._integral and (is_optimal or status in _STOPPED) else -math.inf,
            reduced_costs=np.array(solution.col_dual),
            row_duals=np.array(solution.row_dual),
        )

    def _summed_entries(self) -> tuple[Indices, Indices, _Doubles]:
        """Rows, columns and values, in the order of the rows."""
        rows, columns, values = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        places, which = np.unique(
            rows.astype(np.intp) * self.width + columns.astype(np.intp), return_inverse=True
        )
        sums = np.bincount(which, values, places.size).astype(float)
        return (*np.divmod(places[sums != 0], max(self.width, 1)), sums[sums != 0])

    def _loaded(self) -> highspy.Highs:
        if self._solver is not None:
            return self._solver
        rows, columns, values = self._matrix = self._summed_entries()
        solver = self._solver = highspy.Highs()
        _set(solver, {"output_flag": False, **self._options})
        solver.addVars(self.width, *self._columns.limits)
        starts = np.searchsorted(rows, np.arange(self._rows.count)).astype(np.int32)
        solver.addRows(starts.size, *self._rows.limits, values.size, starts, columns.astype(np.int32), values)
        if whole := self._integral:
            solver.changeColsIntegrality(len(whole), np.array(whole, np.int32), np.ones(len(whole), np.uint8))
        return solver


def _set(solver: highspy.Highs, options: Options) -> None:
    for name, value in options.items():
        solver.setOptionValue(name, value)


def _run_until(solver: highspy.Highs, give_up: Callable[[], bool]) -> bool:
    """False if HiGHS was asked to stop, and has not yet."""
    solver.HandleUserInterrupt = True
    thread = threading.Thread(target=solver.run)  # A daemon that is still in HiGHS aborts the program's exit.
    thread.start()
    try:
        while thread.is_alive() and not give_up():
            thread.join(_POLL)
    finally:
        if thread.is_alive():
            solver.cancelSolve()
            thread.join(_PARTING)
    return not thread.is_alive()
