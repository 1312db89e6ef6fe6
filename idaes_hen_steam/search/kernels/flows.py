"""Follows the streams that a move touched, and saves the units whose flow it changed."""

import numpy as np

from idaes_hen_steam.search.kernels.compiling import kernel, wide
from idaes_hen_steam.search.kernels.curves import heat_at, temperature_at
from idaes_hen_steam.search.kernels.edits import save_unit, touch
from idaes_hen_steam.search.kernels.layout import BRANCH_SHIFT, COLD, HOT, NONE, STEP_SHIFT, Record

ROUNDING = 1e-13  # of a temperature in K or a stream's duty
MET_CLAIM = 0.8  # the part of a branch's first share that counts against its claim, which must stay above 0


@kernel
def _walk_entries(net: Record, stream: Record) -> None:
    """Branches mix after each step, so the temperatures between steps depend on the duties alone."""
    side, slot = stream.side, wide(stream.first)
    step, entry, mixed = NONE, 0.0, 0.0
    while slot != NONE:
        unit = net.units[slot]
        if unit.place[side] >> STEP_SHIFT != step:
            step, entry = unit.place[side] >> STEP_SHIFT, temperature_at(net, stream, mixed)
        if abs(unit.entry[side] - entry) > 100 * ROUNDING:
            save_unit(net, slot).entry[side] = entry
        mixed += unit.duty
        slot = wide(unit.next[side])


@kernel
def _room(net: Record, stream: Record, unit: Record, mixed: float) -> float:
    """The heat that the whole stream could exchange before it came too close to a unit's other side."""
    approach = net.matches[unit.match].approach
    spare = unit.entry[HOT] - unit.entry[COLD] - approach
    if stream.is_curved:
        # The heat jumps at a level segment. A little further on, that jump is not where the optimum is.
        limit = unit.entry[stream.side] + (spare + 0.25 * approach) * (2 * stream.side - 1)
        room = heat_at(net, stream, limit) - mixed
    else:
        room = max(spare, 0.02 * approach + 0.01) / abs(stream.slope)
    if stream.stops_at_target:
        room = max(min(room, stream.duty - mixed), 1e-4 * stream.duty)
    return room


@kernel
def _divide_flow(net: Record, stream: Record, slot: int, mixed: float) -> None:
    """List the shares of the branches of a step.

    A branch claims the least flow that keeps its approaches, times its bias. With one straight unit on each
    branch, unbiased shares in this proportion are feasible whenever any shares are. Where no branch may pass
    the target, each first gets the share that brings it there, and the claims divide the rest.
    """
    side, step = stream.side, net.units[slot].place[stream.side] >> STEP_SHIFT
    count, name, duty, claims = 0, NONE, 0.0, 0.0
    while slot != NONE and net.units[slot].place[side] >> STEP_SHIFT == step:
        unit = net.units[slot]
        if unit.place[side] >> BRANCH_SHIFT != name:
            name, branch = unit.place[side] >> BRANCH_SHIFT, net.branches[count]
            branch.duty, branch.claim, branch.bias = 0.0, 0.0, unit.bias[side]
            count += 1
        branch = net.branches[count - 1]
        branch.duty += unit.duty
        branch.claim = max(branch.claim, branch.duty / _room(net, stream, unit, mixed))
        duty, slot = duty + unit.duty, wide(unit.next[side])
    left = max(stream.duty - mixed, duty) if stream.stops_at_target else np.inf
    for index in range(count):
        branch = net.branches[index]
        branch.share = branch.duty / left
        branch.claim = branch.bias * (max(branch.claim, branch.share) - MET_CLAIM * branch.share)
        claims += branch.claim
    for index in range(count):
        branch = net.branches[index]
        branch.share = branch.share + (1.0 - duty / left) * branch.claim / claims if count > 1 else 1.0


@kernel
def _walk_branches(net: Record, stream: Record) -> None:
    side, slot = stream.side, wide(stream.first)
    step, branch, count, is_split = NONE, NONE, 0, False
    mixed, arriving, start, share = 0.0, 0.0, 0.0, 1.0
    while slot != NONE:
        unit = net.units[slot]
        place, after = unit.place[side], wide(unit.next[side])
        if place >> STEP_SHIFT != step:
            step, arriving, count = place >> STEP_SHIFT, mixed, 0
            is_split = after != NONE and net.units[after].place[side] >> STEP_SHIFT == step
            if is_split:
                _divide_flow(net, stream, slot, mixed)
        if place >> BRANCH_SHIFT != branch:
            branch, start = place >> BRANCH_SHIFT, arriving
            share = net.branches[count].share if is_split else 1.0
            count += 1
        if abs(unit.start[side] - start) > ROUNDING * stream.duty or unit.share[side] != share:
            save_unit(net, slot)
            unit.start[side], unit.share[side] = start, share
        start += unit.duty / share if is_split else unit.duty
        mixed += unit.duty
        slot = after


@kernel
def follow_streams(net: Record) -> None:
    for index in range(net.touched_count):
        _walk_entries(net, net.nodes[net.touched[index]])
    for index in range(net.saved_count):
        unit = net.units[net.saved_slots[index]]
        for side in range(2):
            if unit.share[side] < 1.0:
                touch(net, wide(unit.node[side]))
    for index in range(net.touched_count):
        _walk_branches(net, net.nodes[net.touched[index]])
