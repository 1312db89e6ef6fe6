"""A plant's rules and its existing network: by hand, and on random plants."""

import random

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq
from search.curves import case_of
from search.recount import matches, recount, searched, settle
from search.test_networks import unit_cost
from small_cases import HOT_OIL, LAW, WATER, stream

from idaes_hen_steam.site.offer import LevelOffer, SteamOffer, Tariff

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


def random_stream(rng, name):
    # Round temperatures, so that streams often lie exactly one approach apart.
    temperatures = sorted(5 * rng.randint(9, 48) for _ in range(rng.choice([2, 2, 3, 5])))
    if rng.random() < 0.3:
        temperatures[1] = temperatures[0]
    kind, heat, curve = rng.choice(["hot", "cold"]), 0, []
    for temperature in temperatures[:: -1 if kind == "hot" else 1]:
        curve.append([temperature, heat])
        heat += rng.uniform(100, 1500)
    row = {"name": name, "kind": kind, "curve": curve, "h": [rng.uniform(0.2, 3) for _ in curve[1:]]}
    if len(curve) == 2:
        (t_supply, _), (t_target, duty) = row.pop("curve")
        row |= {"t_supply": t_supply, "t_target": t_target, "duty": duty, "h": row["h"][0]}
    return row | sometimes(rng, soft=True, approach=rng.choice([0.5, 15]), zone="far", max_branches=1)


def sometimes(rng, **keys):
    return {key: value for key, value in keys.items() if rng.random() < 0.25}


def random_offer(rng):
    levels = (
        LevelOffer("HP", 5, (150.0, 170.0, 200.0), (0.0, 30.0, 40.0), (0.0, -10.0, -35.0)),
        rng.choice([LevelOffer("LP", 5, (110.0, 180.0), (-20.0, 50.0)), LevelOffer("LP", 5, (160.0,))]),
    )

    def tariff():
        prices = rng.uniform(-50, 300), rng.uniform(0, 300)
        return Tariff(
            rng.uniform(0, 1e5), prices, tuple(-rng.random() * price for price in prices), rng.uniform(0, 50)
        )

    return SteamOffer(levels, ((tariff(), tariff()), (tariff(),)))


def random_plant(rng):
    """Arguments of `case_of`. Utilities alone can always serve it, so it has a network."""
    streams = [random_stream(rng, f"S{number}") for number in range(rng.randint(1, 5))]
    hot, cold = ([row["name"] for row in streams if row["kind"] == kind] for kind in ("hot", "cold"))
    law = LAW | {"fixed_cost": rng.choice([0, 2000]), "area_exponent": rng.choice([0.6, 1])}
    law |= sometimes(rng, max_area=40) | rng.choice([{}, {"u": None}])
    special = [{"hot": name, "area_cost": 900} for name in hot[:1]]
    options = {
        "utilities": (HOT_OIL | {"h": 1, "co2": 2}, WATER | {"h": 2}),
        "tables": {"exchangers": dict.fromkeys(("process", "heater", "cooler"), law) | {"special": special}},
        "forbidden_matches": [[h, c] for h in hot for c in cold if rng.random() < 0.15],
        **rng.choice(
            [{}, {"stages": rng.randint(1, 2)}, {"superstructure": "free"}, {"superstructure": "free"}]
        ),
        **sometimes(rng, heater_placement="ends", cooler_placement="ends", lmtd="chen", cross_zone_cost=800),
        **sometimes(rng, max_units=len(streams) + 1, max_branches=2, min_duty=90),
        **sometimes(rng, required_matches=[["oil", name] for name in cold[:1]]),
    }
    return streams, options


def standing(proposal, rng):
    """The table of a network that has been built, with areas that have nothing to do with its duties."""
    network = proposal.network
    names = [f"E{number}" for number in range(len(network.units))]
    units = [
        {"name": name, "hot": unit.hot, "cold": unit.cold, "area": rng.uniform(5, 150)}
        for name, unit in zip(names, network.units, strict=True)
    ]
    return {"units": units, "routes": network.named_routes(names)}


def seeds(count):
    health = [HealthCheck.function_scoped_fixture]
    quick = settings(max_examples=count, deadline=None, derandomize=True, suppress_health_check=health)
    return lambda test: quick(given(st.integers(0, 2**32).map(random.Random))(test))


def check_proposals(case, steam):
    search = searched(case, steam, steps=2)
    proposals = search.proposals(20)
    costs = [proposal.cost for proposal in proposals]
    assert costs == sorted(costs)
    assert costs == pytest.approx([recount(case, each, steam) for each in proposals], rel=1e-7, abs=1e-3)
    assert len({tuple(matches(proposal)) for proposal in proposals}) == len(proposals)
    assert bool(proposals) != bool(search.shortfall())
    return proposals


@seeds(40)
def test_every_proposal_keeps_the_rules_and_states_its_cost(rng):
    streams, options = random_plant(rng)
    assert check_proposals(case_of(*streams, **options), rng.choice([None, random_offer(rng)]))


@seeds(25)
def test_so_does_every_proposal_of_a_retrofit(rng):
    streams, options = random_plant(rng)
    options |= {"superstructure": "free", "stages": None}
    steam = rng.choice([None, random_offer(rng)])
    existing = standing(rng.choice(searched(case_of(*streams, **options), steam).proposals(9)), rng)
    existing |= {key: rng.choice([None, 100, 1500]) for key in ("repipe_cost", "move_cost")}
    existing["max_changes"] = rng.choice([None, 0, 1, 3])
    existing |= sometimes(
        rng, added_area={"fixed_cost": 300, "area_cost": 200, "area_exponent": 0.7, "max_area": 30}
    )
    options["tables"]["existing"] = existing
    assert check_proposals(case_of(*streams, **options), steam) or existing["max_changes"] is not None
