"""Least-squares polynomials that evaluate alike on numbers, arrays and Pyomo expressions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def _horner(coefficients: Sequence[Any], x: Any) -> Any:
    total = coefficients[-1]
    for coefficient in reversed(coefficients[:-1]):
        total = total * x + coefficient
    return total


@dataclass(frozen=True)
class Curve:
    """A polynomial in one variable, with its coefficients in rising powers."""

    coefficients: tuple[float, ...]

    @classmethod
    def fit(cls, x: Array, values: Array, degree: int) -> "Curve":
        return cls(tuple(np.polynomial.polynomial.polyfit(x, values, degree).tolist()))

    def __call__(self, x: Any) -> Any:
        return _horner(self.coefficients, x)


@dataclass(frozen=True)
class Surface:
    """A polynomial in `x` whose coefficients are polynomials in `y`.

    `x` appears once for each of its powers and `y` once for each term,
    so pass the larger expression as `x`.
    """

    rows: tuple[Curve, ...]

    @classmethod
    def fit(cls, x: Array, y: Array, values: Array, degrees: dict[int, int]) -> "Surface":
        """`degrees` gives the degree in `y` for each power of `x`; powers left out get no term."""
        powers = [(i, j) for i, degree in degrees.items() for j in range(degree + 1)]
        terms = np.column_stack([x**i * y**j for i, j in powers])
        solution = iter(np.linalg.lstsq(terms, values, rcond=None)[0].tolist())
        rows = {i: tuple(next(solution) for _ in range(degree + 1)) for i, degree in degrees.items()}
        return cls(tuple(Curve(rows.get(i, (0.0,))) for i in range(max(rows) + 1)))

    def __call__(self, x: Any, y: Any) -> Any:
        return _horner([row(y) for row in self.rows], x)
