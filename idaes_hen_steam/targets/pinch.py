"""Pinch targets: what any network can achieve. Heat is in kW, temperatures in the streams' own unit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from idaes_hen_steam.case.model import Case, Utility
from idaes_hen_steam.case.streams import Kind, Stream
from idaes_hen_steam.core.saturation import steam_utilities
from idaes_hen_steam.design.record import DesignRecord
from idaes_hen_steam.targets.cascade import Cascade, place_utilities
from idaes_hen_steam.targets.linear import Array


@dataclass(frozen=True)
class Pinch:
    """A pair of temperatures that no heat passes in a network with the least utility."""

    hot: float
    cold: float
    # Whether what boils or condenses at exactly these temperatures belongs above the pinch.
    phase_change_above: bool = False


@dataclass(frozen=True)
class PinchTargets:
    hot_utility: float
    cold_utility: float
    heat_recovery: float
    pinches: tuple[Pinch, ...]  # hottest first
    fewest_units: int  # of a connected network
    fewest_units_at_pinch: int  # of one that passes no heat across a pinch

    @property
    def threshold(self) -> bool:
        """Whether this is a threshold problem: it has no pinch, and needs at most one kind of utility."""
        return not self.pinches


@dataclass(frozen=True)
class UtilityLoad:
    name: str
    kind: Kind
    t_supply: float
    t_target: float
    load: float
    is_steam: bool


@dataclass(frozen=True)
class UtilityTargets:
    """The load on each steam level and bought utility, and what none of them is hot or cold enough for."""

    loads: tuple[UtilityLoad, ...]
    unmet_heating: float
    unmet_cooling: float


class Curve(NamedTuple):
    """The corners of a curve, coldest first."""

    heat: tuple[float, ...]
    temperature: tuple[float, ...]


def pinch_targets(streams: Sequence[Stream], min_approach: float) -> PinchTargets:
    """The least utility, the pinches and the fewest units of `streams`."""
    if not streams:
        return PinchTargets(0.0, 0.0, 0.0, (), 0, 0)
    cascade, flow = _heat_flow(streams, min_approach)
    hot_utility, cold_utility = float(flow[0]), float(flow[-1])
    pinched = [cut for cut in range(1, len(flow) - 1) if flow[cut] == 0]
    pinches: dict[float, Pinch] = {}
    for cut in pinched:
        shifted, above = float(cascade.temperatures[cut]), bool(cascade.below_phase_change[cut])
        pinch = Pinch(round(shifted + min_approach / 2, 8), round(shifted - min_approach / 2, 8), above)
        pinches.setdefault(shifted, pinch)
    utilities = (hot_utility > 0) + (cold_utility > 0)
    # A region's network is a tree on its streams and its utility.
    shares = np.array([cascade.share_above(stream)[[0, *pinched, -1]] for stream in streams])
    in_region = (np.diff(shares) > 0).sum(axis=0)
    return PinchTargets(
        hot_utility=hot_utility,
        cold_utility=cold_utility,
        heat_recovery=max(sum(s.duty for s in streams if s.kind == "hot") - cold_utility, 0.0),
        pinches=tuple(pinches.values()),
        fewest_units=len(streams) + utilities - 1,
        fewest_units_at_pinch=int(np.maximum(in_region - 1, 0).sum()) + utilities,
    )


def utility_loads(case: Case) -> UtilityTargets:
    """Share the least utility among the steam levels and bought utilities.

    Each takes all it can, the cheapest first. Steam has no list price, so with a steam plant the coolest
    hot utility goes first. A level with a free pressure stands at its highest.
    """
    steam = steam_utilities(case)
    utilities = [*steam, *case.utilities]

    def preference(utility: Utility) -> tuple[float, float]:
        if utility.kind == "cold":
            return utility.price, -utility.t_supply
        return (utility.t_supply, utility.price) if steam else (utility.price, utility.t_supply)

    order = sorted(map(preference, utilities))
    # Nearly equal weights: the least total comes before the order of preference.
    weights = [1 + 1e-3 * order.index(preference(utility)) / len(order) for utility in utilities]
    loads, unmet_heating, unmet_cooling = place_utilities(case.streams, utilities, case.min_approach, weights)
    rows = (
        UtilityLoad(
            utility.name, utility.kind, utility.t_supply, utility.t_target, float(load), i < len(steam)
        )
        for i, (utility, load) in enumerate(zip(utilities, loads, strict=True))
    )
    return UtilityTargets(tuple(rows), unmet_heating, unmet_cooling)


def composite_curves(streams: Sequence[Stream], min_approach: float) -> tuple[Curve, Curve]:
    """The hot and the cold composite curve, in real temperatures, `min_approach` apart at a pinch."""
    cold_utility = pinch_targets(streams, min_approach).cold_utility
    return _composite(streams, "hot", 0.0), _composite(streams, "cold", cold_utility)


def grand_composite(streams: Sequence[Stream], min_approach: float) -> Curve:
    """Net heat flow against shifted temperature: hot less, and cold plus, half of `min_approach`."""
    cascade, flow = _heat_flow(streams, min_approach)
    return _curve(flow, cascade)


def heat_across_pinch(case: Case, record: DesignRecord, pinch: Pinch | None = None) -> dict[str, float]:
    """The heat that each unit passes across `pinch` (by default the hottest), for the units that pass any.

    A heater counts what it gives below the pinch, and a cooler what it takes above.
    """
    if pinch is None:
        pinches = pinch_targets(case.streams, case.min_approach).pinches
        if not pinches:
            return {}
        pinch = pinches[0]

    def share_above(high: float, low: float, cut: float) -> float:
        if high - low > 1e-6:
            return min(max((high - cut) / (high - low), 0.0), 1.0)
        return float(pinch.phase_change_above if abs(high - cut) < 1e-6 else high > cut)

    streams = {stream.name for stream in case.streams}
    crossing = {}
    for unit in record.units:
        given = share_above(unit.hot_in, unit.hot_out, pinch.hot) if unit.hot in streams else 1.0
        taken = share_above(unit.cold_out, unit.cold_in, pinch.cold) if unit.cold in streams else 0.0
        if given - taken > 1e-5:
            crossing[unit.name] = (given - taken) * unit.duty
    return crossing


def _heat_flow(streams: Sequence[Stream], min_approach: float) -> tuple[Cascade, Array]:
    """The heat that passes each cut when the least hot utility enters at the top."""
    cascade = Cascade(streams, min_approach)
    surplus = cascade.surplus(streams)
    flow = surplus - surplus.min(initial=0.0)
    flow[flow < 1e-10 * sum(stream.duty for stream in streams)] = 0.0
    return cascade, flow


def _composite(streams: Sequence[Stream], kind: Kind, start: float) -> Curve:
    own = [stream for stream in streams if stream.kind == kind]
    cascade = Cascade(own, 0.0)
    above = np.abs(cascade.surplus(own))
    return _curve(start + above.max(initial=0.0) - above, cascade)


def _curve(heat: Array, cascade: Cascade) -> Curve:
    return Curve(tuple(heat[::-1].tolist()), tuple(cascade.temperatures[::-1].tolist()))
