"""Sites that cannot be, or cannot do what is asked, are refused by the name of the cause."""

import pytest
from CoolProp.CoolProp import PropsSI

from idaes_hen_steam.errors import InfeasibleError, InputError
from idaes_hen_steam.site.prices import SitePrices
from idaes_hen_steam.site.states import check_steam_states

LEVELS = [{"name": "MPS", "pressure": 10}, {"name": "LPS", "pressure": 3, "demand": 2}]
GAS = {"name": "gas", "level": "LPS", "efficiency": 0.8, "fuel_price": 30, "co2": 200}
MACHINE = {"name": "M", "inlet": "MPS", "outlet": "LPS", "isentropic_efficiency": 0.7}
TURBINE, COMPRESSOR = MACHINE | {"generator_efficiency": 0.9}, MACHINE | {"motor_efficiency": 0.9}
MAIN_TURBINE = {"isentropic_efficiency": 0.7, "generator_efficiency": 1, "power_cost": 0}


def enthalpy(bar, name, given):
    return PropsSI("H", "P", bar * 1e5, name, given, "Water") / 1e3


@pytest.mark.parametrize(
    ("steam", "message"),
    [
        (
            {"turbines": [TURBINE | {"inlet": "LPS", "outlet": "MPS"}]},
            "turbines.M.outlet: MPS must be at a lower",
        ),
        ({"turbines": [TURBINE | {"outlet": "MPS"}]}, "turbines.M.outlet: MPS must be at a lower"),
        ({"compressors": [COMPRESSOR]}, "compressors.M.outlet: LPS must be at a higher"),
        ({"turbines": [TURBINE | {"inlet": "HPS"}]}, "turbines.M.inlet: no level is named 'HPS'"),
        ({"boilers": [GAS | {"level": "HPS"}]}, "boilers.gas.level: no level is named 'HPS'"),
        ({"turbines": [TURBINE | {"outlet": "condenser"}]}, r"needs \[steam.condenser\]"),
        ({"boilers": [GAS, GAS]}, "duplicate name 'gas'"),
        ({"deaerator": None}, "steam.deaerator: missing; steam.levels.LPS.demand needs it"),
        ({"deaerator": {"pressure": 1.5}}, "steam.condenser: missing"),
        ({"condenser": {"pressure": 0.1, "cooling_price": 1}}, "steam.condenser.max_flow: missing"),
        ({"turbine": MAIN_TURBINE | {"power_price": 0.1}}, "steam.boiler: missing"),
        ({"turbine": MAIN_TURBINE}, "steam.turbine.power_price: missing"),
        ({"power": {"sell_price": 0.1, "buy_price": 0.05}}, "buy_price: 0.05 .* must be at least"),
        ({"makeup_temperature": 120}, "makeup_temperature: must lie between"),
        ({"levels": [LEVELS[0] | {"max_export": 1}]}, "MPS.export_price: missing"),
        ({"levels": [LEVELS[0] | {"condensate_return": 80}]}, "condensate_return"),
        ({"let_down": "yes"}, "let_down"),
    ],
)
def test_a_fault_in_the_steam_system_is_named(site_case, steam, message):
    with pytest.raises(InputError, match=message):
        site_case({"levels": LEVELS} | steam)


# From steam tables: water boils at 179.9 degC at 10 bar, and at 133.5 degC at 3 bar.
@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"temperature": 179}, "MPS.temperature: 179 degC is not superheated.* 179.8"),
        ({"temperature": 170, "pressure": {"min": 4, "max": 10}}, "MPS.temperature: .* at 10 bar"),
        ({"return_temperature": 181}, "MPS.return_temperature: .* 179.8"),
        ({"return_temperature": 150, "pressure": {"min": 3, "max": 10}}, "MPS.return_temperature: .* 133.5"),
        ({"generation": True, "economiser": True, "pressure": 1.2}, "MPS.economiser: .* deaerator's 1.5 bar"),
    ],
)
def test_a_state_that_water_cannot_have_is_named(site_case, keys, message):
    with pytest.raises(InputError, match=message):
        check_steam_states(site_case({"levels": [LEVELS[0] | keys, LEVELS[1]], "boilers": [GAS]}))


def in_winter(**steam):
    return [{"name": "summer", "share": 0.5}, {"name": "winter", "share": 0.5, "steam": steam}]


def test_an_impossible_state_names_its_period(site_case):
    periods = in_winter(levels={"LPS": {"return_temperature": 140}})
    with pytest.raises(InputError, match="LPS.return_temperature: .*period winter"):
        check_steam_states(site_case({"levels": LEVELS, "boilers": [GAS]}, periods=periods))


def test_a_level_that_cannot_be_supplied_is_named_with_its_period_and_shortfall(site_case):
    # Its condensate is hotter than the deaerator, so that takes no steam.
    case = site_case(
        {"levels": LEVELS, "boilers": [GAS]}, periods=in_winter(boilers={"gas": {"max_flow": 1.5}})
    )
    with pytest.raises(
        InfeasibleError, match=r"period winter, the level LPS falls short of steam by 0\.5 kg/s"
    ):
        SitePrices(case)


def test_a_boiler_that_is_too_large_is_named(site_case):
    with pytest.raises(InfeasibleError, match="flow that is needed of gas is under its min_flow"):
        SitePrices(site_case({"levels": LEVELS, "boilers": [GAS | {"min_flow": 3}]}))


def test_a_carbon_limit_that_cannot_be_kept_is_named_with_its_excess(site_case):
    least = 2 * (enthalpy(3, "Q", 1) - enthalpy(1.5, "Q", 0)) / 0.8 * 8 * 0.2
    with pytest.raises(
        InfeasibleError, match=f"carbon.limit, 5,000 t/y, is exceeded by {least - 5000:,.0f} t/y"
    ):
        SitePrices(site_case({"levels": LEVELS, "boilers": [GAS]}, carbon={"limit": 5000}))


def test_too_little_to_invest_is_named_with_what_is_needed(site_case):
    steam = {"levels": LEVELS, "boilers": [GAS | {"fixed_cost": 50_000, "flow_cost": 10}]}
    economics = {"interest": 0.1, "years": 5, "max_investment": 100_000}
    with pytest.raises(InfeasibleError, match="max_investment, 100,000 EUR, .* at least 122,000 EUR"):
        SitePrices(site_case(steam, economics=economics, currency="EUR"))


def test_sales_that_pay_without_end_need_a_limit(site_case):
    levels = [LEVELS[1] | {"export_price": 100}]
    with pytest.raises(InputError, match="steam.levels.LPS.max_export: missing"):
        SitePrices(site_case({"levels": levels, "boilers": [GAS]}))
    limited = SitePrices(site_case({"levels": levels, "boilers": [GAS | {"max_flow": 300}]}))
    assert limited.nearest([{}]).periods[0].flow("gas") == pytest.approx(300)


def test_a_pump_that_pays_without_end_needs_a_limit(site_case):
    river = {"name": "river", "kind": "hot", "t_supply": 15, "t_target": 12, "price": 0}
    town = {"name": "town", "kind": "cold", "t_supply": 40, "t_target": 60, "price": -400}
    pump = {
        "name": "P",
        "evaporating": 0,
        "condensing": 70,
        "carnot_efficiency": 0.5,
        "source": "river",
        "sink": "town",
    }
    keys = {
        "steam": {"levels": LEVELS, "boilers": [GAS], "power": {"buy_price": 0.05}},
        "utilities": [river, town],
    }
    with pytest.raises(InputError, match="heat_pumps.P.max_heat: missing"):
        SitePrices(site_case(**keys, heat_pumps=[pump]))
    limited = SitePrices(site_case(**keys, heat_pumps=[pump | {"max_heat": 5e5}]))
    assert limited.nearest([{}]).periods[0].flow("P") == pytest.approx(5e5)


def test_a_compressor_and_a_valve_can_raise_steam_from_power_alone(site_case):
    lift = COMPRESSOR | {"inlet": "LPS", "outlet": "MPS"}
    steam = {"levels": [LEVELS[0] | {"pressure": 4}, LEVELS[1]], "compressors": [lift], "let_down": True}
    found = SitePrices(site_case(steam | {"power": {"buy_price": 0.01}})).nearest([{}])
    assert found.cost == pytest.approx(80 * 2 * (enthalpy(3, "Q", 1) - enthalpy(1.5, "Q", 0)) / 0.9, rel=1e-4)


def test_a_main_hotter_than_all_that_reaches_it_is_named(site_case):
    levels = [LEVELS[0], LEVELS[1] | {"temperature": 200}]
    with pytest.raises(InfeasibleError, match="steam.levels.LPS.temperature"):
        SitePrices(site_case({"levels": levels, "boilers": [GAS | {"level": "MPS"}], "let_down": True}))


def test_a_plant_that_works_only_with_one_level_high_and_one_low_is_not_refused(site_case):
    # Throttling cools steam, so only the least drop, from 26 to 25 bar, leaves it hot enough.
    high = {"name": "MPS", "pressure": {"min": 26, "max": 60}, "temperature": 300}
    low = {"name": "LPS", "pressure": {"min": 3, "max": 25}, "temperature": 295, "demand": 2}
    steam = {"levels": [high, low], "boilers": [GAS | {"level": "MPS"}], "let_down": True}
    assert len(SitePrices(site_case(steam)).curve().levels) == 2
