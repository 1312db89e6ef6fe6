"""Rows of the tables that have one for each period."""

from idaes_hen_steam.search.kernels.compiling import kernel, unsigned
from idaes_hen_steam.search.kernels.layout import Record


@kernel
def load_of(net: Record, slot: int, period: int) -> Record:
    return net.loads[unsigned(slot * net.period_count + period)]


@kernel
def flow_of(net: Record, node: int, period: int) -> Record:
    return net.flows[unsigned(node * net.period_count + period)]


@kernel
def run_of(net: Record, circuit: int, period: int) -> Record:
    return net.runs[unsigned(circuit * net.period_count + period)]


@kernel
def account_of(net: Record, number: int, period: int) -> Record:
    return net.accounts[unsigned(number * net.period_count + period)]


@kernel
def served(net: Record, node: int, period: int) -> float:
    """The kW of all units on a node that is no stream."""
    return account_of(net, node - net.stream_count, period).load


@kernel
def periods_moved(net: Record) -> tuple[int, int]:
    """The range of those in which the move in hand is made."""
    return (0, net.period_count) if net.is_yearly else (net.period, net.period + 1)
