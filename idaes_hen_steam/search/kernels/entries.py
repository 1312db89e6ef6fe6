"""The kernels that Python calls."""

import math

import numpy as np

from idaes_hen_steam.search.kernels.chance import any_stream, uniform
from idaes_hen_steam.search.kernels.compiling import entry_point, kernel, wide
from idaes_hen_steam.search.kernels.dials import set_temperatures
from idaes_hen_steam.search.kernels.edits import link, new_unit, set_duty
from idaes_hen_steam.search.kernels.evaluate import cost_change, refresh
from idaes_hen_steam.search.kernels.harvest import harvest
from idaes_hen_steam.search.kernels.journal import commit, undo
from idaes_hen_steam.search.kernels.layout import (
    COLD,
    HOT,
    MAX_LOADS,
    MAX_UNITS,
    NONE,
    PLATEAUS,
    TYPICAL_GAP,
    Record,
)
from idaes_hen_steam.search.kernels.moves import random_move
from idaes_hen_steam.search.kernels.polish import iterate
from idaes_hen_steam.search.kernels.reuse import review
from idaes_hen_steam.search.kernels.tables import load_of

HARVEST_INTERVAL = 16  # moves
SHORTFALL_WEIGHT = 100.0  # the most that a shortfall costs, in typical prices
LEAST_CHARGE = 2.0  # of the annealing temperature
NEVER = 1e4  # a strictness at which no rule is worth breaking


@kernel
def _set_penalties(net: Record, temperature: float, strictness: float) -> None:
    """At a temperature of zero, the costs are the true ones."""
    net.is_annealing = temperature > 0.0
    net.exact = not net.is_annealing
    net.shortfall_weight = min(2.0 + strictness, SHORTFALL_WEIGHT)
    net.linear_penalty = strictness * net.typical_price / TYPICAL_GAP
    net.least_charge = LEAST_CHARGE * temperature
    worth_of_a_unit = net.typical_cost + 0.15 * net.typical_price * net.typical_duty
    net.rule_penalty = min(strictness, NEVER) * worth_of_a_unit
    net.change_penalty = net.rule_penalty if net.max_changes > 0 else NEVER * worth_of_a_unit


@kernel
def _clear(net: Record, slots: int) -> None:
    for stream in range(net.stream_count):
        net.nodes[stream].first = NONE
    net.slot_count = net.free_count = min(slots, MAX_UNITS, MAX_LOADS // net.period_count)
    for slot in range(net.free_count):
        net.free[net.free_count - 1 - slot] = slot
        unit = net.units[slot]
        unit.running, unit.cost, unit.capital, unit.reuses, unit.is_change = 0, 0.0, 0.0, NONE, False
        for period in range(net.period_count):
            load = load_of(net, slot, period)
            load.slot, load.period, load.duty, load.cost = slot, period, 0.0, 0.0
            for side in range(2):
                load.bias[side] = load.share[side] = 1.0
    net.plateau, net.iterations_left = PLATEAUS, 0


@entry_point
def load_units(net: Record, units: np.ndarray, loads: np.ndarray) -> int:
    """Replace the network. Returns the index of a unit that cannot stand where it is, or NONE."""
    _clear(net, len(units) + 8 * net.stream_count + 64)
    set_temperatures(net)
    for turn in range(2 * len(units)):  # units that were moved come last, so that the others are not
        index = turn % len(units)
        given = units[index]
        if given.moved == (turn >= len(units)):
            slot = new_unit(net, wide(given.node[HOT]), wide(given.node[COLD]))
            unit = net.units[slot]
            unit.reuses, unit.shells = given.reuses, given.shells
            unit.place[HOT], unit.place[COLD] = given.place[HOT], given.place[COLD]
            for period in range(net.period_count):
                known, load = loads[index * net.period_count + period], load_of(net, slot, period)
                set_duty(net, slot, period, known.duty)
                load.bias[HOT], load.bias[COLD] = known.bias[HOT], known.bias[COLD]
            if not (link(net, slot) and review(net, slot)):
                undo(net)
                return index
    commit(net)
    return NONE


@entry_point
def advance(net: Record, work_limit: int) -> bool:
    """Go on with the plateaus of annealing, or the iterations of a polish, that are left.

    True once none are. The network then has its true cost, on the exact curves.
    """
    net.is_polishing = net.iterations_left > 0
    set_temperatures(net)  # The levels' prices may be new.
    while net.plateau < PLATEAUS:
        temperature = net.temperatures[net.plateau]
        _set_penalties(net, temperature, net.strictnesses[net.plateau])
        refresh(net)
        while net.moves_done < net.plateau_moves:
            if net.work >= work_limit:
                return False
            net.moves_done += 1
            net.moves += 1
            net.work += 16
            if net.harvests and net.moves_done % HARVEST_INTERVAL == 0:
                harvest(net, any_stream(net))
            if random_move(net):
                # A period has its share of the cost, so at the full temperature its loads would be noise.
                weight = 1.0 if net.is_yearly else net.periods[net.period].weight
                limit = -temperature * weight * math.log(1.0 - uniform(net))
                if cost_change(net, limit) <= limit:
                    commit(net)
                    continue
            undo(net)
        net.plateau, net.moves_done = net.plateau + 1, 0
    net.banned = NONE
    _set_penalties(net, 0.0, NEVER)
    if net.is_polishing:
        refresh(net)
    while net.iterations_left > 0:
        if net.work >= work_limit:
            return False
        iterate(net)
    net.is_polishing, net.softness = False, 0.0
    refresh(net)
    return True
