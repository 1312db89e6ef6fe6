"""Heat pumps and chillers."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Self

from idaes_hen_steam.case.heat_pumps import MIN_LIFT
from idaes_hen_steam.case.heat_pumps import HeatPump as Table
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core import water
from idaes_hen_steam.core.cycle import heating_cop
from idaes_hen_steam.core.saturation import SATURATION_ERROR
from idaes_hen_steam.site.conditions import Conditions
from idaes_hen_steam.site.equipment.base import Equipment, Path
from idaes_hen_steam.site.terms import (
    CO2,
    COST,
    POWER,
    Column,
    Terms,
    Variable,
    capacity,
    heat_given,
    heat_taken,
    sizing,
    total,
)

if TYPE_CHECKING:
    from idaes_hen_steam.site.plant import Plant

SOURCE, SINK = "source", "sink"

# K by which an approach may seem short, as the search and the flowsheet differ so much on a boiling point.
_LEEWAY = 2 * SATURATION_ERROR


@dataclass(frozen=True)
class Partner:
    """A pump's source or sink: a utility that leaves at `kelvin`, or a steam level if that is None."""

    name: str
    approach: float
    kelvin: float | None = None
    price: float = 0.0
    co2: float = 0.0

    @classmethod
    def of(cls, case: Case, pump: Table, name: str | None) -> Self | None:
        for utility in case.utilities:
            if utility.name == name:
                approach = case.approach_of(pump) + case.approach_of(utility)
                return cls(
                    utility.name, approach, utility.t_target + case.kelvin_offset, utility.price, utility.co2
                )
        for level in case.steam.levels if case.steam else ():
            if level.name == name:
                return cls(level.name, case.approach_of(pump) + case.approach_of(level))
        return None

    def temperature(self, pressures: Mapping[str, float]) -> float:
        return water.boiling_point(pressures[self.name]) if self.kelvin is None else self.kelvin

    def exchanging(self, at: Conditions) -> Terms:
        """One kW passes between it and the pump."""
        return at.raising(self.name) if self.kelvin is None else {COST: self.price, CO2: self.co2}


@dataclass(frozen=True, kw_only=True)
class HeatPump(Equipment):
    """Its branches, in kW, are None for all that its condenser gives, and what its source and sink pass."""

    in_kilowatts: ClassVar[bool] = True

    table: Table
    source: Partner | None
    sink: Partner | None

    @classmethod
    def offered(cls, plant: Plant) -> Iterator[Self]:
        if (case := plant.case) is None:
            return
        for table in case.heat_pumps:
            yield cls(
                name=table.name,
                switch=table.name,
                fixed_cost=table.fixed_cost,
                max_flow=table.max_heat,
                size_costs={"heat": table.heat_cost, "power": table.power_cost},
                table=table,
                source=Partner.of(case, table, table.source),
                sink=Partner.of(case, table, table.sink),
            )

    def direct_cycle(
        self, pressures: Mapping[str, float], kelvin_offset: float
    ) -> tuple[float, float] | None:
        """The temperatures (K) of the least lift from its source straight to its sink, if it has one."""
        if self.source is None or self.sink is None:
            return None
        (coldest, warmest), (coolest, hottest) = (
            [t + kelvin_offset for t in bounds]
            for bounds in (self.table.evaporating_bounds, self.table.condensing_bounds)
        )
        condensing = max(self.sink.temperature(pressures) + self.sink.approach, coolest, coldest + MIN_LIFT)
        evaporating = min(
            self.source.temperature(pressures) - self.source.approach, warmest, condensing - MIN_LIFT
        )
        beyond = max(
            condensing - hottest,
            coldest - evaporating,
            condensing - evaporating - (self.table.max_lift or math.inf),
        )
        return None if beyond > _LEEWAY else (max(evaporating, coldest), min(condensing, hottest))

    def open_branches(self, at: Conditions) -> Iterator[str | None]:
        """Those that can carry heat at the temperatures that the pump has."""
        if self.name not in at.cycles:
            return
        yield None
        evaporating, condensing = at.cycles[self.name]
        if (
            self.source
            and self.source.temperature(at.pressures) - evaporating >= self.source.approach - _LEEWAY
        ):
            yield SOURCE
        if self.sink and condensing - self.sink.temperature(at.pressures) >= self.sink.approach - _LEEWAY:
            yield SINK

    def paths(self, at: Conditions) -> Iterator[Path]:
        name = self.name
        power = 1 / heating_cop(self.table, *at.cycles[name]) if name in at.cycles else 0.0
        loads = {capacity(name): 1.0, sizing(name, "heat"): 1.0, sizing(name, "power"): power}
        yield Path({heat_given(name): 1.0, heat_taken(name): 1 - power, POWER: -power} | loads)
        if self.source:
            yield Path(total({heat_taken(name): -1.0}, self.source.exchanging(at)), SOURCE)
        if self.sink:
            yield Path(total({heat_given(name): -1.0}, self.sink.exchanging(at)), SINK)

    def variables(self, at: Conditions, flow_limit: float) -> Iterator[Variable]:
        most, branches = self.most(flow_limit), list(self.open_branches(at))
        for terms, branch in self.paths(at):
            yield Variable(Column("flow", self.name, branch), terms, most=most if branch in branches else 0.0)
        yield from self.capital(most)
