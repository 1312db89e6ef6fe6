"""The states of water and steam in one period, at given pressures, and what a flow of each does."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from idaes_hen_steam.case.steam import Level, Steam
from idaes_hen_steam.core import water
from idaes_hen_steam.site.terms import (
    CO2,
    COST,
    DEAERATOR_HEAT,
    EXHAUST,
    Terms,
    flashed,
    header,
    lacking_spray,
    times,
    total,
)


@dataclass(frozen=True)
class Conditions:
    """Enthalpies are in kJ/kg, and terms are those of 1 kg/s unless it says otherwise.

    `outlets` holds enthalpies by (equipment, branch) that stand in for the calculated ones. `cycles` holds
    the evaporating and condensing temperatures (K) of the heat pumps that may run.
    """

    table: Steam | None
    kelvin_offset: float
    pressures: Mapping[str, float]
    outlets: Mapping[tuple[str, str | None], float] = field(default_factory=dict)
    cycles: Mapping[str, tuple[float, float]] = field(default_factory=dict, kw_only=True)

    @property
    def steam(self) -> Steam:
        assert self.table is not None
        return self.table

    @cached_property
    def levels(self) -> dict[str, Level]:
        return {level.name: level for level in self.table.levels} if self.table else {}

    def liquid(self, level: str) -> float:
        return water.saturated_liquid(self.pressures[level])

    def vapour(self, level: str) -> float:
        return water.saturated_vapour(self.pressures[level])

    def held(self, level: str) -> float:
        """The steam in a level's main: saturated, unless the level has a temperature."""
        if (temperature := self.levels[level].temperature) is None:
            return self.vapour(level)
        return water.steam_enthalpy(self.pressures[level], temperature + self.kelvin_offset)

    def returned(self, level: str) -> float:
        """The condensate of a level's heaters and other users, as it reaches the deaerator."""
        if (temperature := self.levels[level].return_temperature) is None:
            return self.liquid(level)
        return water.water_enthalpy(self.pressures[level], temperature + self.kelvin_offset)

    def feed(self, level: str) -> float:
        """The water from which a level's steam is raised, and with which it is sprayed."""
        deaerator = self.steam.deaerator
        return water.saturated_liquid(deaerator.pressure if deaerator else self.pressures[level])

    @property
    def feedwater(self) -> float:
        """What leaves the deaerator."""
        return self.feed(self.steam.descending_levels[0].name)

    @property
    def live_steam(self) -> float:
        boiler = self.steam.boiler
        assert boiler is not None
        return water.steam_enthalpy(boiler.pressure, boiler.temperature + self.kelvin_offset)

    @property
    def makeup(self) -> float:
        return water.water_enthalpy(water.ATMOSPHERE, self.steam.makeup_kelvin(self.kelvin_offset))

    @property
    def tonnes(self) -> float:
        """A year's tonnes for each kg/s."""
        return 3.6 * self.steam.operating_hours

    def arriving(self, level: str, enthalpy: float) -> Terms:
        """Steam joins a main, and is sprayed to its state. A saturated main drains what is wet."""
        liquid, vapour, feed = self.liquid(level), self.vapour(level), self.feed(level)
        made = (enthalpy - feed) / (self.held(level) - feed)
        if self.levels[level].temperature is not None:
            return {header(level): made, lacking_spray(level): 1 - made}
        if enthalpy >= vapour:
            return {header(level): made, DEAERATOR_HEAT: 0.0}
        dry = (enthalpy - liquid) / (vapour - liquid)
        return {header(level): dry, DEAERATOR_HEAT: (1 - dry) * (liquid - feed)}

    def raising(self, level: str) -> Terms:
        """One kW turns feedwater into a level's saturated steam."""
        return times(1 / (self.vapour(level) - self.feed(level)), self.arriving(level, self.vapour(level)))

    def drawing(self, level: str) -> Terms:
        """A heater or another user takes a level's steam, and returns some of its condensate."""
        table = self.levels[level]
        flashable = {flashed(level): -table.condensate_return} if table.flash_to else {}
        back = self.returning(self.returned(level), table.condensate_return)
        return total({header(level): -1.0}, back, flashable)

    def returning(self, enthalpy: float, share: float = 1.0) -> Terms:
        """`share` of a flow reaches the deaerator at `enthalpy`, and make-up replaces the rest."""
        if self.steam.deaerator is None:
            return {}
        heat = share * enthalpy + (1 - share) * self.makeup - self.feedwater
        return {DEAERATOR_HEAT: heat, COST: (1 - share) * self.tonnes * self.steam.makeup_price}

    def lost(self) -> Terms:
        return self.returning(0.0, share=0.0)

    def condensing(self, enthalpy: float) -> Terms:
        """Exhaust reaches the condenser."""
        condenser = self.steam.condenser
        assert condenser is not None
        duty = enthalpy - water.saturated_liquid(condenser.pressure)
        return {EXHAUST: 1.0, COST: condenser.cooling_price * duty}

    def burning(self, kilowatts: float, price: float, co2: float) -> Terms:
        """Fuel at a price in $/MWh, with so many kg of CO2 in each MWh."""
        megawatt_hours = kilowatts * self.steam.operating_hours / 1e3
        return {COST: megawatt_hours * price, CO2: megawatt_hours * co2 / 1e3}
