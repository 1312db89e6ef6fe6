"""All that serves a case's network through the year, as one block of the flowsheet."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from idaes.core import FlowsheetBlockData, PhysicalParameterBlock, ProcessBlockData, UnitModelBlockData
from idaes.core.util.misc import add_object_reference
from pyomo.common.modeling import unique_component_name
from pyomo.environ import Block, Constraint, Var, value

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core.sides import Temperatures
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.flowsheet.plant.block import SteamPlant, SteamPlantData
from idaes_hen_steam.flowsheet.plant.description import Description
from idaes_hen_steam.flowsheet.plant.hardware import Hardware, Selection, select
from idaes_hen_steam.flowsheet.plant.linear import LinearPlants
from idaes_hen_steam.flowsheet.plant.loops import add_loops
from idaes_hen_steam.flowsheet.plant.options import Declared, Option, check_does_something
from idaes_hen_steam.flowsheet.plant.period import Period
from idaes_hen_steam.flowsheet.plant.prices import Key, with_prices
from idaes_hen_steam.properties import CoolPropSteamParameterBlock
from idaes_hen_steam.properties.parameters import CoolPropSteamParameterData
from idaes_hen_steam.site.cost_curve import INVESTED, Loads
from idaes_hen_steam.site.dispatcher import Dispatch, Dispatcher, Setup
from idaes_hen_steam.site.faults import SEVERE
from idaes_hen_steam.site.model import Site
from idaes_hen_steam.unit_models.base import Quantity, declare_documented_block
from idaes_hen_steam.unit_models.saturation import require_saturation
from idaes_hen_steam.unit_models.states import guess, require_properties

UtilitySystem: type

# The components that `add_utility_system` and `join` may give a flowsheet, for a case with steam or without.
NAMES = ("utility_system", "steam_properties", "steam_plant", "steam_arcs")
_WATER = ("flow_mol", "enth_mol", "pressure", "mw")


def names_for(case: Case) -> tuple[str, ...]:
    """All the components that a flowsheet gets for this case."""
    has_own_balance = case.steam is None and case.hours is not None
    wanted = {"heat_pump": case.heat_pumps, "loop": case.loops, "power_balance": has_own_balance}
    return (*NAMES, *(name for name, is_wanted in wanted.items() if is_wanted))


def add_utility_system(
    flowsheet: FlowsheetBlockData,
    case: Case,
    *,
    property_package: PhysicalParameterBlock | None = None,
    units: Mapping[str, type] | None = None,
    max_duty: float = 1e6,
    lean: bool = False,
) -> "UtilitySystemData":
    """Add the case's steam plant, heat pumps, loops and power. Add the networks next, and then call `join`.

    `flowsheet` has ``costing``; with periods also ``equipment``, and ``period[name]``, each with its own
    ``costing``. `max_duty` is the most kW of steam heaters and generators. `lean` says that nobody will
    reach into the model, so that the plants of several periods may be stated in their linear form.
    """
    if case.steam is None and units:
        raise InputError("units replaces parts of the steam plant, but the case has no [steam]")
    fixed = case.steam and all(len(set(level.pressure_bounds)) == 1 for level in case.steam.levels)
    is_lean = bool(lean and case.periods and fixed and not units and property_package is None)
    if case.steam and not is_lean:
        property_package = CoolPropSteamParameterBlock() if property_package is None else property_package
        if property_package.parent_block() is None:
            flowsheet.steam_properties = property_package
        _check_package(flowsheet, property_package)
    flowsheet.utility_system = system = UtilitySystem()  # noqa: F821
    system.equip(case, property_package if case.steam else None, units, max_duty, is_lean)
    return system


def _check_package(flowsheet: FlowsheetBlockData, package: PhysicalParameterBlock) -> None:
    """The units would refuse it too, but IDAES logs a traceback for each block that they are nested in."""
    flowsheet.add_component(unique_component_name(flowsheet, "trial"), trial := Block(concrete=True))
    try:
        trial.state = package.build_state_block([0], defined_state=True, has_phase_equilibrium=False)
        require_properties(trial.state[0], _WATER, "the steam plant")
        require_saturation(trial.state, "the steam plant")
    finally:
        flowsheet.del_component(trial)


def system_of(network: Block) -> "UtilitySystemData | None":
    """What serves a network, or any period's; None for a network that the user placed."""
    return getattr(network.periods[0], "utility_system", None)


@declare_documented_block("UtilitySystem")
class UtilitySystemData(ProcessBlockData):
    """Joins a case's steam plant, heat pumps, loops and power to the network of each period.

    It holds the choices ``choice[name].built`` and ``choice[name].absent`` of pumps and loops. With periods
    those are on ``equipment`` instead, with the steam plant's, and with the sizes and the header pressures.
    """

    def equip(
        self,
        case: Case,
        package: PhysicalParameterBlock | None,
        units: Mapping[str, type] | None,
        max_duty: float,
        is_lean: bool,
    ) -> None:
        top = self.parent_block()
        self.case, self.site, self.is_lean = case, Site.of(case), is_lean
        add_object_reference(self, "property_package", package)
        add_object_reference(self, "costing", top.costing)
        self._set_rates()
        self.hardware = Hardware(top.equipment if case.periods else self, is_shared=bool(case.periods))
        self.periods: list[Period] = []
        for period, data in zip(case.year, self.site.periods, strict=True):
            flowsheet = top.period[period.name] if case.periods else top
            if case.periods:
                self.costing.add_period(flowsheet.costing, period.share)
            if package is not None:
                flowsheet.steam_plant = SteamPlant(
                    case=period.case,
                    property_package=package,
                    units=units,
                    max_duty=max_duty,
                    hardware=self.hardware if case.periods else None,
                )
            self.periods.append(Period(period, data, flowsheet, self.hardware))
        self.loops = add_loops(top.equipment if case.periods else top, case, self.hardware)
        for loop in self.loops:
            loop.add_costing(self.costing)
        self.linear = (
            LinearPlants(self, self.site, self.periods, self.hardware, max_duty) if is_lean else None
        )
        self._options: list[Option] = []

    def _set_rates(self) -> None:
        case, costing = self.case, self.costing
        costing.currency = case.currency
        if case.economics is not None:
            costing.capital_recovery_factor.set_value(case.economics.recovery_factor)
        if case.capital_limit is not None:
            costing.limit_capital(case.capital_limit)
        if case.carbon is not None:
            costing.set_carbon(case.carbon)

    def join(self) -> None:
        """Join it to the ``network`` of each period's flowsheet, add up the costs, and estimate it."""
        for period in self.periods:
            period.join()
            add_object_reference(period.network, "utility_system", self)
        for loop in self.loops:
            loop.join({period.name: period.network for period in self.periods})
        if self.linear is not None:
            self.linear.join(self.costing)
        self.costing.cost_process()
        self._description = Description(self._blocks())
        if self.linear is None:
            self.estimate()

    def _blocks(self) -> list[Block]:
        blocks = [self, self.costing, *(loop.unit for loop in self.loops), *self.plants]
        for period in self.periods:
            blocks += [pump.unit for pump in period.pumps]
            blocks += [period.grid.balance] if period.grid and period.plant is None else []
        shared = (self.hardware.block.component(name) for name in ("size", "level_pressure", "level_order"))
        return blocks + [part for part in shared if part is not None]

    @property
    def networks(self) -> tuple[UnitModelBlockData, ...]:
        return tuple(period.network for period in self.periods)

    @property
    def plants(self) -> tuple[SteamPlantData, ...]:
        return tuple(period.plant for period in self.periods if period.plant is not None)

    @property
    def options(self) -> list[Option]:
        """Users' own units that are built only if they pay."""
        return [*self._options, *(part.option for plant in self.plants for part in plant.added)]

    @property
    def is_custom(self) -> bool:
        """Whether a unit has been replaced or added."""
        return bool(self._options) or any(plant.is_custom for plant in self.plants)

    def is_as_described(self) -> bool:
        """Whether `case` still describes its equations and prices. Choices may be fixed."""
        return not self.is_custom and not self._description.changes()

    def add_option(
        self,
        unit: UnitModelBlockData,
        *,
        power: Quantity | None = None,
        fuel: Quantity | None = None,
        fuel_price: float = 0.0,
        fuel_co2: float = 0.0,
        supplies: Mapping[str, Quantity] | None = None,
    ) -> Block:
        """Offer a unit of the flowsheet that passes no steam. See `SteamPlant.add_option`."""
        period, declared = self.periods[0], Declared(power, fuel, fuel_price, fuel_co2, supplies)
        check_does_something(unit, declared)
        option = Option(unit, declared, period.grid, period.account)
        if period.plant is None:
            option.stop_power()
            option.estimate()
            self._options.append(option)
        else:
            period.plant.install_option(option)
        self.costing.cost_process()
        return option.choice

    def prepare(self) -> None:
        """Make a private copy of the model ready to solve, now that the user has finished with it."""
        for option in self.options:
            option.enclose()
        if not self.case.periods:
            self._adopt_prices()

    def _adopt_prices(self) -> None:
        """Write prices that were changed in place into the case, which then describes the model again."""
        (period,), case = self.periods, self.case
        pairs = [
            pair
            for item in (*period.price_lists(), *(n.price_list() for n in self.loops))
            for pair in item.parameters()
        ]
        if case.carbon is not None:
            names = ("price", "limit") if case.carbon.limit is not None else ("price",)
            pairs += [(self.costing.component(f"carbon_{name}"), Key(case.carbon, name)) for name in names]
        changed = [(parameter, key) for parameter, key in pairs if parameter.value != key.value]
        if not changed or any(parameter.value < 0 for parameter, _ in changed):
            return
        case = with_prices(case, ((key, parameter.value) for parameter, key in changed))
        if case.steam and case.power:
            case = case.model_copy(update={"power": case.steam.power})
        if case.grid.buy_price < case.grid.sell_price:
            return
        self.case, self.site, period.case = case, Site.of(case), case
        if period.plant is not None:
            period.plant.case, period.plant.mains.data = case, self.site.periods[0]
        tables = {name: getattr(case, name) for name in ("steam", "power", "carbon", "heat_pumps", "loops")}
        period.network.case = period.network.case.model_copy(update=tables)
        self._description.accept(parameter for parameter, _ in changed)

    def free_pressures(self) -> dict[str, Var]:
        """The pressure of each level whose pressure is a decision, in Pa."""
        pressures = self.plants[0].level_pressure.items() if self.plants else ()
        return {level: pressure for level, pressure in pressures if not pressure.fixed}

    def demand_constraints(self) -> list[Constraint]:
        """The constraints whose duals are the marginal costs of steam. A presolve must leave them in."""
        return [header.demand_met[plant.now] for plant in self.plants for header in plant.header.values()]

    def aim(self, temperatures: Sequence[Temperatures]) -> None:
        """Start free pressures, pumps and loops from their sides' temperatures in each period."""
        zero, pressures = self.case.kelvin_offset, self.site.pressures_of(temperatures)
        for level, pressure in self.free_pressures().items():
            if ("hot", level) in temperatures[0]:
                guess(pressure, min(max(1e5 * pressures[level], pressure.lb), pressure.ub))
        for period, sides in zip(self.periods, temperatures, strict=True):
            for pump in period.pumps:
                if (hot := sides.get(("hot", pump.name))) and (cold := sides.get(("cold", pump.name))):
                    pump.aim(cold[0] + zero, hot[0] + zero)
            for loop in self.loops:
                if back := sides.get(("hot", loop.name)):
                    loop.aim(back[0] + zero, back[1] + zero)

    def loads(self) -> tuple[Loads, ...]:
        """What the networks now ask."""
        year = [period.loads() for period in self.periods]
        if self.site.capital_limit is not None:
            year[0][INVESTED] = max(value(self.periods[0].network.exchanger_cost), 0.0)
        return tuple(year)

    def dispatcher(self, measured: bool = False) -> Dispatcher:
        """The site's linear form at the present pressures and temperatures.

        If `measured`, the plants' mains are set too, and machines that may differ from the form count as
        their unit models have them.
        """
        pressures = self.plants[0].mains.pressures() if self.plants else None
        conditions = self.site.conditions(pressures, [period.cycles() for period in self.periods])
        is_exact = isinstance(self.property_package, CoolPropSteamParameterData)
        if measured and is_exact and self.is_as_described():
            for plant in self.plants:
                plant.estimate_mains()
        elif measured and self.plants:
            pairs = zip(conditions, self.plants, strict=True)
            conditions = tuple(replace(at, outlets=plant.measure()) for at, plant in pairs)
        limit = self.site.flow_limit(self.loads())
        limit = min(limit, max((plant.mains.flow_limit for plant in self.plants), default=limit))
        return Dispatcher(self.site, conditions, limit)

    def choose(self, severity: float = 1.0, dispatcher: Dispatcher | None = None) -> Dispatch:
        """The cheapest way to serve the present loads, with the choices that are fixed. It sets nothing."""
        decided = {name: is_built for own in self._hardware() for name, is_built in own.decided().items()}
        heated = [plant.decided_heating() for plant in self.plants] or None
        dispatcher = dispatcher or self.dispatcher()
        return dispatcher.choose(self.loads(), decided=decided, heated=heated, severity=severity)

    def estimate(self, setups: Sequence[Setup] | None = None) -> Dispatch:
        """Set all its variables and choices to suit the networks' loads, or as `setups` say, with no NLP."""
        dispatcher = self.dispatcher(measured=True)
        dispatch = self.choose(SEVERE, dispatcher) if setups is None else dispatcher.run(setups, self.loads())
        self._follow(dispatcher, dispatch, [None, *range(len(self.periods))])
        for loop in self.loops:
            loop.estimate()
        for option in self._options:
            option.estimate()
        self.hardware.estimate_sizes()
        for own in self._hardware():
            for selection in own.selections(dispatch.built):
                select(*selection)
        return dispatch

    def _follow(self, dispatcher: Dispatcher, dispatch: Dispatch, periods: Sequence[int | None]) -> None:
        for number in (number for number in periods if number is not None):
            self.periods[number].follow(dispatch.periods[number], dispatcher.conditions[number].cycles)
        if self.linear is not None:
            self.linear.follow(dispatch, periods)

    def settle_unpaid_periods(self) -> None:
        """A period of share 0 costs nothing, so a solver leaves it running anyhow. Run it thriftily."""
        unpaid = [number for number, period in enumerate(self.periods) if not period.share]
        if unpaid and self.is_as_described():
            dispatcher = self.dispatcher(measured=True)
            dispatch = dispatcher.run(self.setups(), self.loads())
            if dispatch.is_met and dispatch.capital <= (1 + 1e-6) * self._own_capital() + 0.01:
                self._follow(dispatcher, dispatch, unpaid)

    def _own_capital(self) -> float:
        return value(self.costing.annual_capital - self.periods[0].network.exchanger_cost)

    def _hardware(self) -> list[Hardware]:
        return [self.hardware, *(plant.hardware for plant in self.plants if not plant.hardware.is_shared)]

    def setups(self) -> tuple[Setup, ...]:
        """What the indicators now say, for each period."""
        if self.linear is not None:
            return self.linear.setups()
        built = frozenset().union(*(own.built() for own in self._hardware()))
        running = [plant.setup() for plant in self.plants] or [Setup(built, False)] * len(self.periods)
        return tuple(setup._replace(built=built) for setup in running)

    def disjuncts_for(self, setups: Sequence[Setup]) -> list[Selection]:
        """All its own disjunctions, each with the disjunct that `setups` mean at the present values."""
        chosen = [selection for own in self._hardware() for selection in own.selections(setups[0].built)]
        for period, setup in zip(self.periods, setups, strict=True):
            chosen += period.plant.selections(setup) if period.plant is not None else []
            chosen += [selection for pump in period.pumps for selection in pump.selections()]
        return chosen + (self.linear.selections(setups) if self.linear is not None else [])
