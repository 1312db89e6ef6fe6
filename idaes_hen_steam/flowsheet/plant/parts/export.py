"""Steam that is sold."""

from idaes.core import UnitModelBlockData
from idaes.models.unit_models import Product

from idaes_hen_steam.costing.methods import cost_water
from idaes_hen_steam.design.plant_record import PortState
from idaes_hen_steam.flowsheet.plant.mains import OUTSIDE, header
from idaes_hen_steam.flowsheet.plant.parts.base import CasePart
from idaes_hen_steam.flowsheet.plant.prices import Key, PriceList
from idaes_hen_steam.site.equipment.export import Export


class ExportPart(CasePart[Export]):
    kind = "export"
    costing_method = cost_water

    def build(self) -> UnitModelBlockData:
        return self.build_member("exports", Product)

    def wire(self) -> None:
        self.feed(header(self.piece.level))

    def price_list(self) -> PriceList:
        key = Key(self.mains.level(self.piece.level), "export_price")
        return PriceList(self.unit, {"price": key}, self.mains.steam.operating_hours)

    def costing_arguments(self) -> dict[str, object]:
        return {"category": "steam_revenue"}

    def estimate(self) -> None:
        """Its one state is that of its pipe."""

    def ports(self) -> list[PortState]:
        (inlet,) = super().ports()
        return [inlet, inlet.model_copy(update={"name": "outlet", "direction": "out", **OUTSIDE._asdict()})]
