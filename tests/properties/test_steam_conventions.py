"""What IDAES expects of a property package."""

import doctest
import subprocess
import sys

import pytest
from CoolProp.CoolProp import PropsSI
from idaes.core.initialization import InitializationStatus
from idaes.core.scaling import get_scaling_factor
from idaes.core.util import from_json, to_json
from idaes.core.util.exceptions import InitializationError, PropertyNotSupportedError
from idaes.models.properties.tests import test_harness
from properties.steam_rigs import flowsheet, water
from pyomo.core.expr import identify_variables
from pyomo.environ import Constraint, Expression, Var, value
from pyomo.util.check_units import assert_units_consistent

from idaes_hen_steam.properties import CoolPropSteamParameterBlock, parameters


class TestIdaesHarness(test_harness.PropertyTestHarness):
    def configure(self):
        self.prop_pack = CoolPropSteamParameterBlock
        # As with iapws95, a state has no equations, so there is no solve that could fail.
        self.skip_initialization_raises_exception_test = True


@pytest.fixture
def m():
    m = flowsheet()
    m.fs.state = m.fs.water.build_state_block([0], defined_state=True)
    return m


def build_every_property(state):
    names = [entry.name for entry in state.params.get_metadata().properties.list_supported_properties()]
    return [getattr(state, name) for name in names]


def test_properties_are_built_on_demand(m):
    state = m.fs.state[0]
    assert not list(state.component_objects(Expression))
    assert value(state.temperature_sat) == pytest.approx(water("T", "P", 1e5, "Q", 0), abs=0.001)
    assert not state.is_property_constructed("entr_mol")
    with pytest.raises(PropertyNotSupportedError, match="visc_d_phase"):
        state.visc_d_phase  # noqa: B018


@pytest.mark.component
def test_every_property_has_consistent_units_and_adds_no_unknown(m):
    state = m.fs.state[0]
    assert len(build_every_property(state)) > 30
    assert_units_consistent(m)
    assert not list(state.component_objects(Constraint))
    variables = list(state.component_objects(Var))
    assert [variable.local_name for variable in variables] == ["flow_mol", "enth_mol", "pressure"]
    assert all(variable.has_lb() and variable.has_ub() for variable in variables)


@pytest.mark.parametrize(("bar", "kelvin"), [(2, 330), (40, 700)])
def test_a_state_with_its_pressure_folded_still_follows_its_enthalpy(m, bar, kelvin):
    state = m.fs.state[0]
    state.pressure.fix(bar * 1e5)
    build_every_property(state)
    state.fold_pressure()
    state.enth_mol.fix(PropsSI("Hmolar", "P", bar * 1e5, "T", kelvin, "Water"))
    assert value(state.temperature) == pytest.approx(kelvin, abs=0.1)
    assert [v.local_name for v in identify_variables(state.temperature)] == ["enth_mol"]
    assert_units_consistent(m)


def test_only_flows_vanish_at_zero_flow(m):
    state = m.fs.state[0]
    members = [member for component in build_every_property(state) for member in component.values()]
    flowing = [value(member) for member in members]
    state.flow_mol.fix(0)
    expected = [
        0 if member.local_name.startswith("flow") else was
        for member, was in zip(members, flowing, strict=True)
    ]
    assert [value(member) for member in members] == expected


def test_the_initializer_leaves_what_is_fixed_as_it_was(m):
    state = m.fs.state[0]
    state.pressure.fix(8e5)
    assert m.fs.state.default_initializer().initialize(m.fs.state) == InitializationStatus.Ok
    assert (state.pressure.fixed, state.pressure.value) == (True, 8e5)
    assert not state.flow_mol.fixed and not state.enth_mol.fixed


def test_the_older_initialize_takes_guesses_for_free_variables_only(m):
    state = m.fs.state[0]
    state.pressure.fix(8e5)
    m.fs.state.initialize(state_args={"flow_mol": 7, "enth_mol": 3e4, "pressure": 2e5})
    assert (state.flow_mol.value, state.enth_mol.value, state.pressure.value) == (7, 3e4, 8e5)
    assert not state.flow_mol.fixed


@pytest.mark.parametrize(("name", "number"), [("pressure", 250e5), ("pressure", 100), ("enth_mol", 9e4)])
def test_a_state_fixed_outside_the_fitted_range_is_refused(m, name, number):
    m.fs.state[0].component(name).fix(number, skip_validation=True)
    with pytest.raises(InitializationError, match=f"{name} is fixed at .* outside its range"):
        m.fs.state.default_initializer().initialize(m.fs.state)
    with pytest.raises(InitializationError, match=name):
        m.fs.state.initialize()
    assert not m.fs.state[0].flow_mol.fixed


def test_the_scaler_brings_steam_near_one_and_builds_nothing(m):
    state = m.fs.state[0]
    for variable, number in ((state.flow_mol, 300), (state.enth_mol, 5e4), (state.pressure, 8e5)):
        variable.fix(number)
    quantities = [*state.define_state_vars().values(), state.temperature, state.enth_mol_sat_phase["Vap"]]
    state.default_scaler().scale_model(state)
    assert all(0.1 < value(quantity) * get_scaling_factor(quantity) < 10 for quantity in quantities)
    assert not state.is_property_constructed("entr_mol")


def test_a_clone_is_independent_and_still_builds_properties(m):
    original = value(m.fs.state[0].temperature)
    copy = m.clone().fs.state[0]
    copy.pressure.fix(8e5)
    copy.enth_mol.fix(2e4)
    assert value(copy.temperature) == pytest.approx(water("T", "P", 8e5, "Q", 0), abs=0.001)
    assert value(copy.entr_mass) == pytest.approx(
        water("S", "P", 8e5, "Hmolar", copy.enth_mol.value), abs=0.2
    )
    assert value(m.fs.state[0].temperature) == original


def test_json_restores_a_state(m):
    m.fs.state[0].pressure.fix(15e5)
    temperature = value(m.fs.state[0].temperature)
    restored = flowsheet()
    restored.fs.state = restored.fs.water.build_state_block([0], defined_state=True)
    from_json(restored, s=to_json(m, return_json_string=True))
    assert restored.fs.state[0].pressure.fixed
    assert value(restored.fs.state[0].temperature) == temperature


@pytest.mark.component
def test_importing_changes_no_idaes_setting_and_does_not_load_coolprop():
    script = (
        "import sys, idaes.core\n"
        "before = repr(idaes.cfg.value())\n"
        "import idaes_hen_steam.properties, idaes_hen_steam.testing\n"
        "print(repr(idaes.cfg.value()) == before, 'CoolProp' in sys.modules)"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert result.stdout.split() == ["True", "False"]


def test_the_docstring_example_runs():
    failed, attempted = doctest.testmod(parameters)
    assert attempted and not failed
