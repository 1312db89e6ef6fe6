"""What a client and a vendor are given: notes on operation, the data sheet, and figures in their units."""

import math
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from report.routed_designs import FREE, retrofit_design, routed
from report.sample_designs import CASES, changed, small_design, steam_design
from report.test_figures import texts
from report.test_files import written

from idaes_hen_steam import report
from idaes_hen_steam.case import load_case
from idaes_hen_steam.cli.report import report as report_command
from idaes_hen_steam.cli.summary import print_summary
from idaes_hen_steam.design.result import Design
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.report.facts.appraisal import appraise
from idaes_hen_steam.report.facts.design import Facts
from idaes_hen_steam.report.facts.operability import notes_on_operation
from idaes_hen_steam.report.text import estimate, tag_order

# They overlap by 30 K: the hot one leaves at 70 °C, and the cold one at 100 °C.
CROSSING = [
    {"name": "H", "t_supply": 150, "t_target": 70, "cp": 10},
    {"name": "C", "t_supply": 36, "t_target": 100, "cp": 12.5},
]


def one_exchanger(law=None, **unit):
    laws = FREE["exchangers"] | {"process": FREE["exchangers"]["process"] | (law or {})}
    case = load_case(FREE | {"streams": CROSSING, "exchangers": laws})
    return routed(case, [("E1", "H", "C", 800, unit)], {"H": ["E1"], "C": ["E1"]})


def notes(design):
    return {note.subject: note.cases for note in notes_on_operation(Facts(design))}


def test_a_stream_with_nothing_to_hold_its_target_and_a_cross_are_noted(tmp_path, capsys):
    assert notes(one_exchanger()) == {
        "Nothing holds the target": ["H and C"],
        "The temperatures cross": ["E1 by 30 K (2 shells)"],
    }
    print_summary(one_exchanger())
    for text in (capsys.readouterr().out, written(one_exchanger(), tmp_path)[0]):
        assert "Notes on operation" in text and "E1 by 30 K" in text


def test_shells_may_cross_and_a_heater_holds_a_target():
    assert "The temperatures cross" not in notes(one_exchanger({"arrangement": "1-2"}, shells=2))
    assert "Nothing holds the target" not in notes(small_design())


def test_a_kept_unit_with_area_to_spare_needs_a_bypass_and_its_u_is_in_doubt():
    """E1 has 8 m², and passes 400 kW today. For 200 kW, what goes through it must warm by far more."""
    design = retrofit_design()
    rows = [
        ("E1", "H", "A", 200),
        ("K1", "H", "Water", 1000),
        ("F1", "Oil", "A", 430),
        ("F2", "Oil", "B", 360),
    ]
    rows = [(*row, {"reuses": row[0]}) for row in rows]
    after = routed(
        design.case, rows, design.case.model_dump()["existing"]["routes"], before=design.record.before
    )
    (job,) = (job for job in appraise(after).jobs if job.unit == "E1")
    assert (job.action, job.is_change) == ("bypass", False)
    share = float(re.search(r"for (\d+)% of A", job.description)[1]) / 100
    small, large = 7 * (1 - share), 10
    decay = math.exp(-8 / small * (1 - small / large))
    assert (1 - decay) / (1 - decay * small / large) * small * 100 == pytest.approx(200, rel=0.02)
    assert [case.split(",")[0] for case in notes(after)["U is in doubt"]] == ["E1"]


def test_a_cooler_whose_water_falls_by_more_than_30_percent_is_noted():
    """K1 goes from 800 to 450 kW, and F2 from 360 to 240 kW."""
    assert notes(retrofit_design())["U is in doubt"] == [
        "F2, whose flow of Oil falls by 33%",
        "K1, whose flow of Water falls by 44%",
    ]


def test_the_data_sheet_has_what_a_vendor_needs(tmp_path):
    from ht import F_LMTD_Fakheri

    row = written(one_exchanger({"arrangement": "1-2"}, shells=2), tmp_path)[1]["Data sheet"]["E1"]
    expected = {
        "Hot CP, kW/K": 10,
        "Cold CP, kW/K": 12.5,
        "Hot in, °C": 150,
        "Cold out, °C": 100,
        "Duty, kW": 800,
        "U, kW/(m² K)": 1,
        "Mean difference, K": (50 - 34) / math.log(50 / 34),
        "Ft": F_LMTD_Fakheri(150, 70, 36, 100, shells=2),
        "Shells": 2,
    }
    assert {key: row[key] for key in expected} == pytest.approx(expected)


def test_flows_and_pressures_are_shown_in_the_user_s_units(tmp_path):
    design = steam_design("paper/scenario2")
    level = next(level for level in design.record.steam.levels if level.duty)
    case = load_case(design.case.model_dump() | {"report": {"flow_unit": "t/h", "pressure_unit": "barg"}})
    page, sheets = written(Design(case, design.record), tmp_path)
    row = sheets["Steam levels"][level.name]
    assert (row["Pressure, barg"], row["To heaters, t/h"]) == pytest.approx(
        (level.pressure - 1.01325, 3.6 * level.flow)
    )
    heaters = [row for row in sheets["Data sheet"].values() if row["Hot side"] == level.name]
    assert sum(row["Hot flow, t/h"] for row in heaters) == pytest.approx(3.6 * level.flow)
    assert not re.search(r"kg/s|[\d,] bar\b", page + str(sheets))


def test_the_command_takes_the_units_too(tmp_path):
    arguments = CASES / "paper/scenario2.toml", steam_design("paper/scenario2").save(tmp_path), tmp_path
    report_command(*arguments, flow_unit="klb/h", pressure_unit="psig")
    assert all(unit in (tmp_path / "report.html").read_text(encoding="utf-8") for unit in ("klb/h", "psig"))
    with pytest.raises(InputError, match="flow_unit"):
        report_command(*arguments, flow_unit="bar")


def test_no_section_is_empty(tmp_path):
    page = written(small_design(), tmp_path)[0]
    assert not any(title in page for title in ("Steam plant", "Alternatives", "Periods", "Heat pumps"))
    assert set(re.findall(r'href="#(\w+)"', page)) <= set(re.findall(r'id="(\w+)"', page))


@pytest.mark.parametrize(("kind", "said"), [(None, "quick to find"), ("proved", "does not repeat")])
def test_the_gap_is_explained_with_the_kind_of_bound(capsys, kind, said):
    design = small_design()
    print_summary(changed(design, lower_bound=19_999.9, bound_kind=kind, total_annual_cost=25_000))
    summary = " ".join(capsys.readouterr().out.split())
    assert all(text in summary for text in ("less than 19,990 $/y", "save more than 20.0%", said))


def test_the_curves_need_no_design():
    assert {"Oil: 90 kW", "Water: 300 kW", "target"} <= set(
        texts(report.grand_composite_curve(small_design().case))
    )
    assert "Pinch, 90 / 80 °C" in texts(report.composite_curves(small_design().case))


@pytest.mark.parametrize(
    ("amount", "text"),
    [(343_424, "343,400"), (-1_234_567, "-1,235,000"), (3879.2, "3,879"), (99_996, "100,000"), (0, "0")],
)
def test_money_has_four_figures(amount, text):
    assert estimate(amount) == text


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.lists(st.integers(0, 2000), unique=True))
def test_tags_run_in_the_order_of_their_numbers(numbers):
    tags = [f"11-E-{number}A" for number in numbers]
    assert sorted(tags, key=tag_order) == [f"11-E-{number}A" for number in sorted(numbers)]
