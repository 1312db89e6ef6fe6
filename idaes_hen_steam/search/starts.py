"""Networks for the search to begin from, as rows of units whose heat balances hold."""

from collections.abc import Sequence

import numpy as np

from idaes_hen_steam.core.network import Exchanger, Network
from idaes_hen_steam.search.annealer import Annealer
from idaes_hen_steam.search.kernels import layout
from idaes_hen_steam.search.kernels.layout import COLD, HOT, NONE, SINK, UTILITY
from idaes_hen_steam.search.problem import Problem
from idaes_hen_steam.search.rows import Draft, joined, row_type

FIRST_LOAD = 1e-2  # of its smaller stream, for an existing unit whose duty is not given


def grid_places(problem: Problem, nodes: Sequence[int], position: int) -> list[int]:
    """Those of a unit's two sides, as the kernels' `put_on_grid` gives them."""
    hot, cold = nodes
    is_process = max(nodes) < problem.stream_count
    return [
        along << layout.POSITION_SHIFT | (other + 1) * is_process << layout.BRANCH_SHIFT | layout.MIDDLE_RANK
        for along, other in ((position, cold), (2 * problem.stages - position, hot))
    ]


def _unit(problem: Problem, hot: int, cold: int, position: int, duties: np.ndarray) -> np.ndarray:
    """One new unit, on the grid unless it has only one possible place."""
    units, match = np.zeros(1, row_type(problem.period_count)), problem.nodes.match_between(hot, cold)
    kind, loads = problem.nodes.table["kind"][max(hot, cold)], units["loads"]
    units["node"], units["match"], units["kind"] = (hot, cold), match, kind
    units["reuses"], units["shells"] = NONE, NONE
    loads["duty"], loads["bias"], loads["share"] = duties, 1.0, 1.0
    if kind >= SINK:
        units["place"] = layout.TAIL
    elif problem.is_free and problem.matches["at_end"][match]:
        units["place"] = layout.LAST_STEP << layout.STEP_SHIFT
    else:
        units["place"] = grid_places(problem, (hot, cold), position)
    return units


def _end_unit(problem: Problem, stream: int, utility: int, duties: np.ndarray) -> np.ndarray:
    """A unit after everything else on its stream."""
    if problem.nodes.table["side"][stream] == COLD:
        return _unit(problem, utility, stream, 0, duties)
    return _unit(problem, stream, utility, 2 * problem.stages, duties)


def lone_units(problem: Problem, stream: int) -> list[np.ndarray]:
    """The ways for a stream to do without the others: on a utility that reaches its target, or its tail."""
    nodes, duties = problem.nodes, problem.flows["duty"][stream]
    if not duties.any():
        return [joined((), problem.period_count)]
    side, supplies = int(nodes.table["side"][stream]), problem.flows["supply"].copy()
    for level in problem.accounts.levels:
        supplies[level["node"][level["node"] != NONE]] = level["highest"]
    targets = [own.profile.temperature[-1] for sides in nodes.in_periods if (own := sides[stream])]
    hardest, able = max(targets) if side == COLD else min(targets), []
    for utility in range(problem.stream_count, len(nodes.sides)):
        if nodes.table["side"][utility] == side or nodes.table["circuit"][utility] != NONE:
            continue
        match = problem.matches[nodes.match_between(stream, utility)]
        is_open = match["positions"] >> (2 * problem.stages if side == HOT else 0) & 1
        gap = ((supplies[utility, duties > 0] - hardest) * (2 * side - 1)).min()
        if is_open and match["piping"] < np.inf and gap >= match["approach"] - 1e-9:
            able.append(utility)
    if not able or nodes.sides[stream].soft:
        able = [nodes.tail(stream)]
    return [_end_unit(problem, stream, utility, duties) for utility in able]


def from_network(annealer: Annealer, network: Network, angles: np.ndarray) -> Draft:
    return fitted(annealer, Draft(_placed(annealer.problem, network), angles))


def fitted(annealer: Annealer, given: Draft) -> Draft:
    """As near to a network as the problem allows: without the units that cannot stand, and balanced again."""
    problem, wanted = annealer.problem, given.units
    duties = problem.flows["duty"][wanted["node"]].min(axis=1)
    wanted = wanted[((wanted["loads"]["duty"] > 0) & (duties > 0)).any(axis=1)]
    while (refused := annealer.load(draft := Draft(_balanced(problem, wanted), given.angles))) != NONE:
        wanted = np.delete(wanted, refused)
    loads = draft.units["loads"]
    if (loads["share"] < 1).any():
        order = np.argsort(draft.units["moved"], kind="stable")  # in which they were loaded
        found = annealer.snapshot().units["loads"]["share"]
        loads["bias"][order] = np.clip(loads["bias"][order] * loads["share"][order] / found, 1e-4, 1e4)
    return draft


def _placed(problem: Problem, network: Network) -> np.ndarray:
    existing, index = problem.case.existing, problem.nodes.index
    idle = {row.name: number for number, row in enumerate(existing.units if existing else ())}
    places, rows, is_built = problem.route_places(network), [], network is problem.built
    for unit, place in zip(network.units, places, strict=True):
        if (match := problem.match_of(unit.hot, unit.cold)) == NONE:
            continue
        hot, cold, position = index["hot", unit.hot], index["cold", unit.cold], unit.position
        if position == 2 * network.stages and not problem.keeps_positions:
            position = 2 * problem.stages
        if not (problem.is_free or int(problem.matches["positions"][match]) >> position & 1):
            continue
        loads = np.array([unit.load_in(period) for period in range(problem.period_count)])
        if is_built and not unit.duty:
            loads[:, 0] = FIRST_LOAD * problem.flows["duty"][[hot, cold]].min(axis=0)
        row = _unit(problem, hot, cold, 0 if problem.is_free else position, loads[:, 0])
        if problem.is_free and not problem.matches["at_end"][match]:
            row["place"] = place
        row["loads"]["share"] = np.maximum(loads[:, 1:], 1e-6)
        row["reuses"], row["moved"] = idle.pop(unit.reuses or "", NONE), unit.moved
        row["shells"] = 0 if is_built else _shells_bought(problem, unit, match, int(row["reuses"][0]))
        rows.append(row)
    return joined(rows, problem.period_count)


def _shells_bought(problem: Problem, unit: Exchanger, match: int, reuses: int) -> int:
    if unit.shells is None or not problem.matches["has_shells"][match]:
        return NONE
    return unit.shells if reuses == NONE else max(unit.shells - int(problem.existing["shells"][reuses]), 0)


def _balanced(problem: Problem, given: np.ndarray) -> np.ndarray:
    """Shrink the units of streams that exchange too much. The rest goes to the last utility, or the tail."""
    units, needed, tails = joined([given], problem.period_count), problem.flows["duty"], []
    duties, carried = units["loads"]["duty"], np.zeros(needed.shape)
    np.add.at(carried, units["node"], duties[:, None])
    duties *= np.divide(needed, carried, out=np.ones(needed.shape), where=carried > needed)[
        units["node"]
    ].min(axis=1)
    is_bought = (units["kind"] == UTILITY) & (
        problem.nodes.table["circuit"][units["node"].max(axis=1)] == NONE
    )
    for stream, side in enumerate(problem.nodes.table["side"][: problem.stream_count].tolist()):
        own = units["node"][:, side] == stream
        lacking = needed[stream] - duties[own].sum(axis=0)
        lacking[lacking <= 1e-10 * needed[stream]] = 0.0
        served = np.flatnonzero(own & is_bought)
        if served.size and not problem.nodes.sides[stream].soft:
            duties[served[units["place"][served, side].argmax()]] += lacking
        elif lacking.any():
            tails.append(_end_unit(problem, stream, problem.nodes.tail(stream), lacking))
    return joined([units, *tails], problem.period_count)
