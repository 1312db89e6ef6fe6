"""The networks that the search proposes, against hand calculations and published optima."""

import math

import pytest
from scipy.optimize import minimize_scalar
from search.curves import TWO_LEVELS, case_of, flat, plane
from search.recount import matches, recount, searched
from small_cases import HOT_OIL, LAW, ROOT, WATER, stream, three_streams

from idaes_hen_steam.case import load_case
from idaes_hen_steam.site.cost_curve import UTILITY_CO2, CostCurve, LevelPrices, Service

pytestmark = pytest.mark.component


def unit_cost(duty, one, other, fixed=2000, exponent=0.8):
    mean = one if one == other else (one - other) / math.log(one / other)
    return fixed + 300 * (duty / 0.5 / mean) ** exponent


def test_streams_that_balance_exactly_at_the_approach_need_one_exchanger():
    best = searched(case_of(stream("H", 150, 50, 10), stream("C", 40, 140, 10), utilities=())).best
    assert matches(best) == [("H", "C")]
    assert best.cost == pytest.approx(unit_cost(1000, 10, 10))
    assert best.network.stages == 1


def test_recovery_is_traded_against_area():
    def cost(duty):
        rest, gap = 1000 - duty, 100 - duty / 10
        heater, cooler = unit_cost(rest, 170, 250 - duty / 10), unit_cost(rest, 125 - duty / 10, 35)
        return unit_cost(duty, gap, gap) + heater + cooler + 110 * rest

    optimum = minimize_scalar(cost, bounds=(1, 900), method="bounded", options={"xatol": 1e-6})
    best = searched(case_of(stream("H", 150, 50, 10), stream("C", 50, 150, 10))).best
    assert best.cost == pytest.approx(optimum.fun, rel=1e-7)
    assert next(u.duty for u in best.network.units if u.position == 1) == pytest.approx(optimum.x, rel=1e-3)


def test_branches_of_a_split_mix_at_unequal_temperatures():
    """With isothermal mixing both branches would leave at 100 degC, too cold for A."""
    streams = stream("H", 200, 100, 10), stream("A", 110, 185, 4), stream("B", 30, 170, 5)
    optimum = minimize_scalar(
        lambda share: unit_cost(300, 15, 90 - 30 / share) + unit_cost(700, 30, 170 - 70 / (1 - share)),
        bounds=(30 / 80, 1 - 70 / 160),
        method="bounded",
    )
    best = searched(case_of(*streams, utilities=(), stages=1)).best
    assert best.cost == pytest.approx(optimum.fun, rel=1e-7)
    assert best.network.units[0].hot_fraction == pytest.approx(optimum.x, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "published"),
    [("gen1_4stream", 154_896), ("gen2_6stream", 635_839), ("gen3_10stream", 64_844)],
)
def test_the_minlplib_costs_are_matched(name, published):
    case = load_case(ROOT / "benchmarks/cases/literature" / f"{name}.toml")
    best = searched(case, steps=20).best
    assert recount(case, best) <= published * 1.0002


def test_free_stages_are_the_fewest_that_hold_the_network():
    streams = stream("H", 300, 100, 10), stream("A", 190, 290, 10), stream("B", 90, 190, 10)
    best = searched(case_of(*streams, utilities=())).best
    assert best.network.stages == 2
    assert [(unit.cold, unit.position) for unit in best.network.units] == [("A", 1), ("B", 3)]


def test_only_allowed_units_are_built_and_they_keep_their_positions():
    case = load_case(three_streams(stages=3))
    allowed = {("H", "B", 5), ("oil", "A", 0), ("H", "water", 6)}
    best = searched(case, allowed=allowed).best
    assert {(unit.hot, unit.cold, unit.position) for unit in best.network.units} == allowed
    assert best.cost == pytest.approx(recount(case, best))


def test_no_fixed_charge_leaves_no_vanishing_units():
    free = LAW | {"fixed_cost": 0, "area_exponent": 1}
    case = load_case(
        three_streams(stages=4) | {"exchangers": dict.fromkeys(("process", "heater", "cooler"), free)}
    )
    best = searched(case, steps=10).best
    assert min(unit.duty for unit in best.network.units) > 5
    assert best.cost == pytest.approx(recount(case, best))


def test_steam_levels_heat_in_series_up_to_the_approach():
    steam = flat(TWO_LEVELS, offset=5000, HP=300, LP=100)
    best = searched(case_of(stream("C", 40, 180, 10), utilities=()), steam).best
    assert {unit.hot: unit.duty for unit in best.network.units} == pytest.approx(
        {"LP": 1000, "HP": 400}, rel=1e-6
    )
    heaters = unit_cost(1000, 110, 10) + unit_cost(400, 60, 20)
    assert best.cost == pytest.approx(heaters + 5000 + 100 * 1000 + 300 * 400, rel=1e-6)


@pytest.mark.parametrize(("offset", "source", "bill"), [(10_000, "LP", 60_000), (90_000, "oil", 100_000)])
def test_a_plant_is_built_only_if_it_pays(offset, source, bill):
    absent = plane(HP=1e4, LP=1e4, is_limit=True)
    steam = CostCurve(TWO_LEVELS, ((plane(offset, HP=80, LP=50),), (absent,)))
    best = searched(case_of(stream("C", 20, 120, 10)), steam, steps=3).best
    assert matches(best) == [(source, "C")]
    heater = unit_cost(1000, 130, 30) if source == "LP" else unit_cost(1000, 280, 200)
    assert best.cost == pytest.approx(heater + bill)


def test_steam_costs_the_dearest_plane_of_the_cheapest_plan():
    plans = (plane(LP=10), plane(1000, LP=70)), (plane(40_000, LP=20), plane(LP=50))
    best = searched(case_of(stream("C", 20, 120, 10), utilities=()), CostCurve(TWO_LEVELS[1:], plans)).best
    assert best.cost == pytest.approx(unit_cost(1000, 130, 30) + 60_000)


@pytest.mark.parametrize("extra", [{"surcharges": (0.0, 8.0)}, {"offsets": (0.0, 8000.0)}])
def test_a_free_level_trades_its_price_against_area(extra):
    steam = flat([LevelPrices("HP", (125.0, 225.0), **extra)], HP=50)
    optimum = minimize_scalar(
        lambda t: unit_cost(1000, t - 20, t - 120) + 50_000 + 80 * (t - 125),
        bounds=(130, 225),
        method="bounded",
    )
    best = searched(case_of(stream("C", 20, 120, 10), utilities=()), steam).best
    assert best.temperatures[0]["hot", "HP"][0] == pytest.approx(optimum.x, abs=0.1)
    assert best.cost == pytest.approx(optimum.fun, rel=1e-7)


def test_the_plant_is_paid_for_even_at_no_load():
    steam = flat(TWO_LEVELS, offset=7000, HP=900, LP=900)
    best = searched(case_of(stream("C", 20, 120, 10)), steam).best
    assert best.cost == pytest.approx(unit_cost(1000, 280, 200) + 100_000 + 7000)


def test_a_hot_stream_raises_steam_down_to_the_approach():
    steam = flat(TWO_LEVELS[1:], LP=300, raised={"LP": -200})
    best = searched(case_of(stream("H", 260, 60, 10)), steam).best
    assert [best.loads[0][Service(kind, "LP")] for kind in ("used", "raised")] == pytest.approx([0, 1000])
    assert best.cost == pytest.approx(unit_cost(1000, 110, 10) + unit_cost(1000, 135, 45) + 10_000 - 200_000)


def test_a_limit_on_carbon_is_met_and_not_passed():
    """Oil emits 2 t/y for each kW, so 1,200 t/y allow 600 kW of it."""
    clean = HOT_OIL | {"name": "clean", "price": 400}
    planes = plane(), plane(-1200 * 2e4, co2=2e4, is_limit=True)
    case = case_of(stream("C", 20, 120, 10), utilities=(HOT_OIL | {"co2": 2}, clean))
    best = searched(case, CostCurve((), (planes,)), steps=2).best
    assert 1199.9 < best.loads[0][UTILITY_CO2] < 1200.001


def test_a_utility_of_last_resort_changes_nothing():
    streams = stream("H", 150, 50, 10), stream("C", 50, 150, 10)
    last = HOT_OIL | {"name": "last", "price": 1e12}
    best = searched(case_of(*streams, utilities=(HOT_OIL, last, WATER)), steps=2).best
    assert best.cost == pytest.approx(searched(case_of(*streams)).best.cost)


def test_heat_that_sells_is_taken_before_cooling_water():
    sold = {"name": "town", "kind": "cold", "t_supply": 90, "t_target": 110, "price": -150}
    best = searched(case_of(stream("H", 200, 50, 10), utilities=(WATER, sold))).best
    assert best.cost == pytest.approx(unit_cost(1000, 90, 10) + unit_cost(500, 75, 35) + 5000 - 150_000)


def test_the_approach_holds_at_a_corner_inside_the_exchanger():
    """C starts to boil at 120 degC after 400 kW. H has only 700 kW above 130 degC for what lies beyond."""
    boiling = {"name": "C", "curve": [[40, 0], [120, 400], [120, 1400]]}
    best = searched(case_of(stream("H", 200, 60, 10), boiling, heater_placement="ends", stages=1)).best
    exchanger = unit_cost(700, 80, 10, fixed=0, exponent=1) + unit_cost(400, 10, 50, fixed=0, exponent=1)
    others = unit_cost(300, 200, 180) + unit_cost(300, 65, 45) + 110 * 300
    assert best.cost == pytest.approx(2000 + 300 * (exchanger / 300) ** 0.8 + others, rel=1e-6)


def test_a_curve_of_many_points_is_kept_to_at_every_one():
    bowed = [[200 - 150 * (n / 499) ** 0.6, 3 * n] for n in range(500)]
    case = case_of({"name": "H", "curve": bowed}, stream("C", 40, 180, 10))
    best = searched(case, steps=3).best
    assert ("H", "C") in matches(best)
    assert best.cost == pytest.approx(recount(case, best))


def test_a_soft_stream_leaves_with_what_nobody_wants():
    flue = stream("H", 300, 50, 10) | {"soft": True, "approach": 25}
    best = searched(case_of(flue, stream("C", 100, 200, 5))).best
    assert matches(best) == [("H", "C")]
    assert best.cost == pytest.approx(unit_cost(500, 100, 150))


def test_free_routes_put_units_in_series_on_a_branch():
    """The best stage-wise network known for this case costs 571,698 $/y."""
    case = load_case(ROOT / "benchmarks/cases/free/yee_6stream.toml")
    best = searched(case, steps=40).best
    assert recount(case, best) < 571_000
    assert any(len(branch) > 1 for route in best.network.routes.values() for step in route for branch in step)
