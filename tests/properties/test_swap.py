"""The units and the whole synthesis on other property packages, through the example script."""

import contextlib
import io
import re
import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest
from idaes.models.properties.iapws95 import AmountBasis, Iapws95ParameterBlock, iapws95_available
from properties.steam_rigs import flowsheet, water
from pyomo.environ import units, value

import idaes_hen_steam
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.testing import assert_unit_balances

pytestmark = pytest.mark.component

ROOT = Path(__file__).parents[2]
SCRIPT = ROOT / "flowsheets" / "swap_property_package.py"

needs_helmholtz = pytest.mark.skipif(
    not iapws95_available(), reason="iapws95 needs IDAES's compiled Helmholtz library, which is not installed"
)


@pytest.fixture(scope="module")
def script():
    return SimpleNamespace(**runpy.run_path(str(SCRIPT)))


def turbine_power(pressure_scale):
    """The script's turbine by CoolProp. At a tiny `pressure_scale` steam is an ideal gas."""

    def expand(bar_in, enthalpy, bar_out):
        entropy = water("S", "P", bar_in * pressure_scale, "Hmolar", enthalpy)
        return enthalpy - 0.8 * (enthalpy - water("Hmolar", "P", bar_out * pressure_scale, "S", entropy))

    inlet = water("Hmolar", "P", 40 * pressure_scale, "T", 800)
    extraction = expand(40, inlet, 15)
    return 0.97 * (100 * (inlet - extraction) + 200 * (inlet - expand(15, extraction, 5)))


@pytest.mark.parametrize(
    "name",
    [
        "CoolProp",
        pytest.param("iapws95, mole basis", marks=needs_helmholtz),
        pytest.param("iapws95, mass basis", marks=needs_helmholtz),
    ],
)
def test_the_turbine_on_real_steam(script, name):
    m = script.expand_steam(script.steam_packages()[name]())
    assert value(m.fs.turbine.power[0]) == pytest.approx(turbine_power(1e5), rel=2e-4)
    assert_unit_balances(m.fs.turbine)


def test_the_turbine_on_an_ideal_gas(script):
    m = script.expand_steam(script.ideal_gas())
    assert value(m.fs.turbine.power[0]) == pytest.approx(turbine_power(200), rel=5e-4)
    assert_unit_balances(m.fs.turbine)


@pytest.mark.parametrize("unit", ["Condenser", "Deaerator", "Desuperheater"])
def test_a_unit_names_the_property_that_a_package_lacks(script, unit):
    m = flowsheet(script.ideal_gas())
    with pytest.raises(InputError, match="enth_mol_sat_phase"):
        m.fs.unit = getattr(idaes_hen_steam, unit)(property_package=m.fs.water)


def test_the_flowsheet_names_the_property_that_a_package_lacks(script):
    with pytest.raises(InputError, match="enth_mol_sat_phase"):
        script.design_plant(script.ideal_gas())


@needs_helmholtz
@pytest.mark.parametrize("basis", [AmountBasis.MOLE, AmountBasis.MASS])
@pytest.mark.parametrize("state", [{"T": 330 * units.K}, {"x": 0.4}, {"T": 700 * units.K}])
def test_iapws95_has_the_same_properties_and_reference_state(basis, state):
    ours, theirs = flowsheet(), flowsheet(Iapws95ParameterBlock(amount_basis=basis))
    for m in (ours, theirs):
        m.fs.state = m.fs.water.build_state_block([0], has_phase_equilibrium=False)
        _, enthalpy, pressure = m.fs.state[0].define_state_vars().values()
        pressure.fix(8e5)
        enthalpy.fix(m.fs.water.htpx(p=8e5 * units.Pa, **state))
    names = (
        "enth_mol",
        "entr_mol",
        "temperature",
        "temperature_sat",
        "dh_vap_mol",
        "mw",
        "enth_mol_sat_phase",
    )
    for name in (*names, "entr_mol_sat_phase", "enth_mass", "entr_mass", "vapor_frac"):
        for index, quantity in getattr(ours.fs.state[0], name).items():
            expected = value(getattr(theirs.fs.state[0], name)[index])
            assert value(quantity) == pytest.approx(expected, rel=1e-4, abs=1e-6), name


@pytest.fixture(scope="module")
def printed(script):
    """What the script prints for a small case."""
    with contextlib.redirect_stdout(io.StringIO()) as output:
        script.main(ROOT / "benchmarks" / "cases" / "steam" / "steam_only.toml")
    return output.getvalue()


def printed_cost(printed, name):
    costs = printed.split("Total annual cost")[1]
    return float(re.search(rf"{name} +([\d,]+) ", costs)[1].replace(",", ""))


def test_the_script_runs_with_or_without_the_helmholtz_library(printed):
    assert printed_cost(printed, "CoolProp") == pytest.approx(32_874_429, rel=1e-3)  # the best known
    assert ("iapws95 is left out" in printed) != iapws95_available()
    assert "WARNING" not in printed


@needs_helmholtz
@pytest.mark.parametrize("basis", ["mole", "mass"])
def test_the_whole_synthesis_costs_the_same_on_iapws95(printed, basis):
    cost = printed_cost(printed, f"iapws95, {basis} basis")
    assert cost == pytest.approx(printed_cost(printed, "CoolProp"), rel=1e-3)


@needs_helmholtz
def test_gdpopt_alone_solves_a_plant_with_a_deaerator_on_iapws95(script):
    """Its master problem then holds external functions of fixed pressures."""
    case = ROOT / "benchmarks" / "cases" / "edge" / "cold_condensate.toml"
    m = script.build_flowsheet(case, property_package=Iapws95ParameterBlock())
    expected = script.synthesize(case, workers=1).total_annual_cost
    design = script.synthesize(m, search=False, time_limit=20)
    assert design.total_annual_cost == pytest.approx(expected, rel=1e-3)
