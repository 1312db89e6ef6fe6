"""Copies of a flowsheet to work on, so that the user's own is touched only to receive the solution."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from pyomo.environ import Block, BooleanVar, Expression, Objective, Suffix, TransformationFactory, Var
from pyomo.gdp import Disjunct

from idaes_hen_steam.errors import InputError
from idaes_hen_steam.flowsheet.connections import costing_of
from idaes_hen_steam.unit_models.network import HeatExchangerNetworkData
from idaes_hen_steam.unit_models.network.exchanger import set_free
from idaes_hen_steam.unit_models.network.host import read_hosts
from idaes_hen_steam.unit_models.network.layout import Slot, Structure
from idaes_hen_steam.unit_models.network.superstructure import update_bounds

EVERYWHERE = (Block, Disjunct)
Values = Mapping[str, Any]
"""The value of every variable of a model, by name. Names are the same in every copy."""


def networks_of(model: Any) -> list[Any]:
    return [b for b in model.block_data_objects(active=True) if isinstance(b, HeatExchangerNetworkData)]


def snapshot(model: Any) -> Values:
    values = {v.name: v.value for v in model.component_data_objects(Var, descend_into=EVERYWHERE)}
    for boolean in model.component_data_objects(BooleanVar, descend_into=EVERYWHERE):
        binary = boolean.get_associated_binary()
        if binary is not None and binary.value is not None:
            values[boolean.name] = binary.value > 0.5
    return values


def restore(model: Any, values: Values) -> None:
    """Load the variables that are not fixed."""
    for variable in model.component_data_objects((Var, BooleanVar), descend_into=EVERYWHERE):
        number = values.get(variable.name)
        if number is not None:
            set_free(variable, number)


def annual_cost(model: Any) -> Any:
    """The sum of the networks' costing blocks; a network that has none counts by itself."""
    totals = {}
    for network in networks_of(model):
        costing = costing_of(network)
        if costing is None:
            totals[network.name] = network.exchanger_cost + network.utility_cost
        else:
            totals[costing.name] = costing.total_annual_cost
    return sum(totals.values())


class Workspace:
    """A private model whose objective, `hen_steam_goal`, is to be minimised."""

    def __init__(self, model: Any) -> None:
        """Takes over `model`, which must be a copy."""
        self.model, self.networks = model, networks_of(model)
        if not self.networks:
            raise InputError(f"the model {model.name!r} has no active HeatExchangerNetwork")
        for costing in filter(None, map(costing_of, self.networks)):
            costing.cost_process()  # In case a unit was costed since.
        objectives = list(model.component_data_objects(Objective, active=True))
        if len(objectives) > 1:
            raise InputError(
                f"the model has several active objectives: {', '.join(o.name for o in objectives)}"
            )
        goal = int(objectives[0].sense) * objectives[0].expr if objectives else annual_cost(model)
        for component in (*objectives, *model.component_objects(Suffix, descend_into=EVERYWHERE)):
            component.deactivate()
        model.hen_steam_goal = Expression(expr=goal)
        model.hen_steam_objective = Objective(expr=model.hen_steam_goal)
        TransformationFactory("network.expand_arcs").apply_to(model)
        for network in self.networks:
            read_hosts(network)

    @property
    def is_live(self) -> bool:
        """Whether any stream is the flowsheet's to decide."""
        return any(live_variables(network) for network in self.networks)

    def rescale(self, weight: float) -> None:
        """Restate the objective in $ a year, given what a dollar a year adds to it."""
        self.model.hen_steam_goal.set_value(self.model.hen_steam_goal.expr / weight)

    def copy(self, candidates: Sequence[tuple[Iterable[Slot], int | None]]) -> Any:
        """A copy in which each network has just these candidates, in this many stages."""
        model = self.model.clone()
        for network, (slots, stages) in zip(networks_of(model), candidates, strict=True):
            network.set_candidates(slots, stages)
        return model


def live_variables(network: Any) -> list[Any]:
    return [v for name in network.streams for v in network.stream_variables(name) if not v.fixed]


def write_back(model: Any, values: Values, structures: Sequence[Structure]) -> None:
    """Put a solution on the user's model. An open network gets the exchangers that are built."""
    restore(model, values)
    for network, structure in zip(networks_of(model), structures, strict=True):
        if network.is_open:
            network.set_candidates(structure.loads, structure.stages)
        else:
            update_bounds(network)
        network.set_structure(structure)
