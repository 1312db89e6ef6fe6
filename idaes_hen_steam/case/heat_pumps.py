"""A row of `[[heat_pumps]]`."""

from typing import Annotated, Self

from pydantic import model_validator

from idaes_hen_steam.case import fields
from idaes_hen_steam.case.ranges import TemperatureOrRange, bounds
from idaes_hen_steam.case.table import VARIES, Table

MIN_LIFT = 5.0  # K


class HeatPump(Table):
    """A closed-cycle machine, which is built only if it pays. A chiller is one."""

    name: fields.Name
    """Stands for its evaporator as a cold side, and its condenser as a hot one."""
    evaporating: Annotated[TemperatureOrRange, VARIES]
    """A range is chosen from in each period. The least lift is 5 K."""
    condensing: Annotated[TemperatureOrRange, VARIES]
    """A range is chosen from in each period. The least lift is 5 K."""
    carnot_efficiency: Annotated[fields.Fraction | None, VARIES] = None
    """Its COP over Carnot's. Give this or `fluid`."""
    fluid: fields.Name | None = None
    """A CoolProp name, for the simple cycle."""
    isentropic_efficiency: Annotated[fields.Fraction | None, VARIES] = None
    """Of the compressor, with `fluid`."""
    max_lift: Annotated[fields.Approach | None, VARIES] = None
    """From evaporating to condensing."""
    max_heat: Annotated[fields.Heat | None, VARIES] = None
    """That the condenser gives."""
    source: fields.Name | None = None
    """A utility that the evaporator may draw on."""
    sink: fields.Name | None = None
    """A utility or steam level that the condenser may heat."""
    zone: fields.Name | None = None
    """It then meets only that zone's streams."""
    h: fields.Coefficient | None = None
    """As for a stream."""
    approach: fields.Margin | None = None
    """As for a stream."""
    fixed_cost: fields.CapitalCost = 0.0
    """If it is built."""
    heat_cost: fields.LoadCost = 0.0
    """On the most heat given."""
    power_cost: fields.LoadCost = 0.0
    """On the most power drawn."""

    @model_validator(mode="after")
    def _check_cycle(self) -> Self:
        if (self.fluid is None) == (self.carnot_efficiency is None):
            raise ValueError("needs either carnot_efficiency, or fluid with isentropic_efficiency")
        if (self.fluid is None) != (self.isentropic_efficiency is None):
            raise ValueError("fluid and isentropic_efficiency come together or not at all")
        (coldest, warmest), (lowest, highest) = self.evaporating_bounds, self.condensing_bounds
        if round(highest - coldest, 9) < MIN_LIFT:
            raise ValueError(
                f"condensing, at most {highest:g}, must be {MIN_LIFT:g} K or more above evaporating, "
                f"at least {coldest:g}"
            )
        if self.max_lift is not None and self.max_lift < (least := max(round(lowest - warmest, 9), MIN_LIFT)):
            raise ValueError(
                f"max_lift, {self.max_lift:g} K, is under the least lift it can have, {least:g} K"
            )
        return self

    @property
    def evaporating_bounds(self) -> tuple[float, float]:
        return bounds(self.evaporating)

    @property
    def condensing_bounds(self) -> tuple[float, float]:
        return bounds(self.condensing)
