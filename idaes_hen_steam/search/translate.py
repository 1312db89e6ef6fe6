"""Between the search's networks, on a fine grid of positions, and proposals."""

from collections import defaultdict
from itertools import compress, groupby

import numpy as np

from idaes_hen_steam.search.exchange import Proposal, ProposedUnit
from idaes_hen_steam.search.kernels.layout import COLD, COOLER, HOT, PROCESS, UNIT
from idaes_hen_steam.search.problem import Problem
from idaes_hen_steam.search.solution import Solution

Row = tuple[int, int, int, float]  # hot node, cold node, position, duty


def true_cost(problem: Problem, solution: Solution) -> float:
    counts = np.bincount(solution.units["law"])
    return float(solution.cost - sum(count * problem.token_charge(law) for law, count in enumerate(counts)))


def to_proposal(problem: Problem, solution: Solution) -> Proposal:
    units = solution.units
    if problem.keeps_positions:
        positions, stages = units["position"].tolist(), problem.stages
    else:
        positions, stages = _fewest_stages(problem, units)
    rows = sorted(
        zip(positions, units["node"].tolist(), units["duty"].tolist(), units["share"].tolist(), strict=True)
    )
    names = problem.names
    return Proposal(
        cost=true_cost(problem, solution),
        stages=stages,
        units=tuple(
            ProposedUnit(names[hot], names[cold], position, duty, *shares)
            for position, (hot, cold), duty, shares in rows
        ),
        level_temperatures=_level_temperatures(problem, solution),
    )


def _level_temperatures(problem: Problem, solution: Solution) -> tuple[float, ...]:
    """A level that heats nothing drifts in the search; it is put midway between its limits."""
    temperatures = list(solution.level_temperatures)
    used = np.isin(problem.levels["node"], solution.units["node"][:, HOT]).tolist()
    for index, level in enumerate(problem.levels):
        if not used[index] and level["knots"] > 1:
            used_below = compress(temperatures[index + 1 :], used[index + 1 :])
            floor, ceiling = (
                max([level["lowest"], *used_below]),
                min([level["highest"], *temperatures[:index]]),
            )
            temperatures[index] = float(floor + ceiling) / 2
    return tuple(temperatures)


def _fewest_stages(problem: Problem, units: np.ndarray) -> tuple[list[int], int]:
    """The earliest positions that keep every stream's order and splits, and the stages they need."""
    streams = [[node for node in pair if node < problem.stream_count] for pair in units["node"].tolist()]
    old, laws = units["position"].tolist(), units["law"].tolist()
    new = [0] * len(units)
    reached: dict[int, int] = defaultdict(lambda: -1)
    for _, members in groupby(sorted(range(len(units)), key=old.__getitem__), key=old.__getitem__):
        for tied in _tied_by_splits(list(members), streams):
            position = 1 + max(reached[stream] for unit in tied for stream in streams[unit])
            if any(laws[unit] == PROCESS for unit in tied):
                position |= 1
            for unit in tied:
                new[unit] = position
                reached.update(dict.fromkeys(streams[unit], position))
    stages = problem.case.network.stages or max(1, (max(new) + 1) // 2)
    for unit, law in enumerate(laws):
        if law == COOLER and new[unit] == reached[streams[unit][0]] and units["share"][unit, HOT] == 1:
            new[unit] = 2 * stages
    return new, stages


def _tied_by_splits(members: list[int], streams: list[list[int]]) -> list[list[int]]:
    """Group the units at one position that are linked through their streams."""
    groups: list[tuple[set[int], list[int]]] = []
    for unit in members:
        shared, tied = set(streams[unit]), [unit]
        for group in [group for group in groups if group[0] & shared]:
            groups.remove(group)
            shared |= group[0]
            tied += group[1]
        groups.append((shared, tied))
    return [tied for _, tied in groups]


def unit_table(rows: list[Row]) -> np.ndarray:
    units = np.zeros(len(rows), UNIT)
    units["node"] = [row[:2] for row in rows]
    units["position"] = [row[2] for row in rows]
    units["duty"] = [row[3] for row in rows]
    units["bias"] = 1.0
    return units


def from_proposal(problem: Problem, proposal: Proposal) -> tuple[np.ndarray, np.ndarray]:
    """The units and level angles of a balanced network, as near to a proposal as this problem allows."""
    rows = _placed_rows(problem, proposal)
    duties = problem.nodes["duty"]
    carried = np.zeros(len(duties))
    for hot, cold, _, duty in rows:
        carried[[hot, cold]] += duty
    shrink = 1 / np.maximum(1.0, carried / duties)
    rows = [(hot, cold, at, duty * min(shrink[hot], shrink[cold])) for hot, cold, at, duty in rows]
    for stream in range(problem.stream_count):
        _fill_balance(problem, rows, stream)
    return unit_table(rows), level_angles(problem, proposal.level_temperatures)


def level_angles(problem: Problem, temperatures: tuple[float, ...]) -> np.ndarray:
    lowest, highest = problem.levels["lowest"], problem.levels["highest"]
    given = np.array(temperatures) if len(temperatures) == len(lowest) else highest
    return np.arcsin(np.clip(2 * (given - lowest) / np.maximum(highest - lowest, 1e-9) - 1, -1, 1))


def _placed_rows(problem: Problem, proposal: Proposal) -> list[Row]:
    rows = []
    for unit in proposal.units:
        if unit.hot in problem.index and unit.cold in problem.index and unit.duty > 0:
            hot, cold, position = problem.index[unit.hot], problem.index[unit.cold], unit.position
            if position == 2 * proposal.stages and not problem.keeps_positions:
                position = 2 * problem.stages
            if int(problem.places[hot, cold]) >> position & 1:
                rows.append((hot, cold, position, unit.duty))
    return rows


def _fill_balance(problem: Problem, rows: list[Row], stream: int) -> None:
    """Give what a stream lacks to its last utility unit, or else to a shortfall."""
    side, duty = problem.nodes["side"][stream], problem.nodes["duty"][stream]
    own = [index for index, row in enumerate(rows) if row[side] == stream]
    lacking = duty - sum(rows[index][3] for index in own)
    if lacking <= 1e-10 * duty:
        return
    served = [index for index in own if rows[index][1 - side] >= problem.stream_count]
    if served:
        last = (max if side == HOT else min)(served, key=lambda index: rows[index][2])
        rows[last] = (*rows[last][:3], rows[last][3] + lacking)
    else:
        rows.append(end_unit(problem, stream, problem.shortfall_node(1 - side), lacking))


def able_utilities(problem: Problem, stream: int) -> list[int]:
    """The utilities that could do a stream's whole duty at its end."""
    side, supply = problem.nodes["side"][stream], problem.nodes["supply"].copy()
    supply[problem.levels["node"]] = problem.levels["highest"]
    able = []
    for utility in problem.utilities(1 - side)[:-1].tolist():
        hot, cold, position, _ = end_unit(problem, stream, utility, 0.0)
        excess = supply[utility] - problem.case.streams[stream].t_target
        approach = excess if side == COLD else -excess
        if problem.places[hot, cold] >> position & 1 and approach >= problem.min_approach - 1e-9:
            able.append(utility)
    return able


def end_unit(problem: Problem, stream: int, utility: int, duty: float) -> Row:
    """A heater or cooler after everything else on its stream."""
    if problem.nodes["side"][stream] == COLD:
        return utility, stream, 0, duty
    return stream, utility, 2 * problem.stages, duty
