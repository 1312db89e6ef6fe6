"""What a design does to the network that already stands, and what that costs."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from idaes_hen_steam.audit.network.routes import in_series
from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.exchangers import AreaLaw
from idaes_hen_steam.case.existing import Existing, ExistingUnit, NamedRoute
from idaes_hen_steam.design.record import Unit


def annual_price(law: AreaLaw, area: float, shells: int = 0) -> float:
    """Of so many equal shells, or else of the fewest that hold `area`."""
    try:
        shells = shells or max(math.ceil(area / (law.max_area or math.inf) - tolerances.OVERFULL), 1)
        return shells * (law.fixed_cost + law.area_cost * (area / shells) ** law.area_exponent)
    except (OverflowError, ValueError):
        return math.inf


class Retrofit:
    """Price every unit, then ask for the faults. With no existing network, every unit is new."""

    def __init__(self, existing: Existing | None) -> None:
        self._existing = existing or Existing.model_construct(units=(), routes={})
        self._old = {unit.name: unit for unit in self._existing.units}
        self.changed: list[str] = []

    def reused(self, unit: Unit) -> ExistingUnit | None:
        return self._old.get(unit.reuses or "")

    def standing(self, unit: Unit) -> ExistingUnit | None:
        """The existing unit that this one is, if it keeps both its sides."""
        old = self.reused(unit)
        return old if old and not self._repiped_sides(unit) else None

    def price(self, unit: Unit, law: AreaLaw, area: float, shells: int | None) -> float:
        """`shells` are all that a 1-2 unit has, and None for any other."""
        existing, old = self._existing, self.reused(unit)
        if old is None:
            self.changed.append(unit.name)
            return annual_price(law, area, shells or 0)
        repiped, added_shells = self._repiped_sides(unit), max((shells or 0) - old.shells, 0)
        enlarged = added_shells or area > old.area * (1 + tolerances.OVERFULL)
        if repiped or unit.moved or enlarged:
            self.changed.append(unit.name)
        work = (
            repiped * (existing.repipe_cost or 0.0) if repiped else unit.moved * (existing.move_cost or 0.0)
        )
        if not enlarged:
            return work
        return work + annual_price(existing.added_area or law, max(area - old.area, 0.0), added_shells)

    def faults(self, units: Sequence[Unit], routes: Mapping[str, NamedRoute]) -> Iterator[str]:
        existing, kept = self._existing, {}
        for name, count in Counter(unit.reuses for unit in units).items():
            if name is not None and count > 1:
                yield f"{count} units claim to be the existing {name}"
        for unit in units:
            if unit.reuses is None:
                yield from [f"{unit.name}: it is moved, but is no existing unit"] * unit.moved
            elif unit.reuses not in self._old:
                yield f"{unit.name}: the case has no existing unit named {unit.reuses!r}"
            elif self._repiped_sides(unit):
                if existing.repipe_cost is None:
                    yield f"{unit.name}: it is repiped, and the case has no existing.repipe_cost"
            elif not unit.moved:
                kept[unit.name] = unit.reuses
            elif existing.move_cost is None:
                yield f"{unit.name}: it is moved, and the case has no existing.move_cost"
        yield from self._order_faults(kept, routes)
        if existing.max_changes is not None and len(self.changed) > existing.max_changes:
            yield (
                f"it makes {len(self.changed)} changes ({', '.join(self.changed)}); "
                f"the case allows {existing.max_changes}"
            )

    def _repiped_sides(self, unit: Unit) -> int:
        old = self._old[unit.reuses or ""]
        return (unit.hot != old.hot) + (unit.cold != old.cold)

    def _order_faults(self, kept: Mapping[str, str], routes: Mapping[str, NamedRoute]) -> Iterator[str]:
        """`kept` gives the old name of each unit that is neither repiped nor moved."""
        names = set(kept.values())
        for stream, route in self._existing.routes.items():
            before = {pair for pair in in_series(route) if names.issuperset(pair)}
            after = {
                (kept[a], kept[b]) for a, b in in_series(routes.get(stream, ())) if a in kept and b in kept
            }
            if before != after:
                one, other = min(before ^ after)
                yield f"{stream}: the existing {one} and {other} have changed order, but neither is moved"
