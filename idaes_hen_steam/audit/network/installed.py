"""The network as it is built for all periods: its rules, and the price of the most that each unit needs."""

from collections.abc import Iterator, Sequence

from idaes_hen_steam.audit.network import rules
from idaes_hen_steam.audit.network.operation import Operation, Run, shells_of
from idaes_hen_steam.audit.network.retrofit import Retrofit
from idaes_hen_steam.audit.network.routes import routes_of
from idaes_hen_steam.audit.periods import Period
from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.tolerances import differs
from idaes_hen_steam.design.record import ENDS, DesignRecord, Unit

_FIGURES = ("duty", "area", *ENDS, "hot_fraction", "cold_fraction", "ft", "u", "lmtd")


class NetworkAudit:
    """The `faults` of a network, and the `cost` of its exchangers unless its structure makes no sense."""

    def __init__(self, case: Case, record: DesignRecord, periods: Sequence[Period]) -> None:
        self._case, self._record = case, record
        self._routes, self._retrofit = routes_of(case, record), Retrofit(case.existing)
        self._piping_spared = 0.0
        self.cost: float | None = None
        unsound = list(rules.structure_faults(case, record, self._routes))
        self.faults = [*rules.network_faults(case, record), *(unsound or self._check(periods))]

    def _check(self, periods: Sequence[Period]) -> Iterator[str]:
        operations = [Operation(period, self._retrofit) for period in periods]
        for period, operation in zip(periods, operations, strict=True):
            yield from period.labelled(operation.faults)
        if not all(operation.makes_sense for operation in operations):
            return
        yield from rules.branch_faults(self._case, self._routes)
        self.cost = 0.0
        for unit in self._record.units:
            runs = [operation.runs[unit.name] for operation in operations if unit.name in operation.runs]
            faults = self._check_unit(unit, runs) if runs else ["it is built, but never runs"]
            yield from (f"{unit.name}: {fault}" for fault in faults)
        yield from self._retrofit.faults(self._record.units, self._routes)
        # An earlier release charged a standing unit between zones for its piping again.
        is_charged = self._record.costs.exchangers > self.cost + self._piping_spared / 2
        if is_charged and self._record.is_of_earlier_release:
            self.cost += self._piping_spared

    def _check_unit(self, unit: Unit, runs: Sequence[Run]) -> Iterator[str]:
        case, (_, hot, cold, law, *_) = self._case, runs[0]
        is_standing, least = self._retrofit.standing(unit) is not None, case.network.min_duty
        yield from rules.place_faults(
            case, self._record.stages, unit, rules.class_of(hot, cold), self._routes
        )
        yield from rules.match_faults(case, hot, cold, is_standing)
        if least and (duty := max(run.unit.duty for run in runs)) < least * (1 - tolerances.MIN_DUTY):
            yield f"its duty is {duty:.7g} kW; the case asks for at least {least:g} kW"
        if self._record.periods:
            yield from _sizing_period_faults(unit, runs)
        piping = rules.joins_zones(hot, cold) * (case.network.cross_zone_cost or 0.0)
        self._piping_spared += piping * is_standing
        if areas := [run.area for run in runs if run.area is not None]:
            price = self._retrofit.price(unit, law, max(areas), shells_of(unit, law))
            self.cost = (self.cost or 0.0) + price + piping * (not is_standing)
            yield from self._shell_faults(unit, runs, max(areas))

    def _shell_faults(self, unit: Unit, runs: Sequence[Run], area: float) -> Iterator[str]:
        law, old = runs[0].law, self._retrofit.reused(unit)
        if (shells := shells_of(unit, law)) is None:
            if unit.shells not in (None, 1, old and old.shells):
                yield f'it has {unit.shells} shells, but its arrangement is not "1-2"'
            return
        if old and shells < old.shells:
            yield f"it has {shells} of its {old.shells} existing shells, and may lose none"
        if not old and law.max_area and area > law.max_area * shells * (1 + tolerances.OVERFULL):
            yield f"its {area:.6g} m² do not fit {shells} shells of at most {law.max_area:g} m²"
        lowest = min(run.ft for run in runs)
        if unit.name in self._retrofit.changed and lowest < law.min_ft - tolerances.FT:
            yield f"its Ft is {lowest:.4f}; min_ft is {law.min_ft:g}"


def _sizing_period_faults(unit: Unit, runs: Sequence[Run]) -> Iterator[str]:
    """A unit is built with the most area that any period needs, and shows that period's figures."""

    def is_shown(running: Unit) -> bool:
        pairs = ((getattr(unit, key), getattr(running, key)) for key in _FIGURES)
        return not any(
            a is not None and b is not None and differs(a, b, 1e-6 * abs(b) + 1e-6) for a, b in pairs
        )

    most = max(run.unit.area for run in runs)
    if differs(unit.area, most, tolerances.AREA * abs(most)):
        yield f"it is built with {unit.area:.6g} m², but the most that it needs is {most:.6g} m²"
    elif not any(is_shown(run.unit) for run in runs):
        yield "its figures are not those of the period that needs the most area"
