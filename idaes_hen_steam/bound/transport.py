"""A transportation model of heat that every network satisfies, linear in its loads and in area.

Heat lies on a lattice of shifted temperatures and travels from hot nodes to cold ones that are no hotter,
at an area per kW that never exceeds an exchanger's. Splitting and mixing only move a stream's heat
to worse temperatures than its own profile, so the profiles stand for every network.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from idaes_hen_steam.bound.lattice import Lattice, Nodes, reciprocal
from idaes_hen_steam.case.streams import Kind
from idaes_hen_steam.core.highs import Array, Indices, LinearProgramme
from idaes_hen_steam.core.matches import Match, Side
from idaes_hen_steam.targets.cascade import add_cascade, sign, total_duty
from idaes_hen_steam.targets.leeway import PossibleMatches

# The kW of steam that a plant too small to be charged for could still deliver.
_FREE_STEAM = 0.01


class Pool(NamedTuple):
    """Sides of one kind that share nodes, and each other's best matches."""

    members: Indices
    name: str  # of the first
    nodes: Nodes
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

    `loads` are the columns of the `utilities`. Each match's area is multiplied by its `weight`. A
    coarser `lattice` or fewer `pools` give a weaker bound sooner; any give a valid one.
    """

    def __init__(
        self,
        programme: LinearProgramme,
        matches: PossibleMatches,
        utilities: Sequence[Side],
        weight: Callable[[Match], float],
        lattice: Lattice,
        pools: int,
    ) -> None:
        self._programme, self._matches, self._utilities = programme, matches, utilities
        self.lattice, self._pools = lattice, pools
        streams = list(matches.streams.values())
        self.scale = total_duty(streams)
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

    def _hidden_areas(self, arcs: Arcs, solution: Array) -> Array:
        """An estimate of the m² that the lattice spares each arc of a solution."""
        flows = np.maximum(solution[arcs.columns], 0.0)
        hot, cold = arcs.hot.nodes.pick(arcs.givers), arcs.cold.nodes.pick(arcs.takers)
        difference = arcs.hot.approach + arcs.cold.approach + hot.temperatures - cold.temperatures
        typical = np.maximum(difference, (hot.widths + cold.widths) / 12)
        return flows * np.abs(self.scale * arcs.resistance / typical - arcs.area)

    def refined(self, solution: Array, exponent: float) -> Lattice:
        """A lattice that is finer where this solution gains most by it, under a law with this exponent."""
        errors = np.zeros(self.lattice.temperatures.size + 1)
        for arcs in self.arcs:
            hot, cold = arcs.hot.nodes.pick(arcs.givers), arcs.cold.nodes.pick(arcs.takers)
            price = max(float(solution[arcs.columns] @ arcs.area), 1e-6) ** (exponent - 1)
            saved = price * self._hidden_areas(arcs, solution) / (hot.widths + cold.widths)
            for nodes in (hot, cold):
                np.add.at(errors, nodes.indices + 1, saved * nodes.above)
                np.add.at(errors, nodes.indices, saved * nodes.below)
        return self.lattice.refined(errors[1:-1], [*self._sides["hot"], *self._sides["cold"]])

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
            shares, holds_heat = map(np.array, zip(*map(self.lattice.spread, own), strict=True))
            duties, slack = np.array([s.profile.duty for s in own]) / self.scale, self._slack(own)
            least, most = (duties * [not s.soft for s in own]) @ shares, duties @ shares
            nodes = self.lattice.nodes(most, holds_heat.max(axis=0))
            rows = programme.add_rows(least[nodes.indices] - slack, most[nodes.indices] + slack)
            approach = max(map(self._full_approach, own))
            pools.append(Pool(members, own[0].name, nodes, rows, approach, most[nodes.indices] + slack))
        utilities = [pair for pair in zip(self._utilities, self.loads, strict=True) if pair[0].kind == kind]
        for member, (utility, load) in enumerate(utilities, len(streams)):
            shares, holds_heat = self.lattice.spread(utility)
            nodes = self.lattice.nodes(shares, holds_heat)
            rows = programme.add_rows(np.zeros(nodes.indices.size), 0.0)
            programme.add_entries(rows, load, -shares[nodes.indices])
            pools.append(
                Pool(np.array([member]), utility.name, nodes, rows, self._full_approach(utility), None)
            )
        return pools

    def _full_approach(self, side: Side) -> float:
        """The audit's leeway lets a unit come closer, and also be sized as if it stood that much wider."""
        return side.approach + self._matches.leeway(side)

    def _add_arcs(self, hot_pools: Sequence[Pool], cold_pools: Sequence[Pool]) -> Iterator[Arcs]:
        programme = self._programme
        for hot, cold in product(hot_pools, cold_pools):
            resistance = self._resistance[np.ix_(hot.members, cold.members)].min()
            givers, takers = np.nonzero(hot.nodes.indices[:, None] >= cold.nodes.indices)
            if resistance == np.inf or not givers.size:
                continue
            columns = programme.add_columns(np.zeros(len(givers)))
            programme.add_entries(hot.rows[givers], columns, 1.0)
            programme.add_entries(cold.rows[takers], columns, 1.0)
            per_kelvin = reciprocal(
                hot.nodes.pick(givers), cold.nodes.pick(takers), hot.approach + cold.approach
            )
            area = self.scale * resistance * per_kelvin
            yield Arcs(hot, cold, resistance, columns, givers, takers, area)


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
