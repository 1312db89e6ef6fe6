import pytest
from audit.tampering import WILD, changed, faults, numbers
from design.worked_designs import as_record, make_case, steam_example, stored_case, stream, work_out
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from idaes_hen_steam.audit.network.sizing import mean_difference
from idaes_hen_steam.audit.whole import audit, audit_plant
from idaes_hen_steam.case import override

CASE, DESIGN = steam_example()


def tampered(changes, design=DESIGN):
    return changed(design, changes)


def one_exchanger():
    """2000 kW over 20 K at U = 0.5 is 200 m²."""
    cost = 10000 + 1550 * 200**0.7
    unit = {"name": "E", "hot": "H1", "cold": "C1", "position": 1, "duty": 2000, "area": 200}
    unit |= {
        "hot_in": 150,
        "hot_out": 100,
        "cold_in": 80,
        "cold_out": 130,
        "hot_fraction": 1,
        "cold_fraction": 1,
    }
    return {"stages": 1, "total_annual_cost": cost, "costs": {"exchangers": cost}, "units": [unit]}


def test_sound_designs_pass():
    assert audit(stored_case("edge/equal_cp"), as_record(one_exchanger())) == []
    assert audit(CASE, as_record(DESIGN)) == []


def test_mean_differences():
    assert mean_difference(40, 10, "exact") == approx(21.6404, abs=1e-4)
    assert mean_difference(40, 10, "chen") == approx(21.5443, abs=1e-4)
    assert mean_difference(20, 20 + 1e-13, "exact") == approx(20, abs=1e-12)


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"stages": -1}, "stages is -1"),
        ({"units.1.name": "E1"}, "E1: 2 units have this name"),
        ({"units.0.hot": "Nobody"}, "no stream, utility or steam level named 'Nobody'"),
        ({"units.0.cold": "H2"}, "H2 is on its cold side"),
        ({"units.3.cold": "CW"}, "E4: joins two utilities"),
        ({"units.0.duty": 0}, "E1: duty is 0 kW"),
        ({"units.2.cold_fraction": 0}, "E3: cold_fraction is 0;"),
        ({"units.2.hot_fraction": 1.001}, "E3: hot_fraction is 1.001;"),
        ({"units.3.hot_fraction": 0.5}, "for a utility it is 1"),
        ({"units.2.cold_fraction": 0.500001}, "C3: its branches at position 1 add up to 1.000001"),
        ({"units.0.hot_fraction": 0.5}, "50.00% of Condenser cannot carry 84.00%"),
        ({"units.5.duty": 2300.03}, "H2: its units exchange 3500.03"),
        ({"units.2.hot_out": 162.006}, "E3: H2 runs from 210.000 to 162.000"),
        ({"units.3.cold_in": 129.994}, "E4: C3 runs from 130.000"),
        ({"units.5.cold_out": 30}, "E6: CW runs from 25.000 to 35.000"),
        ({"units.4.hot_in": lambda t: t + 0.04}, "E5: MPS runs from 198.2"),
        ({"units.0.area": lambda area: area * 1.001}, "E1: its area"),
        ({"units.5.position": 3}, "position 3 lies outside 0 to 2"),
        ({"units.0.position": 2}, "must stand in a stage"),
        ({"units.4.cold": "C3"}, "E5: takes the same place as E4"),
        ({"units.2.hot": "Condenser"}, "E3: takes the same place as E2"),
        ({"units.4.hot": "LPS"}, "E5: its approach is -6.1"),
        ({"steam": None}, "MPS: steam.levels should list it once, not 0 times"),
        ({"steam.levels": lambda levels: levels * 2}, "not 2 times"),
        ({"steam.levels.1.name": "XPS"}, "XPS: the case has no such steam level"),
        ({"steam.levels.1.pressure": 6.0001}, "the case allows 6 bar"),
        ({"steam.levels.0.pressure": 500}, "steam does not condense at 500 bar"),
        ({"steam.levels.0.temperature": 198.35}, "MPS: condenses at 198.2"),
        ({"steam.levels.0.duty": 3401}, "its heaters take 3400.000"),
        ({"steam.levels.0.flow": 1}, "MPS: flow is 1,"),
        ({"steam.levels.0.extraction_flow": 1}, "MPS: extraction_flow is 1,"),
        ({"steam.levels.0.spray_flow": 1}, "MPS: spray_flow is 1,"),
        ({"steam.boiler_flow": lambda flow: flow * 1.0015}, "steam.boiler_flow"),
        ({"steam.power": lambda power: power * 1.0006}, "steam.power"),
        ({"steam.exhaust_flow": 0.01}, "steam.exhaust_flow"),
        ({"steam.fuel_flow": lambda flow: flow * 1.01}, "steam.fuel_flow"),
        ({"steam.deaerator_steam_flow": 0.01}, "steam.deaerator_steam_flow"),
        ({"steam.condenser_duty": 10}, "steam.condenser_duty"),
        *(({f"costs.{item}": lambda cost: cost + 1000}, f"costs.{item} is") for item in DESIGN["costs"]),
        ({"costs.condenser": -1}, "costs.condenser is negative"),
        ({"costs.added_units": -1000}, "costs.added_units is -1,000"),
        ({"total_annual_cost": lambda cost: cost - 300}, "total_annual_cost is not the sum"),
        (
            {"total_annual_cost": lambda cost: cost - 300, "costs.fuel": lambda cost: cost - 300},
            "but works out at",
        ),
        ({"lower_bound": DESIGN["total_annual_cost"] + 300}, "above the cost of this very design"),
        ({"status": "optimal"}, "lower_bound does not prove it"),
        ({"status": "optimal", "lower_bound": 700000}, "lower_bound does not prove it"),
    ],
)
def test_tampering_is_found(changes, fault):
    assert fault in faults(CASE, tampered(changes))


@pytest.mark.parametrize(
    ("key", "value", "changes", "fault"),
    [
        ("network.stages", 1, {"stages": 2}, "the case allows up to 1"),
        ("network.heater_placement", "ends", {"units.4.position": 1}, "heaters only at position 0"),
        ("network.cooler_placement", "ends", {"stages": 2}, "coolers only at position 4"),
        ("network.forbidden_matches", [["H2", "C3"]], {}, "forbids a match of H2 with C3"),
        ("network.forbidden_matches", [["MPS", "C3"]], {}, "forbids a match of MPS with C3"),
        ("min_approach", 25.01, {}, "E1: its approach is 25.000 K"),
        ("steam", None, {}, "the case has no steam plant"),
    ],
)
def test_rules_of_the_case_are_held(key, value, changes, fault):
    assert fault in faults(override(CASE, key, value), tampered(changes))


def test_chen_and_exact_areas_are_told_apart():
    case = make_case([stream("H", 300, 20, 10)])
    record = as_record(work_out(case, [("H", "CW", 2, 2800)]))
    assert audit(case, record) == []
    assert "its area" in faults(override(case, "network.lmtd", "chen"), record)


def test_free_pressure_may_lie_anywhere_in_its_range():
    case = override(stored_case("edge/only_cold"), "steam.levels.MPS.pressure", {"min": 13, "max": 20})
    designs = [work_out(case, [("MPS", "C1", 0, 16000)], pressures={"MPS": bar}) for bar in (14, 21)]
    assert [faults(case, as_record(design)) for design in designs] == [
        "",
        "MPS: its pressure is 21 bar; the case allows 13 to 20 bar",
    ]


def test_plant_that_cannot_be_balanced_is_a_fault():
    case = override(stored_case("edge/cold_condensate"), "steam.levels.MPS.pressure", {"min": 4, "max": 10})
    design = work_out(case, [("LPS", "C1", 0, 11250), ("H1", "CW", 2, 2100)])
    assert "no level reaches its pressure" in faults(case, tampered({"steam.levels.0.pressure": 5}, design))


def test_idle_plant_need_not_be_listed():
    case = stored_case("edge/only_hot")
    assert audit(case, as_record(work_out(case, [("H1", "CW", 2, 1800)]) | {"steam": None})) == []


def test_custom_plant_is_taken_as_stated_but_its_network_and_sums_are_not():
    added = [{"name": "electric boiler", "built": True, "annual_cost": 5000}]
    changes = {"steam.power": 0, "added_units": added, "costs.added_units": 5000}
    changes["total_annual_cost"] = lambda cost: cost + 5000
    subjects = [fault.split()[0] for fault in audit_plant(CASE, tampered(changes))]
    assert subjects == ["steam.power", "costs.added_units", "total_annual_cost"]
    changes["custom_plant"] = True
    assert audit(CASE, tampered(changes)) == []
    assert "its area" in faults(CASE, tampered(changes | {"units.0.area": 1}))
    assert "MPS runs from" in faults(CASE, tampered(changes | {"steam.levels.0.pressure": 16}))
    assert "not the sum over the added units" in faults(CASE, tampered(changes | {"added_units": []}))


def test_level_that_a_user_added_needs_a_film_coefficient():
    case = make_case(
        [stream("C", 20, 100, 10) | {"h": 1}],
        [],
        exchangers=dict.fromkeys(
            ("process", "heater", "cooler"), {"fixed_cost": 0, "area_cost": 0, "area_exponent": 1}
        ),
    )
    unit = {"hot": "XPS", "cold": "C", "position": 0, "duty": 800, "hot_in": 179.88, "hot_out": 179.88}
    unit |= {"cold_in": 20, "cold_out": 100, "area": 13.88}
    steam = DESIGN["steam"] | {"levels": [{"name": "XPS", "pressure": 10, "duty": 800, "h": 1}]}
    design = {"stages": 0, "total_annual_cost": 0, "costs": {}, "steam": steam, "custom_plant": True}
    design["units"] = [one_exchanger()["units"][0] | unit]
    assert audit(case, as_record(design)) == []
    assert "no film coefficient" in faults(case, tampered({"steam.levels.0.h": None}, design))


@settings(derandomize=True, deadline=None, max_examples=120)
@given(
    st.dictionaries(
        st.sampled_from(list(numbers(DESIGN))),
        WILD,
        max_size=6,
    ),
    st.booleans(),
)
@pytest.mark.component
def test_wild_numbers_are_faults_and_never_a_crash(changes, custom):
    changes |= {"units.2.duty": changes.get("units.2.duty", 1300), "custom_plant": custom}
    assert audit(CASE, tampered(changes))
