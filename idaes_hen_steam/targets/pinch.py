"""Pinch targets: what any network can achieve. Heat is in kW, temperatures in the streams' own unit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.streams import Kind, Stream
from idaes_hen_steam.core.highs import Array
from idaes_hen_steam.core.matches import Matches, Side
from idaes_hen_steam.design.record import DesignRecord
from idaes_hen_steam.targets.cascade import (
    ROUNDING,
    Cascade,
    as_used,
    between,
    place_utilities,
    share_above,
    shifted,
    stream_sides,
    total_duty,
)
from idaes_hen_steam.targets.leeway import utilities_of


@dataclass(frozen=True)
class Pinch:
    """A pair of temperatures that no heat passes in a network with the least utility.

    They are those of streams with no approach of their own. Their mean is the shifted temperature.
    """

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
    """The load on each steam level and bought utility, and what none of them is hot or cold enough for.

    A level that may be raised has a second row, of the kind "cold".
    """

    loads: tuple[UtilityLoad, ...]
    unmet_heating: float
    unmet_cooling: float


class Curve(NamedTuple):
    """The corners of a curve, coldest first."""

    heat: tuple[float, ...]
    temperature: tuple[float, ...]


def pinch_targets(streams: Sequence[Stream], min_approach: float) -> PinchTargets:
    """The least utility, the pinches and the fewest units of `streams`. Soft ones need no utility."""
    sides = _sides(streams, min_approach)
    if not sides:
        return PinchTargets(0.0, 0.0, 0.0, (), 0, 0)
    cascade, flow = _heat_flow(sides)
    hot_utility, cold_utility = float(flow[0]), float(flow[-1])
    pinched = (np.flatnonzero(flow[1:-1] == 0) + 1).tolist()
    pinches: dict[float, Pinch] = {}
    for cut in pinched:
        middle, above = float(cascade.temperatures[cut]), bool(cascade.below_phase_change[cut])
        pinch = Pinch(round(middle + min_approach / 2, 8), round(middle - min_approach / 2, 8), above)
        pinches.setdefault(middle, pinch)
    utilities = (hot_utility > 0) + (cold_utility > 0)
    # A region's network is a tree on its streams and its utility.
    shares = np.array([cascade.share_above(side)[[0, *pinched, -1]] for side in sides])
    in_region = (np.diff(shares) > 1e-8).sum(axis=0)
    return PinchTargets(
        hot_utility=hot_utility,
        cold_utility=cold_utility,
        heat_recovery=max(total_duty(side for side in sides if side.kind == "hot") - cold_utility, 0.0),
        pinches=tuple(pinches.values()),
        fewest_units=len(sides) + utilities - 1,
        fewest_units_at_pinch=int(np.maximum(in_region - 1, 0).sum()) + utilities,
    )


def utility_loads(case: Case) -> UtilityTargets:
    """Share the least utility among the steam levels and bought utilities.

    Each takes all it can, the cheapest first. Steam has no list price, so with a steam plant the coolest
    hot utility goes first, and the hottest level that may be raised goes before any coolant with a cost.
    A level with a free pressure heats at its highest and is raised at its lowest. Heat pumps and loops
    are left out.
    """
    matches = Matches(case)
    levels = [level.name for level in case.steam.levels] if case.steam else []
    names = [*levels, *(utility.name for utility in case.utilities)]
    bought = (side for side in utilities_of(matches) if side.role in ("utility", "steam"))
    utilities = sorted(bought, key=lambda side: names.index(side.name))
    carbon_price = case.carbon.price if case.carbon else 0.0

    def preference(side: Side) -> tuple[float, float]:
        price = side.price + carbon_price * side.co2
        inlet = side.profile.temperature[-1 if side.role == "steam" else 0]
        if side.kind == "cold":
            return price, -inlet
        return (inlet, price) if levels else (price, inlet)

    order = sorted(map(preference, utilities))
    # Nearly equal weights: the least total comes before the order of preference.
    weights = [1 + 1e-3 * order.index(preference(side)) / len(order) for side in utilities]
    loads, unmet_heating, unmet_cooling = place_utilities(list(matches.streams.values()), utilities, weights)
    rows = []
    for side, load in zip(utilities, loads.tolist(), strict=True):
        supply, *_, target = side.profile.temperature
        rows.append(UtilityLoad(side.name, side.kind, supply, target, load, side.role == "steam"))
    return UtilityTargets(tuple(rows), unmet_heating, unmet_cooling)


def composite_curves(streams: Sequence[Stream], min_approach: float) -> tuple[Curve, Curve]:
    """The hot and the cold composite curve, in real temperatures. Soft streams count as far as used."""
    sides = _sides(streams, min_approach)
    cold_utility = float(_heat_flow(sides)[1][-1]) if sides else 0.0
    return _composite(sides, "hot", 0.0), _composite(sides, "cold", cold_utility)


def grand_composite(streams: Sequence[Stream], min_approach: float) -> Curve:
    """Net heat flow against shifted temperature: hot less, and cold plus, each stream's approach."""
    cascade, flow = _heat_flow(_sides(streams, min_approach))
    return _curve(flow, cascade)


def heat_across_pinch(case: Case, record: DesignRecord, pinch: Pinch | None = None) -> dict[str, float]:
    """The heat that each unit passes across `pinch` (by default the hottest), for the units that pass any.

    A heater counts what it gives below the pinch, and a cooler or generator what it takes above.
    """
    if pinch is None:
        pinches = pinch_targets(case.streams, case.min_approach).pinches
        if not pinches:
            return {}
        pinch = pinches[0]
    streams, middle = Matches(case).streams, (pinch.hot + pinch.cold) / 2

    def above(name: str, span: tuple[float, float], of_utility: float) -> float:
        if name not in streams or not span[0] < span[1] < np.inf:
            return of_utility
        stretch = between(streams[name], *span)
        # The pinch is rounded, and what boils at it must not slip to one side for that.
        cut = next((t for t in shifted(stretch)[0] if abs(t - middle) < 1e-6), middle)
        return float(share_above(stretch, np.array([cut]), np.array([pinch.phase_change_above]))[0])

    crossing = {}
    for unit, spans in zip(record.units, record.network(case).spans(), strict=True):
        share = above(unit.hot, spans["hot"], 1.0) - above(unit.cold, spans["cold"], 0.0)
        if share > 1e-5:
            crossing[unit.name] = share * unit.duty
    return crossing


def _sides(streams: Sequence[Stream], min_approach: float) -> list[Side]:
    return as_used(stream_sides(streams, min_approach))


def _heat_flow(sides: Sequence[Side]) -> tuple[Cascade, Array]:
    """The heat that passes each cut when the least hot utility enters at the top."""
    cascade = Cascade(sides)
    surplus = cascade.surplus(sides)
    flow = surplus - surplus.min(initial=0.0)
    flow[flow < ROUNDING * total_duty(sides)] = 0.0
    return cascade, flow


def _composite(sides: Sequence[Side], kind: Kind, start: float) -> Curve:
    own = [replace(side, approach=0.0) for side in sides if side.kind == kind]
    cascade = Cascade(own)
    above = np.abs(cascade.surplus(own))
    return _curve(start + above.max(initial=0.0) - above, cascade)


def _curve(heat: Array, cascade: Cascade) -> Curve:
    return Curve(tuple(heat[::-1].tolist()), tuple(cascade.temperatures[::-1].tolist()))
