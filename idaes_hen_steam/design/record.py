"""The contents of `design.json`, in the units of its case."""

from typing import Literal

from idaes_hen_steam.design.plant_record import AddedUnit, Costs, SteamState
from idaes_hen_steam.design.row import Row

FORMAT = 1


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
