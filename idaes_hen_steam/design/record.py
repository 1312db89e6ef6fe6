"""The contents of `design.json`, in the units of its case."""

from typing import Annotated, Any, Literal, Self

from idaes_hen_steam.case.existing import NamedRoute, Split, branches_of
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core.network import Exchanger, Load, Network, indexed_routes
from idaes_hen_steam.design.costs import Costs
from idaes_hen_steam.design.plant_record import AddedUnit, HeatPumpState, LoopState, PowerBalance, SteamState
from idaes_hen_steam.design.row import Row, Since
from idaes_hen_steam.errors import InputError

FORMAT = 3
ENDS = ("hot_in", "hot_out", "cold_in", "cold_out")


class Unit(Row):
    """An exchanger that is built. With periods, its figures are those of the one that needs the most area.

    `u` and `lmtd` are the means with which duty = u × area × lmtd × ft. Only a 1-2 unit has `shells`.
    """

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
    reuses: Annotated[str | None, Since(2)] = None
    moved: Annotated[bool, Since(2)] = False
    shells: Annotated[int | None, Since(3)] = None
    ft: Annotated[float | None, Since(3)] = None
    u: Annotated[float | None, Since(3)] = None
    lmtd: Annotated[float | None, Since(3)] = None


class RunningUnit(Row):
    """How a unit runs in one period. `area` is what it needs there."""

    name: str
    duty: float
    area: float
    hot_in: float
    hot_out: float
    cold_in: float
    cold_out: float
    hot_fraction: float
    cold_fraction: float
    ft: Annotated[float | None, Since(3)] = None
    u: Annotated[float | None, Since(3)] = None
    lmtd: Annotated[float | None, Since(3)] = None

    @classmethod
    def of(cls, unit: Unit) -> Self:
        return cls(**{key: getattr(unit, key) for key in cls.model_fields})

    def applied_to(self, unit: Unit) -> Unit:
        return unit.model_copy(update={key: getattr(self, key) for key in RunningUnit.model_fields})


class PeriodState(Row):
    """How the plant runs in one period.

    Money and CO2 are those of a whole year like this period, with all that is built paid for in full. So the
    year's are their mean, weighted by the shares.
    """

    name: str
    share: float | None = None
    units: tuple[RunningUnit, ...] = ()
    steam: SteamState | None = None
    heat_pumps: tuple[HeatPumpState, ...] = ()
    loops: tuple[LoopState, ...] = ()
    power_balance: PowerBalance | None = None
    costs: Costs | None = None
    co2: float | None = None
    host_streams: tuple[dict[str, Any], ...] = ()
    stopped_streams: tuple[str, ...] = ()


class MeasuredUnit(Row):
    """An existing unit's measurements, by key: as given, as reconciled, and as the model has them.

    `u` is the coefficient that the reconciled figures imply, and `clean_u` that of its law or its films.
    """

    name: str
    u: float | None = None
    clean_u: float | None = None
    measured: dict[str, float]
    reconciled: dict[str, float]
    modelled: dict[str, float]


class DesignRecord(Row):
    format: int = 1
    stages: int
    status: Literal["feasible", "optimal"] = "feasible"
    currency: Annotated[str, Since(3)] = "USD"
    total_annual_cost: float
    # The user's own objective, where the flowsheet has one.
    objective: Annotated[float | None, Since(3)] = None
    investment: Annotated[float | None, Since(3)] = None
    lower_bound: float | None = None
    # A bound that names no kind is a quick one.
    bound_kind: Annotated[Literal["quick", "proved"] | None, Since(3)] = None
    no_bound_reason: Annotated[str | None, Since(2)] = None
    costs: Costs
    units: tuple[Unit, ...]
    steam: SteamState | None = None
    heat_pumps: Annotated[tuple[HeatPumpState, ...], Since(3)] = ()
    loops: Annotated[tuple[LoopState, ...], Since(3)] = ()
    # Of a site without steam. One with steam has it there.
    power_balance: Annotated[PowerBalance | None, Since(3)] = None
    periods: Annotated[tuple[PeriodState, ...], Since(3)] = ()
    # Set by `in_period`: this is one period of a design, whose equipment is sized for them all.
    period: Annotated[str | None, Since(3)] = None
    # True where the steam plant is not the one a case file describes: a user changed or extended it.
    custom_plant: bool = False
    added_units: tuple[AddedUnit, ...] = ()
    warnings: tuple[str, ...] = ()
    # In a free network these define the structure. In a stage-wise one the positions do.
    routes: Annotated[dict[str, NamedRoute] | None, Since(2)] = None
    co2: Annotated[float | None, Since(2)] = None
    # The streams that a flowsheet supplied, as rows of a case, and those that could not be traced.
    host_streams: Annotated[tuple[dict[str, Any], ...], Since(2)] = ()
    unchecked: Annotated[tuple[str, ...], Since(2)] = ()
    # The case's streams whose duty the flowsheet took to nothing.
    stopped_streams: Annotated[tuple[str, ...], Since(3)] = ()
    calibration: Annotated[tuple[MeasuredUnit, ...], Since(3)] = ()
    # In a retrofit: the network as it stands, if that can bring every stream to its target.
    before: Annotated["DesignRecord | None", Since(2)] = None

    @property
    def site_power(self) -> PowerBalance | None:
        """The site's one power balance, with steam or without."""
        return self.steam.power_balance if self.steam and self.steam.power_balance else self.power_balance

    @property
    def is_of_earlier_release(self) -> bool:
        """Whether it was written before format 3 existed. Every later design states its units' U."""
        return self.format < 3 and not any(unit.u for unit in self.units)

    def in_period(self, name: str) -> "DesignRecord":
        """The units that run in one period, with its plant and costs. The only period of a design is ""."""
        if not self.periods and not name:
            return self
        state = next((period for period in self.periods if period.name == name), None)
        if state is None:
            known = ", ".join(period.name for period in self.periods) or "none"
            raise InputError(f"The design has no period named {name!r}. Its periods: {known}.")
        running, costs = {unit.name: unit for unit in state.units if unit.duty}, state.costs or self.costs
        routes = {stream: _passing(route, set(running)) for stream, route in (self.routes or {}).items()}
        has_before = self.before is not None and any(row.name == name for row in self.before.periods)
        update = {key: getattr(state, key) for key in ("steam", "heat_pumps", "power_balance", "co2")} | {
            "units": tuple(running[u.name].applied_to(u) for u in self.units if u.name in running),
            "routes": self.routes and {stream: route for stream, route in routes.items() if route},
            "loops": state.loops or self.loops,
            "costs": costs,
            "total_annual_cost": costs.total,
            "status": "feasible",
            "lower_bound": None,
            "bound_kind": None,
            "host_streams": (),
            "periods": (),
            "period": name,
            "before": self.before.in_period(name) if self.before and has_before else None,
        }
        return self.model_copy(update=update)

    def network(self, case: Case) -> Network:
        """Its units, in their order here, with a load for each period, and their routes."""
        periods: list[dict[str, Unit | RunningUnit]] = [
            {unit.name: unit for unit in period.units} for period in self.periods or (self,)
        ]

        def load(unit: Unit | RunningUnit | None) -> Load:
            return Load(unit.duty, unit.hot_fraction, unit.cold_fraction) if unit else Load()

        units = [
            Exchanger(
                unit.hot,
                unit.cold,
                unit.position,
                loads=tuple(load(running.get(unit.name)) for running in periods),
                reuses=unit.reuses,
                moved=unit.moved,
                shells=unit.shells,
            )
            for unit in self.units
        ]
        streams = [stream.name for stream in case.streams]
        if not case.is_free:
            return Network.staged(self.stages, units, streams)
        routes = indexed_routes(self.routes or {}, [unit.name for unit in self.units], streams)
        return Network(self.stages, tuple(units), routes)


def _passing(route: NamedRoute, names: set[str]) -> NamedRoute:
    """The route through those of its units that are named."""
    steps: list[str | Split] = []
    for step in route:
        branches = [kept for branch in branches_of(step) if (kept := tuple(n for n in branch if n in names))]
        if len(branches) == 1 and len(branches[0]) == 1:
            steps.append(branches[0][0])
        elif branches:
            steps.append(Split.model_construct(split=tuple(branches)))
    return tuple(steps)
