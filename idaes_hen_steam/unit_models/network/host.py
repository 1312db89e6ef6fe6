"""Streams that belong to Heater units of the user's own flowsheet."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from pyomo.common.collections import ComponentSet
from pyomo.environ import Block, Constraint, value
from pyomo.environ import units as u

from idaes_hen_steam.case import Case
from idaes_hen_steam.case.streams import Kind
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.readers.case_file import load_case
from idaes_hen_steam.unit_models.network.streams import ISOTHERMAL_SPAN
from idaes_hen_steam.unit_models.network.values import set_free

# kW. The branch balances divide by a stream's duty.
LEAST_DUTY = 1e-3


class Host(NamedTuple):
    unit: Any
    kind: Kind

    def stream(self) -> tuple[Any, Any, Any]:
        """Expressions for the supply and target temperatures (K) and the duty (kW, positive)."""
        time, volume = self.unit.flowsheet().time.first(), self.unit.control_volume
        heat = u.convert(self.unit.heat_duty[time], u.kW)
        return (
            u.convert(volume.properties_in[time].temperature, u.K),
            u.convert(volume.properties_out[time].temperature, u.K),
            -heat if self.kind == "hot" else heat,
        )

    def span(self, supply: float, target: float) -> float:
        """How far the temperature goes in the direction that it should."""
        return supply - target if self.kind == "hot" else target - supply


def name_hosts(heating: Sequence[Any], cooling: Sequence[Any]) -> dict[str, Host]:
    """Each unit under its local name, or under its full name where two share a local one."""
    hosts = [Host(unit, "hot") for unit in cooling] + [Host(unit, "cold") for unit in heating]
    for unit, _ in hosts:
        if not (
            hasattr(unit, "heat_duty") and hasattr(getattr(unit, "control_volume", None), "properties_in")
        ):
            raise InputError(
                f"{getattr(unit, 'name', unit)!r} cannot join a network: like a Heater, it needs "
                "heat_duty and a control_volume with properties_in and properties_out"
            )
    for name, count in Counter(unit.name for unit, _ in hosts).items():
        if count > 1:
            raise InputError(f"{name} is listed {count} times under heating and cooling")
    local = Counter(unit.local_name for unit, _ in hosts)
    return {h.unit.local_name if local[h.unit.local_name] == 1 else h.unit.name: h for h in hosts}


def with_host_streams(case: Case, hosts: Mapping[str, Host], films: Mapping[Any, float] | None) -> Case:
    """The case with a stream for each host. Their figures are placeholders until `read_hosts`."""
    by_name = {getattr(key, "name", key): h for key, h in (films or {}).items()}
    unknown = by_name.keys() - hosts.keys() - {host.unit.name for host in hosts.values()}
    if unknown:
        raise InputError(
            f"film_coefficients names {sorted(unknown)}, which are not among heating and cooling"
        )
    if not hosts:
        return case
    warm, cool = 350.0 - case.kelvin_offset, 300.0 - case.kelvin_offset
    rows = [
        {
            "name": name,
            "t_supply": warm if kind == "hot" else cool,
            "t_target": cool if kind == "hot" else warm,
            "duty": 1.0,
            "h": by_name.get(name, by_name.get(unit.name)),
        }
        for name, (unit, kind) in hosts.items()
    ]
    fields = case.model_dump()
    return load_case({**fields, "streams": [*fields["streams"], *rows]})


def link_hosts(network: Any) -> None:
    """Tie the network's stream variables to the hosts'."""
    network.host_links = links = Block()
    names = list(network.hosts)
    links.t_supply, links.t_target, links.duty = (Constraint(names, doc="The unit's own") for _ in range(3))
    for name, host in network.hosts.items():
        pairs = zip(network.stream_variables(name), host.stream(), strict=True)
        for link, (ours, theirs) in zip((links.t_supply, links.t_target, links.duty), pairs, strict=True):
            link[name] = ours == theirs
        network.duty[name].setlb(LEAST_DUTY)
    read_hosts(network)


def check_directions(network: Any) -> None:
    """Refuse a solved host whose heat or temperature goes the other way than its list says."""
    for host in network.hosts.values():
        supply, target, duty = map(value, host.stream())
        listed = f"{host.unit.name} is listed under {'cooling' if host.kind == 'hot' else 'heating'}"
        if duty < LEAST_DUTY:
            raise InputError(f"{listed}, but the duty that it needs that way is {duty:.4g} kW")
        if host.span(supply, target) < -ISOTHERMAL_SPAN:
            raise InputError(
                f"{listed}, but goes from {supply:.2f} to {target:.2f} K; "
                "move its pressure change into a unit of its own"
            )


def read_hosts(network: Any) -> ComponentSet:
    """Copy the hosts' present values. Returns the variables for which they have no sensible one yet."""
    unknown = ComponentSet()
    for name, host in network.hosts.items():
        supply, target, duty = numbers = [value(expression, exception=False) for expression in host.stream()]
        has_duty = duty is not None and duty >= LEAST_DUTY
        has_ends = None not in (supply, target) and (has_duty or host.span(supply, target) > ISOTHERMAL_SPAN)
        for variable, number, known in zip(
            network.stream_variables(name), numbers, (has_ends, has_ends, has_duty), strict=True
        ):
            if known:
                set_free(variable, number)
            else:
                unknown.add(variable)
    return unknown
