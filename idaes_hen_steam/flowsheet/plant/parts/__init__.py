"""The wiring of each kind of equipment in the steam plant, and the registry of those kinds."""

from idaes_hen_steam.flowsheet.plant.mains import Mains
from idaes_hen_steam.flowsheet.plant.parts.base import CasePart
from idaes_hen_steam.flowsheet.plant.parts.boilers import LevelBoilerPart, MainBoilerPart
from idaes_hen_steam.flowsheet.plant.parts.compressor import CompressorPart
from idaes_hen_steam.flowsheet.plant.parts.condenser import CondenserPart
from idaes_hen_steam.flowsheet.plant.parts.deaerator import DeaeratorPart
from idaes_hen_steam.flowsheet.plant.parts.export import ExportPart
from idaes_hen_steam.flowsheet.plant.parts.flash import FlashPart
from idaes_hen_steam.flowsheet.plant.parts.gas_turbine import GasTurbinePart
from idaes_hen_steam.flowsheet.plant.parts.pump_sink import PumpSinkPart
from idaes_hen_steam.flowsheet.plant.parts.turbines import LevelTurbinePart, MainTurbinePart
from idaes_hen_steam.flowsheet.plant.parts.valve import ValvePart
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

# None for a kind that holds no steam.
KINDS: dict[type[Equipment], type[CasePart] | None] = {
    MainBoiler: MainBoilerPart,
    MainTurbine: MainTurbinePart,
    LevelBoiler: LevelBoilerPart,
    LevelTurbine: LevelTurbinePart,
    Compressor: CompressorPart,
    GasTurbine: GasTurbinePart,
    Valve: ValvePart,
    Export: ExportPart,
    Flash: FlashPart,
    HeatPump: PumpSinkPart,
    Loop: None,
    Condenser: CondenserPart,
    Deaerator: DeaeratorPart,
}


def install(mains: Mains) -> list[CasePart]:
    """Add the case's equipment to the plant, in the order in which the water passes it."""
    pairs = [(KINDS[type(piece)], piece) for piece in mains.data.equipment]
    wanted = [(kind, piece) for kind, piece in pairs if kind and kind.serves(piece, mains.data)]
    return [kind(piece, mains) for kind, piece in sorted(wanted, key=lambda pair: pair[0].stage)]
