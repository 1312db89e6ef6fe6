"""The equations that tie a network's exchangers together."""

from collections.abc import Mapping
from typing import Any

from pyomo.environ import Constraint, value
from pyomo.environ import units as u

from idaes_hen_steam.unit_models.network.exchanger import set_free
from idaes_hen_steam.unit_models.network.layout import Slot


def build_balances(network: Any) -> None:
    """Fill `network.balances` for the present candidates. With none, the streams are left unserved."""
    block, units, layout = network.balances, network.exchanger, network.layout
    dollars = u.USD_2020 / u.year
    prices = {name: utility.price * dollars / u.kW for name, utility in layout.utilities.items()}
    bought = [prices[name] * unit.duty for slot, unit in units.items() for name in slot[:2] if name in prices]
    block.utility_total = Constraint(expr=network.utility_cost == sum(bought))
    block.exchanger_total = Constraint(
        expr=network.exchanger_cost == sum(unit.cost for unit in units.values())
    )
    if not network.candidates:
        return
    block.level_total = Constraint(
        network.levels,
        rule=lambda _, level: network.level_duty[level] == sum(units[s].duty for s in units if s[0] == level),
    )
    block.stream_total = Constraint(network.streams)
    block.mixing, block.split, block.one_utility = (Constraint(network.junctions) for _ in range(3))
    for name, route in layout.routes(network.candidates).items():
        _add_stream(network, name, route)


def _add_stream(network: Any, name: str, route: Mapping[int, list[Slot]]) -> None:
    block, layout, kind = network.balances, network.layout, network.layout.streams[name].kind
    every_duty = [network.exchanger[slot].duty for slots in route.values() for slot in slots]
    block.stream_total[name] = network.duty[name] == sum(every_duty)
    arriving = network.t_supply[name]
    for position, slots in route.items():
        units = [network.exchanger[slot] for slot in slots]
        here = network.temperature[name, position]
        block.mixing[name, position] = here == arriving
        change = network.change_for(name, sum(unit.duty for unit in units))
        arriving = here - change if kind == "hot" else here + change
        if len(units) > 1 and name in network.sensible_streams:
            block.split[name, position] = sum(unit.component(f"{kind}_fraction") for unit in units) <= 1
        utilities = [network.exchanger[slot] for slot in slots if layout.unit_class(*slot[:2]) != "process"]
        if len(utilities) > 1:
            block.one_utility[name, position] = (
                sum(unit.built.binary_indicator_var for unit in utilities) <= 1
            )


def set_balances(network: Any, duties: Mapping[Slot, float]) -> None:
    """Calculate the stream temperatures, the steam loads and the cost of utilities from the duties."""
    layout = network.layout
    for name, route in layout.routes(network.candidates).items():
        temperature = network.t_supply[name].value
        per_kw = (network.t_target[name].value - temperature) / value(network.duty[name])
        for position, slots in route.items():
            set_free(network.temperature[name, position], temperature)
            temperature += per_kw * sum(duties.get(slot, 0.0) for slot in slots)
    taken = dict.fromkeys([*layout.hot, *layout.cold], 0.0)
    for (hot, cold, _), duty in duties.items():
        taken[hot] += duty
        taken[cold] += duty
    for level in network.levels:
        set_free(network.level_duty[level], taken[level])
    set_free(network.utility_cost, sum(row.price * taken[name] for name, row in layout.utilities.items()))
