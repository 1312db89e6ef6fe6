"""A steam plant joined to fixed loads, as the tests use it."""

import importlib.util
import sys
import tomllib
from collections import Counter
from pathlib import Path

import pytest
from CoolProp.CoolProp import PropsSI
from idaes.core import FlowsheetBlock
from idaes.core.util.initialization import propagate_state
from pyomo.environ import (
    ConcreteModel,
    Objective,
    SolverFactory,
    Suffix,
    TransformationFactory,
    assert_optimal_termination,
)
from pyomo.gdp import Disjunct
from pyomo.network import Arc

from idaes_hen_steam import CoolPropSteamParameterBlock, HenSteamCosting, build_flowsheet, load_case
from idaes_hen_steam.case.steam import Steam
from idaes_hen_steam.flowsheet.plant.block import SteamPlant
from idaes_hen_steam.flowsheet.plant.results import site_results
from idaes_hen_steam.unit_models.steam_load import SteamLoad

ROOT = Path(__file__).parents[2]
CASES = ROOT / "benchmarks" / "cases"


BOILER = {
    "pressure": 60,
    "temperature": 460,
    "efficiency": 0.9,
    "fuel_price": 0.3,
    "fuel_heating_value": 45_000,
    "flow_cost": 0,
    "fixed_cost": 1e5,
}
GAS = {"name": "gas", "efficiency": 0.8, "fuel_price": 30, "co2": 200}
TONNES = 3.6 * 8000


def enthalpy(bar, name="Q", given=1):
    return PropsSI("H", "P", bar * 1e5, name, given, "Water") / 1e3


FEED, MAKEUP = enthalpy(1.5, "Q", 0), enthalpy(1.01325, "T", 293.15)


def near(expected):
    return pytest.approx(expected, rel=3e-4)


def steam_table(case, **changes):
    """The `[steam]` table of a benchmark case, with some of its keys replaced."""
    table = tomllib.loads((CASES / f"{case}.toml").read_text(encoding="utf-8"))["steam"]
    return Steam.model_validate(table | changes)


def site_case(carbon=None, streams=(), **steam):
    """A vented site with no equipment but what `steam` adds."""
    law = {"fixed_cost": 5000, "area_cost": 500, "area_exponent": 0.8, "u": 1}
    return {
        "min_approach": 10,
        "streams": list(streams),
        "exchangers": {"process": law, "heater": law, "cooler": law},
        "steam": {"operating_hours": 8000, "deaerator": {"pressure": 1.5, "vent": True}} | steam,
    } | ({"carbon": carbon} if carbon else {})


def assert_record_balances(state):
    """Each piece gains just its heat and work, and every node passes on what it gets."""
    mass, energy = Counter(), Counter()
    for row in state.equipment:
        signed = [(port, port.flow if port.direction == "out" else -port.flow) for port in row.ports]
        assert sum(flow for _, flow in signed) == pytest.approx(0, abs=1e-4), row.name
        gain = sum(flow * port.enthalpy for port, flow in signed)
        assert gain == pytest.approx(row.heat + row.work, abs=0.1), row.name
        for port, flow in signed:
            if port.node != "outside":
                mass[port.node, port.level] += flow
                energy[port.node, port.level] += flow * port.enthalpy
    assert mass == pytest.approx(dict.fromkeys(mass, 0), abs=1e-4)
    assert energy == pytest.approx(dict.fromkeys(energy, 0), abs=0.1)


def iapws95(basis):
    from idaes.models.properties import iapws95

    if not iapws95.iapws95_available():
        pytest.skip("IDAES's Helmholtz library is absent; `idaes get-extensions` installs it")
    return iapws95.Iapws95ParameterBlock(amount_basis=iapws95.AmountBasis[basis])


def flowsheet(package=None):
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.water = CoolPropSteamParameterBlock() if package is None else package
    return m


def case_of(steam, **changes):
    """A case with this table, unchecked."""
    return load_case(CASES / "edge" / "only_hot.toml").model_copy(update={"steam": steam} | changes)


def loaded_plant(steam, loads, package=None, max_duty=50_000, temperature_unit="degC", **options):
    m = flowsheet(package)
    case = case_of(steam, temperature_unit=temperature_unit)
    m.fs.plant = plant = SteamPlant(case=case, property_package=m.fs.water, max_duty=max_duty, **options)
    m.fs.heaters = heaters = SteamLoad(plant.levels, property_package=m.fs.water)
    m.fs.steam = Arc(plant.levels, rule=lambda _, n: (plant.steam_outlet[n], heaters[n].inlet), directed=True)
    m.fs.back = Arc(
        plant.levels, rule=lambda _, n: (heaters[n].outlet, plant.condensate_inlet[n]), directed=True
    )
    TransformationFactory("network.expand_arcs").apply_to(m)
    m.fs.costing = HenSteamCosting()
    plant.add_costing(m.fs.costing)
    m.fs.costing.cost_process()
    m.objective = Objective(expr=m.fs.costing.total_annual_cost)
    set_loads(m, loads)
    return m


def set_loads(m, loads):
    m.fs.plant.estimate(loads)
    for level, heaters in m.fs.heaters.items():
        heaters.heat_duty.fix(1e3 * loads.get(level, 0))
        propagate_state(m.fs.steam[level])
        heaters.estimate()


def keep_present_choices(m):
    """Turn the GDP into the NLP of the disjuncts that are selected."""
    for disjunct in list(m.component_data_objects(Disjunct)):
        disjunct.indicator_var.fix()
    TransformationFactory("gdp.fix_disjuncts").apply_to(m)


def solve(m, **options):
    keep_present_choices(m)
    m.dual = Suffix(direction=Suffix.IMPORT)
    assert_optimal_termination(SolverFactory("pounce").solve(m, **options))
    return m


def solved_site(case, **options):
    """The flowsheet of a case with no exchangers, solved from its estimate, and what it says."""
    m = build_flowsheet(case, candidates=(), **options)
    estimate = m.objective()
    found = site_results(solve(m).fs.utility_system.networks[0])
    year = zip(m.fs.utility_system.periods, found.periods, strict=True)
    total = sum(period.share * results.costs.total for period, results in year)
    assert (estimate, total) == pytest.approx((m.objective(),) * 2, rel=1e-5, abs=5)
    for period in found.periods:
        if period.steam:
            assert_record_balances(period.steam)
    return m, found


def rows_of(period):
    return {row.name: row for row in period.steam.equipment}


def results(case, **options):
    """Those of a case without periods, and its equipment by name."""
    (found,) = solved_site(case, **options)[1].periods
    return found, rows_of(found)


def extension_script():
    """flowsheets/extend_steam_plant.py, as a module."""
    name = "extend_steam_plant"
    if name not in sys.modules:
        spec = importlib.util.spec_from_file_location(name, ROOT / "flowsheets" / f"{name}.py")
        # IDAES puts the class it generates into the module that it finds under this name.
        sys.modules[name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules[name])
    return sys.modules[name]


def try_every_choice(m):
    # GDPopt's presolve takes rounding in the steam correlations for infeasibility.
    solvers = {"nlp_solver": "pounce", "mip_solver": "appsi_highs", "subproblem_presolve": False}
    assert_optimal_termination(SolverFactory("gdpopt.enumerate").solve(m, **solvers))
