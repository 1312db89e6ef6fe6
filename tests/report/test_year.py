"""Periods, heat pumps and loops, against the hand calculation in `seasonal_design`."""

import math

import pytest
from report.seasonal_design import COP, seasonal_design
from report.test_figures import FIGURES, circles, lines, texts
from report.test_files import rows_of, written

from idaes_hen_steam import report
from idaes_hen_steam.cli.summary import print_summary
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.report.drawing.shapes import MACHINE
from idaes_hen_steam.report.facts.design import Facts
from idaes_hen_steam.report.facts.machines import tank_levels, unbuilt_pumps


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    folder = tmp_path_factory.mktemp("day")
    return folder, *written(seasonal_design(), folder)


def test_the_periods_costs_add_up_to_the_year_s(day):
    _, page, sheets = day
    *parts, year = (row["Cost, EUR/y"] for row in sheets["Periods"].values())
    assert "Audit passed" in page and sum(parts) == pytest.approx(year)
    night = sheets["Periods"]["night"]
    assert night["Hours"] == 2000
    assert night["Power bought, EUR/y"] == pytest.approx(500 / COP * 2000 * 0.1)
    assert sheets["CO2"]["power bought"]["CO₂, t/y"] == pytest.approx(625 / COP * 8000 * 500 / 1e6)


def test_each_unit_is_sized_by_its_own_period_and_listed_in_the_order_of_the_tags(day):
    sized = {name: row["Sized by"] for name, row in day[2]["Exchangers"].items()}
    assert list(sized) == ["E-2", "E-10", "E-11", "E-20", "E-21", "K-1"]
    assert [name for name, period in sized.items() if period != "day"] == ["E-21"]


def test_the_bypass_is_that_at_which_the_whole_area_passes_the_duty(day):
    by_day, at_night, at_rest = (
        row for row in rows_of(day[0], "Loads by period") if row["Exchanger"] == "E-2"
    )
    assert (by_day["Remark"], by_day["Bypass, %"], at_rest["Remark"]) == ("sizes it", None, "idle")
    assert at_night["Area in use, %"] == pytest.approx(50)
    # By effectiveness and NTU, with UA = 500 / 60 kW/K and inlets 110 K apart.
    small, large = 5 * (1 - at_night["Bypass, %"] / 100), 5
    decay = math.exp(-500 / 60 / small * (1 - small / large))
    assert (1 - decay) / (1 - decay * small / large) * small * 110 == pytest.approx(250, rel=1e-3)


def test_a_period_s_grid_has_the_units_that_run_and_the_pump_between_its_two_sides():
    design = seasonal_design()
    figure = report.grid_diagram(design, period="night")
    assert {name: len(pair) for name, pair in circles(figure).items()} == {
        "E-2": 2,
        "E-10": 2,
        "E-11": 2,
        "E-21": 2,
        "K-1": 1,
    }
    shown = set(texts(figure))
    assert {"HP condenser", "HP evaporator", "COP 4.54, draws 110 kW", "2,000 h/y", "tank 103 m³"} <= shown
    assert not {"Condensate", "Loop, taking"} & shown
    assert len(circles(report.grid_diagram(design))) == 6
    assert texts(report.grid_diagram(design, period="rest")) == ["No stream runs in this period."]


def test_the_pump_lifts_heat_over_the_pinch_on_the_grand_composite_curve():
    figure = report.grand_composite_curve(seasonal_design(), period="day")
    assert {
        "HP condenser: 1,000 kW",
        "HP evaporator: 780 kW",
        "HP: COP 4.54, draws 220 kW",
    } <= set(texts(figure))
    ((foot, neck),) = (line for line in lines(figure, MACHINE) if line[0][0] == line[-1][0])
    assert neck[1] < foot[1]


def test_the_tank_fills_by_day_and_empties_at_night(day):
    facts = Facts(seasonal_design())
    assert tank_levels(facts, facts.record.loops[0]) == [(0, 0), (12, 4800), (18, 0), (24, 0)]
    loop = day[2]["Loops"]["Loop"]
    assert loop["Tank as water, m³"] == pytest.approx(4800 * 3600 / (4.19 * 40 * 1000))
    assert loop["Flow as water, kg/s"] == pytest.approx(800 / (4.19 * 40))
    assert "Tank of Loop" in day[1] and day[2]["Heat pumps"]["HP"]["Hours"] == 6000


@pytest.mark.parametrize(
    ("price", "said"),
    [
        (0.0314, "under about 0.031 EUR/kWh"),
        (0, "No lower price of power would do"),
        (None, "not worked out"),
    ],
)
def test_a_pump_that_is_not_built_says_at_what_price_it_would_be(price, said):
    (sentence,) = unbuilt_pumps(Facts(seasonal_design(price)))
    assert sentence.startswith("Spare is not built.") and said in sentence


def test_no_dollar_is_left_in_a_case_in_euros(day, capsys):
    print_summary(seasonal_design())
    summary = capsys.readouterr().out
    assert all("$" not in text and "EUR/y" in text for text in (day[1], str(day[2]), summary))
    assert "Investment: 377,400 EUR." in summary and summary.isascii()


@pytest.mark.parametrize(
    "draw", [draw for draw in FIGURES if draw not in (report.grid_diagram, report.exchanger_profiles)]
)
def test_a_figure_of_one_period_asks_which(draw):
    with pytest.raises(InputError, match="one of 'day', 'night', 'rest'"):
        draw(seasonal_design())
    with pytest.raises(InputError, match="no period named 'noon'"):
        draw(seasonal_design(), period="noon")
