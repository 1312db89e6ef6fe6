"""A design as text on standard output."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from textwrap import wrap

from idaes_hen_steam.design.result import Design
from idaes_hen_steam.report.facts.appraisal import appraisal_of
from idaes_hen_steam.report.facts.design import Facts
from idaes_hen_steam.report.facts.exchangers import BuiltUnit
from idaes_hen_steam.report.facts.machines import unbuilt_pumps
from idaes_hen_steam.report.facts.operability import notes_on_operation
from idaes_hen_steam.report.facts.operation import Operation
from idaes_hen_steam.report.facts.plant import equipment_of
from idaes_hen_steam.report.notation import Notation
from idaes_hen_steam.report.tables import machines, measurements, network, overview, periods, steam
from idaes_hen_steam.report.tables.table import Cells, Column, Table, optional, stacked, texts
from idaes_hen_steam.report.text import during, number, printable

# Of more periods than these, the summary leaves each one's loads, and each one's costs, to the report.
_MOST_PERIODS, _MOST_COSTED = 6, 24
_WIDTH = 110  # of a paragraph
# A Windows console in a legacy code page has none of these.
_PLAIN = str.maketrans({"²": "2", "₂": "2", "³": "3", "–": "-"})


def print_summary(design: Design) -> None:
    """Of a design that `synthesize` returned, and so has audited."""
    facts = Facts(design, replace(Notation.of(design.case), degree=design.case.temperature_unit))
    print("\n".join(printable(line).translate(_PLAIN) for line in _lines(facts)).lstrip("\n"))


def aligned(table: Table) -> Iterator[str]:
    """Text to the left and numbers to the right of their columns, under a rule."""
    table = table.trimmed()
    cells = [
        [column.show(cell) for column, cell in zip(table.columns, row, strict=True)] for row in table.rows
    ]
    cells.insert(0, [column.heading for column in table.columns])
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    for row in cells:
        yield "  ".join(
            cell.ljust(width) if column.decimals is None else cell.rjust(width)
            for cell, column, width in zip(row, table.columns, widths, strict=True)
        ).rstrip()


def _lines(facts: Facts) -> Iterator[str]:
    yield facts.case.name
    yield from _network(facts)
    yield from _site(facts)
    alternatives = overview.alternatives(facts, audited=False)
    alternatives = alternatives.without("Area", "Hot utility", "Matches gained", "Matches lost")
    by_period = [periods.costs(facts)] if len(facts.operations) <= _MOST_COSTED else []
    yield from _sections([steam.emissions(facts), *by_period, overview.costs(facts), alternatives])
    yield from _sections([measurements.coefficients(facts)])
    if notes := notes_on_operation(facts):
        yield from ("", "Notes on operation")
    for note in notes:
        yield from _wrapped(f"{note.subject}: {'; '.join(note.cases)}. {note.advice}", "  ")
    yield from _investment(facts)
    yield from _verdict(facts)


def _network(facts: Facts) -> Iterator[str]:
    yield from _sections([_units(facts)])
    if facts.case.is_free:
        yield from _sections([network.routes(facts)])
    if len(facts.operations) > _MOST_PERIODS:
        return
    yield from _sections(periods.loads_side_by_side(facts))
    for operation in facts.operations:
        for stream in (stream for stream in operation.case.streams if stream.soft):
            outlet = f"{operation.outlet(stream):.1f} {facts.notation.degree}"
            yield f"{stream.name} is soft, and leaves at {outlet}{during(operation.name)}."


def _site(facts: Facts) -> Iterator[str]:
    notation, year = facts.notation, facts.structure
    if not any(piece.built for operation in facts.operations for piece in equipment_of(operation)):
        if facts.record.steam:
            yield from ("", "No steam is used, so the steam plant is not built.")
    elif facts.has_periods:
        yield from _sections(
            [_mean(facts, steam.steam_levels(year, notation)), _built(steam.equipment_over_year(facts))]
        )
        if len(facts.operations) <= _MOST_PERIODS:
            yield from _sections(
                [stacked({op.name: steam.turbine_flows(op, notation) for op in facts.operations})]
            )
    else:
        yield from _sections(
            [steam.steam_levels(year, notation), _plant(year, notation), steam.turbine_flows(year, notation)]
        )
    pumps = machines.heat_pumps(year, notation).without("Heat taken", "Pays with power under")
    yield from _sections(
        [_built(pumps), machines.loops(facts), _mean(facts, steam.power_balance(year, notation))]
    )
    for sentence in unbuilt_pumps(facts):
        yield from ("", sentence)


def _mean(facts: Facts, table: Table) -> Table:
    return replace(table, title=f"{table.title}, as the year's mean") if facts.has_periods else table


def _plant(operation: Operation, notation: Notation) -> Table:
    """A design of the first release has no list of equipment."""
    listed = _built(steam.equipment(operation, notation))
    return listed if listed.rows else steam.steam_plant(operation, notation)


def _built(table: Table) -> Table:
    state = [column.heading for column in table.columns].index("State")
    return replace(table, rows=[row for row in table.rows if row[state] != "not built"]).without("Kind")


def _investment(facts: Facts) -> Iterator[str]:
    appraisal, notation = appraisal_of(facts), facts.notation
    if facts.case.existing:
        yield from ("", "Retrofit", appraisal.headline(notation))
        for job in appraisal.jobs:
            invested = appraisal.capitalised(job.cost)
            price = notation.annual(job.cost or 0.0) if invested is None else notation.money(invested)
            yield f"  {job.description}" + (f" ({price})" if job.cost else "")
        if appraisal.net_present_value is not None:
            yield f"Net present value: {notation.money(appraisal.net_present_value)}."
        if appraisal.co2_saving:
            yield f"CO2 avoided: {number(appraisal.co2_saving)} t/y."
    elif appraisal.investment is not None:
        yield from ("", f"Investment: {notation.money(appraisal.investment)}.")


def _verdict(facts: Facts) -> Iterator[str]:
    """The total is given in full, since runs are compared by it."""
    design, record = facts.design, facts.record
    verdict = (
        "The audit is incomplete, and found no fault in the rest:" if facts.unchecked else "The audit passed."
    )
    yield from ("", f"Total annual cost: {design.total_annual_cost:,.0f} {facts.notation.a_year}. {verdict}")
    yield from (f"  {sentence}" for sentence in facts.unchecked)
    if record.objective is not None:
        yield f"The flowsheet's own objective: {record.objective:,.6g}."
    if facts.bound is None:
        reason = f": {record.no_bound_reason.rstrip('.')}" if record.no_bound_reason else " for this case"
        yield f"No rigorous lower bound is known{reason}."
    else:
        gap = "" if design.gap is None else f" (gap {design.gap:.1%})"
        yield f"No design costs less than {facts.bound}{gap}."
        yield from _wrapped(facts.meaning_of_gap or "")
    yield from (f"Warning: {warning}" for warning in design.warnings)


def _wrapped(text: str, indent: str = "") -> list[str]:
    return wrap(text, _WIDTH, initial_indent=indent, subsequent_indent=2 * indent, break_on_hyphens=False)


def _sections(parts: Iterable[Table]) -> Iterator[str]:
    for table in parts:
        if table.rows:
            yield from ("", table.title, *aligned(table))


def _units(facts: Facts) -> Table:
    def share(name: str, fraction: float) -> str:
        return name if fraction > 0.9995 else f"{name} ({fraction:.0%})"

    def row(built: BuiltUnit) -> Cells:
        unit, sizing = built.peak.unit, built.peak.sizing
        return (
            *(unit.name, share(unit.hot, unit.hot_fraction), share(unit.cold, unit.cold_fraction)),
            *(built.sized_by or None, None if facts.case.is_free else unit.position, unit.duty, unit.area),
            *(f"{unit.hot_in:.1f} > {unit.hot_out:.1f}", f"{unit.cold_in:.1f} > {unit.cold_out:.1f}"),
            *(built.peak.closest.approach, unit.shells, sizing.ft if sizing and unit.shells else None),
        )

    degree = facts.notation.degree
    columns = [
        *texts("Unit", "Hot", "Cold"),
        *optional(None, "Sized by"),
        *optional(0, "Position"),
        *(Column(heading, 1) for heading in ("kW", "m²", f"Hot {degree}", f"Cold {degree}", "Closest K")),
        *optional(0, "Shells"),
        *optional(2, "Ft"),
    ]
    return Table("Exchangers", columns, list(map(row, facts.units)))
