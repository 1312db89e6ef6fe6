"""A design as text on standard output."""

from collections.abc import Iterable, Iterator

from idaes_hen_steam.design.result import Design
from idaes_hen_steam.report.facts.design import Facts
from idaes_hen_steam.report.facts.plant import equipment_of
from idaes_hen_steam.report.facts.retrofit import Retrofit
from idaes_hen_steam.report.tables import network as network_tables
from idaes_hen_steam.report.tables import overview as tables
from idaes_hen_steam.report.tables import steam as steam_tables
from idaes_hen_steam.report.tables.table import Column, Table, texts
from idaes_hen_steam.report.text import printable

# A Windows console in a legacy code page has none of these.
_PLAIN = str.maketrans({"²": "2", "₂": "2", "–": "-"})


def print_summary(design: Design) -> None:
    """Of a design that `synthesize` returned, and so has audited."""
    facts = Facts(design)
    facts.degree = design.case.temperature_unit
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
    design, record = facts.design, facts.record
    yield design.case.name
    yield from _sections([_units(facts), *[network_tables.routes(facts)] * design.case.is_free])
    for stream in (stream for stream in design.case.streams if stream.soft):
        yield f"{stream.name} is soft, and leaves at {facts.outlet(stream):.1f} {facts.degree}."
    if any(piece.built for piece in equipment_of(facts)):
        plant = _only_built(steam_tables.equipment(facts))
        plant = plant if plant.rows else steam_tables.steam_plant(facts)
        yield from _sections([steam_tables.steam_levels(facts), plant, steam_tables.power_balance(facts)])
    elif record.steam:
        yield from ("", "No steam is used, so the steam plant is not built.")
    yield from _sections([steam_tables.emissions(facts), tables.costs(facts), _alternatives(design)])
    if retrofit := Retrofit.of(facts):
        yield from ("", "Retrofit", retrofit.headline)
        for job in retrofit.jobs:
            yield f"  {job.description}" + (f" ({job.cost:,.0f} $/y)" if job.cost else "")
    verdict = (
        "The audit is incomplete, and found no fault in the rest:" if facts.unchecked else "The audit passed."
    )
    yield from ("", f"Total annual cost: {design.total_annual_cost:,.0f} $/y. {verdict}")
    yield from (f"  {sentence}" for sentence in facts.unchecked)
    if design.lower_bound is None:
        reason = f": {record.no_bound_reason.rstrip('.')}" if record.no_bound_reason else " for this case"
        yield f"No rigorous lower bound is known{reason}."
    else:
        gap = "" if design.gap is None else f" (gap {design.gap:.1%})"
        yield f"No design costs less than {design.lower_bound:,.0f} $/y{gap}."
    yield from (f"Warning: {warning}" for warning in design.warnings)


def _sections(parts: Iterable[Table]) -> Iterator[str]:
    for table in parts:
        if table.rows:
            yield from ("", table.title, *aligned(table))


def _only_built(table: Table) -> Table:
    """The equipment that is built, without the columns of its kind and its choice."""
    rows = [(row[0], *row[3:]) for row in table.rows if row[2] == "built"]
    return Table(table.title, (table.columns[0], *table.columns[3:]), rows)


def _units(facts: Facts) -> Table:
    def share(name: str, fraction: float) -> str:
        return name if fraction > 0.9995 else f"{name} ({fraction:.0%})"

    columns = [
        *texts("Unit", "Hot", "Cold"),
        Column("Position", 0, optional=True),
        *(
            Column(heading, 1)
            for heading in ("kW", "m²", f"Hot {facts.degree}", f"Cold {facts.degree}", "Closest K")
        ),
    ]
    rows = [
        (
            *(unit.name, share(unit.hot, unit.hot_fraction), share(unit.cold, unit.cold_fraction)),
            *(None if facts.case.is_free else unit.position, unit.duty, unit.area),
            *(f"{unit.hot_in:.1f} > {unit.hot_out:.1f}", f"{unit.cold_in:.1f} > {unit.cold_out:.1f}"),
            rating.closest.approach,
        )
        for unit, rating in zip(facts.record.units, facts.ratings, strict=True)
    ]
    return Table("Exchangers", columns, rows)


def _alternatives(design: Design) -> Table:
    rows = [
        (
            *(str(number), len(other.record.units), other.total_annual_cost),
            f"{other.total_annual_cost - design.total_annual_cost:+,.0f}",
        )
        for number, other in enumerate(design.alternatives, start=1)
    ]
    columns = [
        Column("Alternative"),
        *(Column(heading, 0) for heading in ("Exchangers", "$/y", "Over the best")),
    ]
    return Table("Alternatives", columns, rows)
