"""Starting values."""

from typing import Any


def set_free(variable: Any, number: Any) -> None:
    """Give a variable a value, unless it is fixed."""
    if not variable.fixed:
        variable.set_value(number, skip_validation=True)


def choose(chosen: bool, disjunct: Any, other: Any) -> None:
    """Start one of two disjuncts as true and the other as false."""
    set_free(disjunct.indicator_var, chosen)
    set_free(other.indicator_var, not chosen)


def holds(disjunct: Any) -> bool:
    return (disjunct.binary_indicator_var.value or 0) > 0.5
