"""The approach, area and price of a counter-current exchanger, piece by piece."""

import math
from collections.abc import Sequence
from itertools import pairwise

from idaes_hen_steam.audit.sides import Line, Side, Span
from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.exchangers import AreaLaw, CostLaw


def mean_difference(one: float, other: float, form: str) -> float:
    """The mean of an exchanger's two positive end differences: the log-mean, or Chen's (1987)."""
    if form == "chen":
        return math.cbrt(0.5 * one * other * (one + other))
    excess = max(one, other) / min(one, other) - 1
    return min(one, other) * (excess / math.log1p(excess) if excess else 1.0)


def annual_price(law: AreaLaw, area: float) -> float:
    """Of the fewest equal shells that hold `area`."""
    try:
        shells = max(math.ceil(area / law.max_area - tolerances.OVERFULL), 1) if law.max_area else 1
        return shells * (law.fixed_cost + law.area_cost * (area / shells) ** law.area_exponent)
    except OverflowError:
        return math.inf


class Pieces:
    """An exchanger, cut wherever either side passes one of its `cuts`. Both are straight in between."""

    def __init__(self, lines: Sequence[Line], spans: Sequence[Span], cuts: Sequence[Sequence[float]]) -> None:
        """Each argument has the hot side, then the cold."""
        self._lines = lines
        # Both from the hot end, where the hot side enters and the cold one leaves.
        self._runs = spans[0], spans[1][::-1]
        inner = {
            (heat - start) / (end - start)
            for heats, (start, end) in zip(cuts, self._runs, strict=True)
            for heat in heats
            if min(start, end) < heat < max(start, end)
        }
        self._places = sorted({0.0, 1.0} | inner)
        self.differences = [
            lines[0].temperature(hot) - lines[1].temperature(cold)
            for hot, cold in map(self._heats, self._places)
        ]

    def _heats(self, place: float) -> list[float]:
        return [start + place * (end - start) for start, end in self._runs]

    def area_per_kw(self, law: CostLaw, form: str, wider: float = 0.0) -> float:
        """With the sides `wider` K further apart. ValueError where a film coefficient is missing."""
        differences = [max(difference + wider, difference / 2) for difference in self.differences]
        area = 0.0
        for (start, end), pair in zip(pairwise(self._places), pairwise(differences), strict=True):
            hot, cold = map(Line.film, self._lines, self._heats((start + end) / 2))
            area += (end - start) / law.overall_u(hot, cold) / mean_difference(*pair, form)
        return area


class Sizing:
    """One exchanger on the true curves of its sides. `kelvin` is the tolerance on its temperatures."""

    def __init__(self, sides: Sequence[Side], spans: Sequence[Span]) -> None:
        self._sides, self._spans = sides, spans
        lines = [side.line for side in sides]
        self._pieces = Pieces(lines, spans, [line.inner_heats for line in lines])
        self.kelvin = tolerances.TEMPERATURE + sum(side.leeway for side in sides)
        self.approach = min(self._pieces.differences)
        self.has_area = _is_sound(self._pieces)

    def areas(self, law: CostLaw, form: str, duty: float) -> tuple[float, float, float]:
        """The area needed, between the least and the most that the tolerance on temperature explains."""
        pieces = self._pieces
        finest = "exact" if any(side.is_fluid for side in self._sides) else form
        least, needed = (pieces.area_per_kw(law, finest, wider) for wider in (self.kelvin, 0.0))
        most = pieces.area_per_kw(law, "exact", -self.kelvin) * self._excess_of(form, law)
        return duty * least, duty * needed, duty * max(most, needed)

    def _excess_of(self, form: str, law: CostLaw) -> float:
        """Chen's mean asks for more area than the log-mean, and the more so the fewer the pieces."""
        if form == "exact":
            return 1.0
        lines = [side.written for side in self._sides]
        coarse = Pieces(lines, self._spans, [line.corners() for line in lines])
        return coarse.area_per_kw(law, form) / coarse.area_per_kw(law, "exact") if _is_sound(coarse) else 1.0


def _is_sound(pieces: Pieces) -> bool:
    return all(1e-9 < difference < 1e6 for difference in pieces.differences)
