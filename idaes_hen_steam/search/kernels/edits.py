"""Edits to a network. Each is journalled, so that a rejected move costs only what it touched."""

import numpy as np

from idaes_hen_steam.search.kernels.layout import COLD, HOT, NONE, PROCESS, Record, kernel, wide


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
def save_steam(net: Record) -> None:
    if not net.steam_saved:
        net.steam_saved = True
        net.saved_steam_cost = net.steam_cost
        for index in range(net.level_count):
            level = net.levels[index]
            level.saved_load = level.load
            level.saved_angle = level.angle


@kernel
def set_duty(net: Record, slot: int, duty: float) -> None:
    unit = save_unit(net, slot)
    level = net.nodes[unit.node[HOT]].level
    if level != NONE:
        save_steam(net)
        net.levels[level].load += duty - unit.duty
    unit.duty = duty
    for side in range(2):
        touch(net, wide(unit.node[side]))


@kernel
def new_unit(net: Record, hot: int, cold: int, position: int) -> int:
    """Take a free slot for a unit with no duty, which is on no stream's list yet."""
    net.taken_count += 1
    slot = wide(net.free[net.free_count - net.taken_count])
    unit = save_unit(net, slot)
    unit.node[HOT], unit.node[COLD] = hot, cold
    unit.position = position
    unit.law = max(net.nodes[hot].law, net.nodes[cold].law)
    unit.price = net.nodes[hot].price + net.nodes[cold].price
    unit.resistance = net.laws[unit.law].resistance
    if unit.resistance == 0.0:
        unit.resistance = net.nodes[hot].resistance + net.nodes[cold].resistance
    for side in range(2):
        node = net.nodes[unit.node[side]]
        unit.bias[side] = unit.share[side] = 1.0
        unit.margin[side] = 0.0
        unit.inlet[side] = node.supply
        unit.change[side] = node.span
    return slot


@kernel
def link(net: Record, slot: int) -> bool:
    """Put a saved unit on its streams' lists. False if its place is taken: the move must be undone."""
    unit = net.units[slot]
    for side in range(2):
        stream = wide(unit.node[side])
        if stream >= net.stream_count:
            continue
        touch(net, stream)
        direction = 1 - 2 * side
        before, after = NONE, wide(net.nodes[stream].first)
        while after != NONE and direction * (net.units[after].position - unit.position) <= 0:
            other = net.units[after]
            if other.position == unit.position and (
                other.node[1 - side] == unit.node[1 - side] or (other.law != PROCESS and unit.law != PROCESS)
            ):
                return False
            before, after = after, wide(other.next[side])
        unit.next[side] = after
        if before == NONE:
            net.nodes[stream].first = slot
        else:
            save_unit(net, before).next[side] = slot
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
def places_of(net: Record, hot: int, cold: int) -> int:
    """The positions at which two nodes may meet, as bits."""
    return net.places[hot * net.node_count + cold]


@kernel
def is_movable(net: Record, unit: Record) -> bool:
    return net.nodes[unit.node[HOT]].in_focus and net.nodes[unit.node[COLD]].in_focus


@kernel
def _close_journal(net: Record) -> None:
    for index in range(net.touched_count):
        net.nodes[net.touched[index]].touched = False
    net.saved_count = net.touched_count = net.taken_count = 0
    net.steam_saved = False


@kernel
def commit(net: Record) -> None:
    net.free_count -= net.taken_count
    for index in range(net.saved_count):
        slot = net.saved_slots[index]
        net.units[slot].saved = False
        if net.units[slot].duty == 0.0:
            net.free[net.free_count] = slot
            net.free_count += 1
    _close_journal(net)


@kernel
def set_level_temperatures(net: Record) -> None:
    """Turn the levels' angles into temperatures, none above the level before it, and surcharges."""
    ceiling = np.inf
    for index in range(net.level_count):
        level = net.levels[index]
        if level.knots > 1:
            height = 0.5 + 0.5 * np.sin(level.angle)
            temperature = min(ceiling, level.lowest + height * (level.highest - level.lowest))
            knot = 1
            while knot < level.knots - 1 and level.temperatures[knot] < temperature:
                knot += 1
            below, above = level.temperatures[knot - 1], level.temperatures[knot]
            rise = level.surcharges[knot] - level.surcharges[knot - 1]
            level.surcharge = level.surcharges[knot - 1] + rise * (temperature - below) / (above - below)
            net.nodes[level.node].supply = temperature
        ceiling = net.nodes[level.node].supply


@kernel
def undo(net: Record) -> None:
    for index in range(net.saved_count):
        net.units[net.saved_slots[index]] = net.saved_units[index]
    for index in range(net.touched_count):
        node = net.nodes[net.touched[index]]
        node.first = node.saved_first
    if net.steam_saved:
        net.steam_cost = net.saved_steam_cost
        turned = False
        for index in range(net.level_count):
            level = net.levels[index]
            turned |= level.angle != level.saved_angle
            level.load, level.angle = level.saved_load, level.saved_angle
        if turned:
            set_level_temperatures(net)
    _close_journal(net)


@kernel
def turn_level(net: Record, index: int, angle: float) -> None:
    """Change a steam level's temperature, and with it the inlet of its heaters."""
    save_steam(net)
    net.levels[index].angle = angle
    set_level_temperatures(net)
    for stream in range(net.stream_count):
        slot = wide(net.nodes[stream].first) if net.nodes[stream].side == COLD else NONE
        while slot != NONE:
            source = net.nodes[net.units[slot].node[HOT]]
            if source.level != NONE and source.supply != net.units[slot].inlet[HOT]:
                save_unit(net, slot).inlet[HOT] = source.supply
                touch(net, stream)
            slot = wide(net.units[slot].next[COLD])
