"""A design and its case, period by period. One without periods has one."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.tolerances import differs
from idaes_hen_steam.design.record import DesignRecord
from idaes_hen_steam.design.totals import over_year


@dataclass(frozen=True)
class Period:
    name: str
    share: float
    case: Case
    record: DesignRecord

    @cached_property
    def used(self) -> dict[str, float]:
        """The kW that each hot side gives its exchangers, by name."""
        return _sums((unit.hot, unit.duty) for unit in self.record.units)

    @cached_property
    def raised(self) -> dict[str, float]:
        """The kW that each cold side takes."""
        return _sums((unit.cold, unit.duty) for unit in self.record.units)

    def labelled(self, faults: Iterable[str]) -> list[str]:
        return [f"{self.name}: {fault}" if self.name else fault for fault in faults]


def _sums(pairs: Iterable[tuple[str, float]]) -> dict[str, float]:
    sums: dict[str, float] = defaultdict(float)
    for name, amount in pairs:
        sums[name] += amount
    return sums


def periods_of(case: Case, record: DesignRecord) -> list[Period]:
    """For a design that has no `listing_faults`."""
    return [Period(name, share, own, record.in_period(name)) for name, share, own in case.year]


def listing_faults(case: Case, record: DesignRecord) -> Iterator[str]:
    """The design lists the case's periods, and in each of them only units that are built."""
    if record.period is not None:
        yield f"it is only the period {record.period!r} of a design, whose equipment serves them all"
        return
    shares = {name: share for name, share, _ in case.year if name}
    listed, built = Counter(period.name for period in record.periods), {unit.name for unit in record.units}
    for name in shares:
        if listed[name] != 1:
            yield f"periods should list {name!r} once, not {listed[name]} times"
    for period in record.periods:
        if period.name not in shares:
            yield f"periods: the case has no period named {period.name!r}"
        elif period.share is not None and differs(period.share, shares[period.name], 1e-6):
            yield f"{period.name}: its share is {period.share:g}; the case gives {shares[period.name]:g}"
        for name, count in Counter(unit.name for unit in period.units).items():
            if name not in built:
                yield f"{period.name}: {name} runs, but is not built"
            elif count > 1:
                yield f"{period.name}: {name} is listed {count} times"


def summary_faults(case: Case, record: DesignRecord) -> Iterator[str]:
    """The top level of a design with periods sums them up."""
    if not record.periods:
        return
    shares = {name: share for name, share, _ in case.year}
    year = over_year(record, [row.model_copy(update={"share": shares[row.name]}) for row in record.periods])
    for key in ("steam", "heat_pumps", "power_balance", *["loops"] * bool(year.loops)):
        stated, true = (each.model_dump(include={key})[key] for each in (record, year))
        yield from _differences(key, stated, true)


def _differences(key: str, stated: object, true: object) -> Iterator[str]:
    if isinstance(stated, dict) and isinstance(true, dict):
        for inner in [name for name in true if name in stated and name != "break_even_price"]:
            yield from _differences(f"{key}.{inner}", stated[inner], true[inner])
    elif isinstance(stated, tuple) and isinstance(true, tuple):
        if len(stated) != len(true):
            yield f"{key} has {len(stated)} rows, but its periods give {len(true)}"
            return
        for number, pair in enumerate(zip(stated, true, strict=True)):
            yield from _differences(f"{key}[{number}]", *pair)
    elif isinstance(stated, float) and isinstance(true, float):
        if differs(stated, true, tolerances.PRESSURE * abs(true) + 1e-6):
            yield f"{key} is {stated:.7g}, but its periods give {true:.7g}"
    elif stated != true and (stated is not None or isinstance(true, dict)):
        yield f"{key} is not as its periods give it"
