"""A network on a flowsheet of its own, solved as an NLP on one structure."""

from CoolProp.CoolProp import PropsSI
from idaes.core import FlowsheetBlock
from pyomo.environ import ConcreteModel, SolverFactory, TransformationFactory, Var
from pyomo.environ import assert_optimal_termination as assert_solved

from idaes_hen_steam import CoolPropSteamParameterBlock, HeatExchangerNetwork
from idaes_hen_steam.core.network import Exchanger, Network


def alone(case, **arguments):
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    if "steam" in case and arguments.get("steam_ports", True):
        m.fs.water = arguments["property_package"] = CoolPropSteamParameterBlock()
    m.fs.network = HeatExchangerNetwork(case=case, **arguments)
    return m


def structure(network, loads, shells=None):
    units = [Exchanger(*slot, shells=shells).with_load(*load) for slot, load in loads.items()]
    return Network.staged(network.stages.value, units, network.streams)


def specified(m, loads, shells=None):
    """The network as an NLP on one structure."""
    network = m.fs.network
    network.set_structure(structure(network, loads, shells))
    for count in network.counts():
        count.fix()
    TransformationFactory("gdp.fix_disjuncts").apply_to(m)
    return network


def solve_from_elsewhere(m):
    for variable in m.component_data_objects(Var):
        if not variable.fixed and variable.value:
            variable.set_value(0.98 * variable.value, skip_validation=True)
    assert_solved(SolverFactory("pounce").solve(m))


def feed_steam(m):
    for level, bar in {"HPS": 50, "MPS": 15, "LPS": 8}.items():
        m.fs.network.steam_inlet[level].pressure.fix(bar * 1e5)
        m.fs.network.steam_inlet[level].enth_mol.fix(PropsSI("Hmolar", "P", bar * 1e5, "Q", 1, "Water"))
