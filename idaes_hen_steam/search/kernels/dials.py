"""The temperatures that the search chooses: those of steam levels, heat pumps and loops."""

import math

from idaes_hen_steam.search.kernels.compiling import kernel, wide
from idaes_hen_steam.search.kernels.edits import save_load, touch
from idaes_hen_steam.search.kernels.layout import COLD, CYCLE_KNOTS, HOT, NONE, RUN_DIALS, Record
from idaes_hen_steam.search.kernels.tables import flow_of, load_of, run_of

LEAST_TAKEN = 1e-3  # kW for each that a pump gives, however poor its cycle


@kernel
def run_dial(net: Record, circuit: int, period: int, number: int) -> int:
    """A loop has the same temperatures all year, on the dials of its first period."""
    run = circuit * net.period_count + (period if net.circuits[circuit].is_pump else 0)
    return net.level_count + RUN_DIALS * run + number


@kernel
def _between(lowest: float, highest: float, angle: float) -> float:
    return lowest + (0.5 + 0.5 * math.sin(angle)) * (highest - lowest)


@kernel
def _set_line(net: Record, flow: Record, supply: float, target: float) -> None:
    flow.supply, flow.span = supply, target - supply
    net.segments[flow.segments[0, 0]].slope = flow.span


@kernel
def _set_steam(net: Record, flow: Record, level: Record, warming: float) -> None:
    if not flow.is_curved:
        _set_line(net, flow, level.temperature, level.temperature)
        return
    _set_line(net, flow, min(level.feedwater, level.temperature), level.temperature)
    boiling = net.segments[flow.segments[0, 1]]
    boiling.heat, boiling.rise = warming, flow.span
    net.segments[flow.segments[0, 0]].slope = flow.span / warming


@kernel
def _at_knots(values: Record, knot: int, part: float) -> float:
    return values[knot - 1] + part * (values[knot] - values[knot - 1])


@kernel
def _set_levels(net: Record, first: int) -> int:
    """From this level down, with none above the one before it. Returns the end of those that changed."""
    end = first
    for index in range(first, net.level_count):
        level = net.levels[index]
        temperature, knot, part = level.temperatures[0], 1, 0.0
        if level.knots > 1:
            ceiling = net.levels[index - 1].temperature if index > 0 else math.inf
            temperature = min(ceiling, _between(level.lowest, level.highest, net.angles[index]))
            while knot < level.knots - 1 and level.temperatures[knot] < temperature:
                knot += 1
            below = level.temperatures[knot - 1]
            part = (temperature - below) / (level.temperatures[knot] - below)
        if index > first and temperature == level.temperature:
            break
        end, knot = index + 1, wide(knot)
        level.temperature, level.offset = temperature, _at_knots(level.offsets, knot, part)
        for side in range(2):
            level.surcharge[side] = _at_knots(level.surcharges[side], knot, part)
            for period in range(net.period_count if level.node[side] != NONE else 0):
                flow = flow_of(net, wide(level.node[side]), period)
                _set_steam(net, flow, level, _at_knots(level.warming, knot, part))
    return end


@kernel
def _knot_of(run: Record, side: int) -> float:
    width = max(run.highest[side] - run.lowest[side], 1e-9)
    return min(max((run.temperature[side] - run.lowest[side]) / width, 0.0), 1 - 1e-12) * (CYCLE_KNOTS - 1)


@kernel
def _heating_cop(net: Record, run: Record) -> float:
    cold, hot = _knot_of(run, wide(COLD)), _knot_of(run, wide(HOT))
    lower = _at_knots(run.efficiencies[int(cold)], int(hot) + 1, hot - int(hot))
    upper = _at_knots(run.efficiencies[int(cold) + 1], int(hot) + 1, hot - int(hot))
    carnot = (run.temperature[HOT] + net.kelvin_offset) / (run.temperature[HOT] - run.temperature[COLD])
    return carnot * (lower + (cold - int(cold)) * (upper - lower))


@kernel
def _set_run(net: Record, index: int, period: int) -> None:
    circuit, run, dial = (
        net.circuits[index],
        run_of(net, index, period),
        run_dial(net, index, period, wide(0)),
    )
    cold = _between(run.lowest[COLD], run.highest[COLD], net.angles[dial + COLD])
    hot = _between(run.lowest[HOT], run.highest[HOT], net.angles[dial + HOT])
    hot = min(max(hot, cold + run.least_lift), cold + run.max_lift)
    run.temperature[HOT], run.temperature[COLD] = hot, cold
    run.taken_share = max(1.0 - 1.0 / _heating_cop(net, run), LEAST_TAKEN) if circuit.is_pump else 1.0
    for side in range(2):
        target = run.temperature[side if circuit.is_pump else 1 - side]
        _set_line(net, flow_of(net, wide(circuit.node[side]), period), run.temperature[side], target)


@kernel
def _owner(net: Record, dial: int) -> tuple[int, int, int]:
    """The circuit of a dial that is no level's, and the range of periods that it sets."""
    circuit, period = divmod((dial - net.level_count) // RUN_DIALS, net.period_count)
    return circuit, period, period + 1 if net.circuits[circuit].is_pump else net.period_count


@kernel
def apply_dial(net: Record, dial: int) -> int:
    """Set the temperatures that follow from an angle. Returns the end of the levels that changed."""
    if dial < net.level_count:
        return _set_levels(net, dial)
    circuit, first, end = _owner(net, dial)
    for period in range(first, end):
        _set_run(net, circuit, period)
    return 0


@kernel
def set_temperatures(net: Record) -> None:
    for dial in range(net.level_count):
        apply_dial(net, dial)
    for circuit in range(net.circuit_count):
        for period in range(net.period_count if net.circuits[circuit].is_pump else 1):
            apply_dial(net, run_dial(net, circuit, period, wide(0)))


@kernel
def _resize_on(net: Record, nodes: Record, first: int, end: int) -> None:
    """Have the units on a hot and a cold node worked out again, in a range of periods."""
    for stream in range(net.stream_count):
        side, slot = 1 - net.nodes[stream].side, wide(net.nodes[stream].first)
        while slot != NONE:
            for period in range(first, end if net.units[slot].node[side] == nodes[side] else first):
                load = load_of(net, slot, period)
                if load.duty > 0.0:
                    save_load(net, load).entry[side] = flow_of(net, wide(nodes[side]), period).supply
                    touch(net, stream, period)
            slot = wide(net.units[slot].next[1 - side])
    net.work += net.stream_count


@kernel
def turn(net: Record, dial: int, angle: float) -> None:
    net.turns[net.turn_count].dial, net.turns[net.turn_count].angle = dial, net.angles[dial]
    net.turn_count += 1
    net.angles[dial] = angle
    for level in range(dial, apply_dial(net, dial)):
        _resize_on(net, net.levels[level].node, wide(0), net.period_count)
    if dial < net.level_count:
        net.site_touched = True
        for index in range(net.circuit_count):  # a level may be its sink
            net.circuits[index].touched |= net.circuits[index].outside[HOT] != NONE
    else:
        circuit, first, end = _owner(net, dial)
        net.circuits[circuit].touched = True
        _resize_on(net, net.circuits[circuit].node, first, end)
