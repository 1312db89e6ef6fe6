import pytest
from design.random_designs import generators, random_case, random_design
from design.worked_designs import (
    LAW,
    OIL,
    WATER,
    as_record,
    condensing_temperature,
    make_case,
    stored_case,
    stream,
    work_out,
)
from hypothesis import given, settings
from pytest import approx

from idaes_hen_steam.audit.steam_cycle import balance_cycle
from idaes_hen_steam.audit.whole import audit
from idaes_hen_steam.case import override
from idaes_hen_steam.targets.bound import fewest_possible_units, lower_bound
from idaes_hen_steam.targets.feasibility import check_feasible
from idaes_hen_steam.targets.steam_prices import steam_tariffs


def laws(**changes):
    return dict.fromkeys(("process", "heater", "cooler"), LAW | changes)


@settings(derandomize=True, deadline=None, max_examples=120)
@given(generators)
def test_no_audited_design_is_cheaper_or_called_impossible(rng):
    case = random_case(rng)
    records = [as_record(random_design(case, rng)) for _ in range(12)]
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


@settings(derandomize=True, deadline=None, max_examples=8)
@given(generators)
def test_no_pressure_makes_steam_cheaper_than_its_band(rng):
    case = stored_case("paper/free_pressure")
    case = override(case, "steam.turbine.power_price", rng.choice([0.01, 0.076, 0.5]))
    if rng.random() < 0.6:
        plant = {"deaerator": {"pressure": 5}, "condenser": {"pressure": 0.1, "cooling_price": 20}}
        case = override(case, "steam", case.steam.model_dump() | plant)
    tariffs = steam_tariffs(case.steam, 273.15)
    for _ in range(30):
        pressures = {level.name: rng.uniform(*level.pressure_bounds) for level in case.steam.levels}
        name = rng.choice(list(pressures))
        cycle = balance_cycle(case.steam, 273.15, pressures, {name: 1000})
        price = (sum(cycle.costs.values()) - 2 * cycle.costs["power_revenue"] - 101840 - 81594) / 1000
        bands = tariffs[cycle.deaerator_steam_flow > 0].bands
        needed = condensing_temperature(case, pressures[name])
        assert next(band.price for band in bands if band.name == name and band.t_supply >= needed) <= price


def test_no_bound_where_none_is_known():
    overlapping = override(stored_case("paper/free_pressure"), "steam.levels.LPS.pressure.max", 12)
    assert [lower_bound(case) for case in (overlapping, stored_case("edge/unreachable"), make_case([]))] == [
        None
    ] * 3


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
