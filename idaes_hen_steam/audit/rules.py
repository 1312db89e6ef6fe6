"""The rules of a case on where units stand, which there are, and how many."""

from collections.abc import Iterator, Mapping

from idaes_hen_steam.audit.sides import Side
from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.exchangers import UnitClass
from idaes_hen_steam.case.existing import NamedRoute
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.design.record import DesignRecord, Unit


def class_of(hot: Side, cold: Side) -> UnitClass:
    if hot.stream is None:
        return "heater"
    return "process" if cold.stream else "generator" if cold.role == "steam" else "cooler"


def joins_zones(hot: Side, cold: Side) -> bool:
    return hot.stream is not None and cold.stream is not None and hot.stream.zone != cold.stream.zone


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


def match_faults(case: Case, unit: Unit, hot: Side, cold: Side) -> Iterator[str]:
    rules = case.network
    if (unit.hot, unit.cold) in rules.forbidden_matches:
        yield f"the case forbids a match of {unit.hot} with {unit.cold}"
    if joins_zones(hot, cold) and rules.cross_zone_cost is None:
        yield f"{unit.hot} and {unit.cold} are in different zones, and the case has no cross_zone_cost"
    if rules.min_duty and unit.duty < rules.min_duty * (1 - tolerances.MIN_DUTY):
        yield f"its duty is {unit.duty:.7g} kW; the case asks for at least {rules.min_duty:g} kW"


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
