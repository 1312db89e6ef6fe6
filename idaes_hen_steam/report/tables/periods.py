"""The tables that set the periods side by side: their costs, and each unit's load."""

from idaes_hen_steam.design.costs import Costs
from idaes_hen_steam.report.facts.design import Facts, cost_name, named_costs
from idaes_hen_steam.report.facts.exchangers import BuiltUnit
from idaes_hen_steam.report.facts.operability import bypass_in
from idaes_hen_steam.report.facts.operation import Operation
from idaes_hen_steam.report.tables.network import temperature_columns
from idaes_hen_steam.report.tables.table import (
    Cell,
    Cells,
    Column,
    Table,
    money,
    optional,
    texts,
    unless_zero,
)
from idaes_hen_steam.report.text import number, percent

# The items that are paid for what is built, however it runs.
_CAPITAL = ("exchangers", "boiler", "turbine", "compressor", "heat_pump", "loop")
_SIDE_BY_SIDE = 6


def costs(facts: Facts) -> Table:
    """Each period's part of the year's running costs and CO2. Its heat and power are while it lasts."""
    a_year, year = facts.notation.a_year, named_costs(facts.record.costs)
    running = [cost_name(item) for item in Costs.model_fields if item not in _CAPITAL]
    running = [name for name in running if unless_zero(year[name])]
    columns = [
        Column("Period"),
        Column("Share, %", 1),
        *optional(0, "Hours", "Hot utility, kW", "Cold utility, kW", "Power made, kW", "CO₂, t/y"),
        *(Column(f"{name}, {a_year}", 0) for name in (*running, "Cost")),
    ]

    def rates(operation: Operation) -> list[float]:
        steam = operation.record.steam
        return [operation.heating, operation.cooling, steam.power if steam else 0.0]

    def row(
        name: str, share: float, loads: list[float], co2: float, items: list[float], cost: float
    ) -> Cells:
        amounts = map(money, (*items, cost))
        return (name, 100 * share, facts.hours(share), *map(unless_zero, (*loads, co2)), *amounts)

    rows = []
    for operation in facts.operations:
        own, share = named_costs(operation.record.costs), operation.share
        items, co2 = [share * own[name] for name in running], share * (operation.record.co2 or 0.0)
        rows.append(row(operation.name, share, rates(operation), co2, items, sum(items)))
    blank = [None] * (len(columns) - 2)
    rows.append(("Equipment", *blank, money(sum(year[cost_name(item)] for item in _CAPITAL))))
    means = facts.means(lambda operation: dict(zip("abc", rates(operation), strict=True)))
    items, total = [year[name] for name in running], facts.record.total_annual_cost
    table = Table("Periods", columns, rows if facts.has_periods else [])
    return table.with_total(row("Year", 1.0, list(means.values()), facts.record.co2 or 0.0, items, total))


def loads(facts: Facts) -> Table:
    """A row for each unit in each period."""
    columns = [
        *texts("Exchanger", "Period"),
        Column("Duty, kW", 0),
        Column("Area needed, m²", 1),
        Column("Area in use, %", 0),
        Column("Bypass, %", 0),
        *texts("Bypass on", "Remark"),
        *temperature_columns(facts.notation),
        Column("Hot share", 3),
        Column("Cold share", 3),
    ]

    def row(built: BuiltUnit, operation: Operation) -> Cells:
        bypass = bypass_in(facts, built, operation)
        bypassed: list[Cell] = [100 * bypass.share, bypass.stream] if bypass else [None, None]
        if (run := built.runs.get(operation.name)) is None:
            return (built.name, operation.name, 0.0, 0.0, 0.0, *bypassed, "idle", *[None] * 6)
        unit, in_use = run.unit, 100 * run.unit.area / built.installed_area if built.installed_area else None
        return (
            *(built.name, operation.name, unit.duty, unit.area, in_use, *bypassed),
            "sizes it" if run is built.peak else None,
            *(unit.hot_in, unit.hot_out, unit.cold_in, unit.cold_out, unit.hot_fraction, unit.cold_fraction),
        )

    periods = facts.operations if facts.has_periods else ()
    return Table(
        "Loads by period", columns, [row(built, period) for built in facts.units for period in periods]
    )


def loads_side_by_side(facts: Facts) -> list[Table]:
    """The duties and bypasses with a column for each period, in as many tables as it takes to fit a page."""

    def cell(built: BuiltUnit, operation: Operation) -> str:
        if (run := built.runs.get(operation.name)) is None:
            return "idle"
        bypass = bypass_in(facts, built, operation)
        return number(run.unit.duty) + (f" ({percent(bypass.share)} of {bypass.stream})" if bypass else "")

    tables = []
    for start in range(0, len(facts.operations) if facts.has_periods and facts.units else 0, _SIDE_BY_SIDE):
        periods = facts.operations[start : start + _SIDE_BY_SIDE]
        columns = [*texts("Exchanger", "Sized by"), *(Column(period.name, 0) for period in periods)]
        rows = [
            (built.name, built.sized_by, *(cell(built, period) for period in periods))
            for built in facts.units
        ]
        tables.append(Table("Duty in kW (and bypass) by period", columns, rows))
    return tables
