"""One network for the year, from networks that were each designed for one period."""

from collections.abc import Mapping

import numpy as np

from idaes_hen_steam.search.candidate import Candidate
from idaes_hen_steam.search.kernels.layout import (
    HOT,
    LAST_STEP,
    NONE,
    POSITION_SHIFT,
    RUN_DIALS,
    SINK,
    STEP_SHIFT,
)
from idaes_hen_steam.search.problem import Problem
from idaes_hen_steam.search.rows import Draft, joined, row_type
from idaes_hen_steam.search.starts import grid_places

CLASH = 10  # shared units that are given up to keep two utilities from one position of a stream

_Key = tuple[int, int, int]
"""A unit's match, and the places of its sides that are streams or else the existing unit that it is."""


def merged(problem: Problem, designs: Mapping[int, Candidate]) -> Draft:
    """Units of one match in one place become one, and each stands idle while a design without it runs.

    A period that has no design runs that of the one most like it. The result is yet to be `fitted`.
    """
    duties = problem.flows["duty"][: problem.stream_count]
    distances = np.abs(duties[:, :, None] - duties[:, None, list(designs)]).sum(axis=0)
    models = np.array(list(designs))[distances.argmin(axis=1)]
    models[list(designs)] = list(designs)
    rows: dict[_Key, np.ndarray] = {}
    levels = len(problem.accounts.levels)
    angles = np.zeros((len(problem.circuits), problem.period_count, RUN_DIALS))
    for period, design in designs.items():
        units = design.units[design.units["kind"] < SINK]
        if not problem.built:
            _align(problem, units, rows)
        for unit in units:
            row = rows.setdefault(_key(problem, unit), _idle(problem, unit))
            own = duties[unit["node"][unit["node"] < problem.stream_count]]
            row["loads"][0, models == period] = unit["loads"][0]
            row["loads"]["duty"][0, models == period] *= (own / own[:, [period]]).min(axis=0)[
                models == period
            ]
        angles[:, models == period] = design.angles[levels:].reshape(-1, 1, RUN_DIALS)
    units = joined(rows.values(), problem.period_count)
    is_first = np.isin(np.arange(len(units)), np.unique(units["reuses"], return_index=True)[1])
    units["reuses"][~is_first] = NONE
    if problem.is_free:
        _make_room(problem, units)
    return Draft(units, np.concatenate([next(iter(designs.values())).angles[:levels], angles.ravel()]))


def _key(problem: Problem, unit: np.ndarray) -> _Key:
    if unit["reuses"] != NONE and not unit["moved"]:
        return int(unit["match"]), NONE, int(unit["reuses"])
    hot, cold = (unit["place"] * (unit["node"] < problem.stream_count)).tolist()
    return int(unit["match"]), hot, cold


def _make_room(problem: Problem, units: np.ndarray) -> None:
    """Units that would share a place follow one another on its branch."""
    taken: set[tuple[int, int]] = set()
    for unit in units:
        if problem.matches["at_end"][unit["match"]]:
            continue
        for side, node in enumerate(unit["node"].tolist()):
            while (node, int(unit["place"][side])) in taken:
                unit["place"][side] += 1
            taken.add((node, int(unit["place"][side])))


def _idle(problem: Problem, unit: np.ndarray) -> np.ndarray:
    row = np.zeros(1, row_type(problem.period_count))
    for name in ("node", "match", "kind", "place", "reuses", "moved"):
        row[name] = unit[name]
    row["shells"], row["loads"]["bias"], row["loads"]["share"] = NONE, 1.0, 1.0
    return row


def _spots(problem: Problem, unit: np.ndarray) -> set[tuple[int, int]]:
    """Each stream of a unit, with its place on it."""
    spots = zip(unit["node"].tolist(), unit["place"].tolist(), strict=True)
    return {spot for spot in spots if spot[0] < problem.stream_count}


def _align(problem: Problem, units: np.ndarray, taken: Mapping[_Key, np.ndarray]) -> None:
    """Slide the columns of a network along the grid, in their order, so that most units meet one `taken`."""
    on_grid = np.flatnonzero(units["place"][:, HOT] >> STEP_SHIFT < LAST_STEP)
    positions = units["place"][on_grid, HOT] >> POSITION_SHIFT
    columns, grid = np.unique(positions).tolist(), range(2 * problem.stages + 1)

    occupied = {spot for row in taken.values() for spot in _spots(problem, row[0])}

    def score(column: int, position: int) -> float:
        shared = -1e-3 * abs(position - column)
        for unit in units[on_grid[positions == column]]:
            if not int(problem.matches["positions"][unit["match"]]) >> position & 1:
                return -np.inf
            unit["place"] = grid_places(problem, unit["node"].tolist(), position)
            shared += 1 if _key(problem, unit) in taken else -CLASH * bool(occupied & _spots(problem, unit))
        return shared

    # The best score, and the positions that give it, with the last column so far before each position.
    best: list[tuple[float, list[int]]] = [(0.0, [])] * (len(grid) + 1)
    for column in columns:
        earlier, best = best, [(-np.inf, [])]
        for position in grid:
            total, chosen = earlier[position]
            best.append(max(best[-1], (total + score(column, position), [*chosen, position])))
    for index, position in zip(on_grid, positions.tolist(), strict=True):
        new = best[-1][1][columns.index(position)]
        units["place"][index] = grid_places(problem, units["node"][index].tolist(), new)
