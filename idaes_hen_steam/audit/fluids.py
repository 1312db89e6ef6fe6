"""A fluid stream's curve, traced afresh on CoolProp and more finely than the case's own."""

import contextlib
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import pairwise

from idaes_hen_steam.case.streams import Points, Stream

State = tuple[float, float]  # K and J/kg

_STRAY = 0.004  # K, of the middle of a piece from its chord
_LEAST_HALVINGS, _MOST_HALVINGS = 4, 12


@lru_cache(maxsize=256)
def true_curve(stream: Stream, kelvin_offset: float) -> Points:
    """Temperature against the kW exchanged. ValueError if CoolProp does not know an end."""
    from CoolProp.CoolProp import PropsSI

    pascal, flow = 1e5 * (stream.pressure or 0.0), stream.flow or 0.0

    def find(output: str, name: str, number: float) -> float:
        return PropsSI(output, "P", pascal, name, number, stream.fluid or "")

    def end(temperature: float, quality: float | None) -> State:
        if quality is None:
            return temperature + kelvin_offset, find("H", "T", temperature + kelvin_offset)
        return find("T", "Q", quality), find("H", "Q", quality)

    first, last = end(stream.t_supply, stream.quality_supply), end(stream.t_target, stream.quality_target)
    corners = [first, last]
    for quality in (0.0, 1.0):
        with contextlib.suppress(ValueError):  # Not every fluid boils at this pressure.
            boundary = end(0.0, quality)
            if 1e-9 < (boundary[1] - first[1]) / (last[1] - first[1]) < 1 - 1e-9:
                corners.append(boundary)
    corners.sort(key=lambda state: abs(state[1] - first[1]))
    states = [first]
    for start, stop in pairwise(corners):
        states += _between(lambda enthalpy: find("T", "H", enthalpy), start, stop, 0)
        states.append(stop)
    return tuple((t - kelvin_offset, abs(h - first[1]) * flow / 1e3) for t, h in states)


def _between(temperature: Callable[[float], float], start: State, stop: State, depth: int) -> Iterator[State]:
    if abs(stop[0] - start[0]) <= _STRAY or depth == _MOST_HALVINGS:
        return
    # Close to the critical point a flash may fail or go astray, and one a little further on succeed.
    for share in (0.5, 0.4, 0.6, 0.2, 0.8):
        chord, enthalpy = (a + share * (b - a) for a, b in zip(start, stop, strict=True))
        with contextlib.suppress(ValueError):
            middle = temperature(enthalpy), enthalpy
            if (middle[0] - start[0]) * (middle[0] - stop[0]) <= 0:
                break
    else:
        return
    if depth < _LEAST_HALVINGS or abs(middle[0] - chord) > _STRAY:
        yield from _between(temperature, start, middle, depth + 1)
        yield middle
        yield from _between(temperature, middle, stop, depth + 1)
