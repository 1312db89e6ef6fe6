"""Random draws."""

import numpy as np

from idaes_hen_steam.search.kernels.compiling import kernel, unsigned, wide
from idaes_hen_steam.search.kernels.layout import COLD, HOT, NONE, Record
from idaes_hen_steam.search.kernels.tables import load_of


@kernel
def uniform(net: Record) -> float:
    """A number in [0, 1), from Knuth's 64-bit linear congruential generator."""
    net.random_state = net.random_state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return wide(net.random_state >> np.uint64(11)) * 2.0**-53


@kernel
def below(net: Record, count: int) -> int:
    return int(uniform(net) * count)


@kernel
def any_stream(net: Record) -> int:
    index = below(net, net.focus_count[HOT] + net.focus_count[COLD])
    if index < net.focus_count[HOT]:
        return wide(net.focus[HOT, index])
    return wide(net.focus[COLD, index - net.focus_count[HOT]])


@kernel
def any_unit(net: Record, stream: int, but: int, period: int) -> int:
    """One of a stream's units other than `but`, or NONE. It runs in the period, unless that is NONE."""
    side, count = net.nodes[stream].side, wide(0)
    takes_any = period == NONE or net.period_count == 1
    slot = wide(net.nodes[stream].first)
    while slot != NONE:
        net.choices[count] = slot
        count += slot != but and (takes_any or load_of(net, slot, period).duty > 0.0)
        slot = wide(net.units[unsigned(slot)].next[unsigned(side)])
    return wide(net.choices[below(net, count)]) if count > 0 else NONE


@kernel
def any_unit_on(net: Record, node: int, period: int) -> int:
    """One of the units that run between a node that is no stream and the streams in focus, or NONE."""
    side, count = net.nodes[node].side, wide(0)
    for index in range(net.focus_count[1 - side]):
        slot = wide(net.nodes[net.focus[1 - side, index]].first)
        while slot != NONE:
            net.choices[count] = slot
            count += net.units[slot].node[side] == node and load_of(net, slot, period).duty > 0.0
            slot = wide(net.units[slot].next[1 - side])
    return wide(net.choices[below(net, count)]) if count > 0 else NONE
