"""The best duties, splits and steam temperatures for a fixed structure.

A spanning tree of the units closes the heat balances, so the variables are free: the duty of each unit
outside the tree, the bias of each branch but one in a split, and the angle of each steam level.
BFGS minimises an augmented Lagrangian of the units' limits. A unit that runs empty is removed.
"""

import math

import numpy as np

from idaes_hen_steam.search.kernels.compiling import inlined, kernel, wide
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
from idaes_hen_steam.search.kernels.evaluate import cost_change, refresh
from idaes_hen_steam.search.kernels.layout import (
    BRANCH_SHIFT,
    COLD,
    HOT,
    LIMITS,
    MAX_VARIABLES,
    NONE,
    PROCESS,
    STEP_SHIFT,
    TOLERANCE,
    Record,
)

DUTY, BIAS, ANGLE = range(3)
UNREACHED = -2
PROBE = 1e-6  # the step of the finite differences
VANISHING = 1e-7  # of the smaller stream's duty
SHARP_KINK = 2e-4  # of a typical cost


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
def _list_variables(net: Record) -> None:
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


@inlined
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
    net.work += count * count // 16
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


@inlined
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
    """Raise the margin of each limit that is violated, lower it elsewhere; return the largest change."""
    largest = 0.0
    for slot in range(net.slot_count):
        unit = net.units[slot]
        on_hot = unit.node[HOT] < net.stream_count and net.nodes[unit.node[HOT]].in_focus
        on_cold = unit.node[COLD] < net.stream_count and net.nodes[unit.node[COLD]].in_focus
        if unit.duty > 0.0 and (on_hot or on_cold):
            for limit in range(LIMITS):
                change = max(net.violations[slot, limit], -net.margins[slot, limit])
                net.margins[slot, limit] += change
                largest = max(largest, abs(change))
    return largest


@kernel
def _stiffen(net: Record) -> None:
    """Raise the penalty, and keep the force that each margin stands for."""
    net.quadratic_penalty *= 10.0
    net.softness /= 10.0
    for slot in range(net.slot_count):
        for limit in range(LIMITS):
            net.margins[slot, limit] /= 10.0


@kernel
def _forget_violations(net: Record) -> None:
    for slot in range(net.slot_count):
        for limit in range(LIMITS):
            net.violations[slot, limit] = -np.inf


@inlined
def iterate(net: Record) -> None:
    """One iteration over the streams in focus, and over the steam levels if all streams are.

    The last may leave limits violated; the caller checks them.
    """
    net.iterations_left -= 1
    if net.step < 0.0:
        _grow_tree(net)
        _list_variables(net)
    _differentiate(net)
    slope = _update_direction(net, max(net.step, 0.0))
    precision = min(1e-8 * net.typical_cost, 1e-3 * net.quadratic_penalty * net.error * net.error)
    net.step = _line_search(net, slope) if slope < -precision else 0.0
    if net.step == 0.0:
        _forget_violations(net)
        refresh(net)
        previous, net.error = net.error, _update_margins(net)
        is_blunt = net.at_kink and net.softness > SHARP_KINK * net.typical_cost
        if (net.error < 0.5 * TOLERANCE and not is_blunt) or net.quadratic_penalty > 1e7 * net.typical_cost:
            net.iterations_left = 0
        elif net.error > 0.1 * previous or is_blunt:
            _stiffen(net)
        refresh(net)
