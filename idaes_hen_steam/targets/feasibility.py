"""Proofs that a case has no design. Passing them does not prove that it has one."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core.matches import Matches, Side
from idaes_hen_steam.core.profile import Profile
from idaes_hen_steam.errors import InfeasibleError
from idaes_hen_steam.targets.cascade import Cascade, place_utilities, share_above, sign
from idaes_hen_steam.targets.leeway import PossibleMatches, partners_of, utilities_of

_MOST_NAMED = 8


def check_feasible(case: Case) -> None:
    """Raise InfeasibleError, with the cause, if no network can bring every stream to its target."""
    year = {period.name: _Proofs(period.case, period.share) for period in case.year if period.case.streams}
    causes = (
        _by_period(year, _Proofs.out_of_reach)
        or list(_impossible_requirements(case, year.values()))
        or _by_period(year, _Proofs.shortfalls)
    )
    if len(causes) > _MOST_NAMED:
        others = "streams and periods" if case.periods else "streams"
        causes[_MOST_NAMED:] = [f"The same holds for {len(causes) - _MOST_NAMED} more {others}."]
    if causes:
        raise InfeasibleError("\n".join(causes))


def _by_period(year: Mapping[str, "_Proofs"], proof: Callable[["_Proofs"], Iterator[str]]) -> list[str]:
    """Each cause once, with the periods in which it holds."""
    periods: dict[str, list[str]] = defaultdict(list)
    for name, proofs in year.items():
        for cause in proof(proofs):
            periods[cause].append(name)
    return [
        f"In the period{'s' * (len(names) > 1)} {_listed(names)}: {cause}" if any(names) else cause
        for cause, names in periods.items()
    ]


def _impossible_requirements(case: Case, year: Collection["_Proofs"]) -> Iterator[str]:
    """A required match has to run in only one period."""
    for hot, cold in dict.fromkeys(case.network.required_matches):
        causes = [proofs.why_not(hot, cold) for proofs in year if proofs.has(hot, cold)]
        if causes and all(causes):
            yield causes[0] + " Nor can it in any other period." * (len(year) > 1)


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:_MOST_NAMED]) + " and others" * (len(names) > _MOST_NAMED)


class _Proofs:
    """Those of one period. Pumps and loops count at their most favourable temperatures.

    Each is made with the approaches that the audit would still accept, but told with the case's own.
    """

    def __init__(self, case: Case, share: float) -> None:
        self._share = share
        self._case, self._stated, self._possible = case, Matches(case), PossibleMatches(case)
        self._streams = list(self._possible.streams.values())
        # A soft stream needs nothing, and nor does one within the tolerance of no duty.
        self._bound_to_target = [
            s for s in self._streams if not s.soft and s.profile.duty > self._possible.missed(s)
        ]

    def _as_stated(self, side: Side) -> Side:
        return (self._stated.hot if side.kind == "hot" else self._stated.cold)[side.name]

    def _degrees(self, temperature: float) -> str:
        return f"{round(temperature, 2) + 0.0:g} {'K' if self._case.temperature_unit == 'K' else '°C'}"

    def _usual_approach(self, stream: Side) -> float:
        """Against a partner that has no approach of its own."""
        return self._as_stated(stream).approach + self._case.min_approach / 2

    def out_of_reach(self) -> Iterator[str]:
        """Some branch of a stream must get as far as its target, against the inlet of a partner."""
        possible = self._possible
        for stream in self._bound_to_target:
            others = partners_of(possible, stream.kind)
            if not any(
                possible.reaches(other, stream) and possible.can_meet(other, stream) for other in others
            ):
                yield " ".join(self._why_out_of_reach(stream, others))

    def _why_out_of_reach(self, stream: Side, others: Sequence[Side]) -> Iterator[str]:
        possible, target, approach = (
            self._possible,
            stream.profile.temperature[-1],
            self._usual_approach(stream),
        )
        verb, partner, beyond, best = (
            ("heat", "a heat source", "hotter", "hottest")
            if stream.kind == "cold"
            else ("cool", "a coolant", "colder", "coldest")
        )
        needed = self._degrees(target - sign(stream) * approach)
        rule = "min_approach =" if approach == self._case.min_approach else "an approach of"
        yield (
            f"Nothing can {verb} {stream.name} to its target of {self._degrees(target)}: with {rule} "
            f"{approach:g} K it needs {partner} at {needed} or {beyond}."
        )
        if too_mild := [other for other in others if not possible.reaches(other, stream)]:
            closest = self._as_stated(max(too_mild, key=lambda other: sign(other) * _shifted_inlet(other)))
            rest = " other" if len(too_mild) < len(others) else ""
            own = f", with an approach of {closest.approach:g} K on its side"
            yield (
                f"The {best}{rest} is {closest.name}, at {self._degrees(closest.profile.temperature[0])}"
                f"{own * (closest.approach != self._case.min_approach / 2)}."
            )
            hot = stream.kind == "hot"
            above = share_above(
                self._as_stated(stream), np.array([_shifted_inlet(closest)]), np.array([hot])
            )[0]
            yield f"That leaves it {(1 - above if hot else above) * stream.profile.duty:,.6g} kW short."
        for other in [other for other in others if possible.reaches(other, stream)][:3]:
            pair = (stream.name, other.name) if stream.kind == "hot" else (other.name, stream.name)
            if pair in self._case.forbidden_pairs:
                yield f"{other.name} would do, but that match is forbidden."
            elif other.is_stream:
                yield f"{other.name} would do, but it is in another zone and there is no cross_zone_cost."
            elif other.role == "pump" and other.zone not in (None, stream.zone):
                yield f"{other.name} would do, but it serves only the zone {other.zone}."
            else:
                outlet = self._degrees(other.profile.temperature[-1])
                yield f"{other.name} leaves at {outlet}, too close to the stream's supply or past it."

    def has(self, hot: str, cold: str) -> bool:
        """Whether both sides are there in this period, and the rules let them meet."""
        return self._stated.get(hot, cold) is not None

    def why_not(self, hot: str, cold: str) -> str:
        """Why a required match cannot run; empty if it may."""
        if self._possible.get(hot, cold):
            return ""
        match = self._stated[hot, cold]
        sides = (
            f"{side.name} from {self._degrees(side.profile.temperature[0])} "
            f"to {self._degrees(side.profile.temperature[-1])}"
            for side in (match.hot, match.cold)
        )
        return (
            f"The required match of {hot} with {cold} cannot keep an approach of {match.approach:g} K"
            f"{' at the end of its stream' * match.at_end}: they run {' and '.join(sides)}."
        )

    def shortfalls(self) -> Iterator[str]:
        """Heat that streams must take or give beyond what their partners hold at the right temperatures."""
        if cause := next(filter(None, map(self._shortfall, self._groups())), None):
            yield cause
            return
        possible = self._possible
        usable = [
            self._at_its_best(utility)
            for utility in utilities_of(possible)
            if any(s.kind != utility.kind and possible.can_meet(utility, s) for s in self._streams)
        ]
        limits = [self._most_heat(utility) for utility in usable]
        _, heating, cooling = place_utilities(self._streams, usable, [1.0] * len(usable), limits)
        if heating + cooling > sum(map(possible.missed, self._streams)):
            limited = [side for side, most in zip(usable, limits, strict=True) if most < math.inf]
            yield (
                f"No mix of the utilities closes the heat balance with min_approach = "
                f"{self._case.min_approach:g} K: {heating:,.6g} kW of heating and {cooling:,.6g} kW of "
                f"cooling are left{self._left_with(heating > cooling)}. "
            ) + (
                " ".join(dict.fromkeys(map(_why_limited, limited)))
                or "Each utility must run all the way from its supply to its target temperature; add one "
                "with a narrower range."
            )

    def _left_with(self, heating: bool) -> str:
        """The stream that reaches furthest is the first to go short."""
        needy = [stream for stream in self._bound_to_target if (stream.kind == "cold") == heating]
        furthest = min(needy, key=lambda s: sign(s) * s.profile.temperature[-1] - s.approach, default=None)
        return f" ({furthest.name} has the {'hottest' if heating else 'coldest'} target)" if furthest else ""

    def _at_its_best(self, side: Side) -> Side:
        """No one pressure gives an economiser its most favourable profile, but none is under its inlet."""
        levels = self._case.steam.levels if self._case.steam and side.kind == "cold" else ()
        if any(n.name == side.name and n.economiser and len(set(n.pressure_bounds)) > 1 for n in levels):
            inlet = side.profile.temperature[0]
            return replace(side, profile=Profile.through(((inlet, 0.0), (inlet, 1.0)), None))
        return side

    def _most_heat(self, side: Side) -> float:
        """kW that it can add to the cascade, or take out. A loop with no tank only passes heat down."""
        if side.role == "loop":
            has_tank = any(
                loop.name == side.name and loop.storage_cost is not None for loop in self._case.loops
            )
            return math.inf if has_tank and self._share else 0.0
        limits = (pump.max_heat for pump in self._case.heat_pumps if pump.name == side.name)
        most = next(limits, None)
        return math.inf if most is None else most * (1 + tolerances.PLANT)

    def _groups(self) -> Iterator[list[Side]]:
        """Zones and forbidden matches cut streams off from heat that the cascade of all would count."""
        rules = self._case.network
        restricted = {name for pair in self._case.forbidden_pairs for name in pair}
        for kind in ("cold", "hot"):
            zones = defaultdict(list)
            for stream in self._bound_to_target:
                if stream.kind == kind:
                    zones[stream.zone if rules.cross_zone_cost is None else None].append(stream)
            yield from zones.values()
            yield from ([stream] for zone in zones.values() for stream in zone if stream.name in restricted)

    def _shortfall(self, group: Sequence[Side]) -> str | None:
        """The group's duty beyond the reach of every utility must come from its process partners."""
        possible, heating = self._possible, group[0].kind == "cold"
        partners = [
            other
            for other in partners_of(possible, group[0].kind)
            if any(possible.can_meet(other, stream) for stream in group)
        ]
        if any(not p.is_stream and all(possible.reaches(p, stream) for stream in group) for p in partners):
            return None
        streams = [*group, *(side for side in partners if side.is_stream)]
        if _deficit(group, partners)[0] <= sum(map(possible.missed, streams)):
            return None
        missing, shifted, short = _deficit(
            *([self._as_stated(s) for s in sides] for sides in (group, partners))
        )
        way, names = -sign(group[0]), [stream.name for stream in short]
        limit = way * min(way * shifted - stream.approach for stream in short)
        enough = way * max(way * s.profile.temperature[-1] + self._usual_approach(s) for s in short)
        need, side, kind, beyond = (
            ("heating", "above", "hot", "hotter") if heating else ("cooling", "below", "cold", "colder")
        )
        rules = self._case.network
        at_ends = (rules.heater_placement if heating else rules.cooler_placement) == "ends"
        return (
            f"Not enough {need} for {_listed(names)}: at and {side} {self._degrees(limit)} the streams and "
            f"utilities that may be used fall {missing:,.6g} kW short. "
            f"A {kind} utility at {self._degrees(enough)} or {beyond} would supply it."
        ) + " With units at the ends only, a utility must reach a stream's target." * at_ends


def _why_limited(side: Side) -> str:
    if side.role == "loop":
        return f"{side.name} gives back only the heat that it takes."
    return f"{side.name} is limited by its max_heat."


def _shifted_inlet(side: Side) -> float:
    return round(side.profile.temperature[0] - sign(side) * side.approach, 9)


def _deficit(group: Sequence[Side], partners: Sequence[Side]) -> tuple[float, float, list[Side]]:
    """The most kW missing beyond a cut that no utility passes, that cut, and the streams beyond it."""
    heating, cascade = group[0].kind == "cold", Cascade([*group, *partners])
    surplus = cascade.surplus(side for side in (*group, *partners) if side.is_stream)
    short, untouched = (-surplus, 0.0) if heating else (surplus[-1] - surplus, 1.0)
    for utility in (side for side in partners if not side.is_stream):
        short = short * (cascade.share_above(utility) == untouched)
    # Of equal shortfalls, the one that the mildest new utility would cure.
    cut = int(np.flatnonzero(short >= short.max() * (1 - 1e-9))[0 if heating else -1])
    beyond = [stream for stream in group if cascade.share_above(stream)[cut] != untouched]
    return float(short[cut]), float(cascade.temperatures[cut]), beyond
