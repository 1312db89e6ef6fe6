"""What a solved flowsheet says of a network's steam plant, costs and CO2."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from pyomo.environ import units, value

from idaes_hen_steam.core import water
from idaes_hen_steam.design.plant_record import Costs, Emission, LevelState, SteamState
from idaes_hen_steam.flowsheet.plant.block import SteamPlantData
from idaes_hen_steam.flowsheet.plant.choices import present_setup
from idaes_hen_steam.flowsheet.plant.connections import costing_of, plant_of
from idaes_hen_steam.site.dispatch import Dispatcher

UTILITIES = "utilities"
# The usual limit: wetter steam erodes the last blades.
MOST_WETNESS = 0.12
# kg/s of further demand from which a level that carries nothing is priced.
_SMALL_DEMAND = 1e-3


class PlantResults(NamedTuple):
    """`co2` is in t/y, and None where nothing emits any and the case has no `[carbon]`."""

    steam: SteamState | None
    costs: Costs
    co2: float | None
    warnings: tuple[str, ...]


def demand_constraints(model: Any) -> list[Any]:
    """The constraints whose duals are the marginal costs of steam. A presolve must leave them in."""
    plants = (block for block in model.block_data_objects(active=True) if isinstance(block, SteamPlantData))
    return [header.demand_met[plant.now] for plant in plants for header in plant.header.values()]


def plant_results(network: Any) -> PlantResults:
    """The model's objective must be in $ a year for its duals, `model.dual`, to be marginal costs."""
    plant, bought = plant_of(network), max(value(network.utility_co2), 0.0)
    steam = _levels_alone(network) if plant is None else _steam_state(plant, bought)
    co2 = bought if plant is None or steam is None else sum(emission.co2 for emission in steam.emissions)
    costing, carbon = costing_of(network), network.case.carbon
    carbon_price = (carbon.price if carbon else 0.0) if costing is None else value(costing.carbon_price)
    if costing is not None:
        in_plant = [piece.unit for piece in plant.installed] + [plant.power_balance] if plant else []
        others = [
            t
            for unit, t in costing.emissions()
            if not hasattr(unit, "utility_co2") and all(unit is not own for own in in_plant)
        ]
        co2 += sum(others)
    # Networks may share a costing block, so each states its own exchangers and utilities.
    own = {"exchangers": max(value(network.exchanger_cost), 0.0), "utilities": value(network.utility_cost)}
    if own["utilities"] < 0 and all(utility.price >= 0 for utility in network.case.utilities):
        own["utilities"] = 0.0
    costs = (Costs() if costing is None else costing.costs()).model_copy(
        update=own | {"carbon": carbon_price * co2}
    )
    warnings = () if steam is None else tuple(wet_outlets(steam))
    return PlantResults(steam, costs, co2 if carbon or co2 > 1e-6 else None, warnings)


def _steam_state(plant: Any, utility_co2: float) -> SteamState:
    plant.power_balance.estimate()
    state = plant.state()
    prices = marginal_costs(plant, state, utility_co2)
    levels = tuple(level.model_copy(update={"marginal_cost": prices[level.name]}) for level in state.levels)
    bought = (Emission(source=UTILITIES, co2=utility_co2),) if utility_co2 > 1e-6 else ()
    return state.model_copy(update={"levels": levels, "emissions": (*state.emissions, *bought)})


def _levels_alone(network: Any) -> SteamState | None:
    """For a network whose steam the user supplies."""
    if not network.levels:
        return None
    time = network.flowsheet().time.first()
    levels = tuple(
        LevelState(
            name=level,
            pressure=value(units.convert(load.properties_in[time].pressure, units.bar)),
            duty=max(network.level_duty[level].value, 0.0),
            generation=max(network.level_generation[level].value, 0.0),
        )
        for level, load in network.steam_load.items()
    )
    return SteamState(boiler_flow=0, exhaust_flow=0, fuel_flow=0, power=0, levels=levels)


def marginal_costs(plant: Any, state: SteamState, utility_co2: float = 0.0) -> dict[str, float | None]:
    """$ for one more tonne to other users at each level, with the equipment as built.

    It is the dual of the level's demand, so the network may adapt too. A header that carries nothing has
    no definite dual; there, and without duals, the plant's linear form is solved for a little more.
    """
    duals = plant.model().component("dual") or {}
    flowing = {port.level for row in state.equipment for port in row.ports if port.node == "header"}
    at = plant.conditions()
    per_year = {
        level: duals.get(header.demand_met[plant.now]) if level in flowing else None
        for level, header in plant.header.items()
    }
    if None in per_year.values() and plant.is_as_described():
        loads = np.array(
            [*(n.duty for n in state.levels), *(n.generation for n in state.levels), utility_co2]
        )
        dispatcher, setup = Dispatcher(plant.data, at, plant.flow_limit), present_setup(plant)
        now = dispatcher.run(setup, loads)
        for level in [level for level, dual in per_year.items() if dual is None]:
            more = dispatcher.run(setup, loads, {level: _SMALL_DEMAND})
            if more.penalty - now.penalty < 0.01 * abs(more.cost - now.cost) + 1e-9:
                per_year[level] = (more.cost - now.cost) / _SMALL_DEMAND
    return {level: None if cost is None else cost / at.tonnes for level, cost in per_year.items()}


def wet_outlets(state: SteamState) -> Iterator[str]:
    """A warning for each turbine whose steam leaves too wet."""
    for row in state.equipment:
        outlets = [port for port in row.ports if port.direction == "out" and row.work < 0]
        wetness, bar = max(
            ((1 - water.quality(p.pressure, p.enthalpy), p.pressure) for p in outlets), default=(0, 0)
        )
        if wetness > MOST_WETNESS + 1e-4:
            yield (
                f"{row.name}: its steam leaves {wetness:.1%} wet at {bar:.3g} bar; "
                f"more than {MOST_WETNESS:.0%} erodes a turbine's blades."
            )
