import subprocess
import sys

import pytest

# Like SCIP under Pyomo: it logs far more than a pipe holds, without releasing the interpreter's lock.
CHATTY_SOLVER = """
import ctypes, io
from pyomo.common import tee
from pyomo.environ import Binary, ConcreteModel, Objective, SolverFactory, Var
from idaes_hen_steam.solve.clock import Clock
from idaes_hen_steam.solve.subsolvers import SubSolvers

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
