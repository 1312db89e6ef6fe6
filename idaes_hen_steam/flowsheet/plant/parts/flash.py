"""Steam that is recovered from returned condensate."""

from idaes.core import UnitModelBlockData
from pyomo.environ import Constraint, units

from idaes_hen_steam.flowsheet.plant.limits import TRICKLE
from idaes_hen_steam.flowsheet.plant.mains import Return, condensate
from idaes_hen_steam.flowsheet.plant.parts.base import CasePart
from idaes_hen_steam.site.equipment.condensate import Flash
from idaes_hen_steam.unit_models.base import FLOW
from idaes_hen_steam.unit_models.flash_drum import FlashDrum


class FlashPart(CasePart[Flash]):
    kind = "flash"

    def build(self) -> UnitModelBlockData:
        return self.build_member("flash_drums", FlashDrum)

    def wire(self) -> None:
        mains, drum, piece = self.mains, self.unit, self.piece
        self.feed(condensate(piece.level))
        self.deliver(drum.steam_outlet, piece.outlet, sprayed=False)
        self.places["water_outlet"] = place = condensate(piece.outlet)
        mains.returns.append(Return(mains.numbered("flash_inlet", piece.level), drum.water_outlet, place))

    def limit(self) -> None:
        super().limit()
        now = self.mains.now
        left = self.mains.header(self.piece.level).returning(now) - self.unit.inlet_state[now].flow_mol
        self.unit.supply = Constraint(
            expr=units.convert(left, FLOW) >= -TRICKLE * FLOW, doc="Only what returns can be flashed"
        )
