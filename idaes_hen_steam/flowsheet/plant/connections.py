"""What a network is connected to."""

from collections.abc import Sequence
from typing import Any

from scipy.optimize import brentq

from idaes_hen_steam.core.saturation import SATURATION_ERROR, saturation_temperature
from idaes_hen_steam.flowsheet.plant.block import SteamPlantData
from idaes_hen_steam.properties.state import CoolPropSteamStateData
from idaes_hen_steam.site.dispatch import Setup
from idaes_hen_steam.site.offer import Loads
from idaes_hen_steam.unit_models.network.steam_side import estimate_steam_side, water_inlets
from idaes_hen_steam.unit_models.states import guess


def costing_of(network: Any) -> Any | None:
    """The flowsheet costing block that counts the network."""
    own = network.component("costing")
    return None if own is None else own.costing_package


def plant_of(network: Any) -> Any | None:
    """The steam plant that supplies the network; None if it has no steam, or the user wired their own."""
    sources = [arc.source.parent_block() for port in water_inlets(network) for arc in port.sources()]
    return next((block for block in sources if isinstance(block, SteamPlantData)), None)


def free_pressures(network: Any) -> dict[str, Any]:
    """The pressure variable of each level whose pressure is a decision."""
    plant = plant_of(network)
    return {} if plant is None else {level: p for level, p in plant.level_pressure.items() if not p.fixed}


def hottest_steam(network: Any) -> dict[str, float]:
    """A temperature (K) that each level of the network's plant cannot exceed."""
    plant = plant_of(network)
    pressures = (
        {} if plant is None else {n: p.value if p.fixed else p.ub for n, p in plant.level_pressure.items()}
    )
    return {n: saturation_temperature(pascal / 1e5) + SATURATION_ERROR for n, pascal in pressures.items()}


def aim_pressures(network: Any, temperatures: Sequence[float]) -> None:
    """Set the free pressures to condense at `temperatures` (K, one for each level), within their bounds."""
    wanted = dict(zip(network.levels, temperatures, strict=True))
    for level, pressure in free_pressures(network).items():

        def excess(pascal: float, kelvin: float = wanted[level]) -> float:
            return saturation_temperature(pascal / 1e5) - kelvin

        low, high = pressure.bounds
        pressure.set_value(
            low if excess(low) >= 0 else high if excess(high) <= 0 else brentq(excess, low, high)
        )


def loads_of(network: Any) -> Loads:
    """What the network now asks of its plant."""
    used, raised = (
        tuple(max(variable.value, 0.0) for variable in by_level.values())
        for by_level in (network.level_duty, network.level_generation)
    )
    return Loads(used, raised, max(network.utility_co2.value, 0.0))


def estimate_steam(network: Any, setup: Setup | None = None) -> None:
    """Give the steam plant and the network's steam side the values that suit the network's loads."""
    if (plant := plant_of(network)) is not None:
        used, raised, co2 = loads_of(network)
        by_level = (dict(zip(network.levels, loads, strict=True)) for loads in (used, raised))
        plant.estimate(*by_level, utility_co2=co2, setup=setup)
    follow_plant(network)


def follow_plant(network: Any) -> None:
    """Start the network's steam side from what its inlets are joined to."""
    time = network.flowsheet().time.first()
    for inlet in water_inlets(network):
        for arc in inlet.sources():
            for name, variable in inlet.vars.items():
                guess(variable[time], arc.source.vars[name][time])
    estimate_steam_side(network)


def foldable_states(model: Any) -> list[Any]:
    """The states that offer `fold_pressure`, which are those on our own package for steam."""
    return [block for block in model.block_data_objects() if isinstance(block, CoolPropSteamStateData)]
