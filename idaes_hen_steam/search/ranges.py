"""What each annealing job draws its settings from, evenly on a log scale: cases differ in what suits them."""

from typing import NamedTuple

from idaes_hen_steam.search.problem import Problem

STRICTNESS = (0.1, 10.0)
FREEDOMS = (0.0, 0.3, 0.6)


class Ranges(NamedTuple):
    temperatures: tuple[float, float]  # barriers
    moves_per_stream: tuple[int, int]
    focus_sizes: tuple[int, int]
    even_share_streams: int  # at this size the leader gets half the jobs


WIDE = Ranges((0.02, 1.0), (250, 11_000), (5, 30), 40)
THOROUGH = Ranges((0.05, 1.0), (700, 12_000), (6, 30), 60)


def ranges_for(problem: Problem) -> Ranges:
    """A new stage-wise network that no job can cover gains little from the coldest and shortest jobs."""
    is_large = problem.stream_count > WIDE.focus_sizes[1]
    return THOROUGH if is_large and not (problem.built or problem.is_free) else WIDE
