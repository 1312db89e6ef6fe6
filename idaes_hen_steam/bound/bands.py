"""Encloses the states of a plant whose header pressures are free.

Each range is cut into bands, and each enthalpy is enclosed over a band from its ends, where it is monotonic.
What a kW of steam adds to any balance is monotonic in each enthalpy alone, on either side of the saturation
line. So whatever the pressures, it is a mix of what it adds at the corners of the enclosure.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.steam import Level, Steam
from idaes_hen_steam.core import water
from idaes_hen_steam.site.equipment.base import Conditions
from idaes_hen_steam.site.plant import TURBINE, Plant

Range = tuple[float, float]
State = tuple[float, float]  # bar and kJ/kg

_BANDS = 12
# Saturated steam holds the most enthalpy at about this pressure (bar), on a very flat top.
_PEAK_PRESSURE = 30.0


class NoBoundError(Exception):
    """Its message says why no rigorous bound is known for the case."""


class Band(NamedTuple):
    """A level up to the pressure `top`, and the plant's conditions at each corner."""

    level: str
    top: float
    corners: list[Conditions]


@dataclass(frozen=True)
class _Corner(Conditions):
    level: str = ""
    saturated: Range = (0.0, 0.0)

    def liquid(self, level: str) -> float:
        return self.saturated[0] if level == self.level else super().liquid(level)

    def vapour(self, level: str) -> float:
        return self.saturated[1] if level == self.level else super().vapour(level)

    def feed(self, level: str) -> float:
        return super().feed(level) if self.steam.deaerator else self.liquid(level)


class _Outlet(NamedTuple):
    """Encloses the turbine's steam over a band: its enthalpy, and two states that enclose its entropy."""

    pressure: Range
    enthalpy: Range
    entropy: tuple[State, State]


class Enclosure:
    """The `bands` of every level, and conditions with the least and the most enthalpy in the `exhaust`."""

    def __init__(self, plant: Plant, steam: Steam) -> None:
        if steam.site_keys or not (steam.boiler and steam.turbine):
            raise NoBoundError(
                "No rigorous bound is known where header pressures are free and the steam system has more "
                "than one boiler and one turbine that serve the heaters."
            )
        _check_order(plant.levels)
        self._plant, self._steam, self._efficiency = plant, steam, steam.turbine.isentropic_efficiency
        highest = plant.conditions(plant.pressures_at(1))
        live = steam.boiler.pressure, highest.live_steam
        outlets = [_Outlet(_hull(live[:1]), _hull(live[1:]), (live, live))]
        self.bands: list[Band] = []
        for level in plant.levels:
            low, high = level.pressure_bounds
            edges = np.geomspace(low, high, 1 + (_BANDS if low < high else 1)).tolist()
            outlets = list(self._extractions(level, edges, outlets))
            self.bands += (Band(level.name, o.pressure[1], list(self._corners(level, o))) for o in outlets)
        self.exhaust = [highest]
        if steam.condenser and steam.condenser.exhaust_quality is None:
            self.exhaust = [
                Conditions(steam, plant.kelvin_offset, highest.pressures, {(TURBINE, None): enthalpy})
                for enthalpy in self._expanded(outlets, steam.condenser.pressure)
            ]

    def _extractions(
        self, level: Level, edges: Sequence[float], upstream: Sequence[_Outlet]
    ) -> Iterator[_Outlet]:
        if level.extraction_temperature is None:
            ranges = [self._expanded(upstream, bar) for bar in edges]
        else:
            kelvin = level.extraction_temperature + self._plant.kelvin_offset
            if kelvin <= water.temperature(edges[-1], water.saturated_vapour(edges[-1])):
                raise NoBoundError(
                    f"No bound is known, as {level.name} is not superheated at all its pressures."
                )
            ranges = [_hull([water.steam_enthalpy(bar, kelvin)]) for bar in edges]
        for (low, high), (at_low, at_high) in zip(pairwise(edges), pairwise(ranges), strict=True):
            # Entropy rises with enthalpy, and as the pressure falls along an expansion or an isotherm.
            yield _Outlet((low, high), _hull([*at_low, *at_high]), ((high, at_high[0]), (low, at_low[1])))

    def _expanded(self, upstream: Sequence[_Outlet], bar: float) -> Range:
        """A section's outlet enthalpy rises with the enthalpy and with the entropy of its inlet."""
        efficiency = self._efficiency or 0.0
        return _hull(
            (1 - efficiency) * enthalpy + efficiency * (state[1] + water.isentropic_change(*state, bar))
            for inlet in upstream
            for enthalpy, state in zip(inlet.enthalpy, inlet.entropy, strict=True)
        )

    def _corners(self, level: Level, outlet: _Outlet) -> Iterator[Conditions]:
        plant, name, (low, high) = self._plant, level.name, outlet.pressure
        peak = min(max(_PEAK_PRESSURE, low), high)
        vapour = _hull(map(water.saturated_vapour, (low, peak, high)))
        liquid = water.saturated_liquid(low), water.saturated_liquid(high)
        least, most = outlet.enthalpy
        extracted = {least, most} | {h for h in vapour if least < h < most}
        # The levels below stand at their lowest, so that this one heats the deaerator if it ever could.
        rank = plant.levels.index(level)
        pressures = {row.name: row.pressure_bounds[n < rank] for n, row in enumerate(plant.levels)}
        pressures[name] = high
        if min(least, vapour[0]) <= max(liquid[1], plant.conditions(pressures).feed(name)):
            raise NoBoundError(f"No bound is known, as the extraction for {name} may be liquid.")
        for enthalpy, *saturated in sorted(set(product(extracted, liquid, vapour))):
            outlets: dict[tuple[str, str | None], float] = {(TURBINE, name): enthalpy}
            yield _Corner(
                self._steam, plant.kelvin_offset, pressures, outlets, name, (saturated[0], saturated[1])
            )


def _hull(values: Iterable[float]) -> Range:
    ordered = sorted(values)
    return ordered[0], ordered[-1]


def _check_order(levels: Sequence[Level]) -> None:
    for upper, lower in pairwise(levels):
        gap = upper.pressure_bounds[0] - lower.pressure_bounds[1]
        # At equal pressures the order matters only where a stated temperature overrides the expansion.
        stated = upper.extraction_temperature is not None or lower.extraction_temperature is not None
        if gap < 0 or (stated and gap <= 2 * tolerances.PRESSURE * upper.pressure_bounds[0]):
            raise NoBoundError(
                f"No bound is known, as the pressure ranges of {upper.name} and {lower.name} overlap."
            )
