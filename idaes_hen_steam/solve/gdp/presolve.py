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
from pyomo.core.expr import identify_variables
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
    """`broken` are the constraints that cannot hold. The model `is_linear` if all its constraints are."""

    def __init__(self, model: BlockData, keep: Collection[ConstraintData], through_products: bool) -> None:
        self.fixed: list[VarData] = []
        self.dropped: list[ConstraintData] = []
        self.broken: list[ConstraintData] = []
        self._queue: deque[_Row] = deque()
        self._rows_of: dict[int, list[_Row]] = defaultdict(list)
        self._products_of: dict[int, list[ConstraintData]] = defaultdict(list)
        self._linear: set[int] = set()
        self.is_linear = all(is_linear(constraint.body) for constraint in keep)
        kept = {id(constraint) for constraint in keep}
        for constraint in model.component_data_objects(Constraint, active=True):
            if id(constraint) not in kept and not self._add_if_linear(constraint):
                self.is_linear = False
                for variable in identify_variables(constraint.body, False) if through_products else ():
                    self._products_of[id(variable)].append(constraint)

    def _add_if_linear(self, constraint: ConstraintData) -> bool:
        if id(constraint) in self._linear or not is_linear(constraint.body):
            return False
        form = generate_standard_repn(constraint.body, quadratic=False)
        if not form.is_linear():
            return False
        row = _Row(constraint, form.constant, list(zip(form.linear_coefs, form.linear_vars, strict=True)))
        self._linear.add(id(constraint))
        self._queue.append(row)
        for variable in form.linear_vars:
            self._rows_of[id(variable)].append(row)
        return True

    def run(self) -> None:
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
        for constraint in self._products_of[id(variable)]:
            try:
                self._add_if_linear(constraint)
            except ZeroDivisionError:
                self.broken.append(constraint)


@contextmanager
def presolved(
    model: BlockData, keep: Collection[ConstraintData] = (), through_products: bool = False
) -> Iterator[Presolve]:
    """Fix what linear rows decide, but for those in `keep`.

    `through_products` goes on to the equations that become linear on the way. That takes longer, but a
    unit without flow leaves equations that say nothing, and would make the problem singular.
    """
    presolve = Presolve(model, keep, through_products)
    try:
        presolve.run()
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
