"""The equations that tie a network's exchangers together, along the routes of its skeleton."""

from typing import Any

from pyomo.environ import Constraint, ConstraintList, Var, value
from pyomo.environ import units as u

from idaes_hen_steam.core.network import Route, units_in
from idaes_hen_steam.unit_models.network.values import holds, set_free


def build_balances(network: Any) -> None:
    """Fill `network.balances`. With no candidates the streams are left unserved, and the steam loads free."""
    block, units, routes = network.balances, network.units, network.skeleton.routes
    dollars = u.USD_2020 / u.year
    bought = sum(unit.match.price * dollars / u.kW * unit.duty for unit in units if unit.match.price)
    block.utility_total = Constraint(expr=network.utility_cost == bought, doc="Price times duty")
    block.exchanger_total = Constraint(
        expr=network.exchanger_cost == sum(unit.cost for unit in units), doc="The sum over the exchangers"
    )
    if not units and not all(side.soft for side in network.matches.streams.values()):
        return
    emitted = sum(unit.match.co2 * u.tonne / u.year / u.kW * unit.duty for unit in units if unit.match.co2)
    block.co2_total = Constraint(expr=network.utility_co2 == emitted, doc="Of the bought utilities")
    block.level_total = Constraint(network.levels, doc="A level's load is that of its heaters")
    block.generation_total = Constraint(network.levels, doc="A level gains the heat of its generators")
    for level in network.levels:
        block.level_total[level] = network.level_duty[level] == _duty_of(network, "hot", level)
        if level in network.matches.cold:
            block.generation_total[level] = network.level_generation[level] == _duty_of(
                network, "cold", level
            )

    branched = {name: route for name, route in routes.items() if name not in network.level_streams}
    steps = [(name, number) for name, route in branched.items() for number in range(len(route))]
    in_series = [(n, s, b) for n, s in steps for b, branch in enumerate(routes[n][s]) if len(branch) > 1]
    block.progress = Var(steps, bounds=(-1e-3, 1.001), initialize=0, doc="Of the mixed stream, before a step")
    block.share = Var(
        in_series, bounds=(0, 1), initialize=0, doc="Of the stream, in a branch of several units"
    )
    block.stream_total = Constraint(
        network.streams, doc="A stream exchanges its duty; a soft one, at most that"
    )
    block.mixing = Constraint(steps, doc="Branches mix by adding their heat")
    block.split = ConstraintList(doc="The branches carry at most the whole stream")
    for name, route in routes.items():
        exchanged = sum(units[index].duty for index in units_in(route))
        if not network.matches.streams[name].soft:
            block.stream_total[name] = network.duty[name] == exchanged
        elif route:
            block.stream_total[name] = exchanged <= network.duty[name]
    for name, route in branched.items():
        _add_route(network, name, route)


def _duty_of(network: Any, side: str, name: str) -> Any:
    return sum(unit.duty for unit in network.units if getattr(unit.match, side).name == name)


def _add_route(network: Any, name: str, route: Route) -> None:
    block, side, candidates = network.balances, network.matches.streams[name].kind, network.units
    arriving: Any = 0
    for number, step in enumerate(route):
        mixed = block.progress[name, number]
        block.mixing[name, number] = 100 * mixed == 100 * arriving
        arriving, shares = mixed, []
        for place, branch in enumerate(step):
            units = [candidates[index] for index in branch]
            fraction = units[0].component(f"{side}_fraction")
            shares.append(block.share[name, number, place] if len(branch) > 1 else fraction)
            reached = mixed
            for unit in units:
                unit.component(f"{side}_start").set_value(reached)
                reached = reached + unit.component(f"{side}_advance")
                arriving = arriving + unit.component(f"{side}_effect")
                unit.built.del_component(f"{side}_share")
                if len(branch) > 1:
                    same = Constraint(
                        expr=unit.component(f"{side}_fraction") == shares[-1], doc="Its branch's"
                    )
                    unit.built.add_component(f"{side}_share", same)
        if len(step) > 1:
            block.split.add(sum(shares) <= 1)


def set_balances(network: Any) -> None:
    """Calculate the streams' progress, the steam loads and what is bought from the exchangers' loads."""
    block, units = network.balances, network.units
    for (name, number), progress in block.progress.items() if block.component("progress") is not None else ():
        side, route = network.matches.streams[name].kind, network.skeleton.routes[name]
        set_free(progress, sum(units[i].component(f"{side}_effect").value for i in units_in(route[:number])))
        for place, branch in enumerate(route[number]):
            if len(branch) > 1:
                shares = (
                    units[i].component(f"{side}_fraction").value for i in branch if holds(units[i].built)
                )
                set_free(block.share[name, number, place], next(shares, 0.0))
    for level in network.levels:
        set_free(network.level_duty[level], value(_duty_of(network, "hot", level)))
        set_free(network.level_generation[level], value(_duty_of(network, "cold", level)))
    set_free(network.utility_cost, sum(unit.match.price * unit.duty.value for unit in units))
    set_free(network.utility_co2, sum(unit.match.co2 * unit.duty.value for unit in units))
