"""The kinds of equipment that a site may have, each with its linear form at given conditions."""

from idaes_hen_steam.site.equipment.base import Equipment
from idaes_hen_steam.site.equipment.boilers import LevelBoiler, MainBoiler
from idaes_hen_steam.site.equipment.compressor import Compressor
from idaes_hen_steam.site.equipment.condensate import Condenser, Deaerator, Flash
from idaes_hen_steam.site.equipment.export import Export
from idaes_hen_steam.site.equipment.gas_turbine import GasTurbine
from idaes_hen_steam.site.equipment.heat_pump import HeatPump
from idaes_hen_steam.site.equipment.loop import Loop
from idaes_hen_steam.site.equipment.turbines import LevelTurbine, MainTurbine
from idaes_hen_steam.site.equipment.valve import Valve

KINDS: tuple[type[Equipment], ...] = (
    MainBoiler,
    MainTurbine,
    LevelBoiler,
    LevelTurbine,
    Compressor,
    GasTurbine,
    Valve,
    Export,
    Flash,
    Condenser,
    Deaerator,
    HeatPump,
    Loop,
)
"""Their order only decides how equipment is listed."""
