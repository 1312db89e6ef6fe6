"""One network for several periods, and heat pumps and loops, against hand calculations."""

import pytest
from scipy.optimize import minimize_scalar
from search.curves import TWO_LEVELS, case_of, flat
from search.recount import matches, recount, searched, settle
from search.test_networks import unit_cost
from search.test_rules import PAIR
from small_cases import HOT_OIL, ROOT, WATER, stream

from idaes_hen_steam.case import load_case
from idaes_hen_steam.site.cost_curve import DRAWN_POWER, Service

pytestmark = pytest.mark.component

CONDENSER = {"name": "H", "kind": "hot", "t_supply": 80, "t_target": 80, "duty": 800}
REBOILER = {"name": "C", "kind": "cold", "t_supply": 100, "t_target": 100, "duty": 1000}
# From 70 to 110 degC its COP is 5: it turns the condenser's 800 kW into the reboiler's 1,000.
PUMP = {"name": "P", "evaporating": 70, "condensing": 110, "carnot_efficiency": 200 / 383.15}
PUMP |= {"fixed_cost": 1000, "heat_cost": 3, "power_cost": 7}
LOOP = {"name": "L", "t_hot": 110, "t_cold": 60, "fixed_cost": 1000, "heat_cost": 2}


def year(*periods):
    return {"periods": [{"name": f"P{n}", "share": share} | keys for n, (share, keys) in enumerate(periods)]}


def stopped(name):
    return {"streams": {name: {"load": 0}}}


def test_a_year_of_equal_periods_costs_what_one_does():
    halves = case_of(*PAIR, tables=year((0.3, {}), (0.7, {})))
    assert searched(halves, steps=3).best.cost == pytest.approx(searched(case_of(*PAIR)).best.cost, rel=1e-5)


def test_a_unit_is_priced_at_its_greatest_area_and_utilities_by_their_shares():
    case = case_of(stream("C", 20, 120, 10), tables=year((0.75, {"load": 0.5}), (0.25, {}), (0, {"load": 2})))
    best = searched(case, steps=2).best
    assert [load.duty for load in best.network.units[0].loads] == pytest.approx([500, 1000, 2000])
    assert best.cost == pytest.approx(unit_cost(2000, 280, 200) + 100 * (0.75 * 500 + 0.25 * 1000))


def test_an_outage_that_costs_nothing_still_needs_its_heater():
    case = case_of(
        stream("H", 200, 100, 10), stream("C", 50, 150, 10), tables=year((1, {}), (0, stopped("H")))
    )
    best = searched(case, steps=2).best
    duties = {unit.hot: [load.duty for load in unit.loads] for unit in best.network.units}
    assert duties == {"H": [pytest.approx(1000), 0], "oil": [0, pytest.approx(1000)]}
    assert best.cost == pytest.approx(unit_cost(1000, 50, 50) + unit_cost(1000, 250, 170))


def test_a_shortfall_names_its_period():
    hotter = {"streams": {"C": {"t_target": 160}}}
    streams = stream("H", 150, 40, 20), stream("C", 40, 130, 5)
    search = settle(searched(case_of(*streams, utilities=[WATER], tables=year((0.5, {}), (0.5, hotter)))))
    assert search.shortfall().endswith("in the nearest, C lacks 100 kW of heating in period 'P1'.")
    assert search.is_stuck


def test_all_periods_at_once_beat_the_merged_designs_of_each():
    case = load_case(ROOT / "benchmarks/cases/periods/floudas_grossmann.toml")
    search = searched(case, steps=12)
    merged = search.baseline(runs=1)
    assert merged.cost == pytest.approx(recount(case, merged))
    assert recount(case, search.best) < 255_734 < merged.cost


@pytest.mark.parametrize(("price", "is_built"), [(200, True), (600, False)])
def test_a_pump_is_built_only_if_it_pays(price, is_built):
    best = searched(
        case_of(CONDENSER, REBOILER, tables={"heat_pumps": [PUMP]}), flat(power=price), steps=2
    ).best
    pumped = unit_cost(800, 10, 10) + unit_cost(1000, 10, 10) + 1000 + 3 * 1000 + (7 + price) * 200
    bought = unit_cost(800, 55, 65) + unit_cost(1000, 220, 200) + 108_000
    assert best.cost == pytest.approx(pumped if is_built else bought, rel=1e-5)
    assert best.loads[0][DRAWN_POWER] == pytest.approx(200 * is_built, rel=1e-5)


def test_a_chiller_trades_its_lift_against_area_and_rejects_to_its_sink():
    brine = {"name": "H", "kind": "hot", "t_supply": 5, "t_target": 5, "duty": 800}
    chiller = {"name": "P", "evaporating": {"min": -40, "max": 0}, "condensing": {"min": 20, "max": 60}}
    chiller |= {"carnot_efficiency": 0.5, "sink": "water"}

    def cost(evaporating):
        power = 800 / (0.5 * 308.15 / (35 - evaporating) - 1)
        return unit_cost(800, 5 - evaporating, 5 - evaporating) + 50 * power + 10 * (800 + power)

    optimum = minimize_scalar(cost, bounds=(-40, -5), method="bounded")
    best = searched(case_of(brine, tables={"heat_pumps": [chiller]}), flat(power=50), steps=2).best
    assert best.cost == pytest.approx(optimum.fun, rel=1e-6)
    assert best.temperatures[0]["cold", "P"][0] == pytest.approx(optimum.x, abs=0.1)


def test_a_pump_lifts_a_utility_into_steam_as_far_as_it_may():
    warm = HOT_OIL | {"name": "warm", "t_supply": 135, "t_target": 130, "price": 5}
    pump = PUMP | {"evaporating": 120, "condensing": 160, "source": "warm", "sink": "LP", "max_heat": 700}
    case = case_of(CONDENSER, utilities=(warm, WATER), tables={"heat_pumps": [pump]})
    best = searched(case, flat(TWO_LEVELS[1:], raised={"LP": -200}, power=300), steps=2).best
    assert matches(best) == [("H", "water")]
    assert best.loads[0][Service("raised", "LP")] == pytest.approx(700, rel=1e-5)


def test_a_loop_joins_two_zones():
    streams = stream("H", 150, 100, 10) | {"zone": "north"}, stream("C", 30, 80, 10)
    best = searched(case_of(*streams, tables={"loops": [LOOP]}), steps=2).best
    assert best.cost == pytest.approx(unit_cost(500, 40, 40) + unit_cost(500, 30, 30) + 1000 + 2 * 500)


def test_a_tank_carries_the_day_s_heat_into_the_night():
    """500 kW for 18 hours come back as 1,500 kW for 6."""
    tables = year((0.75, stopped("C")), (0.25, stopped("H"))) | {"cycle_hours": 24}
    tables["loops"] = [LOOP | {"storage_cost": 0.5}]
    best = searched(case_of(stream("H", 150, 100, 10), stream("C", 30, 80, 30), tables=tables), steps=3).best
    exchangers = unit_cost(500, 40, 40) + unit_cost(1500, 30, 30)
    assert best.cost == pytest.approx(exchangers + 1000 + 2 * 1500 + 0.5 * 9000)
