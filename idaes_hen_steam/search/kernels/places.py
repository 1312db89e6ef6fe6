"""Where a move puts a unit: at one position of the grid, or on each of its streams apart."""

from idaes_hen_steam.search.kernels.chance import any_unit, below, uniform
from idaes_hen_steam.search.kernels.compiling import kernel, wide
from idaes_hen_steam.search.kernels.edits import copy_bias
from idaes_hen_steam.search.kernels.layout import (
    BRANCH_SHIFT,
    COLD,
    HOT,
    LAST_STEP,
    MIDDLE_RANK,
    NONE,
    POSITION_SHIFT,
    PROCESS,
    SINK,
    STEP_SHIFT,
    TAIL,
    Record,
)
from idaes_hen_steam.search.kernels.tables import load_of


@kernel
def is_pinned(net: Record, unit: Record) -> bool:
    """Whether a unit has only one possible place, at the end of its stream."""
    return unit.kind >= SINK or (net.is_free and net.matches[unit.match].at_end)


@kernel
def pin(unit: Record) -> None:
    unit.place[HOT] = unit.place[COLD] = TAIL if unit.kind >= SINK else LAST_STEP << STEP_SHIFT


@kernel
def position_of(net: Record, unit: Record, side: int) -> int:
    along = min(unit.place[side] >> POSITION_SHIFT, net.last_position)
    return along if side == HOT else net.last_position - along


@kernel
def put_on_grid(net: Record, unit: Record, position: int) -> None:
    """A branch is named after the other stream, and all utilities share one name.

    So no position can take two units between the same streams, or two utilities on one stream.
    """
    for side in range(2):
        along = position if side == HOT else net.last_position - position
        branch = wide(unit.node[1 - side]) + 1 if unit.kind == PROCESS else 0
        unit.place[side] = along << POSITION_SHIFT | branch << BRANCH_SHIFT | MIDDLE_RANK


@kernel
def any_position(net: Record, unit: Record, beside: int, beside_on: int) -> int:
    """A position open to a unit: often that of the unit `beside`, or one that splits a stream."""
    positions, draw, position = net.matches[unit.match].positions, uniform(net), NONE
    if draw < 0.3 and beside != NONE:
        position = position_of(net, net.units[beside], beside_on)
    elif draw < 0.55:
        side = below(net, wide(2))
        if unit.node[side] >= net.stream_count:
            position = side * net.last_position
        else:
            neighbour = any_unit(net, wide(unit.node[side]), wide(NONE), wide(NONE))
            position = position_of(net, net.units[neighbour], side)
    elif draw < 0.8 and unit.kind != PROCESS:
        position = 0 if unit.node[HOT] >= net.stream_count else net.last_position
    if position == NONE or not positions >> position & 1:
        position = below(net, net.last_position + 1)
        while not positions >> position & 1:
            position = position + 1 if position < net.last_position else 0
    return position


@kernel
def _next_to(net: Record, stream: Record, place: int, shift: int, low: int, high: int) -> int:
    """A step or rank, as `shift` says, between that of `place` and its neighbour's on one side."""
    own, slot = place >> shift, wide(stream.first)
    while slot != NONE:
        other = net.units[slot].place[stream.side] >> shift
        if other < own:
            low = max(low, other)
        elif other > own:
            high = min(high, other)
        slot = wide(net.units[slot].next[stream.side])
    if own < high and uniform(net) < 0.5:
        low = own
    else:
        high = min(own, high)
    return low + 1 + int((0.25 + 0.5 * uniform(net)) * (high - low - 1))


@kernel
def put_near(net: Record, slot: int, side: int, anchor: int) -> None:
    """On one stream: in parallel with another unit, next to it on its branch, or next to its step."""
    unit = net.units[slot]
    stream, place, draw = net.nodes[unit.node[side]], net.units[anchor].place[side], uniform(net)
    step = place >> STEP_SHIFT
    if load_of(net, anchor, net.period).share[side] < 1.0 and draw > 2 / 3:
        branch = place >> BRANCH_SHIFT << BRANCH_SHIFT
        unit.place[side] = _next_to(net, stream, place, wide(0), branch, branch + 2 * MIDDLE_RANK - 1)
        copy_bias(net, slot, side, anchor)
        return
    if draw > 1 / 3 or step >= LAST_STEP or stream.max_branches == 1:
        step = min(_next_to(net, stream, place, wide(STEP_SHIFT), wide(NONE), wide(LAST_STEP)), LAST_STEP - 1)
    branch = below(net, wide(1 << STEP_SHIFT - BRANCH_SHIFT))
    unit.place[side] = step << STEP_SHIFT | branch << BRANCH_SHIFT | MIDDLE_RANK
    copy_bias(net, slot, side, wide(NONE))
