"""Gives each point the cheapest design that any point found and that its own limits allow.

The search is a heuristic, so a looser limit could otherwise come out dearer than a tighter one.
"""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from idaes_hen_steam.bound.claims import quick_bound, with_bound
from idaes_hen_steam.case import Case
from idaes_hen_steam.design.plant_record import SteamState
from idaes_hen_steam.design.record import DesignRecord
from idaes_hen_steam.design.result import Design
from idaes_hen_steam.studies.points import Outcome, Point

CARRIED_FROM = "carried_from"

# The keys that only allow or forbid a design. Between cases that differ in any other, a design has another
# cost, even where the difference is too small for the audit to see.
_EACH = "__all__"
_LIMITS: dict[str, Any] = {
    "min_approach": True,
    "streams": {_EACH: {"approach", "max_branches", "t_limit"}},
    "utilities": {_EACH: {"approach"}},
    "network": {
        *("stages", "heater_placement", "cooler_placement", "forbidden_matches", "required_matches"),
        *("max_units", "max_branches", "min_duty", "min_share"),
    },
    "existing": {"max_changes"},
    "carbon": {"limit"},
    "economics": {"max_investment"},
}


def carry_over(points: Sequence[Point]) -> Iterator[Point]:
    """Store a cheaper design where one passes the point's audit, and yield the points that got one."""
    groups: dict[str, list[Point]] = defaultdict(list)
    for point in points:
        if point.case:
            groups[json.dumps(point.case.model_dump(exclude=_LIMITS))].append(point)
    for group in groups.values():
        found = [
            (design, carried_from(design) or point.label)
            for point in group
            for design in dict.fromkeys(filter(None, (own_design(point), point.outcome.design)))
        ]
        found.sort(key=lambda pair: _rank(pair[0]))
        for point in group:
            may_take = point.outcome.status in ("designed", "infeasible") and point.carbon_price is None
            if point.case and may_take and (design := _cheaper(point.case, point.outcome.design, found)):
                point.finish(Outcome("designed", design))
                yield point


def carried_from(design: Design) -> str | None:
    return getattr(design.record, CARRIED_FROM, None)


def own_design(point: Point) -> Design | None:
    """What the point's own run found. One that gave way to a cheaper design is its first alternative."""
    design = point.outcome.design
    return next(iter(design.alternatives), None) if design and carried_from(design) else design


def without_marginal_prices(record: DesignRecord) -> DesignRecord:
    """Those of steam, and of power for a pump, hold only under the rules on carbon that were solved for."""
    pumps = tuple(pump.model_copy(update={"break_even_price": None}) for pump in record.heat_pumps)
    periods = tuple(period.model_copy(update={"steam": _unpriced(period.steam)}) for period in record.periods)
    return record.model_copy(
        update={"steam": _unpriced(record.steam), "periods": periods, "heat_pumps": pumps}
    )


def _unpriced(steam: SteamState | None) -> SteamState | None:
    if steam is None:
        return None
    levels = tuple(level.model_copy(update={"marginal_cost": None}) for level in steam.levels)
    return steam.model_copy(update={"levels": levels})


def bounded(case: Case, record: DesignRecord) -> DesignRecord:
    """With the lower bound of `case`, and the status that it proves."""
    return with_bound(record, quick_bound(case))


def _rank(design: Design) -> tuple[float, float]:
    return design.total_annual_cost, design.record.co2 or 0.0


def _cheaper(case: Case, present: Design | None, found: Sequence[tuple[Design, str]]) -> Design | None:
    for other, label in found:
        if present and _rank(other) >= _rank(present):
            break
        record = other.record if other.case.carbon == case.carbon else without_marginal_prices(other.record)
        before = (present or other).record.before
        record = bounded(case, record).model_copy(update={"before": before, CARRIED_FROM: label})
        if not Design(case, record).audit():
            own = [present] if present and not carried_from(present) else []
            return Design(case, record, [*own, *(present.alternatives if present else ())])
    return None
