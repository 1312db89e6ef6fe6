"""The lines of the grid diagram: their splits, their circles and what is written beside them."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from idaes_hen_steam.case.streams import Kind
from idaes_hen_steam.core.network import Route, Step, units_in
from idaes_hen_steam.core.sides import Side, SideKey
from idaes_hen_steam.report.facts.operability import LEAST_BYPASS
from idaes_hen_steam.report.facts.operation import SHORT, Operation
from idaes_hen_steam.report.text import degrees, number, percent, shorten, text_width

RADIUS = 12.0
LABEL_SIZE = 10.0
TAG_SIZE = 9.5
SLANT = 9.0  # how far a branch runs along the stream while it leaves or rejoins it
_WIDEST_TAG = 90.0
_AT_PINCH = 0.05  # K
_LEG_NAMES = {"pump": ("{} condenser", "{} evaporator"), "loop": ("{}, giving", "{}, taking")}

PinchSide = Literal["above", "across", "below"]


@dataclass(frozen=True)
class Track:
    """What one line stands for: a stream, or one side of a heat pump or a loop. Its profile is in kW."""

    side: Side
    label: str
    route: Route
    shares: Mapping[int, float]  # by unit


def tracks_of(operation: Operation, streams: Collection[str] | None = None) -> list[Track]:
    """From top to bottom, with the heat pumps and loops in the middle. Those of `streams` alone, if given."""
    network, tracks = operation.network, []
    for name, side in operation.matches.streams.items():
        if streams is None or name in streams:
            route = network.routes[name]
            tracks.append(
                Track(side, name, route, {i: network.units[i].fraction(name) for i in units_in(route)})
            )
    legs = list(_legs(operation)) if streams is None else []
    hot, cold = ([track for track in (*tracks, *legs) if track.side.kind == kind] for kind in ("hot", "cold"))
    return [*hot, *(t for t in cold[::-1] if not t.side.is_stream), *(t for t in cold if t.side.is_stream)]


def _legs(operation: Operation) -> Iterator[Track]:
    """Each runs its whole range in every exchanger, so these stand in parallel."""
    for side in (side for side in operation.site_sides if side.role in _LEG_NAMES):
        own = {
            i: run.unit.duty for i, run in enumerate(operation.runs) if run.name_of(side.kind) == side.name
        }
        if own and 0 < min(own.values()) <= (total := sum(own.values())) < 1e15:
            yield Track(
                replace(side, profile=replace(side.profile, heat=(0.0, total))),
                _LEG_NAMES[side.role][side.kind == "cold"].format(side.name),
                (tuple((index,) for index in own),),
                {index: duty / total for index, duty in own.items()},
            )


@dataclass(eq=False)
class Node:
    """One circle: an exchanger on a branch, with the labels in, before, after and under it."""

    index: int  # of the unit in the design
    station: "Station"
    lane: int
    tag: str
    before: str
    after: str
    under: str
    earlier: list["Node"] = field(default_factory=list)  # its next neighbours to the left on the stream
    x: float = 0.0

    @property
    def half_width(self) -> float:
        """A circle grows into an oval for a long tag."""
        width = text_width(self.tag, TAG_SIZE)
        return RADIUS if width <= 2 * RADIUS - 4 else width / 2 + 6

    def reach(self, beside: str) -> float:
        label = self.half_width + 2 + text_width(beside, LABEL_SIZE)
        return max(label, text_width(self.under, LABEL_SIZE) / 2) + 3


@dataclass(eq=False)
class Station:
    """One step of a stream's route: branches in parallel, each with its circles from left to right."""

    row: "Row"
    side: PinchSide
    mixed: str  # the temperature to write after the branches have joined
    bypass: str  # the label of the branch that passes no exchanger, if there is one
    branches: list[list[Node]] = field(default_factory=list)
    placed: int = 0  # how many of its circles have their x
    left: float = 0.0
    right: float = 0.0

    @property
    def nodes(self) -> list[Node]:
        return [node for branch in self.branches for node in branch]

    @property
    def lanes(self) -> int:
        return len(self.branches) + bool(self.bypass)

    @property
    def span(self) -> tuple[float, float]:
        """Where the station begins and ends, with its split, its mixer and their label."""
        return self.left - self.room("cold") - 2, self.right + self.room("hot") + 2

    def room(self, end: Kind) -> float:
        """The length that a split takes at the end where hot streams leave (right), or cold ones (left)."""
        if self.lanes == 1:
            return 0.0
        return SLANT + 4 + (text_width(self.mixed, LABEL_SIZE) + 4) * (end == self.row.kind)


class Row:
    """A track, with its stations from left to right. Without `loads`, only its structure is shown."""

    def __init__(
        self, operation: Operation, track: Track, first_lane: int, shown: Collection[SideKey], loads: bool
    ) -> None:
        self.track, self.first_lane = track, first_lane
        self.kind, self.profile = track.side.kind, track.side.profile
        self._units, self._shown, self._loads = operation.record.units, shown, loads
        self._above_pinch = operation.process.heat_above(track.side, 0.0, self.profile.duty)
        self._flow = 1 if self.kind == "hot" else -1
        self.exchanged = sum(self._units[index].duty for index in track.shares)
        self.inlet, self.outlet = self.profile.temperature[0], self.profile.temperature[-1]
        self.changes_temperature = self.inlet != self.outlet
        self.ends_short = loads and self.exchanged < (1 - SHORT) * self.profile.duty
        if self.ends_short:
            self.outlet = self.profile.at(self.exchanged)
        self.stations: list[Station] = []
        heat = 0.0
        for step in track.route:
            duty = sum(self._units[index].duty for branch in step for index in branch)
            self.stations.append(self._station(step, heat, heat + duty))
            heat += duty
        self.stations = self.stations[:: self._flow]
        ends: list[Node] = []
        for station in self.stations:
            for branch in station.branches:
                for place, node in enumerate(branch):
                    node.earlier = [branch[place - 1]] if place else ends
            ends = [branch[-1] for branch in station.branches]
        self.lanes = range(first_lane, first_lane + max((s.lanes for s in self.stations), default=1))

    @property
    def heat_capacity_flow(self) -> float | None:
        return (
            self.profile.duty / abs(self.profile.temperature[-1] - self.inlet)
            if self.changes_temperature
            else None
        )

    def side(self, start: float, end: float) -> PinchSide:
        """Where the stretch between two heats of the track lies."""
        if not self._loads:
            return "below"
        duty = self.profile.duty
        first, last = (start, end) if self.kind == "hot" else (duty - end, duty - start)
        slack = min(_AT_PINCH * (self.heat_capacity_flow or duty), 1e-3 * duty)
        if min(self._above_pinch - first, last - self._above_pinch) > slack:
            return "across"
        return "above" if first + last < 2 * self._above_pinch else "below"

    def _station(self, step: Step, start: float, end: float) -> Station:
        rest = 1 - sum(self.track.shares[branch[0]] for branch in step)
        has_bypass = rest >= LEAST_BYPASS and self.changes_temperature and self._loads
        bypass = f"bypass {percent(rest)}" if has_bypass else ""
        station = Station(self, self.side(start, end), self._temperature(self.profile.at(end)), bypass)
        is_split = len(step) > 1 or has_bypass
        for lane, branch in enumerate(step, self.first_lane):
            nodes = [self._node(index, station, lane, is_split, index == branch[0]) for index in branch]
            station.branches.append(nodes[:: self._flow])
        return station

    def _node(self, index: int, station: Station, lane: int, is_split: bool, is_first: bool) -> Node:
        unit, is_hot = self._units[index], self.kind == "hot"
        t_out = unit.hot_out if is_hot else unit.cold_out
        inlet, outlet = "", self._temperature(t_out)
        if is_split and self._loads:
            inlet = percent(self.track.shares[index]) * is_first
            outlet = degrees(t_out) * (self.changes_temperature and self.track.side.is_stream)
        partner: SideKey = ("cold", unit.cold) if is_hot else ("hot", unit.hot)
        duty = number(unit.duty) * self._loads
        if partner in self._shown:
            under = "" if is_hot else duty
        else:
            under = ": ".join(filter(None, (shorten(partner[1], LABEL_SIZE, 80), duty)))
        before, after = (inlet, outlet)[:: self._flow]
        return Node(index, station, lane, shorten(unit.name, TAG_SIZE, _WIDEST_TAG), before, after, under)

    def _temperature(self, temperature: float) -> str:
        """Nothing where the stream leaves: that temperature stands at its end."""
        return "" if abs(temperature - self.outlet) < 0.005 or not self._loads else degrees(temperature)
