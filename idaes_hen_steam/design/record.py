"""The contents of `design.json`, in the units of its case."""

from typing import Any, Literal

from idaes_hen_steam.case.existing import NamedRoute
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core.network import Exchanger, Load, Network, indexed_routes
from idaes_hen_steam.design.plant_record import AddedUnit, Costs, SteamState
from idaes_hen_steam.design.row import Row

FORMAT = 2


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
    # In a retrofit: the existing unit that this one is, and whether it changes place.
    reuses: str | None = None
    moved: bool = False


class DesignRecord(Row):
    format: int = 1
    stages: int
    status: Literal["feasible", "optimal"] = "feasible"
    total_annual_cost: float
    lower_bound: float | None = None
    no_bound_reason: str | None = None
    costs: Costs
    units: tuple[Unit, ...]
    steam: SteamState | None = None
    # True where the steam plant is not the one a case file describes: a user changed or extended it.
    custom_plant: bool = False
    added_units: tuple[AddedUnit, ...] = ()
    warnings: tuple[str, ...] = ()
    # In a free network these define the structure. In a stage-wise one the positions do.
    routes: dict[str, NamedRoute] | None = None
    co2: float | None = None
    # The streams that a flowsheet supplied, as rows of a case, and those that could not be traced.
    host_streams: tuple[dict[str, Any], ...] = ()
    unchecked: tuple[str, ...] = ()
    # In a retrofit: the network as it stands, if that can bring every stream to its target.
    before: "DesignRecord | None" = None

    def network(self, case: Case) -> Network:
        """Its units, in their order here, and their routes."""
        units = [
            Exchanger(
                u.hot, u.cold, u.position, (Load(u.duty, u.hot_fraction, u.cold_fraction),), u.reuses, u.moved
            )
            for u in self.units
        ]
        streams = [stream.name for stream in case.streams]
        if not case.is_free:
            return Network.staged(self.stages, units, streams)
        routes = indexed_routes(self.routes or {}, [unit.name for unit in self.units], streams)
        return Network(self.stages, tuple(units), routes)
