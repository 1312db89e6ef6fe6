"""Checks a design against its case by a calculation that shares nothing with the flowsheet.

Each function returns the faults it finds, as sentences; a design that holds has none.
CoolProp is imported only for a design with steam.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from idaes_hen_steam.audit.network import NetworkAudit
from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.model import Case, Utility
from idaes_hen_steam.case.tolerances import differs
from idaes_hen_steam.design.plant_record import Costs, LevelState, SteamState
from idaes_hen_steam.design.record import DesignRecord

if TYPE_CHECKING:
    from idaes_hen_steam.audit.steam_cycle import Cycle

_PLANT_ITEMS = ("fuel", "boiler", "turbine", "condenser", "power_revenue", "added_units")
_NO_STEAM = SteamState(boiler_flow=0, exhaust_flow=0, fuel_flow=0, power=0, levels=())
# From the triple point to just under the critical point, in bar.
_CONDENSING_PRESSURES = (0.00612, 220.6)


def audit(case: Case, record: DesignRecord) -> list[str]:
    """Every fault of a design. A custom steam plant is taken as stated: no case file describes it."""
    faults, costs = _network(case, record)
    if not record.custom_plant:
        plant_faults, plant_costs = _plant(case, record)
        faults += plant_faults
        costs |= plant_costs
    return [
        *faults,
        *_check_costs(record, costs),
        *_check_sums(record),
        *_check_claims(case, record, costs),
    ]


def audit_network(case: Case, record: DesignRecord) -> list[str]:
    """The faults of the exchangers, the levels' temperatures and duties, their costs, and the sums."""
    faults, costs = _network(case, record)
    return [*faults, *_check_costs(record, costs), *_check_sums(record)]


def audit_plant(case: Case, record: DesignRecord) -> list[str]:
    """Where the steam plant departs from the case file's, at the design's duties and pressures."""
    faults, costs = _plant(case, record)
    return [*faults, *_check_costs(record, costs)]


def _network(case: Case, record: DesignRecord) -> tuple[list[str], dict[str, float]]:
    levels = _levels_as_utilities(case, record)
    network = NetworkAudit(case, record, levels)
    return [*network.faults, *_check_levels(record, levels)], network.costs


def _stated_levels(record: DesignRecord) -> tuple[LevelState, ...]:
    return record.steam.levels if record.steam else ()


def _pressures(case: Case, record: DesignRecord) -> dict[str, float]:
    """By level. One that the design leaves out stands at its highest pressure."""
    allowed = {level.name: level.pressure_bounds[1] for level in (case.steam.levels if case.steam else ())}
    return allowed | {level.name: level.pressure for level in _stated_levels(record)}


def _duties(record: DesignRecord) -> dict[str, float]:
    """By hot side."""
    duties: dict[str, float] = defaultdict(float)
    for unit in record.units:
        duties[unit.hot] += unit.duty
    return duties


def _levels_as_utilities(case: Case, record: DesignRecord) -> list[Utility]:
    low, high = _CONDENSING_PRESSURES
    pressures = {name: bar for name, bar in _pressures(case, record).items() if low <= bar <= high}
    if not pressures:
        return []
    from idaes_hen_steam.audit.water import Water

    water = Water()
    film = {level.name: level.h for level in _stated_levels(record) if level.h and level.h > 0}
    films = {level.name: level.h for level in (case.steam.levels if case.steam else ())}
    films = films | film if record.custom_plant else film | films
    utilities = []
    for name, pressure in pressures.items():
        t = water.saturation_temperature(pressure) - case.kelvin_offset
        utilities.append(
            Utility.model_construct(
                name=name, kind="hot", t_supply=t, t_target=t, price=0.0, h=films.get(name)
            )
        )
    return utilities


def _check_levels(record: DesignRecord, levels: list[Utility]) -> Iterator[str]:
    temperatures, duties = {level.name: level.t_supply for level in levels}, _duties(record)
    listed = Counter(level.name for level in _stated_levels(record))
    for name in temperatures:
        if listed[name] > 1 or (duties[name] and not listed[name]):
            yield f"{name}: steam.levels should list it once, not {listed[name]} times"
    for level in _stated_levels(record):
        name, duty = level.name, duties[level.name]
        if name not in temperatures:
            yield f"{name}: steam does not condense at {level.pressure:g} bar"
        elif level.temperature is not None and differs(
            level.temperature, temperatures[name], tolerances.STEAM_TEMPERATURE
        ):
            yield f"{name}: condenses at {temperatures[name]:.3f}, not at {level.temperature:.3f}"
        if differs(level.duty, duty, 1e-4 * duty + 1e-2):
            yield f"{name}: its duty is {level.duty:.3f} kW, but its heaters take {duty:.3f} kW"


def _plant(case: Case, record: DesignRecord) -> tuple[list[str], dict[str, float]]:
    stated, costs = record.steam or _NO_STEAM, dict.fromkeys(_PLANT_ITEMS, 0.0)
    if case.steam is None:
        return [] if stated == _NO_STEAM else ["steam: the case has no steam plant"], costs
    pressures = _pressures(case, record)
    ranges = {level.name: level.pressure_bounds for level in case.steam.levels}
    if faults := list(_check_pressures(pressures, ranges)):
        return faults, {}
    from idaes_hen_steam.audit.steam_cycle import balance_cycle

    try:
        cycle = balance_cycle(case.steam, case.kelvin_offset, pressures, _duties(record))
    except (ValueError, ArithmeticError) as error:
        return [f"steam: the plant cannot be balanced: {error}"], {}
    return list(_check_flows(stated, cycle)), costs | cycle.costs


def _check_pressures(
    pressures: Mapping[str, float], ranges: Mapping[str, tuple[float, float]]
) -> Iterator[str]:
    for name, pressure in pressures.items():
        if name not in ranges:
            yield f"{name}: the case has no such steam level"
            continue
        low, high = ranges[name]
        if not low * (1 - tolerances.PRESSURE) <= pressure <= high * (1 + tolerances.PRESSURE):
            allowed = f"{low:g}" if low == high else f"{low:g} to {high:g}"
            yield f"{name}: its pressure is {pressure:.7g} bar; the case allows {allowed} bar"


def _check_flows(stated: SteamState, cycle: "Cycle") -> Iterator[str]:
    keys = ("boiler_flow", "exhaust_flow", "fuel_flow", "power", "deaerator_steam_flow", "condenser_duty")
    figures = [(f"steam.{key}", getattr(stated, key), getattr(cycle, key)) for key in keys]
    for level in stated.levels:
        figures += [
            (f"{level.name}: {key}", getattr(level, key), getattr(cycle.headers[level.name], key))
            for key in ("flow", "extraction_flow", "spray_flow")
        ]
    for label, value, expected in figures:
        # An error in the exhaust flow comes back in the condenser's duty times the latent heat.
        scale = 2500 if label == "steam.condenser_duty" else 1
        tolerance = tolerances.STEAM_FLOW * (expected + scale * cycle.boiler_flow) + scale * 5e-6
        if value is not None and differs(value, expected, tolerance):
            yield f"{label} is {value:.7g}, but the steam balance gives {expected:.7g}"


def _items(record: DesignRecord) -> dict[str, float]:
    return {item: getattr(record.costs, item) for item in Costs.model_fields}


def _net(costs: Mapping[str, float]) -> float:
    return sum(costs.values()) - 2 * costs["power_revenue"]


def _cost_tolerance(costs: Mapping[str, float]) -> float:
    return tolerances.COST * sum(map(abs, costs.values()))


def _check_costs(record: DesignRecord, calculated: Mapping[str, float]) -> Iterator[str]:
    """Items that were not calculated count as stated."""
    stated = _items(record)
    costs = stated | dict(calculated)
    tolerance = _cost_tolerance(costs)
    for item, cost in calculated.items():
        if differs(stated[item], cost, tolerances.COST_ITEM * abs(cost) + tolerance):
            yield f"costs.{item} is {stated[item]:,.0f} $/y, but works out at {cost:,.0f} $/y"
    if differs(total := record.total_annual_cost, _net(costs), tolerance):
        yield f"total_annual_cost is {total:,.0f} $/y, but works out at {_net(costs):,.0f} $/y"


def _check_sums(record: DesignRecord) -> Iterator[str]:
    stated = _items(record)
    for item, cost in stated.items():
        if cost < 0 and item != "added_units":
            yield f"costs.{item} is negative: {cost:g} $/y"
    tolerance = _cost_tolerance(stated)
    if differs(record.total_annual_cost, _net(stated), tolerance):
        yield f"total_annual_cost is not the sum of the costs, which is {_net(stated):,.0f} $/y"
    added = sum(unit.annual_cost for unit in record.added_units)
    if differs(record.costs.added_units, added, tolerance):
        yield f"costs.added_units is not the sum over the added units, which is {added:,.0f} $/y"


def _check_claims(case: Case, record: DesignRecord, calculated: Mapping[str, float]) -> Iterator[str]:
    bound, total = record.lower_bound, record.total_annual_cost
    costs = _items(record) | dict(calculated)
    tolerance = _cost_tolerance(costs)
    if bound is not None and bound > min(total, _net(costs)) + tolerance:
        yield f"lower_bound is {bound:,.0f} $/y, above the cost of this very design"
    if record.status != "optimal":
        return
    least = total - tolerances.OPTIMAL_GAP * abs(total)
    if bound is None or bound < least:
        yield 'status is "optimal", but lower_bound does not prove it'
        return
    from idaes_hen_steam.targets.bound import lower_bound

    # Our own bound stands back by the audit's tolerances, so it is given that much room here.
    own = None if record.custom_plant else lower_bound(case)
    if own is None or own < least - 10 * tolerance:
        yield 'status is "optimal", but its lower_bound cannot be confirmed'
