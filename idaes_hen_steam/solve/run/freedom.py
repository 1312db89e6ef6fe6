"""How far a user has tied a network down, and so what `synthesize` may still choose."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from idaes.core import StateBlockData
from pyomo.core.expr import identify_variables
from pyomo.environ import Block, Constraint, Expression, LogicalConstraint, Objective
from pyomo.gdp import Disjunct

from idaes_hen_steam.core.network import Slot
from idaes_hen_steam.core.skeleton import is_staged
from idaes_hen_steam.unit_models.network.exchanger import settings_of

_STATEMENTS = (Constraint, LogicalConstraint, Objective, Expression)
_TOTALS = ("exchanger_cost", "utility_cost", "utility_co2", "level_duty", "level_generation")


class Freedom(NamedTuple):
    """An open network may get any exchangers. Any other keeps to its candidates."""

    is_open: bool
    # Whether the user's model refers to exchangers, so that every copy of it needs all the candidates.
    is_whole: bool
    # Whether there are constraints that the search does not know.
    is_constrained: bool
    can_be_searched: bool
    built: frozenset[Slot]
    absent: frozenset[Slot]
    # The names of the user's statements about exchangers, or about their costs.
    statements: tuple[str, ...]


def freedom_of(network: Any, is_users: bool) -> Freedom:
    if not is_users:
        return Freedom(True, False, False, True, frozenset(), frozenset(), ())
    built, absent = (
        frozenset(slot for slot, unit in network.exchanger.items() if _decided(unit) is verdict)
        for verdict in (True, False)
    )
    changed = {slot for slot, unit in network.exchanger.items() if unit.settings != settings_of(unit)}
    on_exchangers, on_totals = _statements_about(network)
    is_open = not (network.has_chosen_candidates or changed or on_exchangers)
    can_be_searched = is_open or (not network.case.existing and is_staged(network.skeleton))
    is_whole = bool(on_exchangers or changed - absent or not can_be_searched)
    totals = [variable for name in _TOTALS[:3] for variable in network.component(name).values()]
    bounded = any(v.fixed or v.has_lb() or v.has_ub() for v in totals) or any(
        duty.fixed or duty.has_ub() for duty in network.level_duty.values()
    )
    on_costs = [row for row, names in on_totals if names & set(_TOTALS[:3])]
    statements = tuple(row.name for row in (*on_exchangers, *on_costs) if row.ctype in _STATEMENTS[:2])
    constrained = is_whole or bounded or bool(on_totals)
    return Freedom(is_open, is_whole, constrained, can_be_searched, built, absent, statements)


def _decided(unit: Any) -> bool | None:
    for disjunct, means_built in ((unit.built, True), (unit.absent, False)):
        if disjunct.indicator_var.fixed:
            return disjunct.indicator_var.value == means_built
    return None


def _statements_about(network: Any) -> tuple[list[Any], list[tuple[Any, set[str]]]]:
    """The user's statements on the exchangers, and the constraints on totals, with those totals' names."""
    exchangers = {id(unit) for unit in network.exchanger.values()}
    totals = {id(network.component(name)): name for name in _TOTALS}
    on_exchangers, on_totals = [], []
    for row in _users_statements(network.model(), network):
        variables = list(identify_variables(row.expr)) if row.expr is not None else []
        if any(id(block) in exchangers for v in variables for block in _lineage(v)):
            on_exchangers.append(row)
        elif row.ctype is Constraint and (
            names := {totals[key] for v in variables if (key := id(v.parent_component())) in totals}
        ):
            on_totals.append((row, names))
    return on_exchangers, on_totals


def _lineage(component: Any) -> Iterator[Any]:
    while (component := component.parent_block()) is not None:
        yield component


def _users_statements(block: Any, network: Any) -> Iterator[Any]:
    """All but the network's own, the costing block's and those of state blocks, which are long."""
    own = network.own_components if block is network else ()
    for component in block.component_objects(descend_into=False):
        if component.local_name in own:
            continue
        if component.ctype in _STATEMENTS:
            yield from (row for row in component.values() if getattr(row, "active", True))
        elif component.ctype in (Block, Disjunct):
            for inner in component.values():
                if not isinstance(inner, StateBlockData) and not _is_costing(inner, network):
                    yield from _users_statements(inner, network)


def _is_costing(block: Any, network: Any) -> bool:
    own = network.component("costing")
    return own is not None and (block is own or block is own.costing_package)
