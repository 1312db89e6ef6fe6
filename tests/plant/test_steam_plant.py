"""The plant under fixed loads, against the paper and against the audit's arithmetic on CoolProp."""

import io

import pytest
from CoolProp.CoolProp import PropsSI
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from idaes.core.scaling import get_scaling_factor
from idaes.core.util import DiagnosticsToolbox, from_json, to_json
from idaes.core.util.model_statistics import degrees_of_freedom, large_residuals_set
from plant.plant_rig import (
    assert_record_balances,
    case_of,
    flowsheet,
    iapws95,
    keep_present_choices,
    loaded_plant,
    solve,
    steam_table,
    try_every_choice,
)
from pyomo.environ import Block, Constraint, TransformationFactory, Var
from pyomo.gdp import Disjunct, Disjunction
from pyomo.util.check_units import assert_units_consistent

from idaes_hen_steam.audit.steam_cycle import balance_cycle
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.flowsheet.plant.block import SteamPlant
from idaes_hen_steam.testing import assert_unit_balances
from idaes_hen_steam.unit_models.base import WaterUnitData

pytestmark = pytest.mark.component

# Sheng et al., Energies 13 (2020) 1467, Tables 2 and 3: loads in kW, then $ a year.
PAPER_LEVELS = ("HPS", "MPS", "LPS")
PAPER_COSTS = ("fuel", "boiler", "turbine", "power_revenue")
PAPER = {
    1: ((3228, 6300, 2550), (4_782_431, 212_203, 152_718, 2_395_504)),
    2: ((0, 0, 12078), (3_240_094, 176_611, 125_158, 1_467_250)),
    3: ((3228, 6300, 2550), (2_704_636, 169_897, 106_256, 830_622)),
    4: ((0, 1230, 10848), (2_852_680, 169_149, 115_944, 1_156_928)),
}
FLOWS = ("boiler_flow", "exhaust_flow", "fuel_flow", "power")


def levels(*pressures):
    ranged = [dict(zip(("min", "max"), p, strict=True)) if isinstance(p, tuple) else p for p in pressures]
    return [{"name": name, "pressure": p} for name, p in zip("ABCDEFGH", ranged, strict=False)]


def with_deaerator(*pressures, deaerator=6):
    return steam_table("edge/cold_condensate", levels=levels(*pressures), deaerator={"pressure": deaerator})


def assert_matches_coolprop(m, loads, rel=1e-4):
    plant = m.fs.plant
    state, costs = plant.state(), m.fs.costing.costs().model_dump()
    cycle = balance_cycle(plant.data.steam, 273.15, {lv.name: lv.pressure for lv in state.levels}, loads)
    assert [getattr(state, n) for n in FLOWS] == pytest.approx([getattr(cycle, n) for n in FLOWS], rel, 2e-4)
    assert {name: costs[name] for name in cycle.costs} == pytest.approx(cycle.costs, rel, 10)
    for level in state.levels:
        assert level.duty == pytest.approx(loads.get(level.name, 0), 1e-6)
        # The reference leaves out the spray into the deaerator's steam.
        if not state.flow_at("deaerator", "in", "header", level.name):
            assert level.spray_flow == pytest.approx(cycle.headers[level.name].spray_flow, rel, 1e-3)


@pytest.mark.parametrize("scenario", PAPER)
def test_the_papers_loads_give_its_sixteen_figures(scenario):
    duties, reported = PAPER[scenario]
    loads = dict(zip(PAPER_LEVELS, duties, strict=True))
    m = solve(loaded_plant(steam_table(f"paper/scenario{scenario}"), loads))
    costs = m.fs.costing.costs()
    assert [getattr(costs, name) for name in PAPER_COSTS] == pytest.approx(reported, rel=0.005)
    assert_matches_coolprop(m, loads)


@pytest.mark.parametrize(
    ("steam", "loads"),
    [
        pytest.param(steam_table("edge/cold_condensate"), {"MPS": 500, "LPS": 6000}, id="heated deaerator"),
        pytest.param(steam_table("edge/cold_condensate"), {"MPS": 6000, "LPS": 500}, id="cooled deaerator"),
        pytest.param(steam_table("edge/wet_extraction"), {"MPS": 2000, "LPS": 6000}, id="wet extraction"),
        pytest.param(steam_table("edge/only_hot"), {"LPS": 3000}, id="one level"),
        pytest.param(with_deaerator(6), {"A": 3000}, id="one level at the deaerator's pressure"),
        pytest.param(with_deaerator(6, 2), {"A": 100, "B": 3000}, id="heating is the only mode"),
        pytest.param(with_deaerator(2, 40, 9, 4, 20), {"A": 9000, "C": 10, "D": 900}, id="five unsorted"),
        pytest.param(steam_table("paper/scenario1"), {}, id="no steam"),
    ],
)
def test_the_estimate_is_the_solution_and_every_unit_balances(steam, loads):
    m = loaded_plant(steam, loads)
    assert not large_residuals_set(m, 1e-4)
    solve(m)
    assert_matches_coolprop(m, loads)
    assert_record_balances(m.fs.plant.state())
    for unit in m.component_data_objects(Block):
        if isinstance(unit, WaterUnitData):
            assert_unit_balances(unit)


@settings(max_examples=4, derandomize=True, deadline=None, phases=[Phase.generate])
@given(
    st.lists(
        st.tuples(st.integers(2, 60), st.sampled_from([0, 30, 5000])),
        min_size=1,
        max_size=4,
        unique_by=lambda level: level[0],
    ),
    st.booleans(),
)
def test_any_levels_and_loads(rows, has_deaerator):
    pressures = [bar for bar, _ in rows]
    loads = {name: duty for name, (_, duty) in zip("ABCD", rows, strict=False)}
    plain = steam_table("edge/only_hot", levels=levels(*pressures))
    steam = with_deaerator(*pressures, deaerator=0.8 * max(pressures)) if has_deaerator else plain
    assert_matches_coolprop(solve(loaded_plant(steam, loads)), loads)


@pytest.mark.parametrize("basis", ["MOLE", "MASS"])
def test_the_plant_runs_on_iapws95(basis):
    loads = {"MPS": 500, "LPS": 6000}
    m = solve(loaded_plant(steam_table("edge/cold_condensate"), loads, iapws95(basis)))
    assert_matches_coolprop(m, loads, rel=1e-6)


@pytest.mark.parametrize("duty", [0, 1, 2e6])
def test_the_flow_bounds_hold_the_full_duty_at_any_scale(duty):
    steam = with_deaerator(80, deaerator=0.3)
    m = solve(loaded_plant(steam, {"A": duty}, max_duty=duty))
    assert_matches_coolprop(m, {"A": duty})


def test_temperatures_may_be_in_kelvin():
    celsius = steam_table("edge/only_hot")
    kelvin = celsius.model_copy(update={"boiler": celsius.boiler.model_copy(update={"temperature": 805.15})})
    state = loaded_plant(kelvin, {"LPS": 1000}, temperature_unit="K").fs.plant.state()
    assert state.power == pytest.approx(balance_cycle(celsius, 273.15, {"LPS": 8}, {"LPS": 1000}).power, 1e-4)
    assert state.levels[0].temperature == pytest.approx(PropsSI("T", "P", 8e5, "Q", 0, "Water"), abs=0.01)


def test_duals_are_the_marginal_prices_even_of_unused_levels():
    steam, loads, pressures = steam_table("paper/scenario2"), {"LPS": 5000}, {"HPS": 50, "MPS": 15, "LPS": 8}
    m = solve(loaded_plant(steam, loads))

    def cost(duties):
        costs = balance_cycle(steam, 273.15, pressures, duties).costs
        return sum(costs.values()) - 2 * costs["power_revenue"]

    for level, heaters in m.fs.heaters.items():
        price = cost(loads | {level: loads.get(level, 0) + 1}) - cost(loads)
        assert abs(m.dual[heaters.energy_balance[0]]) == pytest.approx(price, rel=1e-3)


def test_free_pressures_fall_but_keep_their_order():
    loads = {"A": 3000, "B": 3000}
    m = solve(loaded_plant(steam_table("edge/only_hot", levels=levels((2, 30), (5, 20))), loads))
    assert [level.pressure for level in m.fs.plant.state().levels] == pytest.approx([5, 5])
    assert_matches_coolprop(m, loads)


def test_a_free_pressure_crosses_from_dry_extraction_to_wet():
    loads = {"A": 3000}
    m = loaded_plant(steam_table("edge/wet_extraction", levels=levels((1.5, 15))), loads)
    assert m.fs.plant.state().levels[0].spray_flow > 0.01
    assert solve(m).fs.plant.state().levels[0].spray_flow < 1e-6
    assert_matches_coolprop(m, loads)


@pytest.mark.parametrize(
    ("pressures", "modes"),
    [
        ((50, 8), ["cooling"]),
        ((6, 2), ["heating from A"]),
        ((20, 10, 2), ["cooling", "heating from B"]),
        ((20, (3, 10), 2), ["cooling", "heating from A", "heating from B"]),
    ],
)
def test_the_deaerator_has_a_choice_only_where_there_is_one(pressures, modes):
    plant = loaded_plant(with_deaerator(*pressures), {}).fs.plant
    assert list(plant.deaerator_modes) == modes
    assert len(list(plant.component_data_objects(Disjunction))) == 1 + (len(modes) > 1)
    for disjunct in plant.component_data_objects(Disjunct):
        assert all(c.body.polynomial_degree() == 1 for c in disjunct.component_data_objects(Constraint))
    TransformationFactory("gdp.bigm").apply_to(plant)


@pytest.mark.parametrize("source", ["A", "B"])
def test_the_lowest_level_above_the_deaerator_heats_it_wherever_the_pressures_settle(source):
    loads = {"B": 200, "C": 5000}
    m = loaded_plant(with_deaerator(20, (3, 10), 2), loads)
    for mode, disjunct in m.fs.plant.deaerator_mode.items():
        disjunct.indicator_var.set_value(mode == f"heating from {source}")
    solve(m)
    assert (m.fs.plant.state().levels[1].pressure >= 6) == (source == "B")
    assert_matches_coolprop(m, loads)


def test_gdpopt_finds_the_choices_and_a_high_power_price_cannot_run_away():
    steam = steam_table("edge/cold_condensate")
    steam = steam.model_copy(update={"turbine": steam.turbine.model_copy(update={"power_price": 1.0})})
    loads = {"MPS": 500, "LPS": 6000}
    m = loaded_plant(steam, {})
    for level, duty in loads.items():
        m.fs.heaters[level].heat_duty.fix(1e3 * duty)
    try_every_choice(m)
    assert m.fs.plant.state().exhaust_flow == 0
    assert_matches_coolprop(m, loads)


def test_a_deaerator_that_no_level_can_heat_is_refused():
    steam = with_deaerator(4, 2, deaerator=3)
    steam = steam.model_copy(update={"deaerator": steam.deaerator.model_copy(update={"pressure": 6})})
    with pytest.raises(InputError, match="steam.deaerator.pressure: 6 bar is above every level"):
        loaded_plant(steam, {})


def test_a_load_on_an_unknown_level_is_refused():
    with pytest.raises(InputError, match="no level 'VHP'; it has LPS"):
        loaded_plant(steam_table("edge/only_hot"), {"VHP": 1})


def test_a_level_may_have_any_name():
    name = "8 bar, 'wet' [<b>].x"
    m = solve(loaded_plant(steam_table("edge/only_hot", levels=[{"name": name, "pressure": 8}]), {name: 900}))
    assert_matches_coolprop(m, {name: 900})


def test_the_initializer_solves_the_plant_alone_and_leaves_it_a_gdp():
    m = flowsheet()
    m.fs.plant = plant = SteamPlant(case=case_of(with_deaerator((8, 12), 2)), property_package=m.fs.water)
    plant.steam_outlet["B"].flow_mol.fix(100)

    def settings_of_model():
        fixed = {v.name: v.value for v in m.component_data_objects(Var) if v.fixed}
        return fixed, [c.name for c in m.component_data_objects((Constraint, Disjunct), active=True)]

    before = settings_of_model()
    plant.default_initializer().initialize(plant)
    assert settings_of_model() == before
    assert plant.built.indicator_var.value
    latent = PropsSI("Hmolar", "P", 2e5, "Q", 1, "Water") - PropsSI("Hmolar", "P", 2e5, "Q", 0, "Water")
    cycle = balance_cycle(plant.data.steam, 273.15, {"A": 12, "B": 2}, {"B": 100 * latent / 1e3})
    assert plant.state().power == pytest.approx(cycle.power, rel=1e-4)


def test_idaes_conventions():
    loads = {"LPS": 4000}
    steam = steam_table(
        "paper/scenario2", levels=[{"name": "LPS", "pressure": 8, "extraction_temperature": 249}]
    )
    m = loaded_plant(steam, loads)
    assert degrees_of_freedom(m) == 0
    assert_units_consistent(m)

    blank = loaded_plant(steam, {})
    from_json(blank, sd=to_json(m, return_dict=True))
    assert_matches_coolprop(blank, loads)

    copy = m.clone()
    copy.fs.heaters["LPS"].heat_duty.fix(1e6)
    assert_matches_coolprop(solve(copy), {"LPS": 1000})
    assert_matches_coolprop(m, loads)

    page = io.StringIO()
    m.fs.plant.report(ostream=page)
    assert "Pressure of LPS" in page.getvalue()
    assert "LPS condensate" in page.getvalue()

    m.fs.plant.default_scaler().scale_model(m.fs.plant)
    assert all(
        get_scaling_factor(c) for c in m.fs.plant.component_data_objects((Var, Constraint), active=True)
    )
    assert get_scaling_factor(m.fs.plant.level_pressure["LPS"]) == pytest.approx(1e-6)

    keep_present_choices(m)
    DiagnosticsToolbox(m).assert_no_structural_warnings(ignore_unit_consistency=True)
