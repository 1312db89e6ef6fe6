"""The shells that a unit buys, and their price.

Annealing chooses between the shells that the loads need and a penalty for doing with fewer. At other times no
more are bought than were chosen, and the area and Ft are limits like the approach.
"""

import math

from idaes_hen_steam.search.kernels.compiling import kernel, truth, unsigned, wide
from idaes_hen_steam.search.kernels.curves import mean_gap
from idaes_hen_steam.search.kernels.layout import (
    AREA,
    AREA_TOLERANCE,
    COLD,
    FT,
    HOT,
    NONE,
    TYPICAL_GAP,
    Record,
)
from idaes_hen_steam.search.kernels.penalties import greater, load_row, penalty, stake
from idaes_hen_steam.search.kernels.tables import load_of

FULL_SHELL = 1 - 2e-5  # of `max_area`, so that what is tolerated never asks for another shell
FORGIVEN = (
    5e-3 * TYPICAL_GAP
)  # by which a unit that is given may break a limit, and is then left to the polish
BRINK = 1 - 1e-9  # where the shells can no longer do the duty, and Ft goes on falling along a tangent
CLIFF = 0.4  # an Ft under which one more shell may gain nothing, although several would
MOST_SHELLS = 30_000  # in series: a load keeps their number in 16 bits
MOST_ADDED_AT_ONCE = 12


@kernel
def law_cost(law: Record, area: float, shells: int) -> float:
    if shells == 0 or area <= 0.0:
        return shells * law.fixed_cost
    if law.area_exponent == 1.0:
        return shells * law.fixed_cost + law.area_cost * area
    return shells * (law.fixed_cost + law.area_cost * math.exp(law.area_exponent * math.log(area / shells)))


@kernel
def _ft(load: Record, match: Record, shells: int) -> float:
    """Bowman's correction for 1-2 shells in series, in the form of `core.sizing.ft`."""
    if load.ft_shells != shells:
        load.ft, load.ft_shells = 1.0, shells
        if load.spread > 1e-6:
            one, other = max(load.gap[HOT], 0.5 * match.approach), max(load.gap[COLD], 0.5 * match.approach)
            scale = 0.5 / (shells * mean_gap(truth(False), one, other))
            length, taper = load.spread * scale, (one - other) * scale
            closeness = length * (math.tanh(taper) / taper if abs(taper) > 1e-9 else 1.0)
            beyond = max(closeness - BRINK, 0.0) / (1.0 - BRINK * BRINK)
            load.ft = length / (math.atanh(min(closeness, BRINK)) + beyond)
    return load.ft


@kernel
def _owned_area(net: Record, unit: Record) -> float:
    return 0.0 if unit.reuses == NONE else net.existing[unit.reuses].area


@kernel
def _correction(net: Record, unit: Record, load: Record, bought: int) -> float:
    match = net.matches[unsigned(unit.match)]
    if not match.has_shells:
        return 1.0
    return _ft(load, match, bought + (0 if unit.reuses == NONE else net.existing[unit.reuses].shells))


@kernel
def _needed_area(net: Record, slot: int, bought: int) -> float:
    """The most of any period. Leaves the least Ft in `least_ft`."""
    unit, area, net.least_ft = net.units[unsigned(slot)], 0.0, 1.0
    for period in range(net.period_count):
        load = load_of(net, slot, period)
        if load.duty > 0.0:
            ft = _correction(net, unit, load, bought)
            area, net.least_ft = greater(net, area, load.area / ft), min(net.least_ft, ft)
    return area


@kernel
def _room(net: Record, unit: Record, law: Record, bought: int) -> float:
    if bought == 0:
        return net.existing[unit.reuses].usable
    return _owned_area(net, unit) + bought * law.max_area * FULL_SHELL


@kernel
def _limits_cost(net: Record, slot: int, law: Record, bought: int, is_trial: bool) -> float:
    """The penalties on the area and on Ft. A trial prices them as annealing does, and records nothing."""
    unit, cost = net.units[unsigned(slot)], 0.0
    match, room = net.matches[unsigned(unit.match)], _room(net, unit, law, bought)
    min_ft = match.min_ft if unit.is_change or bought > 0 else 0.0
    allowance = AREA_TOLERANCE if net.is_annealing else FORGIVEN
    for period in range(net.period_count):
        load = load_of(net, slot, period)
        if load.duty == 0.0:
            continue
        ft, price = _correction(net, unit, load, bought), stake(net, load.duty, period)
        fullness, lack = load.area / (ft * room), TYPICAL_GAP * (min_ft - ft)
        is_near = fullness > (0.5 if net.is_polishing else 1.0)
        overload = TYPICAL_GAP * math.log(fullness) if is_near else -TYPICAL_GAP
        if is_trial:
            cost += price * (overload * (overload > allowance) + lack * (lack > allowance))
        else:
            unit.violation = max(unit.violation, overload - AREA_TOLERANCE, lack)
            cost += penalty(net, load_row(net, load), wide(AREA), overload, price)
            cost += penalty(net, load_row(net, load), wide(FT), lack, price)
    return cost


@kernel
def _trial_cost(net: Record, slot: int, law: Record, bought: int) -> float:
    unit = net.units[unsigned(slot)]
    cost = law_cost(law, _needed_area(net, slot, bought) - _owned_area(net, unit), bought)
    cost += bought * max(0.0, net.token_charge - law.fixed_cost) * net.matches[unit.match].has_shells
    if bought > 0 and not unit.is_change and net.new_tally.changes >= net.max_changes:
        cost += net.change_penalty
    return cost + _limits_cost(net, slot, law, bought, truth(True))


@kernel
def _enough_for(net: Record, unit: Record, law: Record, area: float) -> int:
    if unit.reuses != NONE and area <= net.existing[unit.reuses].usable:
        return 0
    return 1 + int(min((area - _owned_area(net, unit)) / (law.max_area * FULL_SHELL), 1e9))


@kernel
def _choose_series(net: Record, slot: int, law: Record, fewest: int) -> int:
    """The number of 1-2 shells to buy: from the last choice, up and then down while that is cheaper."""
    unit = net.units[unsigned(slot)]
    start = wide(unit.shells)
    if start == NONE:
        start = min(_enough_for(net, unit, law, _needed_area(net, slot, wide(MOST_SHELLS))), MOST_SHELLS)
    bought, cost, is_cheaper = start, _trial_cost(net, slot, law, start), False
    while bought < min(start + MOST_ADDED_AT_ONCE, MOST_SHELLS):
        is_steep = net.least_ft < CLIFF
        more = _trial_cost(net, slot, law, bought + 1)
        if more >= cost and not is_steep:
            break
        bought, cost, is_cheaper = bought + 1, more, not is_steep
    while bought > fewest and not is_cheaper:
        fewer = _trial_cost(net, slot, law, bought - 1)
        if fewer > cost:
            break
        bought, cost = bought - 1, fewer
    net.work += 16 * unit.running
    return bought


@kernel
def _choose_parallel(net: Record, slot: int, law: Record, fewest: int, area: float) -> int:
    """The number of counter-current shells to buy: as many as hold the area, or one fewer."""
    unit = net.units[unsigned(slot)]
    bought = _enough_for(net, unit, law, area)
    if not net.is_annealing and unit.shells != NONE:
        return max(min(bought, wide(unit.shells)), fewest)
    if bought > fewest and _trial_cost(net, slot, law, bought - 1) < _trial_cost(net, slot, law, bought):
        return bought - 1
    return bought


@kernel
def cost_of_shells(net: Record, slot: int, area: float) -> float:
    """Less the first fixed charge of a new unit. `area` is the most that it needs in counter-current flow."""
    unit = net.units[unsigned(slot)]
    match, fewest = net.matches[unsigned(unit.match)], wide(unit.reuses == NONE)
    law = net.added_law if net.has_added_law and unit.reuses != NONE else match.law
    padding = 0.0
    if match.has_shells:
        if unit.shells == NONE or (net.is_annealing and net.is_yearly):
            unit.shells = _choose_series(net, slot, law, fewest)
        area = _needed_area(net, slot, wide(unit.shells))
        padding = (unit.shells - fewest) * max(0.0, net.token_charge - law.fixed_cost)
    elif fewest == 1 and law.max_area == math.inf:
        unit.shells = 1
    else:
        unit.shells = _choose_parallel(net, slot, law, fewest, area)
    bought = wide(unit.shells)
    price = law_cost(law, area - _owned_area(net, unit), bought) - fewest * law.fixed_cost
    unit.capital, unit.padding = unit.capital + price, unit.padding + padding
    if bought > 0 and not unit.is_change:
        unit.is_change = True
        net.new_tally.changes += 1
    room = _room(net, unit, law, bought)
    if match.has_shells or area > room or (net.is_polishing and room < math.inf):
        price += _limits_cost(net, slot, law, bought, truth(False))
    return price + padding
