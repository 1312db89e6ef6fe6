"""How the kernels are compiled."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

# numba compiles a kernel once for each combination of integer widths and constants that it is called with.
# Indices are widened and flags made plain, so that each kernel is compiled once.
wide: Any = np.int64
truth: Any = np.bool_
# An index that cannot be negative spares the test for one that counts from the end.
unsigned: Any = np.uint64

# No reference counts (`_nrt`), as nothing is allocated.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
    "no_rewrites": True,
}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that only other kernels call."""
    options: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True}
    return numba.njit(**options)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """For a function with one caller. numba optimises each `kernel` anew with everything that it calls."""
    return numba.njit(inline="always", **_OPTIONS)(function)


def entry_point(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    try:
        return numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:  # neither the package's folder nor the user's cache can be written
        return numba.njit(nogil=True, **_OPTIONS)(function)
