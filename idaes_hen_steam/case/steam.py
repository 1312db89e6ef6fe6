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
    max: fields.Pressure

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.min > self.max:
            raise ValueError(f"min, {self.min:g} bar, is above max, {self.max:g} bar")
        return self


_PRESSURE: TypeAdapter[float] = TypeAdapter(fields.Pressure)


class Level(Table):
    name: fields.Name
    pressure: float | PressureRange
    h: fields.Coefficient | None = None
    extraction_temperature: fields.Temperature | None = None
    approach: steam_fields.Margin | None = None
    generation: steam_fields.Switch = False
    demand: steam_fields.MassFlow = 0.0
    condensate_return: steam_fields.Share = 1.0
    export_price: steam_fields.TonnePrice | None = None
    max_export: steam_fields.MassFlow | None = None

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
    max_flow: steam_fields.MassFlow | None = None


class Boiler(Piece):
    """The main boiler, which raises superheated steam."""

    pressure: fields.Pressure
    temperature: fields.Temperature
    efficiency: fields.Fraction
    fuel_price: fields.FuelPrice
    fuel_heating_value: fields.HeatingValue
    flow_cost: fields.FlowCost
    co2: steam_fields.CarbonOfFuel = 0.0


class Turbine(Piece):
    """The main turbine, which passes every level."""

    isentropic_efficiency: fields.Fraction | None = None
    generator_efficiency: fields.Fraction
    power_price: fields.PowerPrice | None = None
    power_cost: fields.LoadCost


class FurtherBoiler(Piece):
    name: fields.Name
    level: fields.Name
    efficiency: fields.Fraction
    fuel_price: steam_fields.EnergyPrice
    co2: steam_fields.CarbonOfEnergy = 0.0
    flow_cost: fields.FlowCost = 0.0


class Machine(Piece):
    name: fields.Name
    inlet: fields.Name
    outlet: fields.Name
    isentropic_efficiency: fields.Fraction
    power_cost: fields.LoadCost = 0.0


class FurtherTurbine(Machine):
    generator_efficiency: fields.Fraction


class Compressor(Machine):
    motor_efficiency: fields.Fraction


class Deaerator(Table):
    pressure: fields.Pressure
    vent: steam_fields.Switch = False


class Condenser(Piece):
    pressure: fields.Pressure
    exhaust_quality: fields.Fraction | None = None
    cooling_price: fields.LoadCost


class Power(Table):
    """The site's power balance. `Steam.sell_price` and `Steam.buy_price` fill in the defaults."""

    demand: steam_fields.Power = 0.0
    sell_price: fields.PowerPrice | None = None
    buy_price: fields.PowerPrice | None = None
    co2: steam_fields.CarbonOfEnergy = 0.0


class Steam(Table):
    operating_hours: fields.Hours
    levels: tuple[Level, ...]
    boiler: Boiler | None = None
    turbine: Turbine | None = None
    deaerator: Deaerator | None = None
    condenser: Condenser | None = None
    makeup_temperature: fields.Temperature | None = None
    makeup_price: steam_fields.TonnePrice = 0.0
    let_down: steam_fields.Switch = False
    boilers: tuple[FurtherBoiler, ...] = ()
    turbines: tuple[FurtherTurbine, ...] = ()
    compressors: tuple[Compressor, ...] = ()
    power: Power = Field(default_factory=Power)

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
    limit: steam_fields.Emission | None = None
