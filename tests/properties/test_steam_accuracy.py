"""The correlated properties against CoolProp itself, at random states."""

import math

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from properties.steam_rigs import flowsheet, water
from pyomo.core.expr.calculus.derivatives import differentiate
from pyomo.environ import units, value

from idaes_hen_steam.core.correlations import correlations
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.properties.fitting import fit_correlations

seeded = settings(derandomize=True, deadline=None, max_examples=50)
pressures = st.floats(1e3, 160e5) | st.floats(math.log(1e3), math.log(160e5)).map(math.exp)
fractions = st.floats(1e-3, 1)


@pytest.fixture(scope="module")
def model():
    m = flowsheet()
    m.fs.state = m.fs.water.build_state_block([0])
    return m


def state_at(model, pressure, enth_mol):
    state = model.fs.state[0]
    state.pressure.value, state.enth_mol.value = pressure, enth_mol
    return state


def single_phase(pressure, fraction, farthest):
    """The CoolProp inputs of a state that lies `fraction` of the way from saturation to `farthest` K."""
    boiling = water("T", "P", pressure, "Q", 0)
    return "P", pressure, "T", boiling + fraction * (farthest - boiling)


def assert_matches_coolprop(model, inputs):
    state = state_at(model, inputs[1], water("Hmolar", *inputs))
    assert value(state.temperature) == pytest.approx(water("T", *inputs), abs=0.06)
    assert value(state.entr_mass) == pytest.approx(water("S", *inputs), abs=0.2)
    assert value(state.enth_mass) == pytest.approx(water("H", *inputs), abs=1e-3)
    assert value(state.energy_internal_mass) == pytest.approx(water("U", *inputs), abs=500)
    assert value(state.dens_mass) == pytest.approx(water("D", *inputs), rel=2e-3)
    return state


@seeded
@given(pressures, fractions)
@example(160e5, 1)
@example(1e3, 1)
@pytest.mark.component
def test_superheated_steam(model, pressure, fraction):
    state = assert_matches_coolprop(model, single_phase(pressure, fraction, 923.15))
    assert value(state.vapor_frac) == pytest.approx(1, abs=1e-6)


@seeded
@given(pressures, st.floats(0.05, 1))
@example(160e5, 1)
@pytest.mark.component
def test_subcooled_water(model, pressure, fraction):
    state = assert_matches_coolprop(model, single_phase(pressure, fraction, 273.2))
    assert value(state.vapor_frac) == pytest.approx(0, abs=1e-6)


@seeded
@given(pressures, st.floats(0.01, 1))
@pytest.mark.component
def test_wet_steam(model, pressure, quality):
    state = assert_matches_coolprop(model, ("P", pressure, "Q", quality))
    assert value(state.vapor_frac) == pytest.approx(quality, abs=2e-5)
    assert value(state.phase_frac["Liq"]) == pytest.approx(1 - quality, abs=2e-5)


@seeded
@given(pressures, st.sampled_from([("Liq", 0), ("Vap", 1)]))
@example(160e5, ("Liq", 0))
@example(1e3, ("Vap", 1))
@pytest.mark.component
def test_saturation(model, pressure, side):
    phase, quality = side
    inputs = ("P", pressure, "Q", quality)
    state = state_at(model, pressure, water("Hmolar", *inputs))
    assert value(state.temperature_sat) == pytest.approx(water("T", *inputs), abs=0.001)
    assert value(state.temperature) == pytest.approx(water("T", *inputs), abs=0.006)
    assert value(state.enth_mass_sat_phase[phase]) == pytest.approx(water("H", *inputs), abs=10)
    assert value(state.entr_mass_sat_phase[phase]) == pytest.approx(water("S", *inputs), abs=0.02)
    assert value(state.entr_mass) == pytest.approx(water("S", *inputs), abs=0.2)
    latent = water("H", "P", pressure, "Q", 1) - water("H", "P", pressure, "Q", 0)
    assert value(state.dh_vap_mass) == pytest.approx(latent, abs=20)


@seeded
@given(pressures, st.floats(500, 66_000))
def test_the_slopes_of_entropy_obey_the_gibbs_relation(model, pressure, enth_mol):
    """T ds = dh - v dp, with T and v from CoolProp. Optimising a pressure relies on these slopes."""
    state = state_at(model, pressure, enth_mol)
    inputs = ("P", pressure, "Hmolar", enth_mol)
    by_enthalpy, by_pressure = differentiate(state.entr_mol.expr, wrt_list=[state.enth_mol, state.pressure])
    temperature = water("T", *inputs)
    assert by_enthalpy == pytest.approx(1 / temperature, rel=2e-3)
    assert by_pressure == pytest.approx(-1 / water("Dmolar", *inputs) / temperature, rel=0.02)


def test_published_steam_tables(model):
    """IAPWS R6-95(2018), table 8: saturation at 450 K."""
    state = state_at(model, 0.932203564e6, 2e4)
    assert value(state.temperature) == pytest.approx(450, abs=0.001)
    assert value(state.enth_mass_sat_phase["Liq"]) == pytest.approx(749.161585e3, abs=10)
    assert value(state.enth_mass_sat_phase["Vap"]) == pytest.approx(2774.41078e3, abs=10)
    assert value(state.entr_mass_sat_phase["Vap"]) == pytest.approx(6.60921221e3, abs=0.02)


@pytest.mark.parametrize(
    ("arguments", "inputs"),
    [
        ({"T": 800 * units.K, "p": 100 * units.bar}, ("T", 800, "P", 100e5)),
        ({"T": 300, "p": 100_000}, ("T", 300, "P", 1e5)),
        ({"p": 800 * units.kPa, "x": 1}, ("P", 8e5, "Q", 1)),
        ({"T": 400 * units.K, "x": 0.3}, ("T", 400, "Q", 0.3)),
    ],
)
def test_htpx(model, arguments, inputs):
    package = model.fs.water
    assert package.htpx(**arguments) == pytest.approx(water("Hmolar", *inputs))
    specific = package.htpx(**arguments, units=units.kJ / units.kg, with_units=True)
    assert value(units.convert(specific, units.J / units.kg)) == pytest.approx(water("H", *inputs))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"T": 400}, "exactly two"),
        ({"T": 400, "p": 1e5, "x": 0}, "exactly two"),
        ({"T": 400, "p": 250e5}, "pressure of 2.5e"),
        ({"T": 1200, "p": 1e5}, "temperature of 1200 K"),
        ({"T": float("nan"), "p": 1e5}, "temperature of nan"),
        ({"T": 700, "x": 1}, "saturation temperature of 700 K"),
        ({"p": 1e5, "x": 1.2}, "vapor fraction of 1.2"),
    ],
)
def test_htpx_names_what_it_cannot_use(model, arguments, message):
    with pytest.raises(InputError, match=message):
        model.fs.water.htpx(**arguments)


@pytest.mark.component
def test_the_stored_coefficients_are_what_a_new_fit_gives():
    stored, fitted = correlations(), fit_correlations()
    for root in (-1, -0.3, 0.4, 1):
        assert stored.saturation.enthalpy["Vap"](root) == pytest.approx(
            fitted.saturation.enthalpy["Vap"](root)
        )
        assert stored.vapor.temperature_change(0.5, root) == pytest.approx(
            fitted.vapor.temperature_change(0.5, root)
        )
        assert stored.liquid.entropy(0.3, root**2) == pytest.approx(fitted.liquid.entropy(0.3, root**2))
