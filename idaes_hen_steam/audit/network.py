"""Follows every stream through its exchangers, and sizes and prices each exchanger again."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from idaes_hen_steam.audit import rules
from idaes_hen_steam.audit.retrofit import Retrofit
from idaes_hen_steam.audit.routes import Walk, by_position, in_series, naming_faults
from idaes_hen_steam.audit.sides import Side, Span, SteamLevel, sides_of
from idaes_hen_steam.audit.sizing import Sizing
from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.existing import NamedRoute
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.tolerances import differs
from idaes_hen_steam.design.record import DesignRecord, Unit


class NetworkAudit:
    """The `faults` of a network, and its `costs` by item ($/y) unless its structure makes no sense."""

    def __init__(self, case: Case, record: DesignRecord, levels: Sequence[SteamLevel]) -> None:
        self._case, self._record = case, record
        self._sides = {side.name: side for side in sides_of(case, levels)}
        self._own: dict[str, list[Unit]] = defaultdict(list)
        for unit in record.units:
            self._own[unit.hot].append(unit)
            self._own[unit.cold].append(unit)
        self._routes: dict[str, NamedRoute] = {
            stream.name: (record.routes or {}).get(stream.name, ())
            if case.is_free
            else by_position(stream, self._own[stream.name])
            for stream in case.streams
        }
        self._retrofit = Retrofit(case.existing)
        self.costs: dict[str, float] = {}
        self.faults = [*rules.network_faults(case, record), *(list(self._check_structure()) or self._check())]

    def _check_structure(self) -> Iterator[str]:
        """What must hold before any stream can be followed."""
        record = self._record
        for name, count in Counter(unit.name for unit in record.units).items():
            if count > 1:
                yield f"{name}: {count} units have this name"
        yield from (f"{unit.name}: {fault}" for unit in record.units if (fault := self._nonsense(unit)))
        for name in sorted((record.routes or {}).keys() - self._routes.keys()):
            yield f"routes: the case has no stream named {name!r}"
        for stream in self._case.streams if self._case.is_free or record.routes else ():
            route = (record.routes or {}).get(stream.name, ())
            if faults := list(naming_faults(stream, route, self._own[stream.name])):
                yield from faults
            elif not self._case.is_free and in_series(route) != in_series(self._routes[stream.name]):
                yield f"{stream.name}: its route is not the one that the positions of its units give"

    def _nonsense(self, unit: Unit) -> str | None:
        """Why nothing can be calculated for this unit, if so."""
        for kind, name, fraction in (
            ("hot", unit.hot, unit.hot_fraction),
            ("cold", unit.cold, unit.cold_fraction),
        ):
            if (side := self._sides.get(name)) is None:
                return f"the case has no stream, utility or steam level named {name!r}"
            if kind not in side.kinds:
                cause = "the case does not let it be raised" if side.role == "steam" else f"is not {kind}"
                return f"{name} is on its {kind} side, but {cause}"
            if not 1e-12 <= fraction <= 1 + tolerances.FRACTION:
                return f"{kind}_fraction is {fraction:g}; it must be above 0 and at most 1"
        if unit.hot not in self._routes and unit.cold not in self._routes:
            return "joins two utilities"
        if not unit.duty > 0:
            return f"duty is {unit.duty:g} kW; it must be positive"
        return None

    def _check(self) -> Iterator[str]:
        case, record, walks = self._case, self._record, {}
        self.costs = {"exchangers": 0.0, "utilities": 0.0}
        for stream in case.streams:
            walks[stream.name] = Walk(case, stream, self._routes[stream.name], self._own[stream.name])
            yield from walks[stream.name].faults
        for unit in record.units:
            hot, cold = sides = self._sides[unit.hot], self._sides[unit.cold]
            spans = [walks[side.name].spans[unit.name] if side.stream else (0.0, 1.0) for side in sides]
            self.costs["utilities"] += unit.duty * (hot.price + cold.price)
            self.costs["exchangers"] += rules.joins_zones(hot, cold) * (case.network.cross_zone_cost or 0.0)
            for fault in (
                *rules.place_faults(case, record.stages, unit, rules.class_of(hot, cold), self._routes),
                *rules.match_faults(case, unit, hot, cold),
                *_side_faults(hot, spans[0], "hot", (unit.hot_in, unit.hot_out), unit.hot_fraction),
                *_side_faults(cold, spans[1], "cold", (unit.cold_in, unit.cold_out), unit.cold_fraction),
                *self._size(unit, hot, cold, spans),
            ):
                yield f"{unit.name}: {fault}"
        yield from self._retrofit.faults(record.units, self._routes)

    def _size(self, unit: Unit, hot: Side, cold: Side, spans: Sequence[Span]) -> Iterator[str]:
        """Check the approach and the area, and add the unit to the costs."""
        sizing, asked = Sizing((hot, cold), spans), hot.approach + cold.approach
        if not sizing.approach >= max(asked - sizing.kelvin, 2e-9):
            yield f"its approach is {sizing.approach:.3f} K; the case asks for {asked:g} K"
        elif not sizing.has_area:
            yield "its temperatures are beyond any that an exchanger could have"
        if not sizing.has_area:
            return
        law = self._case.exchangers.law(rules.class_of(hot, cold), unit.hot, unit.cold)
        if law.u is None and None in (hot.line.h, cold.line.h):
            yield f"{unit.hot} or {unit.cold} has no film coefficient h"
            return
        least, needed, most = sizing.areas(law, self._case.network.lmtd, unit.duty)
        # The stated area is priced as far as the tolerance on temperature explains it, so that a unit
        # which just fills a shell, or an existing exchanger, is not charged for another.
        area = min(max(unit.area, least), most)
        if unit.area < 0 or differs(unit.area, area, tolerances.AREA * area):
            yield f"its area is {unit.area:.6g} m², but its duty needs {needed:.6g} m²"
            area = needed
        self.costs["exchangers"] += self._retrofit.price(unit, law, area)


def _side_faults(side: Side, span: Span, kind: str, stated: Sequence[float], share: float) -> Iterator[str]:
    true = [side.line.temperature(heat) for heat in span]
    if any(differs(a, b, tolerances.TEMPERATURE + side.leeway) for a, b in zip(stated, true, strict=True)):
        yield (
            f"{side.name} runs from {true[0]:.3f} to {true[1]:.3f}, "
            f"not from {stated[0]:.3f} to {stated[1]:.3f}"
        )
    if side.stream is None and differs(share, 1.0, tolerances.FRACTION):
        yield f"{kind}_fraction is {share:g}; for a utility it is 1"
