"""A linear programme for HiGHS, without the second that importing a modelling layer takes."""

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.floating]
Indices = NDArray[np.intp]


class LinearProgramme:
    """Rows `lower <= matrix @ x <= upper` on variables `x >= 0`. Add them all, then minimise."""

    def __init__(self) -> None:
        self._lower: list[float] = []
        self._upper: list[float] = []
        self._entries: list[list[NDArray]] = []
        self._solver: highspy.Highs | None = None

    def add_rows(self, lower: Array, upper: Array) -> Indices:
        self._lower.extend(lower)
        self._upper.extend(upper)
        return np.arange(len(self._lower) - len(lower), len(self._lower))

    def add_entries(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        """Set entries of the matrix, each at most once. The arguments are broadcast together."""
        self._entries.append([part.ravel() for part in np.broadcast_arrays(rows, columns, values)])

    def minimise(self, cost: Array) -> Array | None:
        """The `x` of least `cost @ x`, or None if no `x` is feasible. A repeat starts from the last `x`."""
        if self._solver is None:
            self._solver = self._load(len(cost))
        scaled = cost / (np.abs(cost).max() or 1.0)
        self._solver.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), scaled)
        self._solver.run()
        status = self._solver.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
            return None
        if status != highspy.HighsModelStatus.kOptimal:
            raise ArithmeticError(f"HiGHS ended with {self._solver.modelStatusToString(status)!r}")
        # A change of cost leaves this solution feasible, which is where the primal simplex starts well.
        self._solver.setOptionValue("simplex_strategy", int(highspy.simplex_constants.kSimplexStrategyPrimal))
        return np.array(self._solver.getSolution().col_value)

    def _load(self, width: int) -> highspy.Highs:
        rows, columns, values = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        order = np.flatnonzero(values)
        order = order[np.argsort(rows[order], kind="stable")]
        height = len(self._lower)
        solver = highspy.Highs()
        solver.setOptionValue("output_flag", False)
        # These programmes are small and well scaled: presolve only costs time, and tight tolerances do not.
        solver.setOptionValue("presolve", "off")
        solver.setOptionValue("primal_feasibility_tolerance", 1e-9)
        solver.setOptionValue("dual_feasibility_tolerance", 1e-10)
        solver.addVars(width, np.zeros(width), np.full(width, np.inf))
        solver.addRows(
            height,
            np.array(self._lower),
            np.array(self._upper),
            len(order),
            np.searchsorted(rows[order], np.arange(height)).astype(np.int32),
            columns[order].astype(np.int32),
            values[order].astype(float),
        )
        return solver
