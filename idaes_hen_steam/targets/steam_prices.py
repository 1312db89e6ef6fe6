"""The least that a kW of each steam level can cost, whatever pressures a design chooses.

At given pressures the plant's running cost is linear in the levels' duties, as long as the deaerator
keeps to one regime: cooled by condensed exhaust, or heated by extraction steam. A range of pressures is
cut into bands, and each property is enclosed over a band from its ends, where it is monotonic.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from idaes_hen_steam.audit.water import Water
from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.model import Utility
from idaes_hen_steam.case.steam import Level, Steam
from idaes_hen_steam.case.tolerances import least_cost

Range = tuple[float, float]

_BANDS = 12
# Saturated steam holds the most enthalpy at about this pressure (bar), on a very flat top.
_PEAK_PRESSURE = 30.0


class Tariff(NamedTuple):
    """Steam as utilities, a band each. The prices hold while `regime @ loads >= 0`."""

    bands: list[Utility]
    regime: list[float]


class _Outlet(NamedTuple):
    """Encloses the turbine's steam over a band of pressures."""

    pressure: Range
    enthalpy: Range
    entropy: Range


def steam_tariffs(steam: Steam, kelvin_offset: float) -> list[Tariff]:
    """One tariff for each regime of the deaerator. ValueError where the plant's states cannot be enclosed."""
    return list(_Plant(steam, kelvin_offset).tariffs())


def _hull(values: Iterable[float]) -> Range:
    ordered = sorted(values)
    return ordered[0], ordered[-1]


class _Plant:
    def __init__(self, steam: Steam, kelvin_offset: float) -> None:
        self._steam, self._offset, self._water = steam, kelvin_offset, Water()
        boiler = steam.boiler
        self._live = self._water.enthalpy(boiler.pressure, boiler.temperature + kelvin_offset)
        entropy = self._water.entropy(boiler.pressure, self._live)
        self._feedwater = (
            self._water.saturated_enthalpy(steam.deaerator.pressure, 0) if steam.deaerator else None
        )
        _check_order(steam.descending_levels)
        upstream = [_Outlet(_hull([boiler.pressure]), _hull([self._live]), _hull([entropy]))]
        self._extractions: list[tuple[Level, list[_Outlet]]] = []
        for level in steam.descending_levels:
            low, high = level.pressure_bounds
            edges = np.geomspace(low, high, 1 + (_BANDS if low < high else 1)).tolist()
            upstream = [self._extraction(level, band, upstream) for band in pairwise(edges)]
            self._extractions.append((level, upstream))

    def tariffs(self) -> Iterator[Tariff]:
        if self._feedwater is None:
            yield self._tariff(0.0, (0.0, 0.0))
            return
        yield self._tariff(1.0, _hull(self._cooling_prices(self._feedwater)))
        heating = [
            -self._draw_price(enthalpy, self._feedwater) / (enthalpy - self._feedwater)
            for outlet in self._heating_outlets()
            for enthalpy in outlet.enthalpy
        ]
        if heating:
            yield self._tariff(-1.0, _hull(heating))

    def _extraction(self, level: Level, band: Range, upstream: Sequence[_Outlet]) -> _Outlet:
        water = self._water
        if level.extraction_temperature is None:
            ends = [self._expanded(upstream, pressure) for pressure in band]
        else:
            kelvin = level.extraction_temperature + self._offset
            if kelvin <= water.saturation_temperature(band[1]):
                raise ValueError(f"{level.name} is not superheated at all of its pressures")
            ends = [_hull([water.enthalpy(pressure, kelvin)]) for pressure in band]
        # Entropy rises with enthalpy, and as the pressure falls along an expansion or an isotherm.
        entropy = water.entropy(band[1], ends[1][0]), water.entropy(band[0], ends[0][1])
        return _Outlet(band, _hull([*ends[0], *ends[1]]), entropy)

    def _expanded(self, upstream: Sequence[_Outlet], pressure: float) -> Range:
        """A section's outlet enthalpy rises with the enthalpy and with the entropy of its inlet."""
        efficiency = self._steam.turbine.isentropic_efficiency
        if efficiency is None:
            raise ValueError(f"nothing states the turbine's outlet at {pressure:g} bar")
        return _hull(
            self._water.expanded_enthalpy(enthalpy, entropy, pressure, efficiency)
            for inlet in upstream
            for enthalpy, entropy in zip(inlet.enthalpy, inlet.entropy, strict=True)
        )

    def _draw_price(self, enthalpy: float, feedwater: float) -> float:
        """$ a year for each kg/s that the boiler raises from `feedwater` and the turbine lets out."""
        boiler, turbine, hours = self._steam.boiler, self._steam.turbine, self._steam.operating_hours
        fuel = (self._live - feedwater) / (boiler.efficiency * boiler.fuel_heating_value)
        power = turbine.generator_efficiency * (self._live - enthalpy)
        spent = 3600 * (fuel * hours * boiler.fuel_price + boiler.flow_cost) + turbine.power_cost * power
        return least_cost(spent) + least_cost(-power * hours * turbine.power_price)

    def _cooling_prices(self, feedwater: float) -> Iterator[float]:
        """$ a year for each kW of the condensate's excess heat that condensed exhaust takes up."""
        condenser = self._steam.condenser
        if condenser is None:
            raise ValueError("a deaerator needs a condenser")
        if condenser.exhaust_quality is None:
            exhaust = self._expanded(self._extractions[-1][1], condenser.pressure)
        else:
            exhaust = _hull([self._water.saturated_enthalpy(condenser.pressure, condenser.exhaust_quality)])
        condensed = self._water.saturated_enthalpy(condenser.pressure, 0)
        for enthalpy in exhaust:
            cooling = least_cost(condenser.cooling_price) * (enthalpy - condensed)
            yield (self._draw_price(enthalpy, feedwater) + cooling) / (feedwater - condensed)

    def _heating_outlets(self) -> Iterator[_Outlet]:
        """Every band that could be the lowest extraction at or above the deaerator's pressure."""
        needed = self._steam.deaerator.pressure if self._steam.deaerator else np.inf
        for level, outlets in reversed(self._extractions):
            yield from (o for o in outlets if o.pressure[1] * (1 + tolerances.PRESSURE) >= needed)
            if level.pressure_bounds[0] * (1 - tolerances.PRESSURE) >= needed:
                return

    def _tariff(self, direction: float, excess_prices: Range) -> Tariff:
        tariff = Tariff([], [])
        # The audit lets a steam heater's approach fall further short than that of any other unit.
        warmer = tolerances.STEAM_TEMPERATURE - tolerances.TEMPERATURE + 1e-3
        for level, outlets in self._extractions:
            for outlet in outlets:
                corners = list(self._corners(outlet))
                price = min(cost + rate * excess for cost, excess in corners for rate in excess_prices)
                t = self._water.saturation_temperature(outlet.pressure[1]) - self._offset + warmer
                tariff.bands.append(
                    Utility.model_construct(
                        name=level.name, kind="hot", t_supply=t, t_target=t, price=price, h=level.h
                    )
                )
                tariff.regime.append(max(direction * excess for _, excess in corners))
        return tariff

    def _corners(self, outlet: _Outlet) -> Iterator[tuple[float, float]]:
        """For a kW of duty: the extraction's cost, and the condensate's heat above the feedwater's.

        Both are monotonic in each enthalpy alone, so their extremes lie at corners of the enclosure.
        """
        low, high = outlet.pressure
        peak = min(max(_PEAK_PRESSURE, low), high)
        vapour = _hull(self._water.saturated_enthalpy(pressure, 1) for pressure in (low, peak, high))
        liquid = [self._water.saturated_enthalpy(pressure, 0) for pressure in (low, high)]
        delivered = [min(pair) for pair in zip(vapour, outlet.enthalpy, strict=True)]
        if delivered[0] <= max(liquid[1], self._feedwater or 0.0):
            raise ValueError(f"the extraction at {high:g} bar may be liquid")
        for extracted, supplied, condensate in product(outlet.enthalpy, delivered, liquid):
            feedwater = self._feedwater or condensate
            flow = 1 / (supplied - condensate)
            drawn = flow * (supplied - feedwater) / (extracted - feedwater)
            yield drawn * self._draw_price(extracted, feedwater), flow * (condensate - feedwater)


def _check_order(levels: Sequence[Level]) -> None:
    for upper, lower in pairwise(levels):
        gap = upper.pressure_bounds[0] - lower.pressure_bounds[1]
        # At equal pressures the order matters only where a stated temperature overrides the expansion.
        stated = upper.extraction_temperature is not None or lower.extraction_temperature is not None
        if gap < 0 or (stated and gap <= 2 * tolerances.PRESSURE * upper.pressure_bounds[0]):
            raise ValueError(f"the turbine may pass {upper.name} and {lower.name} in either order")
