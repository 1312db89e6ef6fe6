"""Random changes to a network. Every one keeps the heat balance of every stream.

A move is drawn for one period, and is made in that alone or in all. It returns False if it came to nothing;
the caller then undoes whatever it had begun.
"""

import math

from idaes_hen_steam.search.kernels.balancing import rebalance
from idaes_hen_steam.search.kernels.chance import any_stream, any_unit, any_unit_on, below, uniform
from idaes_hen_steam.search.kernels.circuits import outside_gap
from idaes_hen_steam.search.kernels.compiling import kernel, unsigned, wide
from idaes_hen_steam.search.kernels.curves import outlet_temperature
from idaes_hen_steam.search.kernels.dials import run_dial, turn
from idaes_hen_steam.search.kernels.edits import (
    copy_bias,
    disturb,
    is_movable,
    link,
    save_load,
    save_unit,
    touch,
    unlink,
)
from idaes_hen_steam.search.kernels.layout import COLD, HOT, MAX_PATH, NONE, SINK, STEP_SHIFT, THROUGH, Record
from idaes_hen_steam.search.kernels.paths import AT_UTILITY, FAILED, begin_path, measure_path, push, walk
from idaes_hen_steam.search.kernels.places import any_position, is_pinned, position_of, put_near, put_on_grid
from idaes_hen_steam.search.kernels.reuse import reassign, review
from idaes_hen_steam.search.kernels.tables import flow_of, load_of, periods_moved, run_of, served

CIRCUIT_CHANCE = 0.08  # that a move changes a circuit's temperature, where there are any


@kernel
def _push_load(net: Record, origin: int, first: int, novelty: float, emptying: float) -> bool:
    """Take load off the unit `first`, round a loop of units or along a path from one utility to another.

    `emptying` is the chance that as much is pushed as the path allows, which leaves a unit idle.
    """
    sign = wide(-1)
    outcome = walk(net, origin, sign, first, origin, novelty) if begin_path(net, origin) else FAILED
    if outcome == AT_UTILITY:
        outcome = walk(net, origin, -sign, first, wide(NONE), novelty)
    if outcome == FAILED:
        return False
    part, builds = 1.0, False
    for index in range(net.path_length):
        builds |= net.path[index].is_new
    if uniform(net) > emptying:
        draw = 1.0 - uniform(net)
        part = draw if builds else 0.5 * draw * draw * draw
    measure_path(net, part == 1.0)
    start, end = periods_moved(net)
    for period in range(start, end):
        net.periods[unsigned(period)].pushed *= part
    return push(net)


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
    unit, load = save_unit(net, slot), load_of(net, slot, net.period)
    position = any_position(net, unit, wide(NONE), side)
    if position == position_of(net, unit, side):
        return False
    net.path[0].unit, net.path_length = slot, 1
    if min(load.share[HOT], load.share[COLD]) < 1.0 and uniform(net) < 0.5:
        _gather_branches(net)
    else:
        for each in range(2):
            copy_bias(net, slot, each, wide(NONE))
    for index in range(net.path_length):
        slot = wide(net.path[index].unit)
        if not net.matches[net.units[slot].match].positions >> position & 1:
            return False
        unlink(net, slot)
        put_on_grid(net, net.units[slot], position)
        if not (link(net, slot) and review(net, slot)):
            return False
        disturb(net, slot)
    return True


@kernel
def _move_freely(net: Record, slot: int, side: int) -> bool:
    """Move a unit along one of its streams, and now and then along the other too."""
    unit = net.units[slot]
    unlink(net, slot)
    disturb(net, slot)
    moved = False
    for each in range(2):
        stream = wide(unit.node[each])
        if net.nodes[stream].first != NONE and (each == side or uniform(net) < 0.3):
            put_near(net, slot, each, any_unit(net, stream, wide(NONE), wide(NONE)))
            moved = True
    return moved and link(net, slot) and review(net, slot)


@kernel
def _shift_split(net: Record, slot: int, stream: int) -> bool:
    flow = flow_of(net, stream, net.period)
    if load_of(net, slot, net.period).share[flow.side] == 1.0 or (flow.slope == 0.0 and not flow.is_curved):
        return False
    factor = 1.0 + 0.3 * uniform(net) * uniform(net)
    factor = factor if uniform(net) < 0.5 else 1.0 / factor
    first, end = periods_moved(net)
    for period in range(first, end):
        load = load_of(net, slot, period)
        if load.duty > 0.0:
            save_load(net, load).bias[flow.side] *= factor
            touch(net, stream, period)
    return 0.1 < load_of(net, slot, net.period).bias[flow.side] < 10.0


@kernel
def _any_turn(net: Record) -> float:
    draw = 2.0 * uniform(net) - 1.0
    return 1.5 * draw * draw * draw


@kernel
def _shift_level(net: Record) -> bool:
    index = below(net, net.level_count)
    if net.level_count == 0 or net.levels[index].knots == 1:
        return False
    net.is_yearly = True
    turn(net, index, net.angles[index] + _any_turn(net))
    return True


@kernel
def _closest_temperature(net: Record, node: int, slot: int, period: int) -> float:
    """For one side of a pump: an approach away from where the stream leaves a unit, on the pump or not."""
    side, unit = wide(1 - net.nodes[node].side), net.units[slot]
    flow = flow_of(net, wide(unit.node[side]), period)
    approach = net.matches[net.nodes[unit.node[side]].offset + net.nodes[node].offset].approach
    return outlet_temperature(net, flow, load_of(net, slot, period), side) + approach * (2 * side - 1)


@kernel
def _close_up(net: Record, index: int, side: int) -> bool:
    """Bring one side of a pump to the approach from one of its units, or from its source or sink.

    If it has no unit, take one that it might replace: at any other temperature a pump seldom pays.
    """
    node = wide(net.circuits[index].node[side])
    slot = any_unit_on(net, node, net.period)
    if slot == NONE and net.focus_count[1 - side] > 0:
        stream = wide(net.focus[1 - side, below(net, net.focus_count[1 - side])])
        slot = any_unit(net, stream, wide(NONE), net.period)
    goes_outside = net.circuits[index].outside[side] != NONE and (slot == NONE or uniform(net) < 0.3)
    first, end = periods_moved(net)
    for period in range(first, end):
        run = run_of(net, index, period)
        if goes_outside:
            temperature = run.temperature[side] + outside_gap(net, index, period, side) * (2 * side - 1)
        elif slot != NONE and load_of(net, slot, period).duty > 0.0:
            temperature = _closest_temperature(net, node, slot, period)
        else:
            continue
        height = (temperature - run.lowest[side]) / max(run.highest[side] - run.lowest[side], 1e-9)
        turn(net, run_dial(net, index, period, side), math.asin(min(max(2.0 * height - 1.0, -1.0), 1.0)))
    return net.turn_count > 0


@kernel
def _is_running(net: Record, circuit: Record, period: int) -> bool:
    return served(net, wide(circuit.node[HOT]), period) + served(net, wide(circuit.node[COLD]), period) > 0.0


@kernel
def _shift_circuit(net: Record) -> bool:
    """Where a pump stands still, it takes the new temperatures of the period that the move is drawn for."""
    index = below(net, net.circuit_count)
    circuit, step = net.circuits[index], _any_turn(net)
    number = below(net, wide(3 if min(circuit.outside[HOT], circuit.outside[COLD]) != NONE else 2))
    circuit.changed_side, net.is_yearly = below(net, wide(2)), net.is_yearly or not circuit.is_pump
    closing = 0.3 if _is_running(net, circuit, net.period) else 0.7
    if circuit.is_pump and number != THROUGH and uniform(net) < closing:
        return _close_up(net, index, number)
    led = net.angles[run_dial(net, index, net.period, number)]
    first, end = periods_moved(net)
    for period in range(first, end if circuit.is_pump else 1):
        dial = run_dial(net, index, period, number)
        angle = (net.angles[dial] if _is_running(net, circuit, period) else led) + step
        turn(net, dial, max(angle, 0.0) if number == THROUGH else angle)
    return True


@kernel
def _change_units(net: Record, draw: float) -> bool:
    """Shift load (20%), rematch (57%), move a unit (17%) or shift a split (4%).

    A retrofit shifts load more often, as areas are limits there, and also reassigns its existing units.
    So does a move in one period of several, which leaves the places alone.
    """
    stream = any_stream(net)
    slot, side = any_unit(net, stream, wide(NONE), net.period), wide(net.nodes[unsigned(stream)].side)
    if slot == NONE or not is_movable(net, net.units[unsigned(slot)]):
        return False
    unit = net.units[unsigned(slot)]
    if not net.is_yearly:
        draw = 0.0 if draw < 0.6 else 0.5 if draw < 0.9 else 0.95
    elif net.existing_count > 0 and uniform(net) < 0.25:
        if draw < 0.3:
            return unit.kind < SINK and reassign(net, slot, stream)
        draw = 0.0
    if draw < 0.77:
        novelty, emptying = (0.0, 0.2) if draw < 0.2 else (0.52, 0.6)
        return _push_load(net, stream, slot, novelty, emptying)
    if draw > 0.94:
        return _shift_split(net, slot, stream)
    if is_pinned(net, unit) or net.max_changes == 0:
        return False
    return _move_freely(net, slot, side) if uniform(net) < net.freedom else _move_on_grid(net, slot, side)


@kernel
def random_move(net: Record) -> bool:
    net.period, net.is_yearly = 0, True
    if net.period_count > 1:
        net.period, net.is_yearly = below(net, net.period_count), uniform(net) < net.yearly_chance
    draw = uniform(net)
    if draw > 0.98:
        return _shift_level(net)
    shifts_circuit = net.circuit_count > 0 and uniform(net) < CIRCUIT_CHANCE
    if not (_shift_circuit(net) if shifts_circuit else _change_units(net, draw)):
        return False
    for index in range(net.circuit_count):
        if net.circuits[index].touched and not rebalance(net, index):
            return False
    return True
