"""The network as an IDAES unit model."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from idaes.core import UnitModelBlockData, useDefault
from idaes.core.base.costing_base import register_idaes_currency_units
from idaes.core.util.config import is_physical_parameter_block
from idaes.core.util.tables import create_stream_table_dataframe
from pandas import DataFrame
from pyomo.common.config import ConfigDict, ConfigValue, In, PositiveInt
from pyomo.environ import Block, Param, Set, Var, value
from pyomo.environ import units as u

from idaes_hen_steam.case import Case, load_case
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.unit_models.base import declare_documented_block
from idaes_hen_steam.unit_models.network import exchanger, host, superstructure
from idaes_hen_steam.unit_models.network.balances import build_balances, set_balances
from idaes_hen_steam.unit_models.network.initializer import NetworkInitializer
from idaes_hen_steam.unit_models.network.layout import Layout, Slot, Structure
from idaes_hen_steam.unit_models.network.steam_side import add_steam_side
from idaes_hen_steam.unit_models.scaling import MagnitudeScaler

HeatExchangerNetwork: type


@declare_documented_block("HeatExchangerNetwork")
class HeatExchangerNetworkData(UnitModelBlockData):
    """Brings process streams to their targets with exchangers, heaters and coolers that may be built.

    The streams are those of ``case`` and those of the ``heating`` and ``cooling`` units of the flowsheet.
    Each candidate is a block ``exchanger[hot, cold, position]`` with ``duty`` (kW), ``area``, ``cost``
    and the disjuncts ``built`` and ``absent``. ``exchanger_cost`` and ``utility_cost`` are annual totals.
    Temperatures are in kelvin. docs/model.md gives the equations.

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
    CONFIG.declare("case", ConfigValue(description="A Case, the path of a case file, or a mapping like one"))
    CONFIG.declare("heating", ConfigValue((), tuple, "Heater units of the flowsheet that take in heat"))
    CONFIG.declare("cooling", ConfigValue((), tuple, "Heater units of the flowsheet that give off heat"))
    CONFIG.declare(
        "film_coefficients",
        ConfigValue(description="kW/(m2 K) for the heating and cooling units, by unit or by stream name"),
    )
    CONFIG.declare(
        "candidates",
        ConfigValue(
            description="The (hot, cold, position) of each exchanger that may be built. By default all that "
            "can pass heat; where those are too many, none, and synthesize adds the ones it chooses"
        ),
    )
    CONFIG.declare("stages", ConfigValue(None, PositiveInt, "The stages to build, if not the case's"))
    CONFIG.declare(
        "property_package",
        ConfigValue(useDefault, is_physical_parameter_block, "Property package for the steam"),
    )

    def build(self) -> None:
        super().build()
        if self.config.case is None:
            raise InputError(f"{self.name} needs the argument case, for its cost laws and utilities")
        if len(self.flowsheet().time) != 1:
            raise InputError(f"{self.name} needs a flowsheet with one time point")
        if not hasattr(u, "USD_2020"):
            register_idaes_currency_units()
        self.hosts = host.name_hosts(self.config.heating, self.config.cooling)
        self.case = host.with_host_streams(
            load_case(self.config.case), self.hosts, self.config.film_coefficients
        )
        if not self.case.streams:
            raise InputError(f"{self.name} has no streams: the case lists none, and no units were given")
        self.layout = Layout(self.case)
        self._add_streams()
        add_steam_side(self)
        self._add_superstructure()

    def _add_streams(self) -> None:
        streams, offset = self.layout.streams, self.case.kelvin_offset
        self.streams = Set(initialize=list(streams))
        self.sensible_streams = Set(initialize=[n for n, s in streams.items() if math.isfinite(s.cp)])
        self.t_supply = Var(self.streams, units=u.K)
        self.t_target = Var(self.streams, units=u.K)
        self.duty = Var(self.streams, bounds=(0, None), units=u.kW)
        self.coldest = Param(self.streams, mutable=True, initialize=0.0, units=u.K, doc="A bound")
        self.hottest = Param(self.streams, mutable=True, initialize=0.0, units=u.K, doc="A bound")
        for name, stream in streams.items():
            data = stream.t_supply + offset, stream.t_target + offset, stream.duty
            for variable, number in zip(self.stream_variables(name), data, strict=True):
                variable.set_value(number)
                variable.fixed = name not in self.hosts
        host.link_hosts(self)

    def _add_superstructure(self) -> None:
        self.stages = Param(initialize=self.config.stages or self.layout.default_stages, mutable=True)
        if self.stages.value > (self.case.network.stages or math.inf):
            raise InputError(f"{self.name}: the case allows only {self.case.network.stages} stages")
        self.exchanger_cost = Var(initialize=0, units=u.USD_2020 / u.year)
        self.utility_cost = Var(initialize=0, units=u.USD_2020 / u.year)
        self.junctions = Set(dimen=2, doc="Each stream and position where it meets a candidate")
        self.temperature = Var(
            self.junctions,
            bounds=lambda network, name, _: (network.coldest[name], network.hottest[name]),
            dense=False,
            units=u.K,
            doc="Of the stream as it reaches the position",
        )
        self.candidates = Set(dimen=3)
        self.exchanger = Block(self.candidates)
        self._retired: list[Any] = []  # Kept alive for the users' constraints that refer to them.
        given = self.config.candidates
        self.set_candidates(superstructure.default_candidates(self) if given is None else given)
        self._was_built_empty = not self.candidates

    @property
    def is_open(self) -> bool:
        """Whether `synthesize` chooses the candidates. Fixing one as built or absent ends that."""
        return self._was_built_empty and not any(
            unit.built.indicator_var.fixed or unit.absent.indicator_var.fixed
            for unit in self.exchanger.values()
        )

    def stream_variables(self, name: str) -> tuple[Any, Any, Any]:
        return self.t_supply[name], self.t_target[name], self.duty[name]

    def change_for(self, name: str, duty: Any) -> Any:
        """How far (K, positive) `duty` moves the temperature of the whole stream."""
        supply, target, whole = self.stream_variables(name)
        return (
            duty / whole * (supply - target if self.layout.streams[name].kind == "hot" else target - supply)
        )

    def set_candidates(self, slots: Iterable[Slot], stages: int | None = None) -> None:
        """Make `slots` the exchangers that may be built. Those that are already there stay as they are."""
        stages = stages or self.stages.value
        wanted: dict[Any, None] = dict.fromkeys(map(tuple, slots))
        for slot in wanted:
            if len(slot) != 3 or not self.layout.allows(slot, stages):
                raise InputError(f"{self.name}: the case allows no exchanger {slot} in {stages} stages")
        self.stages.set_value(stages)
        for slot in [slot for slot in self.candidates if slot not in wanted]:
            exchanger.retire(self.exchanger[slot])
            self._retired.append(self.exchanger[slot])
            del self.exchanger[slot]
            self.candidates.remove(slot)
        self._set_junctions(
            {(name, slot[2]): None for slot in wanted for name in slot[:2] if name in self.streams}
        )
        for slot in wanted:
            if slot not in self.candidates:
                self.candidates.add(slot)
                exchanger.build_exchanger(self.exchanger[slot], self, slot)
        self.del_component("balances")
        self.balances = Block()
        build_balances(self)
        superstructure.update_bounds(self)

    def _set_junctions(self, wanted: Mapping[tuple[str, int], None]) -> None:
        for junction in [junction for junction in self.junctions if junction not in wanted]:
            self.temperature[junction].fix()
            del self.temperature[junction]
            self.junctions.remove(junction)
        for junction in wanted:
            if junction not in self.junctions:
                self.junctions.add(junction)
                self.temperature[junction].set_value(self.t_supply[junction[0]].value, skip_validation=True)

    def get_structure(self) -> Structure:
        """The exchangers that are marked as built, with their present loads."""
        built = {slot: unit for slot, unit in self.exchanger.items() if exchanger.is_built(unit)}
        return Structure(
            self.stages.value, {s: exchanger.get_load(unit, self, s) for s, unit in built.items()}
        )

    def set_structure(self, structure: Structure) -> None:
        """Mark these candidates as built, and calculate every variable that is not fixed from their loads."""
        loads = structure.with_stages(self.stages.value).loads
        set_balances(self, {slot: load.duty for slot, load in loads.items()})
        for slot, unit in self.exchanger.items():
            exchanger.set_load(unit, self, slot, loads.get(slot))
        exchanger.set_free(self.exchanger_cost, sum(unit.cost.value for unit in self.exchanger.values()))

    def current_case(self) -> Case:
        """The case, with each stream as the model now has it."""
        offset, streams = self.case.kelvin_offset, []
        for name, stream in self.layout.streams.items():
            supply, target, duty = (value(variable) for variable in self.stream_variables(name))
            if abs(supply - target) < host.ISOTHERMAL_SPAN:
                target = supply
            now = {"t_supply": supply - offset, "t_target": target - offset, "duty": duty}
            same = all(
                math.isclose(getattr(stream, key), now[key], rel_tol=1e-12, abs_tol=1e-9) for key in now
            )
            streams.append(stream if same else stream.model_copy(update=now))
        return self.case.model_copy(update={"streams": tuple(streams)})

    def fix_initialization_states(self) -> None:
        """Fix the streams, and the state but not the flow of the steam that comes in."""
        host.read_hosts(self)
        for name in self.streams:
            for variable in self.stream_variables(name):
                variable.fix()
        self.host_links.deactivate()
        for level in self.levels:
            for key, variable in self.steam_inlet[level].vars.items():
                if not key.startswith("flow"):
                    variable.fix()

    def _get_performance_contents(self, time_point: float = 0) -> dict[str, Any]:
        shown = {"Exchanger cost": self.exchanger_cost, "Utility cost": self.utility_cost}
        shown |= {f"{level} duty": self.level_duty[level] for level in self.levels}
        for (hot, cold, position), unit in self.exchanger.items():
            if exchanger.is_built(unit):
                label = f"{hot} to {cold} at {position}"
                shown |= {f"{label}: duty": unit.duty, f"{label}: area": unit.area}
        return {"vars": shown}

    def _get_stream_table_contents(self, time_point: float = 0) -> DataFrame:
        rows = {"t_supply": u.K, "t_target": u.K, "duty": u.kW}
        table = {"Units": {row: unit._get_pint_unit() for row, unit in rows.items()}}
        table |= {
            name: dict(zip(rows, map(value, self.stream_variables(name)), strict=True))
            for name in self.streams
        }
        streams = DataFrame(table)
        if not self.levels:
            return streams
        ports = {f"{level} steam": self.steam_load[level].inlet for level in self.levels}
        ports |= {f"{level} condensate": self.steam_load[level].outlet for level in self.levels}
        steam = create_stream_table_dataframe(ports, time_point=time_point)
        return (
            streams.combine_first(steam)
            .loc[[*streams.index, *steam.index], [*streams, *ports]]
            .astype(object)
            .fillna("-")
        )
