import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from hosts.host_rigs import (
    add_mixture_heater,
    add_water_heater,
    btx,
    flowsheet,
    modular,
    raoult,
    solve,
)
from idaes.models.properties.examples.saponification_thermo import SaponificationParameterBlock
from idaes.models.properties.modular_properties.state_definitions import FcTP, FpcTP, FPhx
from idaes.models.unit_models import Heater
from pyomo.environ import Constraint, Var, value

from idaes_hen_steam.flowsheet.hosts import path as tracing_path
from idaes_hen_steam.flowsheet.hosts.state import copy_values, ends_of, enthalpy_flow
from idaes_hen_steam.flowsheet.hosts.trace import HostTrace, TraceError

SHARES = np.linspace(0, 1, 201)
FIT = 0.06  # K between the steam package and CoolProp


def on_lines(shape, shares=SHARES):
    return np.interp(shares, *np.array(shape).T)


def solved_mixture(package, supply, target, **options):
    model = flowsheet()
    model.fs.package = package
    unit = add_mixture_heater(model.fs, "unit", package, supply, target, **options)
    assert solve(model)
    return model, unit


def check_boiling(unit, supply, target):
    """The ends, Raoult's bubble and dew points as corners, and the tolerance."""
    trace = HostTrace(unit, solve)
    shape = trace.shape()
    shares, temperatures = np.array(shape).T
    assert (shares[0], shares[-1]) == (0, 1) and (np.diff(shares) > 0).all()
    assert (np.diff(temperatures) * (target - supply) >= 0).all()
    assert temperatures[[0, -1]] == pytest.approx([supply, target], abs=0.003)
    for corner in (raoult(0), raoult(1)):
        assert np.abs(temperatures - corner).min() < 0.03
    assert on_lines(shape) == pytest.approx(trace.temperatures(SHARES), abs=0.03)
    return trace


@pytest.mark.component
@pytest.mark.parametrize(
    ("package", "supply", "target"),
    [
        (btx, 420, 340),
        (lambda: btx(state_vars="FcTP"), 310, 405),
        (modular, 300, 420),
        (lambda: modular(FcTP), 420, 310),
    ],
    ids=["FTPz", "FcTP", "modular FTPx", "modular FcTP"],
)
def test_a_mixture_boils_as_raoults_law_says(package, supply, target):
    _, unit = solved_mixture(package(), supply, target)
    trace = check_boiling(unit, supply, target)
    for share in (0.3, 0.5, 0.7):
        (temperature,) = trace.temperatures([share])
        vapour = sum(
            trace.state.block.get_material_flow_terms("Vap", name) for name in ("benzene", "toluene")
        )
        assert temperature == pytest.approx(raoult(value(vapour) / 50), abs=0.01)


@pytest.mark.component
def test_a_mixture_whose_state_is_its_enthalpy():
    _, guide = solved_mixture(modular(), 350, 400)
    model = flowsheet()
    model.fs.package = modular(FPhx)
    unit = model.fs.unit = Heater(property_package=model.fs.package)
    for ours, theirs in zip(ends_of(unit), ends_of(guide), strict=True):
        copy_values(theirs, ours)
        ours.enth_mol.fix(value(enthalpy_flow(theirs)) / 50)
    unit.inlet.fix()
    assert solve(model)
    check_boiling(unit, 350, 400)


@pytest.mark.component
def test_a_mixture_whose_state_is_the_flow_of_each_phase():
    model = flowsheet()
    model.fs.package = modular(FpcTP)
    unit = add_mixture_heater(
        model.fs, "unit", model.fs.package, 350, 368, options={"has_phase_equilibrium": True}
    )
    outlet = unit.control_volume.properties_out[0]
    outlet.temperature.fix(390)
    # The equations also hold with no vapour at all, and that is where IDAES's initialisation ends.
    assert solve(model) and value(outlet.flow_mol_phase["Vap"]) < 1e-3
    with pytest.raises(TraceError, match="wrong phase, well past its dew point"):
        HostTrace(unit, solve).shape()
    copy_values(solved_mixture(modular(), 350, 390)[1].control_volume.properties_out[0], outlet)
    for (phase, _), flow in outlet.flow_mol_phase_comp.items():
        flow.value = 25 if phase == "Vap" else 1e-7
    assert solve(model)
    check_boiling(unit, 350, 390)


@pytest.mark.component
def test_ends_at_the_bubble_and_dew_points_add_no_corners():
    _, unit = solved_mixture(btx(), raoult(0), raoult(1), options={"has_phase_equilibrium": True})
    assert len(check_boiling(unit, raoult(0), raoult(1)).shape()) <= 4


@pytest.mark.component
def test_the_pressure_falls_with_the_heat():
    _, unit = solved_mixture(btx(), 420, 340, pressure=2e5, drop=6e4)
    shape = HostTrace(unit, solve).shape()
    for boiled in (0, 1):
        assert min(abs(t - raoult(boiled, 2e5 - 6e4 * share)) for share, t in shape) < 0.01


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.component
def test_water_follows_coolprop(seed):
    random = np.random.default_rng(seed)
    pressure, ends = 10 ** random.uniform(5, 6.7), random.permutation([2000, random.uniform(52e3, 58e3)])
    model = flowsheet()
    trace = HostTrace(add_water_heater(model.fs, "unit", pressure, *ends), solve)
    true = PropsSI("T", "Hmolar", np.interp(SHARES, [0, 1], ends), "P", pressure, "Water")
    assert trace.temperatures(SHARES) == pytest.approx(true, abs=FIT)
    assert on_lines(trace.shape()) == pytest.approx(true, abs=FIT + 0.03)
    for quality in (0, 1):
        boundary = (PropsSI("Hmolar", "Q", quality, "P", pressure, "Water") - ends[0]) / (ends[1] - ends[0])
        assert min(abs(share - boundary) for share, _ in trace.shape()) < 1e-4


def test_corners_are_found_where_the_package_does_not_name_them(monkeypatch):
    monkeypatch.setattr("idaes_hen_steam.flowsheet.hosts.trace.StateAlong.phase_boundaries", lambda _: [])
    liquid, vapour = (PropsSI("Hmolar", "Q", quality, "P", 1e6, "Water") for quality in (0, 1))
    model = flowsheet()
    shape = HostTrace(add_water_heater(model.fs, "unit", 1e6, liquid - 500, vapour + 100), solve).shape()
    heat = [share * (vapour - liquid + 600) - 500 for share, _ in shape[1:-1]]
    assert heat == pytest.approx([0, vapour - liquid], abs=3)


def test_boiling_under_a_falling_pressure_is_held_level():
    model = flowsheet()
    trace = HostTrace(add_water_heater(model.fs, "unit", 1e6, 10000, 40000, drop=1e5), solve)
    true = PropsSI("T", "Hmolar", 10000 + 30000 * SHARES, "P", 1e6 - 1e5 * SHARES, "Water")
    assert trace.temperatures(SHARES) == pytest.approx(true, abs=FIT)
    assert (on_lines(trace.shape()) >= true - FIT - 0.03).all()
    assert trace.shape()[-1][1] == pytest.approx(true.max(), abs=0.05)


@pytest.mark.component
def test_a_constant_heat_capacity_has_two_points():
    model = flowsheet()
    model.fs.package = SaponificationParameterBlock()
    unit = model.fs.unit = Heater(property_package=model.fs.package)
    unit.inlet.flow_vol.fix(1e-3)
    for component, concentration in {"H2O": 55388, "NaOH": 100, "EthylAcetate": 100}.items():
        unit.inlet.conc_mol_comp[0, component].value = concentration
    unit.inlet.conc_mol_comp[0, "SodiumAcetate"].value = unit.inlet.conc_mol_comp[0, "Ethanol"].value = 0
    unit.inlet.temperature.fix(300)
    unit.inlet.fix()
    unit.outlet.temperature.fix(320)
    assert solve(model)
    assert np.array(HostTrace(unit, solve).shape()) == pytest.approx(np.array([(0, 300), (1, 320)]))


@pytest.mark.component
def test_free_parameters_are_held_and_the_host_is_left_as_it_was():
    model = flowsheet()
    package = model.fs.package = btx(activity_coeff_model="NRTL")
    package.alpha.fix(0.3)
    package.tau.fix(0)  # which makes the liquid ideal
    unit = add_mixture_heater(model.fs, "unit", package, 350, 390)
    assert solve(model)
    package.tau.unfix()

    def stored():
        parts = model.component_data_objects((Var, Constraint))
        return [(p.name, p.lb, p.ub, (p.value, p.fixed) if p.ctype is Var else p.active) for p in parts]

    before = stored()
    check_boiling(unit, 350, 390)
    assert stored() == before


def test_a_trace_does_not_follow_later_changes():
    model = flowsheet()
    unit = add_water_heater(model.fs, "unit", 1e6, 20000, 40000)
    trace = HostTrace(unit, solve)
    unit.inlet.pressure.fix(2e6)
    assert trace.temperatures([0.123]) == pytest.approx([PropsSI("T", "Q", 0, "P", 1e6, "Water")], abs=0.02)


@pytest.mark.component
def test_the_nlp_solver_takes_over_where_the_equations_cannot_be_evaluated(monkeypatch):
    monkeypatch.setattr(tracing_path, "_read", lambda *_: None)
    monkeypatch.setattr("idaes_hen_steam.flowsheet.hosts.trace.FIRST_STEPS", 4)
    _, unit = solved_mixture(btx(), raoult(0.2), raoult(0.6))
    assert HostTrace(unit, solve).shape()[0] == pytest.approx((0, raoult(0.2)), abs=0.003)
    with pytest.raises(TraceError, match="does not converge"):
        HostTrace(unit, lambda _: False).shape()


@pytest.mark.component
def test_what_cannot_be_traced_says_why():
    model, unit = solved_mixture(btx(), 340, 400)
    with pytest.raises(TraceError, match="outside the unit"):
        HostTrace(unit, solve).temperatures([1.1])
    unit.outlet.temperature.fix(368)
    with pytest.raises(TraceError, match="outlet is at 368.00 K.*not solved"):
        HostTrace(unit, solve).shape()
    unit.heat_duty[0].value = 0
    with pytest.raises(TraceError, match="no duty"):
        HostTrace(unit, solve).temperatures([0.5])
    with pytest.raises(TraceError, match="cannot be worked out"):
        HostTrace(model.fs.package, solve).shape()
