"""Existing units: which are idle, and which have kept their place."""

import numpy as np

from idaes_hen_steam.search.kernels.chance import below, uniform
from idaes_hen_steam.search.kernels.compiling import kernel, wide
from idaes_hen_steam.search.kernels.costs import repiped_sides
from idaes_hen_steam.search.kernels.edits import disturb, is_movable
from idaes_hen_steam.search.kernels.layout import BRANCH_SHIFT, NONE, STEP_SHIFT, Record


@kernel
def _order(one: int, other: int) -> int:
    """Of two places on a stream: 0 if they are in parallel, else 1 if the first is upstream, or -1."""
    if one >> STEP_SHIFT == other >> STEP_SHIFT and one >> BRANCH_SHIFT != other >> BRANCH_SHIFT:
        return 0
    return 1 if one < other else -1


@kernel
def review(net: Record, slot: int) -> bool:
    """Mark a linked unit as moved if it is out of order with one that is not. False if that is barred."""
    unit = net.units[slot]
    unit.moved = False
    if unit.reuses == NONE:
        return net.existing_count == 0 or net.matches[unit.match].piping < np.inf
    if repiped_sides(net, unit) > 0:
        return net.repipe_cost + net.matches[unit.match].piping < np.inf
    for side in range(2):
        neighbour = wide(net.nodes[unit.node[side]].first)
        while neighbour != NONE:
            other = net.units[neighbour]
            if (
                neighbour != slot
                and other.reuses != NONE
                and not other.moved
                and repiped_sides(net, other) == 0
            ):
                built = _order(net.existing[unit.reuses].place[side], net.existing[other.reuses].place[side])
                unit.moved |= _order(unit.place[side], other.place[side]) != built
            neighbour = wide(other.next[side])
    return not unit.moved or net.move_cost < np.inf


@kernel
def is_idle(net: Record, existing: int) -> bool:
    """Whether no unit is this existing one, in the network or in the move in hand."""
    taken = net.units[net.existing[existing].holder].reuses == existing
    for index in range(net.saved_unit_count):
        taken |= net.units[net.saved_slots[index]].reuses == existing
    return not taken


@kernel
def any_existing(net: Record, stream: int) -> int:
    """One of the units that were built on a stream, or NONE."""
    first, end = wide(net.nodes[stream].owned[0]), wide(net.nodes[stream].owned[1])
    return wide(net.owned_by_stream[first + below(net, end - first)]) if end > first else NONE


@kernel
def reassign(net: Record, slot: int, stream: int) -> bool:
    """Let a unit be another existing one, or a new one. A unit that was that one becomes what it was."""
    draw = uniform(net)
    existing = (
        any_existing(net, stream) if draw < 0.6 else below(net, net.existing_count) if draw < 0.9 else NONE
    )
    disturb(net, slot)
    unit, holder = net.units[slot], slot
    if existing != NONE and not is_idle(net, existing):
        holder = wide(net.existing[existing].holder)
        disturb(net, holder)
        other = net.units[holder]
        if not is_movable(net, other):
            return False
        other.reuses, other.moved, other.shells = unit.reuses if uniform(net) < 0.7 else NONE, True, NONE
    unit.reuses, unit.shells = existing, NONE
    return review(net, slot) and review(net, holder)
