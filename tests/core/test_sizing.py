"""Sizing, prices, sides and a heat pump's cycle."""

import math
import random
from types import SimpleNamespace

import ht
import pytest
from CoolProp.CoolProp import PropsSI
from pytest import approx
from small_cases import HOT_OIL, LAW, WATER, small_case, stream

from idaes_hen_steam import load_case
from idaes_hen_steam.core.cycle import cycle
from idaes_hen_steam.core.matches import Matches
from idaes_hen_steam.core.network import Exchanger, Load, Network
from idaes_hen_steam.core.sizing import Ends, fewest_shells, ft, mean_difference, size

PAIR = [stream("H", 200, 100, 10) | {"h": 1}, stream("C", 50, 150, 10) | {"h": 0.5}]


def matches_of(streams=PAIR, law=LAW, **keys):
    utilities = [HOT_OIL | {"h": 1}, WATER | {"h": 1}]
    laws = dict.fromkeys(("process", "heater", "cooler"), law)
    return Matches(load_case(small_case(streams, utilities) | {"exchangers": laws} | keys))


@pytest.mark.parametrize("seed", range(40))
def test_ft_and_the_mean_difference_are_those_of_ht(seed):
    rng = random.Random(seed)
    fall = rng.randint(5, 90)
    ends, shells = Ends(200, 200 - fall, 100, 100 + rng.choice([fall, rng.randint(5, 90)])), rng.randint(1, 4)
    try:
        expected = ht.F_LMTD_Fakheri(*ends, shells=shells)
    except (ValueError, ZeroDivisionError):
        expected = 0.0
    assert ft(ends, shells) == approx(expected, abs=1e-6)
    assert mean_difference(200 - ends.cold_out, ends.hot_out - 100) == approx(ht.LMTD(*ends) or 100 - fall)


def test_a_side_that_keeps_its_temperature_needs_no_correction():
    assert ft(Ends(150, 150, 20, 149), 1) == 1
    assert fewest_shells(Ends(200, 110, 100, 190), 0.8) == 9
    assert ht.F_LMTD_Fakheri(200, 110, 100, 190, 8) < 0.8 < ht.F_LMTD_Fakheri(200, 110, 100, 190, 9)


def test_fouling_adds_to_the_resistance_and_shells_to_the_area():
    law = {key: LAW[key] for key in LAW if key != "u"} | {"arrangement": "1-2"}
    match = matches_of([PAIR[0] | {"fouling": 0.5}, PAIR[1]], law)["H", "C"]
    sized = size(match, 1000, {"hot": (0, 1000), "cold": (0, 1000)}, shells=2)
    assert (sized.u, sized.lmtd) == approx((1 / 3.5, 50))
    assert sized.area == approx(1000 * 3.5 / 50 / ht.F_LMTD_Fakheri(200, 100, 50, 150, 2))


def test_a_standing_unit_keeps_its_u_and_its_piping_and_pays_for_shells_gained():
    unit = {"name": "A", "hot": "H", "cold": "C", "area": 40, "u": 0.2, "shells": 2}
    existing = {"units": [unit], "routes": {"H": ["A"], "C": ["A"]}}
    table = matches_of([PAIR[0] | {"zone": "far"}, PAIR[1]], LAW | {"arrangement": "1-2"}, existing=existing)
    assert table.get("H", "C") is None and table.standing["A"].law.u == 0.2
    purchase = table.purchase(table.standing["A"], "A")
    assert purchase.cost(40, 2) == 0
    assert purchase.cost(30, 3) == 2000
    assert purchase.cost(104, 4) == approx(2 * (2000 + 300 * 32**0.8))


@pytest.mark.parametrize(("limit", "reach"), [(None, math.inf), (150, 1000), (162, 1120)])
def test_a_temperature_limit_is_how_far_a_branch_may_go(limit, reach):
    assert matches_of([PAIR[0], PAIR[1] | {"t_limit": limit}]).cold["C"].reach == approx(reach)


def test_an_economiser_warms_the_feedwater_before_it_boils():
    level = {"name": "MP", "pressure": 10, "generation": True, "economiser": True, "export_price": 5}
    steam = {"operating_hours": 8000, "levels": [level], "deaerator": {"pressure": 1.2, "vent": True}}
    profile = matches_of(steam=steam).cold["MP"].profile
    # The steam tables: 439.4 kJ/kg at 1.2 bar; 762.5 and 2,777.1 at 10 bar.
    assert profile.heat == approx((0, (762.5 - 439.4) / (2777.1 - 439.4), 1), abs=2e-4)
    assert profile.temperature == approx((104.78, 179.88, 179.88), abs=0.02)


def test_a_network_runs_each_period_with_its_own_loads():
    units = [Exchanger("H", "C", 1, (Load(5), Load(0))), Exchanger("H", "water", 2, (Load(1), Load(9, 0.5)))]
    network = Network.staged(1, units, "HC")
    assert [(unit.duty, unit.hot_fraction) for unit in network.units] == [(5, 1), (9, 0.5)]
    second = network.running(1, ["H"])
    assert second.routes == {"H": (((0,),),)} and second.spans() == [{"hot": (0, 18), "cold": (0, 1)}]
    assert network.with_periods([network.running(0, "HC"), second]) == network


@pytest.mark.parametrize(("fluid", "is_wet"), [("Ammonia", False), ("n-Pentane", True)])
def test_a_cycle_balances_on_the_fluids_states(fluid, is_wet):
    found = cycle(SimpleNamespace(fluid=fluid, isentropic_efficiency=0.95, carnot_efficiency=None), 310, 370)
    suction, liquid = PropsSI("H", "T", 310, "Q", 1, fluid), PropsSI("H", "T", 370, "Q", 0, fluid)
    work = (suction - liquid) / (found.cop - 1)
    ideal = PropsSI("S", "P", found.high_pressure * 1e5, "H", suction + 0.95 * work, fluid)
    assert ideal == approx(PropsSI("S", "T", 310, "Q", 1, fluid), rel=1e-6)
    assert found.is_wet == is_wet and found.cop < 370 / 60
