"""What exchangers cost at least, with a choice for each pair of sides.

Under a concave law, all the exchangers on one pair cost at least as much as one with their whole area. That
holds for any routes. The law is replaced by chords, which lie under it.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from idaes_hen_steam.bound.capital import fewest_possible_units
from idaes_hen_steam.bound.relaxation import Relaxation
from idaes_hen_steam.bound.transport import Arcs, Pool, Transport, least_resistance, matches_by_pair
from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.exchangers import AreaLaw
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core.highs import Array, Indices
from idaes_hen_steam.core.matches import Match, Matches, law_cost
from idaes_hen_steam.targets.leeway import PossibleMatches

Pair = tuple[str, str]
Corners = Mapping[Pair, Sequence[float]]
"""m² at which chords end, beside those that every pair gets."""

# The first chords end at these multiples of the least area for the pair's greatest duty.
_FIRST_CORNERS = np.array([0.3, 1.0, 3.0])
# Two corners closer than this share are one.
_APART = 0.03
_DUTY_STEPS = 64


class _Flow(NamedTuple):
    """A pair in one period. `least_areas` are for `duties`, which rise to the most that it can pass."""

    transport: Transport
    arcs: list[Arcs]
    duties: Array
    least_areas: Array


class _Chords(NamedTuple):
    """Area that is bought: chord n is `entered` only once those before it are `filled`."""

    corners: Array
    entered: Indices
    filled: Indices

    @property
    def lengths(self) -> Array:
        return np.diff(self.corners)


class PairCosts:
    """Adds its choices to a relaxation whose pools hold one side each. `costs` are $/y by column."""

    def __init__(
        self, case: Case, relaxation: Relaxation, matches: Sequence[PossibleMatches], corners: Corners
    ) -> None:
        self._case, self._programme, self._corners = case, relaxation.programme, corners
        self.costs: dict[int, float] = {}
        self._bought: dict[Pair, list[_Chords]] = defaultdict(list)
        # A period does not know the existing units of the streams that it stops.
        self._year, rules, existing = Matches(case), case.network, case.existing
        self._in_use = self._row(lower=fewest_possible_units(case))
        self._units = self._row(upper=rules.max_units or np.inf)
        self._changes = self._row(
            upper=np.inf if not existing or existing.max_changes is None else existing.max_changes
        )
        self._existing = [(unit, self._row(upper=1.0)) for unit in existing.units] if existing else []
        flows: dict[Pair, list[_Flow]] = defaultdict(list)
        tables: dict[Pair, list[PossibleMatches]] = defaultdict(list)
        for period, transport in relaxation.transports.items():
            by_pair = defaultdict(list)
            for arcs in transport.arcs:
                by_pair[arcs.hot.name, arcs.cold.name].append(arcs)
            for pair, own in by_pair.items():
                flows[pair].append(_Flow(transport, own, *_least_areas(transport, own)))
                tables[pair].append(matches[period])
        for pair in flows:
            self._add_pair(pair, flows[pair], tables[pair])

    def areas(self, solution: Array) -> list[tuple[Pair, float]]:
        """The m² bought on each pair that buys any."""
        bought = (
            (pair, float(c.lengths @ solution[c.filled])) for pair, own in self._bought.items() for c in own
        )
        return [(pair, area) for pair, area in bought if area > 1e-6]

    def _row(self, lower: float = -np.inf, upper: float = np.inf) -> Indices:
        return self._programme.add_rows(lower, upper)

    def _add_pair(self, pair: Pair, flows: Sequence[_Flow], tables: Sequence[PossibleMatches]) -> None:
        programme, add = self._programme, self._programme.add_entries
        used = programme.add_columns(
            float(pair in self._case.network.required_matches), 1.0, bool(self._case.network.min_duty)
        )
        add(self._in_use, used, 1.0)
        has_unit = self._row(upper=0.0)
        add(has_unit, used, 1.0)
        needs = programme.add_rows(np.full(len(flows), -np.inf), 0.0)
        for need, flow in zip(needs, flows, strict=True):
            self._link(flow, used)
            for arcs in flow.arcs:
                add(need, arcs.columns, arcs.area)
        if least := self._case.network.min_duty:
            enough = self._row(lower=0.0)
            add(enough, used, -(1 - 2 * tolerances.MIN_DUTY))
            for flow in flows:
                add(enough, _columns(flow), flow.transport.scale / least)
        if match := next(filter(None, (table.get(*pair) for table in tables)), None):
            new = self._buy(pair, flows, needs, match.law, match.piping, is_new=True)
            add(np.r_[has_unit, self._units, self._changes], new.entered[0], [-1.0, 1.0, 1.0])
            if not self._existing:
                self._limit_duties(flows, new)
        if self._existing:
            self._add_existing(pair, flows, tables, needs, has_unit)

    def _link(self, flow: _Flow, used: Indices) -> None:
        """A pair that is not used takes no heat from any node of its streams."""
        programme = self._programme
        for pool, ends in (("hot", "givers"), ("cold", "takers")):
            if (heat := getattr(flow.arcs[0], pool).heat) is not None:
                rows = programme.add_rows(np.full(heat.size, -np.inf), 0.0)
                programme.add_entries(rows, used, -np.minimum(heat, flow.duties[-1]))
                for arcs in flow.arcs:
                    programme.add_entries(rows[getattr(arcs, ends)], arcs.columns, 1.0)

    def _buy(
        self, pair: Pair, flows: Sequence[_Flow], needs: Indices, law: AreaLaw, charge: float, is_new: bool
    ) -> _Chords:
        programme, corners = self._programme, self._corners_of(pair, flows, law)
        count = corners.size - 1
        chords = _Chords(
            corners,
            programme.add_columns(np.zeros(count), 1.0, True),
            programme.add_columns(np.zeros(count), 1.0),
        )
        in_order = np.column_stack([chords.entered, chords.filled]).ravel()
        rows = programme.add_rows(np.zeros(in_order.size - 1), np.inf)
        programme.add_entries(rows, in_order[:-1], 1.0)
        programme.add_entries(rows, in_order[1:], -1.0)
        programme.add_entries(needs[:, None], chords.filled, -chords.lengths)
        # A convex law rewards splitting, so that only its fixed charge and its least rate are sure.
        rises = np.diff([law_cost(law, area) for area in corners]) * (law.area_exponent <= 1)
        parts = np.r_[chords.entered[0], chords.filled]
        prices = np.r_[law.fixed_cost + charge, rises]
        self.costs |= dict(zip(parts.tolist(), map(tolerances.least_cost, prices), strict=True))
        if rate := _least_rate(law, is_new):
            unit = max(rate * corners[-1] / 100, 1.0)
            more, row = programme.add_columns(0.0), self._row(lower=0.0)
            programme.add_entries(row, parts, np.r_[law.fixed_cost, rises - rate * chords.lengths] / unit)
            programme.add_entries(row, more, 1.0)
            self.costs[int(more[0])] = tolerances.least_cost(unit)
        self._bought[pair].append(chords)
        return chords

    def _corners_of(self, pair: Pair, flows: Sequence[_Flow], law: AreaLaw) -> Array:
        """The last holds any area that the pair's arcs can ask for."""
        last = max(flow.duties[-1] * arcs.area.max() for flow in flows for arcs in flow.arcs) + 1e-6
        corners = [0.0]
        if law.area_exponent < 1 and law.area_cost:
            usual = max(flow.least_areas[-1] for flow in flows)
            for area in sorted([*(_FIRST_CORNERS * usual), *self._corners.get(pair, ())]):
                if corners[-1] * (1 + _APART) < area < last / (1 + _APART):
                    corners.append(area)
        return np.array([*corners, last])

    def _limit_duties(self, flows: Sequence[_Flow], chords: _Chords) -> None:
        """An area that stops on one chord passes no more heat than that chord's end could."""
        for flow in flows:
            beyond = np.searchsorted(flow.least_areas, chords.corners[1:-1], "right")
            most = np.r_[0.0, flow.duties[np.minimum(beyond, flow.duties.size - 1)], flow.duties[-1]]
            row = self._row(upper=0.0)
            self._programme.add_entries(row, _columns(flow), 1.0)
            self._programme.add_entries(row, chords.entered, -np.diff(most))

    def _add_existing(
        self,
        pair: Pair,
        flows: Sequence[_Flow],
        tables: Sequence[PossibleMatches],
        needs: Indices,
        has_unit: Indices,
    ) -> None:
        """Any existing unit may serve the pair, for the price of its piping. Moving it is free."""
        programme, add = self._programme, self._programme.add_entries
        # Added area needs an existing unit, and is a further change unless that is repiped anyway.
        has_existing, is_counted = self._row(upper=0.0), self._row(upper=0.0)
        law = None
        for unit, once in self._existing:
            matches = [table.get(*pair, unit.name) for table in tables]
            match = next(filter(None, matches), None)
            if match is None or (purchase := self._year.purchase(match, unit.name)) is None:
                continue
            serves, law = programme.add_columns(0.0, 1.0, True), purchase.law
            self.costs[int(serves[0])] = tolerances.least_cost(purchase.charge)
            add(np.r_[once, self._units, has_unit, has_existing], serves, [1.0, 1.0, -1.0, -1.0])
            if purchase.is_change:
                add(np.r_[self._changes, is_counted], serves, [1.0, -1.0])
            worth = [_worth(own, flow) for own, flow in zip(matches, flows, strict=True)]
            add(needs, serves, -unit.area * (1 + tolerances.OVERFULL + tolerances.AREA) * np.array(worth))
        if law is not None:
            added, counted = self._buy(pair, flows, needs, law, 0.0, is_new=False), programme.add_columns(0.0)
            add(np.r_[has_existing, is_counted], added.entered[0], 1.0)
            add(np.r_[self._changes, is_counted], counted, [1.0, -1.0])


def pair_count(matches: Sequence[PossibleMatches]) -> int:
    """Over all periods."""
    return sum(len(matches_by_pair(own)) for own in matches)


def _columns(flow: _Flow) -> Indices:
    return np.concatenate([arcs.columns for arcs in flow.arcs])


def _worth(match: Match | None, flow: _Flow) -> float:
    """The m² at the pair's best U that do as much as 1 m² at this match's own."""
    return flow.arcs[0].resistance / least_resistance(match) if match else 0.0


def _least_rate(law: AreaLaw, is_new: bool) -> float:
    """$/y that no m² goes under, where the size of a shell has a limit or a best value; otherwise 0."""
    area = law.max_area * (1 + 4 * tolerances.OVERFULL) if is_new and law.max_area else np.inf
    if law.area_exponent > 1 and law.area_cost:
        area = min(
            area, (law.fixed_cost / (law.area_cost * (law.area_exponent - 1))) ** (1 / law.area_exponent)
        )
    return law_cost(law, area) / area if 0 < area < np.inf else 0.0


def _least_areas(transport: Transport, arcs: Sequence[Arcs]) -> tuple[Array, Array]:
    """Duties up to the most that the pair can pass, and the area that each needs at least.

    No difference is wider on average than that between the hottest heat of one side and the coldest of the
    other, and area is convex in the difference.
    """
    hot, cold = (
        max((a.hot for a in arcs), key=lambda p: p.nodes.indices[-1]),
        min((a.cold for a in arcs), key=lambda p: p.nodes.indices[0]),
    )
    most = min(pool.heat.sum() for pool in (hot, cold) if pool.heat is not None)
    duties = np.linspace(0, most, _DUTY_STEPS + 1)[1:]
    (hot_mean, hot_last), (cold_mean, cold_last) = _best_heat(hot, duties, -1), _best_heat(cold, duties, 1)
    approach = max(a.hot.approach + a.cold.approach for a in arcs)
    # In the end all of one side's best heat is too cold for what is left of the other's.
    possible = (
        min(
            int((hot_last >= cold.nodes.temperatures[0]).sum()),
            int((cold_last <= hot.nodes.temperatures[-1]).sum()),
        )
        + 1
    )
    difference = approach + np.maximum(hot_mean - cold_mean, 0.0)
    areas = transport.scale * arcs[0].resistance * duties / np.maximum(difference, 1e-3)
    return duties[:possible], areas[:possible]


def _best_heat(pool: Pool, duties: Array, order: int) -> tuple[Array, Array]:
    """The mean temperature of the first `duties` of a pool's heat, from its best end, and the last."""
    nodes = pool.nodes.temperatures[::order]
    if pool.heat is None:
        return np.full(duties.size, nodes[0]), np.full(duties.size, nodes[0])
    passed = np.r_[0.0, np.cumsum(pool.heat[::order])]
    moments = np.r_[0.0, np.cumsum(pool.heat[::order] * nodes)]
    last = nodes[np.clip(np.searchsorted(passed, duties) - 1, 0, nodes.size - 1)]
    return np.interp(duties, passed, moments) / duties, last
