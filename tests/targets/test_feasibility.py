import pytest
from design.routed_designs import curved
from design.worked_designs import CASES, OIL, WATER, make_case, phase_change, stored_case, stream

from idaes_hen_steam.case import load_case, override
from idaes_hen_steam.errors import InfeasibleError
from idaes_hen_steam.targets.feasibility import check_feasible


def verdict(case):
    try:
        check_feasible(case)
    except InfeasibleError as error:
        return str(error)
    return "passes"


@pytest.mark.parametrize("path", sorted(CASES.glob("*/*.toml")), ids=lambda path: path.stem)
def test_only_the_unreachable_benchmark_is_refused(path):
    assert (verdict(load_case(path)) == "passes") == (path.stem != "unreachable")


def test_names_the_stream_and_the_temperature_it_needs():
    found = verdict(stored_case("edge/unreachable"))
    assert "heat C1" in found and "300 °C or hotter" in found and "HPS, at 263.94 °C" in found


def test_hot_stream_in_kelvin():
    found = verdict(
        make_case(
            [stream("H", 400, 300, 1)], [WATER | {"t_supply": 295, "t_target": 305}], temperature_unit="K"
        )
    )
    assert "cool H" in found and "290 K or colder" in found


def test_exactly_the_approach_is_enough():
    assert verdict(make_case([stream("C", 20, 290, 1)])) == "passes"
    assert "300.01 °C" in verdict(make_case([stream("C", 20, 290.01, 1)]))


def test_free_pressure_counts_at_its_highest():
    case = stored_case("edge/unreachable")
    assert verdict(override(case, "steam.levels.HPS.pressure", {"min": 50, "max": 86})) == "passes"
    assert "C1" in verdict(override(case, "steam.levels.HPS.pressure", {"min": 50, "max": 85}))


def test_forbidden_match():
    case = make_case(
        [stream("H", 400, 100, 9), stream("C", 20, 350, 1)], network={"forbidden_matches": [["H", "C"]]}
    )
    assert "H would do, but that match is forbidden" in verdict(case)


def test_utility_that_leaves_too_cold():
    assert "Oil leaves at 280 °C" in verdict(make_case([phase_change("C", "cold", 285, 100)]))


def test_too_little_heat_above_the_hottest_utility():
    # From 290 to 350 °C, C takes 600 kW; H gives 100 kW above 300 °C.
    found = verdict(make_case([stream("H", 400, 100, 1), stream("C", 20, 350, 10)]))
    assert all(
        part in found for part in ("heating for C:", "above 290 °C", "500 kW short", "360 °C or hotter")
    )


def test_no_cold_utility():
    found = verdict(make_case([stream("H", 200, 100, 3), stream("C", 20, 120, 1)], [OIL]))
    assert all(part in found for part in ("cooling for H:", "200 kW short", "90 °C or colder"))


def test_heater_at_the_end_cannot_preheat():
    streams = [stream("H", 400, 360, 20), stream("C", 20, 350, 10)]
    assert verdict(make_case(streams)) == "passes"
    assert "2,500 kW short" in verdict(make_case(streams, network={"heater_placement": "ends"}))


def test_forbidden_match_withholds_the_heat_that_is_needed():
    streams = [
        stream("H1", 400, 360, 1),
        stream("H2", 400, 360, 50),
        stream("C1", 300, 350, 10),
        stream("C2", 50, 60, 1),
    ]
    assert verdict(make_case(streams)) == "passes"
    assert "460 kW short" in verdict(make_case(streams, network={"forbidden_matches": [["H2", "C1"]]}))


def test_utility_whose_cold_end_nothing_can_take():
    # The oil must give 990 kW above 260 °C, and so four times as much below, where C takes 10.
    streams = [
        phase_change("H", "hot", 270, 10),
        phase_change("B", "cold", 250, 1000),
        stream("C", 50, 60, 1),
    ]
    assert "No mix of the utilities" in verdict(make_case(streams, [OIL | {"t_target": 100}]))


def test_a_curve_is_not_taken_for_its_straight_line():
    # H has 100 kW above its dew point, and C takes 500 kW above 130 °C.
    cold = stream("C", 80, 180, 10)
    assert verdict(make_case([stream("H", 200, 100, 10), cold], [WATER])) == "passes"
    bent = curved("H", (200, 0), (140, 100), (140, 900), (100, 1000))
    assert "400 kW short" in verdict(make_case([bent, cold], [WATER]))


def test_a_soft_stream_need_not_reach_its_target():
    assert "cool H" in verdict(make_case([stream("H", 200, 5, 1)]))
    assert verdict(make_case([stream("H", 200, 5, 1) | {"soft": True}], [])) == "passes"


def test_each_side_has_its_own_approach():
    cold = stream("C", 20, 298, 1) | {"approach": 1}
    assert verdict(make_case([cold], [OIL | {"approach": 1}])) == "passes"
    found = verdict(make_case([cold], [OIL | {"approach": 3}]))
    assert "3 K on its side" in found and "2 kW short" in found


def test_zones_keep_heat_apart():
    streams = [stream("H", 400, 100, 9) | {"zone": "A"}, stream("C", 20, 350, 1) | {"zone": "B"}]
    assert "H would do, but it is in another zone" in verdict(make_case(streams))
    assert verdict(make_case(streams, network={"cross_zone_cost": 0})) == "passes"
    assert "50 kW short" in verdict(make_case([*streams, stream("H2", 400, 390, 1) | {"zone": "B"}]))


def test_raising_steam_is_a_way_to_cool():
    steam = {"operating_hours": 8000, "deaerator": {"pressure": 1.2, "vent": True}}
    level = {"name": "LP", "pressure": 4, "demand": 1}
    verdicts = [
        verdict(
            make_case(
                [stream("H", 250, 160, 10)], [], steam=steam | {"levels": [level | {"generation": may}]}
            )
        )
        for may in (True, False)
    ]
    assert verdicts[0] == "passes" and "cool H" in verdicts[1]


def test_required_match_that_no_temperatures_allow():
    streams = [stream("H", 100, 50, 1), stream("C", 95, 150, 1)]
    assert "required match of H with C" in verdict(
        make_case(streams, network={"required_matches": [["H", "C"]]})
    )


def test_long_list_is_cut_short():
    found = verdict(make_case([stream(f"C{i}", 20, 400 + i, 1) for i in range(500)]))
    assert found.endswith("The same holds for 492 more streams.")


POWER = {"operating_hours": 8000, "power": {"buy_price": 0.1}}
CHILLER = {"name": "Chiller", "evaporating": {"min": -10, "max": 5}, "condensing": 40, "h": 2}
CHILLER |= {"carnot_efficiency": 0.5, "sink": "CW"}
LOOP = {"name": "Loop", "t_hot": {"min": 50, "max": 150}, "t_cold": {"min": 30, "max": 140}, "h": 2}


def seasons(**winter):
    return [{"name": "summer", "share": 0.5}, {"name": "winter", "share": 0.5, **winter}]


def test_names_the_period_and_the_stream():
    case = make_case([stream("C", 20, 200, 1)], periods=seasons(streams={"C": {"t_target": 295}}))
    assert verdict(case).startswith("In the period winter: Nothing can heat C to its target of 295 °C")


def test_a_stream_that_is_stopped_heats_nothing():
    streams = [stream("H", 400, 330, 10), stream("C", 20, 310, 1)]
    assert verdict(make_case(streams, periods=seasons())) == "passes"
    stopped = make_case(streams, periods=seasons(streams={"H": {"load": 0}}))
    assert verdict(stopped).startswith("In the period winter: Nothing can heat C")


def test_a_required_match_has_to_run_in_only_one_period():
    streams, rules = [stream("H", 100, 60, 1), stream("C", 95, 150, 1)], {"required_matches": [["H", "C"]]}
    assert "required match" in verdict(make_case(streams, network=rules, periods=seasons()))
    cold_feed = seasons(streams={"C": {"t_supply": 20}})
    assert verdict(make_case(streams, network=rules, periods=cold_feed)) == "passes"


@pytest.mark.parametrize(
    ("keys", "found"),
    [
        ({}, "passes"),
        ({"max_heat": 100}, "Chiller is limited by its max_heat"),
        ({"zone": "B"}, "only the zone B"),
    ],
)
def test_a_chiller_reaches_what_no_utility_does(keys, found):
    streams = [stream("H", 20, 2, 10) | {"zone": "A"}, stream("Other", 90, 50, 1) | {"zone": "B"}]
    assert found in verdict(make_case(streams, heat_pumps=[CHILLER | keys], **POWER))


def test_a_loop_joins_zones_and_only_its_tank_joins_periods():
    streams = [stream("H", 160, 100, 10) | {"zone": "A"}, stream("C", 30, 80, 10) | {"zone": "B"}]
    assert "another zone" in verdict(make_case(streams, [WATER]))
    assert verdict(make_case(streams, [WATER], loops=[LOOP])) == "passes"
    night = seasons(streams={"H": {"load": 0}, "C": {"load": 0.1}})
    found = verdict(make_case(streams, [WATER], loops=[LOOP], periods=night))
    assert "period winter" in found and "(C has" in found and "Loop gives back only" in found
    tank = {"loops": [LOOP | {"storage_cost": 1}], "cycle_hours": 24}
    assert verdict(make_case(streams, [WATER], periods=night, **tank)) == "passes"


def test_a_unit_that_stands_may_join_two_zones():
    streams = [stream("H", 160, 100, 10) | {"zone": "A"}, stream("C", 30, 90, 10) | {"zone": "B"}]
    unit = {"name": "E1", "hot": "H", "cold": "C", "area": 50}
    existing = {"units": [unit], "routes": {"H": ["E1"], "C": ["E1"]}, "repipe_cost": 0, "move_cost": 0}
    assert verdict(make_case(streams, [WATER], existing=existing)) == "passes"


@pytest.mark.parametrize("pressure", [10, {"min": 8, "max": 12}])
def test_an_economiser_cools_a_stream_below_saturation(pressure):
    level = {"name": "MP", "pressure": pressure, "generation": True, "h": 5, "demand": 5}
    steam = {"operating_hours": 8000, "deaerator": {"pressure": 1.2, "vent": True}}
    gas = [stream("Gas", 450, 160, 10)]
    assert "cool Gas" in verdict(make_case(gas, [], steam=steam | {"levels": [level]}))
    assert verdict(make_case(gas, [], steam=steam | {"levels": [level | {"economiser": True}]})) == "passes"
