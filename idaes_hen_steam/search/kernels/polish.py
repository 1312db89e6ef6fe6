"""The best duties, splits and temperatures for a fixed structure.

BFGS minimises an augmented Lagrangian of the units' limits. A load that runs empty stays so, and a unit that
has none left is removed.
"""

import numpy as np

from idaes_hen_steam.search.kernels.compiling import kernel, wide
from idaes_hen_steam.search.kernels.edits import set_duty, unlink
from idaes_hen_steam.search.kernels.evaluate import cost_change, refresh
from idaes_hen_steam.search.kernels.journal import commit, undo
from idaes_hen_steam.search.kernels.layout import (
    AREA,
    AREA_TOLERANCE,
    COLD,
    HOT,
    LIMITS,
    NONE,
    TOLERANCE,
    Record,
)
from idaes_hen_steam.search.kernels.penalties import load_row, run_row
from idaes_hen_steam.search.kernels.tables import flow_of, load_of
from idaes_hen_steam.search.kernels.variables import assign, close_balances, list_variables

LEAST_PROBE = 1e-9
MOST_STIFFNESS = 1e6  # typical costs for each square kelvin
# K. The longer the polish takes, as it does on corners, the further inside the limits it aims.
MOST_INSET = 1e-3
VANISHING = 1e-7  # of the smaller stream's duty
HURRY = 60  # the last iterations, which only try to get inside the limits
HURRIED_ROUND = 10  # iterations
SHARP_KINK = 2e-4  # of a typical cost


@kernel
def _reachable_part(net: Record) -> float:
    """How much of the edits in hand can be made before a duty reaches zero; above 1 if all of them."""
    part = 2.0
    for index in range(net.saved_load_count):
        saved = net.saved_loads[index]
        before, after = saved.duty, load_of(net, wide(saved.slot), wide(saved.period)).duty
        if after <= 0.0:
            part = min(part, before / (before - after))
    return part


@kernel
def _differentiate(net: Record) -> None:
    for index in range(net.variable_count):
        variable = net.variables[index]
        slope = bend = 0.0
        for sign in range(-1, 2, 2):
            assign(net, variable, variable.value + sign * net.probe)
            close_balances(net, wide(variable.period))
            change = cost_change(net, np.inf) if _reachable_part(net) > 1.0 else 0.0
            undo(net)
            slope += sign * change / (2 * net.probe)
            bend += change / net.probe**2
        variable.gradient_change = slope - variable.gradient
        variable.gradient = slope
        least = 1e-2 * net.typical_cost * net.periods[variable.period].weight
        variable.curvature = max(abs(bend), abs(slope), least)


@kernel
def _update_direction(net: Record, step: float) -> float:
    """Learn from a step just taken (0 if none was), point downhill and return the slope that way."""
    count, inverse = net.variable_count, net.inverse_hessian
    secant = weight = slope = 0.0
    net.work += count * count // 4
    for row in range(count):
        variable = net.variables[row]
        variable.response = 0.0
        for column in range(count):
            if not net.has_hessian:
                inverse[row, column] = (row == column) / variable.curvature
            variable.response += inverse[row, column] * net.variables[column].gradient_change
        secant += step * variable.direction * variable.gradient_change
        weight += variable.response * variable.gradient_change
    net.has_hessian = True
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
    for index in range(net.saved_load_count):
        slot, period = wide(net.saved_loads[index].slot), wide(net.saved_loads[index].period)
        unit = net.units[slot]
        hot, cold = flow_of(net, wide(unit.node[HOT]), period), flow_of(net, wide(unit.node[COLD]), period)
        if load_of(net, slot, period).duty < VANISHING * min(hot.duty, cold.duty):
            set_duty(net, slot, period, 0.0)
            removed = True
    for index in range(net.saved_unit_count if removed else 0):
        if net.units[net.saved_slots[index]].running == 0:
            unlink(net, wide(net.saved_slots[index]))
    return removed


@kernel
def _line_search(net: Record, slope: float, precision: float) -> float:
    """Step downhill and return how far: 0 if that gains nothing, negative if a load ran empty."""
    step = 1.0
    for _ in range(25):
        for index in range(net.variable_count):
            variable = net.variables[index]
            assign(net, variable, variable.value + step * variable.direction)
        for period in range(net.window[0], net.window[1]):
            close_balances(net, period)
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
            return -step if emptied else 0.0 if -change < 0.1 * precision else step
        undo(net)
        step *= max(0.1, min(0.5, 0.5 * step * slope / (step * slope - change)))
    return 0.0


@kernel
def _update_row(net: Record, row: int) -> None:
    for limit in range(LIMITS):
        change = max(net.violations[row, limit] + net.inset, -net.margins[row, limit])
        net.margins[row, limit] += change
        net.error = max(net.error, abs(change))
        net.worst = max(net.worst, net.violations[row, limit] - (limit == AREA) * AREA_TOLERANCE)


@kernel
def _is_polished(net: Record, unit: Record) -> bool:
    is_polished = False
    for side in range(2):
        node = net.nodes[unit.node[side]]
        is_polished |= node.in_focus if unit.node[side] < net.stream_count else node.circuit != NONE
    return unit.running > 0 and is_polished


@kernel
def _update_margins(net: Record) -> bool:
    """Move each margin so that its limit is met with `inset` to spare. True if the limits hold already.

    Leaves the largest change in `error`.
    """
    net.worst = net.error = 0.0
    for period in range(net.window[0], net.window[1]):
        for slot in range(net.slot_count):
            if _is_polished(net, net.units[slot]):
                _update_row(net, load_row(net, load_of(net, slot, period)))
    for circuit in range(net.circuit_count):
        for period in range(net.period_count):
            if net.window[0] <= period < net.window[1] or net.circuits[circuit].has_tank:
                _update_row(net, run_row(net, circuit, period))
    _update_row(net, run_row(net, net.circuit_count, wide(0)))
    return net.worst <= TOLERANCE


@kernel
def _stiffen(net: Record) -> None:
    """Raise the penalty, and keep the force that each margin stands for."""
    net.quadratic_penalty *= 10.0
    net.softness /= 10.0
    net.probe = max(net.probe / 10.0, LEAST_PROBE)  # or it would reach across the narrower margins
    net.has_hessian = False
    for row in range(run_row(net, net.circuit_count, wide(1))):
        for limit in range(LIMITS):
            net.margins[row, limit] /= 10.0


@kernel
def _forget_violations(net: Record) -> None:
    net.at_kink = False
    for row in range(run_row(net, net.circuit_count, wide(1))):
        for limit in range(LIMITS):
            net.violations[row, limit] = -np.inf


@kernel
def _end_round(net: Record) -> None:
    """Move the margins, or stop. In a hurry it is enough that the limits hold."""
    _forget_violations(net)
    refresh(net)
    previous, is_blunt = net.error, net.at_kink and net.softness > SHARP_KINK * net.typical_cost
    is_close = _update_margins(net) and (net.is_hurried or (net.error < 3 * net.inset and not is_blunt))
    if is_close or net.quadratic_penalty > MOST_STIFFNESS * net.typical_cost:
        net.iterations_left = 0
    elif net.error > max(0.25 * previous, 3 * net.inset) or (is_blunt and not net.is_hurried):
        _stiffen(net)
    net.inset = min(2 * net.inset, MOST_INSET)
    refresh(net)


@kernel
def iterate(net: Record) -> None:
    """One iteration over the streams in focus, in the periods of the window.

    The last may leave limits violated; the caller checks them.
    """
    net.iterations_left -= 1
    if net.iterations_left == HURRY:
        net.is_hurried, net.inset = True, MOST_INSET
    if net.step < 0.0:
        list_variables(net)
        net.has_hessian = False
    _differentiate(net)
    slope = _update_direction(net, max(net.step, 0.0))
    precision = min(1e-8 * net.typical_cost, 1e-3 * net.quadratic_penalty * net.error * net.error)
    net.step = _line_search(net, slope, precision) if slope < -precision else 0.0
    if net.step == 0.0:
        net.has_hessian = slope >= -precision
    elif net.step > 0.0 and net.is_hurried and net.iterations_left % HURRIED_ROUND == 0:
        net.step = 0.0
    if net.step == 0.0:
        _end_round(net)
