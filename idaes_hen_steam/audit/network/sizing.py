"""The approach and area of an exchanger, piece by piece."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from idaes_hen_steam.audit.network.sides import Line, Side, Span
from idaes_hen_steam.case import tolerances


def mean_difference(one: float, other: float, form: str) -> float:
    """The mean of an exchanger's two positive end differences: the log-mean, or Chen's (1987)."""
    if form == "chen":
        return math.cbrt(0.5 * one * other * (one + other))
    excess = max(one, other) / min(one, other) - 1
    return min(one, other) * (excess / math.log1p(excess) if excess else 1.0)


def correction(hot_in: float, hot_out: float, cold_in: float, cold_out: float, shells: int) -> float:
    """Ft of equal 1-2 shells in series, or 0 where so few cannot do the duty.

    Each shell does an equal share of the counter-current transfer units. Ft is that share, over the transfer
    units that a 1-2 shell needs for the same effectiveness.
    """
    fall, rise = hot_in - hot_out, cold_out - cold_in
    if min(hot_in - cold_out, hot_out - cold_in) <= 0:
        return 0.0
    if min(fall, rise) < 1e-6:
        return 1.0
    larger, ratio = max(fall, rise), min(fall, rise) / max(fall, rise)
    counter = larger / mean_difference(hot_in - cold_out, hot_out - cold_in, "exact") / shells
    exponent = counter * (1 - ratio)
    grown = counter * (math.expm1(exponent) / exponent if exponent else 1.0)
    effectiveness, root = grown / (1 + grown), math.hypot(1, ratio)
    if (room := 2 - effectiveness * (1 + ratio + root)) <= 0:
        return 0.0
    return counter * root / math.log1p(2 * effectiveness * root / room)


class Range(NamedTuple):
    """A figure, between the least and the most that the tolerance on temperature explains."""

    least: float
    true: float
    most: float

    def nearest(self, stated: float) -> float:
        return min(max(stated, self.least), self.most)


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

    def resistances(self, u: float | None, fouling: float) -> list[float]:
        """1/U of each piece: from `u`, or else from both films and the fouling."""
        middles = (self._heats((start + end) / 2) for start, end in pairwise(self._places))
        films = (map(Line.film, self._lines, heats) for heats in middles)
        return [1 / u if u else fouling + sum(1 / (h or math.nan) for h in pair) for pair in films]

    def area_per_kw(self, resistances: Sequence[float], form: str, wider: float = 0.0) -> float:
        """With the sides `wider` K further apart."""
        differences = [max(difference + wider, difference / 2) for difference in self.differences]
        pieces = zip(pairwise(self._places), pairwise(differences), resistances, strict=True)
        return sum((end - start) * r / mean_difference(*pair, form) for (start, end), pair, r in pieces)


class Sizing:
    """One exchanger on the true curves of its sides. `kelvin` is the tolerance on its temperatures.

    `u` is the coefficient that the case states for it, if any.
    """

    def __init__(self, sides: Sequence[Side], spans: Sequence[Span], u: float | None) -> None:
        self._sides, self._spans, self._u = sides, spans, u
        self._fouling = sum(side.fouling for side in sides)
        lines = [side.line for side in sides]
        self._pieces = Pieces(lines, spans, [line.inner_heats for line in lines])
        self.resistances = self._pieces.resistances(u, self._fouling)
        self.ends = [line.temperature(heat) for line, span in zip(lines, spans, strict=True) for heat in span]
        self.kelvin = tolerances.TEMPERATURE + sum(side.leeway for side in sides)
        self.approach = min(self._pieces.differences)
        self.has_area = _is_sound(self._pieces)

    def ft(self, shells: int | None) -> Range:
        """`shells` is None for a counter-current unit."""
        if shells is None:
            return Range(1.0, 1.0, 1.0)
        hot_in, hot_out, *cold = self.ends
        shifts = -min(self.kelvin, self.approach / 2), 0.0, self.kelvin
        least, true, most = (correction(hot_in + k, hot_out + k, cold[0], cold[1], shells) for k in shifts)
        return Range(max(least, true / 2), true, most)

    def area(self, form: str, duty: float, ft: Range) -> Range:
        finest = "exact" if any(side.is_fluid for side in self._sides) else form
        per_kw = partial(self._pieces.area_per_kw, self.resistances)
        least, needed = per_kw(finest, self.kelvin), per_kw(finest)
        most = max(per_kw("exact", -self.kelvin) * self._excess_of(form), needed)
        return Range(duty * least / ft.most, duty * needed / ft.true, duty * most / ft.least)

    def _excess_of(self, form: str) -> float:
        """Chen's mean asks for more area than the log-mean, and the more so the fewer the pieces."""
        if form == "exact":
            return 1.0
        lines = [side.written for side in self._sides]
        coarse = Pieces(lines, self._spans, [line.corners() for line in lines])
        per_kw = partial(coarse.area_per_kw, coarse.resistances(self._u, self._fouling))
        return per_kw(form) / per_kw("exact") if _is_sound(coarse) else 1.0


def _is_sound(pieces: Pieces) -> bool:
    return all(1e-9 < difference < 1e6 for difference in pieces.differences)
