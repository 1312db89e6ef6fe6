"""Small flowsheets and CoolProp look-ups shared by the tests of the property package and the harness."""

import pyomo_pounce  # noqa: F401  (registers the solver)
from CoolProp.CoolProp import PropsSI
from idaes.core import FlowsheetBlock
from pyomo.environ import ConcreteModel, SolverFactory, assert_optimal_termination

from idaes_hen_steam.properties import CoolPropSteamParameterBlock


def water(output, *state):
    return PropsSI(output, *state, "Water")


def flowsheet(package=None):
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.water = CoolPropSteamParameterBlock() if package is None else package
    return m


def feed(port, flow_mol, bar, kelvin):
    port.flow_mol.fix(flow_mol)
    port.pressure.fix(bar * 1e5)
    port.enth_mol.fix(water("Hmolar", "P", bar * 1e5, "T", kelvin))


def solve(m):
    assert_optimal_termination(SolverFactory("pounce").solve(m))
