"""The kinds of equipment in a steam system. A new kind is a `Piece` in a file of its own, and a line here."""

from idaes_hen_steam.audit.site.equipment import (
    boilers,
    compressor,
    condensate,
    condenser,
    deaerator,
    gas_turbine,
    header,
    loads,
    turbines,
    valve,
)
from idaes_hen_steam.audit.site.equipment.piece import Piece

KINDS: tuple[type[Piece], ...] = (
    boilers.Boiler,
    turbines.Turbine,
    gas_turbine.GasTurbine,
    compressor.Compressor,
    condenser.Condenser,
    deaerator.Deaerator,
    valve.Valve,
    header.Spray,
    header.Drain,
    loads.Heaters,
    loads.Users,
    loads.Generators,
    loads.PumpSink,
    loads.Export,
    condensate.Return,
    condensate.Flash,
)
