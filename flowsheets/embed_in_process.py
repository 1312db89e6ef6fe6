"""Optimise a reactor's temperature together with the heat exchanger network around it.

Ethyl acetate and caustic soda are heated, mixed and saponified; the product is cooled, and a wash water
is warmed. A hotter reactor converts more, but costs more to heat. Designed alone, the process pays for
every kW and settles on a cool reactor. Designed with its network, it can afford a hotter one.
The prices are made up for the example.
"""

import pyomo_pounce  # noqa: F401  (registers the solver)
from idaes.core import FlowsheetBlock
from idaes.models.properties.examples.saponification_reactions import SaponificationReactionParameterBlock
from idaes.models.properties.examples.saponification_thermo import SaponificationParameterBlock
from idaes.models.unit_models import CSTR, Heater, Mixer, MomentumMixingType
from pyomo.environ import (
    ConcreteModel,
    Constraint,
    Expression,
    Objective,
    SolverFactory,
    TransformationFactory,
    Var,
    assert_optimal_termination,
    maximize,
    units,
    value,
)
from pyomo.network import Arc

from idaes_hen_steam import build_flowsheet, synthesize

ACETATE_PRICE = 0.25  # $/mol
STEAM_PRICE, WATER_PRICE = 200, 20  # $/(kW y)
LAW = {"fixed_cost": 5000, "area_cost": 1200, "area_exponent": 0.8, "u": 0.8}
CASE = {
    "temperature_unit": "K",
    "min_approach": 5,
    "utilities": [
        {"name": "steam", "kind": "hot", "t_supply": 410, "t_target": 410, "price": STEAM_PRICE},
        {"name": "water", "kind": "cold", "t_supply": 288, "t_target": 293, "price": WATER_PRICE},
    ],
    "network": {"stages": 2},
    "exchangers": {"process": LAW, "heater": LAW, "cooler": LAW},
}


def feed(heater: Heater, flow: float, **solutes: float) -> None:
    """Water at 25 degC, in m3/s, with solutes in mol/m3."""
    heater.inlet.flow_vol.fix(flow)
    heater.inlet.temperature.fix(298.15)
    heater.inlet.pressure.fix(2e5)
    heater.inlet.conc_mol_comp.fix(1e-3)
    for name, concentration in {"H2O": 55388, **solutes}.items():
        heater.inlet.conc_mol_comp[0, name].fix(concentration)


def build_process() -> ConcreteModel:
    """The process alone. Its one free variable is `fs.feed_temperature`."""
    m = ConcreteModel()
    m.fs = fs = FlowsheetBlock(dynamic=False)
    fs.liquid = SaponificationParameterBlock()
    fs.reaction = SaponificationReactionParameterBlock(property_package=fs.liquid)
    liquid = {"property_package": fs.liquid}
    fs.ester, fs.caustic, fs.wash, fs.product = (Heater(**liquid) for _ in range(4))
    fs.mixer = Mixer(momentum_mixing_type=MomentumMixingType.none, **liquid)
    fs.reactor = CSTR(reaction_package=fs.reaction, has_heat_of_reaction=True, **liquid)
    fs.hot_ester = Arc(source=fs.ester.outlet, destination=fs.mixer.inlet_1)
    fs.hot_caustic = Arc(source=fs.caustic.outlet, destination=fs.mixer.inlet_2)
    fs.mixture = Arc(source=fs.mixer.outlet, destination=fs.reactor.inlet)
    fs.effluent = Arc(source=fs.reactor.outlet, destination=fs.product.inlet)
    TransformationFactory("network.expand_arcs").apply_to(m)
    for variable in m.component_objects(Var):
        if variable.local_name == "temperature":
            variable.setub(375)  # The example package stops at 50 degC, though its properties are constant.

    feed(fs.ester, 0.012, EthylAcetate=42)
    feed(fs.caustic, 0.008, NaOH=63)
    feed(fs.wash, 0.004)
    fs.wash.outlet.temperature.fix(330)
    fs.product.outlet.temperature.fix(303)
    fs.mixer.outlet.pressure.fix(2e5)
    fs.reactor.volume.fix(0.05)
    fs.feed_temperature = Var(bounds=(305, 370), initialize=320, units=units.K)
    fs.ester_is_heated = Constraint(expr=fs.ester.outlet.temperature[0] == fs.feed_temperature)
    fs.caustic_is_heated = Constraint(expr=fs.caustic.outlet.temperature[0] == fs.feed_temperature)
    acetate = fs.product.outlet.flow_vol[0] * fs.product.outlet.conc_mol_comp[0, "SodiumAcetate"]
    fs.revenue = Expression(expr=ACETATE_PRICE * 8000 * 3600 * acetate / (units.mol / units.s))
    return m


def optimise_alone(m: ConcreteModel) -> None:
    """The best temperature if all the heating and cooling is bought."""
    fs = m.fs
    heating = sum(heater.heat_duty[0] for heater in (fs.ester, fs.caustic, fs.wash))
    bought = (STEAM_PRICE * heating - WATER_PRICE * fs.product.heat_duty[0]) / (1000 * units.W)
    m.alone = Objective(expr=fs.revenue - bought, sense=maximize)
    assert_optimal_termination(SolverFactory("pounce").solve(m))
    m.alone.deactivate()


def add_network(m: ConcreteModel) -> None:
    fs = m.fs
    build_flowsheet(CASE, into=fs, heating=[fs.ester, fs.caustic, fs.wash], cooling=[fs.product])
    annual_cost = fs.costing.total_annual_cost / (units.USD_2020 / units.year)
    m.profit = Objective(expr=fs.revenue - annual_cost, sense=maximize)


def design(m: ConcreteModel, title: str) -> float:
    found = synthesize(m)
    print(f"\n{title}: feed at {value(m.fs.feed_temperature):.1f} K, profit {value(m.profit):,.0f} $/y")
    print(found.units[["hot", "cold", "duty", "area"]].round(1))
    return value(m.profit)


def main() -> None:
    m = build_process()
    optimise_alone(m)
    add_network(m)

    m.fs.feed_temperature.fix()
    one_after_the_other = design(m, "Process first")
    m.fs.feed_temperature.unfix()
    together = design(m, "Together")
    print(f"\nDesigning them together gains {together - one_after_the_other:,.0f} $/y")


if __name__ == "__main__":
    main()
