"""Why the nearest network is not good enough."""

from collections.abc import Iterator

import numpy as np

from idaes_hen_steam.search.candidate import Candidate
from idaes_hen_steam.search.kernels.layout import SHORTFALL, SINK
from idaes_hen_steam.search.problem import Problem


def describe_shortfall(problem: Problem, nearest: Candidate) -> str:
    units, case = nearest.units, problem.case
    short = units["kind"] == SHORTFALL
    lacking = np.bincount(nearest.unit_streams[short], units["duty"][short], problem.stream_count)
    lacks = [
        f"{stream.name} lacks {duty:,.6g} kW of {'cooling' if stream.kind == 'hot' else 'heating'}"
        for stream, duty in zip(case.streams, lacking, strict=True)
        if duty > 0
    ]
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
    for key in ("min_duty", "max_branches", "stages"):
        if value := getattr(rules, key):
            yield f"network.{key} = {value:g}"
    for key in ("required_matches", "forbidden_matches"):
        if getattr(rules, key):
            yield f"network.{key}"
    if any(stream.max_branches for stream in case.streams):
        yield "the streams' max_branches"
    if len({stream.zone for stream in case.streams}) > 1 and rules.cross_zone_cost is None:
        yield "the zones kept apart"
