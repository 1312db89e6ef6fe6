"""Temperature against heat: for a stream, and along an exchanger."""

import math

from idaes_hen_steam.search.kernels.compiling import kernel, wide
from idaes_hen_steam.search.kernels.layout import COLD, HOT, Record


@kernel
def _segment_at(net: Record, flow: Record, heat: float) -> int:
    low, high = wide(flow.segments[net.exact, 0]), wide(flow.segments[net.exact, 1])
    while low < high:
        middle = (low + high + 1) >> 1
        if net.segments[middle].heat <= heat:
            low = middle
        else:
            high = middle - 1
    return low


@kernel
def temperature_at(net: Record, flow: Record, heat: float) -> float:
    if not flow.is_curved:
        return flow.supply + flow.slope * heat
    segment = net.segments[_segment_at(net, flow, heat)]
    return flow.supply + segment.rise + segment.slope * (heat - segment.heat)


@kernel
def outlet_temperature(net: Record, flow: Record, load: Record, side: int) -> float:
    if not flow.is_stream:
        return flow.supply + flow.span
    return temperature_at(net, flow, load.start[side] + load.duty / load.share[side])


@kernel
def heat_at(net: Record, flow: Record, temperature: float) -> float:
    """The most heat that a curved stream exchanges before it passes a temperature."""
    low, high = wide(flow.segments[net.exact, 0]), wide(flow.segments[net.exact, 1])
    change = (temperature - flow.supply) * (2 * flow.side - 1)
    while low < high:
        middle = (low + high + 1) >> 1
        if abs(net.segments[middle].rise) <= change:
            low = middle
        else:
            high = middle - 1
    segment = net.segments[low]
    return segment.heat + (change - abs(segment.rise)) / max(abs(segment.slope), 1e-30)


@kernel
def mean_gap(chen: bool, one: float, other: float) -> float:
    if chen:
        return math.exp(math.log(0.5 * one * other * (one + other)) / 3)
    skew = ((one - other) / (one + other)) ** 2
    if skew < 1e-3:  # the series of the logarithm, which is exact to rounding here
        return 0.5 * (one + other) / (1.0 + skew * (1 / 3 + skew * (1 / 5 + skew * (1 / 7 + skew / 9))))
    return (one - other) / math.log(one / other)


@kernel
def sweep(net: Record, load: Record, hot: Record, cold: Record, match: Record, stated: float) -> float:
    """A load's area, piece by piece from its hot end. Leaves the least differences in `least_gaps`.

    The resistance is that of the films unless one is `stated`.
    """
    hot_span = load.duty / load.share[HOT] if hot.is_stream else 1.0
    cold_span = load.duty / load.share[COLD] if cold.is_stream else 1.0
    hot_from, cold_from = load.start[HOT], load.start[COLD] + cold_span
    on_hot, on_cold = _segment_at(net, hot, hot_from), _segment_at(net, cold, cold_from)
    floor, gap = 0.5 * match.approach, load.gap[COLD]
    along = area = 0.0
    for group in range(len(net.least_gaps)):
        # The ends count, or the polish would meet a jump where a corner leaves the unit.
        net.least_gaps[group] = min(load.gap[HOT], gap) if net.is_polishing else math.inf
    while along < 1.0:
        hot_piece, cold_piece = net.segments[on_hot], net.segments[on_cold]
        hot_cut = cold_cut = 1.0
        if on_hot < hot.segments[net.exact, 1]:
            hot_cut = min(1.0, (net.segments[on_hot + 1].heat - hot_from) / hot_span)
        if on_cold > cold.segments[net.exact, 0]:
            cold_cut = min(1.0, (cold_from - cold_piece.heat) / cold_span)
        if hot_cut <= cold_cut:
            cut, group, on_hot = hot_cut, on_hot & 1, on_hot + 1
        else:
            cut, group, on_cold = cold_cut, 2 + (on_cold & 1), on_cold - 1
        next_gap = gap + (cut - along) * (hot_piece.slope * hot_span + cold_piece.slope * cold_span)
        resistance = stated if stated > 0.0 else hot_piece.resistance + cold_piece.resistance
        area += (cut - along) * resistance / mean_gap(match.chen, max(gap, floor), max(next_gap, floor))
        along, gap = cut, next_gap
        if along < 1.0:
            net.least_gaps[group] = min(net.least_gaps[group], gap)
        net.work += 2
    return area * load.duty
