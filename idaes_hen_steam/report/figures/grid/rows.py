"""The streams of the grid diagram: their splits, their circles and what is written beside them."""

from dataclasses import dataclass, field
from typing import Literal

from idaes_hen_steam.case.streams import Kind, Stream
from idaes_hen_steam.core.network import Step
from idaes_hen_steam.report.facts.design import Facts
from idaes_hen_steam.report.text import degrees, number, shorten, text_width

RADIUS = 12.0
LABEL_SIZE = 10.0
SLANT = 9.0  # how far a branch runs along the stream while it leaves or rejoins it
_AT_PINCH = 0.05  # K
_LEAST_BYPASS = 0.005

PinchSide = Literal["above", "across", "below"]


@dataclass(eq=False)
class Node:
    """One circle: an exchanger on a branch, with the labels before, after and under it."""

    index: int  # of the unit in the design
    station: "Station"
    lane: int
    before: str
    after: str
    under: str
    earlier: list["Node"] = field(default_factory=list)  # its next neighbours to the left on the stream
    x: float = 0.0

    def reach(self, beside: str) -> float:
        return max(RADIUS + 2 + text_width(beside, LABEL_SIZE), text_width(self.under, LABEL_SIZE) / 2) + 3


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
        return SLANT + 4 + (text_width(self.mixed, LABEL_SIZE) + 4) * (end == self.row.stream.kind)


class Row:
    """A stream, with its stations from left to right. Without `loads`, only its structure is shown."""

    def __init__(self, facts: Facts, stream: Stream, first_lane: int, shown: set[str], loads: bool) -> None:
        self.stream, self.first_lane = stream, first_lane
        self._facts, self._shown, self._loads = facts, shown, loads
        self._profile = facts.matches.streams[stream.name].profile
        self._above_pinch = facts.heat_above_pinch(stream) if loads else 0.0
        self._flow = 1 if stream.kind == "hot" else -1
        self.outlet = facts.outlet(stream) if loads else stream.t_target
        self.stations: list[Station] = []
        heat = 0.0
        for step in facts.network.routes[stream.name]:
            duty = sum(facts.record.units[index].duty for branch in step for index in branch)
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

    def side(self, start: float, end: float) -> PinchSide:
        """Where the stretch between two heats of the stream lies."""
        stream = self.stream
        first, last = (start, end) if stream.kind == "hot" else (stream.duty - end, stream.duty - start)
        slack = min(_AT_PINCH * stream.cp, 1e-3 * stream.duty)
        if min(self._above_pinch - first, last - self._above_pinch) > slack:
            return "across"
        return "above" if first + last < 2 * self._above_pinch else "below"

    def _station(self, step: Step, start: float, end: float) -> Station:
        units, stream = self._facts.network.units, self.stream
        rest = 1 - sum(units[branch[0]].fraction(stream.name) for branch in step)
        bypass = f"bypass {_percent(rest)}" if rest >= _LEAST_BYPASS and self._changes_temperature else ""
        station = Station(self, self.side(start, end), self._temperature(self._profile.at(end)), bypass)
        is_split = len(step) > 1 or bool(bypass)
        for lane, branch in enumerate(step, self.first_lane):
            nodes = [self._node(index, station, lane, is_split, index == branch[0]) for index in branch]
            station.branches.append(nodes[:: self._flow])
        return station

    def _node(self, index: int, station: Station, lane: int, is_split: bool, is_first: bool) -> Node:
        unit, kind = self._facts.record.units[index], self.stream.kind
        t_out, share = getattr(unit, f"{kind}_out"), getattr(unit, f"{kind}_fraction")
        inlet, outlet = "", self._temperature(t_out)
        if is_split and self._loads:
            inlet, outlet = _percent(share) * is_first, degrees(t_out) * self._changes_temperature
        partner, duty = unit.cold if kind == "hot" else unit.hot, number(unit.duty) * self._loads
        if partner in self._shown:
            under = duty * (kind == "cold")
        else:
            under = ": ".join(filter(None, (shorten(partner, LABEL_SIZE, 80), duty)))
        before, after = (inlet, outlet)[:: self._flow]
        return Node(index, station, lane, before, after, under)

    @property
    def _changes_temperature(self) -> bool:
        return self.stream.t_supply != self.stream.t_target

    def _temperature(self, temperature: float) -> str:
        """Nothing where the stream leaves: that temperature stands at its end."""
        return "" if abs(temperature - self.outlet) < 0.005 or not self._loads else degrees(temperature)


def _percent(share: float) -> str:
    return f"{number(100 * share)}%"
