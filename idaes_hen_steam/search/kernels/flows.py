"""Follows the streams that a move touched, in the periods that it did, and saves the loads that changed."""

from idaes_hen_steam.search.kernels.compiling import kernel, unsigned, wide
from idaes_hen_steam.search.kernels.curves import heat_at, temperature_at
from idaes_hen_steam.search.kernels.edits import save_load, touch
from idaes_hen_steam.search.kernels.layout import BRANCH_SHIFT, COLD, HOT, NONE, STEP_SHIFT, Record
from idaes_hen_steam.search.kernels.tables import load_of

ROUNDING = 1e-13  # of a temperature in K or a stream's duty
MET_CLAIM = 0.8  # the part of a branch's first share that counts against its claim, which must stay above 0


@kernel
def _walk_entries(net: Record, stream: Record) -> None:
    """Branches mix after each step, so the temperatures between steps depend on the duties alone."""
    side, period, slot = (
        unsigned(stream.side),
        wide(stream.period),
        wide(net.nodes[unsigned(stream.node)].first),
    )
    step, entry, mixed = NONE, 0.0, 0.0
    while slot != NONE:
        unit, load = net.units[unsigned(slot)], load_of(net, slot, period)
        if load.duty > 0.0:
            if unit.place[side] >> STEP_SHIFT != step:
                step, entry = unit.place[side] >> STEP_SHIFT, temperature_at(net, stream, mixed)
            if abs(load.entry[side] - entry) > 100 * ROUNDING:
                save_load(net, load).entry[side] = entry
            mixed += load.duty
        slot = wide(unit.next[side])


@kernel
def _room(net: Record, stream: Record, load: Record, approach: float, mixed: float) -> float:
    """The heat that the whole stream could exchange before it came too close to a unit's other side."""
    spare = load.entry[HOT] - load.entry[COLD] - approach
    if stream.is_curved:
        # The heat jumps at a level segment. A little further on, that jump is not where the optimum is.
        limit = load.entry[stream.side] + (spare + 0.25 * approach) * (2 * stream.side - 1)
        room = heat_at(net, stream, limit) - mixed
    else:
        room = max(spare, 0.02 * approach + 0.01) / abs(stream.slope)
    return max(min(room, stream.reach - mixed), 1e-4 * stream.duty)


@kernel
def _list_branches(net: Record, stream: Record, slot: int, mixed: float) -> int:
    """Of the step that begins with this unit: those that run, and the least flow that each one claims."""
    side, period = unsigned(stream.side), wide(stream.period)
    step, count, name = net.units[unsigned(slot)].place[side] >> STEP_SHIFT, 0, NONE
    while slot != NONE and net.units[unsigned(slot)].place[side] >> STEP_SHIFT == step:
        unit, load = net.units[unsigned(slot)], load_of(net, slot, period)
        if load.duty > 0.0:
            if unit.place[side] >> BRANCH_SHIFT != name:
                name, branch = unit.place[side] >> BRANCH_SHIFT, net.branches[count]
                branch.duty, branch.claim, branch.bias = 0.0, 0.0, load.bias[side]
                count += 1
            branch = net.branches[unsigned(count - 1)]
            branch.duty += load.duty
            room = _room(net, stream, load, net.matches[unsigned(unit.match)].approach, mixed)
            branch.claim = max(branch.claim, branch.duty / room)
        slot = wide(unit.next[side])
    return count


@kernel
def _widen_trickles(net: Record, count: int) -> None:
    """Bring branches up to `min_share`, if the others have that much to spare."""
    lacking = spare = 0.0
    for index in range(count):
        branch = net.branches[index]
        branch.least = max(branch.least, net.min_share)
        lacking += max(branch.least - branch.share, 0.0)
        spare += max(branch.share - branch.least, 0.0)
    if 0.0 < lacking < spare + ROUNDING:
        for index in range(count):
            branch = net.branches[index]
            kept = max(spare - lacking, 0.0) / max(spare, ROUNDING)
            branch.share = branch.least + max(branch.share - branch.least, 0.0) * kept


@kernel
def _divide_flow(net: Record, stream: Record, slot: int, mixed: float) -> None:
    """List the shares of the branches of a step.

    A branch claims the least flow that keeps its approaches, times its bias. With one straight unit on each
    branch, unbiased shares in this proportion are feasible whenever any shares are. Where branches have a
    reach, each first gets the share that brings it there, and the claims divide the rest.
    """
    count, duty, claims = _list_branches(net, stream, slot, mixed), 0.0, 0.0
    if count == 1:
        net.branches[0].share = 1.0
        return
    for index in range(count):
        duty += net.branches[index].duty
    left = max(stream.reach - mixed, duty)
    for index in range(count):
        branch = net.branches[index]
        branch.least = branch.duty / left
        branch.claim = branch.bias * (max(branch.claim, branch.least) - MET_CLAIM * branch.least)
        claims += branch.claim
    rest = (1.0 - duty / left) / claims
    for index in range(count):
        branch = net.branches[index]
        branch.share = branch.least + rest * branch.claim
    if net.min_share > 0.0 and not net.is_polishing:  # to which it is a limit, and so has no kink
        _widen_trickles(net, count)


@kernel
def _walk_branches(net: Record, stream: Record) -> None:
    side, period, slot = (
        unsigned(stream.side),
        wide(stream.period),
        wide(net.nodes[unsigned(stream.node)].first),
    )
    step, branch, count, is_split = NONE, NONE, 0, False
    mixed, arriving, start, share = 0.0, 0.0, 0.0, 1.0
    while slot != NONE:
        unit, load = net.units[unsigned(slot)], load_of(net, slot, period)
        place, after = unit.place[side], wide(unit.next[side])
        if load.duty > 0.0:
            if place >> STEP_SHIFT != step:
                step, arriving, count = place >> STEP_SHIFT, mixed, 0
                is_split = after != NONE and net.units[unsigned(after)].place[side] >> STEP_SHIFT == step
                if is_split:
                    _divide_flow(net, stream, slot, mixed)
            if place >> BRANCH_SHIFT != branch:
                branch, start = place >> BRANCH_SHIFT, arriving
                share = net.branches[count].share if is_split else 1.0
                count += 1
            if abs(load.start[side] - start) > ROUNDING * stream.duty or load.share[side] != share:
                save_load(net, load)
                load.start[side], load.share[side] = start, share
            start += load.duty / share if is_split else load.duty
            mixed += load.duty
        slot = after


@kernel
def follow_streams(net: Record) -> None:
    for index in range(net.touched_count):
        _walk_entries(net, net.flows[unsigned(net.touched[index])])
    for index in range(net.saved_load_count):
        before = net.saved_loads[index]
        for side in range(2):
            if before.share[side] < 1.0:
                touch(net, wide(net.units[unsigned(before.slot)].node[side]), wide(before.period))
    for index in range(net.touched_count):
        _walk_branches(net, net.flows[unsigned(net.touched[index])])
