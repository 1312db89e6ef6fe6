"""What is free to change in a fixed structure.

A spanning tree of the units closes the heat balances. That leaves the duty of each unit outside the tree,
the bias of each branch but one in a split, and the angle of each steam level.
"""

import math

from idaes_hen_steam.search.kernels.compiling import kernel, wide
from idaes_hen_steam.search.kernels.edits import (
    is_movable,
    save_unit,
    set_duty,
    touch,
    turn_level,
)
from idaes_hen_steam.search.kernels.layout import (
    BRANCH_SHIFT,
    COLD,
    HOT,
    MAX_VARIABLES,
    NONE,
    PROCESS,
    STEP_SHIFT,
    Record,
)

DUTY, BIAS, ANGLE = range(3)
UNREACHED = -2


@kernel
def _reach(net: Record, stream: int, slot: int) -> None:
    net.tree_unit[stream] = slot
    net.tree_order[net.tree_size] = stream
    net.tree_size += 1


@kernel
def grow_tree(net: Record) -> None:
    """Span the streams in focus. Each part hangs from one utility unit, or from a stream if it has none."""
    net.tree_size = grown = 0
    for stream in range(net.stream_count):
        net.tree_unit[stream] = UNREACHED if net.nodes[stream].in_focus else NONE
    for attempt in range(2 * net.stream_count):
        root = attempt % net.stream_count
        if net.tree_unit[root] != UNREACHED:
            continue
        slot = wide(net.nodes[root].first)
        while slot != NONE and net.units[slot].kind == PROCESS:
            slot = wide(net.units[slot].next[net.nodes[root].side])
        if slot != NONE or attempt >= net.stream_count:
            _reach(net, root, slot)
        while grown < net.tree_size:
            node = net.nodes[net.tree_order[grown]]
            grown += 1
            slot = wide(node.first)
            while slot != NONE:
                other = wide(net.units[slot].node[1 - node.side])
                if other < net.stream_count and net.tree_unit[other] == UNREACHED:
                    _reach(net, other, slot)
                slot = wide(net.units[slot].next[node.side])


@kernel
def _add_variable(net: Record, kind: int, index: int, side: int, value: float, scale: float) -> None:
    if net.variable_count < MAX_VARIABLES:
        variable = net.variables[net.variable_count]
        variable.kind, variable.index, variable.side = kind, index, side
        variable.value, variable.scale, variable.direction = value, scale, 0.0
        net.variable_count += 1


@kernel
def list_variables(net: Record) -> None:
    net.variable_count = 0
    for index in range(net.level_count):
        level = net.levels[index]
        load = net.accounts[level.account[HOT]].load
        if level.node[COLD] != NONE:
            load += net.accounts[level.account[COLD]].load
        if level.knots > 1 and load > 0.0 and net.tree_size == net.stream_count:
            _add_variable(net, wide(ANGLE), index, wide(HOT), level.angle, 1.0)
    for index in range(net.tree_size):
        stream = net.tree_order[index]
        node = net.nodes[stream]
        side, slot, before = wide(node.side), wide(node.first), NONE
        while slot != NONE:
            unit = net.units[slot]
            place = unit.place[side]
            is_beside = place >> STEP_SHIFT == before >> STEP_SHIFT
            if (
                is_beside
                and place >> BRANCH_SHIFT != before >> BRANCH_SHIFT
                and (node.slope or node.is_curved)
            ):
                _add_variable(net, wide(BIAS), slot, side, math.log(unit.bias[side]), 1.0)
            in_tree = net.tree_unit[stream] == slot
            if unit.kind == PROCESS:  # met from both sides, and counted from the hot one
                in_tree |= side != HOT or net.tree_unit[unit.node[1 - side]] == slot
            if not in_tree and is_movable(net, unit):
                _add_variable(net, wide(DUTY), slot, side, 1.0, unit.duty)
            slot, before = wide(unit.next[side]), place


@kernel
def assign(net: Record, variable: Record, value: float) -> None:
    index = wide(variable.index)
    if variable.kind == DUTY:
        set_duty(net, index, value * variable.scale)
    elif variable.kind == BIAS:
        unit = save_unit(net, index)
        unit.bias[variable.side] = math.exp(min(max(value, -12.0), 12.0))
        touch(net, wide(unit.node[variable.side]))
    else:
        turn_level(net, index, value)


@kernel
def close_balances(net: Record) -> None:
    for index in range(net.tree_size - 1, -1, -1):
        stream = net.tree_order[index]
        node, closing = net.nodes[stream], wide(net.tree_unit[stream])
        if node.touched and closing != NONE:
            duty, slot = node.duty, node.first
            while slot != NONE:
                if slot != closing:
                    duty -= net.units[slot].duty
                slot = net.units[slot].next[node.side]
            set_duty(net, closing, duty)
