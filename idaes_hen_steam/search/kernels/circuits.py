"""What heat pumps and loops cost. Each ties the heat that one side takes to what the other gives."""

import math

from idaes_hen_steam.search.kernels.compiling import kernel, wide
from idaes_hen_steam.search.kernels.dials import run_dial
from idaes_hen_steam.search.kernels.edits import save_account
from idaes_hen_steam.search.kernels.layout import COLD, HOT, NONE, POWER, THROUGH, TYPICAL_GAP, Record
from idaes_hen_steam.search.kernels.penalties import greater, penalty, run_row, stake
from idaes_hen_steam.search.kernels.tables import account_of, flow_of, run_of, served

# A run's limits. The first two take a number for each side.
TOO_LITTLE, TOO_MUCH, MAX_HEAT = 0, 2, 4
# K. A balance holds within this band, which leaves the polish room to aim inside both its edges.
BAND = 3e-3
# Annealing starts so leniently that heat from nowhere would otherwise be the cheapest.
BALANCE_WEIGHT = 10.0


@kernel
def surplus_in(net: Record, index: int, period: int) -> float:
    """The kW that a circuit has to give in one period, beyond what its units take from it."""
    circuit = net.circuits[index]
    taken = served(net, wide(circuit.node[COLD]), period)
    return taken / run_of(net, index, period).taken_share - served(net, wide(circuit.node[HOT]), period)


@kernel
def is_stored(net: Record, index: int, period: int) -> bool:
    """Whether a tank joins this period's balance to the others'."""
    return net.circuits[index].has_tank and net.periods[period].share > 0.0


@kernel
def cycle_surplus(net: Record, index: int) -> float:
    """The mean over the year."""
    surplus = 0.0
    for period in range(net.period_count):
        surplus += net.periods[period].share * surplus_in(net, index, period)
    return surplus


@kernel
def outside_gap(net: Record, index: int, period: int, side: int) -> float:
    """K to spare between a pump and its HOT sink or COLD source."""
    circuit = net.circuits[index]
    if circuit.outside[side] == NONE:
        return -math.inf
    other = flow_of(net, wide(circuit.outside[side]), period)
    difference = run_of(net, index, period).temperature[side] - other.supply - other.span
    return difference * (1 - 2 * side) - circuit.outside_approach[side]


@kernel
def _balance_cost(net: Record, index: int, period: int, side: int, left: float, heat: float) -> float:
    """`left` kW of `heat` find no unit on this side. Only a sink or source within reach may have them."""
    row, share = run_row(net, index, period), TYPICAL_GAP * left / heat
    price = BALANCE_WEIGHT * stake(net, heat, period)
    band = BAND if net.circuits[index].outside[side] == NONE else 0.0
    too_much = min(share - BAND, -outside_gap(net, index, period, side))
    cost = penalty(net, row, TOO_LITTLE + side, -share - band, price)
    return cost + penalty(net, row, TOO_MUCH + side, too_much, price)


@kernel
def _heat_given(net: Record, index: int, period: int, given: float) -> float:
    """By a pump's condenser: the kW `given` to its units, and what goes to its sink."""
    circuit = net.circuits[index]
    if circuit.outside[HOT] == NONE:
        return given
    available = given + surplus_in(net, index, period)
    if circuit.outside[COLD] == NONE:
        return available
    through = max(net.angles[run_dial(net, index, period, wide(THROUGH))], 0.0)
    return greater(net, given, available) + net.typical_duty * through


@kernel
def _post(net: Record, number: int, period: int, load: float) -> None:
    if account_of(net, number, period).load != load:
        save_account(net, number, period).load = load


@kernel
def _pump_cost(net: Record, index: int) -> float:
    """Leaves its capital in its new bill, and what it asks of the site in its accounts."""
    circuit, cost = net.circuits[index], 0.0
    is_built, most_heat, most_power = False, 0.0, 0.0
    for period in range(net.period_count):
        run = run_of(net, index, period)
        given, taken = (
            served(net, wide(circuit.node[HOT]), period),
            served(net, wide(circuit.node[COLD]), period),
        )
        heat = _heat_given(net, index, period, given)
        power, scale = heat * (1.0 - run.taken_share), max(heat, given, taken)
        _post(net, wide(circuit.accounts + POWER), period, power)
        for side in range(2):
            left = heat - given if side == HOT else heat - power - taken
            if circuit.outside[side] != NONE:
                _post(net, circuit.accounts + side, period, left)
                cost += left * flow_of(net, wide(circuit.outside[side]), period).price
            if scale > 0.0:
                cost += _balance_cost(net, index, period, side, left, scale)
        if scale > 0.0:
            excess = TYPICAL_GAP * (heat / run.max_heat - 1.0)
            price = BALANCE_WEIGHT * stake(net, heat, period)
            cost += penalty(net, run_row(net, index, period), wide(MAX_HEAT), excess, price)
            is_built, most_heat, most_power = (
                True,
                greater(net, most_heat, heat),
                greater(net, most_power, power),
            )
    capital = circuit.fixed_cost + circuit.heat_cost * most_heat + circuit.power_cost * most_power
    circuit.new_bill.capital = capital * is_built
    return cost


@kernel
def _loop_cost(net: Record, index: int) -> float:
    """Leaves its capital in its new bill."""
    circuit, cost, most = net.circuits[index], 0.0, 0.0
    stored = fullest = emptiest = passed = 0.0
    last = NONE
    for period in range(net.period_count):
        given, taken = (
            served(net, wide(circuit.node[HOT]), period),
            served(net, wide(circuit.node[COLD]), period),
        )
        if max(given, taken) == 0.0:
            continue
        most = greater(net, most, greater(net, given, taken))
        if is_stored(net, index, period):
            share, last = net.periods[period].share, period
            fullest, emptiest = greater(net, fullest, stored), greater(net, emptiest, -stored)
            stored, passed = stored + share * (taken - given), passed + share * 0.5 * (taken + given)
        else:
            cost += _balance_cost(net, index, period, wide(HOT), taken - given, max(given, taken))
    if last != NONE:
        scale = 1.0 / net.periods[last].weight  # as these kW flow all year
        cost += _balance_cost(net, index, wide(last), wide(HOT), scale * stored, scale * passed)
    capital = circuit.fixed_cost + circuit.heat_cost * most + circuit.storage_cost * (fullest + emptiest)
    circuit.new_bill.capital = capital * (most > 0.0)
    return cost


@kernel
def circuits_change(net: Record) -> float:
    """What the move in hand adds to the cost of the circuits that it touched."""
    change = 0.0
    for index in range(net.circuit_count):
        circuit = net.circuits[index]
        if circuit.touched:
            bill, net.worst = circuit.new_bill, 0.0
            running = _pump_cost(net, index) if circuit.is_pump else _loop_cost(net, index)
            bill.cost, bill.violation = running + bill.capital, net.worst
            change += bill.cost - circuit.bill.cost
            net.new_tally.capital += bill.capital - circuit.bill.capital
            net.work += 8 * net.period_count
    return change
