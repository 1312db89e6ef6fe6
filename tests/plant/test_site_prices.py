"""The plant as data: its input errors, its linear form against CoolProp by hand, and the search's prices."""

import subprocess
import sys

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from hypothesis import given, settings
from hypothesis import strategies as st
from plant.plant_rig import CASES, site_case

from idaes_hen_steam import load_case
from idaes_hen_steam.core import water
from idaes_hen_steam.errors import InfeasibleError, InputError
from idaes_hen_steam.site.dispatch import Dispatcher, Setup
from idaes_hen_steam.site.offer import Loads
from idaes_hen_steam.site.plant import Plant
from idaes_hen_steam.site.prices import PlantPrices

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
def test_a_fault_in_the_steam_system_is_named(steam, message):
    with pytest.raises(InputError, match=message):
        load_case(site_case(**{"levels": LEVELS} | steam))


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.floats(1, 150), st.floats(1, 250), st.floats(0.05, 0.9))
def test_water_in_plain_numbers_agrees_with_coolprop(bar, superheat, ratio):
    kelvin = PropsSI("T", "P", bar * 1e5, "Q", 1, "Water") + superheat
    steam, entropy = enthalpy(bar, "T", kelvin), PropsSI("S", "P", bar * 1e5, "T", kelvin, "Water")
    assert water.steam_enthalpy(bar, kelvin) == pytest.approx(steam, abs=0.5)
    assert water.isentropic_change(bar, steam, ratio * bar) == pytest.approx(
        enthalpy(ratio * bar, "S", entropy) - steam, abs=0.2
    )
    assert water.saturated_liquid(bar) == pytest.approx(enthalpy(bar, "Q", 0), abs=0.02)


@pytest.mark.parametrize(("inlet", "outlet"), [(0.7, 1.2), (3, 4), (10, 14), (40, 60)])
def test_a_small_lift_is_accurate_enough_to_price_a_compressor(inlet, outlet):
    ideal = enthalpy(outlet, "S", PropsSI("S", "P", inlet * 1e5, "Q", 1, "Water")) - enthalpy(inlet, "Q", 1)
    assert water.isentropic_change(inlet, water.saturated_vapour(inlet), outlet) == pytest.approx(
        ideal, rel=5e-5
    )


def test_a_level_that_cannot_be_supplied_is_named_with_its_shortfall():
    # Its condensate is hotter than the deaerator, so that takes no steam.
    with pytest.raises(InfeasibleError, match=r"LPS falls short of steam by 0\.5 kg/s"):
        PlantPrices(load_case(site_case(levels=LEVELS, boilers=[GAS | {"max_flow": 1.5}])))


def test_a_carbon_limit_that_cannot_be_kept_is_named_with_its_excess():
    least = 2 * (enthalpy(3, "Q", 1) - enthalpy(1.5, "Q", 0)) / 0.8 * 8 * 0.2
    with pytest.raises(
        InfeasibleError, match=f"carbon.limit, 5,000 t/y, is exceeded by {least - 5000:,.0f} t/y"
    ):
        PlantPrices(load_case(site_case({"limit": 5000}, levels=LEVELS, boilers=[GAS])))


def test_sales_that_pay_without_end_need_a_limit():
    levels = [LEVELS[1] | {"export_price": 100}]
    with pytest.raises(InputError, match="steam.levels.LPS.max_export: missing"):
        PlantPrices(load_case(site_case(levels=levels, boilers=[GAS])))
    limited = PlantPrices(load_case(site_case(levels=levels, boilers=[GAS | {"max_flow": 300}])))
    assert limited.nearest_operation(np.zeros(3)).flow("gas") == pytest.approx(300)


def test_a_compressor_and_a_valve_can_raise_steam_from_power_alone():
    lift = COMPRESSOR | {"inlet": "LPS", "outlet": "MPS"}
    case = site_case(
        levels=[LEVELS[0] | {"pressure": 4}, LEVELS[1]],
        compressors=[lift],
        let_down=True,
        power={"buy_price": 0.01},
    )
    heat = 2 * (enthalpy(3, "Q", 1) - enthalpy(1.5, "Q", 0))
    assert PlantPrices(load_case(case)).nearest_operation(np.zeros(5)).cost == pytest.approx(
        80 * heat / 0.9, rel=1e-4
    )


def offered_cost(offer, loads):
    def plane(t):
        return t.offset + np.dot(t.prices, loads.used) + np.dot(t.raised, loads.raised) + t.co2 * loads.co2

    return min(max(map(plane, plan)) for plan in offer.plans)


def test_carbon_alone_is_a_price_up_to_the_limit_and_steep_beyond():
    case = site_case({"price": 50, "limit": 100}, [{"name": "C", "t_supply": 20, "t_target": 80, "cp": 10}])
    oil = {"name": "oil", "kind": "hot", "t_supply": 200, "t_target": 190, "price": 1, "co2": 2}
    offer = PlantPrices(load_case(case | {"steam": None, "utilities": [oil]})).offer()
    assert offer.levels == ()
    assert offered_cost(offer, Loads((), (), 80)) == pytest.approx(4000)
    assert offered_cost(offer, Loads((), (), 101)) > 5050 + 1000


@pytest.mark.parametrize("name", ["waste_heat", "carbon_limit"])
@pytest.mark.component
def test_a_refined_offer_costs_what_trying_every_combination_does(name):
    case = load_case(CASES / "steam" / f"{name}.toml")
    prices, plant, random = PlantPrices(case), Plant.of(case), np.random.default_rng(1)
    dispatcher = Dispatcher(plant, plant.conditions(plant.pressures_at(0.5)), plant.flow_limit(4e4))
    setups = [frozenset()]
    for switch in plant.switches:
        setups += [built | {switch} for built in setups]
    for _ in range(4):
        raised = 3000 * random.random(3) * [level.generation for level in plant.levels]
        loads = Loads(tuple(3000 * random.random(3)), tuple(raised))
        vector = np.array([*loads.used, *loads.raised, 0])
        every = [dispatcher.run(Setup(built, heated), vector) for built in setups for heated in (False, True)]
        prices.refine(loads)
        cheapest = min(every, key=lambda operation: operation.cost)
        assert not cheapest.unmet
        assert offered_cost(prices.offer(), loads) == pytest.approx(cheapest.cost, rel=1e-3)


@pytest.mark.component
def test_a_plant_is_priced_without_coolprop_or_pyomo():
    program = (
        "import sys; from idaes_hen_steam import load_case;"
        "from idaes_hen_steam.site.prices import PlantPrices;"
        "PlantPrices(load_case(sys.argv[1])); assert not {'CoolProp', 'pyomo'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program, CASES / "steam" / "steam_only.toml"], check=True)
