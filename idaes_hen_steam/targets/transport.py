"""A transportation model of heat that every network satisfies, linear in utility cost and in area.

Heat lies on an even lattice of shifted temperatures and travels from hot nodes to cold ones that are no
hotter, at an area per kW that never exceeds an exchanger's. Splitting and mixing only move a stream's heat
to worse temperatures than its own straight profile, so the profiles stand for every network.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.exchangers import UnitClass
from idaes_hen_steam.case.model import Case, Utility
from idaes_hen_steam.case.streams import Kind, Stream
from idaes_hen_steam.targets.cascade import Cascade, Fluid, shifted_range, sign
from idaes_hen_steam.targets.linear import Array, Indices, LinearProgramme
from idaes_hen_steam.targets.matches import least_approach, possible_matches

# Fewer of either gives a weaker bound sooner; any number gives a valid one.
_INTERVALS = 32
_POOLS = 5
# The kW of steam that a plant too small to be charged for could still deliver.
_FREE_STEAM = 0.01


class Point(NamedTuple):
    utility_cost: float
    area: float


class _Pool(NamedTuple):
    """Fluids of one side that share nodes, and each other's best matches."""

    members: Indices
    nodes: Indices
    rows: Indices


class Transport:
    """Areas count with the weight of their unit's class. `regime @ loads` is held at 0 or more."""

    def __init__(
        self,
        case: Case,
        utilities: Sequence[Utility],
        regime: Sequence[float],
        weights: dict[UnitClass, float],
    ) -> None:
        self._case, self._utilities = case, utilities
        self._approach = least_approach(case)
        # A unit is sized on the temperatures it states, and each side of those may flatter it.
        self._least_difference = self._approach + 2 * tolerances.TEMPERATURE
        self._scale = sum(stream.duty for stream in case.streams)
        ends = [t for stream in case.streams for t in shifted_range(stream, self._approach)]
        self._origin, self._step = min(ends), max(max(ends) - min(ends), 1.0) / _INTERVALS
        fluids: list[Fluid] = [*case.streams, *utilities]
        self._fluids = {kind: [f for f in fluids if f.kind == kind] for kind in ("hot", "cold")}
        self._resistance = _resistances(case, self._fluids["hot"], self._fluids["cold"], weights)

        # The first columns are the utilities' loads, and the rest are arcs; all as shares of `_scale`.
        self._programme = LinearProgramme()
        self._add_load_rows(regime)
        self._area = self._add_arcs(self._add_pools("hot"), self._add_pools("cold"))
        self._price = np.zeros_like(self._area)
        self._price[: len(utilities)] = [utility.price for utility in utilities]

    def cheapest(self, area_price: float) -> Point | None:
        """The least utility cost plus `area_price` times area; None if the streams cannot be served."""
        if not len(self._area):
            return None
        shares = self._programme.minimise(self._price + area_price * self._area)
        if shares is None:
            return None
        return Point(float(self._price @ shares) * self._scale, float(self._area @ shares) * self._scale)

    def stream_areas(self, kind: Kind, slices: int = 16) -> Array:
        """The least area on each stream of a kind: every slice of it meets the inlet that suits it best."""
        partners = self._fluids["cold" if kind == "hot" else "hot"]
        inlets = np.array([partner.t_supply for partner in partners])
        areas = []
        for stream, resistance in zip(self._fluids[kind], self._by_row(kind), strict=True):
            if isinstance(stream, Stream):
                starts = np.linspace(stream.t_supply, stream.t_target, slices, endpoint=False)
                difference = sign(stream) * (starts[:, None] - inlets) + 2 * tolerances.TEMPERATURE
                per_kw = (resistance / np.maximum(difference, 1e-9)).min(axis=1, initial=np.inf)
                unserved = min((tolerances.duty(stream) + _FREE_STEAM) * slices / stream.duty, slices)
                # What the audit lets go unserved is taken from the dearest slices, which come last.
                served = np.clip(slices - unserved - np.arange(slices), 0.0, 1.0)
                areas.append(per_kw[served > 0] @ served[served > 0] * stream.duty / slices)
        return np.array(areas)

    def _by_row(self, kind: Kind) -> Array:
        return self._resistance if kind == "hot" else self._resistance.T

    def _slack(self, streams: Sequence[Stream]) -> float:
        return (sum(map(tolerances.duty, streams)) + _FREE_STEAM) / self._scale

    def _add_load_rows(self, regime: Sequence[float]) -> None:
        """The exact heat cascade, which the lattice blurs, and the regime."""
        streams, programme = self._case.streams, self._programme
        cascade = Cascade([*streams, *self._utilities], self._approach)
        needed, slack = -cascade.surplus(streams) / self._scale, self._slack(streams)
        upper = np.append(np.full(len(needed) - 1, np.inf), needed[-1] + slack)
        rows = programme.add_rows(needed - slack, upper)
        for column, utility in enumerate(self._utilities):
            programme.add_entries(rows, column, sign(utility) * cascade.share_above(utility))
        programme.add_entries(
            programme.add_rows(np.zeros(1), np.full(1, np.inf)), np.arange(len(regime)), regime
        )

    def _add_pools(self, kind: Kind) -> list[_Pool]:
        """A balance row for each node: what its arcs carry is the heat that lies there."""
        fluids, pools = self._fluids[kind], []
        streams = [stream for stream in self._case.streams if stream.kind == kind]
        for members in _similar(self._by_row(kind)[: len(streams)]):
            own = [streams[i] for i in members]
            heat = np.zeros(_INTERVALS + 3)
            for stream in own:
                nodes, shares = self._spread(stream)
                heat[nodes] += shares * stream.duty / self._scale
            nodes, slack = np.flatnonzero(heat), self._slack(own)
            pools.append(
                _Pool(members, nodes, self._programme.add_rows(heat[nodes] - slack, heat[nodes] + slack))
            )
        columns = [column for column, utility in enumerate(self._utilities) if utility.kind == kind]
        for member, column in enumerate(columns, len(streams)):
            nodes, shares = self._spread(fluids[member])
            rows = self._programme.add_rows(np.zeros(len(nodes)), np.zeros(len(nodes)))
            self._programme.add_entries(rows, column, -shares)
            pools.append(_Pool(np.array([member]), nodes, rows))
        return pools

    def _spread(self, fluid: Fluid) -> tuple[Indices, Array]:
        """Each kW goes to the two nodes beside its temperature, by the lever rule."""
        low, high = ((t - self._origin) / self._step for t in shifted_range(fluid, self._approach))
        if not 1e-4 < high - low < _INTERVALS + 1:
            # Too narrow to matter, or a utility too wide for the lattice: take it all at its best end.
            low = high = high if fluid.kind == "hot" else low
        nodes = np.arange(int(np.floor(low)), int(np.floor(high)) + 2)
        if low == high:
            return nodes, 1 - np.abs(low - nodes)
        return nodes, (_lever_integral(high - nodes) - _lever_integral(low - nodes)) / (high - low)

    def _add_arcs(self, hot_pools: Sequence[_Pool], cold_pools: Sequence[_Pool]) -> Array:
        """Returns the area per kW of every column."""
        areas = [np.zeros(len(self._utilities))]
        width = len(self._utilities)
        for hot in hot_pools:
            for cold in cold_pools:
                resistance = self._resistance[np.ix_(hot.members, cold.members)].min()
                if resistance == np.inf:
                    continue
                givers, takers = np.nonzero(hot.nodes[:, None] >= cold.nodes)
                columns = np.arange(width, width := width + len(givers))
                self._programme.add_entries(hot.rows[givers], columns, 1.0)
                self._programme.add_entries(cold.rows[takers], columns, 1.0)
                areas.append(resistance * self._reciprocal(hot.nodes[givers] - cold.nodes[takers]))
        return np.concatenate(areas)

    def _reciprocal(self, steps: Indices) -> Array:
        """Values at the nodes whose straight joins stay under 1 / difference, as its tangents do."""
        difference = self._least_difference + steps * self._step

        def tangent(interval_end: Array) -> Array:
            # Any point of contact is valid; near zero the middle of an interval would give far too little.
            contact = np.maximum(interval_end - self._step / 2, 0.8 * interval_end)
            return (2 * contact - difference) / contact**2

        upward = tangent(difference + self._step)
        return np.where(steps > 0, np.minimum(upward, tangent(difference)), upward)


def _resistances(
    case: Case, hot: Sequence[Fluid], cold: Sequence[Fluid], weights: dict[UnitClass, float]
) -> Array:
    """Weighted 1 / U of each pair; infinite for those that cannot meet."""
    resistance = np.full((len(hot), len(cold)), np.inf)
    for i, j in np.argwhere(possible_matches(case, hot, cold)).tolist():
        unit_class: UnitClass = (
            "heater"
            if isinstance(hot[i], Utility)
            else "cooler"
            if isinstance(cold[j], Utility)
            else "process"
        )
        resistance[i, j] = weights[unit_class] / case.exchangers.law(unit_class).overall_u(
            hot[i].h, cold[j].h
        )
    return resistance


def _similar(resistance: Array) -> list[Indices]:
    """Group the rows, with those of like resistance together."""
    order = np.argsort(resistance.min(axis=1, initial=np.inf), kind="stable")
    return np.array_split(order, min(len(order), _POOLS)) if len(order) else []


def _lever_integral(offset: Array) -> Array:
    """The integral, up to `offset` steps from a node, of the node's share 1 - |offset|."""
    offset = np.clip(offset, -1.0, 1.0)
    return offset - offset * np.abs(offset) / 2
