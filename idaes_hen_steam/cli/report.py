"""`hen-steam report`: the report of a stored design, without solving."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from idaes_hen_steam.errors import AuditError

if TYPE_CHECKING:
    from idaes_hen_steam.case.model import Case

FlowUnit = Annotated[
    str | None,
    typer.Option(metavar="UNIT", help="Show flows in this unit, such as t/h. Without it: the case's."),
]
PressureUnit = Annotated[
    str | None,
    typer.Option(metavar="UNIT", help="Show pressures in this unit, such as barg. Without it: the case's."),
]


def in_units(case: "Case", flow_unit: str | None, pressure_unit: str | None) -> "Case":
    """With the units that were given on the command line in its `[report]` table."""
    from idaes_hen_steam.readers.overriding import override

    for key, unit in (("report.flow_unit", flow_unit), ("report.pressure_unit", pressure_unit)):
        if unit is not None:
            case = override(case, key, unit)
    return case


def report(
    case: Annotated[Path, typer.Argument(metavar="CASE", help="The case file.")],
    design: Annotated[Path, typer.Argument(metavar="DESIGN.json", help="A design stored by solve.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write into.")],
    flow_unit: FlowUnit = None,
    pressure_unit: PressureUnit = None,
) -> None:
    """Write report.html and design.xlsx for a stored design, without solving."""
    from idaes_hen_steam.design.result import Design
    from idaes_hen_steam.readers.case_file import load_case

    stored = Design.load(in_units(load_case(case), flow_unit, pressure_unit), design)

    from idaes_hen_steam.report import write_files
    from idaes_hen_steam.report.facts.design import Facts

    page, workbook = write_files(facts := Facts(stored), out)
    print(f"Wrote {page} and {workbook}")
    if facts.faults:
        raise AuditError("\n  ".join(["The design fails its audit, and the report says so:", *facts.faults]))
