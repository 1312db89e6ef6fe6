import itertools
import json
import math

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from pyomo.environ import Constraint, LogicalConstraint, SolverFactory, lnot, value
from scipy.optimize import minimize
from small_cases import HOT_OIL, LAW, ROOT, WATER, paper_steam, small_case, stream, three_streams, with_steam

from idaes_hen_steam import build_flowsheet, synthesize
from idaes_hen_steam.errors import AuditError, InfeasibleError, InputError
from idaes_hen_steam.solve.run import head_start, recording, schedule, trials

pytestmark = [pytest.mark.integration, pytest.mark.usefixtures("brief")]


def matches(design):
    return {(unit.hot, unit.cold) for unit in design.record.units}


def charge(duty, hot_end, cold_end):
    hot_end, cold_end = max(hot_end, 1e-3), max(cold_end, 1e-3)
    mean = hot_end if math.isclose(hot_end, cold_end) else (hot_end - cold_end) / math.log(hot_end / cold_end)
    return 2000 + 300 * (max(duty, 0) / (0.5 * mean)) ** 0.8


def three_stream_units(x):
    """Duty, both approaches and utility price of each possible unit, by the two duties and the split."""
    to_a, to_b, split = 700 * x[0], 900 * x[1], x[2]
    a, b, mixed = 40 + to_a / 5, 50 + to_b / 9, 200 - (to_a + to_b) / 10
    return {
        ("H", "A"): (to_a, 200 - a, 200 - to_a / (10 * split) - 40, 0),
        ("H", "B"): (to_b, 200 - b, 200 - to_b / (10 * (1 - split)) - 50, 0),
        ("oil", "A"): (700 - to_a, 320 - 180, 300 - a, 100),
        ("oil", "B"): (900 - to_b, 320 - 150, 300 - b, 100),
        ("H", "water"): (1400 - to_a - to_b, mixed - 25, 60 - 15, 10),
    }


def cost_of_structure(built):
    def cost(x):
        return (
            sum(charge(*u[:3]) + u[0] * u[3] for key, u in three_stream_units(x).items() if key in built)
            / 1e4
        )

    def margins(x):
        units = three_stream_units(x)
        absent = [-units[key][0] / 100 for key in units.keys() - built]
        approaches = [(end - 10) / 10 for key in built for end in units[key][1:3]]
        return np.array([*absent, *approaches, *(u[0] / 100 for u in units.values())])

    bounds, rule = [(0, 1), (0, 1), (1e-7, 1 - 1e-7)], {"type": "ineq", "fun": margins}
    starts = itertools.product((0.3, 0.9), (0.3, 0.9), (0.3, 0.7))
    ends = (minimize(cost, x, bounds=bounds, constraints=rule, method="SLSQP", tol=1e-10) for x in starts)
    return min((1e4 * end.fun for end in ends if margins(end.x).min() > -1e-6), default=math.inf)


@pytest.fixture(scope="module")
def enumerated():
    """The cost of each of the 32 structures of `three_streams`, by scipy."""
    keys = list(three_stream_units([0.5] * 3))
    structures = (frozenset(itertools.compress(keys, bits)) for bits in itertools.product((0, 1), repeat=5))
    return {built: cost_of_structure(built) for built in structures}


@pytest.mark.parametrize("search", [False, True])
def test_the_design_agrees_with_enumeration(enumerated, search, tmp_path):
    design = synthesize(three_streams(), search=search, workers=1)
    assert design.total_annual_cost == pytest.approx(min(enumerated.values()), rel=1e-5)
    assert matches(design) == min(enumerated, key=enumerated.get)
    stored = json.loads(design.save(tmp_path).read_text())
    assert stored["format"] == 1 and not {"routes", "co2", "before"} & stored.keys()
    assert design.record.status == "feasible"
    assert design.lower_bound < min(enumerated.values())
    assert len({frozenset(matches(other)) for other in (design, *design.alternatives)}) > 1
    for other in design.alternatives:
        assert other.audit() == []
        assert other.total_annual_cost == pytest.approx(enumerated[frozenset(matches(other))], rel=1e-4)


def forbid_by_fixing(network):
    network.exchanger["H", "A", 1].built.indicator_var.fix(False)


def forbid_by_constraint(network):
    network.model().rule = Constraint(expr=network.exchanger["H", "A", 1].built.binary_indicator_var <= 0)


def forbid_by_logic(network):
    network.model().rule = LogicalConstraint(expr=lnot(network.exchanger["H", "A", 1].built.indicator_var))


@pytest.mark.parametrize("forbid", [forbid_by_fixing, forbid_by_constraint, forbid_by_logic])
def test_a_users_rule_on_an_exchanger_is_obeyed(enumerated, forbid):
    m = build_flowsheet(three_streams())
    forbid(m.fs.network)
    design = synthesize(m, workers=1)
    best = min(cost for built, cost in enumerated.items() if ("H", "A") not in built)
    assert design.total_annual_cost == pytest.approx(best, rel=1e-5)
    assert value(m.objective) == pytest.approx(best, rel=1e-5)


def test_a_heater_stands_in_parallel_where_that_is_cheapest():
    """The utility cannot finish C, and in series H cannot both finish C and be cooled by it."""
    mild = {"name": "mild", "kind": "hot", "t_supply": 140, "t_target": 140, "price": 100}
    design = synthesize(
        small_case([stream("H", 300, 40, 2), stream("C", 20, 150, 10)], [mild, WATER], stages=2)
    )
    exchanger, heater = design.units.loc["E1"], design.units.loc["HU1"]
    assert len(design.units) == 2
    assert exchanger.position == heater.position
    assert (exchanger.duty, heater.duty) == pytest.approx((520, 780))
    costs = (
        charge(520, 280 - 52 / f, 20) + charge(780, 120, 120 - 78 / (1 - f)) + 78000
        for f in np.linspace(52 / 270, 1 - 78 / 110, 2001)
    )
    assert design.total_annual_cost == pytest.approx(min(costs), rel=1e-6)


def test_streams_that_need_no_utility_have_a_redundant_balance():
    streams = [
        stream("H", 200, 100, 6),
        stream("G", 180, 80, 4),
        stream("A", 40, 140, 5),
        stream("B", 50, 150, 5),
    ]
    design = synthesize(small_case(streams, [], stages=2), workers=1)
    assert design.units.duty.sum() == pytest.approx(1000)
    assert design.costs["utilities"] == 0


def test_the_papers_scenario_gives_the_papers_steam_load():
    design = synthesize(ROOT / "benchmarks/cases/paper/scenario2.toml", workers=2, seed=1)
    assert design.steam_levels.duty.to_dict() == pytest.approx({"HPS": 0, "MPS": 0, "LPS": 12078}, abs=0.5)
    assert design.costs["fuel"] == pytest.approx(3_240_094, rel=5e-3)  # Sheng et al. 2020, table 2
    assert design.audit() == []


def test_the_same_seed_gives_the_same_design():
    first, second = (synthesize(three_streams(stages=2), seed=7, workers=2) for _ in range(2))
    assert first.record == second.record


def test_a_free_pressure_falls_until_the_approach_stops_it():
    steam = paper_steam("free_pressure")
    steam["levels"] = [{"name": "S", "pressure": {"min": 2, "max": 30}}]
    design = synthesize(with_steam() | {"steam": steam}, workers=1)
    least = PropsSI("P", "T", 160 + 10 + 273.15, "Q", 0, "Water") / 1e5
    assert design.steam_levels.pressure["S"] == pytest.approx(least, rel=1e-4)


def test_no_plant_is_built_where_bought_heat_is_cheaper():
    design = synthesize(with_steam("scenario2") | {"utilities": [HOT_OIL, WATER]}, workers=1)
    assert design.record.steam.boiler_flow == 0
    assert design.total_annual_cost == pytest.approx(design.costs["exchangers"] + 3000 * 100)


def test_an_open_network_receives_the_exchangers_that_are_built():
    m = build_flowsheet(three_streams(stages=None), candidates=())
    design = synthesize(m, workers=1)
    assert set(m.fs.network.candidates) == {(u.hot, u.cold, u.position) for u in design.record.units}
    assert value(m.objective) == pytest.approx(design.total_annual_cost)

    kept = next(iter(m.fs.network.exchanger.values()))
    kept.built.indicator_var.fix(True)
    m.rule = Constraint(expr=kept.duty >= 1)
    assert synthesize(m, workers=1).total_annual_cost == pytest.approx(design.total_annual_cost)
    assert kept.built.indicator_var.fixed and kept.model() is m


def test_a_changed_plant_is_called_custom_and_gets_no_bound():
    m = build_flowsheet(with_steam(), candidates=())
    m.fs.steam_plant.boiler.efficiency.fix(0.45)
    changed = synthesize(m, workers=1)
    assert changed.record.custom_plant and changed.lower_bound is None and changed.warnings
    steam = changed.record.steam
    assert 0.45 * 37700 * steam.fuel_flow == pytest.approx(3000 + steam.power / 0.7, rel=1e-5)


@pytest.mark.parametrize(("nlp", "mip"), [("pounce_v2", "highs"), (SolverFactory("pounce"), "appsi_highs")])
def test_other_sub_solvers_can_be_named(enumerated, nlp, mip):
    design = synthesize(three_streams(), search=False, nlp_solver=nlp, mip_solver=mip)
    assert design.total_annual_cost == pytest.approx(min(enumerated.values()), rel=1e-5)


@pytest.mark.parametrize(
    ("argument", "cause"),
    [
        ({"nlp_solver": "nonesuch"}, "NLP solver 'nonesuch'"),
        ({"mip_solver": "nonesuch"}, "MILP solver 'nonesuch'"),
        ({"time_limit": -1}, "time limit"),
        ({"time_limit": math.nan}, "time limit"),
        ({"workers": 0}, "workers"),
        ({"workers": 10**6}, "workers"),
        ({"seed": 1.5}, "seed"),
    ],
)
def test_a_bad_argument_is_named(argument, cause):
    with pytest.raises(InputError, match=cause):
        synthesize(three_streams(), **argument)


def test_too_few_stages_are_infeasible_and_the_stream_is_named():
    """C needs G and then H in series, and no utility is there to help."""
    streams = [stream("H", 210, 120, 1), stream("G", 120, 30, 1), stream("C", 20, 200, 1)]
    with pytest.raises(InfeasibleError, match="C lacks"):
        synthesize(small_case(streams, [WATER], stages=1), workers=1)


def test_a_solution_that_fails_its_audit_is_not_returned(monkeypatch):
    read = recording._read_units

    def undersized(*arguments):
        return {n: unit.model_copy(update={"area": unit.area / 2}) for n, unit in read(*arguments).items()}

    monkeypatch.setattr(recording, "_read_units", undersized)
    with pytest.raises(AuditError, match="area"):
        synthesize(three_streams(), search=False)


def test_gdpopt_works_alone_and_says_so_when_the_search_is_not_compiled_in_time(enumerated, monkeypatch):
    monkeypatch.setattr(head_start, "is_compiled", lambda: False)
    monkeypatch.setattr(schedule, "wait_for_compiler", lambda may_wait: False)
    design = synthesize(three_streams())
    assert design.total_annual_cost == pytest.approx(min(enumerated.values()), rel=1e-5)
    assert "GDPopt worked alone" in design.warnings[0]
    with pytest.raises(InfeasibleError, match="not ready in time"):
        synthesize(ROOT / "benchmarks/cases/literature/bjork_39stream.toml")


def test_a_price_changed_in_place_keeps_the_bound_and_the_audit():
    m = build_flowsheet(three_streams())
    m.fs.network.utility_price["oil"] = 15
    m.fs.network.cost_law["process"].area_cost = 900
    case = three_streams() | {"utilities": [HOT_OIL | {"price": 15}, WATER]}
    case["exchangers"] = case["exchangers"] | {"process": LAW | {"area_cost": 900}}
    changed, stated = synthesize(m, workers=1), synthesize(case, workers=1)
    assert changed.total_annual_cost == pytest.approx(stated.total_annual_cost, rel=1e-6)
    assert changed.lower_bound == pytest.approx(stated.lower_bound) and changed.audit() == []
    assert changed.objective == pytest.approx(value(m.objective)) and stated.objective is None


def test_a_steam_system_needs_no_laws_and_its_design_loads_onto_a_model():
    steam = paper_steam() | {"deaerator": {"pressure": 2, "vent": True}}
    steam["levels"][-1] |= {"demand": 5}
    design = synthesize({"steam": steam}, workers=1)
    design.load_onto(m := build_flowsheet({"steam": steam}))
    assert design.units.empty and design.record.steam.boiler_flow > 4
    assert value(m.objective) == pytest.approx(design.total_annual_cost, rel=1e-5)


def test_an_unforeseen_error_late_in_a_run_keeps_what_was_solved(enumerated, monkeypatch):
    monkeypatch.setattr(trials.TrialSolver, "finish", lambda _: 1 / 0)
    design = synthesize(three_streams(), workers=1)
    assert design.total_annual_cost == pytest.approx(min(enumerated.values()), rel=1e-5)
    assert "ZeroDivisionError" in design.warnings[0]
    monkeypatch.setattr(trials.TrialSolver, "run", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        synthesize(three_streams(), workers=1)
