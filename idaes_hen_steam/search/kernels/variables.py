"""What is free to change in a fixed structure.

In each period a spanning tree of the running units closes the heat balances. That leaves the duty of each
unit outside the tree, the bias of each branch but one in a split, and the dials.
"""

import math

from idaes_hen_steam.search.kernels.compiling import kernel, wide
from idaes_hen_steam.search.kernels.costs import greatest_load
from idaes_hen_steam.search.kernels.dials import run_dial, turn
from idaes_hen_steam.search.kernels.edits import is_movable, save_load, set_duty, touch
from idaes_hen_steam.search.kernels.layout import (
    BRANCH_SHIFT,
    COLD,
    HOT,
    MAX_VARIABLES,
    NONE,
    PROCESS,
    STEP_SHIFT,
    THROUGH,
    Record,
)
from idaes_hen_steam.search.kernels.tables import flow_of, load_of, run_of, served

DUTY, BIAS, ANGLE = range(3)
UNREACHED = -2


@kernel
def _reach(tree: Record, stream: int, slot: int) -> None:
    tree.unit[stream], tree.order[tree.size] = slot, stream
    tree.size += 1


@kernel
def _grow_tree(net: Record, period: int) -> None:
    """Span the streams in focus. Each part hangs from one utility unit, or from a stream if it has none."""
    tree = net.trees[period]
    tree.size = grown = 0
    for stream in range(net.stream_count):
        tree.unit[stream] = UNREACHED if net.nodes[stream].in_focus else NONE
    for attempt in range(2 * net.stream_count):
        root = attempt % net.stream_count
        if tree.unit[root] != UNREACHED:
            continue
        slot = wide(net.nodes[root].first)
        while slot != NONE and (net.units[slot].kind == PROCESS or load_of(net, slot, period).duty == 0.0):
            slot = wide(net.units[slot].next[net.nodes[root].side])
        if slot != NONE or attempt >= net.stream_count:
            _reach(tree, root, slot)
        while grown < tree.size:
            node = net.nodes[tree.order[grown]]
            grown += 1
            slot = wide(node.first)
            while slot != NONE:
                other, runs = wide(net.units[slot].node[1 - node.side]), load_of(net, slot, period).duty > 0.0
                if runs and other < net.stream_count and tree.unit[other] == UNREACHED:
                    _reach(tree, other, slot)
                slot = wide(net.units[slot].next[node.side])


@kernel
def _add(net: Record, kind: int, index: int, period: int, side: int, value: float, scale: float) -> None:
    if net.variable_count < MAX_VARIABLES:
        variable = net.variables[net.variable_count]
        variable.kind, variable.index, variable.period, variable.side = kind, index, period, side
        variable.value, variable.scale, variable.direction = value / scale, scale, 0.0
        net.variable_count += 1


@kernel
def _add_dial(net: Record, dial: int, period: int) -> None:
    _add(net, wide(ANGLE), dial, period, wide(HOT), net.angles[dial], 1.0)


@kernel
def _list_levels(net: Record) -> None:
    """A level that has no load, and costs the same at any temperature, is left where it is."""
    for index in range(net.level_count):
        level, load = net.levels[index], 0.0
        for number in range(net.account_count * net.period_count):
            load += net.accounts[number].load * (net.accounts[number].level == index)
        if level.knots > 1 and (load > 0.0 or level.offsets[0] != level.offsets[level.knots - 1]):
            _add_dial(net, index, wide(0))


@kernel
def _list_circuit(net: Record, index: int) -> None:
    circuit = net.circuits[index]
    if not circuit.is_pump and net.window[1] - net.window[0] < net.period_count:
        return
    for period in range(net.window[0], net.window[1]):
        run, through = run_of(net, index, period), run_dial(net, index, period, wide(THROUGH))
        passes = net.angles[through] > 0.0
        if passes:
            _add_dial(net, through, period)
        if passes or served(net, wide(circuit.node[HOT]), period) + served(
            net, wide(circuit.node[COLD]), period
        ):
            for side in range(2):
                if run.lowest[side] < run.highest[side]:
                    _add_dial(net, run_dial(net, index, period, side), period)
            if not circuit.is_pump:
                return


@kernel
def _list_stream(net: Record, stream: int, period: int) -> None:
    tree, flow = net.trees[period], flow_of(net, stream, period)
    side, slot, before = wide(flow.side), wide(net.nodes[stream].first), NONE
    shares_matter = flow.slope != 0.0 or flow.is_curved or net.min_share > 0.0
    while slot != NONE:
        unit, load = net.units[slot], load_of(net, slot, period)
        if load.duty > 0.0:
            place = unit.place[side]
            is_beside = place >> STEP_SHIFT == before >> STEP_SHIFT
            if is_beside and place >> BRANCH_SHIFT != before >> BRANCH_SHIFT and shares_matter:
                _add(net, wide(BIAS), slot, period, side, math.log(load.bias[side]), 1.0)
            in_tree = tree.unit[stream] == slot
            if unit.kind == PROCESS:  # met from both sides, and counted from the hot one
                in_tree |= side != HOT or tree.unit[unit.node[1 - side]] == slot
            if not in_tree and is_movable(net, unit):
                _add(net, wide(DUTY), slot, period, side, load.duty, greatest_load(net, slot).duty)
            before = place
        slot = wide(unit.next[side])


@kernel
def list_variables(net: Record) -> None:
    """The levels are among them only if all streams and periods are."""
    net.variable_count = 0
    first, end = net.window[0], net.window[1]
    if net.focus_count[HOT] + net.focus_count[COLD] == net.stream_count and end - first == net.period_count:
        _list_levels(net)
    for circuit in range(net.circuit_count):
        _list_circuit(net, circuit)
    for period in range(first, end):
        _grow_tree(net, period)
        for index in range(net.trees[period].size):
            _list_stream(net, wide(net.trees[period].order[index]), period)


@kernel
def assign(net: Record, variable: Record, value: float) -> None:
    index, period = wide(variable.index), wide(variable.period)
    if variable.kind == DUTY:
        set_duty(net, index, period, value * variable.scale)
    elif variable.kind == BIAS:
        save_load(net, load_of(net, index, period)).bias[variable.side] = math.exp(
            min(max(value, -12.0), 12.0)
        )
        touch(net, wide(net.units[index].node[variable.side]), period)
    else:
        turn(net, index, value)


@kernel
def close_balances(net: Record, period: int) -> None:
    tree = net.trees[period]
    for index in range(tree.size - 1, -1, -1):
        stream = wide(tree.order[index])
        flow, closing = flow_of(net, stream, period), wide(tree.unit[stream])
        if flow.touched and closing != NONE:
            duty, slot = flow.duty, wide(net.nodes[stream].first)
            while slot != NONE:
                if slot != closing:
                    duty -= load_of(net, slot, period).duty
                slot = wide(net.units[slot].next[flow.side])
            set_duty(net, closing, period, duty)
