"""Follows every stream through its exchangers, and sizes and prices each exchanger again."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.exchangers import UnitClass
from idaes_hen_steam.case.model import Case, Utility
from idaes_hen_steam.case.streams import Kind, Stream
from idaes_hen_steam.case.tolerances import differs
from idaes_hen_steam.design.record import DesignRecord, Unit

Span = tuple[float, float]  # inlet and outlet temperature


def mean_difference(one: float, other: float, form: str) -> float:
    """The mean of an exchanger's two positive end differences: the log-mean, or Chen's (1987)."""
    if form == "chen":
        return math.cbrt(0.5 * one * other * (one + other))
    excess = one / other - 1
    return other * excess / math.log1p(excess) if excess else other


class NetworkAudit:
    """The `faults` of a network, and its `costs` for exchangers and bought utilities ($ a year).

    `levels` are the steam levels, as hot utilities at their saturation temperatures.
    """

    def __init__(self, case: Case, record: DesignRecord, levels: Sequence[Utility]) -> None:
        self._case, self._record = case, record
        self._levels = {level.name for level in levels}
        self._streams = {stream.name: stream for stream in case.streams}
        fluids: list[Stream | Utility] = [*levels, *case.utilities, *case.streams]
        self._fluids = {fluid.name: fluid for fluid in fluids}
        self._spans: dict[tuple[int, Kind], Span] = {}
        self.costs = {"exchangers": 0.0, "utilities": 0.0}
        self.faults = list(self._check())

    def _check(self) -> Iterator[str]:
        yield from self._check_layout()
        units = []
        for unit in self._record.units:
            if fault := self._nonsense(unit):
                yield f"{unit.name}: {fault}"
            else:
                units.append(unit)
        branches: dict[str, dict[int, list[Unit]]] = defaultdict(lambda: defaultdict(list))
        for unit in units:
            branches[unit.hot][unit.position].append(unit)
            branches[unit.cold][unit.position].append(unit)
        for stream in self._case.streams:
            yield from self._follow(stream, branches[stream.name])
        for unit in units:
            for fault in (*self._check_place(unit), *self._check_sides(unit), *self._size(unit)):
                yield f"{unit.name}: {fault}"

    def _check_layout(self) -> Iterator[str]:
        stages, most = self._record.stages, self._case.network.stages
        if stages < 0 or (most is not None and stages > most):
            yield f"stages is {stages}; the case allows " + (f"up to {most}" if most else "no fewer than 0")
        for name, count in Counter(unit.name for unit in self._record.units).items():
            if count > 1:
                yield f"{name}: {count} units have this name"
        # All utilities count as one here: a stream has one utility unit at a position.
        occupants: dict[tuple[int, frozenset[str]], Unit] = {}
        for unit in self._record.units:
            place = unit.position, frozenset({unit.hot, unit.cold} & self._streams.keys())
            if (first := occupants.setdefault(place, unit)) is not unit:
                yield f"{unit.name}: takes the same place as {first.name}, at position {unit.position}"

    def _nonsense(self, unit: Unit) -> str | None:
        """Why nothing can be calculated for this unit, if so."""
        for kind, name, fraction in (
            ("hot", unit.hot, unit.hot_fraction),
            ("cold", unit.cold, unit.cold_fraction),
        ):
            if name not in self._fluids:
                return f"the case has no stream, utility or steam level named {name!r}"
            if self._fluids[name].kind != kind:
                return f"{name} is on its {kind} side, but is not {kind}"
            if not 1e-12 <= fraction <= 1 + tolerances.FRACTION:
                return f"{kind}_fraction is {fraction:g}; it must be above 0 and at most 1"
        if unit.hot not in self._streams and unit.cold not in self._streams:
            return "joins two utilities"
        if not unit.duty > 0:
            return f"duty is {unit.duty:g} kW; it must be positive"
        return None

    def _follow(self, stream: Stream, branches: dict[int, list[Unit]]) -> Iterator[str]:
        """Note the temperatures that the duties give each branch, from supply to target."""
        change = stream.t_target - stream.t_supply
        exchanged = 0.0
        for position in sorted(branches, reverse=stream.kind == "cold"):
            inlet = stream.t_supply + change * exchanged / stream.duty
            carried = 0.0
            for unit in branches[position]:
                fraction = unit.hot_fraction if stream.kind == "hot" else unit.cold_fraction
                share = unit.duty / stream.duty
                self._spans[id(unit), stream.kind] = inlet, inlet + change * share / fraction
                if change == 0 and share > fraction + 1e-4:
                    yield f"{unit.name}: {fraction:.2%} of {stream.name} cannot carry {share:.2%} of its duty"
                carried += fraction
                exchanged += unit.duty
            if carried > 1 + tolerances.FRACTION:
                yield f"{stream.name}: its branches at position {position} add up to {carried:.7g} of it"
        if differs(exchanged, stream.duty, tolerances.duty(stream)):
            yield f"{stream.name}: its units exchange {exchanged:.4f} kW of its {stream.duty:.4f} kW"

    def _unit_class(self, unit: Unit) -> UnitClass:
        if unit.hot not in self._streams:
            return "heater"
        return "process" if unit.cold in self._streams else "cooler"

    def _check_place(self, unit: Unit) -> Iterator[str]:
        network, unit_class, last = self._case.network, self._unit_class(unit), 2 * self._record.stages
        if not 0 <= unit.position <= last:
            yield f"position {unit.position} lies outside 0 to {last}"
        elif unit_class == "process" and unit.position % 2 == 0:
            yield f"a process exchanger must stand in a stage, not at position {unit.position}"
        elif unit_class == "heater" and network.heater_placement == "ends" and unit.position != 0:
            yield "the case allows heaters only at position 0"
        elif unit_class == "cooler" and network.cooler_placement == "ends" and unit.position != last:
            yield f"the case allows coolers only at position {last}"
        if (unit.hot, unit.cold) in network.forbidden_matches:
            yield f"the case forbids a match of {unit.hot} with {unit.cold}"

    def _tolerance(self, fluid: str) -> float:
        return tolerances.STEAM_TEMPERATURE if fluid in self._levels else tolerances.TEMPERATURE

    def _true_span(self, unit: Unit, kind: Kind) -> Span:
        fluid = self._fluids[unit.hot if kind == "hot" else unit.cold]
        return self._spans[id(unit), kind] if isinstance(fluid, Stream) else (fluid.t_supply, fluid.t_target)

    def _check_sides(self, unit: Unit) -> Iterator[str]:
        sides: tuple[tuple[Kind, str, Span, float], ...] = (
            ("hot", unit.hot, (unit.hot_in, unit.hot_out), unit.hot_fraction),
            ("cold", unit.cold, (unit.cold_in, unit.cold_out), unit.cold_fraction),
        )
        for kind, name, stated, fraction in sides:
            true = self._true_span(unit, kind)
            if any(differs(a, b, self._tolerance(name)) for a, b in zip(stated, true, strict=True)):
                yield (
                    f"{name} runs from {true[0]:.3f} to {true[1]:.3f}, "
                    f"not from {stated[0]:.3f} to {stated[1]:.3f}"
                )
            if name not in self._streams and differs(fraction, 1.0, tolerances.FRACTION):
                yield f"{kind}_fraction is {fraction:g}; for a utility it is 1"

    def _size(self, unit: Unit) -> Iterator[str]:
        """Check the approach and the area, and add the unit to the costs."""
        hot, cold = self._fluids[unit.hot], self._fluids[unit.cold]
        self.costs["utilities"] += unit.duty * sum(f.price for f in (hot, cold) if isinstance(f, Utility))
        true_hot, true_cold = self._true_span(unit, "hot"), self._true_span(unit, "cold")
        # The unit is sized for the process temperatures it states, and the utility's true ones.
        ends = _end_differences(
            (unit.hot_in, unit.hot_out) if isinstance(hot, Stream) else true_hot,
            (unit.cold_in, unit.cold_out) if isinstance(cold, Stream) else true_cold,
        )
        approach, tolerance = min(*ends, *_end_differences(true_hot, true_cold)), self._tolerance(unit.hot)
        if not approach >= max(self._case.min_approach - tolerance, 2e-9):
            yield f"its approach is {approach:.3f} K; the case asks for {self._case.min_approach:g} K"
        if not all(1e-9 < end < 1e6 for end in ends):
            return
        law = self._case.exchangers.law(self._unit_class(unit))
        if law.u is None and None in (hot.h, cold.h):
            yield f"{unit.hot} or {unit.cold} has no film coefficient h"
            return
        area = unit.duty / law.overall_u(hot.h, cold.h) / mean_difference(*ends, self._case.network.lmtd)
        if unit.area < 0 or differs(unit.area, area, area * (tolerances.AREA + tolerance / min(ends))):
            yield f"its area is {unit.area:.6g} m², but its duty needs {area:.6g} m²"
        try:
            self.costs["exchangers"] += law.fixed_cost + law.area_cost * area**law.area_exponent
        except OverflowError:
            self.costs["exchangers"] = math.inf


def _end_differences(hot: Span, cold: Span) -> tuple[float, float]:
    """Of a counter-current exchanger."""
    return hot[0] - cold[1], hot[1] - cold[0]
