"""The report of a retrofit, against the hand calculation in `retrofit_design`."""

import pytest
from report.routed_designs import retrofit_design, routed
from report.test_files import written

from idaes_hen_steam.cli.summary import print_summary


def column(sheet, heading):
    return {name: row[heading] for name, row in sheet.items()}


def test_saving_investment_and_payback(tmp_path, capsys):
    page, sheets = written(retrofit_design(), tmp_path)
    figures = column(sheets["Retrofit"], "Value")
    outcome = figures.pop("Outcome")
    assert list(figures.values()) == pytest.approx(
        [2, 38500, 5457.7, 33042.3, 54577, 1.4176, 330423, 700], rel=1e-4
    )
    print_summary(retrofit_design())
    assert "38,500 $/y. The payback is 1.4 years" in outcome
    assert outcome in page and outcome in capsys.readouterr().out and "Audit passed" in page


def test_each_job_says_what_to_do_and_what_it_costs(tmp_path):
    jobs = written(retrofit_design(), tmp_path)[1]["Jobs"]
    costs = {"E1": 3879.2, "N1": 1578.5, "F1": 0, "Total": 5457.7}
    assert column(jobs, "Cost, $/y") == pytest.approx(costs, abs=0.1)
    assert jobs["E1"]["What to do"] == "Add 23 m² to the 8 m² of E1."
    assert jobs["N1"]["What to do"].endswith("On H: after E1, before K1. On B: before F2.")
    assert jobs["F1"]["Job"] == "unused"


def test_before_and_after(tmp_path):
    page, sheets = written(retrofit_design(), tmp_path)
    both = {name: (row["Before"], row["After"]) for name, row in sheets["Before and after"].items()}
    assert both["Oil (hot utility), kW"] == (590, 240) and both["CO₂, t/y"] == (1180, 480)
    across = column(sheets["Existing units"], "Across pinch before, kW")
    assert across == pytest.approx({"E1": 0, "K1": 500, "F1": 0, "F2": 0})
    assert 'class="beside"' in page and page.index('aria-label="Before"') < page.index('aria-label="After"')


def test_repiping_and_moving(tmp_path):
    design = retrofit_design(repipe_cost=700, move_cost=300)
    rows = [
        ("E1", "H", "B", 200, {"reuses": "E1", "cold_fraction": 0.6}),
        ("K1", "H", "Water", 1000, {"reuses": "K1", "moved": True}),
        ("F1", "Oil", "A", 630, {"reuses": "F1"}),
        ("F2", "Oil", "B", 160, {"reuses": "F2", "cold_fraction": 0.4}),
    ]
    routes = {"H": ["E1", "K1"], "A": ["F1"], "B": [{"split": [["E1"], ["F2"]]}]}
    jobs = written(routed(design.case, rows, routes, before=design.record.before), tmp_path)[1]["Jobs"]
    assert {name: (jobs[name]["Job"], jobs[name]["Cost, $/y"]) for name in ("E1", "K1")} == {
        "E1": ("repipe and bypass", 700),
        "K1": ("move", 300),
    }
    assert "its cold side takes B in place of A" in jobs["E1"]["What to do"]
    assert "On B: in parallel with F2, taking 60% of the flow." in jobs["E1"]["What to do"]


def test_there_is_no_payback_without_a_recovery_factor(tmp_path):
    page, sheets = written(retrofit_design(capital_recovery_factor=None), tmp_path)
    assert not {"Investment", "Payback"} & set(sheets["Retrofit"]) and "Payback" not in page


def test_a_network_that_cannot_run_is_drawn_and_has_no_saving(tmp_path):
    page, sheets = written(retrofit_design(rated=False), tmp_path)
    assert "cannot bring every stream to its target" in page and "F1: Oil to A, 1.0 m²" in page
    assert "Before and after" not in sheets and "Payback" not in sheets["Retrofit"]


def test_heat_across_the_pinch_counts_mixing_and_is_the_utility_above_its_target(tmp_path):
    """Half of H leaves K1 at 180 - 480 / 5 = 84 °C, and takes 30 kW from the bypass to get back to 90 °C."""
    rows = [
        ("K1", "H", "Water", 480, {"hot_fraction": 0.5}),
        ("K2", "H", "Water", 720),
        ("F1", "Oil", "A", 630),
        ("F2", "Oil", "B", 360),
    ]
    routes = {"H": [{"split": [["K1"]]}, "K2"], "A": ["F1"], "B": ["F2"]}
    figures = column(written(routed(retrofit_design().case, rows, routes), tmp_path)[1]["Summary"], "Value")
    assert figures["Of that, where branches mix"] == pytest.approx(30)
    assert figures["Heat across the pinch"] == pytest.approx(990 - 90)
