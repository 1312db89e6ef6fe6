"""The network that already stands, in a retrofit."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, TypeAdapter, ValidationError

from idaes_hen_steam.case import fields, limits
from idaes_hen_steam.case.exchangers import AreaLaw
from idaes_hen_steam.case.table import SINCE_3, Table

# Keys of `[existing]` that name a file. The reader puts its units and routes in their place.
FILE_KEYS = ("design", "workbook")
MEASURED_KEYS = ("duty", "hot_in", "hot_out", "cold_in", "cold_out")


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
    name: fields.Name
    """As the routes name it."""
    hot: fields.Name
    """The names of its sides."""
    cold: fields.Name
    """The names of its sides."""
    area: fields.Area
    """As installed."""
    duty: fields.Heat | None = None
    """As measured."""
    hot_fraction: fields.Share | None = None
    """The share of that stream that passes it today."""
    cold_fraction: fields.Share | None = None
    """The share of that stream that passes it today."""
    hot_in: Annotated[fields.Temperature | None, SINCE_3] = None
    """As measured."""
    hot_out: Annotated[fields.Temperature | None, SINCE_3] = None
    """As measured."""
    cold_in: Annotated[fields.Temperature | None, SINCE_3] = None
    """As measured."""
    cold_out: Annotated[fields.Temperature | None, SINCE_3] = None
    """As measured."""
    u: Annotated[fields.Coefficient | None, SINCE_3] = None
    """Its own overall coefficient, for as long as it keeps both its sides."""
    fitted: fields.Switch = False
    """Calibration sets this with `u`, which is then not fitted again."""
    shells: Annotated[fields.Count, Field(le=limits.MAX_SHELLS), SINCE_3] = 1
    """In series. A 1-2 unit may gain shells, and never loses any."""

    @property
    def is_measured(self) -> bool:
        return any(getattr(self, key) is not None for key in MEASURED_KEYS)

    def unmeasured(self) -> Self:
        return self.model_copy(update=dict.fromkeys(MEASURED_KEYS))


class Existing(Table):
    """A change whose cost is not given is not made: no unit is then repiped, or none moved."""

    units: Annotated[tuple[ExistingUnit, ...], fields.at_most(limits.MAX_EXISTING_UNITS)]
    """The exchangers that stand. `design` or `workbook`, a path relative to the case file, may replace
    `units` and `routes`."""
    routes: dict[fields.Name, NamedRoute]
    """For each stream, its steps from supply to target, naming each of its units once. A step is a unit, or a
    split into branches of units in series. Splits do not nest."""
    repipe_cost: fields.CapitalCost | None = None
    """For each side of a unit that gets another stream or utility. Absent, no unit is repiped."""
    move_cost: fields.CapitalCost | None = None
    """For a unit that keeps both sides but changes its place. Absent, none is moved."""
    added_area: AreaLaw | None = None
    """The law for the area that a unit needs above what it has. Absent, the match's own."""
    capital_recovery_factor: fields.Fraction | None = None
    """The share of an investment that the laws charge each year. It gives the investment and the payback
    where there is no `[economics]`."""
    max_changes: fields.CountFromZero | None = None
    """The most units that are new, enlarged, repiped or moved. 0 rates the network as it stands."""
    calibrate: Annotated[fields.Switch, SINCE_3] = False
    """Each measured unit gets the `u` at which its whole area passes what was measured."""

    def routes_through(self, kept: set[str]) -> dict[str, NamedRoute]:
        """The routes with only the units named. A split that is left one branch is no split."""
        routes = {}
        for stream, route in self.routes.items():
            steps: list[str | Split] = []
            for step in route:
                left = (tuple(name for name in branch if name in kept) for branch in branches_of(step))
                branches = tuple(filter(None, left))
                steps += [Split(split=branches)] if len(branches) > 1 else branches[0] if branches else ()
            routes[stream] = tuple(steps)
        return routes

    def __hash__(self) -> int:
        return hash(self.units)
