"""The site's equipment in one period, as data: headers, and the pieces between them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from typing import Self, TypeVar

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.money import Carbon, Grid
from idaes_hen_steam.case.steam import Level, Steam
from idaes_hen_steam.case.units import ZERO_CELSIUS
from idaes_hen_steam.core import water
from idaes_hen_steam.site.conditions import Conditions
from idaes_hen_steam.site.equipment import KINDS
from idaes_hen_steam.site.equipment.base import USUAL_HEAT, Equipment
from idaes_hen_steam.site.equipment.heat_pump import HeatPump

Cycles = Mapping[str, tuple[float, float]]
"""The evaporating and the condensing temperature (K) of heat pumps, by name."""

_Kind = TypeVar("_Kind", bound=Equipment)

# kg/s. Beyond any site; it stands in for a stated limit that is larger.
_MOST_STATED_FLOW = 2000.0
# Allows for sprays, drains and the deaerator's steam on top of what is delivered.
_FLOW_MARGIN = 3.0
# Steam that is compressed and let down again turns power into heat, a little each time round.
_MOST_ROUNDS = 30.0


@dataclass(frozen=True)
class Plant:
    """`case` is the period's, and `share` its part of the year. A steam system needs no case."""

    steam: Steam | None
    carbon: Carbon
    kelvin_offset: float = ZERO_CELSIUS
    case: Case | None = None
    share: float = 1.0
    lifts_directly: bool = True

    @classmethod
    def of(cls, case: Case, share: float = 1.0) -> Self:
        return cls(case.steam, case.carbon or Carbon(), case.kelvin_offset, case, share)

    @property
    def hours(self) -> float | None:
        """Those of the whole year. A site without them has no power."""
        return self.case.hours if self.case else self.steam.operating_hours if self.steam else None

    @property
    def grid(self) -> Grid:
        tables = self.case or self.steam
        assert tables is not None
        return tables.grid

    @cached_property
    def levels(self) -> tuple[Level, ...]:
        """From high pressure to low."""
        return self.steam.descending_levels if self.steam else ()

    @cached_property
    def equipment(self) -> tuple[Equipment, ...]:
        """Each piece has its own name."""
        offered = [piece for kind in KINDS for piece in kind.offered(self)]
        taken = {piece.name for piece in offered if piece.keeps_name}

        def named(piece: Equipment) -> Equipment:
            name = piece.name
            while name in taken:
                name += "'"
            taken.add(name)
            return replace(piece, name=name, switch=piece.switch and name)

        return tuple(piece if piece.keeps_name else named(piece) for piece in offered)

    def pieces(self, kind: type[_Kind]) -> list[_Kind]:
        return [piece for piece in self.equipment if isinstance(piece, kind)]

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

    def conditions(self, pressures: Mapping[str, float], cycles: Cycles | None = None) -> Conditions:
        """A pump that has no cycle here can only lift heat from its source straight to its sink.

        It does not even that, unless the plant `lifts_directly`.
        """
        pumps = self.pieces(HeatPump) if self.lifts_directly else []
        direct = {pump.name: pump.direct_cycle(pressures, self.kelvin_offset) for pump in pumps}
        running = {name: cycle for name, cycle in direct.items() if cycle} | dict(cycles or {})
        return Conditions(self.steam, self.kelvin_offset, pressures, cycles=running)

    def flow_limit(self, duty: float) -> float:
        """kg/s that no flow reaches while the network's loads add up to `duty` kW, if sales have an end."""
        # A pump may run for the sake of what its sink pays.
        duty += sum(pump.max_flow or 0.0 for pump in self.pieces(HeatPump) if pump.source and pump.sink)
        if (steam := self.steam) is None:
            return _FLOW_MARGIN * duty / USUAL_HEAT + 1.0
        top = self.levels[0].pressure_bounds[1]
        latent = water.saturated_vapour(top) - water.saturated_liquid(top)
        stated = [level.max_export for level in self.levels]
        if steam.vents and steam.condenser:
            stated.append(steam.condenser.max_flow)
        if any(level.export_price is not None and level.max_export is None for level in self.levels):
            stated += [piece.most_steam() for piece in self.equipment]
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
