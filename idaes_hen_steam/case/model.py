"""The problem, in the units of the case file: kW, bar, $ a year, and its own temperature unit."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    PrivateAttr,
    ValidationInfo,
    field_validator,
    model_validator,
)

from idaes_hen_steam.case import consistency, fields, limits
from idaes_hen_steam.case.steam import Steam
from idaes_hen_steam.case.table import Table

Kind = Literal["hot", "cold"]
UnitClass = Literal["process", "heater", "cooler"]

FORMAT = 1


class StreamRow(Table):
    """A process stream as it is written: with `cp` or `duty`, and `kind` only where it is needed."""

    name: fields.Name
    kind: Kind | None = None
    t_supply: fields.Temperature
    t_target: fields.Temperature
    cp: fields.HeatCapacityFlow | None = None
    duty: fields.Duty | None = None
    h: fields.Coefficient | None = None


class Stream(Table):
    """A process stream. `kind` and `duty` are always filled in."""

    name: str
    kind: Kind
    t_supply: float
    t_target: float
    duty: float
    h: float | None = None

    @model_validator(mode="before")
    @classmethod
    def _complete(cls, written: Any, info: ValidationInfo) -> Any:
        if not isinstance(written, Mapping):
            return written
        row = StreamRow.model_validate(written, context=info.context)
        duty = consistency.stream_duty(row)
        kind = consistency.stream_kind(row.kind, row.t_supply, row.t_target)
        return {**row.model_dump(exclude={"cp"}), "kind": kind, "duty": duty}

    @property
    def cp(self) -> float:
        """kW/K; infinite for a stream that boils or condenses."""
        span = abs(self.t_supply - self.t_target)
        return self.duty / span if span else math.inf


class Utility(Table):
    """Heating or cooling bought at a price."""

    name: fields.Name
    kind: Kind
    t_supply: fields.Temperature
    t_target: fields.Temperature
    price: fields.LoadCost
    h: fields.Coefficient | None = None

    @model_validator(mode="after")
    def _check_direction(self) -> Self:
        consistency.stream_kind(self.kind, self.t_supply, self.t_target)
        return self


class Network(Table):
    stages: Annotated[fields.Count, Field(le=limits.MAX_STAGES)] | None = None
    heater_placement: Literal["anywhere", "ends"] = "anywhere"
    cooler_placement: Literal["anywhere", "ends"] = "anywhere"
    lmtd: Literal["exact", "chen"] = "exact"
    forbidden_matches: tuple[tuple[fields.Name, fields.Name], ...] = ()

    @field_validator("forbidden_matches", mode="before")
    @classmethod
    def _check_pairs(cls, pairs: Any) -> Any:
        sequence = list | tuple
        if isinstance(pairs, sequence) and not all(isinstance(p, sequence) and len(p) == 2 for p in pairs):
            raise ValueError('must be a list of [hot, cold] pairs, such as [["H1", "C2"]]')
        return pairs


class CostLaw(Table):
    fixed_cost: fields.AnnualCost
    area_cost: fields.AnnualCost
    area_exponent: fields.Exponent
    u: fields.Coefficient | None = None

    def overall_u(self, h_hot: float | None, h_cold: float | None) -> float:
        if self.u is not None:
            return self.u
        if h_hot is None or h_cold is None:
            raise ValueError("without u, both sides need a film coefficient h")
        return 1 / (1 / h_hot + 1 / h_cold)


class Exchangers(Table):
    process: CostLaw
    heater: CostLaw
    cooler: CostLaw

    def law(self, unit_class: UnitClass) -> CostLaw:
        return getattr(self, unit_class)


class Case(Table):
    """A whole problem. `streams` is empty where a host flowsheet supplies them."""

    format: fields.Count = FORMAT
    name: fields.Title = ""
    temperature_unit: Literal["degC", "K"] = "degC"
    min_approach: fields.Approach
    streams: tuple[Stream, ...] = ()
    utilities: tuple[Utility, ...] = ()
    network: Network = Network()
    exchangers: Exchangers
    steam: Steam | None = None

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
        if faults := list(consistency.case_faults(self)):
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
    def kelvin_offset(self) -> float:
        """What to add to a temperature of this case to get kelvin."""
        return fields.kelvin_offset(self.temperature_unit)
