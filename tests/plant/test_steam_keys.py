"""Superheat, cooled returns, flash steam, blowdown and least flows, against arithmetic on CoolProp."""

import pytest
from CoolProp.CoolProp import PropsSI
from plant.plant_rig import (
    BOILER,
    FEED,
    GAS,
    MAKEUP,
    enthalpy,
    loaded_plant,
    near,
    results,
    site_case,
    solved_site,
)

from idaes_hen_steam import build_flowsheet, load_case
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.testing import assert_unit_balances
from idaes_hen_steam.unit_models.desuperheater import Desuperheater

pytestmark = pytest.mark.component
TURBINE = {"isentropic_efficiency": 0.7, "generator_efficiency": 1, "power_cost": 0}


def expanded(bar, before, outlet_bar):
    entropy = PropsSI("S", "P", bar * 1e5, "H", 1e3 * before, "Water")
    return before + 0.7 * (enthalpy(outlet_bar, "S", entropy) - before)


def test_a_turbine_starts_from_its_superheated_main():
    levels = [{"name": "HP", "pressure": 40, "temperature": 400}, {"name": "LP", "pressure": 4, "demand": 5}]
    turbine = TURBINE | {"name": "T", "inlet": "HP", "outlet": "LP"}
    found, rows = results(site_case(levels=levels, boilers=[GAS | {"level": "HP"}], turbines=[turbine]))
    main = enthalpy(40, "T", 673.15)
    after = expanded(40, main, 4)
    flow = 5 * (enthalpy(4) - FEED) / (after - FEED)
    assert (rows["T"].power, rows["gas"].fuel) == near((flow * (main - after), flow * (main - FEED) / 0.8))
    assert [level.steam_temperature for level in found.steam.levels] == [400, None]
    assert found.steam.levels[0].temperature == pytest.approx(250.35, abs=0.01)


def test_cool_steam_joins_a_superheated_main_only_as_far_as_hot_steam_makes_up_for_it():
    levels = [{"name": "MP", "pressure": 10, "temperature": 280, "demand": 4}]
    case = site_case(
        levels=levels,
        boiler=BOILER,
        turbine=TURBINE | {"power_price": 1, "isentropic_efficiency": 0.9},
        let_down=True,
    )
    _, rows = results(case)
    live, main = enthalpy(60, "T", 733.15), enthalpy(10, "T", 553.15)
    extracted = live + 0.9 / 0.7 * (expanded(60, live, 10) - live)
    assert extracted < main
    assert "MP spray" not in rows
    assert rows["turbine"].flow == pytest.approx(4 * (live - main) / (live - extracted), rel=1e-3)


def test_a_superheated_main_without_a_deaerator_is_sprayed_with_its_own_condensate():
    case = site_case(levels=[{"name": "MP", "pressure": 10, "temperature": 200}], boiler=BOILER)
    case["steam"] |= {"deaerator": None, "turbine": TURBINE | {"power_price": 0.05}}
    plant = loaded_plant(load_case(case).steam, {"MP": 5000}).fs.plant
    extracted = expanded(60, enthalpy(60, "T", 733.15), 10)
    assert plant.state().boiler_flow == near(5000 / (extracted - enthalpy(10, "Q", 0)))
    with pytest.raises(InputError, match="every level is superheated"):
        build_flowsheet(case, units={"desuperheater": Desuperheater})


def test_cooled_condensate_and_blowdown_cost_fuel():
    level = {"name": "LP", "pressure": 4, "demand": 5, "condensate_return": 0.8, "return_temperature": 70}
    m, site = solved_site(site_case(levels=[level], boilers=[GAS | {"level": "LP", "blowdown": 0.05}]))
    back, liquid, lost = enthalpy(4, "T", 343.15), enthalpy(4, "Q", 0), 0.05 / 0.95
    lacking = 4 * (FEED - back) + 1 * (FEED - MAKEUP) + 5 * lost * (FEED - MAKEUP)
    heating = lacking / (enthalpy(4) - FEED - lost * (FEED - MAKEUP))
    steam = site.periods[0].steam
    rows = {row.name: row for row in steam.equipment}
    assert steam.deaerator_steam_flow == pytest.approx(heating, rel=1e-3)
    assert rows["gas"].fuel == near((5 + heating) * (enthalpy(4) - FEED + lost * (liquid - FEED)) / 0.8)
    assert rows["LP return"].heat == near(4 * (back - liquid))
    assert site.warnings == ()
    for unit in (m.fs.steam_plant.boilers["gas"], m.fs.steam_plant.header["LP"]):
        assert_unit_balances(unit)


def test_the_main_boiler_blows_down_and_may_be_priced_by_its_heat():
    boiler = {key: BOILER[key] for key in ("pressure", "temperature", "efficiency")}
    boiler |= {"fuel_price": 30, "co2": 200, "flow_cost": 2, "blowdown": 0.1}
    found, rows = results(
        site_case(levels=[{"name": "HP", "pressure": 60, "demand": 3}], boiler=boiler, let_down=True)
    )
    flow = 3 * (enthalpy(60) - FEED) / (enthalpy(60, "T", 733.15) - FEED)
    fuel = flow * (enthalpy(60, "T", 733.15) - FEED + (enthalpy(60, "Q", 0) - FEED) / 9) / 0.9
    assert (found.steam.boiler_flow, rows["boiler"].flow) == near((flow, flow / 0.9))
    assert (found.costs.fuel, found.co2, found.costs.boiler) == near((240 * fuel, 1.6 * fuel, 7200 * flow))
    assert found.steam.fuel_flow == 0


def test_flash_steam_is_recovered_in_place_of_the_vent_that_is_warned_of():
    levels = [{"name": "HP", "pressure": 30, "demand": 5}, {"name": "LP", "pressure": 1.5, "demand": 3}]
    case = site_case(levels=levels, boilers=[GAS | {"level": "HP"}], let_down=True)
    (warning,) = solved_site(case)[1].warnings
    vented = 5 * (enthalpy(30, "Q", 0) - FEED) / (enthalpy(1.5) - MAKEUP)
    assert f"vents {vented:.3g} kg/s" in warning
    assert "flash_to" in warning

    levels[0]["flash_to"] = "LP"
    m, site = solved_site(case)
    flash = next(row for row in site.periods[0].steam.equipment if row.kind == "flash")
    assert flash.flow_at("out", "header", "LP") == near(
        5 * (enthalpy(30, "Q", 0) - FEED) / (enthalpy(1.5) - FEED)
    )
    assert site.warnings == ()
    assert_unit_balances(m.fs.steam_plant.flash_drums["HP flash"])


@pytest.mark.parametrize(("demand", "cheap", "dear"), [(2, 0, 2), (5, 5, 0), (7, 5, 2), (6.5, 4.5, 2)])
def test_a_boiler_passes_its_least_flow_or_nothing(demand, cheap, dear):
    boilers = [
        GAS | {"level": "LP", "min_flow": 3, "max_flow": 5},
        GAS | {"level": "LP", "name": "oil", "fuel_price": 60, "min_flow": 2},
    ]
    _, rows = results(site_case(levels=[{"name": "LP", "pressure": 1.5, "demand": demand}], boilers=boilers))
    assert (rows["gas"].flow, rows["oil"].flow) == pytest.approx((cheap, dear), abs=1e-4)
    assert (rows["gas"].is_idle, rows["oil"].is_idle) == (not cheap, not dear)
