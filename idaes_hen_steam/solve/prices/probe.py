"""Asks the flowsheet what steam costs, by solving it with given loads in place of the exchangers."""

from collections.abc import Container, Iterable
from typing import Any, NamedTuple

import numpy as np
from pyomo.environ import Block, Constraint, Param, Set, Suffix, Var, value

from idaes_hen_steam.core.polynomials import Array
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.flowsheet.plant.connections import estimate_steam
from idaes_hen_steam.solve.gdp.subsolvers import SubSolvers
from idaes_hen_steam.solve.gdp.values import restore, snapshot
from idaes_hen_steam.solve.prices.choices import Choice, Chooser
from idaes_hen_steam.solve.run.clock import OUT_OF_TIME
from idaes_hen_steam.solve.run.workspace import Workspace, live_variables, networks_of
from idaes_hen_steam.unit_models.network.host import check_directions, read_hosts
from idaes_hen_steam.unit_models.network.values import set_free

# $/(kW y) for a load that the plant does not meet: a hundred times what steam usually costs.
PENALTY = 2e4
# kW. Keeps the problem bounded where the objective rewards cost, so that this can be reported.
MOST_UNMET = 1e7
# $/y for moving a stream that is not fixed by its whole duty, or by its whole absolute temperature.
STIFFNESS = 1e8


class Reading(NamedTuple):
    """The objective at some loads, and its slopes. `penalty` is its part for loads that are not met.

    Loads are those of every network in turn, each ordered as by `as_vector`. `temperatures` are the levels'.
    """

    loads: Array
    cost: float
    penalty: float
    slopes: Array
    temperatures: Array


def _load_variables(network: Any) -> list[Any]:
    return [*network.level_duty.values(), *network.level_generation.values(), network.utility_co2]


class Probe:
    """Penalties stand in for each network's exchanger cost, so they hold whatever the objective's units."""

    def __init__(self, workspace: Workspace, solvers: SubSolvers) -> None:
        self._solvers = solvers
        self.model = model = workspace.bare()
        self.networks = networks_of(model)
        self.chooser = Chooser(model)
        self.weights = [1.0] * len(self.networks)
        model.del_component("dual")
        model.dual = Suffix(direction=Suffix.IMPORT)
        model.hen_steam_penalty = self.penalty = Param(initialize=PENALTY, mutable=True)
        for network in self.networks:
            self._add_pins(network)
        self._start = snapshot(model)

    def _add_pins(self, network: Any) -> None:
        loads = _load_variables(network)
        if not any(utility.co2 for utility in network.case.utilities):
            network.utility_co2.fix(0)
        network.pins = pins = Block()
        pins.index_of_load = index = Set(initialize=[n for n, load in enumerate(loads) if not load.fixed])
        pins.load = Param(index, initialize=0.0, mutable=True)
        pins.shortfall = Var(index, bounds=(0, MOST_UNMET), initialize=0)
        pins.surplus = Var(index, bounds=(0, MOST_UNMET), initialize=0)
        pins.supply = Constraint(
            index, rule=lambda _, n: loads[n] + pins.shortfall[n] - pins.surplus[n] == pins.load[n]
        )
        # The CO2 has no bound, so that a carbon limit can be broken at the penalty too.
        for load in loads[:-1]:
            load.setlb(load.lb or 0)
        for name in network.hosts:
            network.duty[name].setlb(None)  # So that a host that runs the wrong way solves, and is named.
        network.balances.exchanger_total.deactivate()
        pins.cost = Constraint(expr=self._pin_cost(network, read_hosts(network)))

    def _pin_cost(self, network: Any, unknown: Container[Any]) -> Any:
        pins = network.pins
        unmet = sum(pins.shortfall.values()) + sum(pins.surplus.values())
        moved = sum((v / v.value - 1) ** 2 for v in live_variables(network) if v not in unknown)
        return network.exchanger_cost - self.penalty * unmet - STIFFNESS * moved == 0

    def settle(self, choices: Iterable[Choice], loads: Array) -> bool:
        """Bring the streams that are not fixed to a feasible point, hold them there, and start from there.

        The objective is left out meanwhile: with no exchangers to pay for, it may want heat without end.
        """
        goal, objective = self.model.hen_steam_goal, self.model.hen_steam_goal.expr
        goal.set_value(sum(network.exchanger_cost for network in self.networks))
        try:
            if not any(self.read(choice, loads) for choice in choices):
                return False
        finally:
            goal.set_value(objective)
        for network in self.networks:
            check_directions(network)
            network.pins.cost.set_value(self._pin_cost(network, ()))
        self._start = snapshot(self.model)
        return True

    def failure(self) -> str:
        """What to say when no reading succeeds."""
        if self._solvers.clock.allowance() <= 0:
            return OUT_OF_TIME
        return (
            "The flowsheet does not solve even without its exchangers. Check that what is fixed is "
            "consistent, and initialize any units of your own first."
        )

    def read(self, choice: Choice, loads: Array) -> Reading | None:
        """None if the flowsheet does not solve with these disjuncts."""
        restore(self.model, self._start)
        if not self.chooser.select(choice):
            return None
        supplies = {}
        places = [(n, i, v) for n in self.networks for i, v in enumerate(_load_variables(n))]
        for place, (network, index, variable) in enumerate(places):
            if index in network.pins.index_of_load:
                network.pins.load[index] = float(loads[place])
                set_free(variable, float(loads[place]))
                supplies[place] = network.pins.supply[index]
        for network in self.networks:
            estimate_steam(network)
        costs = [network.pins.cost for network in self.networks]
        if not self._solvers.solve_nlp(self.model, keep=[*supplies.values(), *costs]):
            return None
        self.weights = [self.model.dual[constraint] for constraint in costs]
        for network, weight in zip(self.networks, self.weights, strict=True):
            if weight < 1e-12:
                raise InputError(
                    f"the objective does not count the cost of {network.name} as a cost: add its costing "
                    "block's total_annual_cost to a minimised objective, or subtract it from a maximised one"
                )
        slopes = [
            self.model.dual[supplies[place]] if place in supplies else 0.0 for place in range(loads.size)
        ]
        unmet = np.abs([variable.value for _, _, variable in places] - loads).sum()
        return Reading(
            loads,
            value(self.model.hen_steam_goal) / self.weights[0],
            PENALTY * unmet if unmet > 1e-5 * loads.sum() + 1e-3 else 0.0,
            np.array(slopes) / self.weights[0],
            np.array([t.value for network in self.networks for t in network.level_temperature.values()]),
        )
