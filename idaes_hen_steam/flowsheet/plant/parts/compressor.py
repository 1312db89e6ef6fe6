"""Vapour recompression."""

from idaes.core import UnitModelBlockData

from idaes_hen_steam.costing.methods import cost_compressor
from idaes_hen_steam.flowsheet.plant.mains import header
from idaes_hen_steam.flowsheet.plant.parts.base import CasePart
from idaes_hen_steam.site.equipment.compressor import Compressor
from idaes_hen_steam.unit_models.base import Quantity
from idaes_hen_steam.unit_models.machines import SteamCompressor


class CompressorPart(CasePart[Compressor]):
    kind = "compressor"
    draws_power = True
    costing_method = cost_compressor
    priced_keys = ("fixed_cost", "power_cost")

    def build(self) -> UnitModelBlockData:
        return self.build_member("compressors", SteamCompressor)

    def wire(self) -> None:
        self.feed(header(self.piece.table.inlet))
        self.deliver(self.unit.outlet, self.piece.table.outlet)
        self.outlets[None] = self.unit.outlet

    def specify(self) -> None:
        self.unit.efficiency_isentropic.fix(self.piece.table.isentropic_efficiency)
        self.unit.motor_efficiency.fix(self.piece.table.motor_efficiency)

    @property
    def power(self) -> Quantity:
        return -self.unit.power[self.mains.now]

    def costing_arguments(self) -> dict[str, object]:
        return self.power_size()
