"""The site's linear form, against balances worked by hand on CoolProp's enthalpies."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from small_cases import HOT_OIL, ROOT, WATER, stream

from idaes_hen_steam import load_case
from idaes_hen_steam.core import water
from idaes_hen_steam.site import plant
from idaes_hen_steam.site.cost_curve import INVESTED, Service
from idaes_hen_steam.site.dispatcher import Dispatcher, marginal_costs
from idaes_hen_steam.site.faults import SEVERE
from idaes_hen_steam.site.form import linear_form
from idaes_hen_steam.site.model import Site
from idaes_hen_steam.site.terms import Column

CASES = ROOT / "benchmarks/cases"
LP = {"name": "LP", "pressure": 3, "demand": 2}
GAS = {"name": "gas", "level": "LP", "efficiency": 0.8, "fuel_price": 30, "co2": 200}
ELECTRIC = {"name": "electric", "level": "LP", "efficiency": 1, "fuel_price": 90}
STREAMS = [stream("H", 90, 40, 10), stream("C", 30, 120, 10)]
PUMP = {"name": "P", "evaporating": {"min": 0, "max": 70}, "condensing": {"min": 75, "max": 150}}
PUMP |= {"carnot_efficiency": 0.5, "fixed_cost": 1000, "heat_cost": 20, "power_cost": 100}


def enthalpy(bar, name, given):
    return PropsSI("H", "P", bar * 1e5, name, given, "Water") / 1e3


FEED, MAKEUP = enthalpy(1.5, "Q", 0), enthalpy(1.01325, "T", 293.15)
# MWh a year that raise 1 kg/s of LP's steam. Its condensate is hot, so the deaerator takes none.
RAISING = 8 * (enthalpy(3, "Q", 1) - FEED)


def dispatcher_of(case, year=None, cycles=None):
    site = Site.of(case)
    year = year or [{}] * len(site.periods)
    return Dispatcher(site, site.conditions(cycles=cycles), site.flow_limit(year)), year


def cheapest(case, year=None, cycles=None):
    dispatcher, year = dispatcher_of(case, year, cycles)
    return dispatcher.choose(year, severity=SEVERE)


def demands(*rows):
    """Periods of (share, kg/s)."""
    return [
        {"name": f"p{n}", "share": share, "steam": {"levels": {"LP": {"demand": flow}}}}
        for n, (share, flow) in enumerate(rows)
    ]


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.floats(1, 150), st.floats(1, 250), st.floats(0.05, 0.9))
def test_water_in_plain_numbers_agrees_with_coolprop(bar, superheat, ratio):
    kelvin = PropsSI("T", "P", bar * 1e5, "Q", 1, "Water") + superheat
    steam, entropy = enthalpy(bar, "T", kelvin), PropsSI("S", "P", bar * 1e5, "T", kelvin, "Water")
    assert water.steam_enthalpy(bar, kelvin) == approx(steam, abs=0.5)
    ideal = enthalpy(ratio * bar, "S", entropy)
    assert water.expanded(bar, steam, ratio * bar, 0.7) == approx(0.3 * steam + 0.7 * ideal, abs=0.2)
    assert water.saturated_liquid(bar) == approx(enthalpy(bar, "Q", 0), abs=0.02)


@pytest.mark.parametrize(("inlet", "outlet"), [(0.7, 1.2), (3, 4), (10, 14), (40, 60)])
def test_a_small_lift_is_accurate_enough_to_price_a_compressor(inlet, outlet):
    ideal = enthalpy(outlet, "S", PropsSI("S", "P", inlet * 1e5, "Q", 1, "Water")) - enthalpy(inlet, "Q", 1)
    vapour = water.saturated_vapour(inlet)
    assert water.compressed(inlet, vapour, outlet, 0.8) - vapour == approx(ideal / 0.8, rel=5e-5)


def test_cool_condensate_and_blowdown_make_the_deaerator_draw_steam(site_case):
    level = LP | {"temperature": 200, "condensate_return": 0.5, "return_temperature": 70}
    found = cheapest(site_case({"levels": [level], "boilers": [GAS | {"blowdown": 0.2}], "makeup_price": 2}))
    main, lacking = enthalpy(3, "T", 473.15), FEED - MAKEUP
    # Each kg raised loses 0.25 kg of blowdown, and the deaerator's steam warms all that comes in cold.
    heating = (FEED - enthalpy(3, "T", 343.15) + lacking + 2 * 0.25 * lacking) / (
        main - FEED - 0.25 * lacking
    )
    assert found.periods[0].flow("deaerator", "LP") == approx(heating, rel=1e-4)
    fuel = (2 + heating) * (main - FEED + 0.25 * (enthalpy(3, "Q", 0) - FEED)) / 0.8
    assert found.cost == approx(240 * fuel + 2 * 28_800 * (1 + 0.25 * (2 + heating)), rel=1e-4)


def test_flashing_returned_condensate_spares_the_boiler(site_case):
    high = {"name": "HP", "pressure": 30, "demand": 4, "condensate_return": 0.5, "flash_to": "LP"}
    high |= {"return_temperature": 80}
    boilers = [GAS, GAS | {"name": "high", "level": "HP"}]
    found = cheapest(site_case({"levels": [high, LP], "boilers": boilers})).periods[0]
    liquid, vapour = enthalpy(3, "Q", 0), enthalpy(3, "Q", 1)
    steam = 2 * (enthalpy(30, "Q", 0) - liquid) / (vapour - liquid)
    heating = (2 * (FEED - MAKEUP) - (4 - steam) * (liquid - FEED)) / (vapour - FEED)
    assert (found.flow("HP flash"), found.flow("gas")) == approx((2, 2 + heating - steam), rel=1e-4)


def test_saturated_steam_joins_a_superheated_main_only_with_hotter_steam(site_case):
    level = LP | {"temperature": 200, "generation": True}
    raised = [{Service("raised", "LP"): 500}]
    alone = cheapest(site_case({"levels": [level], "boilers": [GAS]}), raised)
    assert alone.unmet == approx({(0, Column("surplus", "LP")): 500})
    high = {"name": "HP", "pressure": 10, "temperature": 300}
    steam = {
        "levels": [high, level],
        "boilers": [GAS, GAS | {"name": "high", "level": "HP", "fuel_price": 40}],
    }
    mixed = cheapest(site_case(steam | {"let_down": True}), raised)
    main, vapour = enthalpy(3, "T", 473.15), enthalpy(3, "Q", 1)
    needed = 500 / (vapour - FEED) * (main - vapour) / (enthalpy(10, "T", 573.15) - main)
    assert mixed.is_met and mixed.periods[0].flow("high") == approx(needed, rel=2e-3)


def test_a_boiler_is_sized_for_its_peak_and_stands_still_under_its_least_flow(site_case):
    boilers = [GAS | {"min_flow": 3, "flow_cost": 2, "fixed_cost": 1000}, ELECTRIC]
    case = site_case({"levels": [LP], "boilers": boilers}, periods=demands((0.7, 5), (0.3, 1), (0, 8)))
    found = cheapest(case)
    assert [setup.stopped for setup in found.setups] == [set(), {"gas"}, set()]
    assert [period.flow("gas") for period in found.periods] == approx([5, 0, 5])
    assert found.capital == approx(1000 + 2 * 3600 * 5)
    assert found.cost == approx(found.capital + RAISING * (0.7 * 5 * 30 / 0.8 + 0.3 * 90), rel=1e-5)


def test_an_outage_of_share_0_calls_for_a_spare_and_burns_nothing(site_case):
    outage = {"name": "trip", "share": 0, "steam": {"boilers": {"gas": {"max_flow": 0}}}}
    steam = {"levels": [LP], "boilers": [GAS, ELECTRIC | {"fixed_cost": 5e4}]}
    found = cheapest(site_case(steam, periods=[{"name": "usual", "share": 1}, outage]))
    assert found.cost == approx(5e4 + 2 * RAISING * 30 / 0.8, rel=1e-5)
    assert found.periods[1].flow("electric") == approx(2)


def test_a_level_has_no_marginal_cost_where_there_is_no_more_steam(site_case):
    steam = {"levels": [LP], "boilers": [GAS | {"max_flow": 3}]}
    dispatcher, year = dispatcher_of(site_case(steam, periods=demands((0.8, 0), (0.2, 3), (0, 1))))
    costs = marginal_costs(dispatcher, dispatcher.choose(year))
    assert [own["LP"] for own in costs] == [approx(RAISING * 30 / 0.8 / 28_800, rel=1e-5), None, None]


def test_the_carbon_limit_holds_for_the_year_and_is_kept_where_that_is_cheapest(site_case):
    periods = demands((0.5, 2), (0.5, 2))
    periods[1]["steam"]["boilers"] = {"electric": {"fuel_price": 50}}
    gas_alone = 2 * RAISING / 0.8 * 0.2
    case = site_case(
        {"levels": [LP], "boilers": [GAS, ELECTRIC]}, periods=periods, carbon={"limit": 0.75 * gas_alone}
    )
    dispatcher, year = dispatcher_of(case)
    found = dispatcher.choose(year)
    assert [period.flow("electric") for period in found.periods] == approx([0, 1], abs=1e-4)
    # More steam at any time moves as much to the electric boiler in its cheap period.
    assert [own["LP"] for own in marginal_costs(dispatcher, found)] == approx(
        [50 * RAISING / 28_800] * 2, rel=1e-4
    )


def test_the_capital_limit_is_shared_with_the_network(site_case):
    steam = {"levels": [LP], "boilers": [GAS | {"fixed_cost": 8e5}, ELECTRIC]}
    case = site_case(steam, economics={"interest": 0, "years": 10, "max_investment": 1e6})
    assert "gas" in cheapest(case, [{INVESTED: 19_000}]).built
    assert "gas" not in cheapest(case, [{INVESTED: 21_000}]).built


def test_a_pump_draws_power_and_its_source_makes_up_what_the_streams_lack(site_case):
    warm = {"name": "warm", "kind": "hot", "t_supply": 70, "t_target": 60, "price": 5, "co2": 0.1}
    case = site_case(
        streams=STREAMS,
        utilities=[warm, WATER],
        heat_pumps=[PUMP | {"source": "warm"}],
        operating_hours=5000,
        power={"buy_price": 0.1, "co2": 400},
        carbon={"price": 50},
    )
    year = [{Service("used", "P"): 800, Service("raised", "P"): 400}]
    found = cheapest(case, year, [{"P": (320, 400)}])
    # The COP is 0.5 x 400 / 80, so it draws 320 kW and takes 480.
    assert found.periods[0].flow("P", "source") == approx(80)
    assert found.cost == approx(1000 + 20 * 800 + 320 * (100 + 500 + 2 * 50) + 80 * (5 + 0.1 * 50))
    too_warm = cheapest(case, year, [{"P": (330, 400)}])
    assert not too_warm.is_met and too_warm.periods[0].flow("P", "source") == 0


def test_a_pump_raises_steam_from_its_source_alone_where_that_pays(site_case):
    warm = {"name": "warm", "kind": "hot", "t_supply": 70, "t_target": 60, "price": 0}
    steam = {"levels": [LP], "boilers": [ELECTRIC], "power": {"buy_price": 0.09}}
    pump = PUMP | {"source": "warm", "sink": "LP", "fixed_cost": 0, "heat_cost": 0, "power_cost": 0}
    condensing = PropsSI("T", "P", 3e5, "Q", 0, "Water") + 10
    cop = 0.5 * condensing / (condensing - 323.15)
    found = cheapest(site_case(steam, utilities=[warm], heat_pumps=[pump]))
    assert found.cost == approx(2 * RAISING * 90 / cop, rel=1e-4)


@pytest.mark.parametrize("has_tank", [True, False])
def test_only_a_tank_carries_heat_to_a_later_period(site_case, has_tank):
    loop = {"name": "L", "t_hot": 70, "t_cold": 50, "fixed_cost": 500, "heat_cost": 4}
    shifts = [{"name": name, "share": share} for name, share in (("a", 0.25), ("b", 0.25), ("c", 0.5))]
    tank = {"loops": [loop | {"storage_cost": 2}], "cycle_hours": 24} if has_tank else {"loops": [loop]}
    case = site_case(streams=STREAMS, utilities=[HOT_OIL, WATER], periods=shifts, **tank)
    taken, given = Service("raised", "L"), Service("used", "L")
    found = cheapest(case, [{given: 100}, {taken: 500, given: 100}, {given: 150}])
    assert found.is_met == has_tank
    if has_tank:  # It gains 400 kW for six hours.
        assert found.cost == approx(500 + 4 * 500 + 2 * 2400)


def test_the_rows_and_columns_are_the_same_at_all_pressures():
    site = Site.of(load_case(CASES / "faults/free_pressure_site.toml"))
    low, high = (linear_form(site, site.conditions(site.pressures_at(share)), 100) for share in (0, 1))
    assert (low.rows, low.columns) == (high.rows, high.columns)


@pytest.mark.parametrize("name", ["steam/carbon_limit", "power/standing_site", "power/park_cogeneration"])
def test_neither_halving_a_period_nor_the_order_of_the_kinds_changes_a_cost(name, monkeypatch):
    case, random = load_case(CASES / f"{name}.toml"), np.random.default_rng(0)
    halves = [{"name": "a", "share": 0.5}, {"name": "b", "share": 0.5}]
    halved = load_case(case.model_dump(exclude_unset=True) | {"periods": halves})
    loads = {Service("used", level.name): 2000 * random.random() for level in case.steam.levels}
    whole = cheapest(case, [loads])
    monkeypatch.setattr(plant, "KINDS", plant.KINDS[::-1])
    assert whole.is_met and cheapest(halved, [loads, loads]).cost == approx(whole.cost, rel=1e-6)


def test_a_year_too_long_to_prove_is_improved_a_few_periods_at_a_time(site_case, monkeypatch):
    flows = np.random.default_rng(0).uniform(1, 12, 40)
    sizes = {"a": (2, 3, 30), "b": (4, 5, 31), "c": (6, 7, 32)}
    boilers = [
        GAS | {"name": n, "min_flow": low, "max_flow": top, "fuel_price": p}
        for n, (low, top, p) in sizes.items()
    ]
    case = site_case(
        {"levels": [LP], "boilers": [*boilers, ELECTRIC]}, periods=demands(*((1 / 40, f) for f in flows))
    )
    monkeypatch.setattr("idaes_hen_steam.site.dispatcher._FEWEST_NODES", 1)

    def by_hand(flow):
        """Those that run carry their least, and then the cheapest takes all it can."""
        for count in range(2 ** len(sizes)):
            running = [row for n, row in enumerate(sizes.values()) if count >> n & 1]
            left, cost = flow - sum(row[0] for row in running), sum(row[0] * row[2] for row in running)
            if left >= 0:
                for low, top, price in running:
                    cost, left = cost + min(left, top - low) * price, max(left - top + low, 0)
                yield RAISING * (cost / 0.8 + left * 90)

    assert cheapest(case).cost == approx(np.mean([min(by_hand(flow)) for flow in flows]), rel=1e-5)
