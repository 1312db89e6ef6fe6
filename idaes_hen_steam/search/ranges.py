"""What each annealing job draws its settings from, evenly on a log scale: cases differ in what suits them."""

from idaes_hen_steam.search.problem import Problem

STRICTNESS = (0.1, 10.0)
FREEDOMS = (0.0, 0.3, 0.6)
FOCUS_SIZES = (5, 30)

# The coldest job still adds or drops a small unit now and then. Far above that, all structure melts.
COLDEST = 0.1  # of a small unit's fixed charge
TEMPERATURE_RATIO = 30.0
# The shortest job tries each partner of a stream this often. Any shorter gives back the network that it took.
MOVES_PER_PARTNER = 45
MOVES_PER_STREAM = (250, 11_500)


def temperatures_for(problem: Problem) -> tuple[float, float]:
    """In barriers."""
    coldest = min(COLDEST * problem.small_charge / problem.barrier, 0.05)
    return coldest, min(TEMPERATURE_RATIO * coldest, 1.0)


def moves_per_stream(focus_size: int) -> tuple[float, float]:
    fewest, most = MOVES_PER_STREAM
    return max(fewest, MOVES_PER_PARTNER * min(focus_size, FOCUS_SIZES[1]) / 2), most
