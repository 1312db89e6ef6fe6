"""Starting values, and the bounds that are ours rather than a user's."""

from pyomo.core.base.boolean_var import BooleanVarData
from pyomo.core.base.var import VarData
from pyomo.gdp.disjunct import DisjunctData

# A big-M model needs bounds on everything. These are beyond any plant: kW or t/y, and money a year.
ANY_LOAD, ANY_COST = 1e9, 1e13


def set_free(variable: VarData | BooleanVarData, number: float) -> None:
    """Give a variable a value, unless it is fixed."""
    if not variable.fixed:
        variable.set_value(number, skip_validation=True)


def choose(chosen: bool, disjunct: DisjunctData, other: DisjunctData) -> None:
    """Start one of two disjuncts as true and the other as false."""
    set_free(disjunct.indicator_var, chosen)
    set_free(other.indicator_var, not chosen)


def holds(disjunct: DisjunctData) -> bool:
    return (disjunct.binary_indicator_var.value or 0) > 0.5


def drop_widest_bounds(variable: VarData) -> None:
    """They say nothing, and only slow a local solver down."""
    if variable.lb in (-ANY_LOAD, -ANY_COST):
        variable.setlb(None)
    if variable.ub in (ANY_LOAD, ANY_COST):
        variable.setub(None)
