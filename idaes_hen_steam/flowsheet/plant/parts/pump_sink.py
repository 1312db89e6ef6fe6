"""The steam that a heat pump raises. The pump itself is no part of the steam plant."""

from collections.abc import Iterator

from idaes.core import UnitModelBlockData

from idaes_hen_steam.design.plant_record import EquipmentState
from idaes_hen_steam.flowsheet.plant.mains import FEEDWATER
from idaes_hen_steam.flowsheet.plant.parts.base import CasePart
from idaes_hen_steam.flowsheet.plant.rows import specific_enthalpy
from idaes_hen_steam.site.dispatcher import Operation
from idaes_hen_steam.site.equipment.heat_pump import HeatPump
from idaes_hen_steam.site.plant import Plant
from idaes_hen_steam.unit_models.steam_raiser import SteamRaiser


class PumpSinkPart(CasePart[HeatPump]):
    kind = "heat_pump"

    @classmethod
    def serves(cls, piece: HeatPump, plant: Plant) -> bool:
        return any(level.name == piece.table.sink for level in plant.levels)

    def build(self) -> UnitModelBlockData:
        return self.build_member("heat_pump_boilers", SteamRaiser)

    def wire(self) -> None:
        assert self.piece.table.sink is not None
        self.draw(self.unit.inlet, FEEDWATER)
        self.deliver(self.unit.outlet, self.piece.table.sink, sprayed=False)

    def limit(self) -> None:
        """Its heat is the pump's to limit."""

    def set_flows(self, operation: Operation) -> None:
        water, steam = (
            specific_enthalpy(self.mains.state(port)) for port in (self.unit.inlet, self.unit.outlet)
        )
        self.mains.set_flow(self.unit.inlet, operation.flow(self.name, "sink") / (steam - water))

    def rows(self) -> Iterator[EquipmentState]:
        return (row for row in super().rows() if row.flow)
