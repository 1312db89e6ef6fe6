"""Asks the flowsheet what heat costs, by solving it with given loads in place of the exchangers."""

from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from pyomo.common.collections import ComponentSet
from pyomo.core.base.var import VarData
from pyomo.environ import Block, Constraint, Param, Set, Var, value

from idaes_hen_steam.core.polynomials import Array
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.flowsheet.plant.connections import costing_of, estimate_steam
from idaes_hen_steam.site.cost_curve import UTILITY_CO2, Loads, Service, as_vector, by_service
from idaes_hen_steam.solve.gdp.branching import Branching
from idaes_hen_steam.solve.gdp.components import Limit, limited
from idaes_hen_steam.solve.gdp.options import full_size_starts
from idaes_hen_steam.solve.gdp.presolve import fold_known_pressures
from idaes_hen_steam.solve.gdp.settled import Choice
from idaes_hen_steam.solve.gdp.subsolvers import SubSolvers
from idaes_hen_steam.solve.gdp.values import Address, Values, find, restore, snapshot
from idaes_hen_steam.solve.prices.choices import Chooser
from idaes_hen_steam.solve.run.clock import OUT_OF_TIME
from idaes_hen_steam.solve.run.workspace import Workspace, live_variables
from idaes_hen_steam.unit_models.network import HeatExchangerNetworkData, NetworkBlock, networks_of
from idaes_hen_steam.unit_models.network.host import check_directions, read_hosts
from idaes_hen_steam.unit_models.network.values import set_free

# $/(kW y) for a load that the plant does not meet: a hundred times what steam usually costs.
PENALTY = 2e4
# kW. Keeps the problem bounded where the objective rewards cost, so that this can be reported.
MOST_UNMET = 1e7
# $/y for moving a stream that is not fixed by its whole duty, or by its whole absolute temperature.
STIFFNESS = 1e8
# The share of its duty at which a stream is as good as stopped. At none, a unit's equations are singular.
NEARLY_STOPPED = 0.02
_NO_WEIGHT = 1e-12


class Reading(NamedTuple):
    """The objective at some loads and its slopes, in money a year, without the utilities at their own prices.

    `penalty` is its part for loads that are not met. `temperatures` are the levels', of each network in turn.
    """

    loads: Array
    cost: float
    penalty: float
    slopes: Array
    temperatures: Array


class Weights(NamedTuple):
    """What the objective gains for a unit of money that a network spends in a year."""

    capital: float = 1.0
    running: float = 1.0


class LoadOrder:
    """The loads of all networks as one vector: by network, then by period, then by service."""

    def __init__(self, networks: Sequence[NetworkBlock]) -> None:
        self.services = [_services_of(network) for network in networks]
        sizes = (
            len(own) * len(network.periods) for own, network in zip(self.services, networks, strict=True)
        )
        ends = [0, *accumulate(sizes)]
        self.parts = [slice(start, end) for start, end in zip(ends, ends[1:], strict=False)]
        self.kinds = np.array(
            [s.kind for own, n in zip(self.services, networks, strict=True) for _ in n.periods for s in own]
        )

    def vector(self, years: Iterable[Sequence[Loads]]) -> Array:
        return np.concatenate([as_vector(*pair) for pair in zip(self.services, years, strict=True)])

    def year(self, index: int, loads: Array) -> Sequence[Loads]:
        return by_service(self.services[index], loads[self.parts[index]])

    def variables(self, index: int, network: NetworkBlock) -> list[VarData]:
        return [_carrier(period, service) for period in network.periods for service in self.services[index]]

    def present(self, networks: Sequence[NetworkBlock]) -> Array:
        loads = [v.value for index, network in enumerate(networks) for v in self.variables(index, network)]
        return np.maximum(loads, 0.0)


def _services_of(network: NetworkBlock) -> tuple[Service, ...]:
    levels, bought = network.periods[0].levels, network.case.utilities
    return (
        *(Service(kind, name) for kind in ("used", "raised") for name in levels),
        *(Service("utility", utility.name) for utility in bought),
        UTILITY_CO2,
    )


def _carrier(period: HeatExchangerNetworkData, service: Service) -> VarData:
    if service == UTILITY_CO2:
        return period.utility_co2
    names = {"used": "level_duty", "raised": "level_generation", "utility": "utility_load"}
    return period.component(names[service.kind])[service.name]


class _Pins:
    """Holds one network's loads, in a model without exchangers.

    Penalties stand in for its exchanger cost, so they hold whatever the objective's units.
    """

    def __init__(self, network: NetworkBlock, services: Sequence[Service], loads: list[VarData]) -> None:
        self.network, self.loads = network, loads
        self.own_prices = np.array(
            [
                now.share * period.utility_price[service.name].value if service.kind == "utility" else 0.0
                for now, period in zip(network.case.year, network.periods, strict=True)
                for service in services
            ]
        )
        self._release()
        network.pins = self.block = block = Block()
        block.pinned = pinned = Set(initialize=[n for n, load in enumerate(loads) if not load.fixed])
        block.wanted = Param(pinned, initialize=0.0, mutable=True)
        block.severity, block.stiffness = (Param(initialize=x, mutable=True) for x in (1.0, STIFFNESS))
        block.shortfall = Var(pinned, bounds=(0, MOST_UNMET), initialize=0)
        block.surplus = Var(pinned, bounds=(0, MOST_UNMET), initialize=0)
        block.supply = Constraint(
            pinned, rule=lambda _, n: loads[n] + block.shortfall[n] - block.surplus[n] == block.wanted[n]
        )
        penalties = (PENALTY + 100 * np.abs(self.own_prices)).tolist()
        self.penalty = block.severity * sum(
            penalties[n] * (block.shortfall[n] + block.surplus[n]) for n in pinned
        )
        block.cost = Constraint(expr=network.exchanger_cost == 0)
        self.hold_streams(ComponentSet(v for period in network.periods for v in read_hosts(period)))

    def _release(self) -> None:
        network = self.network
        network.balances.exchanger_total.deactivate()
        if (costing := costing_of(network)) is not None and costing.component(
            "within_capital_limit"
        ) is not None:
            costing.within_capital_limit.deactivate()
        for period in network.periods:
            for row in ("nothing_bought", "co2_total", "load_total"):
                if period.balances.component(row) is not None:
                    period.balances.component(row).deactivate()
            period.side_duty.fix(0)  # The search sees pumps and loops itself.
            if not any(utility.co2 for utility in period.case.utilities):
                period.utility_co2.fix(0)
            for name in period.hosts:
                period.duty[name].setlb(None)  # So that a host that runs the wrong way solves, and is named.
        # The CO2 has no bound, so that a carbon limit can be broken at the penalty too.
        for load in (load for load in self.loads if load.local_name != "utility_co2"):
            load.setlb(load.lb or 0)

    def hold_streams(self, unknown: Iterable[VarData] = (), more: object = 0) -> None:
        """Charge for moving the streams from where they are now, and charge `more`."""
        free = ComponentSet(live_variables(self.network)) - ComponentSet(unknown)
        moved = sum(((v - v.value) / max(abs(v.value), 1.0)) ** 2 for v in free)
        charges = self.penalty + self.block.stiffness * moved + more
        self.block.cost.set_value(self.network.exchanger_cost - charges == 0)

    def ask(self, loads: Array) -> None:
        for place in self.block.pinned:
            self.block.wanted[place] = float(loads[place])
            set_free(self.loads[place], float(loads[place]))

    @property
    def priced_rows(self) -> list[Constraint]:
        totals = (period.balances.utility_total for period in self.network.periods)
        return [*self.block.supply.values(), self.block.cost, *totals]

    def weights(self) -> Weights:
        duals = self.network.model().dual
        capital = duals[self.block.cost]
        if capital < _NO_WEIGHT:
            raise InputError(
                f"the objective does not count the cost of {self.network.name} as a cost: add its costing "
                "block's total_annual_cost to a minimised objective, or subtract it from a maximised one"
            )
        running = sum(duals.get(period.balances.utility_total, 0.0) for period in self.network.periods)
        return Weights(capital, running if running > 1e-6 * capital else capital)

    def slopes(self) -> Array:
        """Of the objective, with each load. One that is fixed has none."""
        duals, supply = self.network.model().dual, self.block.supply
        return np.array([duals[supply[n]] if n in supply else np.nan for n in range(len(self.loads))])


class Probe:
    """`weights` are those of each network at the last reading."""

    def __init__(self, workspace: Workspace, solvers: SubSolvers) -> None:
        self._solvers = solvers
        self.model = model = workspace.bare()
        self.networks = networks_of(model)
        fold_known_pressures(model)
        self.chooser, self.order = Chooser(model), LoadOrder(self.networks)
        self.weights = [Weights()] * len(self.networks)
        self._pins = [
            _Pins(network, self.order.services[index], self.order.variables(index, network))
            for index, network in enumerate(self.networks)
        ]
        self.is_pinned = np.array([not load.fixed for pins in self._pins for load in pins.loads])
        self._start = snapshot(model)

    def settle(self, choices: Iterable[Choice], loads: Array) -> bool:
        """Bring the streams that are not fixed to a feasible point, hold them there, and start from there.

        The objective is left out meanwhile: with no exchangers to pay for, it may want heat without end.
        """
        goal, objective = self.model.hen_steam_goal, self.model.hen_steam_goal.expr
        goal.set_value(sum(network.exchanger_cost for network in self.networks))
        try:
            if not any(self._solve(self._start, choice, loads, plainly=True) for choice in choices):
                return False
        finally:
            goal.set_value(objective)
        for pins in self._pins:
            for period in pins.network.periods:
                check_directions(period)
            pins.hold_streams()
        self._start = snapshot(self.model)
        return True

    def failure(self) -> str:
        """What to say when no reading succeeds."""
        if self._solvers.clock.allowance() <= 0:
            return OUT_OF_TIME
        general = (
            "The flowsheet does not solve even without its exchangers. Check that what is fixed is "
            "consistent, and initialize any units of your own first."
        )
        return " ".join([general, *self._solvers.failures])

    def _solve(self, start: Values, choice: Choice, loads: Array, plainly: bool = False) -> bool:
        """`plainly` tries no other start for the sizes."""
        model = self.model
        restore(model, start)
        if not self.chooser.select(choice):
            return False
        for pins, part in zip(self._pins, self.order.parts, strict=True):
            pins.ask(loads[part])
            estimate_steam(pins.network)
        rows = [row for pins in self._pins for row in pins.priced_rows]

        def solve() -> bool:
            return self._solvers.solve_nlp(model, keep=rows)

        return (plainly and solve()) or Branching(model, solve, full_size_starts(model)).solve(discrete=False)

    def read(self, choice: Choice, loads: Array) -> Reading | None:
        """None if the flowsheet does not solve with these disjuncts."""
        if not self._solve(self._start, choice, loads):
            return None
        self.weights = [pins.weights() for pins in self._pins]
        pairs, unit = list(zip(self._pins, self.weights, strict=True)), self.weights[0].running
        if weak := [(p, w) for p, w in pairs if w.running > 2 * w.capital * p.block.severity.value]:
            for pins, weights in weak:  # The penalties count as capital, which this objective makes light of.
                pins.block.severity = weights.running / weights.capital
            return self.read(choice, loads)
        own = np.concatenate([weights.running * pins.own_prices for pins, weights in pairs])
        slopes = np.nan_to_num(np.concatenate([pins.slopes() for pins in self._pins]) - own)
        unmet = np.abs(self.order.present(self.networks) - loads) @ self.is_pinned
        penalty = sum(weights.capital * value(pins.penalty) for pins, weights in pairs)
        levels = (network.periods[0].level_temperature for network in self.networks)
        return Reading(
            loads,
            (value(self.model.hen_steam_goal) - own @ (loads * self.is_pinned)) / unit,
            penalty / unit if unmet > 1e-5 * loads.sum() + 1e-3 else 0.0,
            slopes / unit,
            np.array([kelvin.value for level in levels for kelvin in level.values()]),
        )

    def would_stop(self, duty: Address, values: Values, choice: Choice, loads: Array, reward: float) -> bool:
        """Whether the flowsheet, from these values, would all but stop a stream for this much a year."""
        variable = find(self.model, duty)
        pins = next(pins for pins in self._pins if any(v is variable for v in live_variables(pins.network)))
        restore(self.model, values)
        now, stiffness = variable.value, [each.block.stiffness for each in self._pins]
        for each, parameter in zip(self._pins, stiffness, strict=True):
            parameter.set_value(NEARLY_STOPPED * reward)
            each.hold_streams(more=reward * variable / now if each is pins else 0)
        with limited([Limit(variable, NEARLY_STOPPED * now / 2, np.inf)]):
            is_solved = self._solve(values, choice, loads, plainly=True)
        return is_solved and variable.value < NEARLY_STOPPED * now
