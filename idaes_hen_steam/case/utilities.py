"""A row of `utilities`."""

from typing import Annotated, Self

from pydantic import model_validator

from idaes_hen_steam.case import fields
from idaes_hen_steam.case.streams import Kind, stream_kind
from idaes_hen_steam.case.table import SINCE_3, VARIES, Table


class Utility(Table):
    """Heating or cooling bought at a price, or at a negative one sold."""

    name: fields.Name
    """Its own among all sides."""
    kind: Kind
    """Whether it heats or cools."""
    t_supply: Annotated[fields.Temperature, VARIES]
    """Where it enters and leaves an exchanger. They may be equal."""
    t_target: Annotated[fields.Temperature, VARIES]
    """Where it enters and leaves an exchanger. They may be equal."""
    price: Annotated[fields.HeatPrice, VARIES]
    """Negative for heat that is sold."""
    h: Annotated[fields.Coefficient | None, VARIES] = None
    """As for a stream."""
    approach: fields.Margin | None = None
    """As for a stream."""
    co2: Annotated[fields.HeatEmission, VARIES] = 0.0
    """Counts under `[carbon]`."""
    fouling: Annotated[fields.Fouling, SINCE_3] = 0.0
    """As for a stream."""

    @model_validator(mode="after")
    def _check_direction(self) -> Self:
        stream_kind(self.kind, self.t_supply, self.t_target)
        return self
