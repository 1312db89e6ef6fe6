"""Fronts, and designs carried from point to point, with solvers whose answers are known."""

import random
from concurrent.futures import Executor, Future
from itertools import pairwise, permutations

import pytest
import tomli_w
import typer
from report.routed_designs import retrofit_design, routed
from report.sample_designs import changed
from typer.testing import CliRunner

from idaes_hen_steam.case import load_case, override
from idaes_hen_steam.cli.check import check
from idaes_hen_steam.cli.front import front as front_command
from idaes_hen_steam.design.result import Design
from idaes_hen_steam.errors import InfeasibleError, InputError
from idaes_hen_steam.studies import running
from idaes_hen_steam.studies.front import front
from idaes_hen_steam.studies.sweeping import sweep

pytestmark = pytest.mark.component

FREE_OF_CHARGE = {"fixed_cost": 0, "area_cost": 0, "area_exponent": 1, "u": 1}
# A kW from the heat pump in place of gas costs 90 $/y more and avoids 1.5 t/y: 60 $/t.
CASE = {
    "min_approach": 10,
    "streams": [{"name": "C", "t_supply": 20, "t_target": 70, "cp": 20}],
    "utilities": [
        {"name": "Gas", "kind": "hot", "t_supply": 200, "t_target": 200, "price": 100, "co2": 2},
        {"name": "Pump", "kind": "hot", "t_supply": 90, "t_target": 90, "price": 190, "co2": 0.5},
    ],
    "network": {"superstructure": "free"},
    "exchangers": dict.fromkeys(("process", "heater", "cooler"), FREE_OF_CHARGE),
    "carbon": {"price": 10, "limit": 1},
}


class Inline(Executor):
    """Runs each point here and now, with no process of its own."""

    def submit(self, _, task, *__):
        future = Future()
        future.set_result(task())
        return future


def heated(case, pump):
    rows = [row for row in [("P", "Pump", "C", pump), ("G", "Gas", "C", 1000 - pump)] if row[3] > 1e-9]
    design = routed(case, rows, {"C": [row[0] for row in rows]}, capital=0)
    costs = design.record.costs.model_copy(update={"carbon": case.carbon.price * design.record.co2})
    return changed(design, costs=costs, total_annual_cost=costs.total)


def cheapest(case, **_):
    limit = 2000 if case.carbon.limit is None else case.carbon.limit
    return heated(case, 1000 if case.carbon.price > 60 else (2000 - limit) / 1.5)


def solved_by(monkeypatch, solver):
    monkeypatch.setattr(running, "_synthesize", solver)
    return {"executor": Inline()}


def test_front_runs_from_the_cheapest_design_to_the_least_co2(tmp_path, monkeypatch):
    table = front(CASE, tmp_path, points=4, **solved_by(monkeypatch, cheapest))
    assert table["co2"].tolist() == pytest.approx([2000, 1500, 1000, 500])
    assert table["total_annual_cost"].tolist() == pytest.approx([120e3, 145e3, 170e3, 195e3])
    assert table["cost_per_tonne"].tolist()[1:] == pytest.approx([60] * 3)
    assert table["mean_cost_per_tonne"].tolist()[1:] == pytest.approx([60] * 3)
    assert (tmp_path / "front.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "front.csv").read_text().startswith("carbon.limit,status,co2,total_annual_cost")
    stored = list(tmp_path.glob("*/design.json"))
    assert len(stored) == 4 + 1
    assert load_case(next(tmp_path.glob("at_least_co2_*/case.toml"))).carbon.limit == 500
    for path in stored:
        check(path.with_name("case.toml"), path)


@pytest.mark.parametrize("seed", range(3))
def test_no_point_is_dominated_however_poor_the_search_and_the_front_resumes(tmp_path, monkeypatch, seed):
    rng = random.Random(seed)

    def poor(case, **_):
        if case.carbon.price > 60:
            return cheapest(case)
        if case.carbon.limit and rng.random() < 0.3:
            raise InfeasibleError("none found in time")
        needed = 300 if case.carbon.limit is None else (2000 - case.carbon.limit) / 1.5
        return heated(case, min(needed + rng.choice([0, 100, 400]), 1000))

    table = front(CASE, tmp_path, **solved_by(monkeypatch, poor))
    assert set(table["status"]) == {"designed"} and any(table["reason"])
    points = list(zip(table["total_annual_cost"], table["co2"], strict=True))
    assert not any(a != b and a[0] <= b[0] and a[1] <= b[1] for a, b in permutations(points, 2))
    assert all(table["co2"][1:] <= table["carbon.limit"][1:] + 1e-9)
    assert front(CASE, tmp_path, **solved_by(monkeypatch, None)).equals(table)


def test_front_keeps_its_limits_when_its_first_point_took_a_cheaper_design(tmp_path, monkeypatch):
    def solver(case, **_):
        design = cheapest(case)
        return design if case.carbon.limit or case.carbon.price > 60 else dearer_by_a_unit(design)

    def dearer_by_a_unit(design):
        rows = [(name, "Gas", "C", 250) for name in "ABCD"]
        record = routed(design.case, rows, {"C": list("ABCD")}, capital=0).record
        return changed(design, units=record.units, routes=record.routes)

    def charged(case, **_):
        design = solver(case)
        costs = design.record.costs.model_copy(update={"exchangers": 3e4 * len(design.record.units)})
        return changed(design, costs=costs, total_annual_cost=costs.total)

    case = override(CASE, "exchangers.heater.fixed_cost", 3e4)
    table = front(case, tmp_path, points=4, **solved_by(monkeypatch, charged))
    assert table["reason"][0] == "found at carbon.limit = 1500.0"
    assert front(case, tmp_path, points=4, **solved_by(monkeypatch, None)).equals(table)


def test_front_is_one_point_where_nothing_is_cleaner(tmp_path, monkeypatch):
    table = front(override(CASE, "carbon.price", 70), tmp_path, **solved_by(monkeypatch, cheapest))
    assert table["co2"].tolist() == [500]


def test_front_of_an_impossible_case_gives_the_cause(tmp_path):
    with pytest.raises(InfeasibleError, match="carbon.limit = none.*C"):
        front(override(CASE, "streams.C.t_target", 400), tmp_path, executor=Inline())


@pytest.mark.parametrize(
    ("co2", "options", "cause"),
    [
        (0, [], "no CO2.*utilities.co2"),
        (1, ["--points", "1"], "from 2 to"),
        (1, ["--out", "x" * 300], "too long|cannot be"),
    ],
)
def test_command_refuses_before_any_work(tmp_path, monkeypatch, co2, options, cause):
    monkeypatch.chdir(tmp_path)
    utilities = [row | {"co2": co2} for row in CASE["utilities"]]
    (tmp_path / "case.toml").write_text(tomli_w.dumps(CASE | {"utilities": utilities}))
    app = typer.Typer()
    app.command()(front_command)
    with pytest.raises(InputError, match=cause):
        CliRunner().invoke(app, ["case.toml", "--out", "out", *options], catch_exceptions=False)
    assert [path.name for path in tmp_path.iterdir()] == ["case.toml"]


def test_larger_allowance_never_comes_out_dearer(tmp_path, monkeypatch):
    retrofit = retrofit_design()

    def lucky_at_two(case, **_):
        before = retrofit.record.before
        lucky = case.existing.max_changes == 2
        return Design(case, retrofit.record if lucky else before.model_copy(update={"before": before}))

    values = {"existing.max_changes": [3, 0, 1, 2]}
    table = sweep(retrofit.case, values, tmp_path, **solved_by(monkeypatch, lucky_at_two))
    assert table["saving"].tolist() == pytest.approx([33042.3, 0, 0, 33042.3])
    assert table["reason"].tolist() == ["found at existing.max_changes = 2", "", "", ""]
    folder = tmp_path / table["folder"][0]
    stored = Design.load(folder / "case.toml", folder)
    assert (stored.case.existing.max_changes, stored.audit()) == (3, [])
    assert [other.total_annual_cost for other in stored.alternatives] == [67000]


def test_no_design_is_carried_to_another_price_however_near(tmp_path, monkeypatch):
    case = override(load_case(CASE), "carbon.limit", None)
    table = sweep(
        case, {"utilities.Gas.price": [100, 100.0001]}, tmp_path, **solved_by(monkeypatch, cheapest)
    )
    assert [b - a for a, b in pairwise(table["total_annual_cost"])] == pytest.approx([0.1])
