"""What a move costs. Only the streams it touched are walked, and only the units that changed are sized."""

import math

import numpy as np

from idaes_hen_steam.search.kernels.edits import commit, save_steam, save_unit, touch
from idaes_hen_steam.search.kernels.layout import COLD, HOT, NONE, SHORTFALL, Record, kernel, wide

ROUNDING = 1e-11  # K
NO_STEAM = 1e-9  # of a typical duty


@kernel
def _walk_inlets(net: Record, stream: Record) -> None:
    """Branches mix after each position, so the inlet temperatures depend on the duties alone."""
    side, slot = stream.side, wide(stream.first)
    slope = stream.slope if side == COLD else -stream.slope
    position, inlet, mixed = NONE, stream.supply, stream.supply
    while slot != NONE:
        unit = net.units[slot]
        if unit.position != position:
            position, inlet = unit.position, mixed
        if abs(unit.inlet[side] - inlet) > ROUNDING:
            save_unit(net, slot).inlet[side] = inlet
        mixed += slope * unit.duty
        slot = wide(unit.next[side])


@kernel
def _claim(net: Record, unit: Record, side: int) -> float:
    """A branch's claim on the flow: the least flow that keeps its approach, times its bias.

    Unbiased shares in this proportion are feasible whenever any shares are.
    """
    room = unit.inlet[HOT] - unit.inlet[COLD] - net.min_approach
    return unit.bias[side] * unit.duty / max(room, 0.02 * net.min_approach + 0.01)


@kernel
def _walk_splits(net: Record, stream: Record) -> None:
    side, slot = wide(stream.side), wide(stream.first)
    while slot != NONE:
        head = net.units[slot]
        end, claims = wide(head.next[side]), 0.0
        while end != NONE and net.units[end].position == head.position:
            claims += _claim(net, net.units[end], side)
            end = wide(net.units[end].next[side])
        is_split = claims > 0.0
        if is_split:
            claims += _claim(net, head, side)
        while slot != end:
            unit = net.units[slot]
            share, change = 1.0, stream.slope * unit.duty
            if is_split:
                share = _claim(net, unit, side) / claims
                change /= share
            if abs(unit.change[side] - change) > ROUNDING or unit.share[side] != share:
                save_unit(net, slot)
                unit.share[side], unit.change[side] = share, change
            slot = wide(unit.next[side])


@kernel
def approach(unit: Record, side: int) -> float:
    """The temperature difference at the end where this side leaves."""
    return unit.inlet[HOT] - unit.inlet[COLD] - unit.change[side]


@kernel
def _cost_without_area(net: Record, unit: Record) -> float:
    if unit.duty == 0.0:
        return 0.0
    is_banned = unit.node[HOT] == net.banned[HOT] and unit.node[COLD] == net.banned[COLD]
    if unit.law == SHORTFALL or is_banned:
        return net.shortfall_weight * (0.1 * net.typical_cost + net.typical_price * unit.duty)
    cost = max(net.laws[unit.law].fixed_cost, net.least_charge) + unit.price * unit.duty
    for side in range(2):
        violation = net.min_approach + unit.margin[side] - approach(unit, side)
        if violation > 1e3 * ROUNDING:
            weight = net.linear_penalty * (unit.duty + 0.2 * net.typical_duty)
            cost += violation * (weight + net.quadratic_penalty * violation)
    return cost


@kernel
def _area_cost(net: Record, unit: Record) -> float:
    floor = 0.5 * net.min_approach
    one, other = max(approach(unit, wide(HOT)), floor), max(approach(unit, wide(COLD)), floor)
    if net.chen:
        log_area = math.log((unit.duty * unit.resistance) ** 3 / (0.5 * one * other * (one + other))) / 3
    elif abs(one - other) < 1e-5 * one:
        log_area = math.log(unit.duty * unit.resistance / (0.5 * (one + other)))
    else:
        log_area = math.log(unit.duty * unit.resistance * math.log(one / other) / (one - other))
    law = net.laws[unit.law]
    return law.area_cost * math.exp(law.area_exponent * log_area)


@kernel
def _steam_cost(net: Record) -> float:
    load = surcharge = 0.0
    for index in range(net.level_count):
        load += net.levels[index].load
        surcharge += net.levels[index].load * net.levels[index].surcharge
    if load < NO_STEAM * net.typical_duty:
        return 0.0
    cheapest, plan = np.inf, -np.inf
    for row in range(net.tariff_count):
        tariff = net.tariffs[row]
        cost = tariff.offset
        for index in range(net.level_count):
            cost += tariff.prices[index] * net.levels[index].load
        plan = max(plan, cost)
        if tariff.ends_plan:
            cheapest, plan = min(cheapest, plan), -np.inf
    return cheapest + surcharge


@kernel
def cost_change(net: Record, limit: float) -> float:
    """The cost of the edits in hand. Once that is sure to pass `limit`, some figure above it."""
    for index in range(net.touched_count):
        _walk_inlets(net, net.nodes[net.touched[index]])
    for index in range(net.saved_count):
        unit = net.units[net.saved_slots[index]]
        for side in range(2):
            if unit.share[side] < 1.0:
                touch(net, wide(unit.node[side]))
    for index in range(net.touched_count):
        _walk_splits(net, net.nodes[net.touched[index]])

    net.work += net.saved_count
    change = 0.0
    if net.steam_saved:
        net.steam_cost = _steam_cost(net)
        change = net.steam_cost - net.saved_steam_cost
    for index in range(net.saved_count):
        unit = net.units[net.saved_slots[index]]
        unit.cost = _cost_without_area(net, unit)
        change += unit.cost - net.saved_units[index].cost
    for index in range(net.saved_count):
        if change > limit:
            break
        unit = net.units[net.saved_slots[index]]
        if unit.duty > 0.0 and unit.law != SHORTFALL:
            area_cost = _area_cost(net, unit)
            unit.cost += area_cost
            change += area_cost
    return change


@kernel
def refresh(net: Record) -> None:
    """Cost every unit again, as is needed after the penalties change, and keep the edits in hand."""
    save_steam(net)
    for index in range(net.level_count):
        net.levels[index].load = 0.0
    for stream in range(net.stream_count):
        touch(net, stream)
        side, slot = net.nodes[stream].side, wide(net.nodes[stream].first)
        while slot != NONE:
            unit = save_unit(net, slot)
            level = net.nodes[unit.node[HOT]].level
            if level != NONE:
                net.levels[level].load += unit.duty
            slot = wide(unit.next[side])
    cost_change(net, np.inf)
    commit(net)
