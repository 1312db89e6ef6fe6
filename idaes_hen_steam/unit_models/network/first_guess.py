"""A network to start from: a linear model in which the branches of a split leave in one state.

It is feasible for straight streams in stages. It flatters curves, and branches of several units.
"""

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np
from pyomo.environ import Constraint, value
from pyomo.gdp.disjunct import DisjunctData
from pyomo.repn import generate_standard_repn

from idaes_hen_steam.core.highs import LinearProgramme
from idaes_hen_steam.core.matches import law_cost
from idaes_hen_steam.core.network import Network, Route, units_in
from idaes_hen_steam.unit_models.network.exchanger import RunningCandidateData
from idaes_hen_steam.unit_models.network.purchase import Capital
from idaes_hen_steam.unit_models.network.sides import StreamSide, UtilitySide
from idaes_hen_steam.unit_models.network.superstructure import NetworkBlock

if TYPE_CHECKING:
    from idaes_hen_steam.unit_models.network.block import HeatExchangerNetworkData

# Area is priced as if every exchanger had this mean difference above the least approach (K).
NOMINAL_DIFFERENCE = 20.0
# $/(kW y). For a network that is not told what steam costs: dear enough that it recovers heat.
NOMINAL_STEAM_PRICE = 150.0
# For what it takes only where nothing else serves, such as a pump or loop, whose balance it does not know.
LAST_RESORT = 1e3 * NOMINAL_STEAM_PRICE
# A count, not a time, so that the same model always gives the same guess.
NODE_LIMIT = 200

Terms = Iterable[tuple[int, float]]
Ends = tuple[int, int]
"""The columns of the temperatures at which a side enters an exchanger, and leaves it."""


def first_guess(
    network: NetworkBlock,
    steam_prices: Mapping[str, float] | None = None,
    seconds: float = math.inf,
    recover: bool = True,
) -> Network | None:
    """A choice among the candidates at the present temperatures, if this finds one.

    Unless it may `recover` heat, it does so only where the utilities cannot serve.
    """
    for period in network.periods:
        for name, stream in period.stream_sides.items():
            if not (period.skeleton.routes.get(name) or stream.side.soft or stream.has_vanished):
                return None
    model = _Model(steam_prices or {}, recover)
    for period, part in zip(network.periods, network.case.year, strict=True):
        model.add_period(period, max(part.share, 1e-4))
    for capital in network.capital:
        model.add_capital(capital)
    for rule in network.rules.component_data_objects(Constraint, active=True):
        model.add_rule(rule)
    return model.solve(network, seconds)


class _Model:
    def __init__(self, steam_prices: Mapping[str, float], recover: bool) -> None:
        self._steam_prices, self._recover = steam_prices, recover
        self._programme = LinearProgramme({"mip_rel_gap": 0.05, "mip_max_nodes": NODE_LIMIT})
        self._costs: list[float] = []
        self._columns: dict[int, int] = {}  # By the id of a variable of the network.
        self._differences: dict[int, list[int]] = {}  # Those at both ends, by the id of an exchanger.

    def _column(self, low: float, high: float, cost: float = 0.0, integral: bool = False) -> int:
        self._costs.append(cost)
        return int(self._programme.add_columns(low, high, integral)[0])

    def _row(self, terms: Terms, low: float = -math.inf, high: float = math.inf) -> None:
        row, pairs = self._programme.add_rows(low, high), np.array(list(terms)).reshape(-1, 2)
        self._programme.add_entries(row, pairs[:, 0].astype(int), pairs[:, 1])

    def _choice(self, disjunct: DisjunctData) -> int:
        binary = disjunct.binary_indicator_var
        if id(binary) not in self._columns:
            low, high = (binary.value, binary.value) if binary.fixed else (0, 1)
            self._columns[id(binary)] = self._column(low, high, integral=True)
        return self._columns[id(binary)]

    def add_period(self, period: "HeatExchangerNetworkData", share: float) -> None:
        duties = [self._add_duty(period, unit, share) for unit in period.units]
        ends: dict[tuple[int, str], Ends] = {}
        for name, route in period.skeleton.routes.items():
            ends |= self._add_stream(period.stream_sides[name], route, duties)
        sides: list[StreamSide | UtilitySide] = [
            *period.stream_sides.values(),
            *period.utility_sides.values(),
        ]
        kelvin = [t for side in sides for t in side.temperature_range()]
        for index, unit in enumerate(period.units):
            (hot_in, hot_out), (cold_in, cold_out) = (
                ends.get((index, kind)) or [self._column(*[value(t)] * 2) for t in (way.inlet, way.outlet)]
                for kind, way in unit.passages.items()
            )
            # More than any hot side can lie under a cold one, by more than the approach.
            widest, runs = max(kelvin) - min(kelvin) + unit.match.approach + 3, self._choice(unit.built)
            both = [[(hot_in, 1.0), (cold_out, -1.0)], [(hot_out, 1.0), (cold_in, -1.0)]]
            differences = [self._column(unit.match.approach, 2 * widest) for _ in both]
            for difference, terms in zip(differences, both, strict=True):
                self._row([*terms, (difference, -1), (runs, -widest)], low=-widest)
            self._differences[id(unit)] = differences

    def _add_duty(self, period: "HeatExchangerNetworkData", unit: RunningCandidateData, share: float) -> int:
        match, most, price = unit.match, unit.max_duty.value, 0.0
        for side in (match.hot, match.cold):
            if side.role == "utility":
                price += period.utility_price[side.name].value
            elif side.role == "steam" and side.kind == "hot":
                price += self._steam_prices.get(side.name, NOMINAL_STEAM_PRICE)
            elif side.role in ("pump", "loop"):
                price += LAST_RESORT
        if match.unit_class == "process" and not self._recover:
            price += LAST_RESORT
        self._columns[id(unit.duty)] = duty = self._column(0, most, share * price)
        self._row([(duty, 1), (self._choice(unit.built), -most)], high=0)
        self._row([(duty, 1), (self._choice(unit.built), -max(1e-4 * most, match.least_duty))], low=0)
        return duty

    def _add_stream(self, stream: StreamSide, route: Route, duties: list[int]) -> dict[tuple[int, str], Ends]:
        """Its balance, and its temperatures into and out of each of its units."""
        if not route:
            return {}
        lines, whole, is_hot = stream.best_lines(), stream.duty.value, stream.kind == "hot"

        def temperature(heat: int) -> int:
            kelvin = self._column(stream.coldest.value, stream.hottest.value)
            for start, slope in lines:
                limits = (-math.inf, start) if is_hot else (start, math.inf)
                self._row([(kelvin, 1), (heat, -slope / max(whole, 1e-9))], *limits)
            return kelvin

        def after(heat: int, indices: Iterable[int]) -> int:
            total = self._column(0, math.inf)
            self._row([(total, -1), (heat, 1), *((duties[index], 1) for index in indices)], 0, 0)
            return total

        ends: dict[tuple[int, str], Ends] = {}
        heat = self._column(0, 0)
        arriving = temperature(heat)
        for step in route:
            mixed = after(heat, units_in((step,)))
            leaving = temperature(mixed)
            for branch in step:
                reached, inlet = heat, arriving
                for index in branch[:-1]:
                    reached = after(reached, [index])
                    ends[index, stream.kind] = inlet, (inlet := temperature(reached))
                ends[branch[-1], stream.kind] = inlet, leaving
            heat, arriving = mixed, leaving
        self._row([(heat, 1)], 0 if stream.side.soft else whole, whole)
        return ends

    def add_capital(self, capital: Capital) -> None:
        """A fixed charge, and one on the greatest duty. An existing unit keeps to the area that it has."""
        purchase, built = capital.present_purchase(), self._choice(capital.unit.built)
        self._costs[built] += purchase.charge + (0.0 if purchase.owned else purchase.law.fixed_cost)
        if not capital.runs:
            self._row([(built, 1)], high=0)
            return
        first = capital.runs[0]
        most, flux = (
            first.max_duty.value,
            first.overall_u_range[0] * (first.match.approach + NOMINAL_DIFFERENCE),
        )
        per_kw = (law_cost(purchase.law, most / flux) - purchase.law.fixed_cost) / most
        greatest = self._column(0, math.inf, 0.0 if purchase.owned else per_kw)
        self._row([(built, -1), *((self._choice(run.built), 1) for run in capital.runs)], low=0)
        for run in capital.runs:
            duty = self._columns[id(run.duty)]
            self._row([(greatest, 1), (duty, -1)], low=0)
            self._row([(built, 1), (self._choice(run.built), -1)], low=0)
            if purchase.owned:
                conductance = 0.501 * run.overall_u_range[1] * purchase.owned
                self._row([(duty, -1), *((end, conductance) for end in self._differences[id(run)])], low=0)

    def add_rule(self, rule: Constraint) -> None:
        form = generate_standard_repn(rule.body, quadratic=False)
        for variable in form.linear_vars:
            if id(variable) not in self._columns:
                self._columns[id(variable)] = self._column(*variable.bounds)
        terms = [
            (self._columns[id(v)], weight)
            for v, weight in zip(form.linear_vars, form.linear_coefs, strict=True)
        ]
        if terms:
            low, high = -math.inf if rule.lb is None else rule.lb, math.inf if rule.ub is None else rule.ub
            self._row(terms, low - form.constant, high - form.constant)

    def solve(self, network: NetworkBlock, seconds: float) -> Network | None:
        if not network.units:
            return network.skeleton
        values = self._programme.solve(np.array(self._costs), {"time_limit": float(seconds)}).values
        if values is None:
            return None
        periods = []
        for period in network.periods:
            pairs = list(zip(period.skeleton.units, period.units, strict=True))
            units = tuple(unit.with_load(float(values[self._columns[id(run.duty)]])) for unit, run in pairs)
            running = [n for n, (_, run) in enumerate(pairs) if values[self._choice(run.built)] > 0.5]
            periods.append(period.skeleton._replace(units=units).only(running).split_by_duty())
        built = [n for n, unit in enumerate(network.units) if values[self._choice(unit.built)] > 0.5]
        return network.skeleton.with_periods(periods).only(built)
