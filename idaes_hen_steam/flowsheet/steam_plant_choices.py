"""The discrete choices of the steam plant, as linear disjunctions on bounded flows."""

from itertools import accumulate
from typing import Any

from idaes.core import StateBlockData
from pyomo.environ import Block, Constraint, ConstraintList, Set, units, value
from pyomo.gdp import Disjunct, Disjunction
from pyomo.network import Port

from idaes_hen_steam.case.steam import Steam
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.unit_models.base import PRESSURE
from idaes_hen_steam.unit_models.states import flow_in_state_units, flow_variable

# A flow that counts as none: 0.1 mg/s. Allowing it leaves an interior-point solver an interior.
TRICKLE = 5e-6  # mol/s
COOLING = "cooling"

# Half the latent heat of water at 160 bar: no header steam gives up less.
_LEAST_LATENT_HEAT = 8.0  # kJ/mol
# Leaves room for the unit flow of the turbine's isentropic states, however small the plant.
_LEAST_FLOW_LIMIT = 10.0  # mol/s
# Keeps a free pressure on its side of the deaerator's by more than a solver's tolerance.
_CLEARANCE = 1e-6


def heating_mode(level: str) -> str:
    return f"heating from {level}"


def _pressure_ranges(steam: Steam) -> dict[str, tuple[float, float]]:
    """Each level's range in bar, given that it cannot fall below the levels after it."""
    levels = steam.descending_levels[::-1]
    lows = accumulate((level.pressure_bounds[0] for level in levels), max)
    ranges = [(level.name, (low, level.pressure_bounds[1])) for level, low in zip(levels, lows, strict=True)]
    return dict(reversed(ranges))


def heating_levels(steam: Steam) -> list[str]:
    """The levels that can be the lowest one at or above the deaerator while another is below it."""
    if steam.deaerator is None:
        return []
    ranges, pressure = _pressure_ranges(steam), steam.deaerator.pressure
    names = list(ranges)
    if ranges[names[0]][1] < pressure:
        raise InputError(
            f"steam.deaerator.pressure: {pressure:g} bar is above every level, so no extraction can heat it"
        )
    return [
        name
        for name, below in zip(names, names[1:], strict=False)
        if ranges[name][1] >= pressure > ranges[below][0]
    ]


def _flow_limit(plant: Block) -> float:
    """An upper bound on every flow, in mol/s. The plant must stand at its highest pressures."""
    supplied = max(plant.config.max_duty / _LEAST_LATENT_HEAT, _LEAST_FLOW_LIMIT)
    if plant.config.steam.deaerator is None:
        return supplied
    hottest = plant.header[plant.levels.first()].condensate_inlet_state[plant.now].enth_mol
    feedwater = plant.deaerator.outlet_state[plant.now].enth_mol
    coldest = plant.condenser.properties_out[plant.now].enth_mol
    exhaust_ratio = value((hottest - feedwater) / (feedwater - coldest))
    return supplied * (1 + max(exhaust_ratio, 1))


def bound_flows(plant: Block) -> None:
    """Bound every flow of the plant, on both sides, clear of any solution.

    The loads keep the flows from going negative. Bounds at zero would repeat that at every unused
    level, and leave the multipliers, and so the price of steam, undetermined.
    """
    plant.flow_limit = limit = _flow_limit(plant)
    for state in plant.block_data_objects():
        if isinstance(state, StateBlockData):
            flow_variable(state).bounds = (
                -flow_in_state_units(state, limit),
                flow_in_state_units(state, limit),
            )


def _trickle(state: StateBlockData) -> Any:
    return flow_in_state_units(state, TRICKLE) * units.get_units(flow_variable(state))


def _add_built_or_absent(block: Block, state: StateBlockData) -> None:
    block.built, block.absent = Disjunct(), Disjunct()
    block.absent.no_flow = Constraint(expr=flow_variable(state) <= _trickle(state))
    block.built_or_absent = Disjunction(expr=[block.built, block.absent])
    select(block.built_or_absent, block.absent)


def select(disjunction: Disjunction, chosen: Disjunct) -> None:
    """Start from `chosen`, unless part of the choice is fixed."""
    if not any(disjunct.indicator_var.fixed for disjunct in disjunction.disjuncts):
        for disjunct in disjunction.disjuncts:
            disjunct.indicator_var.set_value(disjunct is chosen)


def add_choices(plant: Block) -> None:
    _add_built_or_absent(plant, plant.boiler.outlet_state[plant.now])
    steam = plant.config.steam
    if steam.deaerator is None:
        return
    modes = {heating_mode(level): level for level in plant.heating_levels}
    if not modes or steam.descending_levels[0].pressure_bounds[1] > steam.deaerator.pressure:
        modes = {COOLING: None} | modes
    plant.deaerator_modes = Set(initialize=list(modes))
    plant.deaerator_mode = (Disjunct if len(modes) > 1 else Block)(plant.deaerator_modes)
    for mode, level in modes.items():
        _add_mode(plant, plant.deaerator_mode[mode], level)
    if len(modes) > 1:
        plant.deaerator_choice = Disjunction(expr=list(plant.deaerator_mode.values()))
        select(plant.deaerator_choice, plant.deaerator_mode[plant.deaerator_modes.first()])


def _add_mode(plant: Block, mode: Block, heating_level: str | None) -> None:
    """Let one stream balance the deaerator: a level's extraction steam, or else condensed exhaust."""
    streams = {None: plant.turbine.outlet_state[plant.now]}
    streams |= {
        level: plant.heating_splitter[level].branch_state[plant.now] for level in plant.heating_levels
    }
    mode.flows = ConstraintList()
    for level, state in streams.items():
        flow = flow_variable(state)
        mode.flows.add(flow >= -_trickle(state) if level == heating_level else flow == 0)
    if heating_level is None:
        return
    ranges, deaerator = _pressure_ranges(plant.config.steam), plant.config.steam.deaerator.pressure
    below = plant.levels.next(heating_level)
    least = min(ranges[heating_level][1], deaerator * (1 + _CLEARANCE))
    most = max(ranges[below][0], deaerator * (1 - _CLEARANCE))
    mode.pressures = ConstraintList()
    if ranges[heating_level][0] < least:
        mode.pressures.add(units.convert(plant.level_pressure[heating_level], PRESSURE) >= least * PRESSURE)
    if ranges[below][1] > most:
        mode.pressures.add(units.convert(plant.level_pressure[below], PRESSURE) <= most * PRESSURE)


def add_option_choice(plant: Block, choice: Block, level: str, feed: Port) -> None:
    """Let an added unit draw from `feed` only when it is built, and supply no more than `level` uses."""
    drawn = feed.parent_block().state_at(feed.local_name)[plant.now]
    supply = plant.header[level].steam_inlet_state[plant.now]
    flow_variable(drawn).bounds = 0, flow_in_state_units(drawn, plant.flow_limit)
    flow_variable(supply).setlb(-flow_in_state_units(supply, TRICKLE))
    _add_built_or_absent(choice, drawn)
    # At zero flow the outlet of many stock units is undetermined, which would be a false optimum.
    choice.built.some_flow = Constraint(expr=flow_variable(drawn) >= 100 * _trickle(drawn))
