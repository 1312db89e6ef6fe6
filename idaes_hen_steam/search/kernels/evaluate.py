"""What a move costs. Only the streams it touched are walked, and only the units that changed are sized."""

import numpy as np

from idaes_hen_steam.search.kernels.compiling import kernel, wide
from idaes_hen_steam.search.kernels.costs import cost_of_area, cost_without_area
from idaes_hen_steam.search.kernels.edits import commit, save_plant, save_unit, touch
from idaes_hen_steam.search.kernels.flows import follow_streams
from idaes_hen_steam.search.kernels.layout import NONE, SINK, Record


@kernel
def _plant_cost(net: Record) -> float:
    """The least, over the plans, of the greatest plane; and the surcharges."""
    cheapest, plan, row, at_kink = np.inf if net.plane_count else 0.0, -np.inf, 0, False
    while row < net.plane_count:
        plane = net.planes[row]
        cost = plane.offset
        for index in range(net.account_count):
            cost += plane.prices[index] * net.accounts[index].load
        overlap = net.softness - abs(cost - plan)
        plan = max(plan, cost)
        if overlap > 0.0:
            plan, at_kink = plan + overlap * overlap / (4 * net.softness), True
        row += 1
        net.work += 1
        if row == plane.next_plan or plan >= cheapest:
            if plan < cheapest:
                cheapest, net.at_kink = plan, at_kink
            plan, row, at_kink = -np.inf, plane.next_plan, False
    for index in range(net.account_count):
        cheapest += net.accounts[index].load * net.accounts[index].surcharge
    return cheapest


@kernel
def _count_missing(net: Record) -> int:
    missing = 0
    for index in range(net.required_count):
        stream = net.nodes[net.required[index, 0]]
        slot = wide(stream.first)
        while slot != NONE and net.units[slot].match != net.required[index, 1]:
            slot = wide(net.units[slot].next[stream.side])
        missing += slot == NONE
    return missing


@kernel
def _rule_cost(net: Record, tally: Record) -> float:
    broken = max(0, tally.units - net.max_units) + tally.missing
    return net.rule_penalty * broken + net.change_penalty * max(0, tally.changes - net.max_changes)


@kernel
def cost_change(net: Record, limit: float) -> float:
    """The cost of the edits in hand. Once that is sure to pass `limit`, some figure above it."""
    follow_streams(net)
    net.work += 8 * net.saved_count
    change = 0.0
    if net.plant_saved:
        net.plant_cost = _plant_cost(net)
        change = net.plant_cost - net.saved_plant_cost
    net.new_tally = net.tally
    tally, recount = net.new_tally, False
    for index in range(net.saved_count):
        slot, before = wide(net.saved_slots[index]), net.saved_units[index]
        unit = net.units[slot]
        unit.cost = cost_without_area(net, slot)
        change += unit.cost - before.cost
        tally.changes += wide(unit.is_change) - wide(before.is_change)
        if (unit.duty > 0.0) != (before.duty > 0.0) and unit.kind < SINK:
            tally.units += 1 if unit.duty > 0.0 else -1
            recount |= net.matches[unit.match].required
    if recount:
        tally.missing = _count_missing(net)
    change -= _rule_cost(net, net.tally)
    limit -= _rule_cost(net, tally)
    for index in range(net.saved_count):
        if change > limit:
            return np.inf
        slot = wide(net.saved_slots[index])
        unit = net.units[slot]
        if unit.duty > 0.0 and unit.kind < SINK:
            cost = cost_of_area(net, slot)
            unit.cost += cost
            change += cost
    return change + _rule_cost(net, tally)


@kernel
def refresh(net: Record) -> None:
    """Cost every unit again, as is needed after the penalties change."""
    save_plant(net)
    for index in range(net.account_count):
        net.accounts[index].load = 0.0
    net.tally.units = net.tally.changes = 0
    net.tally.missing = _count_missing(net)
    for stream in range(net.stream_count):
        touch(net, stream)
        side, slot = net.nodes[stream].side, wide(net.nodes[stream].first)
        while slot != NONE:
            unit = net.units[slot]
            if not unit.saved:
                save_unit(net, slot)
                net.tally.units += unit.kind < SINK
                net.tally.changes += unit.is_change
                match = net.matches[unit.match]
                if match.account != NONE:
                    net.accounts[match.account].load += match.weight * unit.duty
            slot = wide(unit.next[side])
    cost_change(net, np.inf)
    commit(net)
