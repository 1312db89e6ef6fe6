"""The tables that sum a design up."""

from collections import Counter

from idaes_hen_steam.design.record import DesignRecord
from idaes_hen_steam.report.facts.appraisal import appraise
from idaes_hen_steam.report.facts.design import Facts, named_costs
from idaes_hen_steam.report.facts.operability import notes_on_operation
from idaes_hen_steam.report.facts.operation import Operation
from idaes_hen_steam.report.tables.table import (
    Cells,
    Column,
    Table,
    figures,
    money,
    optional,
    texts,
    unless_zero,
)


def summary(facts: Facts) -> Table:
    design, record, notation = facts.design, facts.record, facts.notation
    where_known: list[Cells] = [
        ("Kind of bound", None if design.lower_bound is None else record.bound_kind or "quick", None),
        ("No bound, because", record.no_bound_reason, None),
        ("What the gap means", facts.meaning_of_gap, None),
        ("Objective", record.objective, None),
        ("Investment", money(record.investment), notation.currency),
        ("CO₂", record.co2 or None, "t/y"),
        ("Periods", f"{len(facts.operations)}: heat is the year's mean" if facts.has_periods else None, None),
    ]
    rows: list[Cells] = [
        ("Case", facts.case.name, None),
        ("Audit", facts.verdict, None),
        *(("Not checked", sentence, None) for sentence in facts.unchecked),
        ("Status", record.status, None),
        ("Total annual cost", money(design.total_annual_cost), notation.a_year),
        ("Lower bound", design.lower_bound, notation.a_year),
        ("Gap", None if design.gap is None else 100 * design.gap, "%"),
        *(row for row in where_known if row[1] is not None),
        *(_network_summary(facts) if facts.case.streams else ()),
        *(("Fault", fault, None) for fault in facts.faults),
        *(("Warning", warning, None) for warning in facts.warnings),
    ]
    return figures("Summary", 2, rows)


def heat_figures(facts: Facts) -> dict[str, float]:
    """kW, as means over the year."""

    def of(operation: Operation) -> dict[str, float]:
        targets = operation.process.targets
        return {
            "Hot utility": operation.heating,
            "Hot utility target": targets.hot_utility,
            "Cold utility": operation.cooling,
            "Of that, steam raised": operation.duty("generator"),
            "Cold utility target": targets.cold_utility,
            "Heat recovered": operation.duty("process"),
            "Heat recovered target": targets.heat_recovery,
            "Heat from heat pumps": operation.duty("heater", roles=("pump",)),
            "Heat pumps' sources": sum(pump.source_heat for pump in operation.running_pumps),
            "Heat pumps' sinks": sum(pump.sink_heat for pump in operation.running_pumps),
            "Heat from loops": operation.duty("heater", roles=("loop",)),
        }

    return facts.means(of)


def _network_summary(facts: Facts) -> list[Cells]:
    tightest, degree = facts.tightest, facts.notation.degree
    rows: list[Cells] = [
        ("Exchangers", len(facts.units), None),
        ("Stages", "none: a free network" if facts.case.is_free else facts.record.stages, None),
        ("Area", sum(built.unit.area for built in facts.units), "m²"),
        ("Smallest approach", tightest.closest.approach if tightest else None, "K"),
        ("Smallest approach allowed", tightest.allowed if tightest else None, "K"),
        *(
            (name, kw, "kW")
            for name, kw in heat_figures(facts).items()
            if unless_zero(kw) or "utility" in name
        ),
    ]
    if not facts.is_pinched:
        return [*rows, ("Pinch", "none: a threshold problem", None)]
    if not facts.has_periods and (pinch := facts.structure.process.pinch):
        rows += [("Pinch, hot streams", pinch.hot, degree), ("Pinch, cold streams", pinch.cold, degree)]
    others = facts.means(lambda operation: operation.other_crossings)
    return [
        *rows,
        ("Heat across the pinch", facts.across_pinch, "kW"),
        *((f"Of that, {place}", kw, "kW") for place, kw in others.items()),
    ]


def performance(facts: Facts) -> Table:
    heat = heat_figures(facts)
    names = ("Hot utility", "Cold utility", "Heat recovered")
    pairs: list[tuple[str, float, float]] = [
        (f"{name}, kW", heat[name], heat[f"{name} target"]) for name in names
    ]
    if facts.is_pinched:
        pairs.append(("Heat across the pinch, kW", facts.across_pinch, 0.0))
    fewest = max(operation.process.targets.fewest_units for operation in facts.operations)
    pairs.append(("Exchangers", len(facts.units), fewest))
    columns = [Column("Quantity"), Column("Design", 0), Column("Target", 0), Column("Difference", 0)]
    rows = [(name, value, target, round(value - target, 2)) for name, value, target in pairs]
    return Table("Targets", columns, rows if facts.case.streams else [])


def costs(facts: Facts) -> Table:
    rows = [
        (name, money(cost)) for name, cost in named_costs(facts.record.costs).items() if unless_zero(cost)
    ]
    columns = [Column("Item"), Column(f"Cost, {facts.notation.a_year}", 0)]
    total = ("Total annual cost", money(facts.record.total_annual_cost))
    return Table("Costs", columns, [*rows, total], [len(rows)])


def notes(facts: Facts) -> Table:
    rows = [(note.subject, case, note.advice) for note in notes_on_operation(facts) for case in note.cases]
    return Table("Notes on operation", texts("Note", "Where", "Why it matters"), rows)


def alternatives(facts: Facts, audited: bool = True) -> Table:
    """If `audited`, each is checked again, and its verdict given."""
    notation, best = facts.notation, facts.record
    columns = [
        Column("No.", 0),
        *(Column(f"{heading}, {notation.a_year}", 0) for heading in ("Cost", "Extra")),
        *(Column(heading, 0) for heading in ("Exchangers", "Area, m²", "Hot utility, kW")),
        *optional(0, "Changes", f"Investment, {notation.currency}", f"Saving, {notation.a_year}"),
        Column("Payback, years", 1, optional=True),
        *optional(0, f"Net present value, {notation.currency}", "CO₂, t/y"),
        *optional(None, "Audit", "Remark"),
        *texts("Matches gained", "Matches lost"),
    ]
    rows: list[Cells] = []
    for index, design in enumerate(facts.design.alternatives, 1):
        other, record, appraisal = Facts(design, notation), design.record, appraise(design, best.before)
        rows.append(
            (
                *(
                    index,
                    money(record.total_annual_cost),
                    money(record.total_annual_cost - best.total_annual_cost),
                ),
                *(len(record.units), sum(unit.area for unit in record.units)),
                other.mean(lambda operation: operation.heating),
                appraisal.changes if facts.case.existing else None,
                *(money(appraisal.investment), money(appraisal.saving), appraisal.payback),
                *(money(appraisal.net_present_value), appraisal.co2 or None),
                other.verdict if audited else None,
                "dearer than doing nothing" if appraisal.is_dearer_than_doing_nothing else None,
                *(_matches_only_in(record, best), _matches_only_in(best, record)),
            )
        )
    return Table("Alternatives", columns, rows)


def _matches_only_in(one: DesignRecord, other: DesignRecord) -> str:
    ours, theirs = (Counter(f"{unit.hot} to {unit.cold}" for unit in record.units) for record in (one, other))
    return "; ".join((ours - theirs).elements()) or "none"
