"""Each unit alone, against CoolProp arithmetic."""

import doctest
import importlib
import io

import pytest
from CoolProp.CoolProp import PropsSI
from idaes.core.scaling import get_scaling_factor
from idaes.core.util import DiagnosticsToolbox, from_json, to_json
from plant.plant_rig import flowsheet, iapws95
from pyomo.environ import Constraint, Var, value
from pyomo.util.check_units import assert_units_consistent

from idaes_hen_steam import Boiler, Condenser, Deaerator, Desuperheater, ExtractionTurbine
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.testing import assert_unit_balances
from idaes_hen_steam.unit_models.steam_load import SteamLoad

pytestmark = pytest.mark.component

MOLAR_MASS = PropsSI("M", "Water")
FLOWS = pytest.mark.parametrize("flow", [100, 0])


def enthalpy(bar, name, given):
    return PropsSI("Hmolar", "P", bar * 1e5, name, given, "Water")


def expanded(bar_in, h_in, bar_out, efficiency):
    entropy = PropsSI("Smolar", "P", bar_in * 1e5, "Hmolar", h_in, "Water")
    return h_in - efficiency * (h_in - enthalpy(bar_out, "Smolar", entropy))


def near(expected):
    return pytest.approx(expected, rel=2e-4, abs=1e-2)


def feed(port, bar, h=None, flow=None):
    port.pressure.fix(bar * 1e5)
    for name, number, per_mass in (("enth", h, 1 / MOLAR_MASS), ("flow", flow, MOLAR_MASS)):
        if number is not None and f"{name}_mass" in port.vars:
            port.vars[f"{name}_mass"].fix(number * per_mass)
        elif number is not None:
            port.vars[f"{name}_mol"].fix(number)


def add(unit_class, package=None, **options):
    m = flowsheet(package)
    m.fs.unit = unit_class(property_package=m.fs.water, **options)
    return m, m.fs.unit


def solve(unit):
    unit.default_initializer().initialize(unit)
    assert_unit_balances(unit)


def boiler(flow=100, package=None):
    m, unit = add(Boiler, package)
    feed(unit.inlet, 6, enthalpy(6, "Q", 0), flow)
    feed(unit.outlet, 100)
    unit.steam_temperature.fix(800)
    unit.efficiency.fix(0.9)
    unit.fuel_heating_value.fix(40e6)
    return m, unit


def turbine(flow=100, package=None):
    m, unit = add(
        ExtractionTurbine, package, num_extractions=3, stated_outlets={2: "temperature", 4: "quality"}
    )
    feed(unit.inlet, 100, enthalpy(100, "T", 800), flow)
    feed(unit.extraction_1, 40, flow=0.1 * flow)
    feed(unit.extraction_2, 15, flow=0)
    feed(unit.extraction_3, 3, flow=0.6 * flow)
    feed(unit.outlet, 0.1)
    unit.efficiency_isentropic.fix(0.8)
    unit.outlet_temperature.fix(570)
    unit.outlet_quality.fix(0.9)
    unit.generator_efficiency.fix(0.95)
    return m, unit


def desuperheater(flow=100, package=None, h=53_000):
    m, unit = add(Desuperheater, package)
    feed(unit.steam_inlet, 8, h, flow)
    feed(unit.water_inlet, 6, enthalpy(6, "Q", 0))
    return m, unit


def deaerator(flow=100, package=None, condensate_bar=2, other=(8, 53_000)):
    m, unit = add(Deaerator, package)
    feed(unit.condensate_inlet, condensate_bar, enthalpy(condensate_bar, "Q", 0), flow)
    feed(unit.steam_inlet, *other)
    feed(unit.outlet, 6)
    return m, unit


def condenser(flow=100, package=None):
    m, unit = add(Condenser, package)
    feed(unit.inlet, 0.1, enthalpy(0.1, "Q", 0.9), flow)
    return m, unit


def steam_load(flow=100, package=None):
    m, unit = add(SteamLoad, package)
    feed(unit.inlet, 15, enthalpy(15, "Q", 1))
    unit.heat_duty.fix(flow * (enthalpy(15, "Q", 1) - enthalpy(15, "Q", 0)))
    return m, unit


EVERY_UNIT = pytest.mark.parametrize(
    "specified", [boiler, turbine, desuperheater, deaerator, condenser, steam_load]
)


@FLOWS
def test_boiler_burns_what_the_water_takes_up(flow):
    m, unit = boiler(flow)
    solve(unit)
    duty = flow * (enthalpy(100, "T", 800) - enthalpy(6, "Q", 0))
    assert value(unit.outlet.enth_mol[0]) == near(enthalpy(100, "T", 800))
    assert value(unit.heat_duty[0]) == near(duty)
    assert value(unit.fuel_flow[0]) * 0.9 * 40e6 == near(duty)


@FLOWS
def test_turbine_mixes_efficiencies_and_stated_outlets(flow):
    m, unit = turbine(flow)
    solve(unit)
    live, second = enthalpy(100, "T", 800), enthalpy(15, "T", 570)
    expected = [expanded(100, live, 40, 0.8), second, expanded(15, second, 3, 0.8), enthalpy(0.1, "Q", 0.9)]
    ports = [unit.extraction_1, unit.extraction_2, unit.extraction_3, unit.outlet]
    assert [value(port.enth_mol[0]) for port in ports] == near(expected)
    work = flow * sum(share * (live - h) for share, h in zip([0.1, 0, 0.6, 0.3], expected, strict=True))
    assert value(unit.power[0]) == near(0.95 * work)


def test_turbine_without_extractions_finds_its_efficiency_from_a_measured_outlet():
    m, unit = add(ExtractionTurbine, num_extractions=0)
    live = enthalpy(40, "T", 650)
    feed(unit.inlet, 40, live, 100)
    feed(unit.outlet, 0.5, expanded(40, live, 0.5, 0.83))
    unit.generator_efficiency.fix(1)
    solve(unit)
    assert value(unit.efficiency_isentropic[0, 1]) == pytest.approx(0.83, abs=2e-4)


@pytest.mark.parametrize("stated", [{3: "quality"}, {1: "enthalpy"}])
def test_turbine_refuses_an_unknown_section_or_specification(stated):
    with pytest.raises(InputError, match="stated_outlets maps a section from 1 to 2"):
        add(ExtractionTurbine, stated_outlets=stated)


@FLOWS
def test_desuperheater_sprays_down_to_saturation(flow):
    m, unit = desuperheater(flow)
    solve(unit)
    dry = enthalpy(8, "Q", 1)
    assert value(unit.outlet.enth_mol[0]) == near(dry)
    assert value(unit.water_inlet.flow_mol[0]) == near(flow * (53_000 - dry) / (dry - enthalpy(6, "Q", 0)))


@FLOWS
@pytest.mark.parametrize("quality", [0.93, 1])
def test_wet_steam_gets_no_spray(flow, quality):
    m, unit = desuperheater(flow, h=enthalpy(8, "Q", quality))
    solve(unit)
    assert value(unit.outlet.enth_mol[0]) == near(enthalpy(8, "Q", quality))
    assert value(unit.water_inlet.flow_mol[0]) == near(0)


@FLOWS
@pytest.mark.parametrize(("bar", "other"), [(2, (8, 53_000)), (50, (0.1, 3_456))], ids=["heated", "cooled"])
def test_deaerator_draws_what_brings_it_to_saturation(flow, bar, other):
    m, unit = deaerator(flow, condensate_bar=bar, other=other)
    solve(unit)
    feedwater = enthalpy(6, "Q", 0)
    drawn = flow * (feedwater - enthalpy(bar, "Q", 0)) / (other[1] - feedwater)
    assert value(unit.outlet.enth_mol[0]) == near(feedwater)
    assert value(unit.steam_inlet.flow_mol[0]) == near(drawn)


@FLOWS
def test_condenser_removes_the_latent_heat(flow):
    m, unit = condenser(flow)
    solve(unit)
    assert value(unit.heat_duty[0]) == near(flow * 0.9 * (enthalpy(0.1, "Q", 1) - enthalpy(0.1, "Q", 0)))


@FLOWS
def test_steam_load_draws_steam_for_its_duty(flow):
    m, unit = steam_load(flow)
    solve(unit)
    assert value(unit.outlet.flow_mol[0]) == near(flow)
    assert value(unit.temperature[0]) == pytest.approx(PropsSI("T", "P", 15e5, "Q", 0, "Water"), abs=0.01)


@EVERY_UNIT
@pytest.mark.parametrize("basis", ["MOLE", "MASS"])
def test_iapws95_gives_the_same_streams(specified, basis):
    (_, ours), (__, theirs) = specified(), specified(package=iapws95(basis))
    solve(ours)
    solve(theirs)
    for name in ("enth_mol", "pressure"):
        assert value(getattr(theirs.state_at("outlet")[0], name)) == near(
            value(getattr(ours.state_at("outlet")[0], name))
        )


@EVERY_UNIT
def test_idaes_conventions(specified):
    m, unit = specified()
    DiagnosticsToolbox(unit).assert_no_structural_warnings()
    solve(unit)

    unit.default_scaler().scale_model(unit)
    assert all(get_scaling_factor(c) > 0 for c in unit.component_data_objects((Var, Constraint)))
    assert get_scaling_factor(unit.outlet.pressure[0]) < 1e-3

    page = io.StringIO()
    unit.report(ostream=page)
    assert "Molar Enthalpy" in page.getvalue()
    assert "outlet" in page.getvalue()

    blank, _ = specified(flow=1)
    from_json(blank, sd=to_json(m, return_dict=True))
    for copy in (blank, m.clone()):
        assert value(copy.fs.unit.outlet.flow_mol[0]) == value(unit.outlet.flow_mol[0])
        assert_unit_balances(copy.fs.unit)


@EVERY_UNIT
def test_initializer_leaves_what_is_fixed_as_it_was(specified):
    m, unit = specified()
    inlet = next(port for name in ("inlet", "steam_inlet") if (port := unit.component(name)) is not None)
    inlet.unfix()

    def fixed():
        return {v.name: v.value for v in unit.component_data_objects(Var) if v.fixed}

    before = fixed()
    solve(unit)
    assert fixed() == before


def test_units_of_measure_hold_on_a_mass_basis():
    m, unit = turbine(package=iapws95("MASS"))
    assert_units_consistent(unit)
    assert "flow_mass" in unit.outlet.vars


def ideal_gas(*components):
    from idaes.models.properties.modular_properties import GenericParameterBlock
    from idaes.models_extra.power_generation.properties.natural_gas_PR import EosType, get_prop

    return GenericParameterBlock(**get_prop(components=list(components), phases=["Vap"], eos=EosType.IDEAL))


def test_turbine_expands_an_ideal_gas():
    m, unit = add(ExtractionTurbine, ideal_gas("H2O"), num_extractions=0)
    for name, given in {"flow_mol": 100, "temperature": 800, "pressure": 10e5, "mole_frac_comp": 1}.items():
        unit.inlet.vars[name].fix(given)
    unit.outlet.pressure.fix(5e5)
    unit.efficiency_isentropic.fix(1)
    unit.generator_efficiency.fix(1)
    solve(unit)
    heat_capacity = PropsSI("Cp0molar", "T", 745, "P", 1e5, "Water")
    assert value(unit.outlet.temperature[0]) == pytest.approx(800 * 0.5 ** (8.314 / heat_capacity), abs=0.3)


@pytest.mark.parametrize("unit_class", [Desuperheater, Deaerator, Condenser, SteamLoad])
def test_a_missing_property_is_named(unit_class):
    with pytest.raises(InputError, match="needs enth_mol_sat_phase.*fs.water does not offer"):
        add(unit_class, ideal_gas("H2O"))


def test_a_mixture_is_refused():
    with pytest.raises(InputError, match="water alone.*N2"):
        add(Boiler, ideal_gas("H2O", "N2"))


@pytest.mark.parametrize(
    "module",
    [
        "boiler",
        "condenser",
        "deaerator",
        "desuperheater",
        "extraction_turbine",
        "steam_load",
        "heat_pump",
        "loop",
    ],
)
def test_the_docstring_example_runs(module):
    source = importlib.import_module(f"idaes_hen_steam.unit_models.{module}")
    name = module.title().replace("_", "")
    names = {name: getattr(source, name)}
    example = doctest.DocTestParser().get_doctest(
        getattr(source, f"{name}Data").__doc__, names, name, None, 0
    )
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted > 0
    assert failed == 0
