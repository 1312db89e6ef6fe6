"""A network to start from: a linear model in which the branches of a split leave in one state.

It is feasible for straight streams in stages. It flatters curves, and branches of several units.
"""

import math
from collections.abc import Mapping
from typing import Any

import highspy
from pyomo.environ import Constraint, value
from pyomo.repn import generate_standard_repn

from idaes_hen_steam.core.network import Network, units_in
from idaes_hen_steam.unit_models.network.exchanger import overall_u_range
from idaes_hen_steam.unit_models.network.streams import best_lines

# Area is priced as if every exchanger had this mean difference above the least approach (K).
NOMINAL_DIFFERENCE = 20.0
# $/(kW y). For a network that is not told what steam costs: dear enough that it recovers heat.
NOMINAL_STEAM_PRICE = 150.0
# A count, not a time, so that the same model always gives the same guess.
NODE_LIMIT = 200


def first_guess(
    network: Any,
    steam_prices: Mapping[str, float] | None = None,
    seconds: float = math.inf,
    recover: bool = True,
) -> Network | None:
    """A choice among the candidates at the present temperatures, if this finds one.

    Unless it may `recover` heat, it does so only where the utilities cannot serve.
    """
    milp = highspy.Highs()
    milp.silent()
    for option, setting in {"mip_rel_gap": 0.05, "mip_max_nodes": NODE_LIMIT, "time_limit": seconds}.items():
        milp.setOptionValue(option, setting)
    prices = dict.fromkeys(network.levels, NOMINAL_STEAM_PRICE) | dict(steam_prices or {})
    units, duty, built = network.units, [], []
    for unit in units:
        match, most, choice = unit.match, unit.max_duty.value, unit.built.binary_indicator_var
        per_kw, fixed = _linear_cost(unit)
        per_kw += match.price + prices.get(match.hot.name, 0.0)
        if not recover and match.unit_class == "process":
            per_kw += 1e3 * NOMINAL_STEAM_PRICE
        duty.append(milp.addVariable(0, most, per_kw))
        low, high = (choice.value, choice.value) if choice.fixed else (0, 1)
        built.append(milp.addIntegral(low, high, fixed))
        milp.addConstr(duty[-1] <= most * built[-1])
        milp.addConstr(duty[-1] >= max(1e-4 * most, match.least_duty) * built[-1])
    _add_rules(
        milp, network, {id(u.built.binary_indicator_var): b for u, b in zip(units, built, strict=True)}
    )
    ends: dict[tuple[int, str], tuple[Any, Any]] = {}
    for name, route in network.skeleton.routes.items():
        if not (route or network.matches.streams[name].soft):
            return None
        ends |= _add_stream(milp, network, name, duty)
    for index, unit in enumerate(units):
        hot, cold = (
            ends.get((index, side)) or tuple(value(unit.component(f"{side}_{end}")) for end in ("in", "out"))
            for side in ("hot", "cold")
        )
        relaxed = _widest(network) * (1 - built[index])
        differences = hot[0] - cold[1] + relaxed, hot[1] - cold[0] + relaxed
        for difference in differences:
            milp.addConstr(difference >= unit.match.approach)
        if unit.purchase.owned:
            conductance = overall_u_range(unit.match)[1] * unit.purchase.owned
            milp.addConstr(duty[index] <= conductance * 0.501 * (differences[0] + differences[1]))
    milp.run()
    if units and milp.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return None
    loaded = (unit.with_load(milp.val(kw)) for unit, kw in zip(network.skeleton.units, duty, strict=True))
    chosen = [index for index, choice in enumerate(built) if milp.val(choice) > 0.5]
    return network.skeleton._replace(units=tuple(loaded)).only(chosen).split_by_duty()


def _widest(network: Any) -> float:
    """K: more than any hot side can lie under a cold one, by more than any approach."""
    sides = (*network.matches.hot.values(), *network.matches.cold.values())
    ends = [t + network.case.kelvin_offset for side in sides for t in side.profile.temperature]
    ends += [bound.value for bounds in (network.coldest, network.hottest) for bound in bounds.values()]
    return max(ends) - min(ends) + 2 * max(side.approach for side in sides) + 1


def _linear_cost(unit: Any) -> tuple[float, float]:
    """The cost of the area for a kW in this exchanger, and of building it."""
    purchase, most = unit.purchase, unit.max_duty.value
    if purchase.owned:
        return 0.0, purchase.charge
    law, flux = purchase.law, overall_u_range(unit.match)[0] * (unit.match.approach + NOMINAL_DIFFERENCE)
    return law.area_cost * (most / flux) ** law.area_exponent / most, purchase.charge + law.fixed_cost


def _add_rules(milp: Any, network: Any, columns: dict[int, Any]) -> None:
    for rule in network.rules.component_data_objects(Constraint, active=True):
        form = generate_standard_repn(rule.body, quadratic=False)
        for variable in form.linear_vars:
            if id(variable) not in columns:
                columns[id(variable)] = milp.addVariable(*variable.bounds)
        terms = zip(form.linear_coefs, form.linear_vars, strict=True)
        if form.linear_vars:
            body = milp.qsum(weight * columns[id(variable)] for weight, variable in terms) + form.constant
            milp.addConstr(body <= rule.ub if rule.lb is None else body >= rule.lb)


def _add_stream(
    milp: Any, network: Any, name: str, duty: list[Any]
) -> dict[tuple[int, str], tuple[Any, Any]]:
    """Add a stream's balance, and return its temperatures into and out of each of its units."""
    side, route = network.matches.streams[name], network.skeleton.routes[name]
    lines, whole = best_lines(network, name), network.duty[name].value

    def temperature(heat: Any) -> Any:
        kelvin = milp.addVariable(network.coldest[name].value, network.hottest[name].value)
        for start, slope in lines:
            on_line = start + slope / whole * heat
            milp.addConstr(kelvin <= on_line if side.kind == "hot" else kelvin >= on_line)
        return kelvin

    ends, heat = {}, 0.0
    for step in route:
        after = heat + milp.qsum(duty[index] for index in units_in((step,)))
        for branch in step:
            reached = heat
            for index in branch:
                leaving = after if index == branch[-1] else reached + duty[index]
                ends[index, side.kind], reached = (temperature(reached), temperature(leaving)), leaving
        heat = after
    if route:
        milp.addConstr(heat <= whole if side.soft else heat == whole)
    return ends
