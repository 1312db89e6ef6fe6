"""Gas turbines with heat recovery."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Self

from idaes_hen_steam.case import steam as tables
from idaes_hen_steam.core import water
from idaes_hen_steam.site.conditions import Conditions
from idaes_hen_steam.site.equipment.base import USUAL_HEAT, Equipment, Path
from idaes_hen_steam.site.equipment.turbines import generating
from idaes_hen_steam.site.terms import header, total

if TYPE_CHECKING:
    from idaes_hen_steam.site.plant import Plant

STEAM, BYPASS = "steam", "bypass"


@dataclass(frozen=True, kw_only=True)
class GasTurbine(Equipment):
    """Its branches are the kW of power whose exhaust raises all the steam that it can, and none."""

    in_kilowatts: ClassVar[bool] = True

    table: tables.GasTurbine

    @classmethod
    def offered(cls, plant: Plant) -> Iterator[Self]:
        for table in plant.steam.gas_turbines if plant.steam else ():
            yield cls(
                name=table.name,
                switch=table.name,
                fixed_cost=table.fixed_cost,
                max_flow=table.max_power,
                size_costs={"power": table.power_cost},
                table=table,
            )

    def most(self, flow_limit: float) -> float:
        """Its power does not depend on any use for steam."""
        return self.table.max_power

    def most_steam(self) -> float:
        return self.table.max_power / self.table.efficiency / USUAL_HEAT

    def steam_raised(self, at: Conditions) -> float:
        """kg/s for each kW of power, as far as both the pinch and the stack temperature allow."""
        table, level = self.table, self.table.level
        exhaust = table.exhaust_temperature + at.kelvin_offset
        heat_capacity = (1 / table.efficiency - 1) / (exhaust - tables.AMBIENT_KELVIN)
        pinch = water.boiling_point(at.pressures[level]) + table.pinch
        to_the_pinch = (exhaust - pinch) / (at.held(level) - at.liquid(level))
        to_the_stack = (exhaust - table.stack_kelvin(at.kelvin_offset)) / (at.held(level) - at.feedwater)
        return heat_capacity * min(to_the_pinch, to_the_stack)

    def paths(self, at: Conditions) -> Iterator[Path]:
        table = self.table
        burnt = at.burning(1 / table.efficiency, table.fuel_price, table.co2)
        running = total(generating(self.name, 1.0), burnt)
        yield Path(total(running, {header(table.level): self.steam_raised(at)}), STEAM)
        yield Path(running, BYPASS)

    def faults(self, at: Conditions, unit: str) -> Iterator[str]:
        table, level = self.table, at.levels[self.table.level]
        pinch = water.boiling_point(at.pressures[level.name]) - at.kelvin_offset + table.pinch
        if table.exhaust_temperature <= (needed := max(pinch, level.temperature or pinch)):
            yield (
                f"steam.gas_turbines.{self.name}.exhaust_temperature: {table.exhaust_temperature:g} {unit} "
                f"cannot raise the steam of {level.name}, which needs more than {needed:.1f} {unit}"
            )
