"""What exchangers cost, and the rules of their network."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from idaes_hen_steam.case import fields, limits
from idaes_hen_steam.case.table import Table

UnitClass = Literal["process", "heater", "cooler", "generator"]
Pairs = tuple[tuple[fields.Name, fields.Name], ...]


class Rules(Table):
    """The `[network]` table."""

    superstructure: Literal["stagewise", "free"] | None = None
    stages: Annotated[fields.Count, Field(le=limits.MAX_STAGES)] | None = None
    heater_placement: Literal["anywhere", "ends"] = "anywhere"
    cooler_placement: Literal["anywhere", "ends"] = "anywhere"
    lmtd: Literal["exact", "chen"] = "exact"
    forbidden_matches: Pairs = ()
    required_matches: Pairs = ()
    max_units: fields.Count | None = None
    max_branches: fields.Count | None = None
    min_duty: fields.Heat | None = None
    cross_zone_cost: fields.AnnualCost | None = None

    @field_validator("forbidden_matches", "required_matches", mode="before")
    @classmethod
    def _check_pairs(cls, pairs: Any) -> Any:
        sequence = list | tuple
        if isinstance(pairs, sequence) and not all(isinstance(p, sequence) and len(p) == 2 for p in pairs):
            raise ValueError('must be a list of [hot, cold] pairs, such as [["H1", "C2"]]')
        return pairs


class AreaLaw(Table):
    """$ a year for each shell: `fixed_cost + area_cost * area ** area_exponent`."""

    fixed_cost: fields.AnnualCost
    area_cost: fields.AnnualCost
    area_exponent: fields.Exponent
    max_area: fields.Area | None = None

    def shells(self, area: float, slack: float = 0.0) -> int:
        """The fewest that hold `area`, which may overfill them by the share `slack` of one."""
        return max(math.ceil(area / (self.max_area or math.inf) - slack), 1)


class CostLaw(AreaLaw):
    u: fields.Coefficient | None = None

    def overall_u(self, h_hot: float | None, h_cold: float | None) -> float:
        if self.u is not None:
            return self.u
        if h_hot is None or h_cold is None:
            raise ValueError("without u, both sides need a film coefficient h")
        return 1 / (1 / h_hot + 1 / h_cold)


class SpecialLaw(Table):
    """Keys of a law that hold for the matches of one side, or for one match."""

    hot: fields.Name | None = None
    cold: fields.Name | None = None
    fixed_cost: fields.AnnualCost | None = None
    area_cost: fields.AnnualCost | None = None
    area_exponent: fields.Exponent | None = None
    max_area: fields.Area | None = None
    u: fields.Coefficient | None = None

    @model_validator(mode="after")
    def _check_sides(self) -> Self:
        if self.hot is None and self.cold is None:
            raise ValueError("needs hot, cold or both, to say which matches it is for")
        return self


class Exchangers(Table):
    process: CostLaw
    heater: CostLaw
    cooler: CostLaw
    generator: CostLaw | None = None
    special: tuple[SpecialLaw, ...] = ()

    def law(self, unit_class: UnitClass, hot: str | None = None, cold: str | None = None) -> CostLaw:
        """The law of a class of units; given the two sides, with the first special row that fits them."""
        law = getattr(self, unit_class) or self.cooler
        for row in self.special if hot is not None else ():
            if row.hot in (None, hot) and row.cold in (None, cold):
                return law.model_copy(update=row.model_dump(exclude={"hot", "cold"}, exclude_none=True))
        return law
