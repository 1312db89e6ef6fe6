import numpy as np
import pytest
from design.random_designs import generators, random_streams
from design.worked_designs import make_case, phase_change, stream
from hypothesis import given, settings
from pytest import approx

from idaes_hen_steam.case.heat_pumps import HeatPump
from idaes_hen_steam.targets.pinch import pinch_targets
from idaes_hen_steam.targets.pumping import PumpTarget, pump_target


def streams_of(*rows):
    return make_case(list(rows)).streams


COLUMN = streams_of(phase_change("Top", "hot", 80, 1000), phase_change("Bottom", "cold", 100, 1100))


def test_a_column_needs_its_own_lift_and_two_approaches():
    assert pump_target(COLUMN, 10, 39.9) == PumpTarget(39.9)
    found = pump_target(COLUMN, 10, 40)
    assert (found.heat, found.evaporating, found.condensing) == approx((1100, 70, 110))
    assert found.power == approx(1100 / (0.5 * 383.15 / 40))


def test_a_lift_may_be_wider_than_the_process():
    found = pump_target(COLUMN, 10, 60)
    assert (found.heat, found.evaporating) == approx((1100, 70))


def test_a_pumps_own_limit_range_and_approach_count():
    pump = HeatPump(
        name="P",
        evaporating={"min": 20, "max": 60},
        condensing={"min": 90, "max": 130},
        carnot_efficiency=0.6,
        max_heat=700,
        approach=2,
    )
    found = pump_target(COLUMN, 10, 47, pump)
    assert (found.heat, found.evaporating, found.power) == approx((700, 60, 700 * 47 / (0.6 * 380.15)))
    assert pump_target(COLUMN, 10, 46, pump).heat == 0


def test_the_heat_that_a_soft_stream_keeps_is_a_source():
    streams = streams_of(stream("Flue", 80, 30, 10) | {"soft": True}, phase_change("C", "cold", 100, 900))
    # Evaporating at 50 degC it takes 200 kW, with a COP of 0.5 x 383.15 / 60.
    assert pump_target(streams, 10, 60).heat == approx(200 / (1 - 60 / (0.5 * 383.15)))


@settings(derandomize=True, deadline=None, max_examples=15)
@given(generators)
@pytest.mark.parametrize("lift", [35, 70])
def test_the_pump_saves_its_heat_in_hot_utility_and_no_other_saves_more(lift, rng):
    streams = streams_of(*random_streams(rng))
    before, found = pinch_targets(streams, 10).hot_utility, pump_target(streams, 10, lift)

    def is_useful(heat, evaporating):
        taken = heat * (1 - lift / (0.5 * (evaporating + lift + 273.15)))
        sides = streams_of(
            phase_change("given", "hot", evaporating + lift, heat),
            phase_change("taken", "cold", evaporating, taken),
        )
        return pinch_targets([*streams, *sides], 10).hot_utility <= before - heat + 0.05

    assert not found.heat or is_useful(found.heat, found.evaporating)
    assert not any(is_useful(1.01 * found.heat + 1, float(t)) for t in np.linspace(0, 280, 29))
