"""One plant for several periods, with figures worked by hand."""

import pytest
from idaes.core import FlowsheetBlock, UnitModelCostingBlock
from plant.plant_rig import FEED, GAS, enthalpy, near, rows_of, site_case, solve, solved_site
from pyomo.environ import Block, ConcreteModel, Objective, value

from idaes_hen_steam import Boiler, HeatExchangerNetwork, HenSteamCosting, build_flowsheet, load_case
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.flowsheet.plant.results import site_results
from idaes_hen_steam.flowsheet.plant.system import add_utility_system

pytestmark = pytest.mark.component

# MWh of fuel a year for each kg/s. At the deaerator's own pressure, nothing else needs steam.
FUEL = 8 * (enthalpy(1.5) - FEED) / 0.8
BASE = GAS | {"name": "base", "level": "LP", "flow_cost": 20, "fixed_cost": 1000}
PEAK = GAS | {"name": "peak", "level": "LP", "fuel_price": 60, "co2": 0, "flow_cost": 1, "fixed_cost": 500}


def year(demands=((0.95, 2), (0.05, 5)), boilers=(BASE, PEAK), **more):
    case = site_case(levels=[{"name": "LP", "pressure": 1.5}], boilers=list(boilers))
    periods = [
        {"name": f"p{number}", "share": share, "steam": {"levels": {"LP": {"demand": demand}}}}
        for number, (share, demand) in enumerate(demands)
    ]
    return case | {"periods": periods} | more


def flows(site, name):
    return [rows_of(period)[name].flow for period in site.periods]


def test_the_peak_goes_to_the_boiler_that_is_cheap_to_have():
    m, site = solved_site(year())
    assert (flows(site, "base"), flows(site, "peak")) == (near([2, 2]), pytest.approx([0, 3], abs=1e-5))
    capital = 1000 + 20 * 3600 * 2 + 500 + 3600 * 3
    assert m.objective() == near(capital + FUEL * (30 * 2 + 0.05 * 60 * 3))
    assert [period.costs.boiler for period in site.periods] == near([capital] * 2)
    assert value(m.fs.costing.annual_capital) == near(capital)
    assert rows_of(site.periods[0])["peak"].is_idle
    assert value(m.fs.equipment.size["peak"].flow) == near(3)
    assert m.fs.period["p1"].steam_plant.choice["peak"] is m.fs.equipment.choice["peak"]


def test_the_carbon_limit_holds_for_the_year_and_not_for_each_period():
    limit = 0.2 * FUEL * 1.5
    case = year(((0.5, 1), (0.5, 3)), (BASE | {"flow_cost": 0}, PEAK), carbon={"limit": limit})
    _, site = solved_site(case)
    assert flows(site, "base") == pytest.approx([0.5, 2.5], rel=1e-3)
    assert site.periods[1].co2 > limit


def test_a_period_of_no_share_sizes_the_plant_and_runs_thriftily():
    m, site = solved_site(year(((1, 2), (0, 3))))
    assert m.objective() == near(1000 + 20 * 3600 * 2 + 500 + 3600 + FUEL * 30 * 2)
    assert flows(site, "peak") == pytest.approx([0, 1], abs=1e-4)


def test_the_limit_on_investment_holds_and_costs_are_investments():
    economics = {"interest": 0, "years": 10, "max_investment": 1e6}
    m, site = solved_site(year(((1, 20),), economics=economics))
    base = (1e6 - 1500 - 3600 * 20) / (19 * 3600)
    assert flows(site, "base") == near([base])
    assert value(m.fs.costing.annual_capital) == near(1e5)


def test_a_free_pressure_is_the_same_in_every_period():
    case = year(boilers=[BASE])
    case["steam"]["levels"][0]["pressure"] = {"min": 2, "max": 6}
    m = solve(build_flowsheet(case))
    site = site_results(m.fs.period["p0"].network)
    assert [period.steam.levels[0].pressure for period in site.periods] == [2, 2]


def lean_model(case):
    case, m = load_case(case), ConcreteModel()
    m.fs = fs = FlowsheetBlock(dynamic=False)
    fs.costing, fs.equipment = HenSteamCosting(), Block()
    fs.period = FlowsheetBlock([period.name for period in case.year], dynamic=False)
    for flowsheet in fs.period.values():
        flowsheet.costing = HenSteamCosting()
    system = add_utility_system(fs, case, lean=True)
    for period, flowsheet in zip(case.year, fs.period.values(), strict=True):
        flowsheet.network = HeatExchangerNetwork(case=period.case, candidates=[], steam_ports=False)
        flowsheet.network.costing = UnitModelCostingBlock(flowsheet_costing_block=flowsheet.costing)
    system.join()
    system.estimate()
    m.objective = Objective(expr=fs.costing.total_annual_cost)
    return m


def test_the_linear_form_reads_just_as_the_unit_models_do():
    case = year(((0.6, 2), (0.4, 5), (0, 1)), (BASE | {"min_flow": 1.5}, PEAK), carbon={"price": 20})
    case["periods"][1]["steam"] |= {"boilers": {"peak": {"blowdown": 0.03, "fuel_price": 31}}}
    case["steam"]["power"] = {"demand": 100, "buy_price": 0.1, "co2": 300}
    case["utilities"] = [
        {"name": "W", "kind": "hot", "t_supply": 80, "t_target": 70, "price": 3, "co2": 0.01}
    ]
    pump = {
        "name": "HP",
        "source": "W",
        "sink": "LP",
        "evaporating": 60,
        "condensing": {"min": 115, "max": 130},
    }
    case["heat_pumps"] = [pump | {"carnot_efficiency": 0.6, "max_heat": 900, "heat_cost": 10}]
    full, expected = solved_site(case)
    assert expected.periods[0].heat_pumps[0].heat == near(900)
    m = solve(lean_model(case))
    assert m.fs.utility_system.plants == ()
    assert m.objective() == pytest.approx(full.objective(), rel=1e-6)
    for found, other in zip(site_results(m.fs.period["p0"].network).periods, expected.periods, strict=True):
        assert found.costs.by_item == pytest.approx(other.costs.by_item, rel=1e-5)
        assert found.heat_pumps[0].power == pytest.approx(other.heat_pumps[0].power, 1e-5, 1e-2)
        assert found.co2 == pytest.approx(other.co2, rel=1e-5)
        for row, same in zip(found.steam.equipment, other.steam.equipment, strict=True):
            assert (row.name, row.built) == (same.name, same.built)
            assert (row.flow, row.annual_cost) == pytest.approx((same.flow, same.annual_cost), 1e-5, 1e-4)


def test_an_option_is_refused_by_name():
    m = build_flowsheet(year())
    period = m.fs.period["p0"]
    period.steam_plant.own = unit = Boiler(property_package=m.fs.steam_properties)
    prices = {"fixed_cost": 1, "flow_cost": 0, "fuel_price": 1, "operating_hours": 8000}
    unit.costing = UnitModelCostingBlock(
        flowsheet_costing_block=period.costing, costing_method_arguments=prices
    )
    with pytest.raises(InputError, match=r"a case with \[\[periods\]\]"):
        period.steam_plant.add_option(unit, "LP")
