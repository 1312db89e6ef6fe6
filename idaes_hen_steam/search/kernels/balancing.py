"""The second half of a move that upsets a circuit: its other side is pushed by what the balance lacks."""

from idaes_hen_steam.search.kernels.chance import any_unit, any_unit_on, below, uniform
from idaes_hen_steam.search.kernels.circuits import cycle_surplus, is_stored, surplus_in
from idaes_hen_steam.search.kernels.compiling import kernel, truth, wide
from idaes_hen_steam.search.kernels.layout import COLD, HOT, MAX_PATH, NONE, Record
from idaes_hen_steam.search.kernels.paths import AT_UTILITY, begin_path, join, measure_path, push, walk
from idaes_hen_steam.search.kernels.tables import periods_moved, run_of

ATTEMPTS = 4
BALANCED = 1e-7  # of a typical duty
NOVELTY = 0.25
LEFT_OUTSIDE = 0.75  # the chance that a source or sink is left to make up the balance


@kernel
def _surplus(net: Record, circuit: int, period: int) -> float:
    return (
        cycle_surplus(net, circuit) if is_stored(net, circuit, period) else surplus_in(net, circuit, period)
    )


@kernel
def _turn_to_worst(net: Record, circuit: int) -> float:
    """Go on in the period of the move that is furthest from its balance, and return its surplus.

    A tank may be balanced in any period that has a share.
    """
    first, end = periods_moved(net)
    worst = 0.0
    for period in range(first, end):
        surplus = _surplus(net, circuit, period)
        if abs(surplus) > abs(worst):
            worst, net.period = surplus, period
    period = below(net, net.period_count)
    if is_stored(net, circuit, net.period) and is_stored(net, circuit, period):
        net.period = period
    return worst


@kernel
def _trace(net: Record, node: int, sign: int) -> bool:
    """Find a path from a utility that ends by raising, or lowering, a unit on this side of a circuit."""
    side = wide(1 - net.nodes[node].side)
    slot = any_unit_on(net, node, net.period if sign < 0 else below(net, net.period_count))
    is_new = sign > 0 and (slot == NONE or uniform(net) < NOVELTY)
    if net.focus_count[side] == 0 or (slot == NONE and not is_new):
        return False
    stream = wide(
        net.focus[side, below(net, net.focus_count[side])] if is_new else net.units[slot].node[side]
    )
    if not begin_path(net, stream):
        return False
    if is_new:
        slot = join(net, stream, node)
    first = slot if sign < 0 else any_unit(net, stream, slot, net.period)
    if slot == NONE or first == NONE or walk(net, stream, wide(-1), first, wide(NONE), NOVELTY) != AT_UTILITY:
        return False
    if sign < 0:
        return walk(net, stream, wide(1), first, wide(NONE), NOVELTY) == AT_UTILITY
    if net.path_length == MAX_PATH:
        return False
    leg = net.path[net.path_length]
    leg.unit, leg.side, leg.sign, leg.came_by, leg.is_new = slot, side, 1, first, is_new
    net.path_length += 1
    return True


@kernel
def _limit_push(net: Record, circuit: int, side: int, surplus: float) -> None:
    """To what each period's balance lacks. Those that share a tank each give the same part of their room."""
    first, end = periods_moved(net)
    room = 0.0
    for period in range(first, end):
        room += net.periods[period].share * net.periods[period].pushed
    for period in range(first, end):
        lack = max(_surplus(net, circuit, period) * (1.0 if surplus > 0.0 else -1.0), 0.0)
        if is_stored(net, circuit, period):
            lack *= net.periods[period].pushed / max(room, 1e-300)
        elif side == COLD:
            lack *= run_of(net, circuit, period).taken_share
        net.periods[period].pushed = min(net.periods[period].pushed, lack)


@kernel
def rebalance(net: Record, index: int) -> bool:
    """False if the move must be undone. What is still out of balance afterwards is priced as a violation."""
    circuit = net.circuits[index]
    side = wide(1 - circuit.changed_side if uniform(net) < 0.85 else circuit.changed_side)
    for _ in range(ATTEMPTS):
        surplus = _turn_to_worst(net, index)
        has_outside = circuit.outside[HOT if surplus > 0.0 else COLD] != NONE
        if abs(surplus) < BALANCED * net.typical_duty or (has_outside and uniform(net) < LEFT_OUTSIDE):
            break
        net.work += 16
        if _trace(net, wide(circuit.node[side]), wide(1 if (surplus > 0.0) == (side == HOT) else -1)):
            measure_path(net, truth(True))
            _limit_push(net, index, side, surplus)
            if not (net.periods[net.period].pushed > 0.0 and push(net)):
                return False
    return True
