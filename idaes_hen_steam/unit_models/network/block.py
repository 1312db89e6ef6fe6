"""The network as an IDAES unit model: its streams and utilities, and how its exchangers run."""

from collections.abc import Iterator, Mapping, Sequence

from idaes.core import UnitModelBlockData, useDefault
from idaes.core.util.config import is_physical_parameter_block
from idaes.core.util.tables import create_stream_table_dataframe
from pandas import DataFrame
from pyomo.common.config import Bool, ConfigDict, ConfigValue, In
from pyomo.core.base.var import VarData
from pyomo.environ import Constraint, Param, Set, Var, value
from pyomo.environ import units as u

from idaes_hen_steam.case.changes import values_in
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.periods import Period
from idaes_hen_steam.core.matches import Match
from idaes_hen_steam.core.network import Exchanger, Load, Network, Slot
from idaes_hen_steam.core.sides import Side, SideKey
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.readers.case_file import load_case
from idaes_hen_steam.unit_models.base import declare_documented_block
from idaes_hen_steam.unit_models.network import host
from idaes_hen_steam.unit_models.network.exchanger import RunningCandidate, RunningCandidateData
from idaes_hen_steam.unit_models.network.initializer import NetworkInitializer
from idaes_hen_steam.unit_models.network.purchase import with_laws
from idaes_hen_steam.unit_models.network.sides import ANY_TEMPERATURE, MARGIN, StreamSide, UtilitySide
from idaes_hen_steam.unit_models.network.steam_side import add_steam_side, water_inlets
from idaes_hen_steam.unit_models.network.superstructure import NetworkBlock, declare_options
from idaes_hen_steam.unit_models.network.values import ANY_COST, ANY_LOAD, set_free
from idaes_hen_steam.unit_models.scaling import MagnitudeScaler

HeatExchangerNetwork: type

# K. A property package may put a level's saturation this much further than the case does.
_STEAM_LEEWAY = 0.02


@declare_documented_block("HeatExchangerNetwork")
class HeatExchangerNetworkData(NetworkBlock, UnitModelBlockData):
    """Brings process streams to their targets with exchangers, heaters and coolers that may be built.

    The streams are those of ``case`` and those of the ``heating`` and ``cooling`` units of the flowsheet.
    Each candidate is a block ``exchanger[hot, cold, position]`` with ``duty`` (kW), ``area``, ``cost``
    and the disjuncts ``built`` and ``absent``. ``exchanger_cost`` and ``utility_cost`` are annual totals.
    The candidates and the streams' routes through them are its ``skeleton``. Temperatures are in kelvin.
    ``utility_price`` and ``cost_law`` may be changed in place. docs/model.md gives the equations.

    Ports, for a case with steam: ``steam_inlet[level]``, ``condensate_outlet[level]``.

    Example:
        >>> from idaes.core import FlowsheetBlock
        >>> from pyomo.environ import ConcreteModel, value
        >>> law = {"fixed_cost": 1000, "area_cost": 100, "area_exponent": 0.8, "u": 0.5}
        >>> case = {
        ...     "min_approach": 10,
        ...     "streams": [
        ...         {"name": "oil", "t_supply": 150, "t_target": 50, "cp": 2},
        ...         {"name": "feed", "t_supply": 30, "t_target": 130, "cp": 2},
        ...     ],
        ...     "exchangers": {"process": law, "heater": law, "cooler": law},
        ... }
        >>> m = ConcreteModel()
        >>> m.fs = FlowsheetBlock(dynamic=False)
        >>> m.fs.network = network = HeatExchangerNetwork(case=case)
        >>> status = network.default_initializer().initialize(network, output_level=30)
        >>> round(value(network.exchanger["oil", "feed", 1].area), 1)
        20.0
    """

    default_initializer = NetworkInitializer
    default_scaler = MagnitudeScaler

    CONFIG = ConfigDict()
    CONFIG.declare("dynamic", ConfigValue(False, In([False]), "The network is a steady-state model"))
    CONFIG.declare("has_holdup", ConfigValue(False, In([False]), "The network holds nothing up"))
    declare_options(CONFIG)
    CONFIG.declare("heating", ConfigValue((), tuple, "Heater units of the flowsheet that take in heat"))
    CONFIG.declare("cooling", ConfigValue((), tuple, "Heater units of the flowsheet that give off heat"))
    CONFIG.declare(
        "film_coefficients",
        ConfigValue(description="kW/(m2 K) for the heating and cooling units, by unit or by stream name"),
    )
    CONFIG.declare(
        "property_package",
        ConfigValue(useDefault, is_physical_parameter_block, "Property package for the steam"),
    )
    CONFIG.declare("steam_ports", ConfigValue(True, Bool, "Without them, steam is a load and a temperature"))
    CONFIG.declare("is_period", ConfigValue(False, Bool, "Whether a SharedNetwork holds what is built"))

    units: Sequence[RunningCandidateData]
    stream_sides: dict[str, StreamSide]
    utility_sides: dict[SideKey, UtilitySide]

    def build(self) -> None:
        super().build()
        if self.config.case is None:
            raise InputError(f"{self.name} needs the argument case, for its cost laws and utilities")
        if len(self.flowsheet().time) != 1:
            raise InputError(f"{self.name} needs a flowsheet with one time point")
        case, self.is_period = load_case(self.config.case), self.config.is_period
        if case.periods:
            raise InputError(
                f"{self.name} is the network of one period, but the case has periods: "
                "use build_flowsheet, or give it case.in_period(name)"
            )
        self.hosts = host.name_hosts(self.config.heating, self.config.cooling)
        self.case = host.with_host_streams(case, self.hosts, self.config.film_coefficients)
        if not (self.case.streams or case.steam or case.power or self.is_period):
            raise InputError(f"{self.name} has no streams: the case lists none, and no units were given")
        self._add_candidate_set(RunningCandidate)
        self._add_streams()
        host.link_hosts(self)
        self.utility_sides = {}
        self._add_utilities()
        self._add_site_sides()
        add_steam_side(self)
        if self.is_period:
            self._note_own_components()
        else:
            self._add_superstructure()

    @property
    def periods(self) -> Sequence["HeatExchangerNetworkData"]:
        return (self,)

    def _add_streams(self) -> None:
        self.streams = names = Set(initialize=list(self.matches.streams))
        ends = {"bounds": ANY_TEMPERATURE, "units": u.K}
        self.t_supply = Var(names, doc="Where the stream starts", **ends)
        self.t_target = Var(names, doc="Where the stream must, or if soft may, end", **ends)
        self.duty = Var(names, bounds=(0, ANY_LOAD), units=u.kW, doc="Heat from supply to target")
        self.coldest = Param(names, mutable=True, initialize=0.0, units=u.K, doc="A bound")
        self.hottest = Param(names, mutable=True, initialize=0.0, units=u.K, doc="A bound")
        self.stream_sides = {
            stream.name: StreamSide(
                stream,
                self.matches.streams[stream.name],
                self.case.kelvin_offset,
                *self.stream_variables(stream.name),
                self.coldest[stream.name],
                self.hottest[stream.name],
                is_host=stream.name in self.hosts,
                needs_shares=bool(self.case.network.min_share),
            )
            for stream in self.case.streams
        }

    def stream_variables(self, name: str) -> tuple[VarData, VarData, VarData]:
        return self.t_supply[name], self.t_target[name], self.duty[name]

    def _sides(self, *roles: str) -> list[Side]:
        return [
            s for sides in (self.matches.hot, self.matches.cold) for s in sides.values() if s.role in roles
        ]

    def _add_utilities(self) -> None:
        sides, dollars, tonnes = self._sides("utility"), u.USD_2020 / u.year, u.tonne / u.year
        names, loads = [side.name for side in sides], {"bounds": (-ANY_LOAD, ANY_LOAD), "initialize": 0}
        prices = {side.name: side.price for side in sides}
        self.utility_price = Param(names, initialize=prices, mutable=True, units=dollars / u.kW, doc="A year")
        self.utility_load = Var(names, units=u.kW, doc="Heat of all the exchangers on a utility", **loads)
        self.utility_co2 = Var(units=tonnes, doc="From the bought utilities", **loads)
        self.utility_cost = Var(
            bounds=(-ANY_COST, ANY_COST), initialize=0, units=dollars, doc="Of those, without carbon"
        )
        for side in sides:
            kelvin = [t + self.case.kelvin_offset for t in side.profile.temperature]
            inlet = kelvin[0] * u.K
            outlet = inlet if kelvin[0] == kelvin[1] else kelvin[1] * u.K
            self.add_side(UtilitySide(side, inlet, outlet, self.utility_load[side.name], _limits(kelvin)))

    def _add_site_sides(self) -> None:
        """Those of heat pumps and loops. The flowsheet ties these variables to its units."""
        sides = {side.key: side for side in self._sides("pump", "loop")}
        self.site_sides = keys = Set(dimen=2, initialize=list(sides), doc="The kind and the name of each")
        self.side_duty = Var(keys, bounds=(-ANY_LOAD, ANY_LOAD), initialize=0, units=u.kW, doc="Its heat")
        self.side_supply = Var(keys, units=u.K, doc="Where it enters each of its exchangers")
        self.side_target = Var(keys, units=u.K, doc="Where it leaves them")
        for key, side in sides.items():
            ends, ranges = (self.side_supply[key], self.side_target[key]), _ranges(self.case, side)
            for end, best, (low, high) in zip(ends, side.profile.temperature, ranges, strict=True):
                end.bounds = low + self.case.kelvin_offset - MARGIN, high + self.case.kelvin_offset + MARGIN
                end.set_value(best + self.case.kelvin_offset)
            limits = _limits([bound for end in ends for bound in end.bounds])
            outlet = ends[side.role == "loop"]
            self.add_side(UtilitySide(side, ends[0], outlet, self.side_duty[key], limits))

    def add_side(self, side: UtilitySide) -> None:
        self.utility_sides[side.side.key] = side

    def side(self, side: Side) -> StreamSide | UtilitySide:
        return self.stream_sides[side.name] if side.is_stream else self.utility_sides[side.key]

    def totals(self) -> Iterator[VarData]:
        """The variables that add up those of the exchangers."""
        yield from (self.exchanger_cost, self.utility_cost, self.utility_co2, *self.duty.values())
        yield from (side.load for side in self.utility_sides.values())

    def has_sides_of(self, unit: Exchanger) -> bool:
        """Whether both run in this period, or may."""
        streams = (self.stream_sides[name] for name in (unit.hot, unit.cold) if name in self.stream_sides)
        is_stopped = any(stream.duty.fixed and stream.has_vanished for stream in streams)
        return unit.hot in self.matches.hot and unit.cold in self.matches.cold and not is_stopped

    def can_pass_heat(self, match: Match) -> bool:
        """Whether it has both sides, and the hot one can be hot enough."""
        if not self.has_sides_of(Exchanger(match.hot.name, match.cold.name, 0)):
            return False
        hot, cold = self.matches.hot[match.hot.name], self.matches.cold[match.cold.name]
        streams = [self.stream_sides[side.name] for side in match.streams]
        # A host may not be solved yet, so its temperatures say nothing.
        return any(stream.is_host for stream in streams) or (
            self._best_temperature(hot) - self._best_temperature(cold) >= match.approach - 1e-9
        )

    def _best_temperature(self, side: Side) -> float:
        best, sign = (max, 1) if side.kind == "hot" else (min, -1)
        if side.role == "steam":
            return side.profile.temperature[0] + self.case.kelvin_offset + sign * _STEAM_LEEWAY
        return best(self.side(side).temperature_range())

    def _lay_out(self, new: Sequence[Exchanger], serve: bool, owner: NetworkBlock | None = None) -> None:
        for unit in new:
            block = self.exchanger[unit.slot]
            shells = (self if owner is None else owner).exchanger[unit.slot].component("shells")
            hot, cold = self.side(block.match.hot), self.side(block.match.cold)
            block.add_heat_transfer(hot, cold, shells, self.case.network.min_share)
        balances, sides = self.balances, self._sides("utility")
        bought = sum(self.utility_price[side.name] * self.utility_load[side.name] for side in sides)
        balances.utility_total = Constraint(expr=self.utility_cost == bought, doc="Price times load")
        if not serve:
            balances.nothing_bought = Constraint(
                self.utility_load.index_set(),
                rule=lambda _, name: self.utility_load[name] == 0,
                doc="There are no exchangers",
            )
            return
        emitted = sum(side.co2 * self.utility_load[side.name] * u.tonne / u.year / u.kW for side in sides)
        balances.co2_total = Constraint(expr=self.utility_co2 == emitted, doc="Of the bought utilities")
        balances.join(self.units, self.skeleton.routes, self.stream_sides, list(self.utility_sides.values()))

    def follow(self, shared: NetworkBlock, serve: bool) -> None:
        """As one period's network, take the shared candidates whose streams run."""
        hot, cold, skeleton = self.matches.hot, self.matches.cold, shared.skeleton
        skeleton = skeleton.only([n for n, u in enumerate(skeleton.units) if u.hot in hot and u.cold in cold])
        routes = {name: route for name, route in skeleton.routes.items() if name in self.stream_sides}
        self._lay_out(self._replace_units(skeleton._replace(routes=routes)), serve, shared)

    def running(self) -> Network:
        """The exchangers that are marked as running, with their present loads."""
        pairs = zip(self.skeleton.units, self.units, strict=True)
        loaded = self.skeleton._replace(units=tuple(unit.with_load(*block.load) for unit, block in pairs))
        level = [name for name in loaded.routes if self.stream_sides[name].is_level]
        return loaded.only([n for n, block in enumerate(self.units) if block.is_built]).split_by_duty(level)

    def set_loads(self, loads: Mapping[Slot, Load]) -> None:
        """Mark these exchangers as running, and calculate the temperatures and totals that follow."""
        for unit, block in zip(self.skeleton.units, self.units, strict=True):
            block.set_load(loads.get(unit.slot))
        self.balances.estimate()
        for block in self.units:
            block.set_approaches()
        bought = [(side, self.utility_load[side.name].value) for side in self._sides("utility")]
        set_free(self.utility_cost, sum(self.utility_price[side.name].value * kw for side, kw in bought))
        set_free(self.utility_co2, sum(side.co2 * kw for side, kw in bought))

    def current_case(self) -> Case:
        case, sides = self.case, self.stream_sides.values()
        served = {side.name for unit in self.units if unit.is_built for side in unit.match.streams}
        stopped = [side.name for side in sides if side.has_vanished and side.name not in served]
        streams = tuple(side.stream if side.name in stopped else side.current() for side in sides)
        prices = self.utility_price.extract_values()
        utilities = tuple(
            row
            if row.price == prices[row.name]
            else row.model_copy(update={"price": float(prices[row.name])})
            for row in case.utilities
        )
        if (streams, utilities) != (case.streams, case.utilities):
            case = case.model_copy(update={"streams": streams, "utilities": utilities})
        if stopped:
            without = Period(name="now", share=1, streams={name: {"load": 0} for name in stopped})
            case = case.model_copy(update=values_in(case, without))
        return case if self.is_period else with_laws(case, self.cost_law)

    def fix_initialization_states(self) -> None:
        """Fix the streams, and the state but not the flow of the steam that comes in."""
        host.read_hosts(self)
        for variable in (v for side in self.stream_sides.values() for v in side.variables):
            variable.fix()
        self.host_links.deactivate()
        for port in water_inlets(self):
            for key, variable in port.vars.items():
                if not key.startswith("flow"):
                    variable.fix()

    def _get_performance_contents(self, time_point: float = 0) -> dict[str, dict[str, object]]:
        shown = {f"{side.name} duty": side.load for side in self.utility_sides.values() if side.kind == "hot"}
        for side in (side for side in self.utility_sides.values() if side.kind == "cold"):
            shown[f"{side.name} {'duty' if side.side.role == 'utility' else 'heat taken'}"] = side.load
        for (hot, cold, position), unit in self.exchanger.items():
            if unit.is_built:
                label = f"{hot} to {cold} at {position}"
                shown |= {f"{label}: duty": unit.duty, f"{label}: area": unit.area}
        # As plain numbers: IDAES would convert them to a base currency a second.
        costs = {"Exchanger cost": self.exchanger_cost, "Utility cost": self.utility_cost}
        money = {
            f"{name} ({self.case.currency} a year)": cost / cost.get_units() for name, cost in costs.items()
        }
        return {"vars": shown, "exprs": money}

    def _get_stream_table_contents(self, time_point: float = 0) -> DataFrame:
        rows = {"t_supply": u.K, "t_target": u.K, "duty": u.kW}
        table = {"Units": {row: unit._get_pint_unit() for row, unit in rows.items()}}
        table |= {
            name: dict(zip(rows, map(value, self.stream_variables(name)), strict=True))
            for name in self.streams
        }
        process = DataFrame(table)
        if self.component("steam_load") is None:
            return process
        ports = {f"{level} steam": self.steam_load[level].inlet for level in self.levels}
        ports |= {f"{level} condensate": self.steam_load[level].outlet for level in self.levels}
        steam = create_stream_table_dataframe(ports, time_point=time_point)
        return (
            process.combine_first(steam)
            .loc[[*process.index, *steam.index], [*process, *ports]]
            .astype(object)
            .fillna("-")
        )


def _limits(kelvin: Sequence[float]) -> tuple[float, float]:
    return min(kelvin), max(kelvin)


def _ranges(case: Case, side: Side) -> list[tuple[float, float]]:
    """Those of the supply and of the target of a pump's or a loop's side, in the case's unit."""
    if side.role == "pump":
        pump = next(row for row in case.heat_pumps if row.name == side.name)
        return [pump.condensing_bounds if side.kind == "hot" else pump.evaporating_bounds] * 2
    loop = next(row for row in case.loops if row.name == side.name)
    return [loop.t_hot_bounds, loop.t_cold_bounds][:: 1 if side.kind == "hot" else -1]
