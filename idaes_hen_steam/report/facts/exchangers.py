"""Each exchanger of a design: as it is built, and as it runs in each period."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from idaes_hen_steam.case.exchangers import UnitClass
from idaes_hen_steam.case.streams import Kind
from idaes_hen_steam.core.matches import Match, Matches, Purchase, class_of
from idaes_hen_steam.core.profile import Cut, Span, cuts
from idaes_hen_steam.core.sides import Side
from idaes_hen_steam.core.sizing import Sizing, size
from idaes_hen_steam.design.record import Unit

# Beyond this a temperature or an area is nonsense, which only a design that fails its audit states.
ABSURD = 1e12
KINDS: tuple[Kind, Kind] = ("hot", "cold")
# Less spare area than this share is lost in the doubt about U.
_LEAST_SPARE = 0.02
_HALVINGS = 12


class Bypass(NamedTuple):
    """The share of one side's flow that must go round a unit."""

    share: float
    kind: Kind
    stream: str


class Run:
    """A unit in one period. `match` is None where the case has no such match."""

    def __init__(self, matches: Matches, unit: Unit, spans: Mapping[str, Span]) -> None:
        self.unit, self.spans = unit, spans
        self.match: Match | None = matches.get(unit.hot, unit.cold, unit.reuses)
        self.sides: dict[Kind, Side | None] = {
            "hot": matches.hot.get(unit.hot),
            "cold": matches.cold.get(unit.cold),
        }

    @property
    def unit_class(self) -> UnitClass:
        hot, cold = self.sides.values()
        if hot and cold:
            return class_of(hot, cold)
        return "cooler" if hot and hot.is_stream else "heater"

    @property
    def role(self) -> str:
        """That of its side that is no process stream; "stream" if both are."""
        roles = [side.role if side else "utility" for side in self.sides.values()]
        return next((role for role in roles if role != "stream"), "stream")

    @cached_property
    def cuts(self) -> list[Cut]:
        (hot, cold), unit = self.sides.values(), self.unit
        along = cuts(hot.profile, self.spans["hot"], cold.profile, self.spans["cold"]) if hot and cold else []
        if along and all(abs(cut.hot) + abs(cut.cold) < ABSURD for cut in along):
            return along
        return [Cut(0.0, unit.hot_in, unit.cold_out), Cut(1.0, unit.hot_out, unit.cold_in)]

    @cached_property
    def closest(self) -> Cut:
        return min(self.cuts, key=lambda cut: cut.approach)

    @property
    def allowed(self) -> float | None:
        """The least approach that its two sides allow."""
        return self.match.hot.approach + self.match.cold.approach if self.match else None

    @cached_property
    def sizing(self) -> Sizing | None:
        """None for a unit that cannot work."""
        sizing = self._sized(self.spans)
        return sizing if sizing and 0 < sizing.area < ABSURD else None

    def name_of(self, kind: Kind) -> str:
        return self.unit.hot if kind == "hot" else self.unit.cold

    def fraction(self, kind: Kind) -> float:
        return self.unit.hot_fraction if kind == "hot" else self.unit.cold_fraction

    def change(self, kind: Kind) -> float:
        """K by which one side cools or warms."""
        unit = self.unit
        return unit.hot_in - unit.hot_out if kind == "hot" else unit.cold_out - unit.cold_in

    def heat_capacity_flow(self, kind: Kind) -> float | None:
        """The mean kW/K of what passes one side; None where that keeps its temperature."""
        return self.unit.duty / self.change(kind) if self.change(kind) > 1e-3 else None

    def bypass(self, area: float) -> Bypass | None:
        """At which `area` passes just this duty, if U stays as it is.

        Only a unit between two streams needs one: a utility is throttled. It goes on the side where least
        flow must leave, unless what stays would then pass that stream's limit.
        """
        if self.role != "stream" or not self.sizing or self.unit.area > area * (1 - _LEAST_SPARE):
            return None
        options = []
        for kind in sorted(KINDS, key=self.change, reverse=True):
            if (side := self.sides[kind]) and self.heat_capacity_flow(kind):
                options.append(Bypass(self._share_round(kind, area), kind, side.name))
                if self._stretched(kind, options[-1].share)[kind][1] <= side.reach:
                    return options[-1]
        return next(iter(options), None)

    def _share_round(self, kind: Kind, area: float) -> float:
        low, high = 0.0, 1.0
        for _ in range(_HALVINGS):
            sizing = self._sized(self._stretched(kind, middle := (low + high) / 2))
            low, high = (middle, high) if sizing and sizing.area < area else (low, middle)
        return (low + high) / 2

    def _stretched(self, kind: Kind, bypassed: float) -> dict[str, Span]:
        start, end = self.spans[kind]
        return {**self.spans, kind: (start, start + (end - start) / (1 - bypassed))}

    def _sized(self, spans: Mapping[str, Span]) -> Sizing | None:
        try:
            return size(self.match, self.unit.duty, spans, self.unit.shells) if self.match else None
        except (ArithmeticError, ValueError):  # A design that fails its audit may state any number.
            return None


@dataclass(frozen=True)
class BuiltUnit:
    """`runs` are by period, without those in which it is idle, and `peak` is the one that needs most area.

    `purchase` is None where the case allows no such unit.
    """

    unit: Unit
    runs: Mapping[str, Run]
    peak: Run
    purchase: Purchase | None

    @classmethod
    def of(cls, matches: Matches, structure: Run, runs: Mapping[str, Run]) -> "BuiltUnit":
        """`structure` is the unit as the design lists it for the year."""
        unit, purchase = structure.unit, None
        peak = max(runs.values(), key=lambda run: run.unit.area, default=structure)
        if peak.match and _is_known(matches, unit.reuses) and abs(unit.area) < ABSURD:
            purchase = matches.purchase(peak.match, unit.reuses, unit.moved)
        return cls(unit, runs, peak, purchase)

    @property
    def name(self) -> str:
        return self.unit.name

    @property
    def sized_by(self) -> str | None:
        return next((period for period, run in self.runs.items() if run is self.peak), None)

    @property
    def area_bought(self) -> float:
        """All of a new unit's area, and what an existing one needs beyond its own."""
        return self.purchase.area_bought(self.unit.area, self.unit.shells) if self.purchase else 0.0

    @property
    def installed_area(self) -> float:
        return self.purchase.owned + self.area_bought if self.purchase else self.unit.area

    @property
    def shells_bought(self) -> int | None:
        return self.purchase.shells_bought(self.unit.area, self.unit.shells) if self.purchase else None

    @property
    def shells(self) -> int | None:
        """All that it has."""
        if self.unit.shells or self.purchase is None:
            return self.unit.shells
        return (self.shells_bought or 0) + max(self.purchase.owned_shells, self.purchase.owned > 0)

    @property
    def is_change(self) -> bool:
        """In a retrofit: whether it is new, enlarged, repiped or moved."""
        return bool(self.shells_bought or (self.purchase and self.purchase.is_change))

    @property
    def cost(self) -> float | None:
        return self.purchase.cost(self.unit.area, self.unit.shells) if self.purchase else None

    @cached_property
    def bypasses(self) -> dict[str, Bypass]:
        """By period, where it has more area than it needs."""
        found = {period: run.bypass(self.installed_area) for period, run in self.runs.items()}
        return {period: bypass for period, bypass in found.items() if bypass}


def _is_known(matches: Matches, reused: str | None) -> bool:
    existing = matches.case.existing
    return reused is None or (existing is not None and any(unit.name == reused for unit in existing.units))
