"""Where a stream of the stock flowsheet gets its property package and its states from."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import idaes.logger as idaeslog
from idaes.core import FlowsheetBlock, PhysicalParameterBlock
from idaes.core.util.exceptions import InitializationError
from idaes.core.util.model_statistics import number_activated_constraints
from pyomo.common.modeling import unique_component_name
from pyomo.environ import ConcreteModel, Var, units, value

from idaes_hen_steam.errors import InputError
from idaes_hen_steam.flowsheet.hosts.path import Solve, TraceError
from idaes_hen_steam.flowsheet.hosts.state import StateAlong, copy_values, ends_of, enthalpy_flow, kelvin
from idaes_hen_steam.flowsheet.stock import properties as stock_properties
from idaes_hen_steam.flowsheet.stock.layout import Line

# The share of a stream's duty by which a package may be early or late where its curve is steep.
SIDEWAYS = 2e-4
_BALANCE_OPTIONS = ("has_phase_equilibrium", "material_balance_type")


def in_units_of(package: Any, quantity: str, number: float, given: Any) -> float:
    return units.convert_value(number, given, package.get_metadata().get_derived_units(quantity))


class ProfileSource:
    """A stream on a package made of its own profile."""

    def __init__(self, line: Line, flowsheet: Any) -> None:
        self.line, self._flow = line, line.flow or 1.0
        profile = replace(line.profile, heat=tuple(1e3 * heat / self._flow for heat in line.profile.heat))
        self.package = stock_properties.ProfileParameterBlock(profile=profile, is_hot=line.is_hot)  # type: ignore[attr-defined]
        flowsheet.add_component(unique_component_name(flowsheet, _package_name(line)), self.package)
        self.options = {"property_package": self.package}
        self.balance_options: dict[str, Any] = {}
        self.pressure_change = 0.0  # for each kW

    def estimate(self, state: Any, heat: float, share: float) -> None:
        """Give a state its values: this share of the stream, after so many kW of the whole."""
        state.flow_mass.value = share * self._flow
        state.enth_mass.value = (-1e3 if self.line.is_hot else 1e3) * heat / self._flow
        state.pressure.value = 1e5 * (self.line.pressure or 1.01325)

    def estimate_feed(self, state: Any) -> None:
        self.estimate(state, 0.0, 1.0)


class PackageSource:
    """A stream on the user's package, given by a solved Heater or as (package, state variables)."""

    def __init__(self, line: Line, given: Any, flowsheet: Any, solve: Solve) -> None:
        self.line, self.balance_options, self.pressure_change = line, {}, 0.0
        self.options: dict[str, Any] = {}
        if _is_pair(given):
            self.package = given[0]
            if not self.package.is_constructed():
                flowsheet.add_component(unique_component_name(flowsheet, _package_name(line)), self.package)
            self._scratch, self._inlet, outlet = _solved_inlet(line.name, *given)
        elif hasattr(getattr(given, "control_volume", None), "properties_in"):
            self._inlet, outlet = ends_of(given)
            self.package = outlet.params
            self.options["property_package_args"] = dict(given.config.get("property_package_args") or {})
            self.balance_options = {key: given.config[key] for key in _BALANCE_OPTIONS if key in given.config}
        else:
            raise InputError(
                f"feeds[{line.name!r}] must be a solved Heater, or a property package and a mapping of its "
                f"state variables, not {getattr(given, 'name', type(given).__name__)}"
            )
        self.options["property_package"] = self.package
        per_kilowatt = in_units_of(self.package, "power", -1.0 if line.is_hot else 1.0, units.kW)
        if _is_pair(given):
            self._duty, heat = line.profile.duty, per_kilowatt * line.profile.duty
        else:
            self._duty, heat = value(enthalpy_flow(outlet) - enthalpy_flow(self._inlet)) / per_kilowatt, 0.0
            if self._duty < SIDEWAYS * line.profile.duty:
                way = "cool" if line.is_hot else "heat"
                raise InputError(
                    f"{given.name} does not {way} its stream, as {line.name} needs: is it solved?"
                )
            self.pressure_change = value(outlet.pressure - self._inlet.pressure) / self._duty
        self._along = StateAlong(self._inlet, outlet, solve, heat)

    def check(self, tolerance: float) -> None:
        """Refuse a package that departs from the stream as designed, at a corner or a unit's end."""
        line, slack = self.line, SIDEWAYS * self.line.profile.duty
        sections = (section for step in line.steps for branch in step for section in branch.sections)
        ends = {heat for section in sections for heat in section.spans[line.name]}
        places = sorted(ends | {heat for heat in line.profile.heat if heat <= max(ends, default=0.0)})
        # A profile never turns back, as a stream does that boils under a falling pressure.
        furthest, found = min if line.is_hot else max, value(kelvin(self._inlet))
        for heat in places:
            try:
                found = furthest(found, self._along.move_to(heat / self._duty)) if heat else found
            except TraceError as error:
                raise InputError(
                    f"{line.name} cannot exchange {heat:,.1f} kW on its package: {error}"
                ) from None
            designed = [line.profile.at(heat + shift) for shift in ((-slack, slack) if heat else (0.0,))]
            if not min(designed) - tolerance <= found <= max(designed) + tolerance:
                where = f"after {heat:,.1f} kW" if heat else "at its supply"
                advice = "its flow, composition and pressure" if heat else "its inlet state"
                raise InputError(
                    f"{line.name} is at {line.profile.at(heat):.2f} K {where} in the design, but at "
                    f"{found:.2f} K on {self.package.name}: check {advice}, or allow more than "
                    f"tolerance={tolerance:g} K"
                )

    def estimate(self, state: Any, heat: float, share: float) -> None:
        self._along.move_to(heat / self._duty)
        copy_values(self._along.block, state)
        for variable in state.component_data_objects(Var):
            if variable.local_name.startswith("flow_") and variable.value is not None:
                variable.set_value(share * variable.value, skip_validation=True)

    def estimate_feed(self, state: Any) -> None:
        copy_values(self._inlet, state)


Source = ProfileSource | PackageSource


def _package_name(line: Line) -> str:
    return "".join(letter if letter.isalnum() else "_" for letter in line.name) + "_properties"


def _is_pair(given: Any) -> bool:
    if not isinstance(given, tuple | list) or len(given) != 2:
        return False
    return isinstance(given[0], PhysicalParameterBlock) and isinstance(given[1], Mapping)


def _solved_inlet(name: str, package: Any, values: Mapping[str, Any]) -> tuple[Any, Any, Any]:
    """A model with the state twice: as an inlet, and as an outlet, which may have more equations."""
    model = ConcreteModel()
    model.fs = FlowsheetBlock(dynamic=False)
    model.fs.inlet = package.build_state_block([0], defined_state=True)
    model.fs.outlet = package.build_state_block([0], defined_state=False)
    for block in (model.fs.inlet, model.fs.outlet):
        _set_state(name, block[0], values)
        enthalpy_flow(block[0])  # Builds the properties that it needs, so that they are solved too.
        kelvin(block[0])
        try:
            if number_activated_constraints(block[0]):
                block.initialize(solver="pounce_v2", outlvl=idaeslog.ERROR)
        except (InitializationError, ArithmeticError, ValueError) as error:
            raise InputError(f"the inlet of {name} cannot be solved on {package.name}: {error}") from error
    return model, model.fs.inlet[0], model.fs.outlet[0]


def _set_state(name: str, state: Any, values: Mapping[str, Any]) -> None:
    variables = state.define_state_vars()
    if values.keys() != variables.keys():
        raise InputError(
            f"the inlet of {name} needs {', '.join(variables)} on {state.params.name}, "
            f"but has {', '.join(map(str, values)) or 'nothing'}"
        )
    for key, variable in variables.items():
        given = values[key] if variable.is_indexed() else {None: values[key]}
        if not isinstance(given, Mapping) or given.keys() != set(variable):
            raise InputError(f"{key} of {name} needs a number for each of {list(variable)}")
        for index, member in variable.items():
            try:
                member.set_value(given[index], skip_validation=True)
                number = float(member.value)
            except Exception as error:  # Pyomo has errors of its own for units.
                raise InputError(f"{key} of {name} cannot be {given[index]}: {error}") from None
            low, high = member.bounds
            slack = 1e-9 * (1 + abs(number))
            if (
                not (number if low is None else low) - slack
                <= number
                <= (number if high is None else high) + slack
            ):
                raise InputError(
                    f"{key} of {name} is {number:g}, outside its package's range of {low} to {high}"
                )
            member.set_value(number, skip_validation=True)
