"""A fluid stream's curve, traced afresh on CoolProp and more finely than the case's own.

The case says which model a fluid's name stands for. The states are worked out here.
"""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from idaes_hen_steam.case.fluids import gases, names
from idaes_hen_steam.case.streams import Points, Stream

_STRAY = 0.004  # K, of the middle of a piece from its chord
_LEAST_HALVINGS, _MOST_HALVINGS = 4, 12
_WATER_TRIPLE_PASCAL = 611.657


class State(NamedTuple):
    kelvin: float
    enthalpy: float  # J/kg


class End(NamedTuple):
    kelvin: float
    quality: float | None


Path = Callable[[float], State]
"""The states between two corners, from 0 at one to 1 at the other."""


def true_curve(stream: Stream, kelvin_offset: float) -> Points:
    """Temperature against the kW exchanged. ValueError if CoolProp does not know an end."""
    supply = End(stream.t_supply + kelvin_offset, stream.quality_supply)
    target = End(stream.t_target + kelvin_offset, stream.quality_target)
    states, flow = _trace(stream.fluid or "", stream.pressure or 0.0, supply, target), stream.flow or 0.0
    return tuple((t - kelvin_offset, abs(h - states[0].enthalpy) * flow / 1e3) for t, h in states)


def is_wet_gas(stream: Stream, kelvin_offset: float) -> bool:
    """Whether it is a mixture of gases from which water condenses."""
    fractions, bar = names.composition(stream.fluid) if stream.fluid else {}, stream.pressure or 0.0
    coldest = min(stream.t_supply, stream.t_target) + kelvin_offset
    return (
        len(fractions) > 1
        and gases.is_gas(fractions, bar, coldest)
        and bool(_Gas(fractions, bar, coldest).corners)
    )


@lru_cache(maxsize=256)
def _trace(fluid: str, bar: float, supply: End, target: End) -> tuple[State, ...]:
    fractions, coldest = names.composition(fluid), min(supply.kelvin, target.kelvin)
    model = _Gas(fractions, bar, coldest) if gases.is_gas(fractions, bar, coldest) else _Fluid(fluid, bar)
    first, last = model.end(supply), model.end(target)

    def progress(state: State) -> float:
        return (state.enthalpy - first.enthalpy) / (last.enthalpy - first.enthalpy)

    inner = sorted((state for state in model.corners if 1e-9 < progress(state) < 1 - 1e-9), key=progress)
    states = [first]
    for start, stop in pairwise([first, *inner, last]):
        states += (*_between(model.path(start, stop), (0.0, start), (1.0, stop), 0), stop)
    return tuple(states)


def _linear(state: Callable[[float], State], start: float, stop: float) -> Path:
    return lambda share: state(start + share * (stop - start))


class _Fluid:
    """As CoolProp has it. Its `corners` are its bubble and dew points, if it boils at this pressure."""

    def __init__(self, fluid: str, bar: float) -> None:
        self._fluid, self._pascal = fluid, 1e5 * bar
        self.corners: list[State] = []
        with contextlib.suppress(ValueError):
            self.corners = [self._at_quality(0.0), self._at_quality(1.0)]

    def end(self, end: End) -> State:
        if end.quality is not None:
            return self._at_quality(end.quality)
        if self._glides_at(end.kelvin):
            return State(end.kelvin, self._at_quality(self._quality(end.kelvin)).enthalpy)
        return self._at_temperature(end.kelvin)

    def path(self, start: State, stop: State) -> Path:
        """A mixture's flash from its enthalpy is slow, and often fails."""
        if not names.is_mixture(self._fluid):
            return _linear(lambda h: State(self._find("T", "H", h), h), start.enthalpy, stop.enthalpy)
        if self._glides_at((start.kelvin + stop.kelvin) / 2):
            return _linear(self._at_quality, self._quality(start.kelvin), self._quality(stop.kelvin))
        return _linear(self._at_temperature, start.kelvin, stop.kelvin)

    def _find(self, output: str, name: str, number: float) -> float:
        from CoolProp.CoolProp import PropsSI

        return float(PropsSI(output, "P", self._pascal, name, number, self._fluid))

    def _at_quality(self, quality: float) -> State:
        return State(self._find("T", "Q", quality), self._find("H", "Q", quality))

    def _at_temperature(self, kelvin: float) -> State:
        return State(kelvin, self._find("H", "T", kelvin))

    def _glides_at(self, kelvin: float) -> bool:
        return bool(self.corners) and self.corners[0].kelvin < kelvin < self.corners[1].kelvin

    def _quality(self, kelvin: float) -> float:
        from scipy.optimize import brentq

        if not self._glides_at(kelvin):
            return float(kelvin >= self.corners[1].kelvin)
        return float(brentq(lambda quality: self._find("T", "Q", quality) - kelvin, 0, 1, xtol=1e-11))


class _Gas:
    """A mixture from which only water can condense. Its one corner is its dew point.

    If it gets wet, or CoolProp cannot mix it, it is ideal gases over liquid water that stays with the stream.
    """

    def __init__(self, fractions: Mapping[str, float], bar: float, coldest: float) -> None:
        from CoolProp import CoolProp

        self._moles = {name: fraction / sum(fractions.values()) for name, fraction in fractions.items()}
        self._pure = {name: CoolProp.AbstractState("HEOS", name) for name in fractions}
        self._water, self._pascal, self._mixed = CoolProp.AbstractState("HEOS", "Water"), 1e5 * bar, None
        self._dew = 0.0
        if (partial := self._moles.get("Water", 0.0) * self._pascal) > _WATER_TRIPLE_PASCAL:
            self._water.update(CoolProp.PQ_INPUTS, partial, 1)
            self._dew = self._water.T()
        if coldest >= self._dew - 1e-6:
            with contextlib.suppress(ValueError):
                self._mixed = CoolProp.AbstractState("HEOS", "&".join(fractions))
                self._mixed.set_mole_fractions(list(fractions.values()))
        for state in filter(None, [self._mixed, *self._pure.values()]):
            state.specify_phase(CoolProp.iphase_gas)
        self.corners = [self._at(self._dew)] if coldest < self._dew - 1e-6 else []

    def end(self, end: End) -> State:
        return self._at(end.kelvin)

    def path(self, start: State, stop: State) -> Path:
        return _linear(self._at, start.kelvin, stop.kelvin)

    def _at(self, kelvin: float) -> State:
        from CoolProp import CoolProp

        if self._mixed is not None:
            self._mixed.update(CoolProp.PT_INPUTS, self._pascal, kelvin)
            return State(kelvin, self._mixed.hmass())
        moles, joules = dict(self._moles), 0.0
        if kelvin < self._dew:
            self._water.update(CoolProp.QT_INPUTS, 0, kelvin)
            dry, saturated = 1 - moles["Water"], self._water.p() / self._pascal
            moles["Water"] = dry * saturated / (1 - saturated)
            joules = (self._moles["Water"] - moles["Water"]) * self._water.hmolar()
        for name, gas in self._pure.items():
            gas.update(CoolProp.DmolarT_INPUTS, 1e-8, kelvin)  # So rare a gas is ideal.
            joules += moles[name] * gas.hmolar()
        return State(
            kelvin, joules / sum(x * self._pure[name].molar_mass() for name, x in self._moles.items())
        )


def _between(
    path: Path, start: tuple[float, State], stop: tuple[float, State], depth: int
) -> Iterator[State]:
    """The states that keep the line from `start` to `stop` near the path. Each has its place on that."""
    (low, first), (high, last) = start, stop
    if abs(last.kelvin - first.kelvin) <= _STRAY or depth == _MOST_HALVINGS:
        return
    # Close to the critical point a flash may fail or go astray, and one a little further on succeed.
    for share in (0.5, 0.4, 0.6, 0.2, 0.8):
        with contextlib.suppress(ValueError):
            middle = path(place := low + share * (high - low))
            if all((x - a) * (x - b) < 0 for x, a, b in zip(middle, first, last, strict=True)):
                break
    else:
        return
    along = (middle.enthalpy - first.enthalpy) / (last.enthalpy - first.enthalpy)
    if (
        depth < _LEAST_HALVINGS
        or abs(middle.kelvin - first.kelvin - along * (last.kelvin - first.kelvin)) > _STRAY
    ):
        yield from _between(path, start, (place, middle), depth + 1)
        yield middle
        yield from _between(path, (place, middle), stop, depth + 1)
