import doctest
import io
import itertools
import math
import re

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from idaes.core.scaling import get_scaling_factor
from idaes.core.util import from_json, to_json
from idaes.core.util.exceptions import InitializationError
from idaes.core.util.model_diagnostics import DiagnosticsToolbox
from network_rigs import alone, feed_steam, solve_from_elsewhere, specified, structure
from pyomo.environ import Block, Constraint, TransformationFactory, Var, value
from pyomo.gdp import Disjunct, Disjunction
from pyomo.util.check_units import assert_units_consistent
from pyomo.util.vars_from_expressions import get_vars_from_components
from small_cases import HOT_OIL, LAW, paper_steam, small_case, stream, three_streams, with_steam

from idaes_hen_steam import build_flowsheet
from idaes_hen_steam.core.network import Exchanger
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.testing import assert_unit_balances
from idaes_hen_steam.unit_models.network import block

CLASSES = ("process", "heater", "cooler")


@pytest.mark.parametrize(("form", "mean"), [("exact", 40 / math.log(3)), ("chen", 48000 ** (1 / 3))])
def test_area_and_cost_of_one_exchanger(form, mean):
    streams = [stream("H", 150, 50, 3), stream("C", 30, 90, 5)]  # The ends differ by 60 and 20 K.
    m = alone(small_case(streams, [], stages=1, lmtd=form))
    network = specified(m, {("H", "C", 1): [300]})
    network.balances.stream_total["C"].deactivate()  # It follows from that of H.
    for side in ("hot", "cold"):
        network.exchanger["H", "C", 1].component(f"{side}_fraction").fix(1)
    solve_from_elsewhere(m)
    area = 300 / (0.5 * mean)
    assert value(network.exchanger["H", "C", 1].area) == pytest.approx(area, rel=1e-6)
    assert value(network.exchanger_cost) == pytest.approx(2000 + 300 * area**0.8, rel=1e-6)


@pytest.fixture
def split():
    """H is split 40 to 60 between A and B, and its branches mix at unequal temperatures."""
    m = alone(three_streams())
    loads = {
        ("H", "A", 1): [500, 0.4],
        ("H", "B", 1): [600, 0.6],
        ("oil", "A", 0): [200],
        ("oil", "B", 0): [300],
        ("H", "water", 2): [300],
    }
    network = specified(m, loads)
    for slot in loads:
        for name in ("hot_fraction", "cold_fraction", *(["duty"] if slot[2] == 1 else [])):
            if (variable := network.exchanger[slot].component(name)) is not None:
                variable.fix()
    return m


def test_branches_mix_at_unequal_temperatures(split):
    solve_from_elsewhere(split)
    network = split.fs.network
    outlets = [value(network.exchanger["H", cold, 1].hot_out) - 273.15 for cold in "AB"]
    assert outlets == pytest.approx([200 - 500 / 4, 200 - 600 / 6])
    assert value(network.exchanger["H", "water", 2].hot_in) - 273.15 == pytest.approx(0.4 * 75 + 0.6 * 100)
    assert value(network.utility_cost) == pytest.approx(500 * 100 + 300 * 10)


def test_a_specified_network_has_no_structural_warnings(split):
    DiagnosticsToolbox(split).assert_no_structural_warnings()


@pytest.mark.component
def test_units_are_consistent_inside_the_disjuncts_too():
    m = build_flowsheet(with_steam("scenario2"))
    assert_units_consistent(m)
    for constraint in m.fs.network.component_data_objects(Constraint, descend_into=(Block, Disjunct)):
        assert_units_consistent(constraint)


def year_in_shells():
    law = LAW | {"arrangement": "1-2", "max_area": 500}
    periods = [{"name": "high", "share": 0.5}, {"name": "low", "share": 0.5, "load": 0.5}]
    return three_streams(min_duty=20) | {"periods": periods, "exchangers": dict.fromkeys(CLASSES, law)}


@pytest.mark.parametrize("case", [lambda: with_steam("scenario2"), year_in_shells])
def test_the_big_m_form_has_no_unbounded_variable_of_the_network(case):
    m = build_flowsheet(case())
    TransformationFactory("gdp.bigm").apply_to(m)
    assert not list(m.component_data_objects(Disjunction, active=True))
    used = list(get_vars_from_components(m, Constraint, include_fixed=False, active=True))
    ours = [v for v in used if ".network." in v.name and "steam_load" not in v.name]
    assert len(ours) > 50 and [v.name for v in ours if None in v.bounds] == []


def test_the_superstructure_follows_the_rules_of_the_case():
    case = three_streams(stages=2, heater_placement="anywhere", forbidden_matches=[["H", "B"]])
    network = alone(case).fs.network
    heaters = {("oil", cold, position) for cold in "AB" for position in range(5)}
    assert set(network.candidates) == heaters | {("H", "A", 1), ("H", "A", 3), ("H", "water", 4)}
    assert len(list(network.component_data_objects(Disjunction))) == 13


@pytest.mark.parametrize(
    "slot", [("H", "A", 2), ("oil", "A", 1), ("oil", "water", 1), ("A", "H", 1), ("X", "A", 1)]
)
def test_a_candidate_that_the_case_forbids_is_refused(slot):
    with pytest.raises(InputError, match="allows no exchanger"):
        alone(three_streams(), candidates=[slot])


def test_a_boiling_stream_keeps_its_temperature():
    boiling = {"name": "C", "kind": "cold", "t_supply": 100, "t_target": 100, "duty": 1000}
    network = (m := alone(small_case([boiling], [HOT_OIL], stages=1, heater_placement="ends"))).fs.network
    network.default_initializer().initialize(network)
    assert m.fs.network.get_structure().units == (Exchanger("oil", "C", 0).with_load(1000),)
    assert value(network.exchanger["oil", "C", 0].area) == pytest.approx(1000 / 0.5 / (20 / math.log(1.1)))


def fixed_and_active(m):
    parts = m.component_data_objects((Var, Constraint), descend_into=(Block, Disjunct))
    return {part.name: (part.fixed and part.value) if part.ctype is Var else part.active for part in parts}


def test_the_initializer_finds_a_feasible_network_and_leaves_what_is_fixed():
    m = alone(with_steam())
    network = m.fs.network
    feed_steam(m)
    for slot, unit in network.exchanger.items():
        if slot[0] in ("LPS", "HPS"):
            unit.absent.indicator_var.fix(True)
            unit.built.indicator_var.fix(False)
    before = fixed_and_active(m)
    network.default_initializer().initialize(network)
    assert fixed_and_active(m) == before
    latent = PropsSI("Hmolar", "P", 15e5, "Q", 1, "Water") - PropsSI("Hmolar", "P", 15e5, "Q", 0, "Water")
    assert value(network.condensate_outlet["MPS"].flow_mol[0]) == pytest.approx(3e6 / latent, rel=1e-4)
    assert_unit_balances(network, heat=-3e6)


def test_the_initializer_says_when_no_candidate_will_do():
    network = (m := alone(three_streams(), candidates=[("H", "A", 1), ("oil", "B", 0)])).fs.network
    with pytest.raises(InitializationError, match="no feasible choice"):
        network.default_initializer().initialize(m.fs.network)


@pytest.mark.component
def test_report_scaler_json_and_clone():
    m = alone(with_steam())
    network = m.fs.network
    feed_steam(m)
    network.default_initializer().initialize(network)
    network.report(ostream=(text := io.StringIO()))
    assert all(words in text.getvalue() for words in ("H to C at 1: area", "LPS condensate", "t_target"))
    shown = re.search(r"Exchanger cost \(USD a year\) : +([\d.e+]+)", text.getvalue())
    assert float(shown[1]) == pytest.approx(value(network.exchanger_cost), rel=1e-4)

    network.default_scaler().scale_model(network)
    assert get_scaling_factor(network.exchanger["H", "C", 1].duty) == pytest.approx(1e-3)

    reloaded, copy = alone(with_steam()), m.clone()
    from_json(reloaded, sd=to_json(m, return_dict=True))
    assert reloaded.fs.network.get_structure() == copy.fs.network.get_structure() == network.get_structure()
    copy.fs.network.set_candidates([("H", "C", 1)])
    assert len(network.candidates) > len(copy.fs.network.candidates) == 1


BOILER = {"name": "C", "curve": [[40, 0], [120, 400], [120, 1400]], "h": [0.5, 2]}


def curved():
    case = small_case([stream("H", 160, 60, 10) | {"h": 1}, BOILER], stages=1)
    case["exchangers"] = case["exchangers"] | {
        "process": {"fixed_cost": 1, "area_cost": 1, "area_exponent": 1}
    }
    return case


def test_the_area_of_a_curved_exchanger_is_the_sum_over_its_sections():
    """H falls from 160 to 140 degC while C boils, and on to 100 while C warms from 40 to 120."""
    loads = {("H", "C", 1): [600], ("oil", "C", 0): [800], ("H", "water", 2): [400]}
    network = specified(m := alone(curved(), candidates=loads), loads)
    network.exchanger["H", "C", 1].duty.fix()
    for unit in network.exchanger.values():
        for side in unit.match.streams:
            unit.component(f"{side.kind}_fraction").fix()
    solve_from_elsewhere(m)
    boiling, warming = 200 * 1.5 / (20 / math.log(40 / 20)), 400 * 3 / (40 / math.log(60 / 20))
    assert value(network.exchanger["H", "C", 1].area) == pytest.approx(boiling + warming, rel=1e-5)


def test_a_curved_network_initializes_to_a_point_that_works_and_has_consistent_units():
    network = (m := alone(curved())).fs.network
    network.default_initializer().initialize(network)
    assert sum(u.duty for u in network.get_structure().units if u[:2] == ("H", "C")) <= 700 + 1e-6
    for constraint in network.component_data_objects(Constraint, descend_into=(Block, Disjunct)):
        assert_units_consistent(constraint)
        assert constraint.parent_component().doc
    TransformationFactory("gdp.bigm").apply_to(m)


def test_the_docstring_example_runs():
    results = doctest.testmod(block)
    assert results.attempted and not results.failed


def test_a_curve_of_many_points_reaches_the_solver_with_few_corners_and_the_same_area():
    """A parabola in 400 pieces, against a level utility: the area is an integral known in closed form."""
    points = [[50 + 100 * x + 4 * x * x, 1000 * x] for x in np.linspace(0, 1, 401).tolist()]
    level = HOT_OIL | {"t_supply": 200, "t_target": 200}
    network = alone(small_case([{"name": "C", "curve": points}], [level], stages=1)).fs.network
    network.set_structure(structure(network, {("oil", "C", 0): [1000]}))
    unit, root = network.exchanger["oil", "C", 0], math.sqrt(100**2 + 16 * 150)
    integral = math.log((root + 108) * (root - 100) / ((root - 108) * (root + 100))) / root
    assert len(unit.built.sections.corners) < 4
    assert unit.area.value == pytest.approx(1000 / 0.5 * integral, rel=3e-5)
    assert network.current_case() is network.case


def test_a_case_with_periods_is_refused_by_the_block_of_one():
    with pytest.raises(InputError, match="has periods: use build_flowsheet"):
        alone(year_in_shells())


def test_a_stream_whose_duty_goes_to_nothing_leaves_the_case():
    m = alone(three_streams(required_matches=[["H", "A"]]))
    network = m.fs.network
    network.duty["B"].fix(0)
    network.update_bounds()
    network.set_structure(structure(network, {("H", "A", 1): [700], ("H", "water", 2): [700]}))
    assert [row.name for row in network.current_case().streams] == ["H", "A"]
    assert all(value(unit.cold_effect) == 0 for slot, unit in network.exchanger.items() if slot[1] == "B")
    assert all("B" not in unit.slot for unit in network.whole_superstructure(1).units)


@pytest.mark.parametrize(
    ("pressure", "bar"), [(10, 10), ({"min": 3, "max": 40}, 4.5), ({"min": 3, "max": 40}, 12)]
)
def test_an_economisers_pinch_lies_where_its_water_starts_to_boil(pressure, bar):
    def water(what, at, quality):
        return PropsSI(what, "P", at * 1e5, "Q", quality, "Water")

    steam = paper_steam() | {"deaerator": {"pressure": 2, "vent": True}}
    steam["levels"] = [{"name": "S", "pressure": pressure, "generation": True, "economiser": True}]
    steam["turbine"] = steam["turbine"] | {"isentropic_efficiency": 0.8}
    case = small_case([stream("H", 400, 180, 10)], [], stages=1) | {"steam": steam}
    m = alone(case, steam_ports=False, candidates=[("H", "S", 1)])
    m.fs.network.level_temperature["S"].fix(boiling := water("T", bar, 0))
    unit = specified(m, {("H", "S", 1): [2200]}).exchanger["H", "S", 1]
    unit.hot_fraction.fix(1)
    solve_from_elsewhere(m)
    warming = (water("H", bar, 0) - water("H", 2, 0)) / (water("H", bar, 1) - water("H", 2, 0))
    gaps = 673.15 - boiling, 453.15 + 220 * warming - boiling, 453.15 - water("T", 2, 0)
    means = [(a - b) / math.log(a / b) for a, b in itertools.pairwise(gaps)]
    assert value(unit.built.sections.approach[1]) == pytest.approx(gaps[1], abs=0.01)
    assert value(unit.area) == pytest.approx(4400 * ((1 - warming) / means[0] + warming / means[1]), rel=3e-4)
