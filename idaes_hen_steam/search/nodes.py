"""The sides of a case in each of its periods, as the tables that the kernels read."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.streams import Kind
from idaes_hen_steam.core.profile import Profile
from idaes_hen_steam.core.sides import Side, SideKey, sides_of
from idaes_hen_steam.search.kernels import layout
from idaes_hen_steam.search.kernels.layout import COLD, HOT, NONE, PROCESS, SHORTFALL, SINK, UTILITY
from idaes_hen_steam.search.thinning import segment_tables

KINDS: tuple[Kind, Kind] = ("hot", "cold")  # by HOT and COLD
TAILS = 4
_CIRCUITS = ("pump", "loop")


class Nodes:
    """The streams, the utilities, the `levels`, the circuits, a sink for each side and a shortfall for each.

    `sides` are those of the case itself, and `in_periods` each period's, with None for a stopped stream.
    """

    def __init__(self, case: Case, levels: Collection[str]) -> None:
        given = (side for side in sides_of(case, {}) if side.role != "steam" or side.name in levels)
        self.sides = sorted(given, key=lambda side: (not side.is_stream, side.role in _CIRCUITS))
        self.index: dict[SideKey, int] = {side.key: node for node, side in enumerate(self.sides)}
        self.stream_count = len(case.streams)
        self.circuits = [row.name for row in case.heat_pumps] + [row.name for row in case.loops]
        self.in_periods: list[Sequence[Side | None]] = []
        for period in case.year:
            own = {
                side.key: side for side in (self.sides if period.case is case else sides_of(period.case, {}))
            }
            self.in_periods.append([own.get(side.key) for side in self.sides])
        self._economised = {row.name for row in (case.steam.levels if case.steam else ()) if row.economiser}
        self.table = self._table(case.network.min_share)
        self.flows, self.segments = self._flows([period.share for period in case.year])

    def __len__(self) -> int:
        return len(self.table)

    def tail(self, stream: int) -> int:
        """The node that takes what a stream has left: a sink if it is soft, or else a shortfall."""
        return len(self.sides) + 2 * (not self.sides[stream].soft) + 1 - int(self.table["side"][stream])

    def utilities(self, side: int) -> list[int]:
        """The nodes other than streams that can be this side of a unit. Those of circuits come last."""
        tails = {self.tail(stream) for stream in range(self.stream_count)}
        nodes = (*range(self.stream_count, len(self.sides)), *sorted(tails))
        own = [node for node in nodes if self.table["side"][node] == side]
        return sorted(own, key=lambda node: self.table["circuit"][node] != NONE)

    def match_between(self, hot: int, cold: int) -> int:
        return int(self.table["offset"][hot] + self.table["offset"][cold])

    def limiting_temperatures(self) -> np.ndarray:
        """By side and period: where a stream is supplied, or a utility returns. NaN while it is stopped."""
        edges = [
            [side.profile.temperature[0 if side.is_stream else -1] if side else math.nan for side in sides]
            for sides in self.in_periods
        ]
        return np.array(edges).reshape(len(edges), -1).T

    def _table(self, min_share: float) -> np.ndarray:
        nodes = np.zeros(len(self.sides) + TAILS, layout.NODE)
        nodes["first"] = nodes["max_branches"] = nodes["circuit"] = NONE
        nodes["in_focus"] = True
        nodes["key"] = np.random.default_rng(0).integers(2**62, size=len(nodes))
        nodes["side"] = [*(KINDS.index(side.kind) for side in self.sides), HOT, COLD, HOT, COLD]
        nodes["kind"][-TAILS:] = SINK, SINK, SHORTFALL, SHORTFALL
        is_cold = nodes["side"] == COLD
        nodes["offset"] = np.where(is_cold, np.cumsum(is_cold) - 1, (np.cumsum(~is_cold) - 1) * is_cold.sum())
        for side, node in zip(self.sides, nodes, strict=False):
            node["kind"] = PROCESS if side.is_stream else UTILITY
            if side.role in _CIRCUITS:
                node["circuit"] = self.circuits.index(side.name)
            # Branches that never run together could be more, but would seldom be worth their piping.
            most = min(side.max_branches, (1 + 1e-9) / min_share if min_share else math.inf)
            if most < layout.MAX_UNITS:
                node["max_branches"] = int(most)
        return nodes

    def _flows(self, shares: Sequence[float]) -> tuple[np.ndarray, np.ndarray]:
        flows = np.zeros((len(self), len(shares)), layout.FLOW)
        flows["node"], flows["side"] = np.arange(len(self))[:, None], self.table["side"][:, None]
        flows["period"] = np.arange(len(shares))
        flows["is_stream"][: self.stream_count], flows["duty"][self.stream_count :] = True, math.inf
        segments, count = [np.zeros(0, layout.SEGMENT)], 0
        known: dict[Profile, np.ndarray] = {}
        for period, sides in enumerate(self.in_periods):
            for side, flow in zip(sides, flows[:, period], strict=False):
                if side is None:
                    continue
                if side.kind == "cold" and side.name in self._economised:
                    side = _with_corner(side)
                _describe(side, shares[period], flow)
                # The kernels change the segments of a side that is served, so those are its own.
                if side.profile in known and not side.is_served:
                    flow["segments"] = known[side.profile]
                    continue
                for exact, table in enumerate(segment_tables(side.profile)):
                    if not (exact and side.is_served):
                        segments.append(table)
                        count += len(table)
                    flow["segments"][exact] = count - len(table), count - 1
                if not side.is_served:
                    known[side.profile] = flow["segments"]
        return flows, np.concatenate(segments, dtype=layout.SEGMENT)


def _with_corner(side: Side) -> Side:
    """An economiser has none at the deaerator's pressure. The kernels put it where the pressure asks."""
    return replace(side, profile=Profile((0.0, 0.5, 1.0), (0.0, 1.0, 1.0), side.profile.film[:1] * 2))


def _describe(side: Side, share: float, flow: layout.Record) -> None:
    profile = side.profile
    flow["supply"], flow["is_curved"] = profile.temperature[0], not profile.is_straight
    flow["resistance"], flow["price"] = 1 / film if (film := profile.film[0]) else 0.0, share * side.price
    if side.is_stream:
        duty = min(profile.duty, side.reach) if side.soft else profile.duty
        flow["slope"], flow["duty"], flow["reach"] = profile.slope(0), duty, side.reach
    else:
        flow["span"] = profile.temperature[-1] - profile.temperature[0]
