"""The tables that the page and the workbook share."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from idaes_hen_steam.design.record import DesignRecord, Unit
from idaes_hen_steam.report.facts import Facts, approach

Cell = str | float | None

_COST_NAMES = {
    "utilities": "Bought utilities",
    "power_revenue": "Power sold",
    "condenser": "Condenser cooling",
}


class Column(NamedTuple):
    heading: str
    decimals: int | None = None  # None for text


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    has_total: bool = False  # whether the last row sums the others


def summary(facts: Facts) -> Table:
    design, targets, units = facts.design, facts.targets, facts.record.units
    rows: list[Sequence[Cell]] = [
        ("Case", facts.case.name, None),
        ("Audit", "failed" if facts.faults else "passed", None),
        ("Status", facts.record.status, None),
        ("Total annual cost", design.total_annual_cost, "$/y"),
        ("Lower bound", design.lower_bound, "$/y"),
        ("Gap", None if design.gap is None else 100 * design.gap, "%"),
        ("Exchangers", len(units), None),
        ("Stages", facts.record.stages, None),
        ("Area", sum(unit.area for unit in units), "m²"),
        ("Smallest approach", min(map(approach, units), default=None), "K"),
        ("Smallest approach allowed", facts.case.min_approach, "K"),
        ("Hot utility", facts.duty("heater"), "kW"),
        ("Hot utility target", targets.hot_utility, "kW"),
        ("Cold utility", facts.duty("cooler"), "kW"),
        ("Cold utility target", targets.cold_utility, "kW"),
    ]
    if facts.pinch:
        rows += [
            ("Pinch, hot streams", facts.pinch.hot, facts.degree),
            ("Pinch, cold streams", facts.pinch.cold, facts.degree),
            ("Heat across the pinch", sum(facts.across_pinch.values()), "kW"),
        ]
    else:
        rows.append(("Pinch", "none: a threshold problem", None))
    rows += [("Fault", fault, None) for fault in facts.faults]
    rows += [("Warning", warning, None) for warning in design.warnings]
    return Table("Summary", [Column("Item"), Column("Value", 2), Column("Unit")], rows)


def performance(facts: Facts) -> Table:
    targets, units = facts.targets, facts.record.units
    figures: list[tuple[str, float, float]] = [
        ("Hot utility, kW", facts.duty("heater"), targets.hot_utility),
        ("Cold utility, kW", facts.duty("cooler"), targets.cold_utility),
        ("Heat recovered, kW", facts.duty("process"), targets.heat_recovery),
        ("Exchangers", len(units), targets.fewest_units),
    ]
    if facts.pinch:
        figures.insert(3, ("Heat across the pinch, kW", sum(facts.across_pinch.values()), 0.0))
    columns = [Column("Quantity"), Column("Design", 0), Column("Target", 0), Column("Difference", 0)]
    rows = [(name, value, target, round(value - target, 2)) for name, value, target in figures]
    return Table("Targets", columns, rows)


def costs(facts: Facts) -> Table:
    items = facts.record.costs
    rows: list[Sequence[Cell]] = []
    for key in type(items).model_fields:
        if value := getattr(items, key):
            name = _COST_NAMES.get(key, key.replace("_", " ").capitalize())
            rows.append((name, -value if key == "power_revenue" else value))
    rows.append(("Total annual cost", facts.record.total_annual_cost))
    return Table("Costs", [Column("Item"), Column("Cost, $/y", 0)], rows, has_total=True)


def exchangers(facts: Facts) -> Table:
    degree = facts.degree
    columns = [
        *map(Column, ("Name", "Type", "Hot", "Cold")),
        Column("Position", 0),
        Column("Duty, kW", 0),
        Column("Area, m²", 1),
        *(Column(f"{end}, {degree}", 1) for end in ("Hot in", "Hot out", "Cold in", "Cold out")),
        Column("Hot share", 3),
        Column("Cold share", 3),
        Column("Approach, K", 1),
        Column("Across pinch, kW", 0),
        Column("Cost, $/y", 0),
    ]
    rows = [_exchanger_row(facts, unit) for unit in facts.record.units]
    if facts.numbered:
        columns.insert(0, Column("No.", 0))
        rows = [[index, *row] for index, row in enumerate(rows, 1)]
    return Table("Exchangers", columns, rows)


def _exchanger_row(facts: Facts, unit: Unit) -> list[Cell]:
    unit_class = facts.unit_class(unit)
    law = facts.case.exchangers.law(unit_class)
    cost = law.fixed_cost + law.area_cost * unit.area**law.area_exponent if 0 <= unit.area < 1e12 else None
    return [
        *(unit.name, unit_class, unit.hot, unit.cold, unit.position, unit.duty, unit.area),
        *(unit.hot_in, unit.hot_out, unit.cold_in, unit.cold_out, unit.hot_fraction, unit.cold_fraction),
        *(approach(unit), facts.across_pinch.get(unit.name), cost),
    ]


def utilities(facts: Facts) -> Table:
    columns = [
        *map(Column, ("Name", "Type")),
        Column(f"Supply, {facts.degree}", 1),
        Column(f"Return, {facts.degree}", 1),
        Column("Load, kW", 0),
        Column("Target, kW", 0),
    ]
    rows = [
        (s.name, "steam" if s.is_steam else f"{s.kind} utility", s.t_supply, s.t_target, s.load, s.target)
        for s in facts.supplies
    ]
    return Table("Utilities", columns, rows)


def steam_levels(facts: Facts) -> Table:
    columns = [
        Column("Level"),
        Column("Pressure, bar", 2),
        Column(f"Temperature, {facts.degree}", 1),
        Column("Duty, kW", 0),
        *(Column(f"{flow}, kg/s", 3) for flow in ("Extraction", "Spray", "To heaters")),
    ]
    rows = [
        (level.name, level.pressure, facts.level_temperature(level), level.duty)
        + (level.extraction_flow, level.spray_flow, level.flow)
        for level in facts.levels
    ]
    return Table("Steam levels", columns, rows)


def steam_plant(facts: Facts) -> Table:
    rows: list[Sequence[Cell]] = []
    if state := facts.record.steam:
        rows = [
            ("Boiler steam", state.boiler_flow, "kg/s"),
            ("Fuel", state.fuel_flow, "kg/s"),
            ("Power", state.power, "kW"),
            ("Turbine exhaust", state.exhaust_flow, "kg/s"),
            ("Steam to the deaerator", state.deaerator_steam_flow, "kg/s"),
            ("Condenser duty", state.condenser_duty, "kW"),
        ]
    columns = [Column("Item"), Column("Value", 3), Column("Unit")]
    return Table("Steam plant", columns, [row for row in rows if row[1] is not None])


def added_units(facts: Facts) -> Table:
    rows: list[Sequence[Cell]] = []
    for unit in facts.record.added_units:
        built = "built" if unit.built else "not built"
        rows.append((unit.name, built, "Annual cost, $/y", unit.annual_cost))
        rows += [(unit.name, built, figure, value) for figure, value in unit.results.items()]
    return Table("Added units", [*map(Column, ("Unit", "Choice", "Figure")), Column("Value", 2)], rows)


def streams(facts: Facts) -> Table:
    columns = [
        *map(Column, ("Name", "Kind")),
        Column(f"Supply, {facts.degree}", 1),
        Column(f"Target, {facts.degree}", 1),
        Column("CP, kW/K", 2),
        Column("Duty, kW", 0),
        Column("h, kW/(m² K)", 3),
    ]
    rows = [
        (s.name, s.kind, s.t_supply, s.t_target, None if s.t_supply == s.t_target else s.cp, s.duty, s.h)
        for s in facts.case.streams
    ]
    return Table("Streams", columns, rows)


def alternatives(facts: Facts) -> Table:
    columns = [
        Column("No.", 0),
        Column("Cost, $/y", 0),
        Column("Extra, $/y", 0),
        Column("Exchangers", 0),
        Column("Area, m²", 0),
        Column("Hot utility, kW", 0),
        *map(Column, ("Audit", "Matches gained", "Matches lost")),
    ]
    rows: list[Sequence[Cell]] = []
    for index, other in enumerate(map(Facts, facts.design.alternatives), 1):
        record = other.record
        rows.append(
            (
                *(index, record.total_annual_cost, record.total_annual_cost - facts.record.total_annual_cost),
                *(len(record.units), sum(unit.area for unit in record.units), other.duty("heater")),
                "failed" if other.faults else "passed",
                *(_matches_only_in(record, facts.record), _matches_only_in(facts.record, record)),
            )
        )
    return Table("Alternatives", columns, rows)


def _matches_only_in(one: DesignRecord, other: DesignRecord) -> str:
    ours, theirs = (Counter(f"{unit.hot} to {unit.cold}" for unit in record.units) for record in (one, other))
    return "; ".join((ours - theirs).elements()) or "none"


def all_tables(facts: Facts) -> dict[str, Table]:
    """The tables that have rows, in the order of the workbook's sheets."""
    makers = (summary, costs, exchangers, performance, utilities)
    tables = {
        make.__name__: make(facts)
        for make in (*makers, steam_levels, steam_plant, added_units, alternatives, streams)
    }
    return {key: table for key, table in tables.items() if table.rows}
