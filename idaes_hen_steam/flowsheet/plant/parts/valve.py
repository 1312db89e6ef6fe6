"""Let-down valves."""

from idaes.core import UnitModelBlockData

from idaes_hen_steam.flowsheet.plant.mains import LIVE_STEAM, header
from idaes_hen_steam.flowsheet.plant.parts.base import CasePart
from idaes_hen_steam.site.equipment.valve import Valve
from idaes_hen_steam.unit_models.machines import LetDownValve


class ValvePart(CasePart[Valve]):
    kind = "valve"

    def build(self) -> UnitModelBlockData:
        return self.build_member("let_down_valves", LetDownValve)

    def wire(self) -> None:
        self.feed(LIVE_STEAM if self.piece.inlet is None else header(self.piece.inlet))
        self.deliver(self.unit.outlet, self.piece.outlet)

    def energies(self) -> dict[str, float]:
        return {}
