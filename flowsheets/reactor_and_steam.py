"""Optimise a process together with its network, and raise steam with its reactor's heat.

A light olefin is dimerised in a cooled stirred tank. The effluent is let down into a heated flash, whose
vapour is condensed and sent back. The site buys boiler steam for other users, so what the reactor raises is
worth money, but only if the reactor runs hotter than the steam. The temperatures of the reactor and of its
feed are chosen together with the exchangers. A hotter reactor also spares the flash its heating.
The properties are round figures like hexene's and dodecene's. Kinetics and prices are made up.
"""

import idaes.logger as idaeslog
import pyomo_pounce  # noqa: F401  (registers the solver)
from idaes.core import Component, FlowsheetBlock, LiquidPhase, VaporPhase
from idaes.core.util.initialization import propagate_state
from idaes.models.properties.modular_properties import GenericParameterBlock, GenericReactionParameterBlock
from idaes.models.properties.modular_properties.base.generic_reaction import ConcentrationForm
from idaes.models.properties.modular_properties.eos.ideal import Ideal
from idaes.models.properties.modular_properties.phase_equil import SmoothVLE
from idaes.models.properties.modular_properties.phase_equil.bubble_dew import IdealBubbleDew
from idaes.models.properties.modular_properties.phase_equil.forms import fugacity
from idaes.models.properties.modular_properties.pure import NIST
from idaes.models.properties.modular_properties.pure.ConstantProperties import Constant
from idaes.models.properties.modular_properties.reactions.dh_rxn import constant_dh_rxn
from idaes.models.properties.modular_properties.reactions.rate_constant import arrhenius
from idaes.models.properties.modular_properties.reactions.rate_forms import power_law_rate
from idaes.models.properties.modular_properties.state_definitions import FTPx
from idaes.models.unit_models import CSTR, Flash, Heater, Mixer, MomentumMixingType
from pyomo.environ import (
    ConcreteModel,
    Objective,
    SolverFactory,
    TransformationFactory,
    assert_optimal_termination,
    value,
)
from pyomo.environ import units as u
from pyomo.network import Arc

from idaes_hen_steam import WellMixed, build_flowsheet, synthesize

FRESH_FEED = 50  # mol/s
LAW = {"fixed_cost": 5000, "area_cost": 800, "area_exponent": 0.8, "u": 0.8}
CASE = {
    "temperature_unit": "K",
    "min_approach": 10,
    "utilities": [
        {"name": "oil", "kind": "hot", "t_supply": 480, "t_target": 460, "price": 450},
        {"name": "water", "kind": "cold", "t_supply": 288, "t_target": 298, "price": 20},
    ],
    "network": {"stages": 2},
    "exchangers": {"process": LAW, "heater": LAW, "cooler": LAW},
    "steam": {
        "operating_hours": 8000,
        "levels": [{"name": "LPS", "pressure": 4, "generation": True, "demand": 2, "condensate_return": 0.5}],
        "boilers": [{"name": "package", "level": "LPS", "efficiency": 0.85, "fuel_price": 35}],
        "deaerator": {"pressure": 1.2, "vent": True},
    },
}
BASE_UNITS = {"time": u.s, "length": u.m, "mass": u.kg, "amount": u.mol, "temperature": u.K}


def olefin(mw: float, cp: float, latent: float, critical: float, antoine: tuple[float, float, float]) -> dict:
    """In g/mol, J/(mol K), J/mol and K. Antoine's constants are for bar and K."""
    methods = (
        "cp_mol_liq_comp",
        "enth_mol_liq_comp",
        "cp_mol_ig_comp",
        "enth_mol_ig_comp",
        "dens_mol_liq_comp",
    )
    return {
        "type": Component,
        **dict.fromkeys(methods, Constant),
        "pressure_sat_comp": NIST,
        "phase_equilibrium_form": {("Vap", "Liq"): fugacity},
        "parameter_data": {
            "mw": (mw / 1000, u.kg / u.mol),
            "temperature_crit": (critical, u.K),
            "dens_mol_liq_comp_coeff": (700e3 / mw, u.mol / u.m**3),
            "cp_mol_liq_comp_coeff": (cp, u.J / u.mol / u.K),
            "cp_mol_ig_comp_coeff": (0.75 * cp, u.J / u.mol / u.K),
            "enth_mol_form_liq_comp_ref": (0, u.J / u.mol),
            "enth_mol_form_ig_comp_ref": (latent, u.J / u.mol),
            "pressure_sat_comp_coeff": {
                "A": (antoine[0], None),
                "B": (antoine[1], u.K),
                "C": (antoine[2], u.K),
            },
        },
    }


def add_packages(fs: FlowsheetBlock) -> None:
    fs.olefins = GenericParameterBlock(
        base_units=BASE_UNITS,
        components={
            "monomer": olefin(84, 200, 31e3, 504, (4.0, 1150, -47)),
            "dimer": olefin(168, 400, 60e3, 658, (4.1, 1620, -91)),
        },
        phases={
            "Liq": {"type": LiquidPhase, "equation_of_state": Ideal},
            "Vap": {"type": VaporPhase, "equation_of_state": Ideal},
        },
        state_definition=FTPx,
        state_bounds={
            "flow_mol": (0, 50, 500, u.mol / u.s),
            "temperature": (280, 350, 700, u.K),
            "pressure": (5e4, 2e5, 3e6, u.Pa),
        },
        pressure_ref=(1e5, u.Pa),
        temperature_ref=(298.15, u.K),
        phases_in_equilibrium=[("Vap", "Liq")],
        phase_equilibrium_state={("Vap", "Liq"): SmoothVLE},
        bubble_dew_method=IdealBubbleDew,
    )
    dimerisation = {
        "stoichiometry": {("Liq", "monomer"): -2, ("Liq", "dimer"): 1},
        "heat_of_reaction": constant_dh_rxn,
        "rate_constant": arrhenius,
        "rate_form": power_law_rate,
        "concentration_form": ConcentrationForm.moleFraction,
        "parameter_data": {
            "dh_rxn_ref": (-85e3, u.J / u.mol),
            "arrhenius_const": (1e5, u.mol / u.m**3 / u.s),
            "energy_activation": (30e3, u.J / u.mol),
        },
    }
    fs.reaction = GenericReactionParameterBlock(
        property_package=fs.olefins, base_units=BASE_UNITS, rate_reactions={"dimerisation": dimerisation}
    )


def build_process() -> ConcreteModel:
    """The process alone, solved with the reactor at 410 K, which is too cold to raise steam."""
    m = ConcreteModel()
    m.fs = fs = FlowsheetBlock(dynamic=False)
    add_packages(fs)
    on = {"property_package": fs.olefins}
    # The recycle's pump is left out: the mixer's outlet is simply at the reactor's pressure.
    fs.mixer = Mixer(inlet_list=["fresh", "back"], momentum_mixing_type=MomentumMixingType.none, **on)
    fs.preheater, fs.condenser, fs.flash = Heater(**on), Heater(**on), Flash(**on)
    fs.reactor = CSTR(reaction_package=fs.reaction, has_heat_of_reaction=True, has_heat_transfer=True, **on)
    links = [
        (fs.mixer.outlet, fs.preheater.inlet),
        (fs.preheater.outlet, fs.reactor.inlet),
        (fs.reactor.outlet, fs.flash.inlet),
        (fs.flash.vap_outlet, fs.condenser.inlet),
        (fs.condenser.outlet, fs.mixer.back),
    ]
    fs.arcs = Arc(range(len(links)), rule=lambda _, n: links[n], directed=True)
    TransformationFactory("network.expand_arcs").apply_to(m)

    for port, flow, dimer in ((fs.mixer.fresh, FRESH_FEED, 1e-4), (fs.mixer.back, 15, 0.05)):
        port.flow_mol.fix(flow)
        port.mole_frac_comp[0, "monomer"].fix(1 - dimer)
        port.mole_frac_comp[0, "dimer"].fix(dimer)
        port.temperature.fix(310)
        port.pressure.fix(2e5)
    fs.mixer.outlet.pressure.fix(2e6)
    fs.preheater.outlet.temperature.fix(340)
    fs.reactor.volume.fix(8)
    fs.reactor.outlet.temperature.fix(410)
    fs.flash.deltaP.fix(-1.9e6)
    fs.flash.control_volume.properties_out[0].temperature.fix(412)
    fs.condenser.outlet.temperature.fix(325)

    quietly = {"solver": "pounce_v2", "outlvl": idaeslog.ERROR}
    fs.mixer.initialize(**quietly)
    fs.mixer.back.unfix()
    for number, (_, inlet) in enumerate(links[:-1]):
        propagate_state(fs.arcs[number])
        inlet.parent_block().initialize(**quietly)
    assert_optimal_termination(SolverFactory("pounce").solve(m))
    return m


def add_network(m: ConcreteModel) -> None:
    """The reactor is known to give its heat at its own temperature. Of the flash, that has to be said."""
    fs = m.fs
    build_flowsheet(
        CASE, into=fs, heating=[fs.preheater, WellMixed(fs.flash)], cooling=[fs.reactor, fs.condenser]
    )
    m.cost = Objective(expr=fs.costing.total_annual_cost)  # The product's flow and purity are given.


def main() -> None:
    m = build_process()
    add_network(m)
    reactor, feed = m.fs.reactor.outlet.temperature[0], m.fs.preheater.outlet.temperature[0]
    for temperature, bounds in ((reactor, (405, 435)), (feed, (330, 420))):
        temperature.unfix()
        temperature.bounds = bounds
    design = synthesize(m, workers=1)
    print(design.units[["hot", "cold", "duty", "area", "hot_in", "cold_out"]].round(1))
    raised = design.units.query("hot == 'reactor' and cold == 'LPS'").duty.sum()
    print(f"Reactor at {value(reactor):.1f} K, fed at {value(feed):.1f} K")
    print(
        f"Its heat: {-value(m.fs.reactor.heat_duty[0]) / 1e3:,.0f} kW, of which {raised:,.0f} kW raise steam"
    )
    print(f"Cost {value(m.cost):,.0f} $/y; audit: {design.audit() or 'passed'}")


if __name__ == "__main__":
    main()
