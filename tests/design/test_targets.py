import subprocess
import sys

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from design.random_designs import generators, random_streams
from design.worked_designs import (
    CASES,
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
