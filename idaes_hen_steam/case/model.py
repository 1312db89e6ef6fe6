"""A whole problem, checked, and the case of each of its periods."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Self

from pydantic import PrivateAttr, model_validator

from idaes_hen_steam.case import checks
from idaes_hen_steam.case.changes import PeriodError, values_for, values_in
from idaes_hen_steam.case.exchangers import Rules
from idaes_hen_steam.case.hints import shown, suggestion
from idaes_hen_steam.case.periods import Period
from idaes_hen_steam.case.schema import Schema
from idaes_hen_steam.errors import InputError


class PeriodCase(NamedTuple):
    name: str
    share: float
    case: "Case"


class Case(Schema):
    """A whole problem. `streams` is empty where a host flowsheet supplies them.

    Every key of a case file is an attribute. Costs are sums a year, even where `[economics]` has them written
    as investments; `model_dump` gives them as written.
    """

    # No part of the problem, so neither dumped nor compared.
    _notes: tuple[str, ...] = PrivateAttr(default=())
    _year: tuple[PeriodCase, ...] = PrivateAttr(default=())
    _is_a_period: bool = PrivateAttr(default=False)

    @model_validator(mode="after")
    def _check(self) -> Self:
        faults = list(checks.own_faults(self)) or list(self._period_faults())
        if faults := faults or list(checks.year_faults(self, [period.case for period in self.year])):
            raise ValueError("\n".join(faults))
        return self

    def _period_faults(self) -> Iterator[str]:
        year = []
        for period in self.periods:
            try:
                year.append(self._during(period))
                faults = list(checks.operating_faults(year[-1].case))
            except PeriodError as error:
                faults = list(error.args)
            yield from (f"periods.{period.name}.{fault}" for fault in faults)
        self._year = tuple(year)

    def _during(self, period: Period) -> PeriodCase:
        case = self.model_copy(update=values_in(self, period))
        case._is_a_period = True
        return PeriodCase(period.name, period.share, case)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Case) and self.__dict__ == other.__dict__

    def __hash__(self) -> int:
        return hash(tuple(self.__dict__.values()))

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """A copy that works out its own periods."""
        copy = super().model_copy(update=update, deep=deep)
        copy._year, copy._is_a_period = (), False
        return copy

    @property
    def notes(self) -> tuple[str, ...]:
        """How the case's tables were understood."""
        return self._notes

    @property
    def is_a_period(self) -> bool:
        """Whether it came from `in_period`. It is then sound, even if only the year can keep its rules."""
        return self._is_a_period

    def with_notes(self, notes: tuple[str, ...]) -> Self:
        copy = super().model_copy()
        copy._notes = notes
        return copy

    @property
    def year(self) -> tuple[PeriodCase, ...]:
        """Each period with its share and its case. A case without periods is its own only one."""
        if not self.periods:
            return (PeriodCase("", 1.0, self),)
        if not self._year:
            self._year = tuple(map(self._during, self.periods))
        return self._year

    def in_period(self, name: str) -> "Case":
        """An ordinary case with that period's values, less its stopped streams and their units and rules."""
        for period in self.year:
            if period.name == name:
                return period.case
        names = [period.name for period in self.periods]
        raise InputError(f"the case has no period named {shown(name)}; {suggestion(str(name), names)}")

    def as_it_stands(self) -> "Case":
        """The case that rates the existing network. No rule binds it that the network might break."""
        if self.existing is None:
            raise ValueError("the case has no existing network")
        unbound = {"max_branches": None, "t_limit": None}
        offers, periods = self._offers_in_use(), []
        pumps = {pump.name for pump in offers["heat_pumps"]}
        for period in self.periods:
            changed = {name: changes for name, changes in period.heat_pumps.items() if name in pumps}
            streams = {
                name: {key: value for key, value in changes.items() if key not in unbound}
                for name, changes in period.streams.items()
            }
            periods.append(period.model_copy(update={"streams": streams, "heat_pumps": changed}))
        kept = ("superstructure", "lmtd", "cross_zone_cost")
        return self.model_copy(
            update={
                "streams": tuple(stream.model_copy(update=unbound) for stream in self.streams),
                "periods": tuple(periods),
                **offers,
                "network": Rules.model_construct(**{key: getattr(self.network, key) for key in kept}),
                "existing": self.existing.model_copy(update={"max_changes": 0}),
                "carbon": self.carbon and self.carbon.model_copy(update={"limit": None}),
                "economics": self.economics and self.economics.model_copy(update={"max_investment": None}),
            }
        )

    def _offers_in_use(self) -> dict[str, Any]:
        """Only the heat pumps and loops that existing units meet, and no law for the others."""
        met = {
            side for unit in (self.existing.units if self.existing else ()) for side in (unit.hot, unit.cold)
        }
        gone = ({pump.name for pump in self.heat_pumps} | {loop.name for loop in self.loops}) - met
        special = tuple(row for row in self.exchangers.special if not {row.hot, row.cold} & gone)
        return {
            "heat_pumps": tuple(pump for pump in self.heat_pumps if pump.name in met),
            "loops": tuple(loop for loop in self.loops if loop.name in met),
            "exchangers": self.exchangers.model_copy(update={"special": special}),
        }

    def with_year(self, cases: Sequence["Case"]) -> "Case":
        """The case whose periods have the streams and utilities of `cases`, one for each of `year`.

        A stream that one of them lacks is stopped there. One that this case lacks is added to it.
        """
        if not self.periods:
            (only,) = cases
            return self.model_copy(update={"streams": only.streams, "utilities": only.utilities})
        return self.model_copy(update=values_for(self, cases))
