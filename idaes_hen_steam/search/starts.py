"""Networks for the search to begin from, as tables of units whose heat balances hold."""

import numpy as np

from idaes_hen_steam.core.network import Network
from idaes_hen_steam.search.annealer import Annealer
from idaes_hen_steam.search.kernels import layout
from idaes_hen_steam.search.kernels.layout import COLD, HOT, NONE, SINK, UNIT, UTILITY
from idaes_hen_steam.search.problem import Problem

FIRST_LOAD = 1e-2  # of its smaller stream, for an existing unit whose duty is not given


def _unit(problem: Problem, hot: int, cold: int, position: int, duty: float) -> np.ndarray:
    """One new unit on the grid, placed as the kernels' `pin` and `put_on_grid` do."""
    units, match = np.zeros(1, UNIT), problem.match_between(hot, cold)
    kind = problem.nodes["kind"][max(hot, cold)]
    units["node"], units["match"], units["kind"], units["duty"] = (hot, cold), match, kind, duty
    units["bias"], units["share"], units["reuses"], units["shells"] = 1.0, 1.0, NONE, NONE
    if kind >= SINK:
        units["place"] = layout.TAIL
    elif problem.is_free and problem.matches["at_end"][match]:
        units["place"] = layout.LAST_STEP << layout.STEP_SHIFT
    else:
        units["place"] = [
            along << layout.POSITION_SHIFT
            | (other + 1) * int(kind != UTILITY) << layout.BRANCH_SHIFT
            | layout.MIDDLE_RANK
            for along, other in ((position, cold), (2 * problem.stages - position, hot))
        ]
    return units


def end_unit(problem: Problem, stream: int, utility: int, duty: float) -> np.ndarray:
    """A unit after everything else on its stream."""
    if problem.nodes["side"][stream] == COLD:
        return _unit(problem, utility, stream, 0, duty)
    return _unit(problem, stream, utility, 2 * problem.stages, duty)


def lone_units(problem: Problem, stream: int) -> list[np.ndarray]:
    """The ways for a stream to do without the others: on a utility that reaches its target, or its tail."""
    profile, side = problem.sides[stream].profile, int(problem.nodes["side"][stream])
    supply, levels = problem.nodes["supply"].copy(), problem.accounts.levels
    for node, temperature in zip(levels["node"].tolist(), levels["highest"].tolist(), strict=True):
        supply[[each for each in node if each != NONE]] = temperature
    able = []
    for utility in problem.utilities(1 - side):
        match = problem.matches[problem.match_between(stream, utility)]
        is_open = match["positions"] >> (2 * problem.stages if side == HOT else 0) & 1
        gap = (supply[utility] - profile.temperature[-1]) * (2 * side - 1)
        if utility < len(problem.sides) and is_open and gap >= match["approach"] - 1e-9:
            able.append(utility)
    if not able or problem.sides[stream].soft:
        able = [problem.tail(stream)]
    return [end_unit(problem, stream, utility, profile.duty) for utility in able]


def from_network(annealer: Annealer, network: Network, angles: np.ndarray) -> np.ndarray:
    """As near to a network as the problem allows: without the units that cannot stand, and balanced again."""
    problem = annealer.problem
    given = _placed(problem, network)
    while (refused := annealer.load(units := _balanced(problem, given), angles)) != NONE:
        given = np.delete(given, refused)
    if (units["share"] < 1).any():
        order = np.argsort(units["moved"], kind="stable")  # in which they were loaded
        units["bias"][order] = np.clip(units["share"][order] / annealer.snapshot().units["share"], 1e-4, 1e4)
    return units


def _placed(problem: Problem, network: Network) -> np.ndarray:
    existing = problem.case.existing
    idle = {row.name: index for index, row in enumerate(existing.units if existing else ())}
    places, rows = problem.route_places(network), [np.zeros(0, UNIT)]
    for index, unit in enumerate(network.units):
        if (match := problem.match_of(unit.hot, unit.cold)) == NONE:
            continue
        hot, cold, position = problem.index[HOT, unit.hot], problem.index[COLD, unit.cold], unit.position
        if position == 2 * network.stages and not problem.keeps_positions:
            position = 2 * problem.stages
        is_built = network is problem.built
        duty = unit.duty or is_built * FIRST_LOAD * problem.nodes["duty"][[hot, cold]].min()
        if duty <= 0 or not (problem.is_free or int(problem.matches["positions"][match]) >> position & 1):
            continue
        row = _unit(problem, hot, cold, 0 if problem.is_free else position, duty)
        if problem.is_free and not problem.matches["at_end"][match]:
            row["place"] = places[index]
        row["share"] = max(unit.hot_fraction, 1e-6), max(unit.cold_fraction, 1e-6)
        row["reuses"], row["moved"] = idle.pop(unit.reuses or "", NONE), unit.moved
        row["shells"] = 0 if is_built else NONE
        rows.append(row)
    return np.concatenate(rows, dtype=UNIT)


def _balanced(problem: Problem, given: np.ndarray) -> np.ndarray:
    """Shrink the units of streams that exchange too much. The rest goes to the last utility, or the tail."""
    units, duties, tails = given.copy(), problem.nodes["duty"], []
    carried = np.bincount(units["node"].ravel(), units["duty"].repeat(2), len(duties))
    units["duty"] /= np.maximum(1.0, carried / duties)[units["node"]].max(axis=1)
    for stream in range(problem.stream_count):
        side = problem.nodes["side"][stream]
        own = units["node"][:, side] == stream
        lacking = duties[stream] - units["duty"][own].sum()
        served = np.flatnonzero(own & (units["kind"] == UTILITY))
        if lacking <= 1e-10 * duties[stream]:
            continue
        if served.size and not problem.sides[stream].soft:
            units["duty"][served[units["place"][served, side].argmax()]] += lacking
        else:
            tails.append(end_unit(problem, stream, problem.tail(stream), lacking))
    return np.concatenate([units, *tails], dtype=UNIT)
