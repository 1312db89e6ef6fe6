"""How far a design may stray from the audit's own figures. The lower bound allows for each of them."""

from idaes_hen_steam.case.streams import Stream

TEMPERATURE = 0.005  # K
STEAM_TEMPERATURE = 0.03  # K; wider, since a flowsheet may correlate the saturation line
FRACTION = 5e-7
PRESSURE = 5e-6  # of the pressure
AREA = 5e-4  # of the area, on top of what the tolerance on temperature explains
STEAM_FLOW = 5e-4  # of a flow and the boiler's together
COST_ITEM = 5e-4  # of the item, on top of COST
COST = 1e-4  # of all cost items together, the revenue counted as one of them
OPTIMAL_GAP = 1e-4  # of the total annual cost


def duty(stream: Stream) -> float:
    """By how many kW the units of a stream may miss its duty."""
    return 5e-6 * stream.duty + 5e-4


def least_cost(cost: float) -> float:
    """The least that a design may state for a cost or a credit, with room for the lesser tolerances."""
    return cost - 1.2 * COST * abs(cost)


def differs(stated: float, expected: float, tolerance: float) -> bool:
    """Written so that a NaN, or an infinite figure or tolerance, counts as a difference."""
    return not abs(stated - expected) <= tolerance < float("inf")
