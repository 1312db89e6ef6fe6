"""A row of `[[loops]]`."""

from typing import Self

from pydantic import model_validator

from idaes_hen_steam.case import fields
from idaes_hen_steam.case.ranges import TemperatureOrRange, bounds
from idaes_hen_steam.case.table import Table

MIN_SPAN = 5.0  # K


class Loop(Table):
    """A circuit of water or oil that serves every zone, and gives back the heat that it takes."""

    name: fields.Name
    """Stands for its way out as a cold side, and its way back as a hot one."""
    t_hot: TemperatureOrRange
    """A range is chosen from once for all periods. They lie at least 5 K apart."""
    t_cold: TemperatureOrRange
    """A range is chosen from once for all periods. They lie at least 5 K apart."""
    h: fields.Coefficient | None = None
    """As for a stream."""
    approach: fields.Margin | None = None
    """As for a stream."""
    fixed_cost: fields.CapitalCost = 0.0
    """If it is built."""
    heat_cost: fields.LoadCost = 0.0
    """On the most that it takes or gives."""
    storage_cost: fields.StorageCost | None = None
    """Offers a tank, which carries heat between periods. Needs `cycle_hours`."""

    @model_validator(mode="after")
    def _check_span(self) -> Self:
        hottest, coldest = self.t_hot_bounds[1], self.t_cold_bounds[0]
        if round(hottest - coldest, 9) < MIN_SPAN:
            raise ValueError(
                f"t_hot, at most {hottest:g}, must be {MIN_SPAN:g} K or more above t_cold, "
                f"at least {coldest:g}"
            )
        return self

    @property
    def t_hot_bounds(self) -> tuple[float, float]:
        return bounds(self.t_hot)

    @property
    def t_cold_bounds(self) -> tuple[float, float]:
        return bounds(self.t_cold)
