"""Reads a solved network, with its site and its costs, as the record of a design."""

from collections.abc import Iterator, Sequence
from itertools import count

from pyomo.environ import value

from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core.matches import Matches
from idaes_hen_steam.core.network import Network
from idaes_hen_steam.core.sizing import size
from idaes_hen_steam.design.record import DesignRecord, PeriodState, RunningUnit, Unit
from idaes_hen_steam.design.totals import over_year
from idaes_hen_steam.flowsheet.plant.results import site_results
from idaes_hen_steam.unit_models.network import HeatExchangerNetworkData, NetworkBlock

PREFIXES = {"process": "E", "heater": "HU", "cooler": "CU", "generator": "SG"}


def read_record(network: NetworkBlock, case: Case, solved: Network, final: Network) -> DesignRecord:
    """`solved` is at the positions of the network's candidates, and `final` at those of the design."""
    site, names, order = site_results(network), _names(network, final), _from_hot_end(network, final)
    year = list(zip(network.periods, case.year, site.periods, strict=True))
    runs = [
        _read_units(block, period.case, solved.in_period(number), final, names)
        for number, (block, period, _) in enumerate(year)
    ]
    operations = [results._asdict() | _streams(block, period.case) for block, period, results in year]
    record = DesignRecord(
        stages=final.stages,
        units=tuple(max((own[n] for own in runs if n in own), key=lambda run: run.area) for n in order),
        routes=final.named_routes(names),
        added_units=site.added_units,
        warnings=site.warnings,
        total_annual_cost=site.periods[0].costs.total,
        costs=site.periods[0].costs,
    )
    if not case.periods:
        return record.model_copy(update=operations[0])
    states = [
        PeriodState(
            name=period.name,
            share=period.share,
            units=tuple(RunningUnit.of(own[n]) for n in order if n in own),
        ).model_copy(update=operation)
        for period, own, operation in zip(case.periods, runs, operations, strict=True)
    ]
    return over_year(record, states)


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
