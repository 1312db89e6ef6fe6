"""The steam plant and the costs, as `design.json` holds them."""

from idaes_hen_steam.design.row import Row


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
