"""Curves as the kernels read them. Annealing uses a few of a curve's corners, and the polish all of them."""

import numpy as np

from idaes_hen_steam.core.profile import Profile
from idaes_hen_steam.search.kernels.layout import SEGMENT

MOST_SEGMENTS = 12
# A corner is kept if the line without it misses it by this much: in K, or as a share of the film resistance.
CLOSE_ENOUGH = 0.1, 0.005


def segment_tables(profile: Profile) -> tuple[np.ndarray, np.ndarray]:
    """The segments of the thinned curve, and of the exact one."""
    heat, rise = np.array(profile.heat), np.array(profile.temperature) - profile.temperature[0]
    resistances = np.array([1 / film if film else 0.0 for film in profile.film])
    resisted = np.cumsum([0.0, *(resistances * np.diff(heat))])

    def table(corners: np.ndarray) -> np.ndarray:
        segments, widths = np.zeros(len(corners) - 1, SEGMENT), np.diff(heat[corners])
        segments["heat"], segments["rise"] = heat[corners[:-1]], rise[corners[:-1]]
        segments["slope"] = np.diff(rise[corners]) / widths
        segments["resistance"] = np.diff(resisted[corners]) / widths
        return segments

    scaled = rise / CLOSE_ENOUGH[0], resisted / (CLOSE_ENOUGH[1] * resisted[-1] or 1.0)
    kept = np.array([0, len(heat) - 1])
    while len(kept) < min(len(heat), MOST_SEGMENTS + 1):
        misses = np.maximum(*(abs(values - np.interp(heat, heat[kept], values[kept])) for values in scaled))
        if misses.max() < 1:
            break
        kept = np.union1d(kept, misses.argmax())
    return table(kept), table(np.arange(len(heat)))
