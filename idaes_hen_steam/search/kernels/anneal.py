"""The kernels that Python calls to load a network, anneal it and read it back."""

import math

import numpy as np

from idaes_hen_steam.search.kernels.edits import commit, link, new_unit, set_level_temperatures, undo
from idaes_hen_steam.search.kernels.evaluate import cost_change, refresh
from idaes_hen_steam.search.kernels.harvest import harvest
from idaes_hen_steam.search.kernels.layout import COLD, HOT, MAX_UNITS, NONE, Record, entry_point, wide
from idaes_hen_steam.search.kernels.moves import any_stream, random_move, uniform

HARVEST_INTERVAL = 16  # moves


@entry_point
def load_units(net: Record, units: np.ndarray) -> bool:
    """Replace the network. False if two units ask for the same place."""
    for stream in range(net.stream_count):
        net.nodes[stream].first = NONE
    net.slot_count = net.free_count = min(MAX_UNITS, len(units) + 8 * net.stream_count + 64)
    for slot in range(net.free_count):
        net.free[net.free_count - 1 - slot] = slot
        net.units[slot].duty = net.units[slot].cost = 0.0
    set_level_temperatures(net)
    fits = True
    for index in range(len(units)):
        given = units[index]
        slot = new_unit(net, wide(given.node[HOT]), wide(given.node[COLD]), wide(given.position))
        unit = net.units[slot]
        unit.duty, unit.bias[HOT], unit.bias[COLD] = given.duty, given.bias[HOT], given.bias[COLD]
        fits &= link(net, slot)
    commit(net)
    return fits


@entry_point
def anneal_at(net: Record, temperature: float, moves: int) -> None:
    """Cost the network under the present penalties, then try moves by the Metropolis rule."""
    refresh(net)
    net.work += 2 * moves
    for move in range(moves):
        if move % HARVEST_INTERVAL == 0:
            harvest(net, any_stream(net))
        if random_move(net):
            limit = -temperature * math.log(1.0 - uniform(net))
            if cost_change(net, limit) <= limit:
                commit(net)
                continue
        undo(net)
