"""The `[report]` table."""

from pydantic import ValidationInfo, field_validator

from idaes_hen_steam.case import fields
from idaes_hen_steam.case.table import Table
from idaes_hen_steam.case.units import convert


class Report(Table):
    """The units in which results are shown. Stored designs keep kg/s and bar."""

    flow_unit: fields.Name = "kg/s"
    """Such as `t/h` or `klb/h`."""
    pressure_unit: fields.Name = "bar"
    """Such as `barg` or `psig`."""

    @field_validator("flow_unit", "pressure_unit")
    @classmethod
    def _check_unit(cls, unit: str, info: ValidationInfo) -> str:
        convert(1.0, unit, cls.model_fields[str(info.field_name)].default)
        return unit
