"""Steam that is sold."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Self

from idaes_hen_steam.site.conditions import Conditions
from idaes_hen_steam.site.equipment.base import Equipment, Path
from idaes_hen_steam.site.terms import (
    COST,
    header,
    total,
)

if TYPE_CHECKING:
    from idaes_hen_steam.site.plant import Plant


@dataclass(frozen=True, kw_only=True)
class Export(Equipment):
    """Sells a level's steam at `price` ($/t). Its condensate is lost."""

    keeps_name: ClassVar[bool] = False

    level: str
    price: float

    @classmethod
    def offered(cls, plant: Plant) -> Iterator[Self]:
        for level in plant.levels:
            if (price := level.export_price) is not None:
                yield cls(
                    name=f"{level.name} export", level=level.name, price=price, max_flow=level.max_export
                )

    def paths(self, at: Conditions) -> Iterator[Path]:
        yield Path(total({header(self.level): -1.0, COST: -at.tonnes * self.price}, at.lost()))
