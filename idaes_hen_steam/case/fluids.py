"""A CoolProp fluid's temperature against its enthalpy, at one pressure."""

import contextlib
from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise

from idaes_hen_steam.case.hints import suggestion

End = tuple[str, float]
"""CoolProp's "T" with kelvin, or "Q" with a quality."""
State = tuple[float, float]
"""K and J/kg."""

# K. How far the straight lines between the states may stray from CoolProp, at the points that are tried.
TOLERANCE = 0.04
_TRIED = (0.25, 0.5, 0.75)
_MOST_HALVINGS = 10


@lru_cache(maxsize=1024)
def trace_fluid(fluid: str, bar: float, supply: End, target: End) -> tuple[State, ...]:
    """The corners from supply to target, bubble and dew points among them. ValueError names a bad input."""
    from CoolProp.CoolProp import PropsSI  # It takes seconds, which other streams need not wait.

    def look_up(output: str, name: str, number: float) -> float:
        return PropsSI(output, "P", bar * 1e5, name, number, fluid)

    def state(end: End) -> State:
        return end[1] if end[0] == "T" else look_up("T", *end), look_up("H", *end)

    _check_range(fluid, bar, (supply, target))
    try:
        first, last = state(supply), state(target)
    except ValueError as error:
        cause = str(error).partition(" : PropsSI")[0]
        raise ValueError(f"CoolProp has no such state of {fluid} at {bar:g} bar: {cause}") from None
    if abs(first[1] - last[1]) < 1e-3:
        raise ValueError("its supply and its target are the same state")
    corners = [first, last]
    for quality in (0.0, 1.0):
        with contextlib.suppress(ValueError):  # Supercritical and incompressible fluids do not boil.
            boundary = state(("Q", quality))
            if 1e-9 < (boundary[1] - first[1]) / (last[1] - first[1]) < 1 - 1e-9:
                corners.append(boundary)
    corners.sort(key=lambda corner: abs(corner[1] - first[1]))
    states = [first]
    for start, end in pairwise(corners):
        states += _follow(lambda enthalpy: look_up("T", "H", enthalpy), start, end, _MOST_HALVINGS)
    return tuple(states)


def _follow(temperature: Callable[[float], float], start: State, end: State, halvings: int) -> list[State]:
    """The states after `start`, up to `end`, that keep the line within the tolerance."""
    if abs(end[0] - start[0]) <= TOLERANCE:
        return [end]
    errors = {}
    for share in _TRIED:
        line, enthalpy = (a + share * (b - a) for a, b in zip(start, end, strict=True))
        with contextlib.suppress(ValueError):  # A flash may fail close to the critical point.
            found = temperature(enthalpy)
            if (found - start[0]) * (found - end[0]) <= 0:
                errors[share] = abs(found - line), (found, enthalpy)
    if not errors or not halvings:
        raise ValueError(f"CoolProp cannot follow it from {start[0]:.2f} to {end[0]:.2f} K")
    if max(error for error, _ in errors.values()) <= TOLERANCE:
        return [end]
    _, middle = errors[min(errors, key=lambda share: abs(share - 0.5))]
    return _follow(temperature, start, middle, halvings - 1) + _follow(temperature, middle, end, halvings - 1)


def _check_range(fluid: str, bar: float, ends: tuple[End, ...]) -> None:
    """CoolProp itself extrapolates past some of its limits without a word."""
    from CoolProp.CoolProp import PropsSI, get_global_param_string

    backend, _, _ = fluid.rpartition("::")
    try:
        if backend not in ("", "HEOS", "INCOMP") or fluid.upper().startswith("REFPROP"):
            raise ValueError(backend)
        coldest, hottest = PropsSI("Tmin", fluid), PropsSI("Tmax", fluid)
    except ValueError:
        known = get_global_param_string("FluidsList").split(",")
        raise ValueError(f"CoolProp knows no fluid {fluid!r}; {suggestion(fluid, known)}") from None
    limits = {}
    for name in ("pmax", "pcrit", "ptriple"):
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


@lru_cache(maxsize=256)
def saturation_range(fluid: str) -> tuple[float, float]:
    """K. The triple and the critical point of a fluid for a cycle."""
    from CoolProp.CoolProp import PropsSI

    _check_range(fluid, 0.0, ())
    if "&" in fluid or fluid.startswith("INCOMP") or fluid.lower().endswith(".mix"):
        raise ValueError(f"{fluid} does not boil at one temperature; give a pure fluid, or carnot_efficiency")
    return max(PropsSI("Ttriple", fluid), PropsSI("Tmin", fluid)), PropsSI("Tcrit", fluid)
