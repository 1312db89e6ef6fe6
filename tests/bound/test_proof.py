"""The proved bound, and the quick one on the keys of format 3. Each optimum is worked out by hand."""

import math
import random

import numpy as np
import pytest
from design.random_designs import random_case, random_curved_case, random_design, random_routed_design
from design.worked_designs import as_record, stored_case, work_out
from mixed_plants import mixed_plant
from pytest import approx
from small_cases import HOT_OIL, LAW, WATER, small_case, stream

from idaes_hen_steam import load_case
from idaes_hen_steam.bound.bands import _greatest
from idaes_hen_steam.bound.claims import Bound, claim_faults, claim_note, lower_bound, prove, with_bound
from idaes_hen_steam.bound.lattice import Lattice, reciprocal
from idaes_hen_steam.core.profile import Profile
from idaes_hen_steam.core.sides import Side

pytestmark = pytest.mark.component
FREE = dict.fromkeys(("process", "heater", "cooler"), LAW | {"fixed_cost": 0, "area_cost": 0})
CHARGED = dict.fromkeys(FREE, LAW | {"area_cost": 0})
PAIR = [stream("H", 200, 100, 10), stream("C", 50, 150, 10)]


def proved(case, near=None, rounds=400):
    """It stops once it is `near` enough, or after so many looks, so that no test waits on a clock."""
    seen = []
    return prove(
        load_case(case), 600, seen.append, lambda: len(seen) > rounds or seen[-1] > (near or math.inf)
    )


def assert_within(case, optimum, share):
    assert (1 - share) * optimum < proved(case, (1 - share) * optimum).value <= optimum


def test_separate_pairs_each_pay_for_their_own_area():
    """Three pairs in three zones, each with 50 K at both ends. The quick bound pools their area."""
    streams = [row | {"name": f"{row['name']}{n}", "zone": str(n)} for n in range(3) for row in PAIR]
    assert_within(small_case(streams), 3 * (2000 + 300 * 40**0.8), 0.01)


@pytest.mark.parametrize(
    ("law", "optimum"),
    [
        ({"max_area": 10}, 4 * (2000 + 300 * 10**0.8)),
        # Ten m2 a unit is where this law is cheapest for each m2.
        ({"area_exponent": 2, "area_cost": 20}, 4 * (2000 + 20 * 10**2)),
    ],
)
def test_laws_that_call_for_several_shells(law, optimum):
    assert_within(small_case(PAIR) | {"exchangers": dict.fromkeys(FREE, LAW | law)}, optimum, 0.02)


@pytest.mark.parametrize(
    ("rule", "recovered"),
    [({}, 900), ({"max_units": 2}, 0), ({"min_duty": 300}, 700), ({"min_duty": 600}, 0)],
)
def test_rules_raise_the_proved_bound(rule, recovered):
    """H can give C 900 of its 1,000 kW. A heater and a cooler take the rest, at 110 for each kW."""
    case = small_case([stream("H", 150, 50, 10), PAIR[1]], **rule) | {"exchangers": FREE}
    assert_within(case, (1000 - recovered) * 110, 0.01)


@pytest.mark.parametrize(("changes", "optimum"), [(0, 1000 * 110), (1, 2000)])
def test_a_limit_on_changes_holds_a_retrofit_to_what_stands(changes, optimum):
    units = [
        {"name": "A", "hot": "oil", "cold": "C", "area": 99},
        {"name": "B", "hot": "H", "cold": "water", "area": 99},
    ]
    existing = {"units": units, "routes": {"C": ["A"], "H": ["B"]}, "max_changes": changes}
    assert_within(small_case(PAIR) | {"exchangers": CHARGED, "existing": existing}, optimum, 0.01)


def test_periods_share_the_area_of_the_greatest():
    periods = [{"name": "low", "share": 1, "load": 0.5}, {"name": "never", "share": 0, "load": 2}]
    case = small_case(PAIR, utilities=()) | {"periods": periods}
    optimum = 2000 + 300 * 80**0.8
    assert 0.98 * optimum < lower_bound(load_case(case)) <= optimum
    assert_within(case, optimum, 0.01)


def test_a_pump_is_bounded_at_its_own_cop():
    """1,000 kW from 350 to 380 K, at half of Carnot's COP; the water takes what the evaporator leaves."""
    streams = [
        {"name": name, "kind": kind, "t_supply": t, "t_target": t, "duty": 1000}
        for name, kind, t in (("H", "hot", 86.85), ("C", "cold", 96.85))
    ]
    pump = {"name": "P", "evaporating": 76.85, "condensing": 106.85, "carnot_efficiency": 0.5, "heat_cost": 7}
    case = small_case(streams) | {"exchangers": FREE, "heat_pumps": [pump | {"fixed_cost": 900}]}
    case |= {"operating_hours": 8000, "power": {"buy_price": 0.05}}
    power = 1000 / (0.5 * 380 / 30)
    optimum = power * (400 + 10) + 7000 + 900
    assert 0.995 * optimum < lower_bound(load_case(case)) <= optimum


def test_a_tank_is_paid_for_the_heat_that_waits():
    loop = {"name": "L", "t_hot": 170, "t_cold": 70, "storage_cost": 2}
    periods = [
        {"name": n, "share": 0.5, "streams": {off: {"load": 0}}} for n, off in (("day", "C"), ("night", "H"))
    ]
    case = small_case(PAIR) | {"exchangers": FREE, "loops": [loop], "periods": periods, "cycle_hours": 24}
    assert 0.99 * 24_000 < lower_bound(load_case(case)) <= 1000 * 12 * 2


@pytest.mark.parametrize("price", [1e3, 1e6, 1e9, 1e12])
def test_a_last_resort_changes_nothing(price):
    case = small_case([PAIR[0], stream("C", 50, 170, 10)]) | {"exchangers": FREE}
    case["utilities"] = [HOT_OIL | {"name": "last", "price": price}, HOT_OIL, WATER]
    assert 0.999 * 20_000 < lower_bound(load_case(case)) <= proved(case, rounds=20).value <= 20_000


@pytest.mark.parametrize("seed", range(8))
def test_no_random_design_goes_under_a_proof(seed):
    rng = random.Random(seed)
    make_case, make_design = (
        (random_case, random_design) if seed % 2 else (random_curved_case, random_routed_design)
    )
    case = make_case(rng)
    cheapest = min(make_design(case, rng)["total_annual_cost"] for _ in range(8))
    assert lower_bound(case) <= proved(case, rounds=4).value <= cheapest


def plants_with(*keys):
    return [seed for seed in range(60) if mixed_plant(seed).keys() & keys][:8]


@pytest.mark.parametrize("seed", plants_with("heat_pumps", "loops"))
def test_an_offer_never_raises_the_bound(seed):
    case = mixed_plant(seed)
    without = {key: case[key] for key in case.keys() - {"heat_pumps", "loops", "cycle_hours"}}
    assert lower_bound(load_case(case)) <= lower_bound(load_case(without)) * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_a_period_of_share_0_never_lowers_the_bound(seed):
    case = mixed_plant(seed)
    running = [period for period in case.get("periods", [{"name": "all", "share": 1}]) if period["share"]]
    peak = {"name": "peak", "share": 0, "load": random.Random(seed).uniform(0.3, 1.2)}
    fewer, more = (lower_bound(load_case(case | {"periods": rows})) for rows in (running, [*running, peak]))
    assert more >= fewer


@pytest.mark.parametrize("seed", range(20))
def test_no_lattice_overstates_the_area_of_two_temperatures(seed):
    """The cheapest way to pair their nodes is the one that keeps their order."""
    rng = np.random.default_rng(seed)
    lattice, approach = Lattice(np.cumsum(rng.uniform(0.2, 30, 5))), rng.choice([0.1, 10])
    cold, hot = np.sort(rng.uniform(*lattice.temperatures[[0, -1]], 2))
    spreads = [
        lattice.spread(Side("", kind, "utility", Profile.through(((t, 0), (t, 1))), 0.0))
        for kind, t in (("hot", hot), ("cold", cold))
    ]
    quantiles = (np.arange(4000) + 0.5) / 4000
    givers, takers = (
        lattice.nodes(*spread).pick(np.cumsum(spread[0][spread[0] > 0]).searchsorted(quantiles))
        for spread in spreads
    )
    assert (givers.indices >= takers.indices).all()
    assert reciprocal(givers, takers, approach).mean() <= 1.001 / (approach + hot - cold)


@pytest.mark.parametrize("peak", np.linspace(0, 3, 13))
def test_an_enclosure_holds_a_coefficient_that_turns_inside_a_band(peak):
    greatest = _greatest(-((np.arange(4.0) - peak) ** 2), 0)
    assert greatest[min(int(peak), 2)] >= 0


def test_a_proof_is_confirmed_only_when_it_is_repeated():
    case = stored_case("edge/forbidden")
    record = as_record(work_out(stored_case("edge/equal_cp"), [("H1", "C1", 1, 2000)]))
    found = proved(case, near=1.03 * lower_bound(case))
    claimed = with_bound(record, found)
    assert found.kind == "proved" and claim_faults(case, claimed) == []
    assert "not confirmed" in claim_note(case, claimed) and "is confirmed" in claim_note(case, claimed, 600)
    assert "cannot be confirmed" in claim_faults(case, with_bound(record, Bound(found.value)))[0]


def test_ctrl_c_keeps_the_best_bound_so_far():
    case, seen = stored_case("edge/forbidden"), []

    def interrupt(bound):
        seen.append(bound)
        if bound > seen[0]:
            raise KeyboardInterrupt

    assert prove(case, 600, interrupt).value >= seen[-1] > seen[0] == approx(lower_bound(case))


def test_an_existing_unit_of_a_stopped_stream_may_serve_elsewhere():
    """Repiped from H to G, which runs while H stands still, the cooler leaves H without one."""
    streams = [PAIR[0], stream("G", 200, 100, 10)]
    existing = {
        "units": [{"name": "K", "hot": "H", "cold": "water", "area": 99}],
        "routes": {"H": ["K"], "G": []},
    }
    periods = [{"name": off, "share": 0.5, "streams": {off: {"load": 0}}} for off in "HG"]
    case = small_case(streams) | {
        "exchangers": CHARGED,
        "existing": existing | {"repipe_cost": 1},
        "periods": periods,
    }
    assert_within(case, 1000 * 10 + 2000, 0.01)


def test_the_quick_bound_knows_that_a_boiler_cannot_run_under_its_least_flow():
    boilers = [
        {"name": "large", "level": "LP", "efficiency": 1, "fuel_price": 10, "min_flow": 5},
        {"name": "small", "level": "LP", "efficiency": 1, "fuel_price": 40},
    ]
    steam = {"operating_hours": 8000, "deaerator": {"pressure": 4, "vent": True}, "boilers": boilers}
    case = load_case({"steam": steam | {"levels": [{"name": "LP", "pressure": 4, "demand": 1}]}})
    optimum = 2133.4 * 8 * 40  # the steam tables' latent heat at 4 bar
    assert 0.999 * optimum < lower_bound(case) <= optimum
