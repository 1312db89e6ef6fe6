"""Sub-networks that annealing passes through, kept for recombination.

One is worth keeping if it costs little more than its streams are worth in the best recombination so far.
"""

import numpy as np

from idaes_hen_steam.search.kernels.compiling import kernel
from idaes_hen_steam.search.kernels.layout import (
    HOT,
    MAX_PART,
    MAX_SIGHTINGS,
    NONE,
    PROCESS,
    SHORTFALL,
    Record,
)


@kernel
def _true_cost(net: Record, unit: Record) -> float:
    if unit.kind == SHORTFALL or unit.violation > 1e-9:
        return np.inf
    match = net.matches[unit.match]
    price = 0.0 if match.account == NONE else match.weight * net.accounts[match.account].marginal_price
    return unit.cost - unit.padding + price * unit.duty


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
                excess += _true_cost(net, unit)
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
            sighting.units[index] = net.units[net.part_slots[index]]
