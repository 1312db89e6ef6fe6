"""Which exchangers can pass heat at all, and the bounds that follow from the streams."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core.saturation import steam_utilities
from idaes_hen_steam.unit_models.network.layout import Slot

# A network with more possible exchangers than this is built without candidates unless they are given.
MOST_DEFAULT_CANDIDATES = 400
# Room for a stream that is not fixed to move in one solve, where its variables have no bounds of their own.
LIVE_KELVIN, LIVE_DUTY_FACTOR = 150.0, 4.0
# K. Keeps every bound off the values it surrounds, and covers the differences between steam packages.
MARGIN = 1.0


def level_temperatures(case: Case) -> dict[str, float]:
    """K, at each level's highest pressure."""
    return {level.name: level.t_supply + case.kelvin_offset for level in steam_utilities(case)}


def _temperature_range(variable: Any) -> tuple[float, float]:
    if variable.fixed:
        return variable.value, variable.value
    low = variable.value - LIVE_KELVIN if variable.lb is None else variable.lb
    return low, variable.value + LIVE_KELVIN if variable.ub is None else variable.ub


def _ranges(network: Any) -> dict[str, tuple[float, float]]:
    """The coldest and hottest (K) that each side can be."""
    ranges = {}
    for name in network.streams:
        ends = *_temperature_range(network.t_supply[name]), *_temperature_range(network.t_target[name])
        ranges[name] = min(ends), max(ends)
    for name, utility in network.layout.utilities.items():
        low, high = sorted((utility.t_supply, utility.t_target))
        ranges[name] = low + network.case.kelvin_offset, high + network.case.kelvin_offset
    return ranges | {level: variable.bounds for level, variable in network.level_temperature.items()}


def _most_duty(network: Any, name: str) -> float:
    duty = network.duty[name]
    return duty.value if duty.fixed else duty.ub or LIVE_DUTY_FACTOR * duty.value


def update_bounds(network: Any) -> None:
    """Set the bounds of the candidates from the present streams."""
    ranges = _ranges(network)
    for name in network.streams:
        network.coldest[name] = ranges[name][0] - MARGIN
        network.hottest[name] = ranges[name][1] + MARGIN
    for (hot, cold, _), unit in network.exchanger.items():
        unit.max_duty = 1.001 * min(
            _most_duty(network, name) for name in (hot, cold) if name in network.streams
        )
        unit.max_approach = max(ranges[hot][1] - ranges[cold][0], network.case.min_approach) + MARGIN


def useful_slots(network: Any) -> Iterator[Slot]:
    """Every exchanger that the case allows and whose hot side can be hot enough."""
    ranges = _ranges(network)
    ranges |= {
        name: (hottest, hottest + MARGIN) for name, hottest in level_temperatures(network.case).items()
    }
    for hot, cold, position in network.layout.slots(network.stages.value):
        if hot in network.hosts or cold in network.hosts:
            yield hot, cold, position  # The host may not be solved yet, so its temperatures say nothing.
        elif ranges[hot][1] - ranges[cold][0] >= network.case.min_approach - 1e-9:
            yield hot, cold, position


def default_candidates(network: Any) -> list[Slot]:
    slots = list(islice(useful_slots(network), MOST_DEFAULT_CANDIDATES + 1))
    return slots if len(slots) <= MOST_DEFAULT_CANDIDATES else []
