"""Takes out of a subproblem the linear equations that decide one variable each.

Absent exchangers consist of such equations. So do the heat balances of streams that need no utility,
of which one is redundant and would leave an interior-point solver with too few degrees of freedom.
"""

from collections import defaultdict, deque
from collections.abc import Collection, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass

from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.var import VarData
from pyomo.environ import Constraint
from pyomo.repn import generate_standard_repn

from idaes_hen_steam.flowsheet.plant.connections import demand_constraints, foldable_states
from idaes_hen_steam.solve.gdp.linearity import is_linear

TOLERANCE = 1e-6


@dataclass
class _Row:
    constraint: ConstraintData
    constant: float
    terms: list[tuple[float, VarData]]

    def known_part(self) -> tuple[float, float]:
        """The sum of the terms that are fixed, and the size of the largest."""
        known = [self.constant, *(weight * v.value for weight, v in self.terms if v.fixed)]
        return sum(known), max(1.0, *map(abs, known))


def _within(number: float, low: float | None, high: float | None, size: float) -> bool:
    slack = TOLERANCE * size
    return (low is None or number >= low - slack) and (high is None or number <= high + slack)


def _decided_value(row: _Row, weight: float, variable: VarData, known: float) -> float | None:
    """The value of the row's last free variable, if the row and the bounds leave it only one."""
    low, high = row.constraint.lb, row.constraint.ub
    if row.constraint.equality:
        return (high - known) / weight
    ends = (low, high) if weight > 0 else (high, low)
    least, most = (None if end is None else (end - known) / weight for end in ends)
    if most is not None and most == variable.lb:
        return most
    return least if least is not None and least == variable.ub else None


class Presolve:
    """`broken` are the constraints that cannot hold."""

    def __init__(self, model: BlockData, keep: Collection[ConstraintData]) -> None:
        self.fixed: list[VarData] = []
        self.dropped: list[ConstraintData] = []
        self.broken: list[ConstraintData] = []
        self._queue: deque[_Row] = deque()
        self._rows_of: dict[int, list[_Row]] = defaultdict(list)
        self._keep, kept = keep, {id(constraint) for constraint in keep}
        self._others = [c for c in model.component_data_objects(Constraint, active=True) if id(c) not in kept]

    @property
    def is_linear(self) -> bool:
        """Whether all the constraints that are left are."""
        return all(is_linear(constraint.body) for constraint in (*self._others, *self._keep))

    def run(self, through_products: bool) -> None:
        while True:
            known = len(self.fixed)
            self._others = [constraint for constraint in self._others if not self._add_if_linear(constraint)]
            self._work_through_queue()
            if not through_products or len(self.fixed) == known or self.broken:
                return

    def _add_if_linear(self, constraint: ConstraintData) -> bool:
        if not is_linear(constraint.body):
            return False
        try:
            form = generate_standard_repn(constraint.body, quadratic=False)
        except (ArithmeticError, ValueError):  # What is fixed lies outside a function's domain.
            self.broken.append(constraint)
            return True
        if not form.is_linear():
            return False
        row = _Row(constraint, form.constant, list(zip(form.linear_coefs, form.linear_vars, strict=True)))
        self._queue.append(row)
        for variable in form.linear_vars:
            self._rows_of[id(variable)].append(row)
        return True

    def _work_through_queue(self) -> None:
        while self._queue:
            row = self._queue.popleft()
            constraint, free = row.constraint, [term for term in row.terms if not term[1].fixed]
            if not constraint.active or len(free) > 1:
                continue
            known, size = row.known_part()
            if not free:
                holds = _within(known, constraint.lb, constraint.ub, size)
            elif (number := _decided_value(row, *free[0], known)) is None:
                continue
            else:
                weight, variable = free[0]
                holds = _within(number, variable.lb, variable.ub, size / abs(weight))
                self._fix(variable, number)
            if not holds:
                self.broken.append(constraint)
            constraint.deactivate()
            self.dropped.append(constraint)

    def _fix(self, variable: VarData, number: float) -> None:
        variable.fix(number, skip_validation=True)
        self.fixed.append(variable)
        self._queue.extend(self._rows_of[id(variable)])


@contextmanager
def presolved(
    model: BlockData, keep: Collection[ConstraintData] = (), through_products: bool = False
) -> Iterator[Presolve]:
    """Fix what linear rows decide, but for those in `keep`.

    `through_products` goes on to the equations that become linear on the way. Otherwise a
    unit without flow leaves equations that say nothing, and make the problem singular.
    """
    presolve = Presolve(model, keep)
    try:
        presolve.run(through_products)
        yield presolve
    finally:
        for variable in presolve.fixed:
            variable.unfix()
        for constraint in presolve.dropped:
            constraint.activate()


def fold_known_pressures(model: BlockData) -> None:
    """Every equation is walked many times, and most of their length is polynomials in pressure."""
    states = foldable_states(model)
    with presolved(model, demand_constraints(model)) if states else nullcontext():
        for state in states:
            if state.pressure.fixed:
                state.fold_pressure()
