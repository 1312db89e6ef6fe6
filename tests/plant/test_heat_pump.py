"""The heat pump, alone and on a site, against its cycle worked by hand on CoolProp."""

import io

import pytest
from CoolProp.CoolProp import PropsSI
from hypothesis import given, settings
from hypothesis import strategies as st
from idaes.core import UnitModelCostingBlock
from idaes.core.scaling import get_scaling_factor
from plant.plant_rig import FEED, GAS, enthalpy, flowsheet, near, site_case, solved_site
from pyomo.environ import Constraint, Objective, SolverFactory, Var, assert_optimal_termination, value
from pyomo.util.check_units import assert_units_consistent

from idaes_hen_steam import HenSteamCosting
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.unit_models.heat_pump import HeatPump

# K. Pentane's discharge is wet, and R134a's range ends 4 K under its critical point.
RANGES = {
    "Ammonia": ([250, 310], [300, 370]),
    "R134a": ([270, 330], [320, 370]),
    "n-Pentane": ([330, 370], [380, 430]),
}


def by_hand(fluid, cold, hot, efficiency=0.75):
    """The COP, and the enthalpy of the discharge."""
    suction, entropy = (PropsSI(name, "T", cold, "Q", 1, fluid) for name in "HS")
    liquid, pressure = (PropsSI(name, "T", hot, "Q", 0, fluid) for name in "HP")
    discharge = suction + (PropsSI("H", "P", pressure, "S", entropy, fluid) - suction) / efficiency
    return (discharge - liquid) / (discharge - suction), discharge


def pump_alone(cold, hot, fluid=None, **options):
    m = flowsheet()
    if fluid:
        options |= {"fluid": fluid, "isentropic_efficiency": 0.75}
        options = dict(zip(("evaporating", "condensing"), RANGES.get(fluid, ()), strict=False)) | options
    m.fs.pump = pump = HeatPump(**options)
    pump.evaporating_temperature.fix(cold)
    pump.condensing_temperature.fix(hot)
    if not fluid:
        pump.carnot_efficiency.fix(0.5)
    return m, pump


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.sampled_from(list(RANGES)), st.floats(0, 1), st.floats(0, 1))
def test_the_cycle_is_coolprops_anywhere_in_its_ranges(fluid, low, high):
    (coldest, warmest), (coolest, hottest) = RANGES[fluid]
    cold = coldest + low * (warmest - coldest)
    hot = max(coolest + high * (hottest - coolest), cold + 5)
    m, pump = pump_alone(cold, hot, fluid)
    pump.heat_duty.fix(1e6)
    pump.default_initializer().initialize(pump)
    power = 1e6 / by_hand(fluid, cold, hot)[0]
    assert value(pump.power[0]) == pytest.approx(power, rel=2e-4)
    assert value(pump.heat_taken[0] + pump.power[0]) == pytest.approx(1e6)


@pytest.mark.parametrize(
    ("given_variable", "watts"), [("heat_duty", 350), ("heat_taken", 250), ("power", 100)]
)
def test_any_one_load_gives_the_others(given_variable, watts):
    m, pump = pump_alone(300, 350)
    pump.component(given_variable).fix(watts)
    pump.default_initializer().initialize(pump)
    assert [value(v[0]) for v in (pump.heat_duty, pump.heat_taken, pump.power)] == pytest.approx(
        [350, 250, 100]
    )


@pytest.mark.component
def test_idaes_conventions_and_costing_let_a_solver_choose_the_least_lift():
    m, pump = pump_alone(280, 340, "Ammonia")
    pump.heat_duty.fix(1e6)
    m.fs.costing = HenSteamCosting()
    prices = {
        "fixed_cost": 1000,
        "heat_cost": 50,
        "power_cost": 10,
        "power_price": 0.1,
        "operating_hours": 8000,
    }
    pump.costing = UnitModelCostingBlock(
        flowsheet_costing_block=m.fs.costing, costing_method_arguments=prices
    )
    m.fs.costing.cost_process()
    pump.default_initializer().initialize(pump)
    assert_units_consistent(m)
    pump.report(ostream=(page := io.StringIO()))
    assert "COP" in page.getvalue()
    pump.default_scaler().scale_model(pump)
    assert all(map(get_scaling_factor, pump.component_data_objects((Var, Constraint))))

    pump.evaporating_temperature.unfix()
    m.objective = Objective(expr=m.fs.costing.total_annual_cost)
    assert_optimal_termination(SolverFactory("pounce").solve(m))
    assert m.objective() == near(1000 + 50_000 + 810 * 1000 / by_hand("Ammonia", 310, 340)[0])


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"fluid": "R134a", "condensing": [320, 380]}, "R134a boils only between 169.85 and 374.21 K"),
        ({"fluid": "Treacle", "evaporating": [300], "condensing": [350]}, "no fluid 'Treacle'"),
        ({"fluid": "Water"}, "a fluid needs evaporating, condensing"),
        ({"fluid": "R134a", "evaporating": [330], "condensing": [320]}, "have a lift of 5 K"),
        ({"evaporating": [310, 300]}, "the least and the most"),
        ({"isentropic_efficiency": 0.7}, "needs a fluid"),
    ],
)
def test_what_cannot_be_is_refused(options, reason):
    with pytest.raises(InputError, match=reason):
        pump_alone(300, 350, **options)


def steam_from_warm_water(**pump):
    """A pump that lifts heat from a utility at 70 °C into a main of 1.5 bar, with no exchanger on it."""
    case = site_case(
        levels=[{"name": "LP", "pressure": 1.5, "demand": 2}],
        boilers=[GAS | {"level": "LP", "fuel_price": 60}],
        power={"buy_price": 0.05, "co2": 100},
    )
    ranges = {"evaporating": {"min": 40, "max": 80}, "condensing": {"min": 100, "max": 130}}
    return case | {
        "utilities": [{"name": "W", "kind": "hot", "t_supply": 80, "t_target": 70, "price": 3, "co2": 0.01}],
        "heat_pumps": [
            {"name": "HP", "source": "W", "sink": "LP", "fixed_cost": 1000, "heat_cost": 40} | ranges | pump
        ],
    }


@pytest.mark.component
def test_a_pump_raises_steam_across_both_approaches_up_to_its_limit():
    _, site = solved_site(steam_from_warm_water(carnot_efficiency=0.5, max_heat=3000))
    (found,), hot = site.periods, PropsSI("T", "P", 1.5e5, "Q", 0, "Water") + 10
    (row,), power = found.heat_pumps, 3000 * (hot - 333.15) / (0.5 * hot)
    assert (row.evaporating, row.condensing) == pytest.approx((60, hot - 273.15), abs=0.01)
    assert (row.heat, row.sink_heat, row.power, row.source_heat) == near((3000, 3000, power, 3000 - power))
    fuel = (2 * (enthalpy(1.5) - FEED) - 3000) / 0.8
    assert (found.costs.heat_pump, found.costs.utilities) == near((121_000, 3 * (3000 - power)))
    assert (found.costs.power_purchase, found.costs.fuel) == near((400 * power, 480 * fuel))
    assert found.co2 == near(1.6 * fuel + 0.8 * power + 0.01 * (3000 - power))


@pytest.mark.component
@pytest.mark.parametrize("fluid", ["n-Pentane", "Water"])
def test_a_wet_or_a_hot_discharge_is_warned_of(fluid):
    _, site = solved_site(steam_from_warm_water(fluid=fluid, isentropic_efficiency=0.9))
    (row,), (warning,) = site.periods[0].heat_pumps, site.warnings
    hot = row.condensing + 273.15
    discharge = by_hand(fluid, row.evaporating + 273.15, hot, 0.9)[1]
    state = "P", PropsSI("P", "T", hot, "Q", 0, fluid), "H", discharge, fluid
    if fluid == "Water":
        assert f"discharges at {PropsSI('T', *state) - 273.15:.0f} °C" in warning
    else:
        assert f"{1 - PropsSI('Q', *state):.1%} wet" in warning


@pytest.mark.component
def test_a_pump_that_does_not_pay_is_not_built():
    _, site = solved_site(steam_from_warm_water(carnot_efficiency=0.5, fixed_cost=1e8))
    (row,) = site.periods[0].heat_pumps
    assert (row.built, row.heat, row.cop, site.periods[0].costs.heat_pump) == (False, 0, None, 0)
