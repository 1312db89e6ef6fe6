"""Sub-networks that annealing passes through, kept for recombination.

One is worth keeping if it costs little more than its streams are worth in the best recombination so far.
Only a case of one period is harvested.
"""

import numpy as np

from idaes_hen_steam.search.kernels.compiling import kernel, wide
from idaes_hen_steam.search.kernels.layout import (
    COLD,
    HOT,
    MAX_PART,
    MAX_SIGHTINGS,
    NONE,
    PROCESS,
    SHORTFALL,
    UTILITY,
    Record,
)
from idaes_hen_steam.search.kernels.tables import account_of, load_of


@kernel
def _true_cost(net: Record, slot: int) -> float:
    """Infinite if it breaks a limit, or depends on other streams through a circuit."""
    unit, load = net.units[slot], load_of(net, slot, wide(0))
    other = max(unit.node[HOT], unit.node[COLD])
    if (
        unit.kind == SHORTFALL
        or max(unit.violation, load.violation) > 1e-9
        or net.nodes[other].circuit != NONE
    ):
        return np.inf
    price = account_of(net, other - net.stream_count, wide(0)).marginal_price if unit.kind == UTILITY else 0.0
    return unit.cost - unit.padding + load.cost + price * load.duty


@kernel
def harvest(net: Record, stream: int) -> None:
    """Record the sub-network that holds a stream, if it is small and beats what has its row in the table."""
    net.path_number += 1
    net.nodes[stream].visit = net.path_number
    net.queue[0] = stream
    reached, done, count, key, excess = 1, 0, 0, 0, 0.0
    while done < reached:
        node = net.nodes[net.queue[done]]
        done += 1
        key ^= node.key
        excess -= node.worth
        slot = node.first
        while slot != NONE:
            unit = net.units[slot]
            if node.side == HOT or unit.kind != PROCESS:
                if count == MAX_PART:
                    return
                net.part_slots[count] = slot
                count += 1
                excess += _true_cost(net, wide(slot))
            other = unit.node[1 - node.side]
            if unit.kind == PROCESS and net.nodes[other].visit != net.path_number:
                net.nodes[other].visit = net.path_number
                net.queue[reached] = other
                reached += 1
            slot = unit.next[node.side]

    sighting = net.sightings[key % MAX_SIGHTINGS]
    if excess < sighting.excess:
        sighting.excess, sighting.key, sighting.count = excess, key, count
        for index in range(count):
            sighting.rows[index].unit = net.units[net.part_slots[index]]
            sighting.rows[index].load = net.loads[net.part_slots[index]]
