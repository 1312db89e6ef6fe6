"""The report of a retrofit, against the hand calculation in `retrofit_design`."""

import math
import re

import pytest
from report.routed_designs import retrofit_design, routed
from report.sample_designs import changed
from report.test_files import rows_of, written

from idaes_hen_steam.case import load_case
from idaes_hen_steam.cli.summary import print_summary
from idaes_hen_steam.design.record import MeasuredUnit
from idaes_hen_steam.design.result import Design
from idaes_hen_steam.report.facts.appraisal import appraise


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
    """With 1 m² at a U of 1, the kW of B's heater equal its mean difference."""
    design = retrofit_design(rated=False)
    document = design.case.model_dump()
    document["existing"]["units"][3]["area"] = 1
    page, sheets = written(Design(load_case(document), design.record), tmp_path)
    short = re.search(r"no loads were found .* B is (\d+) kW short", page)
    duty = 360 - int(short[1])
    assert duty == pytest.approx((350 - (370 - duty / 6)) / math.log(350 / (370 - duty / 6)), abs=1)
    assert 'aria-label="Before"' in page
    assert "Before and after" not in sheets and "Payback" not in sheets["Retrofit"]


def test_a_network_that_was_not_rated_is_not_said_to_fail():
    assert "holds no cost" in appraise(retrofit_design(rated=False)).no_saving_reason


@pytest.mark.parametrize(
    ("rules", "named"),
    [
        ({}, "it is no longer needed"),
        ({"forbidden_matches": [["Oil", "A"]]}, "network.forbidden_matches bars that match"),
        ({"min_duty": 235}, "its 230 kW are under network.min_duty"),
        ({"max_units": 4}, "network.max_units leaves room for only 4 units"),
    ],
)
def test_the_rule_that_bars_a_standing_unit_is_named(rules, named):
    design = retrofit_design()
    case = load_case(design.case.model_dump() | {"network": rules})
    jobs = appraise(Design(case, design.record)).jobs
    assert [job.description for job in jobs if job.unit == "F1"] == [
        f"Take F1 (Oil to A) out of service: {named}."
    ]


def test_an_alternative_that_is_dearer_than_doing_nothing_is_marked(tmp_path, capsys):
    """As it stands the plant costs 67,000 $/y."""
    design = retrofit_design()
    others = [changed(design, total_annual_cost=cost, before=None) for cost in (40000, 68000)]
    rows = written(changed(design, others), tmp_path)[1]["Alternatives"]
    assert column(rows, "Remark") == {1: None, 2: "dearer than doing nothing"}
    assert column(rows, "Net present value, $") == pytest.approx({1: 270000, 2: -10000})
    assert rows[1]["Payback, years"] == pytest.approx(54577 / (27000 + 5457.7), rel=1e-4)
    print_summary(changed(design, others))
    assert capsys.readouterr().out.count("dearer than doing nothing") == 1


def test_the_net_present_value_is_the_discounted_savings_less_the_investment():
    design = retrofit_design(capital_recovery_factor=None)
    case = load_case(design.case.model_dump() | {"economics": {"interest": 0.08, "years": 12}})
    appraisal = appraise(Design(case, design.record))
    # The laws now state the investment itself.
    assert appraisal.investment == pytest.approx(5457.7, rel=1e-4)
    discounted = sum(appraisal.saving / 1.08**year for year in range(1, 13))
    assert appraisal.net_present_value == pytest.approx(discounted - 5457.7, rel=1e-6)


def test_measured_stands_beside_modelled_and_u_beside_its_clean_value(tmp_path):
    row = MeasuredUnit(
        name="E1",
        u=0.8,
        clean_u=1,
        measured={"duty": 400, "hot_out": 141},
        reconciled={"duty": 398, "hot_out": 140.2},
        modelled={"duty": 440, "hot_out": 136},
    )
    page, sheets = written(changed(retrofit_design(), calibration=(row,)), tmp_path)
    duty, outlet = (list(row.values())[1:] for row in rows_of(tmp_path, "Measurements"))
    assert duty == ["Duty, kW", 400, 398, 440, 10, None]
    assert outlet == ["Hot out, °C", 141, 140.2, 136, None, -5]
    assert list(sheets["Coefficients"]["E1"].values())[1:] == [0.8, 1, 80, 0.25]
    assert "the design does not use them" in page
