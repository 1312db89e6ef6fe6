"""How far a design may stray from the audit's own figures. The lower bound allows for each of them."""

from collections.abc import Iterator

from idaes_hen_steam.case.streams import Stream

TEMPERATURE = 0.005  # K
STEAM_TEMPERATURE = 0.03  # K; wider, since a flowsheet may correlate the saturation line
FLUID_TEMPERATURE = 0.07  # K more for each side that is a CoolProp fluid, whose curve the case thins
FRACTION = 5e-7
OVERSHOOT = 5e-4  # of a stream's duty: how far a thin branch may pass the target
PRESSURE = 5e-6  # of the pressure
AREA = 5e-4  # of the area, on top of what the tolerance on temperature explains
OVERFULL = 5e-4  # of a shell, or of the area that an existing unit has
FT = 2e-3  # under `min_ft`
RANGE = 5e-5  # K, outside the range of a pump's or a loop's temperature
COP = 1e-3  # of a figure of a pump's cycle; its costs are those of the true cycle
LOOP_BALANCE = 5e-5  # of the most that a loop takes or gives
MARGINAL_COST = 5e-3  # of that cost
LEAST_MARGINAL_COST = 0.01  # a tonne, on top of it
CAPITAL_LIMIT = 1.5e-4  # of `max_investment`
MIN_DUTY = 5e-6  # of `min_duty`
CO2 = 1e-3  # of the CO2 stated
CO2_LIMIT = 1.5e-4  # of the limit
LEAST_CO2 = 0.01  # t/y, on top of both
STEAM_FLOW = 5e-4  # of a flow and the boiler's together
BALANCE = 2e-5  # of what passes a piece of the plant, or a node
LEAST_FLOW = 1e-5  # kg/s, on top of BALANCE
ENTHALPY = 0.25  # kJ/kg
CUSTOM_ENTHALPY = 2.0  # kJ/kg, in a plant that may stand on another package for water
ENTROPY = 2e-3  # kJ/(kg K)
COST_ITEM = 5e-4  # of the item, on top of COST
COST = 1e-4  # of all cost items together, the revenue counted as one of them
PLANT = 3e-4  # of each of the plant's costs and limits: what the bound leaves for its balances and properties
LEAST_COST = 0.01  # $/y, on top of COST
OPTIMAL_GAP = 1e-3  # of the total annual cost; the bound's own allowances take about a third of it


def duty(stream: Stream) -> float:
    """By how many kW the units of a stream may miss its duty."""
    return 5e-6 * stream.duty + 5e-4


def co2_limit(limit: float) -> float:
    """The most t/y that pass for keeping to a limit."""
    return limit * (1 + CO2_LIMIT) + LEAST_CO2


def capital_limit(limit: float) -> float:
    """The most capital a year that passes for keeping to a limit."""
    return limit * (1 + CAPITAL_LIMIT) + LEAST_COST


def range_faults(key: str, chosen: float, low: float, high: float | None) -> Iterator[str]:
    """For a temperature, or a difference of two."""
    if not low - RANGE <= chosen <= (chosen if high is None else high + RANGE):
        allowed = (
            f"at least {low:g}" if high is None else f"{low:g}" if low == high else f"{low:g} to {high:g}"
        )
        yield f"its {key} is {chosen:.7g}; the case allows {allowed}"


def leeway(*, fluid: bool = False, steam: bool = False) -> float:
    """The K that one side of an exchanger adds to TEMPERATURE."""
    return fluid * FLUID_TEMPERATURE + steam * (STEAM_TEMPERATURE - TEMPERATURE)


def is_proved(total: float, bound: float | None) -> bool:
    """Whether a rigorous `bound` lies close enough under a design's cost to call the design optimal."""
    return bound is not None and bound >= total - OPTIMAL_GAP * abs(total)


def least_cost(cost: float) -> float:
    """The least that a design may state for a cost or a credit, with room for the lesser tolerances."""
    return cost - 1.2 * COST * abs(cost)


def differs(stated: float, expected: float, tolerance: float) -> bool:
    """Written so that a NaN, or an infinite figure or tolerance, counts as a difference."""
    return not abs(stated - expected) <= tolerance < float("inf")
