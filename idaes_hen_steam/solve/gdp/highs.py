"""Solves a master problem, or a linear subproblem, with HiGHS directly.

Pyomo's interfaces take over the program's standard output while HiGHS runs, and do not let Ctrl-C through.
"""

import math
from collections.abc import Callable, Iterable

import numpy as np
from pyomo.common.collections import ComponentMap
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentData
from pyomo.core.expr import NumericValue
from pyomo.environ import Constraint, Objective, Suffix
from pyomo.opt import TerminationCondition
from pyomo.repn import generate_standard_repn
from pyomo.repn.standard_repn import StandardRepn

from idaes_hen_steam.core.highs import Array, LinearProgramme, Options


def solve_with_highs(model: BlockData, options: Options, give_up: Callable[[], bool]) -> TerminationCondition:
    """Load the best solution found into the model, if there is one. It is then `feasible`."""
    programme, columns = LinearProgramme(options), ComponentMap()

    def linear(expression: NumericValue, owner: ComponentData) -> tuple[list[int], StandardRepn]:
        """Pyomo's own compiler takes some fixed variables for free ones."""
        form = generate_standard_repn(expression, quadratic=False)
        if not form.is_linear():
            raise ValueError(f"{owner.name} is not linear")
        return [columns.setdefault(variable, len(columns)) for variable in form.linear_vars], form

    objective = next(model.component_data_objects(Objective, active=True))
    priced, cost = linear(int(objective.sense) * objective.expr, objective)
    places: list[int] = []
    indices: list[int] = []
    weights: list[float] = []
    limits, constants = [], []
    rows = list(model.component_data_objects(Constraint, active=True))
    for number, row in enumerate(rows):
        low, body, high = row.to_bounded_expression(evaluate_bounds=True)
        own, form = linear(body, row)
        places += [number] * len(own)
        indices += own
        weights += form.linear_coefs
        limits.append((low, high))
        constants.append(form.constant)
    programme.add_rows(*_by_end(limits) - np.array(constants, float))
    lower, upper = _by_end(variable.bounds for variable in columns)
    programme.add_columns(lower, upper, [variable.is_integer() for variable in columns])
    # A constant in the objective decides what a relative gap means, so it gets a column of its own.
    programme.add_columns(1.0, 1.0)
    programme.add_entries(places, indices, weights)
    prices = np.zeros(programme.width)
    prices[priced], prices[-1] = cost.linear_coefs, cost.constant
    outcome = programme.solve(prices, give_up=give_up)
    if outcome.values is None:
        return TerminationCondition.unbounded if outcome.is_unbounded else TerminationCondition.noSolution
    for variable, number in zip(columns, outcome.values[:-1].tolist(), strict=True):
        variable.set_value(number, skip_validation=True)
    if isinstance(duals := model.component("dual"), Suffix) and duals.active:
        duals.clear()
        duals.update_values(zip(rows, outcome.row_duals.tolist(), strict=False), expand=False)
    return TerminationCondition.feasible


def _by_end(ranges: Iterable[tuple[float | None, float | None]]) -> Array:
    """The lower ends, and the upper ends."""
    pairs = [(-math.inf if low is None else low, math.inf if high is None else high) for low, high in ranges]
    return np.array(pairs, float).reshape(-1, 2).T
