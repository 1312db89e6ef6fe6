import random
import shutil
import subprocess
import sys
import threading

import pytest
from pyomo.environ import Binary, ConcreteModel, Constraint, Objective, SolverFactory, Var
from small_cases import ROOT, three_streams

from idaes_hen_steam import synthesize
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.solve.gdp import subsolvers
from idaes_hen_steam.solve.gdp.highs import solve_with_highs
from idaes_hen_steam.solve.gdp.subsolvers import SubSolvers
from idaes_hen_steam.solve.run.clock import Clock

pytestmark = pytest.mark.integration

# Like SCIP under Pyomo: it logs far more than a pipe holds, without releasing the interpreter's lock.
CHATTY_SOLVER = """
import ctypes, io
from pyomo.common import tee
from pyomo.environ import Binary, ConcreteModel, Objective, SolverFactory, Var
from idaes_hen_steam.solve.run.clock import Clock
from idaes_hen_steam.solve.gdp.subsolvers import SubSolvers

class Chatty:
    def solve(self, model, **arguments):
        with tee.capture_output(io.StringIO(), capture_fd=True):
            ctypes.PyDLL(None).write(1, b"x" * 2**22, 2**22)
        return SolverFactory("appsi_highs").solve(model, **arguments)

model = ConcreteModel()
model.built = Var(domain=Binary)
model.cost = Objective(expr=-model.built)
mode = tee.OVERRIDE_CAPTURE_OUTPUT
print(SubSolvers(Clock(None), mip=Chatty()).solve_mip(model), model.built.value)
print(tee.OVERRIDE_CAPTURE_OUTPUT == mode)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="it calls the C library's write")
def test_a_solver_with_a_long_log_neither_hangs_nor_shows_it():
    done = subprocess.run([sys.executable, "-c", CHATTY_SOLVER], capture_output=True, text=True, timeout=120)
    assert done.stdout.split() == ["True", "1", "True"], done.stderr


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not on the PATH")


@needs("ipopt")
def test_the_papers_scenario_2_on_real_ipopt():
    design = synthesize(ROOT / "benchmarks/cases/paper/scenario2.toml", nlp_solver="ipopt", seed=1, workers=2)
    assert design.steam_levels.duty["LPS"] == pytest.approx(12_078, abs=0.5)  # Sheng et al. 2020, table 2
    assert design.total_annual_cost == pytest.approx(2_781_034, rel=1e-4) and design.warnings == ()


def knapsack():
    model = ConcreteModel()
    model.take = Var(range(3), domain=Binary)
    model.weight = Constraint(expr=4 * model.take[0] + 3 * model.take[1] + 2 * model.take[2] <= 5)
    model.worth = Objective(expr=-(7 * model.take[0] + 5 * model.take[1] + 3 * model.take[2]))
    return model


@pytest.mark.parametrize(
    "name",
    [
        "appsi_highs",
        "highs",
        pytest.param("glpk", marks=needs("glpsol")),
        pytest.param("cbc", marks=needs("cbc")),
    ],
)
def test_a_master_problem_is_solved_under_a_fractional_time_limit(name):
    solvers, model = SubSolvers(Clock(77.7), mip=name), knapsack()
    assert solvers.solve_mip(model) and solvers.failures == []
    assert [take.value for take in model.take.values()] == [0, 1, 1]


@pytest.mark.parametrize(
    ("name", "limit", "gap"),
    [
        ("gurobi", "TimeLimit", "MIPGap"),
        ("gurobi_direct", "TimeLimit", "MIPGap"),
        ("cplex_direct", "timelimit", "mip_tolerances_mipgap"),
        ("scip", "limits/time", "limits/gap"),
    ],
)
def test_a_named_solver_gets_a_limit_and_a_gap_under_its_own_names(name, limit, gap, monkeypatch):
    given = []

    class Recording:
        def available(self, exception_flag):
            return True

        def solve(self, model, options, **arguments):
            given.append(options)
            return SolverFactory("appsi_highs").solve(model, **arguments)

    monkeypatch.setattr(subsolvers, "SolverFactory", lambda _: Recording())
    assert SubSolvers(Clock(100), mip=name).solve_mip(knapsack())
    assert 0 < given[-1][limit] <= 100 and given[-1][gap] == 0.01


@pytest.mark.parametrize(
    ("argument", "cause"),
    [
        ({"nlp_solver": "appsi_highs"}, "NLP solver 'appsi_highs' cannot solve nonlinear"),
        ({"mip_solver": "pounce"}, "MILP solver 'pounce' cannot solve problems with integer"),
        pytest.param({"nlp_solver": "glpk"}, "'glpk' cannot solve nonlinear", marks=needs("glpsol")),
        pytest.param(
            {"mip_solver": "ipopt"}, "'ipopt' cannot solve problems with integer", marks=needs("ipopt")
        ),
    ],
)
def test_a_solver_of_the_wrong_kind_is_named(argument, cause):
    with pytest.raises(InputError, match=cause):
        synthesize(three_streams(), workers=1, **argument)


def test_a_solver_that_breaks_down_is_reported_with_the_design():
    class Expiring:
        name, calls = "expiring", 0

        def solve(self, model, **arguments):
            self.calls += 1
            if self.calls > 1:
                raise RuntimeError("the licence has expired")
            return SolverFactory("appsi_highs").solve(model, **arguments)

    (warning,) = synthesize(three_streams(), search=False, mip_solver=Expiring()).warnings
    assert "MILP solver 'expiring' failed: the licence has expired" in warning


def test_a_fixed_member_of_an_indexed_variable_is_a_constant_to_highs():
    model = knapsack()
    model.size = Var(["free", "fixed"], bounds=(0, 9))
    model.size["fixed"].fix(2)
    model.first = Constraint(expr=model.size["free"] >= 1)
    model.second = Constraint(expr=model.take[1] / model.size["fixed"] <= 0.4)
    solve_with_highs(model, {}, lambda: False)
    assert [take.value for take in model.take.values()] == [1, 0, 0]


def test_highs_is_given_up_when_the_time_is_over():
    """A market split problem, which no solver finishes in hours."""
    rng, model = random.Random(0), ConcreteModel()
    model.x = Var(range(70), domain=Binary)
    rows = [[rng.randrange(100) for _ in model.x] for _ in range(8)]
    model.split = Constraint(
        range(8), rule=lambda m, n: sum(a * m.x[i] for i, a in enumerate(rows[n])) == sum(rows[n]) // 2
    )
    model.any = Objective(expr=model.x[0])
    looks, threads = iter([False, False, True]), threading.active_count()
    assert solve_with_highs(model, {}, lambda: next(looks)) == "noSolution"
    for thread in threading.enumerate()[threads:]:
        thread.join(30)
    assert threading.active_count() <= threads
