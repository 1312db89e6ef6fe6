"""Why the nearest network is not good enough."""

from collections.abc import Iterator

import numpy as np

from idaes_hen_steam.search.candidate import Candidate
from idaes_hen_steam.search.kernels.layout import SHORTFALL, SINK
from idaes_hen_steam.search.problem import Problem

MOST_NAMED = 8


def describe_shortfall(problem: Problem, nearest: Candidate) -> str:
    units, case = nearest.units, problem.case
    short = units["kind"] == SHORTFALL
    lacking = np.zeros((problem.stream_count, problem.period_count))
    np.add.at(lacking, nearest.unit_streams[short], units["loads"]["duty"][short])
    lacks = [
        f"{stream.name} lacks {duty:,.6g} kW of {'cooling' if stream.kind == 'hot' else 'heating'}"
        + (f" in period {period.name!r}" if case.periods else "")
        for stream, duties in zip(case.streams, lacking, strict=True)
        for period, duty in zip(case.year, duties, strict=True)
        if duty > 0
    ]
    if len(lacks) > MOST_NAMED + 1:
        lacks[MOST_NAMED:] = [f"and there are {len(lacks) - MOST_NAMED} more such shortfalls"]
    unmet = [str(list(pair)) for pair, match in problem.required.items() if match not in units["match"]]
    sentences = []
    if lacks and problem.max_changes == 0:
        sentences.append(f"The existing network cannot bring every stream to its target: {', '.join(lacks)}.")
    elif lacks:
        rules = " and ".join(_binding_rules(problem, units))
        sentences.append(
            f"No network was found that brings every stream to its target{rules and ' with '}{rules}: "
            f"in the nearest, {', '.join(lacks)}."
        )
    if unmet:
        sentences.append(f"No network was found that has {' and '.join(unmet)} of network.required_matches.")
    return " ".join(sentences)


def _binding_rules(problem: Problem, units: np.ndarray) -> Iterator[str]:
    """The counts that the network has used up, and the other rules that may stand in its way."""
    case, rules = problem.case, problem.case.network
    if (units["kind"] < SINK).sum() >= problem.max_units:
        yield f"network.max_units = {problem.max_units}"
    if units["is_change"].sum() >= problem.max_changes:
        yield f"existing.max_changes = {problem.max_changes}"
    if case.capital_limit is not None:
        yield "economics.max_investment"
    for key in ("min_duty", "max_branches", "min_share", "stages"):
        if value := getattr(rules, key):
            yield f"network.{key} = {value:g}"
    for key in ("required_matches", "forbidden_matches"):
        if getattr(rules, key):
            yield f"network.{key}"
    if any(stream.max_branches for stream in case.streams):
        yield "the streams' max_branches"
    if any(stream.t_limit is not None for stream in case.streams):
        yield "the streams' t_limit"
    if any(pump.max_heat is not None or pump.max_lift is not None for pump in case.heat_pumps):
        yield "the heat pumps' max_heat or max_lift"
    if len({stream.zone for stream in case.streams}) > 1 and rules.cross_zone_cost is None:
        yield "the zones kept apart"
