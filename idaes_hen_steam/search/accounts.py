"""The site's cost curve, as the tables that the kernels read.

An *account* is the kW of one side that is no stream, of a pump's sink, source or power, or the capital. It
has a load in each period, which asks something of one or two of the site's services.
"""

import copy
from collections.abc import Sequence
from typing import Literal

import numpy as np

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core.sides import level_profile
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.search.circuits import angle_at
from idaes_hen_steam.search.kernels import layout
from idaes_hen_steam.search.kernels.layout import COLD, HOT, NONE, POWER, PUMP_ACCOUNTS, Record
from idaes_hen_steam.search.nodes import KINDS, Nodes
from idaes_hen_steam.site.cost_curve import (
    DRAWN_POWER,
    INVESTED,
    UTILITY_CO2,
    CostCurve,
    LevelPrices,
    Service,
    as_vector,
    by_service,
)

_STEAM_SERVICES: tuple[Literal["used"], Literal["raised"]] = ("used", "raised")


class Accounts:
    """`prices` has those of each account in each period, on each plane."""

    def __init__(
        self, case: Case, curve: CostCurve, nodes: Nodes, circuits: np.ndarray, weight: float
    ) -> None:
        self.names = [level.name for level in curve.levels]
        self.levels = np.zeros(len(self.names), layout.LEVEL)
        for index, level in enumerate(self.levels):
            _describe_level(case, nodes, curve.levels, index, level)
        self.services = [
            *(Service(kind, name) for kind in _STEAM_SERVICES for name in self.names),
            *(Service("utility", row.name) for row in case.utilities),
            UTILITY_CO2,
            *([DRAWN_POWER] if case.heat_pumps else []),
            *([] if case.capital_limit is None else [INVESTED]),
        ]
        self.count = len(nodes.sides) - nodes.stream_count + PUMP_ACCOUNTS * len(case.heat_pumps) + 1
        self._surcharged = np.full((self.count, 2), NONE)  # the level and side
        self._asks = np.zeros((self.count, len(case.year), len(self.services)))
        self._open(nodes, circuits, weight)

        plans = [plan for plan in curve.plans if plan]
        planes = [plane for plan in plans for plane in plan]
        sizes = np.array([len(plan) for plan in plans], int)
        self._firsts, self._ends = np.cumsum(sizes) - sizes, np.repeat(np.cumsum(sizes), sizes)
        self._offsets = np.array([plane.offset for plane in planes], float)
        self._is_limit = np.array([plane.is_limit for plane in planes], bool)
        slopes = np.array([as_vector(self.services, plane.prices) for plane in planes])
        self.prices = np.einsum(
            "aps,kps->apk", self._asks, slopes.reshape(len(planes), *self._asks.shape[1:])
        )
        if len(planes) > layout.MAX_PLANES or self.is_priced.sum() * len(planes) > layout.MAX_PRICES:
            raise InputError("the site's costs are too intricate for the search: use fewer periods or levels")

    def _open(self, nodes: Nodes, circuits: np.ndarray, capital_weight: float) -> None:
        for node in range(nodes.stream_count, len(nodes.sides)):
            self._ask(node - nodes.stream_count, nodes, node, int(nodes.table["side"][node]))
        for pump in circuits[circuits["is_pump"]]:
            self._asks[pump["accounts"] + POWER, :, self.services.index(DRAWN_POWER)] = 1.0
            for side, node in enumerate(pump["outside"].tolist()):
                if node != NONE:
                    self._ask(pump["accounts"] + side, nodes, node, 1 - side)
        if INVESTED in self.services:
            self._asks[-1, 0, self.services.index(INVESTED)] = 1 / capital_weight

    def _ask(self, account: int, nodes: Nodes, node: int, side: int) -> None:
        """Have an account stand for the kW that a node gives, as a hot `side`, or takes."""
        name, role, asks = nodes.sides[node].name, nodes.sides[node].role, self._asks[account].T
        if role == "steam":
            asks[self.services.index(Service(_STEAM_SERVICES[side], name))] = 1.0
            self._surcharged[account] = self.names.index(name), side
        elif role == "utility":
            asks[self.services.index(Service("utility", name))] = 1.0
            asks[self.services.index(UTILITY_CO2)] = [
                own.co2 for sides in nodes.in_periods if (own := sides[node])
            ]

    def all_year(self, period: int) -> "Accounts":
        """Those of a year that has one period's loads throughout."""
        alone = copy.copy(self)
        alone.prices, alone._asks = self.prices.sum(axis=1, keepdims=True), self._asks[:, [period]]
        return alone

    @property
    def is_priced(self) -> np.ndarray:
        return self.prices.any(axis=2)

    def write(self, net: Record) -> None:
        planes, is_priced = len(self._offsets), self.is_priced.ravel()
        net["level_count"], net["account_count"], net["plane_count"] = len(self.levels), self.count, planes
        net["levels"][: len(self.levels)] = self.levels
        net["has_surcharges"] = self.levels["surcharges"].any() or self.levels["offsets"].any()
        net["next_plans"][:planes], net["plane_offsets"][:planes] = self._ends, self._offsets
        accounts = net["accounts"][: is_priced.size]
        accounts["prices"] = np.where(is_priced, planes * (np.cumsum(is_priced) - 1), NONE)
        accounts["level"], accounts["side"] = self._surcharged.repeat(self.prices.shape[1], axis=0).T
        net["prices"][: planes * is_priced.sum()] = self.prices[self.is_priced].ravel()

    @property
    def dearest(self) -> np.ndarray:
        """The largest price of a year's kW on each account, of either sign, within the site's limits."""
        return np.abs(self.prices[..., ~self._is_limit]).max(axis=2, initial=0.0).sum(axis=1)

    def marginal_prices(self, loads: np.ndarray) -> np.ndarray:
        """Those of the plane that applies at these loads, or would if the site had no limits."""
        if not self._offsets.size:
            return np.zeros(loads.shape)
        costs = self._offsets + np.tensordot(loads, self.prices)
        first = self._firsts[np.maximum.reduceat(costs, self._firsts).argmin()]
        plan = slice(first, self._ends[first])
        return self.prices[..., first + np.where(self._is_limit[plan], -np.inf, costs[plan]).argmax()]

    def by_account(self, by_level: np.ndarray) -> np.ndarray:
        """Of a figure for each level and side, that of each account; 0 where it is no steam."""
        return np.vstack([by_level, np.zeros(2)])[tuple(self._surcharged.T)]

    def asked(self, loads: np.ndarray) -> tuple[dict[Service, float], ...]:
        """What these loads on the accounts ask of the site, in each period."""
        return by_service(self.services, np.einsum("aps,ap->ps", self._asks, np.maximum(loads, 0.0)))

    def angles(self, temperatures: Sequence[float] | np.ndarray) -> np.ndarray:
        """What puts the levels at these temperatures."""
        return angle_at(np.asarray(temperatures), self.levels["lowest"], self.levels["highest"])


def _describe_level(case: Case, nodes: Nodes, rows: Sequence[LevelPrices], index: int, level: Record) -> None:
    row = rows[index]
    knots, firsts = np.unique(row.temperatures, return_index=True)
    if len(knots) > layout.MAX_KNOTS:
        raise ValueError(f"A level may have {layout.MAX_KNOTS} temperatures, not {len(knots)}.")
    level["knots"], level["temperatures"][: len(knots)] = len(knots), knots
    level["node"] = [nodes.index.get((kind, row.name), NONE) for kind in KINDS]
    for table, given in (
        (level["surcharges"][HOT], row.surcharges),
        (level["surcharges"][COLD], row.raised_surcharges),
        (level["offsets"], row.offsets),
    ):
        table[: len(knots)] = np.broadcast_to(given, len(row.temperatures))[firsts]
    level["lowest"] = max(later.temperatures[0] for later in rows[index:])
    level["highest"] = min(earlier.temperatures[-1] for earlier in rows[: index + 1])
    stated = next(each for each in (case.steam.levels if case.steam else ()) if each.name == row.name)
    profiles = [level_profile(case, stated, "cold", boiling) for boiling in knots.tolist()]
    level["feedwater"] = profiles[-1].temperature[0]
    level["warming"][: len(knots)] = [1e-9 if each.is_straight else each.heat[1] for each in profiles]
