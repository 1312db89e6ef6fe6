"""What the site costs the search, and how much capital weighs against it.

A site that is as its case describes it is priced by its linear form. One that a user has changed, or
whose flowsheet or objective turns out to disagree with that form, is priced by solving the flowsheet.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import chain, islice

import numpy as np
from pyomo.core.base.block import BlockData

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core.polynomials import Array
from idaes_hen_steam.errors import InfeasibleError
from idaes_hen_steam.flowsheet.plant.system import system_of
from idaes_hen_steam.search.proposal import Proposal
from idaes_hen_steam.site.cost_curve import CostCurve, Loads, Service
from idaes_hen_steam.site.model import has_site
from idaes_hen_steam.site.prices import SitePrices
from idaes_hen_steam.solve.gdp.gradients import gradient
from idaes_hen_steam.solve.gdp.settled import Choice, present_choice
from idaes_hen_steam.solve.gdp.subsolvers import SubSolvers
from idaes_hen_steam.solve.gdp.values import Address, Values, restore, snapshot
from idaes_hen_steam.solve.prices.choices import MOST_COMBINATIONS, outside_networks
from idaes_hen_steam.solve.prices.measured import (
    MeasuredPrices,
    choice_of,
    idle_setups,
    pressures_at,
    sites_disjuncts,
)
from idaes_hen_steam.solve.prices.probe import LoadOrder, Probe
from idaes_hen_steam.solve.prices.starting import described_starts, planned_starts
from idaes_hen_steam.solve.run.workspace import Workspace, annual_cost
from idaes_hen_steam.targets.pinch import pinch_targets
from idaes_hen_steam.unit_models.network import NetworkBlock, networks_of

# The flowsheet is solved again once the loads are this share of their total from all earlier ones.
NEAR = 0.02
MOST_REFINEMENTS = 20
# The share of the plant's cost by which the flowsheet may differ from the linear form, and agree with it.
AGREEMENT = 2e-4


class Pricing:
    def __init__(self, workspace: Workspace, solvers: SubSolvers, prices: SitePrices | None = None) -> None:
        """Also brings the workspace's live streams to a feasible point, and its objective to money a year.

        Give `prices` only for a flowsheet that is just as `build_flowsheet` made it from their case.
        """
        self._workspace, self._networks = workspace, workspace.networks
        self._order = LoadOrder(self._networks)
        self._probe: Probe | None = None
        self._measured: MeasuredPrices | None = None
        self._asked: list[Array] = []
        self._rest: float | None = None
        self._capital_weights = [1.0] * len(self._networks)
        self.weight = 1.0  # What a unit of money a year adds to the user's objective.
        self._has_foreign_choices = False
        self._own = [prices]
        if workspace.is_users:
            self._price_users_model(solvers)
        elif prices is None:
            self._own = [_own_prices(network.case, check=True) for network in self._networks]

    def _price_users_model(self, solvers: SubSolvers) -> None:
        workspace, networks, model = self._workspace, self._networks, self._workspace.model
        self._has_foreign_choices = bool(foreign_disjuncts(model))
        is_described = all(map(_is_described, networks)) and not self._has_foreign_choices
        is_plain = model.hen_steam_goal.expr is annual_cost(model) and not workspace.is_constrained
        if workspace.is_live or not (is_described and is_plain) or any(has_site(n.case) for n in networks):
            self._probe = Probe(workspace, solvers)
        if self._probe and workspace.is_live:
            self._settle(self._probe)
        self._own = [_own_prices(n.current_case(), is_described and not workspace.is_live) for n in networks]
        if probe := self._probe:
            if not (is_described and self._agrees(probe, self._likely_loads())):
                self._measure(probe)
            self._capital_weights = [
                max(weights.capital + _weight_of_each_unit(model, network), 0.0) / weights.running
                for weights, network in zip(probe.weights, networks, strict=True)
            ]
            self.weight = probe.weights[0].running
            workspace.rescale(self.weight)

    def _likely_loads(self) -> Array:
        years = ([_likely(now.case) for now in network.current_case().year] for network in self._networks)
        return self._order.vector(years)

    def _settle(self, probe: Probe) -> None:
        """It starts from the site that serves no network, and then tries the one that has everything."""
        systems = [system_of(network) for network in probe.networks]
        needed = choice_of(
            probe, [system.choose().setups if system is not None else None for system in systems]
        )
        everything = [
            idle_setups(network, frozenset(system.site.switches)) if system is not None else None
            for network, system in zip(probe.networks, systems, strict=True)
        ]
        others = islice(probe.chooser.neighbours(choice_of(probe, everything)), MOST_COMBINATIONS)
        with pressures_at(probe, 0.5):
            if not probe.settle(dict.fromkeys(chain([needed], others)), self._likely_loads()):
                raise InfeasibleError(probe.failure())
            restore(self._workspace.model, snapshot(probe.model))
        for side in (s for n in self._networks for period in n.periods for s in period.stream_sides.values()):
            if side.has_vanished:
                side.duty.set_value(0.0)

    def _agrees(self, probe: Probe, loads: Array) -> bool:
        """Whether the objective near these loads is the sites' cost and a rest that does not change."""
        order, is_bought = self._order, self._order.kinds == "utility"
        years = [order.year(index, loads * probe.is_pinned) for index in range(len(self._own))]
        runs = [own.nearest(year) if own else None for own, year in zip(self._own, years, strict=True)]
        served = order.vector(run.loads if run else year for run, year in zip(runs, years, strict=True))
        served[is_bought] = np.maximum(loads[is_bought], 1.0)
        with pressures_at(probe, 0.5):
            reading = probe.read(choice_of(probe, [run.setups if run else None for run in runs]), served)
        if reading is None:
            return self._rest is not None  # One failed solve is no reason to give up prices that held.
        weights = np.array([weights.running for weights in probe.weights])
        costs = np.array([run.cost if run else 0.0 for run in runs]) * weights / weights[0]
        rest = reading.cost - costs.sum()
        first, self._rest = self._rest is None, rest if self._rest is None else self._rest
        # At the edge of what a plant can serve, another property package leaves a little unmet.
        allowed = AGREEMENT * np.abs(costs).sum() + 1e-7 * abs(reading.cost) + 10
        return (
            reading.penalty <= 10 * allowed
            and np.abs(reading.slopes * served)[is_bought].sum() <= allowed
            and (first or abs(rest - self._rest) <= allowed + reading.penalty)
        )

    def _measure(self, probe: Probe) -> None:
        self._measured, self._asked = MeasuredPrices(probe, self._own, self._likely_loads()), []

    def curve(self, index: int) -> CostCurve | None:
        """What the site costs one network."""
        if self._measured:
            return self._measured.curve(index)
        return own.curve() if (own := self._own[index]) else None

    def capital_weight(self, index: int) -> float:
        """What the objective makes of one network's capital, against its running costs."""
        return self._capital_weights[index]

    def exact_cost(self, index: int, proposal: Proposal) -> float | None:
        own = None if self._measured else self._own[index]
        return own.exact(proposal.loads, proposal.temperatures).cost if own else None

    def likely_prices(self, index: int) -> dict[str, float]:
        """$/(kW y) for each level of one network."""
        if self._measured:
            return self._measured.likely_prices(index)
        return own.likely_prices() if (own := self._own[index]) else {}

    def refine(self, proposals: Sequence[Proposal]) -> bool:
        """Price the search's best, one for each network, exactly. True if a curve changed."""
        pairs = [(own, best) for own, best in zip(self._own, proposals, strict=True) if own]
        changes = [
            own.refine(best.loads, None if self._measured else best.temperatures) for own, best in pairs
        ]
        has_moved = self._ask(self._order.vector(best.loads for best in proposals))
        return has_moved or (any(changes) and not self._measured)

    def _ask(self, here: Array) -> bool:
        """Solve the flowsheet at these loads, if they are new. True if that changed the prices."""
        most = math.ceil(MOST_REFINEMENTS / max(len(network.periods) for network in self._networks))
        is_new = all(np.abs(here - asked).sum() > NEAR * here.sum() for asked in self._asked)
        if self._probe is None or not is_new or len(self._asked) >= most:
            return False
        is_refuted = self._measured is None and not self._agrees(self._probe, here)
        if is_refuted:
            self._measure(self._probe)
        self._asked.append(here)
        return (self._measured is not None and self._measured.refine(here)) or is_refuted

    def shortfall(self, years: Sequence[Sequence[Loads]]) -> str:
        """What the sites cannot do at these loads; empty if there is nothing, or a user has changed one."""
        pairs = () if self._measured else zip(self._own, years, strict=True)
        return " ".join(filter(None, (own.shortfall(year) for own, year in pairs if own)))

    def start(self, model: BlockData, other: bool = False) -> Iterator[None]:
        """Set all but the exchangers to suit the networks' loads, once for each choice worth solving.

        With `other`, only for choices that promise to be cheaper than the one that the model holds.
        """
        if not self._measured:
            return described_starts(model, self._own, other)
        loads = self._order.present(networks_of(model))
        if other:
            self._ask(loads)
        return planned_starts(model, self._measured.choice_for(loads), other, self._has_foreign_choices)

    def would_stop(self, duty: Address, values: Values, reward: float) -> bool:
        """Whether the flowsheet, at a solution, would give up a stream for this much a year.

        The prices are no longer of use after this.
        """
        model = self._workspace.model
        restore(model, values)
        choice: Choice = present_choice(outside_networks(model))
        loads = self._order.present(self._networks)
        return self._probe is not None and self._probe.would_stop(duty, values, choice, loads, reward)


def _own_prices(case: Case, check: bool) -> SitePrices | None:
    return SitePrices(case, check) if has_site(case) or case.capital_limit is not None else None


def _likely(case: Case) -> Loads:
    """A little more than the pinch asks for, shared equally among the levels, and among the utilities."""
    if not case.streams:
        return {}
    least = pinch_targets(case.streams, case.min_approach)
    loads: dict[Service, float] = {}
    for kind, target in (("hot", least.hot_utility), ("cold", least.cold_utility)):
        demand = sum(stream.duty for stream in case.streams if stream.kind != kind)
        levels = [Service("used", level.name) for level in case.steam.levels] if case.steam else []
        bought = [Service("utility", utility.name) for utility in case.utilities if utility.kind == kind]
        for group in (bought, levels) if kind == "hot" else (bought,):
            loads |= dict.fromkeys(group, (min(target + 0.02 * demand, demand) or 1.0) / max(len(group), 1))
    return loads


def _weight_of_each_unit(model: BlockData, network: NetworkBlock) -> float:
    """What the objective adds for the cost of an exchanger that it names itself, on average."""
    costs = [unit.cost for unit in network.units]
    return float(np.mean(gradient(model.hen_steam_goal.expr, costs))) if costs else 0.0


def _is_described(network: NetworkBlock) -> bool:
    """Whether the network's case says all about its site."""
    if (system := system_of(network)) is None:
        return not network.periods[0].levels
    own = (d for choice, _ in system.disjuncts_for(idle_setups(network)) for d in choice.disjuncts)
    return system.is_as_described() and not any(disjunct.indicator_var.fixed for disjunct in own)


def foreign_disjuncts(model: BlockData) -> list[BlockData]:
    """Those of users' units and of the host flowsheet."""
    ours = sites_disjuncts(networks_of(model))
    return [disjunct for disjunct in outside_networks(model) if disjunct.name not in ours]
