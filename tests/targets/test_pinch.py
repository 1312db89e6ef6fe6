import math
import subprocess
import sys

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from design.random_designs import generators, random_curved_case, random_streams
from design.routed_designs import curved, unit, work_out_routes
from design.worked_designs import (
    CASES,
    LAW,
    OIL,
    WATER,
    as_record,
    make_case,
    phase_change,
    stored_case,
    stream,
    work_out,
)
from hypothesis import given, settings
from pytest import approx
from scipy.optimize import linprog

from idaes_hen_steam.core.saturation import SATURATION_ERROR, saturation_temperature
from idaes_hen_steam.targets.pinch import (
    Pinch,
    composite_curves,
    grand_composite,
    heat_across_pinch,
    pinch_targets,
    utility_loads,
)
from idaes_hen_steam.targets.scan import scan_targets

# By the problem table, the shifted intervals from 165 down to 25 hold 60, 2.5, -82.5, 75 and -15 kW.
FOUR = [
    stream("C1", 20, 135, 2),
    stream("H2", 170, 60, 3),
    stream("C3", 80, 140, 4),
    stream("H4", 150, 30, 1.5),
]


def targets_of(streams, approach=10):
    return pinch_targets(make_case(streams).streams, approach)


def loads_of(case):
    return {row.name: row.load for row in utility_loads(case).loads}


def test_four_stream_problem():
    found = targets_of(FOUR)
    assert (found.hot_utility, found.cold_utility, found.heat_recovery) == approx((20, 60, 450))
    assert found.pinches == (Pinch(90, 80),)
    assert (found.threshold, found.fewest_units, found.fewest_units_at_pinch) == (False, 5, 7)


def test_threshold_problem():
    found = targets_of(FOUR, 5)
    assert (found.threshold, found.hot_utility, found.cold_utility) == (True, 0, approx(40))
    assert found.fewest_units == found.fewest_units_at_pinch == 4


def test_no_streams():
    case = make_case([])
    assert pinch_targets(case.streams, 10).hot_utility == 0
    assert loads_of(case) == {"Oil": 0, "CW": 0}
    assert grand_composite(case.streams, 10) == composite_curves(case.streams, 10)[0] == ((), ())


@pytest.mark.parametrize(("boiling", "utilities"), [(90.2, (0, 200)), (90.21, (300, 500))])
def test_condenser_serves_a_reboiler_down_to_exactly_the_approach(boiling, utilities):
    found = targets_of([phase_change("H", "hot", 100.3, 500), phase_change("C", "cold", boiling, 300)], 10.1)
    assert (found.hot_utility, found.cold_utility) == approx(utilities)


def test_reboiler_makes_the_pinch():
    # Above 175 °C, H2 holds 875 of the 3000 kW that boil at 165 °C.
    found = pinch_targets(stored_case("edge/phase_change").streams, 10)
    assert (found.hot_utility, found.pinches) == (approx(2125), (Pinch(175, 165, phase_change_above=True),))


@settings(derandomize=True, deadline=None, max_examples=40)
@given(generators)
def test_recovery_is_the_most_that_slices_of_the_streams_can_exchange(rng):
    streams = make_case(random_streams(rng)).streams
    slices = {"hot": [], "cold": []}
    for s in streams:
        low, high = sorted((s.t_supply, s.t_target))
        starts = np.arange(low, high, 5) if high > low else [low]
        slices[s.kind] += [(t, t + 5 * (high > low), s.duty / len(starts)) for t in starts]
    hot, cold = slices.values()
    arcs = [
        (i, j) for i, h in enumerate(hot) for j, c in enumerate(cold) if min(h[0] - c[0], h[1] - c[1]) >= 10
    ]
    matrix = np.zeros((len(hot) + len(cold), len(arcs) + 1))
    for column, (i, j) in enumerate(arcs):
        matrix[[i, len(hot) + j], column] = 1
    most = -linprog([-1] * len(arcs) + [0], matrix, [piece[2] for piece in hot + cold]).fun
    assert pinch_targets(streams, 10).heat_recovery == approx(most, abs=1e-6)


def test_saturation_line():
    # The first three are the check values of IF97.
    assert [saturation_temperature(bar) for bar in (1, 10, 100)] == approx(
        [372.755919, 453.035632, 584.149488], abs=1e-6
    )
    for bar in np.geomspace(0.01, 160, 300):
        assert saturation_temperature(bar) == approx(
            PropsSI("T", "P", bar * 1e5, "Q", 0, "Water"), abs=SATURATION_ERROR
        )


def test_lowest_steam_level_takes_all_it_can():
    low = 100 * (PropsSI("T", "P", 3e5, "Q", 0, "Water") - 273.15 - 10 - 20)
    assert loads_of(stored_case("edge/only_cold")) == approx({"LPS": low, "MPS": 16000 - low, "CW": 0}, abs=1)


def test_cheapest_coolant_takes_all_it_can():
    assert loads_of(stored_case("edge/two_coolants")) == approx(
        {"Hot oil": 0, "Air": 5800, "Chilled water": 1200}
    )


def test_utility_that_runs_below_the_pinch_must_give_more():
    # Only 210 of its 240 K lie above the pinch at 90 °C.
    loads = loads_of(make_case(FOUR, [OIL | {"t_target": 60}, WATER]))
    assert loads == approx({"Oil": 20 * 240 / 210, "CW": 60 + 20 * 30 / 210})


def test_heat_beyond_every_utility_is_reported():
    found = utility_loads(make_case(FOUR, []))
    assert (found.unmet_heating, found.unmet_cooling) == approx((20, 60))


def test_curves():
    streams = make_case(FOUR).streams
    hot, cold = composite_curves(streams, 10)
    assert (hot.heat, hot.temperature) == (approx((0, 45, 450, 510)), (30, 60, 150, 170))
    assert (cold.heat, cold.temperature) == (approx((60, 180, 510, 530)), (20, 80, 135, 140))
    grand = grand_composite(streams, 10)
    assert (grand.heat, grand.temperature) == (approx((60, 75, 0, 82.5, 80, 20)), (25, 55, 85, 140, 145, 165))


def test_phase_change_is_a_level_stretch_of_its_curve():
    hot, cold = composite_curves(
        make_case([stream("H", 120, 80, 1), phase_change("V", "hot", 100, 50)]).streams, 10
    )
    assert hot == (approx((0, 20, 70, 90)), (80, 100, 100, 120))
    assert cold == ((), ())


def test_heat_across_the_pinch_adds_up_to_the_excess_utility():
    case = make_case(FOUR)
    matches = [("H2", "C1", 1, 230), ("Oil", "C3", 0, 240), ("H2", "CW", 2, 100), ("H4", "CW", 2, 180)]
    crossing = heat_across_pinch(case, as_record(work_out(case, matches)))
    assert crossing == approx({"E1": 120, "E3": 10, "E4": 90})
    assert sum(crossing.values()) == approx(240 - 20)


def test_reboiler_at_the_pinch_is_heated_above_it():
    case = make_case([stream("H", 120, 80, 10), phase_change("C", "cold", 90, 500)])
    record = as_record(work_out(case, [("Oil", "C", 0, 500), ("H", "CW", 2, 400)]))
    assert heat_across_pinch(case, record) == approx({"E2": 200})


def test_published_targets_of_curved_streams():
    # OpenPinch's figures for the first example of Pavão et al.
    found = pinch_targets(stored_case("curves/pavao_1").streams, 10)
    assert (found.hot_utility, found.cold_utility) == approx((1134.25, 166.29), abs=0.01)


def test_dew_point_makes_the_pinch_at_the_streams_own_approaches():
    # Above 90 °C C takes 400 kW, and H has 200 above its dew point.
    streams = [curved("H", (180, 0), (120, 200), (120, 1000), approach=25), stream("C", 30, 130, 10)]
    found = targets_of(streams)
    assert (found.hot_utility, found.cold_utility, found.pinches) == (
        approx(200),
        approx(200),
        (Pinch(100, 90),),
    )
    case = make_case(streams, network={"superstructure": "free"})
    units = [unit("E", "H", "C", 500), unit("HU", "Oil", "C", 500), unit("CU", "H", "CW", 500)]
    record = as_record(work_out_routes(case, units, {"H": ["E", "CU"], "C": ["E", "HU"]})[0])
    assert heat_across_pinch(case, record) == approx({"E": 200, "HU": 100})


def test_soft_stream_counts_as_far_as_it_is_used():
    case = make_case([stream("Flue", 250, 50, 10) | {"soft": True}, stream("C", 100, 280, 5)])
    found = pinch_targets(case.streams, 10)
    assert (found.hot_utility, found.cold_utility, found.heat_recovery) == approx((200, 0, 700))
    assert composite_curves(case.streams, 10)[0] == (approx((0, 700)), approx((180, 250)))
    assert loads_of(case) == approx({"Oil": 200, "CW": 0})


@settings(derandomize=True, deadline=None, max_examples=60)
@given(generators)
def test_targets_are_the_least_that_slices_of_curved_and_soft_streams_leave(rng):
    case = random_curved_case(rng)
    slices = {"hot": [], "cold": []}
    for s in case.streams:
        shift = case.approach_of(s) * (1 if s.kind == "cold" else -1)
        for (t0, q0), (t1, q1) in zip(s.points, s.points[1:], strict=False):
            starts = np.arange(min(t0, t1), max(t0, t1), 0.5) if t0 != t1 else [t0]
            slices[s.kind] += [
                (t + shift, t + shift + 0.5 * (t0 != t1), (q1 - q0) / len(starts), s.soft) for t in starts
            ]

    def unserved(needs, offers):
        """From the far end, each slice that must be served takes from any that is beyond it."""
        events = sorted(
            [(a + b, 1, kw) for a, b, kw, _ in offers]
            + [(a + b, 0, -kw) for a, b, kw, soft in needs if not soft]
        )
        return -min(np.cumsum([0, *(kw for _, _, kw in reversed(events))]))

    mirrored = {kind: [(-a, -b, *rest) for a, b, *rest in rows] for kind, rows in slices.items()}
    found = pinch_targets(case.streams, 10)
    assert found.hot_utility == approx(unserved(slices["cold"], slices["hot"]), abs=1e-6)
    assert found.cold_utility == approx(unserved(mirrored["hot"], mirrored["cold"]), abs=1e-6)


def test_steam_is_raised_before_heat_goes_to_a_coolant():
    steam = {"operating_hours": 8000, "deaerator": {"pressure": 1.2, "vent": True}}
    steam["levels"] = [{"name": "LP", "pressure": 10, "generation": True}]
    rows = utility_loads(make_case([stream("H", 250, 50, 10)], [WATER], steam=steam)).loads
    raised = 10 * (250 - 179.88 - 10)
    expected = {("LP", "hot"): 0, ("LP", "cold"): raised, ("CW", "cold"): 2000 - raised}
    assert {(row.name, row.kind): row.load for row in rows} == approx(expected, abs=0.1)


def test_scan_against_the_minimum_approach():
    streams = [stream("H", 150, 50, 10) | {"h": 1}, stream("C", 40, 140, 10) | {"h": 0.25}]
    laws = dict.fromkeys(("process", "heater", "cooler"), LAW | {"u": None})
    case = make_case(streams, [OIL | {"h": 1}, WATER | {"h": 1}], exchangers=laws)
    close, wide, impossible = scan_targets(case, [10, 20, 45])
    assert (close.hot_utility, close.units, close.area, close.energy_cost) == approx((0, 1, 500, 0))
    assert close.total_cost == approx(1000 + 100 * 500**0.8)
    # 900 kW over 20 K, a heater between 160 and 150 K, and a cooler with 40 K at both ends.
    area = 900 * 5 / 20 + 100 * 5 * math.log(160 / 150) / 10 + 100 * 2 / 40
    assert (wide.hot_utility, wide.cold_utility, wide.area) == approx((100, 100, area))
    assert (wide.energy_cost, wide.units) == (approx(100 * 220), 3)
    assert (impossible.hot_utility, impossible.area, impossible.total_cost) == (approx(350), None, None)


def test_scan_takes_each_segments_film_and_the_plants_cost():
    streams = [
        curved("H", (180, 0), (120, 200), (120, 1000), h=[0.1, 1]),
        stream("C", 30, 130, 10) | {"h": 1},
    ]
    laws = dict.fromkeys(("process", "heater", "cooler"), LAW | {"u": None})
    [point] = scan_targets(make_case(streams, [], exchangers=laws), [5])
    assert point.area == approx(11 * 200 * math.log(5) / 40 + 2 * 800 * math.log(9) / 80)
    # The fuel, boiler, turbine and power of the paper's scenario 2, less its condenser's cooling.
    [point] = scan_targets(stored_case("paper/scenario2"), [10])
    assert point.energy_cost == approx(3240094 + 176611 + 125158 - 1467250, rel=0.02)


@pytest.mark.component
def test_heavy_packages_stay_unloaded():
    script = f"""
import sys
from idaes_hen_steam import Design, load_case
from idaes_hen_steam.audit import whole as audit
from idaes_hen_steam.targets import feasibility, pinch as targets
case = load_case({str(CASES / "paper" / "scenario2.toml")!r})
feasibility.check_feasible(case)
print(round(targets.utility_loads(case).loads[2].load), {{"CoolProp", "pandas", "pyomo"}} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "12078 set()"
