"""The network that already stands, in a retrofit."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, TypeAdapter, ValidationError

from idaes_hen_steam.case import fields, limits
from idaes_hen_steam.case.exchangers import AreaLaw
from idaes_hen_steam.case.table import Table

# Keys of `[existing]` that name a file. The reader puts its units and routes in their place.
FILE_KEYS = ("design", "workbook")


class Split(Table):
    """Branches in parallel, each a list of units in series."""

    split: tuple[Annotated[tuple[fields.Name, ...], Field(min_length=1)], ...] = Field(min_length=1)


_NAME: TypeAdapter[str] = TypeAdapter(fields.Name)


def _name_or_split(step: Any) -> str | Split:
    """Choose here, or a fault is reported once for each form the step might have had."""
    try:
        return (
            Split.model_validate(step) if isinstance(step, Mapping | Split) else _NAME.validate_python(step)
        )
    except ValidationError:
        raise ValueError(
            'a step is a unit\'s name, or a split such as { split = [["E1", "E2"], ["E3"]] }; '
            "splits do not nest, and no branch is empty"
        ) from None


NamedRoute = tuple[Annotated[str | Split, BeforeValidator(_name_or_split)], ...]
"""The steps that a stream passes, from its supply to its target, as the files write them."""


def branches_of(step: str | Split) -> Sequence[Sequence[str]]:
    return ((step,),) if isinstance(step, str) else step.split


def names_in(route: NamedRoute) -> Iterator[str]:
    return (name for step in route for branch in branches_of(step) for name in branch)


class ExistingUnit(Table):
    """`duty` and the fractions are how it runs today. They are only a start for the solver."""

    name: fields.Name
    hot: fields.Name
    cold: fields.Name
    area: fields.Area
    duty: fields.Heat | None = None
    hot_fraction: fields.Share | None = None
    cold_fraction: fields.Share | None = None


class Existing(Table):
    """A change whose cost is not given is not made: no unit is then repiped, or none moved."""

    units: tuple[ExistingUnit, ...] = Field(max_length=limits.MAX_EXISTING_UNITS)
    routes: dict[fields.Name, NamedRoute]
    repipe_cost: fields.AnnualCost | None = None
    move_cost: fields.AnnualCost | None = None
    added_area: AreaLaw | None = None
    capital_recovery_factor: fields.Fraction | None = None
    max_changes: fields.CountFromZero | None = None

    def __hash__(self) -> int:
        return hash(self.units)
