"""`rate`: what the existing network, or a stored design, does on the day that a case describes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from idaes_hen_steam.case.existing import names_in
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.core.network import SIDES, Network, as_built, indexed_routes
from idaes_hen_steam.core.sizing import size
from idaes_hen_steam.design.rating_record import RatedStream, RatedUnit, RatedUtility, Rating, RatingRecord
from idaes_hen_steam.design.record import DesignRecord
from idaes_hen_steam.design.result import Design
from idaes_hen_steam.errors import InputError
from idaes_hen_steam.rating.calibration import differences
from idaes_hen_steam.rating.installation import (
    Installation,
    Settings,
    SiteSides,
    open_ranges,
    splittings,
    stated_shares,
    with_shares,
)
from idaes_hen_steam.rating.simulation import Duties, Simulation, is_trim
from idaes_hen_steam.rating.tanks import simulate_year
from idaes_hen_steam.readers.case_file import CaseSource, load_case

# Of a stream's duty: a smaller shortfall, or a smaller bypass, is rounding.
_NEGLIGIBLE = 2e-4
# Of the steam loads: a plant that a design fills exactly may seem to lack this much.
_STEAM_ROOM = 1e-3


def rate(case: CaseSource, design: Design | str | Path | None = None, period: str | None = None) -> Rating:
    """Simulate the case's existing network, or a `design`, in one `period` or in all. Nothing is optimised.

    Splits stay as they are. Each process exchanger passes what its area can, whatever `min_approach` says,
    and is bypassed only where a stream would end beyond its target. Heaters and coolers make up the rest as
    far as they can. A target that is missed is a result, and no error.
    """
    case = load_case(case)
    return rate_on_day(case, case, design, period)


def rate_on_day(measured: Case, case: Case, design: Design | str | Path | None, period: str | None) -> Rating:
    """The measurements are compared with the model on the day that they were `measured`."""
    if design is None:
        if case.existing is None:
            raise InputError("There is nothing to rate: the case has no [existing] network. Give a design.")
        plants = [Installation.standing(case, own) for _, _, own in case.year]
        tanks, warnings = {}, [*_assumptions(case), *differences(measured)]
    else:
        stored = design if isinstance(design, Design) else Design.load(case, design)
        case, record, warnings = _with_host_streams(case, stored), stored.record, []
        _check_fit(case, record)
        plants = [_installed(case, record, name, own) for name, _, own in case.year]
        tanks = {row.name: row.storage for row in record.loops if row.storage and row.name in plants[0].ties}
    if period is not None:
        case.in_period(period)
    # A tank makes each period depend on the others.
    wanted = [n for n, own in enumerate(case.year) if tanks or period in (None, own.name)]
    hours = [case.year[n].share * (case.cycle_hours or 0.0) for n in wanted]
    rows = []
    for n, duties in zip(wanted, simulate_year([plants[n] for n in wanted], hours, tanks), strict=True):
        if period in (None, case.year[n].name):
            row = _record(plants[n], duties, case.year[n].name, case.year[n].share)
            rows.append(row if design and record.custom_plant else _with_steam_checked(plants[n], row))
    whole = _year(rows) if period is None and case.periods else rows[0]
    if design is not None and any(stream.shortfall for stream in whole.streams):
        warnings += _open_bypasses(record, whole)
    update = {"warnings": (*warnings, *whole.warnings)}
    return Rating(case if period is None else case.in_period(period), whole.model_copy(update=update))


def _with_host_streams(case: Case, design: Design) -> Case:
    """The streams that only the design's flowsheet had are taken from the design."""
    known, hosted = (
        {s.name for s in case.streams},
        {str(row.get("name")) for row in design.record.host_streams},
    )
    missing = tuple(stream for stream in design.case.streams if stream.name in hosted - known)
    return case.model_copy(update={"streams": (*case.streams, *missing)}) if missing else case


def _installed(case: Case, record: DesignRecord, period: str, day: Case) -> Installation:
    """With the design's splits and temperatures in this period, or else at each unit's greatest area."""
    own = record.in_period(period) if any(row.name == period for row in record.periods) else record
    names, running = [unit.name for unit in record.units], {unit.name: unit for unit in own.units}
    shares = {
        (index, side): getattr(running[name], f"{side}_fraction")
        for index, name in enumerate(names)
        for side in SIDES
        if name in running
    }
    # The design's own structure counts, whatever superstructure the case asks for.
    streams = [stream.name for stream in case.streams]
    network = Network.staged(record.stages, record.network(case).units, streams)
    if record.routes:
        network = network._replace(routes=indexed_routes(record.routes, names, streams))
    network = with_shares(network, shares, [None] * len(names))
    owned = {unit.name: unit.area for unit in (case.existing.units if case.existing else ())}
    areas = [max(unit.area, owned.get(unit.reuses or "", 0.0)) for unit in record.units]
    settings = Settings(
        levels={v.name: (v.pressure, v.temperature) for v in (record.steam.levels if record.steam else ())},
        pumps={
            row.name: (row.evaporating, row.condensing)
            for row in (*record.heat_pumps, *own.heat_pumps)
            if row.evaporating is not None and row.condensing is not None
        },
        loops={row.name: (row.t_cold, row.t_hot) for row in record.loops},
        sizes={row.name: row.heat for row in record.heat_pumps}
        | {row.name: row.heat for row in record.loops if row.heat is not None},
    )
    return Installation(day, network, names, areas, SiteSides(day, settings))


def _check_fit(case: Case, record: DesignRecord) -> None:
    if len({unit.name for unit in record.units}) < len(record.units):
        raise InputError("The design cannot be rated: two of its units have one name.")
    existing = case.existing.units if case.existing else ()
    for unit in record.units:
        if unit.reuses is not None and all(row.name != unit.reuses for row in existing):
            raise InputError(f"{unit.name} is the existing {unit.reuses}, which the case does not have.")
        if not (unit.area > 0 and 0 < unit.hot_fraction <= 1.001 and 0 < unit.cold_fraction <= 1.001):
            raise InputError(f"{unit.name} cannot be rated: its area or one of its fractions is impossible.")
    for name in (stream.name for stream in case.streams if record.routes):
        own = sorted(unit.name for unit in record.units if name in (unit.hot, unit.cold))
        if sorted(names_in((record.routes or {}).get(name, ()))) != own:
            raise InputError(f"{name} cannot be rated: its route must name each of its units once.")


def _open_bypasses(record: DesignRecord, rating: RatingRecord) -> Iterator[str]:
    """A design may hold a target by bypassing a unit that a rating leaves wide open."""
    streams, owned = {row.name for row in rating.streams}, {u.name: u.installed_area for u in rating.units}
    process = {unit.name for unit in record.units if {unit.hot, unit.cold} <= streams} & owned.keys()
    for period in record.periods or [record]:
        needed = {unit.name: unit.area for unit in period.units}
        process -= (spared := {name for name in process if needed.get(name, 0.0) < 0.99 * owned[name]})
        yield from (
            f"The design bypasses {name} in part; here it passes all that it can." for name in sorted(spared)
        )


def _assumptions(case: Case) -> Iterator[str]:
    """What the existing network leaves open."""
    rows = case.existing.units if case.existing else ()
    for split in splittings(as_built(case), stated_shares(case)):
        if len(split.open) > 1:
            units = [rows[index] for number in split.open for index in split.step[number]]
            how = "by their measured duties" if all(unit.duty for unit in units) else "equally"
            names = ", ".join(unit.name for unit in units)
            yield f"{split.stream}: {names} give no {split.side}_fraction, so their branches share it {how}."
    met = {(side, getattr(unit, side)) for unit in rows for side in SIDES}
    assumed = {(side[1], *choice): None for side, choice in open_ranges(case).items() if side in met}
    for name, key, end in assumed:
        yield f"{name}: its {key} has a range and is not measured, so it is rated at its {end}."


def _record(plant: Installation, duties: Duties, name: str, share: float) -> RatingRecord:
    simulation = Simulation(plant)
    network, units, warnings = simulation.network(duties), [], []
    loads: dict[str, dict[str, float]] = defaultdict(lambda: {"hot": 0.0, "cold": 0.0})
    limits = {stream.name: stream.t_limit for stream in plant.case.streams}
    for index, (unit, spans) in enumerate(zip(network.units, network.spans(), strict=True)):
        match, area = plant.matches[index], plant.areas[index]
        sizing, spare = (
            size(match, unit.duty, spans, unit.shells),
            simulation.capacity(index, duties) - unit.duty,
        )
        spare *= spare > _NEGLIGIBLE * min(side.profile.duty for side in match.streams)
        units.append(
            RatedUnit(
                **{
                    key: getattr(unit, key)
                    for key in ("hot", "cold", "position", "reuses", "moved", "shells")
                },
                **unit.loads[0]._asdict(),
                **sizing.ends._asdict(),
                name=plant.names[index],
                area=0.0 if not unit.duty else min(sizing.area, area) if spare else area,
                ft=sizing.ft,
                u=sizing.u,
                lmtd=sizing.lmtd,
                installed_area=area,
                spare=abs(spare),
                bypassed=bool(spare) and not is_trim(match),
            )
        )
        if len(match.streams) == 2 and sizing.ends.cold_in > sizing.ends.hot_in + 0.01:
            warnings.append(f"{plant.names[index]} would pass heat backwards, and is taken as bypassed.")
        for side, outlet, way in (
            (match.hot, sizing.ends.hot_out, -1),
            (match.cold, sizing.ends.cold_out, 1),
        ):
            loads[side.name][side.kind] += unit.duty
            if (limit := limits.get(side.name)) is not None and way * (outlet - limit) > 0.01:
                warnings.append(
                    f"{plant.names[index]} takes {side.name} to {outlet:.1f}, past its t_limit of {limit:g}."
                )
    streams = []
    for side in plant.streams.values():
        profile, heat = side.profile, loads.pop(side.name, {}).get(side.kind, 0.0)
        lacking = 0.0 if side.soft or heat > profile.duty * (1 - _NEGLIGIBLE) else profile.duty - heat
        ends = {"t_out": profile.at(heat), "t_target": profile.temperature[-1]}
        streams.append(RatedStream(name=side.name, shortfall=lacking, **ends))
    utilities = [
        RatedUtility(name=side, given=load["hot"], taken=load["cold"], power=_power(plant, side, **load))
        for side, load in loads.items()
    ]
    rows = {"units": units, "streams": streams, "utilities": utilities, "warnings": warnings}
    return RatingRecord.model_validate({"name": name, "share": share, **rows})


def _with_steam_checked(plant: Installation, rating: RatingRecord) -> RatingRecord:
    """With a warning if the case's steam plant, with all that it offers, cannot serve the rated loads.

    A pump that may raise steam could make up for the plant, so then nothing is said.
    """
    case = plant.case
    levels = {level.name for level in (case.steam.levels if case.steam else ())}
    if not levels or any(pump.sink in levels for pump in case.heat_pumps):
        return rating
    from idaes_hen_steam.site.cost_curve import Service
    from idaes_hen_steam.site.dispatcher import Dispatcher
    from idaes_hen_steam.site.faults import shortfall
    from idaes_hen_steam.site.model import Site

    site = Site.of(case.model_copy(update={"heat_pumps": (), "loops": ()})).without_limits()
    loads = {Service("used", row.name): row.given for row in rating.utilities if row.name in levels}
    loads |= {Service("raised", row.name): row.taken for row in rating.utilities if row.name in levels}
    pressures = site.pressures_of([plant.temperatures])
    dispatcher = Dispatcher(site, site.conditions(pressures), site.flow_limit([loads]))
    unmet = dispatcher.choose([loads], decided=dict.fromkeys(site.switches, True)).unmet
    if sum(unmet.values()) <= _STEAM_ROOM * sum(loads.values()) or not (
        cause := shortfall(site, pressures, [loads])
    ):
        return rating
    warning = f"The steam plant cannot serve these loads. {cause}"
    return rating.model_copy(update={"warnings": (*rating.warnings, warning)})


def _power(plant: Installation, name: str, hot: float, cold: float) -> float:
    """A pump's sink or source makes up what its other side lacks."""
    tie = plant.ties.get(name)
    return max(hot, cold / tie.ratio) * (1 - tie.ratio) if tie else 0.0


def _year(periods: Sequence[RatingRecord]) -> RatingRecord:
    units: dict[str, RatedUnit] = {}
    streams: dict[str, RatedStream] = {}
    loads: dict[str, dict[str, float]] = defaultdict(lambda: dict.fromkeys(("given", "taken", "power"), 0.0))
    for period in periods:
        for unit in period.units:
            units[unit.name] = max(units.get(unit.name, unit), unit, key=lambda row: row.duty)
        for stream in period.streams:
            streams[stream.name] = max(
                streams.get(stream.name, stream), stream, key=lambda row: row.shortfall
            )
        for row in period.utilities:
            for key in loads[row.name]:
                loads[row.name][key] += period.share * getattr(row, key)
    return RatingRecord(
        units=tuple(units.values()),
        streams=tuple(streams.values()),
        utilities=tuple(RatedUtility(name=name, **load) for name, load in loads.items()),
        periods=tuple(periods),
        warnings=tuple(f"{period.name}: {warning}" for period in periods for warning in period.warnings),
    )
