"""One possible exchanger of the network: a disjunction between built and absent."""

from typing import Any

from pyomo.environ import Constraint, Expression, Param, Var, exp, log, sqrt, value
from pyomo.environ import units as u
from pyomo.gdp import Disjunct, Disjunction

from idaes_hen_steam.unit_models.network.layout import Load, Slot

SIDES = ("hot", "cold")
# area ** exponent has no derivative at zero; this much (m2) is added to the area first.
AREA_OFFSET = 1e-6
# Added under the root in the log-mean. It overstates the mean by less than 2 parts in 10 million.
LOG_MEAN_SMOOTHING = 1e-6
# The share of its largest possible duty that a built exchanger must carry.
LEAST_LOAD = 1e-7
# K. Stands in for the approach of a starting point whose temperatures cross.
LEAST_APPROACH = 1e-3


def mean_difference(hot_end: Any, cold_end: Any, form: str) -> Any:
    """The mean of two temperature differences, each given as a plain number of kelvin."""
    if form == "chen":
        return (hot_end * cold_end * (hot_end + cold_end) / 2) ** (1 / 3)
    # (a - b) / ln(a / b) = sqrt(a b) sinh(s) / s with s = |ln(a / b)| / 2, which is smooth where a = b.
    s = sqrt(log(hot_end / cold_end) ** 2 / 4 + LOG_MEAN_SMOOTHING)
    return sqrt(hot_end * cold_end) * (exp(s) - exp(-s)) / (2 * s)


def build_exchanger(unit: Any, network: Any, slot: Slot) -> None:
    """Fill the empty block `unit` with the exchanger at `slot`."""
    hot, cold, position = slot
    law = network.case.exchangers.law(network.layout.unit_class(hot, cold))
    overall_u = law.overall_u(network.layout.film[hot], network.layout.film[cold])
    least_approach, dollars = network.case.min_approach, u.USD_2020 / u.year

    # Bounds go through parameters so that the network can move them without undoing a bound a user set.
    unit.max_duty = Param(initialize=1.0, mutable=True, units=u.kW)
    unit.max_approach = Param(initialize=least_approach + 1, mutable=True, units=u.K)
    max_area = unit.max_duty / (overall_u * least_approach * u.kW)
    max_size = (max_area + 1) ** law.area_exponent
    max_cost = law.fixed_cost + law.area_cost * max_size + 1

    unit.duty = Var(bounds=(0, unit.max_duty), initialize=0, units=u.kW)
    unit.area = Var(bounds=(0, max_area * u.m**2), initialize=0, units=u.m**2)
    unit.cost = Var(bounds=(0, max_cost * dollars), initialize=0, units=dollars)
    unit.built, unit.absent = Disjunct(), Disjunct()
    unit.built_or_absent = Disjunction(expr=[unit.built, unit.absent])
    for side, name in zip(SIDES, (hot, cold), strict=True):
        _add_side(unit, network, side, name, position)

    built = unit.built
    approach = {"bounds": (least_approach, unit.max_approach), "initialize": least_approach, "units": u.K}
    built.hot_end_approach, built.cold_end_approach = Var(**approach), Var(**approach)
    built.size = Var(bounds=(0, max_size), initialize=0, doc="The area in m2, to the cost law's exponent")
    built.hot_end = Constraint(expr=built.hot_end_approach == unit.hot_in - unit.cold_out)
    built.cold_end = Constraint(expr=built.cold_end_approach == unit.hot_out - unit.cold_in)
    built.least_duty = Constraint(expr=unit.duty >= LEAST_LOAD * unit.max_duty)
    built.flux = Expression(
        expr=overall_u
        * mean_difference(
            built.hot_end_approach / u.K, built.cold_end_approach / u.K, network.case.network.lmtd
        )
        * (u.kW / u.m**2)
    )
    built.heat_transfer = Constraint(expr=unit.duty == unit.area * built.flux)
    built.size_law = Constraint(expr=built.size == (unit.area / u.m**2 + AREA_OFFSET) ** law.area_exponent)
    built.cost_law = Constraint(expr=unit.cost == (law.fixed_cost + law.area_cost * built.size) * dollars)
    for variable in unit.component_objects(Var, descend_into=False):
        if not variable.local_name.endswith("_effect"):  # That one follows from the duty.
            unit.absent.add_component(f"no_{variable.local_name}", Constraint(expr=variable == 0))


def _add_side(unit: Any, network: Any, side: str, name: str, position: int) -> None:
    """Add `<side>_in` and `<side>_out`; for a stream that changes temperature, its branch too."""
    if name in network.layout.levels:
        inlet = outlet = network.level_temperature[name]
    elif name in network.layout.utilities:
        utility, offset = network.layout.utilities[name], network.case.kelvin_offset
        inlet, outlet = (utility.t_supply + offset) * u.K, (utility.t_target + offset) * u.K
    else:
        inlet = outlet = network.temperature[name, position]
    if name in network.sensible_streams:
        fraction = Var(bounds=(0, 1), initialize=0, doc="Share of the stream in this branch")
        change = Var(bounds=(0, unit.max_approach), initialize=0, units=u.K, doc="Inlet to outlet")
        unit.add_component(f"{side}_fraction", fraction)
        unit.add_component(f"{side}_change", change)
        outlet = inlet - change if side == "hot" else inlet + change
        # A variable of its own: a big-M needs bounds, which the stream's data do not have.
        effect = Var(bounds=(0, unit.max_approach), initialize=0, units=u.K, doc="Change of the mixed stream")
        unit.add_component(f"{side}_effect", effect)
        unit.add_component(f"{side}_balance", Constraint(expr=effect == network.change_for(name, unit.duty)))
        unit.built.add_component(f"{side}_branch", Constraint(expr=fraction * change == effect))
    unit.add_component(f"{side}_in", Expression(expr=inlet))
    unit.add_component(f"{side}_out", Expression(expr=outlet))


def is_built(unit: Any) -> bool:
    return (unit.built.binary_indicator_var.value or 0) > 0.5


def set_free(variable: Any, number: Any) -> None:
    """Give a variable a value, unless it is fixed."""
    if not variable.fixed:
        variable.set_value(number, skip_validation=True)


def set_load(unit: Any, network: Any, slot: Slot, load: Load | None) -> None:
    """Give every variable the value that follows from `load` (None: absent) and the inlet temperatures."""
    set_free(unit.built.indicator_var, load is not None)
    set_free(unit.absent.indicator_var, load is None)
    if load is None:
        for variable in unit.component_objects(Var, descend_into=False):
            set_free(variable, 0.0)
        return
    set_free(unit.duty, load.duty)
    for side, name, share in zip(SIDES, slot[:2], load[1:], strict=True):
        if name in network.sensible_streams:
            fraction = unit.component(f"{side}_fraction")
            set_free(fraction, share)
            effect = value(network.change_for(name, unit.duty))
            set_free(unit.component(f"{side}_effect"), effect)
            set_free(unit.component(f"{side}_change"), effect / max(fraction.value, 1e-9))
    built = unit.built
    set_free(built.hot_end_approach, max(value(unit.hot_in - unit.cold_out), LEAST_APPROACH))
    set_free(built.cold_end_approach, max(value(unit.hot_out - unit.cold_in), LEAST_APPROACH))
    set_free(unit.area, unit.duty.value / value(built.flux))
    for variable, law in ((built.size, built.size_law), (unit.cost, built.cost_law)):
        set_free(variable, value(law.expr.args[1]))


def get_load(unit: Any, network: Any, slot: Slot) -> Load:
    """A stream that boils or condenses is shared in proportion to duty."""
    fractions = []
    for side, name in zip(SIDES, slot[:2], strict=True):
        if name in network.sensible_streams:
            share = unit.component(f"{side}_fraction").value
        else:
            share = unit.duty.value / network.duty[name].value if name in network.layout.streams else 1.0
        fractions.append(min(max(share, 0.0), 1.0))
    return Load(unit.duty.value, *fractions)


def retire(unit: Any) -> None:
    """Fix a unit as absent before it leaves the model, so that users' constraints on it read constants."""
    for variable in unit.component_objects(Var, descend_into=False):
        variable.fix(0.0)
    for variable in unit.built.component_objects(Var, descend_into=False):
        variable.fix()
    for disjunct, holds in ((unit.built, False), (unit.absent, True)):
        disjunct.indicator_var.fix(holds)
        # GDPopt frees the binaries that it has fixed itself, whether or not they were fixed before.
        disjunct.binary_indicator_var.bounds = int(holds), int(holds)
