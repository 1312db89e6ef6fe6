"""From the search's networks to proposals."""

from collections import defaultdict
from itertools import compress, groupby

import numpy as np

from idaes_hen_steam.core.network import Exchanger, Load, Network, Route, Step
from idaes_hen_steam.search.candidate import Candidate
from idaes_hen_steam.search.kernels.layout import (
    BRANCH_SHIFT,
    COLD,
    HOT,
    NONE,
    POSITION_SHIFT,
    PROCESS,
    SINK,
    STEP_SHIFT,
)
from idaes_hen_steam.search.problem import Problem
from idaes_hen_steam.search.proposal import Proposal
from idaes_hen_steam.site.cost_curve import UTILITY_CO2, Service


def to_proposal(problem: Problem, candidate: Candidate) -> Proposal:
    units = candidate.units[candidate.units["kind"] < SINK]
    units = units[np.lexsort((units["place"][:, HOT], units["node"][:, HOT]))]
    names = [side.name for side in problem.sides]
    existing = problem.case.existing.units if problem.case.existing else ()
    exchangers = [
        Exchanger(
            hot=names[unit["node"][HOT]],
            cold=names[unit["node"][COLD]],
            position=0,
            loads=(Load(float(unit["duty"]), *unit["share"].tolist()),),
            reuses=None if unit["reuses"] == NONE else existing[unit["reuses"]].name,
            moved=bool(unit["moved"]),
        )
        for unit in units
    ]
    streams = names[: problem.stream_count]
    if problem.is_free:
        routes = {name: _route(problem, units, stream) for stream, name in enumerate(streams)}
        network = Network.routed(exchangers, routes)
    else:
        positions, stages = (
            (_positions(units), problem.stages) if problem.keeps_positions else _fewest_stages(problem, units)
        )
        placed = (unit._replace(position=at) for unit, at in zip(exchangers, positions, strict=True))
        network = Network.staged(stages, sorted(placed, key=lambda unit: unit.position), streams)
    loads = problem.accounts.loads(candidate.loads.tolist())
    levels = problem.accounts.names
    found = dict(zip(levels, _level_temperatures(problem, candidate), strict=True))
    temperatures = {key: (found[key[1]],) * 2 for name in levels for key in (("hot", name), ("cold", name))}
    asked = {Service("used", name): load for name, load in zip(levels, loads.used, strict=True)}
    asked |= {Service("raised", name): load for name, load in zip(levels, loads.raised, strict=True)}
    return Proposal(candidate.true_cost, network, (temperatures,), (asked | {UTILITY_CO2: loads.co2},))


def _route(problem: Problem, units: np.ndarray, stream: int) -> Route:
    side = problem.nodes["side"][stream]
    place = units["place"][:, side].tolist()
    members = sorted(np.flatnonzero(units["node"][:, side] == stream).tolist(), key=place.__getitem__)
    route: list[Step] = []
    for _, step in groupby(members, key=lambda unit: place[unit] >> STEP_SHIFT):
        branches = tuple(tuple(branch) for _, branch in groupby(step, key=lambda i: place[i] >> BRANCH_SHIFT))
        route += [branches] if len(branches) > 1 else [((unit,),) for unit in branches[0]]
    return tuple(route)


def _level_temperatures(problem: Problem, candidate: Candidate) -> tuple[float, ...]:
    """A level with no unit on it drifts in the search; it is put midway between its limits."""
    temperatures, levels = list(candidate.level_temperatures), problem.accounts.levels
    used = [np.isin(nodes, candidate.units["node"]).any() for nodes in levels["node"]]
    for index, level in enumerate(levels):
        if not used[index] and level["knots"] > 1:
            floor = max([level["lowest"], *compress(temperatures[index + 1 :], used[index + 1 :])])
            temperatures[index] = float(floor + min([level["highest"], *temperatures[:index]])) / 2
    return tuple(temperatures)


def _positions(units: np.ndarray) -> list[int]:
    return (units["place"][:, HOT] >> POSITION_SHIFT).tolist()


def _fewest_stages(problem: Problem, units: np.ndarray) -> tuple[list[int], int]:
    """The earliest positions that keep every stream's order and splits, and the stages they need."""
    streams = [[node for node in pair if node < problem.stream_count] for pair in units["node"].tolist()]
    old, kinds = _positions(units), units["kind"].tolist()
    new = [0] * len(units)
    reached: dict[int, int] = defaultdict(lambda: -1)
    for _, members in groupby(sorted(range(len(units)), key=old.__getitem__), key=old.__getitem__):
        for tied in _tied_by_splits(list(members), streams):
            position = 1 + max(reached[stream] for unit in tied for stream in streams[unit])
            if any(kinds[unit] == PROCESS for unit in tied):
                position |= 1
            for unit in tied:
                new[unit] = position
                reached.update(dict.fromkeys(streams[unit], position))
    stages = problem.case.network.stages or max(1, (max(new, default=0) + 1) // 2)
    for unit, (hot, cold) in enumerate(units["node"].tolist()):
        if cold >= problem.stream_count and new[unit] == reached[hot] and units["share"][unit, HOT] == 1:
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
