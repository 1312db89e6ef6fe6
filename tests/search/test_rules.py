"""A plant's rules and its existing network: against hand calculations."""

import pytest
from scipy.optimize import brentq
from search.curves import case_of
from search.recount import matches, searched, settle
from search.test_networks import unit_cost
from small_cases import HOT_OIL, WATER, stream

pytestmark = pytest.mark.component

PAIR = stream("H", 150, 50, 10), stream("C", 50, 150, 10)
STANDING = {
    "units": [
        {"name": "E", "hot": "H", "cold": "C", "area": 20},
        {"name": "heater", "hot": "oil", "cold": "C", "area": 100},
        {"name": "cooler", "hot": "H", "cold": "water", "area": 100},
    ],
    "routes": {"H": ["E", "cooler"], "C": ["E", "heater"]},
}


def test_zones_meet_only_at_the_price_of_the_piping():
    streams = stream("H", 150, 50, 10) | {"zone": "north"}, stream("C", 40, 140, 10)
    assert ("H", "C") not in matches(searched(case_of(*streams)).best)
    assert searched(case_of(*streams, cross_zone_cost=900)).best.cost == pytest.approx(
        unit_cost(1000, 10, 10) + 900
    )


def test_a_large_exchanger_is_equal_shells():
    """It needs 200 m2."""
    case = case_of(
        stream("H", 150, 50, 10), stream("C", 40, 140, 10), utilities=(), law={"max_area": 60}, stages=1
    )
    assert searched(case).best.cost == pytest.approx(4 * unit_cost(250, 10, 10))


def test_an_exchanger_stops_short_of_a_shell_that_does_not_pay():
    """One shell of 130 m2 passes 65 (100 - duty / 10) kW. Of any size, it would pass 878."""
    best = searched(case_of(*PAIR, law={"max_area": 130}), steps=2).best
    assert max(unit.duty for unit in best.network.units) == pytest.approx(6500 / 7.5, rel=1e-5)


def test_no_unit_is_under_the_least_duty():
    best = searched(case_of(*PAIR, min_duty=250), steps=2).best
    assert sorted(unit.duty for unit in best.network.units) == pytest.approx([250, 250, 750])


def test_a_required_match_that_does_not_pay_is_as_small_as_it_may_be():
    dear = HOT_OIL | {"name": "dear", "price": 900}
    case = case_of(*PAIR, utilities=(HOT_OIL, dear, WATER), required_matches=[["dear", "C"]], min_duty=20)
    units = searched(case, steps=2).best.network.units
    assert [unit.duty for unit in units if unit.hot == "dear"] == pytest.approx([20])


def test_fewer_units_give_up_the_recovery():
    assert matches(searched(case_of(*PAIR, max_units=2), steps=2).best) == [("H", "water"), ("oil", "C")]


@pytest.mark.parametrize(
    ("rules", "named"),
    [
        ({"max_units": 1}, "with network.max_units = 1: in the nearest, "),
        ({"required_matches": [["H", "warm"]]}, "has ['H', 'warm'] of network.required_matches"),
    ],
)
def test_a_rule_that_cannot_be_met_is_named(rules, named):
    warm = {"name": "warm", "kind": "cold", "t_supply": 160, "t_target": 160, "price": 0}
    search = settle(searched(case_of(*PAIR, utilities=(HOT_OIL, WATER, warm), **rules)))
    assert search.best is None
    assert named in search.shortfall()


def test_an_existing_network_is_rated_at_the_duty_that_its_area_allows():
    """20 m2 pass 10 (100 - duty / 10) kW, which is 500."""
    search = searched(case_of(*PAIR, tables={"existing": STANDING | {"max_changes": 0}}), steps=2)
    assert search.settled
    assert search.best.cost == pytest.approx(110 * 500, rel=1e-4)
    assert {unit.reuses for unit in search.best.network.units} == {"E", "heater", "cooler"}


def test_an_existing_network_that_falls_short_says_by_how_much():
    def heater_area(duty):
        return unit_cost(duty, 200, 220 - duty / 10, fixed=0, exponent=1) / 300

    units = [unit | {"area": 2} if unit["name"] == "heater" else unit for unit in STANDING["units"]]
    search = settle(
        searched(case_of(*PAIR, tables={"existing": STANDING | {"units": units, "max_changes": 0}}))
    )
    start, lacking = search.shortfall().removesuffix(" kW of heating.").split(" lacks ")
    assert start == "The existing network cannot bring every stream to its target: C"
    assert float(lacking) == pytest.approx(500 - brentq(lambda duty: heater_area(duty) - 2, 1, 400), rel=1e-3)


def test_one_change_enlarges_the_exchanger_and_pays_for_the_added_area_only():
    added = {"fixed_cost": 500, "area_cost": 20, "area_exponent": 1}
    case = case_of(*PAIR, tables={"existing": STANDING | {"max_changes": 1, "added_area": added}})
    assert searched(case, steps=2).best.cost == pytest.approx(500 + 20 * (180 - 20) + 110 * 100, rel=1e-6)


def test_an_idle_unit_is_repiped_where_that_is_cheaper_than_a_new_one():
    existing = {"units": [{"name": "E", "hot": "H", "cold": "water", "area": 300}], "routes": {"H": ["E"]}}
    streams = stream("H", 150, 50, 10), stream("C", 40, 140, 10)
    best = searched(case_of(*streams, tables={"existing": existing | {"repipe_cost": 700}}), steps=2).best
    assert (best.cost, best.network.units[0].reuses) == (pytest.approx(700), "E")
    assert searched(case_of(*streams, tables={"existing": existing}), steps=2).best.cost > 700
