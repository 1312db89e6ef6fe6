"""A check of mass and energy balances for any solved IDAES unit model, this package's or your own."""

from collections.abc import Iterable

from idaes.core import MaterialFlowBasis, StateBlockData, UnitModelBlockData
from pyomo.environ import units
from pyomo.network import Port

from idaes_hen_steam.errors import InputError
from idaes_hen_steam.unit_models.ports import Quantity, energy_supplied, is_inlet, number, state_behind

__all__ = ["assert_unit_balances"]

# What a solver leaves unbalanced in a unit that carries no flow.
_FLOW_SLACK = 1e-6  # kg/s, or mol/s where no molar mass is known
_POWER_SLACK = 1.0  # W


def assert_unit_balances(
    unit: UnitModelBlockData,
    *,
    inlets: Iterable[Port] | None = None,
    outlets: Iterable[Port] | None = None,
    heat: Quantity | float | None = None,
    work: Quantity | float | None = None,
    tolerance: float = 1e-6,
) -> None:
    """Raise `AssertionError` unless mass and energy balance around a solved, steady `unit`.

    The flows are read from the states behind the unit's ports, never from its own equations.

    Args:
        unit: any IDAES unit model, on any property package.
        inlets, outlets: its ports. By default a port with "inlet" or "outlet" in its name is that,
            and any other is an inlet if its state block has ``defined_state=True``.
        heat, work: what the material receives, so negative for a cooler or a turbine: a number in W,
            an expression with units, or a component indexed by time. By default they are the unit's
            ``energy_input``, which is their sum; else the terms of its control volumes; else its
            ``heat_duty`` and ``work_mechanical``.
        tolerance: the imbalance allowed, as a fraction of what passes through.
    """
    if unit.config.dynamic:
        raise InputError(f"{unit.name} is dynamic, and only steady balances can be checked")
    faults = []
    for time in unit.flowsheet().time:
        entering, leaving = _streams(unit, inlets, outlets, time)
        supplied = energy_supplied(unit, heat, work, time)
        faults += _mass_faults(entering, leaving, tolerance, time)
        faults += _energy_faults(entering, leaving, supplied, tolerance, time)
    if faults:
        raise AssertionError(f"{unit.name} does not balance: " + "; ".join(faults))


def _mass_faults(
    entering: list[StateBlockData], leaving: list[StateBlockData], tolerance: float, time: float
) -> list[str]:
    by_mass = all(
        _has_mass_basis(state) or _molar_mass(state, name) is not None
        for state in entering + leaving
        for name in state.component_list
    )
    flows_in, flows_out = ([_flow(state, by_mass) for state in side] for side in (entering, leaving))
    if _balances(flows_in, flows_out, tolerance, _FLOW_SLACK):
        return []
    unit = "kg/s" if by_mass else "mol/s"
    return [
        f"mass at time {time:g}: {sum(flows_in):.8g} {unit} enters and {sum(flows_out):.8g} {unit} leaves"
    ]


def _energy_faults(
    entering: list[StateBlockData],
    leaving: list[StateBlockData],
    supplied: list[float],
    tolerance: float,
    time: float,
) -> list[str]:
    flows_in, flows_out = ([_enthalpy_flow(state) for state in side] for side in (entering, leaving))
    if _balances(flows_in + supplied, flows_out, tolerance, _POWER_SLACK):
        return []
    return [
        f"energy at time {time:g}: the streams gain {sum(flows_out) - sum(flows_in):.8g} W, "
        f"but heat and work supply {sum(supplied):.8g} W"
    ]


def _balances(entering: list[float], leaving: list[float], tolerance: float, slack: float) -> bool:
    throughput = max(sum(map(abs, entering)), sum(map(abs, leaving)))
    return abs(sum(entering) - sum(leaving)) <= tolerance * throughput + slack


def _streams(
    unit: UnitModelBlockData, inlets: Iterable[Port] | None, outlets: Iterable[Port] | None, time: float
) -> tuple[list[StateBlockData], list[StateBlockData]]:
    """The states that enter and the states that leave."""
    ports = list(unit.component_data_objects(Port, descend_into=False))
    entering, leaving = _members(inlets), _members(outlets)
    others = [port for port in ports if not any(port is named for named in entering + leaving)]
    if inlets is None:
        entering = [port for port in others if outlets is not None or is_inlet(port, time)]
    if outlets is None:
        leaving = [port for port in others if not any(port is inlet for inlet in entering)]
    if not entering or not leaving:
        raise InputError(f"{unit.name} needs an inlet and an outlet; name its ports in inlets= and outlets=")
    return [state_behind(port, time) for port in entering], [state_behind(port, time) for port in leaving]


def _members(ports: Iterable[Port] | None) -> list[Port]:
    return [member for port in ports or () for member in (port.values() if port.is_indexed() else [port])]


def _has_mass_basis(state: StateBlockData) -> bool:
    # On a mass basis IDAES's Helmholtz packages still declare a molar one, so their variables are asked too.
    return (
        state.get_material_flow_basis() == MaterialFlowBasis.mass or "flow_mass" in state.define_state_vars()
    )


def _molar_mass(state: StateBlockData, name: str) -> Quantity | None:
    """From wherever IDAES's packages keep it. Asking the state could add unsolved variables to it."""
    package = state.params
    by_component = package.component("mw_comp")
    if by_component is not None:
        return by_component[name]
    own = package.get_component(name).component("mw")
    return package.component("mw") if own is None and len(state.component_list) == 1 else own


def _flow(state: StateBlockData, by_mass: bool) -> float:
    molar = not _has_mass_basis(state)
    total = 0.0
    for phase, name in state.phase_component_set:
        flow = state.get_material_flow_terms(phase, name)
        if by_mass and molar:
            flow = flow * _molar_mass(state, name)
        total += number(flow, units.kg / units.s if by_mass else units.mol / units.s)
    return total


def _enthalpy_flow(state: StateBlockData) -> float:
    return sum(number(state.get_enthalpy_flow_terms(phase), units.W) for phase in state.phase_list)
