"""Users' added units in a subproblem: each is tried from full size too, and none is built for a trickle."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from pyomo.common.collections import ComponentSet
from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.expr import identify_variables
from pyomo.environ import Constraint, LogicalConstraint, Var
from pyomo.util.subsystems import TemporarySubsystemManager

from idaes_hen_steam.flowsheet.plant.options import Option
from idaes_hen_steam.flowsheet.plant.system import system_of
from idaes_hen_steam.solve.gdp.branching import Push
from idaes_hen_steam.solve.gdp.values import EVERYWHERE
from idaes_hen_steam.unit_models.network import networks_of


def options_of(model: BlockData) -> list[Option]:
    systems = (system_of(network) for network in networks_of(model))
    return [option for system in systems if system is not None for option in system.options]


def full_size_starts(model: BlockData) -> list[Push]:
    """One for each unit that is built under a law that is not linear, and so may have several optima."""
    laws = ((option, _capital_law(option)) for option in options_of(model) if option.switch.is_on)
    return [Push(partial(_free_of_charge, o, law), o.meters[0].variable) for o, law in laws if law]


def _capital_law(option: Option) -> list[ConstraintData]:
    """The rows that decide its capital cost. None if its whole costing is linear."""
    costs, capital = (
        ComponentSet(option.costing.component_data_objects(Var)),
        option.costing.component("capital_cost"),
    )
    rows = option.built.component_data_objects(Constraint, active=True)
    priced = [
        (row, own) for row in rows if (own := costs & ComponentSet(identify_variables(row.body, False)))
    ]
    if capital is None or all(row.body.polynomial_degree() in (0, 1) for row, _ in priced):
        return []
    return [row for row, own in priced if capital in own]


@contextmanager
def _free_of_charge(option: Option, law: list[ConstraintData]) -> Iterator[None]:
    """With its capital cost held, it grows to all that is of use."""
    capital = option.costing.capital_cost
    capital.set_value(capital.value or 0.0, skip_validation=True)
    with TemporarySubsystemManager(to_fix=[capital], to_deactivate=law):
        yield


def optional_units(model: BlockData) -> set[str]:
    """The names of those whose choice is neither fixed nor part of the user's logic."""
    rules = model.component_data_objects(LogicalConstraint, active=True, descend_into=EVERYWHERE)
    ruled = ComponentSet(boolean for rule in rules for boolean in identify_variables(rule.expr))
    return {
        option.unit.name
        for option in options_of(model)
        if not any(d.indicator_var.fixed or d.indicator_var in ruled for d in (option.built, option.absent))
    }


def switch(option: Option, is_built: bool) -> None:
    """In a subproblem, whose disjuncts are plain blocks."""
    chosen, other = (option.built, option.absent) if is_built else (option.absent, option.built)
    other.deactivate()
    chosen.activate()
    chosen.indicator_var.fix(True)
