"""The states that a case's steam plant has at given header pressures, from CoolProp."""

from collections.abc import Mapping
from functools import cached_property

from idaes_hen_steam.audit import water
from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.steam import Steam

_ATMOSPHERE = 1.01325  # bar


class States:
    """Enthalpies in kJ/kg. One that the case does not decide raises ValueError.

    `held` is the steam of each main, which is its saturated `vapour` unless the level is superheated.
    """

    def __init__(self, steam: Steam, kelvin_offset: float, pressures: Mapping[str, float]) -> None:
        self.steam, self.pressures, self.kelvin_offset = steam, pressures, kelvin_offset
        self.levels = steam.descending_levels
        self.liquid, self.vapour = (
            {name: water.saturated_enthalpy(bar, quality) for name, bar in pressures.items()}
            for quality in (0, 1)
        )
        self.superheated = {
            level.name: water.steam_enthalpy(pressures[level.name], level.temperature + kelvin_offset)
            for level in steam.levels
            if level.temperature is not None
        }
        self.held = self.vapour | self.superheated

    def feed(self, level: str) -> float:
        """The water from which a level's steam is raised, and with which it is sprayed."""
        deaerator = self.steam.deaerator
        return water.saturated_enthalpy(deaerator.pressure, 0) if deaerator else self.liquid[level]

    @property
    def makeup(self) -> float:
        return water.enthalpy(_ATMOSPHERE, self.steam.makeup_kelvin(self.kelvin_offset))

    @cached_property
    def live_steam(self) -> tuple[float, float]:
        """Its pressure and its enthalpy."""
        if (boiler := self.steam.boiler) is None:
            raise ValueError("the case has no main boiler")
        return boiler.pressure, water.enthalpy(boiler.pressure, boiler.temperature + self.kelvin_offset)

    @cached_property
    def extractions(self) -> dict[str, float]:
        """Of the main turbine, by level."""
        found, upstream = {}, self.live_steam
        for level in self.levels:
            bar = self.pressures[level.name]
            if level.extraction_temperature is None:
                found[level.name] = self._section(upstream, bar)
            else:
                found[level.name] = water.enthalpy(bar, level.extraction_temperature + self.kelvin_offset)
            if found[level.name] <= self.liquid[level.name]:
                raise ValueError(f"the extraction for {level.name} is liquid at {bar:g} bar")
            upstream = bar, found[level.name]
        return found

    @property
    def exhaust(self) -> float:
        """Of the main turbine."""
        condenser, lowest = self.steam.condenser, self.levels[-1].name
        if condenser is None:
            raise ValueError("the case has no condenser")
        if condenser.exhaust_quality is not None:
            return water.saturated_enthalpy(condenser.pressure, condenser.exhaust_quality)
        return self._section((self.pressures[lowest], self.extractions[lowest]), condenser.pressure)

    def heating_levels(self) -> list[str]:
        """The lowest level at or above the deaerator's pressure.

        A free pressure that rests just on the deaerator's may count as below it, so the next is allowed too.
        """
        found: list[str] = []
        if (deaerator := self.steam.deaerator) is None:
            return found
        for level in reversed(self.levels):
            ratio = self.pressures[level.name] / deaerator.pressure
            if ratio >= 1 - tolerances.PRESSURE:
                found.append(level.name)
                if ratio > 1 + tolerances.PRESSURE or level.pressure_bounds[0] >= deaerator.pressure:
                    break
        return found

    def _section(self, inlet: tuple[float, float], bar: float) -> float:
        turbine = self.steam.turbine
        if turbine is None or turbine.isentropic_efficiency is None:
            raise ValueError(f"nothing states the turbine's outlet at {bar:g} bar")
        return inlet[1] + turbine.isentropic_efficiency * water.isentropic_change(*inlet, bar)
