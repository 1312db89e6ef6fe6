"""What the units of the steam plant have in common."""

from collections.abc import Callable, Mapping
from functools import partial
from operator import getitem
from typing import TypeAlias

from idaes.core import StateBlock, UnitModelBlockData, declare_process_block_class, useDefault
from idaes.core.util.config import is_physical_parameter_block
from idaes.core.util.model_statistics import degrees_of_freedom
from idaes.core.util.tables import create_stream_table_dataframe
from pandas import DataFrame
from pyomo.common.config import ConfigDict, ConfigValue, In
from pyomo.environ import Block, Constraint, Set, Var, units
from pyomo.network import Port

from idaes_hen_steam.errors import InputError
from idaes_hen_steam.unit_models.initialization import WaterUnitInitializer
from idaes_hen_steam.unit_models.ports import Quantity as Quantity
from idaes_hen_steam.unit_models.saturation import require_saturation
from idaes_hen_steam.unit_models.scaling import MagnitudeScaler
from idaes_hen_steam.unit_models.states import flow_variable, require_properties

Performance: TypeAlias = dict[str, dict[str, Quantity]]
"""What `report()` shows of a unit: its "vars" and "exprs", by label."""

# Equations are stated in these units, so that they are well scaled as they stand.
FLOW = units.mol / units.s
ENTHALPY = units.kJ / units.mol
POWER = units.kW
PRESSURE = units.bar


def equal(left: Quantity, right: Quantity, unit: Quantity) -> Quantity:
    """The equation `left == right`, with both sides in `unit`."""
    return units.convert(left, unit) == units.convert(right, unit)


def declare_documented_block(name: str) -> Callable[[type], type]:
    """IDAES's `declare_process_block_class`, with the docstring also on the class that users call."""
    return lambda data_class: declare_process_block_class(name, doc=data_class.__doc__ or "")(data_class)


def indexed(block_class: type, arguments: Mapping[str, Mapping[str, object]]) -> Block:
    """An indexed unit, with a member for each name in `arguments`."""
    # By number, since IDAES would take names that differ only in a space or an underscore for the same.
    numbers = {name: number for number, name in enumerate(arguments)}
    numbered = dict(enumerate(map(dict, arguments.values())))
    return block_class(
        Set(initialize=list(arguments)), initialize=numbered, idx_map=partial(getitem, numbers)
    )


class SteadyUnitData(UnitModelBlockData):
    """A unit that holds nothing up."""

    default_scaler = MagnitudeScaler

    CONFIG = ConfigDict()
    CONFIG.declare("dynamic", ConfigValue(False, In([False]), "These units are steady-state models"))
    CONFIG.declare("has_holdup", ConfigValue(False, In([False]), "These units hold nothing up"))

    def estimate(self) -> None:
        """Give the unfixed variables starting values from the inlets and what is fixed, without a solver."""
        raise NotImplementedError(f"{type(self).__name__} does not define estimate()")


class WaterUnitData(SteadyUnitData):
    """A steady unit on a property package for water.

    A subclass lists the properties it needs in `required_properties`, adds its ports with
    `add_inlet` and `add_outlet`, and gives starting values in `estimate`. The name of every inlet
    port, and of no other, contains "inlet".
    """

    default_initializer = WaterUnitInitializer
    required_properties: tuple[str, ...] = ("flow_mol", "enth_mol", "pressure")

    CONFIG = SteadyUnitData.CONFIG()
    CONFIG.declare(
        "property_package",
        ConfigValue(useDefault, is_physical_parameter_block, "Property package for water"),
    )
    CONFIG.declare(
        "property_package_args", ConfigDict(implicit=True, description="Arguments for its state blocks")
    )

    def build(self) -> None:
        super().build()
        self._get_property_package()
        package = self.config.property_package
        if len(package.component_list) != 1:
            raise InputError(
                f"{self.name} needs a property package for water alone; {package.name} has the "
                f"components {', '.join(package.component_list)}"
            )
        self._state_names: dict[str, str] = {}

    def add_state(self, name: str, *, defined: bool = False) -> StateBlock:
        """Add a state block over time. A `defined` state gets all its state variables from outside."""
        time = self.flowsheet().time
        arguments = {
            "has_phase_equilibrium": False,
            **self.config.property_package_args,
            "defined_state": defined,
        }
        state = self.config.property_package.build_state_block(time, **arguments)
        self.add_component(name, state)
        require_properties(state[time.first()], WaterUnitData.required_properties, self.name)
        return state

    def add_inlet(self, port: str, state: str | None = None) -> StateBlock:
        """Add an inlet port and return its state block, named `<port>_state` unless `state` is given."""
        if "inlet" not in port:
            raise InputError(f"{self.name}: the name of an inlet must contain 'inlet', unlike {port!r}")
        return self._add_stream(port, state, defined=True)

    def add_outlet(self, port: str, state: str | None = None, *, saturated: bool = False) -> StateBlock:
        """Add an outlet port and return its state block, which has the `required_properties`.

        With `saturated` it also has `enth_mol_sat_phase` and `temperature_sat`.
        """
        block = self._add_stream(port, state, defined=False)
        require_properties(block[self.flowsheet().time.first()], self.required_properties, self.name)
        if saturated:
            require_saturation(block, self.name)
        return block

    def add_outlet_like(self, port: str, main: StateBlock) -> StateBlock:
        """Add an outlet port at the pressure and enthalpy of `main`, and return its state block."""
        time, outlet = self.flowsheet().time, self._add_stream(port, None, defined=False)
        for name, unit in (("pressure", PRESSURE), ("enth_mol", ENTHALPY)):
            rule = {t: equal(getattr(outlet[t], name), getattr(main[t], name), unit) for t in time}
            self.add_component(f"{port}_{name}", Constraint(time, rule=rule, doc="As in its main"))
        return outlet

    def _add_stream(self, port: str, state: str | None, defined: bool) -> StateBlock:
        self._state_names[port] = state or f"{port}_state"
        block = self.add_state(self._state_names[port], defined=defined)
        self.add_port(port, block)
        return block

    def in_package_temperature(self, temperature: Quantity) -> Quantity:
        """Convert to the package's unit. Converting a correlated temperature instead would be slow."""
        return units.convert(
            temperature, self.config.property_package.get_metadata().derived_units.TEMPERATURE
        )

    def state_at(self, port: str) -> StateBlock:
        """The state block behind the port of that name."""
        return self.component(self._state_names[port])

    def demand_driven_inlets(self) -> list[str]:
        """The inlets whose flow the unit can calculate, the likeliest first."""
        return []

    def fix_initialization_states(self) -> None:
        """Fix the inlets, but for the flows that the unit's specification already decides."""
        released: list[list[Var]] = [
            [flow for state in self.state_at(port).values() if not (flow := flow_variable(state)).fixed]
            for port in self.demand_driven_inlets()
        ]
        for port in self._state_names:
            if "inlet" in port:
                self.state_at(port).fix_initialization_states()
        for flows in released:
            if degrees_of_freedom(self) < 0:
                for flow in flows:
                    flow.unfix()

    def _get_stream_table_contents(self, time_point: float = 0) -> DataFrame:
        ports: dict[str, Port] = {name: self.component(name) for name in self._state_names}
        return create_stream_table_dataframe(ports, time_point=time_point)
