"""What can stand on one side of an exchanger: a stream, a bought utility or a steam level."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from idaes_hen_steam.audit.fluids import true_curve
from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.streams import Kind, Points, Stream

Span = tuple[float, float]
"""Where on its curve a side enters a unit and leaves it. A utility runs from 0 to 1 in every unit."""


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
    kinds: tuple[Kind, ...]
    role: Literal["stream", "utility", "steam"]
    line: Line
    written: Line
    approach: float
    price: float = 0.0
    stream: Stream | None = None

    @property
    def is_fluid(self) -> bool:
        return self.stream is not None and self.stream.fluid is not None

    @property
    def leeway(self) -> float:
        return tolerances.leeway(fluid=self.is_fluid, steam=self.role == "steam")


class SteamLevel(NamedTuple):
    """A level at the design's pressure."""

    name: str
    temperature: float
    h: float | None
    approach: float
    may_be_raised: bool


def sides_of(case: Case, levels: Sequence[SteamLevel]) -> Iterator[Side]:
    for level in levels:
        line = Line(((level.temperature, 0.0), (level.temperature, 1.0)), level.h)
        kinds: tuple[Kind, ...] = ("hot", "cold") if level.may_be_raised else ("hot",)
        yield Side(level.name, kinds, "steam", line, line, level.approach)
    for row in case.utilities:
        line = Line(((row.t_supply, 0.0), (row.t_target, 1.0)), row.h)
        yield Side(row.name, (row.kind,), "utility", line, line, case.approach_of(row), row.price)
    for stream in case.streams:
        written = Line(stream.points, stream.h)
        line = Line(true_curve(stream, case.kelvin_offset), stream.h) if stream.fluid else written
        yield Side(
            stream.name, (stream.kind,), "stream", line, written, case.approach_of(stream), stream=stream
        )
