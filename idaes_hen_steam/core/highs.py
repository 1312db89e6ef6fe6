"""A linear programme for HiGHS, without the second that importing a modelling layer takes."""

from collections.abc import Mapping
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.floating]
Indices = NDArray[np.intp]

_STATUS = highspy.HighsModelStatus
_PRIMAL = int(highspy.simplex_constants.kSimplexStrategyPrimal)
_DUAL = int(highspy.simplex_constants.kSimplexStrategyDual)
# These programmes are small: presolve only costs time, and tight tolerances do not.
_OPTIONS = {
    "output_flag": False,
    "solver": "simplex",
    "presolve": "off",
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-10,
    "small_matrix_value": 1e-12,
}
# The dual simplex may stall on its way to proving that nothing is feasible.
_SECOND_TRIES = (
    {"presolve": "on", "simplex_strategy": _PRIMAL},
    {"solver": "ipm", "primal_feasibility_tolerance": 1e-7, "dual_feasibility_tolerance": 1e-9},
)


class UnboundedError(ArithmeticError):
    """The cost can fall without end."""


class _Ranges:
    """The lower and upper limits of the rows, or of the columns."""

    def __init__(self) -> None:
        self.lower: list[float] = []
        self.upper: list[float] = []

    def add(self, lower: ArrayLike, upper: ArrayLike) -> Indices:
        first = len(self.lower)
        for limits, more in zip((self.lower, self.upper), np.broadcast_arrays(lower, upper), strict=True):
            limits.extend(more.ravel().tolist())
        return np.arange(first, len(self.lower))


class LinearProgramme:
    """Add all rows, columns and entries, then minimise. Arguments are broadcast together."""

    def __init__(self) -> None:
        self._rows, self._columns = _Ranges(), _Ranges()
        self._entries: list[list[NDArray]] = []
        self._solver: highspy.Highs | None = None

    @property
    def width(self) -> int:
        return len(self._columns.lower)

    def add_rows(self, lower: ArrayLike, upper: ArrayLike) -> Indices:
        return self._rows.add(lower, upper)

    def add_columns(self, lower: ArrayLike, upper: ArrayLike = np.inf) -> Indices:
        return self._columns.add(lower, upper)

    def add_entries(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        """Set entries of the matrix, each at most once."""
        self._entries.append([part.ravel() for part in np.broadcast_arrays(rows, columns, values)])

    def limit_row(self, row: int, lower: float, upper: float) -> None:
        self._loaded().changeRowBounds(row, lower, upper)
        self._loaded().setOptionValue("simplex_strategy", _DUAL)

    def limit_column(self, column: int, lower: float, upper: float) -> None:
        self._loaded().changeColBounds(column, lower, upper)
        self._loaded().setOptionValue("simplex_strategy", _DUAL)

    def minimise(self, cost: Array) -> Array | None:
        """The `x` of least `cost @ x`, or None if no `x` is feasible. A repeat starts from the last `x`."""
        solver = self._loaded()
        scaled = cost / (np.abs(cost).max() or 1.0)
        solver.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), scaled)
        solver.run()
        status = solver.getModelStatus()
        for options in _SECOND_TRIES:
            if status not in (_STATUS.kOptimal, _STATUS.kInfeasible, _STATUS.kUnbounded):
                solver.clearSolver()
                _set(solver, options)
                solver.run()
                status = solver.getModelStatus()
                _set(solver, _OPTIONS)
        if status == _STATUS.kInfeasible:
            return None
        if status != _STATUS.kOptimal:
            error = UnboundedError if status == _STATUS.kUnbounded else ArithmeticError
            raise error(f"HiGHS ended with {solver.modelStatusToString(status)!r}")
        # A change of cost leaves this solution feasible, which is where the primal simplex starts well.
        solver.setOptionValue("simplex_strategy", _PRIMAL)
        return np.array(solver.getSolution().col_value)

    def _loaded(self) -> highspy.Highs:
        if self._solver is not None:
            return self._solver
        rows, columns, values = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        order = np.flatnonzero(values)
        order = order[np.argsort(rows[order], kind="stable")]
        height = len(self._rows.lower)
        solver = self._solver = highspy.Highs()
        _set(solver, _OPTIONS)
        solver.addVars(self.width, np.array(self._columns.lower), np.array(self._columns.upper))
        solver.addRows(
            height,
            np.array(self._rows.lower),
            np.array(self._rows.upper),
            len(order),
            np.searchsorted(rows[order], np.arange(height)).astype(np.int32),
            columns[order].astype(np.int32),
            values[order].astype(float),
        )
        return solver


def _set(solver: highspy.Highs, options: Mapping[str, Any]) -> None:
    for name, value in options.items():
        solver.setOptionValue(name, value)
