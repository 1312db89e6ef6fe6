"""The tables that the page and the workbook share, and those of them that sum a design up."""

from collections import Counter
from collections.abc import Sequence

from idaes_hen_steam.design.record import DesignRecord
from idaes_hen_steam.report.facts.design import Facts
from idaes_hen_steam.report.facts.retrofit import Retrofit
from idaes_hen_steam.report.tables import network as network_tables
from idaes_hen_steam.report.tables import retrofit as retrofit_tables
from idaes_hen_steam.report.tables import steam as steam_tables
from idaes_hen_steam.report.tables.table import Cell, Column, Table, figures, texts


def all_tables(facts: Facts) -> dict[str, Table]:
    """By title, the tables that have rows, in the order of the workbook's sheets."""
    tables = [summary(facts)]
    if retrofit := Retrofit.of(facts):
        tables += [
            retrofit_tables.economy(retrofit),
            retrofit_tables.jobs(retrofit),
            retrofit_tables.before_and_after(retrofit),
            retrofit_tables.existing_units(retrofit),
        ]
    makers = (
        costs,
        network_tables.exchangers,
        network_tables.routes,
        performance,
        network_tables.utilities,
        steam_tables.steam_levels,
        steam_tables.steam_plant,
        steam_tables.equipment,
        steam_tables.steam_balance,
        steam_tables.power_balance,
        steam_tables.emissions,
        steam_tables.added_units,
        alternatives,
        network_tables.streams,
        network_tables.curves,
    )
    tables += [make(facts) for make in makers]
    return {table.title: table.trimmed() for table in tables if table.rows}


def summary(facts: Facts) -> Table:
    design, record = facts.design, facts.record
    rows: list[Sequence[Cell]] = [
        ("Case", facts.case.name, None),
        ("Audit", facts.verdict, None),
        *(("Not checked", sentence, None) for sentence in facts.unchecked),
        ("Status", record.status, None),
        ("Total annual cost", design.total_annual_cost, "$/y"),
        ("Lower bound", design.lower_bound, "$/y"),
        *[("No bound, because", record.no_bound_reason, None)] * bool(record.no_bound_reason),
        ("Gap", None if design.gap is None else 100 * design.gap, "%"),
        *[("CO₂", record.co2, "t/y")] * bool(record.co2),
        *(_network_summary(facts) if facts.case.streams else ()),
        *(("Fault", fault, None) for fault in facts.faults),
        *(("Warning", warning, None) for warning in design.warnings),
    ]
    return figures("Summary", 2, rows)


def _network_summary(facts: Facts) -> list[Sequence[Cell]]:
    targets, units, tightest = facts.targets, facts.record.units, facts.tightest
    rows: list[Sequence[Cell]] = [
        ("Exchangers", len(units), None),
        ("Stages", "none: a free network" if facts.case.is_free else facts.record.stages, None),
        ("Area", sum(unit.area for unit in units), "m²"),
        ("Smallest approach", tightest.closest.approach if tightest else None, "K"),
        ("Smallest approach allowed", tightest.allowed if tightest else None, "K"),
        ("Hot utility", facts.duty("heater"), "kW"),
        ("Hot utility target", targets.hot_utility, "kW"),
        ("Cold utility", facts.cooling, "kW"),
        *[("Of that, steam raised", facts.duty("generator"), "kW")] * bool(facts.duty("generator")),
        ("Cold utility target", targets.cold_utility, "kW"),
    ]
    if facts.pinch is None:
        return [*rows, ("Pinch", "none: a threshold problem", None)]
    return [
        *rows,
        ("Pinch, hot streams", facts.pinch.hot, facts.degree),
        ("Pinch, cold streams", facts.pinch.cold, facts.degree),
        ("Heat across the pinch", facts.all_across_pinch, "kW"),
        *[("Of that, where branches mix", facts.mixed_across_pinch, "kW")] * bool(facts.mixed_across_pinch),
    ]


def performance(facts: Facts) -> Table:
    targets, units = facts.targets, facts.record.units
    pairs: list[tuple[str, float, float]] = [
        ("Hot utility, kW", facts.duty("heater"), targets.hot_utility),
        ("Cold utility, kW", facts.cooling, targets.cold_utility),
        ("Heat recovered, kW", facts.duty("process"), targets.heat_recovery),
        ("Exchangers", len(units), targets.fewest_units),
    ]
    if facts.pinch:
        pairs.insert(3, ("Heat across the pinch, kW", facts.all_across_pinch, 0.0))
    columns = [Column("Quantity"), Column("Design", 0), Column("Target", 0), Column("Difference", 0)]
    rows = [(name, value, target, round(value - target, 2)) for name, value, target in pairs]
    return Table("Targets", columns, rows if facts.case.streams else [])


def costs(facts: Facts) -> Table:
    rows = [row for row in facts.costs.items() if row[1]]
    rows.append(("Total annual cost", facts.record.total_annual_cost))
    return Table("Costs", [Column("Item"), Column("Cost, $/y", 0)], rows, has_total=True)


def alternatives(facts: Facts) -> Table:
    columns = [
        Column("No.", 0),
        Column("Cost, $/y", 0),
        Column("Extra, $/y", 0),
        Column("Exchangers", 0),
        Column("Area, m²", 0),
        Column("Hot utility, kW", 0),
        *texts("Audit", "Matches gained", "Matches lost"),
    ]
    rows: list[Sequence[Cell]] = []
    for index, other in enumerate(map(Facts, facts.design.alternatives), 1):
        record = other.record
        rows.append(
            (
                *(index, record.total_annual_cost, record.total_annual_cost - facts.record.total_annual_cost),
                *(len(record.units), sum(unit.area for unit in record.units), other.duty("heater")),
                other.verdict,
                *(_matches_only_in(record, facts.record), _matches_only_in(facts.record, record)),
            )
        )
    return Table("Alternatives", columns, rows)


def _matches_only_in(one: DesignRecord, other: DesignRecord) -> str:
    ours, theirs = (Counter(f"{unit.hot} to {unit.cold}" for unit in record.units) for record in (one, other))
    return "; ".join((ours - theirs).elements()) or "none"
