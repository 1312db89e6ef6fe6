"""Places streams and exchangers on the grid, so that no label meets another label or a connector.

Temperature falls from left to right along every stream. Each branch of a stream runs in a lane, and each
lane remembers how far it is filled. An exchanger goes as far left as the lanes it sits on or crosses allow.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby

from idaes_hen_steam.case.streams import Kind, Stream
from idaes_hen_steam.design.record import Unit
from idaes_hen_steam.report.text import degrees, number, shorten, text_width
from idaes_hen_steam.targets.pinch import Pinch

RADIUS = 12.0
LABEL_SIZE = 10.0
SLANT = 9.0  # how far a branch runs along the stream while it leaves or rejoins it
_CLEARANCE = 7.0
_LEAST_WIDTH = 700.0
_AT_PINCH = 0.05  # K
_LEAST_BYPASS = 0.005
_ZONES = ("above", "across", "below")


@dataclass(eq=False)
class Station:
    """The exchangers in parallel at one position of one stream."""

    row: "Row"
    units: list[Unit]
    t_left: float
    t_right: float
    mixed: str  # the temperature to write after the branches have joined
    nodes: list["Node"] = field(default_factory=list)
    left: float = 0.0
    right: float = 0.0

    @property
    def span(self) -> tuple[float, float]:
        """Where the station begins and ends, with its split, its mixer and their label."""
        return self.left - self.room("cold") - 2, self.right + self.room("hot") + 2

    @property
    def bypass(self) -> float:
        """The share of the stream that passes no exchanger here."""
        stream = self.row.stream
        rest = 1 - sum(getattr(unit, f"{stream.kind}_fraction") for unit in self.units)
        return rest if rest >= _LEAST_BYPASS and math.isfinite(stream.cp) else 0.0

    @property
    def bypass_label(self) -> str:
        return f"bypass {_percent(self.bypass)}" if self.bypass else ""

    @property
    def branches(self) -> int:
        return len(self.units) + bool(self.bypass)

    def room(self, end: Kind) -> float:
        """The length that a split takes at the end where hot streams leave (right), or cold ones (left)."""
        if self.branches == 1:
            return 0.0
        return SLANT + 4 + (text_width(self.mixed, LABEL_SIZE) + 4) * (end == self.row.stream.kind)


@dataclass(eq=False)
class Row:
    """A stream, with its stations from left to right."""

    stream: Stream
    first_lane: int
    stations: list[Station] = field(default_factory=list)

    @property
    def lanes(self) -> range:
        most = max((station.branches for station in self.stations), default=1)
        return range(self.first_lane, self.first_lane + most)


@dataclass(eq=False)
class Node:
    """One circle: an exchanger on a branch, with the labels before, after and under it."""

    unit: Unit
    lane: int
    before: str
    after: str
    under: str
    x: float = 0.0

    def reach(self, beside: str) -> float:
        return max(RADIUS + 2 + text_width(beside, LABEL_SIZE), text_width(self.under, LABEL_SIZE) / 2) + 3


class GridLayout:
    """The grid of `streams`. An exchanger whose other side is not among them gets a single circle."""

    def __init__(self, streams: Sequence[Stream], units: Sequence[Unit], pinch: Pinch | None) -> None:
        self.pinch = pinch
        self.rows: list[Row] = []
        self._stations: dict[int, list[Station]] = defaultdict(list)
        for stream in sorted(streams, key=lambda stream: stream.kind != "hot"):
            self._add_row(stream, [unit for unit in units if getattr(unit, stream.kind) == stream.name])

        self._filled = [0.0] * self.rows[-1].lanes.stop
        self.matches: list[list[Node]] = []
        above, across, below = self._zones([unit for unit in units if id(unit) in self._stations])
        self._above_end = self._place_zone(above)
        self._place_zone(across)
        self._place_zone([unit for unit in below if not self._is_last_cooler(unit)])
        self.width = self._place_zone([unit for unit in below if self._is_last_cooler(unit)])
        self._stretch(max(_LEAST_WIDTH / self.width, 1.0))

    def side(self, kind: Kind, high: float, low: float) -> str:
        """Whether a stretch of a stream lies above, across or below the pinch."""
        if self.pinch is None:
            return "below"
        cut = getattr(self.pinch, kind)
        if max(abs(high - cut), abs(low - cut)) < 1e-6:
            return "above" if self.pinch.phase_change_above else "below"
        if min(high - cut, cut - low) > _AT_PINCH:
            return "across"
        return "above" if high + low > 2 * cut else "below"

    def pinch_crossings(self) -> list[float]:
        """For each row, an x between its exchangers above the pinch and those below, with few steps."""
        spans = [self._pinch_span(row) for row in self.rows]
        x = self._above_end
        crossings: list[float] = []
        for index, (low, high) in enumerate(spans):
            if not crossings or not low <= x <= high:
                for next_low, next_high in spans[index + 1 :]:
                    if max(low, next_low) > min(high, next_high):
                        break
                    low, high = max(low, next_low), min(high, next_high)
                x = min(max(x, low), high)
            crossings.append(x)
        return crossings

    def _pinch_span(self, row: Row) -> tuple[float, float]:
        low = 0.0
        for station in row.stations:
            side = self._side(station)
            if side == "below":
                return low, max(low, station.span[0])
            if side == "across":
                # Off the centre of the circle, where its connector runs.
                return (station.nodes[0].x + RADIUS / 2,) * 2
            low = station.span[1]
        return low, self.width

    def _add_row(self, stream: Stream, units: list[Unit]) -> None:
        row = Row(stream, self.rows[-1].lanes.stop if self.rows else 0)
        t_left = max(stream.t_supply, stream.t_target)
        by_position = sorted(units, key=lambda unit: unit.position)
        for _, group in groupby(by_position, key=lambda unit: unit.position):
            branches = list(group)
            t_right = t_left - sum(unit.duty for unit in branches) / stream.cp
            mixed = _temperature_label(stream, t_right if stream.kind == "hot" else t_left)
            row.stations.append(Station(row, branches, t_left, t_right, mixed))
            for unit in branches:
                self._stations[id(unit)].append(row.stations[-1])
            t_left = t_right
        self.rows.append(row)

    def _side(self, station: Station) -> str:
        return self.side(station.row.stream.kind, station.t_left, station.t_right)

    def _zones(self, units: list[Unit]) -> list[list[Unit]]:
        """The exchangers above, across and below the pinch, in an order that keeps each stream's own."""
        zones: list[list[Unit]] = [[], [], []]
        reached: dict[Row, int] = defaultdict(int)
        seen: set[int] = set()
        for unit in sorted(units, key=lambda unit: unit.position):
            if id(unit) in seen:
                continue
            block = self._linked(unit, seen)
            stations = [station for member in block for station in self._stations[id(member)]]
            sides = {self._side(station) for station in stations}
            own = _ZONES.index(sides.pop() if len(sides) == 1 else "across")
            zone = max(own, *(reached[station.row] for station in stations))
            reached.update({station.row: zone for station in stations})
            zones[zone] += block
        return zones

    def _linked(self, unit: Unit, seen: set[int]) -> list[Unit]:
        """The exchangers that splits tie to this one. They must be drawn side by side."""
        block = [unit]
        seen.add(id(unit))
        for member in block:
            for other in (other for station in self._stations[id(member)] for other in station.units):
                if id(other) not in seen:
                    seen.add(id(other))
                    block.append(other)
        return block

    def _is_last_cooler(self, unit: Unit) -> bool:
        """Coolers at the streams' ends line up in a column of their own."""
        station, *others = self._stations[id(unit)]
        row = station.row
        return (
            not others and row.stream.kind == "hot" and station is row.stations[-1] and station.branches == 1
        )

    def _place_zone(self, units: list[Unit]) -> float:
        """Place the exchangers to the right of all before them. Returns an x that is clear in every lane."""
        for unit in units:
            self._place(unit)
        end = max(self._filled) + _CLEARANCE
        if units:
            self._filled = [end] * len(self._filled)
        return end

    def _stretch(self, factor: float) -> None:
        """Spread a small network over the page. Only the gaps between labels grow."""
        self.width *= factor
        self._above_end *= factor
        for station in (station for row in self.rows for station in row.stations):
            station.left *= factor
            station.right *= factor
            for node in station.nodes:
                node.x *= factor

    def _place(self, unit: Unit) -> None:
        stations = self._stations[id(unit)]
        nodes = [_node(unit, station, stations) for station in stations]
        crossed = range(nodes[0].lane + 1, nodes[-1].lane)
        x = max(
            *(self._free_from(s, n) + n.reach(n.before) for s, n in zip(stations, nodes, strict=True)),
            max((self._filled[lane] for lane in crossed), default=0.0) + _CLEARANCE,
        )
        for station, node in zip(stations, nodes, strict=True):
            node.x = x
            if not station.nodes:
                station.left = x - node.reach(node.before)
                self._fill(station.row.lanes, station.left)
            station.nodes.append(node)
            self._fill([node.lane], x + node.reach(node.after))
        self._fill(crossed, x + _CLEARANCE)
        for station in stations:
            if len(station.nodes) == len(station.units):
                self._close(station)
        self.matches.append(nodes)

    def _free_from(self, station: Station, node: Node) -> float:
        if station.nodes:
            return self._filled[node.lane]
        return max(self._filled[lane] for lane in station.row.lanes) + station.room("cold") + 2

    def _close(self, station: Station) -> None:
        lanes = station.row.lanes
        station.right = max(self._filled[lane] for lane in lanes)
        if station.bypass:
            bypass_lane = lanes[len(station.units)]
            label_end = self._filled[bypass_lane] + text_width(station.bypass_label, LABEL_SIZE) + 4
            station.right = max(station.right, label_end)
        self._fill(lanes, station.span[1])

    def _fill(self, lanes: Sequence[int], x: float) -> None:
        for lane in lanes:
            self._filled[lane] = max(self._filled[lane], x)


def _node(unit: Unit, station: Station, sides: list[Station]) -> Node:
    stream = station.row.stream
    t_out, share = getattr(unit, f"{stream.kind}_out"), getattr(unit, f"{stream.kind}_fraction")
    if station.branches == 1:
        inlet, outlet = "", _temperature_label(stream, t_out)
    elif math.isfinite(stream.cp):
        inlet, outlet = _percent(share), degrees(t_out)
    else:
        inlet, outlet = _percent(share), ""
    if len(sides) == 1:
        partner = unit.cold if stream.kind == "hot" else unit.hot
        under = f"{shorten(partner, LABEL_SIZE, 80)}: {number(unit.duty)}"
    else:
        under = number(unit.duty) if stream.kind == "cold" else ""
    before, after = (inlet, outlet) if stream.kind == "hot" else (outlet, inlet)
    return Node(unit, station.row.first_lane + len(station.nodes), before, after, under)


def _temperature_label(stream: Stream, temperature: float) -> str:
    """Nothing at the target temperature, which stands at the stream's end."""
    return "" if abs(temperature - stream.t_target) < 0.005 else degrees(temperature)


def _percent(share: float) -> str:
    return f"{number(100 * share)}%"
