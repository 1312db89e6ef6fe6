"""The audit on curves, fluids, free routes, rules and retrofits."""

import math

import numpy as np
import pytest
from audit.tampering import WILD, changed, faults, numbers
from design.routed_designs import curve_of, curved, split, unit, work_out_routes
from design.worked_designs import LAW, OIL, WATER, as_record, make_case, stored_case, stream
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from idaes_hen_steam.audit.whole import audit
from idaes_hen_steam.case import override, tolerances

FREE = {"superstructure": "free"}
FILMS = dict.fromkeys(("process", "heater", "cooler"), LAW | {"u": None})
CASE = make_case(
    [
        curved("H", (200, 0), (140, 600), (140, 1400), (80, 2000), h=[0.2, 3, 1], zone="east"),
        curved("Flue", (250, 0), (60, 950), (40, 1500), h=0.1, soft=True, approach=15, zone="east"),
        stream("C1", 40, 160, 10) | {"h": 1, "zone": "east"},
        stream("C2", 50, 110, 10) | {"h": 2, "zone": "west"},
    ],
    [OIL | {"h": 1, "co2": 2}, WATER | {"h": 2, "price": -5}],
    exchangers=FILMS | {"special": [{"hot": "Flue", "area_cost": 300, "max_area": 10}]},
    network=FREE | {"cross_zone_cost": 700},
    carbon={"price": 40},
)
UNITS = [
    unit("E1", "H", "C1", 500, hot_fraction=0.6),
    unit("E2", "H", "C1", 300, hot_fraction=0.6),
    unit("E3", "H", "C2", 600, hot_fraction=0.4),
    unit("E4", "Flue", "C1", 300),
    unit("HU", "Oil", "C1", 100),
    unit("CU", "H", "CW", 600),
]
ROUTES = {
    "H": [split(["E1", "E2"], ["E3"]), "CU"],
    "Flue": ["E4"],
    "C1": ["E2", "E1", "E4", "HU"],
    "C2": ["E3"],
}
DESIGN, _ = work_out_routes(CASE, UNITS, ROUTES)


def verdict(case, units, routes):
    return faults(case, as_record(work_out_routes(case, units, routes)[0]))


def test_sound_design_passes():
    assert DESIGN["costs"]["utilities"] == 100 * 200 - 600 * 5
    assert audit(CASE, as_record(DESIGN)) == []


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"routes": None}, "H: its route misses CU, E1, E2, E3"),
        ({"routes.C2": ["E3", "E3"]}, "C2: its route names E3 2 times"),
        ({"routes.C2": ["E3", "E9"]}, "names E9, which is not one of its units"),
        ({"routes.Oil": ["HU"]}, "no stream named 'Oil'"),
        ({"routes.C1": ["E1", "E2", "E4", "HU"]}, "E1: C1 runs from 40.000 to 90.000"),
        ({"routes.H": [split(["E1"], ["E2"], ["E3"]), "CU"]}, "branches in step 1 add up to 1.6"),
        ({"units.1.hot_fraction": 0.59}, "E2: its share of H is not that of its branch"),
        ({"units.2.hot_fraction": 0.29}, "E3: takes its branch of H past the target"),
        ({"units.3.hot_fraction": 0.19}, "E4: takes its branch of Flue past the target"),
        ({"units.5.duty": 599}, "H: its units exchange 1999.0"),
        ({"units.2.area": lambda area: area * 0.999}, "E3: its area"),
        ({"units.0.reuses": "E1"}, "the case has no existing unit named 'E1'"),
        ({"co2": None}, "co2 is 0.0 t/y, but works out at 200.0"),
        ({"costs.carbon": 7900}, "costs.carbon is 7,900 $/y, but works out at 8,000"),
        ({"before": DESIGN}, "before: the case has no existing network"),
        ({"unchecked": ["H"]}, "H: could not be checked"),
    ],
)
def test_tampering_is_found(changes, fault):
    assert fault in faults(CASE, changed(DESIGN, changes))


def test_the_solver_may_ask_only_for_what_can_be_checked():
    assert audit(CASE, changed(DESIGN, {"unchecked": ["H"]}), checked_only=True) == []


@pytest.mark.parametrize(
    ("key", "value", "fault"),
    [
        ("network.max_units", 5, "there are 6 units; the case allows 5"),
        ("network.max_branches", 1, "H: it has 2 branches in step 1"),
        ("streams.H.max_branches", 1, "H: it has 2 branches in step 1"),
        ("network.min_duty", 100.01, "HU: its duty is 100 kW"),
        ("network.required_matches", [["Flue", "C2"]], "requires a match of Flue with C2"),
        ("network.cross_zone_cost", None, "E3: H and C2 are in different zones"),
        ("network.cross_zone_cost", 800, "costs.exchangers"),
        ("exchangers.special", [{"hot": "Flue", "area_cost": 300}], "costs.exchangers"),
        ("streams.Flue.soft", False, "Flue: its units exchange 300.0"),
        ("streams.Flue.approach", 65.01, "E4: its approach is 70.000 K; the case asks for 70.01 K"),
        ("utilities.CW.approach", 65.01, "CU: its approach is 70.000 K"),
        ("carbon.limit", 199.9, "it emits 200.0 t/y of CO2"),
    ],
)
def test_rules_of_the_case_are_held(key, value, fault):
    assert fault in faults(override(CASE, key, value), as_record(DESIGN))


def test_a_unit_at_the_end_is_the_last_step():
    case = override(CASE, "network.heater_placement", "ends")
    assert verdict(case, UNITS, ROUTES) == ""
    assert "only as the last step" in verdict(case, UNITS, ROUTES | {"C1": ["E2", "E1", "HU", "E4"]})


def test_stored_routes_must_agree_with_the_stages():
    case = make_case([stream("H", 200, 100, 10), stream("C", 50, 100, 10)])
    units = [unit("E", "H", "C", 500, position=1), unit("CU", "H", "CW", 500, position=2)]
    assert verdict(case, units, {"H": ["E", "CU"], "C": ["E"]}) == ""
    assert "not the one that the positions" in verdict(case, units, {"H": ["CU", "E"], "C": ["E"]})


def condenser(**network):
    """The differences are 50 K at the hot end, 10 K at the dew point and 90 K at the cold end."""
    streams = [curved("H", (180, 0), (120, 200), (120, 1000)), stream("C", 30, 130, 10)]
    return make_case(streams, network=FREE | network), [unit("E", "H", "C", 1000)], {"H": ["E"], "C": ["E"]}


def test_approach_is_held_inside_an_exchanger():
    case, units, routes = condenser()
    assert verdict(case, units, routes) == ""
    assert "its approach is 10.000 K" in verdict(override(case, "min_approach", 10.01), units, routes)


@pytest.mark.parametrize(
    ("form", "area"),
    [
        ("exact", 2 * (200 * math.log(5) / 40 + 800 * math.log(9) / 80)),
        ("chen", 2 * (200 / math.cbrt(50 * 10 * 30) + 800 / math.cbrt(10 * 90 * 50))),
    ],
)
def test_area_is_summed_piece_by_piece(form, area):
    case, units, routes = condenser(lmtd=form)
    cost = 1000 + 100 * area**0.8
    changes = {"units.0.area": area, "costs.exchangers": cost, "total_annual_cost": cost}
    design = work_out_routes(case, units, routes)[0]
    assert audit(case, changed(design, changes)) == []
    assert "its area" in faults(case, changed(design, changes | {"units.0.area": area * 1.002}))


@pytest.mark.parametrize(("overfull", "shells"), [(4e-4, 2), (6e-4, 3)])
def test_a_last_shell_may_be_a_little_overfull(overfull, shells):
    case, units, routes = condenser()
    design = work_out_routes(case, units, routes)[0]
    area = design["units"][0]["area"]
    cost = shells * (1000 + 100 * (area / shells) ** 0.8)
    case = override(case, "exchangers.process.max_area", area / (2 + overfull))
    assert audit(case, changed(design, {"costs.exchangers": cost, "total_annual_cost": cost})) == []


def gas_cooler():
    gas = {"name": "CO2", "fluid": "CO2", "pressure": 92, "flow": 1, "t_supply": 112, "t_target": 24}
    duty = make_case([gas]).streams[0].duty
    case = make_case([gas, stream("C", 12, 65, duty / 53)], network=FREE, min_approach=1)
    return case, *work_out_routes(case, [unit("E", "CO2", "C", duty)], {"CO2": ["E"], "C": ["E"]})


def test_a_fluid_is_held_to_coolprop_and_not_to_the_cases_curve():
    case, design, spare = gas_cooler()
    assert 0 < spare < 8  # well under the 12 K at the closer end
    assert audit(override(case, "min_approach", 1 + spare), as_record(design)) == []
    tight = override(case, "min_approach", 1.1 + spare)
    points = tight.streams[0].points
    straight = tight.streams[0].model_copy(update={"curve": (points[0], points[-1])})
    misled = tight.model_copy(update={"streams": (straight, tight.streams[1])})
    assert "E: its approach is" in faults(misled, as_record(design))


@pytest.mark.parametrize("name", ["gas_cooler", "ammonia_dairy"])
def test_the_cases_curves_lie_within_the_tolerance_of_coolprop(name):
    for fluid in (row for row in stored_case(f"curves/{name}").streams if row.fluid):
        heats, true = (column[:-1] for column in curve_of(fluid))
        thinned = np.interp(heats, *np.array(fluid.points).T[::-1])
        assert thinned == approx(true, abs=tolerances.FLUID_TEMPERATURE)


# Each unit has 20 K at both ends, so its area is a tenth of its duty.
PLANT = make_case(
    [stream("H", 150, 50, 10), stream("C", 30, 130, 10)],
    existing={
        "units": [
            {"name": "A", "hot": "H", "cold": "C", "area": 60},
            {"name": "B", "hot": "H", "cold": "C", "area": 40},
            {"name": "Spare", "hot": "Oil", "cold": "C", "area": 50},
        ],
        "routes": {"H": ["A", "B"], "C": ["B", "A", "Spare"]},
        "repipe_cost": 300,
        "move_cost": 200,
        "added_area": {"fixed_cost": 500, "area_cost": 10, "area_exponent": 1},
    },
)


def retrofit(cost, first, second, duty=600):
    units = [unit("E1", "H", "C", duty, **first), unit("E2", "H", "C", 1000 - duty, **second)]
    design = work_out_routes(PLANT, units, {"H": ["E1", "E2"], "C": ["E2", "E1"]})[0]
    return design | {"costs": {"exchangers": cost}, "total_annual_cost": cost}


A, B, SPARE = ({"reuses": name} for name in ("A", "B", "Spare"))


@pytest.mark.parametrize(
    ("design", "changes"),
    [
        (retrofit(0, A, B), 0),
        (retrofit(0, A, B, duty=600.2), 0),
        (retrofit(500 + 10 * 5, A, B, duty=650), 1),
        (retrofit(200, B | {"moved": True}, A, duty=400), 1),
        (retrofit(300, A, SPARE), 1),
        (retrofit(300 + 1000 + 100 * 60**0.8, {}, SPARE), 2),
    ],
)
def test_a_retrofit_pays_for_its_changes_and_counts_them(design, changes):
    assert audit(override(PLANT, "existing.max_changes", changes), as_record(design)) == []
    assert "costs.exchangers" in faults(PLANT, changed(design, {"costs.exchangers": lambda cost: cost + 5}))
    if changes:
        fewer = override(PLANT, "existing.max_changes", changes - 1)
        assert f"it makes {changes} changes" in faults(fewer, as_record(design))


@pytest.mark.parametrize(
    ("key", "design", "fault"),
    [
        ("max_changes", retrofit(0, B, A, duty=400), "H: the existing A and B have changed order"),
        ("max_changes", retrofit(0, A, A), "2 units claim to be the existing A"),
        ("move_cost", retrofit(0, A | {"moved": True}, B), "E1: it is moved, and the case has no"),
        ("repipe_cost", retrofit(0, A, SPARE), "E2: it is repiped, and the case has no"),
    ],
)
def test_changes_that_a_retrofit_may_not_make(key, design, fault):
    assert fault in faults(override(PLANT, f"existing.{key}", None), as_record(design))


def test_the_network_before_is_audited_as_it_stands():
    case, design = override(PLANT, "network.min_duty", 450), retrofit(600, A, B, duty=500)
    assert audit(case, as_record(design | {"before": retrofit(0, A, B)})) == []
    assert "before: it makes 1 changes" in faults(case, as_record(design | {"before": design}))


NAMES = st.sampled_from([row["name"] for row in UNITS] + ["E9"])
STEPS = NAMES | st.lists(st.lists(NAMES, min_size=1, max_size=2), min_size=1, max_size=3).map(
    lambda b: split(*b)
)


@settings(derandomize=True, deadline=None, max_examples=80)
@given(
    st.dictionaries(st.sampled_from(list(numbers(DESIGN))), WILD, max_size=4),
    st.dictionaries(
        st.sampled_from([f"routes.{name}" for name in ROUTES]), st.lists(STEPS, max_size=4), max_size=1
    ),
)
def test_wild_numbers_and_routes_are_faults_and_never_a_crash(figures, routes):
    assert audit(CASE, changed(DESIGN, {"units.4.duty": 101} | figures | routes))
