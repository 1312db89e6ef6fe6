"""The network as an IDAES unit model."""

import math
from collections.abc import Iterable
from typing import Any

from idaes.core import UnitModelBlockData, useDefault
from idaes.core.base.costing_base import register_idaes_currency_units
from idaes.core.util.config import is_physical_parameter_block
from idaes.core.util.tables import create_stream_table_dataframe
from pandas import DataFrame
from pyomo.common.config import ConfigDict, ConfigValue, In, PositiveInt
from pyomo.environ import Block, Param, Set, Var, value
from pyomo.environ import units as u

from idaes_hen_steam.case import Case
from idaes_hen_steam.core.matches import Matches
from idaes_hen_steam.core.network import Exchanger, Network, Slot
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.readers.case_file import load_case
from idaes_hen_steam.unit_models.base import declare_documented_block
from idaes_hen_steam.unit_models.network import exchanger, host, streams, superstructure
from idaes_hen_steam.unit_models.network.balances import build_balances, set_balances
from idaes_hen_steam.unit_models.network.initializer import NetworkInitializer
from idaes_hen_steam.unit_models.network.rules import build_rules, set_rules
from idaes_hen_steam.unit_models.network.sizing import cut_sections, has_sections
from idaes_hen_steam.unit_models.network.steam_side import add_steam_side, water_inlets
from idaes_hen_steam.unit_models.network.values import set_free
from idaes_hen_steam.unit_models.scaling import MagnitudeScaler

HeatExchangerNetwork: type


@declare_documented_block("HeatExchangerNetwork")
class HeatExchangerNetworkData(UnitModelBlockData):
    """Brings process streams to their targets with exchangers, heaters and coolers that may be built.

    The streams are those of ``case`` and those of the ``heating`` and ``cooling`` units of the flowsheet.
    Each candidate is a block ``exchanger[hot, cold, position]`` with ``duty`` (kW), ``area``, ``cost``
    and the disjuncts ``built`` and ``absent``. ``exchanger_cost`` and ``utility_cost`` are annual totals.
    The candidates and the streams' routes through them are its ``skeleton``. Temperatures are in kelvin.
    docs/model.md gives the equations.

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
            "can pass heat in a few stages, or none if those are too many; synthesize may then choose others"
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
        if not (self.case.streams or self.case.steam):
            raise InputError(f"{self.name} has no streams: the case lists none, and no units were given")
        self.matches = Matches(self.case)
        streams.add_streams(self)
        host.link_hosts(self)
        add_steam_side(self)
        self._add_superstructure()

    def _add_superstructure(self) -> None:
        stages = self.config.stages or superstructure.default_stages(self.matches)
        if stages > (self.case.network.stages or math.inf):
            raise InputError(f"{self.name}: the case allows only {self.case.network.stages} stages")
        self.stages = Param(initialize=stages, mutable=True, doc="Positions run from 0 to twice this")
        dollars = u.USD_2020 / u.year
        self.exchanger_cost = Var(initialize=0, units=dollars, doc="Of all exchangers, each year")
        self.utility_cost = Var(initialize=0, units=dollars, doc="Of the bought utilities, without carbon")
        self.candidates = Set(dimen=3, doc="The hot side, cold side and position of each possible exchanger")
        self.exchanger = Block(self.candidates)
        self.skeleton = Network.staged(stages, (), self.streams)
        self._retired: list[Any] = []  # Kept alive for the users' expressions that refer to them.
        self.has_chosen_candidates = False
        given = self.config.candidates
        if given is None:
            whole = superstructure.whole_superstructure(self, stages, superstructure.MOST_DEFAULT_CANDIDATES)
            self.set_skeleton(whole or self.skeleton)
        else:
            self.set_candidates(given)
        self.own_components = {
            component.local_name for component in self.component_objects(descend_into=False)
        }

    @property
    def units(self) -> list[Any]:
        """The candidates' blocks, in the order of the skeleton's units."""
        return [self.exchanger[unit.slot] for unit in self.skeleton.units]

    def stream_variables(self, name: str) -> tuple[Any, Any, Any]:
        return self.t_supply[name], self.t_target[name], self.duty[name]

    def set_candidates(self, slots: Iterable[Slot], stages: int | None = None) -> None:
        """Make `slots` of the stage-wise superstructure the exchangers that may be built."""
        stages = stages or self.stages.value
        wanted: dict[Any, None] = dict.fromkeys(map(tuple, slots))
        if wanted and self.case.existing:
            raise InputError(f"{self.name}: a retrofit has no stages, so it takes no candidates")
        for slot in wanted:
            match = self.matches.get(*slot[:2]) if len(slot) == 3 else None
            if match is None or slot[2] not in match.positions(stages):
                raise InputError(f"{self.name}: the case allows no exchanger {slot} in {stages} stages")
        self.has_chosen_candidates = bool(wanted)
        self.set_skeleton(Network.staged(stages, (Exchanger(*slot) for slot in wanted), self.streams))

    def set_skeleton(self, skeleton: Network) -> None:
        """Make its units the exchangers that may be built. Those that are already there stay as they are."""
        wanted = {(unit.slot, unit.reuses, unit.moved) for unit in skeleton.units}
        for unit in self.skeleton.units:
            if (unit.slot, unit.reuses, unit.moved) not in wanted:
                exchanger.retire(self.exchanger[unit.slot])
                self._retired.append(self.exchanger[unit.slot])
                del self.exchanger[unit.slot]
                self.candidates.remove(unit.slot)
        self.skeleton = skeleton
        self.stages.set_value(skeleton.stages)
        new = [unit for unit in skeleton.units if unit.slot not in self.candidates]
        for unit in new:
            match = self.matches[unit.hot, unit.cold]
            purchase = self.matches.purchase(match, unit.reuses, unit.moved)
            if purchase is None:
                raise InputError(
                    f"{self.name}: the case gives no cost for changing {unit.reuses} in that way"
                )
            self.candidates.add(unit.slot)
            block = self.exchanger[unit.slot]
            exchanger.build_exchanger(block, self, match, purchase)
            block.reuses, block.settings = unit.reuses, None
        for name, build in (("balances", build_balances), ("rules", build_rules)):
            self.del_component(name)
            self.add_component(name, Block())
            build(self)
        superstructure.update_bounds(self)
        for block in filter(has_sections, self.units):
            cut_sections(block, self)

    def forget_retired(self) -> None:
        """Let go of former candidates that nothing refers to, so that copies need not carry them."""
        self._retired.clear()

    def get_structure(self) -> Network:
        """The exchangers that are marked as built, with their present loads."""
        blocks = self.units
        loads = (
            exchanger.get_load(block, unit) for block, unit in zip(blocks, self.skeleton.units, strict=True)
        )
        built = [index for index, block in enumerate(blocks) if exchanger.is_built(block)]
        return self.skeleton._replace(units=tuple(loads)).only(built).split_by_duty(self.level_streams)

    def set_structure(self, structure: Network) -> None:
        """Mark the candidates at its slots as built, and calculate what is not fixed from their loads."""
        loads = {unit.slot: unit for unit in structure.units}
        for slot, unit in self.exchanger.items():
            exchanger.set_load(unit, self, loads.get(slot))
        set_balances(self)
        for unit in self.exchanger.values():
            exchanger.set_size(unit, self)
        set_rules(self)
        set_free(self.exchanger_cost, sum(unit.cost.value for unit in self.exchanger.values()))

    def current_case(self) -> Case:
        """The case, with each stream as the model now has it."""
        return streams.current_case(self)

    def fix_initialization_states(self) -> None:
        """Fix the streams, and the state but not the flow of the steam that comes in."""
        host.read_hosts(self)
        for name in self.streams:
            for variable in self.stream_variables(name):
                variable.fix()
        self.host_links.deactivate()
        for port in water_inlets(self):
            for key, variable in port.vars.items():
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
        process = DataFrame(table)
        if not self.levels:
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
