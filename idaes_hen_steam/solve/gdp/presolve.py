"""Takes out of a subproblem the linear equations that decide one variable each.

Absent exchangers consist of such equations. So do the heat balances of streams that need no utility,
of which one is redundant and would leave an interior-point solver with too few degrees of freedom.
"""

from collections import defaultdict, deque
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from pyomo.environ import Constraint
from pyomo.repn import generate_standard_repn

TOLERANCE = 1e-6


@dataclass
class _Row:
    constraint: Any
    constant: float
    terms: list[tuple[float, Any]]

    def known_part(self) -> tuple[float, float]:
        """The sum of the terms that are fixed, and the size of the largest."""
        known = [self.constant, *(weight * v.value for weight, v in self.terms if v.fixed)]
        return sum(known), max(1.0, *map(abs, known))


def _linear_rows(model: Any, keep: Collection[Any]) -> list[_Row]:
    kept, rows = {id(constraint) for constraint in keep}, []
    for constraint in model.component_data_objects(Constraint, active=True):
        if id(constraint) not in kept and constraint.body.polynomial_degree() in (0, 1):
            form = generate_standard_repn(constraint.body, quadratic=False)
            rows.append(
                _Row(constraint, form.constant, list(zip(form.linear_coefs, form.linear_vars, strict=True)))
            )
    return rows


def _within(number: float, low: float | None, high: float | None, size: float) -> bool:
    slack = TOLERANCE * size
    return (low is None or number >= low - slack) and (high is None or number <= high + slack)


@contextmanager
def presolved(model: Any, keep: Collection[Any] = ()) -> Iterator[list[Any]]:
    """Fix what linear equations decide, but for those in `keep`. Yields the constraints found broken."""
    rows = _linear_rows(model, keep)
    rows_of = defaultdict(list)
    for row in rows:
        for _, variable in row.terms:
            rows_of[id(variable)].append(row)
    queue, fixed, dropped, broken = deque(rows), [], [], []
    try:
        while queue:
            row = queue.popleft()
            constraint, free = row.constraint, [term for term in row.terms if not term[1].fixed]
            if not constraint.active or len(free) > constraint.equality:
                continue
            known, size = row.known_part()
            if free:
                weight, variable = free[0]
                variable.fix((constraint.ub - known) / weight, skip_validation=True)
                fixed.append(variable)
                queue.extend(rows_of[id(variable)])
                holds = _within(variable.value, variable.lb, variable.ub, size / abs(weight))
            else:
                holds = _within(known, constraint.lb, constraint.ub, size)
            if not holds:
                broken.append(constraint)
            constraint.deactivate()
            dropped.append(constraint)
        yield broken
    finally:
        for variable in fixed:
            variable.unfix()
        for constraint in dropped:
            constraint.activate()
