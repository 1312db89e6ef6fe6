"""The last check of a solution: on the user's whole model, as it was written and with no solver."""

import math
from collections.abc import Iterator
from itertools import islice

from pyomo.common.collections import ComponentSet
from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.var import VarData
from pyomo.core.expr import identify_variables
from pyomo.environ import Constraint, LogicalConstraint, Objective, SOSConstraint, value
from pyomo.gdp import Disjunction

from idaes_hen_steam.errors import AuditError
from idaes_hen_steam.solve.gdp.components import OrderedSet
from idaes_hen_steam.solve.gdp.gradients import evaluate, gradient
from idaes_hen_steam.solve.gdp.values import blocks_of

# A constraint may be missed by Ipopt's own tolerance, and by this share of the size of its terms.
ABSOLUTE, RELATIVE = 1e-4, 1e-5
MOST_NAMED = 5


def check_solution(model: BlockData) -> None:
    """Raise AuditError unless every active constraint, bound and domain holds at the model's values."""
    if faults := list(islice(violations(model), MOST_NAMED)):
        raise AuditError("\n  ".join(["The solution breaks your model, which is left as it was:", *faults]))


def violations(model: BlockData) -> Iterator[str]:
    """A sentence for each. Of the Disjuncts, only those that hold are looked into."""
    used = ComponentSet()
    for block in blocks_of(model, chosen_only=True):
        kinds = Constraint, Objective, LogicalConstraint, Disjunction, SOSConstraint
        for row in block.component_data_objects(kinds, active=True, descend_into=False):
            if row.ctype in (Constraint, Objective):
                used.update(identify_variables(row.expr, include_fixed=False))
            if fault := _FAULT_OF[row.ctype](row):
                yield f"{row.name} {fault}"
    yield from (f"{variable.name} {fault}" for variable in used if (fault := _variable_fault(variable)))


def _constraint_fault(row: ConstraintData) -> str:
    if math.isnan(body := evaluate(row.body)):
        return "cannot be evaluated"
    low, high = row.lb, row.ub
    excess = max(0.0 if low is None else low - body, 0.0 if high is None else body - high)
    if excess <= ABSOLUTE:
        return ""
    variables = list(identify_variables(row.body))
    size = sum(abs(s * v.value) for s, v in zip(gradient(row.body, variables), variables, strict=True))
    return "" if excess <= ABSOLUTE + RELATIVE * size else f"is missed by {excess:.6g}"


def _variable_fault(variable: VarData) -> str:
    if (number := variable.value) is None:
        return "has no value"
    (low, high), play = variable.bounds, RELATIVE * max(abs(number), 1.0)
    if (low is not None and number < low - play) or (high is not None and number > high + play):
        return f"is {number:.6g}, outside its bounds {variable.bounds}"
    if not variable.is_continuous() and number not in variable.domain:
        return f"is {number:.6g}, which is not in its domain"
    return ""


def _disjunction_fault(row: BlockData) -> str:
    count = sum(bool(disjunct.indicator_var.value) for disjunct in row.disjuncts)
    return "" if count == 1 or (count and not row.xor) else f"has {count} disjuncts that hold"


_FAULT_OF = {
    Constraint: _constraint_fault,
    Objective: lambda row: "cannot be evaluated" if math.isnan(evaluate(row.expr)) else "",
    LogicalConstraint: lambda row: "" if value(row.expr, exception=False) else "does not hold",
    Disjunction: _disjunction_fault,
    SOSConstraint: lambda row: "does not hold" if len(OrderedSet.of(row).span()) > row.level else "",
}
