"""The site's year, at given pressures and temperatures, as a mixed-integer linear programme."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from idaes_hen_steam.core.highs import Array, Indices
from idaes_hen_steam.site.conditions import Conditions
from idaes_hen_steam.site.cost_curve import Service
from idaes_hen_steam.site.model import Site
from idaes_hen_steam.site.plant import Plant
from idaes_hen_steam.site.terms import (
    CAPITAL,
    CHOICES,
    CO2,
    COOLING,
    COST,
    EXCESS_CAPITAL,
    EXCESS_CO2,
    OF_THE_YEAR,
    POWER,
    Balance,
    Column,
    Terms,
    Variable,
    heat_given,
    heat_taken,
    times,
)

Period = int | None
"""A period's number, or None for the whole year."""


class Entries(NamedTuple):
    rows: Indices
    columns: Indices
    values: Array


@dataclass(frozen=True)
class LinearForm:
    """Minimise `cost @ x`, with the rows of `entries` and `x` itself between their least and their most.

    The cost is the site's whole, in $/y, with the carbon of the bought utilities. It is `capital`, and each
    column's `running` cost times its period's share. The loads are columns like any other: fix them, or tie
    them to a network's. `columns` and `rows` give each one's index, and are the same at all conditions.
    """

    columns: dict[tuple[Period, Column], int]
    rows: dict[tuple[Period, Balance], int]
    entries: Entries
    capital: Array
    running: Array
    shares: Array
    row_least: Array
    row_most: Array
    least: Array
    most: Array
    integral: np.ndarray

    @property
    def cost(self) -> Array:
        return self.capital + self.shares * self.running

    def load(self, period: int, service: Service) -> int:
        """The index of a load's column."""
        return self.columns[period, Column(*service)]

    def activities(self, amounts: Array) -> Array:
        """The sum in each row."""
        rows, columns, values = self.entries
        return np.bincount(rows, values * amounts[columns], len(self.rows)).astype(float)


def linear_form(site: Site, conditions: Sequence[Conditions], flow_limit: float) -> LinearForm:
    """`conditions` has one entry a period, and no steam flows at more than `flow_limit` kg/s."""
    sums = _Sums(site)
    for period, (plant, at) in enumerate(zip(site.periods, conditions, strict=True)):
        for variable in _variables(site, plant, at, flow_limit):
            sums.add(period, variable)
    sums.add(0, Variable(EXCESS_CO2, {CO2: -1.0}, most=0.0))
    sums.add(0, Variable(EXCESS_CAPITAL, {CAPITAL: -1.0}, most=0.0))
    return sums.form({CO2: site.carbon.limit, CAPITAL: site.capital_limit, COOLING: flow_limit})


class _Sums:
    """Gathers each period's variables into the year's rows and columns."""

    def __init__(self, site: Site) -> None:
        self._shares, self._carbon_price = site.shares, site.carbon.price
        self._columns: dict[tuple[Period, Column], int] = {}
        self._rows: dict[tuple[Period, Balance], int] = {}
        self._entries: dict[tuple[int, int], float] = defaultdict(float)
        self._bounds: list[tuple[float, float]] = []
        self._first_periods: list[int] = []
        self._running: dict[int, float] = defaultdict(float)
        self._capital: dict[int, float] = defaultdict(float)

    def add(self, period: int, variable: Variable) -> None:
        is_yearly = variable.column.kind in OF_THE_YEAR
        key = (None if is_yearly else period, variable.column)
        if key not in self._columns:
            self._columns[key] = len(self._columns)
            self._bounds.append((variable.least, variable.most))
            self._first_periods.append(period)
        column, terms = self._columns[key], dict(variable.terms)
        self._running[column] += terms.pop(COST, 0.0)
        if not is_yearly:
            self._running[column] += self._carbon_price * terms.get(CO2, 0.0)
        elif self._first_periods[column] < period:
            terms.pop(CAPITAL, None)
        elif variable.column != EXCESS_CAPITAL:
            self._capital[column] += terms.get(CAPITAL, 0.0)
        for balance, amount in terms.items():
            row: tuple[Period, Balance]
            if balance in (CO2, CAPITAL):
                row, amount = (
                    (None, balance),
                    amount * (1.0 if is_yearly or balance == CAPITAL else self._shares[period]),
                )
            elif balance.in_next:
                row = ((period + 1) % len(self._shares), balance._replace(in_next=False))
            else:
                row = (period, balance)
            self._entries[self._rows.setdefault(row, len(self._rows)), column] += amount

    def form(self, limits: dict[Balance, float | None]) -> LinearForm:
        """`limits` replaces zero as the most of some balances. None is no limit."""
        rows, columns = np.array(list(self._entries), np.intp).T
        least, most = np.array(self._bounds).T
        numbers = range(len(self._columns))
        ceilings = (limits.get(balance, 0.0) for _, balance in self._rows)
        return LinearForm(
            columns=self._columns,
            rows=self._rows,
            entries=Entries(rows, columns, np.array(list(self._entries.values()))),
            capital=np.array([self._capital[number] for number in numbers]),
            running=np.array([self._running[number] for number in numbers]),
            shares=np.array([1.0 if period is None else self._shares[period] for period, _ in self._columns]),
            row_least=np.array([-math.inf if balance.at_most else 0.0 for _, balance in self._rows]),
            row_most=np.array([math.inf if ceiling is None else ceiling for ceiling in ceilings]),
            least=least,
            most=most,
            integral=np.array([column.kind in CHOICES for _, column in self._columns]),
        )


def _variables(site: Site, plant: Plant, at: Conditions, flow_limit: float) -> Iterator[Variable]:
    for service in site.services:
        terms, most = _one_unit(service, at)
        yield Variable(Column(*service), terms, most=most)
        if service.name:
            shortfall = Column("short" if service.kind == "used" else "surplus", service.name)
            yield Variable(shortfall, times(-1, terms), most=0.0)
    for level in plant.levels:
        yield Variable(Column("demand", level.name), at.drawing(level.name), level.demand, level.demand)
    if (hours := plant.hours) is not None:
        grid = plant.grid
        yield Variable(Column("power demand"), {POWER: -1.0}, grid.demand, grid.demand)
        yield Variable(Column("sold"), {POWER: -1.0, COST: -hours * grid.sell_price})
        yield Variable(
            Column("bought"), {POWER: 1.0, COST: hours * grid.buy_price, CO2: hours * grid.co2 / 1e6}
        )
    for piece in plant.equipment:
        yield from piece.variables(at, flow_limit)


def _one_unit(service: Service, at: Conditions) -> tuple[Terms, float]:
    """What one unit of a load does, and the most of it that exchangers and utilities can bring about."""
    kind, name = service
    if name in at.levels and kind == "used":
        return times(1 / (at.held(name) - at.liquid(name)), at.drawing(name)), math.inf
    if name in at.levels:
        return at.raising(name), math.inf if at.levels[name].generation else 0.0
    if name:
        return {heat_given(name) if kind == "used" else heat_taken(name): -1.0}, math.inf
    if kind == "power":
        return {POWER: -1.0}, 0.0
    return {CO2 if kind == "co2" else CAPITAL: 1.0}, math.inf
