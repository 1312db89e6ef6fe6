"""Random changes to a network. Every one keeps the heat balance of every stream.

A move returns False if it came to nothing; the caller then undoes whatever it had begun.
"""

import numpy as np

from idaes_hen_steam.search.kernels.edits import (
    is_movable,
    link,
    new_unit,
    places_of,
    save_unit,
    set_duty,
    touch,
    turn_level,
    unlink,
)
from idaes_hen_steam.search.kernels.layout import COLD, HOT, MAX_PATH, NONE, Record, kernel, wide

EMPTY = 1e-9  # what may remain of a duty, by rounding alone, when a unit is emptied
FAILED, AT_UTILITY, AT_ORIGIN = range(3)


@kernel
def uniform(net: Record) -> float:
    """A number in [0, 1), from Knuth's 64-bit linear congruential generator."""
    net.random_state = net.random_state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return wide(net.random_state >> np.uint64(11)) * 2.0**-53


@kernel
def _below(net: Record, count: int) -> int:
    return int(uniform(net) * count)


@kernel
def any_stream(net: Record) -> int:
    index = _below(net, net.focus_count[HOT] + net.focus_count[COLD])
    if index < net.focus_count[HOT]:
        return wide(net.focus[HOT, index])
    return wide(net.focus[COLD, index - net.focus_count[HOT]])


@kernel
def _any_unit(net: Record, stream: int, but: int) -> int:
    """One of a stream's units other than `but`, or NONE."""
    side, count = net.nodes[stream].side, 0
    slot = wide(net.nodes[stream].first)
    while slot != NONE:
        count += slot != but
        slot = wide(net.units[slot].next[side])
    skip = _below(net, count)
    slot = wide(net.nodes[stream].first)
    while slot != NONE and (skip > 0 or slot == but):
        skip -= slot != but
        slot = wide(net.units[slot].next[side])
    return slot


@kernel
def _any_position(net: Record, hot: int, cold: int, beside: int) -> int:
    """A position open to two nodes: often that of the unit `beside`, or one that splits a stream."""
    places, draw = places_of(net, hot, cold), uniform(net)
    position = NONE
    if draw < 0.3 and beside != NONE:
        position = wide(net.units[beside].position)
    elif draw < 0.55:
        stream = hot if uniform(net) < 0.5 else cold
        if stream >= net.stream_count:
            position = 0 if stream == hot else net.last_position
        else:
            position = wide(net.units[_any_unit(net, stream, wide(NONE))].position)
    elif draw < 0.8 and max(hot, cold) >= net.stream_count:
        position = 0 if hot > cold else net.last_position
    if position == NONE or not places >> position & 1:
        position = _below(net, net.last_position + 1)
        while not places >> position & 1:
            position = position + 1 if position < net.last_position else 0
    return position


@kernel
def _any_partner(net: Record, stream: int, origin: int) -> int:
    side, draw = 1 - net.nodes[stream].side, uniform(net)
    if draw < 0.15 or net.focus_count[side] == 0:
        return wide(net.utilities[side, _below(net, net.utility_count[side])])
    if draw < 0.45 and origin != NONE and net.nodes[origin].side == side:
        return origin
    return wide(net.focus[side, _below(net, net.focus_count[side])])


@kernel
def _walk(net: Record, stream: int, sign: int, slot: int, origin: int, novelty: float) -> int:
    """Extend the path from a stream, raising and lowering duties in turn, to a utility or to `origin`.

    `slot` is the unit by which the path reached the stream, or the first of a path that is still empty.
    `novelty` is the chance that a duty is raised in a new unit even though the stream has another.
    """
    while net.path_length < MAX_PATH:
        side, came_by = net.nodes[stream].side, slot
        if net.path_length == 0:
            came_by = NONE
        elif sign > 0 and uniform(net) < novelty:
            slot = NONE
        else:
            slot = _any_unit(net, stream, came_by)
        step = net.path[net.path_length]
        step.is_new = slot == NONE
        if step.is_new:
            if sign < 0 or novelty == 0.0:
                return FAILED
            partner = _any_partner(net, stream, origin)
            hot, cold = (stream, partner) if side == HOT else (partner, stream)
            if places_of(net, hot, cold) == 0:
                return FAILED
            slot = new_unit(net, hot, cold, _any_position(net, hot, cold, came_by))
            novelty *= 0.4
        step.unit, step.sign = slot, sign
        net.path_length += 1
        stream, sign = wide(net.units[slot].node[1 - side]), -sign
        if stream >= net.stream_count:
            return AT_UTILITY
        if stream == origin:
            return AT_ORIGIN
        if net.nodes[stream].visit == net.path_number or not net.nodes[stream].in_focus:
            return FAILED
        net.nodes[stream].visit = net.path_number
    return FAILED


@kernel
def _push_load(net: Record, origin: int, first: int, novelty: float, emptying: float) -> bool:
    """Take load off the unit `first`, round a loop of units or along a path from one utility to another.

    `emptying` is the chance that as much is pushed as the path allows, which removes a unit.
    """
    net.path_length = 0
    net.path_number += 1
    net.nodes[origin].visit = net.path_number
    sign = wide(-1)
    outcome = _walk(net, origin, sign, first, origin, novelty)
    if outcome == AT_UTILITY:
        outcome = _walk(net, origin, -sign, first, wide(NONE), novelty)
    if outcome == FAILED:
        return False

    load, builds = np.inf, False
    for index in range(net.path_length):
        step = net.path[index]
        builds |= step.is_new
        if step.sign < 0:
            load = min(load, net.units[step.unit].duty)
    if uniform(net) > emptying:
        draw = 1.0 - uniform(net)
        load *= draw if builds else 0.5 * draw * draw * draw

    for index in range(net.path_length):
        step = net.path[index]
        slot = wide(step.unit)
        duty = net.units[slot].duty + step.sign * load
        if duty <= EMPTY * load:
            duty = 0.0
            unlink(net, slot)
        set_duty(net, slot, duty)
    for index in range(net.path_length):
        if net.path[index].is_new and not link(net, wide(net.path[index].unit)):
            return False
    return True


@kernel
def _relocate(net: Record, slot: int, position: int) -> bool:
    unit = net.units[slot]
    if not places_of(net, wide(unit.node[HOT]), wide(unit.node[COLD])) >> position & 1:
        return False
    unlink(net, slot)
    unit.position = position
    return link(net, slot)


@kernel
def _gather_branches(net: Record, slot: int) -> None:
    """Fill the path with a unit and all that are tied to its position by splits."""
    net.path[0].unit, net.path_length = slot, 1
    save_unit(net, slot)
    index = 0
    while index < net.path_length:
        unit = net.units[net.path[index].unit]
        index += 1
        for side in range(2):
            other = wide(net.nodes[unit.node[side]].first)
            while other != NONE and net.path_length < MAX_PATH:
                if net.units[other].position == unit.position and not net.units[other].saved:
                    save_unit(net, other)
                    net.path[net.path_length].unit = other
                    net.path_length += 1
                other = wide(net.units[other].next[side])


@kernel
def _move_unit(net: Record, slot: int) -> bool:
    """Move a unit to another position, alone or with the branches beside it."""
    unit = net.units[slot]
    position = _any_position(net, wide(unit.node[HOT]), wide(unit.node[COLD]), wide(NONE))
    if position == unit.position:
        return False
    if min(unit.share[HOT], unit.share[COLD]) < 1.0 and uniform(net) < 0.5:
        _gather_branches(net, slot)
    else:
        net.path[0].unit, net.path_length = slot, 1
        save_unit(net, slot)
        unit.bias[HOT] = unit.bias[COLD] = 1.0
    for index in range(net.path_length):  # noqa: SIM110 (numba compiles no generators)
        if not _relocate(net, wide(net.path[index].unit), position):
            return False
    return True


@kernel
def _shift_split(net: Record, slot: int, stream: int) -> bool:
    side = net.nodes[stream].side
    if net.units[slot].share[side] == 1.0 or net.nodes[stream].slope == 0.0:
        return False
    factor = 1.0 + 0.3 * uniform(net) * uniform(net)
    bias = net.units[slot].bias[side] * (factor if uniform(net) < 0.5 else 1.0 / factor)
    save_unit(net, slot).bias[side] = bias
    touch(net, stream)
    return 0.1 < bias < 10.0


@kernel
def _shift_level(net: Record) -> bool:
    index = _below(net, net.level_count)
    if net.level_count == 0 or net.levels[index].knots == 1:
        return False
    draw = 2.0 * uniform(net) - 1.0
    turn_level(net, index, net.levels[index].angle + 1.5 * draw * draw * draw)
    return True


@kernel
def random_move(net: Record) -> bool:
    """Shift load (15%), rematch (60%), move a unit (19%), shift a split (4%) or a steam level (2%)."""
    draw = uniform(net)
    if draw > 0.98:
        return _shift_level(net)
    stream = any_stream(net)
    slot = _any_unit(net, stream, wide(NONE))
    if not is_movable(net, net.units[slot]):
        return False
    if draw < 0.15:
        return _push_load(net, stream, slot, 0.0, 0.2)
    if draw < 0.75:
        return net.free_count > MAX_PATH and _push_load(net, stream, slot, 0.6, 0.55)
    return _move_unit(net, slot) if draw < 0.94 else _shift_split(net, slot, stream)
