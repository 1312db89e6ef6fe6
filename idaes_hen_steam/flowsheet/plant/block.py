"""The steam plant: headers, and the equipment between them, joined by Arcs."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from idaes.core import UnitModelBlockData
from idaes.core.util.misc import add_object_reference
from idaes.core.util.tables import create_stream_table_dataframe
from pandas import DataFrame
from pyomo.common.config import ConfigValue, IsInstance, NonNegativeFloat
from pyomo.environ import Block, Set, TransformationFactory
from pyomo.network import Port

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.costing import HenSteamCostingData
from idaes_hen_steam.design.plant_record import SteamState
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.flowsheet.plant.grid import Grid
from idaes_hen_steam.flowsheet.plant.hardware import Hardware, Selection, select
from idaes_hen_steam.flowsheet.plant.initializer import SteamPlantInitializer
from idaes_hen_steam.flowsheet.plant.limits import MOST_ENTHALPY, bound_all
from idaes_hen_steam.flowsheet.plant.mains import FEEDWATER, Mains, Place
from idaes_hen_steam.flowsheet.plant.options import Declared, Option, check_does_something
from idaes_hen_steam.flowsheet.plant.parts import install
from idaes_hen_steam.flowsheet.plant.parts.added import AddedPart, source_of
from idaes_hen_steam.flowsheet.plant.parts.base import Stage
from idaes_hen_steam.flowsheet.plant.parts.deaerator import DeaeratorPart
from idaes_hen_steam.flowsheet.plant.prices import PriceList
from idaes_hen_steam.flowsheet.plant.record import LevelReading, plant_state
from idaes_hen_steam.flowsheet.plant.rows import specific_enthalpy
from idaes_hen_steam.flowsheet.plant.utilities import UtilityAccount
from idaes_hen_steam.site.cost_curve import UTILITY_CO2, Service
from idaes_hen_steam.site.dispatcher import Dispatch, Dispatcher, Operation, Setup
from idaes_hen_steam.site.equipment.boilers import BOILER
from idaes_hen_steam.site.faults import SEVERE
from idaes_hen_steam.site.model import Site
from idaes_hen_steam.site.plant import Plant
from idaes_hen_steam.site.terms import Column
from idaes_hen_steam.unit_models.base import (
    PRESSURE,
    Performance,
    Quantity,
    WaterUnitData,
    declare_documented_block,
    equal,
)
from idaes_hen_steam.unit_models.scaling import MagnitudeScaler
from idaes_hen_steam.unit_models.states import guess, guess_property

SteamPlant: type

Outlets = dict[tuple[str, str | None], float]
"""kJ/kg at the outlets of machines, by their name and branch."""


@declare_documented_block("SteamPlant")
class SteamPlantData(UnitModelBlockData):
    """The plant that a case's ``[steam]`` table describes, in one period: a unit model for each of `parts`.

    Ports: ``steam_outlet[level]`` and ``condensate_inlet[level]``, to be joined to a SteamLoad; and for a
    level with generation ``feedwater_outlet[level]`` and ``steam_inlet[level]``, to a SteamRaiser.
    ``level_pressure[level]`` (Pa) is fixed, or bounded where the case gives a range.

    Each machine is ``choice[name].built`` or ``choice[name].absent``; the main boiler's are also ``built``
    and ``absent``. One with a least flow is ``operation[name].runs`` or ``operation[name].stands``. Where the
    deaerator may need either cooling or heating, ``deaerator_mode`` is one more choice. All are linear.
    """

    default_initializer = SteamPlantInitializer
    default_scaler = MagnitudeScaler

    CONFIG = WaterUnitData.CONFIG()
    CONFIG.declare("case", ConfigValue(None, IsInstance(Case), "A case with steam, and without periods"))
    CONFIG.declare("units", ConfigValue(None, dict, "Replacement classes, such as {'boiler': MyBoiler}"))
    CONFIG.declare("max_duty", ConfigValue(1e6, NonNegativeFloat, "The most kW of heaters and generators"))
    CONFIG.declare("hardware", ConfigValue(None, IsInstance(Hardware), "What it shares with other periods"))

    def build(self) -> None:
        super().build()
        self._get_property_package()
        case = self.config.case
        if case is None or case.steam is None or case.periods:
            raise InputError(f"{self.name} needs the argument case, with [steam] and without [[periods]]")
        if len(self.flowsheet().time) != 1:
            raise InputError(f"{self.name} needs a flowsheet with one time point")
        self.case: Case = case
        data = Plant.of(case)
        self.hardware: Hardware = self.config.hardware or Hardware(self, is_shared=False)
        self.utilities: UtilityAccount | None = None
        self.added: list[AddedPart] = []
        self._add_sets(data)
        flow_limit = data.flow_limit(self.config.max_duty)
        self.mains = Mains(self, data, self.hardware, flow_limit, self.config.units or {})
        self.parts = install(self.mains)
        for name in self.mains.replacements:
            if self.component(name) is None:
                raise InputError(f"units: {name!r} replaces nothing, since the case's plant has no {name}")
        self._add_power()
        self._add_ports()
        TransformationFactory("network.expand_arcs").apply_to(self.pipes)
        bound_all(self, flow_limit)
        self.mains.limit()
        for part in self.parts:
            part.limit()
        self._refer_to_hardware()

    def _add_sets(self, data: Plant) -> None:
        self.levels = Set(initialize=[level.name for level in data.levels], doc="From high pressure to low")
        self.generating_levels = Set(
            initialize=[level.name for level in data.levels if level.generation], doc="Levels with generators"
        )
        self.operation = Block([piece.name for piece in data.equipment if piece.min_flow])

    def _add_power(self) -> None:
        self.grid = Grid(self, self.case, self.mains.flow_limit * MOST_ENTHALPY / 1e3)
        for part in self.parts:
            if (power := part.power) is not None and part.draws_power:
                self.power_balance.add_motor(-power)
            elif power is not None:
                self.power_balance.add_generator(power)

    def _add_ports(self) -> None:
        mains, generating = self.mains, self.generating_levels
        inner = {
            "steam_outlet": {level: self.header[level].steam_outlet for level in self.levels},
            "condensate_inlet": {level: self.header[level].condensate_inlet for level in self.levels},
            "feedwater_outlet": {level: mains.tap(FEEDWATER) for level in generating},
            "steam_inlet": {
                n: self.header[n].add_source(at_pressure=False, sprayed=False) for n in generating
            },
        }
        for name, ports in inner.items():
            self.add_component(name, outer := Port(list(ports)))
            for level, port in ports.items():
                mains.set_flow(port, 0.0)
                for member, variable in port.vars.items():
                    outer[level].add(variable, member)

        @self.Constraint(self.levels, doc="Each header is at its level's pressure")
        def header_pressure(plant: SteamPlantData, level: str) -> Quantity:
            return equal(mains.state(plant.steam_outlet[level]).pressure, mains.pressure[level], PRESSURE)

    def _refer_to_hardware(self) -> None:
        if self.hardware.is_shared:
            for name in ("choice", "level_pressure"):
                add_object_reference(self, name, self.hardware.block.component(name))
        if self.component("boiler") is not None:
            for name in ("built", "absent", "built_or_absent"):
                add_object_reference(self, name, self.choice[BOILER].component(name))

    @property
    def data(self) -> Plant:
        return self.mains.data

    @property
    def now(self) -> float:
        """The flowsheet's only time point."""
        return self.mains.now

    @property
    def options(self) -> tuple[tuple[UnitModelBlockData, str | None], ...]:
        """The units given to `add_option`, each with its level."""
        return tuple((part.unit, part.level) for part in self.added)

    @property
    def is_custom(self) -> bool:
        """Whether a unit has been replaced or added, so that the case no longer describes the plant."""
        return bool(self.config.units or self.added)

    def add_costing(self, costing: HenSteamCostingData) -> None:
        """Cost the equipment, the water and the power at the case's prices, in a HenSteamCosting block."""
        for part in self.parts:
            part.add_costing(costing)
        self.grid.add_costing(costing)
        if self.component("turbine") is not None:
            for alias, name in (("power_price", "sell_price"), ("operating_hours", "operating_hours")):
                add_object_reference(self.turbine.costing, alias, self.power_balance.costing.component(name))
        if self.case.carbon is not None:
            costing.set_carbon(self.case.carbon)

    def restate(self, case: Case) -> None:
        """Take the demands, efficiencies and prices of a case that calls for the very same units.

        The limits on its flows stay as they were built.
        """
        self.case, self.mains.data = case, Plant.of(case)
        self.mains.specify()
        self.grid.specify(case)
        pieces = {piece.name: piece for piece in self.data.equipment}
        for part in self.parts:
            part.piece = pieces[part.name]
            part.specify()
        for prices in self.price_lists():
            prices.impose()

    def price_lists(self) -> list[PriceList]:
        return [*(part.price_list() for part in self.parts if part.costing_method), self.grid.price_list()]

    def add_option(
        self,
        unit: UnitModelBlockData,
        level: str | None = None,
        *,
        steam_from: str | None = None,
        feedwater: bool = False,
        power: Quantity | None = None,
        fuel: Quantity | None = None,
        fuel_price: float = 0.0,
        fuel_co2: float = 0.0,
        supplies: Mapping[str, Quantity] | None = None,
    ) -> Block:
        """Offer `unit`, to be built or not. It belongs to this plant, and has a UnitModelCostingBlock.

        Given a `level`, it has the ports ``inlet`` and ``outlet``. It draws the level's condensate, or the
        deaerator's `feedwater`, or the steam of the level `steam_from`. What it returns joins the header, so
        it can be built only where it delivers at the header's pressure or above. Without a level it passes
        no steam. It must be fully specified but for its size, and its equations solvable when that is zero.
        Its costs, its cost law, its inequalities and its least size count only when it is built.

        `power`, `fuel` and the values of `supplies` are expressions in units of power. `power` is what it
        generates, or if negative draws, and the power balance prices it. By default that is its shaft work,
        unless its own costing has a cost of running. `fuel` is the heat in what it burns, at `fuel_price` and
        `fuel_co2` (kg) for each MWh. `supplies` is the load that it serves of each utility of the case: heat
        that it gives the process for a hot one, and takes from it for a cold one. The rest is bought.

        Returns a block with the Disjuncts ``built`` and ``absent``.
        """
        self.check_levels(name for name in (level, steam_from) if name is not None)
        if unit.parent_block() is not self:
            raise InputError(f"{unit.name} must be attached to {self.name} before it is added as an option")
        if any(unit is part.unit for part in (*self.parts, *self.added)):
            raise InputError(f"{unit.name} is already an option of {self.name}, or one of its own units")
        if any(unit.getname() == piece.name for piece in self.data.equipment):
            raise InputError(f"{unit.name}: the case already has equipment named {unit.getname()!r}")
        source = source_of(unit, self.mains, level, steam_from, feedwater)
        declared = Declared(power, fuel, fuel_price, fuel_co2, supplies)
        if source is None:
            check_does_something(unit, declared)
        option = Option(unit, declared, self.grid, self.utilities)
        self.install_option(option, source, level)
        option.costing.costing_package.cost_process()
        return option.choice

    def install_option(self, option: Option, source: Place | None = None, level: str | None = None) -> None:
        self.added.append(part := AddedPart(option, self.mains, source, level))
        part.estimate()

    def check_levels(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self.levels:
                raise InputError(f"{self.name} has no level {name!r}; it has {', '.join(self.levels)}")

    def _deaerator(self) -> DeaeratorPart | None:
        return next((part for part in self.parts if isinstance(part, DeaeratorPart)), None)

    def decided_heating(self) -> bool | None:
        """Whether the deaerator must be heated; None if that is open."""
        return None if (deaerator := self._deaerator()) is None else deaerator.decided_heating()

    def setup(self) -> Setup:
        """What the indicators now say."""
        deaerator = self._deaerator()
        stopped = frozenset(part.name for part in self.parts if part.running and not part.running.is_on)
        return Setup(self.hardware.built(), bool(deaerator and deaerator.is_heated()), stopped)

    def selections(self, setup: Setup) -> list[Selection]:
        """Its choices of how to run, as `setup` means them at the present pressures."""
        return [selection for part in self.parts for selection in part.selections(setup)]

    def estimate(self, loads: Mapping[str, float], generation: Mapping[str, float] | None = None) -> Dispatch:
        """Set the plant to supply `loads`, and take `generation` (kW by level), at the present pressures.

        It needs no NLP solver. Choices that are not fixed are set to the cheapest at the case's prices.
        Added units start idle.
        """
        generation = generation or {}
        self.check_levels([*loads, *generation])
        for level in generation.keys() - set(self.generating_levels):
            if generation[level]:
                raise InputError(f"{self.name}: the level {level} has no generation")
        asked = {Service("used", level): max(kilowatts, 0.0) for level, kilowatts in loads.items()}
        asked |= {Service("raised", level): max(kilowatts, 0.0) for level, kilowatts in generation.items()}
        site, year = Site.of(self.case), [asked | {UTILITY_CO2: 0.0}]
        conditions = replace(self.mains.conditions(), outlets=self.measure())
        dispatch = Dispatcher(site, [conditions], min(site.flow_limit(year), self.mains.flow_limit)).choose(
            year, decided=self.hardware.decided(), heated=[self.decided_heating()], severity=SEVERE
        )
        (operation,) = dispatch.periods
        self.follow(operation)
        for selection in self.hardware.selections(operation.setup.built):
            select(*selection)
        return dispatch

    def measure(self) -> Outlets:
        """Work out every state at the present pressures, so that a changed machine counts as it is."""
        self.estimate_mains()
        self._go_round()
        return {
            (part.name, branch): specific_enthalpy(self.mains.state(port))
            for part in self.parts
            for branch, port in part.outlets.items()
        }

    def follow(self, operation: Operation) -> None:
        """Take the flows and the way of running that the linear form has found, once the mains are set."""
        mains = self.mains
        for level in self.levels:
            used = operation.amounts[Column("used", level)]
            mains.set_flow(
                self.header[level].steam_outlet, used / LevelReading(mains, level).heat_of_condensing
            )
        for level in self.generating_levels:
            ports = self.feedwater_outlet[level], self.steam_inlet[level]
            water, steam = (specific_enthalpy(mains.state(port)) for port in ports)
            for port in ports:
                mains.set_flow(port, operation.amounts[Column("raised", level)] / (steam - water))
        for part in self.parts:
            part.set_flows(operation)
        self.estimate_mains()
        self._go_round()
        for selection in self.selections(operation.setup):
            select(*selection)

    def estimate_mains(self) -> None:
        """Work out the feedwater and the headers at the present pressures."""
        mains = self.mains
        if self.component("deaerator") is not None:
            mains.run([self.deaerator, self.feedwater_main])
        for level, header in self.header.items():
            for state in (header.steam_outlet_state, *header.sources()):
                guess(state[self.now].pressure, self.level_pressure[level])
            header.estimate()
            mains.pass_on(header, with_flows=False)
            if level in self.generating_levels:
                saturated = mains.state(header.steam_outlet).enth_mol_sat_phase["Vap"]
                guess_property(mains.state(self.steam_inlet[level]), "enth_mol", saturated)

    def _go_round(self) -> None:
        """Estimate each unit from its inlets and its flows, in the order in which the water passes."""
        mains, headers = self.mains, list(self.header.values())
        for part in (*self.parts, *self.added):
            if part.stage is not Stage.DEAERATOR:
                part.estimate()
        mains.run(headers)
        if (deaerator := self._deaerator()) is None:
            mains.run(headers)  # Again, now that each knows the spray that it draws from itself.
        else:
            deaerator.estimate()
        self.power_balance.estimate()

    def state(self, others_draw: float = 0.0) -> SteamState:
        """The present flows and pressures, in the units of the case. Heat pumps draw `others_draw` kW."""
        return plant_state(self.mains, [*self.parts, *self.added], self.grid, others_draw)

    def _get_performance_contents(self, time_point: float = 0) -> Performance:
        shown = {} if self.component("boiler") is None else {"Fuel flow": self.boiler.fuel_flow[time_point]}
        shown |= {f"Pressure of {level}": self.level_pressure[level] for level in self.levels}
        return {"vars": shown, "exprs": {"Power": self.power_balance.generated}}

    def _get_stream_table_contents(self, time_point: float = 0) -> DataFrame:
        streams = {} if self.component("boiler") is None else {"Boiler steam": self.boiler.outlet}
        for level in self.levels:
            streams[f"{level} steam"] = self.header[level].steam_outlet
            streams[f"{level} condensate"] = self.header[level].condensate_inlet
        return create_stream_table_dataframe(streams, time_point=time_point)
