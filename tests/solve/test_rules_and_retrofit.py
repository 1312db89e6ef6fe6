"""A plant's own rules, users' constraints, and networks that already stand."""

import math

import pytest
from pyomo.environ import Constraint, LogicalConstraint, atmost
from random_plants import curved_plant
from small_cases import LAW, ROOT, small_case, stream, three_streams

from idaes_hen_steam import Design, build_flowsheet, load_case, synthesize
from idaes_hen_steam.errors import InfeasibleError

pytestmark = pytest.mark.integration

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
    m.own = Constraint(list(exchangers), rule=lambda _, *slot: exchangers[slot].area <= 100)
    return lambda units: units.area.max() <= 100.001


def bounded_area(m, exchangers):
    for unit in exchangers.values():
        unit.area.setub(100)
    return lambda units: units.area.max() <= 100.001


def few_units(m, exchangers):
    m.own = LogicalConstraint(expr=atmost(5, [unit.built.indicator_var for unit in exchangers.values()]))
    return lambda units: len(units) <= 5


def few_binaries(m, exchangers):
    m.fs.network.own = Constraint(expr=sum(u.built.binary_indicator_var for u in exchangers.values()) <= 5)
    return lambda units: len(units) <= 5


@pytest.mark.parametrize("constrain", [largest_area, bounded_area, few_units, few_binaries])
def test_a_users_constraint_that_the_best_network_breaks_is_obeyed(constrain):
    """MINLPLib's best for this case costs 154,896 $/y, in six units of up to 150 m2."""
    m = build_flowsheet(ROOT / "benchmarks/cases/literature/gen1_4stream.toml")
    holds = constrain(m, m.fs.network.exchanger)
    design = synthesize(m, workers=1, time_limit=12)
    assert holds(design.units) and 154_950 < design.total_annual_cost < 165_000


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
    with pytest.raises(InfeasibleError, match=r"C lacks 4(50|49\.9)"):
        synthesize(case, workers=1)


@pytest.mark.parametrize("seed", range(10, 16))
def test_a_design_rated_as_its_own_existing_network_needs_no_more_utility(seed, tmp_path):
    case = curved_plant(seed, superstructure=("stagewise", "free")[seed % 2])
    case["exchangers"] = dict.fromkeys(case["exchangers"], LAW) if seed % 3 == 0 else case["exchangers"]
    design = synthesize(case, workers=1, seed=seed)
    existing = {"design": str(design.save(tmp_path)), "max_changes": 0}
    rated = synthesize(case | {"network": {}, "existing": existing}, workers=1)
    for side, utility in (("hot", "oil"), ("cold", "water")):
        needed, had = (each.units.duty[each.units[side] == utility].sum() for each in (rated, design))
        assert needed <= had + 1e-2
    assert rated.costs["exchangers"] == 0
