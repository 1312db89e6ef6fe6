"""A small dense linear programme, solved by HiGHS without a modelling layer."""

from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


class Optimum(NamedTuple):
    values: Array
    duals: Array
    objective: float


def minimise(cost: Array, matrix: Array, lower: Array, upper: Array) -> Optimum | None:
    """Minimise `cost @ x` over `x >= 0` with `lower <= matrix @ x <= upper`; None if there is no optimum."""
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    columns = np.arange(len(cost), dtype=np.int32)
    solver.addVars(len(cost), np.zeros(len(cost)), np.full(len(cost), np.inf))
    solver.changeColsCost(len(cost), columns, cost)
    row, column = np.nonzero(matrix)
    starts = np.searchsorted(row, np.arange(len(matrix))).astype(np.int32)
    solver.addRows(len(matrix), lower, upper, len(row), starts, column.astype(np.int32), matrix[row, column])
    solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    solution = solver.getSolution()
    return Optimum(np.array(solution.col_value), np.array(solution.row_dual), solver.getObjectiveValue())
