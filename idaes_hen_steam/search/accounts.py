"""A steam offer, as the tables that the kernels read.

An *account* is one load on the plant: the kW that a level gives, those raised at it, or the tonnes of CO2
from bought utilities.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from idaes_hen_steam.search.kernels import layout
from idaes_hen_steam.search.kernels.layout import COLD, HOT, NONE, Record
from idaes_hen_steam.site.offer import Loads, SteamOffer, Tariff


class Accounts:
    """`nodes` gives the node of each (side, name). `numbers` is the account of each level's nodes."""

    def __init__(self, offer: SteamOffer, nodes: Mapping[tuple[int, str], int], emits: bool) -> None:
        self.names = [level.name for level in offer.levels]
        self._kept = [
            (side, index)
            for side in (HOT, COLD)
            for index, name in enumerate(self.names)
            if (side, name) in nodes
        ]
        self.numbers = {nodes[side, self.names[index]]: n for n, (side, index) in enumerate(self._kept)}
        self.co2 = len(self._kept) if emits else NONE
        self.count = len(self._kept) + emits
        self.levels = self._levels(offer, nodes)

        plans = [plan for plan in offer.plans if plan]
        tariffs = [tariff for plan in plans for tariff in plan]
        if len(tariffs) > layout.MAX_PLANES:
            raise ValueError(f"An offer may have {layout.MAX_PLANES} tariffs, not {len(tariffs)}.")
        sizes = np.array([len(plan) for plan in plans], int)
        self._firsts, self._ends = np.cumsum(sizes) - sizes, np.repeat(np.cumsum(sizes), sizes)
        self._offsets = np.array([tariff.offset for tariff in tariffs], float)
        self._slopes = np.array([self._prices(tariff) for tariff in tariffs]).reshape(
            len(tariffs), self.count
        )
        self._is_limit = np.array([tariff.is_limit for tariff in tariffs], bool)

    def _prices(self, tariff: Tariff) -> list[float]:
        slopes = tariff.prices, tariff.raised
        prices = [slopes[side][index] if slopes[side] else 0.0 for side, index in self._kept]
        return prices if self.co2 == NONE else [*prices, tariff.co2]

    def _levels(self, offer: SteamOffer, nodes: Mapping[tuple[int, str], int]) -> np.ndarray:
        levels = np.zeros(len(offer.levels), layout.LEVEL)
        for index, (row, level) in enumerate(zip(offer.levels, levels, strict=True)):
            knots, firsts = np.unique(row.temperatures, return_index=True)
            if len(knots) > layout.MAX_KNOTS:
                raise ValueError(f"A level may have {layout.MAX_KNOTS} temperatures, not {len(knots)}.")
            level["knots"], level["temperatures"][: len(knots)] = len(knots), knots
            for side, surcharges in enumerate((row.surcharges, row.raised_surcharges)):
                level["node"][side] = node = nodes.get((side, row.name), NONE)
                level["account"][side] = self.numbers.get(node, NONE)
                level["surcharges"][side, : len(knots)] = np.broadcast_to(surcharges, len(row.temperatures))[
                    firsts
                ]
            level["lowest"] = max(later.temperatures[0] for later in offer.levels[index:])
            level["highest"] = min(earlier.temperatures[-1] for earlier in offer.levels[: index + 1])
        return levels

    def write(self, net: Record) -> None:
        """The levels keep their angles."""
        net["level_count"], net["account_count"] = len(self.levels), self.count
        net["plane_count"] = len(self._offsets)
        levels, planes = net["levels"][: len(self.levels)], net["planes"][: len(self._offsets)]
        angles = levels["angle"].copy()
        levels[:] = self.levels
        levels["angle"] = angles
        planes["next_plan"], planes["offset"] = self._ends, self._offsets
        planes["prices"][:, : self.count] = self._slopes

    @property
    def dearest(self) -> np.ndarray:
        """The largest price of each account, of either sign, where the plant is within its limits."""
        return np.abs(self._slopes[~self._is_limit]).max(axis=0, initial=0.0)

    def marginal_prices(self, loads: np.ndarray) -> np.ndarray:
        """Those of the tariff that applies at these loads, or would if the plant had no limits."""
        if not self._offsets.size:
            return np.zeros(self.count)
        costs = self._offsets + self._slopes @ loads
        first = self._firsts[np.maximum.reduceat(costs, self._firsts).argmin()]
        plan = slice(first, self._ends[first])
        return self._slopes[first + np.where(self._is_limit[plan], -np.inf, costs[plan]).argmax()]

    def loads(self, amounts: Sequence[float]) -> Loads:
        by_level = [[0.0] * len(self.names) for _ in (HOT, COLD)]
        for (side, index), amount in zip(self._kept, amounts, strict=False):
            by_level[side][index] = amount
        return Loads(
            tuple(by_level[HOT]), tuple(by_level[COLD]), 0.0 if self.co2 == NONE else amounts[self.co2]
        )

    def temperatures(self, level_temperatures: Sequence[float]) -> list[float]:
        """That of each account's steam, and 0 for CO2."""
        return [*(level_temperatures[index] for _, index in self._kept), 0.0]

    def angles(self, temperatures: Sequence[float]) -> np.ndarray:
        """What puts the levels at these temperatures; if none are given, at their highest."""
        lowest, highest = self.levels["lowest"], self.levels["highest"]
        given = np.array(temperatures) if len(temperatures) == len(lowest) else highest
        return np.arcsin(np.clip(2 * (given - lowest) / np.maximum(highest - lowest, 1e-9) - 1, -1, 1))
