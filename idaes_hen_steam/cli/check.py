"""`hen-steam check`: the audit of a stored design."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from idaes_hen_steam.cli.running import check_seconds
from idaes_hen_steam.errors import AuditError, InputError

if TYPE_CHECKING:
    from idaes_hen_steam.case.model import Case


def check(
    case: Annotated[Path, typer.Argument(metavar="CASE", help="The case file.")],
    design: Annotated[Path, typer.Argument(metavar="DESIGN.json", help="A stored design.")],
    prove: Annotated[
        float | None,
        typer.Option(metavar="S", help="Seconds in which to repeat the proof of a proved bound."),
    ] = None,
) -> None:
    """Calculate a stored design, its lower bound and its alternatives again, and list their faults."""
    from idaes_hen_steam.audit.whole import scope, unchecked
    from idaes_hen_steam.bound.claims import claim_note
    from idaes_hen_steam.design.result import Design, case_of_bound
    from idaes_hen_steam.design.storage import DESIGN_FILE, read_record
    from idaes_hen_steam.readers.case_file import load_case

    check_seconds("--prove", prove)
    problem, path = load_case(case), design / DESIGN_FILE if design.is_dir() else design
    record, alternatives = read_record(path)
    stored = Design(problem, record)
    findings, failures = stored.audit(prove), []
    for finding in findings:
        print(finding)
    if faults := len(findings) - len(unchecked(record)):
        failures.append(f"the design fails its audit, with {faults} fault{'s' * (faults > 1)}")
    elif findings:
        failures.append("the design could not be checked in full; no fault was found in the rest")
    else:
        stated = scope(record)
        verdict = "The design passes its audit" + " as far as it can be checked" * bool(stated)
        print(f"{verdict}. Total annual cost: {record.total_annual_cost:,.0f} {problem.currency_sign}/y")
        if stated:
            print(stated)
        if record.lower_bound is not None:
            bounded = case_of_bound(stored.case, record)
            print(
                f"Lower bound: {record.lower_bound:,.0f} {problem.currency_sign}/y.",
                claim_note(bounded, record, prove),
            )
            if bounded is not stored.case:
                print("It holds only for designs that keep no existing unit between two zones, as this one.")
    if broken := [name for name in alternatives if _is_broken(problem, path.with_name(name))]:
        failures.append(f"{', '.join(broken)} {'does' if len(broken) == 1 else 'do'} not pass")
    if failures:
        raise AuditError("; ".join(failures))


def _is_broken(case: "Case", path: Path) -> bool:
    """Audit an alternative and say how it went. A design may travel without its alternatives."""
    from idaes_hen_steam.audit.whole import scope
    from idaes_hen_steam.design.result import Design
    from idaes_hen_steam.design.storage import read_record

    if not path.exists():
        print(f"{path.name}: is listed as an alternative but missing, so it was not checked")
        return False
    try:
        alternative = Design(case, read_record(path)[0])
        findings = alternative.audit()
    except InputError as error:
        findings = [str(error)]
    for line in findings or ["passes" + " as far as it can be checked" * bool(scope(alternative.record))]:
        print(f"{path.name}: {line}")
    return bool(findings)
