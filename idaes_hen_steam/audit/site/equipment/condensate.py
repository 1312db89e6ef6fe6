"""The two things that may happen to returned condensate: it cools on its way, or it is flashed."""

from collections.abc import Iterator
from typing import Self

from idaes_hen_steam.audit import water
from idaes_hen_steam.audit.site.equipment.piece import Duty, Piece, Plant, Running


def returned_enthalpies(plant: Plant) -> dict[str, float]:
    """By level, of condensate that has cooled."""
    at = plant.at
    return {
        level.name: water.liquid_enthalpy(
            at.pressures[level.name], level.return_temperature + at.kelvin_offset
        )
        for level in plant.steam.levels
        if level.return_temperature is not None
    }


class Return(Piece):
    kind = "return"

    def __init__(self, plant: Plant, level: str, cooled: float) -> None:
        super().__init__(plant, {("condensate", level): plant.at.liquid[level]}, {("return", level): cooled})
        self._level = level

    @classmethod
    def offered(cls, plant: Plant) -> Iterator[Self]:
        return (cls(plant, level, cooled) for level, cooled in returned_enthalpies(plant).items())

    def run(self, duty: Duty) -> Running:
        return Running(duty.total("in"), heat=duty.gain, returned={self._level: -duty.total("in")})


class Flash(Piece):
    kind = "flash"

    def __init__(self, plant: Plant, level: str, lower: str) -> None:
        hot, liquid, vapour = plant.at.liquid[level], plant.at.liquid[lower], plant.at.vapour[lower]
        header, condensate = ("header", lower), ("condensate", lower)
        super().__init__(plant, {("condensate", level): hot}, {header: vapour, condensate: liquid})
        self._level, self.shares[header] = level, max(hot - liquid, 0.0) / (vapour - liquid)

    @classmethod
    def offered(cls, plant: Plant) -> Iterator[Self]:
        return (cls(plant, level.name, level.flash_to) for level in plant.steam.levels if level.flash_to)

    def run(self, duty: Duty) -> Running:
        return Running(duty.total("in"), returned={self._level: -duty.total("in")})
