"""What may stand on either side of an exchanger: streams, bought utilities, and what the site serves."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from idaes_hen_steam.case.heat_pumps import MIN_LIFT
from idaes_hen_steam.case.loops import MIN_SPAN
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.steam import Level
from idaes_hen_steam.case.streams import Kind, Stream
from idaes_hen_steam.core import water
from idaes_hen_steam.core.profile import Profile
from idaes_hen_steam.core.saturation import saturation_pressure, saturation_temperature

Role = Literal["stream", "utility", "steam", "pump", "loop"]
SideKey = tuple[Kind, str]
"""A level heats and may be raised, a pump has a condenser and an evaporator, and a loop has two legs."""
Temperatures = Mapping[SideKey, tuple[float, float]]
"""The supply and target of sides that the site serves, in the case's unit. A level's are both saturation."""


@dataclass(frozen=True)
class Side:
    """Its profile's film coefficients include its fouling."""

    name: str
    kind: Kind
    role: Role
    profile: Profile
    approach: float  # K: its part of what an exchanger needs
    price: float = 0.0  # $/(kW y), without carbon
    co2: float = 0.0  # t/(kW y)
    zone: str | None = None
    soft: bool = False
    max_branches: float = math.inf
    # The most heat at which a branch may leave, counted as if the whole stream had come that way.
    # Only a straight line that is not level goes on beyond its target, and then as far as its `t_limit`.
    reach: float = math.inf

    @property
    def key(self) -> SideKey:
        return self.kind, self.name

    @property
    def is_stream(self) -> bool:
        return self.role == "stream"

    @property
    def is_served(self) -> bool:
        """Whether the site serves it, and so decides its price."""
        return self.role not in ("stream", "utility")

    @property
    def stops_at_target(self) -> bool:
        return self.reach <= self.profile.duty


def sides_of(case: Case, temperatures: Temperatures) -> Iterator[Side]:
    """Streams, bought utilities, steam from high to low, heat pumps and loops.

    A side that `temperatures` lacks is at its most favourable: hottest if it heats, and otherwise coldest.
    """
    yield from (_stream(case, stream) for stream in case.streams)
    for row in case.utilities:
        profile = Profile.of(row).fouled(row.fouling)
        yield Side(row.name, row.kind, "utility", profile, case.approach_of(row), row.price, row.co2)
    ends = {**_most_favourable(case), **temperatures}
    for level in case.steam.descending_levels if case.steam else ():
        for kind in _BOTH[: 1 + level.generation]:
            profile = level_profile(case, level, kind, ends[kind, level.name][1])
            yield Side(level.name, kind, "steam", profile, case.approach_of(level))
    for kind in _BOTH:
        for pump in case.heat_pumps:
            profile = _line(ends[kind, pump.name], pump.h)
            yield Side(pump.name, kind, "pump", profile, case.approach_of(pump), zone=pump.zone)
        for loop in case.loops:
            yield Side(loop.name, kind, "loop", _line(ends[kind, loop.name], loop.h), case.approach_of(loop))


def level_profile(case: Case, level: Level, kind: Kind, boiling: float) -> Profile:
    """Of steam that condenses or is raised at `boiling`. An economiser first warms the feedwater to it."""
    points = [(boiling, 0.0), (boiling, 1.0)]
    if kind == "cold" and level.economiser and case.steam and (deaerator := case.steam.deaerator):
        bar, feed = (
            saturation_pressure(boiling + case.kelvin_offset),
            water.saturated_liquid(deaerator.pressure),
        )
        warming = (water.saturated_liquid(bar) - feed) / (water.saturated_vapour(bar) - feed)
        if warming > 1e-6:
            entering = saturation_temperature(deaerator.pressure) - case.kelvin_offset
            points[:1] = [(entering, 0.0), (boiling, warming)]
    return Profile.through(points, level.h).fouled(level.fouling)


_BOTH: tuple[Kind, Kind] = ("hot", "cold")


def _line(ends: tuple[float, float], h: float | None) -> Profile:
    return Profile.through(((ends[0], 0.0), (ends[1], 1.0)), h)


def _most_favourable(case: Case) -> Temperatures:
    ends: dict[SideKey, tuple[float, float]] = {}
    for level in case.steam.levels if case.steam else ():
        low, high = (saturation_temperature(bar) - case.kelvin_offset for bar in level.pressure_bounds)
        ends["hot", level.name], ends["cold", level.name] = (high, high), (low, low)
    for pump in case.heat_pumps:
        evaporating, condensing = pump.evaporating_bounds, pump.condensing_bounds
        lift = max(pump.max_lift or math.inf, MIN_LIFT)
        low, high = max(evaporating[0], condensing[0] - lift), min(condensing[1], evaporating[1] + lift)
        ends["hot", pump.name], ends["cold", pump.name] = (high, high), (low, low)
    for loop in case.loops:
        hot, cold = loop.t_hot_bounds, loop.t_cold_bounds
        ends["hot", loop.name] = hot[1], min(cold[1], hot[1] - MIN_SPAN)
        ends["cold", loop.name] = cold[0], max(hot[0], cold[0] + MIN_SPAN)
    return ends


def _stream(case: Case, stream: Stream) -> Side:
    profile = Profile.of(stream, thin=case.network.lmtd == "exact").fouled(stream.fouling)
    stops = stream.soft or stream.curve is not None or stream.t_supply == stream.t_target
    reach = profile.duty if stops else math.inf
    if stream.t_limit is not None:
        reach = min(reach, _heat_at_limit(profile, stream.t_limit, 1 if stream.kind == "cold" else -1))
    return Side(
        stream.name,
        stream.kind,
        "stream",
        profile,
        case.approach_of(stream),
        zone=stream.zone,
        soft=stream.soft,
        max_branches=stream.max_branches or case.network.max_branches or math.inf,
        reach=reach,
    )


def _heat_at_limit(profile: Profile, limit: float, direction: int) -> float:
    """Where the profile, continued beyond its target, first passes the limit."""
    passing = (n for n, (_, end) in enumerate(pairwise(profile.temperature)) if direction * (end - limit) > 0)
    segment = next(passing, len(profile.film) - 1)
    if not (slope := profile.slope(segment)):
        return math.inf
    return max(profile.heat[segment] + (limit - profile.temperature[segment]) / slope, 0.0)
