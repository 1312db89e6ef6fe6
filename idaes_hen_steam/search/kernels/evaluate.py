"""What a move costs. Only the streams it touched are walked, and only the loads that changed are sized."""

import math

from idaes_hen_steam.search.kernels.circuits import circuits_change
from idaes_hen_steam.search.kernels.compiling import kernel, unsigned, wide
from idaes_hen_steam.search.kernels.costs import cost_of_building, cost_of_running, measure_area
from idaes_hen_steam.search.kernels.edits import book, disturb, save_account
from idaes_hen_steam.search.kernels.flows import follow_streams
from idaes_hen_steam.search.kernels.journal import commit
from idaes_hen_steam.search.kernels.layout import NONE, SINK, TYPICAL_GAP, UTILITY, Record
from idaes_hen_steam.search.kernels.penalties import greater, penalty, run_row
from idaes_hen_steam.search.kernels.planes import site_change
from idaes_hen_steam.search.kernels.shells import cost_of_shells
from idaes_hen_steam.search.kernels.tables import load_of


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
def _change_without_areas(net: Record) -> float:
    """As if no unit that changed needed any area."""
    change, tally, recount = 0.0, net.new_tally, False
    for index in range(net.saved_load_count):
        before = net.saved_loads[index]
        load = load_of(net, wide(before.slot), wide(before.period))
        load.cost = cost_of_running(net, load)
        change += load.cost - before.cost
    for index in range(net.saved_unit_count):
        slot, old = wide(net.saved_slots[index]), net.saved_units[index]
        unit = net.units[unsigned(slot)]
        unit.cost = cost_of_building(net, slot)
        change += unit.cost - old.cost
        tally.changes += wide(unit.is_change) - wide(old.is_change)
        if (unit.running > 0) != (old.running > 0) and unit.kind < SINK:
            tally.units += 1 if unit.running > 0 else -1
            recount |= net.matches[unsigned(unit.match)].required
    if recount:
        tally.missing = _count_missing(net)
    return change


@kernel
def _cost_of_area(net: Record, slot: int) -> float:
    unit, inside, area = net.units[unsigned(slot)], 0.0, 0.0
    for period in range(net.period_count):
        load = load_of(net, slot, period)
        if load.duty > 0.0:
            if load.saved:
                cost = measure_area(net, unit, load)
                load.cost, inside = load.cost + cost, inside + cost
            area = greater(net, area, load.area)
    cost = cost_of_shells(net, slot, area)
    unit.cost += cost
    return cost + inside


@kernel
def _overspending_change(net: Record) -> float:
    """Also tells the site how much of the limit on capital is taken."""
    tally = net.new_tally
    for index in range(net.saved_unit_count):
        tally.capital += net.units[net.saved_slots[index]].capital - net.saved_units[index].capital
    save_account(net, net.account_count - 1, wide(0)).load = tally.capital
    excess = TYPICAL_GAP * (tally.capital - net.capital_limit) / net.typical_cost
    row, price = run_row(net, net.circuit_count, wide(0)), net.linear_penalty * net.typical_duty
    tally.overspending = penalty(net, row, wide(0), excess, price)
    return tally.overspending - net.tally.overspending


@kernel
def cost_change(net: Record, limit: float) -> float:
    """The cost of the edits in hand. Once that is sure to pass `limit`, some figure above it."""
    follow_streams(net)
    net.work += (net.saved_unit_count * (7 + net.period_count) + 8 * net.saved_load_count) // 2
    net.new_tally = net.tally
    change = _change_without_areas(net) - _rule_cost(net, net.tally)
    if net.circuit_count > 0:
        change += circuits_change(net)
    if net.capital_limit < math.inf:  # Then less area may make the site cheaper too, and nothing is sure.
        limit = math.inf
    else:
        change += site_change(net)
    limit -= _rule_cost(net, net.new_tally)
    for index in range(net.saved_unit_count):
        if change > limit:
            return math.inf
        slot = wide(net.saved_slots[index])
        if net.units[unsigned(slot)].running > 0 and net.units[unsigned(slot)].kind < SINK:
            change += _cost_of_area(net, slot)
    if net.capital_limit < math.inf:
        change += _overspending_change(net)
        change += site_change(net)
    return change + _rule_cost(net, net.new_tally)


@kernel
def _touch_everything(net: Record) -> None:
    """Have the whole network costed again from nothing, as is needed after the penalties or prices change."""
    tally, net.site_touched, net.is_yearly = net.tally, True, True
    for index in range(net.account_count * net.period_count):
        net.accounts[index].load, net.accounts[index].count = 0.0, 0
    for plane in range(net.plane_count):
        net.plane_costs[plane] = net.plane_offsets[plane]
    tally.units, tally.changes, tally.missing, tally.capital = 0, 0, _count_missing(net), 0.0
    for index in range(net.circuit_count):
        net.circuits[index].touched = True
        tally.capital += net.circuits[index].bill.capital
    for slot in range(net.slot_count):
        unit = net.units[slot]
        if unit.running == 0:
            continue
        disturb(net, slot)
        tally.units += unit.kind < SINK
        tally.changes += unit.is_change
        tally.capital += unit.capital
        for period in range(net.period_count if unit.kind == UTILITY else 0):
            duty = load_of(net, slot, period).duty
            book(net, unit, period, duty, wide(duty > 0.0))


@kernel
def refresh(net: Record) -> None:
    _touch_everything(net)
    cost_change(net, math.inf)
    commit(net)
