"""A transportation model of heat that every network satisfies, linear in its loads and in area.

Heat lies on an even lattice of shifted temperatures and travels from hot nodes to cold ones that are no
hotter, at an area per kW that never exceeds an exchanger's. Splitting and mixing only move a stream's heat
to worse temperatures than its own profile, so the profiles stand for every network.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from idaes_hen_steam.case.streams import Kind
from idaes_hen_steam.core.highs import Array, Indices, LinearProgramme
from idaes_hen_steam.core.matches import Match, Matches, Side
from idaes_hen_steam.targets.cascade import add_cascade, shifted, sign, total_duty
from idaes_hen_steam.targets.leeway import PossibleMatches

# Fewer of either gives a weaker bound sooner; any number gives a valid one.
_INTERVALS = 32
_POOLS = 5
# The kW of steam that a plant too small to be charged for could still deliver.
_FREE_STEAM = 0.01


class _Pool(NamedTuple):
    """Sides of one kind that share nodes, and each other's best matches."""

    members: Indices
    nodes: Indices
    rows: Indices
    approach: float


class Transport:
    """Adds its rows and columns to a programme, with heat as shares of `scale` kW.

    `loads` are the columns of the `utilities`. `area` is the m² in a unit of each column so far, with each
    match's area multiplied by its `weight`.
    """

    def __init__(
        self,
        programme: LinearProgramme,
        matches: PossibleMatches,
        utilities: Sequence[Side],
        weight: Callable[[Match], float],
    ) -> None:
        self._programme, self._matches, self._utilities = programme, matches, utilities
        streams = list(matches.streams.values())
        self.scale = total_duty(streams)
        ends = np.concatenate([shifted(stream)[0] for stream in streams])
        self._origin, self._step = ends.min(), max(np.ptp(ends), 1.0) / _INTERVALS
        self._sides = {
            kind: [s for s in (*streams, *utilities) if s.kind == kind] for kind in ("hot", "cold")
        }
        self._resistance = _resistances(matches, self._sides["hot"], self._sides["cold"], weight)
        self.loads = programme.add_columns(np.zeros(len(utilities)))
        # The exact cascade, which the lattice blurs.
        add_cascade(programme, streams, utilities, self.loads, self._slack(streams))
        self.area = self.scale * self._add_arcs(self._add_pools("hot"), self._add_pools("cold"))

    def stream_areas(self, kind: Kind, slices: int = 16) -> Array:
        """The least area on each stream of a kind: every slice of it meets the inlet that suits it best."""
        partners = self._sides["cold" if kind == "hot" else "hot"]
        inlets = np.array([partner.profile.temperature[0] for partner in partners])
        leeway = np.array([self._matches.leeway(partner) for partner in partners])
        areas = []
        for stream, resistance in zip(self._sides[kind], self._by_row(kind), strict=True):
            if stream.is_stream and not stream.soft:
                duty = stream.profile.duty
                starts = np.array([stream.profile.at(duty * n / slices) for n in range(slices)])
                difference = sign(stream) * (starts[:, None] - inlets) + leeway + self._matches.leeway(stream)
                per_kw = (resistance / np.maximum(difference, 1e-9)).min(axis=1, initial=np.inf)
                unserved = min((self._matches.missed(stream) + _FREE_STEAM) * slices / duty, slices)
                # What the audit lets go unserved is taken from the dearest slices, which come last.
                served = np.clip(slices - unserved - np.arange(slices), 0.0, 1.0)
                areas.append(per_kw[served > 0] @ served[served > 0] * duty / slices)
        return np.array(areas)

    def _by_row(self, kind: Kind) -> Array:
        return self._resistance if kind == "hot" else self._resistance.T

    def _slack(self, streams: Sequence[Side]) -> float:
        return (sum(map(self._matches.missed, streams)) + _FREE_STEAM) / self.scale

    def _add_pools(self, kind: Kind) -> list[_Pool]:
        """A balance row for each node: what its arcs carry is the heat that lies there."""
        programme, pools = self._programme, []
        streams = [side for side in self._sides[kind] if side.is_stream]
        for members in _similar(self._by_row(kind)[: len(streams)]):
            own = [streams[i] for i in members]
            least, most = np.zeros((2, _INTERVALS + 3))
            for stream in own:
                nodes, shares = self._spread(stream)
                most[nodes] += shares * stream.profile.duty / self.scale
                least[nodes] += shares * stream.profile.duty / self.scale * (not stream.soft)
            nodes, slack = np.flatnonzero(most), self._slack(own)
            rows = programme.add_rows(least[nodes] - slack, most[nodes] + slack)
            pools.append(_Pool(members, nodes, rows, max(map(self._full_approach, own))))
        utilities = [pair for pair in zip(self._utilities, self.loads, strict=True) if pair[0].kind == kind]
        for member, (utility, load) in enumerate(utilities, len(streams)):
            nodes, shares = self._spread(utility)
            rows = programme.add_rows(np.zeros(len(nodes)), 0.0)
            programme.add_entries(rows, load, -shares)
            pools.append(_Pool(np.array([member]), nodes, rows, self._full_approach(utility)))
        return pools

    def _full_approach(self, side: Side) -> float:
        """The audit's leeway lets a unit come closer, and also be sized as if it stood that much wider."""
        return side.approach + self._matches.leeway(side)

    def _spread(self, side: Side) -> tuple[Indices, Array]:
        """Each kW goes to the two nodes beside its temperature, by the lever rule."""
        corners, below = shifted(side)
        places = (corners - self._origin) / self._step
        low, high = places[:-1, None], places[1:, None]
        # Too narrow to matter, or a utility too wide for the lattice: take it all at its best end.
        lumped = ~((high - low > 1e-4) & (high - low < _INTERVALS + 1))
        best = high if side.kind == "hot" else low
        low, high = np.where(lumped, best, low), np.where(lumped, best, high)
        nodes = np.arange(int(np.floor(low.min())), int(np.floor(high.max())) + 2)
        spread = (_lever_integral(high - nodes) - _lever_integral(low - nodes)) / np.where(
            lumped, 1, high - low
        )
        return nodes, np.diff(below) @ np.where(lumped, np.maximum(1 - np.abs(low - nodes), 0), spread)

    def _add_arcs(self, hot_pools: Sequence[_Pool], cold_pools: Sequence[_Pool]) -> Array:
        """Returns the area per kW of every column."""
        programme = self._programme
        areas = [np.zeros(programme.width)]
        for hot in hot_pools:
            for cold in cold_pools:
                resistance = self._resistance[np.ix_(hot.members, cold.members)].min()
                if resistance == np.inf:
                    continue
                givers, takers = np.nonzero(hot.nodes[:, None] >= cold.nodes)
                columns = programme.add_columns(np.zeros(len(givers)))
                programme.add_entries(hot.rows[givers], columns, 1.0)
                programme.add_entries(cold.rows[takers], columns, 1.0)
                steps = hot.nodes[givers] - cold.nodes[takers]
                areas.append(resistance * self._reciprocal(hot.approach + cold.approach, steps))
        return np.concatenate(areas)

    def _reciprocal(self, approach: float, steps: Indices) -> Array:
        """Values at the nodes whose straight joins stay under 1 / difference, as its tangents do."""
        difference = approach + steps * self._step

        def tangent(interval_end: Array) -> Array:
            # Any point of contact is valid; near zero the middle of an interval would give far too little.
            contact = np.maximum(interval_end - self._step / 2, 0.8 * interval_end + 1e-9)
            return (2 * contact - difference) / contact**2

        upward = tangent(difference + self._step)
        return np.where(steps > 0, np.minimum(upward, tangent(difference)), upward)


def _resistances(
    matches: PossibleMatches, hot: Sequence[Side], cold: Sequence[Side], weight: Callable[[Match], float]
) -> Array:
    """Weighted 1 / U of each pair, at the best film coefficient of each; infinite if they cannot meet."""
    films = [[max(filter(None, side.profile.film), default=None) for side in sides] for sides in (hot, cold)]
    resistance = np.full((len(hot), len(cold)), np.inf)
    for i, giver in enumerate(hot):
        for j, taker in enumerate(cold):
            match = Matches.get(matches, giver.name, taker.name)
            # A level with a free pressure comes once for each band, at that band's temperature.
            if match and matches.suits(replace(match, hot=giver) if giver.role == "steam" else match):
                resistance[i, j] = weight(match) / match.law.overall_u(films[0][i], films[1][j])
    return resistance


def _similar(resistance: Array) -> list[Indices]:
    """Group the rows, with those of like resistance together."""
    order = np.argsort(resistance.min(axis=1, initial=np.inf), kind="stable")
    return np.array_split(order, min(len(order), _POOLS)) if len(order) else []


def _lever_integral(offset: Array) -> Array:
    """The integral, up to `offset` steps from a node, of the node's share 1 - |offset|."""
    offset = np.clip(offset, -1.0, 1.0)
    return offset - offset * np.abs(offset) / 2
