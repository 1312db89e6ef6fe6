import pytest
from CoolProp.CoolProp import PropsSI

from idaes_hen_steam.errors import InputError
from idaes_hen_steam.site.prices import SitePrices
from idaes_hen_steam.site.states import check_steam_states

LEVEL = {"name": "MP", "pressure": 10, "temperature": 250, "demand": 20}
BOILER = {"name": "gas", "level": "MP", "efficiency": 0.9, "fuel_price": 30}
TURBINE = {"name": "GT", "level": "MP", "efficiency": 0.25, "exhaust_temperature": 515, "fuel_price": 30}
TURBINE |= {"max_power": 1000}
MAIN, LIQUID, FEED = (
    PropsSI("H", "P", *state, "Water") / 1e3
    for state in ((10e5, "T", 523.15), (10e5, "Q", 0), (1.5e5, "Q", 0))
)


# Its exhaust holds 3,000 kW over 500 K, and water boils at 179.88 degC.
@pytest.mark.parametrize(
    ("stack", "raised"), [(120, 6 * (515 - 179.88 - 15) / (MAIN - LIQUID)), (200, 6 * 315 / (MAIN - FEED))]
)
def test_the_pinch_or_the_stack_limits_the_steam(site_case, stack, raised):
    steam = {"levels": [LEVEL], "boilers": [BOILER], "power": {"sell_price": 0.2}}
    case = site_case(steam | {"gas_turbines": [TURBINE | {"stack_temperature": stack}]})
    assert 20 - SitePrices(case).nearest([{}]).periods[0].flow("gas") == pytest.approx(raised, rel=1e-4)


def test_the_exhaust_is_bypassed_where_no_steam_is_wanted(site_case):
    case = site_case(
        {"levels": [LEVEL | {"demand": 0}], "gas_turbines": [TURBINE], "power": {"sell_price": 0.2}}
    )
    assert SitePrices(case).nearest([{}]).cost == pytest.approx(8000 * (4 * 30 - 1000 * 0.2))


def test_an_exhaust_colder_than_the_main_is_refused(site_case):
    case = site_case({"levels": [LEVEL], "gas_turbines": [TURBINE | {"exhaust_temperature": 240}]})
    with pytest.raises(InputError, match="gas_turbines.GT.exhaust_temperature: 240 .* more than 250"):
        check_steam_states(case)
