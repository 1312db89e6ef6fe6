"""Streams that belong to Heater units of the user's own flowsheet."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pyomo.common.collections import ComponentSet
from pyomo.core.base.block import BlockData
from pyomo.core.expr import NumericValue
from pyomo.environ import Block, Constraint, value
from pyomo.environ import units as u

from idaes_hen_steam.case import Case
from idaes_hen_steam.case.streams import Kind
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.readers.case_file import load_case
from idaes_hen_steam.unit_models.network.sides import ISOTHERMAL_SPAN, VANISHED
from idaes_hen_steam.unit_models.network.values import set_free

# What IDAES adds to the control volume of a CSTR, an equilibrium reactor and a Gibbs reactor.
_REACTION_TERMS = ("rate_reaction_extent", "equilibrium_reaction_extent", "element_balances")


class WellMixed(NamedTuple):
    """Marks a unit under `heating` or `cooling` as taking or giving all its heat at its outlet temperature.

    A unit with a reaction, such as a CSTR, needs no mark. A flash behind a valve does:
    ``heating=[WellMixed(m.fs.flash)]``.
    """

    unit: BlockData


class Host(NamedTuple):
    unit: BlockData
    kind: Kind
    is_mixed: bool = False

    @classmethod
    def of(cls, entry: BlockData | WellMixed, kind: Kind) -> "Host":
        unit = entry.unit if isinstance(entry, WellMixed) else entry
        name, volume = getattr(unit, "name", unit), getattr(unit, "control_volume", None)
        if hasattr(volume, "length_domain"):
            raise InputError(
                f"{name} is distributed along its length, like a PFR, which a network cannot follow: state "
                "it as CSTRs in series, or as adiabatic beds with Heaters between them"
            )
        if volume is None or not (hasattr(unit, "heat_duty") and hasattr(volume, "properties_in")):
            raise InputError(
                f"{name!r} cannot join a network: like a Heater, it needs a control_volume with "
                "properties_in and properties_out, and heat_duty (has_heat_transfer=True gives it one)"
            )
        reacts = any(volume.component(term) is not None for term in _REACTION_TERMS)
        return cls(unit, kind, reacts or isinstance(entry, WellMixed))

    def stream(self) -> tuple[NumericValue, NumericValue, NumericValue]:
        """Expressions for the supply and target temperatures (K) and the duty (kW, positive)."""
        time, volume = self.unit.flowsheet().time.first(), self.unit.control_volume
        heat, outlet = u.convert(self.unit.heat_duty[time], u.kW), volume.properties_out[time]
        return (
            u.convert((outlet if self.is_mixed else volume.properties_in[time]).temperature, u.K),
            u.convert(outlet.temperature, u.K),
            -heat if self.kind == "hot" else heat,
        )

    def span(self, supply: float, target: float) -> float:
        """How far the temperature goes in the direction that it should."""
        return supply - target if self.kind == "hot" else target - supply


def name_hosts(
    heating: Sequence[BlockData | WellMixed], cooling: Sequence[BlockData | WellMixed]
) -> dict[str, Host]:
    """Each unit under its local name, or under its full name where two share a local one."""
    hosts = [Host.of(unit, "hot") for unit in cooling] + [Host.of(unit, "cold") for unit in heating]
    for name, count in Counter(host.unit.name for host in hosts).items():
        if count > 1:
            raise InputError(f"{name} is listed {count} times under heating and cooling")
    local = Counter(host.unit.local_name for host in hosts)
    return {h.unit.local_name if local[h.unit.local_name] == 1 else h.unit.name: h for h in hosts}


def with_host_streams(
    case: Case, hosts: Mapping[str, Host], films: Mapping[BlockData | WellMixed | str, float] | None
) -> Case:
    """The case with a stream for each host. Their figures are placeholders until `read_hosts`."""
    units = {key.unit if isinstance(key, WellMixed) else key: h for key, h in (films or {}).items()}
    by_name = {getattr(key, "name", key): h for key, h in units.items()}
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
        for name, (unit, kind, _) in hosts.items()
    ]
    fields = case.model_dump()
    fields["network"].pop("min_duty", None)  # It says nothing of a placeholder, nor of one period alone.
    joined = load_case({**fields, "streams": [*fields["streams"], *rows]})
    return case.model_copy(update={"streams": joined.streams})


def link_hosts(network: BlockData) -> None:
    """Tie the network's stream variables to the hosts'."""
    network.host_links = links = Block()
    names = list(network.hosts)
    links.t_supply, links.t_target, links.duty = (Constraint(names, doc="The unit's own") for _ in range(3))
    for name, host in network.hosts.items():
        pairs = zip(network.stream_variables(name), host.stream(), strict=True)
        for link, (ours, theirs) in zip((links.t_supply, links.t_target, links.duty), pairs, strict=True):
            link[name] = ours == theirs
    read_hosts(network)


def check_directions(network: BlockData) -> None:
    """Refuse a solved host whose heat or temperature goes the other way than its list says."""
    for host in network.hosts.values():
        supply, target, duty = map(value, host.stream())
        listed = f"{host.unit.name} is listed under {'cooling' if host.kind == 'hot' else 'heating'}"
        if duty <= -VANISHED:
            raise InputError(f"{listed}, but the duty that it needs that way is {duty:.4g} kW")
        if duty >= VANISHED and host.span(supply, target) < -ISOTHERMAL_SPAN:
            raise InputError(
                f"{listed}, but goes from {supply:.2f} to {target:.2f} K. If its heat passes at its outlet "
                "temperature, list it as WellMixed(unit); move a pressure change into a unit of its own"
            )


def read_hosts(network: BlockData) -> ComponentSet:
    """Copy the hosts' present values. Returns the variables for which they have no sensible one yet."""
    unknown = ComponentSet()
    for name, host in network.hosts.items():
        supply, target, duty = numbers = [value(expression, exception=False) for expression in host.stream()]
        has_duty = duty is not None and duty >= VANISHED
        has_ends = None not in (supply, target) and (has_duty or host.span(supply, target) > ISOTHERMAL_SPAN)
        for variable, number, known in zip(
            network.stream_variables(name), numbers, (has_ends, has_ends, has_duty), strict=True
        ):
            if known:
                set_free(variable, number)
            else:
                unknown.add(variable)
    return unknown
