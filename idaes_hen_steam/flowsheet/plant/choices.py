"""The discrete choices of the steam plant, as linear disjunctions on bounded flows."""

from typing import Any

from idaes.core import StateBlockData
from pyomo.environ import Block, Constraint, ConstraintList, Set, units, value
from pyomo.gdp import Disjunct, Disjunction
from pyomo.network import Port

from idaes_hen_steam.errors import InputError
from idaes_hen_steam.flowsheet.plant.wiring import Installed
from idaes_hen_steam.site.dispatch import Setup
from idaes_hen_steam.site.plant import BOILER, Plant
from idaes_hen_steam.unit_models.base import PRESSURE
from idaes_hen_steam.unit_models.ports import state_behind
from idaes_hen_steam.unit_models.states import flow_in_state_units, flow_variable

# A flow that counts as none: 0.1 mg/s. Allowing it either way leaves an interior-point solver an interior.
TRICKLE = 5e-6  # mol/s
COOLING = "cooling"

# Keeps a pressure on its side of another by more than a solver's tolerance.
_CLEARANCE = 1e-6


def heating_mode(level: str) -> str:
    return f"heating from {level}"


def heating_levels(data: Plant) -> list[str]:
    """The levels that can be the lowest one at or above the deaerator while that needs heat."""
    if (steam := data.steam) is None or steam.deaerator is None:
        return []
    ranges, pressure = data.pressure_ranges, steam.deaerator.pressure
    names = list(ranges)
    if ranges[names[0]][1] < pressure:
        raise InputError(
            f"steam.deaerator.pressure: {pressure:g} bar is above every level, so no extraction can heat it"
        )
    # If every level is above it, only make-up and freely condensed exhaust come back cold.
    below = [ranges[name][0] for name in names[1:]] + [0.0 if steam.site_keys else pressure]
    return [name for name, low in zip(names, below, strict=True) if ranges[name][1] >= pressure > low]


def _trickle(state: StateBlockData) -> Any:
    return flow_in_state_units(state, TRICKLE) * units.get_units(flow_variable(state))


def _in_state_units(state: StateBlockData, kilograms_a_second: float) -> float:
    return flow_in_state_units(state, kilograms_a_second / value(state.mw))


def bound_state(plant: Block, state: StateBlockData) -> None:
    """Bound a flow on both sides, clear of any solution.

    Only the flows that are decisions are kept from going negative. Bounds at zero on the others would
    repeat that, and leave the multipliers, and so the price of steam, undetermined.
    """
    limit = _in_state_units(state, plant.flow_limit)
    flow_variable(state).bounds = -limit, limit


def forbid_backflow(state: StateBlockData) -> None:
    flow_variable(state).setlb(-flow_in_state_units(state, TRICKLE))


def bound_flows(plant: Block) -> None:
    for state in plant.block_data_objects():
        if isinstance(state, StateBlockData):
            bound_state(plant, state)
    for piece, installed in zip(plant.data.equipment, plant.installed, strict=True):
        if installed.unit is not plant.component("boiler"):  # Whose flow is the sum of others.
            for port in installed.paths.values():
                forbid_backflow(state_behind(port, plant.now))
        if piece.max_flow is not None and piece.max_flow < plant.flow_limit:
            state = state_behind(installed.metered, plant.now)
            flow_variable(state).setub(max(_in_state_units(state, piece.max_flow), value(_trickle(state))))


def _add_built_or_absent(block: Block, state: StateBlockData) -> None:
    block.built, block.absent = Disjunct(doc="It may run, and is paid for"), Disjunct(doc="It is not there")
    block.absent.no_flow = Constraint(expr=flow_variable(state) <= _trickle(state), doc="Nothing passes")
    block.built_or_absent = Disjunction(expr=[block.built, block.absent])
    select(block.built_or_absent, block.absent)


def select(disjunction: Disjunction, chosen: Disjunct) -> None:
    """Start from `chosen`, unless part of the choice is fixed."""
    if not any(disjunct.indicator_var.fixed for disjunct in disjunction.disjuncts):
        for disjunct in disjunction.disjuncts:
            disjunct.indicator_var.set_value(disjunct is chosen)


def switch_block(plant: Block, switch: str) -> Block:
    """The block with the Disjuncts `built` and `absent`. The main boiler's are the plant's own."""
    return plant if switch == BOILER and plant.component("boiler") is not None else plant.choice[switch]


def add_choices(plant: Block) -> None:
    has_boiler = plant.component("boiler") is not None
    plant.choice = Block([switch for switch in plant.data.switches if not (has_boiler and switch == BOILER)])
    for piece, installed in zip(plant.data.equipment, plant.installed, strict=True):
        if piece.switch is not None:
            installed.choice = switch_block(plant, piece.switch)
        if piece.switch == piece.name:
            _add_built_or_absent(installed.choice, state_behind(installed.metered, plant.now))
    if plant.config.steam.deaerator:
        _add_modes(plant)


def _add_modes(plant: Block) -> None:
    modes: dict[str, str | None] = {heating_mode(level): level for level in plant.heating_levels}
    if not modes or plant.data.levels[0].pressure_bounds[1] > plant.config.steam.deaerator.pressure:
        modes = {COOLING: None} | modes
    elif plant.config.steam.site_keys:
        modes |= {COOLING: None}
    plant.deaerator_modes = Set(initialize=list(modes), doc="The ways to balance the deaerator's heat")
    plant.deaerator_mode = (Disjunct if len(modes) > 1 else Block)(plant.deaerator_modes)
    streams = dict(plant.installed[-1].paths)  # The deaerator comes last.
    if None not in streams and plant.component("turbine") is not None:
        streams[None] = plant.turbine.outlet
    for mode, level in modes.items():
        _add_mode(plant, plant.deaerator_mode[mode], level, streams)
    if len(modes) > 1:
        plant.deaerator_choice = Disjunction(expr=list(plant.deaerator_mode.values()))
        select(plant.deaerator_choice, plant.deaerator_mode[plant.deaerator_modes.first()])


def _add_mode(plant: Block, mode: Block, heating_level: str | None, streams: dict[str | None, Port]) -> None:
    """Let one stream balance the deaerator: a level's steam, or else the vent or the condensed exhaust."""
    mode.flows = ConstraintList(doc="Only one stream balances the deaerator")
    for level, port in streams.items():
        state = state_behind(port, plant.now)
        flow = flow_variable(state)
        mode.flows.add(flow >= -2 * _trickle(state) if level == heating_level else flow == 0)
    if heating_level is None:
        return
    ranges, deaerator = plant.data.pressure_ranges, plant.config.steam.deaerator.pressure
    mode.pressures = ConstraintList(doc="The level is the lowest that is not below the deaerator")
    least = min(ranges[heating_level][1], deaerator * (1 + _CLEARANCE))
    if ranges[heating_level][0] < least:
        mode.pressures.add(units.convert(plant.level_pressure[heating_level], PRESSURE) >= least * PRESSURE)
    if heating_level != plant.levels.last():
        below = plant.levels.next(heating_level)
        most = max(ranges[below][0], deaerator * (1 - _CLEARANCE))
        if ranges[below][1] > most:
            mode.pressures.add(units.convert(plant.level_pressure[below], PRESSURE) <= most * PRESSURE)


def add_option_choice(plant: Block, option: Installed, level: str) -> None:
    """Let an added unit run only when it is built, and then deliver at its header's pressure or above."""
    choice, now = option.choice, plant.now
    assert choice is not None
    inlet, outlet = option.unit.inlet, option.unit.outlet
    drawn, arriving = (
        state_behind(inlet.sources()[0].source, now),
        state_behind(outlet.dests()[0].destination, now),
    )
    bound_state(plant, drawn)
    bound_state(plant, arriving)
    flow_variable(drawn).setlb(0)
    _add_built_or_absent(choice, drawn)
    # At zero flow the outlet of many stock units is undetermined, which would be a false optimum.
    choice.built.some_flow = Constraint(expr=flow_variable(drawn) >= 100 * _trickle(drawn), doc="It runs")
    needed = (1 - _CLEARANCE) * plant.header[level].steam_outlet_state[now].pressure
    choice.built.delivery_pressure = Constraint(
        expr=units.convert(arriving.pressure - needed, PRESSURE) >= 0, doc="Steam does not flow uphill"
    )


def _decided(built: Disjunct, absent: Disjunct) -> bool | None:
    for disjunct, meaning in ((built, True), (absent, False)):
        if disjunct.indicator_var.fixed:
            return disjunct.indicator_var.value == meaning
    return None


def decided_switches(plant: Block) -> dict[str, bool]:
    """The built-or-absent choices that are fixed."""
    blocks = {switch: switch_block(plant, switch) for switch in plant.data.switches}
    decisions = {switch: _decided(block.built, block.absent) for switch, block in blocks.items()}
    return {switch: is_built for switch, is_built in decisions.items() if is_built is not None}


def decided_heating(plant: Block) -> bool | None:
    """Whether the deaerator must be heated; None if that is open."""
    if plant.component("deaerator_modes") is None:
        return None
    modes = list(plant.deaerator_modes)
    if len(modes) > 1:
        fixed = {m: d.indicator_var.value for m, d in plant.deaerator_mode.items() if d.indicator_var.fixed}
        modes = [m for m in fixed if fixed[m]] or [m for m in modes if m not in fixed]
    heated = {mode != COOLING for mode in modes}
    return heated.pop() if len(heated) == 1 else None


def disjuncts_for(plant: Block, setup: Setup) -> list[tuple[Disjunction, Disjunct]]:
    """The plant's own disjunctions, each with the Disjunct that `setup` means at the present pressures."""
    blocks = {switch: switch_block(plant, switch) for switch in plant.data.switches}
    chosen = [
        (b.built_or_absent, b.built if switch in setup.built else b.absent) for switch, b in blocks.items()
    ]
    if plant.component("deaerator_choice") is not None:
        level = plant.data.equipment[-1].heating_level(plant.conditions())
        mode = heating_mode(level) if setup.heated and level in plant.heating_levels else COOLING
        modes = plant.deaerator_modes
        chosen.append(
            (plant.deaerator_choice, plant.deaerator_mode[mode if mode in modes else modes.first()])
        )
    return chosen


def present_setup(plant: Block) -> Setup:
    """What the indicators now say."""
    built = (
        switch for switch in plant.data.switches if switch_block(plant, switch).built.indicator_var.value
    )
    heated = decided_heating(plant)
    if heated is None and plant.component("deaerator_choice") is not None:
        heated = not plant.deaerator_mode[COOLING].indicator_var.value
    return Setup(frozenset(built), bool(heated))
