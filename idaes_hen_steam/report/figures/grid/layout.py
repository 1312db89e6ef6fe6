"""Places streams and exchangers on the grid, so that no label meets another label or a connector.

Hot streams flow to the right and cold ones to the left. Each branch of a stream runs in a lane, and each
lane remembers how far it is filled. An exchanger goes as far left as the lanes it sits on or crosses allow.
Where the orders of the streams contradict each other, its two circles cannot stand one above the other:
they are then placed apart, and their connector turns along the gap between the hot and the cold streams.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from idaes_hen_steam.report.facts.operation import Operation
from idaes_hen_steam.report.figures.grid.rows import LABEL_SIZE, RADIUS, Node, Row, Station, Track
from idaes_hen_steam.report.text import text_width

LEAST_WIDTH = 700.0
_CLEARANCE = 7.0
_ZONES = ("above", "across", "below")

Upright = list[Node]
"""Circles that stand one above the other: both of an exchanger, or one alone."""


class GridLayout:
    """The grid of `tracks`. An exchanger whose other side is not among them gets a single circle."""

    def __init__(
        self,
        operation: Operation,
        tracks: Sequence[Track],
        loads: bool = True,
        least_width: float = LEAST_WIDTH,
    ) -> None:
        self.rows: list[Row] = []
        shown, lane = {track.side.key for track in tracks}, 0
        for kind in ("hot", "cold"):
            for track in (track for track in tracks if track.side.kind == kind):
                self.rows.append(Row(operation, track, lane, shown, loads))
                lane = self.rows[-1].lanes.stop
            if kind == "hot":
                self._gap, lane = lane, lane + 1
        self._filled = [0.0] * lane
        self._stations = [station for row in self.rows for station in row.stations]
        self.circles: dict[int, list[Node]] = defaultdict(list)  # by unit, the hot one first
        for node in (node for station in self._stations for node in station.nodes):
            self.circles[node.index].append(node)
        self.bent: list[int] = []  # the units whose circles stand apart

        units = operation.record.units
        above, across, below = self._zones(self._order(sorted(self.circles, key=lambda i: units[i].position)))
        self._above_end = self._place_zone(above)
        self._place_zone(across)
        self._place_zone([nodes for nodes in below if not self._is_last_cooler(nodes)])
        self.width = self._place_zone([nodes for nodes in below if self._is_last_cooler(nodes)])
        self._stretch(max(least_width / self.width, 1.0))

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
            if station.side == "below":
                return low, max(low, station.span[0])
            if station.side == "across":
                # Off the centre of the circle, where its connector runs.
                return (station.nodes[0].x + RADIUS / 2,) * 2
            low = station.span[1]
        return low, self.width

    def _order(self, preferred: Iterable[int]) -> list[Upright]:
        """From left to right, in an order that keeps each stream's own."""
        waiting = {node: self.circles[index] for index in preferred for node in self.circles[index]}

        def blocker(nodes: Upright) -> Node | None:
            return next((other for node in nodes for other in node.earlier if other in waiting), None)

        order = []
        while waiting:
            # What an exchanger waits for leads to one that waits for nothing, or round in a ring.
            node, path = next(iter(waiting)), list[Node]()
            while (other := blocker([node, *waiting[node]])) and node not in path:
                path.append(node)
                node = other
            if other is None:
                order.append(nodes := waiting[node])
                for placed in nodes:
                    del waiting[placed]
            else:
                # No stream waits for itself, so somewhere the ring crosses to another by an exchanger.
                crossing = next(node for node in path[path.index(node) :] if not blocker([node]))
                self.bent.append(crossing.index)
                waiting.update({half: [half] for half in waiting[crossing]})
        return order

    def _zones(self, order: Sequence[Upright]) -> list[list[Upright]]:
        """Those above, across and below the pinch. A split stays in one zone, and no stream turns back."""
        zone = {station: _ZONES.index(station.side) for station in self._stations}
        for nodes in order:
            if len({node.station.side for node in nodes}) > 1:
                zone.update({node.station: _ZONES.index("across") for node in nodes})
        settled = False
        while not settled:
            settled = True
            for nodes in order:
                latest = max(zone[other.station] for node in nodes for other in (node, *node.earlier))
                for node in nodes:
                    settled &= zone[node.station] == latest
                    zone[node.station] = latest
        return [[nodes for nodes in order if zone[nodes[0].station] == number] for number in range(3)]

    def _is_last_cooler(self, nodes: Upright) -> bool:
        """Coolers at the streams' ends line up in a column of their own."""
        station = nodes[0].station
        alone = len(self.circles[nodes[0].index]) == len(station.nodes) == station.lanes == 1
        return alone and station.row.kind == "hot" and station is station.row.stations[-1]

    def _place_zone(self, uprights: Sequence[Upright]) -> float:
        """Place the exchangers to the right of all before them. Returns an x that is clear in every lane."""
        for nodes in uprights:
            self._place(nodes)
        end = max(self._filled) + _CLEARANCE
        if uprights:
            self._filled = [end] * len(self._filled)
        return end

    def _stretch(self, factor: float) -> None:
        """Spread a small network over the page. Only the gaps between labels grow."""
        self.width *= factor
        self._above_end *= factor
        for station in self._stations:
            station.left *= factor
            station.right *= factor
            for node in station.nodes:
                node.x *= factor

    def _place(self, nodes: Upright) -> None:
        top, bottom = nodes[0].lane, nodes[-1].lane
        if nodes[0].index in self.bent:
            top, bottom = (top, self._gap + 1) if top < self._gap else (self._gap - 1, bottom)
        crossed = range(top + 1, bottom)
        x = max(
            *(self._free_from(node) + node.reach(node.before) for node in nodes),
            max((self._filled[lane] for lane in crossed), default=0.0) + _CLEARANCE,
        )
        for node in nodes:
            station = node.station
            if not station.placed:
                station.left = x - node.reach(node.before)
                self._fill(station.row.lanes, station.left)
            node.x = x
            station.placed += 1
            self._fill([node.lane], x + node.reach(node.after))
        self._fill(crossed, x + _CLEARANCE)
        for station in (node.station for node in nodes):
            if station.placed == len(station.nodes):
                self._close(station)

    def _free_from(self, node: Node) -> float:
        station = node.station
        if station.placed:
            return self._filled[node.lane]
        return max(self._filled[lane] for lane in station.row.lanes) + station.room("cold") + 2

    def _close(self, station: Station) -> None:
        lanes = station.row.lanes
        station.right = max(self._filled[lane] for lane in lanes)
        if station.bypass:
            label_end = self._filled[lanes[station.lanes - 1]] + text_width(station.bypass, LABEL_SIZE) + 4
            station.right = max(station.right, label_end)
        self._fill(lanes, station.span[1])

    def _fill(self, lanes: Sequence[int], x: float) -> None:
        for lane in lanes:
            self._filled[lane] = max(self._filled[lane], x)
