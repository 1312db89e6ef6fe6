"""`hen-steam check`: the audit of a stored design."""

from pathlib import Path
from typing import Annotated

import typer

from idaes_hen_steam.errors import AuditError


def check(
    case: Annotated[Path, typer.Argument(metavar="CASE", help="The case file.")],
    design: Annotated[Path, typer.Argument(metavar="DESIGN.json", help="A stored design.")],
) -> None:
    """Calculate a stored design again from its case, and list its faults."""
    from idaes_hen_steam.design.result import Design

    stored = Design.load(case, design)
    if faults := stored.audit():
        print(*faults, sep="\n")
        raise AuditError(f"the design fails its audit, with {len(faults)} fault{'s' * (len(faults) > 1)}")
    print(f"The design passes its audit. Total annual cost: {stored.total_annual_cost:,.0f} $/y")
    if stored.record.custom_plant:
        print("It has a steam plant that no case file describes, whose figures were taken as stated.")
