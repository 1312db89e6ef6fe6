"""The user's objective, disjunctions and added units decide the network.

Exchangers cost a fixed sum each, so that every optimum is plain arithmetic. H can give C all its 1,000 kW.
"""

import pytest
from hosts.host_rigs import add_water_heater, flowsheet
from idaes.core import FlowsheetBlock, UnitModelBlock, UnitModelCostingBlock
from pyomo.environ import Binary, Constraint, NonNegativeReals, Objective, Var, maximize, units, value
from pyomo.gdp import Disjunction
from pytest import approx
from small_cases import small_case, stream

from idaes_hen_steam import Design, build_flowsheet, synthesize
from idaes_hen_steam.errors import AuditError
from idaes_hen_steam.site.cost_curve import Service
from idaes_hen_steam.solve.gdp.subsolvers import SubSolvers
from idaes_hen_steam.solve.prices.pricing import Pricing
from idaes_hen_steam.solve.run.clock import Clock
from idaes_hen_steam.solve.run.workspace import Workspace

pytestmark = pytest.mark.integration
PROCESS, SERVICE = 50_000, 2_000  # $/y for each exchanger
PAIR = [stream("H", 150, 50, 10), stream("C", 30, 130, 10)]
TOO_HOT = stream("extra", 200, 220, 2.5)  # 50 kW that only oil, at 100 $/(kW y), can give


def priced_by_the_piece(streams, **more):
    def law(dollars):
        return {"fixed_cost": dollars, "area_cost": 0, "area_exponent": 1, "u": 0.5}

    laws = {"process": law(PROCESS), "heater": law(SERVICE), "cooler": law(SERVICE)}
    return small_case(streams, stages=1) | {"exchangers": laws} | more


def pairs(design):
    return {(unit.hot, unit.cold) for unit in design.record.units}


def test_the_search_gets_its_prices_from_the_objective():
    m = build_flowsheet(priced_by_the_piece(PAIR))
    network = m.fs.network
    spent = m.fs.costing.total_annual_cost + 19 * network.exchanger_cost + 30 * network.utility_load["oil"]
    m.objective.set_value(7 - 1e-3 * spent)
    m.objective.sense = maximize
    pricing = Pricing(Workspace(m), SubSolvers(Clock()))
    assert (pricing.capital_weight(0), pricing.weight) == approx((20, 1e-3))
    cost = [pricing.curve(0).cost([{Service("utility", name): 100}]) for name in ("oil", "water")]
    assert cost == approx([3000, 0], abs=1e-3)


def test_dear_capital_buys_utilities_in_place_of_recovery():
    """Thrice 50,000 is more than 110,000 for oil and water and thrice 4,000 for their units."""
    m = build_flowsheet(priced_by_the_piece(PAIR))
    m.objective.expr += 2 * m.fs.network.exchanger_cost
    design = synthesize(m, workers=1)
    assert pairs(design) == {("oil", "C"), ("H", "water")}
    assert (design.objective, design.total_annual_cost) == approx((122_000, 114_000))


@pytest.mark.parametrize(("worth", "duty"), [(0, 0), (120, 0), (160, 50)])
def test_a_free_duty_stops_unless_its_margin_pays_for_its_heater(worth, duty, tmp_path):
    """At 120 $/(kW y) the full 50 kW are a local optimum, but earn 1,000 against a heater of 2,000."""
    case = priced_by_the_piece([*PAIR, TOO_HOT])
    m = build_flowsheet(case)
    extra = m.fs.network.duty["extra"]
    extra.unfix(), extra.setub(50)
    m.objective.expr -= worth * extra
    design = synthesize(m, workers=1)
    assert extra.value == approx(duty, abs=1e-4) and not extra.fixed and design.lower_bound is None
    assert design.objective == approx(PROCESS + (100 - worth) * duty + SERVICE * bool(duty))
    assert len(design.units) == 1 + bool(duty)
    assert Design.load(design.case, design.save(tmp_path)).audit() == []


def test_a_binary_that_switches_a_stream_off_is_heeded():
    m = build_flowsheet(priced_by_the_piece([*PAIR, TOO_HOT]))
    m.runs = Var(within=Binary, initialize=1)
    m.fs.network.duty["extra"].unfix()
    m.tie = Constraint(expr=m.fs.network.duty["extra"] == 50 * m.runs)
    m.objective.expr -= 6500 * m.runs  # Oil and the heater cost 7,000.
    assert pairs(synthesize(m, workers=1)) == {("H", "C")} and m.runs.value == 0


@pytest.mark.parametrize(("first", "worth", "flow"), [(10, 0, 0), (0, 9000, 10)])
def test_a_disjunction_turns_a_units_flow_off_or_on(first, worth, flow):
    """10 mol/s that gain 5,000 J/mol are 50 kW of oil, and a heater: 7,000 $/y."""
    m = flowsheet()
    side = add_water_heater(m.fs, "side", 5e6, 16_000, 21_000, flow=first or 1e-9)
    inlet = side.inlet.flow_mol[0]
    inlet.unfix()
    m.route = Disjunction(expr=[[inlet == 10], [inlet == 0]])
    build_flowsheet(priced_by_the_piece([]), into=m.fs, heating=[side])
    m.cost = Objective(expr=m.fs.costing.total_annual_cost - worth * inlet / 10)
    design = synthesize(m, workers=1)
    assert inlet.value == approx(flow) and len(design.units) == bool(flow)
    assert value(m.cost) == approx((7000 - worth) * bool(flow), abs=0.01) and design.audit() == []


def with_unit(case, dollars, most, least=0, exponent=0.6):
    """`dollars` a year buy `most` kW."""
    m = build_flowsheet(case)
    m.fs.costing.capital_recovery_factor.set_value(1)
    m.fs.unit = unit = UnitModelBlock()
    unit.heat = Var(bounds=(least, most), initialize=least, units=units.kW)

    def method(block):
        block.capital_cost = Var(domain=NonNegativeReals, initialize=0, units=units.USD_2020)
        size = unit.heat / (most * units.kW)
        block.law = Constraint(expr=block.capital_cost == dollars * size**exponent * units.USD_2020)

    unit.costing = UnitModelCostingBlock(flowsheet_costing_block=m.fs.costing, costing_method=method)
    return m, unit


@pytest.mark.parametrize(("dollars", "least", "size"), [(70_000, 0, 100), (90_000, 0, 0), (90_000, 40, 0)])
def test_an_added_unit_is_built_in_full_or_not_at_all(dollars, least, size):
    """100 kW of power for 8,000 h at 0.1 $/kWh are 80,000 $/y."""
    grid = {"operating_hours": 8000, "power": {"demand": 100, "buy_price": 0.1, "sell_price": 0}}
    m, unit = with_unit(priced_by_the_piece(PAIR, **grid), dollars, 100, least)
    choice = m.fs.utility_system.add_option(unit, power=unit.heat)
    design = synthesize(m, workers=1)
    assert choice.built.indicator_var.value == bool(size) and unit.heat.value == approx(size, abs=1e-3)
    assert design.total_annual_cost == approx(PROCESS + min(dollars, 80_000), rel=1e-5)


def test_the_search_sees_a_unit_that_supplies_a_utility():
    """With 1,000 kW of oil for 20,000 $/y, two utility units and water come to 34,000."""
    m, unit = with_unit(priced_by_the_piece(PAIR), 20_000, 1000)
    m.fs.utility_system.add_option(unit, supplies={"oil": unit.heat})
    design = synthesize(m, workers=1)
    assert pairs(design) == {("oil", "C"), ("H", "water")}
    assert design.total_annual_cost == approx(34_000, rel=1e-5) and design.audit() == []


def test_a_solution_that_breaks_the_model_is_an_error_and_is_not_written(monkeypatch):
    m = build_flowsheet(priced_by_the_piece(PAIR))
    m.x = Var(bounds=(0, 5), initialize=4)
    m.least = Constraint(expr=m.x >= 2)
    m.objective.expr += m.x
    start = Workspace.__init__

    def forgetting(self, model, **options):
        model.least.deactivate()
        start(self, model, **options)

    monkeypatch.setattr(Workspace, "__init__", forgetting)
    with pytest.raises(AuditError, match="least is missed by 2"):
        synthesize(m, workers=1)
    assert m.x.value == 4


def test_each_period_has_its_own_host_and_the_objective_prices_the_year():
    """The feed takes 50 kW by day and 25 by night. Oil is taxed to 300 $/(kW y) by day alone."""
    m = flowsheet()
    feeds = {}
    for name, flow in (("day", 10), ("night", 5)):
        m.fs.add_component(name, part := FlowsheetBlock(dynamic=False))
        feeds[name] = [add_water_heater(part, "feed", 5e6, 16_000, 21_000, flow=flow)]
    periods = [{"name": name, "share": 0.5} for name in feeds]
    build_flowsheet(priced_by_the_piece([], periods=periods), into=m.fs, heating=feeds)
    tax = 0.5 * 200 * m.fs.period["day"].network.utility_load["oil"]
    m.cost = Objective(expr=m.fs.costing.total_annual_cost + tax)
    design = synthesize(m, workers=1)
    assert design.total_annual_cost == approx(SERVICE + 100 * 37.5)
    assert design.objective == approx(SERVICE + 0.5 * (300 * 50 + 100 * 25)) and design.audit() == []
