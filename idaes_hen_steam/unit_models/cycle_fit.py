"""A fluid's heat pump cycle as a smooth function of its two temperatures, for a solver."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.polynomial.polynomial import polyvander2d
from pyomo.core.expr.numvalue import NumericValue

from idaes_hen_steam.case.heat_pumps import MIN_LIFT
from idaes_hen_steam.core.cycle import heating_cop
from idaes_hen_steam.errors import InputError

Number: TypeAlias = float | np.ndarray | NumericValue
Range = tuple[float, float]

# The degree rises until the COP is this close to CoolProp's, as a share, at every sample.
_TOLERANCE, _MOST_DEGREE = 3e-5, 10
# Beyond this a design on the fit would fail its audit.
_WORST = 5e-4
_SAMPLES = 17


class FluidCycle(NamedTuple):
    fluid: str
    isentropic_efficiency: float
    carnot_efficiency: None = None


@dataclass(frozen=True)
class _Axis:
    """Maps a range of temperatures onto -1 to 1, stretching it towards the critical point."""

    critical: float
    ends: Range

    @property
    def is_point(self) -> bool:
        return self.ends[0] == self.ends[1]

    def _distance(self, kelvin: Number) -> Number:
        # Saturated properties have about this power law there.
        return (self.critical - kelvin) ** 0.5

    def __call__(self, kelvin: Number) -> Number:
        far, near = map(self._distance, self.ends)
        return 0.0 if self.is_point else (far + near - 2 * self._distance(kelvin)) / (far - near)

    def samples(self, low: float, high: float) -> list[float]:
        """Closer together near the ends, where a polynomial strays first."""
        far, near = self._distance(low), self._distance(high)
        shares = (1 - np.cos(np.linspace(0, np.pi, _SAMPLES if high > low else 1))) / 2
        return [float(self.critical - (far + share * (near - far)) ** 2) for share in shares]


@dataclass(frozen=True)
class CycleFit:
    """Called with the evaporating and the condensing temperature in K, it gives the COP over Carnot's."""

    axes: tuple[_Axis, _Axis]
    coefficients: tuple[tuple[float, ...], ...]

    def __call__(self, evaporating: Number, condensing: Number) -> Number:
        x, y = self.axes[0](evaporating), self.axes[1](condensing)
        return _horner([_horner(list(row), y) for row in self.coefficients], x)


def _horner(coefficients: list[Number], x: Number) -> Number:
    total = coefficients[-1]
    for coefficient in reversed(coefficients[:-1]):
        total = coefficient + x * total
    return total


@cache
def fit_cycle(machine: FluidCycle, evaporating: Range, condensing: Range, max_lift: float) -> CycleFit:
    """Fitted to CoolProp over the pairs of temperatures whose lift is allowed."""
    from CoolProp.CoolProp import PropsSI

    try:
        coldest, critical = (PropsSI(name, machine.fluid) for name in ("Ttriple", "Tcrit"))
    except ValueError as error:
        raise InputError(f"CoolProp has no fluid {machine.fluid!r}") from error
    low = max(evaporating[0], condensing[0] - max_lift), min(evaporating[1], condensing[1] - MIN_LIFT)
    if low[0] > low[1] + 1e-9:
        raise InputError(f"no temperatures in the pump's ranges have a lift of {MIN_LIFT:g} K to max_lift")
    if not coldest <= evaporating[0] or condensing[1] >= critical:
        raise InputError(f"{machine.fluid} boils only between {coldest:.2f} and {critical:.2f} K")
    axes = _Axis(critical, (low[0], max(low))), _Axis(critical, condensing)
    pairs = [
        (cold, hot)
        for cold in axes[0].samples(*axes[0].ends)
        for hot in axes[1].samples(max(condensing[0], cold + MIN_LIFT), min(condensing[1], cold + max_lift))
    ]
    cops = np.array([heating_cop(machine, *pair) for pair in pairs])
    # Under a COP of 1 the evaporator would give heat, so no design lies there.
    cold, hot = np.array(pairs)[usable := cops >= min(0.9, cops.max())].T
    shares = cops[usable] * (hot - cold) / hot
    x, y = (
        np.broadcast_to(axis(kelvin), kelvin.shape) for axis, kelvin in zip(axes, (cold, hot), strict=True)
    )
    for degree in range(2, _MOST_DEGREE + 1):
        degrees = [0 if axis.is_point else degree for axis in axes]
        terms = polyvander2d(x, y, degrees) / shares[:, None]
        kept = (np.add.outer(*(np.arange(n + 1) for n in degrees)) <= degree).ravel()
        weights = np.zeros(kept.size)
        weights[kept] = np.linalg.lstsq(terms[:, kept], np.ones(shares.size), rcond=1e-10)[0]
        if (miss := np.abs(terms @ weights - 1).max()) <= _TOLERANCE:
            break
    if miss > _WORST:
        raise InputError(
            f"the COP of {machine.fluid} cannot be followed to {_WORST:.2%} over these ranges: narrow them"
        )
    rows = weights.reshape([n + 1 for n in degrees]).tolist()
    return CycleFit(axes, tuple(tuple(row[: degree + 1 - n]) for n, row in enumerate(rows)))
