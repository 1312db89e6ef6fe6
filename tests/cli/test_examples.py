"""Every command on every example. The solver runs once for each, and the studies are given that design."""

import csv
import json
from importlib import import_module

import pytest

from idaes_hen_steam import Design, load_case
from idaes_hen_steam.cli.init import Example
from idaes_hen_steam.errors import NoDesignFound


def statuses(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return [row["status"] for row in csv.DictReader(file)]


@pytest.mark.integration
@pytest.mark.parametrize("example", Example)
def test_every_command(example, run, tmp_path, monkeypatch):
    import_module("CoolProp.CoolProp")  # Or `solve` would load it its own way for all later tests.
    monkeypatch.chdir(tmp_path)
    assert run("init", ".", "--example", example)[0] == 0
    if example == "table":
        assert run("init", ".", "--from", "streams.csv")[0] == 0
    case, stored = load_case("case.toml"), "out/design.json"
    assert run("solve", "case.toml", "--out", "out", "--workers", 1, "--prove", 0.2)[0] == 0
    design = Design.load(case, stored)
    for command in (
        ("check", "case.toml", stored),
        ("report", "case.toml", stored, "--out", "again"),
        ("targets", "case.toml", "--out", "targets"),
    ):
        assert run(*command)[0] == 0, command
    status, printed, _ = run("rate", "case.toml", stored, "--json")
    assert status == 0 and "shortfall" in printed
    status, printed, _ = run("bound", "case.toml", "--time-limit", 1, "--json")
    assert status == 0 and json.loads(printed)["lower_bound"] <= design.total_annual_cost

    def the_same_design(case, **_):
        if Design(case, design.record).audit():
            raise NoDesignFound("not with this design")
        return Design(case, design.record)

    monkeypatch.setattr("idaes_hen_steam.studies.running.call_isolated", lambda task, give_up: task())
    monkeypatch.setattr("idaes_hen_steam.studies.running._synthesize", the_same_design)
    assert run("sweep", "case.toml", "--set", "name=a", "--out", "sweep")[0] == 0
    (folder,) = (tmp_path / "sweep").glob("at_*")
    assert statuses(tmp_path / "sweep/sweep.csv") == ["designed"]
    assert run("check", folder / "case.toml", folder / "design.json")[0] == 0
    status, _, error = run("front", "case.toml", "--points", 2, "--out", "front")
    assert (status, "no CO2" in error) == (2, True) if not design.record.co2 else status in (0, 3)
    status, printed, error = run("projects", "case.toml", "--out", "projects")
    assert (
        (status == 0 and "Project" in printed) if case.existing else (status == 2 and "[existing]" in error)
    )
