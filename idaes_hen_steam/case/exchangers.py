"""What exchangers cost, and the rules of their network."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from idaes_hen_steam.case import fields, limits
from idaes_hen_steam.case.table import SINCE_3, Table

UnitClass = Literal["process", "heater", "cooler", "generator"]
Arrangement = Literal["counter", "1-2"]
Pairs = tuple[tuple[fields.Name, fields.Name], ...]


class Rules(Table):
    """The `[network]` table."""

    superstructure: Literal["stagewise", "free"] | None = None
    """Free allows any routes, with several exchangers in series on a branch. Absent, it is stage-wise; a
    retrofit is always free."""
    stages: Annotated[fields.Count, Field(le=limits.MAX_STAGES)] | None = None
    """The most stages allowed, if stage-wise. Absent, the program chooses."""
    heater_placement: Literal["anywhere", "ends"] = "anywhere"
    """Whether such units stand only at the ends of the streams."""
    cooler_placement: Literal["anywhere", "ends"] = "anywhere"
    """Whether such units stand only at the ends of the streams."""
    lmtd: Literal["exact", "chen"] = "exact"
    """The mean temperature difference: the logarithmic one, or Chen's approximation."""
    forbidden_matches: Pairs = ()
    """`[hot, cold]` pairs that may not meet: names of streams, groups or other sides."""
    required_matches: Pairs = ()
    """Such pairs that get at least one exchanger."""
    max_units: fields.Count | None = None
    """The most exchangers, heaters and coolers in all."""
    max_branches: fields.Count | None = None
    """The most branches of a split. 1 forbids splits."""
    min_duty: fields.Heat | None = None
    """The least duty of any unit."""
    min_share: Annotated[fields.Share, SINCE_3] = 0.0
    """The least share of its stream that a running branch carries."""
    cross_zone_cost: fields.CapitalCost | None = None
    """Of piping, for each exchanger between two zones that does not stand there already."""

    @field_validator("forbidden_matches", "required_matches", mode="before")
    @classmethod
    def _check_pairs(cls, pairs: Any) -> Any:
        sequence = list | tuple
        if isinstance(pairs, sequence) and not all(isinstance(p, sequence) and len(p) == 2 for p in pairs):
            raise ValueError('must be a list of [hot, cold] pairs, such as [["H1", "C2"]]')
        return pairs


class AreaLaw(Table):
    """$ a year for each shell: `fixed_cost + area_cost * area ** area_exponent`."""

    fixed_cost: fields.CapitalCost
    """Of each shell."""
    area_cost: fields.CapitalCost
    """Times the area in m², raised to `area_exponent`."""
    area_exponent: fields.Exponent
    """Above 0, at most 2."""
    max_area: fields.Area | None = None
    """Of one shell. A larger exchanger is the fewest equal shells that hold it, each priced by the law. It
    counts as one unit."""

    def shells(self, area: float, slack: float = 0.0) -> int:
        """The fewest that hold `area`, which may overfill them by the share `slack` of one."""
        return max(math.ceil(area / (self.max_area or math.inf) - slack), 1)


class CostLaw(AreaLaw):
    u: fields.Coefficient | None = None
    """Overall coefficient. Absent, `1 / (1/h_hot + 1/h_cold + fouling)`."""
    arrangement: Annotated[Arrangement, SINCE_3] = "counter"
    """Or equal shells in series, each with one shell pass and an even number of tube passes."""
    min_ft: Annotated[fields.Fraction, SINCE_3] = 0.8
    """The least Ft of a 1-2 unit that is new or changed."""

    def overall_u(self, h_hot: float | None, h_cold: float | None) -> float:
        if self.u is not None:
            return self.u
        if h_hot is None or h_cold is None:
            raise ValueError("without u, both sides need a film coefficient h")
        return 1 / (1 / h_hot + 1 / h_cold)


class SpecialLaw(Table):
    """Keys of a law that hold for the matches of one side, or for one match."""

    hot: fields.Name | None = None
    """The sides of its matches. Give one or both."""
    cold: fields.Name | None = None
    """The sides of its matches. Give one or both."""
    fixed_cost: fields.CapitalCost | None = None
    """Replaces that of the law."""
    area_cost: fields.CapitalCost | None = None
    """Replaces that of the law."""
    area_exponent: fields.Exponent | None = None
    """Replaces that of the law."""
    max_area: fields.Area | None = None
    """Replaces that of the law."""
    u: fields.Coefficient | None = None
    """Replaces that of the law."""
    arrangement: Annotated[Arrangement | None, SINCE_3] = None
    """Replaces that of the law."""
    min_ft: Annotated[fields.Fraction | None, SINCE_3] = None
    """Replaces that of the law."""

    @model_validator(mode="after")
    def _check_sides(self) -> Self:
        if self.hot is None and self.cold is None:
            raise ValueError("needs hot, cold or both, to say which matches it is for")
        return self


class Exchangers(Table):
    process: CostLaw
    """Between two streams."""
    heater: CostLaw
    """Heated by anything else."""
    cooler: CostLaw
    """Cooled by a utility, a heat pump or a loop."""
    generator: CostLaw | None = None
    """Those that raise steam. Absent, the cooler's."""
    special: tuple[SpecialLaw, ...] = ()
    """The first row that fits a match replaces keys of its law."""

    def law(self, unit_class: UnitClass, hot: str | None = None, cold: str | None = None) -> CostLaw:
        """The law of a class of units; given the two sides, with the first special row that fits them."""
        law = getattr(self, unit_class) or self.cooler
        for row in self.special if hot is not None else ():
            if row.hot in (None, hot) and row.cold in (None, cold):
                return law.model_copy(update=row.model_dump(exclude={"hot", "cold"}, exclude_none=True))
        return law


_NO_LAW = CostLaw.model_construct(fixed_cost=0.0, area_cost=0.0, area_exponent=1.0, u=1.0)


class NoExchangers(Exchangers):
    """Stands for the laws that a case with no streams leaves out. Nothing is ever priced by it."""

    process: CostLaw = _NO_LAW
    heater: CostLaw = _NO_LAW
    cooler: CostLaw = _NO_LAW
