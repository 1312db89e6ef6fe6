import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

from idaes_hen_steam.case import load_case
from idaes_hen_steam.cli import app
from idaes_hen_steam.cli.init import Example, init
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.readers.tables import read_stream_table


def test_a_case_from_a_table_keeps_what_it_states_and_marks_the_rest(write, tmp_path):
    path = write(
        "Zone,Stream,Type,Ts,Tt,CP,h,dT cont,Soft,Price ($/kW/y),Forbidden\n"
        'N,"Gas ""A"" \\ #1",H,250,120,15,0.1,12,yes,,Feed\n'
        "N,Brine,H,30,-5,2,,,,,\nS,Feed,C,20,90,20,1,,,,\nS,Feed,C,90,180,30,2,,,,\n,Oil,HU,260,240,,1,,,90,\n"
    )
    init(tmp_path / "new", table=path)
    case, text = (
        load_case(tmp_path / "new/case.toml"),
        (tmp_path / "new/case.toml").read_text(encoding="utf-8"),
    )
    gas, brine, feed = read_stream_table(path).streams
    assert case.streams == (gas, brine.model_copy(update={"h": 0.5}), feed)
    assert case.network.forbidden_matches == (('Gas "A" \\ #1', "Feed"),)
    assert [(u.name, u.t_supply) for u in case.utilities] == [
        ("Oil", 260),
        ("Cooling water", 20),
        ("Chilling", -25),
    ]
    figures = [
        line for line in text.splitlines() if re.match(r"[^#].*(cost|exponent|price|h|min_approach) = ", line)
    ]
    stated = [line for line in figures if "assumed" not in line]
    assert [re.search(r'name = "(\w+)', line)[1] for line in stated] == ["Gas", "Feed", "Oil"]


@settings(derandomize=True, max_examples=40, deadline=None, suppress_health_check=list(HealthCheck))
@given(
    ends=st.lists(
        st.tuples(*[st.integers(-200, 900)] * 2).filter(lambda pair: pair[0] != pair[1]),
        min_size=1,
        max_size=4,
    ),
    approach=st.integers(1, 40),
)
@pytest.mark.component
def test_every_stream_can_reach_its_target_on_the_assumed_utilities(write, tmp_path_factory, ends, approach):
    folder = tmp_path_factory.mktemp("case")
    rows = ["Ts,Tt,cp,type", *(f"{a},{b},1," for a, b in ends), "150,140,,HU"]
    init(folder, table=write("\n".join(rows)), min_approach=approach)
    case = load_case(folder / "case.toml")
    for stream in case.streams:
        sign = 1 if stream.kind == "cold" else -1
        gaps = (
            min(sign * (u.t_supply - stream.t_target), sign * (u.t_target - stream.t_supply))
            for u in case.utilities
            if u.kind != stream.kind
        )
        assert max(gaps) >= approach


def test_nothing_is_written_for_a_faulty_table_or_over_a_file(write, tmp_path):
    with pytest.raises(InputError, match="cell C2"):
        init(tmp_path / "new", table=write("name,Ts,Tt,cp\nA,250,,15"))
    assert not (tmp_path / "new").exists()
    own = write("mine", "case.toml")
    with pytest.raises(InputError, match="already exists"):
        init(tmp_path, Example.SITE)
    assert own.read_text() == "mine"


@pytest.mark.parametrize("command", [[], ["targets"], ["solve"]])
def test_the_help_shows_no_type_after_a_switch(command):
    shown = CliRunner().invoke(app, [*command, "--help"]).output
    assert "Show this message" in shown
    assert "<bool>" not in shown
