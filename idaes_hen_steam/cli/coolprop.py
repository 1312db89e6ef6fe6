"""Loads CoolProp in a fraction of its usual time, for a process that needs only water."""

import os
import sys
from importlib import import_module

# Without this switch CoolProp first builds saturation tables for all of its fluids, which takes seconds.
# With it, saturation comes from the equation of state itself, as it did before CoolProp 7.
_SWITCH = "COOLPROP_DISABLE_SUPERANCILLARIES_ENTIRELY"


def load_for_water() -> None:
    """It holds for the whole process, so this is for the command line and not for the library."""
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
