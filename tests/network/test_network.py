import doctest
import io
import math

import pytest
from CoolProp.CoolProp import PropsSI
from hypothesis import given, settings
from hypothesis import strategies as st
from idaes.core import FlowsheetBlock
from idaes.core.scaling import get_scaling_factor
from idaes.core.util import from_json, to_json
from idaes.core.util.exceptions import InitializationError
from idaes.core.util.model_diagnostics import DiagnosticsToolbox
from pyomo.environ import Block, ConcreteModel, Constraint, SolverFactory, TransformationFactory, Var, value
from pyomo.environ import assert_optimal_termination as assert_solved
from pyomo.gdp import Disjunct, Disjunction
from pyomo.util.check_units import assert_units_consistent
from small_cases import HOT_OIL, small_case, stream, three_streams, with_steam

from idaes_hen_steam import CoolPropSteamParameterBlock, HeatExchangerNetwork, build_flowsheet
from idaes_hen_steam.core.network import Exchanger, Network
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.testing import assert_unit_balances
from idaes_hen_steam.unit_models.network import block
from idaes_hen_steam.unit_models.network.sizing import mean_difference


def alone(case, **arguments):
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    if "steam" in case:
        m.fs.water = arguments["property_package"] = CoolPropSteamParameterBlock()
    m.fs.network = HeatExchangerNetwork(case=case, **arguments)
    return m


def specified(m, loads):
    """The network as an NLP on one structure."""
    units = [Exchanger(*slot).with_load(*load) for slot, load in loads.items()]
    m.fs.network.set_structure(Network.staged(m.fs.network.stages.value, units, m.fs.network.streams))
    TransformationFactory("gdp.fix_disjuncts").apply_to(m)
    return m.fs.network


def solve_from_elsewhere(m):
    for variable in m.component_data_objects(Var):
        if not variable.fixed and variable.value:
            variable.set_value(0.98 * variable.value, skip_validation=True)
    assert_solved(SolverFactory("pounce").solve(m))


def feed_steam(m):
    for level, bar in {"HPS": 50, "MPS": 15, "LPS": 8}.items():
        m.fs.network.steam_inlet[level].pressure.fix(bar * 1e5)
        m.fs.network.steam_inlet[level].enth_mol.fix(PropsSI("Hmolar", "P", bar * 1e5, "Q", 1, "Water"))


@settings(derandomize=True, deadline=None)
@given(st.floats(0.01, 900), st.floats(0.01, 900))
@pytest.mark.component
def test_the_exact_mean_is_the_log_mean(a, b):
    expected = (a + b) / 2 if math.isclose(a, b, rel_tol=1e-6) else (a - b) / math.log(a / b)
    assert mean_difference(a, b, "exact") == pytest.approx(expected, rel=3e-7)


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


def test_the_whole_flowsheet_has_a_big_m_form():
    m = build_flowsheet(with_steam("scenario2"))
    TransformationFactory("gdp.bigm").apply_to(m)
    assert not list(m.component_data_objects(Disjunction, active=True))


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
