"""Designs on curves, fluids, soft streams and free routes."""

import json
import math

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from random_plants import along_each_unit, curved_plant
from small_cases import HOT_OIL, ROOT, WATER, small_case, stream

from idaes_hen_steam import Design, build_flowsheet, synthesize
from idaes_hen_steam.solve.gdp.guard import violations

pytestmark = [pytest.mark.integration, pytest.mark.usefixtures("brief")]

BOILER = {"name": "C", "curve": [[40, 0], [120, 400], [120, 1400]]}


def stored(design, folder):
    return json.loads(design.save(folder).read_text())


@pytest.fixture(scope="module", params=[0, 1, 2, 3])
def random_design(request, brief):
    case = curved_plant(request.param, superstructure=("stagewise", "free")[request.param % 2])
    return case, synthesize(case, workers=1, seed=request.param)


def test_a_design_rated_as_its_own_existing_network_needs_no_more_utility(random_design, tmp_path):
    case, design = random_design
    existing = {"design": str(design.save(tmp_path)), "max_changes": 0}
    rated = synthesize(case | {"network": {}, "existing": existing}, workers=1)
    for side, utility in (("hot", "oil"), ("cold", "water")):
        needed, had = (each.units.duty[each.units[side] == utility].sum() for each in (rated, design))
        assert needed <= had + 1e-2
    assert rated.costs["exchangers"] == 0


def test_a_stored_design_loads_onto_a_model_on_stages_or_free_routes(random_design, tmp_path):
    case, design = random_design
    Design.load(case, design.save(tmp_path)).load_onto(m := build_flowsheet(case, candidates=()))
    assert m.objective() == pytest.approx(design.total_annual_cost, rel=1e-5) and not list(violations(m))


def test_every_exchanger_of_a_random_curved_plant_works_at_200_points(random_design, tmp_path):
    case, design = random_design
    halves = {row["name"]: row.get("approach", 5) for row in (*case["streams"], *case["utilities"])}
    assert any(unit.name.startswith("E") for unit in design.record.units)
    for each in (design, *design.alternatives):
        record = stored(each, tmp_path)
        fine = along_each_unit(case, record, 20_000)
        for name, (hot, cold) in along_each_unit(case, record).items():
            unit = each.units.loc[name]
            assert (hot[0] - cold[0]).min() >= halves[unit.hot] + halves[unit.cold] - 1e-3
            (t_hot, h_hot), (t_cold, h_cold) = fine[name]
            assert unit.area == pytest.approx(
                unit.duty * np.mean((1 / h_hot + 1 / h_cold) / (t_hot - t_cold)), 2e-3
            )


@pytest.mark.parametrize("search", [True, False])
def test_the_approach_holds_where_the_feed_starts_to_boil(search):
    """H may fall to 130 degC at the bubble point, so it boils 300 kW and preheats 400."""
    case = small_case(
        [stream("H", 160, 60, 10), BOILER], stages=1, heater_placement="ends", cooler_placement="ends"
    )
    exchanger = synthesize(case, workers=1, search=search).units.loc["E1"]
    assert exchanger.duty == pytest.approx(700, rel=1e-5)
    boiling, warming = 300 / (30 / math.log(40 / 10)), 400 / (40 / math.log(50 / 10))
    assert exchanger.area == pytest.approx((boiling + warming) / 0.5, rel=1e-4)


def test_a_fluid_keeps_the_approach_on_coolprop_itself():
    carbon_dioxide = {"name": "H", "fluid": "CO2", "pressure": 90, "flow": 4, "t_supply": 100, "t_target": 30}
    case = small_case([carbon_dioxide, stream("C", 15, 85, 13)], stages=1, heater_placement="ends")
    unit = synthesize(case, workers=1).units.loc["E1"]
    inlet, shares = PropsSI("H", "P", 90e5, "T", unit.hot_in + 273.15, "CO2"), np.linspace(0, 1, 60)
    hot = (
        PropsSI("T", "P", 90e5, "H", inlet - shares * 1e3 * unit.duty / (4 * unit.hot_fraction), "CO2")
        - 273.15
    )
    gaps = hot - (unit.cold_out + shares * (unit.cold_in - unit.cold_out))
    assert gaps.min() == pytest.approx(10, abs=0.06) and 0 < gaps.argmin() < 59


def test_a_soft_stream_leaves_early_at_no_cost():
    flue = stream("flue", 300, 60, 10) | {"soft": True}
    units = synthesize(small_case([flue, stream("C", 40, 140, 5)], [HOT_OIL]), workers=1).units
    assert list(units.index) == ["E1"] and units.hot_out["E1"] == pytest.approx(250)


def test_a_soft_stream_alone_needs_no_unit():
    design = synthesize(small_case([stream("flue", 300, 60, 10) | {"soft": True}], [WATER]), workers=1)
    assert design.total_annual_cost == 0 and design.units.empty


def test_free_routes_put_exchangers_in_series_on_a_branch(tmp_path):
    """No stage-wise network is known under 571,698 $/y. Huang and Karimi (2014) report 570,362."""
    case = ROOT / "benchmarks/cases/free/yee_6stream.toml"
    design = synthesize(case, workers=2, seed=1)
    record = stored(design, tmp_path)
    branches = [branch for step in record["routes"]["C1"] if "split" in step for branch in step["split"]]
    assert record["format"] == 2 and max(map(len, branches)) > 1
    assert design.total_annual_cost < 571_000 and Design.load(case, tmp_path).audit() == []


def test_a_model_is_not_held_to_the_stages_that_it_was_built_with():
    """C has one partner, so the model has one stage. Its heater is cheapest between two exchangers."""
    mild = {"name": "mild", "kind": "hot", "t_supply": 120, "t_target": 120, "price": 50}
    streams = [stream("H", 300, 40, 2), stream("C", 20, 150, 10) | {"max_branches": 1}]
    case = small_case(streams, [mild, HOT_OIL | {"price": 900}, WATER])
    m = build_flowsheet(case)
    assert m.fs.network.stages.value == 1
    design = synthesize(m, workers=1)
    assert design.total_annual_cost == pytest.approx(synthesize(case, workers=1).total_annual_cost, rel=1e-6)
    for unit in design.record.units:
        assert m.fs.network.exchanger[unit.hot, unit.cold, unit.position].duty.value == pytest.approx(
            unit.duty
        )
    assert m.objective() == pytest.approx(design.total_annual_cost) and m.fs.network.stages.value > 1
