"""Design a heat exchanger network and its steam plant together, as an IDAES flowsheet.

Each name is imported on first use, because IDAES and CoolProp take seconds to load.
"""

import sys
from importlib import import_module
from typing import Any

_HOMES = {
    "Boiler": "unit_models.boiler",
    "Condenser": "unit_models.condenser",
    "CoolPropSteamParameterBlock": "properties",
    "Deaerator": "unit_models.deaerator",
    "Design": "design.result",
    "Desuperheater": "unit_models.desuperheater",
    "ExtractionTurbine": "unit_models.extraction_turbine",
    "HeatExchangerNetwork": "unit_models.network",
    "HenSteamCosting": "costing",
    "build_flowsheet": "flowsheet.assembly",
    "build_stock_flowsheet": "flowsheet.stock",
    "front": "studies.front",
    "load_case": "case",
    "sweep": "studies.sweeping",
    "synthesize": "solve.synthesis",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    found = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    _register_solver()
    return found


def _register_solver() -> None:
    """Pyomo has no entry point for solvers, so `hen_steam` is registered once both are imported."""
    if "pyomo.environ" in sys.modules:
        import_module(f"{__name__}.solve.pyomo_solver")


def __dir__() -> list[str]:
    return __all__


_register_solver()
