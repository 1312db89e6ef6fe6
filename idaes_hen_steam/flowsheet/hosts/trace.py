"""The temperature of a host's stream against its heat, from the host's own property package."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from itertools import pairwise

import numpy as np
from pyomo.core.base.block import BlockData
from pyomo.core.expr import NumericValue
from pyomo.environ import value
from scipy.optimize import brentq

from idaes_hen_steam.flowsheet.hosts.path import Solve, TraceError, Vector
from idaes_hen_steam.flowsheet.hosts.state import StateAlong, ends_of, kelvin, parameters_held

__all__ = ["HostTrace", "TraceError"]

# K. The samples miss the package by at most twice the first, and the corners miss the samples by at most
# the second: 0.03 K together.
SAMPLING, THINNING = 0.002, 0.026
# K. How far a trace may end from the host's own inlet and outlet.
MISMATCH = 0.1
FIRST_STEPS, MOST_SAMPLES = 32, 3000
# Shares of the duty. A bend narrower than the first is a jump. A phase boundary closer than the second to
# an end becomes a corner only if the tolerance needs it.
JUMP, BESIDE_AN_END = 1e-9, 1e-3
# The share of the duty by which the host's own solve may have missed an end's enthalpy.
SLACK = 1e-4


class HostTrace:
    """Follows the stream of a solved unit, such as a Heater, as it stands when this is made.

    The unit's model is left as it was. Pressure changes in proportion to the heat. `solve` is called
    only where Newton's method fails from the point before. Only the methods raise, and only TraceError.
    """

    def __init__(self, unit: BlockData, solve: Solve) -> None:
        self._fault: TraceError | None = None
        try:
            with _as_trace_errors():
                inlet, outlet = ends_of(unit)
                self._ends = {"inlet": value(kelvin(inlet)), "outlet": value(kelvin(outlet))}
                self._direction = np.sign(value(unit.heat_duty[unit.flowsheet().time.first()]))
                if not self._direction:
                    raise TraceError("it has no duty")
                with parameters_held(outlet.params):
                    self.state = StateAlong(inlet, outlet, solve)
                    self._sample()
        except TraceError as fault:
            self._fault = fault

    def shape(self) -> list[tuple[float, float]]:
        """The fewest (share of the duty, K) whose straight lines stay within 0.03 K of the package.

        Bubble and dew points are among them. The temperature never turns back. Where the package's does,
        as in boiling under a falling pressure, it is held level, which errs on the safe side of any approach.
        """
        if self._fault:
            raise self._fault
        return list(self._corners)

    def temperatures(self, shares: Iterable[float]) -> list[float]:
        """The package's own temperature (K) at each share of the duty, from 0 to 1."""
        if self._fault:
            raise self._fault
        with _as_trace_errors(), parameters_held(self.state.package):
            return [self._checked_temperature(float(share)) for share in shares]

    def _checked_temperature(self, share: float) -> float:
        if not -SLACK <= share <= 1 + SLACK:
            raise TraceError(f"{share:.4%} of its duty lies outside the unit")
        share = min(max(share, 0.0), 1.0)
        found = self._temperature(share)
        if not abs(found - np.interp(share, *self._curve)) <= MISMATCH:
            raise TraceError(f"its property package has more than one solution at {share:.2%} of the duty")
        return found

    def _temperature(self, share: float) -> float:
        return self.state.move_to(self._start + share * (self._end - self._start))

    def _sample(self) -> None:
        # From the outlet, because that state is the one that the package has put in equilibrium.
        steps = np.linspace(1, 0, FIRST_STEPS + 1).tolist()
        self._end = self._locate("outlet", 1.0)
        for share in steps:
            self.state.move_to(share * self._end)
            self.state.check_phases()
        self._start = self._locate("inlet", 0.0)
        self._samples = {share: self._temperature(share) for share in steps}
        self._boundaries = sorted(self._find_boundaries())
        self._samples |= {share: self._temperature(share) for share in self._boundaries}
        waiting = list(pairwise(sorted(self._samples)))
        while waiting:
            first, last = waiting.pop()
            middle = (first + last) / 2
            self._samples[middle] = self._temperature(middle)
            if abs(self._samples[middle] - (self._samples[first] + self._samples[last]) / 2) <= SAMPLING:
                continue
            if last - first < JUMP or len(self._samples) > MOST_SAMPLES:
                raise TraceError(f"the temperature of its property package jumps at {middle:.2%} of the duty")
            waiting += [(first, middle), (middle, last)]

    def _locate(self, end: str, share: float) -> float:
        """Where the package has this end's temperature.

        That is at `share`, but for the tolerance of the host's solve, which a steep curve magnifies.
        """

        def excess(place: float) -> float:
            return self.state.move_to(place) - self._ends[end]

        if abs(missed := excess(share)) <= SAMPLING:
            return share
        for distance in np.geomspace(JUMP, SLACK, 12).tolist():
            beyond = share - distance * self._direction * np.sign(missed)
            if excess(beyond) * missed <= 0:
                return brentq(excess, share, beyond)
        if not abs(missed) <= MISMATCH:
            raise TraceError(
                f"its {end} is at {self._ends[end]:.2f} K, but its property package puts a stream of that "
                f"enthalpy at {self._ends[end] + missed:.2f} K: it is not solved, or not in equilibrium"
            )
        return share

    def _find_boundaries(self) -> Iterator[float]:
        def distance(share: float, boundary: NumericValue) -> float:
            self._temperature(share)
            return value(boundary, exception=False) or 0.0

        for boundary in self.state.phase_boundaries():
            past = {share: distance(share, boundary) > 0 for share in sorted(self._samples)}
            for first, last in pairwise(past):
                if past[first] != past[last]:
                    yield brentq(distance, first, last, args=(boundary,), xtol=1e-9)

    @cached_property
    def _curve(self) -> tuple[Vector, Vector]:
        shares, temperatures = np.array(sorted(self._samples.items())).T
        return shares, temperatures

    @cached_property
    def _corners(self) -> list[tuple[float, float]]:
        shares, temperatures = self._curve
        temperatures = self._direction * np.maximum.accumulate(self._direction * temperatures)
        stops = [0.0]
        for share in self._boundaries:
            if stops[-1] + BESIDE_AN_END < share < 1 - BESIDE_AN_END:
                stops.append(share)
        kept = [0]
        for first, last in pairwise(np.searchsorted(shares, [*stops, 1.0])):
            kept += [first + n for n in _fewest(shares[first : last + 1], temperatures[first : last + 1])[1:]]
        return [(float(shares[n]), float(temperatures[n])) for n in kept]


def _fewest(shares: Vector, temperatures: Vector) -> list[int]:
    """The fewest points whose chords pass all others within `THINNING`: a shortest path.

    Of paths as short, it takes that with the least area between chords and curve, which finds the kinks.
    """
    area = np.append(0, np.cumsum(np.diff(shares) * (temperatures[1:] + temperatures[:-1]) / 2))
    cost, previous = np.append(0, np.full(len(shares) - 1, np.inf)), np.zeros(len(shares), dtype=int)
    for start in range(len(shares) - 1):
        later = slice(start + 1, None)
        run, rise = shares[later] - shares[start], temperatures[later] - temperatures[start]
        least = np.maximum.accumulate((rise - THINNING) / run)
        most = np.minimum.accumulate((rise + THINNING) / run)
        missed = np.abs(area[later] - area[start] - run * (temperatures[start] + rise / 2))
        offered = np.where((least <= rise / run) & (rise / run <= most), cost[start] + 1 + missed, np.inf)
        previous[later] = np.where(offered < cost[later], start, previous[later])
        cost[later] = np.minimum(offered, cost[later])
    kept = [len(shares) - 1]
    while kept[-1]:
        kept.append(int(previous[kept[-1]]))
    return kept[::-1]


@contextmanager
def _as_trace_errors() -> Iterator[None]:
    """A property package is the user's code, and may raise anything."""
    try:
        yield
    except TraceError:
        raise
    except Exception as error:
        cause = " ".join(str(error).split())
        raise TraceError(f"its state cannot be worked out ({type(error).__name__}: {cause})") from error
