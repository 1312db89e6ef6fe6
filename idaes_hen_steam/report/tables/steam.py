"""The tables of the steam system: levels, equipment, the balances of steam and power, and CO2."""

from collections.abc import Sequence

from idaes_hen_steam.report.facts.design import Facts
from idaes_hen_steam.report.facts.plant import name_of, steam_mains
from idaes_hen_steam.report.tables.table import Cell, Column, Table, figures, texts

# The kinds that the steam balance shows, and that nobody buys.
_NOT_EQUIPMENT = ("spray", "drain", "heaters", "generators", "users")
_POWER_ITEMS = {
    "generated": ("Generated", "in"),
    "bought": ("Bought", "in"),
    "demand": ("Site demand", "out"),
    "drawn": ("Drawn by equipment", "out"),
    "sold": ("Sold", "out"),
    "own_tariff": ("Priced by added units themselves", "out"),
}


def steam_levels(facts: Facts) -> Table:
    columns = [
        Column("Level"),
        Column("Pressure, bar", 2),
        Column(f"Temperature, {facts.degree}", 1),
        Column("Duty, kW", 0),
        Column("Raised, kW", 0, optional=True),
        *(Column(f"{flow}, kg/s", 3, optional=True) for flow in ("Extraction", "Spray", "To heaters")),
        Column("Marginal cost, $/t", 2, optional=True),
    ]
    rows = [
        (level.name, level.pressure, facts.level_temperature(level), level.duty, level.generation or None)
        + (level.extraction_flow, level.spray_flow, level.flow, level.marginal_cost)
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
    return figures("Steam plant", 3, (row for row in rows if row[1] is not None))


def equipment(facts: Facts) -> Table:
    columns = [
        *texts("Name", "Kind", "Choice", "From", "To"),
        Column("Flow, kg/s", 3),
        *(Column(heading, 0, optional=True) for heading in ("Power, kW", "Heat, kW", "Fuel, kW", "CO₂, t/y")),
        Column("Own cost, $/y", 0, optional=True),
    ]
    rows = [
        (
            piece.name,
            {"case": piece.kind, "added": "added in Python"}.get(
                piece.origin, f"{piece.kind}, replaced in Python"
            ),
            *("built" if piece.built else "not built", piece.source, piece.destination),
            *(
                _shown(v)
                for v in (piece.flow, piece.power, piece.heat, piece.fuel, piece.co2, piece.annual_cost)
            ),
        )
        for piece in (facts.record.steam.equipment if facts.record.steam else ())
        if piece.kind not in _NOT_EQUIPMENT and (piece.built or piece.kind != "valve")
    ]
    return Table("Equipment", columns, rows)


def steam_balance(facts: Facts) -> Table:
    columns = [
        *texts("Header", "Item"),
        *(Column(f"{way}, kg/s", 3) for way in ("In", "Out")),
        *(Column(f"{way}, kW", 0, optional=True) for way in ("In", "Out")),
    ]
    rows: list[Sequence[Cell]] = []
    for main, flows in steam_mains(facts).items():
        amounts = [
            (flow, 0.0, energy, 0.0) if flow > 0 else (0.0, -flow, 0.0, -energy) for _, flow, energy in flows
        ]
        items = [(flow.piece.name, *map(_shown, row)) for flow, row in zip(flows, amounts, strict=True)]
        total = [("Total", *(_shown(sum(column)) for column in zip(*amounts, strict=True)))] * bool(flows)
        rows += [(name_of(main), *row) for row in (*items, *total)]
    return Table("Steam balance", columns, rows)


def power_balance(facts: Facts) -> Table:
    balance = facts.record.steam.power_balance if facts.record.steam else None
    flows = [(name, way, getattr(balance, key, 0.0)) for key, (name, way) in _POWER_ITEMS.items()]
    flows = [flow for flow in flows if _shown(flow[2])]
    rows = [(name, *(kw if way == side else None for side in ("in", "out"))) for name, way, kw in flows]
    total = ("Total", *(sum(kw for _, way, kw in flows if way == side) for side in ("in", "out")))
    columns = [Column("Power"), Column("In, kW", 0), Column("Out, kW", 0)]
    return Table("Power balance", columns, [*rows, total] if rows else [], has_total=True)


def emissions(facts: Facts) -> Table:
    """The plant's sources as the design states them, and each bought utility by itself."""
    stated = facts.record.steam.emissions if facts.record.steam else ()
    sources = [(row.source, row.co2) for row in stated if row.source != "utilities"]
    sources += [(side.name, side.co2 * facts.load(side)) for side in facts.utility_sides if side.co2]
    rows: list[Sequence[Cell]] = [(source, co2) for source, co2 in sources if _shown(co2)]
    total = [("Total", facts.record.co2)] * bool(rows)
    return Table("CO2", [Column("Source"), Column("CO₂, t/y", 0)], [*rows, *total], has_total=True)


def added_units(facts: Facts) -> Table:
    rows: list[Sequence[Cell]] = []
    for unit in facts.record.added_units:
        built = "built" if unit.built else "not built"
        rows.append((unit.name, built, "Annual cost, $/y", unit.annual_cost))
        rows += [(unit.name, built, figure, value) for figure, value in unit.results.items()]
    return Table("Added units", [*texts("Unit", "Choice", "Figure"), Column("Value", 2)], rows)


def _shown(value: float) -> float | None:
    """A solver's zero is left blank."""
    return value if abs(value) > 1e-6 else None
