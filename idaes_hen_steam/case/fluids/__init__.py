"""Fluids by their CoolProp names. CoolProp takes seconds to import, so each function imports it itself."""

from idaes_hen_steam.case.fluids.names import saturation_range
from idaes_hen_steam.case.fluids.tracing import trace_fluid

__all__ = ["saturation_range", "trace_fluid"]
