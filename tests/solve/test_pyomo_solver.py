import subprocess
import sys

import pytest
from pyomo.environ import Objective, SolverFactory, TerminationCondition, maximize, value
from small_cases import HOT_OIL, WATER, small_case, stream, three_streams

from idaes_hen_steam import build_flowsheet
from idaes_hen_steam.errors import InputError

pytestmark = pytest.mark.integration


def test_a_heuristic_design_is_feasible_and_not_optimal(capsys):
    m = build_flowsheet(three_streams())
    results = SolverFactory("hen_steam").solve(m, tee=True, options={"workers": 1})
    assert results.solver.termination_condition == TerminationCondition.feasible
    assert results.problem.lower_bound < results.problem.upper_bound == pytest.approx(value(m.objective))
    assert results.design is m.fs.network.design and "Searching" in capsys.readouterr().out
    assert "feasible" in str(results)


def only_a_heater():
    """Area is free, so the bound is the oil and one fixed charge: 100 x 1,000 + 2,000."""
    case = small_case([stream("C", 40, 140, 10)], [HOT_OIL])
    return case | {"exchangers": {name: law | {"area_cost": 0} for name, law in case["exchangers"].items()}}


def test_optimal_is_said_where_the_bound_proves_it_and_only_of_the_cost_itself():
    m = build_flowsheet(only_a_heater())
    results = SolverFactory("hen_steam", workers=1).solve(m)
    assert results.solver.termination_condition == TerminationCondition.optimal
    assert results.design.record.status == "optimal" and value(m.objective) == pytest.approx(102_000)
    m.objective.deactivate()
    m.profit = Objective(expr=1e6 - m.fs.costing.total_annual_cost, sense=maximize)
    results = SolverFactory("hen_steam", workers=1).solve(m)
    assert results.solver.termination_condition == TerminationCondition.feasible
    assert results.problem.lower_bound == pytest.approx(898_000)


@pytest.mark.parametrize(
    ("streams", "condition"),
    [
        ([stream("C", 20, 200, 1)], TerminationCondition.infeasible),
        (
            [stream("H", 210, 120, 1), stream("G", 120, 30, 1), stream("C", 20, 200, 1)],
            TerminationCondition.noSolution,
        ),
    ],
)
def test_infeasible_is_said_only_with_a_proof(streams, condition):
    results = SolverFactory("hen_steam").solve(
        build_flowsheet(small_case(streams, [WATER], stages=1)), workers=1
    )
    assert results.solver.termination_condition == condition
    assert results.design is None and "C" in results.solver.message


def test_an_unknown_option_is_named():
    with pytest.raises(InputError, match="no option 'tol'"):
        SolverFactory("hen_steam").solve(build_flowsheet(three_streams()), tol=1)


def test_importing_the_package_after_pyomo_registers_the_solver():
    code = "import pyomo.environ as p, idaes_hen_steam; print(p.SolverFactory('hen_steam').available())"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "True"
