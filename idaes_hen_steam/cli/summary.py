"""A design as text on standard output."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table

from idaes_hen_steam.design.plant_record import SteamState
from idaes_hen_steam.design.record import DesignRecord
from idaes_hen_steam.design.result import Design

# Wide enough that no table is cut where the output is a file.
_WIDTH = 400


def print_summary(design: Design) -> None:
    console = Console(markup=False, highlight=False, emoji=False, width=_WIDTH)
    record, degrees = design.record, design.case.temperature_unit
    if design.case.name:
        console.print(design.case.name, style="bold")
    parts = {
        "Exchangers": _units(record, degrees),
        "Steam": _steam(record.steam, degrees) if record.steam and record.steam.boiler_flow else None,
        "Costs": _costs(record),
        "Alternatives": _alternatives(design) if design.alternatives else None,
    }
    for title, table in parts.items():
        if table is not None:
            console.print(f"\n{title}", style="bold")
            console.print(table)
        if title == "Steam" and record.steam:
            console.print(_plant(record.steam))
    console.print(
        f"\nTotal annual cost: {design.total_annual_cost:,.0f} $/y. The audit passed.", style="bold"
    )
    if design.gap is None:
        console.print("No rigorous lower bound is known for this case.")
    else:
        console.print(f"No design costs less than {design.lower_bound:,.0f} $/y (gap {design.gap:.1%}).")
    for warning in design.warnings:
        console.print(f"Warning: {warning}")


def _table(names: Sequence[str], figures: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading in (*names, *figures):
        table.add_column(heading, justify="left" if heading in names else "right")
    for row in rows:
        table.add_row(*row)
    return table


def _units(record: DesignRecord, degrees: str) -> Table:
    def share(name: str, fraction: float) -> str:
        return name if fraction > 0.9995 else f"{name} ({fraction:.0%})"

    rows = (
        (
            unit.name,
            share(unit.hot, unit.hot_fraction),
            share(unit.cold, unit.cold_fraction),
            str(unit.position),
            f"{unit.duty:,.1f}",
            f"{unit.area:,.1f}",
            f"{unit.hot_in:.1f} > {unit.hot_out:.1f}",
            f"{unit.cold_in:.1f} > {unit.cold_out:.1f}",
        )
        for unit in record.units
    )
    return _table(
        ("Unit", "Hot", "Cold"), ("Position", "kW", "m2", f"Hot {degrees}", f"Cold {degrees}"), rows
    )


def _steam(steam: SteamState, degrees: str) -> Table:
    rows = (
        (
            level.name,
            f"{level.pressure:.2f}",
            f"{level.temperature:.1f}",
            f"{level.duty:,.1f}",
            *(f"{flow:.3f}" for flow in (level.extraction_flow, level.spray_flow, level.flow)),
        )
        for level in steam.levels
    )
    return _table(("Level",), ("bar", degrees, "kW", "Extracted kg/s", "Spray kg/s", "Condensed kg/s"), rows)


def _plant(steam: SteamState) -> str:
    if not steam.boiler_flow:
        return "\nNo steam is used, so the boiler and turbine are not built."
    flows = {
        "Boiler": steam.boiler_flow,
        "exhaust": steam.exhaust_flow,
        "to the deaerator": steam.deaerator_steam_flow,
    }
    listed = ", ".join(f"{name} {flow:.3f} kg/s" for name, flow in flows.items() if flow)
    return f"{listed}; fuel {steam.fuel_flow:.4f} kg/s; power {steam.power:,.0f} kW"


def _costs(record: DesignRecord) -> Table:
    items = record.costs.model_dump() | {"power_revenue": -record.costs.power_revenue}
    rows = ((item.replace("_", " ").capitalize(), f"{cost:,.0f}") for item, cost in items.items() if cost)
    return _table(("Item",), ("$/y",), rows)


def _alternatives(design: Design) -> Table:
    rows = (
        (
            str(number),
            str(len(other.record.units)),
            f"{other.total_annual_cost:,.0f}",
            f"{other.total_annual_cost - design.total_annual_cost:+,.0f}",
        )
        for number, other in enumerate(design.alternatives, start=1)
    )
    return _table(("Alternative",), ("Exchangers", "$/y", "Over the best"), rows)
