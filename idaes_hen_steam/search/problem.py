"""A case and the site's cost curve, as the tables that the kernels read."""

import copy
import math
from collections.abc import Collection, Iterator
from statistics import fmean, median

import numpy as np

from idaes_hen_steam.case.exchangers import AreaLaw
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core.matches import AREA_ALLOWANCE, Match, Matches, law_cost
from idaes_hen_steam.core.network import SIDES, Network, Slot, as_built
from idaes_hen_steam.core.sides import Side, Temperatures
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.search.accounts import Accounts
from idaes_hen_steam.search.circuits import circuit_table, run_angles, run_table
from idaes_hen_steam.search.kernels import layout
from idaes_hen_steam.search.kernels.layout import COLD, HOT, NONE, POWER, Record
from idaes_hen_steam.search.nodes import KINDS, Nodes
from idaes_hen_steam.site.cost_curve import CostCurve

GRID_STAGES = 15  # where the case sets no limit; most stay empty
UNLIMITED = 2**40
# No unit is searched at a fixed charge under this share of a typical unit's cost, so none is vanishing.
TOKEN_CHARGE = 1e-3
STEAM_SLACK = 0.1  # K by which a curve's temperatures may lie outside those of the table of matches
LEAST_CAPITAL_WEIGHT = 1e-9
TYPICAL_COP = 3.0
LAST_RESORT = 1e3  # times the next price: a utility so dear is there to be avoided
SMALL_AREA = 0.1  # of a typical unit's
NO_CURVE = CostCurve((), ())


class Problem:
    """All capital in it is already multiplied by `capital_weight`."""

    def __init__(
        self,
        case: Case,
        curve: CostCurve | None,
        allowed: Collection[Slot] | None,
        capital_weight: float = 1.0,
    ) -> None:
        curve, table = curve or NO_CURVE, Matches(case)
        priced = {level.name for level in curve.levels}
        if unknown := priced - {side.name for side in table.hot.values() if side.role == "steam"}:
            raise ValueError(f"The case has no steam level named {min(unknown)!r}.")
        self.case, self.capital_weight = case, max(capital_weight, LEAST_CAPITAL_WEIGHT)
        self.shares = np.array([period.share for period in case.year])
        self.nodes = nodes = Nodes(case, priced)
        self.stream_count, self.flows = nodes.stream_count, nodes.flows
        self.keeps_positions = allowed is not None
        self.is_free = case.is_free and allowed is None
        self.stages = _stage_count(case, allowed)
        self._check_size()
        self.circuits, self.runs = circuit_table(case, nodes, self.capital_weight), run_table(case)
        self.accounts = Accounts(case, curve, nodes, self.circuits, self.capital_weight)
        self.matches = self._matches(table, allowed)
        self.required = {pair: self.match_of(*pair) for pair in dict.fromkeys(case.network.required_matches)}
        self.built = as_built(case) if case.existing else None
        self.existing, self._owned = self._existing()
        self.max_units = case.network.max_units or UNLIMITED
        changes = case.existing.max_changes if case.existing else None
        self.max_changes = UNLIMITED if changes is None else changes
        limit = case.capital_limit
        self.capital_limit = math.inf if limit is None else limit * self.capital_weight

        duties = self.flows["duty"][: self.stream_count].max(axis=1).tolist()
        self.typical_duty = median([duty for duty in duties if duty > 0] or [1.0])
        self.typical_cost = max(
            median([self._unit_cost(*each) for each in enumerate(duties)] or [1.0]),
            1e-3 * self._dearest_heat(is_usual=True) * self.typical_duty,
            1e-6,
        )
        # The scale of the cost barriers between structures, which sets the annealing temperatures.
        self.barrier = math.sqrt(self._charge(1.0) * self.typical_cost)
        self.small_charge = max(self._charge(SMALL_AREA), 0.1 * self.barrier)

    @property
    def period_count(self) -> int:
        return len(self.shares)

    @property
    def job_scale(self) -> float:
        """How many times the effort of one period's search it is given."""
        return math.sqrt(self.period_count)

    @property
    def precision(self) -> float:
        """The share of the cost that the polish leaves in doubt. Periods bring kinks, which it rounds."""
        return 1e-6 * min(self.period_count**2, 50)

    @property
    def period_weights(self) -> np.ndarray:
        """Of the penalties. A period of share 0 must keep its limits like any other."""
        return np.maximum(self.shares, 1 / self.period_count)

    def reprice(self, curve: CostCurve | None) -> None:
        curve = curve or NO_CURVE
        if [level.name for level in curve.levels] != self.accounts.names:
            raise ValueError("A new cost curve must list the same steam levels in the same order.")
        self.accounts = Accounts(self.case, curve, self.nodes, self.circuits, self.capital_weight)

    def alone(self, period: int) -> "Problem":
        """The same nodes and matches, as if one period lasted all year. Its networks are only starts."""
        alone = copy.copy(self)
        alone.shares, alone.accounts = np.ones(1), self.accounts.all_year(period)
        alone.flows, alone.runs = self.flows[:, [period]], self.runs[:, [period]]
        sides = self.nodes.in_periods[period]
        alone.flows["period"], alone.flows["price"][: len(sides), 0] = (
            0,
            [s.price if s else 0.0 for s in sides],
        )
        running = {side.name for side in sides if side}
        alone.required = {pair: match for pair, match in self.required.items() if running.issuperset(pair)}
        return alone

    def match_of(self, hot: str, cold: str) -> int:
        """Its index, or NONE if it cannot be built."""
        giver, taker = self.nodes.index.get(("hot", hot)), self.nodes.index.get(("cold", cold))
        if giver is None or taker is None:
            return NONE
        match = self.nodes.match_between(giver, taker)
        return match if self.matches["positions"][match] else NONE

    def angles(self, temperatures: tuple[Temperatures, ...] = ({},)) -> np.ndarray:
        """The dials for each period's temperatures. A level that is not given is at its highest."""
        names, first = self.accounts.names, temperatures[0]
        levels = self.accounts.angles([first.get(("hot", name), (math.inf,))[0] for name in names])
        return np.concatenate([levels, run_angles(self.runs, self.nodes.circuits, temperatures).ravel()])

    def write(self, net: Record) -> None:
        net["last_position"], net["token_charge"] = 2 * self.stages, TOKEN_CHARGE * self.typical_cost
        net["min_share"], net["kelvin_offset"] = self.case.network.min_share, self.case.kelvin_offset
        for name in ("stream_count", "period_count", "is_free", "max_units", "max_changes", "capital_limit"):
            net[name] = getattr(self, name)
        net["typical_duty"], net["typical_cost"] = self.typical_duty, self.typical_cost
        periods = net["periods"][: self.period_count]
        periods["share"], periods["weight"] = self.shares, self.period_weights
        required = [
            (min(self.nodes.index["hot", hot], self.nodes.index["cold", cold]), match)
            for (hot, cold), match in self.required.items()
            if match != NONE
        ]
        net["required_count"], net["existing_count"] = len(required), len(self.existing)
        net["circuit_count"] = len(self.circuits)
        for name, table in (
            ("nodes", self.nodes.table),
            ("flows", self.flows.ravel()),
            ("segments", self.nodes.segments),
            ("matches", self.matches),
            ("circuits", self.circuits),
            ("runs", self.runs.ravel()),
            ("existing", self.existing),
            ("owned_by_stream", self._owned),
            ("required", np.reshape(required, (-1, 2))),
        ):
            net[name][: len(table)] = table
        for side in (HOT, COLD):
            utilities = self.nodes.utilities(side) or [len(self.nodes.sides) + side]
            net["utility_count"][side] = len(utilities)
            net["utilities"][side, : len(utilities)] = utilities
        if existing := self.case.existing:
            for name in ("repipe_cost", "move_cost"):
                cost = getattr(existing, name)
                net[name] = math.inf if cost is None else cost * self.capital_weight
            if existing.added_area:
                net["has_added_law"], net["added_law"] = True, self._law(existing.added_area)
        self.write_prices(net)

    def write_prices(self, net: Record) -> None:
        net["typical_price"] = self._dearest_heat() + self.typical_cost / self.typical_duty
        self.accounts.write(net)

    def _check_size(self) -> None:
        """Each of the case's lists is within its own limit, but the tables hold their products."""
        case, periods = self.case, self.period_count
        units = 3 * self.stream_count + len(case.existing.units if case.existing else ()) + layout.MAX_PATH
        for count, most, remedy in (
            (units * periods, layout.MAX_LOADS, "streams and existing units"),
            (len(self.nodes) * periods, layout.MAX_FLOWS, "streams and utilities"),
            (len(self.nodes.circuits) * periods, layout.MAX_RUNS, "heat pumps and loops"),
            (len(self.nodes.segments), layout.MAX_SEGMENTS, "points on its curves"),
        ):
            if count > most:
                raise InputError(f"the case has too many {remedy} for a search of {periods} periods")

    def _law(self, law: AreaLaw) -> tuple[float, float, float, float]:
        weight = self.capital_weight
        return weight * law.fixed_cost, weight * law.area_cost, law.area_exponent, law.max_area or math.inf

    def _possible(
        self, table: Matches, pairs: Collection[tuple[str, str]] | None
    ) -> Iterator[tuple[Match, float]]:
        """The matches that are open in some period, each with a new unit's piping."""
        nodes, edges = self.nodes, self.nodes.limiting_temperatures()
        standing = {(match.hot.name, match.cold.name): match for match in table.standing.values()}
        cold = np.flatnonzero(nodes.table["side"][: len(nodes.sides)] == COLD)
        for giver in (side for side in nodes.sides if side.kind == "hot"):
            gaps = np.fmax.reduce(edges[nodes.index[giver.key]] - edges[cold], axis=1, initial=-np.inf)
            for node, gap in zip(cold.tolist(), gaps.tolist(), strict=True):
                taker = nodes.sides[node]
                pair = giver.name, taker.name
                if gap < -STEAM_SLACK or (pairs is not None and pair not in pairs):
                    continue
                new = table.get(*pair)
                slack = STEAM_SLACK if "steam" in (giver.role, taker.role) else 1e-9
                if (match := new or standing.get(pair)) and gap >= match.approach - slack:
                    yield match, match.piping if new else math.inf

    def _matches(self, table: Matches, allowed: Collection[Slot] | None) -> np.ndarray:
        nodes, listed = self.nodes, dict[tuple[str, str], int]()
        for hot, cold, position in allowed or ():
            if 0 <= position <= 2 * self.stages:
                listed[hot, cold] = listed.get((hot, cold), 0) | 1 << position
        offsets, rows, masks = nodes.table["offset"].tolist(), {}, dict[range, int]()
        for match, piping in self._possible(table, None if allowed is None else listed):
            pair, positions = (match.hot.name, match.cold.name), match.positions(self.stages)
            if positions not in masks:
                masks[positions] = sum(1 << position for position in positions)
            # The law of a standing unit's match may have its own U, which is in the table of existing units.
            law = match.law if piping < math.inf else self.case.exchangers.law(match.unit_class, *pair)
            rows[offsets[nodes.index[match.hot.key]] + offsets[nodes.index[match.cold.key]]] = (
                masks[positions] & listed.get(pair, -1),
                *(match.has_shells, match.lmtd == "chen", match.at_end, match.required, match.approach),
                1 / law.u if law.u else 0.0,
                piping * self.capital_weight,
                *(match.least_duty, law.min_ft * match.has_shells, self._law(law)),
            )
        matches = np.zeros(np.bincount(nodes.table["side"]).prod(), layout.MATCH)
        matches[list(rows)] = np.array(list(rows.values()), layout.MATCH)
        for stream in range(self.stream_count):
            matches["positions"][nodes.match_between(stream, nodes.tail(stream))] = 1
        return matches

    def _existing(self) -> tuple[np.ndarray, list[int]]:
        """The existing units, and their indices stream by stream."""
        if not (self.built and self.case.existing):
            return np.zeros(0, layout.EXISTING), []
        rows, index = self.case.existing.units, self.nodes.index
        existing = np.zeros(len(rows), layout.EXISTING)
        owned: list[int] = []
        existing["area"], existing["shells"] = [row.area for row in rows], [row.shells for row in rows]
        existing["usable"] = existing["area"] * (1 + AREA_ALLOWANCE / 2)
        existing["resistance"] = [1 / row.u if row.u else 0.0 for row in rows]
        existing["place"] = self.route_places(self.built)
        for row, unit in zip(rows, existing, strict=True):
            unit["node"] = index.get(("hot", row.hot), NONE), index.get(("cold", row.cold), NONE)
        for stream in range(self.stream_count):
            members = np.flatnonzero((existing["node"] == stream).any(axis=1)).tolist()
            self.nodes.table["owned"][stream] = len(owned), len(owned) + len(members)
            owned += members
        return existing, owned

    def route_places(self, network: Network) -> np.ndarray:
        """Places for both sides of each unit that give a network's routes, with room between them."""
        places = np.zeros((len(network.units), 2), np.int64)
        width = 2 * self.stages + 1 << layout.POSITION_SHIFT - layout.STEP_SHIFT
        for name, route in network.routes.items():
            for count, branches in enumerate(route, start=1):
                step = count * width // (len(route) + 1) << layout.STEP_SHIFT
                for number, branch in enumerate(branches):
                    for order, index in enumerate(branch, start=1):
                        side = SIDES.index(network.units[index].side_of(name))
                        rank = order * 2 * layout.MIDDLE_RANK // (len(branch) + 1)
                        places[index, side] = step | number << layout.BRANCH_SHIFT | rank
        return places

    def _dearest_heat(self, is_usual: bool = False) -> float:
        """The sum a year for a kW of heating and one of cooling, by the dearest means or the usual ones."""
        served, dearest = slice(self.stream_count, len(self.nodes.sides)), self.accounts.dearest
        prices = np.abs(self.flows["price"][served]).sum(axis=1) + dearest[: served.stop - served.start]
        for pump in self.circuits[self.circuits["is_pump"]]:
            price = (dearest[pump["accounts"] + POWER] + pump["power_cost"]) / TYPICAL_COP + pump["heat_cost"]
            prices[pump["node"] - self.stream_count] = price
        total = 0.0
        for kind in KINDS:
            own = [
                row
                for row in zip(prices.tolist(), self.nodes.sides[served], strict=True)
                if row[1].kind == kind
            ]
            own.sort(key=lambda row: row[0])
            while is_usual and len(own) > 1 and own[-1][0] > LAST_RESORT * own[-2][0] > 0:
                if not any(self._reaches_all(side) for _, side in own[:-1]):
                    break
                own.pop()
            total += own[-1][0] if own else 0.0
        return total

    def _reaches_all(self, utility: Side) -> bool:
        """Whether it could bring every stream of the other kind to its target."""
        sign, supply = 1 if utility.kind == "hot" else -1, utility.profile.temperature[0]
        return all(
            sign * (supply - stream.profile.temperature[-1]) >= utility.approach + stream.approach
            for stream in self.nodes.sides[: self.stream_count]
            if stream.kind != utility.kind
        )

    def _unit_cost(self, stream: int, duty: float) -> float:
        law, films = self.case.exchangers.process, self.nodes.sides[stream].profile.film
        area = (
            duty
            * (1 / law.u if law.u else 2 * fmean(1 / h if h else 0.0 for h in films))
            / layout.TYPICAL_GAP
        )
        return self.capital_weight * law_cost(law, area)

    def _charge(self, size: float) -> float:
        """The intercept of the cost law's tangent, at this share of a typical unit's area."""
        law = self.case.exchangers.process
        fixed_cost = max(self.capital_weight * law.fixed_cost, TOKEN_CHARGE * self.typical_cost)
        area_cost = (self.typical_cost - fixed_cost) * size**law.area_exponent
        return fixed_cost + max(0.0, 1 - law.area_exponent) * area_cost


def _stage_count(case: Case, allowed: Collection[Slot] | None) -> int:
    if case.network.stages is not None:
        return case.network.stages
    if allowed is None:
        return GRID_STAGES
    last = max((position for _, _, position in allowed), default=0)
    return min(max(1, (last + 1) // 2), layout.MAX_STAGES)
