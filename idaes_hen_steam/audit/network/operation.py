"""One period of a network: follows every stream through its exchangers, and sizes each again."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from idaes_hen_steam.audit.network import rules
from idaes_hen_steam.audit.network.retrofit import Retrofit
from idaes_hen_steam.audit.network.routes import Walk, routes_of, units_by_side
from idaes_hen_steam.audit.network.sides import Side, Span, sides_of
from idaes_hen_steam.audit.network.sizing import Sizing
from idaes_hen_steam.audit.periods import Period
from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.exchangers import CostLaw
from idaes_hen_steam.case.streams import Kind
from idaes_hen_steam.case.tolerances import differs
from idaes_hen_steam.design.record import Unit

_MOST_SHELLS = 10**6


class Run(NamedTuple):
    """A unit at work. `area` is what it is priced at, and None where it cannot work."""

    unit: Unit
    hot: Side
    cold: Side
    law: CostLaw
    area: float | None
    ft: float


def shells_of(unit: Unit, law: CostLaw) -> int | None:
    """None for a counter-current unit."""
    return (unit.shells or 1) if law.arrangement == "1-2" else None


class Operation:
    """The `faults` of a period, and the `runs` of its units by name, unless they make no sense."""

    def __init__(self, period: Period, retrofit: Retrofit) -> None:
        self._case, self._record, self._retrofit = period.case, period.record, retrofit
        self._sides = sides_of(period)
        self.runs: dict[str, Run] = {}
        self.faults = [f"{u.name}: {fault}" for u in self._record.units if (fault := self._nonsense(u))]
        self.makes_sense = not self.faults
        if self.makes_sense:
            self.faults += self._check()

    def _nonsense(self, unit: Unit) -> str | None:
        """Why nothing can be calculated for this unit, if so."""
        ends: dict[Kind, tuple[str, float]] = {
            "hot": (unit.hot, unit.hot_fraction),
            "cold": (unit.cold, unit.cold_fraction),
        }
        for kind, (name, fraction) in ends.items():
            if (kind, name) not in self._sides:
                return self._why_missing(kind, name)
            if not 1e-12 <= fraction <= 1 + tolerances.FRACTION:
                return f"{kind}_fraction is {fraction:g}; it must be above 0 and at most 1"
        if not any(self._sides[kind, name].stream for kind, (name, _) in ends.items()):
            return "joins two utilities"
        if not unit.duty > 0:
            return f"duty is {unit.duty:g} kW; it must be positive"
        if unit.shells is not None and not 1 <= unit.shells <= _MOST_SHELLS:
            return f"it cannot have {unit.shells} shells"
        return None

    def _why_missing(self, kind: Kind, name: str) -> str:
        if other := self._sides.get(("cold" if kind == "hot" else "hot", name)):
            cause = "the case does not let it be raised" if other.role == "steam" else f"is not {kind}"
            return f"{name} is on its {kind} side, but {cause}"
        if any(row.name == name for rows in (self._case.heat_pumps, self._case.loops) for row in rows):
            return f"{name} is on its {kind} side, but does not run"
        return f"the case has no stream, utility or steam level named {name!r}"

    def _check(self) -> Iterator[str]:
        case, own, walks = self._case, units_by_side(self._record.units), {}
        routes = routes_of(case, self._record)
        for stream in case.streams:
            name = stream.name
            walks[name] = Walk(case, self._sides[stream.kind, name], routes[name], own[name])
            yield from walks[name].faults
        for unit in self._record.units:
            hot, cold = sides = self._sides["hot", unit.hot], self._sides["cold", unit.cold]
            spans = [walks[side.name].spans[unit.name] if side.stream else (0.0, 1.0) for side in sides]
            law = case.exchangers.law(rules.class_of(hot, cold), unit.hot, unit.cold)
            self.runs[unit.name] = Run(unit, hot, cold, law, None, 1.0)
            for fault in (
                *_side_faults(hot, spans[0], (unit.hot_in, unit.hot_out), unit.hot_fraction),
                *_side_faults(cold, spans[1], (unit.cold_in, unit.cold_out), unit.cold_fraction),
                *self._size(self.runs[unit.name], spans),
            ):
                yield f"{unit.name}: {fault}"

    def _size(self, run: Run, spans: Sequence[Span]) -> Iterator[str]:
        """Check the approach and the area, and note that area in the unit's run."""
        unit, hot, cold, law = run[:4]
        old, asked = self._retrofit.standing(unit), hot.approach + cold.approach
        sizing, shells = Sizing((hot, cold), spans, (old and old.u) or law.u), shells_of(unit, law)
        if not sizing.approach >= max(asked - sizing.kelvin, 2e-9):
            yield f"its approach is {sizing.approach:.3f} K; the case asks for {asked:g} K"
        elif not sizing.has_area:
            yield "its temperatures are beyond any that an exchanger could have"
        if not sizing.has_area:
            return
        if any(map(math.isnan, sizing.resistances)):
            yield f"{unit.hot} or {unit.cold} has no film coefficient h"
            return
        if not (ft := sizing.ft(shells)).true > 0:
            yield f"its temperatures cross too far for {shells} shell{'s' * (shells != 1)}"
            return
        # The stated area is priced as far as the tolerance on temperature explains it, so that a unit
        # which just fills a shell, or an existing exchanger, is not charged for another.
        needed = sizing.area(self._case.network.lmtd, unit.duty, ft)
        area = needed.nearest(unit.area)
        if unit.area < 0 or differs(unit.area, area, tolerances.AREA * area):
            yield f"its area is {unit.area:.6g} m², but its duty needs {needed.true:.6g} m²"
            area = needed.true
        self.runs[unit.name] = run._replace(area=area, ft=ft.true)
        if unit.ft is not None and differs(unit.ft, ft.nearest(unit.ft), tolerances.AREA):
            yield f"its ft is {unit.ft:.4f}, but works out at {ft.true:.4f}"
        yield from _rate_faults(unit, sizing)


def _side_faults(side: Side, span: Span, stated: Sequence[float], share: float) -> Iterator[str]:
    true = [side.line.temperature(heat) for heat in span]
    if any(differs(a, b, tolerances.TEMPERATURE + side.leeway) for a, b in zip(stated, true, strict=True)):
        yield (
            f"{side.name} runs from {true[0]:.3f} to {true[1]:.3f}, "
            f"not from {stated[0]:.3f} to {stated[1]:.3f}"
        )
    if side.stream is None and differs(share, 1.0, tolerances.FRACTION):
        yield f"{side.kind}_fraction is {share:g}; for a utility it is 1"


def _rate_faults(unit: Unit, sizing: Sizing) -> Iterator[str]:
    """The stated U is a mean of those along the unit, and with the stated difference it passes the duty."""
    if unit.u is None:
        return
    lowest, highest = 1 / max(sizing.resistances), 1 / min(sizing.resistances)
    if differs(unit.u, true := min(max(unit.u, lowest), highest), tolerances.AREA * true):
        yield f"its u is {unit.u:.6g} kW/(m² K), but works out at {true:.6g}"
    elif unit.lmtd is not None:
        passed = unit.u * unit.area * unit.lmtd * (unit.ft or 1.0)
        if differs(passed, unit.duty, (4 * tolerances.AREA + sizing.kelvin / sizing.approach) * unit.duty):
            yield f"its u, area, lmtd and ft pass {passed:.6g} kW, not its duty of {unit.duty:.6g} kW"
