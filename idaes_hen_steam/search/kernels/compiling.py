"""How the kernels are compiled."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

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
# Those whose private methods `_Unoptimised` has been tried on. Any other compiles in its own way.
_KNOWN_NUMBAS = [(0, 68)]


class _Unoptimised(JITCodeLibrary):
    """The code of a kernel, which is optimised and assembled only as part of an entry point.

    numba would do both for each kernel, together with all that it calls, and so take much longer.
    """

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # which keeps a copy
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"
        super()._finalize_final_module()


class _KernelCompiler(Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _Unoptimised(self.state.targetctx.codegen(), "kernel")
        return super().define_pipelines()


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that only other kernels call."""
    pipeline = _KernelCompiler if tuple(numba.version_info[:2]) in _KNOWN_NUMBAS else Compiler
    options: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True, "pipeline_class": pipeline}
    return numba.njit(**options)(function)


def entry_point(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    try:
        return numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:  # neither the package's folder nor the user's cache can be written
        return numba.njit(nogil=True, **_OPTIONS)(function)
