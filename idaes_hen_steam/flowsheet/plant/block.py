"""The steam plant: headers, and the equipment between them, joined by Arcs."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from idaes.core import UnitModelBlockData, UnitModelCostingBlock
from idaes.core.util.misc import add_object_reference
from idaes.core.util.tables import create_stream_table_dataframe
from pandas import DataFrame
from pyomo.common.config import ConfigValue, IsInstance, NonNegativeFloat
from pyomo.environ import Block, Constraint, Param, Set, TransformationFactory, Var, units, value
from pyomo.network import Port

from idaes_hen_steam.case.steam import Carbon, Steam
from idaes_hen_steam.costing.methods import cost_power
from idaes_hen_steam.design.plant_record import SteamState
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.flowsheet.plant import choices, wiring
from idaes_hen_steam.flowsheet.plant.equipment import install
from idaes_hen_steam.flowsheet.plant.options import add_option
from idaes_hen_steam.flowsheet.plant.start import SteamPlantInitializer, estimate_plant
from idaes_hen_steam.flowsheet.plant.state import plant_state
from idaes_hen_steam.site.dispatch import Operation, Setup
from idaes_hen_steam.site.equipment.base import Conditions
from idaes_hen_steam.site.plant import Plant
from idaes_hen_steam.unit_models.base import PRESSURE, WaterUnitData, declare_documented_block, equal
from idaes_hen_steam.unit_models.initialization import costing_of
from idaes_hen_steam.unit_models.power_balance import PowerBalance
from idaes_hen_steam.unit_models.scaling import MagnitudeScaler

SteamPlant: type


@declare_documented_block("SteamPlant")
class SteamPlantData(UnitModelBlockData):
    """The plant that a case's ``[steam]`` table describes: a unit model for each piece in ``data.equipment``.

    Ports: ``steam_outlet[level]`` and ``condensate_inlet[level]``, to be joined to a SteamLoad; and for a
    level with generation ``feedwater_outlet[level]`` and ``steam_inlet[level]``, to a SteamRaiser.
    ``level_pressure[level]`` (Pa) is fixed, or bounded where the case gives a range.

    The main boiler is ``built`` or ``absent``, and each other machine is ``choice[name].built`` or
    ``choice[name].absent``. Where the deaerator may need either cooling or heating, ``deaerator_mode`` is
    one more choice. All disjuncts are linear.
    """

    default_initializer = SteamPlantInitializer
    default_scaler = MagnitudeScaler

    CONFIG = WaterUnitData.CONFIG()
    CONFIG.declare("steam", ConfigValue(None, IsInstance(Steam), "The steam table of a case"))
    CONFIG.declare("carbon", ConfigValue(None, IsInstance(Carbon), "Its carbon table, which estimates heed"))
    CONFIG.declare("kelvin_offset", ConfigValue(273.15, float, "Turns the case's temperatures to kelvin"))
    CONFIG.declare("units", ConfigValue(None, dict, "Replacement classes, such as {'boiler': MyBoiler}"))
    CONFIG.declare("max_duty", ConfigValue(1e6, NonNegativeFloat, "The most kW of heaters and generators"))

    def build(self) -> None:
        super().build()
        self._get_property_package()
        if self.config.steam is None:
            raise InputError(f"{self.name} needs the argument steam, the steam table of a case")
        if len(self.flowsheet().time) != 1:
            raise InputError(f"{self.name} needs a flowsheet with one time point")
        wiring.check_replacements(self.config.units or {})
        self.data = Plant(self.config.steam, self.config.carbon or Carbon(), self.config.kelvin_offset)
        self.flow_limit = self.data.flow_limit(self.config.max_duty)
        self.installed: list[wiring.Installed] = []
        self.desuperheaters: list[wiring.Installed] = []
        self._add_levels()
        wiring.add_mains(self)
        self._add_equipment()
        self._add_ports()
        self._add_pressure_equations()
        TransformationFactory("network.expand_arcs").apply_to(self.pipes)
        choices.bound_flows(self)
        choices.add_choices(self)
        self.estimate({})
        self._note_settings()

    @property
    def now(self) -> float:
        """The flowsheet's only time point."""
        return self.flowsheet().time.first()

    @property
    def options(self) -> tuple[tuple[Block, str | None], ...]:
        """The units given to `add_option`, each with its level."""
        return tuple((p.unit, p.places["outlet"].level) for p in self.installed if p.origin == "added")

    @property
    def is_custom(self) -> bool:
        """Whether a unit has been replaced or added, so that the case no longer describes the plant."""
        return bool(self.config.units or self.options)

    def _note_settings(self) -> None:
        """Remember all that a user may change: fixed values, bounds, prices and active constraints."""
        prices = costing_of(self.power_balance)
        owners = [self] if prices is None else [self, prices.costing_package]
        parts = (part for block in owners for part in block.component_data_objects((Var, Param, Constraint)))
        self._described = [(part, _setting(part)) for part in parts if hasattr(part, "ctype")]

    def is_as_described(self) -> bool:
        """Whether the case still describes the plant's equations and prices. Choices may be fixed."""
        return not self.is_custom and all(_setting(part) == setting for part, setting in self._described)

    def conditions(self) -> Conditions:
        """The case's plant at the present pressures."""
        bars = {
            level: value(units.convert(pascal, units.bar)) for level, pascal in self.level_pressure.items()
        }
        return self.data.conditions(bars)

    def _add_levels(self) -> None:
        levels = self.data.levels
        self.levels = Set(initialize=[level.name for level in levels], doc="From high pressure to low")
        self.generating_levels = Set(
            initialize=[level.name for level in levels if level.generation], doc="Levels with generators"
        )
        self.heating_levels = Set(
            initialize=choices.heating_levels(self.data), doc="Levels that may heat the deaerator"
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

    def _add_equipment(self) -> None:
        self.power_balance = balance = PowerBalance()
        balance.demand.fix(self.config.steam.power.demand)
        if self.config.steam.power.demand:
            balance.allow_buying()
        for piece in self.data.equipment:
            self.installed.append(installed := install(piece, self))
            if installed.kind == "compressor":
                balance.add_motor(-installed.power)
            elif installed.power is not None:
                balance.add_generator(installed.power)

    def _add_ports(self) -> None:
        header, generating = self.header, self.generating_levels
        inner = {
            "steam_outlet": {level: header[level].steam_outlet for level in self.levels},
            "condensate_inlet": {level: header[level].condensate_inlet for level in self.levels},
            "feedwater_outlet": {level: wiring.tap(self, wiring.FEEDWATER) for level in generating},
            "steam_inlet": {
                n: header[n].add_source(at_pressure=False, superheated=False) for n in generating
            },
        }
        for name, ports in inner.items():
            self.add_component(name, outer := Port(list(ports)))
            for level, port in ports.items():
                for member, variable in port.vars.items():
                    outer[level].add(variable, member)

    def _add_pressure_equations(self) -> None:
        pressure = self.level_pressure

        @self.Constraint(self.levels, doc="Each header is at its level's pressure")
        def header_pressure(plant: Any, level: str) -> Any:
            return equal(
                plant.header[level].steam_outlet_state[plant.now].pressure, pressure[level], PRESSURE
            )

        overlapping = [
            lower
            for higher, lower in zip(self.levels, list(self.levels)[1:], strict=False)
            if (pressure[higher].lb or pressure[higher].value) < pressure[lower].value
        ]

        @self.Constraint(overlapping, doc="Free pressures keep their order")
        def level_order(plant: Any, level: str) -> Any:
            higher = plant.levels.prev(level)
            return units.convert(pressure[higher] - pressure[level], PRESSURE) >= 0

    def estimate(
        self,
        loads: Mapping[str, float],
        generation: Mapping[str, float] | None = None,
        *,
        utility_co2: float = 0.0,
        setup: Setup | None = None,
    ) -> Operation:
        """Set the plant to supply `loads`, and take `generation` (kW by level), at the present pressures.

        It needs no NLP solver. Choices that are not fixed are set to the cheapest at the case's prices,
        or as `setup` says. Added units start idle.
        """
        generation = generation or {}
        self.check_levels([*loads, *generation])
        for level in generation.keys() - set(self.generating_levels):
            if generation[level]:
                raise InputError(f"{self.name}: the level {level} has no generation")
        amounts = [given.get(level, 0.0) for given in (loads, generation) for level in self.levels]
        return estimate_plant(self, np.maximum([*amounts, utility_co2], 0.0), setup)

    def state(self) -> SteamState:
        """The present flows and pressures, in the units of the case."""
        return plant_state(self)

    def add_costing(self, costing: Block) -> None:
        """Cost the equipment, the water and the power at the case's prices, in a HenSteamCosting block."""

        def cost(unit: Block, method: Any, **prices: Any) -> None:
            unit.costing = UnitModelCostingBlock(
                flowsheet_costing_block=costing, costing_method=method, costing_method_arguments=prices
            )

        for piece in self.installed:
            if piece.costing_method is not None:
                built = {} if piece.choice is None else {"built": piece.choice.built.binary_indicator_var}
                cost(piece.costed, piece.costing_method, **piece.prices, **built)
        steam = self.config.steam
        tariff = {"sell_price": steam.sell_price, "buy_price": steam.power.buy_price, "co2": steam.power.co2}
        cost(self.power_balance, cost_power, operating_hours=steam.operating_hours, **tariff)
        if self.component("turbine") is not None:
            for alias, name in (("power_price", "sell_price"), ("operating_hours", "operating_hours")):
                add_object_reference(self.turbine.costing, alias, self.power_balance.costing.component(name))
        if self.config.carbon is not None:
            costing.set_carbon(self.config.carbon)
        self._note_settings()

    def add_option(
        self,
        unit: Block,
        level: str,
        *,
        steam_from: str | None = None,
        feedwater: bool = False,
        power: Any = None,
    ) -> Block:
        """Offer `unit` as a source of steam for `level`, to be built or not.

        `unit` belongs to this plant, and has a UnitModelCostingBlock and the ports ``inlet`` and
        ``outlet``. It draws the level's condensate, or the deaerator's `feedwater`, or the steam of the
        level `steam_from`. What it returns joins the header, so it can be built only where it delivers
        at the header's pressure or above. It must be fully specified but for its flow, and solvable when
        that is zero. Its costs count only when it is built.

        `power` is what it generates, or if negative draws, as an expression with units; the power balance
        prices it. By default that is its shaft work, unless its own costing has a cost of running.

        Returns a block with the Disjuncts ``built`` and ``absent``.
        """
        return add_option(self, unit, level, steam_from, feedwater, power)

    def check_levels(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self.levels:
                raise InputError(f"{self.name} has no level {name!r}; it has {', '.join(self.levels)}")

    def _get_performance_contents(self, time_point: float = 0) -> dict[str, Any]:
        shown = {} if self.component("boiler") is None else {"Fuel flow": self.boiler.fuel_flow[time_point]}
        shown |= {f"Pressure of {level}": self.level_pressure[level] for level in self.levels}
        return {"vars": shown, "exprs": {"Power": self.power_balance.generated}}

    def _get_stream_table_contents(self, time_point: float = 0) -> DataFrame:
        streams = {} if self.component("boiler") is None else {"Boiler steam": self.boiler.outlet}
        for level in self.levels:
            streams[f"{level} steam"] = self.header[level].steam_outlet
            streams[f"{level} condensate"] = self.header[level].condensate_inlet
        return create_stream_table_dataframe(streams, time_point=time_point)


def _setting(part: Any) -> Any:
    if part.ctype is Var:
        return part.value if part.fixed else part.bounds
    return value(part) if part.ctype is Param else part.active
