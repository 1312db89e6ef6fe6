"""The steam plant: boiler, turbine, headers and condensate return, joined by Arcs."""

from collections.abc import Iterable, Mapping
from typing import Any

from idaes.core import UnitModelBlockData, UnitModelCostingBlock
from idaes.core.util.misc import add_object_reference
from idaes.core.util.tables import create_stream_table_dataframe
from pandas import DataFrame
from pyomo.common.config import ConfigValue, IsInstance, NonNegativeFloat
from pyomo.environ import Block, Set, TransformationFactory, Var, units
from pyomo.network import Arc, Port

from idaes_hen_steam.case.steam import Steam
from idaes_hen_steam.design.plant_record import SteamState
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.flowsheet import steam_plant_choices as choices
from idaes_hen_steam.flowsheet import steam_plant_wiring as wiring
from idaes_hen_steam.flowsheet.steam_plant_start import SteamPlantInitializer, estimate_option, estimate_plant
from idaes_hen_steam.flowsheet.steam_plant_state import plant_state
from idaes_hen_steam.unit_models.base import PRESSURE, WaterUnitData, declare_documented_block, equal
from idaes_hen_steam.unit_models.initialization import costing_of
from idaes_hen_steam.unit_models.scaling import MagnitudeScaler

SteamPlant: type


@declare_documented_block("SteamPlant")
class SteamPlantData(UnitModelBlockData):
    """The plant that a case's ``[steam]`` table describes.

    Ports: ``steam_outlet[level]`` and ``condensate_inlet[level]``. Join each pair to a SteamLoad; the
    loads then decide every flow. ``level_pressure[level]`` (Pa) is fixed, or bounded where the case
    gives a range.

    The plant is ``built`` or ``absent``. Where the deaerator may need either cooling or heating,
    ``deaerator_mode`` is a second choice. All disjuncts are linear.
    """

    default_initializer = SteamPlantInitializer
    default_scaler = MagnitudeScaler

    CONFIG = WaterUnitData.CONFIG()
    CONFIG.declare("steam", ConfigValue(None, IsInstance(Steam), "The steam table of a case"))
    CONFIG.declare("kelvin_offset", ConfigValue(273.15, float, "Turns the case's temperatures to kelvin"))
    CONFIG.declare("units", ConfigValue(None, dict, "Replacement classes, such as {'boiler': MyBoiler}"))
    CONFIG.declare("max_duty", ConfigValue(1e6, NonNegativeFloat, "The most that all levels supply, kW"))

    def build(self) -> None:
        super().build()
        self._get_property_package()
        if self.config.steam is None:
            raise InputError(f"{self.name} needs the argument steam, the steam table of a case")
        if len(self.flowsheet().time) != 1:
            raise InputError(f"{self.name} needs a flowsheet with one time point")
        self._options: list[tuple[Block, str]] = []
        self._add_levels()
        wiring.add_units(self)
        wiring.connect_units(self)
        self._add_ports()
        self._add_pressure_equations()
        self._add_energy_input()
        self.estimate({})
        choices.bound_flows(self)
        choices.add_choices(self)

    @property
    def now(self) -> float:
        """The flowsheet's only time point."""
        return self.flowsheet().time.first()

    @property
    def options(self) -> tuple[tuple[Block, str], ...]:
        """The units given to `add_option`, each with its level."""
        return tuple(self._options)

    @property
    def is_custom(self) -> bool:
        """Whether a unit has been replaced or added, so that the case no longer describes the plant."""
        return bool(self.config.units or self._options)

    def _add_levels(self) -> None:
        levels = self.config.steam.descending_levels
        self.levels = Set(initialize=[level.name for level in levels], doc="From high pressure to low")
        self.heating_levels = Set(
            initialize=choices.heating_levels(self.config.steam), doc="Levels that may heat the deaerator"
        )
        self.level_pressure = Var(self.levels, units=units.Pa, doc="Pressure of each header")
        for level in levels:
            pressure = self.level_pressure[level.name]
            low, high = (bar * units.bar for bar in level.pressure_bounds)
            pressure.set_value(high)
            if len(set(level.pressure_bounds)) == 1:
                pressure.fix()
            else:
                pressure.bounds = low, high

    def _add_ports(self) -> None:
        for name in ("steam_outlet", "condensate_inlet"):
            ports = Port(self.levels)
            self.add_component(name, ports)
            for level in self.levels:
                for member, variable in self.header[level].component(name).vars.items():
                    ports[level].add(variable, member)

    def _add_pressure_equations(self) -> None:
        @self.Constraint(self.levels)
        def extraction_pressure(plant: Any, level: str) -> Any:
            return equal(plant.extraction(level).pressure, plant.level_pressure[level], PRESSURE)

        pressure = self.level_pressure
        overlapping = [
            lower
            for higher, lower in zip(self.levels, list(self.levels)[1:], strict=False)
            if (pressure[higher].lb or pressure[higher].value) < pressure[lower].value
        ]

        @self.Constraint(overlapping)
        def level_order(plant: Any, level: str) -> Any:
            higher = plant.levels.prev(level)
            return units.convert(pressure[higher] - pressure[level], PRESSURE) >= 0

    def _add_energy_input(self) -> None:
        @self.Expression(self.flowsheet().time, doc="Heat and work into the water")
        def energy_input(plant: Any, t: float) -> Any:
            cooling = plant.condenser.heat_duty[t] if plant.config.steam.condenser else 0
            return plant.boiler.heat_duty[t] + plant.turbine.work_mechanical[t] - cooling

    def _count_energy_of_option(self, feed: Port, source: Port) -> None:
        drawn, raised = (port.parent_block().state_at(port.local_name)[self.now] for port in (feed, source))
        gain = units.convert(raised.flow_mol * raised.enth_mol - drawn.flow_mol * drawn.enth_mol, units.W)
        self.energy_input[self.now] = self.energy_input[self.now].expr + gain

    def extraction(self, level: str) -> Block:
        """The state of the steam that leaves the turbine for a level."""
        return self.turbine.state_at(self.turbine.section_port(self.levels.ord(level)))[self.now]

    def estimate(self, loads: Mapping[str, float]) -> None:
        """Set the plant to supply `loads` (kW by level) at the present pressures, without a solver.

        Choices that are not fixed are set to suit. Added units start idle.
        """
        self._check_levels(loads)
        estimate_plant(self, loads)

    def state(self) -> SteamState:
        """The present flows and pressures, in the units of the case."""
        return plant_state(self)

    def add_costing(self, costing: Block) -> None:
        """Cost the boiler, turbine and condenser at the case's prices, in a HenSteamCosting block."""
        steam = self.config.steam
        running = {"operating_hours": steam.operating_hours, "built": self.built.binary_indicator_var}
        arguments = {
            "boiler": running | steam.boiler.model_dump(include={"fixed_cost", "flow_cost", "fuel_price"}),
            "turbine": running
            | steam.turbine.model_dump(include={"fixed_cost", "power_cost", "power_price"}),
        }
        if steam.condenser:
            arguments["condenser"] = {"cooling_price": steam.condenser.cooling_price}
        for name, prices in arguments.items():
            self.component(name).costing = UnitModelCostingBlock(
                flowsheet_costing_block=costing, costing_method_arguments=prices
            )

    def add_option(self, unit: Block, level: str, *, steam_from: str | None = None) -> Block:
        """Offer `unit` as a source of steam for `level`, to be built or not.

        `unit` belongs to this plant, and has a UnitModelCostingBlock and the ports ``inlet`` and
        ``outlet``. It draws the level's condensate, or the steam of the level `steam_from`, and what
        it returns joins the header. It must be fully specified but for its flow, and solvable when
        that is zero. Its costs count only when it is built.

        Returns a block with the Disjuncts ``built`` and ``absent``.
        """
        self._check_levels([level] if steam_from is None else [level, steam_from])
        self._check_option(unit)
        self.add_component(f"{unit.getname()}_choice", choice := Block(concrete=True))
        header = self.header[level]
        feed = (
            header.add_condensate_draw() if steam_from is None else self.header[steam_from].add_steam_draw()
        )
        choice.feed = Arc(source=feed, destination=unit.inlet)
        choice.steam = Arc(source=unit.outlet, destination=header.add_source())
        self._count_energy_of_option(feed, choice.steam.destination)
        TransformationFactory("network.expand_arcs").apply_to(choice)
        choices.add_option_choice(self, choice, level, feed)
        add_object_reference(unit, "built_when", choice.built)
        self._options.append((unit, level))
        estimate_option(self, unit, level)
        costing_of(unit).costing_package.cost_process()
        return choice

    def _check_levels(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self.levels:
                raise InputError(f"{self.name} has no level {name!r}; it has {', '.join(self.levels)}")

    def _check_option(self, unit: Block) -> None:
        if unit.parent_block() is not self:
            raise InputError(f"{unit.name} must be attached to {self.name} before it is added as an option")
        if any(unit is option for option, _ in self._options):
            raise InputError(f"{unit.name} is already an option of {self.name}")
        if costing_of(unit) is None:
            raise InputError(f"{unit.name} needs a UnitModelCostingBlock before it is added as an option")
        for name in ("inlet", "outlet"):
            if not isinstance(port := getattr(unit, name, None), Port):
                raise InputError(f"{unit.name} needs a port named {name}")
            if set(port.vars) != set(self.boiler.outlet.vars):
                raise InputError(f"{unit.name} must use the property package of {self.name}")

    def _get_performance_contents(self, time_point: float = 0) -> dict[str, Any]:
        pressures = {f"Pressure of {level}": self.level_pressure[level] for level in self.levels}
        return {
            "vars": {"Fuel flow": self.boiler.fuel_flow[time_point], **pressures},
            "exprs": {"Power": self.turbine.power[time_point]},
        }

    def _get_stream_table_contents(self, time_point: float = 0) -> DataFrame:
        streams = {"Boiler steam": self.boiler.outlet}
        for level in self.levels:
            streams[f"{level} steam"] = self.header[level].steam_outlet
            streams[f"{level} condensate"] = self.header[level].condensate_inlet
        return create_stream_table_dataframe(streams, time_point=time_point)
