"""The audit of a stored list of steam equipment."""

import copy

import pytest
from audit.tampering import WILD, changed, faults, numbers
from design.worked_designs import as_record
from design.worked_site import CASE, FEED, LIQUID, VAPOUR, passing, site_design
from hypothesis import given, settings
from hypothesis import strategies as st

from idaes_hen_steam.audit.whole import audit, audit_plant, scope
from idaes_hen_steam.case import override

DESIGN = site_design()
CUSTOM = DESIGN | {"custom_plant": True}
ROW = {row["name"]: f"steam.equipment.{n}" for n, row in enumerate(DESIGN["steam"]["equipment"])}
HP, LP = ("HP", VAPOUR["HP"]), ("LP", VAPOUR["LP"])


def more(row):
    return {"steam.equipment": lambda rows: [*rows, row | {"origin": "added"}]}


def test_sound_site_passes():
    assert audit(CASE, as_record(DESIGN)) == audit(CASE, as_record(CUSTOM)) == []


def test_scope_says_what_was_taken_as_stated():
    assert scope(as_record(DESIGN)) is None
    assert "pressures and power balance were checked" in scope(as_record(CUSTOM))
    assert "checked" not in scope(changed(CUSTOM, {"steam.equipment": []}))


@pytest.mark.parametrize("design", [DESIGN, CUSTOM], ids=["own", "custom"])
@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({ROW["T"] + ".ports.1.flow": 2.001}, "T: 2 kg/s enter it, but 2.001 kg/s leave"),
        ({ROW["T"] + ".work": lambda work: work * 1.01}, "T: its water gains"),
        ({ROW["T"] + ".power": 1000}, "T: its power is 1000 kW, but its water gives up only"),
        ({ROW["T"] + ".built": False}, "T: it is not built, and yet it runs"),
        ({ROW["K"] + ".ports.1.pressure": 19.9}, "K: it delivers at 19.9 bar, below the pressure of HP"),
        ({ROW["K"] + ".ports.0.pressure": 5}, "K: it draws at 5 bar, above the pressure of LP"),
        ({ROW["export"] + ".ports.0.enthalpy": 2900}, "export: it draws 2900.00 kJ/kg from the HP header"),
        ({ROW["valve"] + ".ports.1.level": "XP"}, "the XP header, which the plant does not have"),
        ({ROW["valve"] + ".ports.1.flow": -1}, "is negative"),
        ({ROW["valve"] + ".ports.1.enthalpy": 2810}, "LP header: its energy is out of balance"),
        ({"steam.equipment": lambda rows: rows[:-1]}, "LP condensate: 3 kg/s arrive"),
        ({"units.1.duty": 3010}, "HP: its heaters pass 3010 kW, but their steam 3000 kW"),
        ({"units.0.duty": 1990}, "LP: its generators pass 1990 kW"),
        ({"steam.levels.1.generation": 0}, "its generators give 2000.000 kW"),
        ({"steam.power": 0}, "steam.power is 0 kW"),
        ({"steam.power_balance.bought": 0}, "steam.power_balance.bought is 0 kW"),
        ({"co2": 100}, "co2 is 100.0 t/y"),
        (more(passing("pipe", "added", 1, LP, ("HP", LP[1]))), "from 4 to 20 bar without work"),
        (more(passing("fan", "added", 1, LP, ("HP", LP[1] + 100), work=100, power=-100)), "loses entropy"),
        (more(passing("well", "added", 1, ("feedwater", FEED), HP)), "well: its water gains"),
    ],
)
def test_no_plant_may_break_a_balance(design, changes, fault):
    assert fault in faults(CASE, changed(design, changes))


@pytest.mark.parametrize(
    ("key", "value", "fault"),
    [
        ("steam.boilers.gas.efficiency", 0.89, "gas: its fuel is"),
        ("steam.boilers.gas.fuel_price", 30.1, "costs.fuel"),
        ("steam.boilers.gas.fixed_cost", 6e4, "costs.boiler"),
        ("steam.boilers.gas.co2", 201, "gas: its co2 is"),
        ("steam.boilers.gas.level", "LP", "gas: the case does not let it deliver to the HP header"),
        ("steam.turbines.T.isentropic_efficiency", 0.69, "T: its outlet has"),
        ("steam.turbines.T.generator_efficiency", 0.94, "T: its power is"),
        ("steam.turbines.T.max_flow", 1.999, "T: its flow is 2 kg/s; the case allows 1.999"),
        ("steam.turbines", [], "T: the case has no such piece"),
        ("steam.compressors.K.isentropic_efficiency", 0.74, "K: its outlet has"),
        ("steam.compressors.K.motor_efficiency", 0.95, "K: its power is"),
        ("steam.compressors.K.power_cost", 50, "costs.compressor"),
        ("steam.let_down", False, "valve: the case has no such piece"),
        ("steam.levels.HP.max_export", 0.49, "export: its flow is 0.5 kg/s"),
        ("steam.levels.HP.export_price", 29, "costs.steam_revenue"),
        ("steam.levels.HP.demand", 0.01, "HP: its other users get 0 kg/s"),
        ("steam.levels.LP.condensate_return", 0.74, "users: 1 kg/s are lost, but the case gives 1.04"),
        ("steam.makeup_temperature", 19, "deaerator: its inlet has"),
        ("steam.makeup_price", 1.6, "costs.water"),
        ("steam.deaerator.pressure", 5, "deaerator: the case does not let it draw from the LP header"),
        ("steam.power.demand", 910, "costs.power_purchase"),
        ("steam.power.co2", 350, "co2 is"),
        ("carbon.price", 51, "costs.carbon"),
    ],
)
def test_the_cases_own_plant_is_held_to_the_case(key, value, fault):
    case = override(CASE, key, value)
    assert fault in "\n".join(audit_plant(case, as_record(DESIGN)))
    assert fault in faults(case, as_record(DESIGN))
    assert audit(case, as_record(CUSTOM)) == []


@pytest.mark.parametrize("design", [DESIGN, CUSTOM], ids=["own", "custom"])
def test_the_carbon_limit_and_generation_bind_any_plant(design):
    assert "the case allows" in faults(
        override(CASE, "carbon.limit", DESIGN["co2"] * 0.9995), as_record(design)
    )
    barred = override(CASE, "steam.levels.LP.generation", False)
    assert "does not let it be raised" in faults(barred, as_record(design))


def test_a_site_must_list_its_equipment():
    assert "no equipment is listed" in faults(CASE, changed(DESIGN, {"steam.equipment": []}))


def with_flows(changes):
    """More kg/s at ports, given by the piece's name and the port's number."""
    design = copy.deepcopy(DESIGN)
    rows = {row["name"]: row for row in design["steam"]["equipment"]}
    for (name, number), flow in changes.items():
        port = rows[name]["ports"][number]
        port["flow"] += flow
        rows[name]["flow"] += flow * (port["direction"] == "in")
    return design, rows


def test_the_deaerator_may_not_take_steam_only_to_vent_it():
    flash = 2724.9  # kJ/kg at 3 bar, from the steam tables
    design, rows = with_flows({("deaerator", 3): 1e-4})
    vent = {
        "name": "vent",
        "direction": "out",
        "node": "outside",
        "flow": 1e-4,
        "pressure": 3,
        "enthalpy": flash,
    }
    rows["deaerator"]["ports"].append(vent)
    rows["deaerator"]["heat"] = 1e-4 * (flash - 84)
    assert "while it vents" in faults(CASE, as_record(design))


def test_a_header_may_not_be_sprayed_only_to_be_drained():
    """That would balance, and would pass surplus steam's heat to the deaerator."""
    condensed = 0.1 * (LIQUID["LP"] - FEED) / (VAPOUR["LP"] - LIQUID["LP"])
    flows = {("LP spray", 0): 0.1, ("LP spray", 1): 0.1, ("deaerator", 2): -condensed, ("deaerator", 4): 0.1}
    flows |= dict.fromkeys([("LP drain", 0), ("LP drain", 1), ("deaerator", 1)], 0.1 + condensed)
    design, _ = with_flows(flows)
    assert audit(CASE, as_record(design | {"custom_plant": True})) == []
    assert "LP: its spray is" in faults(CASE, as_record(design))


def test_a_custom_plant_may_count_enthalpy_from_another_datum():
    keys = [key for key in numbers(DESIGN) if key.endswith(".enthalpy")]
    shift = dict.fromkeys(keys, lambda enthalpy: enthalpy - 15970)
    assert audit(CASE, changed(CUSTOM, shift)) == []
    assert audit(CASE, changed(DESIGN, shift)) != []


@settings(derandomize=True, deadline=None, max_examples=80)
@given(st.dictionaries(st.sampled_from(list(numbers(DESIGN))), WILD, max_size=4), st.booleans())
@pytest.mark.component
def test_wild_numbers_are_faults_and_never_a_crash(changes, custom):
    assert audit(CASE, changed(DESIGN, {"units.1.duty": 3100, "custom_plant": custom} | changes))
