"""`hen-steam report`: the report of a stored design, without solving."""

from pathlib import Path
from typing import Annotated

import typer

from idaes_hen_steam.errors import AuditError


def report(
    case: Annotated[Path, typer.Argument(metavar="CASE", help="The case file.")],
    design: Annotated[Path, typer.Argument(metavar="DESIGN.json", help="A design stored by solve.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write into.")],
) -> None:
    """Write report.html and design.xlsx for a stored design, without solving."""
    from idaes_hen_steam.design.result import Design

    stored = Design.load(case, design)

    from idaes_hen_steam.report import write_files
    from idaes_hen_steam.report.facts.design import Facts

    page, workbook = write_files(facts := Facts(stored), out)
    print(f"Wrote {page} and {workbook}")
    if facts.faults:
        raise AuditError("\n  ".join(["The design fails its audit, and the report says so:", *facts.faults]))
