"""Paths of units along which load is pushed: up in one, down in the next, so that every stream balances."""

import math

from idaes_hen_steam.search.kernels.chance import any_unit, below, uniform
from idaes_hen_steam.search.kernels.compiling import kernel, unsigned, wide
from idaes_hen_steam.search.kernels.edits import copy_bias, link, new_unit, set_duty, unlink
from idaes_hen_steam.search.kernels.layout import HOT, MAX_PATH, NONE, SINK, Record
from idaes_hen_steam.search.kernels.places import any_position, is_pinned, pin, put_near, put_on_grid
from idaes_hen_steam.search.kernels.reuse import any_existing, is_idle, review
from idaes_hen_steam.search.kernels.tables import load_of, periods_moved

EMPTY = 1e-9  # what may remain of a duty, by rounding alone, when a unit is emptied
FAILED, AT_UTILITY, AT_ORIGIN = range(3)


@kernel
def _any_partner(net: Record, stream: int, origin: int) -> int:
    side, draw = 1 - net.nodes[unsigned(stream)].side, uniform(net)
    if draw < 0.15 or net.focus_count[side] == 0:
        return wide(net.utilities[side, below(net, net.utility_count[side])])
    if draw > 0.7 and origin != NONE and net.nodes[origin].side == side:
        return origin
    return wide(net.focus[side, below(net, net.focus_count[side])])


@kernel
def join(net: Record, stream: int, partner: int) -> int:
    """A unit with no duty and no place yet, or NONE if the two may not meet."""
    node = net.nodes[unsigned(stream)]
    if (
        partner == NONE
        or net.matches[unsigned(node.offset + net.nodes[unsigned(partner)].offset)].positions == 0
    ):
        return NONE
    return new_unit(net, stream, partner) if node.side == HOT else new_unit(net, partner, stream)


@kernel
def _build(net: Record, stream: int, origin: int) -> int:
    """A unit on a stream: a new one, or one that stood there idle."""
    partner, existing = _any_partner(net, stream, origin), NONE
    if net.existing_count > 0 and uniform(net) < 0.6:
        candidate = any_existing(net, stream)
        if candidate != NONE and is_idle(net, candidate):
            existing, partner = candidate, wide(net.existing[candidate].node[1 - net.nodes[stream].side])
    slot = join(net, stream, partner)
    if slot != NONE:
        net.units[unsigned(slot)].reuses = existing
    return slot


@kernel
def begin_path(net: Record, origin: int) -> bool:
    """False if there are too few free slots for one."""
    net.path_length = 0
    net.path_number += 1
    net.nodes[unsigned(origin)].visit = net.path_number
    return net.free_count - net.taken_count > MAX_PATH


@kernel
def walk(net: Record, stream: int, sign: int, slot: int, origin: int, novelty: float) -> int:
    """Extend the path from a stream, raising and lowering duties in turn, to a utility or to `origin`.

    `slot` is the unit by which the path reached the stream, or the first of a path that is still empty.
    `novelty` is the chance that a duty is raised in a new unit even though the stream has another.
    """
    while net.path_length < MAX_PATH:
        leg = net.path[unsigned(net.path_length)]
        leg.came_by, leg.side, leg.sign = slot, net.nodes[unsigned(stream)].side, sign
        if net.path_length > 0:
            is_novel = sign > 0 and uniform(net) < novelty
            slot = NONE if is_novel else any_unit(net, stream, slot, net.period if sign < 0 else NONE)
        leg.is_new = slot == NONE
        if leg.is_new and sign > 0 and novelty > 0.0:
            slot = _build(net, stream, origin)
            novelty *= 0.4
        if slot == NONE:
            return FAILED
        leg.unit = slot
        net.path_length += 1
        stream, sign = wide(net.units[unsigned(slot)].node[unsigned(1 - leg.side)]), -sign
        if stream >= net.stream_count:
            return AT_UTILITY
        if stream == origin:
            return AT_ORIGIN
        node = net.nodes[unsigned(stream)]
        if node.visit == net.path_number or not node.in_focus:
            return FAILED
        node.visit = net.path_number
    return FAILED


@kernel
def measure_path(net: Record, may_start: bool) -> None:
    """Leave in each period of the move the most that could be pushed.

    Unless it `may_start` them, that is nothing where the path has units that are idle then but not now.
    """
    first, end = periods_moved(net)
    for period in range(first, end):
        room = math.inf
        for index in range(net.path_length):
            leg = net.path[index]
            duty = load_of(net, wide(leg.unit), period).duty
            if leg.sign < 0:
                room = min(room, duty)
            elif duty == 0.0 and not may_start and load_of(net, wide(leg.unit), net.period).duty > 0.0:
                room = 0.0
        net.periods[unsigned(period)].pushed = room


@kernel
def _place(net: Record, index: int) -> None:
    """Find a place for a new unit of the path. Often it is near the units whose load it takes over."""
    leg = net.path[index]
    unit = net.units[unsigned(leg.unit)]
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
                slot = any_unit(net, stream, wide(NONE), wide(NONE))
            elif net.units[slot].running == 0 and not is_pinned(net, net.units[slot]):
                unit.place[side] = net.units[slot].place[side]
                copy_bias(net, wide(leg.unit), side, slot)
                continue
            put_near(net, wide(leg.unit), side, slot)


@kernel
def _shift_duties(net: Record) -> None:
    first, end = periods_moved(net)
    for period in range(first, end):
        pushed = net.periods[unsigned(period)].pushed
        for index in range(net.path_length if pushed > 0.0 else 0):
            slot = wide(net.path[index].unit)
            duty = load_of(net, slot, period).duty + net.path[index].sign * pushed
            set_duty(net, slot, period, duty if duty > EMPTY * pushed else 0.0)


@kernel
def push(net: Record) -> bool:
    """Push what each period of the move holds, which must be above 0 in the one that it was drawn for."""
    _shift_duties(net)
    for index in range(net.path_length):
        if net.path[index].is_new:
            _place(net, index)
    spare = NONE  # an existing unit that the move leaves idle
    for index in range(net.path_length):
        slot = wide(net.path[index].unit)
        unit = net.units[unsigned(slot)]
        if unit.running == 0:
            unlink(net, slot)
            spare, unit.reuses = max(spare, wide(unit.reuses)), NONE
    for index in range(net.path_length):
        slot = wide(net.path[index].unit)
        unit = net.units[unsigned(slot)]
        if not net.path[index].is_new:
            continue
        if spare != NONE and unit.reuses == NONE and unit.kind < SINK and uniform(net) < 0.7:
            unit.reuses, spare = spare, NONE
        if not (link(net, slot) and review(net, slot)):
            return False
    return True
