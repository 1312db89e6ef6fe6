"""The cost curve that the search sees, against the dispatch that it stands for."""

import subprocess
import sys
from itertools import product

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from pytest import approx
from small_cases import HOT_OIL, ROOT, stream

from idaes_hen_steam import load_case
from idaes_hen_steam.site.cost_curve import INVESTED, UTILITY_CO2, Service
from idaes_hen_steam.site.dispatcher import Dispatcher, Setup
from idaes_hen_steam.site.model import Site
from idaes_hen_steam.site.pressures import cheapest_pressures
from idaes_hen_steam.site.prices import SitePrices

CASES = ROOT / "benchmarks/cases"


def random_loads(case, random, most=3000):
    used = {Service("used", level.name): most * random.random() for level in case.steam.levels}
    raised = (level.name for level in case.steam.levels if level.generation)
    return used | {Service("raised", name): most / 2 * random.random() for name in raised}


def test_carbon_alone_is_a_price_up_to_the_years_limit_and_steep_beyond(site_case):
    periods = [{"name": "a", "share": 0.25}, {"name": "b", "share": 0.75}]
    keys = {"streams": [stream("C", 20, 80, 10)], "utilities": [HOT_OIL | {"co2": 2}], "periods": periods}
    curve = SitePrices(site_case(carbon={"price": 50, "limit": 100}, **keys)).curve()
    assert curve.levels == ()
    assert curve.cost([{UTILITY_CO2: 260}, {UTILITY_CO2: 20}]) == approx(50 * 80)
    assert curve.cost([{UTILITY_CO2: 344}, {UTILITY_CO2: 20}]) > 50 * 101 + 1000


def test_the_capital_limit_is_free_up_to_the_limit_and_steep_beyond(site_case):
    economics = {"interest": 0, "years": 10, "max_investment": 1e6}
    prices = SitePrices(
        site_case(streams=[stream("C", 20, 80, 10)], utilities=[HOT_OIL], economics=economics)
    )
    assert prices.curve().cost([{INVESTED: 99_000}]) == 0
    assert prices.curve().cost([{INVESTED: 101_000}]) > 10 * 1000
    assert any(plane.is_limit for plane in prices.curve().plans[0])


@pytest.mark.parametrize("name", ["waste_heat", "carbon_limit"])
@pytest.mark.component
def test_a_refined_curve_costs_what_trying_every_combination_does(name):
    case, random = load_case(CASES / "steam" / f"{name}.toml"), np.random.default_rng(1)
    prices = SitePrices(case)
    site = prices.site
    dispatcher = Dispatcher(site, site.conditions(), 200)
    setups = [
        Setup(frozenset(switch for switch, is_on in zip(site.switches, built, strict=True) if is_on), heated)
        for *built, heated in product((False, True), repeat=len(site.switches) + 1)
    ]
    for _ in range(3):
        year = [random_loads(case, random)]
        prices.refine(year)
        cheapest = min((dispatcher.run([setup], year) for setup in setups), key=lambda found: found.cost)
        assert cheapest.is_met
        assert prices.curve().cost(year) == approx(cheapest.cost, rel=1e-3)


@pytest.mark.component
def test_few_planes_price_a_year_exactly_at_the_best_and_closely_around_it(monkeypatch):
    monkeypatch.setattr("idaes_hen_steam.site.prices._MOST_PLANES_OF_A_YEAR", 12)
    random, document = (
        np.random.default_rng(0),
        load_case(CASES / "steam/park.toml").model_dump(exclude_unset=True),
    )
    months = [
        {"name": f"m{n}", "share": 1 / 6, "load": load} for n, load in enumerate(random.uniform(0.6, 1.2, 6))
    ]
    case = load_case(document | {"periods": months})
    prices, base = SitePrices(case), random_loads(case, random)

    def near(spread):
        return [{s: kw * m["load"] * random.normal(1, spread) for s, kw in base.items()} for m in months]

    prices.refine(near(0))
    curve = prices.curve()
    assert sum(map(len, curve.plans)) <= 12
    for spread, error in ((0, 1e-4), (0.1, 1e-2), (0.1, 1e-2)):
        year = near(spread)
        assert curve.cost(year) == approx(prices.exact(year, [{}] * 6).cost, rel=error)


@pytest.mark.component
def test_the_curve_follows_the_best_networks_pressures():
    prices = SitePrices(load_case(CASES / "faults/free_pressure_site.toml"))
    loads = {Service("used", "HPS"): 300, Service("used", "LPS"): 2000, Service("raised", "HPS"): 2500}

    def boiling(**bars):
        celsius = {name: PropsSI("T", "P", bar * 1e5, "Q", 0, "Water") - 273.15 for name, bar in bars.items()}
        return [{("hot", name): (t, t) for name, t in celsius.items()}]

    def on_curve(temperatures):
        curve = prices.curve()
        return curve.cost([loads]) + sum(
            level.extra_cost(
                temperatures[0]["hot", level.name][0],
                *(loads.get(Service(kind, level.name), 0) for kind in ("used", "raised")),
            )
            for level in curve.levels
        )

    best = boiling(HPS=38, LPS=3.3)
    assert prices.refine([loads], best) and not prices.refine([loads], best)
    for temperatures, error in (
        (best, 1e-4),
        (boiling(HPS=17, LPS=3.3), 1e-3),
        (boiling(HPS=38, LPS=7), 1e-3),
    ):
        assert on_curve(temperatures) == approx(prices.exact([loads], temperatures).cost, rel=error)


@pytest.mark.component
def test_a_plant_is_priced_without_coolprop_or_pyomo():
    program = (
        "import sys; from idaes_hen_steam import load_case;"
        "from idaes_hen_steam.site.prices import SitePrices;"
        "SitePrices(load_case(sys.argv[1])); assert not {'CoolProp', 'pyomo'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program, CASES / "steam" / "steam_only.toml"], check=True)


def test_the_cheapest_pressure_may_be_one_at_which_another_machine_can_run(site_case):
    level = {"name": "LP", "pressure": {"min": 2, "max": 8}, "demand": 2}
    steam = {
        "levels": [level],
        "boilers": [{"name": "gas", "level": "LP", "efficiency": 1, "fuel_price": 60}],
    }
    warm = {"name": "warm", "kind": "hot", "t_supply": 90, "t_target": 80, "price": 0}
    # Water boils at 120.2 degC at 2 bar, and at 131.4 degC a quarter of the way up.
    pump = {
        "name": "P",
        "evaporating": 70,
        "condensing": 131,
        "carnot_efficiency": 0.5,
        "source": "warm",
        "sink": "LP",
    }
    case = site_case(steam | {"power": {"buy_price": 0.05}}, utilities=[warm], heat_pumps=[pump])
    assert cheapest_pressures(Site.of(case), [{}]) == approx({"LP": 2})
