"""A steam plant as data: headers, and a list of equipment between them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from typing import Any

from idaes_hen_steam.case.steam import CONDENSER, Carbon, Level, Piece, Steam
from idaes_hen_steam.case.units import ZERO_CELSIUS
from idaes_hen_steam.core import water
from idaes_hen_steam.site.equipment.base import Conditions, Equipment
from idaes_hen_steam.site.equipment.boilers import LevelBoiler, MainBoiler
from idaes_hen_steam.site.equipment.compressor import Compressor
from idaes_hen_steam.site.equipment.condensate import Condenser, Deaerator
from idaes_hen_steam.site.equipment.export import Export
from idaes_hen_steam.site.equipment.turbines import LevelTurbine, MainTurbine
from idaes_hen_steam.site.equipment.valve import Valve, needed_valves

BOILER, TURBINE, DEAERATOR = "boiler", "turbine", "deaerator"

# kg/s. Beyond any site; it stands in for a stated limit that is larger.
_MOST_STATED_FLOW = 2000.0
# Allows for sprays, drains and the deaerator's steam on top of what is delivered.
_FLOW_MARGIN = 3.0
# Steam that is compressed and let down again turns power into heat, a little each time round.
_MOST_ROUNDS = 30.0


@dataclass(frozen=True)
class Plant:
    """The steam system of a case, and its rules on carbon. Without `steam` it has only those."""

    steam: Steam | None
    carbon: Carbon
    kelvin_offset: float = ZERO_CELSIUS

    @classmethod
    def of(cls, case: Any) -> "Plant":
        return cls(case.steam, case.carbon or Carbon(), case.kelvin_offset)

    @cached_property
    def levels(self) -> tuple[Level, ...]:
        """From high pressure to low."""
        return self.steam.descending_levels if self.steam else ()

    @cached_property
    def equipment(self) -> tuple[Equipment, ...]:
        """In the order in which steam passes them, as far as there is one. Each has its own name."""
        if self.steam is None:
            return ()
        machines = [*_main_machines(self.steam), *_further_machines(self.steam)]
        taken = {piece.name for piece in machines}
        fittings = []
        for piece in self._fittings(self.steam):
            name = piece.name
            while name in taken:
                name += "'"
            taken.add(name)
            fittings.append(replace(piece, name=name, switch=piece.switch and name))
        return (*machines, *fittings)

    def _fittings(self, steam: Steam) -> Iterator[Equipment]:
        if steam.let_down:
            live = self.conditions(self.pressures_at(1)).live_steam if steam.boiler else None
            for inlet, outlet in needed_valves(self.levels, live):
                yield Valve(name=f"let-down {inlet or BOILER} to {outlet}", inlet=inlet, outlet=outlet)
        for level in self.levels:
            if (price := level.export_price) is not None:
                yield Export(
                    name=f"{level.name} export", level=level.name, price=price, max_flow=level.max_export
                )
        exhausts = steam.turbine or any(turbine.outlet == CONDENSER for turbine in steam.turbines)
        if exhausts and (table := steam.condenser):
            switch = CONDENSER if table.fixed_cost else None
            yield Condenser(name=CONDENSER, table=table, **_limits(table, switch))
        if steam.deaerator:
            yield Deaerator(name=DEAERATOR, table=steam.deaerator)

    @cached_property
    def switches(self) -> dict[str, float]:
        """The fixed cost of each built-or-absent choice."""
        costs: dict[str, float] = {}
        for piece in self.equipment:
            if piece.switch is not None:
                costs[piece.switch] = costs.get(piece.switch, 0.0) + piece.fixed_cost
        return costs

    @cached_property
    def pressure_ranges(self) -> dict[str, tuple[float, float]]:
        """Each level's range in bar, given that it cannot fall below the levels after it."""
        lows = list(accumulate((level.pressure_bounds[0] for level in reversed(self.levels)), max))
        return {
            level.name: (low, level.pressure_bounds[1])
            for level, low in zip(self.levels, reversed(lows), strict=True)
        }

    def pressures_at(self, share: float) -> dict[str, float]:
        """Every level at this share of its range, on a log scale. They keep their order."""
        return {name: low * (high / low) ** share for name, (low, high) in self.pressure_ranges.items()}

    def conditions(self, pressures: Mapping[str, float]) -> Conditions:
        assert self.steam is not None
        return Conditions(self.steam, self.kelvin_offset, pressures)

    def flow_limit(self, duty: float) -> float:
        """kg/s that no flow reaches while heaters and generators pass `duty` kW, if sales have an end."""
        if (steam := self.steam) is None:
            return 0.0
        top = self.levels[0].pressure_bounds[1]
        latent = water.saturated_vapour(top) - water.saturated_liquid(top)
        stated = [level.max_export for level in self.levels]
        if steam.vents and steam.condenser:
            stated.append(steam.condenser.max_flow)
        if any(level.export_price is not None and level.max_export is None for level in self.levels):
            stated += [piece.max_flow for piece in self.equipment]
        optional = min(sum(filter(None, stated)), _MOST_STATED_FLOW)
        delivered = duty / latent + sum(level.demand for level in self.levels) + optional
        exhaust = 0.0
        if steam.deaerator and steam.condenser and not steam.vents:
            feed, cold = (
                water.saturated_liquid(unit.pressure) for unit in (steam.deaerator, steam.condenser)
            )
            exhaust = max(water.saturated_liquid(top) - feed, 0) / (feed - cold)
        limit = _FLOW_MARGIN * (1 + exhaust) * delivered + 1.0
        if steam.compressors and (steam.let_down or steam.turbines):
            return max(limit, min(_MOST_ROUNDS * limit, _MOST_STATED_FLOW))
        return limit


def _limits(table: Piece, switch: str | None) -> dict[str, Any]:
    return {"switch": switch, "fixed_cost": table.fixed_cost, "max_flow": table.max_flow}


def _main_machines(steam: Steam) -> Iterator[Equipment]:
    if steam.boiler and (steam.turbine or steam.let_down):
        yield MainBoiler(name=BOILER, table=steam.boiler, **_limits(steam.boiler, BOILER))
    if steam.turbine:
        # Without let-down neither is of use alone, so they are one choice.
        switch = TURBINE if steam.let_down else BOILER
        yield MainTurbine(name=TURBINE, table=steam.turbine, **_limits(steam.turbine, switch))


def _further_machines(steam: Steam) -> Iterator[Equipment]:
    for boiler in steam.boilers:
        yield LevelBoiler(name=boiler.name, table=boiler, **_limits(boiler, boiler.name))
    for turbine in steam.turbines:
        outlet = None if turbine.outlet == CONDENSER else turbine.outlet
        yield LevelTurbine(name=turbine.name, table=turbine, outlet=outlet, **_limits(turbine, turbine.name))
    for machine in steam.compressors:
        yield Compressor(name=machine.name, table=machine, **_limits(machine, machine.name))
