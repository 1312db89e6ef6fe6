"""Whole steam systems, solved as IDAES flowsheets, against arithmetic on CoolProp."""

import tomllib

import pytest
from CoolProp.CoolProp import PropsSI
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from plant.plant_rig import (
    BOILER,
    CASES,
    FEED,
    GAS,
    MAKEUP,
    TONNES,
    assert_record_balances,
    enthalpy,
    near,
    results,
    site_case,
    solved_site,
)
from pyomo.environ import Constraint, Var
from pyomo.util.check_units import assert_units_consistent

from idaes_hen_steam import build_flowsheet, synthesize

pytestmark = pytest.mark.component


def ideal_change(bar, outlet_bar):
    return enthalpy(outlet_bar, "S", PropsSI("S", "P", bar * 1e5, "Q", 1, "Water")) - enthalpy(bar)


def test_lost_condensate_and_sales_are_made_up_with_cold_water():
    level = {
        "name": "LPS",
        "pressure": 3,
        "demand": 2,
        "condensate_return": 0.5,
        "export_price": 40,
        "max_export": 1,
    }
    found, rows = results(
        site_case({"price": 10}, levels=[level], boilers=[GAS | {"level": "LPS"}], makeup_price=2)
    )
    fuel = (3 * enthalpy(3) - enthalpy(3, "Q", 0) - 2 * MAKEUP) / 0.8
    assert (rows["gas"].fuel, found.costs.fuel) == near((fuel, 8 * 30 * fuel))
    assert (found.costs.water, found.costs.steam_revenue) == near((2 * 2 * TONNES, 40 * TONNES))
    assert (found.co2, found.costs.carbon) == near((1.6 * fuel, 16 * fuel))
    assert [(e.source, e.co2) for e in found.steam.emissions] == [("gas", near(1.6 * fuel))]
    each = (enthalpy(3) - (enthalpy(3, "Q", 0) + MAKEUP) / 2) / 0.8 * (8 * 30 + 16) / TONNES + 1
    assert found.steam.levels[0].marginal_cost == near(each)


def test_live_steam_is_let_down_and_sprayed_and_hot_condensate_is_vented():
    levels = [{"name": "MPS", "pressure": 12}, {"name": "LPS", "pressure": 4, "demand": 5}]
    found, rows = results(site_case(levels=levels, boiler=BOILER, let_down=True))
    raised = 5 * (enthalpy(4) - FEED) / (enthalpy(60, "T", 733.15) - FEED)
    vented = 5 * (enthalpy(4, "Q", 0) - FEED) / (enthalpy(1.5) - MAKEUP)
    assert found.steam.boiler_flow == near(raised)
    assert rows["MPS spray"].flow + rows["LPS spray"].flow == near(5 - raised)
    assert {port.name: port.flow for port in rows["deaerator"].ports}["vent_outlet"] == near(vented)


def test_a_turbine_and_a_compressor_share_one_power_balance():
    levels = [
        {"name": "HPS", "pressure": 30, "demand": 1},
        {"name": "MPS", "pressure": 10},
        {"name": "LPS", "pressure": 2, "demand": 3},
    ]
    machine = {"inlet": "MPS", "isentropic_efficiency": 0.7, "power_cost": 10}
    found, rows = results(
        site_case(
            levels=levels,
            boilers=[GAS | {"level": "MPS", "co2": 0}],
            turbines=[machine | {"name": "T", "outlet": "LPS", "generator_efficiency": 0.9}],
            compressors=[
                machine | {"name": "K", "outlet": "HPS", "motor_efficiency": 0.8, "fixed_cost": 700}
            ],
            power={"demand": 1000, "buy_price": 0.1, "sell_price": 0.02, "co2": 500},
        )
    )
    drop, rise = -0.7 * ideal_change(10, 2), ideal_change(10, 30) / 0.7
    dry = (enthalpy(10) - drop - enthalpy(2, "Q", 0)) / (enthalpy(2) - enthalpy(2, "Q", 0))
    generated = 0.9 * drop * 3 / dry
    drawn = rise / 0.8 * (enthalpy(30) - FEED) / (enthalpy(10) + rise - FEED)
    bought = 1000 + drawn - generated
    assert (rows["T"].power, rows["K"].power, rows["LPS drain"].flow) == pytest.approx(
        (generated, -drawn, 3 / dry - 3), rel=1e-3
    )
    assert (found.costs.power_purchase, found.co2) == pytest.approx((800 * bought, 4 * bought), rel=1e-3)
    assert (found.costs.compressor, found.costs.power_revenue) == pytest.approx(
        (700 + 10 * drawn, 0), rel=1e-3
    )


def test_a_condensing_turbine_runs_to_the_condensers_limit_and_its_wet_outlet_is_reported():
    turbine = {
        "name": "T",
        "inlet": "HPS",
        "outlet": "condenser",
        "isentropic_efficiency": 0.8,
        "generator_efficiency": 1,
    }
    _, site = solved_site(
        site_case(
            levels=[{"name": "HPS", "pressure": 40}],
            boilers=[GAS | {"level": "HPS"}],
            turbines=[turbine],
            condenser={"pressure": 0.1, "cooling_price": 20, "max_flow": 2},
            power={"demand": 100, "sell_price": 1},
        )
    )
    (found,) = site.periods
    drop = -0.8 * ideal_change(40, 0.1)
    duty = enthalpy(40) - drop - enthalpy(0.1, "Q", 0)
    assert (found.steam.exhaust_flow, found.costs.condenser) == near((2, 40 * duty))
    assert (found.costs.power_revenue, found.costs.power_purchase) == near((8000 * (2 * drop - 100), 0))
    (warning,) = site.warnings
    assert f"T: its steam leaves {1 - duty / (enthalpy(0.1) - enthalpy(0.1, 'Q', 0)):.1%} wet" in warning


def test_a_carbon_limit_shares_the_load_between_a_cheap_and_a_clean_boiler():
    boilers = [GAS | {"level": "LPS"}, GAS | {"level": "LPS", "name": "wood", "co2": 0, "fuel_price": 50}]
    boilers.append(GAS | {"level": "LPS", "name": "spare", "co2": 0, "fuel_price": 49, "fixed_cost": 1e6})
    found, rows = results(
        site_case({"limit": 4000}, levels=[{"name": "LPS", "pressure": 3, "demand": 2}], boilers=boilers)
    )
    assert (found.co2, rows["gas"].fuel) == near((4000, 2500))
    assert (rows["spare"].built, rows["spare"].ports, rows["spare"].destination) == (False, (), "LPS")
    assert found.steam.levels[0].marginal_cost == near((enthalpy(3) - FEED) / 0.8 * 8 * 50 / TONNES)


def test_a_plant_with_nothing_to_do_costs_nothing():
    level = {"name": "LPS", "pressure": 3, "export_price": 1, "max_export": 1}
    found, rows = results(
        site_case(levels=[level], boiler=BOILER, let_down=True, boilers=[GAS | {"level": "LPS"}])
    )
    assert set(found.costs.model_dump().values()) == {0}
    # The boiler that costs nothing to have is idle. The one with a fixed cost is not built.
    assert (rows["gas"].is_idle, rows["boiler"].built, rows["LPS export"].built) == (True, False, False)


@st.composite
def sites(draw):
    bars = sorted(draw(st.lists(st.integers(2, 55), min_size=2, max_size=3, unique=True)), reverse=True)
    names = list("ABC"[: len(bars)])
    some = st.sampled_from
    levels = [
        {
            "name": name,
            "pressure": bar,
            "demand": draw(some([0, 0.5, 6])),
            "condensate_return": draw(some([1, 0.4])),
        }
        | draw(some([{}, {"temperature": 300}, {"return_temperature": 80}]))
        for name, bar in zip(names, bars, strict=True)
    ]
    levels[0] |= draw(some([{}, {"flash_to": names[-1]}]))
    machine = {"isentropic_efficiency": 0.7, "fixed_cost": draw(some([0, 2e4]))}
    return site_case(
        {"price": draw(some([0, 200]))},
        levels=levels,
        let_down=True,
        boiler=BOILER | {"co2": 2.7, "blowdown": draw(some([0, 0.04]))},
        turbine=machine | {"generator_efficiency": 0.97, "power_cost": 18, "max_flow": 4},
        boilers=[GAS | {"level": names[-1], "co2": 0, "max_flow": 3}],
        turbines=[
            machine
            | {
                "name": "T",
                "inlet": "A",
                "outlet": draw(some([names[-1], "condenser"])),
                "generator_efficiency": 0.9,
            }
        ],
        compressors=[machine | {"name": "K", "inlet": names[-1], "outlet": "A", "motor_efficiency": 0.9}],
        condenser={"pressure": 0.1, "cooling_price": 20, "max_flow": 1},
        power={"demand": draw(some([0, 3000])), "sell_price": 0.01, "buy_price": draw(some([0.01, 0.3]))},
    )


@settings(max_examples=4, derandomize=True, deadline=None, phases=[Phase.generate])
@given(sites())
def test_the_linear_form_and_the_unit_models_are_the_same_plant(case):
    m, _ = solved_site(case)
    assert m.objective() == pytest.approx(m.fs.utility_system.choose().cost, rel=1e-5, abs=5)


def steam_case(name):
    return tomllib.loads((CASES / "steam" / f"{name}.toml").read_text(encoding="utf-8"))


def test_idaes_conventions_hold_on_a_site():
    m = build_flowsheet(steam_case("waste_heat"), candidates=())
    plant = m.fs.steam_plant
    assert_units_consistent(plant.header)
    assert_units_consistent(m.fs.costing)
    blocks = [plant, plant.power_balance, plant.deaerator, plant.turbine, plant.boiler, plant.header["LPS"]]
    parts = [
        part for block in blocks for part in block.component_objects((Var, Constraint), descend_into=False)
    ]
    assert [part.name for part in parts if not (part.doc or part.is_reference())] == []
    plant.estimate({"LPS": 500}, {"HPS": 12_000})
    plant.default_initializer().initialize(plant)
    assert plant.state().levels[0].generation == pytest.approx(12_000)
    assert_record_balances(plant.state())


def test_a_changed_price_is_written_into_the_case_and_a_changed_efficiency_is_noticed():
    m = build_flowsheet(CASES / "edge" / "only_cold.toml", candidates=())
    plant, system = m.fs.steam_plant, m.fs.utility_system
    plant.estimate({"LPS": 1000})
    assert system.is_as_described()
    plant.turbine.costing.power_price.set_value(0.05)
    plant.boiler.costing.fuel_price.set_value(0.4)
    assert plant.power_balance.costing.sell_price.value == 0.05
    assert not system.is_as_described()
    system.prepare()
    case = m.fs.network.current_case()
    assert (case.grid.sell_price, case.grid.buy_price, case.steam.boiler.fuel_price) == (0.05, 0.05, 0.4)
    assert system.is_as_described()
    plant.boiler.efficiency.fix(0.5)
    assert not system.is_as_described()


def test_no_variable_of_the_site_is_unbounded():
    m = build_flowsheet(steam_case("waste_heat"), candidates=())
    variables = m.component_data_objects(Var)
    assert [v.name for v in variables if not v.fixed and None in v.bounds] == []


def test_the_marginal_cost_agrees_with_solving_again_for_a_little_more():
    case, level = steam_case("steam_only"), 2
    first, _ = results(case)
    case["steam"]["levels"][level]["demand"] += 0.05
    extra = build_flowsheet(case).objective() - first.costs.total
    assert first.steam.levels[level].marginal_cost == pytest.approx(extra / (0.05 * TONNES), rel=0.01)


@pytest.mark.integration
def test_steam_from_waste_heat_costs_what_the_network_pays_for_more():
    """With no boiler, only a larger generator can meet more demand, and it saves cooling water."""
    gas = [{"name": "gas", "t_supply": 400, "t_target": 100, "cp": 30}]
    water = {"name": "CW", "kind": "cold", "t_supply": 15, "t_target": 25, "price": 20}

    def design(demand):
        levels = [{"name": "LPS", "pressure": 4, "generation": True, "demand": demand}]
        return synthesize(site_case(streams=gas, levels=levels) | {"utilities": [water]}, workers=1)

    first = design(2)
    assert first.units.duty[first.units.cold == "LPS"].sum() == near(2 * (enthalpy(4) - FEED))
    extra = design(2.01).total_annual_cost - first.total_annual_cost
    assert first.record.steam.levels[0].marginal_cost == pytest.approx(extra / (0.01 * TONNES), rel=0.01)


@pytest.mark.integration
def test_a_free_pressure_falls_to_where_a_turbine_gives_most():
    levels = [{"name": "HPS", "pressure": 20}, {"name": "LPS", "pressure": {"min": 4, "max": 9}, "demand": 3}]
    turbine = {
        "name": "T",
        "inlet": "HPS",
        "outlet": "LPS",
        "isentropic_efficiency": 0.7,
        "generator_efficiency": 1,
    }
    case = site_case(
        levels=levels,
        boilers=[GAS | {"level": "HPS"}],
        turbines=[turbine],
        let_down=True,
        power={"sell_price": 0.2},
    )
    steam = synthesize(case, workers=1).record.steam
    assert steam.levels[1].pressure == pytest.approx(4)
    assert steam.power == pytest.approx(-0.7 * ideal_change(20, 4) * steam.equipment[1].flow, rel=1e-3)
