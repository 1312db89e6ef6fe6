"""A row of `[[periods]]`: the values that differ from the case's own."""

import numbers
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from idaes_hen_steam.case import fields
from idaes_hen_steam.case.table import Table

_DEEPEST = 6


def _plain(value: Any, depth: int = 0) -> Any:
    """As TOML would give it, so that a period equals itself once it is stored and read again."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if depth > _DEEPEST:
        raise ValueError("is nested too deeply")
    if isinstance(value, Mapping):
        return {str(key): _plain(item, depth + 1) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [_plain(item, depth + 1) for item in value]
    return float(value) if isinstance(value, numbers.Real) and not isinstance(value, int) else value


Changes = Annotated[dict[str, Any], BeforeValidator(lambda value: _plain(value))]
"""As they are written. The tables that they change check them."""


class Period(Table):
    name: fields.Name
    """Its own among the periods."""
    share: fields.Share
    """Of the operating hours; they add up to 1. A period of share 0 must be managed, but costs nothing."""
    load: fields.Load = 1.0
    """Multiplies the heat of every stream."""
    streams: Changes = Field(default_factory=dict)
    """By name, the keys that vary. A stream's own `load` multiplies the period's; 0 stops it."""
    utilities: Changes = Field(default_factory=dict)
    """As in the case, with rows by name."""
    heat_pumps: Changes = Field(default_factory=dict)
    """As in the case, with rows by name."""
    steam: Changes = Field(default_factory=dict)
    """As in the case, with rows by name."""
    power: Changes = Field(default_factory=dict)
    """As in the case, with rows by name."""

    def __hash__(self) -> int:
        return hash((self.name, self.share, self.load))
