"""Targets for area, units and cost against the minimum approach, by which to choose one."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core.highs import Array
from idaes_hen_steam.core.matches import Matches, Side, class_of, law_cost
from idaes_hen_steam.core.profile import segments
from idaes_hen_steam.site.cost_curve import UTILITY_CO2, Service
from idaes_hen_steam.site.dispatcher import Dispatcher
from idaes_hen_steam.site.model import Site
from idaes_hen_steam.targets.cascade import ROUNDING, Cascade, as_used, total_duty
from idaes_hen_steam.targets.leeway import utilities_of
from idaes_hen_steam.targets.pinch import PinchTargets, pinch_targets, utility_loads

_ROLES: tuple[Literal["stream", "utility", "steam"], ...] = ("stream", "utility", "steam")


@dataclass(frozen=True)
class ScanPoint:
    """The targets at one minimum approach, in K, kW, m² and $ a year. They are estimates, not bounds.

    `area` and the costs are None where the utilities cannot serve the streams, or the curves touch, and
    `energy_cost` also where the plant cannot serve the loads within its limits.
    """

    min_approach: float
    hot_utility: float
    cold_utility: float
    units: int
    area: float | None = None
    energy_cost: float | None = None
    exchanger_cost: float | None = None

    @property
    def total_cost(self) -> float | None:
        if self.energy_cost is None or self.exchanger_cost is None:
            return None
        return self.energy_cost + self.exchanger_cost


def scan_targets(case: Case, approaches: Iterable[float]) -> list[ScanPoint]:
    """One point for each minimum approach. A side with an approach of its own keeps it."""
    variants = [case]
    if case.steam and any(level.generation for level in case.steam.levels):
        # Headers never vent, so the plant may have no use for all the steam that could be raised.
        levels = tuple(level.model_copy(update={"generation": False}) for level in case.steam.levels)
        variants.append(case.model_copy(update={"steam": case.steam.model_copy(update={"levels": levels})}))
    return [
        min(
            (_point(variant.model_copy(update={"min_approach": float(approach)})) for variant in variants),
            key=lambda point: np.inf if point.total_cost is None else point.total_cost,
        )
        for approach in approaches
    ]


class _Period(NamedTuple):
    """`utilities` have their loads as duties. `area` is None as in a ScanPoint."""

    targets: PinchTargets
    units: int
    utilities: Sequence[Side] = ()
    area: float | None = None


def _point(case: Case) -> ScanPoint:
    """Utilities are the year's means. The area and the units are those of the period that needs most."""
    periods, shares = [_period(period.case) for period in case.year], [period.share for period in case.year]
    hot, cold = np.dot(
        shares, [(own.targets.hot_utility, own.targets.cold_utility) for own in periods]
    ).tolist()
    units, areas = max(own.units for own in periods), [own.area for own in periods if own.area is not None]
    if len(areas) < len(periods) or not case.streams:
        return ScanPoint(case.min_approach, hot, cold, units)
    law, each = case.exchangers.process, max(areas) / max(units, 1)
    capital = units * law_cost(law, each, law.shells(each))
    energy = _energy_cost(case, [own.utilities for own in periods])
    return ScanPoint(case.min_approach, hot, cold, units, max(areas), energy, capital)


def _period(case: Case) -> _Period:
    targets, placed = pinch_targets(case.streams, case.min_approach), utility_loads(case)
    units = targets.fewest_units_at_pinch
    if placed.unmet_heating or placed.unmet_cooling:
        return _Period(targets, units)
    loads = {(row.kind, row.name): row.load for row in placed.loads if row.load}
    matches = Matches(case)
    utilities = [_with_duty(side, loads[side.key]) for side in utilities_of(matches) if side.key in loads]
    # The pinch target counts one utility of each kind, and each further one needs a unit more.
    units += max(len(loads) - (targets.hot_utility > 0) - (targets.cold_utility > 0), 0)
    area = area_target(case, as_used([*matches.streams.values(), *utilities]))
    return _Period(targets, units, utilities, area)


def _with_duty(side: Side, duty: float) -> Side:
    heat = tuple(duty * part / side.profile.duty for part in side.profile.heat)
    return replace(side, profile=replace(side.profile, heat=heat))


def _energy_cost(case: Case, utilities: Sequence[Sequence[Side]]) -> float | None:
    """Of each period's utilities at their duties, with the cheapest site for them. None if there is none."""
    site, year, bought = Site.of(case), [], 0.0
    for share, sides in zip(site.shares, utilities, strict=True):
        steam = (side for side in sides if side.is_served)
        loads = {Service("used" if s.kind == "hot" else "raised", s.name): s.profile.duty for s in steam}
        year.append(loads | {UTILITY_CO2: sum(side.co2 * side.profile.duty for side in sides)})
        bought += share * sum(side.price * side.profile.duty for side in sides)
    dispatch = Dispatcher(site, site.conditions(), site.flow_limit(year)).choose(year, gap=1e-4)
    return dispatch.cost + bought if dispatch.is_met else None


def area_target(case: Case, sides: Sequence[Side]) -> float | None:
    """m² if heat passes straight down between the composite curves of `sides`, which are in balance.

    This is the Bath formula of Townsend and Linnhoff. None where the curves touch.
    """
    if not sides:
        return 0.0
    hot, cold = (_Composite([side for side in sides if side.kind == kind]) for kind in ("hot", "cold"))
    cuts = np.unique(np.minimum(np.append(hot.heat, cold.heat), min(hot.heat[-1], cold.heat[-1])))
    wide = np.diff(cuts) > 100 * ROUNDING * total_duty(sides)
    starts, ends = cuts[:-1][wide], cuts[1:][wide]
    (hot_ends, hot_mix, hot_films), (cold_ends, cold_mix, cold_films) = (
        c.at(starts, ends) for c in (hot, cold)
    )
    narrow, wider = np.sort(hot_ends - cold_ends, axis=0)
    if narrow.min(initial=1.0) <= 1e-9:
        return None
    excess = np.maximum(wider / narrow - 1, 1e-12)
    resistance = np.zeros(len(starts))
    for i, giver in enumerate(_ROLES):
        for j, taker in enumerate(_ROLES):
            law = case.exchangers.law(class_of(replace(sides[0], role=giver), replace(sides[0], role=taker)))
            by_films = hot_films[i] * cold_mix[j] + hot_mix[i] * cold_films[j]
            resistance += hot_mix[i] * cold_mix[j] / law.u if law.u else by_films
    return float(((ends - starts) * resistance * np.log1p(excess) / (narrow * excess)).sum())


class _Composite:
    """A composite curve from its hot end. For each stretch and role it knows the kW, and the kW over h."""

    def __init__(self, sides: Sequence[Side]) -> None:
        unshifted = [replace(side, approach=0.0) for side in sides]
        cascade = Cascade(unshifted)
        self._temperatures = cascade.temperatures
        self._duties, self._films = np.zeros((2, len(_ROLES), len(cascade.temperatures) - 1))
        for side in unshifted:
            role, above = _ROLES.index(side.role), cascade.share_above(side) * side.profile.duty
            self._duties[role] += np.diff(above)
            pieces = segments(side.profile)[:: 1 if side.kind == "hot" else -1]
            passed = np.cumsum([(0.0, 0.0), *((kw, kw / h if h else 0.0) for _, _, kw, h in pieces)], axis=0)
            self._films[role] += np.diff(np.interp(above, *passed.T))
        self.heat = np.append(0.0, self._duties.sum(axis=0).cumsum())

    def at(self, starts: Array, ends: Array) -> tuple[Array, Array, Array]:
        """For pieces of its stretches: their end temperatures, and by role their shares, also over h."""
        index = self.heat.searchsorted((starts + ends) / 2) - 1
        width, fall = np.diff(self.heat)[index], np.diff(self._temperatures)[index]
        temperatures = (
            self._temperatures[index] + fall * (np.array([starts, ends]) - self.heat[index]) / width
        )
        return temperatures, self._duties[:, index] / width, self._films[:, index] / width
