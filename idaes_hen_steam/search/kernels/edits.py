"""Edits to a network. Each is journalled, so that a rejected move costs only what it touched."""

import numpy as np

from idaes_hen_steam.search.kernels.compiling import kernel, wide
from idaes_hen_steam.search.kernels.layout import BRANCH_SHIFT, COLD, HOT, NONE, STEP_SHIFT, Record


@kernel
def save_unit(net: Record, slot: int) -> Record:
    """Return a unit that is about to change."""
    unit = net.units[slot]
    if not unit.saved:
        net.saved_units[net.saved_count] = unit
        net.saved_slots[net.saved_count] = slot
        net.saved_count += 1
        unit.saved = True
    return unit


@kernel
def touch(net: Record, index: int) -> None:
    """Mark a stream whose temperatures must be worked out again."""
    node = net.nodes[index]
    if index < net.stream_count and not node.touched:
        node.touched = True
        node.saved_first = node.first
        net.touched[net.touched_count] = index
        net.touched_count += 1


@kernel
def save_plant(net: Record) -> None:
    if not net.plant_saved:
        net.plant_saved = True
        net.saved_plant_cost = net.plant_cost
        for index in range(net.account_count):
            net.accounts[index].saved_load = net.accounts[index].load
        for index in range(net.level_count):
            net.levels[index].saved_angle = net.levels[index].angle


@kernel
def set_duty(net: Record, slot: int, duty: float) -> None:
    unit = save_unit(net, slot)
    match = net.matches[unit.match]
    if match.account != NONE:
        save_plant(net)
        net.accounts[match.account].load += match.weight * (duty - unit.duty)
    unit.duty = duty
    for side in range(2):
        touch(net, wide(unit.node[side]))


@kernel
def new_unit(net: Record, hot: int, cold: int) -> int:
    """Take a free slot for a unit with no duty and no place."""
    net.taken_count += 1
    slot = wide(net.free[net.free_count - net.taken_count])
    unit = save_unit(net, slot)
    unit.node[HOT], unit.node[COLD] = hot, cold
    unit.match = net.nodes[hot].offset + net.nodes[cold].offset
    unit.kind = max(net.nodes[hot].kind, net.nodes[cold].kind)
    unit.moved = False
    for side in range(2):
        unit.bias[side] = unit.share[side] = 1.0
        unit.start[side] = 0.0
        unit.entry[side] = net.nodes[unit.node[side]].supply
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
def link(net: Record, slot: int) -> bool:
    """Put a saved unit on its streams' lists. False if there is no room at its place: undo the move."""
    unit = net.units[slot]
    for side in range(2):
        index = wide(unit.node[side])
        if index >= net.stream_count:
            continue
        touch(net, index)
        stream, place = net.nodes[index], unit.place[side]
        before, after = NONE, wide(stream.first)
        while after != NONE and net.units[after].place[side] <= place:
            if net.units[after].place[side] == place:
                return False
            before, after = after, wide(net.units[after].next[side])
        unit.next[side] = after
        if before == NONE:
            stream.first = slot
        else:
            save_unit(net, before).next[side] = slot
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
        touch(net, stream)
        before = wide(net.nodes[stream].first)
        if before == slot:
            net.nodes[stream].first = unit.next[side]
            continue
        while net.units[before].next[side] != slot:
            before = wide(net.units[before].next[side])
        save_unit(net, before).next[side] = unit.next[side]


@kernel
def is_movable(net: Record, unit: Record) -> bool:
    return net.nodes[unit.node[HOT]].in_focus and net.nodes[unit.node[COLD]].in_focus


@kernel
def _close_journal(net: Record) -> None:
    for index in range(net.touched_count):
        net.nodes[net.touched[index]].touched = False
    net.saved_count = net.touched_count = net.taken_count = 0
    net.plant_saved = False


@kernel
def commit(net: Record) -> None:
    net.free_count -= net.taken_count
    net.tally = net.new_tally
    for index in range(net.saved_count):
        slot = net.saved_slots[index]
        unit = net.units[slot]
        unit.saved = False
        if unit.duty == 0.0:
            unit.reuses = NONE
            net.free[net.free_count] = slot
            net.free_count += 1
        elif unit.reuses != NONE:
            net.existing[unit.reuses].holder = slot
    _close_journal(net)


@kernel
def set_level_temperatures(net: Record) -> None:
    """Turn the levels' angles into temperatures, none above the level before it, and surcharges."""
    ceiling = np.inf
    for index in range(net.level_count):
        level = net.levels[index]
        temperature, knot, part = level.temperatures[0], 1, 0.0
        if level.knots > 1:
            height = 0.5 + 0.5 * np.sin(level.angle)
            temperature = min(ceiling, level.lowest + height * (level.highest - level.lowest))
            while knot < level.knots - 1 and level.temperatures[knot] < temperature:
                knot += 1
            below = level.temperatures[knot - 1]
            part = (temperature - below) / (level.temperatures[knot] - below)
        for side in range(2):
            if level.node[side] != NONE:
                net.nodes[level.node[side]].supply = temperature
                low, high = level.surcharges[side, knot - 1], level.surcharges[side, knot]
                net.accounts[level.account[side]].surcharge = low + part * (high - low)
        ceiling = temperature


@kernel
def undo(net: Record) -> None:
    for index in range(net.saved_count):
        net.units[net.saved_slots[index]] = net.saved_units[index]
    for index in range(net.touched_count):
        node = net.nodes[net.touched[index]]
        node.first = node.saved_first
    if net.plant_saved:
        net.plant_cost = net.saved_plant_cost
        for index in range(net.account_count):
            net.accounts[index].load = net.accounts[index].saved_load
        turned = False
        for index in range(net.level_count):
            level = net.levels[index]
            turned |= level.angle != level.saved_angle
            level.angle = level.saved_angle
        if turned:
            set_level_temperatures(net)
    _close_journal(net)


@kernel
def turn_level(net: Record, index: int, angle: float) -> None:
    """Change a steam level's temperature, and with it the heaters and generators on it."""
    save_plant(net)
    net.levels[index].angle = angle
    set_level_temperatures(net)
    for stream in range(net.stream_count):
        side, slot = net.nodes[stream].side, wide(net.nodes[stream].first)
        while slot != NONE:
            unit = net.units[slot]
            other = unit.node[1 - side]
            if other >= net.stream_count and net.nodes[other].supply != unit.entry[1 - side]:
                save_unit(net, slot).entry[1 - side] = net.nodes[other].supply
                touch(net, stream)
            slot = wide(unit.next[side])
