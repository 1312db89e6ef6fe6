"""What an exchanger costs: its shells, or for an existing one the area added to it."""

from typing import Any

from pyomo.environ import Constraint, NonNegativeIntegers, Var, value
from pyomo.environ import units as u
from pyomo.gdp import Disjunct, Disjunction

from idaes_hen_steam.core.matches import AREA_ALLOWANCE, Purchase
from idaes_hen_steam.unit_models.network.values import choose, set_free

# area ** exponent has no derivative at zero; this much (m2) is added to the area first.
AREA_OFFSET = 1e-6


def add_cost(unit: Any, purchase: Purchase, max_area: Any) -> None:
    """Add `unit.cost`. `max_area` bounds its area, as a plain number of m2."""
    law, dollars, area = purchase.law, u.USD_2020 / u.year, unit.area / u.m**2
    most_shells = 1 + max_area / law.max_area if law.max_area else 1
    max_size = most_shells * (max_area + 1) ** law.area_exponent
    max_cost = purchase.charge + law.fixed_cost * most_shells + law.area_cost * max_size + 1
    unit.cost = Var(bounds=(0, max_cost * dollars), initialize=0, units=dollars, doc="Of capital, each year")
    buying, bought, shells = unit.built, area - purchase.owned, 1
    if law.max_area:
        unit.shells = shells = Var(
            within=NonNegativeIntegers, bounds=(0, most_shells), initialize=0, doc="Equal shells bought"
        )
    if purchase.owned:
        buying = _add_enlargement(unit, purchase)
        buying.added_area = Var(bounds=(0, max_area), initialize=0, doc="m2 beyond what it has")
        buying.addition = Constraint(expr=buying.added_area == bought, doc="What it needs less what it has")
        bought = buying.added_area
    if law.max_area:
        buying.some_shell = Constraint(expr=shells >= 1, doc="There is a shell")
        buying.shell_limit = Constraint(expr=bought <= law.max_area * shells, doc="The shells hold the area")
    buying.size = Var(bounds=(0, max_size), initialize=0, doc="Each shell's m2 to the law's exponent, summed")
    buying.size_law = Constraint(
        expr=buying.size == shells * (bought / shells + AREA_OFFSET) ** law.area_exponent,
        doc="The nonlinear part of the cost law",
    )
    buying.cost_law = Constraint(
        expr=unit.cost == (purchase.charge + law.fixed_cost * shells + law.area_cost * buying.size) * dollars,
        doc="Piping or moving, and the cost law",
    )


def _add_enlargement(unit: Any, purchase: Purchase) -> Any:
    unit.enlarged, unit.as_it_is = Disjunct(), Disjunct()
    unit.enlarged_or_not = Disjunction(expr=[unit.enlarged, unit.as_it_is])
    built = unit.built.binary_indicator_var
    unit.enlarged_in_use = Constraint(expr=unit.enlarged.binary_indicator_var <= built, doc="Only if used")
    unit.as_it_is.area_limit = Constraint(
        expr=unit.area <= purchase.owned * (1 + AREA_ALLOWANCE) * u.m**2, doc="It needs no more than it has"
    )
    unit.as_it_is.cost_law = Constraint(
        expr=unit.cost == purchase.charge * built * u.USD_2020 / u.year, doc="Piping or moving alone"
    )
    if unit.component("shells") is not None:
        unit.as_it_is.no_shells = Constraint(expr=unit.shells == 0, doc="Nothing is bought")
    return unit.enlarged


def counts_as_change(unit: Any) -> Any:
    """An expression that is 1 if the unit is new, repiped, moved or enlarged."""
    return (unit.built if unit.purchase.is_change else unit.enlarged).binary_indicator_var


def set_cost(unit: Any, is_built: bool, may_enlarge: bool) -> None:
    """Buy the least that the unit's present area needs."""
    purchase, buying = unit.purchase, unit.built
    needed = unit.area.value - purchase.owned
    buys = is_built and (not purchase.owned or (may_enlarge and needed > 2 * AREA_ALLOWANCE * purchase.owned))
    if purchase.owned:
        buying = unit.enlarged
        choose(buys, unit.enlarged, unit.as_it_is)
        set_free(buying.added_area, max(needed, 0.0))
    if purchase.law.max_area:
        set_free(unit.shells, buys * purchase.law.shells(needed, slack=AREA_ALLOWANCE))
    if buys:
        set_free(buying.size, value(buying.size_law.expr.args[1]))
    set_free(unit.cost, value(buying.cost_law.expr.args[1]) if buys else is_built * purchase.charge)
