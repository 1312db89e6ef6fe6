"""The tables of a retrofit: its economy, its jobs, and the network before and after."""

from idaes_hen_steam.report.facts.appraisal import Appraisal
from idaes_hen_steam.report.facts.design import Facts, named_costs
from idaes_hen_steam.report.facts.exchangers import BuiltUnit
from idaes_hen_steam.report.facts.operation import Operation
from idaes_hen_steam.report.facts.pinch import supply_type
from idaes_hen_steam.report.notation import Notation
from idaes_hen_steam.report.tables.table import Cells, Column, Money, Table, figures, money, optional, texts
from idaes_hen_steam.report.text import tag_order


def economy(appraisal: Appraisal, notation: Notation) -> Table:
    rows: list[Cells] = [
        ("Outcome", appraisal.headline(notation), None),
        ("Changes", appraisal.changes, None),
        ("Saving in running cost", money(appraisal.saving), notation.a_year),
        ("Charge for the jobs", money(appraisal.charge), notation.a_year),
        ("Net saving", money(appraisal.net_saving), notation.a_year),
        ("Investment", money(appraisal.investment), notation.currency),
        ("Payback", appraisal.payback, "years"),
        ("Net present value", money(appraisal.net_present_value), notation.currency),
        ("CO₂ avoided", appraisal.co2_saving or None, "t/y"),
    ]
    return figures("Retrofit", 2, (row for row in rows if row[1] is not None))


def jobs(appraisal: Appraisal, notation: Notation) -> Table:
    columns = [
        *texts("Tag", "Job", "What to do"),
        Column("New area, m²", 0),
        Column(f"Cost, {notation.a_year}", 0),
        Column(f"Investment, {notation.currency}", 0, optional=True),
    ]
    rows = [
        (
            job.unit,
            job.action,
            job.description,
            job.area,
            money(job.cost),
            money(appraisal.capitalised(job.cost)),
        )
        for job in appraisal.jobs
    ]
    area = sum(job.area for job in appraisal.jobs)
    total = ("Total", "", "", area, money(appraisal.charge), money(appraisal.investment))
    return Table("Jobs", columns, rows).with_total(total)


def before_and_after(facts: Facts) -> Table:
    """With periods, heat and power are the year's means."""
    columns = [Column("Quantity"), *(Column(heading, 0) for heading in ("Before", "After", "Change"))]
    if facts.before is None:
        return Table("Before and after", columns, [])
    rows: list[Cells] = []
    for measure, kind in ((_amounts, float), (_costs, Money)):
        before, after = measure(facts.before), measure(facts)
        pairs = {name: (before.get(name, 0.0), after.get(name, 0.0)) for name in (*after, *before)}
        rows += [
            (name, kind(was), kind(now), kind(now - was)) for name, (was, now) in pairs.items() if was or now
        ]
    return Table("Before and after", columns, rows, [len(rows) - 1])


def _amounts(facts: Facts) -> dict[str, float]:
    def heat(operation: Operation) -> dict[str, float]:
        return {
            "Heat recovered, kW": operation.duty("process"),
            "Heat across the pinch, kW": operation.all_across_pinch,
            **{f"Of that, {place}, kW": kw for place, kw in operation.other_crossings.items()},
            **{
                f"{side.name} ({supply_type(side)}), kW": operation.load(side)
                for side in operation.site_sides
            },
        }

    power = facts.record.site_power
    return {
        "Exchangers in use": len(facts.units),
        **facts.means(heat),
        "Power generated, kW": facts.record.steam.power if facts.record.steam else 0.0,
        "Power bought, kW": power.bought if power else 0.0,
        "CO₂, t/y": facts.record.co2 or 0.0,
    }


def _costs(facts: Facts) -> dict[str, float]:
    items = {**named_costs(facts.record.costs), "Total annual cost": facts.record.total_annual_cost}
    return {f"{name}, {facts.notation.a_year}": cost for name, cost in items.items()}


def existing_units(facts: Facts, appraisal: Appraisal) -> Table:
    """What each does today, with the heat that it passes across the pinch, and what it will do."""
    columns = [
        *texts("Name", "Hot", "Cold"),
        Column("Area, m²", 0),
        *optional(0, "Duty before, kW", "Across pinch before, kW"),
        Column("Duty after, kW", 0),
        Column("Area needed after, m²", 0),
        Column("Job"),
    ]
    today, actions = facts.before, {job.unit: job.action for job in appraisal.jobs}
    before = {built.unit.reuses: built for built in today.units} if today else {}
    after = {built.unit.reuses: built for built in facts.units}
    is_pinched = today is not None and any(operation.process.pinch for operation in today.operations)
    across = today.means(lambda operation: operation.across_pinch) if today else {}

    def mean_duty(built: BuiltUnit | None) -> float:
        runs = built.runs if built else {}
        return facts.mean(lambda operation: runs[operation.name].unit.duty if operation.name in runs else 0.0)

    rows = []
    for old in sorted(
        facts.case.existing.units if facts.case.existing else (), key=lambda u: tag_order(u.name)
    ):
        was, will_be = before.get(old.name), after.get(old.name)
        rows.append(
            (
                *(old.name, old.hot, old.cold, old.area, mean_duty(was) if today else None),
                across.get(was.name if was else "", 0.0) if is_pinched else None,
                *(mean_duty(will_be), will_be.unit.area if will_be else 0.0, actions.get(old.name, "none")),
            )
        )
    return Table("Existing units", columns, rows)
