"""Run the same models on different property packages for water.

First a turbine expands steam on each package, IDAES's ideal-gas water among them. Then the whole
synthesis of the paper's scenario 4 runs on each package that can also boil and condense.
IDAES's iapws95 takes part where its compiled Helmholtz library is installed.
"""

from collections.abc import Callable
from pathlib import Path

from idaes.core import FlowsheetBlock, PhysicalParameterBlock
from idaes.models.properties.iapws95 import AmountBasis, Iapws95ParameterBlock, iapws95_available
from idaes.models.properties.modular_properties import GenericParameterBlock
from idaes.models_extra.power_generation.properties.natural_gas_PR import EosType, get_prop
from pyomo.environ import ConcreteModel, units, value

from idaes_hen_steam import (
    CoolPropSteamParameterBlock,
    Design,
    ExtractionTurbine,
    build_flowsheet,
    load_case,
    synthesize,
)

CASE = Path(__file__).parent / "cases" / "scenario4.toml"

# A parameter block belongs to one model, so each use needs a new one.
Package = Callable[[], PhysicalParameterBlock]


def ideal_gas() -> PhysicalParameterBlock:
    return GenericParameterBlock(**get_prop(components=["H2O"], phases="Vap", eos=EosType.IDEAL))


def steam_packages() -> dict[str, Package]:
    """The packages on this machine that cover liquid, wet and superheated water."""
    packages: dict[str, Package] = {"CoolProp": CoolPropSteamParameterBlock}
    if iapws95_available():
        packages["iapws95, mole basis"] = Iapws95ParameterBlock
        packages["iapws95, mass basis"] = lambda: Iapws95ParameterBlock(amount_basis=AmountBasis.MASS)
    return packages


def fix_steam(state, flow_mol: float, pressure: float, temperature: float) -> None:
    """Fix whichever state variables the package has, from mol/s, Pa and K."""
    variables = state.define_state_vars()
    state.pressure.fix(pressure)
    if "temperature" in variables:
        state.temperature.fix(temperature)
        state.mole_frac_comp.fix(1)
    else:
        enthalpy = state.enth_mass if "enth_mass" in variables else state.enth_mol
        enthalpy.fix(state.params.htpx(T=temperature * units.K, p=pressure * units.Pa))
    fix_flow(state, flow_mol)


def fix_flow(state, flow_mol: float) -> None:
    if "flow_mass" in state.define_state_vars():
        state.flow_mass.fix(flow_mol * value(state.mw))
    else:
        state.flow_mol.fix(flow_mol)


def expand_steam(package: PhysicalParameterBlock) -> ConcreteModel:
    """Solve a turbine: 300 mol/s at 40 bar and 800 K, a third extracted at 15 bar and the rest at 5 bar."""
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.water = package
    m.fs.turbine = turbine = ExtractionTurbine(property_package=m.fs.water, num_extractions=1)
    fix_steam(turbine.inlet_state[0], flow_mol=300, pressure=40e5, temperature=800)
    fix_flow(turbine.extraction_1_state[0], 100)
    turbine.extraction_1.pressure.fix(15e5)
    turbine.outlet.pressure.fix(5e5)
    turbine.efficiency_isentropic.fix(0.8)
    turbine.generator_efficiency.fix(0.97)
    turbine.default_initializer().initialize(turbine, output_level=30)
    return m


def design_plant(package: PhysicalParameterBlock, case_file: Path = CASE) -> Design:
    return synthesize(build_flowsheet(load_case(case_file), property_package=package))


def main(case_file: Path = CASE) -> None:
    packages = steam_packages()
    if not iapws95_available():
        print("iapws95 is left out: IDAES's Helmholtz library is not installed (idaes get-extensions).\n")

    print("Turbine power, kW")
    for name, package in {**packages, "ideal gas": ideal_gas}.items():
        print(f"  {name:<22}{value(expand_steam(package()).fs.turbine.power[0]) / 1e3:>12,.1f}")

    print(f"\nTotal annual cost of {case_file.stem}, $/y")
    costs = {}
    for name, package in packages.items():
        costs[name] = design_plant(package(), case_file).total_annual_cost
        print(f"  {name:<22}{costs[name]:>12,.0f}{costs[name] / costs['CoolProp'] - 1:>+11.4%}", flush=True)


if __name__ == "__main__":
    main()
