"""The base of every table of `design.json`."""

from dataclasses import dataclass

from pydantic import BaseModel, ConfigDict


class Row(BaseModel):
    # Keys that this version does not know are kept, so that storing a design again loses nothing.
    model_config = ConfigDict(extra="allow", frozen=True, allow_inf_nan=False)


@dataclass(frozen=True)
class Since:
    """Marks a key with the format that brought it. An older format leaves it out while it has its default."""

    format: int
