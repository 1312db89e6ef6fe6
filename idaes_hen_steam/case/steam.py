"""The `[steam]` and `[carbon]` tables of a case."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import TypeAdapter, field_validator, model_validator

from idaes_hen_steam.case import fields
from idaes_hen_steam.case.table import Table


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


class Boiler(Table):
    pressure: fields.Pressure
    temperature: fields.Temperature
    efficiency: fields.Fraction
    fuel_price: fields.FuelPrice
    fuel_heating_value: fields.HeatingValue
    fixed_cost: fields.AnnualCost
    flow_cost: fields.FlowCost


class Turbine(Table):
    isentropic_efficiency: fields.Fraction | None = None
    generator_efficiency: fields.Fraction
    power_price: fields.PowerPrice
    fixed_cost: fields.AnnualCost
    power_cost: fields.LoadCost


class Deaerator(Table):
    pressure: fields.Pressure


class Condenser(Table):
    pressure: fields.Pressure
    exhaust_quality: fields.Fraction | None = None
    cooling_price: fields.LoadCost


class Steam(Table):
    operating_hours: fields.Hours
    levels: tuple[Level, ...]
    boiler: Boiler
    turbine: Turbine
    deaerator: Deaerator | None = None
    condenser: Condenser | None = None

    @property
    def descending_levels(self) -> tuple[Level, ...]:
        """The levels in the order the turbine passes them."""
        return tuple(sorted(self.levels, key=lambda level: level.pressure_bounds[::-1], reverse=True))
