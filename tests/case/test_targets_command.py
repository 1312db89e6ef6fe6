import json
import subprocess
import sys

import pytest

from idaes_hen_steam.cli.targets import targets
from idaes_hen_steam.errors import InputError

# The problem table by hand, at 10 K: 750 kW of heating, 1000 of cooling, pinched at 150 and 140 degC.
FOUR_STREAMS = "name,Ts,Tt,cp\nA,250,40,15\nB,200,80,25\nC,20,180,20\nD,140,230,30\n"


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
