"""The drawing and the tables of a steam system, from its stored list of equipment."""

from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from report.site_designs import site_design
from report.test_figures import FIGURES, elements, lines, texts
from report.test_files import written

from idaes_hen_steam import report
from idaes_hen_steam.cli.summary import print_summary
from idaes_hen_steam.report.drawing.shapes import INK, STEAM
from idaes_hen_steam.report.facts.design import Facts
from idaes_hen_steam.report.tables.book import Book


def test_the_drawing_names_every_piece_with_its_flow_and_power():
    shown = set(texts(report.steam_plant_diagram(site_design())))
    assert {
        "Boiler",
        "6.000 kg/s",
        "makes 1,500 kW",
        "Package L2",
        "Other users",
        "marginal 21.50 $/t",
    } <= shown
    assert {"Heat pump", "added in Python", "draws 120 kW", "make-up 2.000 kg/s", "Not built: Spare"} <= shown


@settings(derandomize=True, max_examples=10, deadline=None)
@given(headers=st.integers(2, 10), machines=st.integers(0, 40), seed=st.integers(0, 99))
def test_no_box_meets_another_or_a_pipe(headers, machines, seed):
    figure = report.steam_plant_diagram(site_design(headers, machines, seed))
    outlines = [
        shape.get("points").split() for shape in elements(figure, "polygon") if shape.get("stroke") == INK
    ]
    boxes = [[tuple(map(float, point.split(","))) for point in outline[::2]] for outline in outlines]
    assert len(boxes) == 4 + 2 * headers + machines

    def meet(one, other):
        return all(
            min(one[0][i], one[1][i]) < other[1][i] and other[0][i] < max(one[0][i], one[1][i])
            for i in (0, 1)
        )

    assert not any(meet(one, other) for one, other in combinations(boxes, 2))
    assert not any(
        meet(line[n : n + 2], box)
        for line in lines(figure, STEAM)
        for n in range(len(line) - 1)
        for box in boxes
    )


def test_the_steam_balance_is_a_table_and_bars_to_scale():
    rows = [row[1:] for row in Book.of(Facts(site_design())).sheets["Steam balance"].rows if row[0] == "L2"]
    assert [tuple(row) for row in rows] == [
        ("turbine", 3, None, 6000, None),
        ("Package L2", 1, None, 2000, None),
        ("Heat pump", None, 0.5, None, 1000),
        ("users of L2", None, 3.5, None, 7000),
        ("Total", 4, 4, 8000, 8000),
    ]
    outlines = [
        shape.get("points").split()
        for shape in elements(report.steam_balance_diagram(site_design()), "polygon")
    ]
    lengths = [float(right.split(",")[0]) - float(left.split(",")[0]) for left, right, *_ in outlines[::2]]
    assert [6 * length / lengths[0] for length in lengths[-4:]] == pytest.approx([3, 1, 0.5, 3.5])


def test_power_carbon_and_every_cost_item_are_reported(tmp_path, capsys):
    page, sheets = written(site_design(), tmp_path)
    assert list(sheets["Power balance"]["Total"].values()) == ["Total", 2120, 2120]
    assert {name: row["CO₂, t/y"] for name, row in sheets["CO2"].items()} == {
        "boiler": 700,
        "power bought": 50,
        "Total": 750,
    }
    *items, total = (row["Cost, $/y"] for row in sheets["Costs"].values())
    assert (len(items), sum(items), sheets["Costs"]["Steam sold"]["Cost, $/y"]) == (6, total, -50)
    assert sheets["Equipment"]["Heat pump"]["Power, kW"] == -120
    assert sheets["Steam levels"]["L1"]["Marginal cost, $/t"] == 21.5
    assert "Grid diagram" not in page and "Exchangers" not in sheets
    print_summary(site_design())
    out = capsys.readouterr().out
    assert (
        all(text in out for text in ("Heat pump", "21.50", "Site demand", "power bought"))
        and "Spare" not in out
    )


@pytest.mark.parametrize("draw", FIGURES)
def test_every_figure_can_be_asked_of_a_case_with_no_streams(draw):
    assert texts(draw(site_design()))
