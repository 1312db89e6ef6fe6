"""A value that is either stated, or left to the design within `{ min, max }`."""

from collections.abc import Mapping
from functools import cache
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, TypeAdapter, ValidationInfo, model_validator

from idaes_hen_steam.case import fields
from idaes_hen_steam.case.table import Table


class Range(Table):
    min: float
    max: float

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.min > self.max:
            unit = " bar" * isinstance(self, PressureRange)
            raise ValueError(f"min, {self.min:g}{unit}, is above max, {self.max:g}{unit}")
        return self


class PressureRange(Range):
    min: fields.Pressure
    """The lowest allowed."""
    max: fields.Pressure
    """The highest allowed."""


class TemperatureRange(Range):
    min: fields.Temperature
    """The lowest allowed."""
    max: fields.Temperature
    """The highest allowed."""


def bounds(value: float | Range) -> tuple[float, float]:
    return (value.min, value.max) if isinstance(value, Range) else (value, value)


@cache
def _end(table: type[Range]) -> TypeAdapter[float]:
    return TypeAdapter(table.model_fields["min"].rebuild_annotation())


def _number_or(table: type[Range]) -> BeforeValidator:
    """Choose here, or a fault is reported once for each form the value might have had."""

    def read(value: Any, info: ValidationInfo) -> float | Range:
        if isinstance(value, Mapping | table):
            return table.model_validate(value, context=info.context)
        return _end(table).validate_python(value, context=info.context)

    return BeforeValidator(read)


PressureOrRange = Annotated[float | PressureRange, _number_or(PressureRange)]
TemperatureOrRange = Annotated[float | TemperatureRange, _number_or(TemperatureRange)]
