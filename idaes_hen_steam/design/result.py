"""What `synthesize` returns."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from idaes_hen_steam.case.changes import values_in
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.periods import Period
from idaes_hen_steam.design.plant_record import AddedUnit, HeatPumpState, LevelState, LoopState
from idaes_hen_steam.design.record import DesignRecord, PeriodState, Unit
from idaes_hen_steam.design.row import Row
from idaes_hen_steam.design.storage import read_records, write_records
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.readers.case_file import load_case

if TYPE_CHECKING:
    import pandas as pd


class Design:
    """A heat exchanger network and its steam plant, in the units of its case.

    `record` holds everything in `design.json`; the tables are views of it. `alternatives` are other
    designs for the same case, cheapest first.
    """

    def __init__(
        self, case: Case, record: DesignRecord, alternatives: Iterable["Design | DesignRecord"] = ()
    ) -> None:
        self.case = _as_designed(case, record)
        self.record = record
        self._year: Design | None = None
        self.alternatives: tuple[Design, ...] = tuple(
            other if isinstance(other, Design) else Design(case, other) for other in alternatives
        )

    @classmethod
    def load(cls, case: Case | str | Path, path: str | Path) -> "Design":
        """Open a stored design, given its file or folder, with its alternatives. It is not audited."""
        return cls(case if isinstance(case, Case) else load_case(case), *read_records(Path(path)))

    def save(self, directory: str | Path) -> Path:
        """Write `design.json`, and the alternatives beside it. Returns the path of `design.json`."""
        return write_records(Path(directory), self.record, [other.record for other in self.alternatives])

    def in_period(self, name: str) -> "Design":
        """How it runs in one period, as a design of that period's case. Its audit is the whole year's."""
        if (record := self.record.in_period(name)) is self.record:
            return self
        design = Design(self.case.in_period(name), record)
        design._year = self
        return design

    def load_onto(self, model: object) -> None:
        """Put its exchangers, loads and plant on a model that `build_flowsheet` made from its case."""
        from idaes_hen_steam.flowsheet.loading import load_design

        load_design(model, self.case, self.record)

    def audit(self, prove: float | None = None) -> list[str]:
        """Calculate the design again, apart from the flowsheet, and list its faults. Empty if it holds.

        The proof of a proved lower bound is repeated only if it is given seconds to `prove` it in.
        """
        from idaes_hen_steam.audit.whole import audit
        from idaes_hen_steam.bound.claims import claim_faults

        if self._year is not None:
            return self._year.audit(prove)
        faults = audit(self.case, self.record)
        faults += claim_faults(case_of_bound(self.case, self.record), self.record, prove)
        if self.record.before and self.case.existing:
            faults += (f"before: {f}" for f in claim_faults(self.case.as_it_stands(), self.record.before))
        return faults

    @property
    def total_annual_cost(self) -> float:
        """In the case's currency, net of the power sold."""
        return self.record.total_annual_cost

    @property
    def investment(self) -> float | None:
        """All that is bought for it, where the case says what share of that a year is charged."""
        return self.record.investment

    @property
    def objective(self) -> float | None:
        """The value of the user's own objective, where the flowsheet has one."""
        return self.record.objective

    @property
    def lower_bound(self) -> float | None:
        """An annual cost that no design for the case goes under, or None if none is known."""
        return self.record.lower_bound

    @property
    def gap(self) -> float | None:
        """The most that another design could save, as a share of this one's cost; None without a bound."""
        if self.lower_bound is None or self.total_annual_cost == 0:
            return None
        return max(self.total_annual_cost - self.lower_bound, 0.0) / abs(self.total_annual_cost)

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.record.warnings

    @property
    def units(self) -> "pd.DataFrame":
        """One row for each exchanger, by name, with the columns of `design.json`."""
        return table_of(Unit, self.record.units)

    @property
    def steam_levels(self) -> "pd.DataFrame":
        """One row for each steam level, by name; empty without a steam plant."""
        return table_of(LevelState, self.record.steam.levels if self.record.steam else ())

    @property
    def heat_pumps(self) -> "pd.DataFrame":
        """One row for each heat pump, by name."""
        return table_of(HeatPumpState, self.record.heat_pumps)

    @property
    def loops(self) -> "pd.DataFrame":
        """One row for each loop that is built, by name."""
        return table_of(LoopState, self.record.loops)

    @property
    def added_units(self) -> "pd.DataFrame":
        """One row for each unit that a user added to the flowsheet, by name."""
        return table_of(AddedUnit, self.record.added_units)

    @property
    def costs(self) -> "pd.Series":
        """Sums a year by item, as in `design.json`. The revenues are positive, and come off the total."""
        import pandas as pd

        return pd.Series(self.record.costs.model_dump(), name="annual_cost").rename_axis("item")

    def __repr__(self) -> str:
        facts = [f"{self.total_annual_cost:,.0f} {self.case.currency_sign}/y"]
        facts.append(_count(len(self.record.units), "exchanger"))
        if self.record.periods:
            facts.append(_count(len(self.record.periods), "period"))
        if self.gap is not None:
            facts.append(f"gap {self.gap:.1%}")
        if self.alternatives:
            facts.append(_count(len(self.alternatives), "alternative"))
        if self.warnings:
            facts.append(_count(len(self.warnings), "warning"))
        title = f" {self.case.name!r}" if self.case.name else ""
        return f"<Design{title}: {', '.join(facts)}>"


def case_of_bound(case: Case, record: DesignRecord) -> Case:
    """The case for which a stored bound was made. An earlier release let no existing unit join two zones."""
    if case.existing is None or case.network.cross_zone_cost is not None or not record.is_of_earlier_release:
        return case
    zones, built = {row.name: row.zone for row in case.streams}, {(u.hot, u.cold) for u in record.units}
    pairs = {(unit.hot, unit.cold) for unit in case.existing.units if {unit.hot, unit.cold} <= zones.keys()}
    barred = sorted((hot, cold) for hot, cold in pairs if zones[hot] != zones[cold])
    if not barred or built.intersection(barred):
        return case
    rules = case.network.model_copy(update={"forbidden_matches": (*case.network.forbidden_matches, *barred)})
    return case.model_copy(update={"network": rules})


def _as_designed(case: Case, record: DesignRecord) -> Case:
    """The case, with the streams that a flowsheet supplied, changed or stopped as the design had them."""
    case, states = _with_streams_of(case, record), {period.name: period for period in record.periods}
    year = [_with_streams_of(own, states[name]) if name in states else own for name, _, own in case.year]
    return (
        case
        if all(new is old.case for new, old in zip(year, case.year, strict=True))
        else case.with_year(year)
    )


def _with_streams_of(case: Case, state: DesignRecord | PeriodState) -> Case:
    rows = {stream.name: stream.model_dump(exclude_none=True) for stream in case.streams}
    stored = {str(row.get("name")): row for row in state.host_streams}
    if any(rows.get(name) != row for name, row in stored.items()):
        try:
            case = load_case(case, streams=list({**rows, **stored}.values()))
        except InputError as error:
            raise InputError(f"The design's host_streams do not fit the case: {error}") from error
    if stopped := {name: {"load": 0} for name in state.stopped_streams if name in rows}:
        return case.model_copy(update=values_in(case, Period(name="stopped", share=1, streams=stopped)))
    return case


def table_of(row_type: type[Row], rows: Sequence[Row]) -> "pd.DataFrame":
    import pandas as pd

    cells: list[dict[str, Any]] = [row.model_dump() for row in rows]
    return pd.DataFrame(cells, columns=None if cells else list(row_type.model_fields)).set_index("name")


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
