import pytest
from CoolProp.CoolProp import PropsSI
from design.worked_designs import stored_case
from pytest import approx

from idaes_hen_steam.audit.steam_cycle import balance_cycle


def cycle_of(name, **duties):
    steam = stored_case(name).steam
    return balance_cycle(steam, 273.15, {level.name: level.pressure for level in steam.levels}, duties)


def enthalpy(bar, *state):
    return PropsSI("H", "P", bar * 1e5, *state, "Water") / 1e3


# Sheng et al., Energies 13 (2020) 1467: the steam loads, and the costs of fuel, boiler, turbine and power.
@pytest.mark.parametrize(
    ("scenario", "loads", "costs"),
    [
        (1, (3228, 6300, 2550), (4782431, 212203, 152718, 2395504)),
        (2, (0, 0, 12078), (3240094, 176611, 125158, 1467250)),
        (3, (3228, 6300, 2550), (2704636, 169897, 106256, 830622)),
        (4, (0, 1230, 10848), (2852680, 169149, 115944, 1156928)),
    ],
)
def test_published_costs(scenario, loads, costs):
    cycle = cycle_of(f"paper/scenario{scenario}", **dict(zip(("HPS", "MPS", "LPS"), loads, strict=True)))
    assert [cycle.costs[item] for item in ("fuel", "boiler", "turbine", "power_revenue")] == approx(
        costs, rel=5e-3
    )


def test_wet_extraction_gets_no_spray():
    header = cycle_of("edge/wet_extraction", LPS=1000).headers["LPS"]
    assert header.extraction_enthalpy < enthalpy(1.5, "Q", 1)
    assert header.spray_flow == 0
    assert header.flow * (header.extraction_enthalpy - enthalpy(1.5, "Q", 0)) == approx(1000)


def test_cold_condensate_is_heated_from_the_level_above_the_deaerator():
    cycle = cycle_of("edge/cold_condensate", LPS=9000)
    condensate, heating = 9000 / (enthalpy(2, "Q", 1) - enthalpy(2, "Q", 0)), cycle.deaerator_steam_flow
    entering = condensate * enthalpy(2, "Q", 0) + heating * cycle.headers["MPS"].extraction_enthalpy
    assert entering == approx((condensate + heating) * enthalpy(6, "Q", 0))
    assert cycle.exhaust_flow == 0
    raised = cycle.boiler_flow * (enthalpy(100, "T", 805.15) - enthalpy(6, "Q", 0))
    assert cycle.fuel_flow == approx(raised / 0.9 / 37700)


def test_idle_plant_costs_nothing():
    assert set(cycle_of("paper/scenario1").costs.values()) == {0}
