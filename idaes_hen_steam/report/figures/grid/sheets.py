"""A large grid diagram, cut into sheets that each print on a page."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from idaes_hen_steam.case.streams import Stream
from idaes_hen_steam.design.record import Unit
from idaes_hen_steam.report.drawing.figure import Figure
from idaes_hen_steam.report.facts.design import Facts
from idaes_hen_steam.report.facts.operation import Operation
from idaes_hen_steam.report.figures.grid.diagram import WIDE, draw_grid
from idaes_hen_steam.report.figures.grid.layout import GridLayout
from idaes_hen_steam.report.figures.grid.rows import tracks_of

_MOST_WITHOUT_SHEETS = 20
_STREAMS_A_SHEET = 14


def draw_sheets(facts: Facts) -> list[Figure]:
    """Nothing for a grid that fits a page itself. With periods, they show what is built."""
    if len(facts.case.streams) <= _MOST_WITHOUT_SHEETS:
        return []
    order = _by_partners(facts.case.streams, facts.record.units)
    count = math.ceil(len(order) / _STREAMS_A_SHEET)
    cuts = [sheet * len(order) // count for sheet in range(count + 1)]
    sheets = [
        part for start, stop in pairwise(cuts) for part in _narrow_parts(facts.structure, order[start:stop])
    ]
    return [
        draw_grid(facts, facts.structure, names, f"Grid diagram, sheet {sheet} of {len(sheets)}")
        for sheet, names in enumerate(sheets, 1)
    ]


def _narrow_parts(operation: Operation, names: list[str]) -> list[list[str]]:
    """Halve a sheet until it is narrow enough to print legibly."""
    if len(names) == 1 or GridLayout(operation, tracks_of(operation, names)).width <= WIDE:
        return [names]
    middle = len(names) // 2
    return _narrow_parts(operation, names[:middle]) + _narrow_parts(operation, names[middle:])


def _by_partners(streams: Sequence[Stream], units: Sequence[Unit]) -> list[str]:
    """The streams' names, depth first through the matches, so that partners mostly share a sheet."""
    partners: dict[str, list[str]] = defaultdict(list)
    names = {stream.name for stream in streams}
    for unit in units:
        if unit.hot in names and unit.cold in names:
            partners[unit.hot].append(unit.cold)
            partners[unit.cold].append(unit.hot)
    order: dict[str, None] = {}
    pending = [stream.name for stream in sorted(streams, key=lambda stream: not partners[stream.name])][::-1]
    while pending:
        name = pending.pop()
        if name not in order:
            order[name] = None
            pending += partners[name]
    return list(order)
