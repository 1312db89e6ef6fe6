"""The least that the exchangers of a network can cost, given their total area."""

from collections.abc import Sequence

import numpy as np

from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core.matches import Match
from idaes_hen_steam.targets.linear import Array

_MOST_STREAMS_ENUMERATED = 20


def fewest_possible_units(case: Case) -> int:
    """One unit a stream, less one for each group of streams that could balance by themselves.

    Unlike the pinch target, this is a limit: with all utilities and soft streams as one node, a network is a
    graph.
    """
    streams = [stream for stream in case.streams if not stream.soft]
    hot, cold = (np.array([s.duty for s in streams if s.kind == kind]) for kind in ("hot", "cold"))
    count, slack = len(streams), sum(map(tolerances.duty, streams))
    # A stream within the tolerance of no duty at all needs no unit.
    negligible = sum(stream.duty <= tolerances.duty(stream) for stream in streams)
    if not count:
        groups = 0
    elif count <= _MOST_STREAMS_ENUMERATED:
        surplus, size = np.zeros(1), np.zeros(1, dtype=np.int8)
        for duty in (*hot, *-cold):
            surplus, size = np.append(surplus, surplus + duty), np.append(size, size + 1)
        balanced = size[1:][np.abs(surplus[1:]) <= slack]
        groups = min(len(balanced), count // int(balanced.min(initial=count)))
    else:
        pairs = int((np.abs(np.subtract.outer(hot, cold)) <= slack).any(axis=1).sum())
        groups = (count + pairs) // 3
    return max(count - min(groups, len(hot), len(cold)) - negligible, len(set(case.network.required_matches)))


class CommonLaw:
    """One concave law under those of all `matches`, and the least of their fixed charges together.

    More shells never make a concave law cheaper. Area counts as free where it cannot be put on this law:
    under another exponent, under one that rewards splitting, and where exchangers already stand.
    """

    def __init__(self, case: Case, matches: Sequence[Match]) -> None:
        exponent, is_new = case.exchangers.process.area_exponent, case.existing is None
        self.exponent = exponent if 0 < exponent <= 1 and is_new else 1.0
        costs = [m.law.area_cost for m in matches if m.law.area_exponent == self.exponent and is_new]
        self.coefficient = max(costs, default=0.0)
        charge = min((match.law.fixed_cost + match.piping for match in matches), default=0.0)
        self.fixed_charges = tolerances.least_cost(charge) * fewest_possible_units(case) * is_new

    def weight(self, match: Match) -> float:
        """The m² on the common law that cost what 1 m² of this match does."""
        if not self.coefficient or match.law.area_exponent != self.exponent:
            return 0.0
        return (match.law.area_cost / self.coefficient) ** (1 / self.exponent)


class AreaCost:
    """The least that a total area can cost, when each stream of one side needs its own part of it.

    The law is concave, so one exchanger a stream is cheapest, with all further area on the largest.
    """

    def __init__(self, law: CommonLaw, stream_areas: Array) -> None:
        self._coefficient, self._exponent = tolerances.least_cost(law.coefficient), law.exponent
        self._smaller = np.sort(stream_areas)[:-1]
        self.least_area = float(stream_areas.sum())

    def __call__(self, area: float) -> float:
        largest = max(area, self.least_area) - self._smaller.sum()
        return self._coefficient * float((np.append(self._smaller, largest) ** self._exponent).sum())
