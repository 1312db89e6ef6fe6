"""The tables of the network: exchangers, routes, streams and utilities."""

from collections.abc import Iterator

from idaes_hen_steam.case.streams import Stream
from idaes_hen_steam.core.network import Step
from idaes_hen_steam.core.profile import segments
from idaes_hen_steam.report.facts.design import Facts, supply_type
from idaes_hen_steam.report.facts.exchangers import Rating
from idaes_hen_steam.report.tables.table import Cell, Column, Table, texts


def exchangers(facts: Facts) -> Table:
    """A column that would say the same of every exchanger is left out."""
    degree, ratings = facts.degree, facts.ratings
    own_approaches = any(rating.allowed not in (None, facts.case.min_approach) for rating in ratings)
    curved = any(len(rating.cuts) > 2 for rating in ratings)
    in_shells = any(rating.purchase and rating.purchase.law.max_area for rating in ratings)
    columns = [
        Column("No.", 0, optional=True),
        *texts("Name", "Type", "Hot", "Cold"),
        Column("Zones", optional=True),
        Column("Position", 0, optional=True),
        Column("Duty, kW", 0),
        Column("Area, m²", 1),
        Column("Installed area, m²", 1, optional=True),
        Column("New shells" if facts.case.existing else "Shells", 0, optional=True),
        *(Column(f"{end}, {degree}", 1) for end in ("Hot in", "Hot out", "Cold in", "Cold out")),
        Column("Hot share", 3),
        Column("Cold share", 3),
        Column("Approach, K", 1),
        Column("Allowed, K", 1, optional=True),
        Column("Closest at, kW", 0, optional=True),
        Column("Across pinch, kW", 0),
        Column("Cost, $/y", 0),
    ]

    def row(number: int, rating: Rating) -> list[Cell]:
        unit, closest = rating.unit, rating.closest
        installed = rating.purchase.owned + rating.area_bought if rating.purchase else None
        return [
            number if facts.numbered else None,
            *(unit.name, rating.unit_class, unit.hot, unit.cold, _zones(rating)),
            None if facts.case.is_free else unit.position,
            *(unit.duty, unit.area, installed if facts.case.existing else None),
            rating.shells if in_shells else None,
            *(unit.hot_in, unit.hot_out, unit.cold_in, unit.cold_out, unit.hot_fraction, unit.cold_fraction),
            closest.approach,
            rating.allowed if own_approaches else None,
            closest.along * unit.duty if curved else None,
            *(facts.across_pinch.get(unit.name), rating.cost),
        ]

    return Table("Exchangers", columns, list(map(row, facts.numbers, ratings)))


def _zones(rating: Rating) -> str | None:
    zones = [side.zone for side in rating.match.streams] if rating.match else []
    return " to ".join(zone or "none" for zone in dict.fromkeys(zones)) if any(zones) else None


def routes(facts: Facts) -> Table:
    """In the form that a retrofit reads from a workbook."""
    names = [unit.name for unit in facts.record.units]

    def written(stream: str, step: Step) -> str:
        branches = " | ".join(" > ".join(names[index] for index in branch) for branch in step)
        whole = len(step) == 1 and facts.network.units[step[0][0]].fraction(stream) > 1 - 1e-6
        return branches if whole else f"({branches})"

    rows = [
        (stream, " > ".join(written(stream, step) for step in route) or None)
        for stream, route in facts.network.routes.items()
    ]
    return Table("Routes", texts("Stream", "Route"), rows)


def streams(facts: Facts) -> Table:
    columns = [
        *texts("Name", "Kind"),
        Column("Form", optional=True),
        Column("Zone", optional=True),
        Column(f"Supply, {facts.degree}", 1),
        Column(f"Target, {facts.degree}", 1),
        Column("CP, kW/K", 2),
        Column("Duty, kW", 0),
        Column("h, kW/(m² K)", 3),
        Column("Own approach, K", 1, optional=True),
        Column(f"Soft: leaves at, {facts.degree}", 1, optional=True),
        Column("Soft: exchanges, kW", 0, optional=True),
    ]
    rows = [
        (
            *(s.name, s.kind, _form(facts, s), s.zone, s.t_supply, s.t_target),
            s.cp if len(s.points) == 2 and s.t_supply != s.t_target else None,
            *(s.duty, "varies" if isinstance(s.h, tuple) else s.h, s.approach),
            *((facts.outlet(s), facts.exchanged(s)) if s.soft else (None, None)),
        )
        for s in facts.case.streams
    ]
    return Table("Streams", columns, rows)


def _form(facts: Facts, stream: Stream) -> str | None:
    if stream.name in facts.record.unchecked:
        return "not traced: a straight line stands in"
    if stream.fluid:
        return f"{stream.flow:.4g} kg/s of {stream.fluid} at {stream.pressure:.4g} bar"
    return f"curve of {len(stream.points)} points" if len(stream.points) > 2 else None


def curves(facts: Facts) -> Table:
    """The corners of each curved stream. `h` is that of the segment that ends at the corner."""

    def corners() -> Iterator[tuple[Cell, ...]]:
        for name, side in facts.matches.streams.items():
            if not (profile := side.profile).is_straight:
                varies = len(set(profile.film)) > 1
                yield name, profile.temperature[0], 0.0, None
                for heat, (_, temperature, _, film) in zip(profile.heat[1:], segments(profile), strict=True):
                    yield name, temperature, heat, film if varies else None

    columns = [
        Column("Stream"),
        Column(f"Temperature, {facts.degree}", 2),
        Column("Heat from the supply, kW", 1),
        Column("h, kW/(m² K)", 3, optional=True),
    ]
    return Table("Curves", columns, list(corners()))


def utilities(facts: Facts) -> Table:
    columns = [
        *texts("Name", "Type"),
        Column(f"Supply, {facts.degree}", 1),
        Column(f"Return, {facts.degree}", 1),
        Column("Own approach, K", 1, optional=True),
        Column("Load, kW", 0),
        Column("Target, kW", 0),
    ]
    rows = [
        (
            *(s.side.name, supply_type(s.side), s.t_supply, s.t_target),
            None if s.side.approach == facts.case.min_approach / 2 else s.side.approach,
            *(s.load, s.target),
        )
        for s in facts.supplies
    ]
    return Table("Utilities", columns, rows if facts.case.streams else [])
