"""What a network is connected to."""

from collections.abc import Sequence

from pyomo.environ import Block, Var

from idaes_hen_steam.core.saturation import SATURATION_ERROR, saturation_temperature
from idaes_hen_steam.costing import HenSteamCostingData
from idaes_hen_steam.flowsheet.plant.period import follow_inlets
from idaes_hen_steam.flowsheet.plant.system import UtilitySystemData, system_of
from idaes_hen_steam.properties.state import CoolPropSteamStateData
from idaes_hen_steam.site.dispatcher import Setup


def costing_of(network: Block) -> HenSteamCostingData | None:
    """The flowsheet costing block that counts the network, for the whole year."""
    own = network.periods[0].component("costing")
    return None if own is None else getattr(own.costing_package, "year", own.costing_package)


def free_pressures(network: Block) -> dict[str, Var]:
    """The pressure variable of each level whose pressure is a decision."""
    return {} if (system := system_of(network)) is None else system.free_pressures()


def hottest_steam(network: Block) -> dict[str, float]:
    """A temperature (K) that each level of the network's plant cannot exceed."""
    system = system_of(network)
    pressures = system.plants[0].level_pressure.items() if system is not None and system.plants else ()
    highest = {level: pascal.value if pascal.fixed else pascal.ub for level, pascal in pressures}
    return {n: saturation_temperature(pascal / 1e5) + SATURATION_ERROR for n, pascal in highest.items()}


def estimate_steam(network: Block, setups: Sequence[Setup] | None = None) -> None:
    """Give all that serves the network, and its steam side, the values that suit its loads."""
    if (system := system_of(network)) is None:
        follow_inlets(network)
    else:
        system.estimate(setups)


def demand_constraints(model: Block) -> list[Block]:
    """The constraints whose duals are the marginal costs of steam. A presolve must leave them in."""
    systems = (b for b in model.block_data_objects(active=True) if isinstance(b, UtilitySystemData))
    return [constraint for system in systems for constraint in system.demand_constraints()]


def foldable_states(model: Block) -> list[CoolPropSteamStateData]:
    """The states that offer `fold_pressure`, which are those on our own package for steam."""
    return [block for block in model.block_data_objects() if isinstance(block, CoolPropSteamStateData)]
