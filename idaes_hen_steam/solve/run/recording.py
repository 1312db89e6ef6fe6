"""Reads a solved network, with its plant and its costs, as the record of a design."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from pyomo.environ import value

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core.network import Network
from idaes_hen_steam.design.record import DesignRecord, Unit
from idaes_hen_steam.flowsheet.plant.results import plant_results

PREFIXES = {"process": "E", "heater": "HU", "cooler": "CU", "generator": "SG"}
ENDS = ("hot_in", "hot_out", "cold_in", "cold_out")


def read_record(network: Any, case: Case, solved: Network, final: Network) -> DesignRecord:
    """`solved` is at the positions of the network's candidates, and `final` at those of the design."""
    steam, costs, co2, warnings = plant_results(network)
    names = _names(network, final)
    units = _read_units(network, solved, final, names)
    own = zip(case.streams, network.case.streams, strict=True)
    costing = network.component("costing")
    return DesignRecord(
        stages=final.stages,
        total_annual_cost=costs.total,
        costs=costs,
        units=tuple(units[index] for index in _from_hot_end(network, final)),
        routes=final.named_routes(names),
        steam=steam,
        co2=co2,
        host_streams=tuple(
            now.model_dump(exclude_none=True)
            for now, given in own
            if now != given or now.name in network.hosts
        ),
        added_units=costing.costing_package.added_units() if costing is not None else (),
        warnings=tuple(warnings),
    )


def _from_hot_end(network: Any, structure: Network) -> list[int]:
    hot, cold = (
        {name: n for n, name in enumerate(sides)} for sides in (network.matches.hot, network.matches.cold)
    )
    places = [(unit.position, hot[unit.hot], cold[unit.cold]) for unit in structure.units]
    return sorted(range(len(places)), key=places.__getitem__)


def _names(network: Any, structure: Network) -> list[str]:
    """An existing unit keeps its name. The others are numbered by class, from the hot end to the cold."""
    existing = network.case.existing
    taken, counts = {unit.name for unit in existing.units} if existing else set(), Counter[str]()

    def fresh(prefix: str) -> Iterator[str]:
        while True:
            counts[prefix] += 1
            yield f"{prefix}{counts[prefix]}"

    names = {}
    for index in _from_hot_end(network, structure):
        unit = structure.units[index]
        prefix = PREFIXES[network.matches[unit.hot, unit.cold].unit_class]
        names[index] = unit.reuses or next(name for name in fresh(prefix) if name not in taken)
    return [names[index] for index in range(len(names))]


def _read_units(network: Any, solved: Network, final: Network, names: list[str]) -> list[Unit]:
    rows = []
    for candidate, unit, name in zip(solved.units, final.units, names, strict=True):
        block = network.exchanger[candidate.slot]
        ends = {end: value(block.component(end)) - network.case.kelvin_offset for end in ENDS}
        rows.append(
            Unit(
                name=name,
                area=block.area.value,
                hot=unit.hot,
                cold=unit.cold,
                position=unit.position,
                reuses=unit.reuses,
                moved=unit.moved,
                **unit.loads[0]._asdict(),
                **ends,
            )
        )
    return rows
