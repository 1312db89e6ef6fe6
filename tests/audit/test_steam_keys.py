"""The audit of a steam system as plants have it, with its marginal costs, emissions and labels."""

import pytest
from audit.superheated_site import CASE, RECOVERED, design, marginal_cost
from audit.tampering import WILD, changed, faults, numbers
from design.worked_designs import as_record
from hypothesis import given, settings
from hypothesis import strategies as st

from idaes_hen_steam.audit.whole import audit, with_confirmed_prices
from idaes_hen_steam.case import override

DESIGN = design()
DESIGN["steam"]["levels"][0]["marginal_cost"] = marginal_cost(high=3.01)
DESIGN["steam"]["levels"][1]["marginal_cost"] = marginal_cost(low=2.01)
ROW = {row["name"]: f"steam.equipment.{n}" for n, row in enumerate(DESIGN["steam"]["equipment"])}


def test_the_sound_site_passes():
    assert audit(CASE, as_record(DESIGN)) == audit(CASE, as_record(DESIGN | {"custom_plant": True})) == []


@pytest.mark.parametrize(
    ("key", "value", "fault"),
    [
        ("levels.HP.temperature", 301, "its steam_temperature is 300.000; the case holds it at 301"),
        ("levels.LP.temperature", 150, "from the LP header, which holds"),
        ("levels.LP.return_temperature", 79, "return: its outlet has"),
        ("levels.LP.return_temperature", None, "return: the case has no such piece"),
        ("levels.HP.flash_to", None, "flash: the case has no such piece"),
        ("boilers.gas.blowdown", 0.051, "kg/s are lost, but the case gives"),
        ("boilers.gas.blowdown", 0, "gas: the case does not let it deliver to the outside"),
        ("boilers.gas.min_flow", 4, "the case asks for 4 kg/s or nothing"),
        ("boilers.gas.flow_cost", 2.1, "gas: its capital_cost is"),
        ("gas_turbines.GT.pinch", 16, "its pinch and its stack allow"),
        ("gas_turbines.GT.stack_temperature", 190, "its pinch and its stack allow"),
        ("gas_turbines.GT.max_power", 1999, "GT: its power is 2000 kW; the case allows 1999 kW"),
        ("gas_turbines.GT.efficiency", 0.29, "GT: its fuel is"),
        ("gas_turbines.GT.power_cost", 110, "costs.turbine"),
    ],
)
def test_each_key_is_held(key, value, fault):
    assert fault in faults(override(CASE, f"steam.{key}", value), as_record(DESIGN))


def test_condensate_must_cool_unless_it_is_flashed():
    assert audit(override(CASE, "steam.levels.HP.return_temperature", 90), as_record(DESIGN)) == []
    plain = changed(DESIGN, {ROW["return"] + ".kind": "drain"})
    assert "return without cooling" in faults(CASE, plain)


def test_a_gas_turbine_may_bypass_its_boiler():
    for share in (0.5, 0):
        assert audit(CASE, as_record(design(recovered=share * RECOVERED))) == []


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"steam.levels.0.marginal_cost": lambda cost: 1.01 * cost}, "HP: its marginal_cost"),
        ({"steam.levels.0.marginal_cost": lambda cost: 0.99 * cost}, "but works out higher"),
        ({"steam.levels.1.marginal_cost": lambda cost: 1.01 * cost}, "but works out lower"),
        ({"steam.levels.1.marginal_cost": 0}, "LP: its marginal_cost is 0 $/t"),
        ({"steam.emissions": []}, "steam.emissions gives 0.0 t/y for gas"),
        ({"steam.emissions.0.source": "GT", "steam.emissions.1.source": "gas"}, "t/y for GT, which emits"),
        ({"steam.emissions.2.co2": 2300}, "2,300.0 t/y for power bought, which emits 2,400.0"),
        ({ROW["valve"] + ".destination": "HP"}, "valve: its destination is 'HP', but its ports lead to LP"),
        ({ROW["gas"] + ".source": "LP"}, "gas: its source is 'LP'"),
        ({ROW["valve"] + ".ports.1.pressure": 5}, "valve: its outlet is at 5 bar, not at the case's 4 bar"),
        ({"steam.levels.1.h": 3}, "LP: its h is 3"),
        ({"steam.levels.1.spray_flow": 1}, "LP: spray_flow is 1,"),
        ({"steam.deaerator_steam_flow": 1}, "steam.deaerator_steam_flow is 1,"),
        ({"investment": lambda money: money + 1000}, "investment is"),
        ({"currency": "EUR"}, "its currency is EUR"),
    ],
)
def test_tampering_is_found(changes, fault):
    assert fault in faults(CASE, changed(DESIGN, changes))


def test_a_doubtful_marginal_cost_costs_the_solver_no_design_and_is_left_out():
    doubtful = changed(DESIGN, {"steam.levels.1.marginal_cost": 99})
    assert audit(CASE, doubtful, checked_only=True) == []
    kept = [level.marginal_cost for level in with_confirmed_prices(CASE, doubtful).steam.levels]
    assert kept == [marginal_cost(high=3.01), None]


def test_the_investment_has_a_limit():
    for limit, count in ((DESIGN["investment"], 0), (0.999 * DESIGN["investment"], 1)):
        found = audit(override(CASE, "economics.max_investment", limit), as_record(DESIGN))
        assert ["it invests" in fault for fault in found] == [True] * count


@settings(derandomize=True, deadline=None, max_examples=80)
@given(st.dictionaries(st.sampled_from(list(numbers(DESIGN))), WILD, max_size=3))
def test_wild_numbers_are_never_a_crash(changes):
    assert audit(CASE, changed(DESIGN, changes | {"co2": 1}))
