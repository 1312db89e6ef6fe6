import errno
import json
import subprocess
import sys

import pytest
from small_cases import ROOT

from idaes_hen_steam import load_case

CASES = ROOT / "benchmarks/cases"
COMMAND = [sys.executable, "-m", "idaes_hen_steam"]


def test_init_writes_the_papers_scenario_2_and_overwrites_nothing(run, tmp_path):
    path = tmp_path / "new" / "case.toml"
    assert run("init", path.parent)[0] == 0
    assert load_case(path) == load_case(CASES / "paper/scenario2.toml")
    path.write_text("mine")
    status, _, error = run("init", path.parent)
    assert (status, path.read_text()) == (2, "mine") and "already exists" in error
    assert run("init", path)[0] == 2


@pytest.mark.integration
def test_solve_then_check_then_check_a_tampered_design(run, tmp_path):
    case = tmp_path / "case.toml"
    case.write_text((CASES / "edge/wet_extraction.toml").read_text().replace('"C1"', '"[bold]C1"'))
    status, summary, progress = run("solve", case, "--out", tmp_path / "out", "--workers", 1)
    stored = tmp_path / "out/design.json"
    design = json.loads(stored.read_text())
    assert status == 0 and "Searching" in progress and "Searching" not in summary
    assert all(text in summary for text in ("[bold]C1", "Boiler", f"{design['total_annual_cost']:,.0f} $/y"))
    assert {"report.html", "design.xlsx"} < {path.name for path in stored.parent.iterdir()}
    assert run("check", case, stored)[0] == 0

    design["units"][0]["area"] /= 2
    stored.write_text(json.dumps(design))
    status, faults, _ = run("check", case, stored)
    assert status == 1 and design["units"][0]["name"] in faults


def test_an_unreachable_target_is_exit_3_and_writes_nothing(run, tmp_path):
    status, _, error = run("solve", CASES / "edge/unreachable.toml", "--out", tmp_path / "out")
    assert status == 3 and "C1" in error and "300" in error
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "options",
    [["--time-limit", "0"], ["--time-limit", "nan"], ["--workers", "0"], ["--nlp-solver", "nonesuch"]],
)
@pytest.mark.component
def test_a_bad_option_is_exit_2(run, tmp_path, options):
    assert run("solve", CASES / "edge/equal_cp.toml", "--out", tmp_path, *options)[0] == 2


def test_an_output_folder_that_is_a_file_is_refused_before_solving(run, tmp_path):
    (tmp_path / "taken").write_text("mine")
    status, _, error = run("solve", CASES / "edge/equal_cp.toml", "--out", tmp_path / "taken")
    assert status == 2 and "taken" in error and "Searching" not in error


@pytest.mark.component
def test_bad_input_is_refused_before_idaes_is_imported(tmp_path):
    case = tmp_path / "case.toml"
    case.write_text((CASES / "paper/scenario2.toml").read_text().replace("min_approach", "min_aproach"))
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], "solve", case, "--out", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 2 and "min_aproach" in done.stderr and "Traceback" not in done.stderr
    assert "pydantic" in imported and not imported & {"idaes", "pyomo", "CoolProp", "numba"}


@pytest.mark.parametrize(
    ("error", "status", "said"),
    [
        (ZeroDivisionError("a slip"), 5, "Traceback"),
        (OSError(errno.ENOSPC, "No space left on device", "design.json"), 4, "No space left"),
    ],
)
def test_an_unforeseen_error_and_a_full_disk_have_their_own_status(run, monkeypatch, error, status, said):
    def fail(*_):
        raise error

    monkeypatch.setattr("idaes_hen_steam.readers.case_file.load_case", fail)
    code, _, errors = run("bound", CASES / "edge/equal_cp.toml")
    assert code == status and said in errors


@pytest.mark.component
def test_bound_gives_json_and_knows_a_case_with_no_design(run):
    status, printed, progress = run("bound", CASES / "edge/equal_cp.toml", "--time-limit", 2, "--json")
    # One exchanger of 2,000 kW is best, at 73,249 $/y.
    assert (
        status == 0
        and "Proving" in progress
        and 0.995 * 73_249 < json.loads(printed)["lower_bound"] <= 73_249
    )
    assert run("bound", CASES / "edge/unreachable.toml")[0] == 3
    assert run("bound", CASES / "edge/equal_cp.toml", "--time-limit", 0)[0] == 2
