"""The duties of an installed network.

A process exchanger passes what its area can, and so does a generator or a unit on a pump or a loop. It is
bypassed only as far as it would take a stream past its target. Heaters and coolers make up the rest: first
those at the end of a route, in their order, and then those further upstream.

Every unit's duty depends on its inlets, and so on the others'. Repeated substitution need not settle once
bypasses act on each other, so the duties follow a start-up in implicit steps that lengthen into Newton's
method (pseudo-transient continuation).
"""

import math
from collections.abc import Callable, Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from idaes_hen_steam.core.matches import Match
from idaes_hen_steam.core.network import SIDES, Network, units_in
from idaes_hen_steam.core.profile import Span
from idaes_hen_steam.core.sizing import size
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.rating.installation import Installation

Duties = NDArray[np.float64]

# Of the smaller of a unit's streams: when the duties have settled, how closely one unit is solved, and the
# change of an inlet from which a slope is taken.
_SETTLED, _PRECISION, _NUDGE = 1e-8, 1e-11, 1e-5
_FIRST_STEP, _SHORTEST_STEP, _MOST_STEPS = 0.5, 0.1, 300


def is_trim(match: Match) -> bool:
    """Whether it is a heater or cooler that gives only what its stream still needs."""
    return (match.hot.role, match.cold.role) in {
        ("utility", "stream"),
        ("steam", "stream"),
        ("stream", "utility"),
    }


class Simulation:
    """`pinned` units pass the duties given, whatever their areas."""

    def __init__(self, plant: Installation, pinned: Mapping[int, float] | None = None) -> None:
        self._plant, self._pinned, count = plant, pinned or {}, len(plant.names)
        self._scale = np.array([min(side.profile.duty for side in m.streams) for m in plant.matches])
        # For each side of each unit, times the duties: its heat at the inlet, and what has a prior claim.
        self._inlet = {side: np.zeros((count, count)) for side in SIDES}
        self._claimed = {side: np.zeros((count, count)) for side in SIDES}
        for name in plant.streams:
            self._follow(name)
        self._tied = {
            name: [
                [n for n, unit in enumerate(plant.network.units) if getattr(unit, s) == name] for s in SIDES
            ]
            for name in plant.ties
        }

    def _follow(self, stream: str) -> None:
        plant, mixed = self._plant, list[int]()
        route, side = plant.network.routes[stream], plant.streams[stream].kind
        for step in route:
            for branch in step:
                for number, index in enumerate(branch):
                    self._inlet[side][index, mixed] = 1.0
                    self._inlet[side][index, list(branch[:number])] = 1 / plant.network.units[index].fraction(
                        stream
                    )
            mixed += units_in((step,))
        passive = [i for i in mixed if i in self._pinned or not is_trim(plant.matches[i])]
        end = mixed.index(passive[-1]) + 1 if passive else 0
        claims = [*passive, *mixed[end:], *(i for i in reversed(mixed[:end]) if i not in passive)]
        for number, index in enumerate(claims):
            self._claimed[side][index, claims[:number]] = 1.0

    def duties(self) -> Duties:
        """kW, by unit."""
        count, step, last = len(self._scale), _FIRST_STEP, math.inf
        duties = np.zeros(count)
        for _ in range(_MOST_STEPS):
            wanted, slopes = self._respond(duties)
            if (misfit := float(np.linalg.norm((wanted - duties) / self._scale))) < _SETTLED:
                return wanted
            step, last = min(max(step * (2.0 if misfit < 1.01 * last else 0.3), _SHORTEST_STEP), 1e12), misfit
            change = np.linalg.solve((1 + 1 / step) * np.eye(count) - slopes, wanted - duties)
            duties = np.clip(duties + change, 0.0, np.maximum(self._scale, wanted))
        raise InputError("The network cannot be rated: its duties do not settle.")

    def network(self, duties: Duties) -> Network:
        network = self._plant.network
        units = (
            unit.with_load(float(duty), unit.hot_fraction, unit.cold_fraction)
            for unit, duty in zip(network.units, duties, strict=True)
        )
        return network._replace(units=tuple(units))

    def capacity(self, index: int, duties: Duties) -> float:
        """The kW that a unit's area could pass from its inlets, if its streams had no targets."""
        scale, duty = self._scale[index], float(duties[index])
        return self._passed(index, self._inlets(index, duties), duty, _NUDGE * scale, 1e3 * scale)

    def _respond(self, duties: Duties) -> tuple[Duties, Duties]:
        """What each unit would pass if the others had these duties, and its slope in each of them."""
        wanted, slopes = np.zeros(len(duties)), np.zeros((len(duties), len(duties)))
        for index in range(len(duties)):
            wanted[index], slopes[index] = self._wanted(index, duties)
        for name, sides in self._tied.items():
            totals = np.array([wanted[indices].sum() for indices in sides])
            total_slopes = np.array([slopes[indices].sum(axis=0) for indices in sides])
            allowed, nudge = np.array(self._plant.ties[name].allowed(*totals)), _NUDGE * totals.sum() + 1e-12
            nudged = np.array([self._plant.ties[name].allowed(*(totals + nudge * way)) for way in np.eye(2)])
            allowed_slopes = (nudged - allowed).T / nudge @ total_slopes
            # The units of a side are turned down alike.
            for n, indices in enumerate(sides):
                if totals[n] > 0:
                    share = allowed[n] / totals[n]
                    share_slopes = (allowed_slopes[n] - share * total_slopes[n]) / totals[n]
                    slopes[indices] = share * slopes[indices] + np.outer(wanted[indices], share_slopes)
                    wanted[indices] *= share
        return wanted, slopes

    def _wanted(self, index: int, duties: Duties) -> tuple[float, Duties | float]:
        if index in self._pinned:
            return self._pinned[index], 0.0
        most, limit_slopes = min(self._limits(index, duties), key=lambda limit: limit[0])
        if most <= 0:
            return 0.0, 0.0
        inlets, nudge = self._inlets(index, duties), _NUDGE * self._scale[index]
        duty = self._passed(index, inlets, min(float(duties[index]), most), 1e3 * nudge, most)
        if duty in (0.0, most):
            return duty, limit_slopes if duty else 0.0
        slopes = np.zeros(len(duties))
        for side, heat in inlets.items():
            less = self._passed(index, inlets | {side: heat + nudge}, duty, nudge, duty + nudge)
            slopes += (less - duty) / nudge * self._inlet[side][index]
        return duty, slopes

    def _limits(self, index: int, duties: Duties) -> Iterator[tuple[float, Duties]]:
        """The most that each of its streams lets a unit pass, with its slopes."""
        for side in self._plant.matches[index].streams:
            profile, claimed = side.profile, self._claimed[side.kind][index]
            yield profile.duty - float(claimed @ duties), -claimed
            # A branch cannot condense or boil more than it carries.
            if not profile.slope(len(profile.film) - 1):
                inlet, share = (
                    self._inlet[side.kind][index],
                    self._plant.network.units[index].fraction(side.name),
                )
                yield share * (profile.duty - float(inlet @ duties)), -share * inlet

    def _inlets(self, index: int, duties: Duties) -> dict[str, float]:
        return {
            s.kind: float(self._inlet[s.kind][index] @ duties) for s in self._plant.matches[index].streams
        }

    def _passed(
        self, index: int, inlets: Mapping[str, float], guess: float, step: float, most: float
    ) -> float:
        """What the area passes, up to `most`. It is looked for from `guess`, first a `step` away."""
        match, unit = self._plant.matches[index], self._plant.network.units[index]
        shares = {side.kind: unit.fraction(side.name) for side in match.streams}

        def excess(duty: float) -> float:
            spans: dict[str, Span] = dict.fromkeys(SIDES, (0.0, 1.0))
            spans |= {side: (inlets[side], inlets[side] + duty / share) for side, share in shares.items()}
            return duty - self._plant.areas[index] / size(match, 1.0, spans, unit.shells).area

        return _root(excess, guess, step, most, _PRECISION * self._scale[index])


def _root(
    excess: Callable[[float], float], guess: float, step: float, most: float, precision: float
) -> float:
    """Where a rising function passes zero between 0 and `most`, or else the nearer end."""
    from scipy.optimize import brentq

    known: dict[float, float] = {}

    def remembered(duty: float) -> float:
        if duty not in known:
            known[duty] = excess(duty)
        return known[duty]

    direction = 1 if remembered(guess) < 0 else -1
    step = step if guess else abs(known[guess])
    while remembered(guess) and guess != (most if direction > 0 else 0.0):
        beyond = min(max(guess + direction * step, 0.0), most)
        if remembered(beyond) * direction >= 0:
            return float(brentq(remembered, guess, beyond, xtol=precision, maxiter=500))
        guess, step = beyond, 30 * step
    return guess
