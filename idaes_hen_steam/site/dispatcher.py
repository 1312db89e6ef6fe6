"""The cheapest way to build and run the site for a year's loads, at given pressures and temperatures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from idaes_hen_steam.core.highs import NO_HEURISTICS, Array, Indices, LinearProgramme, Options, Outcome
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.site.conditions import Conditions
from idaes_hen_steam.site.cost_curve import INVESTED, Loads, Service, as_vector, by_service
from idaes_hen_steam.site.equipment.base import USUAL_HEAT
from idaes_hen_steam.site.form import LinearForm, Period, linear_form
from idaes_hen_steam.site.model import Site
from idaes_hen_steam.site.terms import EXCESS_CAPITAL, EXCESS_CO2, HEATED, SHORTFALLS, Column

# A kW that is out of balance, in any period, costs this many times a year of the dearest steam.
PENALTY = 100.0
# What a tonne of CO2 and a dollar of capital too many cost, against that kW.
_LIKE_A_KILOWATT = {EXCESS_CO2: 0.5, EXCESS_CAPITAL: 0.01}
# $/(kW y): what steam usually costs. It only sets the size of the penalty.
_USUAL_PRICE = 200.0
# kW, t/y or $/y that count as none.
_NEGLIGIBLE = 1e-4
# A period of share 0 costs nothing. This share only makes it run sensibly, and is never counted.
_LEAST_SHARE = 1e-6
# kg/s of further demand from which a level is priced.
_SMALL_DEMAND = 1e-3
# Counts of nodes, unlike a time, keep runs repeatable. The more periods, the fewer nodes.
_NODES, _FEWEST_NODES = 20_000, 200
_OPTIONS: Options = {"mip_feasibility_tolerance": 1e-7, **NO_HEURISTICS}
# With more choices than this, branching alone finds poor solutions, and searches near the relaxed one pay.
_MANY_CHOICES = 60
_FOR_MANY_CHOICES: Options = {
    "mip_heuristic_run_rens": True,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}
# Choices that were not proved the best are made again, so many at a time, in up to so many rounds.
_AT_A_TIME, _ROUNDS = 40, 2


class Setup(NamedTuple):
    """One period's choices: the switches that are on, which are alike in all periods; whether the deaerator
    is heated rather than cooled; and the pieces with a least flow that are built and stand still.
    """

    built: frozenset[str]
    heated: bool
    stopped: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Operation:
    """The site at work in one period. `unmet` holds the shortfalls that are not negligible."""

    setup: Setup
    loads: Loads
    amounts: Mapping[Column, float]
    unmet: Mapping[Column, float]

    def flow(self, equipment: str, branch: str | None = None) -> float:
        """kg/s, or kW, along one path."""
        return self.amounts.get(Column("flow", equipment, branch), 0.0)


@dataclass(frozen=True, eq=False)
class Dispatch:
    """The site at work through the year. `cost` ($/y) includes `penalty`, the charge for what is unmet.

    `values` are the columns of the `form`. `vector` and `slopes` are the loads and the cost's rise with
    each, in the order of `as_vector`.
    """

    site: Site
    form: LinearForm
    setups: tuple[Setup, ...]
    values: Array
    vector: Array
    slopes: Array
    cost: float
    penalty: float

    @property
    def built(self) -> frozenset[str]:
        return self.setups[0].built

    @property
    def capital(self) -> float:
        """The part of the cost that pays for what is built."""
        return float(self.form.capital @ self.values)

    @property
    def loads(self) -> tuple[dict[Service, float], ...]:
        return by_service(self.site.services, self.vector)

    @property
    def prices(self) -> tuple[dict[Service, float], ...]:
        """$/y for one unit more of each load, with its period's share included."""
        return by_service(self.site.services, self.slopes)

    @cached_property
    def unmet(self) -> dict[tuple[Period, Column], float]:
        shortfalls = (item for item in self.form.columns.items() if item[0][1].kind in SHORTFALLS)
        return {key: float(self.values[n]) for key, n in shortfalls if self.values[n] > _NEGLIGIBLE}

    @property
    def is_met(self) -> bool:
        return not self.penalty or not self.unmet

    @cached_property
    def periods(self) -> tuple[Operation, ...]:
        amounts: list[dict[Column, float]] = [{} for _ in self.setups]
        for (period, column), amount in zip(self.form.columns, self.values.tolist(), strict=True):
            if period is not None:
                amounts[period][column] = amount
        return tuple(
            Operation(setup, loads, own, {c: kw for (p, c), kw in self.unmet.items() if p in (number, None)})
            for number, (setup, loads, own) in enumerate(zip(self.setups, self.loads, amounts, strict=True))
        )


class Dispatcher:
    """Solves the site's linear form again and again. What the site cannot do is left unmet, at a penalty."""

    def __init__(self, site: Site, conditions: Sequence[Conditions], flow_limit: float) -> None:
        self.site, self.conditions = site, conditions
        self.form = form = linear_form(site, conditions, flow_limit)
        periods, self._keys = range(len(site.periods)), list(form.columns)
        self._loads = np.array(
            [form.load(period, service) for period in periods for service in site.services]
        )
        self._slacks, self._switches = self._of_kind(*SHORTFALLS), self._of_kind("built")
        # The choices that each period makes anew.
        self.modes = self._of_kind("runs", HEATED.kind)
        self.dearest = self._dearest()
        self._cost, self._most = form.cost, form.most.copy()
        weights = [_LIKE_A_KILOWATT.get(self._keys[number][1], 1.0) for number in self._slacks]
        self._cost[self._slacks], self._most[self._slacks] = (
            PENALTY * self.dearest * np.array(weights),
            np.inf,
        )
        self._objective = self._cost + _LEAST_SHARE * form.running * (form.shares == 0)
        # What it takes to move each load, against a kW all year. A short period's still has to be paid for.
        scales = [1 / self.dearest if service == INVESTED else 1.0 for service in site.services]
        self._drag = np.outer(np.maximum(site.shares, 0.5 / len(periods)), scales).ravel()
        self._running = self._programme(is_choosing=False)

    def _of_kind(self, *kinds: str) -> Indices:
        return np.array([n for n, (_, column) in enumerate(self._keys) if column.kind in kinds], np.intp)

    def _dearest(self) -> float:
        """$/(kW y) of the dearest heat, in any period."""
        form, flows = self.form, self._of_kind("flow")
        in_kilowatts = {p.name for plant in self.site.periods for p in plant.equipment if p.in_kilowatts}
        heats = [1.0 if self._keys[number][1].name in in_kilowatts else USUAL_HEAT for number in flows]
        return max(_USUAL_PRICE, float(np.abs(form.running[flows] / heats).max(initial=0)))

    def _programme(self, is_choosing: bool) -> LinearProgramme:
        form, programme = self.form, LinearProgramme(_OPTIONS)
        programme.add_rows(form.row_least, form.row_most)
        programme.add_columns(form.least, self._most, form.integral & is_choosing)
        programme.add_entries(*form.entries)
        if is_choosing:
            # Two more columns for each load let `choose` move it up and down.
            rows, columns, values = form.entries
            places = np.full(form.least.size, -1)
            places[self._loads] = np.arange(self._loads.size)
            moved = places[columns] >= 0
            for sign in (1, -1):
                moves = programme.add_columns(np.zeros(self._loads.size), 0.0)
                programme.add_entries(rows[moved], moves[places[columns[moved]]], sign * values[moved])
        return programme

    @cached_property
    def _choosing(self) -> LinearProgramme:
        return self._programme(is_choosing=True)

    def run(
        self,
        setups: Sequence[Setup],
        year: Sequence[Loads],
        more_demand: Sequence[Mapping[str, float]] | None = None,
    ) -> Dispatch:
        """The cheapest operation with these choices. `more_demand` adds kg/s to the other users'."""
        least, most = self._bounds(year, self._choices_of(setups))
        for period, flows in enumerate(more_demand or ()):
            for level, flow in flows.items():
                column = self.form.columns[period, Column("demand", level)]
                least[column] = most[column] = least[column] + flow
        return self._dispatch(*self._solve(self._running, self._objective, least, most))

    def operate(self, built: frozenset[str], year: Sequence[Loads], gap: float = 1e-7) -> Dispatch:
        """The cheapest operation of this equipment, with each period's own choices left open."""
        decided = {name: name in built for name in self.site.switches}
        least, most = self._bounds(year, self._held(decided, None))
        values, outcome = self._solve(self._running, self._objective, least, most)
        # Where no choice is evaded, these slopes hold on both sides of a change of choice.
        if self._round(values):
            return self._dispatch(values, outcome)
        return self.choose(year, decided=decided, gap=gap)

    def _round(self, values: Array) -> bool:
        """Set each period's choices to 0 or 1, if the flows allow. No two of them share a row."""
        form, allowed = self.form, []
        rows, columns, _ = form.entries
        for choice in (0.0, 1.0):
            values[self.modes] = choice
            is_broken = form.activities(values) > form.row_most + 1e-7
            allowed.append(np.bincount(columns, is_broken[rows], values.size)[self.modes] == 0)
        values[self.modes] = ~allowed[0]
        return bool(np.all(allowed[0] | allowed[1]))

    def choose(
        self,
        year: Sequence[Loads],
        *,
        decided: Mapping[str, bool] | None = None,
        heated: Sequence[bool | None] | None = None,
        ceiling: Sequence[Loads] | None = None,
        inertia: float = 0.0,
        severity: float = 1.0,
        gap: float = 1e-7,
    ) -> Dispatch:
        """The cheapest operation of the cheapest equipment, to within the share `gap`.

        `decided` holds switches on or off, and `heated` the deaerator's mode in each period. Given a
        `ceiling`, the loads may move between zero and it, at `inertia` $ for each unit and year. `severity`
        multiplies the penalty.
        """
        costless = {name: True for name, cost in self.site.switches.items() if not cost}
        cost = self._objective.copy()
        cost[self._slacks] *= severity
        bounds = self._bounds(year, self._held(costless | dict(decided or {}), heated))
        values = self._solve_choosing(cost, *bounds, ceiling, inertia, gap)
        loads = by_service(self.site.services, np.maximum(values[self._loads], 0))
        return self.run(self._setups(values), loads)

    def least_excess(self, limit: Column, year: Sequence[Loads], ceiling: Sequence[Loads] | None) -> float:
        """By how much a limit of the year is broken, at any cost, while all else stays in balance."""
        cost = np.zeros(self._cost.size)
        cost[self._slacks] = 1e4
        for excess in (EXCESS_CO2, EXCESS_CAPITAL):
            cost[self.form.columns[None, excess]] = excess == limit
        values = self._solve_choosing(cost, *self._bounds(year, {}), ceiling, 0.0, 1e-7)
        least = float(values[self.form.columns[None, limit]])
        return least if least > _NEGLIGIBLE else 0.0

    def _solve_choosing(
        self,
        cost: Array,
        least: Array,
        most: Array,
        ceiling: Sequence[Loads] | None,
        inertia: float,
        gap: float,
    ) -> Array:
        loads, own, width = least[self._loads], cost[self._loads], cost.size
        room = np.zeros(2 * loads.size)
        if ceiling is not None:
            tops = as_vector(self.site.services, ceiling)
            room = np.r_[np.maximum(tops - loads, 0), loads * (tops > 0)]
        drag = inertia * self._drag
        cost, least, most = np.r_[cost, drag + own, drag - own], np.r_[least, 0 * room], np.r_[most, room]
        values = self._branch(cost, least, most, gap)
        up, down = np.split(values[width:], 2)
        values[self._loads] += up - down
        return values[:width]

    def _branch(self, cost: Array, least: Array, most: Array, gap: float) -> Array:
        """Choices that are too many to prove the best are improved a few periods at a time."""
        nodes = max(_NODES // len(self.conditions) ** 2, _FEWEST_NODES)
        options: Options = {"mip_rel_gap": gap, "mip_max_nodes": nodes}
        if self.modes.size > _MANY_CHOICES:
            options = {**options, **_FOR_MANY_CHOICES}
        values, outcome = self._solve(self._choosing, cost, least, most, options)
        again = {**options, "mip_max_nodes": _NODES // 10}
        for _ in range(0 if outcome.is_optimal else _ROUNDS):
            before = cost @ values
            for start in range(0, self.modes.size, _AT_A_TIME):
                held = np.delete(self.modes, slice(start, start + _AT_A_TIME))
                low, high = least.copy(), most.copy()
                low[held] = high[held] = values[held].round()
                values = min(values, self._solve(self._choosing, cost, low, high, again)[0], key=cost.dot)
            if cost @ values > before - gap * abs(before):
                break
        return values

    def _held(self, switches: Mapping[str, bool], heated: Sequence[bool | None] | None) -> dict[int, bool]:
        columns = self.form.columns
        held = {columns[None, Column("built", name)]: is_on for name, is_on in switches.items()}
        for period, is_heated in enumerate(heated or ()):
            if is_heated is not None and (period, HEATED) in columns:
                held[columns[period, HEATED]] = is_heated
        return held

    def _choices_of(self, setups: Sequence[Setup]) -> dict[int, bool]:
        held = self._held(
            {name: name in setups[0].built for name in self.site.switches}, [s.heated for s in setups]
        )
        for period, (plant, setup) in enumerate(zip(self.site.periods, setups, strict=True)):
            for piece in plant.equipment:
                if piece.min_flow:
                    runs = piece.switch in setup.built and piece.name not in setup.stopped
                    held[self.form.columns[period, Column("runs", piece.name)]] = runs
        return held

    def _setups(self, values: Array) -> tuple[Setup, ...]:
        columns = self.form.columns
        built = frozenset(self._keys[number][1].name for number in self._switches if values[number] > 0.5)

        def is_on(period: int, column: Column) -> bool:
            return (period, column) in columns and bool(values[columns[period, column]] > 0.5)

        def stopped(period: int) -> frozenset[str]:
            limited = (
                p.name for p in self.site.periods[period].equipment if p.min_flow and p.switch in built
            )
            return frozenset(name for name in limited if not is_on(period, Column("runs", name)))

        return tuple(Setup(built, is_on(n, HEATED), stopped(n)) for n in range(len(self.conditions)))

    def _bounds(self, year: Sequence[Loads], held: Mapping[int, bool]) -> tuple[Array, Array]:
        least, most = self.form.least.copy(), self._most.copy()
        least[self._loads] = most[self._loads] = as_vector(self.site.services, year)
        least[list(held)] = most[list(held)] = list(held.values())
        return least, most

    def _dispatch(self, values: Array, outcome: Outcome) -> Dispatch:
        return Dispatch(
            site=self.site,
            form=self.form,
            setups=self._setups(values),
            values=values,
            vector=values[self._loads],
            slopes=outcome.reduced_costs[self._loads],
            cost=float(self._cost @ values),
            penalty=float(self._cost[self._slacks] @ values[self._slacks]),
        )

    @staticmethod
    def _solve(
        programme: LinearProgramme, cost: Array, least: Array, most: Array, options: Options | None = None
    ) -> tuple[Array, Outcome]:
        """The columns' values, and all else that the solver says. The shortfalls make it feasible."""
        programme.limit_columns(np.arange(cost.size), least, most)
        # With large loads, rounding in the presolve can pass for infeasibility.
        for presolve in ("choose", "off"):
            outcome = programme.solve(cost, {**(options or {}), "presolve": presolve})
            if outcome.values is not None:
                return outcome.values, outcome
        raise InputError(
            f"steam: the plant's balances cannot be solved ({outcome.status}); check its flows and prices"
        )


def marginal_costs(dispatcher: Dispatcher, dispatch: Dispatch) -> tuple[dict[str, float | None], ...]:
    """In each period, $ for one more tonne to other users at each level, with every choice as it is.

    It is None where the plant has no more to give, and in a period of share 0.
    """
    site, year = dispatcher.site, dispatch.loads
    now = dispatcher.run(dispatch.setups, year)
    costs: tuple[dict[str, float | None], ...] = tuple({} for _ in year)
    for level in site.pressure_ranges:
        # The slopes a little further on are definite even where a level carries nothing.
        more = dispatcher.run(dispatch.setups, year, [{level: _SMALL_DEMAND}] * len(year))
        short = {
            key[0] for key, amount in more.unmet.items() if amount > now.unmet.get(key, 0.0) + _NEGLIGIBLE
        }
        for period, (share, at, prices) in enumerate(
            zip(site.shares, dispatcher.conditions, more.prices, strict=True)
        ):
            of_a_flow = prices[Service("used", level)] * (at.held(level) - at.liquid(level))
            costs[period][level] = (
                of_a_flow / (share * at.tonnes) if share and not short & {period, None} else None
            )
    return costs
