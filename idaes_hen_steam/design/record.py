"""The contents of `design.json`, in the units of its case."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

FORMAT = 1


class Row(BaseModel):
    # Keys that this version does not know are kept, so that storing a design again loses nothing.
    model_config = ConfigDict(extra="allow", frozen=True, allow_inf_nan=False)


class Unit(Row):
    """An exchanger that is built."""

    name: str
    hot: str
    cold: str
    position: int
    duty: float
    area: float
    hot_in: float
    hot_out: float
    cold_in: float
    cold_out: float
    hot_fraction: float
    cold_fraction: float


class LevelState(Row):
    """A steam header. Flows are in kg/s; `flow` is what its heaters condense."""

    name: str
    pressure: float
    duty: float
    temperature: float | None = None
    h: float | None = None
    flow: float | None = None
    extraction_flow: float | None = None
    spray_flow: float | None = None


class SteamState(Row):
    boiler_flow: float
    exhaust_flow: float
    fuel_flow: float
    power: float
    levels: tuple[LevelState, ...]
    deaerator_steam_flow: float | None = None
    condenser_duty: float | None = None


class Costs(Row):
    """$ a year. `added_units` is the net cost of the units that a user added to the flowsheet."""

    exchangers: float = 0.0
    utilities: float = 0.0
    fuel: float = 0.0
    boiler: float = 0.0
    turbine: float = 0.0
    condenser: float = 0.0
    power_revenue: float = 0.0
    added_units: float = 0.0


class AddedUnit(Row):
    """A unit that a user added to the flowsheet, with the figures of its own `report()`."""

    name: str
    built: bool
    annual_cost: float
    results: dict[str, float] = {}


class DesignRecord(Row):
    format: int = FORMAT
    stages: int
    status: Literal["feasible", "optimal"] = "feasible"
    total_annual_cost: float
    lower_bound: float | None = None
    costs: Costs
    units: tuple[Unit, ...]
    steam: SteamState | None = None
    # True where the steam plant is not the one a case file describes: a user changed or extended it.
    custom_plant: bool = False
    added_units: tuple[AddedUnit, ...] = ()
    warnings: tuple[str, ...] = ()
