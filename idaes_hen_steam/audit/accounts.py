"""The costs, the CO2 and the claims of a design, against what the audit has worked out."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from idaes_hen_steam.audit.ledger import UTILITIES, yearly
from idaes_hen_steam.case import tolerances
from idaes_hen_steam.case.model import Case
from idaes_hen_steam.case.tolerances import differs
from idaes_hen_steam.design.record import DesignRecord


def _net(costs: Mapping[str, float]) -> float:
    return sum(-cost if item.endswith("_revenue") else cost for item, cost in costs.items())


def cost_tolerance(costs: Mapping[str, float]) -> float:
    return tolerances.COST * sum(map(abs, costs.values())) + tolerances.LEAST_COST


def cost_faults(case: Case, record: DesignRecord, calculated: Mapping[str, float]) -> Iterator[str]:
    """Items that were not calculated count as stated."""
    stated = record.costs.by_item
    costs = stated | dict(calculated)
    tolerance = cost_tolerance(costs)
    for item, cost in calculated.items():
        if differs(stated[item], cost, tolerances.COST_ITEM * abs(cost) + tolerance):
            yield f"costs.{item} is {yearly(case, stated[item])}, but works out at {yearly(case, cost)}"
    if differs(total := record.total_annual_cost, _net(costs), tolerance):
        yield f"total_annual_cost is {yearly(case, total)}, but works out at {yearly(case, _net(costs))}"


def sum_faults(case: Case, record: DesignRecord) -> Iterator[str]:
    stated = record.costs.by_item
    sells_heat = any(utility.price < 0 for period in case.year for utility in period.case.utilities)
    for item, cost in stated.items():
        if cost < 0 and item != "added_units" and not (item == "utilities" and sells_heat):
            yield f"costs.{item} is negative: {cost:g} {case.currency_sign}/y"
    tolerance = cost_tolerance(stated)
    if differs(record.total_annual_cost, _net(stated), tolerance):
        yield f"total_annual_cost is not the sum of the costs, which is {yearly(case, _net(stated))}"
    added = sum(unit.annual_cost for unit in record.added_units)
    if differs(record.costs.added_units, added, tolerance):
        yield f"costs.added_units is not the sum over the added units, which is {yearly(case, added)}"
    if "currency" in record.model_fields_set and record.currency != case.currency:
        yield f"its currency is {record.currency}, but the case's is {case.currency}"


def _co2_room(tonnes: float) -> float:
    return tolerances.CO2 * abs(tonnes) + tolerances.LEAST_CO2


def co2_faults(record: DesignRecord, co2: float, is_known: bool) -> Iterator[str]:
    """`co2` is the t/y worked out if the site `is_known`, and otherwise that of its listed sources."""
    stated = record.co2 or 0.0
    if is_known and differs(stated, co2, _co2_room(stated)):
        yield f"co2 is {stated:,.1f} t/y, but works out at {co2:,.1f} t/y"
    elif not stated >= co2 - _co2_room(stated):
        yield f"co2 is {stated:,.1f} t/y, but its listed sources emit {co2:,.1f} t/y"


def listed_emissions(record: DesignRecord, utilities: float) -> dict[str, float]:
    """By source, in a plant that cannot be worked out: as its equipment states them, or else its list."""
    sources: dict[str, float] = defaultdict(float, {UTILITIES: utilities})
    for row in record.steam.equipment if record.steam else ():
        sources[row.name] += row.co2
    return {row.source: row.co2 for row in (record.steam.emissions if record.steam else ())} | sources


def emission_faults(record: DesignRecord, sources: Mapping[str, float]) -> Iterator[str]:
    """A design that lists its emissions lists each source's."""
    if record.steam is None or not record.steam.equipment or "emissions" not in record.steam.model_fields_set:
        return
    listed: dict[str, float] = defaultdict(float)
    for row in record.steam.emissions:
        listed[row.source] += row.co2
    # Power bought is a small difference of large figures.
    blur = tolerances.COST * sum(map(abs, sources.values()))
    for source in dict.fromkeys([*sources, *listed]):
        if differs(listed[source], true := sources.get(source, 0.0), _co2_room(true) + blur):
            yield f"steam.emissions gives {listed[source]:,.1f} t/y for {source}, which emits {true:,.1f} t/y"


def limit_faults(case: Case, record: DesignRecord, co2: float, capital: float) -> Iterator[str]:
    """`capital` is the part of a year's cost that pays for what is built."""
    limit, factor, sign = case.carbon.limit if case.carbon else None, case.recovery_factor, case.currency_sign
    if limit is not None and not co2 <= tolerances.co2_limit(limit):
        yield f"it emits {co2:,.1f} t/y of CO2; the case allows {limit:,.1f} t/y"
    if not factor:
        if record.investment is not None:
            yield "it states an investment, but the case does not say what share of that a year is charged"
        return
    investment, room = capital / factor, (tolerances.COST_ITEM * abs(capital) + 1.0) / factor
    if record.investment is not None and differs(record.investment, investment, room):
        yield f"investment is {record.investment:,.0f} {sign}, but works out at {investment:,.0f} {sign}"
    if (most := case.capital_limit) is not None and not capital <= tolerances.capital_limit(most):
        yield f"it invests {investment:,.0f} {sign}; the case allows {most / factor:,.0f} {sign}"


def claim_faults(case: Case, record: DesignRecord, calculated: Mapping[str, float]) -> Iterator[str]:
    """Whether the bound itself is true is for `bound.claims`, which can work it out."""
    bound, total = record.lower_bound, record.total_annual_cost
    costs = record.costs.by_item | dict(calculated)
    if bound is not None and bound > min(total, _net(costs)) + cost_tolerance(costs):
        yield f"lower_bound is {yearly(case, bound)}, above the cost of this very design"
    if record.status == "optimal" and not tolerances.is_proved(total, bound):
        yield 'status is "optimal", but lower_bound does not prove it'
