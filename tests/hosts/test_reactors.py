"""A well-mixed unit gives or takes its heat at its outlet temperature."""

import re
import runpy

import pytest
from CoolProp.CoolProp import PropsSI
from hosts.host_rigs import add_water_heater, flowsheet, modular, solve
from idaes.models.properties.activity_coeff_models.methane_combustion_ideal import MethaneParameterBlock
from idaes.models.properties.examples.saponification_reactions import SaponificationReactionParameterBlock
from idaes.models.properties.examples.saponification_thermo import SaponificationParameterBlock
from idaes.models.unit_models import CSTR, PFR, EquilibriumReactor, Flash, GibbsReactor
from pyomo.environ import Var
from pytest import approx
from small_cases import ROOT, small_case, stream

from idaes_hen_steam import Design, WellMixed, build_flowsheet, load_case, synthesize
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.unit_models.network.host import Host


def saponifier(kind, **options):
    m = flowsheet()
    m.fs.liquid = SaponificationParameterBlock()
    m.fs.reaction = SaponificationReactionParameterBlock(property_package=m.fs.liquid)
    packages = {"property_package": m.fs.liquid, "reaction_package": m.fs.reaction}
    m.fs.tank = kind(**packages, has_heat_of_reaction=True, **{"has_heat_transfer": True} | options)
    return m


def cooled_tank(t_feed, t_tank):
    m = saponifier(CSTR)
    tank = m.fs.tank
    for variable in (v for v in m.component_objects(Var) if v.local_name == "temperature"):
        variable.setub(400)
    tank.inlet.flow_vol.fix(0.005), tank.inlet.temperature.fix(t_feed), tank.inlet.pressure.fix(3e5)
    tank.inlet.conc_mol_comp.fix(1e-3)
    for name, concentration in {"H2O": 55388, "NaOH": 4000, "EthylAcetate": 4000}.items():
        tank.inlet.conc_mol_comp[0, name].fix(concentration)
    tank.volume.fix(0.05), tank.outlet.temperature.fix(t_tank)
    tank.outlet.flow_vol[0].value = 0.005
    assert solve(m)
    return m


@pytest.mark.integration
@pytest.mark.parametrize(("t_feed", "t_tank"), [(360, 330), (330, 340)])
def test_a_stirred_tank_warms_a_stream_to_one_approach_under_its_own_temperature(t_feed, t_tank, tmp_path):
    m, case = cooled_tank(t_feed, t_tank), small_case([stream("wash", 36.85, 76.85, 30)], stages=1)
    build_flowsheet(case, into=m.fs, cooling=[m.fs.tank])
    design = synthesize(m, workers=1)
    given = design.units.query("hot == 'tank'")
    assert [*given.hot_in, *given.hot_out] == approx([t_tank - 273.15] * 2 * len(given))
    assert given.query("cold == 'wash'").duty.sum() == approx(30 * (t_tank - 10 - 310), rel=1e-4)
    assert Design.load(load_case(case), design.save(tmp_path)).audit() == []


@pytest.mark.integration
def test_a_unit_that_cools_as_it_is_heated_may_be_marked_as_well_mixed():
    """Water at 170 degC is let down to 2 bar and takes 100 kW. It boils at 120.2 degC, so H can do that."""
    m, entering = flowsheet(), PropsSI("Hmolar", "P", 1e6, "T", 443.15, "Water")
    drum = add_water_heater(m.fs, "drum", 1e6, entering, entering + 1000, drop=8e5)
    case = small_case([stream("H", 160, 135, 4)], stages=1)
    plain = m.clone()
    build_flowsheet(case, into=plain.fs, heating=[plain.fs.drum])
    with pytest.raises(InputError, match=r"fs.drum is listed under heating.*WellMixed\(unit\)"):
        synthesize(plain, workers=1)
    build_flowsheet(case, into=m.fs, heating=[WellMixed(drum)])
    (unit,) = synthesize(m, workers=1).record.units
    boiling = PropsSI("T", "P", 2e5, "Q", 0, "Water") - 273.15
    assert (unit.hot, unit.duty, unit.cold_in) == ("H", approx(100), approx(boiling, abs=0.02))


@pytest.mark.component
def test_reactors_are_known_to_be_well_mixed_and_a_flash_is_not():
    m = saponifier(EquilibriumReactor, has_equilibrium_reactions=False)
    m.fs.mixture, m.fs.gas = modular(), MethaneParameterBlock()
    m.fs.gibbs = GibbsReactor(property_package=m.fs.gas, has_heat_transfer=True)
    m.fs.flash = Flash(property_package=m.fs.mixture)
    assert [Host.of(unit, "hot").is_mixed for unit in (m.fs.tank, m.fs.gibbs, m.fs.flash)] == [
        True,
        True,
        False,
    ]


@pytest.mark.component
@pytest.mark.parametrize(
    ("kind", "options", "cause"),
    [(PFR, {}, "fs.tank is distributed along its length"), (CSTR, {"has_heat_transfer": False}, "heat_duty")],
)
def test_a_reactor_that_cannot_join_is_named(kind, options, cause):
    m = saponifier(kind, **options)
    with pytest.raises(InputError, match=cause):
        build_flowsheet(small_case([]), into=m.fs, cooling=[m.fs.tank])


@pytest.mark.integration
def test_the_script_runs_its_reactor_hot_enough_to_raise_steam(capsys):
    runpy.run_path(str(ROOT / "flowsheets/reactor_and_steam.py"), run_name="__main__")
    output = capsys.readouterr().out
    pattern = r"Reactor at (\S+) K.*Its heat: (\S+) kW, of which (\S+) kW"
    kelvin, heat, raised = (float(x.replace(",", "")) for x in re.search(pattern, output, re.S).groups())
    assert kelvin > PropsSI("T", "P", 4e5, "Q", 0, "Water") + 9.9 and raised > 0.8 * heat
    assert "audit: passed" in output
