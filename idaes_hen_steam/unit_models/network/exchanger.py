"""One possible exchanger of the network: a disjunction between built and absent."""

from collections.abc import Hashable
from typing import Any

from pyomo.environ import Constraint, Expression, Param, Var, value
from pyomo.environ import units as u
from pyomo.gdp import Disjunct, Disjunction

from idaes_hen_steam.core.matches import Match, Purchase, Side
from idaes_hen_steam.core.network import SIDES, Exchanger
from idaes_hen_steam.unit_models.network.purchase import add_cost, set_cost
from idaes_hen_steam.unit_models.network.sizing import (
    LEAST_APPROACH,
    PLAY,
    cut_sections,
    has_sections,
    mean_difference,
)
from idaes_hen_steam.unit_models.network.streams import temperature_at
from idaes_hen_steam.unit_models.network.values import choose, holds, set_free

# The share of its largest possible duty that a built exchanger must carry.
LEAST_LOAD = 1e-7


def build_exchanger(unit: Any, network: Any, match: Match, purchase: Purchase) -> None:
    """Fill the empty block `unit`."""
    unit.match, unit.purchase = match, purchase
    least, most = overall_u_range(match)
    # Bounds go through parameters so that the network can move them without undoing a bound a user set.
    unit.max_duty = Param(initialize=1.0, mutable=True, units=u.kW, doc="A bound")
    unit.max_approach = Param(initialize=match.approach + 1, mutable=True, units=u.K, doc="A bound")
    max_area = unit.max_duty / (least * match.approach * u.kW)
    unit.duty = Var(bounds=(0, unit.max_duty), initialize=0, units=u.kW, doc="Heat passed")
    unit.area = Var(bounds=(0, max_area * u.m**2), initialize=0, units=u.m**2, doc="Area needed")
    unit.built, unit.absent = Disjunct(), Disjunct()
    unit.built_or_absent = Disjunction(expr=[unit.built, unit.absent])
    for side in (match.hot, match.cold):
        _add_side(unit, network, side)

    built = unit.built
    approach = {"bounds": (match.approach, unit.max_approach), "initialize": match.approach, "units": u.K}
    built.hot_end_approach = Var(doc="Hot inlet less cold outlet", **approach)
    built.cold_end_approach = Var(doc="Hot outlet less cold inlet", **approach)
    built.hot_end = Constraint(expr=built.hot_end_approach == unit.hot_in - unit.cold_out, doc="Its approach")
    built.cold_end = Constraint(
        expr=built.cold_end_approach == unit.hot_out - unit.cold_in, doc="Its approach"
    )
    built.least_duty = Constraint(
        expr=unit.duty >= (match.least_duty * u.kW if match.least_duty else LEAST_LOAD * unit.max_duty),
        doc="The case's min_duty, or next to nothing",
    )
    coefficient = most
    if any(side.name in network.curved_streams for side in match.streams):
        built.coefficient = coefficient = Var(
            bounds=(0, 1e4 * most),
            initialize=most,
            doc="The U that gives the sections' area from the two ends",
        )
    ends = built.hot_end_approach / u.K, built.cold_end_approach / u.K
    mean = mean_difference(*ends, match.lmtd)
    built.flux = Expression(expr=coefficient * mean * (u.kW / u.m**2), doc="Heat through each m2")
    built.heat_transfer = Constraint(expr=unit.duty == unit.area * built.flux, doc="Counter-current")
    add_cost(unit, purchase, max_area)
    for variable in unit.component_objects(Var, descend_into=False):
        if not variable.local_name.endswith(("_effect", "_in", "_out")):  # These follow, or mean nothing.
            nothing = Constraint(expr=variable == 0, doc="An absent exchanger does nothing")
            unit.absent.add_component(f"no_{variable.local_name}", nothing)


def overall_u_range(match: Match) -> tuple[float, float]:
    """The least and the greatest overall coefficient over the segments of both sides."""
    films = [sorted(set(side.profile.film), key=lambda h: h or 0.0) for side in (match.hot, match.cold)]
    return match.law.overall_u(films[0][0], films[1][0]), match.law.overall_u(films[0][-1], films[1][-1])


def _add_side(unit: Any, network: Any, side: Side) -> None:
    """Add `<side>_in` and `<side>_out`; for a stream that changes temperature, its branch too."""
    name, kind = side.name, side.kind
    if side.role == "steam":
        ends = [network.level_temperature[name]] * 2
    elif side.role == "utility":
        ends = [(t + network.case.kelvin_offset) * u.K for t in side.profile.temperature]
    elif name in network.level_streams:
        ends = [network.t_supply[name]] * 2
    else:
        start, advance = _add_branch(unit, network, side)
        ends = [temperature_at(network, name, progress) for progress in (start, start + advance)]
    for end, temperature in zip(("in", "out"), ends, strict=True):
        doc = f"Temperature of the {kind} side going {end}"
        if name in network.curved_streams:
            bounds = network.coldest[name], network.hottest[name]
            unit.add_component(f"{kind}_{end}", Var(bounds=bounds, units=u.K, doc=doc))
            set_free(unit.component(f"{kind}_{end}"), network.t_supply[name].value)
        else:
            unit.add_component(f"{kind}_{end}", Expression(expr=temperature, doc=doc))


def _add_branch(unit: Any, network: Any, side: Side) -> tuple[Any, Any]:
    most = Param(initialize=1 + PLAY, mutable=True, doc="A bound")
    start = Expression(initialize=0.0, doc="Progress of the branch at the inlet; the routes set it")
    fraction = Var(bounds=(0, 1), initialize=0, doc="Share of the stream in this branch")
    advance = Var(initialize=0, doc="Progress of the branch from inlet to outlet")
    # A variable of its own: a big-M needs bounds, which the stream's duty does not have.
    effect = Var(bounds=(0, 1.001), initialize=0, doc="Progress that it gives the mixed stream")
    parts = {"max_advance": most, "start": start, "fraction": fraction, "advance": advance, "effect": effect}
    for name, component in parts.items():
        unit.add_component(f"{side.kind}_{name}", component)
    advance.bounds = 0, most
    balance = Constraint(expr=100 * effect == 100 * unit.duty / network.duty[side.name], doc="In per cent")
    unit.add_component(f"{side.kind}_balance", balance)
    branch = Constraint(expr=100 * fraction * advance == 100 * effect, doc="A smaller share goes further")
    unit.built.add_component(f"{side.kind}_branch", branch)
    if side.stops_at_target or side.name in network.hosts:
        stop = Constraint(expr=start + advance <= 1 + PLAY, doc="No branch passes the target")
        unit.built.add_component(f"{side.kind}_stop", stop)
    return start, advance


def is_built(unit: Any) -> bool:
    return holds(unit.built)


def set_load(unit: Any, network: Any, load: Exchanger | None) -> None:
    """Give the duty and the branches the values that follow from `load`; None is absent."""
    choose(load is not None, unit.built, unit.absent)
    set_free(unit.duty, load.duty if load else 0.0)
    for side in unit.match.streams:
        if (fraction := unit.component(f"{side.kind}_fraction")) is not None:
            set_free(fraction, load.fraction(side.name) if load else 0.0)
            effect = unit.duty.value / network.duty[side.name].value
            set_free(unit.component(f"{side.kind}_effect"), effect)
            set_free(unit.component(f"{side.kind}_advance"), effect / max(fraction.value, 1e-9))


def set_size(unit: Any, network: Any) -> None:
    """Calculate the rest, once every unit upstream has its load."""
    built = unit.built
    if has_sections(unit):
        cut_sections(unit, network)
    elif is_built(unit):
        set_free(built.hot_end_approach, max(value(unit.hot_in - unit.cold_out), LEAST_APPROACH))
        set_free(built.cold_end_approach, max(value(unit.hot_out - unit.cold_in), LEAST_APPROACH))
    set_free(unit.area, unit.duty.value / value(built.flux) if is_built(unit) else 0.0)
    existing = network.case.existing
    set_cost(unit, is_built(unit), may_enlarge=existing is None or existing.max_changes != 0)


def get_load(unit: Any, candidate: Exchanger) -> Exchanger:
    shares = (unit.component(f"{side}_fraction") for side in SIDES)
    hot, cold = (1.0 if share is None else min(max(share.value, 0.0), 1.0) for share in shares)
    return candidate.with_load(unit.duty.value, hot, cold)


def settings_of(unit: Any) -> Hashable:
    """What a user might change on an exchanger: bounds, fixed variables and constraints."""
    blocks = (unit, unit.built, unit.absent)
    parts = [
        part for block in blocks for part in block.component_objects((Var, Constraint), descend_into=False)
    ]
    return tuple(
        (part.fixed, part.bounds) if part.ctype is Var else part.active
        for part in parts
        if not part.is_indexed() and not part.local_name.endswith("_share")
    )


def retire(unit: Any) -> None:
    """Fix a unit as absent before it leaves the model, so that what still refers to it reads constants."""
    for variable in unit.component_objects(Var, descend_into=False):
        variable.fix(0.0, skip_validation=True)
    for variable in unit.built.component_objects(Var, descend_into=False):
        variable.fix()
    for disjunct, is_true in ((unit.built, False), (unit.absent, True)):
        disjunct.indicator_var.fix(is_true)
