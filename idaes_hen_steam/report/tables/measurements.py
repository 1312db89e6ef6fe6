"""The plant as it was measured, beside the model."""

from idaes_hen_steam.design.record import MeasuredUnit
from idaes_hen_steam.report.facts.design import Facts
from idaes_hen_steam.report.tables.table import Cells, Column, Table, optional, texts
from idaes_hen_steam.report.text import tag_order


def _measured_units(facts: Facts) -> list[MeasuredUnit]:
    return sorted(facts.record.calibration, key=lambda unit: tag_order(unit.name))


def measurements(facts: Facts) -> Table:
    """A duty's difference is a share of what was measured, and a temperature's is in kelvin."""
    columns = [
        *texts("Exchanger", "Quantity"),
        *(Column(heading, 1) for heading in ("Measured", "Reconciled", "Modelled")),
        *optional(1, "Model off by, %", "Model off by, K"),
    ]
    rows: list[Cells] = []
    for unit in _measured_units(facts):
        for key, measured in unit.measured.items():
            modelled, is_duty = unit.modelled.get(key), key == "duty"
            quantity = f"{key.replace('_', ' ').capitalize()}, {'kW' if is_duty else facts.notation.degree}"
            off = None if modelled is None else modelled - measured
            share = 100 * off / measured if is_duty and off is not None and measured else None
            figures = (measured, unit.reconciled.get(key), modelled, share, None if is_duty else off)
            rows.append((unit.name, quantity, *figures))
    return Table("Measurements", columns, rows)


def coefficients(facts: Facts) -> Table:
    """The U that each unit's measurements imply, against its clean one, and the fouling between them."""
    columns = [
        Column("Exchanger"),
        *(Column(f"{which} U, kW/(m² K)", 3) for which in ("Measured", "Clean")),
        Column("Of clean, %", 0),
        Column("Implied fouling, m² K/kW", 2),
    ]
    rows = [
        (unit.name, u, clean, *((100 * u / clean, 1 / u - 1 / clean) if clean else (None, None)))
        for unit in _measured_units(facts)
        for u, clean in [(unit.u, unit.clean_u)]
        if u
    ]
    return Table("Coefficients", columns, rows)
