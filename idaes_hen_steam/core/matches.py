"""The table of matches: which sides may meet, where, how closely and at what price."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal, Self

from idaes_hen_steam.case.exchangers import AreaLaw, CostLaw, UnitClass
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.tolerances import OVERFULL
from idaes_hen_steam.core.network import Exchanger, class_of_unit
from idaes_hen_steam.core.profile import Span
from idaes_hen_steam.core.sides import Side, Temperatures, sides_of

# K. Keeps areas finite where both sides allow an approach of zero.
LEAST_APPROACH = 1e-3
# Without a `min_duty`, a required match carries at least this share of the smaller of its streams.
REQUIRED_SHARE = 1e-3
# An existing unit may be asked for this much more than its area, so that one sized exactly still serves.
AREA_ALLOWANCE = 1e-4


class _Shared:
    """Never changed, so the copies of a Pyomo model share it."""

    def __deepcopy__(self, memo: object) -> Self:
        return self


@dataclass(frozen=True)
class Purchase(_Shared):
    """What a unit costs a year: `charge`, and `law` on the area that it needs beyond `owned`."""

    charge: float
    law: AreaLaw
    owned: float = 0.0
    is_change: bool = True  # even if it needs no area beyond `owned`
    owned_shells: int = 0

    def is_enlarged(self, area: float, shells: int | None = None) -> bool:
        """Whether anything must be bought. `shells` are all that a 1-2 unit then has, and otherwise None."""
        return area > self.owned * (1 + OVERFULL) or (shells or 0) > self.owned_shells

    def area_bought(self, area: float, shells: int | None = None) -> float:
        return max(area - self.owned, 0.0) if self.is_enlarged(area, shells) else 0.0

    def shells_bought(self, area: float, shells: int | None = None) -> int:
        """The 1-2 shells that it gains; if none, the fewest that hold the area bought."""
        if not self.is_enlarged(area, shells):
            return 0
        return max((shells or 0) - self.owned_shells, 0) or self.law.shells(area - self.owned, OVERFULL)

    def cost(self, area: float, shells: int | None = None) -> float:
        """$ a year, for the greatest area that it needs."""
        return self.charge + law_cost(
            self.law, self.area_bought(area, shells), self.shells_bought(area, shells)
        )


def law_cost(law: AreaLaw, area: float, shells: int = 1) -> float:
    """$ a year for `area` in equal shells."""
    return shells * (law.fixed_cost + law.area_cost * (area / max(shells, 1)) ** law.area_exponent)


@dataclass(frozen=True)
class Match(_Shared):
    hot: Side
    cold: Side
    unit_class: UnitClass
    law: CostLaw
    piping: float  # $/y for each exchanger, between two zones
    least_duty: float  # kW
    required: bool
    at_end: bool  # whether it must be the last step of its stream's route, with no split
    lmtd: Literal["exact", "chen"]  # the mean of each section's two differences

    @property
    def approach(self) -> float:
        return max(self.hot.approach + self.cold.approach, LEAST_APPROACH)

    @property
    def price(self) -> float:
        return self.hot.price + self.cold.price

    @property
    def co2(self) -> float:
        return self.hot.co2 + self.cold.co2

    @property
    def streams(self) -> tuple[Side, ...]:
        return tuple(side for side in (self.hot, self.cold) if side.is_stream)

    @property
    def headroom(self) -> float:
        """K to spare in an exchanger of no duty at the streams' supplies. Below 0 it cannot be built."""
        hottest = self.hot.profile.temperature[0 if self.hot.is_stream else -1]
        coldest = self.cold.profile.temperature[0 if self.cold.is_stream else -1]
        return hottest - coldest - self.approach

    @property
    def has_shells(self) -> bool:
        """Whether it is built of 1-2 shells in series."""
        return self.law.arrangement == "1-2"

    def overall_u(self, spans: Mapping[str, Span], along: float) -> float:
        """At this share of the duty from the hot end."""
        (hot_in, hot_out), (cold_in, cold_out) = spans["hot"], spans["cold"]
        hot = self.hot.profile.film_at(hot_in + along * (hot_out - hot_in))
        return self.law.overall_u(hot, self.cold.profile.film_at(cold_out + along * (cold_in - cold_out)))

    def positions(self, stages: int) -> range:
        """Where it may stand in the stage-wise superstructure."""
        end = 2 * stages
        if self.at_end:
            return range(1) if self.unit_class == "heater" else range(end, end + 1)
        return range(1, end, 2) if self.unit_class == "process" else range(end + 1)


class Matches(_Shared):
    """The matches of one period. `hot` and `cold` hold the sides by name, in the order of `sides_of`."""

    def __init__(self, case: Case, temperatures: Temperatures | None = None) -> None:
        self.case = case
        sides = list(sides_of(case, temperatures or {}))
        self.hot = {side.name: side for side in sides if side.kind == "hot"}
        self.cold = {side.name: side for side in sides if side.kind == "cold"}
        self.streams = {side.name: side for side in sides if side.is_stream}
        self._forbidden = set(case.forbidden_pairs)
        self._fluids = {stream.name for stream in case.streams if stream.fluid}
        self._required = set(case.network.required_matches)
        self._existing = {unit.name: unit for unit in case.existing.units} if case.existing else {}

    def get(self, hot: str, cold: str, reuses: str | None = None) -> Match | None:
        """None where the case's rules keep the two apart. Their temperatures are for `Match.headroom`.

        An existing unit that keeps both its sides has its own U, and its piping is there already.
        """
        giver, taker, rules = self.hot.get(hot), self.cold.get(cold), self.case.network
        if (
            not giver
            or not taker
            or not (giver.is_stream or taker.is_stream)
            or (hot, cold) in self._forbidden
        ):
            return None
        old = self._existing.get(reuses or "")
        standing = old if old and (old.hot, old.cold) == (hot, cold) else None
        unit_class, piping = class_of(giver, taker), 0.0
        if giver.zone != taker.zone and not standing:
            if any(side.role == "pump" and side.zone is not None for side in (giver, taker)):
                return None
            if unit_class == "process":
                if rules.cross_zone_cost is None:
                    return None
                piping = rules.cross_zone_cost
        required = (hot, cold) in self._required
        smaller = min(side.profile.duty for side in (giver, taker) if side.is_stream)
        placement = {"heater": rules.heater_placement, "cooler": rules.cooler_placement}.get(unit_class)
        law = self.case.exchangers.law(unit_class, hot, cold)
        if standing and standing.u is not None:
            law = law.model_copy(update={"u": standing.u})
        least_duty = rules.min_duty or required * REQUIRED_SHARE * smaller
        # Chen's mean would depend on where a fluid's smooth curve is cut. In the limit it is exact.
        lmtd = "exact" if self._fluids & {hot, cold} else rules.lmtd
        return Match(giver, taker, unit_class, law, piping, least_duty, required, placement == "ends", lmtd)

    def __getitem__(self, pair: tuple[str, str]) -> Match:
        if (match := self.get(*pair)) is None:
            raise KeyError(pair)
        return match

    def of(self, unit: Exchanger) -> Match:
        if (match := self.get(unit.hot, unit.cold, unit.reuses)) is None:
            raise KeyError((unit.hot, unit.cold))
        return match

    @property
    def standing(self) -> dict[str, Match]:
        """The match of each existing unit that the rules let stay on its two sides."""
        found = {name: self.get(unit.hot, unit.cold, name) for name, unit in self._existing.items()}
        return {name: match for name, match in found.items() if match}

    def __iter__(self) -> Iterator[Match]:
        """Those of new units."""
        return (match for hot in self.hot for cold in self.cold if (match := self.get(hot, cold)))

    def purchase(self, match: Match, reuses: str | None = None, moved: bool = False) -> Purchase | None:
        """For a new unit, or the existing one that it `reuses`. None if the case allows no such change."""
        existing = self.case.existing
        if reuses is None or existing is None:
            return Purchase(match.piping, match.law)
        old = self._existing[reuses]
        repiped = (old.hot != match.hot.name) + (old.cold != match.cold.name)
        charge = existing.repipe_cost if repiped else existing.move_cost if moved else 0.0
        if charge is None:
            return None
        law = existing.added_area or match.law
        piping, shells = match.piping if repiped else 0.0, old.shells if match.has_shells else 0
        return Purchase(piping + max(repiped, 1) * charge, law, old.area, bool(repiped or moved), shells)


def class_of(hot: Side, cold: Side) -> UnitClass:
    return class_of_unit(hot.is_stream, cold.is_stream, cold.role == "steam")
