"""The block's smooth laws, held against the plain ones and against `ht`."""

import math

import ht
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from network_rigs import alone, solve_from_elsewhere, specified, structure
from pyomo.environ import ConcreteModel, Var, value
from small_cases import HOT_OIL, LAW, small_case, stream, three_streams

from idaes_hen_steam.case.exchangers import AreaLaw
from idaes_hen_steam.core import sizing as plain
from idaes_hen_steam.core.matches import law_cost
from idaes_hen_steam.core.network import as_built
from idaes_hen_steam.unit_models.network.sizing import Law, mean_difference, shell_equation

quick = settings(derandomize=True, deadline=None, max_examples=60)
CROSSING = [stream("H", 150, 70, 10), stream("C", 40, 120, 10)]  # 800 kW, 30 K apart all along.
SLOT = "H", "C", 1


@quick
@given(st.floats(0.01, 900), st.floats(0.01, 900), st.sampled_from(["exact", "chen"]))
def test_the_mean_difference_is_the_plain_one(a, b, form):
    assert mean_difference(a, b, form) == pytest.approx(plain.mean_difference(a, b, form), rel=3e-7)
    if form == "exact" and not math.isclose(a, b, rel_tol=1e-6):
        assert mean_difference(a, b, form) == pytest.approx((a - b) / math.log(a / b), rel=3e-7)


@quick
@given(st.floats(0, 1e4), st.floats(0, 2e3), st.floats(0.3, 2), st.floats(0.1, 1e4), st.integers(1, 9))
def test_the_cost_law_is_the_plain_one(fixed, factor, exponent, area, shells):
    law, table = (
        Law(fixed, factor, exponent),
        AreaLaw(fixed_cost=fixed, area_cost=factor, area_exponent=exponent),
    )
    assert law.cost(law.size(area, shells), shells) == pytest.approx(law_cost(table, area, shells), rel=2e-4)


@quick
@given(st.floats(1, 150), st.floats(1, 150), st.floats(5, 100), st.integers(1, 6))
def test_the_equation_for_ft_has_its_root_where_ht_has(fall, rise, cold_end, shells):
    ends = plain.Ends(cold_end + fall, cold_end, 0.0, rise)
    assume(plain.ft(ends, shells) > 0.5 and abs(fall - rise) > 1e-3)
    expected, m = ht.F_LMTD_Fakheri(*ends, shells=shells), ConcreteModel()
    m.ft = Var()
    left, right = shell_equation(m.ft, shells, ends.hot_in - rise, cold_end, fall, rise).args

    def excess(ft):
        m.ft.set_value(ft)
        return value(left - right)

    assert excess(expected - 1e-5) > 0 > excess(expected + 1e-5)


def in_shells(streams=CROSSING, **law):
    case = small_case(streams, [], stages=1)
    return case | {"exchangers": case["exchangers"] | {"process": LAW | {"arrangement": "1-2"} | law}}


def area_in(shells):
    return 800 / (0.5 * 30 * ht.F_LMTD_Fakheri(150, 70, 40, 120, shells=shells))


def test_the_area_of_shells_in_series_is_the_counter_current_one_over_ft():
    network = specified(m := alone(in_shells()), {SLOT: [800]}, shells=4)
    network.balances.stream_total["C"].deactivate()  # It follows from that of H.
    for branch in network.exchanger[SLOT].branches:
        branch.fraction.fix(1)
    solve_from_elsewhere(m)
    assert value(network.exchanger[SLOT].area) == pytest.approx(area_in(4), rel=1e-5)
    assert value(network.exchanger_cost) == pytest.approx(
        4 * (2000 + 300 * (area_in(4) / 4) ** 0.8), rel=1e-5
    )


@pytest.mark.parametrize(
    ("law", "shells"),
    [({}, 3), ({"min_ft": 0.92}, 4), ({"max_area": 12}, 5), ({"min_ft": 0.5, "fixed_cost": 9000}, 2)],
)
def test_loads_that_name_no_shells_get_the_cheapest_number_that_works(law, shells):
    """Ft is 0.52 in two shells, 0.85 in three and 0.922 in four."""
    network = alone(in_shells(**law)).fs.network
    network.set_structure(structure(network, {SLOT: [800]}))
    assert network.get_structure().units[0].shells == shells
    assert network.exchanger[SLOT].area.value == pytest.approx(area_in(shells), rel=1e-5)


def standing(case, **unit):
    units = [{"name": "E", "hot": "H", "cold": "C", "duty": 800} | unit]
    case = case | {"network": {}, "existing": {"units": units, "routes": {"H": ["E"], "C": ["E"]}}}
    network = alone(case, candidates=()).fs.network
    network.set_skeleton(skeleton := as_built(network.case))
    network.set_structure(skeleton._replace(units=(skeleton.units[0]._replace(shells=None),)))
    return network.units[0]


def test_an_existing_unit_works_under_min_ft_as_it_is_and_gains_shells_once_it_is_changed():
    kept = standing(in_shells(), area=1.01 * area_in(2), shells=2)
    assert (kept.shells.value, kept.cost.value) == (2, 0) and kept.ft.value < 0.8
    grown = standing(in_shells(), area=40, shells=2)
    assert grown.shells.value == 3
    assert grown.cost.value == pytest.approx(2000 + 300 * (area_in(3) - 40) ** 0.8, rel=1e-5)


def test_an_existing_unit_has_its_own_u_and_a_new_one_is_fouled():
    clean = {"fixed_cost": 1, "area_cost": 1, "area_exponent": 1}
    case = small_case([row | {"h": 2, "fouling": 0.75} for row in CROSSING], [], stages=1)
    case["exchangers"] = dict.fromkeys(case["exchangers"], clean)
    assert standing(case, area=100, u=0.8).area.value == pytest.approx(800 / (0.8 * 30), rel=1e-6)
    assert standing(case, area=100).area.value == pytest.approx(800 * (0.5 + 0.5 + 1.5) / 30, rel=1e-6)


@pytest.mark.parametrize("excess", [0, 2e-4, 6e-4, 0.3])
def test_no_sliver_of_added_area_is_bought_in_no_shells(excess):
    case = small_case(CROSSING, [])
    case["exchangers"] = case["exchangers"] | {"process": LAW | {"max_area": 20}}
    unit = standing(case, area=800 / 15 / (1 + excess))
    added = 800 / 15 * excess / (1 + excess)
    assert unit.cost.value == pytest.approx((excess > 5e-4) * (2000 + 300 * added**0.8), rel=1e-4)
    assert math.isfinite(value(unit.enlarged.size_law.body))


def test_prices_and_laws_change_in_place_and_the_case_follows():
    case = three_streams()
    case["exchangers"] = case["exchangers"] | {"special": [{"cold": "B", "area_cost": 900}]}
    network = alone(case).fs.network
    network.utility_price["oil"] = 250
    network.cost_law["heater"].fixed_cost = 7000
    network.cost_law["special 1"].area_cost = 50
    network.set_structure(structure(network, {("oil", "B", 0): [900]}))
    area = 900 / (0.5 * 80 / math.log(250 / 170))
    assert value(network.exchanger_cost) == pytest.approx(7000 + 50 * area**0.8, rel=1e-6)
    assert (value(network.utility_load["oil"]), value(network.utility_cost)) == (900, 250 * 900)
    now = network.current_case()
    law = now.exchangers.law("heater", HOT_OIL["name"], "B")
    assert (now.utilities[0].price, law.fixed_cost, law.area_cost) == (250, 7000, 50)
    assert not any(unit.is_changed for unit in network.model().clone().fs.network.exchanger.values())
    network.exchanger["oil", "B", 0].area.setub(80)
    assert [slot for slot, unit in network.exchanger.items() if unit.is_changed] == [("oil", "B", 0)]
