"""Temperature against heat, for a stream and along an exchanger."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from idaes_hen_steam.case.streams import Stream
from idaes_hen_steam.case.utilities import Utility

Span = tuple[float, float]
"""The heat at which a side enters an exchanger and leaves it, counted as if the whole stream went through."""

# K. A point this close to the line through its neighbours is no corner.
_STRAIGHT = 1e-9


@dataclass(frozen=True)
class Profile:
    """Corners from supply to target, joined by straight lines that go on past both ends.

    A stream's state is its heat: that adds up at a mixer, and is defined while the stream boils.
    A utility runs its whole range in every exchanger, so its heat goes from 0 to 1.
    """

    heat: tuple[float, ...]
    temperature: tuple[float, ...]
    film: tuple[float | None, ...]  # one for each segment

    @classmethod
    def through(
        cls,
        points: Sequence[tuple[float, float]],
        h: float | Sequence[float] | None = None,
        thin: bool = True,
    ) -> "Profile":
        """From (temperature, heat) points, less, if `thin`, those at which neither the slope nor `h` changes.

        That changes no area under the exact log-mean, but would under Chen's.
        """
        films = h if isinstance(h, Sequence) else [h] * (len(points) - 1)
        corners, kept = [points[0]], []
        for index, (t, q) in enumerate(points[1:-1], start=1):
            (t_last, q_last), (t_next, q_next) = corners[-1], points[index + 1]
            on_line = t_last + (t_next - t_last) * (q - q_last) / (q_next - q_last)
            if not thin or abs(t - on_line) > _STRAIGHT or films[index - 1] != films[index]:
                corners.append((t, q))
                kept.append(films[index - 1])
        temperature, heat = zip(*corners, points[-1], strict=True)
        return cls(heat, temperature, (*kept, films[-1]))

    @classmethod
    def of(cls, row: Stream | Utility, thin: bool = True) -> "Profile":
        points = row.points if isinstance(row, Stream) else ((row.t_supply, 0.0), (row.t_target, 1.0))
        return cls.through(points, row.h, thin)

    def fouled(self, fouling: float | None) -> "Profile":
        """With this resistance (m2 K/kW) in each film coefficient."""
        return replace(self, film=tuple(h and 1 / (1 / h + fouling) for h in self.film)) if fouling else self

    @property
    def duty(self) -> float:
        return self.heat[-1]

    @property
    def is_straight(self) -> bool:
        return len(self.heat) == 2

    def segment_at(self, heat: float) -> int:
        return bisect_right(self.heat, heat, 1, len(self.heat) - 1) - 1

    def slope(self, segment: int) -> float:
        """K for each kW: negative on a hot side, and 0 where it boils or condenses."""
        rise = self.temperature[segment + 1] - self.temperature[segment]
        return rise / (self.heat[segment + 1] - self.heat[segment])

    def film_at(self, heat: float) -> float | None:
        return self.film[self.segment_at(heat)]

    def at(self, heat: float) -> float:
        segment = self.segment_at(heat)
        return self.temperature[segment] + self.slope(segment) * (heat - self.heat[segment])


class Cut(NamedTuple):
    """A place in an exchanger where one side has a corner, or one of its ends."""

    along: float  # the share of the duty, from the hot end
    hot: float
    cold: float
    corner: tuple[str, int] | None = None  # the side, and which corner of its profile

    @property
    def approach(self) -> float:
        return self.hot - self.cold


def cuts(hot: Profile, hot_span: Span, cold: Profile, cold_span: Span) -> list[Cut]:
    """From the hot end of a counter-current exchanger to its cold end. The least approach is at one."""
    ends = {"hot": (hot, *hot_span), "cold": (cold, *cold_span[::-1])}

    def cut(along: float, corner: tuple[str, int] | None = None) -> Cut:
        hot_side, cold_side = (side.at(start + along * (end - start)) for side, start, end in ends.values())
        return Cut(along, hot_side, cold_side, corner)

    inner = [
        cut((heat - start) / (end - start), (name, index))
        for name, (side, start, end) in ends.items()
        for index, heat in enumerate(side.heat[1:-1], start=1)
        if min(start, end) < heat < max(start, end)
    ]
    return [cut(0.0), *sorted(inner), cut(1.0)]


def segments(profile: Profile) -> list[tuple[float, float, float, float | None]]:
    """Each segment's first and last temperature, its heat and its film coefficient."""
    pairs = zip(pairwise(profile.temperature), pairwise(profile.heat), profile.film, strict=True)
    return [(first, last, end - start, film) for (first, last), (start, end), film in pairs]
