"""The heat cascade (problem table): how much heat flows down past each shifted temperature."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from idaes_hen_steam.case.streams import Stream
from idaes_hen_steam.core.highs import Array, Indices, LinearProgramme
from idaes_hen_steam.core.matches import Side
from idaes_hen_steam.core.profile import Profile

# Less than this share of all duties is rounding.
ROUNDING = 1e-10


def sign(side: Side) -> float:
    """1 for a side that gives heat, -1 for one that takes it."""
    return 1.0 if side.kind == "hot" else -1.0


def stream_sides(streams: Iterable[Stream], min_approach: float) -> list[Side]:
    """Of streams that need no case."""

    def side(stream: Stream) -> Side:
        approach = min_approach / 2 if stream.approach is None else stream.approach
        return Side(stream.name, stream.kind, "stream", Profile.of(stream), approach, soft=stream.soft)

    return [side(stream) for stream in streams]


def total_duty(streams: Iterable[Side]) -> float:
    return sum(stream.profile.duty for stream in streams)


def shifted(side: Side) -> tuple[Array, Array]:
    """Its corners from the coldest, shifted by its approach, and its share below each."""
    # Rounded, so that two temperatures exactly one approach apart meet in spite of binary fractions.
    temperatures = np.round(np.array(side.profile.temperature) - sign(side) * side.approach, 9)
    shares = np.array(side.profile.heat) / side.profile.duty
    return (temperatures[::-1], 1 - shares[::-1]) if side.kind == "hot" else (temperatures, shares)


def share_above(side: Side, temperatures: Array, with_phase_change: np.ndarray) -> Array:
    """Of its heat, above each shifted temperature; where flagged, with what lies exactly there."""
    corners, below = shifted(side)
    after = np.where(
        with_phase_change, corners.searchsorted(temperatures), corners.searchsorted(temperatures, "right")
    )
    top = np.clip(after, 1, len(corners) - 1)
    inside = (temperatures - corners[top - 1]) / np.maximum(corners[top] - corners[top - 1], 1e-12)
    along = np.where(after == top, inside, after > top)
    return 1 - ((1 - along) * below[top - 1] + along * below[top])


def between(side: Side, start: float, end: float) -> Side:
    """The stretch of a side from one heat to another."""
    profile = side.profile
    heats = [start, *(heat for heat in profile.heat[1:-1] if start < heat < end), end]
    films = (profile.film[profile.segment_at((a + b) / 2)] for a, b in pairwise(heats))
    stretch = Profile(tuple(heat - start for heat in heats), tuple(map(profile.at, heats)), tuple(films))
    return replace(side, profile=stretch)


class Cascade:
    """Cuts through the shifted temperature scale, hottest first, at the corners of every side.

    Where a side boils or condenses there are two cuts: one just above its heat and one just below.
    """

    def __init__(self, sides: Iterable[Side]) -> None:
        cuts: set[tuple[float, bool]] = set()
        for side in sides:
            corners = shifted(side)[0].tolist()
            cuts |= {(t, False) for t in corners} | {
                (t, True) for t, next_t in pairwise(corners) if t == next_t
            }
        ordered = sorted(cuts, key=lambda cut: (-cut[0], cut[1]))
        self.temperatures = np.array([t for t, _ in ordered])
        self.below_phase_change = np.array([below for _, below in ordered], dtype=bool)

    def share_above(self, side: Side) -> Array:
        return share_above(side, self.temperatures, self.below_phase_change)

    def surplus(self, streams: Iterable[Side]) -> Array:
        """Heat given less heat taken (kW) above each cut."""
        total = np.zeros(len(self.temperatures))
        for stream in streams:
            total += sign(stream) * stream.profile.duty * self.share_above(stream)
        return total


def as_used(sides: Sequence[Side]) -> list[Side]:
    """With each soft stream stopped where any more of it would only need a utility.

    Stopping one in turn as early as the recovery allows gives the least of both utilities at once, since the
    slices of heat that can be matched form a matroid on either side.
    """
    used, rounding = list(sides), ROUNDING * total_duty(sides)
    for side in (side for side in sides if side.soft):
        cascade, duty = Cascade(used), side.profile.duty
        surplus, above = cascade.surplus(used), cascade.share_above(side)
        # What lies between a cut and its target can go without any change to the flow there.
        tail = duty * (1 - above if side.kind == "hot" else above)
        spared = float((surplus - surplus.min() + tail).min())
        if spared > rounding:
            place = used.index(side)
            used[place : place + 1] = [between(side, 0.0, duty - spared)] if duty - spared > rounding else []
    return used


def add_cascade(
    programme: LinearProgramme,
    streams: Sequence[Side],
    utilities: Sequence[Side],
    loads: Indices,
    slack: float = 0.0,
) -> Indices:
    """Hold the utilities' `loads`, as shares of all streams' duty, to the cascade.

    Returns the heat that passes each cut. The streams may miss their duties by the share `slack` in all.
    """
    cascade, scale = Cascade([*streams, *utilities]), total_duty(streams)
    least, most = (
        np.diff(cascade.surplus(s for s in streams if not s.soft or s.kind == kind)) / scale
        for kind in ("cold", "hot")
    )
    rows = programme.add_rows(least, most)
    lower, upper = np.zeros(len(rows) + 1), np.full(len(rows) + 1, np.inf)
    lower[0], upper[0], upper[-1] = slack, slack, 2 * slack
    flows = programme.add_columns(lower, upper)
    programme.add_entries(rows, flows[1:], 1.0)
    programme.add_entries(rows, flows[:-1], -1.0)
    for utility, load in zip(utilities, loads, strict=True):
        programme.add_entries(rows, load, -sign(utility) * np.diff(cascade.share_above(utility)))
    return flows


def place_utilities(
    streams: Sequence[Side], utilities: Sequence[Side], weights: Sequence[float], most: ArrayLike = np.inf
) -> tuple[Array, float, float]:
    """The utility loads of least weighted sum, and the heating and cooling that no utility can do.

    All are in kW, as is `most`, which limits each load.
    """
    if not streams:
        return np.zeros(len(utilities)), 0.0, 0.0
    programme = LinearProgramme()
    loads = programme.add_columns(np.zeros(len(utilities)), np.divide(most, total_duty(streams)))
    flows = add_cascade(programme, streams, utilities, loads)
    # The shortfalls: heat from above the hottest cut, and heat left below the coldest.
    ends = flows[[0, -1]]
    for end in ends:
        programme.limit_columns(end, 0.0, np.inf)
    cost = np.zeros(programme.width)
    cost[loads], cost[ends] = weights, 1e4 * max(weights, default=1.0)
    shares = programme.minimise(cost)
    if shares is None:
        raise ArithmeticError("HiGHS found no solution of the heat cascade, which always has one")
    kilowatts = np.where(shares > ROUNDING, shares, 0.0) * total_duty(streams)
    return kilowatts[loads], float(kilowatts[ends[0]]), float(kilowatts[ends[1]])
