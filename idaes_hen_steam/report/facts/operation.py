"""How a design runs in one period. A case without periods has one.

A design that fails its audit is described too, so nothing here assumes that it fits its case.
"""

from functools import cached_property

from idaes_hen_steam.case.exchangers import UnitClass
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.streams import Stream
from idaes_hen_steam.core.matches import Matches
from idaes_hen_steam.core.network import Exchanger, Network, units_in
from idaes_hen_steam.core.saturation import saturation_temperature
from idaes_hen_steam.core.sides import Side, SideKey, Temperatures
from idaes_hen_steam.design.plant_record import HeatPumpState, LevelState
from idaes_hen_steam.design.result import Design
from idaes_hen_steam.report.facts.exchangers import Run
from idaes_hen_steam.report.facts.pinch import (
    UTILITY_ROLES,
    Process,
    Supply,
    hottest_first,
    utility_targets,
)
from idaes_hen_steam.targets.pinch import heat_across_pinch

# kW. Less than this is a solver's zero.
_NO_HEAT = 1e-3
# A stream that lacks more than this share of its duty ends short of its target.
SHORT = 1e-3


class Operation:
    def __init__(self, design: Design, share: float = 1.0) -> None:
        self.case, self.record, self.share = design.case, design.record, share
        self.name = self.record.period or ""
        self.process = Process(self.case.streams, self.case.min_approach)

    @cached_property
    def matches(self) -> Matches:
        """With each steam level, heat pump and loop at the temperatures that the design chose."""
        return Matches(self.case, self._temperatures)

    @cached_property
    def _temperatures(self) -> Temperatures:
        chosen: dict[SideKey, tuple[float, float]] = {}
        for level in self.levels:
            if (t := self.level_temperature(level)) is not None:
                chosen["hot", level.name] = chosen["cold", level.name] = t, t
        for pump in self.running_pumps:
            if pump.condensing is not None and pump.evaporating is not None:
                chosen["hot", pump.name] = pump.condensing, pump.condensing
                chosen["cold", pump.name] = pump.evaporating, pump.evaporating
        for loop in self.record.loops:
            chosen["hot", loop.name] = loop.t_hot, loop.t_cold
            chosen["cold", loop.name] = loop.t_cold, loop.t_hot
        return chosen

    @property
    def running_pumps(self) -> list[HeatPumpState]:
        return [pump for pump in self.record.heat_pumps if pump.heat > _NO_HEAT]

    @cached_property
    def network(self) -> Network:
        """Where the design's routes do not fit its units, the positions stand in for them."""
        kinds = {stream.name: stream.kind for stream in self.case.streams}
        met: dict[str, list[int]] = {name: [] for name in kinds}
        units = []
        for index, unit in enumerate(self.record.units):
            hot = unit.hot if kinds.get(unit.hot) == "hot" else ""
            cold = unit.cold if kinds.get(unit.cold) == "cold" else ""
            exchanger = Exchanger(hot, cold, unit.position)
            units.append(exchanger.with_load(unit.duty, unit.hot_fraction, unit.cold_fraction))
            for name in filter(None, (hot, cold)):
                met[name].append(index)
        try:
            routes = self.record.network(self.case).routes
        except KeyError:
            routes = {}
        if all(sorted(units_in(routes.get(name, ()))) == own for name, own in met.items()):
            return Network(self.record.stages, tuple(units), {name: routes.get(name, ()) for name in kinds})
        return Network.staged(self.record.stages, units, kinds)

    @cached_property
    def runs(self) -> list[Run]:
        """In the order of the design's units."""
        pairs = zip(self.record.units, self.network.spans(), strict=True)
        return [Run(self.matches, unit, spans) for unit, spans in pairs]

    def exchanged(self, stream: Stream) -> float:
        return sum(self.record.units[index].duty for index in units_in(self.network.routes[stream.name]))

    def shortfall(self, stream: Stream) -> float:
        """The kW by which a stream that is not soft misses its target."""
        lacking = stream.duty - self.exchanged(stream)
        return lacking if not stream.soft and lacking > SHORT * stream.duty else 0.0

    def outlet(self, stream: Stream) -> float:
        """The temperature at which a stream leaves: its target, unless it is soft."""
        profile = self.matches.streams[stream.name].profile
        return profile.at(self.exchanged(stream)) if stream.soft else stream.t_target

    def duty(self, *classes: UnitClass, roles: tuple[str, ...] = ("stream", *UTILITY_ROLES)) -> float:
        return sum(run.unit.duty for run in self.runs if run.unit_class in classes and run.role in roles)

    @property
    def heating(self) -> float:
        """From steam and bought utilities."""
        return self.duty("heater")

    @property
    def cooling(self) -> float:
        """The heat that leaves the process for bought utilities and for steam."""
        return self.duty("cooler", "generator")

    @cached_property
    def across_pinch(self) -> dict[str, float]:
        """kW by unit. Those on a heat pump or a loop count together, under `other_crossings`."""
        roles = {run.unit.name: run.role for run in self.runs}
        return {name: kw for name, kw in self._crossing.items() if roles[name] not in ("pump", "loop")}

    @cached_property
    def _crossing(self) -> dict[str, float]:
        try:
            return heat_across_pinch(self.case, self.record, self.process.pinch) if self.process.pinch else {}
        except KeyError:  # A route names a unit that the design lacks, and the audit says so.
            return {}

    @cached_property
    def other_crossings(self) -> dict[str, float]:
        """By where it happens, the kW that cross the pinch in no single unit.

        With the units' they add up to the hot utility's excess over its target. A heat pump's is negative.
        """
        rounding = 1e-5 * sum(stream.duty for stream in self.case.streams)
        if self.process.pinch is None:
            excess = self.heating - self.process.targets.hot_utility
            return {"in periods with no pinch": excess} if self.name and abs(excess) > rounding else {}
        above, mixed, deficit = self.process.heat_above, 0.0, 0.0
        for stream in self.case.streams:
            side, sign = self.matches.streams[stream.name], 1 if stream.kind == "hot" else -1
            own = [self.runs[index] for index in units_in(self.network.routes[stream.name])]
            in_units = sum(run.fraction(side.kind) * above(side, *run.spans[side.kind]) for run in own)
            in_stream = above(side, 0.0, self.exchanged(stream))
            mixed, deficit = mixed + sign * (in_stream - in_units), deficit - sign * in_stream
        carried = sum(self._crossing.values()) - sum(self.across_pinch.values())
        has_soft = any(stream.soft for stream in self.case.streams)
        found = {
            "where branches mix": mixed,
            "left in soft streams": deficit - self.process.targets.hot_utility if has_soft else 0.0,
            "by heat pumps and loops": carried - self.duty("heater", roles=("pump", "loop")),
        }
        return {place: kw for place, kw in found.items() if abs(kw) > rounding}

    @property
    def all_across_pinch(self) -> float:
        return sum(self.across_pinch.values()) + sum(self.other_crossings.values())

    @cached_property
    def site_sides(self) -> list[Side]:
        """The bought utilities and steam levels, and the sides of heat pumps and loops that are in use."""
        sides = (*self.matches.hot.values(), *self.matches.cold.values())
        pumps = {pump.name for pump in self.running_pumps}
        return [
            side
            for side in sides
            if side.role in UTILITY_ROLES or side.name in pumps or (side.role == "loop" and self.load(side))
        ]

    @cached_property
    def supplies(self) -> list[Supply]:
        """A steam level's target is that at the pressure which the design chose."""
        targets = utility_targets(self._case_at_chosen_pressures())
        return hottest_first(Supply(side, self.load(side), targets.get(side.key)) for side in self.site_sides)

    def load(self, side: Side) -> float:
        return sum(unit.duty for unit in self.record.units if getattr(unit, side.kind) == side.name)

    def outside_heat(self, pump: HeatPumpState) -> dict[SideKey, float]:
        """The kW that a pump draws from its source and gives to its sink, past the network."""
        found: dict[SideKey, float] = {}
        for offer in (offer for offer in self.case.heat_pumps if offer.name == pump.name):
            found = {
                ("hot", offer.source or ""): pump.source_heat,
                ("cold", offer.sink or ""): pump.sink_heat,
            }
        return {side: kw for side, kw in found.items() if kw > 1e-4 * pump.heat}

    def pumped(self, side: Side) -> float:
        """The kW on a utility from being the source or the sink of heat pumps."""
        return sum(self.outside_heat(pump).get(side.key, 0.0) for pump in self.running_pumps)

    @property
    def emissions(self) -> dict[str, float]:
        """t/y by source: the plant's as the design states them, and each bought utility by itself."""
        steam, power = self.record.steam, self.record.site_power
        found = {row.source: row.co2 for row in (steam.emissions if steam else ())}
        found.pop("utilities", None)
        if power and not steam:
            megawatt_hours = power.bought * (self.case.hours or 0.0) / 1000
            found["power bought"] = megawatt_hours * self.case.grid.co2 / 1000
        for side in (side for side in self.site_sides if side.role == "utility" and side.co2):
            found[side.name] = side.co2 * (self.load(side) + self.pumped(side))
        return found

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
        """That of saturation."""
        if not _condenses(level):
            return None
        saturation = saturation_temperature(level.pressure) - self.case.kelvin_offset
        # The design's own figure is the more exact, unless it is wrong.
        stated = level.temperature
        return stated if stated is not None and abs(stated - saturation) < 1 else saturation


def _condenses(level: LevelState) -> bool:
    """Whether its pressure lies between water's triple point and critical point."""
    return 0.00612 < level.pressure < 220.6
