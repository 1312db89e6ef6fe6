"""The site's cost curve. Each plane's cost is kept, and changed only for the accounts that a move changed."""

import math

from idaes_hen_steam.search.kernels.compiling import kernel, unsigned
from idaes_hen_steam.search.kernels.layout import NONE, Record
from idaes_hen_steam.search.kernels.tables import account_of


@kernel
def _move_along_planes(net: Record) -> None:
    for plane in range(net.plane_count):
        net.new_plane_costs[plane] = net.plane_costs[plane]
    for index in range(net.saved_account_count):
        account = net.accounts[unsigned(net.saved_accounts[index])]
        if account.prices != NONE:
            change, first = account.load - account.saved_load, account.prices
            for plane in range(net.plane_count):
                net.new_plane_costs[plane] += change * net.prices[unsigned(first + plane)]
            net.work += net.plane_count // 16


@kernel
def _cheapest_plan(net: Record) -> float:
    """The least, over the plans, of the greatest plane."""
    cheapest, plan, plane = math.inf if net.plane_count else 0.0, -math.inf, 0
    is_rounded = at_kink = False
    while plane < net.plane_count:
        cost, next_plan = net.new_plane_costs[unsigned(plane)], net.next_plans[unsigned(plane)]
        overlap = net.softness - abs(cost - plan)
        plan = max(plan, cost)
        if overlap > 0.0:
            plan, is_rounded = plan + overlap * overlap / (4 * net.softness), True
        plane += 1
        if plane == next_plan or plan >= cheapest:
            if plan < cheapest:
                cheapest, at_kink = plan, is_rounded
            plan, plane, is_rounded = -math.inf, next_plan, False
    net.at_kink |= at_kink
    net.work += net.plane_count // 4
    return cheapest


@kernel
def _surcharges(net: Record) -> float:
    cost = 0.0
    for index in range(net.level_count):
        cost += net.levels[index].offset
    for number in range(net.account_count):
        for period in range(net.period_count):
            account = account_of(net, number, period)
            if account.level != NONE:
                rate = net.levels[account.level].surcharge[account.side]
                cost += rate * net.periods[period].share * account.load
    return cost


@kernel
def site_change(net: Record) -> float:
    if not net.site_touched:
        return 0.0
    _move_along_planes(net)
    net.new_site_cost = _cheapest_plan(net) + (_surcharges(net) if net.has_surcharges else 0.0)
    return net.new_site_cost - net.site_cost
