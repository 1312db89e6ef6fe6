"""IDAES's own unit models on the steam package, against CoolProp arithmetic."""

import pytest
from idaes.core.initialization import InitializationStatus
from idaes.core.util import DiagnosticsToolbox
from idaes.models.unit_models import Heater, Mixer, Pump, Turbine
from properties.steam_rigs import feed, flowsheet, solve, water
from pyomo.environ import Constraint, value
from pyomo.util.check_units import assert_units_consistent

from idaes_hen_steam.testing import assert_unit_balances

pytestmark = pytest.mark.component


def initialize_and_solve(m, unit):
    assert unit.default_initializer(solver="pounce_v2").initialize(unit) == InitializationStatus.Ok
    solve(m)
    assert_units_consistent(m)
    assert_unit_balances(unit)
    DiagnosticsToolbox(m).assert_no_structural_warnings()


@pytest.mark.parametrize("bar", [50, 8, 0.05])
def test_turbine(bar):
    m = flowsheet()
    m.fs.turbine = turbine = Turbine(property_package=m.fs.water)
    feed(turbine.inlet, 100, 100, 805)
    turbine.outlet.pressure.fix(bar * 1e5)
    turbine.efficiency_isentropic.fix(0.8)
    initialize_and_solve(m, turbine)

    ideal = water("Hmolar", "P", bar * 1e5, "S", water("S", "P", 100e5, "T", 805))
    drop = 0.8 * (water("Hmolar", "P", 100e5, "T", 805) - ideal)
    assert value(turbine.work_mechanical[0]) == pytest.approx(-100 * drop, rel=5e-4)


@pytest.mark.parametrize("kelvin", [400, 700])
def test_heater_finds_the_duty_for_a_temperature(kelvin):
    m = flowsheet()
    m.fs.heater = heater = Heater(property_package=m.fs.water)
    feed(heater.inlet, 100, 10, 300)
    heater.heat_duty.fix(0)
    initialize_and_solve(m, heater)

    heater.heat_duty.unfix()
    m.fs.target = Constraint(expr=heater.control_volume.properties_out[0].temperature == kelvin)
    solve(m)
    duty = 100 * (water("Hmolar", "P", 10e5, "T", kelvin) - water("Hmolar", "P", 10e5, "T", 300))
    assert value(heater.heat_duty[0]) == pytest.approx(duty, rel=5e-4)


def test_pump():
    m = flowsheet()
    m.fs.pump = pump = Pump(property_package=m.fs.water)
    feed(pump.inlet, 100, 6, 420)
    pump.deltaP.fix(94e5)
    pump.efficiency_pump.fix(0.75)
    initialize_and_solve(m, pump)

    volume_flow = 100 / water("Dmolar", "P", 100e5, "Hmolar", value(pump.outlet.enth_mol[0]))
    assert value(pump.work_mechanical[0]) == pytest.approx(volume_flow * 94e5 / 0.75, rel=1e-3)


@pytest.mark.parametrize("spray", [0, 5, 100])
def test_mixer(spray):
    m = flowsheet()
    m.fs.mixer = mixer = Mixer(property_package=m.fs.water)
    feed(mixer.inlet_1, 100, 8, 600)
    feed(mixer.inlet_2, spray, 10, 350)
    initialize_and_solve(m, mixer)

    enthalpy = 100 * water("Hmolar", "P", 8e5, "T", 600) + spray * water("Hmolar", "P", 10e5, "T", 350)
    expected = water("T", "P", 8e5, "Hmolar", enthalpy / (100 + spray))
    assert value(mixer.mixed_state[0].temperature) == pytest.approx(expected, abs=0.05)


def test_the_older_initialize_method_and_report(capsys):
    m = flowsheet()
    m.fs.heater = heater = Heater(property_package=m.fs.water)
    feed(heater.inlet, 100, 8, 300)
    heater.heat_duty.fix(2e6)
    heater.initialize(solver="pounce")
    heater.report()
    assert f"{water('T', 'P', 8e5, 'Q', 0):.2f}" in capsys.readouterr().out
    assert heater.inlet.flow_mol[0].fixed
    assert not heater.outlet.enth_mol[0].fixed
