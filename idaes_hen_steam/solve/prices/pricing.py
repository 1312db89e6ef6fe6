"""What steam and carbon cost the search, and the plant with which each solve starts.

A plant that is as its case describes it is priced by its linear form. One that a user has changed, or
whose flowsheet turns out to disagree with that form, is priced by solving the flowsheet.
"""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
from pyomo.gdp import Disjunct

from idaes_hen_steam.core.polynomials import Array
from idaes_hen_steam.errors import InfeasibleError
from idaes_hen_steam.flowsheet.plant import choices as plant_choices
from idaes_hen_steam.flowsheet.plant.connections import estimate_steam, loads_of, plant_of
from idaes_hen_steam.site.dispatch import Dispatcher, Setup, as_vector
from idaes_hen_steam.site.faults import SEVERE
from idaes_hen_steam.site.offer import Loads, SteamOffer
from idaes_hen_steam.site.prices import PlantPrices
from idaes_hen_steam.solve.gdp.subsolvers import SubSolvers
from idaes_hen_steam.solve.gdp.values import EVERYWHERE, restore, snapshot
from idaes_hen_steam.solve.prices.choices import MOST_COMBINATIONS, Choice
from idaes_hen_steam.solve.prices.measured import MeasuredPrices, choice_of, parts_of, pressures_at
from idaes_hen_steam.solve.prices.probe import Probe
from idaes_hen_steam.solve.run.workspace import Workspace, networks_of
from idaes_hen_steam.targets.pinch import pinch_targets
from idaes_hen_steam.unit_models.network.values import set_free

# The flowsheet is solved again once the loads are this share of their total from all earlier ones.
NEAR = 0.02
MOST_REFINEMENTS = 20
# The share of the plant's cost by which the flowsheet may differ from the linear form, and agree with it.
AGREEMENT = 2e-4
# The share of its cost that another plant must save to be worth a solve.
WORTH_SOLVING = 1e-6


class Pricing:
    def __init__(self, workspace: Workspace, solvers: SubSolvers, prices: PlantPrices | None = None) -> None:
        """Also brings the workspace's live streams to a feasible point, and its objective to $ a year.

        Give `prices` only for a flowsheet that is just as `build_flowsheet` made it from their case.
        """
        self._networks = networks = workspace.networks
        self._probe: Probe | None = None
        self._measured: MeasuredPrices | None = None
        self._asked: list[Array] = []
        self._rest: float | None = None
        if prices is not None:
            self._own = [prices]
            return
        is_described = all(map(_is_described, networks)) and not _foreign_disjuncts(workspace.model)
        if not is_described or workspace.is_live or any(n.levels or n.case.carbon for n in networks):
            self._probe = Probe(workspace, solvers)
        if self._probe and workspace.is_live:
            self._settle(self._probe, workspace)
        self._own = [
            PlantPrices(n.current_case(), check=is_described and not workspace.is_live) for n in networks
        ]
        if self._probe:
            if not (is_described and self._agrees(self._probe, self._likely_loads())):
                self._measure(self._probe)
            workspace.rescale(self._probe.weights[0])

    def _likely_loads(self) -> Array:
        """A little more heat than the pinch asks for, shared equally among the levels."""
        loads: list[float] = []
        for network in self._networks:
            case, count = network.current_case(), len(network.levels)
            least = pinch_targets(case.streams, case.min_approach).hot_utility if case.streams else 0.0
            demand = sum(stream.duty for stream in case.streams if stream.kind == "cold")
            total = min(least + 0.02 * demand, demand) or float(bool(case.streams))
            loads += [total / max(count, 1)] * count + [0.0] * (count + 1)
        return np.array(loads)

    def _settle(self, probe: Probe, workspace: Workspace) -> None:
        everything = [
            Setup(frozenset(p.data.switches if p else ()), False) for p in map(plant_of, probe.networks)
        ]
        choices = islice(probe.chooser.neighbours(choice_of(probe, everything)), MOST_COMBINATIONS)
        with pressures_at(probe, 0.5):
            if not probe.settle(choices, self._likely_loads()):
                raise InfeasibleError(probe.failure())
            restore(workspace.model, snapshot(probe.model))

    def _agrees(self, probe: Probe, loads: Array) -> bool:
        """Whether the objective near these loads is the plants' cost and a rest that does not change."""
        parts = zip(self._own, parts_of(self._networks), strict=True)
        operations = [own.nearest_operation(loads[part]) for own, part in parts]
        served = np.concatenate([operation.loads for operation in operations])
        with pressures_at(probe, 0.5):
            reading = probe.read(choice_of(probe, [operation.setup for operation in operations]), served)
        if reading is None:
            return self._rest is not None  # One failed solve is no reason to give up prices that held.
        costs = np.array([operation.cost for operation in operations]) * probe.weights / probe.weights[0]
        rest = reading.cost - costs.sum()
        first, self._rest = self._rest is None, rest if self._rest is None else self._rest
        # At the edge of what a plant can serve, another property package leaves a little unmet.
        allowed = AGREEMENT * np.abs(costs).sum() + 1e-7 * abs(reading.cost) + 10
        return reading.penalty <= 10 * allowed and (
            first or abs(rest - self._rest) <= allowed + reading.penalty
        )

    def _measure(self, probe: Probe) -> None:
        self._measured, self._asked = MeasuredPrices(probe, self._own, self._likely_loads()), []

    def offer(self, index: int) -> SteamOffer:
        """What the plant, and carbon, cost one network."""
        return self._measured.offer(index) if self._measured else self._own[index].offer()

    def likely_prices(self, index: int) -> dict[str, float]:
        """$/(kW y) for each level of one network."""
        return self._measured.likely_prices(index) if self._measured else self._own[index].likely_prices()

    def refine(self, loads: Sequence[Loads]) -> bool:
        """Price the loads of the search's best, one for each network, exactly. True if an offer changed."""
        changed = sum(own.refine(each) for own, each in zip(self._own, loads, strict=True)) > 0
        here = np.concatenate([as_vector(each) for each in loads])
        is_new = all(np.abs(here - asked).sum() > NEAR * here.sum() for asked in self._asked)
        if self._probe is None or not is_new or len(self._asked) >= MOST_REFINEMENTS:
            return changed and not self._measured
        if self._measured is None and not self._agrees(self._probe, here):
            self._measure(self._probe)
            changed = True
        elif self._measured:
            changed = False
        self._asked.append(here)
        return (self._measured is not None and self._measured.refine(here)) or changed

    def shortfall(self, loads: Sequence[Loads]) -> str:
        """What the plants cannot do at these loads; empty if there is nothing, or a user has changed one."""
        faults = (
            [] if self._measured else [o.shortfall(each) for o, each in zip(self._own, loads, strict=True)]
        )
        return " ".join(filter(None, faults))

    def start(self, model: Any, other: bool = False) -> Iterator[None]:
        """Set all but the exchangers to suit the networks' loads, once for each choice worth solving.

        With `other`, only for choices that promise to be cheaper than the one that the model holds.
        """
        networks = networks_of(model)
        if self._measured:
            yield from self._measured_starts(self._measured, model, other)
            return
        rows = [_setups(network, own, other) for network, own in zip(networks, self._own, strict=True)]
        for rank in range(max(map(len, rows)) if other else max(1, *map(len, rows))):
            for network, setups in zip(networks, rows, strict=True):
                if setups or not other:
                    estimate_steam(network, setups[min(rank, len(setups) - 1)] if setups else None)
            yield

    def _measured_starts(self, prices: MeasuredPrices, model: Any, other: bool) -> Iterator[None]:
        networks, disjuncts = networks_of(model), _outside_networks(model)

        def held() -> Choice:
            return Choice(disjunct.name for disjunct in disjuncts if disjunct.indicator_var.value)

        loads = [loads_of(network) for network in networks]
        tried = [held()] if other else []
        if other:
            self.refine(loads)
        planned = prices.choice_for(np.concatenate([as_vector(each) for each in loads]))
        # The second start leaves the case's equipment to the linear form, which knows the present pressures.
        for by_price in (True,) if other or _foreign_disjuncts(model) else (True, False):
            for disjunct in disjuncts:
                set_free(disjunct.indicator_var, disjunct.name in planned)
            for network in networks:
                plant = plant_of(network)
                estimate_steam(network, plant_choices.present_setup(plant) if plant and by_price else None)
            if held() not in tried:
                tried.append(held())
                yield


def _setups(network: Any, prices: PlantPrices, other: bool) -> list[Setup]:
    """The equipment that suits a network's loads at the present pressures, the best first."""
    if (plant := plant_of(network)) is None:
        return []
    loads = as_vector(loads_of(network))
    dispatcher = Dispatcher(plant.data, plant.conditions(), plant.data.flow_limit(loads[:-1].sum()))
    heated = plant_choices.decided_heating(plant)
    best = dispatcher.choose(loads, heated=heated)
    if other:
        now = dispatcher.run(plant_choices.present_setup(plant), loads)
        return [best.setup] * (best.cost < now.cost - now.penalty - WORTH_SOLVING * abs(now.cost))
    # The search may have counted on a plant that needs the loads moved a little, which a solve can do.
    setups = [best.setup, prices.setup_for(loads)]
    if best.unmet:
        setups.append(dispatcher.choose(loads, heated=heated, severity=SEVERE).setup)
    distinct = {tuple(d.name for _, d in plant_choices.disjuncts_for(plant, s)): None for s in setups}
    by_disjuncts = {
        tuple(d.name for _, d in plant_choices.disjuncts_for(plant, s)): s for s in reversed(setups)
    }
    return [by_disjuncts[names] for names in distinct]


def _is_described(network: Any) -> bool:
    """Whether the network's case says all about its plant."""
    if (plant := plant_of(network)) is None:
        return not network.levels
    disjuncts = plant.component_data_objects(Disjunct)
    return plant.is_as_described() and not any(disjunct.indicator_var.fixed for disjunct in disjuncts)


def _outside_networks(model: Any) -> list[Any]:
    networks = networks_of(model)
    inside = {
        id(d)
        for network in networks
        for d in network.component_data_objects(Disjunct, descend_into=EVERYWHERE)
    }
    disjuncts = model.component_data_objects(Disjunct, active=True, descend_into=EVERYWHERE)
    return [disjunct for disjunct in disjuncts if id(disjunct) not in inside]


def _foreign_disjuncts(model: Any) -> list[Any]:
    """Those of users' units and of the host flowsheet."""
    plants = filter(None, map(plant_of, networks_of(model)))
    setup = Setup(frozenset(), False)
    own = {
        id(d) for p in plants for choice, _ in plant_choices.disjuncts_for(p, setup) for d in choice.disjuncts
    }
    return [disjunct for disjunct in _outside_networks(model) if id(disjunct) not in own]
