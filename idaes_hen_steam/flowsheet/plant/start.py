"""Starting values for the steam plant, and its Initializer."""

from dataclasses import replace
from typing import Any

from idaes.core.util.exceptions import InitializationError
from idaes.core.util.model_statistics import degrees_of_freedom
from pyomo.environ import Block, Constraint, Objective, Reference, value
from pyomo.gdp import Disjunct
from pyomo.network import Port

from idaes_hen_steam.core.polynomials import Array
from idaes_hen_steam.flowsheet.plant import choices
from idaes_hen_steam.flowsheet.plant.state import level_generation, level_load, specific_enthalpy
from idaes_hen_steam.flowsheet.plant.wiring import Installed
from idaes_hen_steam.site.dispatch import Dispatcher, Operation, Setup
from idaes_hen_steam.site.equipment.base import Conditions
from idaes_hen_steam.site.faults import SEVERE
from idaes_hen_steam.site.linear_form import Column
from idaes_hen_steam.unit_models.initialization import PipInitializer, costing_of, initialize_unit_costing
from idaes_hen_steam.unit_models.ports import is_inlet, state_behind
from idaes_hen_steam.unit_models.states import flow_variable, guess, guess_flow, guess_like


def estimate_plant(plant: Block, loads: Array, setup: Setup | None) -> Operation:
    """Go round the cycle for its enthalpies, let the linear form find the flows, and go round with those."""
    for level, header in plant.header.items():
        guess(header.steam_outlet_state[plant.now].pressure, plant.level_pressure[level])
    _go_round(plant)
    dispatcher = Dispatcher(
        plant.data, _measured(plant), min(plant.data.flow_limit(loads[:-1].sum()), plant.flow_limit)
    )
    if setup is None:
        decided, heated = choices.decided_switches(plant), choices.decided_heating(plant)
        operation = dispatcher.choose(loads, decided=decided, heated=heated, severity=SEVERE)
    else:
        operation = dispatcher.run(setup, loads)
    _set_loads(plant, operation)
    _set_flows(plant, operation)
    _go_round(plant)
    for disjunction, chosen in choices.disjuncts_for(plant, operation.setup):
        choices.select(disjunction, chosen)
    return operation


def _measured(plant: Block) -> Conditions:
    """The conditions as the units give them, so that a changed or replaced machine counts as it is."""
    outlets = {
        (installed.name, branch): specific_enthalpy(state_behind(port, plant.now))
        for installed in plant.installed
        for branch, port in installed.outlets.items()
    }
    return replace(plant.conditions(), outlets=outlets)


def _set_flow(plant: Block, port: Port, kilograms_a_second: float) -> None:
    """At both ends of the port's pipe."""
    for end in (port, *(end for arc in port.arcs() for end in arc.ports)):
        state = state_behind(end, plant.now)
        guess_flow(state, kilograms_a_second / value(state.mw))


def _set_loads(plant: Block, operation: Operation) -> None:
    for level, header in plant.header.items():
        steam = specific_enthalpy(header.steam_outlet_state[plant.now])
        latent = steam - specific_enthalpy(header.condensate_inlet_state[plant.now])
        _set_flow(plant, header.steam_outlet, operation.amounts[Column("used", level)] / latent)
        if level in plant.generating_levels:
            ports = plant.feedwater_outlet[level], plant.steam_inlet[level]
            raising = steam - specific_enthalpy(state_behind(ports[0], plant.now))
            for port in ports:
                _set_flow(plant, port, operation.amounts[Column("raised", level)] / raising)


def _set_flows(plant: Block, operation: Operation) -> None:
    for installed in plant.installed:
        flows = {branch: operation.flow(installed.name, branch) for branch in installed.paths}
        for branch, port in installed.paths.items():
            _set_flow(plant, port, flows[branch])
        if installed.metered is not None and flows:
            _set_flow(plant, installed.metered, sum(flows.values()))


def _go_round(plant: Block) -> None:
    """Estimate each unit from its inlets and the flows of its paths, in the order that the water passes."""
    now, has_deaerator = plant.now, plant.config.steam.deaerator is not None
    if has_deaerator:
        _run(plant, plant.deaerator, plant.feedwater_main)
    for level, header in plant.header.items():
        for source in header.sources():
            guess(source[now].pressure, plant.level_pressure[level])
        header.estimate()
        _pass_on(header, with_flows=False)
        if level in plant.generating_levels:
            guess_like(state_behind(plant.steam_inlet[level], now), header.steam_outlet_state[now])
    for installed in plant.installed:
        _estimate_piece(plant, installed)
    _run(plant, *plant.header.values())
    if not plant.config.steam.site_keys:
        _run(plant, *plant.header.values())  # Again, now that each knows the spray that it draws from itself.
    if has_deaerator:
        _estimate_makeup(plant)
    plant.power_balance.estimate()


def _estimate_piece(plant: Block, installed: Installed) -> None:
    if installed.origin == "added":
        estimate_option(plant, installed)
        return
    unit = installed.unit
    for name, place in installed.places.items():
        if place.level is not None and not is_inlet(port := unit.component(name), plant.now):
            guess(state_behind(port, plant.now).pressure, plant.level_pressure[place.level])
    if hasattr(unit, "estimate"):
        _run(plant, unit)
    if unit is plant.component("boiler"):
        _run(plant, plant.live_steam_main)
    if unit is plant.component("turbine"):
        _run(plant, *plant.desuperheater.values())


def _estimate_makeup(plant: Block) -> None:
    now, makeup = plant.now, plant.makeup_water.properties[plant.now]
    lacking = plant.feedwater_main.drawn[now] - plant.deaerator.net_inflow(now)
    guess_flow(makeup, value(lacking) + value(plant.deaerator.makeup_inlet_state[now].flow_mol))
    _pass_on(plant.makeup_water)
    _run(plant, plant.deaerator, plant.feedwater_main)


def estimate_option(plant: Block, option: Installed) -> None:
    """Start an added unit idle, with its outlet at the conditions of the level that it feeds."""
    unit = option.unit
    _set_flow(plant, unit.inlet, 0.0)
    main = unit.inlet.sources()[0].source.parent_block()
    main.estimate()
    _pass_on(main, with_flows=False)
    steam = plant.header[option.places["outlet"].level].steam_outlet
    for name, members in unit.outlet.vars.items():
        from_inlet = name.startswith("flow") or (name == "pressure" and not hasattr(unit, "deltaP"))
        _copy((unit.inlet if from_inlet else steam).vars[name], members)
    _pass_on(unit)
    initialize_unit_costing(costing_of(unit))


def _run(plant: Block, *in_order: Block) -> None:
    """A unit decides the conditions of its outlets, and may decide the flow of an inlet, as a spray does."""
    for unit in in_order:
        unit.estimate()
        for port in unit.component_data_objects(Port, descend_into=False):
            for arc in port.sources():
                guess_flow(state_behind(arc.source, plant.now), state_behind(port, plant.now).flow_mol)
        _pass_on(unit)


def _pass_on(unit: Block, with_flows: bool = True) -> None:
    for port in unit.component_data_objects(Port, descend_into=False):
        for arc in port.dests():
            for name, members in port.vars.items():
                if with_flows or not name.startswith("flow"):
                    _copy(members, arc.destination.vars[name])


def _copy(source: Any, destination: Any) -> None:
    for index, variable in source.items():
        guess(destination[index], variable)


class SteamPlantInitializer(PipInitializer):
    """Solves a steam plant alone, for the present flows at its ports and the present pressures.

    The choices and the free flows are set to suit those, at the case's prices. Added units stay idle.
    """

    def fix_initialization_states(self, model: Block) -> None:
        now = model.now
        used = {level: level_load(model, level) for level in model.levels}
        model.estimate(used, {level: level_generation(model, level) for level in model.generating_levels})
        model.level_pressure.fix()
        for header in model.header.values():
            flow_variable(header.steam_outlet_state[now]).fix()
            header.condensate_inlet_state.fix_initialization_states()
        for level in model.generating_levels:
            flow_variable(state_behind(model.feedwater_outlet[level], now)).fix()
            for variable in model.steam_inlet[level].iter_vars():
                variable.fix()
        for unit, _ in model.options:
            flow_variable(state_behind(unit.inlet, now)).fix()

    def precheck(self, model: Block) -> None:
        if (freedom := degrees_of_freedom(_chosen_equations(model))) < 0:
            raise InitializationError(f"{model.name} has {freedom} degrees of freedom with its loads given")

    def initialization_routine(self, model: Block) -> Any:
        view = _chosen_equations(model)
        decisions = [
            state_behind(port, model.now).flow_mol
            for piece in model.installed
            for port in piece.paths.values()
        ]
        decisions.append(model.power_balance.bought)
        view.departure = Objective(expr=sum((decision - value(decision)) ** 2 for decision in decisions))
        return self.solve(view)


def _chosen_equations(plant: Block) -> Block:
    """A view of the plant's equations and those of its chosen disjuncts, which leaves it a GDP."""
    chosen = [d for d in plant.component_data_objects(Disjunct, active=True) if d.indicator_var.value]
    view = Block(concrete=True, name=plant.name)
    view.equations = Reference(
        [
            constraint
            for block in (plant, *chosen)
            for constraint in block.component_data_objects(Constraint, active=True)
            if constraint.equality
        ]
    )
    return view
