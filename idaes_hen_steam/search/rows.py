"""Networks outside the kernels' memory: one row for each unit, with the fields of a unit and its `loads`."""

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import numpy as np

from idaes_hen_steam.search.kernels.layout import LOAD, UNIT


class Draft(NamedTuple):
    """All that an annealer needs to take a network up."""

    units: np.ndarray
    angles: np.ndarray


@cache
def row_type(periods: int) -> np.dtype:
    fields = [(name, UNIT[name]) for name in UNIT.names or ()]
    return np.dtype([*fields, ("loads", LOAD, (periods,))], align=True)


# numpy copies records field by field, which takes many times as long as copying their bytes.
def _bytes(records: np.ndarray, width: int) -> np.ndarray:
    return np.ascontiguousarray(records).view(np.uint8).reshape(-1, width)


def gathered(units: np.ndarray, loads: np.ndarray, periods: int) -> np.ndarray:
    """The rows of those of the kernels' slots that are in use."""
    used = units["running"] > 0
    parts = _bytes(units, UNIT.itemsize)[used], _bytes(loads, periods * LOAD.itemsize)[used]
    return np.hstack(parts).view(row_type(periods)).ravel()


def separated(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The units and the loads, as the kernels take them."""
    units, loads = np.hsplit(_bytes(rows, rows.itemsize), [UNIT.itemsize])
    return units.flatten().view(UNIT), loads.flatten().view(LOAD)


def joined(parts: Iterable[np.ndarray | bytes], periods: int) -> np.ndarray:
    content = b"".join(part if isinstance(part, bytes) else part.tobytes() for part in parts)
    return np.frombuffer(bytearray(content), row_type(periods))


def costs_of(rows: np.ndarray) -> np.ndarray:
    """With penalties, without the site and the circuits."""
    return rows["cost"] + rows["loads"]["cost"].sum(axis=1)
