import pytest
from idaes.core import UnitModelBlockData, declare_process_block_class
from idaes.models.properties.examples.saponification_reactions import SaponificationReactionParameterBlock
from idaes.models.properties.examples.saponification_thermo import SaponificationParameterBlock
from idaes.models.unit_models import CSTR, Heater, HeatExchanger, Mixer, Turbine
from properties.steam_rigs import feed, flowsheet, solve
from pyomo.environ import Expression, Var, units

from idaes_hen_steam.errors import InputError
from idaes_hen_steam.testing import assert_unit_balances


@declare_process_block_class("Kettle")
class KettleData(UnitModelBlockData):
    """A user's unit with no control volume, no equations and ports of unusual names."""

    def build(self):
        super().build()
        time, package = self.flowsheet().time, self.flowsheet().water
        self.cold = package.build_state_block(time, defined_state=True)
        self.hot = package.build_state_block(time)
        self.add_port("tap", self.cold)
        self.add_port("spout", self.hot)
        self.heat_duty = Var(time, units=units.kW)


@pytest.fixture
def kettle():
    """By hand: 10 mol/s from 2,000 to 5,000 J/mol take 30 kW."""
    m = flowsheet()
    m.fs.kettle = unit = Kettle()  # noqa: F821
    for port, enthalpy in ((unit.tap, 2000), (unit.spout, 5000)):
        port.flow_mol.fix(10)
        port.enth_mol.fix(enthalpy)
    unit.heat_duty.fix(30)
    yield unit


def test_a_users_unit_passes_until_its_heat_is_wrong(kettle):
    assert_unit_balances(kettle)
    kettle.heat_duty.fix(30.01)
    with pytest.raises(AssertionError, match="fs.kettle.*energy.*gain 30000 W.*supply 30010 W"):
        assert_unit_balances(kettle)
    assert_unit_balances(kettle, tolerance=1e-3)


def test_a_leak_is_found_though_energy_balances(kettle):
    kettle.spout.flow_mol.fix(8)
    kettle.spout.enth_mol.fix(6250)
    with pytest.raises(
        AssertionError, match=r"mass at time 0: 0.180\d+ kg/s enters and 0.144\d+ kg/s leaves$"
    ):
        assert_unit_balances(kettle)


def test_a_value_that_is_not_a_number_fails(kettle):
    kettle.heat_duty.fix(float("nan"))
    with pytest.raises(AssertionError, match="energy"):
        assert_unit_balances(kettle)


def test_heat_work_and_ports_can_be_named(kettle):
    assert_unit_balances(kettle, heat=20e3, work=10 * units.kW)
    assert_unit_balances(kettle, inlets=[kettle.spout], heat=-kettle.heat_duty[0])
    assert_unit_balances(kettle, outlets=[kettle.tap], heat=-30e3)
    with pytest.raises(AssertionError, match="energy"):
        assert_unit_balances(kettle, inlets=[kettle.spout])


def test_a_unit_can_declare_its_energy_input(kettle):
    kettle.heat_duty.fix(-30)
    kettle.energy_input = Expression([0], initialize=-kettle.heat_duty[0])
    assert_unit_balances(kettle)
    kettle.heat_duty.fix(30)
    with pytest.raises(AssertionError, match="energy"):
        assert_unit_balances(kettle)


def test_a_unit_without_an_outlet_is_refused(kettle):
    with pytest.raises(InputError, match="needs an inlet and an outlet"):
        assert_unit_balances(kettle, inlets=[kettle.tap, kettle.spout])


def test_a_unit_passes_only_once_it_is_solved():
    m = flowsheet()
    m.fs.heater = heater = Heater(property_package=m.fs.water)
    feed(heater.inlet, 100, 10, 300)
    heater.heat_duty.fix(1e6)
    with pytest.raises(AssertionError, match="mass.*energy"):
        assert_unit_balances(heater)
    solve(m)
    assert_unit_balances(heater)


def test_the_work_of_a_stock_turbine_counts():
    m = flowsheet()
    m.fs.turbine = turbine = Turbine(property_package=m.fs.water)
    feed(turbine.inlet, 100, 100, 800)
    turbine.outlet.pressure.fix(8e5)
    turbine.efficiency_isentropic.fix(0.8)
    solve(m)
    assert_unit_balances(turbine)
    with pytest.raises(AssertionError, match="energy"):
        assert_unit_balances(turbine, work=0)


def test_a_mixer_with_its_own_port_names():
    m = flowsheet()
    m.fs.mixer = mixer = Mixer(property_package=m.fs.water, inlet_list=["steam", "spray"])
    feed(mixer.steam, 100, 10, 600)
    feed(mixer.spray, 5, 12, 350)
    solve(m)
    assert_unit_balances(mixer)
    mixer.spray.flow_mol.fix(6)
    with pytest.raises(AssertionError, match="mass"):
        assert_unit_balances(mixer)


def test_heat_that_stays_inside_an_exchanger_does_not_count():
    m = flowsheet()
    side = {"property_package": m.fs.water}
    m.fs.exchanger = exchanger = HeatExchanger(hot_side=side, cold_side=side)
    for port, enthalpy in zip(
        (
            exchanger.hot_side_inlet,
            exchanger.hot_side_outlet,
            exchanger.cold_side_inlet,
            exchanger.cold_side_outlet,
        ),
        (9000, 6000, 2000, 5000),
        strict=True,
    ):
        port.flow_mol.fix(10)
        port.enth_mol.fix(enthalpy)
    exchanger.hot_side.heat.fix(-30e3)
    exchanger.cold_side.heat.fix(30e3)
    assert_unit_balances(exchanger)
    exchanger.cold_side_outlet.enth_mol.fix(5100)
    with pytest.raises(AssertionError, match="energy"):
        assert_unit_balances(exchanger)


def test_a_reactor_on_a_foreign_package():
    m = flowsheet(SaponificationParameterBlock())
    m.fs.reactions = SaponificationReactionParameterBlock(property_package=m.fs.water)
    m.fs.reactor = reactor = CSTR(
        property_package=m.fs.water, reaction_package=m.fs.reactions, has_heat_of_reaction=True
    )
    reactor.inlet.flow_vol.fix(1e-3)
    reactor.inlet.temperature.fix(303.15)
    reactor.inlet.pressure.fix(101325)
    feed_concentrations = {"H2O": 55388, "NaOH": 100, "EthylAcetate": 100, "SodiumAcetate": 0, "Ethanol": 0}
    for name, concentration in feed_concentrations.items():
        reactor.inlet.conc_mol_comp[0, name].fix(concentration)
    reactor.volume.fix(1.5e-3)
    solve(m)
    assert_unit_balances(reactor)
    with pytest.raises(AssertionError, match="energy"):
        assert_unit_balances(reactor, heat=0)
