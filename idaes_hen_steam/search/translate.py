"""From the search's networks to proposals."""

from collections import Counter, defaultdict
from itertools import compress, groupby

import numpy as np

from idaes_hen_steam.core.network import Exchanger, Load, Network, Route, Step
from idaes_hen_steam.core.sides import SideKey, Temperatures
from idaes_hen_steam.search.candidate import Candidate
from idaes_hen_steam.search.kernels.layout import (
    BRANCH_SHIFT,
    HOT,
    NONE,
    POSITION_SHIFT,
    PROCESS,
    SINK,
    STEP_SHIFT,
    UTILITY,
)
from idaes_hen_steam.search.nodes import KINDS
from idaes_hen_steam.search.problem import Problem
from idaes_hen_steam.search.proposal import Proposal


def to_proposal(problem: Problem, candidate: Candidate) -> Proposal:
    units = candidate.units[candidate.units["kind"] < SINK]
    units = units[np.lexsort((units["place"][:, HOT], units["node"][:, HOT]))]
    capital, loads = candidate.capital, candidate.loads.copy()
    # The kernels keep no account that nothing prices.
    served = units[units["kind"] == UTILITY]
    loads[: len(problem.nodes.sides) - problem.stream_count], loads[-1, 0] = 0.0, capital
    np.add.at(loads, served["node"].max(axis=1) - problem.stream_count, served["loads"]["duty"])
    heats = _heats(problem, loads)
    pumps = [row.name for row in problem.case.heat_pumps]
    return Proposal(
        cost=candidate.true_cost,
        network=_network(problem, units),
        temperatures=_temperatures(problem, candidate, heats),
        loads=problem.accounts.asked(loads),
        pump_heats=tuple(
            {n: kw for n, kw in zip(pumps, own, strict=False) if kw} for own in heats.T.tolist()
        ),
        site_cost=candidate.site_cost,
        capital=capital / problem.capital_weight,
    )


def _network(problem: Problem, units: np.ndarray) -> Network:
    exchangers = [_exchanger(problem, unit) for unit in units]
    streams = [side.name for side in problem.nodes.sides[: problem.stream_count]]
    if problem.is_free:
        return Network.routed(exchangers, {name: _route(problem, units, n) for n, name in enumerate(streams)})
    positions, stages = (
        (_positions(units), problem.stages) if problem.keeps_positions else _fewest_stages(problem, units)
    )
    placed = (unit._replace(position=at) for unit, at in zip(exchangers, positions, strict=True))
    return Network.staged(stages, sorted(placed, key=lambda unit: unit.position), streams)


def _exchanger(problem: Problem, unit: np.ndarray) -> Exchanger:
    hot, cold = (problem.nodes.sides[node].name for node in unit["node"])
    old = (
        problem.case.existing.units[unit["reuses"]]
        if problem.case.existing and unit["reuses"] != NONE
        else None
    )
    loads = zip(unit["loads"]["duty"].tolist(), unit["loads"]["share"].tolist(), strict=True)
    shells = int(unit["shells"]) + (old.shells if old else 0)
    return Exchanger(
        hot=hot,
        cold=cold,
        position=0,
        loads=tuple(Load(duty, *shares) if duty else Load() for duty, shares in loads),
        reuses=old.name if old else None,
        moved=bool(unit["moved"]),
        shells=shells if problem.matches["has_shells"][unit["match"]] else None,
    )


def _heats(problem: Problem, loads: np.ndarray) -> np.ndarray:
    """The kW that each circuit gives in each period, from the loads on the accounts."""
    heats = loads[problem.circuits["node"][:, HOT] - problem.stream_count]
    is_pump = problem.circuits["is_pump"]
    heats[is_pump] += np.maximum(loads[problem.circuits["accounts"][is_pump] + HOT], 0.0)
    return heats


def _temperatures(problem: Problem, candidate: Candidate, heats: np.ndarray) -> tuple[Temperatures, ...]:
    levels = zip(problem.accounts.names, _level_temperatures(problem, candidate), strict=True)
    steam: dict[SideKey, tuple[float, float]] = {(kind, name): (t, t) for name, t in levels for kind in KINDS}
    year = tuple(dict(steam) for _ in problem.shares)
    for number, name in enumerate(problem.nodes.circuits):
        for ends, heat, (hot, cold) in zip(
            year, heats[number], candidate.run_temperatures[number].tolist(), strict=True
        ):
            if problem.circuits["is_pump"][number]:
                ends |= {("hot", name): (hot, hot), ("cold", name): (cold, cold)} if heat else {}
            elif heats[number].any():
                ends |= {("hot", name): (hot, cold), ("cold", name): (cold, hot)}
    return year


def _route(problem: Problem, units: np.ndarray, stream: int) -> Route:
    side = problem.nodes.table["side"][stream]
    place = units["place"][:, side].tolist()
    members = sorted(np.flatnonzero(units["node"][:, side] == stream).tolist(), key=place.__getitem__)
    route: list[Step] = []
    for _, step in groupby(members, key=lambda unit: place[unit] >> STEP_SHIFT):
        branches = tuple(tuple(branch) for _, branch in groupby(step, key=lambda i: place[i] >> BRANCH_SHIFT))
        route += [branches] if len(branches) > 1 else [((unit,),) for unit in branches[0]]
    return tuple(route)


def _level_temperatures(problem: Problem, candidate: Candidate) -> list[float]:
    """A level on whose temperature nothing depends drifts in the search; it is put midway in its range."""
    temperatures, levels = candidate.level_temperatures.tolist(), problem.accounts.levels
    sinks = problem.circuits["outside"][:, HOT]
    matters = [
        np.isin(level["node"], [*candidate.units["node"].ravel(), *sinks[sinks != NONE]]).any()
        or np.ptp(level["offsets"][: level["knots"]]) > 0
        for level in levels
    ]
    for index, level in enumerate(levels):
        if not matters[index] and level["knots"] > 1:
            floor = max([level["lowest"], *compress(temperatures[index + 1 :], matters[index + 1 :])])
            temperatures[index] = float(floor + min([level["highest"], *temperatures[:index]])) / 2
    return temperatures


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
    branches = Counter(zip(units["node"][:, HOT].tolist(), old, strict=True))
    for unit, (hot, cold) in enumerate(units["node"].tolist()):
        if cold >= problem.stream_count and new[unit] == reached[hot] and branches[hot, old[unit]] == 1:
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
