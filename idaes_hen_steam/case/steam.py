"""The `[steam]` and `[carbon]` tables of a case."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import Field, TypeAdapter, field_validator, model_validator

from idaes_hen_steam.case import fields, steam_fields
from idaes_hen_steam.case.table import Table

# What a further turbine names as its outlet to exhaust there.
CONDENSER = "condenser"
MAKEUP_KELVIN = 293.15


class PressureRange(Table):
    min: fields.Pressure
    """The lowest allowed."""
    max: fields.Pressure
    """The highest allowed."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.min > self.max:
            raise ValueError(f"min, {self.min:g} bar, is above max, {self.max:g} bar")
        return self


_PRESSURE: TypeAdapter[float] = TypeAdapter(fields.Pressure)


class Level(Table):
    name: fields.Name
    """Its own among all streams, utilities and steam levels."""
    pressure: float | PressureRange
    """A number, or a range to optimise it in. Below the boiler's and above the condenser's. Levels keep the
    order of their highest pressures."""
    h: fields.Coefficient | None = None
    """Film coefficient. Needed if its exchangers' cost law has no `u`."""
    extraction_temperature: fields.Temperature | None = None
    """States the main turbine's outlet to this level."""
    approach: steam_fields.Margin | None = None
    """Its share of the temperature difference, as for a stream."""
    generation: steam_fields.Switch = False
    """Hot streams may raise this level's steam, from feedwater. Needs a deaerator."""
    demand: steam_fields.MassFlow = 0.0
    """For other users. Needs a deaerator."""
    condensate_return: steam_fields.Share = 1.0
    """The share of heaters' and other users' steam that comes back. Below 1 it needs a deaerator."""
    export_price: steam_fields.TonnePrice | None = None
    """Of steam sold. Its condensate is lost. Needs a deaerator."""
    max_export: steam_fields.MassFlow | None = None
    """The most that is sold. Needed where sales would pay without end."""

    @field_validator("pressure", mode="before")
    @classmethod
    def _number_or_range(cls, pressure: Any) -> float | PressureRange:
        """Choose here, or a fault is reported once for each form the value might have had."""
        if isinstance(pressure, Mapping | PressureRange):
            return PressureRange.model_validate(pressure)
        return _PRESSURE.validate_python(pressure)

    @property
    def pressure_bounds(self) -> tuple[float, float]:
        if isinstance(self.pressure, PressureRange):
            return self.pressure.min, self.pressure.max
        return self.pressure, self.pressure


class Piece(Table):
    """Equipment that is built only if it pays. `max_flow` is at its inlet."""

    fixed_cost: fields.AnnualCost = 0.0
    """If it is built."""
    max_flow: steam_fields.MassFlow | None = None
    """The most at its inlet."""


class Boiler(Piece):
    """The main boiler, which raises superheated steam."""

    pressure: fields.Pressure
    """Of its steam."""
    temperature: fields.Temperature
    """Of its steam, above saturation."""
    efficiency: fields.Fraction
    """Heat to the steam over heat in the fuel."""
    fuel_price: fields.FuelPrice
    """By mass of fuel."""
    fuel_heating_value: fields.HeatingValue
    """The heat in the fuel."""
    flow_cost: fields.FlowCost
    """On the steam flow."""
    co2: steam_fields.CarbonOfFuel = 0.0
    """By mass of fuel."""


class Turbine(Piece):
    """The main turbine, which passes every level."""

    isentropic_efficiency: fields.Fraction | None = None
    """Sets each section whose outlet is not stated."""
    generator_efficiency: fields.Fraction
    """Power over enthalpy drop."""
    power_price: fields.PowerPrice | None = None
    """Of power sold. `steam.power.sell_price` may stand for it."""
    power_cost: fields.LoadCost
    """On the power generated."""


class FurtherBoiler(Piece):
    name: fields.Name
    """As the design will call it."""
    level: fields.Name
    """The level whose saturated steam it raises."""
    efficiency: fields.Fraction
    """Heat to the steam over the fuel or power used."""
    fuel_price: steam_fields.EnergyPrice
    """Of its fuel or power."""
    co2: steam_fields.CarbonOfEnergy = 0.0
    """Of its fuel or power."""
    flow_cost: fields.FlowCost = 0.0
    """On the steam flow."""


class Machine(Piece):
    name: fields.Name
    """As the design will call it."""
    inlet: fields.Name
    """The level that it draws from."""
    outlet: fields.Name
    """The level that it feeds: a lower one for a turbine, a higher one for a compressor. With a vent, a
    turbine may name `condenser`."""
    isentropic_efficiency: fields.Fraction
    """From inlet to outlet."""
    power_cost: fields.LoadCost = 0.0
    """On the power generated or drawn."""


class FurtherTurbine(Machine):
    generator_efficiency: fields.Fraction
    """Power over enthalpy drop."""


class Compressor(Machine):
    motor_efficiency: fields.Fraction
    """Enthalpy rise over the power drawn."""


class Deaerator(Table):
    pressure: fields.Pressure
    """Above the condenser's. At least one level must reach it."""
    vent: steam_fields.Switch = False
    """Surplus heat leaves as flash steam."""


class Condenser(Piece):
    pressure: fields.Pressure
    """Of the exhaust."""
    exhaust_quality: fields.Fraction | None = None
    """States the vapour fraction of the main turbine's exhaust."""
    cooling_price: fields.LoadCost
    """On its duty."""


class Power(Table):
    """The site's power balance. `Steam.sell_price` and `Steam.buy_price` fill in the defaults."""

    demand: steam_fields.Power = 0.0
    """Of the site's other users."""
    sell_price: fields.PowerPrice | None = None
    """Absent, `steam.turbine.power_price`."""
    buy_price: fields.PowerPrice | None = None
    """Absent, the selling price. It cannot be lower than that."""
    co2: steam_fields.CarbonOfEnergy = 0.0
    """Of the power bought."""


class Steam(Table):
    operating_hours: fields.Hours
    """In a year, at most 8,784."""
    levels: tuple[Level, ...]
    """The headers: one or more."""
    boiler: Boiler | None = None
    """The main boiler."""
    turbine: Turbine | None = None
    """The main turbine, which needs the main boiler."""
    deaerator: Deaerator | None = None
    """Absent, the condensate returns straight to the boiler."""
    condenser: Condenser | None = None
    """Takes the turbines' exhaust."""
    makeup_temperature: fields.Temperature | None = None
    """Of make-up water. Absent, 20 °C. Needs a deaerator."""
    makeup_price: steam_fields.TonnePrice = 0.0
    """Of make-up water. Needs a deaerator."""
    let_down: steam_fields.Switch = False
    """Valves, at no cost, from the boiler to each level and from each level to those below. Needs a
    deaerator."""
    boilers: tuple[FurtherBoiler, ...] = ()
    """Further boilers, for saturated steam. They need a deaerator."""
    turbines: tuple[FurtherTurbine, ...] = ()
    """Further turbines, between levels. They need a deaerator."""
    compressors: tuple[Compressor, ...] = ()
    """Vapour recompression. It needs a deaerator."""
    power: Power = Field(default_factory=Power)
    """The site's power balance, which all turbines and compressors share."""

    @property
    def descending_levels(self) -> tuple[Level, ...]:
        """The levels in the order the turbine passes them."""
        return tuple(sorted(self.levels, key=lambda level: level.pressure_bounds[::-1], reverse=True))

    @property
    def sell_price(self) -> float:
        """$/kWh of power sold."""
        if self.power.sell_price is not None:
            return self.power.sell_price
        return (self.turbine.power_price if self.turbine else None) or 0.0

    @property
    def buy_price(self) -> float:
        """$/kWh of power bought."""
        return self.sell_price if self.power.buy_price is None else self.power.buy_price

    @property
    def vents(self) -> bool:
        return self.deaerator is not None and self.deaerator.vent

    def makeup_kelvin(self, kelvin_offset: float) -> float:
        return MAKEUP_KELVIN if self.makeup_temperature is None else self.makeup_temperature + kelvin_offset

    @property
    def site_keys(self) -> list[str]:
        """The keys in use that go beyond one boiler and one turbine. All need a deaerator."""
        keys = [
            f"levels.{level.name}.{key}"
            for level in self.levels
            for key in ("generation", "demand", "condensate_return", "export_price")
            if getattr(level, key) != Level.model_fields[key].default
        ]
        own = ("makeup_temperature", "makeup_price", "let_down", "boilers", "turbines", "compressors")
        keys += [key for key in own if getattr(self, key) != Steam.model_fields[key].default]
        return keys + ["deaerator.vent"] * self.vents


class Carbon(Table):
    """A price ($/t) and a limit (t/y) on the CO2 of the fuels, the power bought and the bought utilities."""

    price: steam_fields.TonnePrice = 0.0
    """On the CO2 of the fuels, the power bought and the bought utilities."""
    limit: steam_fields.Emission | None = None
    """On the same sum."""
