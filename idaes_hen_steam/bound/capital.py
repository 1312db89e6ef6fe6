"""The least that the exchangers of a network can cost, given their total area."""

from collections.abc import Sequence

import numpy as np

from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.exchangers import AreaLaw
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core.highs import Array
from idaes_hen_steam.core.matches import Match

_MOST_STREAMS_ENUMERATED = 20


def fewest_possible_units(case: Case) -> int:
    """One unit a stream, less one for each group of streams that could balance by themselves.

    Unlike the pinch target, this is a limit: with all utilities and soft streams as one node, a network is a
    graph in every period.
    """
    return max(len(set(case.network.required_matches)), *(_fewest_running(p.case) for p in case.year))


def _fewest_running(case: Case) -> int:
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
    return count - min(groups, len(hot), len(cold)) - negligible


class CommonLaw:
    """One concave law under those of all `matches`, and the least of their fixed charges together.

    More shells never make a concave law cheaper. Area counts as free where it cannot be put on this law:
    under another exponent, or under one that rewards splitting.
    """

    def __init__(self, case: Case, matches: Sequence[Match]) -> None:
        self.exponent = case.exchangers.process.area_exponent
        laws: list[AreaLaw] = [match.law for match in matches]
        # In a retrofit, the m² that stand already. Any unit might have them, so all area counts alike.
        self.owned: float | None = None
        if case.existing is None:
            self.coefficient = max(map(self._area_cost, laws), default=0.0)
            charge = min((match.law.fixed_cost + match.piping for match in matches), default=0.0)
            self.fixed_charges = tolerances.least_cost(charge) * fewest_possible_units(case)
        else:
            laws += filter(None, [case.existing.added_area])
            self.coefficient, self.fixed_charges = min(map(self._area_cost, laws), default=0.0), 0.0
            self.owned = sum(unit.area for unit in case.existing.units) * (1 + tolerances.OVERFULL)

    def _area_cost(self, law: AreaLaw) -> float:
        return law.area_cost if 0 < law.area_exponent == self.exponent <= 1 else 0.0

    def weight(self, match: Match) -> float:
        """The m² on the common law that cost no more than 1 m² of this match does."""
        if not self.coefficient:
            return 0.0
        return min(self._area_cost(match.law) / self.coefficient, 1.0) ** (1 / self.exponent)


class AreaCost:
    """The least that a total area can cost, when each stream of one side needs its own part of it.

    The law is concave, so one exchanger a stream is cheapest, with all further area on the largest.
    In a retrofit it is one exchanger for all that exceeds the area that stands.
    """

    def __init__(self, law: CommonLaw, stream_areas: Array) -> None:
        self._coefficient, self._exponent = tolerances.least_cost(law.coefficient), law.exponent
        self._smaller = np.sort(stream_areas)[: -1 if law.owned is None else 0]
        self._owned = law.owned or 0.0
        # Less area than this is impossible, or saves nothing.
        self.least_area = max(float(stream_areas.sum()), self._owned)

    def __call__(self, area: float) -> float:
        largest = max(area, self.least_area) - self._smaller.sum() - self._owned
        return self._coefficient * float((np.append(self._smaller, largest) ** self._exponent).sum())
