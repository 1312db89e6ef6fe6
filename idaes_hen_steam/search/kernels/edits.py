"""Edits to a network. Each is journalled, so that a rejected move costs only what it touched."""

from idaes_hen_steam.search.kernels.compiling import kernel, unsigned, wide
from idaes_hen_steam.search.kernels.layout import BRANCH_SHIFT, COLD, HOT, NONE, STEP_SHIFT, UTILITY, Record
from idaes_hen_steam.search.kernels.tables import flow_of, load_of


@kernel
def save_unit(net: Record, slot: int) -> Record:
    """Return a unit that is about to change."""
    unit, count = net.units[unsigned(slot)], net.saved_unit_count
    if not unit.saved:
        net.saved_units[unsigned(count)] = unit
        net.saved_slots[unsigned(count)] = slot
        net.saved_unit_count, unit.saved = count + 1, True
    return unit


@kernel
def save_load(net: Record, load: Record) -> Record:
    if not load.saved:
        net.saved_loads[unsigned(net.saved_load_count)] = load
        net.saved_load_count += 1
        load.saved = True
        save_unit(net, wide(load.slot))
    return load


@kernel
def save_account(net: Record, number: int, period: int) -> Record:
    index = number * net.period_count + period
    account = net.accounts[unsigned(index)]
    if not account.saved:
        account.saved, account.saved_load, account.saved_count = True, account.load, account.count
        net.saved_accounts[unsigned(net.saved_account_count)] = index
        net.saved_account_count += 1
        net.site_touched |= account.prices != NONE
    return account


@kernel
def touch(net: Record, node: int, period: int) -> None:
    """Mark a stream whose temperatures in a period must be worked out again."""
    index = node * net.period_count + period
    if node < net.stream_count and not net.flows[unsigned(index)].touched:
        net.flows[unsigned(index)].touched = True
        net.touched[unsigned(net.touched_count)] = index
        net.touched_count += 1


@kernel
def disturb(net: Record, slot: int) -> None:
    """Have a unit and its streams worked out again, in each period in which it runs."""
    unit = save_unit(net, slot)
    for period in range(net.period_count):
        load = load_of(net, slot, period)
        if load.duty > 0.0:
            save_load(net, load)
            for side in range(2):
                touch(net, wide(unit.node[side]), period)


@kernel
def book(net: Record, unit: Record, period: int, duty: float, count: int) -> None:
    """Add kW, and a number of loads, to the account of a unit's side that is no stream."""
    index = wide(max(unit.node[HOT], unit.node[COLD]))
    node = net.nodes[unsigned(index)]
    if node.circuit != NONE:
        net.circuits[node.circuit].touched, net.circuits[node.circuit].changed_side = True, node.side
    elif net.plane_count == 0:
        return
    account = save_account(net, index - net.stream_count, period)
    account.count += count
    account.load = account.load + duty if account.count > 0 else 0.0


@kernel
def set_duty(net: Record, slot: int, period: int, duty: float) -> None:
    unit, load = net.units[unsigned(slot)], save_load(net, load_of(net, slot, period))
    starts = wide(duty > 0.0) - wide(load.duty > 0.0)
    if unit.kind == UTILITY:
        book(net, unit, period, duty - load.duty, starts)
    load.duty = duty
    unit.running += starts
    for side in range(2):
        touch(net, wide(unit.node[side]), period)
        if starts > 0:
            load.bias[side], load.share[side], load.start[side] = 1.0, 1.0, 0.0
            load.entry[side] = flow_of(net, wide(unit.node[side]), period).supply


@kernel
def copy_bias(net: Record, slot: int, side: int, source: int) -> None:
    """From another unit, in the periods in which that has had one. Otherwise, and from NONE, it is 1."""
    for period in range(net.period_count):
        load = load_of(net, slot, period)
        if load.duty > 0.0:
            has_one = source != NONE and load_of(net, source, period).bias[side] > 0.0
            save_load(net, load).bias[side] = load_of(net, source, period).bias[side] if has_one else 1.0


@kernel
def new_unit(net: Record, hot: int, cold: int) -> int:
    """Take a free slot for a unit with no duty and no place."""
    net.taken_count += 1
    slot = wide(net.free[unsigned(net.free_count - net.taken_count)])
    unit, giver, taker = save_unit(net, slot), net.nodes[unsigned(hot)], net.nodes[unsigned(cold)]
    unit.node[HOT], unit.node[COLD] = hot, cold
    unit.match, unit.kind = giver.offset + taker.offset, max(giver.kind, taker.kind)
    unit.moved, unit.shells = False, NONE
    return slot


@kernel
def _branches_at(net: Record, stream: Record, step: int) -> int:
    count, branch, slot = 0, NONE, wide(stream.first)
    while slot != NONE:
        place = net.units[slot].place[stream.side]
        count += place >> STEP_SHIFT == step and place >> BRANCH_SHIFT != branch
        branch, slot = place >> BRANCH_SHIFT, wide(net.units[slot].next[stream.side])
    return count


@kernel
def _follow_with(net: Record, stream: int, before: int, slot: int) -> None:
    """Make `slot` the unit after `before` on a stream, or its first."""
    node = net.nodes[unsigned(stream)]
    if before != NONE:
        save_unit(net, before).next[unsigned(node.side)] = slot
        return
    head = net.saved_heads[unsigned(net.saved_head_count)]
    head.node, head.first, node.first = stream, node.first, slot
    net.saved_head_count += 1


@kernel
def link(net: Record, slot: int) -> bool:
    """Put a saved unit on its streams' lists. False if there is no room at its place: undo the move."""
    unit = net.units[unsigned(slot)]
    for side in range(2):
        index = wide(unit.node[side])
        if index >= net.stream_count:
            continue
        stream, place = net.nodes[unsigned(index)], unit.place[side]
        before, after = NONE, wide(stream.first)
        while after != NONE and net.units[unsigned(after)].place[side] <= place:
            if net.units[unsigned(after)].place[side] == place:
                return False
            before, after = after, wide(net.units[unsigned(after)].next[side])
        unit.next[side] = after
        _follow_with(net, index, wide(before), slot)
        if (
            stream.max_branches != NONE
            and _branches_at(net, stream, place >> STEP_SHIFT) > stream.max_branches
        ):
            return False
    return True


@kernel
def unlink(net: Record, slot: int) -> None:
    unit = save_unit(net, slot)
    for side in range(2):
        stream = wide(unit.node[side])
        if stream >= net.stream_count:
            continue
        before, after = NONE, wide(net.nodes[unsigned(stream)].first)
        while after != slot:
            before, after = after, wide(net.units[unsigned(after)].next[side])
        _follow_with(net, stream, wide(before), wide(unit.next[side]))


@kernel
def is_movable(net: Record, unit: Record) -> bool:
    return net.nodes[unsigned(unit.node[HOT])].in_focus and net.nodes[unsigned(unit.node[COLD])].in_focus
