"""A feasible network to start from: a linear model in which branches leave at one temperature."""

import math
from collections.abc import Mapping
from typing import Any

import highspy

from idaes_hen_steam.unit_models.network.layout import Slot, Structure

# Area is priced as if every exchanger had this mean difference above the least approach (K).
NOMINAL_DIFFERENCE = 20.0
# $/(kW y). For a network that is not told what steam costs: dear enough that it recovers heat.
NOMINAL_STEAM_PRICE = 150.0
# A count, not a time, so that the same model always gives the same guess.
NODE_LIMIT = 200


def first_guess(
    network: Any, steam_prices: Mapping[str, float] | None = None, seconds: float = math.inf
) -> Structure | None:
    """A feasible choice among the network's candidates at its present temperatures, if this finds one."""
    milp = highspy.Highs()
    milp.silent()
    for option, setting in {"mip_rel_gap": 0.05, "mip_max_nodes": NODE_LIMIT, "time_limit": seconds}.items():
        milp.setOptionValue(option, setting)
    prices = dict.fromkeys(network.levels, NOMINAL_STEAM_PRICE) | dict(steam_prices or {})
    prices |= {utility.name: utility.price for utility in network.case.utilities}
    duty, built = {}, {}
    for slot, unit in network.exchanger.items():
        per_kw, fixed = _linear_cost(network, slot)
        per_kw += sum(prices.get(name, 0.0) for name in slot[:2])
        duty[slot] = milp.addVariable(0, unit.max_duty.value, per_kw)
        choice = unit.built.binary_indicator_var
        low, high = (choice.value, choice.value) if choice.fixed else (0, 1)
        built[slot] = milp.addIntegral(low, high, fixed)
        milp.addConstr(duty[slot] <= unit.max_duty.value * built[slot])
        milp.addConstr(duty[slot] >= 1e-4 * unit.max_duty.value * built[slot])
    routes = network.layout.routes(network.candidates)
    if not all(routes.values()):
        return None
    ends: dict[tuple[str, int], tuple[Any, Any]] = {}
    for name, route in routes.items():
        ends |= _add_stream(milp, network, name, route, duty, built)
    for slot, unit in network.exchanger.items():
        hot, cold = (ends.get((name, slot[2])) or _utility_ends(network, name) for name in slot[:2])
        relaxation = unit.max_approach.value + max(_hottest(network, slot[1]) - _coldest(network, slot[0]), 0)
        for difference in (hot[0] - cold[1], hot[1] - cold[0]):
            milp.addConstr(difference + relaxation * (1 - built[slot]) >= unit.built.hot_end_approach.lb)
    milp.run()
    if milp.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return None
    duties = {slot: milp.val(duty[slot]) for slot in duty if milp.val(built[slot]) > 0.5}
    return Structure(network.stages.value, network.layout.split_by_duty(duties))


def _linear_cost(network: Any, slot: Slot) -> tuple[float, float]:
    """The cost of the area for a kW in this exchanger, and of building it."""
    hot, cold, _ = slot
    layout = network.layout
    law = network.case.exchangers.law(layout.unit_class(hot, cold))
    flux = law.overall_u(layout.film[hot], layout.film[cold]) * (
        network.case.min_approach + NOMINAL_DIFFERENCE
    )
    most = network.exchanger[slot].max_duty.value
    return law.area_cost * (most / flux) ** law.area_exponent / most, law.fixed_cost


def _add_stream(
    milp: Any,
    network: Any,
    name: str,
    route: Mapping[int, list[Slot]],
    duty: Mapping[Slot, Any],
    built: Mapping[Slot, Any],
) -> dict[tuple[str, int], tuple[Any, Any]]:
    """Add a stream's balance, and return its temperatures into and out of each position."""
    supply, target, whole = (variable.value for variable in network.stream_variables(name))
    milp.addConstr(milp.qsum(duty[slot] for slots in route.values() for slot in slots) == whole)
    ends, temperature = {}, supply
    for position, slots in route.items():
        leaving = temperature + (target - supply) / whole * milp.qsum(duty[slot] for slot in slots)
        ends[name, position], temperature = (temperature, leaving), leaving
        utilities = [built[slot] for slot in slots if network.layout.unit_class(*slot[:2]) != "process"]
        if len(utilities) > 1:
            milp.addConstr(milp.qsum(utilities) <= 1)
    return ends


def _utility_ends(network: Any, name: str) -> tuple[float, float]:
    if name in network.levels:
        return (network.level_temperature[name].value,) * 2
    utility, offset = network.layout.utilities[name], network.case.kelvin_offset
    return utility.t_supply + offset, utility.t_target + offset


def _coldest(network: Any, name: str) -> float:
    return network.coldest[name].value if name in network.streams else min(_utility_ends(network, name))


def _hottest(network: Any, name: str) -> float:
    return network.hottest[name].value if name in network.streams else max(_utility_ends(network, name))
