"""`hen-steam report`: the report of a stored design, without solving."""

from pathlib import Path
from typing import Annotated

import typer

from idaes_hen_steam.errors import AuditError


def report(
    case: Annotated[Path, typer.Argument(metavar="CASE", help="The case file.")],
    design: Annotated[Path, typer.Argument(metavar="DESIGN.json", help="A design stored by solve.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write into.")],
    flow_unit: Annotated[
        str | None, typer.Option(metavar="UNIT", help="Such as t/h. Without it: the case's report.flow_unit.")
    ] = None,
    pressure_unit: Annotated[
        str | None,
        typer.Option(metavar="UNIT", help="Such as barg. Without it: the case's report.pressure_unit."),
    ] = None,
) -> None:
    """Write report.html and design.xlsx for a stored design, without solving."""
    from idaes_hen_steam.design.result import Design
    from idaes_hen_steam.readers.case_file import load_case
    from idaes_hen_steam.readers.overriding import override

    problem = load_case(case)
    for key, unit in (("report.flow_unit", flow_unit), ("report.pressure_unit", pressure_unit)):
        if unit is not None:
            problem = override(problem, key, unit)
    stored = Design.load(problem, design)

    from idaes_hen_steam.report import write_files
    from idaes_hen_steam.report.facts.design import Facts

    page, workbook = write_files(facts := Facts(stored), out)
    print(f"Wrote {page} and {workbook}")
    if facts.faults:
        raise AuditError("\n  ".join(["The design fails its audit, and the report says so:", *facts.faults]))
