"""Design a network for a process whose streams boil and condense, and rate it on stock IDAES units.

Benzene and toluene are partly boiled and flashed, and both products are cooled. A straight line from the
feed's supply to its target would hide that most of its heat is needed above the bubble point, where the
products cannot give it. The network is designed on the curves of the process's own property package.
The prices are made up for the example.
"""

import idaes.logger as idaeslog
import pyomo_pounce  # noqa: F401  (registers the solver)
from idaes.core import FlowsheetBlock
from idaes.core.util.initialization import propagate_state
from idaes.models.properties.activity_coeff_models.BTX_activity_coeff_VLE import BTXParameterBlock
from idaes.models.unit_models import Flash, Heater
from pyomo.environ import (
    ConcreteModel,
    Objective,
    SolverFactory,
    TransformationFactory,
    assert_optimal_termination,
    value,
)
from pyomo.network import Arc

from idaes_hen_steam import Design, build_flowsheet, build_stock_flowsheet, synthesize

FEED_FLOW = 50  # mol/s
LAW = {"fixed_cost": 5000, "area_cost": 800, "area_exponent": 0.8, "u": 0.8}
CASE = {
    "temperature_unit": "K",
    "min_approach": 10,
    "utilities": [
        {"name": "steam", "kind": "hot", "t_supply": 430, "t_target": 430, "price": 200},
        {"name": "water", "kind": "cold", "t_supply": 288, "t_target": 298, "price": 20},
    ],
    "network": {"stages": 2},
    "exchangers": {"process": LAW, "heater": LAW, "cooler": LAW},
}


def solve(block: ConcreteModel) -> None:
    assert_optimal_termination(SolverFactory("pounce").solve(block))


def build_process() -> ConcreteModel:
    """The process alone, solved."""
    m = ConcreteModel()
    m.fs = fs = FlowsheetBlock(dynamic=False)
    fs.mixture = BTXParameterBlock(valid_phase=("Liq", "Vap"), activity_coeff_model="Ideal")
    fs.feed, fs.tops, fs.bottoms = (Heater(property_package=fs.mixture) for _ in range(3))
    fs.flash = Flash(property_package=fs.mixture)
    fs.boiled = Arc(source=fs.feed.outlet, destination=fs.flash.inlet)
    fs.vapour = Arc(source=fs.flash.vap_outlet, destination=fs.tops.inlet)
    fs.liquid = Arc(source=fs.flash.liq_outlet, destination=fs.bottoms.inlet)
    TransformationFactory("network.expand_arcs").apply_to(m)

    fs.feed.inlet.flow_mol.fix(FEED_FLOW)
    fs.feed.inlet.mole_frac_comp.fix(0.5)
    fs.feed.inlet.pressure.fix(2e5)
    fs.feed.inlet.temperature.fix(300)
    fs.feed.outlet.temperature.fix(394)
    fs.flash.heat_duty.fix(0)
    fs.flash.deltaP.fix(0)
    fs.tops.outlet.temperature.fix(320)
    fs.bottoms.outlet.temperature.fix(320)

    fs.feed.initialize(solver="pounce_v2", outlvl=idaeslog.ERROR)
    for arc in (fs.boiled, fs.vapour, fs.liquid):
        propagate_state(arc)
        arc.destination.parent_block().initialize(solver="pounce_v2", outlvl=idaeslog.ERROR)
    solve(m)
    return m


def design_network(m: ConcreteModel) -> Design:
    fs = m.fs
    build_flowsheet(CASE, into=fs, heating=[fs.feed], cooling=[fs.tops, fs.bottoms])
    m.cost = Objective(expr=fs.costing.total_annual_cost)
    return synthesize(m, workers=1)


def rate_fouled(m: ConcreteModel, design: Design) -> None:
    """What it takes to hold every target when the exchangers have lost a fifth of their coefficient."""
    heaters = {name: m.fs.component(name) for name in ("feed", "tops", "bottoms")}
    rating = build_stock_flowsheet(design, heaters)
    stock = rating.fs.stock
    for exchanger in stock.exchangers.values():
        coefficient = exchanger.overall_heat_transfer_coefficient[0]
        coefficient.fix(0.8 * coefficient.value)
    for heater in stock.heaters.values():
        heater.heat_duty.unfix()
        heater.outlet.temperature.fix()
    solve(rating)
    steam = sum(max(value(heater.heat_duty[0]), 0) for heater in stock.heaters.values()) / 1000
    print(f"Steam when fouled: {steam:,.0f} kW")


def main() -> None:
    m = build_process()
    design = design_network(m)
    print(design.units[["hot", "cold", "duty", "area"]].round(1))
    print(f"{design.total_annual_cost:,.0f} $/y; audit: {'; '.join(design.audit()) or 'passed'}")
    print(f"Steam with no network: {value(m.fs.feed.heat_duty[0]) / 1000:,.0f} kW")
    print(f"Steam as designed: {design.units.duty[design.units.hot == 'steam'].sum():,.0f} kW")
    rate_fouled(m, design)


if __name__ == "__main__":
    main()
