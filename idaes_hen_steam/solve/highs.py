"""Solves a master problem with HiGHS directly.

Pyomo's interfaces take over the program's standard output while HiGHS runs, and do not let Ctrl-C through.
"""

import math
import threading
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler

# Seconds between looks at `give_up`, and for HiGHS to notice that it should stop.
_POLL, _PARTING = 0.05, 0.5


def solve_with_highs(model: Any, options: dict[str, Any], give_up: Callable[[], bool]) -> bool:
    """Load the best solution found into the model, if there is one."""
    form = LinearStandardFormCompiler().write(model, mixed_form=True)
    columns, matrix, rhs = form.columns, form.A.tocsr(), np.array(form.rhs, dtype=float)
    # The compiler's bound type is 0 for an equation, 1 for at most and -1 for at least.
    kinds = np.array([row.bound_type for row in form.rows])
    bounds = np.array([variable.bounds for variable in columns], dtype=float).reshape(-1, 2)
    everything = np.arange(len(columns), dtype=np.int32)
    highs = highspy.Highs()
    highs.silent()
    for name, setting in options.items():
        highs.setOptionValue(name, setting)
    lower, upper = (
        np.where(np.isnan(bounds[:, n]), end, bounds[:, n]) for n, end in enumerate((-math.inf, math.inf))
    )
    highs.addVars(len(columns), lower, upper)
    highs.changeColsCost(len(columns), everything, form.c.toarray()[0])
    highs.changeColsIntegrality(
        len(columns), everything, np.array([v.is_integer() for v in columns], np.uint8)
    )
    low, high = np.where(kinds <= 0, rhs, -math.inf), np.where(kinds >= 0, rhs, math.inf)
    highs.addRows(len(rhs), low, high, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
    if not _run(highs, give_up) or highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return False
    for variable, number in zip(columns, highs.getSolution().col_value, strict=True):
        variable.set_value(number, skip_validation=True)
    return True


def _run(highs: highspy.Highs, give_up: Callable[[], bool]) -> bool:
    """In a thread, so that this one can answer signals. False if it was given up."""
    highs.HandleUserInterrupt = True
    thread = threading.Thread(target=highs.run, daemon=True)
    thread.start()
    try:
        while thread.is_alive() and not give_up():
            thread.join(_POLL)
        return not thread.is_alive()
    finally:
        if thread.is_alive():
            highs.cancelSolve()
            thread.join(_PARTING)
