"""What the figures and tables say about a design, worked out once.

A design that fails its audit is described too, so nothing here assumes that it fits its case.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

from idaes_hen_steam.case.exchangers import UnitClass
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.steam import Level
from idaes_hen_steam.case.streams import Kind
from idaes_hen_steam.core.saturation import saturation_temperature
from idaes_hen_steam.design.plant_record import LevelState
from idaes_hen_steam.design.record import Unit
from idaes_hen_steam.design.result import Design
from idaes_hen_steam.report.text import text_width
from idaes_hen_steam.targets.pinch import (
    Pinch,
    PinchTargets,
    heat_across_pinch,
    pinch_targets,
    utility_loads,
)

_WIDEST_TAG = 2.6  # in ems: what a circle of the grid diagram holds


@dataclass(frozen=True)
class Supply:
    """A steam level or a bought utility, with its load in the design and at the pinch target (kW)."""

    name: str
    kind: Kind
    t_supply: float
    t_target: float
    is_steam: bool
    load: float
    target: float


def approach(unit: Unit) -> float:
    return min(unit.hot_in - unit.cold_out, unit.hot_out - unit.cold_in)


def _condenses(level: LevelState) -> bool:
    """Whether its pressure lies between water's triple point and critical point."""
    return 0.00612 < level.pressure < 220.6


class Facts:
    def __init__(self, design: Design) -> None:
        self.design = design
        self.case = design.case
        self.record = design.record
        self.degree = "K" if self.case.temperature_unit == "K" else "°C"
        self._streams = {stream.name for stream in self.case.streams}
        self._numbers = {id(unit): index for index, unit in enumerate(self.record.units, 1)}

    @cached_property
    def faults(self) -> list[str]:
        return self.design.audit()

    @cached_property
    def targets(self) -> PinchTargets:
        return pinch_targets(self.case.streams, self.case.min_approach)

    @property
    def pinch(self) -> Pinch | None:
        """The hottest pinch, which the figures show."""
        return next(iter(self.targets.pinches), None)

    @cached_property
    def across_pinch(self) -> dict[str, float]:
        return heat_across_pinch(self.case, self.record, self.pinch) if self.pinch else {}

    @cached_property
    def supplies(self) -> list[Supply]:
        """Hottest first. A steam level stands at the pressure that the design chose."""
        loads: dict[str, float] = defaultdict(float)
        for unit in self.record.units:
            loads[unit.hot] += unit.duty
            loads[unit.cold] += unit.duty
        supplies = [
            Supply(row.name, row.kind, row.t_supply, row.t_target, row.is_steam, loads[row.name], row.load)
            for row in utility_loads(self._case_at_chosen_pressures()).loads
        ]
        return sorted(supplies, key=lambda supply: (supply.kind != "hot", -supply.t_supply))

    def _case_at_chosen_pressures(self) -> Case:
        steam = self.case.steam
        if steam is None:
            return self.case
        levels = {level.name: level for level in steam.levels}
        for state in self.levels:
            if _condenses(state):
                levels[state.name] = Level.model_construct(name=state.name, pressure=state.pressure)
        steam = steam.model_copy(update={"levels": tuple(levels.values())})
        return self.case.model_copy(update={"steam": steam})

    @property
    def levels(self) -> tuple[LevelState, ...]:
        return self.record.steam.levels if self.record.steam else ()

    def level_temperature(self, level: LevelState) -> float | None:
        if level.temperature is None and _condenses(level):
            return saturation_temperature(level.pressure) - self.case.kelvin_offset
        return level.temperature

    @cached_property
    def numbered(self) -> bool:
        """Whether the grid shows exchangers by number, because some name is too long for its circle."""
        return any(text_width(unit.name, 1) > _WIDEST_TAG for unit in self.record.units)

    def tag(self, unit: Unit) -> str:
        return str(self._numbers[id(unit)]) if self.numbered else unit.name

    def unit_class(self, unit: Unit) -> UnitClass:
        if unit.hot not in self._streams:
            return "heater"
        return "process" if unit.cold in self._streams else "cooler"

    def duty(self, unit_class: UnitClass) -> float:
        return sum(unit.duty for unit in self.record.units if self.unit_class(unit) == unit_class)
