"""A design over its year: the audit's verdict, the costs, and what is built."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import cached_property

from idaes_hen_steam.audit.whole import scope, unchecked
from idaes_hen_steam.design.costs import REVENUES, Costs
from idaes_hen_steam.design.rated import rate
from idaes_hen_steam.design.record import DesignRecord, PeriodState, RunningUnit
from idaes_hen_steam.design.result import Design
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.report.facts.exchangers import BuiltUnit, Run
from idaes_hen_steam.report.facts.operation import Operation
from idaes_hen_steam.report.notation import Notation
from idaes_hen_steam.report.text import estimate, tag_order

_COST_NAMES = {
    "utilities": "Bought utilities",
    "condenser": "Condenser cooling",
    "heat_pump": "Heat pumps",
    "loop": "Loops and tanks",
    "water": "Make-up water",
    "power_purchase": "Power bought",
    "power_revenue": "Power sold",
    "steam_revenue": "Steam sold",
}
_WARNING = "Warning: "


def named_costs(costs: Costs) -> dict[str, float]:
    """Sums a year by the name of each item. A revenue is negative."""
    return {cost_name(item): -cost if item in REVENUES else cost for item, cost in costs.by_item.items()}


def cost_name(item: str) -> str:
    return _COST_NAMES.get(item, item.replace("_", " ").capitalize())


class Facts:
    def __init__(self, design: Design, notation: Notation | None = None) -> None:
        self.design, self.case, self.record = design, design.case, design.record
        self.notation = notation or Notation.of(design.case)
        # All that is built, on the case's own streams. With periods, its loads belong to no one of them.
        self.structure = Operation(design)

    @cached_property
    def faults(self) -> list[str]:
        return [fault for fault in self.design.audit() if fault not in unchecked(self.record)]

    @property
    def unchecked(self) -> list[str]:
        """A sentence for each thing that the audit had to take as stated."""
        return [*filter(None, [scope(self.record)]), *(f"{line}." for line in unchecked(self.record))]

    @property
    def verdict(self) -> str:
        return "failed" if self.faults else "incomplete" if self.unchecked else "passed"

    @property
    def warnings(self) -> list[str]:
        """The design's, and those about how the case's tables were read."""
        of_tables = (note.removeprefix(_WARNING) for note in self.case.notes if note.startswith(_WARNING))
        return list(dict.fromkeys([*self.record.warnings, *of_tables]))

    @property
    def bound(self) -> str | None:
        """The lower bound as money, rounded down so that it stays one."""
        least = self.design.lower_bound
        return None if least is None else f"{estimate(least, math.floor)} {self.notation.a_year}"

    @property
    def meaning_of_gap(self) -> str | None:
        """For a reader who takes a gap of 30% for a design that is 30% too dear."""
        if (gap := self.design.gap) is None:
            return None
        is_quick = self.record.bound_kind != "proved"
        kind = (
            "was quick to find"
            if is_quick
            else "comes from a longer proof, which this report does not repeat"
        )
        if self.record.status == "optimal":
            return f"So this design is the best there is, to within {max(gap, 1e-4):.2%}. The bound {kind}."
        return (
            f"So no redesign could save more than {gap:.1%}. That is a ceiling, and not a saving to expect, "
            f"as a bound errs on the low side. This one {kind}{'; solve --prove may raise it' * is_quick}."
        )

    @cached_property
    def operations(self) -> list[Operation]:
        stated = {period.name for period in self.record.periods}
        periods = [
            Operation(self.design.in_period(period.name), period.share)
            for period in self.case.year
            if period.name in stated
        ]
        return periods or [self.structure]

    @property
    def has_periods(self) -> bool:
        return self.operations[0] is not self.structure

    def mean(self, figure: Callable[[Operation], float]) -> float:
        """Over the year, by the periods' shares."""
        return sum(operation.share * figure(operation) for operation in self.operations)

    def means(self, figures: Callable[[Operation], Mapping[str, float]]) -> dict[str, float]:
        """As `mean`, of each figure by its name. One that a period lacks is 0 there."""
        found: dict[str, float] = defaultdict(float)
        for operation in self.operations:
            for name, figure in figures(operation).items():
                found[name] += operation.share * figure
        return dict(found)

    def hours(self, share: float) -> float | None:
        return self.case.hours and share * self.case.hours

    @cached_property
    def units(self) -> list[BuiltUnit]:
        """In the order of their tags."""
        runs: dict[str, dict[str, Run]] = defaultdict(dict)
        for operation in self.operations if self.has_periods else ():
            for run in operation.runs:
                runs[run.unit.name][operation.name] = run
        built = [
            BuiltUnit.of(self.structure.matches, run, runs[run.unit.name] if self.has_periods else {"": run})
            for run in self.structure.runs
        ]
        return sorted(built, key=lambda unit: tag_order(unit.name))

    @property
    def tightest(self) -> Run | None:
        runs = (run for operation in self.operations for run in operation.runs)
        return min(runs, key=lambda run: run.closest.approach, default=None)

    @property
    def is_pinched(self) -> bool:
        return any(operation.process.pinch for operation in self.operations)

    @property
    def across_pinch(self) -> float:
        return self.mean(lambda operation: operation.all_across_pinch)

    @cached_property
    def simulated(self) -> "Facts | None":
        """In a retrofit with no `before`: the existing network as `rate` finds it. It may miss targets."""
        if self.case.existing is None or self.record.before is not None:
            return None
        case = self.case.as_it_stands()
        try:
            rating = rate(case).record
        except (InputError, ArithmeticError):
            return None
        periods = tuple(
            PeriodState(name=row.name, units=tuple(RunningUnit.of(unit) for unit in row.units if unit.duty))
            for row in rating.periods
        )
        record = DesignRecord(
            stages=1,
            total_annual_cost=0,
            costs=Costs(),
            units=rating.units,
            routes=self.case.existing.routes,
            periods=periods,
        )
        return Facts(Design(case, record), self.notation)

    @cached_property
    def before(self) -> "Facts | None":
        """In a retrofit, the network as it stands, if that can bring every stream to its target."""
        if self.record.before is None or self.case.existing is None:
            return None
        return Facts(Design(self.case.as_it_stands(), self.record.before), self.notation)
