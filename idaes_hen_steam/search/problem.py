"""A case and a steam offer, as the tables that the kernels read."""

import math
from collections.abc import Collection
from statistics import fmean, median

import numpy as np

from idaes_hen_steam.case.exchangers import AreaLaw
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core.matches import AREA_ALLOWANCE, Match, Matches, Side
from idaes_hen_steam.core.network import SIDES, Network, Slot, as_built
from idaes_hen_steam.search.accounts import Accounts
from idaes_hen_steam.search.kernels import layout
from idaes_hen_steam.search.kernels.layout import COLD, HOT, NONE, PROCESS, SHORTFALL, SINK, UTILITY, Record
from idaes_hen_steam.search.thinning import segment_tables
from idaes_hen_steam.site.offer import SteamOffer

GRID_STAGES = 15  # where the case sets no limit; most stay empty
UNLIMITED = 2**40
# No unit is searched at a fixed charge under this share of a typical unit's cost, so none is vanishing.
TOKEN_CHARGE = 1e-3
STEAM_SLACK = 0.1  # K by which an offer's temperatures may lie outside those of the table of matches
NO_OFFER = SteamOffer((), ())


class Problem:
    """Nodes are the streams, the utilities and steam, a sink for each side, and a shortfall for each."""

    def __init__(self, case: Case, steam: SteamOffer | None, allowed: Collection[Slot] | None) -> None:
        steam, table = steam or NO_OFFER, Matches(case)
        offered = {level.name for level in steam.levels}
        if unknown := offered - {side.name for side in table.hot.values() if side.role == "steam"}:
            raise ValueError(f"The case has no steam level named {min(unknown)!r}.")
        others = [side for side in (*table.hot.values(), *table.cold.values()) if not side.is_stream]
        self.case = case
        self.sides = [
            *table.streams.values(),
            *(s for s in others if s.role == "utility" or s.name in offered),
        ]
        self.index = {(SIDES.index(side.kind), side.name): n for n, side in enumerate(self.sides)}
        self.stream_count = len(table.streams)
        self.keeps_positions = allowed is not None
        self.is_free = case.is_free and allowed is None
        self.stages = _stage_count(case, allowed)
        self.accounts = Accounts(steam, self.index, emits=any(side.co2 for side in self.sides))
        self.nodes, self._segments = self._nodes()
        self.matches = self._matches(table, allowed)
        pairs = dict.fromkeys(case.network.required_matches)
        self.required = {pair: self.match_of(*pair) for pair in pairs}
        self.required_of = [
            [match for pair, match in self.required.items() if side.name in pair]
            for side in self.sides[: self.stream_count]
        ]
        self.built = as_built(case) if case.existing else None
        self.existing, self._owned = self._existing()
        self.max_units = case.network.max_units or UNLIMITED
        changes = case.existing.max_changes if case.existing else None
        self.max_changes = UNLIMITED if changes is None else changes

        streams = self.sides[: self.stream_count]
        self.typical_duty = median([side.profile.duty for side in streams] or [1.0])
        self.typical_cost = max(
            median([self._unit_cost(side) for side in streams] or [1.0]),
            1e-3 * self._dearest_heat() * self.typical_duty,
            1e-6,
        )
        self.barrier = self._barrier()

    def reprice(self, steam: SteamOffer | None) -> None:
        steam = steam or NO_OFFER
        if [level.name for level in steam.levels] != self.accounts.names:
            raise ValueError("A new offer must list the same steam levels in the same order.")
        self.accounts = Accounts(steam, self.index, emits=self.accounts.co2 != NONE)

    def tail(self, stream: int) -> int:
        """The node that takes what a stream has left: a sink if it is soft, or else a shortfall."""
        return len(self.sides) + 2 * (not self.sides[stream].soft) + 1 - int(self.nodes["side"][stream])

    def utilities(self, side: int) -> list[int]:
        """The nodes other than streams that can be this side of a unit."""
        tails = {self.tail(stream) for stream in range(self.stream_count)}
        nodes = (*range(self.stream_count, len(self.sides)), *sorted(tails))
        return [node for node in nodes if self.nodes["side"][node] == side]

    def match_between(self, hot: int, cold: int) -> int:
        return int(self.nodes["offset"][hot] + self.nodes["offset"][cold])

    def match_of(self, hot: str, cold: str) -> int:
        """Its index, or NONE if it cannot be built."""
        if (HOT, hot) not in self.index or (COLD, cold) not in self.index:
            return NONE
        match = self.match_between(self.index[HOT, hot], self.index[COLD, cold])
        return match if self.matches["positions"][match] else NONE

    def write(self, net: Record) -> None:
        net["stream_count"], net["last_position"] = self.stream_count, 2 * self.stages
        net["token_charge"] = TOKEN_CHARGE * self.typical_cost
        for name in ("is_free", "max_units", "max_changes", "typical_duty", "typical_cost"):
            net[name] = getattr(self, name)
        required = [
            (min(self.index[HOT, hot], self.index[COLD, cold]), match)
            for (hot, cold), match in self.required.items()
            if match != NONE
        ]
        net["required_count"], net["existing_count"] = len(required), len(self.existing)
        for name, table in (
            ("nodes", self.nodes),
            ("segments", self._segments),
            ("matches", self.matches),
            ("existing", self.existing),
            ("owned_by_stream", self._owned),
            ("required", np.reshape(required, (-1, 2))),
        ):
            net[name][: len(table)] = table
        for side in (HOT, COLD):
            utilities = self.utilities(side) or [len(self.sides) + side]
            net["utility_count"][side] = len(utilities)
            net["utilities"][side, : len(utilities)] = utilities
        if existing := self.case.existing:
            for name in ("repipe_cost", "move_cost"):
                net[name] = math.inf if getattr(existing, name) is None else getattr(existing, name)
            if existing.added_area:
                net["has_added_law"], net["added_law"] = True, _law(existing.added_area)
        self.write_prices(net)

    def write_prices(self, net: Record) -> None:
        net["typical_price"] = self._dearest_heat() + self.typical_cost / self.typical_duty
        self.accounts.write(net)

    def _nodes(self) -> tuple[np.ndarray, np.ndarray]:
        nodes = np.zeros(len(self.sides) + 4, layout.NODE)
        nodes["first"] = nodes["max_branches"] = NONE
        nodes["in_focus"], nodes["duty"] = True, math.inf
        nodes["key"] = np.random.default_rng(0).integers(2**62, size=len(nodes))
        nodes["side"] = [*(side for side, _ in self.index), HOT, COLD, HOT, COLD]
        nodes["kind"][-4:] = SINK, SINK, SHORTFALL, SHORTFALL
        is_cold = nodes["side"] == COLD
        nodes["offset"] = np.where(is_cold, np.cumsum(is_cold) - 1, (np.cumsum(~is_cold) - 1) * is_cold.sum())
        segments, count = [np.zeros(0, layout.SEGMENT)], 0
        for side, node in zip(self.sides, nodes, strict=False):
            profile = side.profile
            node["kind"], node["supply"] = PROCESS if side.is_stream else UTILITY, profile.temperature[0]
            node["slope" if side.is_stream else "span"] = profile.slope(0)
            node["is_curved"], node["stops_at_target"] = not profile.is_straight, side.stops_at_target
            if side.is_stream:
                node["duty"] = profile.duty
            if side.max_branches < math.inf:
                node["max_branches"] = side.max_branches
            for exact, table in enumerate(segment_tables(profile)):
                node["segments"][exact] = count, count + len(table) - 1
                segments.append(table)
                count += len(table)
        return nodes, np.concatenate(segments)

    def _matches(self, table: Matches, allowed: Collection[Slot] | None) -> np.ndarray:
        matches = np.zeros(np.bincount(self.nodes["side"]).prod(), layout.MATCH)
        matches["account"] = NONE
        listed: dict[tuple[str, str], int] = {}
        for hot_name, cold_name, position in allowed or ():
            if 0 <= position <= 2 * self.stages:
                listed[hot_name, cold_name] = listed.get((hot_name, cold_name), 0) | 1 << position
        for match in table if allowed is None else filter(None, (table.get(*pair) for pair in listed)):
            hot, cold = self.index.get((HOT, match.hot.name)), self.index.get((COLD, match.cold.name))
            slack = STEAM_SLACK if "steam" in (match.hot.role, match.cold.role) else 1e-9
            if hot is not None and cold is not None and match.headroom >= -slack:
                positions = sum(1 << position for position in match.positions(self.stages))
                positions &= listed.get((match.hot.name, match.cold.name), -1)
                matches[self.match_between(hot, cold)] = self._row(match, max(hot, cold), positions)
        for stream in range(self.stream_count):
            matches["positions"][self.match_between(stream, self.tail(stream))] = 1
        return matches

    def _row(self, match: Match, utility: int, positions: int) -> tuple:
        account, weight = self.accounts.numbers.get(utility, NONE), 1.0
        if match.co2:
            account, weight = self.accounts.co2, match.co2
        hot, cold = match.hot, match.cold
        values = {
            "positions": positions,
            "account": account,
            "is_curved": not (hot.profile.is_straight and cold.profile.is_straight),
            "by_film": match.law.u is None,
            "chen": match.lmtd == "chen",
            "weight": weight,
            "resistance": 1 / match.law.overall_u(hot.profile.film[0], cold.profile.film[0]),
            "law": _law(match.law),
        }
        return tuple(
            values[name] if name in values else getattr(match, name) for name in layout.MATCH.names or ()
        )

    def _existing(self) -> tuple[np.ndarray, list[int]]:
        """The existing units, and their indices stream by stream."""
        if not (self.built and self.case.existing):
            return np.zeros(0, layout.EXISTING), []
        rows = self.case.existing.units
        existing = np.zeros(len(rows), layout.EXISTING)
        owned: list[int] = []
        existing["area"] = [row.area for row in rows]
        existing["usable"] = existing["area"] * (1 + AREA_ALLOWANCE / 2)
        existing["place"] = self.route_places(self.built)
        for row, unit in zip(rows, existing, strict=True):
            unit["node"] = self.index.get((HOT, row.hot), NONE), self.index.get((COLD, row.cold), NONE)
        for stream in range(self.stream_count):
            members = np.flatnonzero((existing["node"] == stream).any(axis=1)).tolist()
            self.nodes["owned"][stream] = len(owned), len(owned) + len(members)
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

    def _dearest_heat(self) -> float:
        """$/(kW y) of heating and cooling by the dearest utilities."""
        accounts, dearest = self.accounts, [0.0, 0.0]
        plant = accounts.dearest
        for node, side in enumerate(self.sides[self.stream_count :], start=self.stream_count):
            price = abs(side.price) + (side.co2 and side.co2 * plant[accounts.co2])
            index = SIDES.index(side.kind)
            dearest[index] = max(
                dearest[index], plant[accounts.numbers[node]] if node in accounts.numbers else price
            )
        return float(sum(dearest))

    def _unit_cost(self, stream: Side) -> float:
        law = self.case.exchangers.process
        resistance = 1 / law.u if law.u else 2 * fmean(1 / h if h else 0.0 for h in stream.profile.film)
        area = stream.profile.duty * resistance / layout.TYPICAL_GAP
        return law.fixed_cost + law.area_cost * area**law.area_exponent

    def _barrier(self) -> float:
        """The scale of the cost barriers between structures, which sets the annealing temperatures.

        It is the geometric mean of a typical unit's cost and the intercept of the cost law's tangent there.
        """
        law = self.case.exchangers.process
        fixed_cost = max(law.fixed_cost, TOKEN_CHARGE * self.typical_cost)
        intercept = fixed_cost + max(0.0, 1 - law.area_exponent) * (self.typical_cost - fixed_cost)
        return math.sqrt(intercept * self.typical_cost)


def _law(law: AreaLaw) -> tuple[float, float, float, float]:
    return law.fixed_cost, law.area_cost, law.area_exponent, law.max_area or math.inf


def _stage_count(case: Case, allowed: Collection[Slot] | None) -> int:
    if case.network.stages is not None:
        return case.network.stages
    if allowed is None:
        return GRID_STAGES
    last = max((position for _, _, position in allowed), default=0)
    return min(max(1, (last + 1) // 2), layout.MAX_STAGES)
