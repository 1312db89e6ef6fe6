"""The costing block, with figures worked by hand."""

import io

import pytest
from idaes.core import UnitModelCostingBlock, declare_process_block_class
from idaes.models.unit_models import Heater
from plant.plant_rig import CASES, flowsheet
from pyomo.environ import Constraint, NonNegativeReals, Objective, Var, units, value
from pyomo.gdp import Disjunct
from pyomo.util.check_units import assert_units_consistent

from idaes_hen_steam import HeatExchangerNetwork, HenSteamCosting, load_case
from idaes_hen_steam.costing import HenSteamCostingData


def costed_flowsheet():
    m = flowsheet()
    m.fs.costing = HenSteamCosting()
    m.objective = Objective(expr=m.fs.costing.total_annual_cost)
    return m


def cost_capital(block, amount, currency="USD_2020"):
    unit = getattr(units, currency)
    block.capital_cost = Var(domain=NonNegativeReals, units=unit)
    block.capital_cost_constraint = Constraint(expr=block.capital_cost == amount * unit)


def add_heater(m, parent, name="heater", **arguments):
    parent.add_component(name, heater := Heater(property_package=m.fs.water))
    heater.costing = UnitModelCostingBlock(
        flowsheet_costing_block=m.fs.costing, costing_method=cost_capital, costing_method_arguments=arguments
    )
    m.fs.costing.cost_process()
    m.fs.costing.default_initializer().initialize(m.fs.costing)
    return heater


def test_networks_share_one_block_without_a_steam_plant():
    m = costed_flowsheet()
    case = load_case(CASES / "literature" / "ahmad_4stream.toml")
    for name, exchangers, utilities in (("first", 1000, 30), ("second", 200, 4)):
        m.fs.add_component(name, network := HeatExchangerNetwork(case=case, candidates=[]))
        network.costing = UnitModelCostingBlock(flowsheet_costing_block=m.fs.costing)
        network.exchanger_cost.set_value(exchangers, skip_validation=True)
        network.utility_cost.set_value(utilities, skip_validation=True)
    m.fs.costing.cost_process()
    costs = m.fs.costing.costs()
    assert (costs.exchangers, costs.utilities, costs.fuel) == (1200, 34, 0)
    assert value(m.objective) == 1234
    assert m.fs.costing.added_units() == ()


def test_units_added_later_reach_an_objective_made_earlier():
    m = costed_flowsheet()
    add_heater(m, m.fs, "first", amount=50_000)
    add_heater(m, m.fs, "second", amount=603.1, currency="USD_2018")
    m.fs.costing.cost_process()
    m.fs.costing.capital_recovery_factor = 0.2
    # The plant cost index was 603.1 in 2018 and 596.2 in 2020.
    assert value(m.objective) == pytest.approx(0.2 * (50_000 + 596.2))
    assert [(row.name, row.built) for row in m.fs.costing.added_units()] == [
        ("first", True),
        ("second", True),
    ]
    assert_units_consistent(m.fs.costing)
    page = io.StringIO()
    m.fs.costing.report(page)
    assert "10,119" in page.getvalue()


def test_a_unit_inside_a_disjunct_costs_only_when_it_is_chosen():
    m = costed_flowsheet()
    m.fs.bought = Disjunct()
    add_heater(m, m.fs.bought, amount=50_000)
    for chosen, cost in ((True, 5000), (False, 0)):
        m.fs.bought.indicator_var.set_value(chosen)
        (row,) = m.fs.costing.added_units()
        assert (row.built, row.annual_cost, value(m.objective)) == (chosen, cost, cost)


def test_a_deactivated_unit_costs_nothing():
    m = costed_flowsheet()
    add_heater(m, m.fs, amount=50_000).deactivate()
    m.fs.costing.cost_process()
    assert value(m.objective) == 0
    assert not m.fs.costing.added_units()[0].built


def test_a_priced_flow_is_booked_to_the_unit_that_draws_it():
    m = costed_flowsheet()
    costing, heater = m.fs.costing, add_heater(m, m.fs, amount=0)
    heater.heat_duty.setlb(0)
    heater.heat_duty.fix(2000)
    m.fs.lighting = Var(initialize=1, bounds=(0, None), units=units.kW)
    costing.register_flow_type("electricity", 0.1 * units.USD_2020 / units.kWh)
    costing.cost_flow(heater.heat_duty[0], "electricity")
    costing.cost_flow(m.fs.lighting, "electricity")
    costing.cost_process()
    (row,) = costing.added_units()
    assert row.annual_cost == pytest.approx(2 * 0.1 * 8766)
    assert list(row.results.values()) == [2000]
    assert costing.costs().added_units == pytest.approx(3 * 0.1 * 8766)


@declare_process_block_class("SiteCosting")
class SiteCostingData(HenSteamCostingData):
    unit_mapping = HenSteamCostingData.unit_mapping | {Heater: lambda block: cost_capital(block, 7000)}


def test_a_subclass_may_give_a_default_method_to_more_units():
    m = flowsheet()
    m.fs.costing = SiteCosting()  # noqa: F821
    m.fs.heater = Heater(property_package=m.fs.water)
    m.fs.heater.costing = UnitModelCostingBlock(flowsheet_costing_block=m.fs.costing)
    m.fs.costing.cost_process()
    m.fs.costing.initialize()
    assert m.fs.costing.costs().added_units == 700
