"""Design a heat exchanger network and its steam plant together, as an IDAES flowsheet.

Each name is imported on first use, because IDAES and CoolProp take seconds to load.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    # IDAES makes each block class at run time. A block with no index is an instance of its data class.
    from idaes_hen_steam.costing import HenSteamCostingData as HenSteamCosting
    from idaes_hen_steam.design.rated import rate
    from idaes_hen_steam.design.result import Design
    from idaes_hen_steam.flowsheet.assembly import build_flowsheet
    from idaes_hen_steam.flowsheet.stock.assembly import build_stock_flowsheet
    from idaes_hen_steam.properties.parameters import (
        CoolPropSteamParameterData as CoolPropSteamParameterBlock,
    )
    from idaes_hen_steam.readers.case_file import load_case
    from idaes_hen_steam.solve.run.synthesis import synthesize
    from idaes_hen_steam.studies.front import front
    from idaes_hen_steam.studies.sweeping import sweep
    from idaes_hen_steam.unit_models.boiler import BoilerData as Boiler
    from idaes_hen_steam.unit_models.condenser import CondenserData as Condenser
    from idaes_hen_steam.unit_models.deaerator import DeaeratorData as Deaerator
    from idaes_hen_steam.unit_models.desuperheater import DesuperheaterData as Desuperheater
    from idaes_hen_steam.unit_models.extraction_turbine import ExtractionTurbineData as ExtractionTurbine
    from idaes_hen_steam.unit_models.gas_turbine import GasTurbineData as GasTurbine
    from idaes_hen_steam.unit_models.heat_pump import HeatPumpData as HeatPump
    from idaes_hen_steam.unit_models.loop import LoopData as Loop
    from idaes_hen_steam.unit_models.network import HeatExchangerNetworkData as HeatExchangerNetwork
    from idaes_hen_steam.unit_models.network.host import WellMixed

_HOMES = {
    "Boiler": "unit_models.boiler",
    "Condenser": "unit_models.condenser",
    "CoolPropSteamParameterBlock": "properties",
    "Deaerator": "unit_models.deaerator",
    "Design": "design.result",
    "Desuperheater": "unit_models.desuperheater",
    "ExtractionTurbine": "unit_models.extraction_turbine",
    "GasTurbine": "unit_models.gas_turbine",
    "HeatExchangerNetwork": "unit_models.network",
    "HeatPump": "unit_models.heat_pump",
    "HenSteamCosting": "costing",
    "Loop": "unit_models.loop",
    "WellMixed": "unit_models.network.host",
    "build_flowsheet": "flowsheet.assembly",
    "build_stock_flowsheet": "flowsheet.stock.assembly",
    "front": "studies.front",
    "load_case": "readers.case_file",
    "rate": "design.rated",
    "sweep": "studies.sweeping",
    "synthesize": "solve.run.synthesis",
}
# Written out, since type checkers do not run the module.
__all__ = [
    "Boiler",
    "Condenser",
    "CoolPropSteamParameterBlock",
    "Deaerator",
    "Design",
    "Desuperheater",
    "ExtractionTurbine",
    "GasTurbine",
    "HeatExchangerNetwork",
    "HeatPump",
    "HenSteamCosting",
    "Loop",
    "WellMixed",
    "build_flowsheet",
    "build_stock_flowsheet",
    "front",
    "load_case",
    "rate",
    "sweep",
    "synthesize",
]


def _load(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    found = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    _register_solver()
    return found


def _register_solver() -> None:
    """Pyomo has no entry point for solvers, so `hen_steam` is registered once both are imported."""
    if "pyomo.environ" in sys.modules:
        import_module(f"{__name__}.solve.run.pyomo_solver")


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:  # Or a misspelt name would pass as Any.
    __getattr__ = _load

_register_solver()
