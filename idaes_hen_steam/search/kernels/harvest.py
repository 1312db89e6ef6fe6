"""Sub-networks that annealing passes through, kept for recombination.

One is worth keeping if it costs little more than its streams are worth in the best recombination so far.
"""

import numpy as np

from idaes_hen_steam.search.kernels.evaluate import approach
from idaes_hen_steam.search.kernels.layout import (
    HOT,
    MAX_PART,
    MAX_SIGHTINGS,
    NONE,
    PROCESS,
    SHORTFALL,
    Record,
    kernel,
)


@kernel
def _true_cost(net: Record, unit: Record) -> float:
    if unit.law == SHORTFALL:
        return np.inf
    for side in range(2):
        if approach(unit, side) < net.min_approach - 1e-9:
            return np.inf
    surplus_charge = max(0.0, net.least_charge - net.laws[unit.law].fixed_cost)
    return unit.cost - surplus_charge + net.nodes[unit.node[HOT]].steam_price * unit.duty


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
            if node.side == HOT or unit.law != PROCESS:
                if count == MAX_PART:
                    return
                net.part_slots[count] = slot
                count += 1
                excess += _true_cost(net, unit)
            other = unit.node[1 - node.side]
            if unit.law == PROCESS and net.nodes[other].visit != net.path_number:
                net.nodes[other].visit = net.path_number
                net.queue[reached] = other
                reached += 1
            slot = unit.next[node.side]

    sighting = net.sightings[key % MAX_SIGHTINGS]
    if excess < sighting.excess:
        sighting.excess, sighting.key, sighting.count = excess, key, count
        for index in range(count):
            sighting.units[index] = net.units[net.part_slots[index]]
