"""The best duties, splits and steam temperatures for a fixed structure.

A spanning tree of the units closes the heat balances, so the variables are free: the duty of each unit
outside the tree, the bias of each branch but one in a split, and the angle of each steam level.
BFGS minimises an augmented Lagrangian of the approach limits. A unit that runs empty is removed.
"""

import math

import numpy as np

from idaes_hen_steam.search.kernels.edits import (
    commit,
    is_movable,
    save_unit,
    set_duty,
    touch,
    turn_level,
    undo,
    unlink,
)
from idaes_hen_steam.search.kernels.evaluate import approach, cost_change, refresh
from idaes_hen_steam.search.kernels.layout import (
    HOT,
    MAX_VARIABLES,
    NONE,
    PROCESS,
    SHORTFALL,
    Record,
    entry_point,
    kernel,
    wide,
)

DUTY, BIAS, ANGLE = range(3)
UNREACHED = -2
PROBE = 1e-6  # the step of the finite differences
VANISHING = 1e-7  # of the smaller stream's duty
APPROACH_TOLERANCE = 1e-6  # K


@kernel
def _reach(net: Record, stream: int, slot: int) -> None:
    net.tree_unit[stream] = slot
    net.tree_order[net.tree_size] = stream
    net.tree_size += 1


@kernel
def _grow_tree(net: Record) -> None:
    """Span the streams in focus. Each part hangs from one utility unit, or from a stream if it has none."""
    net.tree_size = grown = 0
    for stream in range(net.stream_count):
        net.tree_unit[stream] = UNREACHED if net.nodes[stream].in_focus else NONE
    for attempt in range(2 * net.stream_count):
        root = attempt % net.stream_count
        if net.tree_unit[root] != UNREACHED:
            continue
        slot = wide(net.nodes[root].first)
        while slot != NONE and net.units[slot].law == PROCESS:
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
def _list_variables(net: Record) -> None:
    net.variable_count = 0
    for index in range(net.level_count):
        level = net.levels[index]
        if level.knots > 1 and level.load > 0.0 and net.tree_size == net.stream_count:
            _add_variable(net, wide(ANGLE), index, wide(HOT), level.angle, 1.0)
    for index in range(net.tree_size):
        stream = net.tree_order[index]
        node = net.nodes[stream]
        side, slot, position = wide(node.side), wide(node.first), NONE
        while slot != NONE:
            unit = net.units[slot]
            if unit.position == position and node.slope > 0.0:
                _add_variable(net, wide(BIAS), slot, side, math.log(unit.bias[side]), 1.0)
            in_tree = net.tree_unit[stream] == slot
            if unit.law == PROCESS:  # met from both sides, and counted from the hot one
                in_tree |= side != HOT or net.tree_unit[unit.node[1 - side]] == slot
            if not in_tree and is_movable(net, unit):
                _add_variable(net, wide(DUTY), slot, side, 1.0, unit.duty)
            slot, position = wide(unit.next[side]), unit.position


@kernel
def _assign(net: Record, variable: Record, value: float) -> None:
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
def _close_balances(net: Record) -> None:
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


@kernel
def _reachable_part(net: Record) -> float:
    """How much of the edits in hand can be made before a duty reaches zero; above 1 if all of them."""
    part = 2.0
    for index in range(net.saved_count):
        before, after = net.saved_units[index].duty, net.units[net.saved_slots[index]].duty
        if after <= 0.0:
            part = min(part, before / (before - after))
    return part


@kernel
def _differentiate(net: Record) -> None:
    for index in range(net.variable_count):
        variable = net.variables[index]
        slope = bend = 0.0
        for sign in range(-1, 2, 2):
            _assign(net, variable, variable.value + sign * PROBE)
            _close_balances(net)
            change = cost_change(net, np.inf) if _reachable_part(net) > 1.0 else 0.0
            undo(net)
            slope += sign * change / (2 * PROBE)
            bend += change / PROBE**2
        variable.gradient_change = slope - variable.gradient
        variable.gradient = slope
        variable.curvature = max(abs(bend), abs(slope), 1e-2 * net.typical_cost)


@kernel
def _update_direction(net: Record, step: float) -> float:
    """Learn from a step just taken (0 to start afresh), point downhill and return the slope that way."""
    count, inverse = net.variable_count, net.inverse_hessian
    secant = weight = slope = 0.0
    for row in range(count):
        variable = net.variables[row]
        variable.response = 0.0
        for column in range(count):
            if step == 0.0:
                inverse[row, column] = (row == column) / variable.curvature
            variable.response += inverse[row, column] * net.variables[column].gradient_change
        secant += step * variable.direction * variable.gradient_change
        weight += variable.response * variable.gradient_change
    if secant > 0.0:
        for row in range(count):
            one = net.variables[row]
            for column in range(count):
                other = net.variables[column]
                outer = (1.0 + weight / secant) * step * one.direction * other.direction
                cross = one.response * other.direction + one.direction * other.response
                inverse[row, column] += step * (outer - cross) / secant
    for row in range(count):
        variable = net.variables[row]
        variable.direction = 0.0
        for column in range(count):
            variable.direction -= inverse[row, column] * net.variables[column].gradient
        slope += variable.direction * variable.gradient
    return slope


@kernel
def _remove_vanishing(net: Record) -> bool:
    removed = False
    for index in range(net.saved_count):
        slot = wide(net.saved_slots[index])
        unit = net.units[slot]
        if unit.duty < VANISHING * min(net.nodes[unit.node[0]].duty, net.nodes[unit.node[1]].duty):
            unlink(net, slot)
            set_duty(net, slot, 0.0)
            removed = True
    return removed


@kernel
def _line_search(net: Record, slope: float) -> float:
    """Step downhill and return how far: 0 if there is no way down, negative if a unit ran empty."""
    step = 1.0
    for _ in range(25):
        for index in range(net.variable_count):
            variable = net.variables[index]
            _assign(net, variable, variable.value + step * variable.direction)
        _close_balances(net)
        part = _reachable_part(net)
        if part < 1.0 - 1e-12:
            undo(net)
            step *= part
            continue
        emptied = _remove_vanishing(net)
        change = cost_change(net, np.inf)
        if change <= 1e-4 * step * slope:
            commit(net)
            for index in range(net.variable_count):
                net.variables[index].value += step * net.variables[index].direction
            return -step if emptied else step
        undo(net)
        step *= max(0.1, min(0.5, 0.5 * step * slope / (step * slope - change)))
    return 0.0


@kernel
def _update_margins(net: Record) -> float:
    """Raise the margin where an approach is too small, lower it elsewhere; return the largest change."""
    largest = 0.0
    for stream in range(net.stream_count):
        side, slot = net.nodes[stream].side, net.nodes[stream].first
        while slot != NONE and net.nodes[stream].in_focus:
            unit = net.units[slot]
            is_met_twice = unit.law == PROCESS and is_movable(net, unit)
            if unit.law != SHORTFALL and (side == HOT or not is_met_twice):
                for end in range(2):
                    change = max(net.min_approach - approach(unit, end), -unit.margin[end])
                    unit.margin[end] += change
                    largest = max(largest, abs(change))
            slot = unit.next[side]
    return largest


@kernel
def _stiffen(net: Record) -> None:
    """Raise the penalty, and keep the force that each margin stands for."""
    net.quadratic_penalty *= 10.0
    for slot in range(net.slot_count):
        for end in range(2):
            net.units[slot].margin[end] /= 10.0


@entry_point
def polish(net: Record, iterations: int) -> None:
    """Minimise over the streams in focus, and over the steam levels if all streams are.

    Approaches may be left too small; the caller checks them.
    """
    net.linear_penalty, net.quadratic_penalty = 0.0, 10.0 * net.typical_cost
    step, error = -1.0, np.inf
    refresh(net)
    for _ in range(iterations):
        if step < 0.0:
            _grow_tree(net)
            _list_variables(net)
        _differentiate(net)
        slope = _update_direction(net, max(step, 0.0))
        precision = min(1e-8 * net.typical_cost, 1e-3 * net.quadratic_penalty * error * error)
        step = _line_search(net, slope) if slope < -precision else 0.0
        if step == 0.0:
            previous, error = error, _update_margins(net)
            if error < 0.5 * APPROACH_TOLERANCE or net.quadratic_penalty > 1e7 * net.typical_cost:
                return
            if error > 0.1 * previous:
                _stiffen(net)
            refresh(net)
