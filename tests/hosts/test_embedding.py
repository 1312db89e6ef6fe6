import re
import runpy

import pytest
from CoolProp.CoolProp import PropsSI
from idaes.core import FlowsheetBlock
from idaes.models.unit_models import Heater
from pyomo.environ import Block, ConcreteModel, Constraint, Objective, Var, maximize, value
from pyomo.gdp import Disjunct, Disjunction
from small_cases import HOT_OIL, ROOT, WATER, paper_steam, small_case, three_streams

from idaes_hen_steam import CoolPropSteamParameterBlock, build_flowsheet, synthesize
from idaes_hen_steam.errors import InfeasibleError, InputError

pytestmark = pytest.mark.integration


def enthalpy(bar, celsius):
    return PropsSI("Hmolar", "P", bar * 1e5, "T", celsius + 273.15, "Water")


def host(**heaters):
    """Stock Heaters on water, each given as (mol/s, bar, degC in, degC out). Nothing is initialized."""
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.water = CoolPropSteamParameterBlock()
    for name, (flow, bar, supply, target) in heaters.items():
        m.fs.add_component(name, unit := Heater(property_package=m.fs.water))
        unit.inlet.flow_mol.fix(flow)
        unit.inlet.pressure.fix(bar * 1e5)
        unit.inlet.enth_mol.fix(enthalpy(bar, supply))
        unit.outlet.enth_mol.fix(enthalpy(bar, target))
    return m


def embedded(case=None, **heaters):
    m = host(**heaters or {"hot": (100, 10, 120, 50), "cold": (100, 10, 30, 140)})
    return build_flowsheet(
        case or small_case([], stages=1), into=m.fs, heating=[m.fs.cold], cooling=[m.fs.hot]
    )


def shape(m):
    """Everything about a model but the values of its free variables, and the sections cut for them."""
    parts = m.component_data_objects(
        (Var, Constraint, Objective, Disjunction, Block), descend_into=(Block, Disjunct)
    )
    parts = (part for part in parts if ".sections" not in part.name)
    return {p.name: (p.ctype, p.fixed and p.value) if p.ctype is Var else (p.ctype, p.active) for p in parts}


def test_the_host_gets_the_solution_and_is_otherwise_as_it_was():
    m = embedded()
    m.profit = Objective(expr=2 - 1e-6 * m.fs.costing.total_annual_cost, sense=maximize)
    before = shape(m)
    design = synthesize(m, workers=1)
    assert shape(m) == before
    recovered, needed = (0.1 * (enthalpy(10, b) - enthalpy(10, a)) for a, b in ((50, 120), (30, 140)))
    assert design.units.duty.to_dict() == pytest.approx(
        {"E1": recovered, "HU1": needed - recovered}, rel=1e-5
    )
    assert value(m.fs.cold.heat_duty[0]) == pytest.approx(1e3 * needed, rel=1e-6)
    assert value(m.profit) == pytest.approx(2 - 1e-6 * design.total_annual_cost)
    assert m.fs.network.exchanger["hot", "cold", 1].built.indicator_var.value
    assert design.warnings == () and design.lower_bound is None


def test_a_failure_leaves_the_model_untouched():
    m = embedded(small_case([], [WATER], stages=1))
    before, values = shape(m), [v.value for v in m.component_data_objects(Var)]
    with pytest.raises(InfeasibleError, match="cold lacks"):
        synthesize(m, workers=1)
    assert shape(m) == before and [v.value for v in m.component_data_objects(Var)] == values


def test_a_free_outlet_moves_to_where_no_heater_is_needed():
    """Warmth is worth half the price of oil, so the cold stream should take what the hot one gives."""
    m = embedded()
    m.fs.cold.outlet.enth_mol.unfix()
    m.fs.cold.outlet.enth_mol.setlb(enthalpy(10, 60))
    m.cost = Objective(expr=m.fs.costing.total_annual_cost - 0.05 * m.fs.cold.heat_duty[0])
    design = synthesize(m, workers=1)
    assert list(design.units.index) == ["E1"]
    assert value(m.fs.cold.heat_duty[0]) == pytest.approx(
        100 * (enthalpy(10, 120) - enthalpy(10, 50)), rel=1e-5
    )


def test_a_host_with_a_steam_plant_in_other_money():
    case = small_case([], [WATER], stages=1) | {"steam": paper_steam()}
    m = embedded(case)
    m.millions = Objective(expr=1e-6 * m.fs.costing.total_annual_cost)
    design = synthesize(m, workers=1)
    assert design.total_annual_cost == pytest.approx(
        synthesize(design.case, workers=1).total_annual_cost, rel=1e-5
    )


def test_two_networks_in_one_flowsheet():
    m = host(hot=(100, 10, 120, 50), cold=(100, 10, 30, 140))
    m.fs.north, m.fs.south = FlowsheetBlock(), FlowsheetBlock()
    build_flowsheet(small_case([], stages=1), into=m.fs.north, heating=[m.fs.cold], cooling=[m.fs.hot])
    build_flowsheet(three_streams(), into=m.fs.south)
    first = synthesize(m, workers=1)
    alone = synthesize(three_streams(), workers=1)
    assert first is m.fs.north.network.design and set(first.units.cold) == {"cold"}
    assert value(m.fs.south.costing.total_annual_cost) == pytest.approx(alone.total_annual_cost, rel=1e-5)
    assert m.fs.south.network.design.total_annual_cost == pytest.approx(alone.total_annual_cost, rel=1e-5)


def test_water_that_boils_in_a_host_is_heated_only_as_far_as_its_true_curve_allows():
    """As a line from 40 to 160 degC the cold stream could take all. It boils at 151.8, so needs 161.8."""
    m = embedded(small_case([], [HOT_OIL, WATER], stages=1), hot=(500, 30, 180, 60), cold=(100, 5, 40, 160))
    design = synthesize(m, workers=1)
    boiling = PropsSI("T", "P", 5e5, "Q", 0, "Water") - 273.15
    preheat = 0.1 * (PropsSI("Hmolar", "P", 5e5, "Q", 0, "Water") - enthalpy(5, 40))
    most = preheat + 0.5 * (enthalpy(30, 180) - enthalpy(30, boiling + 10))
    assert design.units.duty["E1"] == pytest.approx(most, rel=2e-3)
    assert design.warnings == () and design.audit() == []


def test_an_objective_without_the_networks_cost_is_refused():
    m = embedded()
    m.cost = Objective(expr=m.fs.costing.total_annual_cost, sense=maximize)
    with pytest.raises(InputError, match="does not count the cost of fs.network"):
        synthesize(m, workers=1)


def test_a_heater_listed_as_a_cooler_is_named():
    m = host(hot=(100, 10, 120, 50), cold=(100, 10, 30, 140))
    build_flowsheet(small_case([], stages=1), into=m.fs, cooling=[m.fs.hot, m.fs.cold])
    with pytest.raises(InputError, match="fs.cold is listed under cooling"):
        synthesize(m, workers=1)


def test_a_refused_build_leaves_the_host_as_it_was():
    m = host(hot=(100, 10, 120, 50))
    before = shape(m)
    with pytest.raises(InputError, match="fs.water"):
        build_flowsheet(small_case([]), into=m.fs, heating=[m.fs.water])
    with pytest.raises(InputError, match="listed 2 times"):
        build_flowsheet(small_case([]), into=m.fs, heating=[m.fs.hot], cooling=[m.fs.hot])
    assert shape(m) == before


def test_the_script_shows_a_gain_from_designing_together(capsys):
    runpy.run_path(str(ROOT / "flowsheets/embed_in_process.py"), run_name="__main__")
    output = capsys.readouterr().out
    found = [
        (float(t), float(p.replace(",", ""))) for t, p in re.findall(r"at (\S+) K, profit (\S+)", output)
    ]
    (cool, first), (hot, together) = found
    assert hot > cool + 5 and together > first * 1.01
