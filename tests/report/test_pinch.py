"""The heat across the pinch is the hot utility's excess over its target, wherever it crosses."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from report.routed_designs import FREE, retrofit_design, routed, tangled_design
from report.sample_designs import generated_design
from report.seasonal_design import seasonal_design
from report.test_files import written

from idaes_hen_steam.case import load_case
from idaes_hen_steam.report.facts.design import Facts

UTILITIES_ONLY = [("F1", "Oil", "A", 630), ("F2", "Oil", "B", 360)]


def with_stream(stream):
    """The streams of `retrofit_design` and one more. Alone they need 90 kW, and are pinched at 90 / 80 °C."""
    return load_case(FREE | {"streams": [*retrofit_design().case.model_dump()["streams"], stream]})


def test_branches_that_mix_from_both_sides_of_the_pinch_count(tmp_path):
    """Half of H leaves K1 at 180 - 480 / 5 = 84 °C, and takes 30 kW from the bypass to get back to 90 °C."""
    rows = [("K1", "H", "Water", 480, {"hot_fraction": 0.5}), ("K2", "H", "Water", 720), *UTILITIES_ONLY]
    routes = {"H": [{"split": [["K1"]]}, "K2"], "A": ["F1"], "B": ["F2"]}
    summary = written(routed(retrofit_design().case, rows, routes), tmp_path)[1]["Summary"]
    assert summary["Of that, where branches mix"]["Value"] == pytest.approx(30)
    assert summary["Heat across the pinch"]["Value"] == pytest.approx(990 - 90)


def test_branches_that_mix_far_below_the_pinch_do_not():
    """Half of the brine is heated to 30 °C, past its target of 20 °C but 50 K short of the pinch."""
    case = with_stream({"name": "Brine", "t_supply": 10, "t_target": 20, "cp": 10})
    rows = [("K1", "H", "Water", 1100), ("E1", "H", "Brine", 100, {"cold_fraction": 0.5}), *UTILITIES_ONLY]
    routes = {"H": ["K1", "E1"], "A": ["F1"], "B": ["F2"], "Brine": [{"split": [["E1"]]}]}
    operation = Facts(routed(case, rows, routes)).structure
    assert operation.other_crossings == {}
    assert operation.all_across_pinch == pytest.approx(990 - 90)


def test_heat_that_a_soft_stream_keeps_above_the_pinch_counts():
    """The flue gas could give 50 of the 90 kW, and gives nothing."""
    case = with_stream({"name": "Flue", "t_supply": 300, "t_target": 250, "cp": 1, "soft": True})
    routes = {"H": ["K1"], "A": ["F1"], "B": ["F2"], "Flue": []}
    operation = Facts(routed(case, [("K1", "H", "Water", 1200), *UTILITIES_ONLY], routes)).structure
    assert operation.other_crossings == pytest.approx({"left in soft streams": 50})
    assert operation.all_across_pinch == pytest.approx(990 - 40)


def test_a_heat_pump_and_a_tank_bring_heat_back():
    """No heat is bought, where the day's streams alone would need 600 kW and the night's 900 kW."""
    assert Facts(seasonal_design()).across_pinch == pytest.approx(-0.5 * 600 - 0.25 * 900)


@settings(derandomize=True, max_examples=30, deadline=None)
@given(size=st.integers(2, 10), seed=st.integers(0, 999), tangled=st.booleans())
def test_it_adds_up_on_any_routes(size, seed, tangled):
    design = tangled_design(size, 12, seed, points=4) if tangled else generated_design(size, seed)
    operation = Facts(design).structure
    if operation.process.pinch:
        excess = operation.heating - operation.process.targets.hot_utility
        scale = sum(stream.duty for stream in design.case.streams)
        assert operation.all_across_pinch == pytest.approx(excess, abs=1e-4 * scale)
