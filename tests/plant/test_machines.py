"""IDAES's stock machines as the plant uses them, against a published value and CoolProp."""

import pytest
from CoolProp.CoolProp import PropsSI
from plant.plant_rig import flowsheet
from pyomo.environ import value
from pyomo.util.check_units import assert_units_consistent

from idaes_hen_steam import ExtractionTurbine
from idaes_hen_steam.testing import assert_unit_balances
from idaes_hen_steam.unit_models.machines import LetDownValve, SteamCompressor, SteamTurbine
from idaes_hen_steam.unit_models.steam_raiser import SteamRaiser

pytestmark = pytest.mark.component
MOLAR_MASS = PropsSI("M", "Water")
FLOWS = pytest.mark.parametrize("flow", [100, 0])


def enthalpy(bar, name, given):
    return PropsSI("Hmolar", "P", bar * 1e5, name, given, "Water")


def solved(unit_class, flow, bar, h, outlet_bar, options=None, **fixed):
    m = flowsheet()
    m.fs.unit = unit = unit_class(property_package=m.fs.water, **(options or {}))
    for variable, number in {"flow_mol": flow, "pressure": bar * 1e5, "enth_mol": h}.items():
        unit.inlet.vars[variable].fix(number)
    unit.outlet.pressure.fix(outlet_bar * 1e5)
    for name, number in fixed.items():
        unit.component(name).fix(number)
    unit.default_initializer().initialize(unit)
    assert_unit_balances(unit)
    assert_units_consistent(unit)
    return m, unit


@pytest.mark.parametrize(
    ("unit_class", "options"), [(SteamTurbine, {}), (ExtractionTurbine, {"num_extractions": 0})]
)
def test_a_turbine_gives_the_figures_of_measur(unit_class, options):
    """A case from the unit tests of MEASUR, the US Department of Energy's steam tool."""
    efficiencies = {"efficiency_isentropic": 0.401, "generator_efficiency": 0.942}
    flow, h = 15_844 / 3600 / MOLAR_MASS, enthalpy(42.112, "T", 888)
    m, turbine = solved(unit_class, flow, 42.112, h, 34.781, options, **efficiencies)
    assert value(turbine.outlet.enth_mol[0]) / MOLAR_MASS / 1e3 == pytest.approx(3677, abs=1)
    assert value(turbine.power[0]) / 1e3 == pytest.approx(125.4, rel=3e-3)


@FLOWS
def test_a_compressor_draws_its_ideal_work_over_both_efficiencies(flow):
    dry = enthalpy(1, "Q", 1)
    m, unit = solved(SteamCompressor, flow, 1, dry, 4, efficiency_isentropic=0.75, motor_efficiency=0.9)
    rise = (enthalpy(4, "Smolar", PropsSI("Smolar", "P", 1e5, "Q", 1, "Water")) - dry) / 0.75
    assert value(unit.outlet.enth_mol[0]) - dry == pytest.approx(rise, rel=5e-4)
    assert value(unit.power[0]) == pytest.approx(flow * rise / 0.9, rel=5e-4, abs=1e-3)


@FLOWS
def test_a_valve_keeps_the_enthalpy(flow):
    m, unit = solved(LetDownValve, flow, 40, 50_000, 4)
    assert (value(unit.outlet.enth_mol[0]), value(unit.work_mechanical[0])) == pytest.approx(
        (50_000, 0), abs=1e-3
    )


@FLOWS
def test_a_raiser_takes_feedwater_to_saturated_steam(flow):
    m, unit = solved(SteamRaiser, flow, 1.5, enthalpy(1.5, "Q", 0), 12, efficiency=0.8)
    duty = flow * (enthalpy(12, "Q", 1) - enthalpy(1.5, "Q", 0))
    assert value(unit.fuel_heat[0]) == pytest.approx(duty / 0.8, rel=1e-4, abs=1e-3)
