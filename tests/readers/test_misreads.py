"""Tables that read as something else, or not at all, unless each cell is taken for what it is."""

import io
import re
import zipfile

import pytest
from case_files import REMOVE, edited, workbook

from idaes_hen_steam.case import load_case
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.readers.tables import read_stream_table

HEADER = ["Stream", "Ts", "Tt", "CP"]
ROWS = [HEADER, ["A", 250, 40, 15], ["B", 20, 180, 20]]
PLAIN = "Stream,Ts,Tt,CP\nA,250,40,15\nB,20,180,20\n"


def with_column(label, first, second):
    return f'Stream,Ts,Tt,CP,"{label}"\nA,250,40,15,{first}\nB,20,180,20,{second}\n'


def rewritten(content, changes):
    """The workbook with patterns replaced in all its parts."""
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(result := io.BytesIO(), "w") as new:
        for name in old.namelist():
            xml = old.read(name).decode()
            for pattern, text in changes.items():
                xml = re.sub(pattern, text, xml)
            new.writestr(name, xml)
    return result.getvalue()


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (PLAIN + "HU,300,299,450\nCU1,10,20,40", "HU is taken for a utility, by its name"),
        (PLAIN + "HP steam,300,299,450\nCW,10,20,40", "closes the balance: HP steam, CW"),
        (with_column("Price", "", "") + "Oil,300,280,9,120", "Oil is taken for a utility, by its price"),
        *(
            (with_column(label, on, on) + f"C,90,30,5,{off}", r"Switched off, and left out: row 4 \(C\)")
            for label, on, off in [
                ("integration", "True", "False"),
                ("Use", 1, 0),
                ("Considered?", "x", ""),
                ("Ignore in study", "no", "yes"),
            ]
        ),
        (PLAIN + "Hot 3,,,\nHot 4,0,0,0\nHot 5,,,#DIV/0!", "Row 6 has no figures and is skipped: 'Hot 5'"),
        ("Name,Ts,Tt,MDOT [kg/s],CPSPEC [kJ/kgK]\nA,250,40,5,3\nB,20,180,5,4", "kJ/kgK, going by its unit"),
        ("Name,Ts,Tt,Thruput_t/h,XYZ\n,,,,J/kg K\nA,250,40,18,3000\nB,20,180,18,4000", "is flow, in t/h"),
        ('Name,Ts,Tt,"Vermogen, MW"\nA,250,40,3.15\nB,20,180,3.2', "is duty, in MW"),
        ("Name,Ts,Tt,Heat flow (kW/K)\nA,250,40,15\nB,20,180,20", "is cp"),
        (
            "Hot stream,Hot supply temp,Hot target temp,Hot CP,Cold stream,T cold in,T cold out,CP cold\n"
            "A,250,40,15,B,20,180,20",
            "'T cold in' is t_supply",
        ),
        (
            {
                "Plant": ROWS,
                "HX": [["Tag", "Hot in", "Hot out", "Cold in", "Cold out", "Duty", "Area (m2)"], [1] * 7],
            },
            "sheet 'Plant'",
        ),
    ],
)
def test_the_streams_are_read_and_a_note_says_how(read, content, note):
    table = read(content)
    found = [(s.name, s.t_supply, s.t_target, s.duty) for s in table.streams]
    assert found == [("A", 250, 40, pytest.approx(3150)), ("B", 20, 180, pytest.approx(3200))]
    assert re.search(note, "\n".join(table.notes))


@pytest.mark.parametrize(
    ("content", "streams"),
    [
        (with_column("Corrosive", "yes", "no"), 2),
        (with_column("Availability (%)", 90, 100), 2),
        (with_column("Max temperature", 300, 190), 2),
        (with_column("Recovered (kW)", 900, 0), 2),
        (with_column("Share", 0.2, 0.8), 2),
        (PLAIN + "Steam,150,149,500", 3),
    ],
)
def test_what_might_change_the_answer_is_a_warning(read, content, streams):
    table = read(content)
    assert len(table.streams) == streams
    assert sum(note.startswith("Warning: ") for note in table.notes) == 1


def test_harmless_columns_and_names_bring_no_warning(read):
    table = read(
        "Stream,Ts,Tt,CP,P (bar),Note: checked,Fluid\nA,250,40,15,3,yes,oil\nCU,900,80,2,1,no,copper"
    )
    assert len(table.streams) == 2
    assert not any(note.startswith("Warning") for note in table.notes)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (with_column("dT cont", 5, "#N/A"), r"#N/A is a formula's error.*\[cell E3\]"),
        (with_column("Zone", "N", "#NV"), r"#NV is a formula's error.*\[cell E3\]"),
        (PLAIN + "#N/A,#N/A,#N/A,#N/A", "row 4 .* a formula's error"),
        ({"S": [[*HEADER, "Zone"], [*ROWS[1], "=A1"]]}, r"the formula '=A1' has no value.*\[cell E2\]"),
        ({"S": [["Name", "Ts", "Tt", "Q"], *ROWS[1:]], "merged": ["D2:D3"]}, "D2:D3: a merged duty"),
        (PLAIN + "C,18-28,,5", "'18-28' is not a number"),
        (with_column("Fouling", 0.0002, ""), r"looks like m2 K/W.*\[cell E2\]"),
        (with_column("T limit", 60, ""), "its t_limit, 60, must not lie above its target"),
        ("Name,Ts,Tt,X (kW),Y (MW)\nA,90,80,1,2", "both give duty"),
    ],
)
def test_what_cannot_be_known_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_formula_stored_as_zero_is_not_calculated(write):
    content = workbook(S=[HEADER, ["A", 250, "=20+20", 15]])
    stored = {r"<v ?/>|<v></v>": "<v>0</v>"}
    with pytest.raises(InputError, match=r"formula '=20\+20' has no value.*\[cell C2\]"):
        read_stream_table(write(rewritten(content, stored), "plant.xlsx"))
    calculated = rewritten(content, stored | {'fullCalcOnLoad="1"': ""})
    assert read_stream_table(write(calculated, "plant.xlsx")).streams[0].t_target == 0


def test_a_merged_cell_holds_for_each_of_its_rows(read):
    rows = [[*HEADER, "dT cont", "Zone"], [*ROWS[1], 7, "N"], ROWS[2], ["C", 5, 9, 1], ["D", 5, 9, 1, 2, "N"]]
    streams = read({"S": rows, "merged": ["E2:E3", "F2:F4"]}).streams
    assert [(s.approach, s.zone) for s in streams] == [(7, "N"), (7, "N"), (None, "N"), (2, "N")]


def test_strict_open_xml(write):
    strict = {
        "schemas.openxmlformats.org/spreadsheetml/2006/main": "purl.oclc.org/ooxml/spreadsheetml/main",
        "schemas.openxmlformats.org/officeDocument/2006/rel": "purl.oclc.org/ooxml/officeDocument/rel",
        "<workbook ": '<workbook conformance="strict" ',
    }
    path = write(rewritten(workbook(S=ROWS), strict), "plant.xlsx")
    assert [s.duty for s in read_stream_table(path).streams] == [3150, 3200]


@pytest.mark.parametrize(
    ("name", "cell", "expected"),
    [
        ("Cooling water", "18-28", ("cold", 18, 28)),
        ("Hot oil", "250 – 280", ("hot", 280, 250)),
        ("Brine", "-25 to -20", ("cold", -25, -20)),
        ("Glycol", "-5--1", ("cold", -5, -1)),
        ("District", "194/158 °F", ("hot", 90, 70)),
    ],
)
def test_a_utilitys_temperature_may_be_a_range(read, name, cell, expected):
    (utility,) = read(f"{PLAIN}\nUtility,Temperature (°C),Price\n{name},{cell},9").utilities
    assert (utility["kind"], utility["t_supply"], utility["t_target"]) == expected


def test_a_rising_range_does_not_tell_the_kind(read):
    assert "needs a type" in read(f"{PLAIN}\nUtility,Temperature,Price\nDistrict,70-90,9").utility_faults[0]


def test_fouling_limits_and_groups(read):
    table = read(
        "Stream,Ts (°F),Tt,CP,Rf (m2 K/W),T limit,Group,Forbidden matches\n"
        "A,250,40,15,0.0004,,,product\nB,20,176,20,,194,product,\nC,20,90,2,,,product,"
    )
    assert [(s.fouling, s.t_limit, s.group) for s in table.streams] == [
        (0.4, None, None),
        (0, 90, "product"),
        (0, None, "product"),
    ]
    assert table.matches == {"forbidden_matches": [["A", "B"], ["A", "C"]]}


def test_a_tables_currency_is_the_cases_or_is_refused(write, paper):
    path = write(f"{PLAIN}\nUtility,Ts,Tt,Price (€/MWh)\nOil,300,280,30")
    case = edited(paper, {"utilities": REMOVE})
    assert load_case(case, streams=path).currency == "EUR"
    assert load_case(paper | {"currency": "GBP"}, streams=path).currency == "GBP"  # Its prices are not used.
    with pytest.raises(InputError, match="a price is in EUR, but the case's currency is GBP"):
        load_case(case | {"currency": "GBP"}, streams=path)
    mixed = write(f"{PLAIN}\nUtility,Ts,Tt,Price\nOil,300,280,€30\nCW,10,20,$3")
    with pytest.raises(InputError, match=r"in USD, and an earlier one in EUR.*\[cell D7\]"):
        load_case(case, streams=mixed)


def test_a_currency_in_the_row_of_units_leaves_the_headings_unit(read):
    table = read("Name,Ts,Tt,CP,Price (€/MWh)\n,°C,°C,kW/K,€\nA,90,80,1,\nOil,300,280,,30")
    assert table.utilities[0]["price"] == 30 * 8000 / 1000
