"""The two ends of a move: its edits are kept, or taken back."""

from idaes_hen_steam.search.kernels.compiling import kernel, unsigned, wide
from idaes_hen_steam.search.kernels.dials import apply_dial
from idaes_hen_steam.search.kernels.layout import NONE, Record
from idaes_hen_steam.search.kernels.tables import load_of


@kernel
def _close(net: Record) -> None:
    for index in range(net.touched_count):
        net.flows[unsigned(net.touched[index])].touched = False
    for index in range(net.circuit_count):
        net.circuits[index].touched = False
    net.saved_unit_count = net.saved_load_count = net.saved_account_count = net.saved_head_count = 0
    net.turn_count = net.touched_count = net.taken_count = 0
    net.site_touched = False


@kernel
def commit(net: Record) -> None:
    net.free_count -= net.taken_count
    net.tally = net.new_tally
    for index in range(net.saved_load_count):
        before = net.saved_loads[index]
        load_of(net, wide(before.slot), wide(before.period)).saved = False
    for index in range(net.saved_unit_count):
        slot = net.saved_slots[index]
        unit = net.units[unsigned(slot)]
        unit.saved = False
        if unit.running == 0:
            unit.reuses = NONE
            net.free[net.free_count] = slot
            net.free_count += 1
        elif unit.reuses != NONE:
            net.existing[unit.reuses].holder = slot
    for index in range(net.saved_account_count):
        net.accounts[net.saved_accounts[index]].saved = False
    for index in range(net.circuit_count):
        if net.circuits[index].touched:
            net.circuits[index].bill = net.circuits[index].new_bill
    if net.site_touched:
        net.site_cost = net.new_site_cost
        for plane in range(net.plane_count):
            net.plane_costs[plane] = net.new_plane_costs[plane]
    _close(net)


@kernel
def undo(net: Record) -> None:
    for index in range(net.saved_unit_count):
        net.units[unsigned(net.saved_slots[index])] = net.saved_units[index]
    for index in range(net.saved_load_count):
        before = net.saved_loads[index]
        net.loads[unsigned(before.slot * net.period_count + before.period)] = before
    for index in range(net.saved_head_count - 1, -1, -1):
        head = net.saved_heads[unsigned(index)]
        net.nodes[unsigned(head.node)].first = head.first
    for index in range(net.saved_account_count):
        account = net.accounts[unsigned(net.saved_accounts[index])]
        account.saved, account.load, account.count = False, account.saved_load, account.saved_count
    for index in range(net.turn_count - 1, -1, -1):
        net.angles[net.turns[index].dial] = net.turns[index].angle
        apply_dial(net, net.turns[index].dial)
    _close(net)
