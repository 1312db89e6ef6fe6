"""Random draws."""

import numpy as np

from idaes_hen_steam.search.kernels.compiling import kernel, wide
from idaes_hen_steam.search.kernels.layout import COLD, HOT, NONE, Record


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
def any_unit(net: Record, stream: int, but: int) -> int:
    """One of a stream's units other than `but`, or NONE."""
    side, count = net.nodes[stream].side, 0
    slot = wide(net.nodes[stream].first)
    while slot != NONE:
        count += slot != but
        slot = wide(net.units[slot].next[side])
    skip = below(net, count)
    slot = wide(net.nodes[stream].first)
    while slot != NONE and (skip > 0 or slot == but):
        skip -= slot != but
        slot = wide(net.units[slot].next[side])
    return slot
