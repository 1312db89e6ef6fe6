"""`hen-steam check` and `Design.audit()`: the claims of a design, and what is stored beside it."""

import json
import shutil
from pathlib import Path

import pytest
from design.worked_designs import CASES, as_record, steam_example, stored_case, work_out

from idaes_hen_steam.bound.claims import lower_bound
from idaes_hen_steam.case.tolerances import is_proved
from idaes_hen_steam.cli.check import check
from idaes_hen_steam.design.result import Design
from idaes_hen_steam.errors import AuditError, InputError

CASE, DESIGN = steam_example()
CASE_FILE = CASES / "edge" / "phase_change.toml"


def findings(**changes):
    return "\n".join(Design(CASE, as_record(DESIGN | changes)).audit())


def test_a_false_bound_is_refused():
    bound = lower_bound(CASE)
    too_high = (bound + DESIGN["total_annual_cost"]) / 2
    assert findings(lower_bound=bound) == findings(lower_bound=0.5 * bound) == ""
    assert f"cannot be confirmed: it works out at {bound:,.0f}" in findings(lower_bound=too_high)
    assert "cannot be confirmed" in findings(lower_bound=DESIGN["total_annual_cost"], status="optimal")
    assert "no case file describes" in findings(lower_bound=bound, custom_plant=True)


# What release 0.1 stored for these cases.
@pytest.mark.parametrize(
    ("name", "matches", "bound"),
    [
        ("edge/only_cold", [("LPS", "C1", 2, 10352), ("MPS", "C1", 0, 5648)], 2017670.9216182155),
        ("edge/cold_condensate", [("LPS", "C1", 0, 11250), ("H1", "CW", 2, 2100)], 1038807.8911266625),
    ],
)
def test_a_released_bound_still_passes(name, matches, bound):
    case = stored_case(name)
    assert Design(case, as_record(work_out(case, matches) | {"lower_bound": bound})).audit() == []


def test_optimal_can_be_reached():
    case = stored_case("edge/only_hot")
    design, bound = work_out(case, [("H1", "CW", 2, 1800)]), lower_bound(case)
    assert is_proved(design["total_annual_cost"], bound)
    assert Design(case, as_record(design | {"status": "optimal", "lower_bound": bound})).audit() == []


def test_what_counts_as_proved():
    pairs = [(1000, 999.1), (-1000, -1000.9), (1000, 998.9), (-1000, -1001.1), (1000, None)]
    assert [is_proved(*pair) for pair in pairs] == [True, True, False, False, False]


def store(folder, *alternatives, **changes):
    return Design(CASE, as_record(DESIGN | changes), map(as_record, alternatives)).save(folder)


def test_released_design_passes_with_its_bound_and_its_alternative(tmp_path, capsys):
    folder = shutil.copytree(Path(__file__).parent / "data" / "format-1", tmp_path / "result")
    assert json.loads((folder / "design.json").read_text())["lower_bound"]
    check(folder / "case.toml", folder)
    said = capsys.readouterr().out
    assert all(part in said for part in ("passes its audit.", "is confirmed", "alternative-1.json: passes"))


def test_broken_alternatives_fail_and_a_missing_one_is_named(tmp_path, capsys):
    path = store(tmp_path, DESIGN, DESIGN | {"total_annual_cost": 1}, DESIGN, DESIGN)
    (tmp_path / "alternative-1.json").unlink()
    (tmp_path / "alternative-3.json").write_text("{")
    with pytest.raises(AuditError, match="^alternative-2.json, alternative-3.json do not pass$"):
        check(CASE_FILE, path)
    said = capsys.readouterr().out
    assert "alternative-1.json: is listed as an alternative but missing" in said
    assert "alternative-2.json: total_annual_cost is 1 " in said
    assert "cannot be read as JSON" in said and "alternative-4.json: passes" in said


def test_a_design_may_travel_without_its_alternatives(tmp_path, capsys):
    path = store(tmp_path, DESIGN)
    (tmp_path / "alternative-1.json").unlink()
    check(CASE_FILE, path)
    assert "missing, so it was not checked" in capsys.readouterr().out


def test_passes_is_said_only_of_what_was_checked(tmp_path, capsys):
    check(CASE_FILE, store(tmp_path, custom_plant=True))
    said = capsys.readouterr().out
    assert "as far as it can be checked" in said and "taken as stated" in said
    with pytest.raises(AuditError, match="could not be checked in full"):
        check(CASE_FILE, store(tmp_path, unchecked=["H2"]))
    said = capsys.readouterr().out
    assert "H2: could not be checked" in said and "passes" not in said


def test_a_proof_is_repeated_only_when_asked(tmp_path, capsys):
    path = store(tmp_path, lower_bound=1.001 * lower_bound(CASE), bound_kind="proved")
    check(CASE_FILE, path)
    assert "The proved lower bound is not confirmed" in capsys.readouterr().out
    with pytest.raises(InputError, match="--prove"):
        check(CASE_FILE, path, prove=-1)
