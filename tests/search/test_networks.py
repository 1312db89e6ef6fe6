"""The networks that the search proposes, against hand calculations and published optima."""

import math
import random

import pytest
from design.random_designs import random_case
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar
from search.recount import matches, recount, searched
from small_cases import HOT_OIL, LAW, ROOT, WATER, small_case, stream, three_streams

from idaes_hen_steam.case import load_case
from idaes_hen_steam.core.offer import LevelOffer, SteamOffer, Tariff

TWO_LEVELS = (LevelOffer("HP", 5, (200.0,)), LevelOffer("LP", 5, (150.0,)))


def unit_cost(duty, one, other):
    mean = one if one == other else (one - other) / math.log(one / other)
    return 2000 + 300 * (duty / 0.5 / mean) ** 0.8


def case_of(*streams, utilities=(HOT_OIL, WATER), **network):
    return load_case(small_case(streams, utilities, **network))


def test_streams_that_balance_exactly_at_the_approach_need_one_exchanger():
    best = searched(case_of(stream("H", 150, 50, 10), stream("C", 40, 140, 10), utilities=())).best
    assert matches(best) == [("H", "C")]
    assert best.cost == pytest.approx(unit_cost(1000, 10, 10))
    assert best.stages == 1


def test_recovery_is_traded_against_area():
    def cost(duty):
        rest, gap = 1000 - duty, 100 - duty / 10
        heater, cooler = unit_cost(rest, 170, 250 - duty / 10), unit_cost(rest, 125 - duty / 10, 35)
        return unit_cost(duty, gap, gap) + heater + cooler + 110 * rest

    optimum = minimize_scalar(cost, bounds=(1, 900), method="bounded", options={"xatol": 1e-6})
    best = searched(case_of(stream("H", 150, 50, 10), stream("C", 50, 150, 10))).best
    assert best.cost == pytest.approx(optimum.fun, rel=1e-7)
    assert next(u.duty for u in best.units if u.position == 1) == pytest.approx(optimum.x, rel=1e-3)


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
    assert best.units[0].hot_fraction == pytest.approx(optimum.x, abs=1e-3)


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
    assert best.stages == 2
    assert [(unit.cold, unit.position) for unit in best.units] == [("A", 1), ("B", 3)]


def test_only_allowed_units_are_built_and_they_keep_their_positions():
    case = load_case(three_streams(stages=3))
    allowed = {("H", "B", 5), ("oil", "A", 0), ("H", "water", 6)}
    best = searched(case, allowed=allowed).best
    assert {(unit.hot, unit.cold, unit.position) for unit in best.units} == allowed
    assert best.cost == pytest.approx(recount(case, best))


def test_no_fixed_charge_leaves_no_vanishing_units():
    free = LAW | {"fixed_cost": 0, "area_exponent": 1}
    case = load_case(
        three_streams(stages=4) | {"exchangers": dict.fromkeys(("process", "heater", "cooler"), free)}
    )
    best = searched(case, steps=10).best
    assert min(unit.duty for unit in best.units) > 5
    assert best.cost == pytest.approx(recount(case, best))


def test_steam_levels_heat_in_series_up_to_the_approach():
    steam = SteamOffer(TWO_LEVELS, ((Tariff(5000, (300, 100)),),))
    best = searched(case_of(stream("C", 40, 180, 10), utilities=()), steam).best
    assert {unit.hot: unit.duty for unit in best.units} == pytest.approx({"LP": 1000, "HP": 400}, rel=1e-6)
    heaters = unit_cost(1000, 110, 10) + unit_cost(400, 60, 20)
    assert best.cost == pytest.approx(heaters + 5000 + 100 * 1000 + 300 * 400, rel=1e-6)


@pytest.mark.parametrize(("offset", "source", "bill"), [(10_000, "LP", 60_000), (90_000, "oil", 100_000)])
def test_a_plant_that_is_not_used_costs_nothing(offset, source, bill):
    steam = SteamOffer(TWO_LEVELS, ((Tariff(offset, (80, 50)),),))
    best = searched(case_of(stream("C", 20, 120, 10)), steam, steps=3).best
    assert matches(best) == [(source, "C")]
    heater = unit_cost(1000, 130, 30) if source == "LP" else unit_cost(1000, 280, 200)
    assert best.cost == pytest.approx(heater + bill)


def test_steam_costs_the_dearest_tariff_of_the_cheapest_plan():
    plans = (Tariff(0, (10,)), Tariff(1000, (70,))), (Tariff(40_000, (20,)), Tariff(0, (50,)))
    best = searched(case_of(stream("C", 20, 120, 10), utilities=()), SteamOffer(TWO_LEVELS[1:], plans)).best
    assert best.cost == pytest.approx(unit_cost(1000, 130, 30) + 60_000)


def test_a_free_level_trades_its_surcharge_against_area():
    steam = SteamOffer((LevelOffer("S", 5, (125.0, 225.0), (0.0, 8.0)),), ((Tariff(0, (50,)),),))
    optimum = minimize_scalar(
        lambda t: unit_cost(1000, t - 20, t - 120) + 50_000 + 80 * (t - 125),
        bounds=(130, 225),
        method="bounded",
    )
    best = searched(case_of(stream("C", 20, 120, 10), utilities=()), steam).best
    assert best.level_temperatures[0] == pytest.approx(optimum.x, abs=0.1)
    assert best.cost == pytest.approx(optimum.fun, rel=1e-7)


def random_offer(rng):
    levels = (
        LevelOffer("HP", 5, (150.0, 170.0, 200.0), (0.0, 30.0, 40.0)),
        rng.choice([LevelOffer("LP", 5, (110.0, 180.0), (-20.0, 50.0)), LevelOffer("LP", 5, (160.0,))]),
    )

    def tariff():
        return Tariff(rng.uniform(0, 1e5), (rng.uniform(-50, 300), rng.uniform(0, 300)))

    return SteamOffer(levels, ((tariff(), tariff()), (tariff(),)))


@settings(
    max_examples=60,
    deadline=None,
    derandomize=True,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(st.integers(0, 2**32).map(random.Random))
def test_every_proposal_keeps_the_rules_and_states_its_cost(rng):
    case = random_case(rng)
    rules = {"stages": rng.choice([None, 1, 2]), "cooler_placement": rng.choice(["ends", "anywhere"])}
    case = case.model_copy(update={"network": case.network.model_copy(update=rules), "steam": None})
    steam = rng.choice([None, random_offer(rng)])
    proposals = searched(case, steam, steps=2).proposals(20)
    costs = [proposal.cost for proposal in proposals]
    assert costs and costs == sorted(costs)
    assert costs == pytest.approx([recount(case, proposal, steam) for proposal in proposals], rel=1e-8)
    assert len({tuple(matches(proposal)) for proposal in proposals}) == len(proposals)
