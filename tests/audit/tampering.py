"""Changes to a sound design, which the audit must notice."""

import copy
from functools import reduce
from operator import getitem

from design.worked_designs import as_record
from hypothesis import strategies as st

from idaes_hen_steam.audit.whole import audit

WILD = st.sampled_from([-1.7e308, -7.0, -5e-324, 0.0, 5e-324, 1e-12, 1e7, 1.7e308])


def changed(design, changes):
    """The record with each dotted key set to a value, or passed through a function."""
    design = copy.deepcopy(design)
    for key, value in changes.items():
        *path, last = (int(part) if part.isdigit() else part for part in key.split("."))
        table = reduce(getitem, path, design)
        table[last] = value(table[last]) if callable(value) else value
    return as_record(design)


def faults(case, record):
    return "\n".join(audit(case, record))


def numbers(node, path=()):
    """The dotted key of every figure in a design."""
    if isinstance(node, dict | list):
        for key, value in node.items() if isinstance(node, dict) else enumerate(node):
            yield from numbers(value, (*path, str(key)))
    elif not isinstance(node, str | bool | None) and path[-1] not in ("position", "stages", "format"):
        yield ".".join(path)
