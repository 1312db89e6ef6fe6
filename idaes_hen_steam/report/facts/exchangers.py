"""Each exchanger of a design along its length, and what it costs."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from idaes_hen_steam.case.exchangers import UnitClass
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.tolerances import OVERFULL
from idaes_hen_steam.core.matches import Match, Matches, Purchase
from idaes_hen_steam.core.network import Exchanger, Network, units_in
from idaes_hen_steam.core.profile import Cut, Span, cuts
from idaes_hen_steam.design.record import DesignRecord, Unit

# Beyond this a temperature or an area is nonsense, which only a design that fails its audit states.
ABSURD = 1e12


@dataclass(frozen=True)
class Rating:
    """`match` is None where the case has no such match, and `purchase` where it allows no such unit."""

    unit: Unit
    unit_class: UnitClass
    cuts: list[Cut]
    match: Match | None
    purchase: Purchase | None

    @cached_property
    def closest(self) -> Cut:
        return min(self.cuts, key=lambda cut: cut.approach)

    @property
    def allowed(self) -> float | None:
        """The least approach that its two sides allow."""
        return self.match.hot.approach + self.match.cold.approach if self.match else None

    @property
    def area_bought(self) -> float:
        """All of a new unit's area, and what an existing one needs beyond its own."""
        owned = self.purchase.owned if self.purchase else 0.0
        return self.unit.area - owned if self.unit.area > owned * (1 + OVERFULL) else 0.0

    @property
    def is_change(self) -> bool:
        """In a retrofit: whether it is new, enlarged, repiped or moved."""
        return bool(self.area_bought or (self.purchase and self.purchase.is_change))

    @property
    def shells(self) -> int | None:
        """Those that are bought."""
        if self.purchase is None or self.unit.area > ABSURD:
            return None
        return self.purchase.law.shells(self.area_bought, OVERFULL) if self.area_bought else 0

    @property
    def cost(self) -> float | None:
        if self.purchase is None or (shells := self.shells) is None:
            return None
        law, each = self.purchase.law, self.area_bought / max(shells, 1)
        return self.purchase.charge + shells * (law.fixed_cost + law.area_cost * each**law.area_exponent)


def network_of(case: Case, record: DesignRecord) -> Network:
    """The design's network. Where its routes do not fit its units, the positions stand in for them."""
    kinds = {stream.name: stream.kind for stream in case.streams}
    met: dict[str, list[int]] = {name: [] for name in kinds}
    units = []
    for index, unit in enumerate(record.units):
        hot, cold = (
            name * (kinds.get(name) == side) for side, name in (("hot", unit.hot), ("cold", unit.cold))
        )
        units.append(
            Exchanger(hot, cold, unit.position).with_load(unit.duty, unit.hot_fraction, unit.cold_fraction)
        )
        for name in filter(None, (hot, cold)):
            met[name].append(index)
    try:
        routes = record.network(case).routes
    except KeyError:
        routes = {}
    if all(sorted(units_in(routes.get(name, ()))) == own for name, own in met.items()):
        return Network(record.stages, tuple(units), {name: routes.get(name, ()) for name in kinds})
    return Network.staged(record.stages, units, kinds)


def rate(matches: Matches, unit: Unit, spans: Mapping[str, Span]) -> Rating:
    hot, cold = matches.hot.get(unit.hot), matches.cold.get(unit.cold)
    along = cuts(hot.profile, spans["hot"], cold.profile, spans["cold"]) if hot and cold else []
    if not along or not all(abs(cut.hot) + abs(cut.cold) < ABSURD for cut in along):
        along = [Cut(0.0, unit.hot_in, unit.cold_out), Cut(1.0, unit.hot_out, unit.cold_in)]
    match, existing = matches.get(unit.hot, unit.cold), matches.case.existing
    known = unit.reuses is None or (
        existing is not None and any(u.name == unit.reuses for u in existing.units)
    )
    purchase = matches.purchase(match, unit.reuses, unit.moved) if match and known else None
    return Rating(unit, _class_of(matches, unit), along, match, purchase)


def _class_of(matches: Matches, unit: Unit) -> UnitClass:
    if unit.hot not in matches.streams:
        return "heater"
    if unit.cold in matches.streams:
        return "process"
    return "generator" if unit.cold in matches.cold and matches.cold[unit.cold].role == "steam" else "cooler"
