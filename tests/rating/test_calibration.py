"""Calibration finds the U with which measurements were made up, and refuses what no exchanger could give."""

import math
import random

import pytest
from pytest import approx
from rating.plants import LAW, plant, split, stream, textbook, unit

from idaes_hen_steam.case import override
from idaes_hen_steam.design.rated import rate
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.rating.calibration import compare, differences

H, G, C = stream("H", 200, 40, 10), stream("G", 300, 60, 8), stream("C", 30, 250, 16)
ROUTES = {"H": ["A"], "G": ["B"], "C": ["A", "B"]}
# With U of 0.3 and 0.2, where the law gives 0.5.
FIRST = textbook(0.3 * 40, (200, 10), (30, 16))
BETWEEN = 30 + FIRST / 16
SECOND = textbook(0.2 * 50, (300, 8), (BETWEEN, 16))


def train(a, b, calibrate=True, **keys):
    units = [unit("A", "H", "C", 40, **a), unit("B", "G", "C", 50, **b)]
    return plant([H, G, C], units, ROUTES, "HGC", calibrate=calibrate, **keys)


def coefficients(case):
    return {row.name: row.u for row in case.existing.units if row.u}


@pytest.mark.parametrize(
    ("a", "b"),
    [
        ({"duty": FIRST}, {"duty": SECOND}),
        ({"hot_out": 200 - FIRST / 10}, {"cold_out": BETWEEN + SECOND / 16}),
        ({"cold_out": BETWEEN, "hot_in": 200}, {"duty": SECOND, "hot_out": 300 - SECOND / 8}),
        ({}, {"cold_in": BETWEEN, "duty": SECOND}),
    ],
)
def test_any_measurements_that_decide_the_duties_give_each_u(a, b):
    assert coefficients(train(a, b)) == approx({"A": 0.3, "B": 0.2}, rel=1e-4)


def test_a_unit_that_nothing_measures_keeps_its_u():
    clean = textbook(20, (200, 10), (30, 16))
    duty = textbook(10, (300, 8), (30 + clean / 16, 16))
    for b in ({"duty": duty}, {"cold_out": 30 + (clean + duty) / 16}):
        assert coefficients(train({}, b)) == approx({"B": 0.2}, rel=1e-4)


def test_another_day_keeps_the_fitted_u():
    case = override(train({"duty": FIRST}, {"duty": SECOND}), "streams.H.t_supply", 180)
    assert rate(case).units.loc["A", "duty"] == approx(textbook(12, (180, 10), (30, 16)))


def test_least_squares_weighs_a_duty_against_a_temperature_and_names_what_moved():
    """2% of the duty counts as much as 1 K."""
    case = train({"duty": 1000, "hot_out": 95}, {})
    weights = 1 / 20**2, 1 / 10**2
    duty = (1000 * weights[0] + 1050 * weights[1]) / sum(weights)
    assert compare(case)[0].reconciled["duty"] == approx(duty, rel=1e-5)
    assert rate(case).units.loc["A", "duty"] == approx(duty, rel=1e-5)
    assert "Moved most: A duty from 1,000 kW to 1,040 kW; A hot_out from 95.0 to 96.0" in case.notes[-1]


def test_measured_duties_are_brought_to_their_streams_balance():
    units = [unit("A", "H", "C", 40, duty=1030), unit("CU", "H", "CW", 50, duty=620)]
    case = plant([H, C], units, {"H": ["A", "CU"], "C": ["A"]}, "C", calibrate=True)
    share = 1030**2 / (1030**2 + 620**2)
    assert [row.reconciled["duty"] for row in compare(case)] == approx([1030 - 50 * share, 570 + 50 * share])
    assert rate(case).missed == []


def test_a_split_is_found_from_its_temperatures():
    duties = textbook(12, (200, 10), (30, 4.8)), textbook(10, (300, 8), (30, 11.2))
    units = [
        unit("A", "H", "C", 40, duty=duties[0], cold_out=30 + duties[0] / 4.8),
        unit("B", "G", "C", 50, duty=duties[1]),
    ]
    case = plant([H, G, C], units, ROUTES | {"C": [split("A", "B")]}, "HGC", calibrate=True)
    assert [row.cold_fraction for row in case.existing.units[:2]] == approx([0.3, 0.7], rel=1e-4)
    assert coefficients(case) == approx({"A": 0.3, "B": 0.2}, rel=1e-3)


def test_shells_and_curves():
    duty = textbook(12, (200, 10), (30, 16), "S&T", 2)
    case = train({"duty": duty, "shells": 2}, {}, law=LAW | {"arrangement": "1-2"})
    assert coefficients(case) == approx({"A": 0.3})
    hot = {"name": "H", "curve": [[180, 0], [120, 200], [120, 1000], [40, 1500]]}
    case = plant(
        [hot, C], [unit("A", "H", "C", 40, duty=800)], {"H": ["A"], "C": ["A"]}, "HC", calibrate=True
    )
    conductance = 200 * math.log(100 / 52.5) / 47.5 + 600 * math.log(90 / 52.5) / 37.5
    assert coefficients(case) == approx({"A": conductance / 40})


@pytest.mark.parametrize(
    ("a", "keys", "cause"),
    [
        ({"hot_in": 150, "hot_out": 190}, {}, "A: its hot_out, 190, is above its hot_in, 150"),
        ({"cold_out": 230}, {}, "A: its cold_out is 230, but C comes at 30 and H at 200"),
        ({"duty": 2500}, {}, "A: its duty is 2500 kW, and H has 1600 kW"),
        ({"duty": 1400}, {"law": LAW | {"arrangement": "1-2"}}, "A: at 1400 kW.*too much for shells = 1"),
        ({"duty": 1000, "cold_fraction": 0.25}, {}, "A: at 1000 kW.*so they cross"),
    ],
)
def test_impossible_measurements_are_refused_by_name(a, keys, cause):
    with pytest.raises(InputError, match=cause):
        train(a, {"duty": 500}, **keys)
    assert rate(train(a, {"duty": 500}, calibrate=False, **keys)).warnings


def test_without_calibrate_a_difference_over_two_per_cent_is_a_warning():
    clean = textbook(20, (200, 10), (30, 16))
    assert list(differences(train({"duty": 1.019 * clean}, {}, calibrate=False))) == []
    case = train({"duty": FIRST}, {}, calibrate=False)
    (warning,), (row,) = differences(case), compare(case)
    assert warning.startswith("A: ") and f"{clean / FIRST - 1:+.1%}" in warning
    assert (row.u, row.clean_u, row.modelled["duty"]) == approx((0.3, 0.5, clean))
    assert case.existing.units[0].u is None


def test_the_clean_u_has_no_fouling():
    streams = [H | {"h": 1, "fouling": 0.5}, C | {"h": 1}]
    case = plant(
        streams, [unit("A", "H", "C", 40, duty=FIRST)], {"H": ["A"], "C": ["A"]}, "HC", LAW | {"u": None}
    )
    assert compare(case)[0].clean_u == approx(0.5)


@pytest.mark.parametrize("seed", range(6))
def test_the_calibrated_plant_passes_its_reconciled_duties(seed):
    rng = random.Random(seed)
    true = [
        {"duty": FIRST, "hot_out": 200 - FIRST / 10, "cold_out": BETWEEN},
        {"duty": SECOND, "cold_in": BETWEEN, "hot_out": 300 - SECOND / 8},
    ]
    noisy = [
        {key: x + rng.gauss(0, 0.02 * x if key == "duty" else 1) for key, x in row.items()} for row in true
    ]
    case = train(*noisy)
    assert coefficients(case) == approx({"A": 0.3, "B": 0.2}, rel=0.05)
    for row in compare(case):
        assert row.modelled == approx(row.reconciled, rel=1e-5)


def test_a_unit_that_is_out_of_service_keeps_its_u():
    case = train({"duty": 0}, {"duty": textbook(10, (300, 8), (30, 16))})
    assert coefficients(case) == approx({"A": 0.5, "B": 0.2}, rel=1e-4)
    assert "A passes no heat as measured" in case.notes[-1]
    assert rate(case).units.loc["A", "duty"] > 0


def test_a_reading_that_moves_too_far_is_a_warning():
    case = train({"duty": FIRST, "hot_in": 150}, {})
    assert any(note.startswith("Warning: ") and "A hot_in from 150.0 to 200.0" in note for note in case.notes)
    assert not any(note.startswith("Warning: ") for note in train({"duty": FIRST, "hot_in": 197}, {}).notes)


def test_steam_with_a_range_stands_where_it_was_measured():
    boiler = {"name": "gas", "level": "HP", "efficiency": 0.9, "fuel_price": 30}
    steam = {"operating_hours": 8000, "levels": [{"name": "HP", "pressure": {"min": 8, "max": 30}}]}
    steam |= {"boilers": [boiler], "deaerator": {"pressure": 2, "vent": True}}

    def heated(**measured):
        units = [unit("HU", "HP", "C", 40, duty=1600, **measured)]
        return plant([C], units, {"C": ["HU"]}, "C", calibrate=True, steam=steam)

    case = heated(hot_in=175)
    assert coefficients(case) == approx({"HU": 16 * math.log(145 / 45) / 40}, rel=1e-3)
    assert rate(case).units.loc["HU", ["duty", "hot_in"]].tolist() == approx([1600, 175], rel=1e-4)
    with pytest.raises(InputError, match="HU: its U cannot be fitted, since the pressure of HP has a range"):
        heated()


def test_a_loop_with_ranges_stands_where_it_was_measured():
    loop = {"name": "Loop", "t_hot": {"min": 100, "max": 170}, "t_cold": {"min": 40, "max": 80}}
    units = [unit("A", "H", "Loop", 40, duty=500, cold_in=70, cold_out=120), unit("B", "Loop", "C", 100)]
    case = plant([H, C], units, {"H": ["A"], "C": ["B"]}, "HC", calibrate=True, loops=[loop])
    assert coefficients(case) == approx({"A": 500 / 80 / 40}, rel=1e-4)
    assert rate(case).warnings == ()
