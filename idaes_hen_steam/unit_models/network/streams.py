"""A network's streams. Each has a shape, scaled to its supply, its target and its duty, which may vary.

A stream's state is its *progress*: the share of its duty that it has exchanged.
"""

import math
from collections.abc import Sequence
from typing import Any

from pyomo.environ import Param, Set, Var, value
from pyomo.environ import units as u

from idaes_hen_steam.case.limits import MAX_KELVIN
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.streams import Stream
from idaes_hen_steam.core.profile import Profile

# K. A stream whose ends are closer than this boils or condenses.
ISOTHERMAL_SPAN = 1e-5
# K. A big-M needs bounds, even on a temperature that the flowsheet decides.
ANY_TEMPERATURE = (0.0, MAX_KELVIN)


def add_streams(network: Any) -> None:
    sides, hosts = network.matches.streams, network.hosts
    network.streams = Set(initialize=list(sides))
    network.curved_streams = Set(
        initialize=[name for name, side in sides.items() if name in hosts or not side.profile.is_straight],
        doc="Streams that bend, or may once they are traced",
    )
    network.level_streams = Set(
        initialize=[
            n for n, s in sides.items() if n not in network.curved_streams and not s.profile.slope(0)
        ],
        doc="Streams that only boil or condense, so that their branches need no equations",
    )
    ends = {"bounds": ANY_TEMPERATURE, "units": u.K}
    network.t_supply = Var(network.streams, doc="Where the stream starts", **ends)
    network.t_target = Var(network.streams, doc="Where the stream must, or if soft may, end", **ends)
    network.duty = Var(network.streams, bounds=(0, None), units=u.kW, doc="Heat from supply to target")
    network.coldest = Param(network.streams, mutable=True, initialize=0.0, units=u.K, doc="A bound")
    network.hottest = Param(network.streams, mutable=True, initialize=0.0, units=u.K, doc="A bound")
    network.shapes = {
        s.name: _normalised(sides[s.name].profile, s.t_supply, s.t_target) for s in network.case.streams
    }
    offset = network.case.kelvin_offset
    for stream in network.case.streams:
        data = stream.t_supply + offset, stream.t_target + offset, stream.duty
        for variable, number in zip(network.stream_variables(stream.name), data, strict=True):
            variable.set_value(number)
            variable.fixed = stream.name not in hosts


def _normalised(profile: Profile, supply: float, target: float) -> Profile:
    """With heat running from 0 to 1, and temperature 0 at the supply and 1 at the target."""
    heat = tuple(q / profile.duty for q in profile.heat)
    if abs(target - supply) < ISOTHERMAL_SPAN:
        return Profile(heat, heat, profile.film)
    return Profile(heat, tuple((t - supply) / (target - supply) for t in profile.temperature), profile.film)


def set_shape(network: Any, name: str, points: Sequence[tuple[float, float]]) -> None:
    """Shape a host's stream, at its present ends, as these (heat, kelvin) points; with none, straight."""
    supply, target = network.t_supply[name].value, network.t_target[name].value
    corners = [(t, q) for q, t in points] or [(supply, 0.0), (target, 1.0)]
    network.shapes[name] = _normalised(Profile.through(corners, network.shapes[name].film[0]), supply, target)


def temperature_at(network: Any, name: str, progress: Any, segment: int = 0) -> Any:
    """An expression for the temperature on the line through one segment of the stream."""
    shape, supply, target = network.shapes[name], network.t_supply[name], network.t_target[name]
    way = shape.temperature[segment] + shape.slope(segment) * (progress - shape.heat[segment])
    return supply + (target - supply) * way


def present_profile(network: Any, name: str) -> Profile:
    """Kelvin against progress, at the present ends."""
    shape, supply, target = network.shapes[name], network.t_supply[name].value, network.t_target[name].value
    return Profile(shape.heat, tuple(supply + (target - supply) * t for t in shape.temperature), shape.film)


def best_lines(network: Any, name: str, most: int = 8) -> list[tuple[float, float]]:
    """(kelvin at no progress, slope) of lines that a hot stream stays under, or a cold one above."""
    profile = present_profile(network, name)
    sign = 1 if network.matches.streams[name].kind == "hot" else -1
    points, lines, start = list(zip(profile.heat, profile.temperature, strict=True)), [], 0
    while start < len(points) - 1:
        x, t = points[start]
        slopes = {n: (points[n][1] - t) / (points[n][0] - x) for n in range(start + 1, len(points))}
        start = max(slopes, key=lambda n: sign * slopes[n])
        lines.append((t - slopes[start] * x, slopes[start]))
    return lines[:: math.ceil(len(lines) / most)]


def current_case(network: Any) -> Case:
    """The case, with each stream as the model now has it."""
    streams = tuple(_current_stream(network, stream) for stream in network.case.streams)
    return network.case.model_copy(update={"streams": streams})


def _current_stream(network: Any, stream: Stream) -> Stream:
    offset, shape = network.case.kelvin_offset, network.shapes[stream.name]
    supply, target, duty = map(value, network.stream_variables(stream.name))
    if abs(supply - target) < ISOTHERMAL_SPAN:
        target = supply
    now: dict[str, Any] = {"t_supply": supply - offset, "t_target": target - offset, "duty": duty}
    same = all(math.isclose(getattr(stream, key), now[key], rel_tol=1e-12, abs_tol=1e-9) for key in now)
    if same and stream.name not in network.hosts:
        return stream
    if stream.curve or stream.name in network.hosts:
        corners = zip(shape.heat, shape.temperature, strict=True)
        now["curve"] = tuple((supply - offset + (target - supply) * t, duty * x) for x, t in corners)
        now["t_supply"], now["t_target"] = now["curve"][0][0], now["curve"][-1][0]
        now["h"] = shape.film if isinstance(stream.h, tuple) else stream.h
        now |= dict.fromkeys(("fluid", "pressure", "flow", "quality_supply", "quality_target"))
    return stream.model_copy(update=now)
