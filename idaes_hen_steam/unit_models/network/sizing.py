"""The laws of `core.sizing` and `core.matches`, in forms that are smooth enough for a solver."""

from typing import NamedTuple, TypeAlias

from pyomo.core.expr.numvalue import NumericValue
from pyomo.core.expr.relational_expr import EqualityExpression
from pyomo.environ import exp, log, sqrt

Term: TypeAlias = NumericValue | float
"""A Pyomo expression or a number. Those of this module have no units."""

# Added under a root that could be zero. It overstates the log-mean by less than 2 parts in 10 million.
SMOOTHING = 1e-6
# area ** exponent has no derivative at zero; this much (m2) is added to the area first.
AREA_OFFSET = 1e-6
# K. Stands in for the approach of a starting point whose temperatures cross.
LEAST_APPROACH = 1e-3


class Law(NamedTuple):
    """A cost law whose figures may be parameters."""

    fixed_cost: Term
    area_cost: Term
    area_exponent: Term

    def size(self, area: Term, shells: Term) -> Term:
        """Each shell's m2 to the exponent, summed: the part of the cost that is not linear."""
        return shells * (area / shells + AREA_OFFSET) ** self.area_exponent

    def cost(self, size: Term, shells: Term) -> Term:
        return self.fixed_cost * shells + self.area_cost * size


def mean_difference(hot_end: Term, cold_end: Term, form: str) -> Term:
    """The mean of two temperature differences, in kelvin."""
    if form == "chen":
        return (hot_end * cold_end * (hot_end + cold_end) / 2) ** (1 / 3)
    # (a - b) / ln(a / b) = sqrt(a b) sinh(s) / s with s = |ln(a / b)| / 2, which is smooth where a = b.
    s = sqrt(log(hot_end / cold_end) ** 2 / 4 + SMOOTHING)
    return sqrt(hot_end * cold_end) * (exp(s) - exp(-s)) / (2 * s)


def shell_equation(
    ft: Term, shells: Term, hot_end: Term, cold_end: Term, fall: Term, rise: Term
) -> EqualityExpression:
    """Bowman's Ft of 1-2 shells in series, from the end differences and each side's change.

    Solved for Ft it has a cliff where the temperatures cross too far. Written so, it is smooth everywhere.
    """
    mean = mean_difference(hot_end, cold_end, "exact")
    length = sqrt((fall**2 + rise**2) / (2 * shells * mean) ** 2 + SMOOTHING)
    taper = sqrt((log(hot_end / cold_end) / (2 * shells)) ** 2 + SMOOTHING)
    return _tanh(length / ft) / length == _tanh(taper) / taper


def _tanh(x: Term) -> Term:
    """Of a positive number. Pyomo cannot differentiate its own tanh numerically."""
    return 2 / (1 + exp(-2 * x)) - 1
