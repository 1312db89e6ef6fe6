"""The problem, in the units of the case file: kW, bar, $ a year, and its own temperature unit."""

from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import (
    PrivateAttr,
    model_validator,
)

from idaes_hen_steam.case import consistency, fields
from idaes_hen_steam.case.exchangers import Exchangers, Rules
from idaes_hen_steam.case.existing import Existing
from idaes_hen_steam.case.rule_consistency import rule_faults
from idaes_hen_steam.case.steam import Carbon, Level, Steam
from idaes_hen_steam.case.steam_consistency import steam_faults
from idaes_hen_steam.case.streams import Kind, Stream
from idaes_hen_steam.case.table import Table

FORMAT = 2


class Utility(Table):
    """Heating or cooling bought at a price, or at a negative one sold."""

    name: fields.Name
    """Its own among all streams, utilities and steam levels."""
    kind: Kind
    """Whether it heats or cools."""
    t_supply: fields.Temperature
    """Where it enters an exchanger."""
    t_target: fields.Temperature
    """Where it leaves. It may equal `t_supply`."""
    price: fields.HeatPrice
    """Negative for heat that is sold."""
    h: fields.Coefficient | None = None
    """Film coefficient, as for a stream."""
    approach: fields.ApproachShare | None = None
    """Its share of the temperature difference, as for a stream."""
    co2: fields.HeatEmission = 0.0
    """Counts under `[carbon]`."""

    @model_validator(mode="after")
    def _check_direction(self) -> Self:
        consistency.stream_kind(self.kind, self.t_supply, self.t_target)
        return self


class Case(Table):
    """A whole problem. `streams` is empty where a host flowsheet supplies them."""

    format: fields.Count = 1
    """The format's version, 1 or 2. Every key works under either; a newer one is refused."""
    name: fields.Title = ""
    """A title."""
    temperature_unit: Literal["degC", "K"] = "degC"
    """For every plain temperature, and for the results."""
    min_approach: fields.Approach
    """The least temperature difference in any exchanger, unless its sides have an `approach` of their own. It
    may be left to a stream table that states it."""
    streams: tuple[Stream, ...] = ()
    """Or the path of a stream table, relative to the case file. Left out where a host flowsheet supplies the
    streams, or for a steam plant alone."""
    utilities: tuple[Utility, ...] = ()
    """Bought heating and cooling, with or without `[steam]`."""
    network: Rules = Rules()
    """The superstructure, and the plant's rules."""
    exchangers: Exchangers
    """The cost laws."""
    steam: Steam | None = None
    """The steam plant."""
    carbon: Carbon | None = None
    """A price and a limit on CO2, with or without `[steam]`."""
    existing: Existing | None = None
    """The network that stands. It makes the run a retrofit."""

    # How the case was written. That is no part of the problem, so it is neither dumped nor compared.
    _notes: tuple[str, ...] = PrivateAttr(default=())
    _stated_by_cp: frozenset[str] = PrivateAttr(default=frozenset())

    @model_validator(mode="before")
    @classmethod
    def _check_format_and_size(cls, document: Any) -> Any:
        """First, because a newer file's keys would all be unknown, and a huge one slow to check."""
        if isinstance(document, Mapping):
            consistency.check_format(document.get("format"), FORMAT)
            consistency.check_size(document)
        return document

    @model_validator(mode="after")
    def _check_consistency(self) -> Self:
        if faults := [*consistency.case_faults(self), *rule_faults(self), *steam_faults(self)]:
            raise ValueError("\n".join(faults))
        return self

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Case) and self.__dict__ == other.__dict__

    def __hash__(self) -> int:
        return hash(tuple(self.__dict__.values()))

    @property
    def notes(self) -> tuple[str, ...]:
        """How the stream table's columns and units were understood; empty for inline streams."""
        return self._notes

    @property
    def is_free(self) -> bool:
        """Whether the network may be any set of routes, and not only stage-wise."""
        return self.existing is not None or self.network.superstructure == "free"

    def approach_of(self, side: Stream | Utility | Level) -> float:
        """K. An exchanger needs the sum of its two sides' all along its length."""
        return self.min_approach / 2 if side.approach is None else side.approach

    def as_it_stands(self) -> "Case":
        """The case that rates the existing network. Rules that ask for a change do not bind it."""
        if self.existing is None:
            raise ValueError("the case has no existing network")
        lifted = {"required_matches": (), "max_units": None, "min_duty": None}
        return self.model_copy(
            update={
                "network": self.network.model_copy(update=lifted),
                "existing": self.existing.model_copy(update={"max_changes": 0}),
                "carbon": self.carbon and self.carbon.model_copy(update={"limit": None}),
            }
        )

    @property
    def kelvin_offset(self) -> float:
        """What to add to a temperature of this case to get kelvin."""
        return fields.kelvin_offset(self.temperature_unit)
