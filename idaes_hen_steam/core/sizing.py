"""The area that an exchanger needs: its mean temperature difference, and Ft for 1-2 shells."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Literal, NamedTuple

from idaes_hen_steam.core.matches import Match
from idaes_hen_steam.core.profile import Span, cuts

# K. A side that changes by less than this keeps its temperature.
_LEVEL = 1e-6
MOST_SHELLS = 1000


class Ends(NamedTuple):
    hot_in: float
    hot_out: float
    cold_in: float
    cold_out: float


class Sizing(NamedTuple):
    """duty = u * area * ft * lmtd. The area is infinite where the exchanger cannot work.

    Along a curve, `u` is the mean over the area, and `lmtd` the mean difference that goes with it.
    """

    area: float
    u: float
    lmtd: float
    ft: float
    approach: float  # the least difference along it
    ends: Ends


def mean_difference(one_end: float, other_end: float, form: Literal["exact", "chen"] = "exact") -> float:
    """Of two temperature differences above zero: the logarithmic mean, or Chen's (1987) approximation."""
    if form == "chen":
        return (one_end * other_end * (one_end + other_end) / 2) ** (1 / 3)
    excess = one_end / other_end - 1
    return other_end * (excess / math.log1p(excess) if excess else 1.0)


def ft(ends: Ends, shells: int) -> float:
    """The correction for equal 1-2 shells in series; 0 where so few cannot do the duty.

    This is Bowman's formula, written in the end differences so that equal heat capacity flows are no
    special case.
    """
    fall, rise = ends.hot_in - ends.hot_out, ends.cold_out - ends.cold_in
    hot_end, cold_end = ends.hot_in - ends.cold_out, ends.hot_out - ends.cold_in
    if min(hot_end, cold_end) <= 0:
        return 0.0
    if min(fall, rise) < _LEVEL:
        return 1.0
    length = math.hypot(fall, rise) / (2 * shells * mean_difference(hot_end, cold_end))
    taper = math.log(hot_end / cold_end) / (2 * shells)
    closeness = length * (math.tanh(taper) / taper if taper else 1.0)
    return length / math.atanh(closeness) if closeness < 1 else 0.0


def fewest_shells(ends: Ends, least_ft: float) -> int | None:
    """Those in series that reach this Ft; None if no number does."""
    return next((n for n in range(1, MOST_SHELLS + 1) if ft(ends, n) >= max(least_ft, 1e-9)), None)


def size(match: Match, duty: float, spans: Mapping[str, Span], shells: int | None = None) -> Sizing:
    """`spans` are the unit's from `Network.spans`. `shells` counts only under a 1-2 law."""
    places = cuts(match.hot.profile, spans["hot"], match.cold.profile, spans["cold"])
    ends = Ends(places[0].hot, places[-1].hot, places[-1].cold, places[0].cold)
    approach = min(place.approach for place in places)
    correction = ft(ends, shells or 1) if match.has_shells else 1.0
    if approach <= 0:
        return Sizing(math.inf, match.overall_u(spans, 0.5), 0.0, correction, approach, ends)
    area = conductance = 0.0  # for each kW
    for first, last in pairwise(places):
        needed = (last.along - first.along) / mean_difference(first.approach, last.approach, match.lmtd)
        conductance += needed
        area += needed / match.overall_u(spans, (first.along + last.along) / 2)
    whole = duty * area / correction if correction else math.inf
    return Sizing(whole, conductance / area, 1 / conductance, correction, approach, ends)
