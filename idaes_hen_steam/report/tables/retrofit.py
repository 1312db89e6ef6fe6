"""The tables of a retrofit: its economy, its jobs, and the network before and after."""

from collections.abc import Sequence

from idaes_hen_steam.report.facts.design import Facts, supply_type
from idaes_hen_steam.report.facts.retrofit import Retrofit
from idaes_hen_steam.report.tables.table import Cell, Column, Table, figures, texts


def economy(retrofit: Retrofit) -> Table:
    rows: list[Sequence[Cell]] = [
        ("Outcome", retrofit.headline, None),
        ("Changes", retrofit.changes, None),
        ("Saving in running cost", retrofit.saving, "$/y"),
        ("Charge for the jobs", retrofit.charge, "$/y"),
        ("Net saving", retrofit.net_saving, "$/y"),
        ("Investment", retrofit.investment, "$"),
        ("Payback", retrofit.payback, "years"),
    ]
    return figures("Retrofit", 2, (row for row in rows if row[1] is not None))


def jobs(retrofit: Retrofit) -> Table:
    columns = [
        *texts("Exchanger", "Job", "What to do"),
        Column("New area, m²", 0),
        Column("Cost, $/y", 0),
        Column("Investment, $", 0, optional=True),
    ]
    rows: list[Sequence[Cell]] = [(*job, retrofit.invested(job.cost)) for job in retrofit.jobs]
    total = ("Total", "", "", sum(job.area for job in retrofit.jobs), retrofit.charge, retrofit.investment)
    return Table("Jobs", columns, [*rows, total] if rows else [], has_total=True)


def before_and_after(retrofit: Retrofit) -> Table:
    columns = [Column("Quantity"), *(Column(heading, 0) for heading in ("Before", "After", "Change"))]
    rows = []
    if retrofit.before:
        before, after = _quantities(retrofit.before), _quantities(retrofit.after)
        rows = [(name, before[name], value, value - before[name]) for name, value in after.items()]
    return Table("Before and after", columns, [row for row in rows if row[1] or row[2]], has_total=True)


def _quantities(facts: Facts) -> dict[str, float]:
    record = facts.record
    return {
        "Exchangers in use": len(record.units),
        "Heat recovered, kW": facts.duty("process"),
        "Heat across the pinch, kW": facts.all_across_pinch,
        "Of that, where branches mix, kW": facts.mixed_across_pinch,
        **{f"{side.name} ({supply_type(side)}), kW": facts.load(side) for side in facts.utility_sides},
        "Power generated, kW": record.steam.power if record.steam else 0.0,
        "CO₂, t/y": record.co2 or 0.0,
        **{f"{name}, $/y": cost for name, cost in facts.costs.items()},
        "Total annual cost, $/y": record.total_annual_cost,
    }


def existing_units(retrofit: Retrofit) -> Table:
    """What each does today, with the heat that it passes across the pinch, and what it will do."""
    columns = [
        Column("No.", 0, optional=True),
        *texts("Name", "Hot", "Cold"),
        Column("Area, m²", 0),
        Column("Duty before, kW", 0, optional=True),
        Column("Across pinch before, kW", 0, optional=True),
        Column("Duty after, kW", 0),
        Column("Area needed after, m²", 0),
        Column("Job"),
    ]
    rated, actions = retrofit.before, {job.unit: job.action for job in retrofit.jobs}
    before = {unit.reuses: unit for unit in rated.record.units} if rated else {}
    after = {unit.reuses: unit for unit in retrofit.after.record.units}
    rows = []
    for number, old in enumerate(retrofit.existing.units, 1):
        was, will_be = before.get(old.name), after.get(old.name)
        rows.append(
            (
                *(number if retrofit.after.numbered else None, old.name, old.hot, old.cold, old.area),
                (was.duty if was else 0.0) if rated else None,
                rated.across_pinch.get(was.name if was else "", 0.0) if rated and rated.pinch else None,
                *((will_be.duty, will_be.area) if will_be else (0.0, 0.0)),
                actions.get(old.name, "none"),
            )
        )
    return Table("Existing units", columns, rows)
