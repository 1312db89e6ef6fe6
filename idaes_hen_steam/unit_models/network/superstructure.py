"""Which exchangers can pass heat at all, and the bounds that follow from the streams."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from idaes_hen_steam.core.matches import Match, Matches, Side
from idaes_hen_steam.core.network import Exchanger, Network
from idaes_hen_steam.core.skeleton import standing, with_new_units
from idaes_hen_steam.unit_models.network.exchanger import settings_of
from idaes_hen_steam.unit_models.network.sizing import PLAY
from idaes_hen_steam.unit_models.network.streams import ANY_TEMPERATURE

# A network with more possible exchangers than this is built without candidates unless they are given.
MOST_DEFAULT_CANDIDATES = 400
# More stages than this make a whole superstructure that GDPopt cannot get through.
MOST_DEFAULT_STAGES = 4
# Room for a stream that is not fixed to move in one solve, where its variables have no bounds of their own.
LIVE_KELVIN, LIVE_DUTY_FACTOR = 150.0, 4.0
# K. Keeps every bound off the values it surrounds, and covers the differences between steam packages.
MARGIN = 1.0
# No branch of a nearly level stream goes further than this many times the stream's duty.
MOST_ADVANCE = 1e4


def default_stages(matches: Matches) -> int:
    hot = sum(side.kind == "hot" for side in matches.streams.values())
    return matches.case.network.stages or min(max(hot, len(matches.streams) - hot, 1), MOST_DEFAULT_STAGES)


def _temperature_range(variable: Any) -> tuple[float, float]:
    if variable.fixed:
        return variable.value, variable.value
    low = variable.value - LIVE_KELVIN if variable.lb in (None, ANY_TEMPERATURE[0]) else variable.lb
    return low, variable.value + LIVE_KELVIN if variable.ub in (None, ANY_TEMPERATURE[1]) else variable.ub


def _range(network: Any, side: Side) -> tuple[float, float]:
    """The coldest and hottest (K) that a side can be."""
    if side.role == "steam":
        return network.level_temperature[side.name].bounds
    ends = [t + network.case.kelvin_offset for t in side.profile.temperature]
    if side.is_stream:
        ends = [t for end in network.stream_variables(side.name)[:2] for t in _temperature_range(end)]
    return min(ends), max(ends)


def _most_duty(network: Any, name: str) -> float:
    duty = network.duty[name]
    return duty.value if duty.fixed else duty.ub or LIVE_DUTY_FACTOR * duty.value


def update_bounds(network: Any) -> None:
    """Set the bounds of the candidates from the present streams."""
    as_built = [unit for unit in network.units if unit.settings in (None, settings_of(unit))]
    for name, side in network.matches.streams.items():
        low, high = _range(network, side)
        network.coldest[name], network.hottest[name] = low - MARGIN, high + MARGIN
    for unit in network.units:
        match = unit.match
        unit.max_duty = 1.001 * min(_most_duty(network, side.name) for side in match.streams)
        room = max(_range(network, match.hot)[1] - _range(network, match.cold)[0], match.approach) + MARGIN
        unit.max_approach = room
        for side in match.streams:
            if side.name not in network.level_streams and side.name not in network.curved_streams:
                span = abs(network.t_supply[side.name].value - network.t_target[side.name].value)
                most = max(min(room / max(span, 1e-9), MOST_ADVANCE), 1 + PLAY)
                unit.component(f"{side.kind}_max_advance").set_value(most)
    for unit in as_built:
        unit.settings = settings_of(unit)


def _can_pass_heat(network: Any, match: Match) -> bool:
    if any(side.name in network.hosts for side in match.streams):
        return True  # The host may not be solved yet, so its temperatures say nothing.
    hot, cold = (
        (side.profile.temperature[0] + network.case.kelvin_offset + sign * 0.02,) * 2
        if side.role == "steam"
        else _range(network, side)
        for side, sign in ((match.hot, 1), (match.cold, -1))
    )
    return hot[1] - cold[0] >= match.approach - 1e-9


def useful_matches(network: Any) -> Iterator[Match]:
    """Every match that the case allows and whose hot side can be hot enough."""
    return (match for match in network.matches if _can_pass_heat(network, match))


def whole_superstructure(network: Any, stages: int, most: int) -> Network | None:
    """Every useful exchanger in these stages, or in a retrofit a new unit of each match. None if too many."""
    if (existing := network.case.existing) is not None:
        skeleton = standing(network.matches)
        if existing.max_changes == 0:
            return skeleton
        new = list(islice(useful_matches(network), most + 1))
        return with_new_units(skeleton, ((match, 0.0) for match in new), True) if len(new) <= most else None
    every = (
        Exchanger(match.hot.name, match.cold.name, position)
        for match in useful_matches(network)
        for position in match.positions(stages)
    )
    units = list(islice(every, most + 1))
    return Network.staged(stages, units, network.streams) if len(units) <= most else None
