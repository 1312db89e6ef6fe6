"""A lattice of shifted temperatures, on which heat is put so that no area is overstated.

Each kW goes to the two nodes beside its temperature, by the lever rule. A hot and a cold temperature then lie
in a triangle of three pairs of nodes, whose mean difference is their own. Area goes as 1 / difference, which
lies above each of its tangents. So each pair of nodes takes the lowest tangent of the triangles around it.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Self

import numpy as np

from idaes_hen_steam.core.highs import Array, Indices
from idaes_hen_steam.core.sides import Side
from idaes_hen_steam.targets.cascade import shifted

# Beyond the streams, each interval is this much wider than the last.
_WIDENING = 1.03
# K. A narrower segment counts as level, at its better end. A narrower interval is not cut.
_LEVEL, _NARROWEST = 1e-3, 0.1
# A refinement cuts the intervals that cause this share of the error, and at most this share of them all.
_MENDED, _MOST_CUT = 0.8, 0.35


class Nodes(NamedTuple):
    """Those that hold some sides' heat, with the K of the intervals above and below that hold any."""

    indices: Indices
    temperatures: Array
    above: Array
    below: Array

    @property
    def widths(self) -> Array:
        return self.above + self.below + 1e-9

    def pick(self, places: Indices) -> "Nodes":
        return Nodes(self.indices[places], self.temperatures[places], self.above[places], self.below[places])


class Lattice:
    def __init__(self, temperatures: Array) -> None:
        self.temperatures, self.widths = temperatures, np.diff(temperatures)

    @classmethod
    def even(cls, streams: Sequence[Side], utilities: Sequence[Side], intervals: int) -> Self:
        inner, outer = (
            np.concatenate([shifted(s)[0] for s in sides]) for sides in (streams, [*streams, *utilities])
        )
        step = max(np.ptp(inner), 1.0) / intervals
        nodes = (inner.min() + step * np.arange(intervals + 1)).tolist()
        nodes[-1] = max(nodes[-1], inner.max())
        for end, sign, place in ((outer.min(), -1, 0), (outer.max(), 1, -1)):
            width = step
            while sign * (end - nodes[place]) > 0:
                nodes.insert(len(nodes) if sign > 0 else 0, nodes[place] + sign * width)
                width *= _WIDENING
        return cls(np.array(nodes))

    def spread(self, side: Side) -> tuple[Array, np.ndarray]:
        """The share of its heat at each node, and whether any lies inside each interval."""
        corners, below = shifted(side)
        low, high = corners[:-1, None], corners[1:, None]
        is_level, best = high - low < _LEVEL, high if side.kind == "hot" else low
        starts, ends = self.temperatures[:-1], self.temperatures[1:]
        first, last = (np.clip(np.where(is_level, best, end), starts, ends) for end in (low, high))
        holds_it = np.arange(starts.size) == np.clip(ends.searchsorted(best), 0, starts.size - 1)
        within = (
            np.where(is_level, holds_it, (last - first) / np.maximum(high - low, _LEVEL))
            * np.diff(below)[:, None]
        )
        upper = ((first + last) / 2 - starts) / self.widths
        shares = np.append((within * (1 - upper)).sum(axis=0), 0.0) + np.append(
            0.0, (within * upper).sum(axis=0)
        )
        return shares, ((within > 0) & (upper > 0) & (upper < 1)).any(axis=0)

    def nodes(self, heat: Array, holds_heat: np.ndarray) -> Nodes:
        indices, widths = np.flatnonzero(heat > 0), self.widths * holds_heat
        return Nodes(
            indices,
            self.temperatures[indices],
            np.append(widths, 0.0)[indices],
            np.append(0.0, widths)[indices],
        )

    def refined(self, errors: Array, sides: Iterable[Side]) -> "Lattice":
        """With the intervals of the largest `errors` cut in two: at a side's corner, or in the middle."""
        errors = np.where(self.widths > _NARROWEST, errors, 0.0)
        worst = np.argsort(-errors, kind="stable")[: int(_MOST_CUT * errors.size) + 1]
        needed = np.cumsum(errors[worst]) - errors[worst] < _MENDED * errors.sum()
        corners, cuts = np.concatenate([shifted(side)[0] for side in sides]), []
        for interval in worst[needed & (errors[worst] > 0)]:
            middle = self.temperatures[interval] + self.widths[interval] / 2
            nearest = corners[np.abs(corners - middle).argmin()]
            cuts.append(nearest if abs(nearest - middle) < 0.45 * self.widths[interval] else middle)
        return Lattice(np.sort(np.append(self.temperatures, cuts)))


def reciprocal(hot: Nodes, cold: Nodes, approach: float) -> Array:
    """For each of these pairs of nodes, a figure that stands in for 1 / difference."""
    gap = hot.temperatures - cold.temperatures
    up, down = hot.above - cold.above, cold.below - hot.below
    triangles = (
        *((hot.above, up), (-cold.above, up), (-hot.below, down), (cold.below, down)),
        *((hot.above, cold.below), (-hot.below, -cold.above)),
    )
    least = np.full(gap.size, np.inf)
    for one, other in triangles:
        narrowest, widest = (gap + extreme(extreme(one, other), 0.0) for extreme in (np.minimum, np.maximum))
        # Any point of contact is valid; near zero the middle would give far too little at the wide end.
        contact = np.maximum(approach + (narrowest + widest) / 2, 0.8 * (approach + widest)).clip(1e-6)
        tangent = (2 * contact - approach - gap) / contact**2
        least = np.where(narrowest > -1e-9, np.minimum(least, tangent), least)
    return np.minimum(least, 1 / np.maximum(approach + gap, 1e-6))
