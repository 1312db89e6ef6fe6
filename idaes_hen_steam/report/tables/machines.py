"""The tables of the heat pumps and the loops."""

from idaes_hen_steam.design.plant_record import HeatPumpState
from idaes_hen_steam.report.facts.design import Facts
from idaes_hen_steam.report.facts.operation import Operation
from idaes_hen_steam.report.notation import Notation
from idaes_hen_steam.report.tables.table import Cells, Column, Table, money, optional, texts, unless_zero


def heat_pumps(operation: Operation, notation: Notation) -> Table:
    """Of a year with periods, each machine as it runs at its greatest heat."""
    degree, pressure = notation.degree, notation.pressure
    columns = [
        *texts("Name", "State"),
        *optional(0, "Heat given, kW", "Heat taken, kW", "Power, kW"),
        *optional(2, "COP"),
        *optional(1, f"Evaporating, {degree}", f"Condensing, {degree}", f"Discharge, {degree}"),
        *optional(pressure.decimals, f"Suction, {pressure.unit}", f"Delivery, {pressure.unit}"),
        *optional(0, "From its source, kW", "To its sink, kW", "Hours", f"Cost, {notation.a_year}"),
        *optional(3, f"Pays with power under, {notation.currency}/kWh"),
    ]

    def row(pump: HeatPumpState) -> Cells:
        state = "running" if pump in operation.running_pumps else "idle" if pump.built else "not built"
        price = None if pump.built else pump.break_even_price
        return (
            *(pump.name, state, *map(unless_zero, (pump.heat, pump.cooling, pump.power)), pump.cop),
            *(pump.evaporating, pump.condensing, pump.discharge_temperature),
            *map(pressure, (pump.evaporating_pressure, pump.condensing_pressure)),
            *map(unless_zero, (pump.source_heat, pump.sink_heat, pump.hours, money(pump.annual_cost))),
            "none would do" if price is not None and price <= 0 else price,
        )

    pumps = [pump for pump in operation.record.heat_pumps if pump.built or not operation.name]
    table = Table("Heat pumps", columns, list(map(row, pumps)))
    return table.without("Cost") if operation.name else table


def loops(facts: Facts) -> Table:
    notation, built = facts.notation, {loop.name: loop for loop in facts.record.loops}
    columns = [
        *texts("Name", "State"),
        *optional(1, f"Hot, {notation.degree}", f"Cold, {notation.degree}"),
        *optional(0, "Most heat, kW"),
        *optional(notation.flow.decimals, f"Flow as water, {notation.flow.unit}"),
        *optional(0, "Tank, kWh"),
        *optional(1, "Tank as water, m³"),
        *optional(0, f"Cost, {notation.a_year}"),
    ]
    rows: list[Cells] = [
        (
            *(loop.name, "built", loop.t_hot, loop.t_cold, loop.heat, notation.flow(loop.flow)),
            *(unless_zero(loop.storage), unless_zero(loop.volume), money(loop.annual_cost)),
        )
        for loop in built.values()
    ]
    rows += [(loop.name, "not built", *[None] * 7) for loop in facts.case.loops if loop.name not in built]
    return Table("Loops", columns, rows)


def loop_loads(operation: Operation, notation: Notation) -> Table:
    columns = [
        Column("Loop"),
        Column("Takes, kW", 0),
        Column("Gives, kW", 0),
        *optional(0, "Tank at the end, kWh"),
    ]
    rows = [
        (loop.name, loop.taken, loop.given, loop.level if loop.storage else None)
        for loop in (operation.record.loops if operation.name else ())
    ]
    return Table("Loop loads", columns, rows)
