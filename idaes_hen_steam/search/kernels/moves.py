"""Random changes to a network. Every one keeps the heat balance of every stream.

A move returns False if it came to nothing; the caller then undoes whatever it had begun.
"""

import numpy as np

from idaes_hen_steam.search.kernels.chance import any_stream, any_unit, below, uniform
from idaes_hen_steam.search.kernels.compiling import kernel, wide
from idaes_hen_steam.search.kernels.edits import (
    is_movable,
    link,
    new_unit,
    save_unit,
    set_duty,
    touch,
    turn_level,
    unlink,
)
from idaes_hen_steam.search.kernels.layout import COLD, HOT, MAX_PATH, NONE, SINK, STEP_SHIFT, Record
from idaes_hen_steam.search.kernels.places import (
    any_position,
    is_pinned,
    pin,
    position_of,
    put_near,
    put_on_grid,
)
from idaes_hen_steam.search.kernels.reuse import any_existing, is_idle, reassign, review

EMPTY = 1e-9  # what may remain of a duty, by rounding alone, when a unit is emptied
FAILED, AT_UTILITY, AT_ORIGIN = range(3)


@kernel
def _any_partner(net: Record, stream: int, origin: int) -> int:
    side, draw = 1 - net.nodes[stream].side, uniform(net)
    if draw < 0.15 or net.focus_count[side] == 0:
        return wide(net.utilities[side, below(net, net.utility_count[side])])
    if draw > 0.7 and origin != NONE and net.nodes[origin].side == side:
        return origin
    return wide(net.focus[side, below(net, net.focus_count[side])])


@kernel
def _build(net: Record, stream: int, origin: int) -> int:
    """A unit on a stream, with no duty and no place yet: a new one, or one that stood there idle."""
    side, partner, existing = net.nodes[stream].side, _any_partner(net, stream, origin), NONE
    if net.existing_count > 0 and uniform(net) < 0.6:
        candidate = any_existing(net, stream)
        if candidate != NONE and is_idle(net, candidate):
            existing, partner = candidate, wide(net.existing[candidate].node[1 - side])
    if partner == NONE or net.matches[net.nodes[stream].offset + net.nodes[partner].offset].positions == 0:
        return NONE
    slot = new_unit(net, stream, partner) if side == HOT else new_unit(net, partner, stream)
    net.units[slot].reuses = existing
    return slot


@kernel
def _walk(net: Record, stream: int, sign: int, slot: int, origin: int, novelty: float) -> int:
    """Extend the path from a stream, raising and lowering duties in turn, to a utility or to `origin`.

    `slot` is the unit by which the path reached the stream, or the first of a path that is still empty.
    `novelty` is the chance that a duty is raised in a new unit even though the stream has another.
    """
    while net.path_length < MAX_PATH:
        leg = net.path[net.path_length]
        leg.came_by, leg.side, leg.sign = slot, net.nodes[stream].side, sign
        if net.path_length > 0:
            slot = NONE if sign > 0 and uniform(net) < novelty else any_unit(net, stream, slot)
        leg.is_new = slot == NONE
        if leg.is_new and sign > 0 and novelty > 0.0:
            slot = _build(net, stream, origin)
            novelty *= 0.4
        if slot == NONE:
            return FAILED
        leg.unit = slot
        net.path_length += 1
        stream, sign = wide(net.units[slot].node[1 - leg.side]), -sign
        if stream >= net.stream_count:
            return AT_UTILITY
        if stream == origin:
            return AT_ORIGIN
        if net.nodes[stream].visit == net.path_number or not net.nodes[stream].in_focus:
            return FAILED
        net.nodes[stream].visit = net.path_number
    return FAILED


@kernel
def _place(net: Record, index: int, load: float) -> None:
    """Find a place for a new unit of the path. Often it is near the units whose load it takes over."""
    leg = net.path[index]
    unit = net.units[leg.unit]
    if is_pinned(net, unit):
        pin(unit)
    elif unit.reuses != NONE and net.is_free and uniform(net) < 0.7:
        for side in range(2):
            unit.place[side] = net.existing[unit.reuses].place[side]
    elif uniform(net) >= net.freedom:
        put_on_grid(net, unit, any_position(net, unit, wide(leg.came_by), wide(leg.side)))
    else:
        for side in range(2):
            stream = wide(unit.node[side])
            if stream >= net.stream_count:
                continue
            slot = wide(leg.came_by if side == leg.side else net.path[(index + 1) % net.path_length].unit)
            if uniform(net) < 0.25:
                slot = any_unit(net, stream, wide(NONE))
            elif net.units[slot].duty - load <= EMPTY * load and not is_pinned(net, net.units[slot]):
                unit.place[side], unit.bias[side] = net.units[slot].place[side], net.units[slot].bias[side]
                continue
            put_near(net, unit, side, net.units[slot])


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
        leg = net.path[index]
        builds |= leg.is_new
        if leg.sign < 0:
            load = min(load, net.units[leg.unit].duty)
    if uniform(net) > emptying:
        draw = 1.0 - uniform(net)
        load *= draw if builds else 0.5 * draw * draw * draw
    for index in range(net.path_length):
        if net.path[index].is_new:
            _place(net, index, load)

    spare = NONE  # an existing unit that the move leaves idle
    for index in range(net.path_length):
        slot = wide(net.path[index].unit)
        unit = net.units[slot]
        duty = unit.duty + net.path[index].sign * load
        if duty <= EMPTY * load:
            unlink(net, slot)
            duty, spare, unit.reuses = 0.0, max(spare, wide(unit.reuses)), NONE
        set_duty(net, slot, duty)
    for index in range(net.path_length):
        slot = wide(net.path[index].unit)
        unit = net.units[slot]
        if not net.path[index].is_new:
            continue
        if spare != NONE and unit.reuses == NONE and unit.kind < SINK and uniform(net) < 0.7:
            unit.reuses, spare = spare, NONE
        if not (link(net, slot) and review(net, slot)):
            return False
    return True


@kernel
def _gather_branches(net: Record) -> None:
    """Add to the path all the units that are tied to its first by splits."""
    index = 0
    while index < net.path_length:
        unit = net.units[net.path[index].unit]
        index += 1
        for side in range(2):
            step, slot = unit.place[side] >> STEP_SHIFT, wide(net.nodes[unit.node[side]].first)
            while slot != NONE and net.path_length < MAX_PATH:
                if net.units[slot].place[side] >> STEP_SHIFT == step and not net.units[slot].saved:
                    save_unit(net, slot)
                    net.path[net.path_length].unit = slot
                    net.path_length += 1
                slot = wide(net.units[slot].next[side])


@kernel
def _move_on_grid(net: Record, slot: int, side: int) -> bool:
    """Move a unit to another position, alone or with the branches beside it."""
    unit = save_unit(net, slot)
    position = any_position(net, unit, wide(NONE), side)
    if position == position_of(net, unit, side):
        return False
    net.path[0].unit, net.path_length = slot, 1
    if min(unit.share[HOT], unit.share[COLD]) < 1.0 and uniform(net) < 0.5:
        _gather_branches(net)
    else:
        unit.bias[HOT] = unit.bias[COLD] = 1.0
    for index in range(net.path_length):
        slot = wide(net.path[index].unit)
        if not net.matches[net.units[slot].match].positions >> position & 1:
            return False
        unlink(net, slot)
        put_on_grid(net, net.units[slot], position)
        if not (link(net, slot) and review(net, slot)):
            return False
    return True


@kernel
def _move_freely(net: Record, slot: int, side: int) -> bool:
    """Move a unit along one of its streams, and now and then along the other too."""
    unit = net.units[slot]
    unlink(net, slot)
    moved = False
    for each in range(2):
        stream = wide(unit.node[each])
        if net.nodes[stream].first != NONE and (each == side or uniform(net) < 0.3):
            put_near(net, unit, each, net.units[any_unit(net, stream, wide(NONE))])
            moved = True
    return moved and link(net, slot) and review(net, slot)


@kernel
def _shift_split(net: Record, slot: int, stream: int) -> bool:
    node = net.nodes[stream]
    if net.units[slot].share[node.side] == 1.0 or (node.slope == 0.0 and not node.is_curved):
        return False
    factor = 1.0 + 0.3 * uniform(net) * uniform(net)
    bias = net.units[slot].bias[node.side] * (factor if uniform(net) < 0.5 else 1.0 / factor)
    save_unit(net, slot).bias[node.side] = bias
    touch(net, stream)
    return 0.1 < bias < 10.0


@kernel
def _shift_level(net: Record) -> bool:
    index = below(net, net.level_count)
    if net.level_count == 0 or net.levels[index].knots == 1:
        return False
    draw = 2.0 * uniform(net) - 1.0
    turn_level(net, index, net.levels[index].angle + 1.5 * draw * draw * draw)
    return True


@kernel
def random_move(net: Record) -> bool:
    """Shift load (20%), rematch (57%), move a unit (17%), shift a split (4%) or a steam level (2%).

    A retrofit shifts load more often, as areas are limits there, and also reassigns its existing units.
    """
    draw = uniform(net)
    if draw > 0.98:
        return _shift_level(net)
    stream = any_stream(net)
    slot, side = any_unit(net, stream, wide(NONE)), wide(net.nodes[stream].side)
    unit = net.units[slot]
    if not is_movable(net, unit):
        return False
    if net.existing_count > 0 and uniform(net) < 0.25:
        if draw < 0.3:
            return unit.kind < SINK and reassign(net, slot, stream)
        draw = 0.0
    if draw < 0.77:
        novelty, emptying = (0.0, 0.2) if draw < 0.2 else (0.52, 0.6)
        return net.free_count > MAX_PATH and _push_load(net, stream, slot, novelty, emptying)
    if draw > 0.94:
        return _shift_split(net, slot, stream)
    if is_pinned(net, unit) or net.max_changes == 0:
        return False
    return _move_freely(net, slot, side) if uniform(net) < net.freedom else _move_on_grid(net, slot, side)
