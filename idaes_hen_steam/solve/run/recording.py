"""Reads a solved network, with its site and its costs, as the record of a design."""

from collections.abc import Iterator, Sequence
from itertools import count

from pyomo.environ import value

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core.matches import Matches
from idaes_hen_steam.core.network import Network
from idaes_hen_steam.core.sizing import size
from idaes_hen_steam.design.record import DesignRecord, Unit
from idaes_hen_steam.flowsheet.plant.results import plant_results
from idaes_hen_steam.unit_models.network import HeatExchangerNetworkData, NetworkBlock

PREFIXES = {"process": "E", "heater": "HU", "cooler": "CU", "generator": "SG"}


def read_record(network: NetworkBlock, case: Case, solved: Network, final: Network) -> DesignRecord:
    """`solved` is at the positions of the network's candidates, and `final` at those of the design."""
    steam, costs, co2, warnings = plant_results(network)
    names, order = _names(network, final), _from_hot_end(network, final)
    periods = [
        _read_units(block, period.case, solved.in_period(number), final, names)
        for number, (block, period) in enumerate(zip(network.periods, case.year, strict=True))
    ]
    costing = network.component("costing")
    return DesignRecord(
        stages=final.stages,
        total_annual_cost=costs.total,
        costs=costs,
        units=tuple(max((own[n] for own in periods if n in own), key=lambda run: run.area) for n in order),
        routes=final.named_routes(names),
        steam=steam,
        co2=co2,
        added_units=costing.costing_package.added_units() if costing is not None else (),
        warnings=tuple(warnings),
        **_streams(network, case),
    )


def _streams(block: HeatExchangerNetworkData, case: Case) -> dict[str, tuple[object, ...]]:
    """How the streams of one period differ from those that its network was given."""
    given, now = block.stream_sides, {stream.name: stream for stream in case.streams}
    changed = (row for name, row in now.items() if given[name].is_host or row != given[name].stream)
    return {
        "host_streams": tuple(row.model_dump(exclude_none=True) for row in changed),
        "stopped_streams": tuple(
            name for name, side in given.items() if name not in now and not side.is_host
        ),
    }


def _from_hot_end(network: NetworkBlock, structure: Network) -> list[int]:
    hot, cold = (
        {name: n for n, name in enumerate(sides)} for sides in (network.matches.hot, network.matches.cold)
    )
    places = [(unit.position, hot[unit.hot], cold[unit.cold]) for unit in structure.units]
    return sorted(range(len(places)), key=places.__getitem__)


def _names(network: NetworkBlock, structure: Network) -> list[str]:
    """An existing unit keeps its name. The others are numbered by class, from the hot end to the cold."""
    existing = network.case.existing
    taken = {unit.name for unit in existing.units} if existing else set()

    def free_names(prefix: str) -> Iterator[str]:
        return (name for number in count(1) if (name := f"{prefix}{number}") not in taken)

    fresh, names = {kind: free_names(prefix) for kind, prefix in PREFIXES.items()}, {}
    for index in _from_hot_end(network, structure):
        unit = structure.units[index]
        names[index] = unit.reuses or next(fresh[network.matches.of(unit).unit_class])
    return [names[index] for index in range(len(names))]


def _read_units(
    block: HeatExchangerNetworkData, case: Case, solved: Network, final: Network, names: Sequence[str]
) -> dict[int, Unit]:
    """Those that run in one period, by their index in both networks. `solved` has that period's loads."""
    if not solved.units:
        return {}
    offset, rows = case.kelvin_offset, {}
    served = {key: side for key, side in block.utility_sides.items() if side.side.is_served}
    matches = Matches(
        case, {k: (value(s.inlet) - offset, value(s.outlet) - offset) for k, s in served.items()}
    )
    for index, (unit, spans) in enumerate(zip(solved.units, solved.spans(), strict=True)):
        if unit.slot not in block.candidates or not (run := block.exchanger[unit.slot]).is_built:
            continue
        sizing, area = size(matches.of(unit), unit.duty, spans, unit.shells), run.area.value
        conductance = sizing.u * area * sizing.ft
        rows[index] = Unit(
            name=names[index],
            hot=unit.hot,
            cold=unit.cold,
            position=final.units[index].position,
            reuses=unit.reuses,
            moved=unit.moved,
            shells=unit.shells,
            area=area,
            u=sizing.u,
            ft=sizing.ft,
            lmtd=unit.duty / conductance if conductance > 0 else sizing.lmtd,
            **unit.loads[0]._asdict(),
            **{end: kelvin - offset for end, kelvin in run.ends._asdict().items()},
        )
    return rows
