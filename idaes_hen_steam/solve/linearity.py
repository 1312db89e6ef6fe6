"""The network takes a stream's temperature as linear in its heat. This measures the error for hosts."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyomo.environ import Constraint, Var, value

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.streams import Stream
from idaes_hen_steam.design.record import DesignRecord, Unit
from idaes_hen_steam.solve.choices import Chooser
from idaes_hen_steam.solve.subsolvers import SubSolvers
from idaes_hen_steam.solve.workspace import Values, Workspace, networks_of, restore

Curve = NDArray[np.float64]
"""A host's temperature (K) at each of `SHARES` of its duty."""

SHARES = np.linspace(0, 1, 13)
# K. Smaller departures from the straight line, and from the least approach, are not mentioned.
NOTABLE, NOTABLE_APPROACH = 1.0, 0.5


def trace_hosts(workspace: Workspace, values: Values, solvers: SubSolvers) -> list[dict[str, Curve | None]]:
    """For each network, solve its hosts alone at shares of their duty. None where that fails."""
    model = workspace.copy([((), None)] * len(workspace.networks))
    restore(model, values)
    Chooser(model)
    for variable in model.component_data_objects(Var):
        if variable.value is None:
            variable.set_value(0, skip_validation=True)
    hosts = [host for network in networks_of(model) for host in network.hosts.values()]
    temperatures = _trace(model, hosts, solvers)
    curves = iter([None] * len(hosts) if temperatures is None else temperatures.T)
    return [{name: next(curves) for name in network.hosts} for network in networks_of(model)]


def _trace(model: Any, hosts: list[Any], solvers: SubSolvers) -> NDArray[np.float64] | None:
    own = [c for h in hosts for c in h.unit.control_volume.component_data_objects(Constraint, active=True)]
    for constraint in model.component_data_objects(Constraint, active=True):
        constraint.deactivate()
    for constraint in own:
        constraint.activate()
    model.hen_steam_goal.set_value(0)
    shared = [(variable, variable.value) for host in hosts for variable in _isolate(host.unit)]
    rows = [[value(host.stream()[1]) for host in hosts]]
    for share in SHARES[-2:0:-1]:
        for variable, whole in shared:
            variable.fix(share * whole)
        if not solvers.solve_nlp(model):
            return None
        rows.append([value(host.stream()[1]) for host in hosts])
    return np.array([*rows, [value(host.stream()[0]) for host in hosts]])[::-1]


def _isolate(unit: Any) -> list[Any]:
    """Fix the inlet and free the outlet. Returns the heat and the pressure drop, which go in shares."""
    time, volume = unit.flowsheet().time.first(), unit.control_volume
    inlet, outlet = volume.properties_in[time], volume.properties_out[time]
    for constraint in inlet.component_data_objects(Constraint):
        constraint.deactivate()
    for variable in inlet.component_data_objects(Var):
        variable.fix()
    specified = [*outlet.define_state_vars().values(), outlet.component("temperature")]
    for component in specified:
        if component is not None and component.ctype is Var:
            component.unfix()
    return [volume.component(name)[time] for name in ("heat", "deltaP") if volume.component(name) is not None]


def linearity_warnings(case: Case, record: DesignRecord, curves: dict[str, Curve | None]) -> Iterator[str]:
    streams = {stream.name: stream for stream in case.streams}
    departures = {}
    for name, curve in curves.items():
        if curve is None:
            yield f"{name}: its temperature could not be traced, so a temperature cross may be hidden."
            continue
        departures[name] = curve - np.linspace(curve[0], curve[-1], len(SHARES))
        if (worst := np.abs(departures[name]).max()) > NOTABLE:
            yield (
                f"{name}: its temperature departs by up to {worst:.1f} K from the straight line that the "
                "network assumes. Split it into several Heater units to follow the curve."
            )
    for unit in record.units:
        hot, cold = (_profile(unit, side, streams, departures) for side in ("hot", "cold"))
        approach = (hot - cold[::-1]).min()
        where = f"{unit.name} ({unit.hot} to {unit.cold})"
        if approach <= 0:
            yield f"{where}: TEMPERATURE CROSS of {-approach:.1f} K inside; it cannot work as designed."
        elif approach < case.min_approach - NOTABLE_APPROACH:
            yield f"{where}: its true approach is {approach:.1f} K, under {case.min_approach:g} K."


def _profile(unit: Unit, side: str, streams: dict[str, Stream], departures: dict[str, Curve]) -> Curve:
    """The true temperatures along one side of an exchanger, from its inlet."""
    name = getattr(unit, side)
    straight = np.linspace(getattr(unit, f"{side}_in"), getattr(unit, f"{side}_out"), 101)
    if name not in departures:
        return straight
    span = streams[name].t_target - streams[name].t_supply
    shares = (straight - streams[name].t_supply) / span if span else np.linspace(0, 1, len(straight))
    return straight + np.interp(shares, SHARES, departures[name])
