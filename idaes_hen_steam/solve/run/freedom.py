"""How far a user has tied a network down, and so what `synthesize` may still choose."""

from collections.abc import Iterator
from typing import NamedTuple

from idaes.core import StateBlockData
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentData
from pyomo.core.expr import identify_variables
from pyomo.environ import Block, Constraint, Expression, LogicalConstraint, Objective
from pyomo.gdp import Disjunct

from idaes_hen_steam.core.network import Slot
from idaes_hen_steam.core.skeleton import is_staged
from idaes_hen_steam.unit_models.network import NetworkBlock
from idaes_hen_steam.unit_models.network.exchanger import CandidateData

_ROWS = (Constraint, LogicalConstraint)
_COSTS = ("exchanger_cost", "utility_cost", "utility_co2")
_LOADS = ("utility_load", "level_duty", "level_generation", "side_duty")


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


def freedom_of(network: NetworkBlock, is_users: bool) -> Freedom:
    if not is_users:
        return Freedom(True, False, False, True, frozenset(), frozenset(), ())
    blocks = list({id(block): block for block in (network, *network.periods)}.values())
    built, absent = (
        frozenset(slot for slot, unit in network.exchanger.items() if _decided(unit) is verdict)
        for verdict in (True, False)
    )
    changed = {slot for block in blocks for slot, unit in block.exchanger.items() if unit.is_changed}
    on_exchangers, on_totals = _statements_about(blocks)
    is_open = not (network.has_chosen_candidates or changed or on_exchangers)
    can_be_searched = is_open or (not network.case.existing and is_staged(network.skeleton))
    is_whole = bool(on_exchangers or changed - absent or not can_be_searched)
    bounded = any(v.fixed or v.has_lb() or v.has_ub() for v in _totals(blocks, _COSTS)) or any(
        load.fixed or load.has_ub() or (load.lb or 0) > 0 for load in _totals(blocks, _LOADS)
    )
    on_costs = [row for row, names in on_totals if names & set(_COSTS)]
    statements = tuple(row.name for row in (*on_exchangers, *on_costs) if row.ctype in _ROWS)
    constrained = is_whole or bounded or bool(on_totals)
    return Freedom(is_open, is_whole, constrained, can_be_searched, built, absent, statements)


def _decided(unit: CandidateData) -> bool | None:
    for disjunct, means_built in ((unit.built, True), (unit.absent, False)):
        if disjunct.indicator_var.fixed:
            return disjunct.indicator_var.value == means_built
    return None


def _totals(blocks: list[NetworkBlock], names: tuple[str, ...]) -> Iterator[ComponentData]:
    """Without those that the network fixes itself, for a level that cannot be raised."""
    for block in blocks:
        for name in (name for name in names if block.component(name) is not None):
            for index, total in block.component(name).items():
                if name != "level_generation" or index in block.matches.cold:
                    yield total


def _statements_about(
    blocks: list[NetworkBlock],
) -> tuple[list[ComponentData], list[tuple[ComponentData, set[str]]]]:
    """The user's statements on the exchangers, and the constraints on totals, with those totals' names."""
    exchangers = {id(unit) for block in blocks for unit in block.exchanger.values()}
    totals = {id(total): total.parent_component().local_name for total in _totals(blocks, _COSTS + _LOADS)}
    on_exchangers, on_totals = [], []
    for row in _users_statements(blocks[0].model()):
        variables = list(identify_variables(row.expr)) if row.expr is not None else []
        if any(id(block) in exchangers for v in variables for block in _lineage(v)):
            on_exchangers.append(row)
        elif row.ctype is Constraint and (names := {totals[id(v)] for v in variables if id(v) in totals}):
            on_totals.append((row, names))
    return on_exchangers, on_totals


def _lineage(component: ComponentData) -> Iterator[BlockData]:
    while (component := component.parent_block()) is not None:
        yield component


def _users_statements(block: BlockData) -> Iterator[ComponentData]:
    """All but those that we wrote, and those of state blocks, which are long."""
    own = getattr(block, "own_components", ())
    for component in block.component_objects(descend_into=False):
        if component.local_name in own:
            continue
        if component.ctype in (*_ROWS, Objective, Expression):
            yield from (row for row in component.values() if getattr(row, "active", True))
        elif component.ctype in (Block, Disjunct):
            for inner in component.values():
                if not isinstance(inner, StateBlockData) and not _is_costing(inner):
                    yield from _users_statements(inner)


def _is_costing(block: BlockData) -> bool:
    """Whether it is a network's costing, or a block that adds such costs up."""
    is_networks = block.local_name == "costing" and isinstance(block.parent_block(), NetworkBlock)
    return is_networks or hasattr(block, "added_units")
