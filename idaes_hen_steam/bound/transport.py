"""A transportation model of heat that every network satisfies, linear in its loads and in area.

Heat lies on an even lattice of shifted temperatures and travels from hot nodes to cold ones that are no
hotter, at an area per kW that never exceeds an exchanger's. Splitting and mixing only move a stream's heat
to worse temperatures than its own profile, so the profiles stand for every network.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from idaes_hen_steam.case.streams import Kind
from idaes_hen_steam.core.highs import Array, Indices, LinearProgramme
from idaes_hen_steam.core.matches import Match, Side
from idaes_hen_steam.targets.cascade import add_cascade, shifted, sign, total_duty
from idaes_hen_steam.targets.leeway import PossibleMatches

# The kW of steam that a plant too small to be charged for could still deliver.
_FREE_STEAM = 0.01


class Pool(NamedTuple):
    """Sides of one kind that share nodes, and each other's best matches."""

    members: Indices
    name: str  # of the first
    nodes: Indices
    rows: Indices
    approach: float
    heat: Array | None  # the most at each node; a utility has no limit


class Arcs(NamedTuple):
    """The columns between two pools: where each starts and ends among their nodes, and its m² a unit."""

    hot: Pool
    cold: Pool
    resistance: float
    columns: Indices
    givers: Indices
    takers: Indices
    area: Array


class Transport:
    """Adds the rows and columns of one period to a programme, with heat as shares of `scale` kW.

    `loads` are the columns of the `utilities`. Each match's area is multiplied by its `weight`. Fewer
    `intervals` or `pools` give a weaker bound sooner; any number gives a valid one.
    """

    def __init__(
        self,
        programme: LinearProgramme,
        matches: PossibleMatches,
        utilities: Sequence[Side],
        weight: Callable[[Match], float],
        intervals: int,
        pools: int,
    ) -> None:
        self._programme, self._matches, self._utilities = programme, matches, utilities
        self._intervals, self._pools = intervals, pools
        streams = list(matches.streams.values())
        self.scale = total_duty(streams)
        ends = np.concatenate([shifted(stream)[0] for stream in streams])
        self._origin, self.step = ends.min(), max(np.ptp(ends), 1.0) / intervals
        self._sides = {
            kind: [s for s in (*streams, *utilities) if s.kind == kind] for kind in ("hot", "cold")
        }
        self._resistance = _resistances(matches, self._sides["hot"], self._sides["cold"], weight)
        self.loads = programme.add_columns(np.zeros(len(utilities)))
        # The exact cascade, which the lattice blurs.
        add_cascade(programme, streams, utilities, self.loads, self._slack(streams))
        self.arcs = list(self._add_arcs(self._add_pools("hot"), self._add_pools("cold")))

    def stream_areas(self, kind: Kind, slices: int = 16) -> dict[str, float]:
        """The least area on each stream of a kind: every slice of it meets the inlet that suits it best."""
        partners = self._sides["cold" if kind == "hot" else "hot"]
        inlets = np.array([partner.profile.temperature[0] for partner in partners])
        leeway = np.array([self._matches.leeway(partner) for partner in partners])
        areas = {}
        for stream, resistance in zip(self._sides[kind], self._by_row(kind), strict=True):
            if stream.is_stream and not stream.soft:
                duty = stream.profile.duty
                starts = np.array([stream.profile.at(duty * n / slices) for n in range(slices)])
                difference = sign(stream) * (starts[:, None] - inlets) + leeway + self._matches.leeway(stream)
                per_kw = (resistance / np.maximum(difference, 1e-9)).min(axis=1, initial=np.inf)
                unserved = min((self._matches.missed(stream) + _FREE_STEAM) * slices / duty, slices)
                # What the audit lets go unserved is taken from the dearest slices, which come last.
                served = np.clip(slices - unserved - np.arange(slices), 0.0, 1.0)
                areas[stream.name] = float(per_kw[served > 0] @ served[served > 0]) * duty / slices
        return areas

    def _by_row(self, kind: Kind) -> Array:
        return self._resistance if kind == "hot" else self._resistance.T

    def _slack(self, streams: Sequence[Side]) -> float:
        return (sum(map(self._matches.missed, streams)) + _FREE_STEAM) / self.scale

    def _add_pools(self, kind: Kind) -> list[Pool]:
        """A balance row for each node: what its arcs carry is the heat that lies there."""
        programme, pools = self._programme, []
        streams = [side for side in self._sides[kind] if side.is_stream]
        # What is only on offer has no say, so that offering it changes no pool.
        always = [s.role not in ("pump", "loop") for s in self._sides["cold" if kind == "hot" else "hot"]]
        for members in _similar(self._by_row(kind)[: len(streams), np.array(always, bool)], self._pools):
            own = [streams[i] for i in members]
            least, most = np.zeros((2, self._intervals + 3))
            for stream in own:
                nodes, shares = self._spread(stream)
                most[nodes] += shares * stream.profile.duty / self.scale
                least[nodes] += shares * stream.profile.duty / self.scale * (not stream.soft)
            nodes, slack = np.flatnonzero(most), self._slack(own)
            rows = programme.add_rows(least[nodes] - slack, most[nodes] + slack)
            approach = max(map(self._full_approach, own))
            pools.append(Pool(members, own[0].name, nodes, rows, approach, most[nodes] + slack))
        utilities = [pair for pair in zip(self._utilities, self.loads, strict=True) if pair[0].kind == kind]
        for member, (utility, load) in enumerate(utilities, len(streams)):
            nodes, shares = self._spread(utility)
            rows = programme.add_rows(np.zeros(len(nodes)), 0.0)
            programme.add_entries(rows, load, -shares)
            pools.append(
                Pool(np.array([member]), utility.name, nodes, rows, self._full_approach(utility), None)
            )
        return pools

    def _full_approach(self, side: Side) -> float:
        """The audit's leeway lets a unit come closer, and also be sized as if it stood that much wider."""
        return side.approach + self._matches.leeway(side)

    def _spread(self, side: Side) -> tuple[Indices, Array]:
        """Each kW goes to the two nodes beside its temperature, by the lever rule."""
        corners, below = shifted(side)
        places = (corners - self._origin) / self.step
        low, high = places[:-1, None], places[1:, None]
        # Too narrow to matter, or a utility too wide for the lattice: take it all at its best end.
        lumped = ~((high - low > 1e-4) & (high - low < self._intervals + 1))
        best = high if side.kind == "hot" else low
        low, high = np.where(lumped, best, low), np.where(lumped, best, high)
        nodes = np.arange(int(np.floor(low.min())), int(np.floor(high.max())) + 2)
        spread = (_lever_integral(high - nodes) - _lever_integral(low - nodes)) / np.where(
            lumped, 1, high - low
        )
        return nodes, np.diff(below) @ np.where(lumped, np.maximum(1 - np.abs(low - nodes), 0), spread)

    def _add_arcs(self, hot_pools: Sequence[Pool], cold_pools: Sequence[Pool]) -> Iterator[Arcs]:
        programme = self._programme
        for hot, cold in product(hot_pools, cold_pools):
            resistance = self._resistance[np.ix_(hot.members, cold.members)].min()
            givers, takers = np.nonzero(hot.nodes[:, None] >= cold.nodes)
            if resistance == np.inf or not givers.size:
                continue
            columns = programme.add_columns(np.zeros(len(givers)))
            programme.add_entries(hot.rows[givers], columns, 1.0)
            programme.add_entries(cold.rows[takers], columns, 1.0)
            steps = hot.nodes[givers] - cold.nodes[takers]
            area = self.scale * resistance * self._reciprocal(hot.approach + cold.approach, steps)
            yield Arcs(hot, cold, resistance, columns, givers, takers, area)

    def _reciprocal(self, approach: float, steps: Indices) -> Array:
        """Values at the nodes whose straight joins stay under 1 / difference, as its tangents do."""
        difference = approach + steps * self.step

        def tangent(interval_end: Array) -> Array:
            # Any point of contact is valid; near zero the middle of an interval would give far too little.
            contact = np.maximum(interval_end - self.step / 2, 0.8 * interval_end + 1e-9)
            return (2 * contact - difference) / contact**2

        upward = tangent(difference + self.step)
        return np.where(steps > 0, np.minimum(upward, tangent(difference)), upward)


def matches_by_pair(matches: PossibleMatches) -> dict[tuple[str, str], list[Match]]:
    """What each pair of sides may be built as: new, or an existing unit with a U of its own."""
    pairs = defaultdict(list)
    for match in (*matches, *matches.standing.values()):
        pairs[match.hot.name, match.cold.name].append(match)
    return dict(pairs)


def least_resistance(match: Match) -> float:
    """1 / U, at the best film coefficient of each side."""
    films = (max(filter(None, side.profile.film), default=None) for side in (match.hot, match.cold))
    return 1 / match.law.overall_u(*films)


def _resistances(
    matches: PossibleMatches, hot: Sequence[Side], cold: Sequence[Side], weight: Callable[[Match], float]
) -> Array:
    """Weighted 1 / U of each pair; infinite if they cannot meet."""
    resistance, pairs = np.full((len(hot), len(cold)), np.inf), matches_by_pair(matches)
    for (i, giver), (j, taker) in product(enumerate(hot), enumerate(cold)):
        # A level or a pump comes once for each band of its range. A loop's bands are only parts of it.
        is_band = {giver.role, taker.role} & {"steam", "pump"}
        for match in pairs.get((giver.name, taker.name), ()):
            if not is_band or matches.suits(replace(match, hot=giver, cold=taker)):
                resistance[i, j] = min(resistance[i, j], weight(match) * least_resistance(match))
    return resistance


def _similar(resistance: Array, count: int) -> list[Indices]:
    """Group the rows, with those of like resistance together."""
    order = np.argsort(resistance.min(axis=1, initial=np.inf), kind="stable")
    return np.array_split(order, min(len(order), count)) if len(order) else []


def _lever_integral(offset: Array) -> Array:
    """The integral, up to `offset` steps from a node, of the node's share 1 - |offset|."""
    offset = np.clip(offset, -1.0, 1.0)
    return offset - offset * np.abs(offset) / 2
