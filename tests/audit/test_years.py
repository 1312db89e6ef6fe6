"""The audit of periods, heat pumps and loops."""

import pytest
from audit.tampering import WILD, changed, faults, numbers
from design.worked_designs import as_record
from design.worked_years import COLUMN, PUMP, SEASONS, SEASONS_DESIGN, SHIFTS, SHIFTS_DESIGN, column_design
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from idaes_hen_steam.audit.site.pumps import fluid_cycle
from idaes_hen_steam.audit.whole import audit
from idaes_hen_steam.case import override

YEARS = {
    "seasons": (SEASONS, SEASONS_DESIGN),
    "column": (COLUMN, column_design()),
    "shifts": (SHIFTS, SHIFTS_DESIGN),
}
PUMP_ROW, LOOP_ROW = "periods.0.heat_pumps.0", "periods.0.loops.0"


@pytest.mark.parametrize("name", YEARS)
def test_sound_years_pass(name):
    case, design = YEARS[name]
    assert audit(case, as_record(design)) == []


def test_running_costs_count_by_their_shares():
    assert SEASONS_DESIGN["costs"]["utilities"] == 0.4 * 500 * 300


@pytest.mark.parametrize(
    ("name", "changes", "fault"),
    [
        ("seasons", {"periods": lambda rows: rows[:2]}, "periods should list 'trip' once, not 0 times"),
        ("seasons", {"periods.2.name": "fire"}, "the case has no period named 'fire'"),
        ("seasons", {"periods.0.share": 0.5}, "full: its share is 0.5"),
        ("seasons", {"periods.0.units.0.name": "X"}, "full: X runs, but is not built"),
        ("seasons", {"periods.0.units": lambda rows: rows * 2}, "full: E is listed 2 times"),
        ("seasons", {"periods.2.units": []}, "trip: C: its units exchange 0.0000 kW"),
        ("seasons", {"periods.2.units.0.name": "E"}, "trip: E: the case has no stream"),
        ("seasons", {"periods.1.units.0.area": 30}, "half: E: its area is 30"),
        ("seasons", {"periods.1.units.1.cold_in": 81}, "half: HU: C runs from 80.000"),
        ("seasons", {"units.1.area": lambda area: 0.6 * area}, "HU: it is built with"),
        ("seasons", {"units.0.duty": 500}, "E: its figures are not those of the period"),
        ("seasons", {"periods.1.costs.utilities": 1e5}, "half: costs.utilities is 100,000"),
        ("seasons", {"costs.utilities": 4e4}, "costs.utilities is 40,000 $/y, but works out at 60,000"),
        ("seasons", {"period": "full"}, "it is only the period 'full' of a design"),
        ("column", {f"{PUMP_ROW}.power": lambda power: 0.99 * power}, "on: HP: its power is"),
        ("column", {f"{PUMP_ROW}.cop": 4}, "its cop is 4, but works out at 3.7315"),
        ("column", {f"{PUMP_ROW}.sink_heat": 100}, "but its heaters and sink take 1300 kW"),
        ("column", {f"{PUMP_ROW}.source_heat": 5}, "the case gives it no source"),
        ("column", {f"{PUMP_ROW}.condensing": 111}, "its condensing is 111; the case allows 80 to 110"),
        ("column", {f"{PUMP_ROW}.evaporating": 51}, "EV: its approach is 9.000 K"),
        ("column", {f"{PUMP_ROW}.built": False}, "it is not built, and yet it runs"),
        ("column", {f"{PUMP_ROW}.hours": 8000}, "its hours are 8000, but work out at 6000"),
        ("column", {f"{PUMP_ROW}.condensing_pressure": 9}, "only a fluid's cycle has one"),
        ("column", {"periods.0.heat_pumps": []}, "EV: HP is on its cold side, but does not run"),
        ("column", {"periods.0.power_balance.bought": 0}, "on: power_balance.bought is 0 kW"),
        ("column", {"periods.0.co2": 0}, "on: co2 is 0.0 t/y"),
        ("column", {"heat_pumps.0.heat": 1}, "heat_pumps[0].heat is 1, but its periods give"),
        ("shifts", {f"{LOOP_ROW}.t_hot": 101}, "day: Loop: its t_hot is 101, but works out at 100"),
        ("shifts", {f"{LOOP_ROW}.level": 7000}, "day: Loop: its level is 7000"),
        ("shifts", {f"{LOOP_ROW}.flow": 5.8}, "its flow is 5.8"),
        ("shifts", {"units.0.moved": True}, "A: it is moved, but is no existing unit"),
        ("shifts", {f"{LOOP_ROW}.volume": 100}, "its volume is 100"),
        ("shifts", {"loops.0.storage": 7000}, "loops[0].storage is 7000"),
        ("shifts", {"loops": []}, "its loops are not those that are built"),
        ("shifts", {"periods.1.units.0.duty": 1190}, "Loop: over a cycle its tank gains 60 kWh"),
    ],
)
def test_tampering_is_found(name, changes, fault):
    case, design = YEARS[name]
    assert fault in faults(case, changed(design, changes))


@pytest.mark.parametrize(
    ("name", "key", "value", "fault"),
    [
        ("seasons", "network.min_duty", 1000, ""),
        ("seasons", "periods.half.utilities.Oil.price", 310, "half: costs.utilities"),
        ("column", "heat_pumps.HP.max_lift", 49, "its lift is 50; the case allows 5 to 49"),
        ("column", "heat_pumps.HP.max_heat", 1300, "the case allows 1300 kW"),
        ("column", "heat_pumps.HP.power_cost", 25, "costs.heat_pump"),
        ("column", "heat_pumps.HP.sink", None, "the case gives it no sink"),
        ("column", "periods.on.utilities.CW.t_target", 91, "its approach to its sink CW is 9.000 K"),
        ("column", "carbon.limit", 550, ""),
        ("column", "carbon.limit", 540, "it emits 549.1 t/y"),
        ("shifts", "loops.Loop.t_hot.max", 99, "its t_hot is 100; the case allows 80 to 99"),
        ("shifts", "loops.Loop.storage_cost", None, "day: Loop: it takes 400 kW, but gives 0 kW"),
        ("shifts", "cycle_hours", 48, "costs.loop is 9,600 $/y, but works out at 16,800"),
    ],
)
def test_the_cases_keys_are_held(name, key, value, fault):
    case, design = YEARS[name]
    found = faults(override(case, key, value), as_record(design))
    assert fault in found and bool(found) == bool(fault)


def test_a_pump_keeps_to_its_zone():
    case = override(override(COLUMN, "streams.Top.zone", "A"), "heat_pumps.HP.zone", "A")
    assert faults(case, as_record(column_design())).startswith("CO: HP meets only the streams of zone A")


def test_the_ideal_cycle_of_r134a():
    """From the tables, between 0 and 40 °C: 398.6 kJ/kg, compressed to 424.5 and condensed to 256.4."""
    cycle = fluid_cycle("R134a", 1.0, 273.15, 313.15)
    assert cycle[:3] == approx(((424.5 - 256.4) / (424.5 - 398.6), 2.928, 10.17), rel=5e-3)


def test_a_fluids_cycle_is_worked_out_on_coolprop():
    pump = PUMP | {"carnot_efficiency": None, "fluid": "Ammonia", "isentropic_efficiency": 0.7}
    case, cop = override(COLUMN, "heat_pumps", [pump]), fluid_cycle("Ammonia", 0.7, 323.15, 373.15).cop
    assert audit(case, as_record(column_design(cop))) == []
    assert "its power is" in faults(case, as_record(column_design(1.002 * cop)))


def test_a_changed_pump_may_not_beat_carnot():
    for cop, fault in ((5.9, ""), (7.6, "better than Carnot")):
        design = column_design(cop) | {"custom_plant": True}
        found = faults(COLUMN, as_record(design))
        assert fault in found and bool(found) == bool(fault)


@settings(derandomize=True, deadline=None, max_examples=120)
@given(st.sampled_from(list(YEARS)), st.data())
def test_wild_numbers_are_never_a_crash(name, data):
    case, design = YEARS[name]
    changes = data.draw(st.dictionaries(st.sampled_from(list(numbers(design))), WILD, max_size=4))
    assert audit(case, changed(design, changes | {"total_annual_cost": 1}))
