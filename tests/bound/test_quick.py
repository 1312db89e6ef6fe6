import math
from itertools import product

import numpy as np
import pytest
from design.random_designs import (
    generators,
    random_case,
    random_curved_case,
    random_design,
    random_routed_design,
)
from design.routed_designs import curved
from design.worked_designs import (
    LAW,
    OIL,
    WATER,
    as_record,
    condensing_temperature,
    make_case,
    phase_change,
    stored_case,
    stream,
    work_out,
)
from design.worked_site import CASE as SITE
from design.worked_site import site_design
from hypothesis import given, settings
from pytest import approx

from idaes_hen_steam.audit.steam_cycle import balance_cycle
from idaes_hen_steam.audit.whole import audit
from idaes_hen_steam.bound.capital import fewest_possible_units
from idaes_hen_steam.bound.claims import lower_bound, quick_bound
from idaes_hen_steam.case import override
from idaes_hen_steam.case.tolerances import is_proved
from idaes_hen_steam.targets.feasibility import check_feasible
from idaes_hen_steam.targets.pinch import pinch_targets


def laws(**changes):
    return dict.fromkeys(("process", "heater", "cooler"), LAW | changes)


FREE_AREA = laws(area_cost=0, fixed_cost=0)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(generators)
@pytest.mark.component
def test_no_audited_design_is_cheaper_or_called_impossible(rng):
    case = random_case(rng)
    records = [as_record(random_design(case, rng)) for _ in range(6)]
    cheapest = min(records, key=lambda record: record.total_annual_cost)
    assert audit(case, cheapest) == []
    check_feasible(case)
    assert lower_bound(case) <= cheapest.total_annual_cost


@pytest.mark.parametrize(
    ("name", "match"), [("equal_cp", ("H1", "C1", 1, 2000)), ("only_hot", ("H1", "CW", 2, 1800))]
)
def test_bound_is_close_where_one_exchanger_is_best(name, match):
    case = stored_case(f"edge/{name}")
    cost = work_out(case, [match])["total_annual_cost"]
    assert 0.995 * cost < lower_bound(case) <= cost


def test_bound_holds_for_a_design_that_uses_up_the_tolerances():
    case = make_case([stream("H", 150, 100, 1000), stream("C", 100, 150, 1000)], exchangers=laws(area_cost=0))
    duty = 1000 * (40 + 0.0049)
    rest = 50000 * (1 - 4.9e-6) - duty
    design = work_out(case, [("H", "C", 1, duty), ("Oil", "C", 0, rest), ("H", "CW", 2, rest)])
    design["total_annual_cost"] *= 1 - 0.99e-4
    assert audit(case, as_record(design)) == []
    assert 0.999 * design["total_annual_cost"] < lower_bound(case) <= design["total_annual_cost"]


def test_forbidden_match_and_placement_raise_the_bound():
    streams, free = [stream("H", 200, 150, 10), stream("C", 50, 100, 10)], laws(area_cost=0, fixed_cost=0)
    barred = make_case(streams, exchangers=free, network={"forbidden_matches": [["H", "C"]]})
    assert lower_bound(barred) == approx(500 * 220, rel=5e-3)
    mild = OIL | {"name": "Mild", "t_supply": 100, "t_target": 100, "price": 0}
    case = make_case(streams[1:], [OIL, mild, WATER], exchangers=free)
    assert lower_bound(case) == approx(100 * 200, rel=5e-3)
    assert lower_bound(override(case, "network.heater_placement", "ends")) == approx(500 * 200, rel=5e-3)


def test_steam_that_earns_money_is_bounded_by_the_cold_streams():
    case = override(stored_case("edge/only_cold"), "steam.turbine.power_price", 1.0)
    cost = work_out(case, [("LPS", "C1", 2, 10352), ("MPS", "C1", 0, 5648)])["total_annual_cost"]
    assert 1.01 * cost < lower_bound(case) <= cost < 0


@settings(derandomize=True, deadline=None, max_examples=5)
@given(generators)
@pytest.mark.component
def test_no_pressures_make_steam_cheaper_and_some_come_close(rng):
    """A reboiler on free area leaves only the plant, which is tried at a grid of pressures."""
    steam = stored_case("paper/free_pressure").steam.model_dump()
    steam["levels"] = steam["levels"][1:]
    steam["turbine"]["power_price"] = rng.choice([0.01, 0.076])
    if rng.random() < 0.6:
        steam |= {"deaerator": {"pressure": 5}, "condenser": {"pressure": 0.1, "cooling_price": 20}}
    boiling = rng.choice([90, 130, 180])
    case = make_case([phase_change("C", "cold", boiling, 9000)], [], steam=steam, exchangers=FREE_AREA)
    costs = []
    for bars in product(np.geomspace(9, 24, 7), np.geomspace(1.5, 8, 13)):
        pressures = dict(zip(("MPS", "LPS"), bars, strict=True))
        for name in (
            name for name, bar in pressures.items() if condensing_temperature(case, bar) >= boiling + 10
        ):
            cycle = balance_cycle(case.steam, 273.15, pressures, {name: 9000})
            costs.append(sum(cycle.costs.values()) - 2 * cycle.costs["power_revenue"])
    assert 0.92 * min(costs) < lower_bound(case) <= min(costs)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(generators)
@pytest.mark.component
def test_nothing_on_curves_and_free_routes_beats_the_bound_or_the_targets(rng):
    case = random_curved_case(rng)
    records = [as_record(random_routed_design(case, rng)) for _ in range(3)]
    targets, bound = pinch_targets(case.streams, case.min_approach), lower_bound(case)
    check_feasible(case)
    for record in records:
        assert audit(case, record) == []
        assert bound <= record.total_annual_cost
        assert sum(row.duty for row in record.units if row.hot == "Oil") >= targets.hot_utility - 1e-6
        assert sum(row.duty for row in record.units if row.cold == "CW") >= targets.cold_utility - 1e-6


VAPOUR = curved("H", (180, 0), (120, 200), (120, 1000))
FLUE = stream("H", 250, 50, 10) | {"soft": True}
COLD = stream("C", 30, 130, 10)
LINEAR = laws(area_exponent=1)
# The area of the one exchanger between VAPOUR and COLD, whose differences are 50, 10 and 90 K.
CONDENSING = 2 * (200 * math.log(5) / 40 + 800 * math.log(9) / 80)
STANDING = {"units": [{"name": "A", "hot": "H", "cold": "C", "area": 30}], "routes": {"H": ["A"], "C": ["A"]}}


@pytest.mark.parametrize(
    ("streams", "keys", "optimum", "within"),
    [
        ([VAPOUR, COLD], {"exchangers": LINEAR}, 1000 + 100 * CONDENSING, 0.06),
        # At 15 K a side, C stops at 90 °C against the dew point: 200 kW come from oil and go to water.
        ([VAPOUR | {"approach": 15}, COLD | {"approach": 15}], {"exchangers": FREE_AREA}, 200 * 220, 0.002),
        # The flue gas leaves at 150 °C, with 120 K at both ends.
        ([FLUE, COLD], {"exchangers": LINEAR}, 1000 + 100 * 2000 / 120, 0.01),
        ([VAPOUR | {"zone": "A"}, COLD | {"zone": "B"}], {"exchangers": FREE_AREA}, 1000 * 220, 0.002),
        (
            [VAPOUR, COLD],
            {"exchangers": LINEAR | {"special": [{"hot": "H", "cold": "C", "area_cost": 300}]}},
            1000 + 300 * CONDENSING,
            0.06,
        ),
        ([FLUE], {"exchangers": FREE_AREA, "utilities": [WATER | {"price": -30}]}, -30 * 2000, 0.002),
        (
            [COLD],
            {"exchangers": FREE_AREA, "carbon": {"limit": 800, "price": 10}}
            | {"utilities": [OIL | {"co2": 2}, OIL | {"name": "Electric", "price": 500}]},
            400 * 220 + 600 * 500,
            0.002,
        ),
        (
            [VAPOUR, COLD],
            {"exchangers": laws(area_exponent=1, fixed_cost=0), "existing": STANDING},
            100 * (CONDENSING - 30),
            0.13,
        ),
    ],
    ids=["curve", "own approaches", "soft", "zones", "special law", "heat sold", "carbon", "retrofit"],
)
def test_bound_is_close_to_a_known_optimum(streams, keys, optimum, within):
    assert optimum - within * abs(optimum) < lower_bound(make_case(streams, **keys)) <= optimum


@pytest.mark.parametrize(("demand", "boiler"), [(1, (40, 0)), (5, (30, 3e5))])
def test_bound_pays_for_the_boiler_that_is_best(demand, boiler):
    boilers = [
        {"name": name, "level": "LP", "efficiency": 1, "fuel_price": price, "fixed_cost": fixed}
        for name, price, fixed in (("gas", 40, 0), ("wood", 30, 3e5))
    ]
    steam = {"operating_hours": 8000, "deaerator": {"pressure": 4, "vent": True}, "boilers": boilers}
    case = make_case([], steam=steam | {"levels": [{"name": "LP", "pressure": 4, "demand": demand}]})
    optimum = demand * 2133.4 * 8 * boiler[0] + boiler[1]  # the steam tables' latent heat at 4 bar
    assert lower_bound(case) <= optimum and is_proved(optimum, lower_bound(case))


def test_bound_holds_for_a_whole_site():
    assert 0.8 * site_design()["total_annual_cost"] < lower_bound(SITE) <= site_design()["total_annual_cost"]


@pytest.mark.parametrize(
    ("name", "best_known", "within"), [("scenario2", 2_781_034, 0.06), ("free_pressure", 1_905_168, 0.15)]
)
def test_bound_on_the_papers_cases(name, best_known, within):
    assert (1 - within) * best_known < lower_bound(stored_case(f"paper/{name}")) < best_known


@pytest.mark.parametrize(
    ("case", "reason"),
    [
        (override(SITE, "steam.levels.LP.export_price", 90), "nothing limits"),
        (stored_case("edge/unreachable"), "has no design"),
        (make_case([]), "neither streams nor"),
    ],
)
def test_no_bound_comes_with_its_reason(case, reason):
    bound, _, said = quick_bound(case)
    assert bound is None and reason in said


@pytest.mark.parametrize(
    ("hot", "cold", "units"),
    [
        ([5], [4], 2),
        ([5], [5], 1),
        ([5, 9], [2, 3, 11], 4),
        ([5] * 12, [5] * 12, 12),
        ([5] * 12, [7] * 12, 16),
    ],
)
def test_groups_that_balance_alone_save_a_unit(hot, cold, units):
    streams = [stream(f"H{i}", 200, 100, cp) for i, cp in enumerate(hot)]
    streams += [stream(f"C{i}", 50, 150, cp) for i, cp in enumerate(cold)]
    assert fewest_possible_units(make_case(streams)) == units
