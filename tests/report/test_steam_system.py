"""The drawing and the tables of a steam system, from its stored list of equipment."""

import re
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from report.sample_designs import changed
from report.site_designs import piece, site_design
from report.test_figures import FIGURES, elements, lines, texts
from report.test_files import written

from idaes_hen_steam import report
from idaes_hen_steam.cli.summary import print_summary
from idaes_hen_steam.design.plant_record import SteamState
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


def with_pieces(*pieces, **level):
    design = site_design()
    steam = design.record.steam.model_dump()
    steam["equipment"] += pieces
    steam["levels"][0].update(level)
    return changed(design, steam=SteamState(**steam))


def test_a_machine_that_stands_and_does_nothing_is_idle(tmp_path, capsys):
    design = with_pieces(piece("Standby", "boiler", {}, built=True))
    assert {"Idle: Standby", "Not built: Spare"} <= set(texts(report.steam_plant_diagram(design)))
    states = {name: row["State"] for name, row in written(design, tmp_path)[1]["Equipment"].items()}
    assert [states[name] for name in ("boiler", "Standby", "Spare")] == ["running", "idle", "not built"]
    print_summary(design)
    assert re.search(r"Standby +idle", capsys.readouterr().out)


def test_the_summary_shows_each_turbine_s_flow_to_each_level(capsys):
    print_summary(site_design())
    assert re.search(r"turbine +L1 +3\.000\nturbine +L2 +3\.000", capsys.readouterr().out)


def test_superheat_flash_and_blowdown_are_drawn():
    design = with_pieces(
        piece("flash of L1", "flash", {"condensate": -1, "L2": 0.125}, source="L1 condensate"),
        piece("Old", "boiler", {"feedwater": -1.25, "L1": 1.2, "outside": 0.05}, fuel=3000),
        steam_temperature=400,
    )
    shown = set(texts(report.steam_plant_diagram(design)))
    # Steam tables: 263.9 °C at 50 bar.
    assert {"50 bar, 400 °C", "saturated at 263.9 °C", "Flash", "0.125 kg/s", "blowdown 0.050 kg/s"} <= shown


@pytest.mark.parametrize("flows", [{"feedwater": -2, "L1": 2}, {}])
def test_a_gas_turbine_is_drawn_even_where_all_its_exhaust_is_bypassed(flows):
    design = with_pieces(piece("GT-1", "gas_turbine", flows, built=True, power=5000, fuel=15000))
    shown = set(texts(report.steam_plant_diagram(design)))
    assert {"GT-1", "gas turbine", "makes 5,000 kW", "fuel 15,000 kW"} <= shown
