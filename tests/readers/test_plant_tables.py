"""Tables as plants and other pinch tools keep them: with approaches, zones, segments and utilities."""

import csv
import io
import zipfile
from itertools import accumulate, pairwise

import pytest
from case_files import REMOVE, edited, workbook
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from idaes_hen_steam.case import load_case
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.readers.tables import read_stream_table

HEADER = ["Stream", "Ts", "Tt", "CP"]
PLAIN = "Stream,Ts,Tt,CP\nA,250,40,15\nB,20,180,20\n"
ROWS = [HEADER, ["A", 250, 40, 15], ["B", 20, 180, 20]]


def with_column(label, first, second):
    return f'Stream,Ts,Tt,CP,"{label}"\nA,250,40,15,{first}\nB,20,180,20,{second}\n'


@pytest.mark.parametrize(
    "label",
    [
        *("ΔT cont (K)", "ΔTcont", "dt_cont", "DT contribution [°C]", "?T cont", "T cont", "ΔTmin/2"),
        *("Approach", "Individual ΔT", "ΔTmin contribution", "Temperature shift", "Delta T contrib."),
    ],
)
def test_a_streams_own_approach(read, label):
    assert [s.approach for s in read(with_column(label, 7.5, "")).streams] == [7.5, None]


def test_an_approach_is_a_difference_in_the_unit_of_the_temperatures(read):
    assert read("Stream,Ts (°F),Tt,CP,dT cont\nA,250,40,15,9").streams[0].approach == pytest.approx(5)


def test_a_row_of_units_may_be_for_optional_columns_alone(read):
    (stream,) = read("Stream,Ts,Tt,CP,h,dT cont\n,,,,W/m2K,°F\nA,250,40,3,500,9").streams
    assert (stream.h, stream.approach) == pytest.approx((0.5, 5))


def test_in_may_lead_to_a_unit(read):
    (stream,) = read("Stream,Ts,Tt,Enthalpy in MW,h in W/m2K\nA,250,40,3,500").streams
    assert (stream.duty, stream.h) == (3000, 0.5)


def test_a_column_of_minimum_approaches(read):
    for cells in ((12, 12), (12, "")):
        table = read(with_column("dT_min", *cells))
        assert (table.min_approach, [s.approach for s in table.streams]) == (12, [None, None])
    table = read(with_column("dT_min", 12, 20))
    assert (table.min_approach, [s.approach for s in table.streams]) == (None, [6, 10])


@pytest.mark.parametrize(
    "content",
    [
        "DTmin,10,,\n" + PLAIN,
        "Tmin,10\n" + PLAIN,
        "Minimum approach temperature (ΔTmin):,,10,°C\n" + PLAIN,
        "ΔTmin (°F),18\n" + PLAIN.replace("Ts", "Ts (C)"),
        "HRAT,K,10\n" + PLAIN,
        "Unit 200 at a ΔTmin of 10 K\n" + PLAIN,
        "# dTmin = 10\n" + PLAIN,
        "ΔTmin\n10\n" + PLAIN,
        PLAIN + "\nΔT min,10,K\n",
        PLAIN + "dTmin=10 K\n",
        "Stream,Ts,Tt,CP,,ΔTmin,10\nA,250,40,15,,Hours,8000\nB,20,180,20\n",
        "Stream,Ts,Tt,CP,,,\nA,250,40,15,,,\nB,20,180,20,,ΔTmin,10\n",
        {"Settings": [["Name", "Value"], ["Minimum approach", 10]], "Streams": ROWS},
        {"Weather": [["Tmin", -12], ["ΔTmin", 10]], "Streams": ROWS},
        {"Options": [["DT_CONT", 5]], "Streams": ROWS},
        {"Scan": [["ΔTmin", "Cost"], [5, 9], [20, 8]], "Streams": [["ΔTmin", 10], *ROWS]},
    ],
)
def test_a_stated_minimum_approach(read, content):
    table = read(content)
    assert (table.min_approach, len(table.streams)) == (pytest.approx(10), 2)


def test_no_approach_is_chosen_among_several(read):
    table = read("ΔTmin,10\nEMAT,3\n" + PLAIN)
    assert table.min_approach is None
    assert "10 K in cell A1, 3 K in cell A2" in "".join(table.notes)


@pytest.mark.parametrize(
    ("label", "cells"),
    [
        ("Soft?", ("yes", "no")),
        ("is_soft", ("TRUE", "")),
        ("Soft", ("✓", "-")),
        ("Hard", ("no", "")),
        ("Target", ("soft", "hard")),
        ("Constraint", ("Soft", "")),
        ("Type", ("hot (soft)", "cold")),
    ],
)
def test_a_soft_stream(read, label, cells):
    assert [s.soft for s in read(with_column(label, *cells)).streams] == [True, False]


@pytest.mark.parametrize(
    ("label", "cells"),
    [("Include", ("x", "")), ("Active", ("", 0)), ("Exclude", ("", "x")), ("Status", ("on", "off"))],
)
def test_a_row_that_is_switched_off_is_left_out(read, label, cells):
    assert [s.name for s in read(with_column(label, *cells)).streams] == ["A"]


@pytest.mark.parametrize(
    ("label", "cells"),
    [("Zone", "NNS"), ("Process Zone", ("N", "", "S")), ("Subsystem", "NNS"), ("Plant", "NNS")],
)
def test_one_name_in_two_zones_is_two_streams(read, label, cells):
    rows = [f"{label},Stream,Ts,Tt,CP", "{},A,90,80,1", "{},B,20,30,1", "{},A,80,70,1"]
    streams = read("\n".join(rows).format(*cells)).streams
    assert [(s.name, s.zone, s.curve) for s in streams] == [
        ("A (N)", "N", None),
        ("B", "N", None),
        ("A (S)", "S", None),
    ]


def test_a_zone_may_use_a_name_twice(read):
    streams = read("Zone,Stream,Ts,Tt,CP\nN,Whey,80,9,1\nN,Whey,40,80,1").streams
    assert [(s.name, s.kind) for s in streams] == [("Whey (1)", "hot"), ("Whey (2)", "cold")]


@pytest.mark.parametrize("names", ["VVV", ("V", "", "")])
def test_segments_with_a_change_of_phase(read, names):
    text = (
        "Stream,Ts,Tt,CP,Q,h,dT cont,Soft\n{},160,118,5,,0.2,4,yes\n{},118,118,,1500,2,,\n{},118,50,10,,0.8,,"
    )
    (stream,) = read(text.format(*names)).streams
    assert stream.curve == ((160, 0), (118, 210), (118, 1710), (50, 2390))
    assert (stream.h, stream.approach, stream.soft) == ((0.2, 2, 0.8), 4, True)


def test_segments_that_differ_in_their_approach_keep_it(read):
    streams = read("Stream,Ts,Tt,CP,dT cont\nV,160,118,5,10\nV,118,50,10,3").streams
    assert [(s.name, s.approach, s.duty) for s in streams] == [("V (1)", 10, 210), ("V (2)", 3, 680)]


@settings(derandomize=True, max_examples=60, deadline=None, suppress_health_check=list(HealthCheck))
@given(
    data=st.data(),
    pieces=st.lists(st.tuples(st.integers(1, 40), st.integers(1, 999)), min_size=2, max_size=6),
    sign=st.sampled_from([1, -1]),
)
def test_segments_join_in_any_order(read, data, pieces, sign):
    temperatures = list(accumulate((sign * span for span, _ in pieces), initial=300))
    rows = [["S", *ends, duty] for ends, (_, duty) in zip(pairwise(temperatures), pieces, strict=True)]
    text = io.StringIO()
    csv.writer(text).writerows(
        [["Stream", "Ts", "Tt", "Q"], *data.draw(st.permutations([*rows, ["Other", 9, 8, 1]]))]
    )
    curve = next(s.curve for s in read(text.getvalue()).streams if s.name == "S")
    assert curve == tuple(zip(temperatures, accumulate((duty for _, duty in pieces), initial=0), strict=True))


def test_a_latent_heat_gives_the_duty_at_one_temperature(read):
    text = "Stream,Type,Ts,Tt,F (kg/s),Cp (kJ/kg K),λ (kJ/kg)\nA,hot,90,80,2,3,-\nB,cold,70,70,2,-,900"
    assert [s.duty for s in read(text).streams] == [60, 1800]


# Each holds the streams of PLAIN, among other things.
@pytest.mark.parametrize(
    "content",
    [
        "id,input_temperature,output_temperature,heat_flow\nA,250,40,3150\nB,20,180,3200",
        "Stream,T_start,T_target,Q_dot\nA,250,40,3150\nB,20,180,3200",
        "Stream,Supply temperature,Target temperature,Heat capacity flow rate,Heat load\n,θs,Tt,CP,ΔH\n"
        "[-],[K],[K],[MW/K],[MW]\nA,523.15,313.15,0.015,3.15\nB,293.15,453.15,0.02,3.2",
        "Stream,Supply,Target,Duty\n,Ts,Tt,Φ\nA,250,40,3150\nB,20,180,3200",
        "Stream,Supply,Target,Duty\n,K,K,MW\n,Ts,Tt,Q\nA,523.15,313.15,3.15\nB,293.15,453.15,3.2",
        "Stream,Supply,Target,Duty\n,Ts (K),Tt (K),Q (MW)\nA,523.15,313.15,3.15\nB,293.15,453.15,3.2",
        "Stream,Ts,Tt,CP,Ts*,Tt*,ΔT,Hours,Qty\nA,250,40,15,245,35,210,8000,1\nB,20,180,20,25,185,-160,8000,1",
        PLAIN + "\nItem,Fixed,Per m2,Exponent\nShell,7200,310,0.8\nPlate,100,50,0.9",
        PLAIN + "Cost data\nShell,7200\nPlate,100",
        PLAIN + "\nEconomics\nItem,a,b,c\nShell,7200,310,0.8\n\nSteam,120",
        PLAIN + "\nFixed cost,7200\nInterest rate,8%\nHot utility,750,kW\nPinch temperature,150,140",
        "Stream,Ts,Tt,CP\nA,250,40,15\n\nCosts\nShell,7200\n\nCold streams\nB,20,180,20",
        "Hot streams,,,,,Cold streams,,,\nName,Ts,Tt,CP,,Name,Ts,Tt,CP\nA,250,40,15,,B,20,180,20",
        "Name,Ts,Tt,CP,,Utility name,Ts,Tt,Price\nA,250,40,15,,Oil,300,280,9\nB,20,180,20,,,,,",
        "No.,Stream,Ts,Tt,Q,h\n1,A,250,40,3150,1\n2,B,20,180,3200,1\n3,,,,0,1\n4,,,,0,1",
        "Name,Role,Ts,Tt,CP\nA,process,250,40,15\nOil,utility,300,280,9\nB,process,20,180,20",
        "Name,Type,Ts,Tt,CP\nA,H,250,40,15\nOil,External heating,300,280,9\nB,C,20,180,20",
        PLAIN + "HU1,300,300,\nCold utility,10,20,50",
        "Name,Type,Ts,Tt,CP\nA,H,250,40,15\nLP,Steam,150,149,9\nB,C,20,180,20\nRiver,UC,9,20,1",
        "Name,Inlet T [C],Outlet T [C],MCp [kJ/C-h],DT Cont. [C],Flowrate [kg/h],Effective Cp [kJ/kg-C]\n"
        "A,250,40,54000,Global,21600,2.5\nB,20,180,72000,Global,---,---",
        "Name,Tin,Hin,Tout,Hout\nA,250,3150,40,0\nB,20,0,180,3200",
        "Name,Tin,Tout,m (kg/s),h in (kJ/kg),h out (kJ/kg)\nA,250,40,3,1100,50\nB,20,180,4,-100,700",
        PLAIN + "\nUtility,Temperature (°C),Price\nSteam,260,9",
        {"Empty": [], "Costs": [["Item", "Cost"], ["Shell", 5]], "Sheet2": ROWS},
        {"Stream Data": ROWS, "Scratch": [HEADER, ["A", 99, 40, 15]]},
        {"Exchangers": [["Tag", "T in", "T out", "Area"], ["E1", 90, 80, 5]], "Plant": ROWS},
        {"Hot streams": ROWS[:2], "Cold streams": ROWS[::2]},
        {"Site utilities": [HEADER, ["Oil", 300, 280, 9]], "Plant": ROWS},
        {"Energy": [["Name", "Ts", "Tt", "Cost"], ["Oil", 300, 280, 9]], "Plant": ROWS},
        {"Streams and utilities": [*ROWS, ["Utilities"], ["Oil", 300, 280]]},
    ],
)
def test_the_streams_are_found_among_other_things(read, content):
    found = [(s.name, s.t_supply, s.t_target, s.duty) for s in read(content).streams]
    assert found == [("A", 250, 40, pytest.approx(3150)), ("B", 20, 180, pytest.approx(3200))]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            PLAIN.replace("Tt", "Tagret temperature (°C)"),
            "cell C1: .*'Tagret temp.*mean 'Target temperature'",
        ),
        (PLAIN.replace("Ts,Tt", "Suply temp,Traget temp"), "cell B1: .*'Suply temp'.*\n.*cell C1: .*'Traget"),
        (PLAIN.replace("CP", "Heat laod"), "cell D1: .*'Heat laod' .* did you mean 'Heat load'"),
        (PLAIN.replace("Tt", "Goal"), r"row 1: no column is headed 'Target temperature'.*'Goal' \(cell C1\)"),
        (PLAIN + "\nStream,Ts,Traget temp,CP\nC,1,2,3", "cell C5: the heading 'Traget temp'"),
        (PLAIN + "\nStream,Ts,Goal,CP\nC,1,2,3", r"row 5 \(Stream\): under 'Ts', 'Ts' is not a number"),
        (PLAIN + "\n,°F,°F,MW/K\nC,1,2,3", "row 5: under 'Ts', '°F' is not a number"),
        (PLAIN + "\nSection 2,Drying\nC,1,2,3", r"row 5 \(Section 2\)"),
        (PLAIN + "C,TBD,TBD,TBD", r"row 4 \(C\): under 'Ts', 'TBD' is not a number \[cell B4\]"),
        (with_column("ΔT contribtion", 5, 5), "cell E1: .*did you mean 'ΔT contribution'"),
        (with_column("Approach on the shell side", 5, 5), "cell E1: .*did you mean 'ΔT cont'"),
        (with_column("dT/2", 5, 5), "cell E1: .*did you mean 'ΔT cont'"),
        (PLAIN + "Exchanger feed,100,,5", r"row 4 \(Exchanger feed\): there is no value"),
        ("ΔTmin,-10\n" + PLAIN, "must lie between 0 and 5000 K: -10 K in cell A1"),
        (with_column("Zoen", "N", "S"), "cell E1: .*did you mean 'Zone'"),
        (with_column("Forbiden matches", "B", ""), "cell E1: .*did you mean 'Forbidden matches'"),
        (with_column("ΔT cont (kW)", 5, 5), "cell E1: .*'kW' cannot be converted to K"),
        (with_column("HTC (horses)", 5, 5), "cell E1: .*'horses' is not known"),
        (with_column("ΔT cont", 5, "wide"), r"row 3 \(B\): .*'wide' is not a number \[cell E3\]"),
        (with_column("ΔT cont", -5, 5), r"approach: must be at least 0.*\[cell E2\]"),
        (with_column("ΔT", 5, 5), r"not the change from supply to target.*\[cell E2\]"),
        (with_column("Soft", "maybe", ""), r"'Soft' is 'maybe'; write yes or no \[cell E2\]"),
        (with_column("Operating hours", 8000, 2000), r"not all run at the same time.*\[cell E3\]"),
        (with_column("Number of trains", 1, 3), r"is not 1.*\[cell E3\]"),
        (with_column("Latent heat (kW)", 900, ""), r"row 2 \(A\): it has a latent heat.*\[cell E2\]"),
        (with_column("Forbidden matches", "Bee", ""), r"nothing is named 'Bee'.*\[cell E2\]"),
        (with_column("Forbidden matches", "A", ""), "A and A are both hot"),
        (PLAIN + "\nForbidden matches\nA,", "cell A6: .*one hot and one cold name in each row"),
        (PLAIN + "A,39,20,5", r"row 4 \(A\): duplicate name, also in row 2, and .* do not join"),
        ({"Streams": [*ROWS, ["C", 5, "#REF!", 1]]}, r"xlsx: sheet 'Streams', row 4 \(C\): .*\[cell C4\]"),
        (
            {"Old": ROWS, "Streams": [["Stream", "Ts", "Tagret temp", "CP"], ROWS[1]]},
            "sheet 'Streams', cell C1: the heading 'Tagret temp'",
        ),
        (
            {"Old": ROWS, "Streams": [["Stream", "Ts", "Goal", "CP"], ROWS[1]]},
            "sheet 'Streams', row 1: no col",
        ),
        ({"Utilities": ROWS}, "no process streams"),
        ({"Empty": []}, "the table is empty"),
    ],
)
def test_what_would_change_the_answer_is_not_passed_over(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_column_may_be_set_aside_as_a_note(read):
    assert read(with_column("Note: ΔT contribution", 5, 5)).streams[0].approach is None


def utilities(*rows, more=("Price",)):
    return {"Streams": ROWS, "Utility Data": [["Utility", "Type", "Ts", "Tt", *more], *rows]}


# From steam tables: at 180 degC a kg of steam gives 2014.2 kJ. Water takes 4.18 kJ/(kg K).
@pytest.mark.parametrize(
    ("more", "row", "price"),
    [
        (["Price ($/kW/yr)"], ["Oil", "Hot", 300, 280, 90], 90),
        (["Price (€/MWh)"], ["Oil", "Hot", 300, 280, 30], 240),
        (["Cost, USD/GJ"], ["Oil", "Hot", 300, 280, 5], 144),
        (["Price"], ["Oil", "Hot", 300, 280, "£0.03/kWh"], 240),
        (["Price", "Unit"], ["Oil", "Hot", 300, 280, 5, "per GJ"], 144),
        (["Price ($/t)"], ["MP steam", "Hot", 180, None, 20], 20 * 3.6 * 8000 / 2014.2),
        (
            ["Price ($/MWh)", "Price ($/m3)"],
            ["Cooling water", "Cold", 20, 30, None, 0.05],
            0.18 * 8000 / 41.8,
        ),
        (["Price ($/t)", "Latent heat (kJ/kg)"], ["Propane", "Cold", -40, -40, 4, 400], 288),
    ],
)
def test_a_price_becomes_that_of_a_kilowatt_for_a_year(read, more, row, price):
    assert read(utilities(row, more=more)).utilities[0]["price"] == pytest.approx(price, rel=1e-4)


def test_the_hours_are_the_cases_or_else_the_tables(read):
    sheets = utilities(["Oil", "Hot", 300, 280, 30, 200], more=["Price ($/MWh)", "CO2 (kg/MWh)"])
    sheets["Settings"] = [["Operating hours", 5000, "h/y"]]
    assert [read(sheets).utilities[0][key] for key in ("price", "co2")] == pytest.approx([150, 1])
    assert read(sheets, hours=2000).utilities[0]["price"] == pytest.approx(60)


def test_utilities_with_one_temperature(read):
    found = read(
        {"Plant": ROWS, "Prices": [["Name", "T (K)", "Cost"], ["Steam", 500, 9], ["CW", 290, 1]]}
    ).utilities
    assert [(u["kind"], u["t_supply"], u["t_target"]) for u in found] == [
        ("hot", 226.85, 226.85),
        ("cold", 16.85, 16.85),
    ]


def test_a_utility_that_heats_and_cools_is_two(read):
    found = read(utilities(["Loop", "Both", 85, 60, 9])).utilities
    assert [tuple(u[key] for key in ("name", "kind", "t_supply", "t_target", "price")) for u in found] == [
        ("Loop", "hot", 85, 60, 9),
        ("Loop (raised)", "cold", 60, 85, 0),
    ]


@pytest.mark.parametrize(
    ("more", "row", "message"),
    [
        (["Price ($/t)"], ["Oil", "Hot", 300, 280, 9], r"row 2 \(Oil\): its price is by amount.*\[cell E2\]"),
        (["Price ($/barrel)"], ["Oil", "Hot", 300, 280, 9], r"'\$/barrel' is not known \[cell E2\]"),
        (["Price"], ["Oil", "Hot", 300, 280, "dear"], r"'dear' is not a number \[cell E2\]"),
        (["Price", "Max duty"], ["Oil", "Hot", 300, 280, 9, 500], r"cannot limit .*\[cell F2\]"),
        (["Price"], ["Bath", None, 90, 90, 9], "needs a type"),
        (["Price"], ["A", "Hot", 300, 280, 9], "duplicate name, also in sheet 'Streams', row 2"),
    ],
)
def test_a_faulty_utility_stops_only_what_would_use_it(write, paper, more, row, message):
    path = write(workbook(**utilities(row, more=more)), "plant.xlsx")
    assert len(load_case(paper, streams=path).streams) == 2
    with pytest.raises(InputError, match=f"sheet 'Utility Data'.*{message}"):
        load_case(edited(paper, {"utilities": REMOVE}), streams=path)


THREE = "Stream,Ts,Tt,CP{}\nH 1,250,40,15{}\nC-1,20,180,20{}\nC-10,20,90,5{}\n"


@pytest.mark.parametrize(
    "content",
    [
        THREE.format(",Forbidden matches", ',"C-1, C-10"', ",", ",none"),
        THREE.format(",Barred", ",c-1 and C-10", ",H 1", ","),
        THREE.format(*[""] * 4)
        + "\nForbidden matches\nHot,Cold,Reason\nH 1,C-1,leaks\nC-10,H 1,far\n\nChecked",
        THREE.format(*[""] * 4) + "Forbidden pairs\nH 1 - C-1\nH 1/C-10",
        {
            "Forbidden": [["Hot stream", "Cold stream"], ["H 1", "C-1"], ["H 1", "C-10"]],
            "Data": list(csv.reader(THREE.format(*[""] * 4).splitlines())),
        },
    ],
)
def test_forbidden_matches(read, content):
    assert read(content).matches == {"forbidden_matches": [["H 1", "C-1"], ["H 1", "C-10"]]}


def test_a_case_takes_the_tables_approach_and_rules(paper, write):
    path = write("ΔTmin,7\n" + THREE.format(",Forbidden,Compulsory matches", ",C-1,C-10", ",,", ",,"))
    changes = {"min_approach": REMOVE, "network.forbidden_matches": [["LPS", "C-1"]]}
    case = load_case(edited(paper, changes), streams=path)
    assert case.network.forbidden_matches == (("LPS", "C-1"), ("H 1", "C-1"))
    assert (case.min_approach, case.network.required_matches) == (7, (("H 1", "C-10"),))
    assert load_case(paper, streams=path).min_approach == 10


def test_an_opendocument_workbook(write):
    def cell(value):
        kind = (
            'office:value-type="string"'
            if isinstance(value, str)
            else f'office:value-type="float" office:value="{value}"'
        )
        return f"<table:table-cell {kind}><text:p>{value}</text:p></table:table-cell>"

    merged = [[*HEADER, "dT cont"], [*ROWS[1], 7], ROWS[2]]
    rows = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in merged)
    rows = rows.replace('office:value="7"', 'office:value="7" table:number-rows-spanned="2"')
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:spreadsheet {spaces}><table:table table:name="S">{rows}</table:table>'
            "</office:spreadsheet>",
        )
    streams = read_stream_table(write(content.getvalue(), "plant.ods")).streams
    assert [(s.duty, s.approach) for s in streams] == [(3150, 7), (3200, 7)]


def test_a_long_log_beside_the_streams_does_not_count(read):
    assert (
        len(read({"Log": [["Time", "TI-101"], *([n, 5] for n in range(5100))], "Plant": ROWS}).streams) == 2
    )
