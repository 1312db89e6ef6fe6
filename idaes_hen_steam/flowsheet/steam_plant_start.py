"""Starting values for the steam plant, and its Initializer."""

from collections.abc import Mapping
from typing import Any

from idaes.core.util.exceptions import InitializationError
from idaes.core.util.model_statistics import degrees_of_freedom
from pyomo.environ import Block, Constraint, Reference, value
from pyomo.gdp import Disjunct
from pyomo.network import Port

from idaes_hen_steam.flowsheet import steam_plant_choices as choices
from idaes_hen_steam.flowsheet.steam_plant_state import heat_per_mole, level_load
from idaes_hen_steam.flowsheet.steam_plant_wiring import numbered
from idaes_hen_steam.unit_models.initialization import PipInitializer, costing_of, initialize_unit_costing
from idaes_hen_steam.unit_models.states import flow_variable, guess, guess_flow, guess_like, guess_property


def estimate_plant(plant: Block, loads: Mapping[str, float]) -> None:
    """Go round the cycle once for the enthalpies, which fix the flows, and again with those flows."""
    for level in plant.levels:
        guess(plant.extraction(level).pressure, plant.level_pressure[level])
    _go_round(plant)
    mode = _set_flows(plant, loads)
    _go_round(plant)
    for unit, level in plant.options:
        estimate_option(plant, unit, level)
    if plant.component("built_or_absent") is not None:
        choices.select(plant.built_or_absent, plant.built if any(loads.values()) else plant.absent)
    if plant.component("deaerator_choice") is not None and mode in plant.deaerator_modes:
        choices.select(plant.deaerator_choice, plant.deaerator_mode[mode])


def estimate_option(plant: Block, unit: Block, level: str) -> None:
    """Start an added unit idle, with its outlet at the conditions of the level that it feeds."""
    for header in plant.header.values():
        header.idle_branches()
        _pass_on(header)
    steam = plant.header[level].steam_inlet
    for name, members in unit.outlet.vars.items():
        _copy((unit.inlet if name.startswith("flow") else steam).vars[name], members)
    _pass_on(unit)
    initialize_unit_costing(costing_of(unit))


def _go_round(plant: Block) -> None:
    has_deaerator = plant.config.steam.deaerator is not None
    taps = plant.heating_splitter.values() if has_deaerator else []
    _run(plant.boiler, plant.turbine, *taps, *plant.desuperheater.values())
    for header in plant.header.values():
        steam, condensate = header.steam_inlet_state[plant.now], header.condensate_inlet_state[plant.now]
        guess_like(condensate, steam)
        guess_property(condensate, "enth_mol", condensate.enth_mol_sat_phase["Liq"])
        guess_flow(condensate, steam.flow_mol)
        header.idle_branches()
        _run(header)
    if has_deaerator:
        _run(plant.condenser, plant.deaerator, plant.feedwater_splitter)
    else:
        _run(*plant.condensate_splitter.values())


def _run(*in_order: Block) -> None:
    for unit in in_order:
        unit.estimate()
        _pass_on(unit)


def _pass_on(unit: Block) -> None:
    for port in unit.component_data_objects(Port, descend_into=False):
        for arc in port.dests():
            for name, members in port.vars.items():
                _copy(members, arc.destination.vars[name])


def _copy(source: Any, destination: Any) -> None:
    for index, variable in source.items():
        guess(destination[index], variable)


def _set_flows(plant: Block, loads: Mapping[str, float]) -> str:
    """Set the flows that units draw, and return the deaerator's mode."""
    now, has_deaerator = plant.now, plant.config.steam.deaerator is not None
    supplied = {n: loads.get(n, 0.0) / heat_per_mole(plant, n) for n in plant.levels}
    extracted = {n: supplied[n] / (1 + plant.desuperheater[n].spray_ratio(now)) for n in plant.levels}
    for level in plant.levels:
        if has_deaerator:
            spray = plant.feedwater_splitter.state_at(numbered(plant, "branch", level))
        else:
            spray = plant.condensate_splitter[level].branch_state
            guess_flow(plant.boiler.state_at(numbered(plant, "inlet", level))[now], extracted[level])
        guess_flow(spray[now], supplied[level] - extracted[level])
        guess_flow(plant.extraction(level), extracted[level])
    if not has_deaerator:
        return choices.COOLING
    heating_level, balancing_flow = _balance_deaerator(plant, supplied)
    guess_flow(plant.boiler.inlet_state[now], sum(extracted.values()) + balancing_flow)
    for level in plant.heating_levels:
        tapped = balancing_flow if level == heating_level else 0.0
        guess_flow(plant.heating_splitter[level].branch_state[now], tapped)
        guess_flow(plant.extraction(level), extracted[level] + tapped)
    return choices.COOLING if heating_level is None else choices.heating_mode(heating_level)


def _balance_deaerator(plant: Block, returned: Mapping[str, float]) -> tuple[str | None, float]:
    """The level that heats the deaerator, or None if exhaust cools it, and the flow it takes."""
    feedwater = plant.deaerator.outlet_state[plant.now]

    def excess(state: Block) -> float:
        return value(state.enth_mol - feedwater.enth_mol)

    surplus = sum(returned[n] * excess(plant.header[n].condensate_inlet_state[plant.now]) for n in returned)
    least = value(feedwater.pressure) * (1 - 1e-9)
    hot_enough = [n for n in plant.heating_levels if value(plant.extraction(n).pressure) >= least]
    if surplus < 0 and hot_enough:
        return hot_enough[-1], -surplus / excess(plant.extraction(hot_enough[-1]))
    return None, max(0.0, -surplus / excess(plant.condenser.properties_out[plant.now]))


class SteamPlantInitializer(PipInitializer):
    """Solves a steam plant alone, for the present flows at its steam outlets and the present pressures.

    The choices are set to suit those flows, and added units stay idle.
    """

    def fix_initialization_states(self, model: Block) -> None:
        model.estimate({level: level_load(model, level) for level in model.levels})
        model.level_pressure.fix()
        for header in model.header.values():
            steam, condensate = header.steam_outlet_state[model.now], header.condensate_inlet_state
            flow_variable(steam).fix()
            guess_flow(condensate[model.now], steam.flow_mol)
            condensate.fix_initialization_states()
            for drawn in header.draws():
                flow_variable(drawn[model.now]).fix()

    def precheck(self, model: Block) -> None:
        if freedom := degrees_of_freedom(_chosen_equations(model)):
            raise InitializationError(f"{model.name} has {freedom} degrees of freedom with its loads given")

    def initialization_routine(self, model: Block) -> Any:
        return self.solve(_chosen_equations(model))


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
