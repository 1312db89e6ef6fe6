"""What keeps a main in its state: the spray for steam that is too hot, and the drain for what is wet."""

from collections.abc import Iterator
from typing import Self

from idaes_hen_steam.audit.site.equipment.piece import Duty, Piece, Plant


class _Fitting(Piece):
    def paths(self) -> Iterator[Duty]:
        """It has no flow of its own choosing: the steam that arrives decides it."""
        return iter(())


class Spray(_Fitting):
    kind = "spray"

    @classmethod
    def offered(cls, plant: Plant) -> Iterator[Self]:
        for name in plant.at.pressures:
            yield cls(plant, plant.feed(name), {("header", name): plant.at.feed(name)})


class Drain(_Fitting):
    kind = "drain"

    @classmethod
    def offered(cls, plant: Plant) -> Iterator[Self]:
        for name, liquid in plant.at.liquid.items():
            if name not in plant.at.superheated:
                yield cls(plant, {("header", name): liquid}, {("condensate", name): liquid})
