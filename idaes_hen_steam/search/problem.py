"""A case and a steam offer, as the tables that the kernels read."""

import math
from collections.abc import Collection
from statistics import median

import numpy as np

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.streams import Stream
from idaes_hen_steam.core.offer import SteamOffer, Tariff
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.search.kernels import layout
from idaes_hen_steam.search.kernels.layout import COLD, COOLER, HEATER, HOT, NONE, PROCESS, SHORTFALL, Record

Place = tuple[str, str, int]

FREE_STAGES = 15
LEAST_APPROACH = 1e-3  # K: keeps areas finite where the case allows an approach of zero
TYPICAL_DIFFERENCE = 20.0  # K
# No unit is searched at a fixed charge under this share of a typical unit's cost, so none is vanishing.
LEAST_CHARGE = 1e-3


class Problem:
    """Nodes are the streams, the bought utilities, the steam levels, then a hot and a cold shortfall."""

    def __init__(self, case: Case, steam: SteamOffer | None, allowed: Collection[Place] | None) -> None:
        self.case = case
        self.steam = steam if steam and steam.levels else SteamOffer((), ())
        self.keeps_positions = allowed is not None
        self.names = [row.name for rows in (case.streams, case.utilities, self.steam.levels) for row in rows]
        self.index = {name: index for index, name in enumerate(self.names)}
        self.stream_count = len(case.streams)
        self.min_approach = max(case.min_approach, LEAST_APPROACH)
        self.stages = _stage_count(case, allowed)
        self._check_size()
        self.nodes = self._nodes()
        self.levels = self._levels()
        self.tariffs = self._tariffs()
        self.places = self._places(allowed)

        self.typical_duty = median(stream.duty for stream in case.streams)
        self.typical_price = self._dearest_heat()
        self.typical_cost = max(
            median(self._unit_cost(stream) for stream in case.streams),
            1e-3 * self.typical_price * self.typical_duty,
            1e-6,
        )
        self.typical_price += self.typical_cost / self.typical_duty
        self.laws = self._laws()
        self.barrier = self._barrier()

    def shortfall_node(self, side: int) -> int:
        return len(self.names) + side

    def utilities(self, side: int) -> np.ndarray:
        """The nodes that can serve as this side of a heater or cooler, the shortfall last."""
        return self.stream_count + np.flatnonzero(self.nodes["side"][self.stream_count :] == side)

    def token_charge(self, law: int) -> float:
        """What the search adds to the true fixed charge of a unit."""
        laws = self.case.exchangers
        return self.laws["fixed_cost"][law] - (laws.process, laws.heater, laws.cooler)[law].fixed_cost

    def steam_prices(self, loads: np.ndarray) -> np.ndarray:
        """The prices of the tariff that applies at these loads."""

        def cost(tariff: Tariff) -> float:
            return tariff.offset + float(loads @ tariff.prices)

        plans = [max(plan, key=cost) for plan in self.steam.plans]
        return np.array(min(plans, key=cost).prices if plans else ())

    def write(self, net: Record) -> None:
        net["stream_count"], net["node_count"] = self.stream_count, len(self.nodes)
        net["level_count"], net["tariff_count"] = len(self.levels), len(self.tariffs)
        net["last_position"] = 2 * self.stages
        net["chen"] = self.case.network.lmtd == "chen"
        for name in ("min_approach", "typical_duty", "typical_cost", "typical_price"):
            net[name] = getattr(self, name)
        for name in ("nodes", "levels", "tariffs", "laws", "places"):
            table = getattr(self, name).ravel()
            net[name][: len(table)] = table
        for side in (HOT, COLD):
            utilities = self.utilities(side)
            net["utility_count"][side] = len(utilities)
            net["utilities"][side, : len(utilities)] = utilities

    def _check_size(self) -> None:
        levels = self.steam.levels
        for what, count, limit in (
            ("streams, utilities and steam levels", len(self.names), layout.MAX_NODES - 2),
            ("steam levels", len(levels), layout.MAX_LEVELS),
            ("steam tariffs", sum(map(len, self.steam.plans)), layout.MAX_TARIFFS),
            *((f"temperatures of {row.name}", len(row.temperatures), layout.MAX_KNOTS) for row in levels),
        ):
            if count > limit:
                raise InputError(f"The structure search takes at most {limit} {what}, not {count}.")

    def _nodes(self) -> np.ndarray:
        nodes = np.zeros(len(self.names) + 2, layout.NODE).view(np.recarray)
        nodes.level = nodes.first = NONE
        nodes.in_focus = True
        nodes.duty = math.inf
        nodes.key = np.random.default_rng(0).integers(2**62, size=len(nodes))
        rows = iter(nodes)
        for stream, node in zip(self.case.streams, rows, strict=False):
            node.side, node.law = HOT if stream.kind == "hot" else COLD, PROCESS
            node.supply, node.slope, node.duty = stream.t_supply, 1 / stream.cp, stream.duty
            node.resistance = _resistance(stream.h)
        for utility, node in zip(self.case.utilities, rows, strict=False):
            node.side, node.law = (HOT, HEATER) if utility.kind == "hot" else (COLD, COOLER)
            node.supply, node.span = utility.t_supply, abs(utility.t_supply - utility.t_target)
            node.resistance, node.price = _resistance(utility.h), utility.price
        for (index, level), node in zip(enumerate(self.steam.levels), rows, strict=False):
            node.side, node.law, node.level = HOT, HEATER, index
            node.supply, node.resistance = level.temperatures[-1], _resistance(level.h)
        for side, node in zip((HOT, COLD), rows, strict=True):
            node.side, node.law = side, SHORTFALL
        return np.asarray(nodes).view(layout.NODE)

    def _levels(self) -> np.ndarray:
        offers = self.steam.levels
        levels = np.zeros(len(offers), layout.LEVEL)
        for index, (offer, level) in enumerate(zip(offers, levels, strict=True)):
            knots, firsts = np.unique(offer.temperatures, return_index=True)
            level["node"], level["knots"] = self.index[offer.name], len(knots)
            level["temperatures"][: len(knots)] = knots
            level["surcharges"][: len(knots)] = np.broadcast_to(offer.surcharges, len(offer.temperatures))[
                firsts
            ]
            level["surcharge"] = offer.surcharges[0]
            level["lowest"] = max(later.temperatures[0] for later in offers[index:])
            level["highest"] = min(earlier.temperatures[-1] for earlier in offers[: index + 1])
        return levels

    def _tariffs(self) -> np.ndarray:
        rows = [(tariff, n == len(plan)) for plan in self.steam.plans for n, tariff in enumerate(plan, 1)]
        tariffs = np.zeros(len(rows), layout.TARIFF)
        for (tariff, ends_plan), row in zip(rows, tariffs, strict=True):
            row["ends_plan"], row["offset"] = ends_plan, tariff.offset
            row["prices"][: len(tariff.prices)] = tariff.prices
        return tariffs

    def _places(self, allowed: Collection[Place] | None) -> np.ndarray:
        network, last = self.case.network, 2 * self.stages
        anywhere = (1 << last + 1) - 1
        by_law = np.array(
            [
                sum(1 << position for position in range(1, last, 2)),
                1 if network.heater_placement == "ends" else anywhere,
                1 << last if network.cooler_placement == "ends" else anywhere,
                anywhere,
            ]
        )
        side, law, supply = self.nodes["side"], self.nodes["law"], self.nodes["supply"]
        pair_law = np.maximum.outer(law, law)
        gap = np.subtract.outer(supply, supply) - np.add.outer(self.nodes["span"], self.nodes["span"])
        possible = gap >= self.min_approach - 1e-9
        for hot, cold in network.forbidden_matches:
            if hot in self.index and cold in self.index:
                possible[self.index[hot], self.index[cold]] = False
        places = np.where(possible, by_law[pair_law], 0)
        if allowed is not None:
            listed = np.zeros_like(places)
            for hot, cold, position in allowed:
                if hot in self.index and cold in self.index and 0 <= position <= last:
                    listed[self.index[hot], self.index[cold]] |= 1 << position
            places &= listed
        places[pair_law == SHORTFALL] = anywhere
        return np.where(np.less.outer(side, side) & (np.minimum.outer(law, law) == PROCESS), places, 0)

    def _dearest_heat(self) -> float:
        """$/(kW y) of heating and cooling by the dearest utilities."""
        prices, side = np.abs(self.nodes["price"]), self.nodes["side"]
        steam = np.abs(self.tariffs["prices"]).max(initial=0.0)
        return float(max(steam, prices[side == HOT].max()) + prices[side == COLD].max())

    def _unit_cost(self, stream: Stream) -> float:
        law = self.case.exchangers.process
        resistance = _resistance(law.u) or 2 * _resistance(stream.h)
        area = stream.duty * resistance / TYPICAL_DIFFERENCE
        return law.fixed_cost + law.area_cost * area**law.area_exponent

    def _barrier(self) -> float:
        """The scale of the cost barriers between structures, which sets the annealing temperatures.

        It is the geometric mean of a typical unit's cost and the intercept of the cost law's tangent there.
        """
        fixed_cost, _, exponent, _ = self.laws[PROCESS]
        intercept = fixed_cost + max(0.0, 1 - exponent) * (self.typical_cost - fixed_cost)
        return math.sqrt(intercept * self.typical_cost)

    def _laws(self) -> np.ndarray:
        exchangers, least = self.case.exchangers, LEAST_CHARGE * self.typical_cost
        rows = [
            (max(law.fixed_cost, least), law.area_cost, law.area_exponent, _resistance(law.u))
            for law in (exchangers.process, exchangers.heater, exchangers.cooler)
        ]
        return np.array([*rows, (0.0, 0.0, 1.0, 1.0)], layout.LAW)


def _resistance(coefficient: float | None) -> float:
    return 1 / coefficient if coefficient else 0.0


def _stage_count(case: Case, allowed: Collection[Place] | None) -> int:
    """The stages of the grid that is searched. Where the case leaves them free, most stay empty."""
    if case.network.stages is not None:
        return min(case.network.stages, layout.MAX_STAGES)
    if allowed is None:
        return FREE_STAGES
    last = max((position for _, _, position in allowed), default=0)
    return min(max(1, (last + 1) // 2), layout.MAX_STAGES)
