"""The choices outside the networks with which a solve starts. Each yield leaves the model set to one."""

from collections.abc import Iterator, Sequence

from pyomo.core.base.block import BlockData

from idaes_hen_steam.flowsheet.plant.connections import estimate_steam
from idaes_hen_steam.flowsheet.plant.system import UtilitySystemData, system_of
from idaes_hen_steam.site.dispatcher import Setup
from idaes_hen_steam.site.faults import SEVERE
from idaes_hen_steam.site.pressures import cheapest_pressures
from idaes_hen_steam.site.prices import SitePrices
from idaes_hen_steam.solve.gdp.settled import Choice, present_choice
from idaes_hen_steam.solve.prices.choices import outside_networks
from idaes_hen_steam.unit_models.network import NetworkBlock, networks_of
from idaes_hen_steam.unit_models.network.values import set_free

# The share of its cost that another plant must save to be worth a solve.
WORTH_SOLVING = 1e-6


def described_starts(model: BlockData, prices: Sequence[SitePrices | None], other: bool) -> Iterator[None]:
    """For sites that their linear forms describe. With `other`, only those cheaper than the present one."""
    networks = networks_of(model)
    for network in () if other else networks:
        _aim_unloaded(network)
    rows = [_setups(network, own, other) for network, own in zip(networks, prices, strict=True)]
    for rank in range(max(map(len, rows)) if other else max(1, *map(len, rows))):
        for network, setups in zip(networks, rows, strict=True):
            if setups or not other:
                estimate_steam(network, setups[min(rank, len(setups) - 1)] if setups else None)
        yield


def _aim_unloaded(network: NetworkBlock) -> None:
    """With no streams no search has chosen the free pressures, and which equipment pays depends on them."""
    system = system_of(network)
    if system is not None and system.free_pressures() and not network.current_case().streams:
        system.aim(system.site.temperatures_at(cheapest_pressures(system.site, system.loads())))


def _setups(network: NetworkBlock, prices: SitePrices | None, other: bool) -> list[Sequence[Setup]]:
    """The equipment that suits a network's loads at the present pressures, the best first."""
    if (system := system_of(network)) is None or prices is None:
        return []
    dispatcher, loads = system.dispatcher(), system.loads()
    best = system.choose(dispatcher=dispatcher)
    if other:
        now = dispatcher.run(system.setups(), loads)
        return [best.setups] if best.cost < now.cost - now.penalty - WORTH_SOLVING * abs(now.cost) else []
    setups = [best.setups]
    if len(loads) == 1:
        # The search may have counted on a plant that needs the loads moved a little, which a solve can do.
        setups.append(prices.setups_for(loads))
    if not best.is_met:
        setups.append(system.choose(SEVERE, dispatcher).setups)
    distinct: dict[tuple[int, ...], Sequence[Setup]] = {}
    for each in setups:
        distinct.setdefault(tuple(id(disjunct) for _, disjunct in system.disjuncts_for(each)), each)
    return list(distinct.values())


def _machines(system: UtilitySystemData) -> frozenset[str]:
    """The heat pumps and loops, which the search chooses."""
    return frozenset(
        [*(pump.name for pump in system.case.heat_pumps), *(loop.name for loop in system.case.loops)]
    )


def planned_starts(model: BlockData, planned: Choice, other: bool, is_only_one: bool) -> Iterator[None]:
    """For a flowsheet with measured prices, whose cheapest plan is `planned`.

    Unless it `is_only_one`, a second start leaves the case's equipment to the linear form, which knows the
    present pressures. With `other`, the present choice is not among them.
    """
    disjuncts = outside_networks(model)
    tried = [present_choice(disjuncts)] if other else []
    for as_planned in (True,) if other or is_only_one else (True, False):
        for disjunct in disjuncts:
            set_free(disjunct.indicator_var, disjunct.name in planned)
        for network in networks_of(model):
            system = system_of(network)
            estimate_steam(network, _planned_setups(system) if system is not None and as_planned else None)
        if (held := present_choice(disjuncts)) not in tried:
            tried.append(held)
            yield


def _planned_setups(system: UtilitySystemData) -> Sequence[Setup]:
    """A plan has no pumps or loops, and was made for other loads in each period."""
    setups, machines = system.setups(), _machines(system)
    if len(setups) == 1 and not machines:
        return setups
    dispatcher = system.dispatcher()
    built = (setups[0].built - machines) | (system.choose(dispatcher=dispatcher).built & machines)
    return dispatcher.operate(built, system.loads()).setups
