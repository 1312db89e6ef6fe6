import json
import math
import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from design.worked_designs import CASES

from idaes_hen_steam.cli.targets import targets
from idaes_hen_steam.errors import InputError

# The problem table by hand, at 10 K: 750 kW of heating, 1000 of cooling, pinched at 150 and 140 degC.
FOUR_STREAMS = "name,Ts,Tt,cp\nA,250,40,15\nB,200,80,25\nC,20,180,20\nD,140,230,30\n"


@pytest.fixture
def paper_path():
    return CASES / "paper/scenario2.toml"


@pytest.fixture
def write(tmp_path):
    def write(content, name="streams.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return write


def test_json_is_alone_on_standard_output(write, capsys):
    targets(write(FOUR_STREAMS), min_approach=10, as_json=True)
    printed = capsys.readouterr()
    found = json.loads(printed.out)
    assert (found["hot_utility"], found["cold_utility"]) == pytest.approx((750, 1000))
    assert found["pinches"] == [{"hot": 150, "cold": 140}]
    assert "'Ts' is t_supply" in printed.err


def test_a_threshold_problem_is_called_one(write, capsys):
    targets(write("name,kind,Ts,Tt,duty\nA,hot,150,150,900\nB,cold,20,100,400"), min_approach=10)
    printed = capsys.readouterr().out
    assert "threshold problem" in printed
    assert "Least cold utility  500.0 kW" in printed


@pytest.mark.parametrize("name", ["case.toml", "case.txt"])
def test_a_case_shows_the_load_on_each_level(paper_path, write, capsys, name):
    targets(write(paper_path.read_bytes(), name), as_json=True)
    found = json.loads(capsys.readouterr().out)
    steam = {load["name"]: load["load"] for load in found["loads"] if load["is_steam"]}
    assert list(steam) == ["HPS", "MPS", "LPS"]
    assert sum(steam.values()) == pytest.approx(found["hot_utility"])
    # The cold streams need 68,600 kW and the hot ones give 56,522.
    assert found["hot_utility"] - found["cold_utility"] == pytest.approx(12078)


def test_the_option_replaces_a_cases_own_approach(paper_path, capsys):
    targets(paper_path, min_approach=0)
    assert "Minimum approach    0 K" in capsys.readouterr().out


@pytest.mark.parametrize("min_approach", [None, -1, float("nan")])
def test_a_table_needs_a_usable_approach(write, min_approach):
    with pytest.raises(InputError, match="--min-approach"):
        targets(write(FOUR_STREAMS), min_approach=min_approach)


def test_a_case_without_streams_is_refused(paper_path, write):
    head, _, rest = paper_path.read_text().partition("streams = [")
    with pytest.raises(InputError, match="streams: the case has none"):
        targets(write(head + rest.partition("\n]")[2], "case.toml"))


@pytest.mark.component
def test_no_slow_library_is_imported(paper_path):
    script = (
        "import sys, pathlib; from idaes_hen_steam.cli.targets import targets;"
        "targets(pathlib.Path(sys.argv[1]));"
        "print({'idaes', 'pyomo', 'CoolProp', 'pandas', 'numba', 'pint'} & set(sys.modules))"
    )
    run = subprocess.run(
        [sys.executable, "-c", script, paper_path], capture_output=True, text=True, check=True
    )
    assert run.stdout.splitlines()[-1] == "set()"


def printed_json(capsys, *arguments, **options):
    targets(*arguments, as_json=True, **options)
    return json.loads(capsys.readouterr().out)


# A gives 10 kW/K from 150 to 50 degC, and B takes as much from 50 to 150: each K of approach costs 10 kW.
@pytest.mark.parametrize(
    ("title", "own", "option", "needed"),
    [
        ("", (8, ""), 10, 130),
        ("", (8, 4), None, 120),
        ("dTmin,20\n", ("", ""), None, 200),
        ("dTmin,20\n", (8, ""), 6, 110),
    ],
)
def test_whose_approach_counts(write, capsys, title, own, option, needed):
    path = write(title + "name,Ts,Tt,cp,dT cont\nA,150,50,10,{}\nB,50,150,10,{}".format(*own))
    assert printed_json(capsys, path, min_approach=option)["hot_utility"] == pytest.approx(needed)


def test_each_zone_has_its_own_targets(write, capsys):
    path = write("zone,name,Ts,Tt,cp\nN,A,150,50,10\nN,B,20,40,10\nS,A,20,70,10")
    found = printed_json(capsys, path, min_approach=10)
    assert (found["hot_utility"], found["cold_utility"]) == pytest.approx((0, 300))
    assert [(z["name"], z["hot_utility"], z["cold_utility"]) for z in found["zones"]] == [
        ("N", 0, 800),
        ("S", 500, 0),
    ]
    targets(path, min_approach=10)
    assert re.search(r"kept apart +500.0 kW +800.0 kW", capsys.readouterr().out)


def test_a_tables_own_utilities_get_their_loads_and_its_forbidden_matches_a_word(write, capsys):
    rows = ["name,type,Ts,Tt,cp,forbidden", "A,H,150,50,10,B", "B,C,50,150,10,", "Steam,HU,155,155,,"]
    targets(write("\n".join(rows)), min_approach=10)
    printed = capsys.readouterr().out
    assert re.search(r"Steam +50 kW", printed)
    assert "hot enough for 50 kW" in printed
    assert "ignore the forbidden matches" in printed


def test_the_scan(write, capsys, tmp_path):
    rows = ["name,type,Ts,Tt,cp,h,price", "A,H,150,50,10,1,", "B,C,50,150,10,1,"]
    rows += ["Oil,HU,260,260,,1,100", "Brine,CU,-60,-60,,1,10"]
    plot = tmp_path / "scan.svg"
    found = printed_json(capsys, write("\n".join(rows)), approaches="20,10", plot=plot)
    narrow, wide = found["scan"]
    assert (narrow["hot_utility"], wide["hot_utility"], narrow["energy_cost"]) == pytest.approx(
        (100, 200, 11000)
    )
    # 900 kW across 10 K, and twice 100 kW across 110 to 120 K, all at 0.5 kW/(m2 K).
    assert narrow["area"] == pytest.approx(900 / 5 + 2 * 200 * math.log(120 / 110) / 10)
    assert found["cheapest_approach"] == min(found["scan"], key=lambda row: row["total_cost"])["min_approach"]
    assert "Minimum approach, K" in plot.read_text(encoding="utf-8")


def test_a_scan_sets_aside_the_approaches_that_would_make_it_flat(write, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = printed_json(capsys, write("name,Ts,Tt,cp,dT cont\nA,150,50,10,5\nB,50,150,10,5"), scan=True)[
        "scan"
    ]
    assert [row["hot_utility"] for row in found] == pytest.approx([10 * row["min_approach"] for row in found])
    assert (tmp_path / "streams-scan.svg").exists()


@pytest.mark.parametrize(
    "options", [{"approaches": "5;10"}, {"approaches": "-1"}, {"plot": Path("scan.pdf")}]
)
def test_a_scan_needs_usable_options(paper_path, options):
    with pytest.raises(InputError, match=f"--{next(iter(options))}"):
        targets(paper_path, **options)


SEASONS = """
min_approach = 10
streams = [
  { name = "A", t_supply = 150, t_target = 50, cp = 10 },
  { name = "B", t_supply = 50, t_target = 150, cp = 10 },
]
utilities = [
  { name = "oil", kind = "hot", t_supply = 200, t_target = 200, price = 100 },
  { name = "water", kind = "cold", t_supply = 10, t_target = 10, price = 10 },
]
exchangers.process = { fixed_cost = 0, area_cost = 100, area_exponent = 1, u = 1 }
exchangers.heater = { fixed_cost = 0, area_cost = 100, area_exponent = 1, u = 1 }
exchangers.cooler = { fixed_cost = 0, area_cost = 100, area_exponent = 1, u = 1 }
periods = [
  { name = "full", share = 0.5 },
  { name = "../A is off", share = 0.25, streams.A.load = 0 },
  { name = "shut", share = 0.25, load = 0 },
]
"""


def test_each_period_has_its_targets_and_the_year_their_mean(write, capsys, tmp_path):
    path = write(SEASONS, "case.toml")
    found = printed_json(capsys, path, lift="30")
    assert [(row["hot_utility"], row["cold_utility"]) for row in found["periods"]] == [
        (100, 100),
        (1000, 0),
        (0, 0),
    ]
    assert (found["hot_utility"], found["cold_utility"]) == pytest.approx((300, 50))
    targets(path)
    assert re.search(r"Mean over the year\nLeast hot utility +300.0 kW", capsys.readouterr().out)
    point = printed_json(capsys, path, approaches="10", plot=tmp_path / "scan.svg")["scan"][0]
    assert (point["hot_utility"], point["energy_cost"]) == pytest.approx((300, 300 * 100 + 50 * 10))


def test_the_curves_are_written_with_no_design(write, capsys, tmp_path):
    printed_json(capsys, write(FOUR_STREAMS), min_approach=10, out=tmp_path / "out")
    assert "Pinch, 150" in "".join(
        ElementTree.parse(tmp_path / "out/composite-curves.svg").getroot().itertext()
    )
    rows = (tmp_path / "out/curves.csv").read_text().splitlines()
    assert {"hot composite,6150,250", "cold composite,1000,20", "grand composite (shifted),0,145"} <= set(
        rows
    )
    targets(write(SEASONS, "case.toml"), out=tmp_path / "year")
    names = {path.name for path in (tmp_path / "year").iterdir()}
    assert len(names) == 9 and "grand-composite-curve-2-A-is-off.svg" in names


def test_a_lift_gives_the_most_heat_of_a_pump_and_its_power(write, capsys):
    column = write("name,kind,Ts,Tt,duty\nTop,hot,80,80,1000\nBottom,cold,100,100,1100")
    none, some = printed_json(capsys, column, min_approach=10, lift="30,40", carnot_efficiency=0.6)[
        "heat_pumps"
    ]
    assert (none["heat"], some["heat"], some["power"]) == pytest.approx((0, 1100, 1100 * 40 / 0.6 / 383.15))
    targets(CASES / "pumps/column.toml")
    assert "Heat pump at most" in capsys.readouterr().out


@pytest.mark.parametrize(
    "options", [{"lift": "4"}, {"lift": "much"}, {"carnot_efficiency": 50}, {"lift": "30", "scan": True}]
)
def test_a_pump_needs_usable_options(paper_path, options):
    with pytest.raises(InputError, match="--lift|--carnot-efficiency"):
        targets(paper_path, **options)
