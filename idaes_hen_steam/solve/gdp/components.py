"""Sorts out the components of a user's model: what the solvers take, what needs branching, what is refused.

GDPopt and the NLP solvers pass over what they do not know, so everything unknown is refused by its name.
"""

import math
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from idaes.core import FlowsheetBlockData, ProcessBlockData
from pyomo.common.collections import ComponentSet
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import Component, ComponentData
from pyomo.core.base.set import SetOf
from pyomo.core.base.var import VarData
from pyomo.core.expr import NumericValue, identify_variables, is_fixed, replace_expressions
from pyomo.core.expr.numeric_expr import NumericExpression, PowExpression
from pyomo.dae import ContinuousSet
from pyomo.environ import (
    Block,
    BooleanVar,
    BuildAction,
    BuildCheck,
    Constraint,
    Expression,
    ExternalFunction,
    LogicalConstraint,
    Objective,
    Param,
    RangeSet,
    Reals,
    Set,
    SOSConstraint,
    Suffix,
    Var,
)
from pyomo.gdp import Disjunct, Disjunction
from pyomo.network import Arc, Port

from idaes_hen_steam.errors import InputError
from idaes_hen_steam.solve.gdp.gradients import evaluate
from idaes_hen_steam.solve.gdp.values import blocks_of
from idaes_hen_steam.unit_models.network import networks_of

_DATA = {Param, Set, RangeSet, SetOf, ContinuousSet, Suffix, BuildAction, BuildCheck, ExternalFunction}
_ALGEBRA = {Var, Constraint, Objective, Expression, Block, Port, Arc}
_LOGIC = {BooleanVar, LogicalConstraint, Disjunct, Disjunction}
_ROUGH = {"abs", "ceil", "floor", "max", "min", "Expr_if"}
# A hundred times the share by which Ipopt relaxes a bound.
FLOOR = 1e-6


class OrderedSet(NamedTuple):
    """A special ordered set: at most `level` of the `members` are not 0, and those stand side by side."""

    level: int
    members: list[VarData]

    @classmethod
    def of(cls, constraint: ComponentData) -> "OrderedSet":
        return cls(constraint.level, [v for v, _ in sorted(constraint.get_items(), key=lambda pair: pair[1])])

    def span(self) -> range:
        """From the first member that is not 0 to the last."""
        sizes = [abs(member.value or 0.0) for member in self.members]
        used = [place for place, size in enumerate(sizes) if size > 1e-6 * max(1.0, *sizes)]
        return range(used[0], used[-1] + 1) if used else range(0)


class Size(NamedTuple):
    """A variable under a power between 0 and 1, as in the six-tenths rule.

    It has a `root` if the base is 0 at its lower bound, where the slope is then infinite.
    """

    variable: VarData
    root: float | None


class Limit(NamedTuple):
    variable: VarData
    low: float
    high: float


@contextmanager
def limited(limits: Iterable[Limit]) -> Iterator[bool]:
    """Narrow these variables' bounds, and fix those that have no room left. Yields whether that can be."""
    can_hold = True
    with ExitStack() as undo:
        for variable, low, high in limits:
            own_low, own_high = (variable.value,) * 2 if variable.fixed else variable.bounds
            low = low if own_low is None else max(low, own_low)
            high = high if own_high is None else min(high, own_high)
            can_hold = can_hold and low <= high
            if variable.fixed or not can_hold:
                continue
            if low == high:
                undo.callback(variable.unfix)
                variable.fix(low, skip_validation=True)
            else:
                undo.callback(setattr, variable, "bounds", (variable.lower, variable.upper))
                variable.bounds = low, high
        yield can_hold


@dataclass
class Nonconvexities:
    """What one NLP solve cannot settle in a block. It is an attribute of the block, so copies carry it."""

    ordered_sets: list[OrderedSet] = field(default_factory=list)
    sizes: list[Size] = field(default_factory=list)
    integers: list[VarData] = field(default_factory=list)
    # Whether a unit may have no flow, and so equations that say nothing.
    has_idle_units: bool = False

    def floors(self) -> list[Limit]:
        """Limits that keep the sizes just off their roots, where no NLP solver converges."""
        return [
            Limit(size, root + FLOOR * max(abs(root), 1.0), math.inf)
            for size, root in self.sizes
            if root is not None and not size.fixed
        ]


def nonconvexities_of(model: BlockData) -> Nonconvexities:
    """Of all active blocks, as `prepare` noted them."""
    if "_nonconvexities" not in vars(model):
        return Nonconvexities()
    noted = [
        found for b in model.block_data_objects(active=True) if (found := vars(b).get("_nonconvexities"))
    ]
    sizes = {id(size.variable): size for found in noted for size in found.sizes if not size.variable.fixed}
    return Nonconvexities(
        [ordered for found in noted for ordered in found.ordered_sets],
        list(sizes.values()),
        [variable for found in noted for variable in found.integers if not variable.fixed],
        any(found.has_idle_units for found in noted),
    )


def _noted(block: BlockData) -> Nonconvexities:
    return vars(block).setdefault("_nonconvexities", Nonconvexities())


def expect_idle_units(model: BlockData) -> None:
    _noted(model).has_idle_units = True


def prepare(model: BlockData) -> None:
    """Make a copy of a user's model fit for the solvers, or raise InputError."""
    _noted(model)
    for block in list(blocks_of(model)):
        for component in list(block.component_objects(active=True, descend_into=False)):
            if not component.is_reference():
                _take_over(block, component)
    for statement in _own_statements(model):
        for node in _nodes(statement.expr):
            _refuse_if_rough(statement, node)
            if sizes := _sizes_in(node):
                _noted(statement.parent_block()).sizes += sizes
    _relax_integers(model)


def _relax_integers(model: BlockData) -> None:
    """The branching gives them whole values. Those of the networks and of the logic are GDPopt's."""
    blocks = list(blocks_of(model))
    taken = ComponentSet(count for network in networks_of(model) for count in network.counts())
    for block in blocks:
        booleans = block.component_data_objects(BooleanVar, descend_into=False)
        taken.update(binary for each in booleans if (binary := each.get_associated_binary()) is not None)
    for variable in (v for block in blocks for v in block.component_data_objects(Var, descend_into=False)):
        if variable.is_continuous() or variable.fixed or variable in taken:
            continue
        if not variable.is_integer():
            raise InputError(f"{variable.name} has a domain with gaps: state its choices as a Disjunction")
        variable.bounds, variable.domain = variable.bounds, Reals
        _noted(model).integers.append(variable)


def _take_over(block: BlockData, component: Component) -> None:
    kind = component.ctype
    if kind is SOSConstraint:
        _noted(block).ordered_sets += [OrderedSet.of(row) for row in component.values() if row.active]
        component.deactivate()
    elif kind not in _DATA | _ALGEBRA | _LOGIC:
        raise InputError(
            f"{component.name} is a {kind.__name__}, which the solvers cannot take: apply the Pyomo "
            "transformation that turns it into constraints, or deactivate it"
        )


def _is_unit(block: BlockData) -> bool:
    """Whether it is a unit model or a state, whose equations are its author's."""
    is_costing = block.parent_component().local_name == "costing" and not hasattr(block, "cost_process")
    return isinstance(block, ProcessBlockData) and not (isinstance(block, FlowsheetBlockData) or is_costing)


def _own_statements(block: BlockData) -> Iterator[ComponentData]:
    """The constraints and objectives that a user wrote: outside unit models, or in their costing."""
    if not _is_unit(block):
        yield from block.component_data_objects((Constraint, Objective), active=True, descend_into=False)
    for inner in block.component_data_objects((Block, Disjunct), active=True, descend_into=False):
        if inner.parent_block() is block and (not _is_unit(block) or inner.local_name == "costing"):
            yield from _own_statements(inner)


def _nodes(expression: NumericValue) -> Iterator[NumericExpression]:
    waiting, seen = [expression], set()
    while waiting:
        node = waiting.pop()
        if id(node) in seen or not (hasattr(node, "is_expression_type") and node.is_expression_type()):
            continue
        seen.add(id(node))
        if node.is_named_expression_type() and _is_unit(node.parent_block()):
            continue
        if isinstance(node, NumericExpression):
            yield node
        waiting.extend(node.args)


def _refuse_if_rough(statement: ComponentData, node: NumericExpression) -> None:
    name = node.getname()
    # Pyomo cannot write an Expr_if for a solver even where a Param decides it.
    if name not in _ROUGH or (is_fixed(node) and name != "Expr_if"):
        return
    if name == "abs" and _keeps_its_sign(node.arg(0)):
        return
    raise InputError(
        f"{statement.name} has {name}(), which is not smooth. State it as a Disjunction "
        "or a Piecewise, or use smooth_abs or smooth_max of idaes.core.util.math"
    )


def _keeps_its_sign(expression: NumericExpression) -> bool:
    try:
        low, high = compute_bounds_on_expr(expression)
    except KeyError:  # Pyomo has no bounds for some functions.
        return False
    return (low is not None and low >= 0) or (high is not None and high <= 0)


def _sizes_in(node: NumericExpression) -> list[Size]:
    if isinstance(node, PowExpression) and is_fixed(node.arg(1)):
        exponent = evaluate(node.arg(1))
    else:
        exponent = 0.5 if node.getname() == "sqrt" else 1.0
    if not 0 < exponent < 1:
        return []
    variables = list(identify_variables(node.arg(0), include_fixed=False))
    least = {id(variable): variable.lb or 0.0 for variable in variables}
    try:
        vanishes = evaluate(replace_expressions(node.arg(0), least)) == 0
    except ArithmeticError:
        vanishes = False
    return [Size(v, least[id(v)] if vanishes and v.has_lb() else None) for v in variables]
