import copy
import math
import pickle
import re
from pathlib import Path

import pandas as pd
import pytest
from case_files import JUNK, REMOVE, edited, every_key
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from idaes_hen_steam.case import load_case, override
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.readers.overriding import UnknownKeyError
from idaes_hen_steam.site.states import check_steam_states

CASES = sorted((Path(__file__).parents[2] / "benchmarks" / "cases").glob("*/*.toml"))


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_benchmark_cases_load_and_round_trip(path):
    case = load_case(path)
    check_steam_states(case)
    copies = [load_case(case), load_case(case.model_dump()), pickle.loads(pickle.dumps(case))]
    assert {case, *copies} == {case}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"min_aproach": 5}, "min_aproach: unknown key; did you mean 'min_approach'"),
        ({"streams.0.CP": 5}, "streams.H1.CP: unknown key; did you mean 'cp'"),
        ({"steam.condenser.min_approach": 5}, "belongs at the top of the file"),
        ({"stages": 2}, "stages: unknown key"),
        ({"min_approach": REMOVE}, "min_approach: missing"),
        ({"min_approach": 0}, "min_approach: must be above 0"),
        ({"format": 4, "new_key": 1}, "^format: 4 is newer"),
        ({"streams.1.cp": -3}, "streams.H2.cp: must be above 0"),
        ({"streams.1.cp": True}, "streams.H2.cp: must be a number, not true"),
        ({"streams.1.cp": math.nan}, "streams.H2.cp: must be a finite number"),
        ({"streams.1.cp": "1,500"}, "streams.H2.cp: .*no thousands separator"),
        ({"streams.1.cp": "5 kW"}, "streams.H2.cp: 'kW' cannot be converted to kW/K"),
        ({"streams.1.cp": REMOVE}, "streams.H2: needs a cp or a duty"),
        ({"streams.1.name": REMOVE}, r"streams\[row 2\].name: missing"),
        ({"streams.1.name": "a\x1bb"}, "control characters"),
        ({"streams.1.duty": 100}, "streams.H2: cp 220 kW/K over 43 K gives 9460 kW"),
        ({"streams.1.kind": "cold"}, "streams.H2: its kind is cold, but it cools down"),
        ({"streams.1.t_target": 238}, "streams.H2: .*needs a duty and a kind"),
        ({"streams.1.t_target": -300}, "streams.H2.t_target: must lie between absolute zero"),
        ({"streams.1.name": "H1"}, "streams: duplicate name 'H1'"),
        ({"utilities.0.name": "LPS"}, "utilities and steam.levels: duplicate name 'LPS'"),
        ({"utilities.0.kind": "hot"}, "utilities.CW: its kind is hot, but it warms up"),
        ({"exchangers.heater.u": REMOVE}, "steam.levels.HPS.h, .*exchangers.heater.u"),
        ({"exchangers.heater.area_cost": -1}, "exchangers.heater.area_cost: must be at least 0"),
        ({"network.stages": 21}, "network.stages: must be at most 20"),
        ({"network.stages": 2.5}, "network.stages: must be a whole number"),
        ({"network.lmtd": "log"}, "network.lmtd: must be 'exact' or 'chen'"),
        ({"network.forbidden_matches": ["H1", "C2"]}, r"list of \[hot, cold\] pairs"),
        ({"network.forbidden_matches": [["H1", "c2"]]}, "nothing is named 'c2'; did you mean 'C2'"),
        ({"network.forbidden_matches": [["C2", "H1"]]}, "C2 is cold"),
        ({"steam.levels": []}, "steam.levels: needs at least one"),
        ({"steam.levels.0.pressure": 101}, "steam.levels.HPS.pressure: 101 bar is above"),
        ({"steam.levels.0.pressure": 15}, "HPS is at 15 bar too"),
        ({"steam.levels.0.pressure": {"min": 60, "max": 40}}, "HPS.pressure: min, 60 bar, is above max"),
        ({"steam.levels.0.extraction_temperature": 540}, "HPS.extraction_temperature: 540"),
        ({"steam.levels.2.extraction_temperature": REMOVE}, "isentropic_efficiency: missing.*LPS"),
        ({"steam.condenser.exhaust_quality": REMOVE}, "isentropic_efficiency: missing.*condenser"),
        ({"steam.condenser": REMOVE}, "steam.condenser: missing"),
        ({"steam.condenser.pressure": 7}, "steam.condenser.pressure: 7 bar must be below"),
        ({"steam.condenser.pressure": 0.01}, "between 0.05 and 160 bar"),
        ({"steam.deaerator.pressure": 60}, "steam.deaerator.pressure: 60 bar is above every"),
        ({"steam.boiler.temperature": 650}, "steam.boiler.temperature: must be at most 620"),
        ({"utilities.0.co2": -1}, "utilities.CW.co2: must be at least 0"),
        ({"steam.boiler.efficiency": 90}, "steam.boiler.efficiency: must be at most 1"),
        ({"steam.operating_hours": 9000}, "steam.operating_hours: must be at most 8784"),
        ({"utilities.0.price": "5 $/GJ"}, "utilities.CW.price: .* cannot be converted"),
        ({"streams": [{}] * 501}, "streams: there are 501, and the limit is 500"),
    ],
)
def test_a_fault_is_named(paper, changes, message):
    with pytest.raises(InputError, match=message):
        load_case(edited(paper, changes))


@settings(derandomize=True, max_examples=200, deadline=None, suppress_health_check=list(HealthCheck))
@given(data=st.data(), value=JUNK | st.just(REMOVE))
@pytest.mark.component
def test_any_value_anywhere_gives_a_sound_case_or_an_input_error(paper, data, value):
    key = data.draw(st.sampled_from(list(every_key(paper))))
    try:
        case = load_case(edited(paper, {key: value}))
        check_steam_states(case)
    except InputError as error:
        assert "pydantic" not in str(error)
    else:
        assert load_case(case.model_dump()) == case


def test_unusual_but_legitimate_values(paper):
    changes = {"utilities.0.price": 0, "exchangers.process.fixed_cost": 0, "exchangers.cooler.area_cost": 0}
    case = load_case(edited(paper, changes | {"streams.0.name": 101, "streams.1.duty": 9460}))
    assert (case.utilities[0].price, case.streams[0].name, case.streams[1].cp) == (0, "101", 220)


def test_streams_may_be_left_to_a_host_flowsheet(paper):
    case = load_case(edited(paper, {"streams": REMOVE, "network.forbidden_matches": [["cooler", "feed"]]}))
    assert case.streams == ()


# The factors are those of NIST Special Publication 811, appendix B.
@pytest.mark.parametrize(
    ("key", "text", "expected"),
    [
        ("steam.levels.1.pressure", "150 psig", 150 * 0.06894757 + 1.01325),
        ("steam.levels.1.pressure", "150 psia", 150 * 0.06894757),
        ("steam.levels.1.pressure", "14 bar(g)", 15.01325),
        ("steam.levels.1.pressure", "1.4 MPag", 15.01325),
        ("steam.levels.1.pressure", "1500kPa", 15),
        ("streams.0.t_supply", "599 °F", 315),
        ("streams.0.t_supply", "588.15 K", 315),
        ("min_approach", "18 degF", 10),
        ("min_approach", "10 C", 10),
        ("exchangers.process.u", "100 Btu/(h ft² °F)", 0.5678263),
        ("exchangers.process.u", "500 W m-2 K-1", 0.5),
        ("steam.boiler.efficiency", "85 %", 0.85),
        ("steam.boiler.fuel_heating_value", "20000 Btu/lb", 46520),
        ("steam.boiler.fuel_price", "227 $/t", 0.227),
        ("steam.turbine.power_price", "60 USD/MWh", 0.06),
        ("utilities.0.price", "20000 $/MW/yr", 20),
    ],
)
def test_quantities_with_units(paper, key, text, expected):
    value = load_case(edited(paper, {key: text})).model_dump()
    for step in key.split("."):
        value = value[int(step) if step.isdigit() else step]
    assert value == pytest.approx(expected, rel=1e-6)


def test_temperatures_are_converted_to_the_cases_own_unit(paper):
    case = load_case(edited(paper, {"temperature_unit": "K", "streams.0.t_supply": "100 degC"}))
    assert case.streams[0].t_supply == 373.15


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_files_as_windows_saves_them(paper_path, write, encoding):
    text = paper_path.read_text().replace("315", '"315 °C"').replace("\n", "\r\n")
    assert load_case(write(text.encode(encoding), "case.toml")) == load_case(paper_path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"format = 1\nname = oops\n", "line 2.*\n  name = oops"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x01", "not a text file"),
        (b"a = " + b"[" * 5000, "nested too deeply|not valid TOML"),
        (b"#" * (10 * 2**20 + 1), "limit of 10 MB"),
    ],
    ids=["empty", "syntax", "binary", "nested", "huge"],
)
def test_unusable_files(write, content, message):
    with pytest.raises(InputError, match=message):
        load_case(write(content, "case.toml"))


def test_sources_that_are_no_case(tmp_path, write):
    for source, message in (
        (tmp_path, "is a folder"),
        (tmp_path / "absent.toml", "absent.toml: no such file"),
        (write("name,Ts,Tt,cp"), "is a stream table"),
        (42, "not int"),
    ):
        with pytest.raises(InputError, match=message):
            load_case(source)


TABLE = "name,type,Ts (K),Tt (K),cp,price\nH1,,400,300,2,\nC.1,,300,350,3,\nWater,CU,280,290,,7\n"


def test_a_table_is_found_beside_its_case_file(paper_path, write):
    write(TABLE)
    text = re.sub(r"(?s)streams = \[.*?\n\]", 'streams = "streams.csv"', paper_path.read_text())
    case = load_case(write(text, "case.toml"))
    assert [(s.name, s.t_supply, round(s.duty, 9)) for s in case.streams] == [
        ("H1", 126.85, 200),
        ("C.1", 26.85, 150),
    ]
    assert [utility.name for utility in case.utilities] == ["CW"]
    assert "not used, as the case lists its own: Water" in case.notes[-1]
    assert load_case(case).notes == case.notes
    assert load_case(case.model_dump()) == case


def test_a_case_without_utilities_takes_the_tables(paper, write):
    case = load_case(edited(paper, {"utilities": REMOVE}), streams=write(TABLE))
    assert [(u.name, u.kind, u.t_supply, u.price) for u in case.utilities] == [("Water", "cold", 6.85, 7)]


def test_streams_from_a_dataframe(paper_path):
    frame = pd.DataFrame({"Ts": [200, 20], "Tt": [100, 70], "cp": [2, None], "Q (MW)": [None, 1]}, ["a", "b"])
    streams = load_case(paper_path, streams=frame).streams
    assert [(s.name, s.kind, s.duty) for s in streams] == [("a", "hot", 200), ("b", "cold", 1000)]


def test_override_changes_one_value_of_any_source(paper, paper_path):
    before = copy.deepcopy(paper)
    for source in (paper, paper_path, load_case(paper)):
        for key, position, value in (
            ("streams.H2.cp", "streams.1.cp", 100),
            ("streams.H2.t_supply", "streams.1.t_supply", 250),
            ("steam.levels.LPS.pressure", "steam.levels.2.pressure", {"min": 7, "max": 9}),
            ("steam.turbine.power_price", "steam.turbine.power_price", "0.05"),
            ("utilities.CW.h", "utilities.0.h", 2),
        ):
            assert override(source, key, value) == load_case(edited(paper, {position: value}))
    assert paper == before


def test_override_keeps_what_was_stated(paper, write):
    case = load_case(paper, streams=write(TABLE))
    assert override(override(case, "min_approach", 5), "streams.C.1.t_target", "400 K").streams[
        1
    ].duty == pytest.approx(300)
    by_duty = override(case, "streams.H1.duty", 50)
    assert override(by_duty, "streams.H1.t_supply", 300).streams[0].duty == 50
    assert by_duty.notes == case.notes


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("steam.turbine.powerprice", "did you mean 'power_price'"),
        ("streams.H9.cp", "streams has no 'H9'"),
        ("streams.H1", "whole row"),
        ("min_approach.x", "no keys under it"),
        ("temperature_unit", "cannot be changed alone"),
    ],
)
def test_override_names_an_unknown_key(paper, key, message):
    with pytest.raises(UnknownKeyError, match=message):
        override(paper, key, 1)


# From steam tables: water boils at 311.0 degC at 100 bar, and at 170.4 degC at 8 bar.
@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"steam.levels.2.extraction_temperature": 160}, "LPS.extraction_temperature: .* boils at 170.4"),
        ({"steam.levels.0.extraction_temperature": 525}, "HPS.* would gain enthalpy"),
        ({"steam.levels.0.extraction_temperature": 350}, "HPS.* would lose entropy"),
        ({"steam.levels.2.pressure": {"min": 7, "max": 14}}, "LPS.* at 14 bar .* would lose entropy"),
        ({"steam.condenser.exhaust_quality": 0.7}, "exhaust_quality.* would lose entropy"),
        (
            {
                "steam.boiler.temperature": 305,
                "steam.levels": [{"name": "S", "pressure": 8, "extraction_temperature": 200}],
            },
            "steam.boiler.temperature: .* boils at 311.0",
        ),
    ],
)
def test_impossible_steam_states(paper, changes, message):
    case = load_case(edited(paper, changes))
    with pytest.raises(InputError, match=message):
        check_steam_states(case)
