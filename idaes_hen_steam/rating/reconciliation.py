"""The duties and splits of the existing network that come nearest to its measurements.

It is least squares, in which each stream's balance counts for far more than any measurement. What is not
measured stays near what the model gives it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from idaes_hen_steam.case.existing import MEASURED_KEYS, ExistingUnit
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core.matches import Match
from idaes_hen_steam.core.network import SIDES, Network, units_in
from idaes_hen_steam.core.profile import Span
from idaes_hen_steam.rating.installation import Installation, splittings, stated_shares, with_shares
from idaes_hen_steam.rating.simulation import Duties, Simulation, is_trim

# The uncertainty of a measurement: of a temperature in K, and of a duty as a share of it.
TEMPERATURE_ERROR, DUTY_ERROR = 1.0, 0.02
# As shares of a stream's duty: the least uncertainty of a duty, and those of a shortfall and an excess.
_LEAST_DUTY_ERROR, _SHORTFALL, _EXCESS = 1e-3, 1e-4, 1e-5
# Likewise, how far a duty may stray from the model's: if only its area decides it, and otherwise.
_MODELLED, _FREE = 3.0, 100.0
_MOST_ROUNDS = 12


class Reading(NamedTuple):
    """A measurement of the unit with this index, and its uncertainty."""

    unit: int
    key: str
    value: float
    error: float


def figures(match: Match, duty: float, spans: dict[str, Span]) -> dict[str, float]:
    """Of a unit, by the keys that can be measured."""
    ends = (side.profile.at(heat) for side in (match.hot, match.cold) for heat in spans[side.kind])
    return dict(zip(MEASURED_KEYS, (duty, *ends), strict=True))


class Reconciliation:
    """`network` has the reconciled loads of `plant`'s units, and `rows` are those units in the case."""

    def __init__(self, case: Case) -> None:
        self.plant = plant = Installation.standing(case)
        existing, stated = case.existing.units if case.existing else (), stated_shares(case)
        numbers = {row.name: number for number, row in enumerate(existing)}
        self.rows: list[ExistingUnit] = [existing[numbers[name]] for name in plant.names]
        self._known = {
            (index, side): stated[numbers[name], side]
            for index, name in enumerate(plant.names)
            for side in SIDES
            if (numbers[name], side) in stated
        }
        self._scale = np.array([min(side.profile.duty for side in m.streams) for m in plant.matches])
        self.readings = list(self._readings())
        self._measured = {reading.unit for reading in self.readings}
        self._balances = [
            (plant.streams[name], own)
            for name, route in plant.network.routes.items()
            if self._measured.intersection(own := list(units_in(route)))
        ]
        self._splits = [each for each in splittings(plant.network, self._known) if len(each.open) > 1]
        self.network = plant.network

    def _readings(self) -> Iterator[Reading]:
        for index, row in enumerate(self.rows):
            for key in MEASURED_KEYS:
                if (value := getattr(row, key)) is not None:
                    error = max(DUTY_ERROR * value, _LEAST_DUTY_ERROR * self._scale[index])
                    yield Reading(index, key, value, error if key == "duty" else TEMPERATURE_ERROR)

    def solve(self) -> None:
        from scipy.optimize import least_squares

        if not self.readings:
            return
        is_free = [n in self._measured or is_trim(match) for n, match in enumerate(self.plant.matches)]
        slack = np.where(is_free, _FREE, _MODELLED)
        modelled = self.modelled({r.unit: r.value for r in self.readings if r.key == "duty"})
        point = np.concatenate([modelled / self._scale, *self._logarithms()])
        for _ in range(_MOST_ROUNDS):
            if np.abs(self._residuals(point, modelled, slack)).max() > 1e-5:
                fit = least_squares(self._residuals, point, args=(modelled, slack), x_scale="jac", gtol=None)
                point = fit.x
            self.network = self.plant.network = self._network(point, least=0.0)
            before, modelled = (
                modelled,
                self.modelled({n: self.network.units[n].duty for n in self._measured}),
            )
            if np.abs((modelled - before) / self._scale).max() < 1e-6:
                break

    def modelled(self, pinned: dict[int, float]) -> Duties:
        """The duties with the present splits, where the `pinned` units have theirs."""
        return Simulation(self.plant, pinned).duties()

    def _logarithms(self) -> Iterator[Duties]:
        """Of the shares that are not known, as they start."""
        for split in self._splits:
            units = (self.network.units[split.step[number][0]] for number in split.open)
            yield np.log([unit.fraction(split.stream) for unit in units])

    def _network(self, point: Duties, least: float = -np.inf) -> Network:
        """`point` has each duty as a share of its scale, and then the logarithms of the open shares."""
        shares, rest = dict(self._known), iter(np.exp(np.clip(point[len(self.rows) :], -12, 12)))
        for split in self._splits:
            parts = split.shares([float(next(rest)) for _ in split.open])
            shares |= {(branch[0], split.side): part for branch, part in zip(split.step, parts, strict=True)}
        duties = np.maximum(point[: len(self.rows)], least) * self._scale
        return with_shares(self.network, shares, duties.tolist())

    def _residuals(self, point: Duties, modelled: Duties, slack: Duties) -> Duties:
        network, relative = self._network(point), point[: len(self.rows)]
        duties, spans = relative * self._scale, network.spans()
        found = {n: figures(self.plant.matches[n], duties[n], spans[n]) for n in self._measured}
        misfits = [(found[r.unit][r.key] - r.value) / r.error for r in self.readings]
        for stream, own in self._balances:
            excess = duties[own].sum() / stream.profile.duty - 1
            misfits.append(excess / _EXCESS if excess > 0 else 0.0 if stream.soft else excess / _SHORTFALL)
        # Branches that no temperature tells apart leave in one state.
        for split in self._splits:
            branches = [split.step[number] for number in split.open]
            heats = np.array([max(duties[list(b)].sum(), 1e-3 * self._scale[b[0]]) for b in branches])
            shares = np.array([network.units[branch[0]].fraction(split.stream) for branch in branches])
            misfits += list((shares / shares.sum() - heats / heats.sum()) / _MODELLED)
        negative = np.minimum(relative, 0.0) / _EXCESS
        return np.concatenate([misfits, (relative - modelled / self._scale) / slack, negative])
