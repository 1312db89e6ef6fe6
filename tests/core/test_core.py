"""Profiles, networks, skeletons and the table of matches."""

import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from small_cases import small_case, stream

from idaes_hen_steam import load_case
from idaes_hen_steam.core.matches import Matches
from idaes_hen_steam.core.network import Exchanger, Network, as_built, upstream_pairs
from idaes_hen_steam.core.profile import Profile, cuts
from idaes_hen_steam.core.skeleton import exclusions, fewest_stages, merged, with_stages

pytestmark = pytest.mark.unit
STREAMS = ("H", "G", "C", "D")


def random_profile(rng, start, sign):
    heat = np.cumsum([0, *(rng.uniform(10, 90) for _ in range(rng.randint(1, 6)))])
    temperature = start + sign * np.cumsum([0, *(rng.choice([0, 5, 30]) for _ in heat[1:])])
    return heat, temperature


@settings(derandomize=True, deadline=None)
@given(st.randoms(use_true_random=False))
def test_the_least_approach_is_at_a_cut(rng):
    (q_hot, t_hot), (q_cold, t_cold) = random_profile(rng, 200, -1), random_profile(rng, 20, 1)
    hot_span, cold_span = (
        (rng.uniform(0, 0.4) * q[-1], rng.uniform(0.6, 1) * q[-1]) for q in (q_hot, q_cold)
    )
    gaps = (
        np.interp(np.linspace(*hot_span, 5000), q_hot, t_hot)
        - np.interp(np.linspace(*cold_span, 5000), q_cold, t_cold)[::-1]
    )
    hot, cold = (Profile.through(list(zip(t, q, strict=True))) for t, q in ((t_hot, q_hot), (t_cold, q_cold)))
    least = min(cut.approach for cut in cuts(hot, hot_span, cold, cold_span))
    assert gaps.min() - 0.5 < least <= gaps.min() + 1e-9


def test_points_on_a_line_are_corners_only_where_the_film_changes():
    points = [(100, 0), (90, 10), (80, 20), (70, 30)]
    assert Profile.through(points, [1, 1, 2]) == Profile((0, 20, 30), (100, 80, 70), (1, 2))


def test_a_branch_goes_further_by_its_share_and_branches_mix_by_their_heat():
    units = [
        Exchanger("H", "water", 0).with_load(10, 0.25),
        Exchanger("H", "water", 0).with_load(5, 0.25),
        Exchanger("H", "water", 0).with_load(30, 0.5),
        Exchanger("H", "water", 0).with_load(7),
    ]
    network = Network.routed(units, {"H": (((0, 1), (2,)), ((3,),))})
    assert [span["hot"] for span in network.spans()] == [(0, 40), (40, 60), (0, 60), (45, 52)]
    assert len({unit.slot for unit in network.units}) == 4
    assert network.only([1, 3]).routes == {"H": (((0,),), ((1,),))}


def test_co_current_routes_get_columns_in_the_hot_streams_order():
    route = (((0,),), ((1,),))
    network = Network.routed([Exchanger("H", "C", 0), Exchanger("H", "C", 0)], {"H": route, "C": route})
    assert [unit.position for unit in network.units] == [0, 1]


def test_fewer_stages_keep_end_units_at_the_end():
    units = [Exchanger("H", "C", 1), Exchanger("H", "water", 2), Exchanger("H", "ice", 10)]
    network = Network.staged(5, units, "HC")
    assert [unit.position for unit in with_stages(network, fewest_stages(network)).units] == [1, 2, 4]


def random_network(rng):
    units = [
        Exchanger(rng.choice("HG"), rng.choice("CD"), 0).with_load(1.0 + n) for n in range(rng.randint(1, 5))
    ]
    routes = {}
    for name in STREAMS:
        own, steps = [n for n, unit in enumerate(units) if name in unit[:2]], []
        rng.shuffle(own)
        for index in own:
            place = rng.random() if steps else 1
            (steps[-1][-1] if place < 0.2 else steps[-1] if place < 0.5 else steps).append(
                index if place < 0.2 else [index] if place < 0.5 else [[index]]
            )
        routes[name] = tuple(tuple(map(tuple, step)) for step in steps)
    return Network.routed(units, routes)


def order_by_slot(network):
    slots = [unit.slot for unit in network.units]
    return {
        name: {(slots[a], slots[b]) for a, b in upstream_pairs(route)}
        for name, route in network.routes.items()
    }


def test_a_union_holds_each_of_its_networks():
    rng = random.Random(0)
    unions = list(
        filter(None, (merged([random_network(rng) for _ in range(3)], free=True) for _ in range(300)))
    )
    assert 100 < len(unions) < 300
    for skeleton, networks in unions:
        for network in networks:
            slots = {unit.slot for unit in network.units}
            part = skeleton.only([n for n, unit in enumerate(skeleton.units) if unit.slot in slots])
            assert len(part.units) == len(network.units) and order_by_slot(part) == order_by_slot(network)


@pytest.fixture
def retrofit():
    existing = {
        "units": [
            {"name": name, "hot": "H", "cold": cold, "area": 10}
            for name, cold in (("A", "C"), ("B", "water"))
        ],
        "routes": {"H": ["A", "B"], "C": ["A"]},
        "repipe_cost": 70,
    }
    return Matches(
        load_case(small_case([stream("H", 150, 50, 1), stream("C", 20, 60, 1)]) | {"existing": existing})
    )


def test_each_side_repiped_is_charged_and_a_move_without_a_price_is_not_allowed(retrofit):
    heater, process = retrofit["oil", "C"], retrofit["H", "C"]
    assert [retrofit.purchase(heater, name).charge for name in "AB"] == [70, 140]
    assert (
        not retrofit.purchase(process, "A").is_change and retrofit.purchase(process, "A", moved=True) is None
    )


def test_units_that_stay_cannot_both_be_built_in_another_order(retrofit):
    network = as_built(retrofit.case)
    swapped = network._replace(routes={**network.routes, "H": network.routes["H"][::-1]})
    assert list(exclusions(network, retrofit)) == [] and list(exclusions(swapped, retrofit)) == [(1, 0)]
