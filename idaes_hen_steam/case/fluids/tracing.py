"""A fluid's temperature against its enthalpy, at one pressure."""

import contextlib
from collections.abc import Callable, Mapping
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from idaes_hen_steam.case.fluids import gases, names

End = tuple[str, float]
"""CoolProp's "T" with kelvin, or "Q" with a quality."""


class State(NamedTuple):
    kelvin: float
    enthalpy: float  # J/kg


# K. How far the straight lines between the states may stray from CoolProp, at the points that are tried.
TOLERANCE = 0.04
# K. This near saturation, a rounded temperature cannot tell liquid from vapour.
AMBIGUITY = 0.5
_TRIED = (0.25, 0.5, 0.75)
_MOST_HALVINGS = 10
_END_NAMES = ("supply", "target")


@lru_cache(maxsize=1024)
def trace_fluid(fluid: str, bar: float, supply: End, target: End) -> tuple[State, ...]:
    """The corners from supply to target, bubble and dew points among them. ValueError names a bad input."""
    fractions, ends = names.composition(fluid), (supply, target)
    dew = gases.dew_point(fractions, bar) if len(fractions) > 1 and bar <= gases.MAX_WET_BAR else 0.0
    kelvins = [number if name == "T" else dew for name, number in ends]
    if min(kelvins) > 0 and gases.is_gas(fractions, bar, min(kelvins)):
        if any(name == "Q" and number != 1 for name, number in ends):
            raise ValueError("a wet gas has no quality but 1, at its dew point; give the end's temperature")
        return _trace_gas(fractions, bar, kelvins, dew)
    _check_range(fluid, bar, ends)
    return _Isobar(fluid, bar).trace(ends)


def _trace_gas(
    fractions: Mapping[str, float], bar: float, kelvins: list[float], dew: float
) -> tuple[State, ...]:
    if max(kelvins) > gases.MAX_KELVIN:
        raise ValueError(f"{max(kelvins):.2f} K is outside the range for gases, up to {gases.MAX_KELVIN:g} K")
    enthalpy = gases.enthalpy_of(fractions, bar, min(kelvins))

    def state(kelvin: float) -> State:
        return State(kelvin, enthalpy(kelvin))

    first, last = map(state, kelvins)
    corners = _in_order(first, last, [state(dew)] if min(kelvins) < dew < max(kelvins) else [])
    states = corners[:1]
    for start, end in pairwise(corners):
        states += _follow(state, (start.kelvin, start), (end.kelvin, end))
    return tuple(states)


class _Isobar:
    """A fluid as CoolProp has it. `saturated` holds its bubble and dew points, if it has any here."""

    def __init__(self, fluid: str, bar: float) -> None:
        self._fluid, self._bar = fluid, bar
        self.saturated: list[State] = []
        with contextlib.suppress(ValueError):  # Supercritical and incompressible fluids do not boil.
            self.saturated = [self._at_quality(0.0), self._at_quality(1.0)]

    def trace(self, ends: tuple[End, End]) -> tuple[State, ...]:
        first, last = (self._end(which, *end) for which, end in zip(_END_NAMES, ends, strict=True))
        states = [first]
        for start, end in pairwise(_in_order(first, last, self.saturated)):
            if not names.is_mixture(self._fluid):
                states += _follow(self._at_enthalpy, (start.enthalpy, start), (end.enthalpy, end))
            elif self._glides_at((start.kelvin + end.kelvin) / 2):
                low, high = ((self._quality_at(state.kelvin), state) for state in (start, end))
                states += _follow(self._at_quality, low, high)
            else:
                states += _follow(self._at_temperature, (start.kelvin, start), (end.kelvin, end))
        return tuple(states)

    def _end(self, which: str, name: str, number: float) -> State:
        if name == "T" and self.saturated:
            bubble, dew = (state.kelvin for state in self.saturated)
            if dew - bubble < 2 * AMBIGUITY and bubble - AMBIGUITY < number < dew + AMBIGUITY:
                away = abs(number - (bubble + dew) / 2)
                raise ValueError(
                    f"t_{which} is {away:.2f} K from where {self._fluid} boils at {self._bar:g} bar, "
                    f"so it may be liquid or vapour; give quality_{which} instead: 0 for liquid, 1 for vapour"
                )
        try:
            if name == "Q":
                return self._at_quality(number)
            if self._glides_at(number):
                return State(number, self._at_quality(self._quality_at(number)).enthalpy)
            return self._at_temperature(number)
        except ValueError as error:
            place = f"{self._fluid} at {self._bar:g} bar"
            raise ValueError(
                f"CoolProp has no state of {place} at its {which}: {names.cause(error)}"
            ) from None

    def _look_up(self, output: str, name: str, number: float) -> float:
        from CoolProp.CoolProp import PropsSI

        return float(PropsSI(output, "P", self._bar * 1e5, name, number, self._fluid))

    def _at_quality(self, quality: float) -> State:
        return State(self._look_up("T", "Q", quality), self._look_up("H", "Q", quality))

    def _at_temperature(self, kelvin: float) -> State:
        return State(kelvin, self._look_up("H", "T", kelvin))

    def _at_enthalpy(self, enthalpy: float) -> State:
        return State(self._look_up("T", "H", enthalpy), enthalpy)

    def _glides_at(self, kelvin: float) -> bool:
        return bool(self.saturated) and self.saturated[0].kelvin <= kelvin <= self.saturated[1].kelvin

    def _quality_at(self, kelvin: float) -> float:
        from scipy.optimize import brentq

        bubble, dew = self.saturated
        if not bubble.kelvin < kelvin < dew.kelvin:
            return float(kelvin >= dew.kelvin)
        return float(brentq(lambda quality: self._look_up("T", "Q", quality) - kelvin, 0, 1, xtol=1e-10))


def _in_order(first: State, last: State, corners: list[State]) -> list[State]:
    """Both ends, and the corners that lie between them."""
    change = last.enthalpy - first.enthalpy
    if abs(change) < 1e-3:
        raise ValueError("its supply and its target are the same state")
    inner = [corner for corner in corners if 1e-9 < (corner.enthalpy - first.enthalpy) / change < 1 - 1e-9]
    return [first, *sorted(inner, key=lambda corner: abs(corner.enthalpy - first.enthalpy)), last]


def _follow(
    state: Callable[[float], State],
    start: tuple[float, State],
    end: tuple[float, State],
    halvings: int = _MOST_HALVINGS,
) -> list[State]:
    """The states after `start`, up to `end`, that keep the line within the tolerance.

    Each comes with the argument at which `state` gives it.
    """
    (low, first), (high, last) = start, end
    if abs(last.kelvin - first.kelvin) <= TOLERANCE:
        return [last]
    slope = (last.kelvin - first.kelvin) / (last.enthalpy - first.enthalpy)
    errors = {}
    for share in _TRIED:
        with contextlib.suppress(ValueError):  # A flash may fail close to the critical point.
            found = state(step := low + share * (high - low))
            if all((x - a) * (x - b) <= 0 for x, a, b in zip(found, first, last, strict=True)):
                line = first.kelvin + slope * (found.enthalpy - first.enthalpy)
                errors[share] = abs(found.kelvin - line), (step, found)
    if not errors or not halvings:
        raise ValueError(f"CoolProp cannot follow it from {first.kelvin:.2f} to {last.kelvin:.2f} K")
    if max(error for error, _ in errors.values()) <= TOLERANCE:
        return [last]
    _, middle = errors[min(errors, key=lambda share: abs(share - 0.5))]
    return _follow(state, start, middle, halvings - 1) + _follow(state, middle, end, halvings - 1)


def _check_range(fluid: str, bar: float, ends: tuple[End, End]) -> None:
    from CoolProp.CoolProp import PropsSI

    coldest, hottest = names.temperature_range(fluid)
    limits = {}
    # A mixture's critical point takes long to find, and bounds nothing.
    for name in ("pmax",) if names.is_mixture(fluid) else ("pmax", "pcrit", "ptriple"):
        with contextlib.suppress(ValueError):
            limits[name] = PropsSI(name, fluid) / 1e5
    if bar > limits.get("pmax", bar):
        raise ValueError(f"{bar:g} bar is outside CoolProp's range for {fluid}, up to {limits['pmax']:g} bar")
    for name, number in ends:
        if name == "T" and not coldest <= number <= hottest:
            raise ValueError(
                f"{number:.2f} K is outside CoolProp's range for {fluid}, {coldest:.2f} to {hottest:.2f} K"
            )
        if name == "Q" and bar > limits.get("pcrit", bar):
            raise ValueError(
                f"{fluid} has no quality at {bar:g} bar, above its critical {limits['pcrit']:.4g} bar"
            )
        if name == "Q" and bar < limits.get("ptriple", bar):
            raise ValueError(
                f"{fluid} has no liquid at {bar:g} bar, below its triple point at {limits['ptriple']:.4g} bar"
            )
