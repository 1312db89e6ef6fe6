"""What one unit costs, with its penalties. The part that needs no area comes first, as it is cheaper."""

import math

from idaes_hen_steam.search.kernels.compiling import kernel, wide
from idaes_hen_steam.search.kernels.curves import mean_gap, sweep, temperature_at
from idaes_hen_steam.search.kernels.layout import (
    AREA,
    AREA_TOLERANCE,
    COLD,
    END,
    HOT,
    INSIDE,
    LEAST_DUTY,
    NONE,
    SHORTFALL,
    SINK,
    TYPICAL_GAP,
    Record,
)

NEGLIGIBLE = 1e-8  # K
FULL_SHELL = 1 - 2e-5  # of `max_area`, so that what is tolerated never asks for another shell
FORGIVEN = 5e-3  # the share by which a unit that is given may be too small, and is then left to the polish


@kernel
def _linear_weight(net: Record, unit: Record) -> float:
    return net.linear_penalty * (unit.duty + 0.2 * net.typical_duty)


@kernel
def _penalty(net: Record, slot: int, limit: int, violation: float) -> float:
    unit = net.units[slot]
    unit.violation = max(unit.violation, violation - (limit == AREA) * AREA_TOLERANCE)
    if net.is_polishing:
        net.violations[slot, limit] = violation
        return net.quadratic_penalty * max(0.0, violation + net.margins[slot, limit]) ** 2
    return violation * _linear_weight(net, unit) if violation > NEGLIGIBLE else 0.0


@kernel
def repiped_sides(net: Record, unit: Record) -> int:
    old = net.existing[unit.reuses]
    return (old.node[HOT] != unit.node[HOT]) + (old.node[COLD] != unit.node[COLD])


@kernel
def _fixed_charge(net: Record, unit: Record, match: Record) -> float:
    """That of a new unit's first shell, or of the work on an existing one."""
    charge, least = match.piping, net.token_charge
    if unit.reuses == NONE:
        charge, least, unit.is_change = charge + match.law.fixed_cost, max(least, net.least_charge), True
    elif repiped_sides(net, unit) > 0:
        charge, unit.is_change = charge + repiped_sides(net, unit) * net.repipe_cost, True
    elif unit.moved:
        charge, unit.is_change = charge + net.move_cost, True
    unit.padding = max(0.0, least - charge)
    return charge + unit.padding


@kernel
def cost_without_area(net: Record, slot: int) -> float:
    unit = net.units[slot]
    unit.is_change, unit.violation, unit.padding = False, 0.0, 0.0
    if unit.duty == 0.0 or unit.kind == SINK:
        return 0.0
    cost = 0.0
    if unit.kind == SHORTFALL or unit.match == net.banned:
        cost = net.shortfall_weight * (0.1 * net.typical_cost + net.typical_price * unit.duty)
        if unit.kind == SHORTFALL:
            return cost
    match, hot, cold = net.matches[unit.match], net.nodes[unit.node[HOT]], net.nodes[unit.node[COLD]]
    cost += _fixed_charge(net, unit, match) + match.price * unit.duty
    hot_end = unit.start[HOT] + unit.duty / unit.share[HOT]
    cold_end = unit.start[COLD] + unit.duty / unit.share[COLD]
    unit.gap[HOT] = temperature_at(net, hot, hot_end) + hot.span - temperature_at(net, cold, unit.start[COLD])
    unit.gap[COLD] = (
        temperature_at(net, hot, unit.start[HOT]) - temperature_at(net, cold, cold_end) - cold.span
    )
    for side in range(2):
        cost += _penalty(net, slot, END + side, match.approach - unit.gap[side])
    if match.least_duty > 0.0:
        cost += _penalty(net, slot, wide(LEAST_DUTY), TYPICAL_GAP * (1.0 - unit.duty / match.least_duty))
    return cost


@kernel
def _price(law: Record, area: float, shells: int) -> float:
    if shells == 0 or area <= 0.0:
        return shells * law.fixed_cost
    if law.area_exponent == 1.0:
        return shells * law.fixed_cost + law.area_cost * area
    return shells * (law.fixed_cost + law.area_cost * math.exp(law.area_exponent * math.log(area / shells)))


@kernel
def _overload(law: Record, area: float, existing: float, shells: int) -> float:
    room = existing + shells * law.max_area * FULL_SHELL if shells > 0 else existing
    return TYPICAL_GAP * math.log(area / room)


@kernel
def _cost_of_shells(net: Record, slot: int, law: Record, area: float) -> float:
    """Annealing chooses between the shells that the area needs and a penalty for doing with one fewer.

    At other times no more are bought than were chosen, and the area is a limit like the approach.
    """
    unit, owned, usable, fewest = net.units[slot], 0.0, 0.0, 1
    if unit.reuses != NONE:
        owned, usable, fewest = net.existing[unit.reuses].area, net.existing[unit.reuses].usable, 0
    shells = fewest
    if area > usable:
        shells = 1 + int(min((area - owned) / (law.max_area * FULL_SHELL), 1e9))
    if not net.is_annealing and unit.shells != NONE:
        shells = max(min(shells, wide(unit.shells)), fewest)
    elif shells > fewest:
        overload = _overload(law, area, usable if shells == 1 else owned, shells - 1)
        if net.is_annealing:
            saving = _price(law, area - owned, shells) - _price(law, area - owned, shells - 1)
            if shells == 1 and not unit.is_change and net.new_tally.changes >= net.max_changes:
                saving += net.change_penalty
            shells -= overload < AREA_TOLERANCE or overload * _linear_weight(net, unit) < saving
        else:
            shells -= overload < TYPICAL_GAP * FORGIVEN
    unit.shells = shells
    cost = _price(law, area - owned, shells) - fewest * law.fixed_cost
    if shells > 0 and not unit.is_change:
        unit.is_change = True
        net.new_tally.changes += 1
    if net.is_polishing or area > usable:
        overload = _overload(law, area, usable if shells == 0 else owned, shells)
        cost += _penalty(net, slot, wide(AREA), max(overload, -TYPICAL_GAP))
    return cost


@kernel
def cost_of_area(net: Record, slot: int) -> float:
    unit = net.units[slot]
    match, cost = net.matches[unit.match], 0.0
    if match.is_curved:
        area = sweep(net, unit, match)
        for limit in range(INSIDE, LEAST_DUTY):
            cost += _penalty(net, slot, limit, match.approach - net.least_gaps[limit - INSIDE])
    else:
        floor = 0.5 * match.approach
        gap = mean_gap(match, max(unit.gap[HOT], floor), max(unit.gap[COLD], floor))
        area = unit.duty * match.resistance / gap
    law = net.added_law if net.has_added_law and unit.reuses != NONE else match.law
    if unit.reuses == NONE and law.max_area == math.inf:
        unit.shells = 1
        return cost + _price(law, area, wide(1)) - law.fixed_cost
    return cost + _cost_of_shells(net, slot, law, area)
