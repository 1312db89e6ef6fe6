"""The tables of the site: steam levels, equipment, the balances of steam and power, and CO2."""

from collections import defaultdict

from idaes_hen_steam.design.plant_record import EquipmentState
from idaes_hen_steam.report.facts.design import Facts
from idaes_hen_steam.report.facts.operation import Operation
from idaes_hen_steam.report.facts.plant import name_of, state_of, steam_mains
from idaes_hen_steam.report.notation import Notation
from idaes_hen_steam.report.symbols import is_machine, noun_of, symbol_of
from idaes_hen_steam.report.tables.table import (
    Cells,
    Column,
    Table,
    figures,
    money,
    optional,
    texts,
    unless_zero,
)

_NO_POWER = 0.01  # kW
_POWER_ITEMS = {
    "generated": ("Generated", "in"),
    "bought": ("Bought", "in"),
    "demand": ("Site demand", "out"),
    "drawn": ("Drawn by equipment", "out"),
    "sold": ("Sold", "out"),
    "own_tariff": ("Priced by added units themselves", "out"),
}


def steam_levels(operation: Operation, notation: Notation) -> Table:
    flow, pressure = notation.flow, notation.pressure
    columns = [
        Column("Level"),
        Column(f"Pressure, {pressure.unit}", pressure.decimals),
        Column(f"Temperature, {notation.degree}", 1),
        Column(f"Superheated to, {notation.degree}", 1, optional=True),
        Column("Duty, kW", 0),
        Column("Raised, kW", 0, optional=True),
        *optional(flow.decimals, *(f"{way}, {flow.unit}" for way in ("Extraction", "Spray", "To heaters"))),
        Column(f"Marginal cost, {notation.currency}/t", 2, optional=True),
    ]
    rows = [
        (
            *(
                level.name,
                pressure(level.pressure),
                operation.level_temperature(level),
                level.steam_temperature,
            ),
            *(level.duty, level.generation or None),
            *(*map(flow, (level.extraction_flow, level.spray_flow, level.flow)), level.marginal_cost),
        )
        for level in operation.levels
    ]
    table = Table("Steam levels", columns, rows)
    return table if operation.case.streams or operation.name else table.without("Duty", "To heaters")


def steam_plant(operation: Operation, notation: Notation) -> Table:
    rows: list[Cells] = []
    if state := operation.record.steam:
        flow = notation.flow
        rows = [
            ("Boiler steam", flow(state.boiler_flow), flow.unit),
            ("Fuel", flow(state.fuel_flow), flow.unit),
            ("Power", state.power, "kW"),
            ("Turbine exhaust", flow(state.exhaust_flow), flow.unit),
            ("Steam to the deaerator", flow(state.deaerator_steam_flow), flow.unit),
            ("Condenser duty", state.condenser_duty, "kW"),
        ]
    return figures("Steam plant", 3, (row for row in rows if row[1] is not None))


def _listed(operation: Operation) -> list[EquipmentState]:
    """The machines, and the valves and the like that carry anything."""
    pieces = operation.record.steam.equipment if operation.record.steam else ()
    return [p for p in pieces if is_machine(p) or (symbol_of(p).is_listed and state_of(p) == "running")]


def _kind(piece: EquipmentState) -> str:
    return {"case": noun_of(piece), "added": "added in Python"}.get(
        piece.origin, f"{piece.kind}, replaced in Python"
    )


def equipment(operation: Operation, notation: Notation) -> Table:
    flow = notation.flow
    columns = [
        *texts("Name", "Kind", "State", "From", "To"),
        Column(f"Flow, {flow.unit}", flow.decimals),
        Column(f"Blowdown, {flow.unit}", flow.decimals, optional=True),
        *optional(0, "Power, kW", "Heat, kW", "Fuel, kW", "CO₂, t/y", f"Own cost, {notation.a_year}"),
    ]
    rows = [
        (
            *(piece.name, _kind(piece), state_of(piece), piece.source, piece.destination),
            flow(unless_zero(piece.flow)),
            flow(unless_zero(piece.flow_at("out", "outside"))) if piece.kind == "boiler" else None,
            *map(unless_zero, (piece.power, piece.heat, piece.fuel, piece.co2, money(piece.annual_cost))),
        )
        for piece in _listed(operation)
    ]
    return Table("Equipment", columns, rows)


def equipment_over_year(facts: Facts) -> Table:
    """Each machine with its greatest load, by which it is sized, and the hours that it runs."""
    flow = facts.notation.flow
    columns = [
        *texts("Name", "Kind", "State", "Sized by"),
        Column(f"Most flow, {flow.unit}", flow.decimals),
        *optional(0, "Most power, kW", "Hours", f"Capital, {facts.notation.a_year}"),
    ]
    states: dict[str, list[tuple[Operation, EquipmentState]]] = defaultdict(list)
    for operation in facts.operations:
        for piece in filter(is_machine, _listed(operation)):
            states[piece.name].append((operation, piece))
    rows: list[Cells] = []
    for name, year in states.items():
        period, peak = max(year, key=lambda state: (abs(state[1].power), state[1].flow))
        running = [operation.share for operation, piece in year if state_of(piece) == "running"]
        rows.append(
            (
                *(
                    name,
                    _kind(peak),
                    "running" if running else state_of(peak),
                    period.name if running else None,
                ),
                flow(unless_zero(max(piece.flow for _, piece in year))),
                *map(unless_zero, (peak.power, facts.hours(sum(running)), money(peak.capital_cost))),
            )
        )
    return Table("Equipment", columns, rows)


def turbine_flows(operation: Operation, notation: Notation) -> Table:
    """What each turbine that runs gives to each level."""
    flow = notation.flow
    columns = [*texts("Turbine", "To"), Column(f"Flow, {flow.unit}", flow.decimals)]
    rows = [
        (piece.name, port.level or ("condenser" if port.node == "exhaust" else port.node), flow(port.flow))
        for piece in _listed(operation)
        for port in piece.ports
        if piece.kind == "turbine" and port.direction == "out" and unless_zero(port.flow)
    ]
    return Table("Turbine flows", columns, rows)


def steam_balance(operation: Operation, notation: Notation) -> Table:
    scale = notation.flow
    columns = [
        *texts("Header", "Item"),
        *(Column(f"{way}, {scale.unit}", scale.decimals) for way in ("In", "Out")),
        *optional(0, "In, kW", "Out, kW"),
    ]

    def row(header: str, item: str, amounts: list[float]) -> Cells:
        shown = list(map(unless_zero, amounts))
        return (header, item, *map(scale, shown[:2]), *shown[2:])

    rows: list[Cells] = []
    sums = []
    for main, flows in steam_mains(operation).items():
        amounts = [[f, 0.0, energy, 0.0] if f > 0 else [0.0, -f, 0.0, -energy] for _, f, energy in flows]
        rows += (row(name_of(main), flow.piece.name, own) for flow, own in zip(flows, amounts, strict=True))
        if flows:
            sums.append(len(rows))
            rows.append(row(name_of(main), "Total", [sum(column) for column in zip(*amounts, strict=True)]))
    return Table("Steam balance", columns, rows, sums)


def power_balance(operation: Operation, notation: Notation) -> Table:
    balance = operation.record.site_power
    flows = [(name, way, getattr(balance, key, 0.0)) for key, (name, way) in _POWER_ITEMS.items()]
    flows = [flow for flow in flows if abs(flow[2]) > _NO_POWER]
    rows = [(name, *(kw if way == side else None for side in ("in", "out"))) for name, way, kw in flows]
    total = ("Total", *(sum(kw for _, way, kw in flows if way == side) for side in ("in", "out")))
    columns = [Column("Power"), Column("In, kW", 0), Column("Out, kW", 0)]
    return Table("Power balance", columns, rows).with_total(total)


def emissions(facts: Facts) -> Table:
    sources = facts.means(lambda operation: operation.emissions)
    rows = [(source, co2) for source, co2 in sources.items() if unless_zero(co2)]
    return Table("CO2", [Column("Source"), Column("CO₂, t/y", 0)], rows).with_total(
        ("Total", facts.record.co2)
    )


def added_units(facts: Facts) -> Table:
    rows: list[Cells] = []
    for unit in facts.record.added_units:
        built = "built" if unit.built else "not built"
        rows.append((unit.name, built, f"Annual cost, {facts.notation.a_year}", money(unit.annual_cost)))
        rows += [(unit.name, built, figure, value) for figure, value in unit.results.items()]
    return Table("Added units", [*texts("Unit", "Choice", "Figure"), Column("Value", 2)], rows)
