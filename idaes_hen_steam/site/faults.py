"""Why a site cannot do what is asked of it."""

from collections.abc import Iterator, Mapping, Sequence

from idaes_hen_steam.errors import InfeasibleError, InputError
from idaes_hen_steam.site.conditions import Conditions
from idaes_hen_steam.site.cost_curve import INVESTED, Loads, Service
from idaes_hen_steam.site.dispatcher import Dispatch, Dispatcher
from idaes_hen_steam.site.equipment.base import HEAT_FOR_FLOW
from idaes_hen_steam.site.equipment.export import Export
from idaes_hen_steam.site.equipment.heat_pump import HeatPump
from idaes_hen_steam.site.model import Site
from idaes_hen_steam.site.pressures import moved
from idaes_hen_steam.site.terms import EXCESS_CAPITAL, EXCESS_CO2, Column

# Makes any balance that can be met worth more than what it costs to meet it.
SEVERE = 1e3
# Sales that go on to this many times every other flow have no end.
_ENDLESS = 50.0
# Where free pressures are tried, as shares of their ranges.
_SHARES = (0.5, 0.0, 1.0, 0.25, 0.75)
_MOST_NAMED = 6


def _figure(amount: float) -> str:
    return f"{amount:,.0f}" if amount >= 100 else f"{amount:.3g}"


def shortfall(
    site: Site, pressures: Mapping[str, float], year: Sequence[Loads], ceiling: Sequence[Loads] | None = None
) -> str:
    """What no choice of equipment can do, for these loads or any up to `ceiling`; empty if one can do all."""
    conditions, flow_limit = site.conditions(pressures), site.flow_limit(ceiling or year)
    # Steam comes first: leaving a demand unmet is no way to keep a limit.
    unlimited = Dispatcher(site.without_limits(), conditions, flow_limit)
    everything = dict.fromkeys(site.switches, True)
    closest = _closest(unlimited, year, ceiling, everything)
    if not closest.is_met:
        causes = list(_out_of_balance(site, conditions, closest))
        more = f" {len(causes) - _MOST_NAMED} more such faults follow." * (len(causes) > _MOST_NAMED)
        return " ".join(causes[:_MOST_NAMED]) + more
    if site.carbon.limit is None and site.capital_limit is None:
        return ""
    dispatcher = Dispatcher(site, conditions, flow_limit)
    if _closest(dispatcher, year, ceiling, {}).is_met:
        return ""
    return " ".join(_broken_limits(dispatcher, year, ceiling)) or (
        "carbon.limit and economics.max_investment can each be kept, but not both."
    )


def _closest(
    dispatcher: Dispatcher,
    year: Sequence[Loads],
    ceiling: Sequence[Loads] | None,
    decided: Mapping[str, bool],
) -> Dispatch:
    """Any way to serve the loads will do, but a shortfall must be the least."""
    for gap in (0.3, 1e-7):
        dispatch = dispatcher.choose(year, decided=decided, ceiling=ceiling, severity=SEVERE, gap=gap)
        if dispatch.is_met:
            break
    return dispatch


def _out_of_balance(site: Site, conditions: Sequence[Conditions], dispatch: Dispatch) -> Iterator[str]:
    for name, at, operation in zip(site.names, conditions, dispatch.periods, strict=True):
        for column, kilowatts in operation.unmet.items():
            cause = _unmet(at, operation.loads, column, kilowatts)
            yield f"In the period {name}, {cause}." if name else f"{cause[0].upper()}{cause[1:]}."


def _unmet(at: Conditions, loads: Loads, column: Column, kilowatts: float) -> str:
    name, heat = column.name, f"{_figure(kilowatts)} kW"
    if column.kind == "under":
        return f"the flow that is needed of {name} is under its min_flow"
    if name not in at.levels:
        return f"the heat balance of {name} misses by {heat}"
    is_superheated = at.levels[name].temperature is not None
    if column.kind == "short":
        flow = kilowatts / (at.held(name) - at.liquid(name))
        hot = f" as hot as steam.levels.{name}.temperature" * is_superheated
        return f"the level {name} falls short of steam{hot} by {_figure(flow)} kg/s ({heat})"
    flow = kilowatts / (at.vapour(name) - at.feed(name))
    if not loads[Service("raised", name)]:
        colder = f"the steam that can reach {name} is colder than steam.levels.{name}.temperature"
        return (
            colder
            if is_superheated
            else f"nothing can take {_figure(flow)} kg/s of the steam that reaches {name}"
        )
    why = ", which is saturated and needs hotter steam to mix with" * is_superheated
    return f"nothing can take {_figure(flow)} kg/s ({heat}) of the steam raised at {name}{why}"


def _broken_limits(
    dispatcher: Dispatcher, year: Sequence[Loads], ceiling: Sequence[Loads] | None
) -> Iterator[str]:
    site, case = dispatcher.site, dispatcher.site.periods[0].case
    limit = site.carbon.limit
    if limit is not None and (excess := dispatcher.least_excess(EXCESS_CO2, year, ceiling)):
        yield (
            f"carbon.limit, {_figure(limit)} t/y, is exceeded by {_figure(excess)} t/y: "
            f"the least CO2 found is {_figure(limit + excess)} t/y."
        )
    limit = site.capital_limit
    if limit is not None and (excess := dispatcher.least_excess(EXCESS_CAPITAL, year, ceiling)):
        assert case is not None and case.recovery_factor is not None
        most, least = (_figure(yearly / case.recovery_factor) for yearly in (limit, limit + excess))
        what = "this network and its plant need" if year[0].get(INVESTED) else "the plant alone needs"
        yield (
            f"economics.max_investment, {most} {case.currency}, is too little: "
            f"{what} at least {least} {case.currency}."
        )


def check_site(site: Site, ceiling: Sequence[Loads]) -> None:
    """Refuse a site that fails whatever loads, up to `ceiling`, a network puts on it."""
    faults: list[str] = []
    # The levels together, and then each alone at an end of its range.
    trials = [site.pressures_at(share) for share in _SHARES]
    trials += [
        moved(rest, name, bar)
        for rest in trials[:3]
        for name, ends in site.pressure_ranges.items()
        for bar in ends
    ]
    for pressures in dict.fromkeys(tuple(trial.items()) for trial in trials):
        faults.append(shortfall(site, dict(pressures), [{}] * len(ceiling), ceiling))
        if not faults[-1]:
            return _check_sales(site, dict(pressures), ceiling)
    plant = "steam plant" if site.levels else "site"
    raise InfeasibleError(f"The {plant} cannot do what the case asks, whatever the network. {faults[0]}")


def _check_sales(site: Site, pressures: Mapping[str, float], ceiling: Sequence[Loads]) -> None:
    open_ended = [
        (period, piece)
        for period, plant in enumerate(site.periods)
        for piece in (*plant.pieces(Export), *(p for p in plant.pieces(HeatPump) if p.source and p.sink))
        if piece.max_flow is None
    ]
    if not open_ended:
        return
    limit = site.flow_limit(ceiling)
    dispatcher = Dispatcher(site, site.conditions(pressures), _ENDLESS * limit)
    dispatch = dispatcher.choose([{}] * len(ceiling), ceiling=ceiling, gap=1e-3)
    for period, piece in open_ended:
        flow = dispatch.periods[period].flow(piece.name)
        if isinstance(piece, Export) and flow > limit:
            raise InputError(
                f"steam.levels.{piece.level}.max_export: missing; at {piece.price:g} a tonne it pays to "
                "raise steam for sale without end"
            )
        if flow > limit * HEAT_FOR_FLOW:
            raise InputError(
                f"heat_pumps.{piece.name}.max_heat: missing; it pays to lift heat from its source to its "
                "sink without end"
            )
