"""What one unit costs, with its penalties. The parts that need no area come first, as they are cheaper."""

import math

from idaes_hen_steam.search.kernels.compiling import kernel, unsigned, wide
from idaes_hen_steam.search.kernels.curves import mean_gap, outlet_temperature, sweep, temperature_at
from idaes_hen_steam.search.kernels.layout import (
    COLD,
    END,
    HOT,
    INSIDE,
    LEAST_DUTY,
    NONE,
    SHARE,
    SHORTFALL,
    SINK,
    TYPICAL_GAP,
    Record,
)
from idaes_hen_steam.search.kernels.penalties import load_row, penalty, stake
from idaes_hen_steam.search.kernels.tables import flow_of, load_of


@kernel
def repiped_sides(net: Record, unit: Record) -> int:
    old = net.existing[unit.reuses]
    return (old.node[HOT] != unit.node[HOT]) + (old.node[COLD] != unit.node[COLD])


@kernel
def cost_of_running(net: Record, load: Record) -> float:
    """Bought utilities, and the limits at the two ends."""
    unit, period = net.units[unsigned(load.slot)], wide(load.period)
    load.violation = 0.0
    if load.duty == 0.0 or unit.kind == SINK:
        return 0.0
    cost = 0.0
    if unit.kind == SHORTFALL or unit.match == net.banned:
        cost = net.shortfall_weight * net.typical_price * net.periods[period].weight * load.duty
        if unit.kind == SHORTFALL:
            return cost
    match = net.matches[unsigned(unit.match)]
    hot, cold = flow_of(net, wide(unit.node[HOT]), period), flow_of(net, wide(unit.node[COLD]), period)
    hot_in, hot_out = temperature_at(net, hot, load.start[HOT]), outlet_temperature(net, hot, load, wide(HOT))
    cold_in = temperature_at(net, cold, load.start[COLD])
    cold_out = outlet_temperature(net, cold, load, wide(COLD))
    load.gap[HOT], load.gap[COLD] = hot_out - cold_in, hot_in - cold_out
    if match.has_shells:
        load.spread, load.ft_shells = math.sqrt((hot_in - hot_out) ** 2 + (cold_out - cold_in) ** 2), 0
    cost += (hot.price + cold.price) * load.duty
    row, price, net.worst = load_row(net, load), stake(net, load.duty, period), 0.0
    for side in range(2):
        cost += penalty(net, row, END + side, match.approach - load.gap[side], price)
        if net.min_share > 0.0:
            cost += penalty(net, row, SHARE + side, TYPICAL_GAP * (net.min_share - load.share[side]), price)
    load.violation = net.worst
    return cost


@kernel
def _fixed_charge(net: Record, unit: Record, match: Record) -> float:
    """That of a new unit's first shell, or of the work on an existing one."""
    charge, least = 0.0, net.token_charge
    if unit.reuses == NONE:
        charge, least, unit.is_change = (
            match.piping + match.law.fixed_cost,
            max(least, net.least_charge),
            True,
        )
    elif repiped_sides(net, unit) > 0:
        charge, unit.is_change = match.piping + repiped_sides(net, unit) * net.repipe_cost, True
    elif unit.moved:
        charge, unit.is_change = net.move_cost, True
    unit.capital, unit.padding = charge, max(0.0, least - charge)
    return charge + unit.padding


@kernel
def greatest_load(net: Record, slot: int) -> Record:
    greatest = load_of(net, slot, wide(0))
    for period in range(1, net.period_count):
        if load_of(net, slot, period).duty > greatest.duty:
            greatest = load_of(net, slot, period)
    return greatest


@kernel
def cost_of_building(net: Record, slot: int) -> float:
    """All but the area."""
    unit = net.units[unsigned(slot)]
    unit.is_change, unit.violation, unit.capital, unit.padding = False, 0.0, 0.0, 0.0
    if unit.running == 0 or unit.kind == SINK:
        return 0.0
    cost = 0.0
    if unit.kind == SHORTFALL or unit.match == net.banned:
        cost = net.shortfall_weight * 0.1 * net.typical_cost
        if unit.kind == SHORTFALL:
            return cost
    match = net.matches[unsigned(unit.match)]
    cost += _fixed_charge(net, unit, match)
    if match.least_duty > 0.0:
        load = greatest_load(net, slot)
        lack = TYPICAL_GAP * (1.0 - load.duty / match.least_duty)
        price = net.linear_penalty * (load.duty + 0.2 * net.typical_duty)
        cost += penalty(net, load_row(net, load), wide(LEAST_DUTY), lack, price)
        unit.violation = max(lack, 0.0)
    return cost


@kernel
def measure_area(net: Record, unit: Record, load: Record) -> float:
    """Set the area that a load needs. Returns the penalty on the approach inside the unit."""
    match, period = net.matches[unsigned(unit.match)], wide(load.period)
    hot, cold = flow_of(net, wide(unit.node[HOT]), period), flow_of(net, wide(unit.node[COLD]), period)
    stated = match.resistance
    if unit.reuses != NONE and net.existing[unit.reuses].resistance > 0.0 and repiped_sides(net, unit) == 0:
        stated = net.existing[unit.reuses].resistance
    if not (hot.is_curved or cold.is_curved):
        floor = 0.5 * match.approach
        gap = mean_gap(match.chen, max(load.gap[HOT], floor), max(load.gap[COLD], floor))
        load.area = load.duty * (stated if stated > 0.0 else hot.resistance + cold.resistance) / gap
        return 0.0
    load.area = sweep(net, load, hot, cold, match, stated)
    row, price, net.worst, cost = load_row(net, load), stake(net, load.duty, period), load.violation, 0.0
    for limit in range(INSIDE, SHARE):
        cost += penalty(net, row, limit, match.approach - net.least_gaps[limit - INSIDE], price)
    load.violation = net.worst
    return cost
