"""The grid diagram: hot streams from left to right above, cold streams from right to left below."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from idaes_hen_steam.case.streams import Stream
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.report.drawing import shapes
from idaes_hen_steam.report.drawing.figure import NO_STREAMS, Figure, remark
from idaes_hen_steam.report.drawing.shapes import (
    COLD,
    HOT,
    INK,
    MUTED,
    PAPER,
    PINCH,
    Circle,
    Label,
    Line,
    Point,
    Shape,
)
from idaes_hen_steam.report.facts.design import Facts
from idaes_hen_steam.report.facts.exchangers import Rating
from idaes_hen_steam.report.figures.grid.layout import LEAST_WIDTH, GridLayout
from idaes_hen_steam.report.figures.grid.rows import LABEL_SIZE, RADIUS, SLANT, Node, Row, Station
from idaes_hen_steam.report.text import degrees, number, shorten, text_width

_LANE_PITCH = 40.0
_STREAM_GAP = 5.0
WIDE = 1100.0  # past this, a stream's name is repeated at its right end
_END = 16.0  # the length of a stream beyond its outermost exchangers
_ARROW = 6.0
_NAME_SIZE = 12.0
_NAME_WIDTH = 190.0
_COLOUR = {"hot": HOT, "cold": COLD}
_TINT = {
    "process": PAPER,
    "heater": shapes.HOT_TINT,
    "cooler": shapes.COLD_TINT,
    "generator": shapes.STEAM_TINT,
}
_RING = {"new": shapes.NEW, "changed": shapes.CHANGED}
_BEND_PITCH = 7.0
_NARROW = 380.0


def draw_grid(facts: Facts, names: Iterable[str] | None = None, title: str = "Grid diagram") -> Figure:
    streams = facts.case.streams
    if names is not None:
        wanted = {names} if isinstance(names, str) else set(names)
        if unknown := wanted.difference(stream.name for stream in streams):
            raise InputError(f"The case has no stream named {', '.join(sorted(map(repr, unknown)))}.")
        if not wanted:
            raise InputError("Name at least one stream to draw.")
        streams = tuple(stream for stream in streams if stream.name in wanted)
    return Figure(title, _Grid(facts, streams).shapes()) if streams else remark(title, NO_STREAMS)


def draw_narrow_grid(facts: Facts, title: str, loads: bool = True) -> Figure:
    """With no more width than it needs, to stand beside another. Without `loads`, only the structure."""
    return Figure(title, _Grid(facts, facts.case.streams, loads, narrow=True).shapes())


class _Grid:
    def __init__(
        self, facts: Facts, streams: Sequence[Stream], loads: bool = True, narrow: bool = False
    ) -> None:
        self.facts, self.loads, self.narrow = facts, loads, narrow
        self.pinch = facts.pinch if loads else None
        self.layout = GridLayout(facts, streams, loads, _NARROW if narrow else LEAST_WIDTH)
        self.width = self.layout.width
        self.y: dict[int, float] = {}  # by lane
        self.bend_y: dict[int, float] = {}  # by unit
        y = 0.0
        for row in self.layout.rows:
            if row.stream.kind == "cold" and self.layout.bent and not self.bend_y:
                self.bend_y = {index: y - 6 + _BEND_PITCH * n for n, index in enumerate(self.layout.bent)}
                y = max(self.bend_y.values()) + 24
            self.y |= {lane: y + _LANE_PITCH * n for n, lane in enumerate(row.lanes)}
            y += _LANE_PITCH * len(row.lanes) + _STREAM_GAP
        self.crossings = self.layout.pinch_crossings() if self.pinch else []
        ends = [degrees(t) for row in self.layout.rows for t in (row.stream.t_supply, row.outlet)]
        self.margin = _END + max(text_width(end, 11) for end in ends) + 18

    def shapes(self) -> Iterator[Shape]:
        yield from self._pinch_line()
        for index, row in enumerate(self.layout.rows):
            crossing = self.crossings[index] if self.pinch else None
            labels = [label for station in row.stations for label in self._station_labels(station)]
            yield from (
                _backing(label) for label in labels if crossing and label.left < crossing < label.right
            )
            yield from labels
            yield from self._stream(row, crossing)
        for nodes in self.layout.circles.values():
            yield from self._match(nodes)
        yield from self._margins()
        yield from self._legend()

    def _pinch_line(self) -> Iterator[Shape]:
        if self.pinch is None:
            return
        points: list[Point] = []
        top = -30.0
        for row, x in zip(self.layout.rows, self.crossings, strict=True):
            bottom = self.y[row.lanes[-1]] + 29
            points += [(x, top), (x, bottom)]
            top = bottom
        yield Line(points, PINCH, 1.4, shapes.DASH)
        for (x, y), temperature in (((points[0][0], -36), self.pinch.hot), (points[-1], self.pinch.cold)):
            text = f"Pinch {degrees(temperature)} {self.facts.degree}"
            middle = min(max(x, 40), self.width - 40)
            yield Label(middle, y + 13 * (y > 0), text, 11, "middle", PINCH, bold=True)

    def _stream(self, row: Row, crossing: float | None) -> Iterator[Shape]:
        kind, y = row.stream.kind, self.y[row.first_lane]
        left, right = self._stream_ends(row, crossing)
        for start, stop in ((-_END, left), (right, self.width + _END)):
            if start < stop:
                yield Line([(start, y), (stop, y)], MUTED, 0.8, shapes.DOTS)
        points = [(left, y), (right, y)]
        yield from shapes.arrow(points if kind == "hot" else points[::-1], _COLOUR[kind])
        for station in row.stations:
            for upper, lower in pairwise(row.lanes[: station.lanes]):
                slant, top, bottom = SLANT * (upper == row.first_lane), self.y[upper], self.y[lower]
                left, right = station.left, station.right
                branch = [(left - slant, top), (left, bottom), (right, bottom), (right + slant, top)]
                yield Line(branch, _COLOUR[kind], 1.6)

    def _stream_ends(self, row: Row, crossing: float | None) -> tuple[float, float]:
        """A stream that lies wholly on one side of the pinch stops there."""
        stream, left, right = row.stream, -_END, self.width + _END
        if crossing is None:
            return left, right
        side = row.side(0.0, stream.duty)
        if side == "above":
            right = max([crossing, *(station.span[1] + _ARROW for station in row.stations)])
        elif side == "below":
            left = min([crossing, *(station.span[0] - _ARROW for station in row.stations)])
        return left, right

    def _station_labels(self, station: Station) -> Iterator[Label]:
        row = station.row
        colour, hot = _COLOUR[row.stream.kind], row.stream.kind == "hot"
        labels = []
        for node in station.nodes:
            x, y = node.x, self.y[node.lane]
            labels += [
                Label(x - RADIUS - 2, y - 4, node.before, LABEL_SIZE, "end", MUTED if hot else colour),
                Label(x + RADIUS + 2, y - 4, node.after, LABEL_SIZE, "start", colour if hot else MUTED),
                Label(
                    x, y + RADIUS + 11, node.under, LABEL_SIZE, "middle", tooltip=self._describe(node.index)
                ),
            ]
        right, y = station.right, self.y[row.first_lane] - 4
        if station.lanes > 1:
            x = right + SLANT + 3 if hot else station.left - SLANT - 3
            labels.append(Label(x, y, station.mixed, LABEL_SIZE, "start" if hot else "end", colour))
        if station.bypass:
            y = self.y[row.lanes[station.lanes - 1]] - 4
            labels.append(Label(right - 2, y, station.bypass, LABEL_SIZE, "end", MUTED))
        return (label for label in labels if label.text)

    def _match(self, nodes: list[Node]) -> Iterator[Shape]:
        index = nodes[0].index
        rating, tag, description = self.facts.ratings[index], self.facts.tag(index), self._describe(index)
        size = min(9.5, (2 * RADIUS - 4) / max(text_width(tag, 1), 1))
        centres = [(node.x, self.y[node.lane]) for node in nodes]
        if len(nodes) == 2:
            bends = [(node.x, self.bend_y[index]) for node in nodes if index in self.bend_y]
            yield Line([centres[0], *bends, centres[1]])
        ring = _RING.get(self._change(rating))
        for x, y in centres:
            yield Circle(x, y, RADIUS, ring or INK, _TINT[rating.unit_class], description, 3 if ring else 1.2)
            yield Label(x, y + 0.36 * size, tag, size, "middle", tooltip=description)

    def _change(self, rating: Rating) -> str:
        if self.facts.case.existing is None or not rating.is_change:
            return ""
        return "changed" if rating.unit.reuses else "new"

    def _describe(self, index: int) -> str:
        unit = self.facts.record.units[index]
        duty = f"{number(unit.duty)} kW, " * self.loads
        return f"{unit.name}: {unit.hot} to {unit.cold}, {duty}{number(unit.area, 1)} m²"

    def _margins(self) -> Iterator[Shape]:
        """Names and end temperatures, then columns of CP and duty."""
        rows, degree = self.layout.rows, self.facts.degree
        names = [self._name(row) for row in rows]
        x = self.width + self.margin
        yield from names
        if self.width > WIDE:
            yield from (Label(x, n.y, n.text, n.size, "start", n.colour, True, n.tooltip) for n in names)
            x += max(name.width for name in names) + 12
        for row in rows:
            y, colour = self.y[row.first_lane] + 4, _COLOUR[row.stream.kind]
            low, high = sorted((row.stream.t_supply, row.outlet))
            yield Label(-_END - 5, y, degrees(high), 11, "end", colour)
            yield Label(self.width + _END + 5, y, degrees(low), 11, "start", colour)
        yield Label(-_END - 5, -22, degree, 10, "end", MUTED)
        yield Label(self.width + _END + 5, -22, degree, 10, "start", MUTED)
        columns = {
            "CP, kW/K": [_heat_capacity(row.stream) for row in rows],
            "Duty, kW": [self._duty(row.stream) for row in rows],
        }
        if any(row.stream.zone for row in rows):
            columns["Zone"] = [shorten(row.stream.zone or "–", 10, 80) for row in rows]
        for heading, cells in () if self.narrow else columns.items():
            x += max(text_width(cell, 10) for cell in [heading, *cells]) + 10
            yield Label(x, -22, heading, 10, "end", MUTED)
            for row, cell in zip(rows, cells, strict=True):
                yield Label(x, self.y[row.first_lane] + 4, cell, 10, "end", MUTED)

    def _duty(self, stream: Stream) -> str:
        return f"{number(self.facts.exchanged(stream))} of " * stream.soft + number(stream.duty)

    def _name(self, row: Row) -> Label:
        name, y = row.stream.name, self.y[row.first_lane] + 4
        shown = shorten(name, _NAME_SIZE, _NAME_WIDTH)
        return Label(-self.margin, y, shown, _NAME_SIZE, "end", _COLOUR[row.stream.kind], True, name)

    def _legend(self) -> Iterator[Shape]:
        x, y = 0.0, max(self.y.values()) + 66
        ratings = [self.facts.ratings[index] for index in self.layout.circles]
        keys = [("exchanger" if name == "process" else name, INK, tint) for name, tint in _TINT.items()]
        keys = keys if any(rating.unit_class == "generator" for rating in ratings) else keys[:-1]
        keys += [(name, ring, PAPER) for name, ring in _RING.items() if name in map(self._change, ratings)]
        for name, ring, tint in keys:
            label = Label(x + 10, y, name, 10, colour=MUTED)
            yield from (Circle(x, y - 3.5, 6, ring, tint, width=1.2 if ring == INK else 3), label)
            x = label.right + 20
        if not self.narrow:
            note = "Under a circle: duty in kW. Beside it: outlet temperature, and a branch's share."
            yield Label(x, y, note, 10, colour=MUTED)
        if self.pinch is None and self.loads:
            yield Label(self.width / 2, -30, "Threshold problem: no pinch", 10, "middle", PINCH)


def _heat_capacity(stream: Stream) -> str:
    if not math.isfinite(stream.cp):
        return "condenses" if stream.kind == "hot" else "boils"
    return "varies" if len(stream.points) > 2 else number(stream.cp, 1)


def _backing(label: Label) -> Line:
    """Paper under a label that the pinch line passes behind."""
    return shapes.box(label.left, label.y - label.size + 1, label.right, label.y + 1, PAPER, PAPER)
