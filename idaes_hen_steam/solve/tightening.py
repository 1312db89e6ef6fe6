"""What is known about a network, and helps GDPopt's problems without being part of the model."""

from collections.abc import Iterable, Iterator
from typing import Any

from pyomo.environ import ConstraintList
from pyomo.util.subsystems import TemporarySubsystemManager

from idaes_hen_steam.flowsheet.connections import hottest_steam
from idaes_hen_steam.unit_models.network.exchanger import is_built
from idaes_hen_steam.unit_models.network.layout import Load


def _branches(network: Any) -> Iterator[tuple[str, str, list[Any]]]:
    """Each stream that changes temperature, its side, and its candidates at one position."""
    for name, route in network.layout.routes(network.candidates).items():
        if name in network.sensible_streams:
            for slots in route.values():
                yield name, network.layout.streams[name].kind, [network.exchanger[slot] for slot in slots]


def guide_master(network: Any) -> Any:
    """Tell the master problem, which has no nonlinear equations, about saturation and branches.

    It also gets to suggest first the structures that work with all branches of a split leaving at one
    temperature, which are sure to be feasible. Returns those constraints, to be dropped when they run out.
    """
    for level, temperature in hottest_steam(network).items():
        network.level_temperature[level].setub(temperature)
    network.least_change, network.isothermal_mixing = ConstraintList(), ConstraintList()
    for name, side, units in _branches(network):
        supply, target, duty = (variable.value for variable in network.stream_variables(name))
        span = abs(supply - target)
        mixed = span / duty * sum(unit.duty for unit in units)
        for unit in units:
            change = unit.component(f"{side}_change")
            network.least_change.add(change >= span / duty * unit.duty)
            network.isothermal_mixing.add(change >= mixed - span * unit.absent.binary_indicator_var)
    return network.isothermal_mixing


def without_bypasses(networks: Iterable[Any]) -> TemporarySubsystemManager:
    """Send the whole stream through an exchanger that stands alone, which is never dearer."""
    fractions = []
    for network in networks:
        for _, side, units in _branches(network):
            built = [unit.component(f"{side}_fraction") for unit in units if is_built(unit)]
            if len(built) == 1 and not built[0].fixed:
                built[0].set_value(built[0].ub)
                fractions += built
    return TemporarySubsystemManager(to_fix=fractions)


def at_fixed_loads(networks: Iterable[Any]) -> TemporarySubsystemManager:
    """Hold every exchanger at its present duty and splits."""
    units = [unit for network in networks for unit in network.exchanger.values() if is_built(unit)]
    loads = (unit.component(name) for unit in units for name in Load._fields)
    return TemporarySubsystemManager(to_fix=[variable for variable in loads if variable is not None])
