"""One network and one plant for several periods."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from idaes.core import FlowsheetBlock
from idaes.models.unit_models import Heater
from pyomo.environ import ConcreteModel, Constraint, SolverFactory, value
from small_cases import HOT_OIL, LAW, WATER, small_case, stream, with_steam

from idaes_hen_steam import CoolPropSteamParameterBlock, Design, build_flowsheet, load_case, synthesize
from idaes_hen_steam.bound.claims import lower_bound
from idaes_hen_steam.errors import InfeasibleError, InputError
from idaes_hen_steam.solve.gdp.guard import violations

pytestmark = [pytest.mark.integration, pytest.mark.usefixtures("brief")]

ENDS = {"stages": 1, "heater_placement": "ends", "cooler_placement": "ends"}
PAIR = [stream("H", 150, 50, 10), stream("C", 40, 140, 10)]
few = settings(derandomize=True, deadline=None, max_examples=2, database=None)


def period(name, share, **changes):
    return {"name": name, "share": share, **changes}


def price(area):
    return LAW["fixed_cost"] + LAW["area_cost"] * area ** LAW["area_exponent"]


def outage(**network):
    """H heats all of C across 10 K, but may be down. That sizes a heater, whose oil is never paid for."""
    periods = [
        period("full", 0.25),
        period("half", 0.75, load=0.5),
        period("down", 0, load=0.8, streams={"H": {"load": 0}}),
    ]
    return small_case(PAIR, [HOT_OIL | {"price": 900}, WATER], **ENDS | network) | {"periods": periods}


HEATER = 800 / (0.5 * 80 / math.log(260 / 180))
OUTAGE = price(200) + price(HEATER)


@pytest.fixture(scope="module")
def solved():
    m = build_flowsheet(outage())
    return m, synthesize(m, workers=1)


def test_each_unit_is_priced_at_the_most_area_that_any_period_needs(solved):
    _, design = solved
    assert design.total_annual_cost == pytest.approx(OUTAGE, rel=1e-5)
    needed = [{unit.name: unit.area for unit in each.units} for each in design.record.periods]
    assert needed == [pytest.approx(own, rel=1e-5) for own in ({"E1": 200}, {"E1": 100}, {"HU1": HEATER})]


def test_the_users_model_has_each_periods_blocks_by_name_and_receives_the_solution(solved):
    m, design = solved
    built, half, down = m.fs.equipment.network, m.fs.period["half"].network, m.fs.period["down"].network
    assert built.design is design and value(m.objective) == pytest.approx(OUTAGE, rel=1e-5)
    assert value(built.exchanger["H", "C", 1].area) == pytest.approx(200, rel=1e-5)
    assert value(half.exchanger["H", "C", 1].duty) == pytest.approx(500)
    assert list(down.candidates) == [("oil", "C", 0)] and value(down.utility_load["oil"]) == pytest.approx(
        800
    )


def test_a_stored_design_of_several_periods_loads_onto_a_new_model(solved, tmp_path):
    m = build_flowsheet(outage())
    Design.load(outage(), solved[1].save(tmp_path)).load_onto(m)
    assert value(m.objective) == pytest.approx(OUTAGE, rel=1e-5) and not list(violations(m))
    with pytest.raises(InputError, match="periods"):
        solved[1].load_onto(build_flowsheet(small_case(PAIR)))


def test_gdpopt_alone_finds_it_too_and_min_duty_holds_only_for_the_greatest_duty():
    design = synthesize(outage(min_duty=700), search=False)
    assert design.total_annual_cost == pytest.approx(OUTAGE, rel=1e-5)


def test_a_users_constraint_in_one_period_is_obeyed():
    m = build_flowsheet(outage())
    m.plot_space = Constraint(expr=m.fs.period["full"].network.exchanger["H", "C", 1].area <= 150)
    design = synthesize(m, workers=1)
    recovered = 110 / (1 / 75 + 1 / 10)
    assert design.in_period("full").units.duty["E1"] == pytest.approx(recovered, rel=1e-5)


def test_the_period_and_the_stream_are_named_when_no_design_exists():
    case = outage() | {"utilities": [WATER]}
    with pytest.raises(InfeasibleError, match=r"(?s)down.*\bC\b|\bC\b.*down"):
        synthesize(case, workers=1)


def test_the_plant_as_it_stands_is_rated_in_every_period():
    units = [("E", "H", "C", 20), ("heater", "oil", "C", 50), ("cooler", "H", "water", 80)]
    existing = {
        "units": [dict(zip(("name", "hot", "cold", "area"), unit, strict=True)) for unit in units],
        "routes": {"H": ["E", "cooler"], "C": ["E", "heater"]},
    }
    design = synthesize(outage() | {"network": {}, "existing": existing}, workers=1)
    left = [cp * 100 - 110 / (1 / 10 + 1 / cp) for cp in (10, 5)]
    before = design.record.before.total_annual_cost
    assert before == pytest.approx(910 * (0.25 * left[0] + 0.75 * left[1]), rel=3e-4)
    assert all(each.total_annual_cost <= before * (1 + 1e-6) for each in (design, *design.alternatives))


def test_each_period_may_have_its_own_host_units():
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.water = water = CoolPropSteamParameterBlock()
    m.fs.process = FlowsheetBlock(["winter", "summer"], dynamic=False)
    for name, supply in (("winter", 290), ("summer", 320)):
        m.fs.process[name].feed = unit = Heater(property_package=water)
        unit.inlet.flow_mol.fix(100), unit.inlet.pressure.fix(1e6)
        (
            unit.inlet.enth_mol.fix(water.htpx(T=supply, p=1e6)),
            unit.outlet.enth_mol.fix(water.htpx(T=360, p=1e6)),
        )
    SolverFactory("pounce").solve(m)
    periods = [period("winter", 0.5), period("summer", 0.3), period("stop", 0.2)]
    case, heating = (
        small_case([], [HOT_OIL]) | {"periods": periods},
        {n: [b.feed] for n, b in m.fs.process.items()},
    )
    with pytest.raises(InputError, match="no period named .?wintr"):
        build_flowsheet(case, into=m.fs, heating={"wintr": heating["winter"]})
    build_flowsheet(case, into=m.fs, heating=heating)
    design = synthesize(m, workers=1)
    winter, summer = (value(block.feed.heat_duty[0]) / 1e3 for block in m.fs.process.values())
    assert winter == pytest.approx(100 * 0.018015 * 4.18 * 70, rel=3e-3) and design.audit() == []
    assert design.costs["utilities"] == pytest.approx(100 * (0.5 * winter + 0.3 * summer), rel=1e-6)


@st.composite
def plants(draw):
    hot = stream("H", draw(st.integers(120, 200)), draw(st.integers(40, 90)), draw(st.integers(5, 20)))
    cold = stream("C", draw(st.integers(30, 60)), draw(st.integers(100, 190)), draw(st.integers(5, 20)))
    case = small_case([hot, cold], **ENDS)
    process = LAW | {"arrangement": draw(st.sampled_from(["1-2", "counter"]))}
    return case | {"exchangers": case["exchangers"] | {"process": process}}


def cost_of(case, *periods):
    return synthesize(case | {"periods": list(periods)}, workers=1).total_annual_cost


@few
@given(plants(), st.floats(0.3, 1.5))
def test_one_period_is_the_plain_case_and_a_period_in_halves_costs_the_same(case, load):
    assert cost_of(case, period("all", 1)) == pytest.approx(cost_of(case), rel=1e-6)
    other = period("other", 0.4, load=load)
    whole = cost_of(case, period("usual", 0.6), other)
    assert cost_of(case, period("a", 0.3), other, period("b", 0.3)) == pytest.approx(whole, rel=1e-5)


def test_a_steam_plant_in_two_equal_halves_is_the_plain_one():
    plain = synthesize(with_steam(), workers=1)
    halves = synthesize(with_steam() | {"periods": [period("a", 0.5), period("b", 0.5)]}, workers=1)
    assert halves.costs.to_dict() == pytest.approx(plain.costs.to_dict(), rel=2e-4)


@settings(few, max_examples=8)
@given(plants(), st.floats(0.1, 2))
def test_a_period_of_no_share_never_lowers_the_bound(case, load):
    least = lower_bound(load_case(case))
    with_it = case | {"periods": [period("usual", 1), period("rare", 0, load=load)]}
    assert lower_bound(load_case(with_it)) >= least * (1 - 1e-6)
