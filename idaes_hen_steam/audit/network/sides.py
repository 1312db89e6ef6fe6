"""What can stand on one side of an exchanger: a stream, a utility, a steam level, a pump or a loop."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from idaes_hen_steam.audit import water
from idaes_hen_steam.audit.fluids import true_curve
from idaes_hen_steam.audit.periods import Period
from idaes_hen_steam.audit.site.levels import condensing_pressures, stated_levels
from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.streams import Kind, Points, Stream

Span = tuple[float, float]
"""Where on its curve a side enters a unit and leaves it. Any but a stream runs from 0 to 1 in every unit."""


@dataclass(frozen=True)
class Line:
    """Temperature against heat, going on straight past both ends."""

    points: Points
    h: float | Sequence[float] | None

    @cached_property
    def inner_heats(self) -> list[float]:
        return [heat for _, heat in self.points[1:-1]]

    def temperature(self, heat: float) -> float:
        segment = bisect_right(self.inner_heats, heat)
        (t0, q0), (t1, q1) = self.points[segment], self.points[segment + 1]
        return t0 + (t1 - t0) / (q1 - q0) * (heat - q0)

    def film(self, heat: float) -> float | None:
        return self.h[bisect_right(self.inner_heats, heat)] if isinstance(self.h, Sequence) else self.h

    def corners(self) -> list[float]:
        """The heats at which the slope or the film coefficient changes."""
        found = []
        triples = zip(self.points, self.points[1:], self.points[2:], strict=False)
        for (t0, q0), (t, q), (t1, q1) in triples:
            if abs(t - t0 - (t1 - t0) * (q - q0) / (q1 - q0)) > 1e-6 or self.film(q0) != self.film(q):
                found.append(q)
        return found


@dataclass(frozen=True)
class Side:
    """`line` is the truth. `written` is the case's, which for a fluid is thinned."""

    name: str
    kind: Kind
    role: Literal["stream", "utility", "steam", "pump", "loop"]
    line: Line
    written: Line
    approach: float
    fouling: float = 0.0
    zone: str | None = None
    stream: Stream | None = None

    @property
    def is_fluid(self) -> bool:
        return self.stream is not None and self.stream.fluid is not None

    @property
    def leeway(self) -> float:
        return tolerances.leeway(fluid=self.is_fluid, steam=self.role == "steam")


def sides_of(period: Period) -> dict[tuple[Kind, str], Side]:
    """By kind and name. A pump is there while it runs, and a loop if it is built."""
    parts = (_levels(period), _utilities(period.case), _pumps(period), _loops(period), _streams(period.case))
    return {(side.kind, side.name): side for part in parts for side in part}


def _straight(supply: float, target: float, h: float | None) -> tuple[Line, Line]:
    line = Line(((supply, 0.0), (target, 1.0)), h)
    return line, line


def _streams(case: Case) -> Iterator[Side]:
    for row in case.streams:
        written = Line(row.points, row.h)
        line = Line(true_curve(row, case.kelvin_offset), row.h) if row.fluid else written
        yield Side(
            row.name, row.kind, "stream", line, written, case.approach_of(row), row.fouling, row.zone, row
        )


def _utilities(case: Case) -> Iterator[Side]:
    for row in case.utilities:
        lines = _straight(row.t_supply, row.t_target, row.h)
        yield Side(row.name, row.kind, "utility", *lines, case.approach_of(row), row.fouling)


def _levels(period: Period) -> Iterator[Side]:
    """In a custom plant a level may have its own `h`, or be the user's own."""
    case, record = period.case, period.record
    rows = {level.name: level for level in (case.steam.levels if case.steam else ())}
    films = {level.name: level.h for level in stated_levels(record) if level.h and level.h > 0}
    for name, bar in condensing_pressures(period).items():
        row, t = rows.get(name), water.saturation_temperature(bar) - case.kelvin_offset
        h = films.get(name) if row is None else films.get(name, row.h) if record.custom_plant else row.h
        approach, fouling = (case.approach_of(row), row.fouling) if row else (case.min_approach / 2, 0.0)
        lines = _straight(t, t, h)
        yield Side(name, "hot", "steam", *lines, approach, fouling)
        if row and row.economiser and (points := _with_economiser(case, bar)):
            lines = Line(points, h), Line(points, h)
        if row is None or row.generation:
            yield Side(name, "cold", "steam", *lines, approach, fouling)


def _with_economiser(case: Case, bar: float) -> Points | None:
    """Feedwater is warmed along a straight line, and then boils. None where it needs no warming."""
    if case.steam is None or case.steam.deaerator is None or not bar > case.steam.deaerator.pressure:
        return None
    bars = case.steam.deaerator.pressure, bar
    cold, boiling = (water.saturation_temperature(each) - case.kelvin_offset for each in bars)
    feed, liquid = (water.saturated_enthalpy(each, 0) for each in bars)
    warming = (liquid - feed) / (water.saturated_enthalpy(bar, 1) - feed)
    return ((cold, 0.0), (boiling, warming), (boiling, 1.0)) if warming > 0 else None


def _pumps(period: Period) -> Iterator[Side]:
    case, running = period.case, {row.name: row for row in period.record.heat_pumps if row.heat > 0}
    for pump in case.heat_pumps:
        if (row := running.get(pump.name)) and row.evaporating is not None and row.condensing is not None:
            ends: dict[Kind, float] = {"cold": row.evaporating, "hot": row.condensing}
            for kind, t in ends.items():
                lines = _straight(t, t, pump.h)
                yield Side(pump.name, kind, "pump", *lines, case.approach_of(pump), zone=pump.zone)


def _loops(period: Period) -> Iterator[Side]:
    case, built = period.case, {row.name: row for row in period.record.loops}
    for loop in case.loops:
        if row := built.get(loop.name):
            approach = case.approach_of(loop)
            yield Side(loop.name, "cold", "loop", *_straight(row.t_cold, row.t_hot, loop.h), approach)
            yield Side(loop.name, "hot", "loop", *_straight(row.t_hot, row.t_cold, loop.h), approach)
