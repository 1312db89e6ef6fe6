"""Solves a master problem with HiGHS directly.

Pyomo's interfaces take over the program's standard output while HiGHS runs, and do not let Ctrl-C through.
"""

import math
import threading
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np
from pyomo.environ import Constraint, Objective
from pyomo.repn import generate_standard_repn

# Seconds between looks at `give_up`, and for HiGHS to notice that it should stop.
_POLL, _PARTING = 0.05, 0.5


def solve_with_highs(model: Any, options: dict[str, Any], give_up: Callable[[], bool]) -> bool:
    """Load the best solution found into the model, if there is one."""
    highs = highspy.Highs()
    highs.silent()
    for name, setting in options.items():
        highs.setOptionValue(name, setting)
    variables = _load(highs, model)
    if not _run(highs, give_up) or highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return False
    for variable, number in zip(variables, highs.getSolution().col_value, strict=True):
        variable.set_value(number, skip_validation=True)
    return True


def _load(highs: highspy.Highs, model: Any) -> list[Any]:
    """Returns the variable of each column. Pyomo's own compiler takes some fixed variables for free ones."""
    columns: dict[int, tuple[int, Any]] = {}

    def linear(expression: Any, name: Any) -> tuple[list[int], Any]:
        form = generate_standard_repn(expression, quadratic=False)
        if not form.is_linear():
            raise ValueError(f"{name} is not linear")
        return [columns.setdefault(id(v), (len(columns), v))[0] for v in form.linear_vars], form

    objective = next(model.component_data_objects(Objective, active=True))
    priced, cost = linear(int(objective.sense) * objective.expr, objective)
    indices: list[int] = []
    starts, weights, limits = [], [], []
    for row in model.component_data_objects(Constraint, active=True):
        low, body, high = row.to_bounded_expression(evaluate_bounds=True)
        own, form = linear(body, row)
        starts.append(len(indices))
        indices += own
        weights += form.linear_coefs
        limits.append([end - form.constant for end in _as_numbers(low, high)])
    variables = [variable for _, variable in columns.values()]
    count, kinds = len(variables), np.array([variable.is_integer() for variable in variables], np.uint8)
    highs.addVars(count, *_by_end([_as_numbers(*variable.bounds) for variable in variables]))
    highs.changeColsCost(len(priced), np.array(priced, np.int32), np.array(cost.linear_coefs, float))
    highs.changeObjectiveOffset(cost.constant)
    highs.changeColsIntegrality(count, np.arange(count, dtype=np.int32), kinds)
    matrix: list[Any] = [np.array(starts, np.int32), np.array(indices, np.int32), np.array(weights, float)]
    lower, upper = _by_end(limits)
    highs.addRows(len(starts), lower, upper, len(indices), *matrix)
    return variables


def _as_numbers(low: float | None, high: float | None) -> list[float]:
    return [-math.inf if low is None else low, math.inf if high is None else high]


def _by_end(pairs: list[list[float]]) -> tuple[np.ndarray, np.ndarray]:
    return np.array([low for low, _ in pairs], float), np.array([high for _, high in pairs], float)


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
