"""The problem, in the units of the case file: kW, bar, $ a year, and its own temperature unit."""

import math
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, model_validator

Kind = Literal["hot", "cold"]
UnitClass = Literal["process", "heater", "cooler"]


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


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
    def _complete(cls, row: Any) -> Any:
        row = dict(row)
        span = row["t_supply"] - row["t_target"]
        row.setdefault("kind", "hot" if span > 0 else "cold")
        if "cp" in row:
            row["duty"] = row.pop("cp") * abs(span)
        return row

    @property
    def cp(self) -> float:
        """kW/K; infinite for a stream that boils or condenses."""
        span = abs(self.t_supply - self.t_target)
        return self.duty / span if span else math.inf


class Utility(Table):
    name: str
    kind: Kind
    t_supply: float
    t_target: float
    price: float
    h: float | None = None


class Network(Table):
    stages: int | None = None
    heater_placement: Literal["anywhere", "ends"] = "anywhere"
    cooler_placement: Literal["anywhere", "ends"] = "anywhere"
    lmtd: Literal["exact", "chen"] = "exact"
    forbidden_matches: tuple[tuple[str, str], ...] = ()


class CostLaw(Table):
    fixed_cost: float
    area_cost: float
    area_exponent: float
    u: float | None = None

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


class PressureRange(Table):
    min: float
    max: float


class Level(Table):
    name: str
    pressure: float | PressureRange
    h: float | None = None
    extraction_temperature: float | None = None

    @property
    def pressure_bounds(self) -> tuple[float, float]:
        if isinstance(self.pressure, PressureRange):
            return self.pressure.min, self.pressure.max
        return self.pressure, self.pressure


class Boiler(Table):
    pressure: float
    temperature: float
    efficiency: float
    fuel_price: float
    fuel_heating_value: float
    fixed_cost: float
    flow_cost: float


class Turbine(Table):
    isentropic_efficiency: float | None = None
    generator_efficiency: float
    power_price: float
    fixed_cost: float
    power_cost: float


class Deaerator(Table):
    pressure: float


class Condenser(Table):
    pressure: float
    exhaust_quality: float | None = None
    cooling_price: float


class Steam(Table):
    operating_hours: float
    levels: tuple[Level, ...]
    boiler: Boiler
    turbine: Turbine
    deaerator: Deaerator | None = None
    condenser: Condenser | None = None

    @property
    def descending_levels(self) -> tuple[Level, ...]:
        """The levels in the order the turbine passes them."""
        return tuple(sorted(self.levels, key=lambda level: level.pressure_bounds[::-1], reverse=True))


class Case(Table):
    format: int = 1
    name: str = ""
    temperature_unit: Literal["degC", "K"] = "degC"
    min_approach: float
    streams: tuple[Stream, ...]
    utilities: tuple[Utility, ...] = ()
    network: Network = Network()
    exchangers: Exchangers
    steam: Steam | None = None

    @property
    def kelvin_offset(self) -> float:
        """What to add to a temperature of this case to get kelvin."""
        return 0.0 if self.temperature_unit == "K" else 273.15
