"""What an exchanger costs: its shells, or for an existing one the area added to it."""

import math
from collections.abc import Sequence
from dataclasses import replace

from pyomo.core.base.block import BlockData, declare_custom_block
from pyomo.environ import Binary, Constraint, ConstraintList, Integers, Param, Var, value
from pyomo.environ import units as u
from pyomo.gdp import Disjunct, Disjunction

from idaes_hen_steam.case.exchangers import AreaLaw, SpecialLaw
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core import sizing
from idaes_hen_steam.core.matches import AREA_ALLOWANCE, Match, Purchase
from idaes_hen_steam.unit_models.network.exchanger import CandidateData, RunningCandidateData
from idaes_hen_steam.unit_models.network.sizing import Law, Term
from idaes_hen_steam.unit_models.network.values import choose, holds, set_free

CostLaw: type

ADDED_AREA = "added_area"
_CLASSES = ("process", "heater", "cooler", "generator")
# Shells are added to the fewest that work for as long as one of the next few is cheaper.
_FURTHER_SHELLS = 3
# The share of its cost that more shells must save. Under a linear law with no fixed cost, each saves some.
_WORTH_A_SHELL = 1e-4


def law_tables(case: Case) -> dict[str, AreaLaw | SpecialLaw]:
    """The tables of a case that hold a cost law, by the names under which a network has them."""
    tables = {name: getattr(case.exchangers, name) for name in _CLASSES}
    tables |= {f"special {number}": row for number, row in enumerate(case.exchangers.special, start=1)}
    tables[ADDED_AREA] = case.existing and case.existing.added_area
    return {name: table for name, table in tables.items() if table is not None}


@declare_custom_block("CostLaw")
class CostLawData(BlockData):
    """The `fixed_cost`, `area_cost` and `area_exponent` of one table, as far as it gives them."""

    def state(self, table: AreaLaw | SpecialLaw) -> None:
        for key in Law._fields:
            if (figure := getattr(table, key)) is not None:
                self.add_component(key, Param(initialize=figure, mutable=True, doc="As in the case, a year"))

    @property
    def figures(self) -> dict[str, Param]:
        return {figure.local_name: figure for figure in self.component_objects(Param)}


def law_for(laws: BlockData, case: Case, match: Match, is_addition: bool) -> Law:
    """The parameters of `laws`, a CostLaw indexed as `law_tables`, that price an exchanger."""
    if is_addition and ADDED_AREA in laws:
        return Law(**laws[ADDED_AREA].figures)
    figures = laws[match.unit_class if match.unit_class in laws else "cooler"].figures
    for number, row in enumerate(case.exchangers.special, start=1):
        if row.hot in (None, match.hot.name) and row.cold in (None, match.cold.name):
            return Law(**figures | laws[f"special {number}"].figures)
    return Law(**figures)


def with_laws(case: Case, laws: BlockData) -> Case:
    """The case with the present figures of `laws`."""
    given = law_tables(case)
    now = {
        name: table.model_copy(update={key: figure.value for key, figure in laws[name].figures.items()})
        for name, table in given.items()
    }
    if now == given:
        return case
    classes = {name: now[name] for name in _CLASSES if name in now}
    special = tuple(table for table in now.values() if isinstance(table, SpecialLaw))
    update: dict[str, object] = {
        "exchangers": case.exchangers.model_copy(update={**classes, "special": special})
    }
    if case.existing and ADDED_AREA in now:
        update["existing"] = case.existing.model_copy(update={ADDED_AREA: now[ADDED_AREA]})
    return case.model_copy(update=update)


class Capital:
    """Gives a candidate its `cost`, and holds it to what its `runs`, one in each period, need.

    Without periods the candidate is its own one run.
    """

    def __init__(
        self, unit: CandidateData, runs: Sequence[RunningCandidateData], purchase: Purchase, law: Law
    ) -> None:
        self.unit, self.runs, self.purchase, self.law = unit, tuple(runs), purchase, law
        self._own_shells = max(purchase.owned_shells, 1)
        self._is_shared = all(run is not unit for run in runs)
        self._add_cost()
        self._add_least_ft()
        self._add_least_duty()
        if self._is_shared:
            self._add_links()

    def _add_cost(self) -> None:
        unit, purchase, law, dollars = self.unit, self.purchase, self.law, u.USD_2020 / u.year
        most_shells: Term = 1 + unit.max_area / purchase.law.max_area if purchase.law.max_area else 1
        most_shells += sizing.MOST_SHELLS * unit.match.has_shells
        max_size = most_shells * (unit.max_area + 1) ** law.area_exponent
        max_cost = purchase.charge + law.cost(max_size, most_shells) + 1
        unit.cost = Var(
            bounds=(0, max_cost * dollars), initialize=0, units=dollars, doc="Of capital, each year"
        )
        unit.rule_out(unit.cost)
        self.buying, bought = unit.built, unit.area / u.m**2
        if purchase.owned:
            self.buying = self._add_enlargement()
            bought = self.buying.added_area
        buying, shells = self.buying, self._add_shells_bought(bought, most_shells)
        buying.size = Var(bounds=(0, max_size), initialize=0, doc="Each shell's m2 to the exponent, summed")
        buying.size_law = Constraint(expr=buying.size == law.size(bought, shells), doc="Its nonlinear part")
        buying.cost_law = Constraint(
            expr=unit.cost == (purchase.charge + law.cost(buying.size, shells)) * dollars,
            doc="Piping or moving, and the cost law",
        )

    def _add_enlargement(self) -> Disjunct:
        unit, purchase = self.unit, self.purchase
        unit.enlarged, unit.as_it_is = enlarged, as_it_is = Disjunct(), Disjunct()
        unit.enlarged_or_not = Disjunction(expr=[enlarged, as_it_is])
        built = unit.built.binary_indicator_var
        unit.enlarged_in_use = Constraint(expr=enlarged.binary_indicator_var <= built, doc="Only if used")
        enlarged.added_area = Var(bounds=(0, unit.max_area), initialize=0, doc="m2 beyond what it has")
        enlarged.addition = Constraint(
            expr=enlarged.added_area >= unit.area / u.m**2 - purchase.owned, doc="What it needs and lacks"
        )
        room = purchase.owned * (1 + AREA_ALLOWANCE)
        as_it_is.area_limit = Constraint(expr=unit.area <= room * u.m**2, doc="It needs no more")
        as_it_is.cost_law = Constraint(
            expr=unit.cost == purchase.charge * built * u.USD_2020 / u.year, doc="Piping or moving alone"
        )
        if unit.match.has_shells:
            as_it_is.same_shells = Constraint(expr=unit.shells == self._own_shells, doc="It gains none")
        return enlarged

    def _add_shells_bought(self, bought: Term, most: Term) -> Term:
        """The count is at least 1 even where nothing is bought, since the law divides by it."""
        unit, buying, purchase = self.unit, self.buying, self.purchase
        gained = unit.shells - self._own_shells if unit.match.has_shells and purchase.owned else None
        if unit.match.has_shells and gained is None:
            shells = unit.shells
        elif purchase.law.max_area or gained is not None:
            doc = "Equal shells, if it buys any area"
            unit.shells_bought = shells = Var(within=Integers, bounds=(1, most), initialize=1, doc=doc)
        else:
            return 1
        if gained is not None:
            buying.gain = Constraint(expr=shells >= gained, doc="The shells that it gains are bought")
        if purchase.law.max_area:
            # Area that comes as further 1-2 shells is priced as just that many.
            held = purchase.law.max_area * shells + (0 if gained is None else unit.max_area * gained)
            buying.shell_limit = Constraint(expr=bought <= held, doc="The shells hold the area")
        return shells

    def _add_least_ft(self) -> None:
        if corrected := [run for run in self.runs if run.component("ft") is not None]:
            changed = self.change
            changed.least_ft = ConstraintList(doc="The law's min_ft, for a unit that is new or changed")
            for run in corrected:
                changed.least_ft.add(run.ft >= self.unit.match.law.min_ft)

    def _add_least_duty(self) -> None:
        unit, least = self.unit, self.unit.match.least_duty * u.kW
        if not (unit.match.least_duty and self.runs):
            return
        periods, peak = range(len(self.runs)), [1]
        if len(self.runs) > 1:
            unit.peak = peak = Var(periods, within=Binary, initialize=0, doc="1 for a run that has min_duty")
            unit.built.some_peak = Constraint(expr=sum(peak.values()) == 1, doc="One of its runs does")
        unit.built.least_duty = ConstraintList(doc="The case's min_duty holds for its greatest duty")
        for number in periods:
            unit.built.least_duty.add(self.runs[number].duty >= least * peak[number])

    def _add_links(self) -> None:
        unit = self.unit
        built, running = (
            unit.built.binary_indicator_var,
            [run.built.binary_indicator_var for run in self.runs],
        )
        unit.in_use = Constraint(expr=built <= sum(running), doc="It is built only if it runs at some time")
        unit.runs_if_built = ConstraintList(doc="It runs only if it is built")
        unit.built.enough_area = ConstraintList(doc="It has the most that any period needs")
        for run, runs in zip(self.runs, running, strict=True):
            unit.runs_if_built.add(runs <= built)
            unit.built.enough_area.add(unit.area >= run.area)

    @property
    def change(self) -> Disjunct:
        """The disjunct that holds if the unit is new, repiped, moved or enlarged."""
        return self.unit.built if self.purchase.is_change else self.buying

    def counts(self) -> list[Var]:
        """Its integer variables."""
        found = (self.unit.component(name) for name in ("shells", "shells_bought", "peak"))
        return [count for variable in found if variable is not None for count in variable.values()]

    def present_purchase(self) -> Purchase:
        figures = dict(zip(Law._fields, map(value, self.law), strict=True))
        return replace(self.purchase, law=self.purchase.law.model_copy(update=figures))

    def update_bounds(self) -> None:
        if self._is_shared:
            self.unit.max_area = max((run.max_area.value for run in self.runs), default=1.0)

    def estimate(self, is_built: bool, shells: int | None, may_enlarge: bool) -> None:
        """Buy the least that the runs' present loads need: in these 1-2 shells, or else the cheapest."""
        unit, purchase = self.unit, self.purchase
        if self._is_shared:
            choose(is_built and any(run.is_built for run in self.runs), unit.built, unit.absent)
        may_enlarge &= not (purchase.owned and _is_ruled_out(unit.enlarged, unit.as_it_is))
        if unit.match.has_shells:
            is_free = unit.is_built and (may_enlarge or not purchase.owned)
            set_free(
                unit.shells,
                max(shells or self.cheapest_shells(), self._own_shells) if is_free else self._own_shells,
            )
        in_series = round(unit.shells.value) if unit.match.has_shells else None
        for run in self.runs:
            run.set_area(in_series or 1)
        area = max((run.area.value for run in self.runs), default=0.0)
        set_free(unit.area, area)
        if (peak := unit.component("peak")) is not None:
            greatest = max(peak, key=lambda number: self.runs[number].duty.value)
            for number, is_peak in peak.items():
                set_free(is_peak, int(number == greatest))
        self._estimate_cost(area, in_series, may_enlarge)

    def _estimate_cost(self, area: float, shells: int | None, may_enlarge: bool) -> None:
        unit, purchase, buying = self.unit, self.purchase, self.buying
        added, gained = max(area - purchase.owned, 0.0), shells - self._own_shells if shells else 0
        if purchase.owned:
            choose(
                unit.is_built and may_enlarge and purchase.is_enlarged(area, shells), buying, unit.as_it_is
            )
            set_free(buying.added_area, added)
        if (bought := unit.component("shells_bought")) is not None:
            set_free(bought, gained or purchase.law.shells(added, slack=AREA_ALLOWANCE))
        if buys := holds(buying):
            set_free(buying.size, value(buying.size_law.expr.args[1]))
        set_free(unit.cost, value(buying.cost_law.expr.args[1]) if buys else unit.is_built * purchase.charge)

    def cheapest_shells(self) -> int:
        """For the runs' present loads."""
        purchase, law, first = self.present_purchase(), self.unit.match.law, self._own_shells
        runs = [(run.ends, run.counter_current_area()) for run in self.runs if run.is_built]
        best, least = first, math.inf
        for shells in range(first, first + sizing.MOST_SHELLS + 1):
            corrections = [sizing.ft(ends, shells) for ends, _ in runs]
            if math.isfinite(least) and shells > best + _FURTHER_SHELLS:
                break
            if not all(corrections):
                continue
            area = max((plain / ft for (_, plain), ft in zip(runs, corrections, strict=True)), default=0.0)
            is_changed = purchase.is_change or purchase.is_enlarged(area, shells)
            fits = purchase.owned or shells >= law.shells(area, slack=AREA_ALLOWANCE)
            works = not is_changed or min(corrections, default=1.0) >= law.min_ft - 1e-6
            if fits and works and (cost := purchase.cost(area, shells)) < least * (1 - _WORTH_A_SHELL):
                best, least = shells, cost
        return best


def _is_ruled_out(disjunct: Disjunct, other: Disjunct) -> bool:
    return (disjunct.indicator_var.fixed and not holds(disjunct)) or (
        other.indicator_var.fixed and holds(other)
    )
