"""The heat cascade (problem table): how much heat flows down past each shifted temperature."""

from collections.abc import Sequence

import numpy as np

from idaes_hen_steam.case.model import Utility
from idaes_hen_steam.case.streams import Stream
from idaes_hen_steam.targets.linear import Array, LinearProgramme

Fluid = Stream | Utility


def shifted_range(fluid: Fluid, approach: float) -> tuple[float, float]:
    """The lowest and highest temperature, half the approach down for a hot fluid and up for a cold one."""
    shift = -approach / 2 if fluid.kind == "hot" else approach / 2
    # Rounded, so that two temperatures exactly one approach apart meet in spite of binary fractions.
    low, high = sorted(round(t + shift, 9) for t in (fluid.t_supply, fluid.t_target))
    return low, high


def sign(fluid: Fluid) -> float:
    """1 for a fluid that gives heat, -1 for one that takes it."""
    return 1.0 if fluid.kind == "hot" else -1.0


class Cascade:
    """Cuts through the shifted temperature scale, hottest first, at the ends of every fluid.

    Where a fluid boils or condenses there are two cuts: one just above its heat and one just below.
    """

    def __init__(self, fluids: Sequence[Fluid], approach: float) -> None:
        self.approach = approach
        ranges = [shifted_range(fluid, approach) for fluid in fluids]
        cuts = {(t, False) for ends in ranges for t in ends} | {(t, True) for t, top in ranges if t == top}
        ordered = sorted(cuts, key=lambda cut: (-cut[0], cut[1]))
        self.temperatures = np.array([t for t, _ in ordered])
        self.below_phase_change = np.array([below for _, below in ordered], dtype=bool)

    def share_above(self, fluid: Fluid) -> Array:
        """The share of the fluid's heat that lies above each cut."""
        low, high = shifted_range(fluid, self.approach)
        if high > low:
            return np.clip((high - self.temperatures) / (high - low), 0.0, 1.0)
        return ((self.temperatures < low) | ((self.temperatures == low) & self.below_phase_change)) * 1.0

    def surplus(self, streams: Sequence[Stream]) -> Array:
        """Heat given less heat taken (kW) above each cut."""
        total = np.zeros(len(self.temperatures))
        for stream in streams:
            total += sign(stream) * stream.duty * self.share_above(stream)
        return total


def place_utilities(
    streams: Sequence[Stream], utilities: Sequence[Utility], approach: float, weights: Sequence[float]
) -> tuple[Array, float, float]:
    """The utility loads of least weighted sum, and the heating and cooling that no utility can do (kW)."""
    if not streams:
        return np.zeros(len(utilities)), 0.0, 0.0
    cascade = Cascade([*streams, *utilities], approach)
    scale = sum(stream.duty for stream in streams)
    surplus = cascade.surplus(streams) / scale
    # Two more columns take the shortfall: heat from above the hottest cut, and heat left below the coldest.
    flows = [sign(utility) * cascade.share_above(utility) for utility in utilities]
    matrix = np.column_stack([*flows, np.ones_like(surplus), np.zeros_like(surplus)])
    matrix[-1, -1] = -1.0
    upper = np.full_like(surplus, np.inf)
    upper[-1] = -surplus[-1]
    penalty = 1e4 * max(weights, default=1.0)
    programme = LinearProgramme()
    programme.add_entries(programme.add_rows(-surplus, upper)[:, None], np.arange(matrix.shape[1]), matrix)
    shares = programme.minimise(np.array([*weights, penalty, penalty]))
    if shares is None:
        raise ArithmeticError("HiGHS found no solution of the heat cascade, which always has one")
    loads = np.where(shares > 1e-10, shares, 0.0) * scale
    return loads[:-2], float(loads[-2]), float(loads[-1])
