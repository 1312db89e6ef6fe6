"""The deaerator, where condensate, make-up and heating steam become feedwater."""

from collections.abc import Iterator
from typing import Self

from idaes_hen_steam.audit import water
from idaes_hen_steam.audit.site.balances import Place
from idaes_hen_steam.audit.site.equipment.condensate import returned_enthalpies
from idaes_hen_steam.audit.site.equipment.piece import FEED, HOTWELL, OUTSIDE, Duty, Piece, Plant, Running
from idaes_hen_steam.case import tolerances
from idaes_hen_steam.design.plant_record import EquipmentState


class Deaerator(Piece):
    kind = "deaerator"
    is_mixer = True

    @classmethod
    def offered(cls, plant: Plant) -> Iterator[Self]:
        at, table = plant.at, plant.steam.deaerator
        if table is None:
            return
        inlets: dict[Place, float | None] = {("condensate", level): h for level, h in at.liquid.items()}
        inlets |= {("return", level): h for level, h in returned_enthalpies(plant).items()}
        inlets |= plant.headers(*at.heating_levels()) | {HOTWELL: None, OUTSIDE: at.makeup}
        outlets: dict[Place, float | None] = {FEED: water.saturated_enthalpy(table.pressure, 0)}
        if table.vent:
            outlets[OUTSIDE] = water.saturated_enthalpy(table.pressure, 1)
        yield cls(plant, inlets, outlets)

    def run(self, duty: Duty) -> Running:
        cost = self.plant.tonnes(duty.total("in", "outside")) * self.plant.steam.makeup_price
        return Running(duty.total("in"), costs={"water": cost})

    def is_listed_as(self, row: EquipmentState) -> bool:
        return True

    def heating(self, duty: Duty) -> float:
        """The kg/s of steam that it takes."""
        return duty.total("in", "header")

    def cooling(self, duty: Duty) -> float:
        """The kg/s by which it gets rid of heat: its vent or, if it has none, condensed exhaust."""
        return duty.total("out", "outside") if self.plant.steam.vents else duty.total("in", "hotwell")

    def faults(self, duty: Duty) -> Iterator[str]:
        if min(self.heating(duty), self.cooling(duty)) > tolerances.LEAST_FLOW:
            how = "vents" if self.plant.steam.vents else "is cooled by condensed exhaust"
            yield f"it takes {self.heating(duty):.6g} kg/s of steam while it {how}"
