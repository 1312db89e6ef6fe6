"""The grid diagram: hot streams from left to right above, cold streams from right to left below."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from idaes_hen_steam.errors import InputError
from idaes_hen_steam.report.drawing import shapes
from idaes_hen_steam.report.drawing.figure import NO_STREAMS, Figure, remark
from idaes_hen_steam.report.drawing.shapes import (
    COLD,
    HOT,
    INK,
    MACHINE,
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
from idaes_hen_steam.report.facts.exchangers import Run
from idaes_hen_steam.report.facts.machines import captions_of
from idaes_hen_steam.report.facts.operation import Operation
from idaes_hen_steam.report.figures.grid.layout import LEAST_WIDTH, GridLayout
from idaes_hen_steam.report.figures.grid.rows import (
    LABEL_SIZE,
    RADIUS,
    SLANT,
    TAG_SIZE,
    Node,
    Row,
    Station,
    Track,
    tracks_of,
)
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
    "exchanger": PAPER,
    "heater": shapes.HOT_TINT,
    "cooler": shapes.COLD_TINT,
    "generator": shapes.STEAM_TINT,
    "on a heat pump or loop": shapes.MACHINE_TINT,
}
_RING = {"new": shapes.NEW, "changed": shapes.CHANGED}
_BEND_PITCH = 7.0
_NARROW = 380.0


def draw_grid(
    facts: Facts, operation: Operation, names: Iterable[str] | None = None, title: str = "Grid diagram"
) -> Figure:
    """With periods, `facts.structure` is drawn without loads."""
    wanted = None if names is None else {names} if isinstance(names, str) else set(names)
    if wanted is not None:
        if unknown := wanted.difference(stream.name for stream in facts.case.streams):
            raise InputError(f"The case has no stream named {', '.join(sorted(map(repr, unknown)))}.")
        if not wanted:
            raise InputError("Name at least one stream to draw.")
    if not (tracks := tracks_of(operation, wanted)):
        return remark(title, "No stream runs in this period." if operation.name else NO_STREAMS)
    return Figure(title, _Grid(facts, operation, tracks, loads=operation in facts.operations).shapes())


def draw_narrow_grid(facts: Facts, title: str) -> Figure:
    """With no more width than it needs, to stand beside another. With periods, only the structure."""
    operation = facts.structure
    grid = _Grid(facts, operation, tracks_of(operation), not facts.has_periods, narrow=True)
    return Figure(title, grid.shapes())


class _Grid:
    def __init__(
        self, facts: Facts, operation: Operation, tracks: Sequence[Track], loads: bool, narrow: bool = False
    ) -> None:
        self.facts, self.operation, self.loads, self.narrow = facts, operation, loads, narrow
        self.built = {built.name: built for built in facts.units}
        self.pinch = operation.process.pinch if loads else None
        self.layout = GridLayout(operation, tracks, loads, _NARROW if narrow else LEAST_WIDTH)
        self.width = self.layout.width
        self.y: dict[int, float] = {}  # by lane
        self.bend_y: dict[int, float] = {}  # by unit
        y = 0.0
        for row in self.layout.rows:
            if row.kind == "cold" and self.layout.bent and not self.bend_y:
                self.bend_y = {index: y - 6 + _BEND_PITCH * n for n, index in enumerate(self.layout.bent)}
                y = max(self.bend_y.values()) + 24
            self.y |= {lane: y + _LANE_PITCH * n for n, lane in enumerate(row.lanes)}
            y += _LANE_PITCH * len(row.lanes) + _STREAM_GAP
        self.crossings = self.layout.pinch_crossings() if self.pinch else []
        ends = [degrees(t) for row in self.layout.rows for t in (row.inlet, row.outlet)]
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
            text = f"Pinch {self.facts.notation.temperature(temperature)}"
            middle = min(max(x, 40), self.width - 40)
            yield Label(middle, y + 13 * (y > 0), text, 11, "middle", PINCH, bold=True)

    def _stream(self, row: Row, crossing: float | None) -> Iterator[Shape]:
        kind, y = row.kind, self.y[row.first_lane]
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
        left, right = -_END, self.width + _END
        if crossing is None:
            return left, right
        side = row.side(0.0, row.profile.duty)
        if side == "above":
            right = max([crossing, *(station.span[1] + _ARROW for station in row.stations)])
        elif side == "below":
            left = min([crossing, *(station.span[0] - _ARROW for station in row.stations)])
        return left, right

    def _station_labels(self, station: Station) -> Iterator[Label]:
        row = station.row
        colour, hot = _COLOUR[row.kind], row.kind == "hot"
        labels = []
        for node in station.nodes:
            x, y, aside = node.x, self.y[node.lane], node.half_width + 2
            labels += [
                Label(x - aside, y - 4, node.before, LABEL_SIZE, "end", MUTED if hot else colour),
                Label(x + aside, y - 4, node.after, LABEL_SIZE, "start", colour if hot else MUTED),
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
        index, tag = nodes[0].index, nodes[0].tag
        run, description = self.operation.runs[index], self._describe(index)
        centres = [(node.x, self.y[node.lane]) for node in nodes]
        if len(nodes) == 2:
            bends = [(node.x, self.bend_y[index]) for node in nodes if index in self.bend_y]
            yield Line([centres[0], *bends, centres[1]])
        ring, stretch = _RING.get(self._change(run)), nodes[0].half_width - RADIUS
        for x, y in centres:
            yield Circle(
                x, y, RADIUS, ring or INK, _TINT[_sort(run)], description, 3 if ring else 1.2, stretch
            )
            yield Label(x, y + 0.36 * TAG_SIZE, tag, TAG_SIZE, "middle", tooltip=description)

    def _change(self, run: Run) -> str:
        if self.facts.case.existing is None or not self.built[run.unit.name].is_change:
            return ""
        return "changed" if run.unit.reuses else "new"

    def _describe(self, index: int) -> str:
        unit = self.operation.record.units[index]
        duty = f"{number(unit.duty)} kW, " * self.loads
        return f"{unit.name}: {unit.hot} to {unit.cold}, {duty}{number(unit.area, 1)} m²"

    def _margins(self) -> Iterator[Shape]:
        """Names and end temperatures, then columns of CP and duty, then the heat pumps and loops."""
        rows, degree = self.layout.rows, self.facts.notation.degree
        names = [self._name(row) for row in rows]
        x = self.width + self.margin
        yield from names
        if self.width > WIDE:
            yield from (Label(x, n.y, n.text, n.size, "start", n.colour, True, n.tooltip) for n in names)
            x += max(name.width for name in names) + 12
        for row in rows:
            y, colour = self.y[row.first_lane] + 4, _COLOUR[row.kind]
            low, high = sorted((row.inlet, row.outlet))
            yield Label(-_END - 5, y, degrees(high), 11, "end", colour)
            yield Label(self.width + _END + 5, y, degrees(low), 11, "start", colour)
        yield Label(-_END - 5, -22, degree, 10, "end", MUTED)
        yield Label(self.width + _END + 5, -22, degree, 10, "start", MUTED)
        columns = {}
        if self.loads:
            columns = {"CP, kW/K": list(map(_heat_capacity, rows)), "Duty, kW": list(map(_duty, rows))}
        if any(row.track.side.zone for row in rows):
            columns["Zone"] = [shorten(row.track.side.zone or "–", 10, 80) for row in rows]
        for heading, cells in () if self.narrow else columns.items():
            x += max(text_width(cell, 10) for cell in [heading, *cells]) + 10
            yield Label(x, -22, heading, 10, "end", MUTED)
            for row, cell in zip(rows, cells, strict=True):
                yield Label(x, self.y[row.first_lane] + 4, cell, 10, "end", MUTED)
        yield from self._machines(x + 8)

    def _machines(self, edge: float) -> Iterator[Shape]:
        """Each joins the line on which it takes heat to that on which it gives it, through its symbol."""
        legs: dict[str, list[Row]] = {}
        for row in (row for row in self.layout.rows if not row.track.side.is_stream):
            legs.setdefault(row.track.side.name, []).append(row)
        captions, x = captions_of(self.operation, self.facts.notation, self.loads), edge + 22
        for name, rows in reversed(legs.items()):
            heights = [self.y[row.first_lane] for row in rows]
            y = sum(heights) / len(heights)
            for height in heights:
                yield Line([(edge, height), (x, height), (x, y)], MACHINE, 1.4, (3.0, 2.0))
            if rows[0].track.side.role == "pump":  # A compressor narrows along its flow.
                corners = [(x - 10, y + 9), (x + 10, y + 9), (x + 5, y - 9), (x - 5, y - 9)]
                yield Line(corners, MACHINE, fill=shapes.MACHINE_TINT)
            else:
                yield shapes.box(x - 8, y - 10, x + 8, y + 10, MACHINE, shapes.MACHINE_TINT)
            lines = captions.get(name, [])
            labels = [
                Label(x + 15, y + 3.5 + 12 * (n - (len(lines) - 1) / 2), line, 10, colour=MACHINE, bold=not n)
                for n, line in enumerate(lines)
            ]
            yield from labels
            x = max((label.right for label in labels), default=x) + 22

    def _name(self, row: Row) -> Label:
        name, y = row.track.label, self.y[row.first_lane] + 4
        colour = _COLOUR[row.kind] if row.track.side.is_stream else MACHINE
        return Label(
            -self.margin, y, shorten(name, _NAME_SIZE, _NAME_WIDTH), _NAME_SIZE, "end", colour, True, name
        )

    def _legend(self) -> Iterator[Shape]:
        x, y = 0.0, max(self.y.values()) + 66
        runs = [self.operation.runs[index] for index in self.layout.circles]
        shown = {"exchanger", "heater", "cooler", *map(_sort, runs), *map(self._change, runs)}
        keys = [(name, INK, tint) for name, tint in _TINT.items() if name in shown]
        keys += [(name, ring, PAPER) for name, ring in _RING.items() if name in shown]
        for name, ring, tint in keys:
            label = Label(x + 10, y, name, 10, colour=MUTED)
            yield from (Circle(x, y - 3.5, 6, ring, tint, width=1.2 if ring == INK else 3), label)
            x = label.right + 20
        if self.loads and not self.narrow:
            note = "Under a circle: duty in kW. Beside it: outlet temperature, and a branch's share."
            yield Label(x, y, note, 10, colour=MUTED)
        if self.pinch is None and self.loads:
            yield Label(self.width / 2, -30, "Threshold problem: no pinch", 10, "middle", PINCH)


def _sort(run: Run) -> str:
    """As the legend has it."""
    if run.role in ("pump", "loop"):
        return "on a heat pump or loop"
    return "exchanger" if run.unit_class == "process" else run.unit_class


def _heat_capacity(row: Row) -> str:
    if row.heat_capacity_flow is None:
        return "condenses" if row.kind == "hot" else "boils"
    return number(row.heat_capacity_flow, 1) if row.profile.is_straight else "varies"


def _duty(row: Row) -> str:
    return f"{number(row.exchanged)} of " * row.ends_short + number(row.profile.duty)


def _backing(label: Label) -> Line:
    """Paper under a label that the pinch line passes behind."""
    return shapes.box(label.left, label.y - label.size + 1, label.right, label.y + 1, PAPER, PAPER)
