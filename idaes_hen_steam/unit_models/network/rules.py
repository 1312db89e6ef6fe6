"""A case's rules, as linear constraints on which exchangers are built."""

from typing import Any

from pyomo.environ import Constraint, ConstraintList, Var, VarList

from idaes_hen_steam.core.skeleton import exclusions
from idaes_hen_steam.unit_models.network.purchase import counts_as_change
from idaes_hen_steam.unit_models.network.values import set_free


def build_rules(network: Any) -> None:
    """Fill `network.rules`. Forbidden matches, zones and placements decide the candidates instead."""
    block, units, case = network.rules, network.units, network.case
    if not units:
        return
    built = [unit.built.binary_indicator_var for unit in units]
    block.exclusive = ConstraintList(doc="Units that cannot stand together")
    for indices in exclusions(network.skeleton, network.matches):
        block.exclusive.add(sum(built[index] for index in indices) <= 1)
    if case.network.max_units is not None:
        block.max_units = Constraint(expr=sum(built) <= case.network.max_units, doc="The most units in all")
    if case.existing and case.existing.max_changes is not None:
        block.max_changes = Constraint(
            expr=sum(map(counts_as_change, units)) <= case.existing.max_changes,
            doc="The most units that are new, enlarged, repiped or moved",
        )
    block.required = ConstraintList(doc="Each required match gets an exchanger")
    for pair in case.network.required_matches:
        # Zero times a variable keeps this a constraint, and so infeasible, where there is no candidate.
        own = (built[i] for i, unit in enumerate(network.skeleton.units) if (unit.hot, unit.cold) == pair)
        block.required.add(sum(own, 0 * built[0]) >= 1)
    _add_branch_limits(network, built)


def _add_branch_limits(network: Any, built: list[Any]) -> None:
    block = network.rules
    block.in_use = VarList(bounds=(0, 2), initialize=0, doc="At least 1 where a branch has a built unit")
    block.branch_use = ConstraintList(doc="A built unit puts its branch in use")
    block.max_branches = ConstraintList(doc="The most branches of a split")
    for name, route in network.skeleton.routes.items():
        most = network.matches.streams[name].max_branches
        for step in (step for step in route if len(step) > most):
            used = [built[branch[0]] if len(branch) == 1 else block.in_use.add() for branch in step]
            for branch, use in zip(step, used, strict=True):
                for index in branch if len(branch) > 1 else ():
                    block.branch_use.add(built[index] <= use)
            # The half leaves an interior-point solver an interior, and allows no further branch.
            block.max_branches.add(sum(used) <= most + 0.5)


def set_rules(network: Any) -> None:
    uses = network.rules.component("branch_use")
    pairs: list[tuple[Var, Var]] = [row.expr.args for row in uses.values()] if uses is not None else []
    for _, use in pairs:
        set_free(use, 0.0)
    for built, use in pairs:
        set_free(use, max(use.value, built.value or 0.0))
