"""What the figures and tables say about a design, worked out once.

A design that fails its audit is described too, so nothing here assumes that it fits its case.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import count

from idaes_hen_steam.audit.whole import scope, unchecked
from idaes_hen_steam.case.exchangers import UnitClass
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.streams import Stream
from idaes_hen_steam.core.matches import Matches, Side
from idaes_hen_steam.core.network import Network, units_in
from idaes_hen_steam.core.profile import segments
from idaes_hen_steam.core.saturation import saturation_temperature
from idaes_hen_steam.design.plant_record import REVENUES, Costs, LevelState
from idaes_hen_steam.design.result import Design
from idaes_hen_steam.report.facts.exchangers import Rating, network_of, rate
from idaes_hen_steam.report.text import text_width
from idaes_hen_steam.targets.pinch import (
    Pinch,
    PinchTargets,
    heat_across_pinch,
    pinch_targets,
    utility_loads,
)

_COST_NAMES = {
    "utilities": "Bought utilities",
    "condenser": "Condenser cooling",
    "water": "Make-up water",
    "power_purchase": "Power bought",
    "power_revenue": "Power sold",
    "steam_revenue": "Steam sold",
}
_SAME = 1e-6  # K
_WIDEST_TAG = 2.6  # in ems: what a circle of the grid diagram holds


@dataclass(frozen=True)
class Supply:
    """A steam level or a bought utility, with its load in the design and at the pinch target (kW)."""

    side: Side
    load: float
    target: float | None

    @property
    def t_supply(self) -> float:
        return self.side.profile.temperature[0]

    @property
    def t_target(self) -> float:
        return self.side.profile.temperature[-1]


def supply_type(side: Side) -> str:
    if side.role == "steam":
        return "steam" if side.kind == "hot" else "steam raised"
    return f"{side.kind} utility"


def _condenses(level: LevelState) -> bool:
    """Whether its pressure lies between water's triple point and critical point."""
    return 0.00612 < level.pressure < 220.6


class Facts:
    def __init__(self, design: Design) -> None:
        self.design = design
        self.case = design.case
        self.record = design.record
        self.degree = "K" if self.case.temperature_unit == "K" else "°C"

    @cached_property
    def faults(self) -> list[str]:
        return [fault for fault in self.design.audit() if fault not in unchecked(self.record)]

    @property
    def unchecked(self) -> list[str]:
        """A sentence for each thing that the audit had to take as stated."""
        return [*filter(None, [scope(self.record)]), *(f"{line}." for line in unchecked(self.record))]

    @property
    def verdict(self) -> str:
        return "failed" if self.faults else "incomplete" if self.unchecked else "passed"

    @property
    def costs(self) -> dict[str, float]:
        """$ a year by the name of each item. A revenue is negative."""
        return {
            _COST_NAMES.get(item, item.replace("_", " ").capitalize()): -cost if item in REVENUES else cost
            for item, cost in ((item, getattr(self.record.costs, item)) for item in Costs.model_fields)
        }

    @cached_property
    def matches(self) -> Matches:
        """With each steam level at the temperature that the design chose."""
        temperatures = {level.name: self.level_temperature(level) for level in self.levels}
        return Matches(self.case, {name: t for name, t in temperatures.items() if t is not None})

    @cached_property
    def network(self) -> Network:
        return network_of(self.case, self.record)

    @cached_property
    def ratings(self) -> list[Rating]:
        """In the order of the design's units."""
        pairs = zip(self.record.units, self.network.spans(), strict=True)
        return [rate(self.matches, unit, spans) for unit, spans in pairs]

    @property
    def tightest(self) -> Rating | None:
        return min(self.ratings, key=lambda rating: rating.closest.approach, default=None)

    def exchanged(self, stream: Stream) -> float:
        return sum(self.record.units[index].duty for index in units_in(self.network.routes[stream.name]))

    def outlet(self, stream: Stream) -> float:
        """The temperature at which a stream leaves: its target, unless it is soft."""
        profile = self.matches.streams[stream.name].profile
        return profile.at(self.exchanged(stream)) if stream.soft else stream.t_target

    @cached_property
    def targets(self) -> PinchTargets:
        return pinch_targets(self.case.streams, self.case.min_approach)

    @property
    def pinch(self) -> Pinch | None:
        """The hottest pinch, which the figures show."""
        return next(iter(self.targets.pinches), None)

    def heat_above_pinch(self, stream: Stream) -> float:
        """The kW of a stream that lie above the pinch, which it meets at its own share of the approach."""
        if self.pinch is None:
            return 0.0
        side = self.matches.streams[stream.name]
        cut = (self.pinch.hot + self.pinch.cold) / 2 + side.approach * (1 if side.kind == "hot" else -1)
        total = 0.0
        for first, last, heat, _ in segments(side.profile):
            low, high = sorted((first, last))
            if high - low > _SAME:
                total += heat * min(max((high - cut) / (high - low), 0.0), 1.0)
            elif self.pinch.phase_change_above if abs(high - cut) < _SAME else high > cut:
                total += heat
        return total

    @cached_property
    def across_pinch(self) -> dict[str, float]:
        try:
            return heat_across_pinch(self.case, self.record, self.pinch) if self.pinch else {}
        except KeyError:  # A route names a unit that the design lacks, and the audit says so.
            return {}

    @cached_property
    def mixed_across_pinch(self) -> float:
        """The kW that cross it where a branch that has passed the pinch joins one that has not."""
        total = 0.0
        for stream in self.case.streams if self.pinch else ():
            above = self.heat_above_pinch(stream)
            to_pinch = above if stream.kind == "hot" else stream.duty - above
            for step in self.network.routes[stream.name]:
                shares = [self.network.units[branch[0]].fraction(stream.name) for branch in step]
                duties = [sum(self.network.units[index].duty for index in branch) for branch in step]
                branches = zip([*shares, 1 - sum(shares)], [*duties, 0.0], strict=True)
                apart = sum(max(share * to_pinch - duty, 0.0) for share, duty in branches)
                to_pinch = max(to_pinch - sum(duties), 0.0)
                total += apart - to_pinch
        return total if total > 1e-3 else 0.0

    @property
    def all_across_pinch(self) -> float:
        return sum(self.across_pinch.values()) + self.mixed_across_pinch

    @cached_property
    def supplies(self) -> list[Supply]:
        """Hottest first. A steam level stands at the pressure that the design chose."""
        rows = utility_loads(self._case_at_chosen_pressures()).loads if self.case.streams else ()
        targets = {(row.name, row.kind): row.load for row in rows}
        supplies = [
            Supply(side, self.load(side), targets.get((side.name, side.kind))) for side in self.utility_sides
        ]
        return sorted(supplies, key=lambda supply: (supply.side.kind != "hot", -supply.t_supply))

    @property
    def utility_sides(self) -> list[Side]:
        """The bought utilities and the steam levels. A level that may be raised is there twice."""
        return [
            side for side in (*self.matches.hot.values(), *self.matches.cold.values()) if not side.is_stream
        ]

    def load(self, side: Side) -> float:
        return sum(unit.duty for unit in self.record.units if getattr(unit, side.kind) == side.name)

    def _case_at_chosen_pressures(self) -> Case:
        steam = self.case.steam
        if steam is None:
            return self.case
        levels = {level.name: level for level in steam.levels}
        for state in self.levels:
            if _condenses(state) and state.name in levels:
                levels[state.name] = levels[state.name].model_copy(update={"pressure": state.pressure})
        steam = steam.model_copy(update={"levels": tuple(levels.values())})
        return self.case.model_copy(update={"steam": steam})

    @property
    def levels(self) -> tuple[LevelState, ...]:
        return self.record.steam.levels if self.record.steam else ()

    def level_temperature(self, level: LevelState) -> float | None:
        if not _condenses(level):
            return None
        saturation = saturation_temperature(level.pressure) - self.case.kelvin_offset
        # The design's own figure is the more exact, unless it is wrong.
        stated = level.temperature
        return stated if stated is not None and abs(stated - saturation) < 1 else saturation

    @cached_property
    def _existing_names(self) -> list[str]:
        return [unit.name for unit in self.case.existing.units] if self.case.existing else []

    @cached_property
    def numbered(self) -> bool:
        """Whether the grid shows exchangers by number, because some name is too long for its circle."""
        names = [*self._existing_names, *(unit.name for unit in self.record.units)]
        return any(text_width(name, 1) > _WIDEST_TAG for name in names)

    @cached_property
    def numbers(self) -> list[int]:
        """Of the design's units. An existing one has the same number before and after a retrofit."""
        old = {name: number for number, name in enumerate(self._existing_names, 1)}
        new = count(len(old) + 1)
        return [old.get(unit.reuses or "") or next(new) for unit in self.record.units]

    def tag(self, index: int) -> str:
        return str(self.numbers[index]) if self.numbered else self.record.units[index].name

    def duty(self, *classes: UnitClass) -> float:
        return sum(rating.unit.duty for rating in self.ratings if rating.unit_class in classes)

    @property
    def cooling(self) -> float:
        """The heat that leaves the process for coolers and for steam."""
        return self.duty("cooler", "generator")
