"""The rules of a case on where units stand, which there are, and how many."""

from collections import Counter
from collections.abc import Iterator, Mapping

from idaes_hen_steam.audit.network.routes import in_series, naming_faults, units_by_side
from idaes_hen_steam.audit.network.sides import Side
from idaes_hen_steam.case.exchangers import UnitClass
from idaes_hen_steam.case.existing import NamedRoute, branches_of
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.design.record import DesignRecord, Unit


def class_of(hot: Side, cold: Side) -> UnitClass:
    if hot.stream is None:
        return "heater"
    return "process" if cold.stream else "generator" if cold.role == "steam" else "cooler"


def joins_zones(hot: Side, cold: Side) -> bool:
    return hot.stream is not None and cold.stream is not None and hot.zone != cold.zone


def structure_faults(case: Case, record: DesignRecord, routes: Mapping[str, NamedRoute]) -> Iterator[str]:
    """What must hold before any stream can be followed."""
    own = units_by_side(record.units)
    for name, count in Counter(unit.name for unit in record.units).items():
        if count > 1:
            yield f"{name}: {count} units have this name"
    for name in sorted((record.routes or {}).keys() - routes.keys()):
        yield f"routes: the case has no stream named {name!r}"
    for stream in case.streams if case.is_free or record.routes else ():
        route = (record.routes or {}).get(stream.name, ())
        if faults := list(naming_faults(stream, route, own[stream.name])):
            yield from faults
        elif not case.is_free and in_series(route) != in_series(routes[stream.name]):
            yield f"{stream.name}: its route is not the one that the positions of its units give"


def branch_faults(case: Case, routes: Mapping[str, NamedRoute]) -> Iterator[str]:
    for stream in case.streams:
        most = stream.max_branches or case.network.max_branches
        for number, step in enumerate(routes[stream.name], start=1):
            if most and (count := len(branches_of(step))) > most:
                yield f"{stream.name}: it has {count} branches in step {number}; the case allows {most}"


def network_faults(case: Case, record: DesignRecord) -> Iterator[str]:
    rules = case.network
    if rules.max_units is not None and len(record.units) > rules.max_units:
        yield f"there are {len(record.units)} units; the case allows {rules.max_units}"
    built = {(unit.hot, unit.cold) for unit in record.units}
    for hot, cold in rules.required_matches:
        if (hot, cold) not in built:
            yield f"the case requires a match of {hot} with {cold}, and there is none"
    if record.stages < 0 or (rules.stages is not None and record.stages > rules.stages):
        allowed = f"up to {rules.stages}" if rules.stages else "no fewer than 0"
        yield f"stages is {record.stages}; the case allows {allowed}"
    if case.is_free:
        return
    # All utilities count as one here: a stream has one utility unit at a position.
    streams = {stream.name for stream in case.streams}
    occupants: dict[tuple[int, frozenset[str]], Unit] = {}
    for unit in record.units:
        place = unit.position, frozenset({unit.hot, unit.cold} & streams)
        if (first := occupants.setdefault(place, unit)) is not unit:
            yield f"{unit.name}: takes the same place as {first.name}, at position {unit.position}"


def match_faults(case: Case, hot: Side, cold: Side, is_standing: bool) -> Iterator[str]:
    """A unit `is_standing` if it exists, and keeps both its sides."""
    if (hot.name, cold.name) in case.forbidden_pairs:
        yield f"the case forbids a match of {hot.name} with {cold.name}"
    if joins_zones(hot, cold) and case.network.cross_zone_cost is None and not is_standing:
        yield f"{hot.name} and {cold.name} are in different zones, and the case has no cross_zone_cost"
    for pump, other in ((hot, cold), (cold, hot)):
        if pump.role == "pump" and pump.zone not in (None, other.zone) and not is_standing:
            yield f"{pump.name} meets only the streams of zone {pump.zone}, and {other.name} is not one"


def place_faults(
    case: Case, stages: int, unit: Unit, unit_class: UnitClass, routes: Mapping[str, NamedRoute]
) -> Iterator[str]:
    rules, last = case.network, 2 * stages
    at_end = {"heater": rules.heater_placement, "cooler": rules.cooler_placement}.get(unit_class) == "ends"
    stream, end = (unit.cold, 0) if unit_class == "heater" else (unit.hot, last)
    if case.is_free:
        if at_end and routes[stream][-1] != unit.name:
            yield f"the case allows {unit_class}s only as the last step of a route"
    elif not 0 <= unit.position <= last:
        yield f"position {unit.position} lies outside 0 to {last}"
    elif unit_class == "process" and unit.position % 2 == 0:
        yield f"a process exchanger must stand in a stage, not at position {unit.position}"
    elif at_end and unit.position != end:
        yield f"the case allows {unit_class}s only at position {end}"
