"""The costs, the CO2 and the claims of a design, against what the audit has worked out."""

from collections.abc import Iterator, Mapping

from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.tolerances import differs
from idaes_hen_steam.design.plant_record import Costs
from idaes_hen_steam.design.record import DesignRecord


def _items(record: DesignRecord) -> dict[str, float]:
    return {item: getattr(record.costs, item) for item in Costs.model_fields}


def _net(costs: Mapping[str, float]) -> float:
    return sum(-cost if item.endswith("_revenue") else cost for item, cost in costs.items())


def cost_tolerance(costs: Mapping[str, float]) -> float:
    return tolerances.COST * sum(map(abs, costs.values())) + tolerances.LEAST_COST


def cost_faults(record: DesignRecord, calculated: Mapping[str, float]) -> Iterator[str]:
    """Items that were not calculated count as stated."""
    stated = _items(record)
    costs = stated | dict(calculated)
    tolerance = cost_tolerance(costs)
    for item, cost in calculated.items():
        if differs(stated[item], cost, tolerances.COST_ITEM * abs(cost) + tolerance):
            yield f"costs.{item} is {stated[item]:,.0f} $/y, but works out at {cost:,.0f} $/y"
    if differs(total := record.total_annual_cost, _net(costs), tolerance):
        yield f"total_annual_cost is {total:,.0f} $/y, but works out at {_net(costs):,.0f} $/y"


def sum_faults(case: Case, record: DesignRecord) -> Iterator[str]:
    stated = _items(record)
    signed = {"added_units", *("utilities" for utility in case.utilities if utility.price < 0)}
    for item, cost in stated.items():
        if cost < 0 and item not in signed:
            yield f"costs.{item} is negative: {cost:g} $/y"
    tolerance = cost_tolerance(stated)
    if differs(record.total_annual_cost, _net(stated), tolerance):
        yield f"total_annual_cost is not the sum of the costs, which is {_net(stated):,.0f} $/y"
    added = sum(unit.annual_cost for unit in record.added_units)
    if differs(record.costs.added_units, added, tolerance):
        yield f"costs.added_units is not the sum over the added units, which is {added:,.0f} $/y"


def utility_co2(case: Case, record: DesignRecord) -> float:
    rates = {utility.name: utility.co2 for utility in case.utilities}
    return sum(unit.duty * (rates.get(unit.hot, 0.0) + rates.get(unit.cold, 0.0)) for unit in record.units)


def carbon_faults(case: Case, record: DesignRecord, co2: float | None) -> Iterator[str]:
    """`co2` is the t/y worked out. Without it, the design's own figure must cover its listed sources."""
    stated, steam = record.co2 or 0.0, record.steam
    tolerance = tolerances.CO2 * abs(stated) + tolerances.LEAST_CO2
    listed = sum(emission.co2 for emission in steam.emissions) if steam and steam.emissions else None
    if co2 is None:
        least = utility_co2(case, record) + sum(row.co2 for row in (steam.equipment if steam else ()))
        if not stated >= (least := max(least, listed or 0.0)) - tolerance:
            yield f"co2 is {stated:,.1f} t/y, but its listed sources emit {least:,.1f} t/y"
        co2 = stated
    elif differs(stated, co2, tolerance):
        yield f"co2 is {stated:,.1f} t/y, but works out at {co2:,.1f} t/y"
    elif listed is not None and differs(listed, co2, tolerance):
        yield f"steam.emissions add up to {listed:,.1f} t/y, not to {co2:,.1f} t/y"
    limit = case.carbon.limit if case.carbon else None
    if limit is not None and not co2 <= tolerances.co2_limit(limit):
        yield f"it emits {co2:,.1f} t/y of CO2; the case allows {limit:,.1f} t/y"


def claim_faults(record: DesignRecord, calculated: Mapping[str, float]) -> Iterator[str]:
    """Whether the bound itself is true is for `targets.bound`, which can work it out."""
    bound, total = record.lower_bound, record.total_annual_cost
    costs = _items(record) | dict(calculated)
    if bound is not None and bound > min(total, _net(costs)) + cost_tolerance(costs):
        yield f"lower_bound is {bound:,.0f} $/y, above the cost of this very design"
    if record.status == "optimal" and not tolerances.is_proved(total, bound):
        yield 'status is "optimal", but lower_bound does not prove it'
