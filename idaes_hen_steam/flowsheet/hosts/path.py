"""Follows the solution of a square Pyomo model as one of its variables moves."""

import os
import tempfile
from bisect import bisect_left, insort
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pounce
from numpy.typing import NDArray
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData
from pyomo.repn.plugins.nl_writer import NLWriter

Vector = NDArray[np.float64]
Solve = Callable[[BlockData], bool]
"""Solves a square problem in place, and says whether it did."""

NEWTON_ITERATIONS = 25
# A step that Newton's method fails on is halved down to this length. Then the NLP solver gets the step.
SHORTEST_STEP = 1e-6
# Each call of the NLP solver starts a process, and a path that needs more is not worth the wait.
MOST_SOLVER_CALLS = 600


class TraceError(Exception):
    """A host's stream cannot be followed on its property package. The message gives the cause."""


class Equations:
    """A model's equalities, for Newton's method in this process: a solver's start alone takes longer."""

    def __init__(self, model: BlockData) -> None:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "state.nl"
            with path.open("w", encoding="utf-8") as file:
                written = NLWriter().write(model, file, linear_presolve=False, scale_model=False)
            self._problem = _read(path, written.external_function_libraries)
        self.variables = list(written.variables)
        self._rows = np.array([constraint.equality for constraint in written.constraints], dtype=bool)
        self.freedom = len(self.variables) - int(self._rows.sum())

    @property
    def can_evaluate(self) -> bool:
        return self._problem is not None

    def read(self) -> Vector:
        return np.array([variable.value or 0.0 for variable in self.variables], dtype=float)

    def write(self, point: Vector) -> None:
        for variable, number in zip(self.variables, point.tolist(), strict=True):
            variable.set_value(number, skip_validation=True)

    @np.errstate(all="ignore")
    def newton(self, guess: Vector, held: int) -> Vector | None:
        """The root near `guess`, within the bounds, at which variable number `held` keeps its value."""
        if self._problem is None:
            return None
        problem, free = self._problem, np.arange(len(guess)) != held
        low, high, wanted = np.array(problem.x_l), np.array(problem.x_u), np.array(problem.g_l)
        structure, point = tuple(problem.jacobian_structure()), np.clip(guess, low, high)
        for _ in range(NEWTON_ITERATIONS):
            jacobian = np.zeros((problem.m, problem.n))
            try:
                jacobian[structure] = problem.jacobian(point)
                residual, jacobian = (problem.constraints(point) - wanted)[self._rows], jacobian[self._rows]
                terms = np.abs(jacobian) @ np.abs(point)
                if not np.isfinite([residual, terms]).all():
                    return None
                if (np.abs(residual) <= 1e-13 * terms).all():
                    return point
                sizes = np.abs(jacobian).max(axis=1) + 1e-300
                step = np.linalg.solve(jacobian[:, free] / sizes[:, None], -residual / sizes)
            except (np.linalg.LinAlgError, RuntimeError, ValueError):
                return None
            point[free] += step
            settled = (np.abs(step) <= 1e-9 * (np.abs(point[free]) + 1e-2)).all()
            point = np.clip(point, low, high)
            if settled:
                return point
        return None

    def collapses(self, before: Vector, after: Vector) -> bool:
        """Whether a variable falls onto its lower bound: a phase without flow is often a second root."""
        low = np.array(self._problem.x_l)
        return bool(((before - low > 1e-10) & (after - low < 1e-4 * (before - low))).any())


def _read(path: Path, libraries: list[str]) -> Any:
    """None if POUNCE cannot load the compiled functions that the equations call."""
    before = os.environ.get("AMPLFUNC")
    try:
        if libraries:
            os.environ["AMPLFUNC"] = "\n".join(libraries)
        return pounce.read_nl(str(path))
    except (OSError, RuntimeError, ValueError):
        return None
    finally:
        if before is None:
            os.environ.pop("AMPLFUNC", None)
        else:
            os.environ["AMPLFUNC"] = before


class SolutionPath:
    """Each solve starts from the solutions beside it, so that all lie on one branch."""

    def __init__(self, model: BlockData, equations: Equations, parameter: VarData, solve: Solve) -> None:
        self._model, self._equations, self._parameter, self._solve = model, equations, parameter, solve
        self._column = next(n for n, variable in enumerate(equations.variables) if variable is parameter)
        self._solver_calls = 0
        self._points: dict[float, Vector] = {}
        self._places: list[float] = []
        self._reach(parameter.value)

    def move_to(self, place: float) -> None:
        """Leave the model at its solution for this value of the parameter."""
        if place not in self._points:
            self._reach(place)
        self._equations.write(self._points[place])

    def _reach(self, place: float) -> None:
        goals = [place]
        while goals:
            goal = goals[-1]
            nearest = min(self._beside(goal), key=lambda known: abs(known - goal), default=goal)
            point = self._equations.newton(self._guess(goal), self._column)
            if (
                point is not None
                and goal != nearest
                and self._equations.collapses(self._points[nearest], point)
            ):
                point = None
            if point is None and self._equations.can_evaluate and abs(goal - nearest) > SHORTEST_STEP:
                goals.append((goal + nearest) / 2)
                continue
            if point is None:
                goal, goals = place, [place]
                point = self._ask_solver(goal)
            self._points[goal] = point
            insort(self._places, goals.pop())

    def _beside(self, place: float) -> list[float]:
        after = bisect_left(self._places, place)
        return self._places[max(after - 1, 0) : after + 1]

    def _guess(self, place: float) -> Vector:
        beside = self._beside(place)
        if len(beside) == 2:
            weight = (place - beside[0]) / (beside[1] - beside[0])
            guess = (1 - weight) * self._points[beside[0]] + weight * self._points[beside[1]]
        else:
            guess = self._points[beside[0]].copy() if beside else self._equations.read()
        guess[self._column] = place
        return guess

    def _ask_solver(self, place: float) -> Vector:
        self._solver_calls += 1
        self._equations.write(self._guess(place))
        self._parameter.fix()
        try:
            if self._solver_calls > MOST_SOLVER_CALLS or not self._solve(self._model):
                raise TraceError(f"its property package does not converge at {place:.2%} of the duty")
        finally:
            self._parameter.unfix()
        found = self._equations.read()
        polished = self._equations.newton(found, self._column)
        return found if polished is None else polished
