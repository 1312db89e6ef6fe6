"""The gas turbine, alone and in a plant, against arithmetic on CoolProp."""

import doctest

import pytest
from CoolProp.CoolProp import PropsSI
from plant.plant_rig import FEED, GAS, enthalpy, near, rows_of, site_case, solved_site
from pyomo.util.check_units import assert_units_consistent

from idaes_hen_steam.testing import assert_unit_balances
from idaes_hen_steam.unit_models.gas_turbine import GasTurbine, GasTurbineData

pytestmark = pytest.mark.component
ENGINE = {
    "name": "GT",
    "level": "HP",
    "efficiency": 0.3,
    "exhaust_temperature": 515,
    "fuel_price": 20,
    "co2": 200,
    "max_power": 3000,
    "fixed_cost": 1000,
    "power_cost": 50,
}
# kW/K: 7,000 kW of exhaust over 500 K.
CAPACITY = 14
STEAM = enthalpy(20, "T", 623.15)
BY_PINCH = (
    CAPACITY * (788.15 - PropsSI("T", "P", 20e5, "Q", 0, "Water") - 15) / (STEAM - enthalpy(20, "Q", 0))
)


@pytest.mark.parametrize(
    ("demand", "more", "raised"),
    [
        pytest.param(5, {}, BY_PINCH, id="pinch"),
        pytest.param(5, {"stack_temperature": 300}, CAPACITY * 215 / (STEAM - FEED), id="stack"),
        pytest.param(0.5, {}, 0.5, id="partly bypassed"),
        pytest.param(0, {}, 0, id="power alone"),
    ],
)
def test_its_exhaust_raises_as_much_steam_as_is_allowed_and_wanted(demand, more, raised):
    levels = [{"name": "HP", "pressure": 20, "temperature": 350, "demand": demand}]
    power = {"demand": 5000, "buy_price": 0.15}
    m, site = solved_site(
        site_case(
            levels=levels,
            boilers=[GAS | {"level": "HP", "co2": 0}],
            gas_turbines=[ENGINE | more],
            power=power,
        )
    )
    (found,) = site.periods
    row = rows_of(found)["GT"]
    assert (row.power, row.fuel, row.flow, row.heat) == pytest.approx(
        (3000, 10_000, raised, raised * (STEAM - FEED)), rel=3e-4, abs=1e-3
    )
    assert (found.costs.turbine, row.annual_cost, found.co2) == near((151_000, 1_751_000, 16_000))
    assert found.steam.power_balance.bought == near(2000)
    assert_unit_balances(m.fs.steam_plant.gas_turbines["GT"])


def test_the_docstring_example_runs_with_consistent_units():
    names = {"GasTurbine": GasTurbine}
    example = doctest.DocTestParser().get_doctest(GasTurbineData.__doc__, names, "GasTurbine", None, 0)
    failed, attempted = doctest.DocTestRunner().run(example, clear_globs=False)
    assert (failed, attempted > 0) == (0, True)
    engine = example.globs["engine"]
    assert_unit_balances(engine)
    assert_units_consistent(engine)
    engine.default_scaler().scale_model(engine)
