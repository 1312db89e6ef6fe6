"""Curves, soft streams and free routes, in the figures and the tables."""

from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from report.routed_designs import FREE, curved_design, routed, tangled_design
from report.sample_designs import changed
from report.test_figures import circles, elements, lines, texts
from report.test_files import written

from idaes_hen_steam import report
from idaes_hen_steam.case import load_case
from idaes_hen_steam.case.existing import branches_of
from idaes_hen_steam.cli.summary import print_summary
from idaes_hen_steam.design.record import DesignRecord
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.report.drawing.shapes import HOT, INK, PINCH

PAIR = [
    {"name": "H", "t_supply": 300, "t_target": 200, "cp": 2},
    {"name": "C", "t_supply": 50, "t_target": 100, "cp": 4},
]


def two_in_series(hot_route, cold_route, **keys):
    rows = [("E1", "H", "C", 120, keys), ("E2", "H", "C", 80, keys)]
    return routed(load_case(FREE | {"streams": PAIR}), rows, {"H": hot_route, "C": cold_route})


def test_the_approach_is_the_least_along_the_exchanger(tmp_path):
    page, sheets = written(curved_design(), tmp_path)
    unit = sheets["Exchangers"]["E1"]
    assert (unit["Approach, K"], unit["Closest at, kW"], unit["Zones"]) == (10, 400, "North")
    assert sheets["Exchangers"]["E2"]["Allowed, K"] == 25
    assert sheets["Summary"]["Smallest approach"]["Value"] == 10
    assert sheets["Curves"]["Vapour"]["Heat from the supply, kW"] == 1400
    assert "Audit passed" in page


def test_a_profile_bends_at_the_dew_point_and_marks_it():
    figure = report.exchanger_profiles(curved_design(), "E1")
    ((start, corner, end),), (mark,) = lines(figure, HOT), lines(figure, PINCH)
    assert (corner[0] - start[0]) / (end[0] - start[0]) == pytest.approx(400 / 1400, abs=1e-3)
    assert corner[1] == end[1] and mark[0] == corner
    assert {"Closest: 10.0 K (10 K allowed)", "200", "130", "120", "60", "1,400 kW"} <= set(texts(figure))
    with pytest.raises(InputError, match="no exchanger named 'E9'"):
        report.exchanger_profiles(curved_design(), ["E9"])


def test_a_profile_keeps_only_the_corners_that_can_be_seen():
    figure = report.exchanger_profiles(tangled_design(2, 1, seed=0, points=500))
    assert 2 < max(map(len, lines(figure, HOT))) < 20


def test_a_soft_stream_ends_where_it_leaves(tmp_path, capsys):
    shown = texts(report.grid_diagram(curved_design()))
    assert {"240", "300 of 1,000", "varies", "North"} <= set(shown) and "100" not in shown
    assert written(curved_design(), tmp_path)[1]["Streams"]["Flue"]["Soft: leaves at, °C"] == 240
    print_summary(curved_design())
    assert "Flue is soft, and leaves at 240.0 degC" in capsys.readouterr().out


@pytest.mark.parametrize(("cold_route", "corners"), [(["E2", "E1"], [2, 2]), (["E1", "E2"], [2, 4])])
def test_only_co_current_flow_bends_a_connector(cold_route, corners):
    assert (
        sorted(map(len, lines(report.grid_diagram(two_in_series(["E1", "E2"], cold_route)), INK))) == corners
    )


def test_a_branch_in_series_has_one_share_and_a_bypass_beside_it(tmp_path):
    design = two_in_series(["E1", "E2"], [{"split": [["E2", "E1"]]}], cold_fraction=0.8)
    shown = texts(report.grid_diagram(design))
    # 50 + 80 / 3.2 and 50 + 200 / 3.2
    assert [shown.count(text) for text in ("80%", "bypass 20%", "75", "112.5")] == [1] * 4
    assert written(design, tmp_path)[1]["Routes"]["C"]["Route"] == "(E2 > E1)"


@settings(derandomize=True, max_examples=30, deadline=None)
@given(size=st.integers(2, 10), matches=st.integers(0, 25), seed=st.integers(0, 999))
def test_every_stream_meets_its_circles_in_the_order_of_its_route(size, matches, seed):
    design = tangled_design(size, matches, seed, points=4)
    figure = report.grid_diagram(design)
    at = circles(figure)
    centres = [centre for pair in at.values() for centre in pair]
    assert all(max(abs(a[0] - b[0]), abs(a[1] - b[1])) > 24 for a, b in combinations(centres, 2))
    joined = [[line[0], line[-1]] for line in lines(figure, INK)]
    assert sorted(joined) == sorted(pair for pair in at.values() if len(pair) == 2) and len(joined) == matches
    for stream in design.case.streams:
        end, way = (0, 1) if stream.kind == "hot" else (-1, -1)
        passed = -1e9
        for step in design.record.routes[stream.name]:
            branches = [[way * at[name][end][0] for name in branch] for branch in branches_of(step)]
            assert all(passed < branch[0] and branch == sorted(branch) for branch in branches)
            passed = max(map(max, branches))


def test_the_workbook_can_be_given_back_as_an_existing_network(tmp_path):
    design = tangled_design(4, 9, seed=3)
    report.write_report(design, tmp_path)
    again = load_case(design.case.model_dump() | {"existing": {"workbook": str(tmp_path / "design.xlsx")}})

    def order(routes):
        return {
            name: [n for step in route for branch in branches_of(step) for n in branch]
            for name, route in routes.items()
        }

    assert order(again.existing.routes) == order(design.record.routes)
    areas = {unit.name: unit.area for unit in design.record.units}
    assert {unit.name: unit.area for unit in again.existing.units} == pytest.approx(areas)


@pytest.mark.parametrize("routes", [None, {"Feed": ["E9"]}, {"Feed": ["E1", "E1"], "Vapour": ["H1"]}])
def test_routes_that_do_not_fit_are_reported_as_failing(tmp_path, routes):
    design = curved_design()
    wrong = DesignRecord(**design.record.model_dump() | {"routes": routes})
    assert "Audit failed" in written(changed(design, routes=wrong.routes), tmp_path)[0]
    assert len(elements(report.grid_diagram(changed(design, routes=wrong.routes)), "circle")) == 5 + 3


def test_shells_are_counted_and_priced(tmp_path):
    design = curved_design()
    laws = design.case.exchangers.model_dump()
    laws["process"]["max_area"] = 20
    design.case = load_case(design.case.model_dump() | {"exchangers": laws})
    unit = written(design, tmp_path)[1]["Exchangers"]["E1"]
    # 400 / 30.834 + 1000 / 27.906 = 48.808 m²
    assert (unit["Shells"], unit["Cost, $/y"]) == pytest.approx((3, 3000 + 4880.8), rel=1e-4)


@pytest.mark.parametrize(
    ("changes", "named"),
    [({"unchecked": ("Feed",)}, "Feed: could not"), ({"custom_plant": True}, "taken as stated")],
)
def test_what_was_not_checked_is_never_said_to_have_passed(tmp_path, capsys, changes, named):
    design = changed(curved_design(), no_bound_reason="the host moves its streams", **changes)
    page, sheets = written(design, tmp_path)
    print_summary(design)
    for text in (page, capsys.readouterr().out, str(sheets["Summary"])):
        assert "udit passed" not in text and "incomplete" in text
        assert named in text and "the host moves its streams" in text


@pytest.mark.parametrize("draw", [report.composite_curves, report.grand_composite_curve])
def test_a_soft_stream_that_nothing_can_use_is_drawn_whole(draw):
    case = load_case(FREE | {"streams": [PAIR[0] | {"soft": True}]})
    assert {"200", "300"} <= set(texts(draw(case)))
