"""The slopes of any expression that Pyomo can evaluate."""

import math
from collections.abc import Sequence

from pyomo.core.base.var import VarData
from pyomo.core.expr import NumericValue, differentiate
from pyomo.core.expr.calculus.diff_with_pyomo import DifferentiationException
from pyomo.environ import value

# The step of a difference quotient, as a share of the variable's value or of 1.
STEP = 1e-6


def evaluate(expression: NumericValue | float) -> float:
    """NaN where it has no value: a variable has none, or lies outside a function's domain."""
    try:
        number = value(expression, exception=False)
    except (ArithmeticError, TypeError, ValueError):
        return math.nan
    return math.nan if number is None or isinstance(number, complex) else float(number)


def gradient(expression: NumericValue, variables: Sequence[VarData]) -> list[float]:
    """Exact where Pyomo can differentiate, which it cannot for `tanh`, or for a root of 0."""
    try:
        slopes = differentiate(expression, wrt_list=variables, mode=differentiate.Modes.reverse_numeric)
        if all(math.isfinite(slope) for slope in slopes):
            return slopes
    except (DifferentiationException, ArithmeticError, TypeError, ValueError):
        pass
    return [_difference_quotient(expression, variable) for variable in variables]


def _difference_quotient(expression: NumericValue, variable: VarData) -> float:
    """Central, or to the side on which the expression has a value. 0 if it has none."""
    here = variable.value
    if here is None:
        return 0.0
    step, points = STEP * max(abs(here), 1.0), []
    for place in (here - step, here, here + step):
        variable.set_value(place, skip_validation=True)
        if math.isfinite(height := evaluate(expression)):
            points.append((place, height))
    variable.set_value(here, skip_validation=True)
    return (points[-1][1] - points[0][1]) / (points[-1][0] - points[0][0]) if len(points) > 1 else 0.0
