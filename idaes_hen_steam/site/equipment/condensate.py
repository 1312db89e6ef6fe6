"""The condenser and the deaerator."""

from collections.abc import Iterator
from dataclasses import dataclass

from idaes_hen_steam.case import steam as tables
from idaes_hen_steam.core import water
from idaes_hen_steam.site.equipment.base import (
    DEAERATOR_HEAT,
    EXHAUST,
    Balance,
    Conditions,
    Equipment,
    Path,
    header,
    total,
)

# The flows that heat the deaerator, and those that only cool it. One of the two sums is zero.
HEATING = Balance("deaerator mode", "heating")
COOLING = Balance("deaerator mode", "cooling")


@dataclass(frozen=True, kw_only=True)
class Condenser(Equipment):
    """Returns exhaust to the deaerator. Without a vent it takes just enough to cool that."""

    table: tables.Condenser

    def paths(self, at: Conditions) -> Iterator[Path]:
        condensate = at.returning(water.saturated_liquid(self.table.pressure))
        yield Path(total({EXHAUST: -1.0}, condensate, {} if at.steam.vents else {COOLING: 1.0}))


@dataclass(frozen=True, kw_only=True)
class Deaerator(Equipment):
    """Its branches are the level whose steam heats it, and None for its vent."""

    table: tables.Deaerator

    def heating_level(self, at: Conditions) -> str | None:
        """The lowest level at or above its pressure."""
        levels = (level.name for level in reversed(at.steam.descending_levels))
        return next((name for name in levels if at.pressures[name] >= self.table.pressure * (1 - 1e-9)), None)

    def paths(self, at: Conditions) -> Iterator[Path]:
        if (level := self.heating_level(at)) is not None:
            yield Path(total({header(level): -1.0, HEATING: 1.0}, at.returning(at.vapour(level))), level)
        if self.table.vent:
            flashing = at.feedwater - water.saturated_vapour(self.table.pressure)
            yield Path(total({DEAERATOR_HEAT: flashing, COOLING: 1.0}, at.lost()))
