"""A case's rules, as linear constraints on which exchangers are built."""

from collections.abc import Sequence

from pyomo.core.base.block import BlockData, declare_custom_block
from pyomo.environ import Constraint, ConstraintList, Var, VarList
from pyomo.environ import units as u

from idaes_hen_steam.core.matches import Matches
from idaes_hen_steam.core.network import Network
from idaes_hen_steam.core.skeleton import exclusions
from idaes_hen_steam.unit_models.network.purchase import Capital
from idaes_hen_steam.unit_models.network.values import set_free

Rules: type


@declare_custom_block("Rules")
class RulesData(BlockData):
    """Forbidden matches, zones and placements decide the candidates instead."""

    _uses: Sequence[tuple[Var, list[Var]]] = ()

    def state(self, skeleton: Network, matches: Matches, capital: Sequence[Capital]) -> None:
        """`capital` is that of each unit of the skeleton."""
        case, built = matches.case, [each.unit.built.binary_indicator_var for each in capital]
        self.exclusive = ConstraintList(doc="Units that cannot stand together")
        for indices in exclusions(skeleton, matches):
            self.exclusive.add(sum(built[index] for index in indices) <= 1)
        if case.network.max_units is not None:
            self.max_units = Constraint(
                expr=sum(built) <= case.network.max_units, doc="The most units in all"
            )
        if case.existing and case.existing.max_changes is not None:
            self.max_changes = Constraint(
                expr=sum(each.change.binary_indicator_var for each in capital) <= case.existing.max_changes,
                doc="The most units that are new, enlarged, repiped or moved",
            )
        if case.capital_limit is not None:
            self.max_investment = Constraint(
                expr=sum(each.unit.cost for each in capital) <= case.capital_limit * u.USD_2020 / u.year,
                doc="The exchangers alone keep to it; a costing block counts the other equipment too",
            )
        self.required = ConstraintList(doc="Each required match gets an exchanger")
        for pair in case.network.required_matches:
            # Zero times a variable keeps this a constraint, and so infeasible, where there is no candidate.
            own = (built[i] for i, unit in enumerate(skeleton.units) if (unit.hot, unit.cold) == pair)
            self.required.add(sum(own, 0 * built[0]) >= 1)
        self._add_branch_limits(skeleton, matches, built)

    def _add_branch_limits(self, skeleton: Network, matches: Matches, built: list[Var]) -> None:
        self.in_use = VarList(bounds=(0, 2), initialize=0, doc="At least 1 where a branch has a built unit")
        self.branch_use = ConstraintList(doc="A built unit puts its branch in use")
        self.max_branches = ConstraintList(doc="The most branches of a split")
        self._uses = uses = []
        for name, route in skeleton.routes.items():
            most = matches.streams[name].max_branches
            for step in (step for step in route if len(step) > most):
                used = [built[branch[0]] if len(branch) == 1 else self.in_use.add() for branch in step]
                uses += [
                    (use, [built[i] for i in b]) for b, use in zip(step, used, strict=True) if len(b) > 1
                ]
                # The half leaves an interior-point solver an interior, and allows no further branch.
                self.max_branches.add(sum(used) <= most + 0.5)
        for use, members in uses:
            for member in members:
                self.branch_use.add(member <= use)

    def estimate(self) -> None:
        for use, members in self._uses:
            set_free(use, max(member.value or 0.0 for member in members))
