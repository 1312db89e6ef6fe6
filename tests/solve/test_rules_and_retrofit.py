"""A plant's own rules, users' constraints, and networks that already stand."""

import math

import pytest
from pyomo.environ import Constraint, LogicalConstraint, atmost
from small_cases import small_case, stream, three_streams

from idaes_hen_steam import Design, build_flowsheet, load_case, synthesize
from idaes_hen_steam.errors import InfeasibleError, OutOfTime
from idaes_hen_steam.solve.run.clock import OUT_OF_TIME
from idaes_hen_steam.solve.run.searching import Searches

pytestmark = [pytest.mark.integration, pytest.mark.usefixtures("brief")]

PAIR = [stream("H", 150, 50, 10), stream("C", 40, 140, 10)]


def pairs(design):
    return [(unit.hot, unit.cold) for unit in design.record.units]


def unsplit(design):
    return design.units[["hot_fraction", "cold_fraction"]].min().min() > 0.999


@pytest.mark.parametrize("search", [True, False])
@pytest.mark.parametrize(
    ("rule", "holds"),
    [
        ({"max_branches": 1}, unsplit),
        ({"min_duty": 350}, lambda design: design.units.duty.min() >= 350 - 1e-3),
        (
            {"required_matches": [["H", "water"]], "min_duty": 90},
            lambda design: ("H", "water") in pairs(design),
        ),
    ],
    ids=["branches", "duty", "required"],
)
def test_a_rule_is_obeyed_with_and_without_the_search(rule, holds, search, unruled):
    assert not holds(unruled) and holds(synthesize(three_streams(**rule), workers=1, search=search))


@pytest.fixture(scope="module")
def unruled():
    return synthesize(three_streams(), workers=1)


@pytest.mark.parametrize("search", [True, False])
def test_fewer_units_are_built_where_the_case_limits_them(search):
    """Recovering the 700 kW that can be takes a heater and a cooler too."""
    case = small_case([stream("H", 150, 50, 10), stream("C", 70, 170, 10)], stages=1, max_units=2)
    assert set(pairs(synthesize(case, workers=1, search=search))) == {("oil", "C"), ("H", "water")}


def test_a_large_exchanger_is_several_shells_and_crossing_zones_costs_piping():
    """1,000 kW over 10 K needs 200 m2, which is three shells of at most 80."""
    case = small_case([PAIR[0] | {"zone": "north"}, PAIR[1] | {"zone": "south"}], [], cross_zone_cost=700)
    case["exchangers"] = case["exchangers"] | {"special": [{"hot": "H", "max_area": 80}]}
    cost = 700 + 3 * (2000 + 300 * (200 / 3) ** 0.8)
    assert synthesize(case, workers=1).total_annual_cost == pytest.approx(cost, rel=1e-5)


def largest_area(m, exchangers):
    m.own = Constraint(expr=exchangers["H", "C", 1].area <= 20)


def bounded_area(m, exchangers):
    exchangers["H", "C", 1].area.setub(20)


def few_units(m, exchangers):
    m.own = LogicalConstraint(expr=atmost(2, [unit.built.indicator_var for unit in exchangers.values()]))


def few_binaries(m, exchangers):
    m.fs.network.own = Constraint(expr=sum(u.built.binary_indicator_var for u in exchangers.values()) <= 2)


@pytest.mark.parametrize(
    ("constrain", "recovered"), [(largest_area, 400), (bounded_area, 400), (few_units, 0), (few_binaries, 0)]
)
def test_a_users_constraint_that_the_best_network_breaks_is_obeyed(constrain, recovered):
    """Unconstrained, three units recover 700 kW. 20 m2 pass 80 / (1 / 10 + 1 / 10)."""
    streams = [stream("H", 150, 50, 10), stream("C", 70, 170, 10)]
    m = build_flowsheet(small_case(streams, stages=1, heater_placement="ends", cooler_placement="ends"))
    constrain(m, m.fs.network.exchanger)
    assert synthesize(m, workers=1).units.duty["CU1"] == pytest.approx(1000 - recovered, rel=1e-5)


def test_a_constraint_on_a_total_leaves_the_network_open():
    m = build_flowsheet(
        small_case(PAIR, stages=1, heater_placement="ends", cooler_placement="ends"), candidates=()
    )
    m.budget = Constraint(expr=m.fs.network.exchanger_cost <= 18_000)
    design = synthesize(m, workers=1)
    assert design.costs["exchangers"] == pytest.approx(18_000, rel=1e-4) and len(design.units) == 3


def retrofit(area, price=100, **existing):
    """H and C stay equally far apart, so the exchanger passes 110 / (1 / (0.5 area) + 1 / 10) kW."""
    units = [("E", "H", "C", area), ("heater", "oil", "C", 50), ("cooler", "H", "water", 80)]
    case = small_case(PAIR)
    case["utilities"][0] = case["utilities"][0] | {"price": price}
    return case | {
        "existing": {
            "units": [dict(zip(("name", "hot", "cold", "area"), unit, strict=True)) for unit in units],
            "routes": {"H": ["E", "cooler"], "C": ["E", "heater"]},
            **existing,
        }
    }


def test_rating_needs_no_search_and_gives_what_the_area_can_pass():
    stages = []
    design = synthesize(retrofit(20, max_changes=0), progress=lambda stage, _: stages.append(stage))
    assert design.units.duty.to_dict() == pytest.approx({"E": 550, "heater": 450, "cooler": 450}, rel=2e-4)
    assert design.total_annual_cost == pytest.approx(450 * 110, rel=2e-4)
    assert not any(stage.startswith(("Search", "Compiling")) for stage in stages)


@pytest.mark.parametrize("search", [True, False])
def test_an_exchanger_is_enlarged_where_that_pays(search, tmp_path):
    added = {"fixed_cost": 500, "area_cost": 100, "area_exponent": 1}
    case = retrofit(20, max_changes=1, added_area=added)
    design = synthesize(case, workers=1, search=search)
    # With a = 0.5 area, the cost is 500 + 200 (a - 10) + 110 (1000 - 1100 a / (a + 10)).
    a = math.sqrt(110 * 11_000 / 200) - 10
    assert design.units.area["E"] == pytest.approx(2 * a, rel=1e-3)
    assert design.total_annual_cost == pytest.approx(
        500 + 200 * (a - 10) + 110 * (1000 - 1100 * a / (a + 10))
    )
    assert design.record.before.total_annual_cost == pytest.approx(450 * 110, rel=2e-4)
    assert Design.load(load_case(case), design.save(tmp_path)).record == design.record


def test_an_existing_network_that_cannot_reach_a_target_names_the_stream_and_the_shortfall():
    case = retrofit(20, max_changes=0)
    del case["existing"]["units"][1]
    case["existing"]["routes"]["C"] = ["E"]
    with pytest.raises(InfeasibleError, match=r"C lacks 4(50|49\.9)") as refusal:
        synthesize(case, workers=1, time_limit=30)
    assert "Allow more" not in str(refusal.value)


def test_the_plant_is_rated_as_it_is_though_a_rule_bars_one_of_its_units():
    case = retrofit(20) | {"network": {"forbidden_matches": [["H", "C"]]}}
    design = synthesize(case, workers=1)
    assert design.record.before.total_annual_cost == pytest.approx(450 * 110, rel=2e-4)
    assert design.total_annual_cost == pytest.approx(1000 * 110) and design.audit() == []


def test_an_exchanger_between_zones_stays_and_no_alternative_is_dearer_than_doing_nothing():
    case = retrofit(20, price=1) | {"streams": [PAIR[0] | {"zone": "north"}, PAIR[1]]}
    design = synthesize(case, workers=1)
    assert design.total_annual_cost == pytest.approx(450 * 11, rel=2e-4)
    assert all(other.total_annual_cost <= 450 * 11 for other in design.alternatives)


def test_with_no_time_to_search_a_retrofit_is_the_plant_as_it_stands(monkeypatch):
    def out_of_time(*_):
        raise OutOfTime(OUT_OF_TIME)

    monkeypatch.setattr(Searches, "run", out_of_time)
    design = synthesize(retrofit(20), workers=1)
    assert design.total_annual_cost == pytest.approx(450 * 110, rel=2e-4)
    assert "as it stands" in design.warnings[0] and design.audit() == []


def test_a_pump_that_needs_no_exchanger_is_offered_to_a_network_that_may_not_change():
    """It sells each kW at 400 a year, and buys power at 80."""
    case = retrofit(20, max_changes=0) | {"operating_hours": 8000, "power": {"buy_price": 0.01}}
    town = {"name": "town", "kind": "cold", "t_supply": 50, "t_target": 60, "price": -400}
    river = {"name": "river", "kind": "hot", "t_supply": 25, "t_target": 20, "price": 0}
    pump = {"name": "pump", "evaporating": 10, "condensing": 70, "carnot_efficiency": 0.5, "max_heat": 100}
    pump |= {"source": "river", "sink": "town"}
    design = synthesize(
        case | {"utilities": [*case["utilities"], town, river], "heat_pumps": [pump]}, workers=1
    )
    gain = 100 * (400 - 80 * 60 / (0.5 * 343.15))
    assert design.total_annual_cost == pytest.approx(450 * 110 - gain, rel=1e-3)
