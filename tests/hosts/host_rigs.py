"""Solved Heaters on IDAES's own property packages, and benzene and toluene worked out by hand."""

import numpy as np
import pyomo_pounce  # noqa: F401  (registers the solver)
from idaes.core import FlowsheetBlock
from idaes.models.properties.activity_coeff_models.BTX_activity_coeff_VLE import BTXParameterBlock
from idaes.models.properties.modular_properties import GenericParameterBlock
from idaes.models.properties.modular_properties.examples import BT_ideal
from idaes.models.unit_models import Heater
from pyomo.environ import ConcreteModel, SolverFactory, check_optimal_termination, units
from scipy.optimize import brentq

from idaes_hen_steam import CoolPropSteamParameterBlock

ATMOSPHERE = 101325.0


def solve(model):
    return check_optimal_termination(SolverFactory("pounce").solve(model, options={"bound_push": 1e-8}))


def flowsheet():
    model = ConcreteModel()
    model.fs = FlowsheetBlock(dynamic=False)
    return model


def btx(**options):
    return BTXParameterBlock(**{"valid_phase": ("Liq", "Vap"), "activity_coeff_model": "Ideal"} | options)


def modular(state=None):
    settings = dict(BT_ideal.configuration)
    if state is not None:
        bounds = settings["state_bounds"]
        flow = {"FcTP": "flow_mol_comp", "FpcTP": "flow_mol_phase_comp"}.get(state.__name__, "flow_mol")
        settings["state_definition"] = state
        settings["state_bounds"] = {flow if key == "flow_mol" else key: row for key, row in bounds.items()}
        if state.__name__ == "FPhx":
            settings["state_bounds"]["enth_mol"] = (-1e6, 4e4, 1e6, units.J / units.mol)
    return GenericParameterBlock(**settings)


def fix_mixture(state, temperature, pressure=ATMOSPHERE, benzene=0.5, flow=50.0):
    names = state.define_state_vars()
    for component, fraction in (("benzene", benzene), ("toluene", 1 - benzene)):
        if "flow_mol_comp" in names:
            state.flow_mol_comp[component].fix(flow * fraction)
        elif "flow_mol_phase_comp" in names:
            state.flow_mol_phase_comp["Liq", component].fix(flow * fraction)
            state.flow_mol_phase_comp["Vap", component].fix(1e-6)
        else:
            state.flow_mol.fix(flow)
            state.mole_frac_comp[component].fix(fraction)
    state.pressure.fix(pressure)
    state.temperature.fix(temperature)


def add_mixture_heater(fs, name, package, supply, target, drop=None, options=None, **inlet):
    unit = Heater(property_package=package, has_pressure_change=drop is not None, **options or {})
    fs.add_component(name, unit)
    fix_mixture(unit.control_volume.properties_in[0], supply, **inlet)
    if drop is not None:
        unit.deltaP.fix(-drop)
    unit.control_volume.properties_out[0].temperature.fix(target)
    unit.initialize(solver="pounce_v2")
    return unit


def add_water_heater(fs, name, pressure, supply, target, drop=0.0, flow=100.0):
    """`supply` and `target` are J/mol. Every value is set here, so nothing needs solving."""
    if fs.component("water") is None:
        fs.water = CoolPropSteamParameterBlock()
    unit = Heater(property_package=fs.water, has_pressure_change=True)
    fs.add_component(name, unit)
    for port, enthalpy, pascal in ((unit.inlet, supply, pressure), (unit.outlet, target, pressure - drop)):
        port.flow_mol[0].value, port.enth_mol[0].value, port.pressure[0].value = flow, enthalpy, pascal
    unit.inlet.fix()
    unit.outlet.enth_mol.fix()
    unit.deltaP.fix(-drop)
    unit.heat_duty[0].value = flow * (target - supply)
    return unit


# Reid, Prausnitz and Poling's Wagner constants, as IDAES's example packages give them: Pa, K, A to D.
WAGNER = (
    (48.9e5, 562.2, -6.98273, 1.33213, -2.62863, -3.33399),
    (41.0e5, 591.8, -7.28607, 1.38091, -2.83433, -2.79168),
)


def raoult(vapour_fraction, pressure=ATMOSPHERE, benzene=0.5):
    """The temperature at which this share of the mixture has boiled, by Rachford and Rice."""

    def imbalance(temperature):
        critical_pressure, critical_temperature, *constants = np.array(WAGNER).T
        x = 1 - temperature / critical_temperature
        exponent = sum(c * x**power for c, power in zip(constants, (1, 1.5, 3, 6), strict=True)) / (1 - x)
        excess = critical_pressure * np.exp(exponent) / pressure - 1
        return np.dot([benzene, 1 - benzene], excess / (1 + vapour_fraction * excess))

    return brentq(imbalance, 300, 500)
