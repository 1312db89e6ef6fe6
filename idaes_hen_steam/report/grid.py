"""The grid diagram: hot streams from left to right above, cold streams from right to left below."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from idaes_hen_steam.case.streams import Stream
from idaes_hen_steam.design.record import Unit
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.report import shapes
from idaes_hen_steam.report.facts import Facts
from idaes_hen_steam.report.figure import Figure
from idaes_hen_steam.report.grid_layout import LABEL_SIZE, RADIUS, SLANT, GridLayout, Node, Row, Station
from idaes_hen_steam.report.shapes import (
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
from idaes_hen_steam.report.text import degrees, number, shorten, text_width

_LANE_PITCH = 40.0
_STREAM_GAP = 5.0
_WIDE = 1100.0  # past this, a stream's name is repeated at its right end
_END = 16.0  # the length of a stream beyond its outermost exchangers
_ARROW = 6.0
_NAME_SIZE = 12.0
_NAME_WIDTH = 190.0
_COLOUR = {"hot": HOT, "cold": COLD}
_TINT = {"process": PAPER, "heater": shapes.HOT_TINT, "cooler": shapes.COLD_TINT}
_MOST_WITHOUT_SHEETS = 20
_STREAMS_A_SHEET = 14


def draw_grid(facts: Facts, names: Iterable[str] | None = None, title: str = "Grid diagram") -> Figure:
    streams = facts.case.streams
    if names is not None:
        wanted = {names} if isinstance(names, str) else set(names)
        if unknown := wanted.difference(stream.name for stream in streams):
            raise InputError(f"The case has no stream named {', '.join(sorted(map(repr, unknown)))}.")
        if not wanted:
            raise InputError("Name at least one stream to draw.")
        streams = tuple(stream for stream in streams if stream.name in wanted)
    return Figure(title, _Grid(facts, streams).shapes())


def draw_sheets(facts: Facts) -> list[Figure]:
    """A large grid cut into pieces that each fit a page; nothing for a grid that fits one itself."""
    if len(facts.case.streams) <= _MOST_WITHOUT_SHEETS:
        return []
    order = _by_partners(facts.case.streams, facts.record.units)
    count = math.ceil(len(order) / _STREAMS_A_SHEET)
    cuts = [sheet * len(order) // count for sheet in range(count + 1)]
    sheets = [part for start, stop in pairwise(cuts) for part in _narrow_parts(facts, order[start:stop])]
    return [
        draw_grid(facts, names, f"Grid diagram, sheet {sheet} of {len(sheets)}")
        for sheet, names in enumerate(sheets, 1)
    ]


def _narrow_parts(facts: Facts, names: list[str]) -> list[list[str]]:
    """Halve a sheet until it is narrow enough to print legibly."""
    streams = [stream for stream in facts.case.streams if stream.name in names]
    if len(names) == 1 or GridLayout(streams, facts.record.units, facts.pinch).width <= _WIDE:
        return [names]
    middle = len(names) // 2
    return _narrow_parts(facts, names[:middle]) + _narrow_parts(facts, names[middle:])


def _by_partners(streams: Sequence[Stream], units: Sequence[Unit]) -> list[str]:
    """The streams' names, depth first through the matches, so that partners mostly share a sheet."""
    partners: dict[str, list[str]] = defaultdict(list)
    names = {stream.name for stream in streams}
    for unit in units:
        if unit.hot in names and unit.cold in names:
            partners[unit.hot].append(unit.cold)
            partners[unit.cold].append(unit.hot)
    order: dict[str, None] = {}
    pending = [stream.name for stream in sorted(streams, key=lambda stream: not partners[stream.name])][::-1]
    while pending:
        name = pending.pop()
        if name not in order:
            order[name] = None
            pending += partners[name]
    return list(order)


class _Grid:
    def __init__(self, facts: Facts, streams: Sequence[Stream]) -> None:
        self.facts = facts
        self.pinch = facts.pinch
        self.layout = GridLayout(streams, facts.record.units, self.pinch)
        self.width = self.layout.width
        self.y = [
            lane * _LANE_PITCH + index * _STREAM_GAP
            for index, row in enumerate(self.layout.rows)
            for lane in row.lanes
        ]
        self.crossings = self.layout.pinch_crossings() if self.pinch else []
        ends = [degrees(t) for stream in streams for t in (stream.t_supply, stream.t_target)]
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
        for nodes in self.layout.matches:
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
            for upper, lower in pairwise(row.lanes[: station.branches]):
                slant, top, bottom = SLANT * (upper == row.first_lane), self.y[upper], self.y[lower]
                left, right = station.left, station.right
                branch = [(left - slant, top), (left, bottom), (right, bottom), (right + slant, top)]
                yield Line(branch, _COLOUR[kind], 1.6)

    def _stream_ends(self, row: Row, crossing: float | None) -> tuple[float, float]:
        """A stream that lies wholly on one side of the pinch stops there."""
        stream, left, right = row.stream, -_END, self.width + _END
        if crossing is None:
            return left, right
        side = self.layout.side(stream.kind, *sorted((stream.t_supply, stream.t_target), reverse=True))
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
                    x, y + RADIUS + 11, node.under, LABEL_SIZE, "middle", tooltip=self._describe(node.unit)
                ),
            ]
        right, y = station.right, self.y[row.first_lane] - 4
        if station.branches > 1:
            x = right + SLANT + 3 if hot else station.left - SLANT - 3
            labels.append(Label(x, y, station.mixed, LABEL_SIZE, "start" if hot else "end", colour))
        if station.bypass:
            y = self.y[row.lanes[len(station.units)]] - 4
            labels.append(Label(right - 2, y, station.bypass_label, LABEL_SIZE, "end", MUTED))
        return (label for label in labels if label.text)

    def _match(self, nodes: list[Node]) -> Iterator[Shape]:
        unit, x = nodes[0].unit, nodes[0].x
        tag, description = self.facts.tag(unit), self._describe(unit)
        size = min(9.5, (2 * RADIUS - 4) / max(text_width(tag, 1), 1))
        if len(nodes) == 2:
            yield Line([(x, self.y[node.lane]) for node in nodes])
        for node in nodes:
            y = self.y[node.lane]
            yield Circle(x, y, RADIUS, INK, _TINT[self.facts.unit_class(unit)], description)
            yield Label(x, y + 0.36 * size, tag, size, "middle", tooltip=description)

    def _describe(self, unit: Unit) -> str:
        return f"{unit.name}: {unit.hot} to {unit.cold}, {number(unit.duty)} kW, {number(unit.area, 1)} m²"

    def _margins(self) -> Iterator[Shape]:
        """Names and end temperatures, then columns of CP and duty."""
        rows, degree = self.layout.rows, self.facts.degree
        names = [self._name(row) for row in rows]
        x = self.width + self.margin
        yield from names
        if self.width > _WIDE:
            yield from (Label(x, n.y, n.text, n.size, "start", n.colour, True, n.tooltip) for n in names)
            x += max(name.width for name in names) + 12
        for row in rows:
            y, colour = self.y[row.first_lane] + 4, _COLOUR[row.stream.kind]
            low, high = sorted((row.stream.t_supply, row.stream.t_target))
            yield Label(-_END - 5, y, degrees(high), 11, "end", colour)
            yield Label(self.width + _END + 5, y, degrees(low), 11, "start", colour)
        yield Label(-_END - 5, -22, degree, 10, "end", MUTED)
        yield Label(self.width + _END + 5, -22, degree, 10, "start", MUTED)
        columns = {
            "CP, kW/K": [_heat_capacity(row.stream) for row in rows],
            "Duty, kW": [number(row.stream.duty) for row in rows],
        }
        for heading, cells in columns.items():
            x += max(text_width(cell, 10) for cell in [heading, *cells]) + 10
            yield Label(x, -22, heading, 10, "end", MUTED)
            for row, cell in zip(rows, cells, strict=True):
                yield Label(x, self.y[row.first_lane] + 4, cell, 10, "end", MUTED)

    def _name(self, row: Row) -> Label:
        name, y = row.stream.name, self.y[row.first_lane] + 4
        shown = shorten(name, _NAME_SIZE, _NAME_WIDTH)
        return Label(-self.margin, y, shown, _NAME_SIZE, "end", _COLOUR[row.stream.kind], True, name)

    def _legend(self) -> Iterator[Shape]:
        x, y = 0.0, self.y[-1] + 66
        for unit_class, tint in _TINT.items():
            label = Label(x + 10, y, "exchanger" if unit_class == "process" else unit_class, 10, colour=MUTED)
            yield from (Circle(x, y - 3.5, 6, INK, tint), label)
            x = label.right + 20
        note = (
            "Under a circle: duty in kW. Beside it: outlet temperature, and the branch's share of the stream."
        )
        yield Label(x, y, note, 10, colour=MUTED)
        if self.pinch is None:
            yield Label(self.width / 2, -30, "Threshold problem: no pinch", 10, "middle", PINCH)


def _heat_capacity(stream: Stream) -> str:
    if math.isfinite(stream.cp):
        return number(stream.cp, 1)
    return "condenses" if stream.kind == "hot" else "boils"


def _backing(label: Label) -> Line:
    """Paper under a label that the pinch line passes behind."""
    return shapes.box(label.left, label.y - label.size + 1, label.right, label.y + 1, PAPER, PAPER)
