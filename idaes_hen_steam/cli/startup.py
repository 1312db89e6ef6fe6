"""Spares the command the slowest imports. These hold for a whole process, so the library does without."""

import os
import sys
from importlib import import_module
from types import ModuleType
from typing import Any

# Without this switch CoolProp first builds saturation tables for all of its fluids, which takes seconds.
# With it, saturation comes from the equation of state itself, as it did before CoolProp 7.
_SWITCH = "COOLPROP_DISABLE_SUPERANCILLARIES_ENTIRELY"


def load_for_water() -> None:
    """Load CoolProp in a fraction of its usual time, for a process that needs only water."""
    if "CoolProp" in sys.modules or _SWITCH in os.environ:
        return
    sys.stdout.flush()
    output = os.dup(1)
    os.environ[_SWITCH] = "1"
    try:
        with open(os.devnull, "w") as void:  # noqa: PTH123
            os.dup2(void.fileno(), 1)  # CoolProp announces the switch on standard output.
            import_module("CoolProp.CoolProp").PropsSI("molar_mass", "Water")
    finally:
        os.dup2(output, 1)
        os.close(output)
        del os.environ[_SWITCH]


class _Deferred(ModuleType):
    """Stands for a module until something of it is asked for."""

    __file__ = None  # `inspect` asks every module for this.

    def __getattr__(self, name: str) -> Any:
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]
        return getattr(import_module(self.__name__), name)


def defer_statistics() -> None:
    """Pyomo imports `scipy.stats` along with any part of SciPy. That takes a second, and nothing uses it."""
    sys.modules.setdefault("scipy.stats", _Deferred("scipy.stats"))
