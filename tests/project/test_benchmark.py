import json
import os
import runpy
import subprocess
import sys
import tomllib

import pytest
from small_cases import ROOT

from idaes_hen_steam import load_case
from idaes_hen_steam.targets.feasibility import check_feasible


@pytest.mark.parametrize("count", [8, 160])
def test_a_generated_case_is_valid_and_within_reach_of_its_utilities(count):
    generated_case = runpy.run_path(ROOT / "benchmarks/generated.py")["generated_case"]
    case = load_case(tomllib.loads(generated_case(count)))
    check_feasible(case)
    assert [stream.kind for stream in case.streams].count("hot") == count / 2


@pytest.mark.skipif(os.name != "posix", reason="the benchmark reads memory through wait4")
@pytest.mark.integration
def test_a_run_is_measured_and_tabled_and_not_repeated(tmp_path):
    results = tmp_path / "results.jsonl"
    options = ["--suites", "cases", "--seeds", "1", "--only", "gen1"]
    command = [sys.executable, ROOT / "benchmarks/run.py", results, *options]
    (tmp_path / "idaes_hen_steam.py").write_text("raise SystemExit('not the installed package')")
    first, second = (
        subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True) for _ in range(2)
    )
    (trial,) = map(json.loads, results.read_text().splitlines())
    assert trial["cost"] == pytest.approx(154_896, rel=1e-3)  # MINLPLib's heatexch_gen1
    assert sum(trial["stages"].values()) == pytest.approx(trial["seconds"], abs=0.1)
    assert trial["moves"] > 0
    assert f"|{trial['cost']:,.0f}|" in first.stdout and first.stdout == second.stdout
