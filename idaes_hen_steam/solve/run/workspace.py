"""Copies of a flowsheet to work on, so that the user's own is touched only to receive the solution."""

from collections.abc import Sequence

from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData
from pyomo.environ import Expression, Objective, Suffix, TransformationFactory

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core.network import Network, Slot
from idaes_hen_steam.core.skeleton import fewest_stages, with_stages
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.flowsheet.plant.connections import costing_of
from idaes_hen_steam.flowsheet.plant.system import system_of
from idaes_hen_steam.solve.gdp.components import prepare
from idaes_hen_steam.solve.gdp.values import EVERYWHERE, Values, restore
from idaes_hen_steam.solve.run.freedom import freedom_of
from idaes_hen_steam.unit_models.network import NetworkBlock
from idaes_hen_steam.unit_models.network import networks_of as networks_of
from idaes_hen_steam.unit_models.network.host import read_hosts
from idaes_hen_steam.unit_models.network.sizing import Term


def annual_cost(model: BlockData) -> Term:
    """The sum of the networks' costing blocks; a network that has none counts by itself."""
    totals = {}
    for network in networks_of(model):
        if (costing := costing_of(network)) is None:
            totals[network.name] = network.exchanger_cost + network.utility_cost
        else:
            totals[costing.name] = costing.total_annual_cost
    return sum(totals.values())


def live_variables(network: NetworkBlock) -> list[VarData]:
    """What the flowsheet decides of its streams, in all periods."""
    sides = (side for period in network.periods for side in period.stream_sides.values())
    return [variable for side in sides for variable in side.variables if not variable.fixed]


class Workspace:
    """A private model whose objective, `hen_steam_goal`, is to be minimised."""

    def __init__(self, model: BlockData, is_users: bool = True) -> None:
        """Takes over `model`, which must be a copy if it `is_users`."""
        self.model, self.networks, self.is_users = model, networks_of(model), is_users
        if not self.networks:
            raise InputError(f"the model {model.name!r} has no active HeatExchangerNetwork")
        for network in self.networks:
            network.drop_widest_bounds()
        if is_users:
            self._prepare()
        self.freedoms = [freedom_of(network, is_users) for network in self.networks]
        self.stages = [network.stages.value for network in self.networks]
        # A design keeps the positions of the candidates that the user has seen.
        self._least_stages = [
            network.stages.value
            if network.candidates or network.config.stages or network.case.network.stages
            else 1
            for network in self.networks
        ]
        self._set_goal()
        TransformationFactory("network.expand_arcs").apply_to(model)
        for network, freedom in zip(self.networks, self.freedoms, strict=True):
            for period in network.periods:
                read_hosts(period)
            if freedom.is_open and network.candidates:
                network.set_skeleton(network.skeleton.only(()))
                network.forget_retired()

    def _prepare(self) -> None:
        for network in self.networks:
            if (system := system_of(network)) is not None:
                system.prepare()
            if (costing := costing_of(network)) is not None:
                costing.cost_process()  # In case a unit was costed since.
        prepare(self.model)

    def _set_goal(self) -> None:
        model = self.model
        objectives = list(model.component_data_objects(Objective, active=True))
        if len(objectives) > 1:
            raise InputError(
                f"the model has several active objectives: {', '.join(o.name for o in objectives)}"
            )
        # What a unit of the goal is worth in the user's objective.
        self._worth = float(objectives[0].sense) if objectives and self.is_users else None
        goal = int(objectives[0].sense) * objectives[0].expr if objectives else annual_cost(model)
        for component in (*objectives, *model.component_objects(Suffix, descend_into=EVERYWHERE)):
            component.deactivate()
        model.hen_steam_goal = Expression(expr=goal)
        model.hen_steam_objective = Objective(expr=model.hen_steam_goal)

    def rescale(self, weight: float) -> None:
        """Restate the objective in money a year, given what a unit of that adds to it."""
        self.model.hen_steam_goal.set_value(self.model.hen_steam_goal.expr / weight)
        self._worth = self._worth and self._worth * weight

    def users_objective(self, goal: float) -> float | None:
        """None unless the user's model has one."""
        return self._worth and self._worth * goal

    @property
    def is_live(self) -> bool:
        """Whether any stream is the flowsheet's to decide."""
        return any(live_variables(network) for network in self.networks)

    @property
    def has_hosts(self) -> bool:
        return any(period.hosts for network in self.networks for period in network.periods)

    @property
    def has_periods(self) -> bool:
        return any(len(network.periods) > 1 for network in self.networks)

    @property
    def is_open(self) -> bool:
        return all(freedom.is_open for freedom in self.freedoms)

    @property
    def is_constrained(self) -> bool:
        return any(freedom.is_constrained for freedom in self.freedoms)

    def whole(self, most: int) -> list[Network] | None:
        """Each network's whole superstructure, unless an open one has more than `most` exchangers."""
        skeletons = [
            network.whole_superstructure(stages, most) if freedom.is_open else network.skeleton
            for network, freedom, stages in zip(self.networks, self.freedoms, self.stages, strict=True)
        ]
        return None if None in skeletons else list(filter(None, skeletons))

    def with_skeletons(self, skeletons: Sequence[Network], may_be_spoilt: bool = True) -> BlockData:
        """A model in which each network has just these candidates.

        It is a copy, unless the flowsheet is the run's own and will be left fit for further use.
        """
        model = self.model.clone() if may_be_spoilt or self.is_users else self.model
        for network, skeleton in zip(networks_of(model), skeletons, strict=True):
            network.set_skeleton(skeleton, serve=True)
            if not self.is_users:
                network.forget_retired()
        return model

    def bare(self) -> BlockData:
        """A copy with no exchangers, and without the user's constraints on them or on their costs."""
        model = self.model.clone()
        for name in (name for freedom in self.freedoms for name in freedom.statements):
            model.find_component(name).deactivate()
        for network in networks_of(model):
            network.set_skeleton(network.skeleton.only(()))
            totals = [t for p in network.periods for t in (p.exchanger_cost, p.utility_cost, p.utility_co2)]
            for total in (network.exchanger_cost, *totals):
                total.bounds, total.fixed = (None, None), False
        return model

    def search_space(self, index: int) -> tuple[Case, set[Slot] | None]:
        """The case to search for one network, and its exchangers if they are fewer than the case allows."""
        network, freedom = self.networks[index], self.freedoms[index]
        case = network.current_case()
        if not freedom.is_open or (network.config.stages and not case.is_free):
            rules = case.network.model_copy(update={"stages": self.stages[index]})
            case = case.model_copy(update={"network": rules})
        return case, None if freedom.is_open else set(network.candidates) - freedom.absent

    def final_form(self, index: int, solved: Network) -> Network:
        """The same units in the same order, at the positions that the design gives them."""
        if not self.freedoms[index].is_open:
            return solved
        if self.networks[index].case.is_free:
            return Network.routed(solved.units, solved.routes)
        return with_stages(solved, max(fewest_stages(solved), self._least_stages[index]))

    def write_back(
        self, model: BlockData, values: Values, cases: Sequence[Case], structures: Sequence[Network]
    ) -> None:
        """Put a solution on the user's model. An open network gets the exchangers that are built."""
        restore(model, values)
        rows = zip(networks_of(model), self.freedoms, cases, structures, strict=True)
        for network, freedom, case, structure in rows:
            network.shape_hosts(case)
            if freedom.is_open:
                network.make_room_for(structure)
            else:
                network.update_bounds()
            network.set_structure(structure)
