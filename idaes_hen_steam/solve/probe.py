"""Asks the flowsheet what steam costs, by solving it with given loads in place of the exchangers."""

from collections.abc import Container
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pyomo.core.expr import identify_variables
from pyomo.environ import Block, Constraint, NonNegativeReals, Param, Suffix, Var, value

from idaes_hen_steam.errors import InputError
from idaes_hen_steam.flowsheet.connections import estimate_steam
from idaes_hen_steam.solve.choices import Choice, Chooser
from idaes_hen_steam.solve.clock import OUT_OF_TIME
from idaes_hen_steam.solve.subsolvers import SubSolvers
from idaes_hen_steam.solve.workspace import Workspace, live_variables, networks_of, restore, snapshot
from idaes_hen_steam.unit_models.network.exchanger import set_free
from idaes_hen_steam.unit_models.network.host import check_directions, read_hosts

Vector = NDArray[np.float64]
"""A figure for every steam level of every network, in order."""

# $/(kW y) for a load that the plant does not meet: a hundred times what steam usually costs.
PENALTY = 2e4
# $/y for moving a stream that is not fixed by its whole duty, or by its whole absolute temperature.
STIFFNESS = 1e8


class Reading(NamedTuple):
    """The objective at some loads, and its slope. `met` are the loads that the plant could supply."""

    loads: Vector
    cost: float
    prices: Vector
    met: Vector
    temperatures: Vector

    def at(self, loads: Vector) -> float:
        return self.cost + float(self.prices @ (loads - self.loads))


class Probe:
    """Penalties stand in for each network's exchanger cost, so they hold whatever the objective's units."""

    def __init__(self, workspace: Workspace, solvers: SubSolvers) -> None:
        self._solvers = solvers
        self.model = model = workspace.copy([((), None)] * len(workspace.networks))
        self.networks = networks_of(model)
        self.chooser = Chooser(model)
        self.weights = [1.0] * len(self.networks)
        if any(network.candidates for network in workspace.networks):
            self._drop_constraints_on_exchangers()
        model.del_component("dual")
        model.dual = Suffix(direction=Suffix.IMPORT)
        model.hen_steam_penalty = self.penalty = Param(initialize=PENALTY, mutable=True)
        for network in self.networks:
            self._add_pins(network)
        self._levels = [(network, level) for network in self.networks for level in network.levels]
        self._start = snapshot(model)

    def _drop_constraints_on_exchangers(self) -> None:
        for constraint in self.model.component_data_objects(Constraint, active=True):
            if any(v.model() is not self.model for v in identify_variables(constraint.expr)):
                constraint.deactivate()

    def _add_pins(self, network: Any) -> None:
        network.pins = pins = Block()
        pins.load = Param(network.levels, initialize=0.0, mutable=True)
        pins.shortfall = Var(network.levels, within=NonNegativeReals, initialize=0)
        pins.surplus = Var(network.levels, within=NonNegativeReals, initialize=0)
        pins.supply = Constraint(
            network.levels,
            rule=lambda _, level: (
                network.level_duty[level] + pins.shortfall[level] - pins.surplus[level] == pins.load[level]
            ),
        )
        for level in network.levels:
            network.level_duty[level].setlb(network.level_duty[level].lb or 0)
        for name in network.hosts:
            network.duty[name].setlb(None)  # So that a host that runs the wrong way solves, and is named.
        network.balances.exchanger_total.deactivate()
        pins.cost = Constraint(expr=self._pin_cost(network, read_hosts(network)))

    def _pin_cost(self, network: Any, unknown: Container[Any]) -> Any:
        pins = network.pins
        unmet = sum(pins.shortfall[level] + pins.surplus[level] for level in network.levels)
        moved = sum((v / v.value - 1) ** 2 for v in live_variables(network) if v not in unknown)
        return network.exchanger_cost - self.penalty * unmet - STIFFNESS * moved == 0

    def settle(self) -> None:
        """Hold the streams that are not fixed where the last reading left them, and start from there."""
        for network in self.networks:
            check_directions(network)
            network.pins.cost.set_value(self._pin_cost(network, ()))
        self._start = snapshot(self.model)

    def failure(self) -> str:
        """What to say when no reading succeeds."""
        if self._solvers.clock.allowance() <= 0:
            return OUT_OF_TIME
        return (
            "The flowsheet does not solve even without its exchangers. Check that what is fixed is "
            "consistent, and initialize any units of your own first."
        )

    def read(self, choice: Choice, loads: Vector) -> Reading | None:
        """None if the flowsheet does not solve with these disjuncts."""
        restore(self.model, self._start)
        if not self.chooser.select(choice):
            return None
        for (network, level), load in zip(self._levels, loads, strict=True):
            network.pins.load[level] = float(load)
            set_free(network.level_duty[level], float(load))
        for network in self.networks:
            estimate_steam(network)
        supplies = [network.pins.supply[level] for network, level in self._levels]
        costs = [network.pins.cost for network in self.networks]
        if not self._solvers.solve_nlp(self.model, keep=supplies + costs):
            return None
        self.weights = [self.model.dual[constraint] for constraint in costs]
        for network, weight in zip(self.networks, self.weights, strict=True):
            if weight < 1e-12:
                raise InputError(
                    f"the objective does not count the cost of {network.name} as a cost: add its costing "
                    "block's total_annual_cost to a minimised objective, or subtract it from a maximised one"
                )
        return Reading(
            loads,
            value(self.model.hen_steam_goal) / self.weights[0],
            np.array([self.model.dual[constraint] for constraint in supplies]) / self.weights[0],
            np.array([network.level_duty[level].value for network, level in self._levels]),
            np.array([network.level_temperature[level].value for network, level in self._levels]),
        )
