import csv
import io
import zipfile

import pandas as pd
import pytest
from case_files import workbook
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from idaes_hen_steam.errors import InputError
from idaes_hen_steam.readers.tables import read_stream_table

QUICK = settings(derandomize=True, max_examples=50, deadline=None, suppress_health_check=list(HealthCheck))
BTU = 1.05505585262  # kJ; the International Table's, as the calorie of 4.1868 J is


def figures(table):
    return [value for s in table.streams for value in (s.t_supply, s.t_target, s.duty)]


# Every table here holds one stream from 250 to 40 degC with 3150 kW, and one from 20 to 180 with 3200.
@pytest.mark.parametrize(
    "text",
    [
        "sep=;\nStream;T in [°C];T out [°C];CP [MW/K]\nA;250,0;40,0;0,015\n;;;\nB;20;180;0,02",
        'Stream,Ts,Tt,Heat load (kW)\nA,250,40,"-3,150"\nB,20,180,"3,200"',
        "Stream;Ts;Tt;Q\nA;250,0;40;3.150\nB;20;180;(3.200)",
        "Stream\tTs\tTt\tΔH\nA\t250\t40\t−3\u202f150\nB\t+20\t1.8E+02\t3'200",
        "name,T_supply_F,T_target_F,cp_kW_K\nA,482,104,15\nB,68,356,20",
        "name,SupplyTempK,TargetTempK,DutyMW\nA,523.15,313.15,3.15\nB,293.15,453.15,3.2",
        "name,T (K) in,T (K) out,H (MW)\nA,523.15,313.15,3.15\nB,293.15,453.15,3.2",
        "name,Ts,Tt,CP\n-,°F,°F,W/K\nA,482,104,15000\nB,68,356,20000",
        "Stream,Temperature (°F),,Duty\n,In,Out,MW\nA,482,104,3.15\nB,68,356,3.2",
        "Stream,Supply,Target,Heat\n,temperature,temperature,load\n,K,K,MW\n"
        "A,523.15,313.15,3.15\nB,293.15,453.15,3.2",
        "name,Ts,Tt,duty\nA,482 °F,40 C,3.15 MW\nB,20,180,3200kW",
        "No.,Name,From,To,Ts,Tt,cp,Type\n1,A,R-1,D-2,250,40,15,gas\n2,B,T-1,R-1,20,180,20,liquid",
        "name,Ts,Tt,m (kg/h),Cp (J/kgK)\nA,250,40,21600,2500\nB,20,180,28800,2500",
        "name,Ts,Tt,Flow (kmol/h),Cp (kJ/kmol/K)\nA,250,40,540,100\nB,20,180,720,100",
        "name,Ts,Tt,Flow (kg/s),Cp,mCp\nA,250,40,6,2.5,15\nB,20,180,8,2.5,20",
        "name,Ts,Tt,cp,Flow (Nm3/h),h (kJ/kg)\nA,250,40,15,7,900\nB,20,180,20,8,80",
        "name,Ts,Tt,cp\nHot streams\nA,250,40,15\nCold streams\nB,20,180,20\nUtilities\nCW,10,20,5\n"
        "Total,270,220,35",
        "Hot streams\nname,Ts,Tt,cp\nA,250,40,15\n\nCold streams\nname,Tt,Ts,Q\nB,180,20,3200\n\n"
        "Utility,Ts,Tt,Cost\nCW,10,20,$5",
        "name,Ts,Tt,cp,Utility?\nA,250,40,15,no\nSteam,300,299,99,yes\nB,20,180,20,",
        "# plant data\nname,Ts,Tt,cp\nA,250,40,15\n# checked\nB,20,180,20\nSource: the 2024 audit",
        "| name | Ts | Tt | cp |\n|---|--:|--:|--:|\n| A | 250 | 40 | 15 |\n| B | 20 | 180 | 20 |",
        "Stream name   T in (C)   T out (C)   CP (kW/K)\n"
        "Reactor gas   250   40   15\nCold feed   20   180   20",
        'name Ts (C) Tt (C) cp\n"Reactor gas" 250 40 15\nB 20 180 20',
        "name,Ts,Tt,Q̇ (MM Btu/hr)\nA,250,40,10.748246\nB,20,180,10.918853",
        "name,Ts,Tt,Flow (tph),c (kJ per kg K)\nA,250,40,21.6,2.5\nB,20,180,28.8,2.5",
        "Tmin,20\nF (kW/K),TSUPPLY,TTARGET\n15,250,40\n20,20,180",
        "Ts,Tt,cp\n250,40,15\n20,180,20",
        "Plant of 20 MW at dTmin 18 °F\nname,Ts,Tt,cp\nMW,250,40,15\nB,20,180,20",
    ],
)
def test_layouts(write, text):
    assert figures(read_stream_table(write(text))) == pytest.approx([250, 40, 3150, 20, 180, 3200])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the table is empty"),
        ("A,250,40,15", "no header names both"),
        ("name,Ts,Tt,cp", "no process streams"),
        ("name,Ts,Tt\nA,250,40", "no column of cp"),
        ("name,type,Ts,Tt,cp\nH2,hot,80,200,25", r"row 2 \(H2\): its kind is hot, but it warms up"),
        ("name,type,Ts,Tt,cp\nA,hot,90,80,2\nB,hto,90,80,2", r"row 3 \(B\): 'type' is 'hto'"),
        ("name,Ts,Tt,cp,duty\nC1,20,180,20,320", r"row 2 \(C1\): cp 20 kW/K .* duty is 320"),
        ("name,Ts,Tt,m (kg/s),Cp (kJ/kgK),mCp\nA,90,80,2,2,5", r"\(A\): flow times specific heat is 4"),
        ("name,Ts,Tt,m (kg/s),Cp (kJ/kgK)\nA,90,80,-2,-2", r"\(A\): .* must both be above 0"),
        ("name,Ts,Tt,Flow (kg/s),Cp\nA,250,40,6,2.5", "'Cp' is ambiguous"),
        ("name;Ts;Tt;Q\nA;250;40;3,150", r"\(A\): .* may be 3.15 or 3150"),
        ("name;Ts;Tt;Q\nA;250,5;40.5;3.150", r"\(A\): .* may be 3.15 or 3150"),
        ("name,Ts,Tt,cp\nA,250,40,1,5", r"\(A\): it has 5 cells under a header of 4"),
        ("name Ts Tt cp duty\nA 250 40 3150", r"\(A\): it has 4 cells under a header of 5"),
        ("name,Ts,Tt,cp\nA,250,40,1.2.3", "'1.2.3' is not a number"),
        ("name,Ts,Tt,cp\nA,250,40,10²", "'10²' is not a number"),
        ("name,Ts,Tt,cp\nA,250,40,15%", r"\(A\): '%' cannot be converted"),
        ("name,Ts,Tt,cp\nA,250,,15", r"\(A\): there is no value under 'Tt'"),
        ("name,Ts,Tt,cp\nA,,,5\nB,20,180,20", r"row 2 \(A\): there is no value"),
        ("name,Ts,Tt,cp\nHot streams\nA,20,180,20", r"row 3 \(A\): its kind is hot"),
        ("name,Ts,Tt,cp\nSteam,250,249,", r"\(Steam\): it has no cp or duty"),
        ("name,Ts,Tt,cp\nA,250,40,-15", r"\(A\): cp: must be above 0"),
        ("name,Ts,Tt,Q\nA,100,100,500", r"\(A\): .*needs a kind"),
        ("name,Ts,Tt,Q\nA,90,80,5\nB,90,80,-5\nC,90,80,5\nD,80,90,5", r"row 3 \(B\): the sign"),
        ("name,Ts,Tt,cp\nA,90,80,1\nA,70,60,1", r"row 3 \(A\): duplicate name, also in row 2"),
        ("name,Ts,Tt,Q (MBtu/h)\nA,90,80,1", "a thousand Btu to some"),
        ("name,Ts,Tt,Q (kWh)\nA,90,80,1", "'kWh' cannot be converted to kW"),
        ("name,Ts,Tt,Q\n,°C,°C,horses\nA,90,80,1", "'horses' is not known"),
        ("name,Ts,Tt,Q (kW or MW)\nA,90,80,1", "leaves the unit open"),
        ("name,Ts,Tt,Q,Duty\nA,90,80,1,2", "both give duty"),
        ("Temperatures in °F\nname,Ts,Tt,cp\nA,90,80,1", "row 1 speaks of °F"),
        ("name,Ts,Tt,Q,Unit\nA,90,80,1,MW", "row 2 speaks of MW"),
        ('name,Ts,Tt,cp,note\nA,90,80,1,"open\nB,70,60,1,\n', "row 2: a quotation mark is not closed"),
        pytest.param("Ts,Tt,cp\n" + "90,80,1\n" * 501, "501 streams, and the limit is 500", id="501"),
        pytest.param("Ts,Tt,cp\n" + "90,80,1\n" * 100_000, "limit is 500 streams", id="huge"),
        (b"\xd0\xcf\x11\xe0....", "cannot be read as a workbook.*no password"),
        (b"PK\x03\x04....", "cannot be read as a workbook"),
    ],
)
def test_ambiguous_or_contradictory_tables_are_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        read_stream_table(write(text))


@pytest.mark.parametrize(("hot", "cold"), [("-", ""), ("", "-")])
def test_the_sign_of_a_duty_tells_boiling_from_condensing(write, hot, cold):
    table = read_stream_table(write(f"name,Ts,Tt,Q\nA,90,80,{hot}5\nB,70,70,{hot}5\nC,60,60,{cold}5"))
    assert [(s.kind, s.duty) for s in table.streams] == [("hot", 5), ("hot", 5), ("cold", 5)]


def test_notes_tell_every_assumption(write):
    notes = "\n".join(
        read_stream_table(write('Stream,Ts,Tt,Q (MW),Area\nA,90,80,"1,500",7\nSum,,,9'), "K").notes
    )
    for part in (
        "'Ts' is t_supply, in K (assumed",
        "is duty, in MW.",
        "'1,500' is 1500",
        "not used: 'Area'",
        "'Sum'",
    ):
        assert part in notes


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Kühler", e) for e in ("cp1252", "cp850", "mac-roman", "utf-16-be", "utf-32")]
    + [("Réchauffeur d’été à 5 €", "cp1252"), ("Größe Süd – m²", "cp1252"), ("Água fría", "cp1252")]
    + [("Сырьё", "cp1251"), ("冷却水", "gbk"), ("リボイラ", "cp932"), ("냉각수", "cp949")],
)
def test_encodings(write, name, encoding):
    table = read_stream_table(write(f"name,Ts (°F),Tt (°F),cp\r{name},212,32,1\r".encode(encoding)))
    assert (table.streams[0].name, table.streams[0].duty) == (name, 100)


HEADER = ["name", "Ts", "Tt", "cp"]


def test_a_workbook_with_two_tables_asks_which(write):
    content = workbook(
        Cover=[["Study"]], Summer=[HEADER, [101, 90, 80, 1]], Winter=[HEADER, [102, 90, 70, 1]]
    )
    path = write(content, "plant.xlsx")
    with pytest.raises(InputError, match="plant.xlsx#Summer"):
        read_stream_table(path)
    assert [(s.name, s.duty) for s in read_stream_table(f"{path}#Winter").streams] == [("102", 20)]


def test_utilities_may_have_a_sheet_of_their_own(write):
    content = workbook(
        Utilities=[["name", "Ts", "Tt", "price"], ["CW", 10, 20, 5]], Data=[HEADER, ["A", 90, 80, 1]]
    )
    table = read_stream_table(write(content, "plant.xlsx"))
    assert (len(table.streams), table.utilities[0]["kind"], table.utilities[0]["price"]) == (1, "cold", 5)


def test_a_formula_that_was_never_calculated_is_not_taken_for_empty(write):
    content = workbook(Data=[HEADER, ["A", 90, 80, 1], ["B", "=B2", "=C2", "=D2"], ["C", 90, 80, 1]])
    with pytest.raises(InputError, match=r"row 3 \(B\).*calculate its formulas"):
        read_stream_table(write(content, "plant.xlsx"))


def test_the_size_limit_holds_for_the_unpacked_workbook(write):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * (40 * 2**20 + 1))
    with pytest.raises(InputError, match="unpacked.*40 MB"):
        read_stream_table(write(content.getvalue(), "plant.xlsx"))


SCALES = {
    "°C": lambda t: t,
    "K": lambda t: t + 273.15,
    "deg F": lambda t: t * 1.8 + 32,
    "°R": lambda t: t * 1.8 + 491.67,
}
# Each way of stating the heat: its columns, as (label, unit, value from cp and span).
HEATS = [
    [("CP", "kW/K", lambda cp, span: cp)],
    [("Heat capacity flow rate", "MW/°C", lambda cp, span: cp / 1e3)],
    [("mCp", "Btu/hr-F", lambda cp, span: cp * 3600 / BTU / 1.8)],
    [("Duty", "MMBtu/h", lambda cp, span: cp * abs(span) * 3600 / BTU / 1e6)],
    [("Heat load", "Gcal/h", lambda cp, span: cp * abs(span) * 3600 / 4.1868e6)],
    [("Enthalpy change", "kW", lambda cp, span: -cp * span)],
    [("FCp", "kJ/(h K)", lambda cp, span: cp * 3600), ("Q", "GJ/h", lambda cp, span: cp * span * 3.6e-3)],
    [("Mass flow", "t/h", lambda cp, span: cp / 2.5 * 3.6), ("Cp", "kJ/kg K", lambda cp, span: 2.5)],
    [
        ("Flow rate", "lb/h", lambda cp, span: cp / 4.1868 * 3600 / 0.45359237),
        ("Specific heat", "Btu/lb°F", lambda cp, span: 1),
    ],
]
NAMES = st.from_regex(r"[A-Zü][a-z]{0,4}[ ,;\"-]?[0-9]", fullmatch=True)
TENTHS = st.integers(-500, 9000).map(lambda tenths: tenths / 10)
STREAM = st.tuples(NAMES, TENTHS, TENTHS, st.integers(1, 10**6).map(lambda n: n / 100))
STREAMS = st.lists(STREAM.filter(lambda s: s[1] != s[2]), min_size=1, max_size=6, unique_by=lambda s: s[0])


@st.composite
def grids(draw, streams):
    """The streams as a header and rows, in a random choice of words, units and column order."""

    def pick(*choices):
        return draw(st.sampled_from(choices))

    form, letters, scale = (
        pick("{} ({})", "{} [{}]", "{}, {}", "{} in {}", "{}\n{}"),
        pick(str, str.upper, str.lower),
        pick(*SCALES),
    )
    supply, target = pick(
        ("Ts", "Tt"), ("T in", "T out"), ("Supply temp.", "Target temp."), ("t_supply", "t_target")
    )
    columns = [
        (pick("Name", "Stream", "Stream name"), [s[0] for s in streams]),
        (form.format(supply, scale), [SCALES[scale](s[1]) for s in streams]),
        (form.format(target, scale), [SCALES[scale](s[2]) for s in streams]),
        *(
            (form.format(label, unit), [value(s[3], s[1] - s[2]) for s in streams])
            for label, unit, value in pick(*HEATS)
        ),
        *pick([], [("Type", ["Hot" if s[1] > s[2] else "COLD" for s in streams])]),
        *pick([], [("Remarks", ["see P&ID; sheet 2, left"] * len(streams))]),
    ]
    columns = draw(st.permutations(columns))
    return [letters(label) for label, _ in columns], list(zip(*(cells for _, cells in columns), strict=True))


def assert_same_streams(table, streams):
    assert [s.name for s in table.streams] == [s[0] for s in streams]
    expected = [
        value for _, supply, target, cp in streams for value in (supply, target, cp * abs(supply - target))
    ]
    assert figures(table) == pytest.approx(expected, rel=1e-6, abs=1e-6)


@QUICK
@given(
    data=st.data(),
    streams=STREAMS,
    separator=st.sampled_from(",;\t|"),
    marks=st.sampled_from([("", "."), (",", "."), ("", ","), (".", ","), (" ", ","), ("'", ".")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n"]),
    titles=st.sampled_from([[], [["Site study, 2nd draft"], []], [["", ""]]]),
)
@pytest.mark.component
def test_random_text_tables_read_back(write, data, streams, separator, marks, encoding, line_end, titles):
    header, rows = data.draw(grids(streams))
    spelling = str.maketrans({",": marks[0], ".": marks[1]})
    rows = [[c if isinstance(c, str) else f"{c:,.14f}".translate(spelling) for c in row] for row in rows]
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=line_end).writerows([*titles, header, *rows, []])
    assert_same_streams(read_stream_table(write(text.getvalue().encode(encoding))), streams)


@settings(QUICK, max_examples=15)
@given(data=st.data(), streams=STREAMS)
@pytest.mark.component
def test_random_workbooks_and_dataframes_read_back(write, data, streams):
    header, rows = data.draw(grids(streams))
    content = workbook(Data=[["Site study"], [], *([None, *row] for row in [header, *rows])])
    assert_same_streams(read_stream_table(write(content, "plant.xlsx")), streams)
    assert_same_streams(read_stream_table(pd.DataFrame(rows, columns=header)), streams)


WORDS = st.sampled_from(
    [
        "",
        "-",
        "hot",
        "CU",
        "Ts",
        "Tt",
        "cp",
        "Q (MW)",
        "°F",
        "5",
        "-5",
        "0",
        "1,500",
        "1e999",
        '"',
        "A",
        "#",
        "Utilities",
    ]
)


@settings(QUICK, max_examples=150)
@given(rows=st.lists(st.lists(WORDS, max_size=7), max_size=5), separator=st.sampled_from(";, "))
@pytest.mark.component
def test_a_jumble_gives_streams_or_an_input_error(write, rows, separator):
    lines = [["name", "Ts", "Tt", "duty", "type", "price"], ["Z", "9", "8", "1", "-", "-"], *rows]
    try:
        table = read_stream_table(write("\n".join(map(separator.join, lines))))
    except InputError as error:
        assert "streams.csv" in str(error)
    else:
        assert table.streams[0].duty == 1
