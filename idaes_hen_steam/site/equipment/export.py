"""Steam that is sold."""

from collections.abc import Iterator
from dataclasses import dataclass

from idaes_hen_steam.site.equipment.base import COST, Conditions, Equipment, Path, header, total


@dataclass(frozen=True, kw_only=True)
class Export(Equipment):
    """Sells a level's steam at `price` ($/t). Its condensate is lost."""

    level: str
    price: float

    def paths(self, at: Conditions) -> Iterator[Path]:
        yield Path(total({header(self.level): -1.0, COST: -at.tonnes * self.price}, at.lost()))
