"""The price of breaking a limit, and the rounding of kinks for the polish."""

from idaes_hen_steam.search.kernels.compiling import kernel
from idaes_hen_steam.search.kernels.layout import Record

NEGLIGIBLE = 1e-8  # K


@kernel
def load_row(net: Record, load: Record) -> int:
    return load.slot * net.period_count + load.period


@kernel
def run_row(net: Record, circuit: int, period: int) -> int:
    """The capital's is that of a circuit after the last."""
    return (net.slot_count + circuit) * net.period_count + period


@kernel
def stake(net: Record, duty: float, period: int) -> float:
    """What annealing charges for each K by which something of this duty breaks a limit."""
    return net.linear_penalty * net.periods[period].weight * (duty + 0.2 * net.typical_duty)


@kernel
def penalty(net: Record, row: int, limit: int, violation: float, price: float) -> float:
    """Annealing charges `price` for each K. The polish has a multiplier for each limit of each row."""
    net.worst = max(net.worst, violation)
    if net.is_polishing:
        net.violations[row, limit] = violation
        return net.quadratic_penalty * max(0.0, violation + net.margins[row, limit]) ** 2
    return violation * price if violation > NEGLIGIBLE and net.is_annealing else 0.0


@kernel
def greater(net: Record, one: float, other: float) -> float:
    """Of two sizes. Periods tend to need the same at the optimum, so the polish rounds the kink."""
    if net.softness == 0.0:
        return max(one, other)
    width = (abs(one) + abs(other)) * 0.5 * net.softness / net.typical_cost
    overlap = width - abs(one - other)
    if overlap <= 0.0:
        return max(one, other)
    net.at_kink = True
    return max(one, other) + overlap * overlap / (4 * width)
