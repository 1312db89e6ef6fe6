"""Whether an expression is linear in the variables that are not fixed.

Pyomo's `polynomial_degree` goes through all of a steam property to say no. This stops at the first sign.
"""

from pyomo.core.expr import numeric_expr as nodes
from pyomo.environ import value

_CONSTANT, _LINEAR, _NONLINEAR = range(3)


def is_linear(expression: nodes.NumericValue) -> bool:
    try:
        return _degree(expression) != _NONLINEAR
    except RecursionError:
        return expression.polynomial_degree() in (0, 1)


def _degree(node: nodes.NumericValue) -> int:
    if node.__class__ in nodes.native_types or not node.is_potentially_variable():
        return _CONSTANT
    if not node.is_expression_type():
        return _CONSTANT if node.fixed else _LINEAR
    if isinstance(node, nodes.ProductExpression):
        return _product_degree(*node.args)
    if isinstance(node, nodes.DivisionExpression):
        return _degree(node.arg(0)) if _degree(node.arg(1)) == _CONSTANT else _NONLINEAR
    if (
        isinstance(node, nodes.PowExpression)
        and _degree(node.arg(1)) == _CONSTANT
        and value(node.arg(1)) == 1
    ):
        return _degree(node.arg(0))
    adds = isinstance(node, nodes.SumExpression | nodes.NegationExpression) or node.is_named_expression_type()
    highest = _CONSTANT
    for argument in node.args:
        highest = max(highest, _degree(argument))
        if highest > adds:
            return _NONLINEAR
    return highest


def _product_degree(first: nodes.NumericValue, second: nodes.NumericValue) -> int:
    """A factor that is fixed at 0 hides the other, as a flow does an enthalpy."""
    if (degree := _degree(first)) == _NONLINEAR:
        return _CONSTANT if getattr(second, "fixed", False) and second.value == 0 else _NONLINEAR
    if degree == _CONSTANT and value(first, exception=False) == 0:
        return _CONSTANT
    return min(degree + _degree(second), _NONLINEAR)
