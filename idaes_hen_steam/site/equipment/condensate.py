"""What becomes of condensate: flash vessels, the condenser and the deaerator."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Self

from idaes_hen_steam.case import steam as tables
from idaes_hen_steam.core import water
from idaes_hen_steam.site.conditions import Conditions
from idaes_hen_steam.site.equipment.base import Equipment, Path, offer
from idaes_hen_steam.site.terms import (
    COOLING,
    DEAERATOR_HEAT,
    EXHAUST,
    HEATED,
    HEATING,
    Variable,
    flashed,
    header,
    times,
    total,
)

if TYPE_CHECKING:
    from idaes_hen_steam.site.plant import Plant

DEAERATOR = "deaerator"


@dataclass(frozen=True, kw_only=True)
class Flash(Equipment):
    """Flashes condensate that returns from `level`, before it has cooled, into the main of `outlet`."""

    keeps_name: ClassVar[bool] = False

    level: str
    outlet: str

    @classmethod
    def offered(cls, plant: Plant) -> Iterator[Self]:
        for level in plant.levels:
            if level.flash_to is not None:
                yield cls(name=f"{level.name} flash", level=level.name, outlet=level.flash_to)

    def paths(self, at: Conditions) -> Iterator[Path]:
        liquid, vapour = at.liquid(self.outlet), at.vapour(self.outlet)
        steam = (at.liquid(self.level) - liquid) / (vapour - liquid)
        diverted = total({flashed(self.level): 1.0}, times(-1, at.returning(at.returned(self.level))))
        outlets = times(steam, at.arriving(self.outlet, vapour)), times(1 - steam, at.returning(liquid))
        yield Path(total(diverted, *outlets))


@dataclass(frozen=True, kw_only=True)
class Condenser(Equipment):
    """Returns exhaust to the deaerator. Without a vent it takes just enough to cool that."""

    keeps_name: ClassVar[bool] = False

    table: tables.Condenser

    @classmethod
    def offered(cls, plant: Plant) -> Iterator[Self]:
        if not (steam := plant.steam) or not (table := steam.condenser):
            return
        if steam.turbine or any(turbine.outlet == tables.CONDENSER for turbine in steam.turbines):
            switch = tables.CONDENSER if table.fixed_cost else None
            yield cls(table=table, **offer(tables.CONDENSER, table, switch))

    def paths(self, at: Conditions) -> Iterator[Path]:
        condensate = at.returning(water.saturated_liquid(self.table.pressure))
        yield Path(total({EXHAUST: -1.0}, condensate, {} if at.steam.vents else {COOLING: 1.0}))


@dataclass(frozen=True, kw_only=True)
class Deaerator(Equipment):
    """Its branches are the levels whose steam may heat it, and None for its vent."""

    keeps_name: ClassVar[bool] = False

    table: tables.Deaerator

    @classmethod
    def offered(cls, plant: Plant) -> Iterator[Self]:
        if plant.steam and plant.steam.deaerator:
            yield cls(name=DEAERATOR, table=plant.steam.deaerator)

    def heating_level(self, at: Conditions) -> str | None:
        """The lowest level at or above its pressure."""
        levels = (level.name for level in reversed(at.steam.descending_levels))
        return next((name for name in levels if at.pressures[name] >= self.table.pressure * (1 - 1e-9)), None)

    def paths(self, at: Conditions) -> Iterator[Path]:
        for level in at.pressures:
            yield Path(total({header(level): -1.0, HEATING: 1.0}, at.returning(at.held(level))), level)
        if self.table.vent:
            flashing = at.feedwater - water.saturated_vapour(self.table.pressure)
            yield Path(total({DEAERATOR_HEAT: flashing, COOLING: 1.0}, at.lost()))

    def variables(self, at: Conditions, flow_limit: float) -> Iterator[Variable]:
        """Only the heating level's branch is open."""
        branches = (None, self.heating_level(at))
        for flow in super().variables(at, flow_limit):
            yield flow if flow.column.branch in branches else flow._replace(most=0.0)
        yield Variable(HEATED, {HEATING: -flow_limit, COOLING: flow_limit}, most=1.0)
