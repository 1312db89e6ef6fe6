"""The condenser, which takes every turbine's exhaust."""

from idaes.core import UnitModelBlockData

from idaes_hen_steam.costing.methods import cost_condenser
from idaes_hen_steam.flowsheet.plant.limits import Meter
from idaes_hen_steam.flowsheet.plant.mains import EXHAUST, HOTWELL, Return
from idaes_hen_steam.flowsheet.plant.parts.base import CasePart, Stage
from idaes_hen_steam.site.equipment.condensate import Condenser


class CondenserPart(CasePart[Condenser]):
    kind = "condenser"
    stage = Stage.CONDENSER
    costing_method = cost_condenser
    priced_keys = ("fixed_cost", "cooling_price")

    def build(self) -> UnitModelBlockData:
        further = [f"inlet_{number + 1}" for number in range(1, len(self.mains.exhausts))]
        return self.build_replaceable(further_inlets=further)

    def wire(self) -> None:
        mains, condenser = self.mains, self.unit
        for exhaust, name in zip(mains.exhausts, ["inlet", *condenser.config.further_inlets], strict=True):
            mains.connect(exhaust, condenser.component(name))
            self.places[name] = EXHAUST
        self.places["outlet"] = HOTWELL
        mains.returns.append(Return("cooling_inlet", condenser.outlet, HOTWELL))

    @property
    def meter(self) -> Meter:
        return self.mains.meter(self.unit.outlet)
