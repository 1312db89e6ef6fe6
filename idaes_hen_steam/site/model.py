"""The site through the year: one set of equipment, and each period's demands and prices."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.money import Carbon
from idaes_hen_steam.case.steam import Level
from idaes_hen_steam.core.saturation import saturation_pressure, saturation_temperature
from idaes_hen_steam.core.sides import Temperatures
from idaes_hen_steam.site.conditions import Conditions
from idaes_hen_steam.site.cost_curve import DRAWN_POWER, INVESTED, UTILITY_CO2, Loads, Service
from idaes_hen_steam.site.equipment.base import Equipment
from idaes_hen_steam.site.equipment.heat_pump import HeatPump
from idaes_hen_steam.site.equipment.loop import Loop
from idaes_hen_steam.site.plant import Cycles, Plant


def has_site(case: Case) -> bool:
    """Whether a case has anything beyond exchangers and bought utilities."""
    has_power = any(period.case.grid.demand for period in case.year)
    return bool(case.steam or case.carbon or case.heat_pumps or case.loops or has_power)


@dataclass(frozen=True)
class Site:
    """`names` are those of the `periods`. `capital_limit` is in $/y, and covers the network too."""

    periods: tuple[Plant, ...]
    names: tuple[str, ...] = ("",)
    capital_limit: float | None = None

    @classmethod
    def of(cls, case: Case) -> Self:
        periods = tuple(Plant.of(period.case, period.share) for period in case.year)
        return cls(periods, tuple(period.name for period in case.year), case.capital_limit)

    @property
    def shares(self) -> tuple[float, ...]:
        return tuple(plant.share for plant in self.periods)

    @property
    def carbon(self) -> Carbon:
        return self.periods[0].carbon

    @property
    def kelvin_offset(self) -> float:
        return self.periods[0].kelvin_offset

    @property
    def levels(self) -> tuple[Level, ...]:
        """From high pressure to low, with the first period's demands."""
        return self.periods[0].levels

    @property
    def pressure_ranges(self) -> dict[str, tuple[float, float]]:
        return self.periods[0].pressure_ranges

    def pressures_at(self, share: float) -> dict[str, float]:
        return self.periods[0].pressures_at(share)

    @cached_property
    def switches(self) -> dict[str, float]:
        """The fixed cost of each built-or-absent choice."""
        return {name: cost for plant in self.periods for name, cost in plant.switches.items()}

    @cached_property
    def services(self) -> tuple[Service, ...]:
        """All that a network may ask of it in a period."""
        plant = self.periods[0]
        machines: list[Equipment] = [*plant.pieces(HeatPump), *plant.pieces(Loop)]
        names = [*self.pressure_ranges, *(machine.name for machine in machines)]
        return (
            *(Service("used", name) for name in names),
            *(Service("raised", name) for name in names),
            *([DRAWN_POWER] if plant.pieces(HeatPump) else []),
            UTILITY_CO2,
            *([] if self.capital_limit is None else [INVESTED]),
        )

    def without_limits(self) -> Self:
        """With no limit on the year's carbon or capital."""
        carbon = self.carbon.model_copy(update={"limit": None})
        periods = tuple(replace(plant, carbon=carbon) for plant in self.periods)
        return replace(self, periods=periods, capital_limit=None)

    def with_idle_pumps(self) -> Self:
        """Its pumps stand still unless they are given temperatures."""
        return replace(self, periods=tuple(replace(plant, lifts_directly=False) for plant in self.periods))

    def conditions(
        self, pressures: Mapping[str, float] | None = None, cycles: Sequence[Cycles] | None = None
    ) -> tuple[Conditions, ...]:
        """One a period. Without `pressures`, each level is at its highest."""
        bars = self.pressures_at(1) if pressures is None else pressures
        running = cycles or [{}] * len(self.periods)
        return tuple(plant.conditions(bars, own) for plant, own in zip(self.periods, running, strict=True))

    def pressures_of(self, temperatures: Sequence[Temperatures]) -> dict[str, float]:
        """Those at which the levels boil so, within their ranges and in their order."""
        pressures, above = {}, float("inf")
        for name, (low, high) in self.pressure_ranges.items():
            side = temperatures[0].get(("hot", name))
            bar = high if side is None else saturation_pressure(side[1] + self.kelvin_offset)
            pressures[name] = above = max(min(bar, high, above), low)
        return pressures

    def temperatures_at(self, pressures: Mapping[str, float]) -> list[Temperatures]:
        """The reverse of `pressures_of`."""
        boiling = {name: saturation_temperature(bar) - self.kelvin_offset for name, bar in pressures.items()}
        return [{("hot", name): (t, t) for name, t in boiling.items()}] * len(self.periods)

    def flow_limit(self, year: Sequence[Loads]) -> float:
        """kg/s that no flow of steam reaches at these loads, if sales have an end."""
        duties = (sum(kw for service, kw in loads.items() if service.name) for loads in year)
        return max(plant.flow_limit(duty) for plant, duty in zip(self.periods, duties, strict=True))
