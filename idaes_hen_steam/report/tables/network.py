"""The tables of the network: exchangers, routes, streams and utilities."""

from collections.abc import Iterator

from idaes_hen_steam.case.steam import Level
from idaes_hen_steam.case.streams import Kind, Stream
from idaes_hen_steam.case.utilities import Utility
from idaes_hen_steam.core.network import Step
from idaes_hen_steam.core.profile import segments
from idaes_hen_steam.design.plant_record import WATER_CP
from idaes_hen_steam.report.facts.design import Facts
from idaes_hen_steam.report.facts.exchangers import KINDS, BuiltUnit, Run
from idaes_hen_steam.report.facts.operation import Operation
from idaes_hen_steam.report.facts.pinch import supply_type
from idaes_hen_steam.report.notation import Notation
from idaes_hen_steam.report.tables.table import Cells, Column, Table, money, optional, texts


def temperature_columns(notation: Notation) -> list[Column]:
    return [Column(f"{end}, {notation.degree}", 1) for end in ("Hot in", "Hot out", "Cold in", "Cold out")]


def exchangers(facts: Facts) -> Table:
    """With periods, each in the one that sizes it. A column that would say the same of all is left out."""
    case, notation, units = facts.case, facts.notation, facts.units
    own_approaches = any(built.peak.allowed not in (None, case.min_approach) for built in units)
    curved = any(len(built.peak.cuts) > 2 for built in units)
    in_shells = any(built.unit.shells or (built.purchase and built.purchase.law.max_area) for built in units)
    across_pinch = facts.means(lambda operation: operation.across_pinch)
    columns = [
        *texts("Name", "Type", "Hot", "Cold"),
        *optional(None, "Zones", "Sized by"),
        Column("Position", 0, optional=True),
        Column("Duty, kW", 0),
        Column("Area, m²", 1),
        Column("Installed area, m²", 1, optional=True),
        *optional(0, "Shells", "New shells"),
        *temperature_columns(notation),
        Column("Hot share", 3),
        Column("Cold share", 3),
        Column("Approach, K", 1),
        Column("Allowed, K", 1, optional=True),
        *optional(0, "Closest at, kW", "Across pinch, kW"),
        Column(f"Cost, {notation.a_year}", 0),
    ]

    def row(built: BuiltUnit) -> Cells:
        run, unit = built.peak, built.peak.unit
        return [
            *(unit.name, run.unit_class, unit.hot, unit.cold, _zones(run), built.sized_by or None),
            None if case.is_free else unit.position,
            *(unit.duty, unit.area, built.installed_area if case.existing else None),
            built.shells if in_shells else None,
            built.shells_bought if in_shells and case.existing else None,
            *(unit.hot_in, unit.hot_out, unit.cold_in, unit.cold_out, unit.hot_fraction, unit.cold_fraction),
            run.closest.approach,
            run.allowed if own_approaches else None,
            run.closest.along * unit.duty if curved else None,
            *(across_pinch.get(unit.name), money(built.cost)),
        ]

    return Table("Exchangers", columns, list(map(row, units)))


def _zones(run: Run) -> str | None:
    zones = [side.zone for side in run.match.streams] if run.match else []
    return " to ".join(zone or "none" for zone in dict.fromkeys(zones)) if any(zones) else None


def data_sheet(facts: Facts) -> Table:
    """What a vendor needs to quote for each exchanger: duty = U × area × mean difference × Ft."""
    notation, is_retrofit = facts.notation, facts.case.existing is not None
    operations = {operation.name: operation for operation in facts.operations}
    columns = [Column("Tag"), Column("Sized by", optional=True)]
    for side in ("Hot", "Cold"):
        columns += [
            Column(f"{side} side"),
            Column(f"{side} flow, {notation.flow.unit}", notation.flow.decimals, optional=True),
            Column(f"{side} CP, kW/K", 2),
            Column(f"{side} pressure, {notation.pressure.unit}", notation.pressure.decimals, optional=True),
            *(Column(f"{side} {end}, {notation.degree}", 1) for end in ("in", "out")),
        ]
    columns += [
        Column("Duty, kW", 0),
        Column("Fouling, m² K/kW", 2, optional=True),
        Column("U, kW/(m² K)", 3),
        Column("Mean difference, K", 1),
        Column("Ft", 3),
        Column("Arrangement"),
        Column("Shells", 0),
        Column("Area, m²", 1),
        *optional(1, "Area to buy, m²"),
    ]

    def row(built: BuiltUnit) -> Cells:
        run, unit, sizing = built.peak, built.peak.unit, built.peak.sizing
        operation = operations.get(built.sized_by or "", facts.structure)
        ends = {"hot": (unit.hot_in, unit.hot_out), "cold": (unit.cold_in, unit.cold_out)}
        cells = [unit.name, built.sized_by or None]
        sides = [(kind, *_flow_and_pressure(operation, run, kind)) for kind in KINDS]
        return [
            *cells,
            *(
                cell
                for kind, flow, bar in sides
                for cell in (
                    run.name_of(kind),
                    notation.flow(flow),
                    run.heat_capacity_flow(kind),
                    notation.pressure(bar),
                    *ends[kind],
                )
            ),
            *(unit.duty, _fouling(operation, run)),
            *((sizing.u, sizing.lmtd, sizing.ft) if sizing else (None, None, None)),
            run.match.law.arrangement.replace("counter", "counter-current") if run.match else None,
            *(built.shells, unit.area, built.area_bought if is_retrofit else None),
        ]

    return Table("Data sheet", columns, list(map(row, facts.units)))


def _flow_and_pressure(operation: Operation, run: Run, kind: Kind) -> tuple[float | None, float | None]:
    """kg/s and bar on one side, where the case says what it is made of. A loop is taken for water."""
    side, name, steam = run.sides[kind], run.name_of(kind), operation.record.steam
    for stream in (stream for stream in operation.case.streams if stream.name == name and stream.flow):
        return (stream.flow or 0.0) * run.fraction(kind), stream.pressure
    for level in (level for level in operation.levels if level.name == name):
        raised = steam.flow_at("generators", "out", "header", name) if steam else None
        flow, duty = (level.flow, level.duty) if kind == "hot" else (raised, level.generation)
        return flow * run.unit.duty / duty if flow and duty else None, level.pressure
    for pump in (pump for pump in operation.running_pumps if pump.name == name):
        return None, pump.condensing_pressure if kind == "hot" else pump.evaporating_pressure
    capacity = run.heat_capacity_flow(kind)
    return capacity / WATER_CP if side and side.role == "loop" and capacity else None, None


def _fouling(operation: Operation, run: Run) -> float | None:
    """That of both sides, where it is part of U."""
    case = operation.case
    if run.match is None or run.match.law.u is not None:
        return None
    rows: tuple[Stream | Utility | Level, ...] = (
        *case.streams,
        *case.utilities,
        *(case.steam.levels if case.steam else ()),
    )
    return sum(row.fouling for row in rows if row.name in (run.unit.hot, run.unit.cold)) or None


def routes(facts: Facts) -> Table:
    """In the form that a retrofit reads from a workbook."""
    names, network = [unit.name for unit in facts.record.units], facts.structure.network

    def written(stream: str, step: Step) -> str:
        branches = " | ".join(" > ".join(names[index] for index in branch) for branch in step)
        whole = len(step) == 1 and network.units[step[0][0]].fraction(stream) > 1 - 1e-6
        return branches if whole else f"({branches})"

    rows = [
        (stream, " > ".join(written(stream, step) for step in route) or None)
        for stream, route in network.routes.items()
    ]
    return Table("Routes", texts("Stream", "Route"), rows)


def streams(operation: Operation, notation: Notation, loads: bool = True) -> Table:
    """Without `loads`, it does not say where soft streams leave."""
    degree = notation.degree
    columns = [
        *texts("Name", "Kind"),
        *optional(None, "Form", "Zone", "Group"),
        Column(f"Supply, {degree}", 1),
        Column(f"Target, {degree}", 1),
        Column(f"Limit, {degree}", 1, optional=True),
        Column("CP, kW/K", 2),
        Column("Duty, kW", 0),
        Column("h, kW/(m² K)", 3, optional=True),
        Column("Fouling, m² K/kW", 2, optional=True),
        *optional(1, "Own approach, K", f"Soft: leaves at, {degree}"),
        Column("Soft: exchanges, kW", 0, optional=True),
    ]
    rows = [
        (
            *(
                s.name,
                s.kind,
                _form(operation, s, notation),
                s.zone,
                s.group,
                s.t_supply,
                s.t_target,
                s.t_limit,
            ),
            s.cp if len(s.points) == 2 and s.t_supply != s.t_target else None,
            *(s.duty, "varies" if isinstance(s.h, tuple) else s.h, s.fouling or None, s.approach),
            *((operation.outlet(s), operation.exchanged(s)) if s.soft and loads else (None, None)),
        )
        for s in operation.case.streams
    ]
    return Table("Streams", columns, rows)


def _form(operation: Operation, stream: Stream, notation: Notation) -> str | None:
    if stream.name in operation.record.unchecked:
        return "not traced: a straight line stands in"
    if stream.fluid and stream.flow and stream.pressure:
        flow, pressure = notation.flow.brief(stream.flow), notation.pressure.brief(stream.pressure)
        return f"{flow} of {stream.fluid} at {pressure}"
    return f"curve of {len(stream.points)} points" if len(stream.points) > 2 else None


def curves(facts: Facts) -> Table:
    """The corners of each curved stream. `h`, with any fouling, is that of the segment that ends there."""

    def corners() -> Iterator[Cells]:
        for name, side in facts.structure.matches.streams.items():
            if not (profile := side.profile).is_straight:
                varies = len(set(profile.film)) > 1
                yield name, profile.temperature[0], 0.0, None
                for heat, (_, temperature, _, film) in zip(profile.heat[1:], segments(profile), strict=True):
                    yield name, temperature, heat, film if varies else None

    columns = [
        Column("Stream"),
        Column(f"Temperature, {facts.notation.degree}", 2),
        Column("Heat from the supply, kW", 1),
        Column("h, kW/(m² K)", 3, optional=True),
    ]
    return Table("Curves", columns, list(corners()))


def utilities(operation: Operation, notation: Notation) -> Table:
    columns = [
        *texts("Name", "Type"),
        Column(f"Supply, {notation.degree}", 1),
        Column(f"Return, {notation.degree}", 1),
        Column("Own approach, K", 1, optional=True),
        Column("Load, kW", 0),
        Column("Target, kW", 0),
        Column("On heat pumps, kW", 0, optional=True),
    ]
    rows = [
        (
            *(s.side.name, supply_type(s.side), s.t_supply, s.t_target),
            None if s.side.approach == operation.case.min_approach / 2 else s.side.approach,
            *(s.load, s.target, operation.pumped(s.side) or None),
        )
        for s in (operation.supplies if operation.case.streams else ())
    ]
    return Table("Utilities", columns, rows)
